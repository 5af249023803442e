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

{{dataset_at_delta}} AND {{levels_known}}

{{find_concept}}
{{find_head}}

{{first_member head}}
WITH d, head, first, delta, coalesce({{class_size}}, 1) AS size
WITH d, head, first, delta, size, coalesce(head.id = d.bottom, false) AND size * size > $limit * d.concepts AS isVast
CALL (head, delta, isVast) {
  WITH head WHERE NOT isVast
  {{members}}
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
---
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
  {{scores head}}
