// The stable patterns of an object that is not stored
// In the order of stable_patterns. Items that the data set does not have are ignored.
//
// Parameters:
//   $name       the data set
//   $items      the object's attribute names
//   $delta      a count of objects, or null for the lattice's minDelta
//   $min_level  the lowest level of a class
//   $offset     rows to skip
//   $limit      the most rows
//
// Example:
//   :params {name: 'toy', items: ['a', 'b', 'c'], delta: 2, min_level: 0, offset: 0, limit: 20}

{{dataset_at_delta}} AND ({{levels_known}} OR $min_level = 0)
WITH d, delta, reduce(n = 0, size IN d.conceptsByLevel[..toInteger($min_level)] | n + size) AS fromId
CALL (d, delta, fromId) {
  {{stable_heads}}
    AND all(item IN head.intent WHERE item IN $items)
  WITH head, {{first_id head}} AS firstId
  WHERE firstId >= fromId
  RETURN head, firstId {{by_stability}}
  {{page}}
}
{{first_by_id}}
---
RETURN head.intent AS intent,
  {{passkey_and_level}},
  head.support AS support, head.delta AS delta, {{scores head}}
ORDER BY head.delta DESC, head.support DESC, firstId
