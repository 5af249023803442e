// The stored objects that are most like a new one
// The rarer a shared attribute, the more it counts. Items that the data set does not have are ignored.
//
// Parameters:
//   $name    the data set
//   $items   the new object's attribute names
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', items: ['c', 'f'], offset: 0, limit: 10}

{{neighbours}}
RETURN o.id AS id, o.name AS name, shared, round(similarity, 12) AS similarity
ORDER BY similarity DESC, id
{{page}}
