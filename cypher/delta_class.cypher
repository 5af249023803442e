// The Δ-class of an itemset
// Its head, level and size, its members by id, and the covers among those as pairs of ids.
//
// Parameters:
//   $name   the data set
//   $items  attribute names, closed or not
//   $delta  a count of objects, or null for the lattice's minDelta
//   $limit  the most members to list
//
// Example:
//   :params {name: 'toy', items: ['d'], delta: 2, limit: 100}

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, toInteger(coalesce($delta, d.minDelta)) AS delta
WHERE delta >= d.minDelta AND delta <= coalesce(d.exactUpTo, delta)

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

MATCH (first:Concept {lattice: d.lattice}) USING INDEX first:Concept(lattice, id)
WHERE first.id = coalesce(head.classFirst[size([t IN head.classFrom WHERE t <= delta])], head.id)
WITH d, head, first, delta, coalesce(head.classSize[size([t IN head.classFrom WHERE t <= delta])], 1) AS size
WITH d, head, first, delta, size, coalesce(head.id = d.bottom, false) AND size * size > $limit * d.concepts AS isVast
CALL (head, delta, isVast) {
  WITH head WHERE NOT isVast
  UNWIND [head] + COLLECT {
    MATCH (head)<-[:MERGES_INTO]-(joined WHERE joined.delta < delta)<-[:MERGES_INTO*0..]-(member) RETURN member
  } AS member
  WITH member ORDER BY member.id LIMIT toInteger($limit)
  RETURN collect(member) AS gathered
}
CALL (d, head, first, delta, isVast) {
  // The bottom's class can hold most of the lattice. Then it is faster to test concepts by id until the page is full.
  MATCH (member:Concept {lattice: d.lattice}) USING INDEX member:Concept(lattice, id)
  WHERE member.id >= CASE WHEN isVast THEN first.id END AND CASE
    WHEN member = head THEN true WHEN member.delta >= delta THEN false
    ELSE EXISTS {
      (member) (()-[:MERGES_INTO]->(passed WHERE passed.delta < delta))* ()-[:MERGES_INTO]->(reached)
      WHERE reached.id = d.bottom
    }
  END
  WITH member ORDER BY member.lattice, member.id LIMIT toInteger($limit)
  RETURN collect(member) AS tested
}
WITH head, first, size, gathered + tested AS listed
WITH head, first, size, listed, head.intent AS intent, listed[-1].id AS lastId
RETURN intent, first.passkey AS passkey, first.level AS level, head.support AS support, head.delta AS delta,
  size, head.id AS head,
  [m IN listed | m {.id, .intent, .passkey, .level, .support, .delta, delta_passkey: m.deltaPasskey}] AS members,
  // A member's child is a member too if its intent lies within the head's.
  COLLECT {
    UNWIND listed AS member
    MATCH (member)-[:COVERS]->(child:DeltaGraph)
    WHERE child.id <= lastId AND all(item IN child.intent WHERE item IN intent)
    RETURN [member.id, child.id] ORDER BY member.id, child.id
  } AS covers,
  head.key AS key, head.expected AS expected, head.bits AS bits
