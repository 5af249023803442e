// How many classes each level has at a Δ
//
// Parameters:
//   $name   the data set
//   $delta  a count of objects, or null for the lattice's minDelta
//
// Example:
//   :params {name: 'toy', delta: 2}

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta AND delta <= coalesce(d.exactUpTo, delta)
CALL (d, delta) {
  WITH d WHERE delta = d.minDelta
  UNWIND range(0, size(d.conceptsByLevel) - 1) AS level
  RETURN level, d.conceptsByLevel[level] AS classes
  UNION ALL
  MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
  WHERE head.delta >= CASE WHEN delta = d.minDelta THEN null WHEN delta > d.objects THEN d.objects ELSE delta END
    AND CASE WHEN head.id = d.bottom THEN true ELSE head.delta >= delta END
  WITH d, head, coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id) AS firstId
  WITH CASE WHEN firstId = head.id THEN head ELSE COLLECT {
    MATCH (member:Concept {lattice: d.lattice, id: firstId}) USING INDEX member:Concept(lattice, id) RETURN member
  }[0] END AS first
  RETURN first.level AS level, count(*) AS classes
}
RETURN level, classes
ORDER BY level
