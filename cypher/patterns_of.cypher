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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta
WITH d, delta, COLLECT {
  MATCH (o:Object {lattice: d.lattice, nameKey: left($object, 200), name: $object})
  USING INDEX o:Object(lattice, nameKey)
  RETURN DISTINCT COLLECT { MATCH (o)-[:HAS]->(a:DeltaGraph) RETURN a.name ORDER BY a.id }
} AS rows
WHERE rows <> []
CALL (d, delta, rows) {
  MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
  WHERE head.delta >= delta AND CASE head.id WHEN d.bottom THEN false WHEN 0 THEN head.intent <> [] ELSE true END
    AND any(row IN rows WHERE all(item IN head.intent WHERE item IN row))
  RETURN head, coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id) AS firstId
  ORDER BY head.lattice DESC, head.delta DESC, head.support DESC, firstId
  SKIP toInteger($offset) LIMIT toInteger($limit)
}
MATCH (first:Concept {lattice: d.lattice, id: firstId}) USING INDEX first:Concept(lattice, id)
RETURN head.intent AS intent,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.passkey END AS passkey,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.level END AS level,
  head.support AS support, head.delta AS delta, head.key AS key, head.expected AS expected, head.bits AS bits
ORDER BY head.delta DESC, head.support DESC, firstId
