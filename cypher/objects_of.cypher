// The objects of a pattern
// Those that have the itemset's Δ-closure. At Δ = 1 these are the itemset's own.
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

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta

// Find the concept of $items: take an entry that has them all, and climb while they stay.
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
  // The bottom is the last entry, so no parent of it would do. Every other way up ends at the same concept.
  MATCH (e) ((lower WHERE lower.id <> coalesce(d.bottom, -1))
    <-[:COVERS]-(upper:DeltaGraph WHERE all(item IN $items WHERE item IN upper.intent)))* (concept)
  WHERE concept.id = d.bottom
    OR NOT EXISTS { (p:DeltaGraph)-[:COVERS]->(concept) WHERE all(item IN $items WHERE item IN p.intent) }
  WITH concept LIMIT 1
  // Under a cut by level, this is sure only for a short or a closed itemset.
  WHERE d.exactUpTo IS NULL OR size($items) <= d.maxLevel OR all(item IN concept.intent WHERE item IN $items)
  RETURN concept
}
MATCH (concept) ((merged WHERE merged.delta < delta)-[:MERGES_INTO]->())* (head)
WHERE head.delta >= delta OR head.id = d.bottom

// Of ordinary closed sets, the passkey alone picks the objects.
WITH d, CASE WHEN d.minDelta = 1 THEN head.passkey ELSE head.intent END AS items
CALL (d, items) {
  UNWIND items AS item
  MATCH (a:Attribute {lattice: d.lattice, nameKey: left(item, 200), name: item})<-[:HAS]-(o)
  USING INDEX a:Attribute(lattice, nameKey)
  WITH o, count(*) AS found WHERE found = size(items) AND o:DeltaGraph
  RETURN o
  UNION ALL
  MATCH (o:Object {lattice: d.lattice}) USING INDEX o:Object(lattice, id)
  WHERE o.id >= CASE WHEN items = [] THEN 0 END
  RETURN o
}
RETURN o.id AS id, o.name AS name
ORDER BY id
SKIP toInteger($offset) LIMIT toInteger($limit)
