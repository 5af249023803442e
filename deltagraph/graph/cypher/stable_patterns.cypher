// The stable patterns at a Δ
// One row per Δ-class, by falling Δ and support of its head, then by its level and passkey.
//
// Parameters:
//   $name         the data set
//   $delta        a count of objects, or null for the lattice's minDelta
//   $min_level    the lowest level of a class
//   $max_level    the highest level of a class, or null
//   $min_support  the fewest objects of a head
//   $include      attributes that a head must have
//   $exclude      attributes that a head must not have
//   $trivial      whether to list the bottom's class and the empty pattern
//   $offset       rows to skip
//   $limit        the most rows
//
// Example:
//   :params {name: 'toy', delta: 2, min_level: 1, max_level: null, min_support: 0, include: [], exclude: [], trivial: false, offset: 0, limit: 20}

{{dataset_at_delta}} AND ({{levels_known}} OR $min_level = 0 AND $max_level IS NULL)

{{level_range}}
CALL (d, delta, fromId, toId) {
  {{selected_heads}}
  RETURN head, firstId {{by_stability}}
  {{page}}
}
{{first_by_id}}
---
RETURN head.intent AS intent,
  {{passkey_and_level}},
  head.support AS support, head.delta AS delta, {{scores head}}
ORDER BY head.delta DESC, head.support DESC, firstId
