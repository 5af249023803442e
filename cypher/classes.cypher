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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta AND delta <= coalesce(d.exactUpTo, delta)
CALL (d, delta) {
  MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
  WHERE head.delta >= CASE WHEN delta > d.objects THEN d.objects ELSE delta END
    AND CASE WHEN head.id = d.bottom THEN true ELSE head.delta >= delta END
  RETURN head, coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id) AS firstId
  ORDER BY head.lattice DESC, head.delta DESC, head.support DESC, firstId
  SKIP toInteger($offset) LIMIT toInteger($limit)
}
MATCH (first:Concept {lattice: d.lattice, id: firstId}) USING INDEX first:Concept(lattice, id)
RETURN head.intent AS intent, first.passkey AS passkey, first.level AS level, head.support AS support,
  head.delta AS delta, coalesce(head.classSize[size([t IN head.classFrom WHERE t <= delta])], 1) AS size,
  head.id AS head, head.key AS key, head.expected AS expected, head.bits AS bits
ORDER BY delta DESC, support DESC, firstId
