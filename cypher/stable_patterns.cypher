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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta AND (delta <= coalesce(d.exactUpTo, delta) OR $min_level = 0 AND $max_level IS NULL)

// Concepts are numbered level by level, so a range of levels is a range of ids for a class's first member.
WITH d, delta,
  reduce(n = 0, size IN d.conceptsByLevel[..toInteger($min_level)] | n + size) AS fromId,
  reduce(n = 0, size IN d.conceptsByLevel[..coalesce(toInteger($max_level) + 1, d.concepts)] | n + size) AS toId
CALL (d, delta, fromId, toId) {
  MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
  WHERE head.delta >= CASE WHEN delta > d.objects THEN d.objects ELSE delta END
    AND CASE WHEN head.id = d.bottom THEN $trivial WHEN head.delta < delta THEN false
      WHEN head.id = 0 THEN $trivial OR head.intent <> [] ELSE true END
    AND head.support >= $min_support
    AND all(item IN $include WHERE item IN head.intent) AND none(item IN $exclude WHERE item IN head.intent)
  WITH head, coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id) AS firstId
  WHERE fromId <= firstId < toId
  RETURN head, firstId ORDER BY head.lattice DESC, head.delta DESC, head.support DESC, firstId
  SKIP toInteger($offset) LIMIT toInteger($limit)
}
MATCH (first:Concept {lattice: d.lattice, id: firstId}) USING INDEX first:Concept(lattice, id)
RETURN head.intent AS intent,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.passkey END AS passkey,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.level END AS level,
  head.support AS support, head.delta AS delta, head.key AS key, head.expected AS expected, head.bits AS bits
ORDER BY head.delta DESC, head.support DESC, firstId
