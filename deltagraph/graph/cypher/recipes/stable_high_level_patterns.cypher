// The stable patterns of a high level, at any Δ
// :params {name: 'toy', delta: 2, min_level: 1}
// Do not test c.level: that is a concept's own level, and the level of its class falls as Δ rises.
MATCH (d:Dataset {name: $name})
MATCH (c:Concept {lattice: d.lattice}) WHERE c.deltaAtLevel[toInteger($min_level)] >= $delta
RETURN c.intent AS intent, size([last IN c.deltaAtLevel WHERE last >= $delta]) - 1 AS level,
  c.support AS support, c.delta AS delta
ORDER BY delta DESC, support DESC LIMIT 20
