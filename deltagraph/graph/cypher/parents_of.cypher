// The parents of an itemset
// The Δ-classes just above the itemset's class, by falling support.
//
// Parameters:
//   $name   the data set
//   $items  attribute names, closed or not
//   $delta  a count of objects, or null for the lattice's minDelta
//
// Example:
//   :params {name: 'toy', items: ['d'], delta: 2}

{{dataset_at_delta}} AND {{order_known}}

{{find_concept}}
{{find_head}}

{{parent_heads}}
UNWIND parents AS parent
{{first_member parent}}
---
RETURN parent.intent AS intent, first.passkey AS passkey, first.level AS level, parent.support AS support,
  parent.delta AS delta, {{scores parent}}
ORDER BY support DESC, first.id
