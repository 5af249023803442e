// The stable patterns of an object
// In the order of stable_patterns. Where several objects have the name, the patterns of any of them.
//
// Parameters:
//   $name    the data set
//   $object  the name of an object
//   $delta   a count of objects, or null for the lattice's minDelta
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', object: 'g1', delta: 2, offset: 0, limit: 20}

{{dataset_at_delta}}
WITH d, delta, COLLECT {
  {{find_object}}
  RETURN DISTINCT COLLECT { MATCH (o)-[:HAS]->(a:DeltaGraph) RETURN a.name ORDER BY a.id }
} AS rows
WHERE rows <> []
CALL (d, delta, rows) {
  {{stable_heads}}
    AND any(row IN rows WHERE all(item IN head.intent WHERE item IN row))
  RETURN head, {{first_id head}} AS firstId
  {{by_stability}}
  {{page}}
}
{{first_by_id}}
---
RETURN head.intent AS intent,
  {{passkey_and_level}},
  head.support AS support, head.delta AS delta, {{scores head}}
ORDER BY head.delta DESC, head.support DESC, firstId
