// The children of an itemset
// The Δ-classes just below the itemset's class, by falling support. Their heads are the minimal intents among the
// Δ-closures of its head's children.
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

WITH d, delta, head, {{closures_of_children}} AS below
{{child_heads}}
{{first_member child}}
---
RETURN child.intent AS intent, first.passkey AS passkey, first.level AS level, child.support AS support,
  child.delta AS delta, {{scores child}}
ORDER BY support DESC, first.id
