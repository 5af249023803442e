// The objects that have all the attributes of an itemset, however rare it is
//
// Parameters:
//   $name    the data set
//   $items   attribute names, without repeats
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', items: ['c', 'd'], offset: 0, limit: 20}

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, $items AS items
{{all_objects_having}}
RETURN o.id AS id, o.name AS name
ORDER BY id
{{page}}
