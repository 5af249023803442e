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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta

// Find the concept of $items: start at an entry concept that has them all, and go up while a parent has them too.
CALL (d) {
  WITH COLLECT {
    UNWIND $items AS item
    MATCH (a:Attribute {lattice: d.lattice, nameKey: left(item, 200), name: item})
    USING INDEX a:Attribute(lattice, nameKey)
    RETURN ' ' + toString(a.id % 1000) + ' ' ORDER BY a.support
  } AS marks
  MATCH (e:Concept {lattice: d.lattice}) USING INDEX e:Concept(lattice, entry)
  WHERE e.entry IS NOT NULL AND CASE WHEN all(mark IN marks WHERE e.entry CONTAINS mark)
    THEN all(item IN $items WHERE item IN e.intent) END
  WITH e ORDER BY e.lattice, e.entry LIMIT 1
  // The bottom sorts last, so it is the entry only if no other concept has the items. All ways up end at one concept.
  MATCH (e) ((lower WHERE lower.id <> coalesce(d.bottom, -1))
    <-[:COVERS]-(upper:DeltaGraph WHERE all(item IN $items WHERE item IN upper.intent)))* (concept)
  WHERE concept.id = d.bottom
    OR NOT EXISTS { (p:DeltaGraph)-[:COVERS]->(concept) WHERE all(item IN $items WHERE item IN p.intent) }
  WITH concept LIMIT 1
  // In a lattice cut by level, the concept is certain only if the itemset is closed or has at most maxLevel items.
  WHERE d.exactUpTo IS NULL OR size($items) <= d.maxLevel OR all(item IN concept.intent WHERE item IN $items)
  RETURN concept
}
MATCH (concept) ((merged WHERE merged.delta < delta)-[:MERGES_INTO]->())* (head)
WHERE head.delta >= delta OR head.id = d.bottom

MATCH (head)-[:NEAREST_CHILD*0..]->(link)
WHERE link.delta >= delta OR link.id = d.bottom
MATCH (first:Concept {lattice: d.lattice}) USING INDEX first:Concept(lattice, id)
WHERE first.id = coalesce(link.classFirst[size([t IN link.classFrom WHERE t <= delta])], link.id)
RETURN link.intent AS intent,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.passkey END AS passkey,
  CASE WHEN delta > d.exactUpTo THEN null ELSE first.level END AS level,
  link.support AS support, link.delta AS delta, link.key AS key, link.expected AS expected, link.bits AS bits
ORDER BY support DESC
