// The parents of an itemset
// The Δ-classes just above the itemset's class, by falling support.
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
WHERE delta >= d.minDelta AND (delta = d.minDelta OR d.exactUpTo IS NULL)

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

WITH d, delta, head,
  coalesce(head.id = d.bottom AND 2 * head.classSize[size([t IN head.classFrom WHERE t <= delta])] > d.concepts, false)
  AS holdsMost
CALL (d, delta, head, holdsMost) {
  // Another head is a parent if each of its children whose intent lies within this head's is a member of this class.
  WITH head WHERE NOT holdsMost
  UNWIND [head] + COLLECT {
    MATCH (head)<-[:MERGES_INTO]-(joined WHERE joined.delta < delta)<-[:MERGES_INTO*0..]-(member) RETURN member
  } AS member
  MATCH (parent:DeltaGraph)-[:COVERS]->(member) WHERE parent.delta >= delta AND parent <> head
  WITH parent, count(*) AS covered, head.intent AS intent
  WHERE covered = COUNT {
    (parent)-[:COVERS]->(child:DeltaGraph) WHERE all(item IN child.intent WHERE item IN intent)
  }
  RETURN collect(parent) AS nearMembers
}
CALL (d, delta, head, holdsMost) {
  // If the bottom's class holds most of the lattice, going through the other heads is faster than through its members.
  MATCH (parent:Concept {lattice: d.lattice}) USING INDEX parent:Concept(lattice, delta)
  WHERE parent.delta >= CASE WHEN holdsMost THEN delta END AND parent <> head AND NOT EXISTS {
    (parent)-[:COVERS]->(:DeltaGraph)-[:MERGES_INTO*0..]->(other) WHERE other.delta >= delta AND other <> head
  }
  RETURN collect(parent) AS lowestHeads
}
WITH d, delta, head, nearMembers + lowestHeads AS parents
UNWIND parents AS parent
MATCH (first:Concept {lattice: d.lattice}) USING INDEX first:Concept(lattice, id)
WHERE first.id = coalesce(parent.classFirst[size([t IN parent.classFrom WHERE t <= delta])], parent.id)
RETURN parent.intent AS intent, first.passkey AS passkey, first.level AS level, parent.support AS support,
  parent.delta AS delta, parent.key AS key, parent.expected AS expected, parent.bits AS bits
ORDER BY support DESC, first.id
