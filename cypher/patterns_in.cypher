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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta AND (delta <= coalesce(d.exactUpTo, delta) OR $min_level = 0)
WITH d, delta, reduce(n = 0, size IN d.conceptsByLevel[..toInteger($min_level)] | n + size) AS fromId
CALL (d, delta, fromId) {
  MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
  WHERE head.delta >= delta AND CASE head.id WHEN d.bottom THEN false WHEN 0 THEN head.intent <> [] ELSE true END
    AND all(item IN head.intent WHERE item IN $items)
  WITH head, coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id) AS firstId
  WHERE firstId >= fromId
  RETURN head, firstId ORDER BY head.lattice DESC, head.delta DESC, head.support DESC, firstId
  SKIP toInteger($offset) LIMIT toInteger($limit)
}
MATCH (first:Concept {lattice: d.lattice, id: firstId}) USING INDEX first:Concept(lattice, id)
RETURN head.intent AS intent,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.passkey END AS passkey,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.level END AS level,
  head.support AS support, head.delta AS delta, head.key AS key, head.expected AS expected, head.bits AS bits
ORDER BY head.delta DESC, head.support DESC, firstId
