// The nearest-child chain of an itemset
// The chain starts at the itemset's Δ-closure. Each step adds the attribute that loses the fewest objects, and takes
// the Δ-closure again.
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

MATCH (head)-[:NEAREST_CHILD*0..]->(link)
WHERE link.delta >= delta OR link.id = d.bottom
{{first_member link}}
---
RETURN link.intent AS intent,
  {{passkey_and_level}},
  link.support AS support, link.delta AS delta, {{scores link}}
ORDER BY support DESC
