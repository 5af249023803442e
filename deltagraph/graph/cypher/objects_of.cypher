// The objects of a pattern
// The objects that have all attributes of the itemset's Δ-closure. At Δ = 1 these are the objects of the itemset.
//
// Parameters:
//   $name    the data set
//   $items   attribute names, closed or not
//   $delta   a count of objects, or null for the lattice's minDelta
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', items: ['d'], delta: 2, offset: 0, limit: 20}

{{dataset_at_delta}}

{{find_concept}}
{{find_head}}

// At minDelta 1 a concept's passkey has the same objects as its intent, and fewer attributes to check.
WITH d, CASE WHEN d.minDelta = 1 THEN head.passkey ELSE head.intent END AS items
{{all_objects_having}}
---
RETURN o.id AS id, o.name AS name
ORDER BY id
{{page}}
