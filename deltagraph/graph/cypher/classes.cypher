// All classes at a Δ, with their sizes
// In the order of stable_patterns, with the bottom's class and the empty pattern.
//
// Parameters:
//   $name    the data set
//   $delta   a count of objects, or null for the lattice's minDelta
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', delta: 2, offset: 0, limit: 20}

{{dataset_at_delta}} AND {{levels_known}}
CALL (d, delta) {
  {{all_heads}}
  RETURN head, {{first_id head}} AS firstId
  {{by_stability}}
  {{page}}
}
{{first_by_id}}
RETURN head.intent AS intent, first.passkey AS passkey, first.level AS level, head.support AS support,
  head.delta AS delta, coalesce({{class_size}}, 1) AS size,
  head.id AS head, {{scores head}}
ORDER BY delta DESC, support DESC, firstId
