// The Δ-closure of an itemset
// The head of its Δ-class, with the class's level and passkey.
//
// Parameters:
//   $name   the data set
//   $items  attribute names, closed or not
//   $delta  a count of objects, or null for the lattice's minDelta
//
// Example:
//   :params {name: 'toy', items: ['d'], delta: 2}

{{dataset_at_delta}}

{{find_concept}}
{{find_head}}

{{first_member head}}
---
RETURN head.intent AS intent,
  {{passkey_and_level}},
  head.support AS support, head.delta AS delta, {{scores head}}
