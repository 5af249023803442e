// The stored objects that are most like a new one
// The rarer a shared attribute, the more it counts. Items that the data set does not have are ignored.
//
// Parameters:
//   $name    the data set
//   $items   the new object's attribute names
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', items: ['c', 'f'], offset: 0, limit: 10}

MATCH (d:DeltaGraphDataset {name: $name})
// An attribute weighs ln(objects / support), and the similarity is the cosine under those weights.
WITH d, COLLECT {
  UNWIND $items AS item
  MATCH (a:Attribute:DeltaGraph {lattice: d.lattice, nameKey: left(item, 200), name: item}) WHERE a.support > 0
  RETURN DISTINCT a ORDER BY a.id
} AS known
WITH d, known, reduce(sum = 0.0, a IN known | sum + log(toFloat(d.objects) / a.support)) AS ownWeight
UNWIND known AS a
MATCH (a)<-[:HAS]-(o:Object:DeltaGraph)
WITH d, o, ownWeight, collect(a.name) AS shared, sum(log(toFloat(d.objects) / a.support)) AS sharedWeight
WHERE sharedWeight > 0
WITH d, o, shared, sharedWeight / sqrt(ownWeight * reduce(sum = 0.0,
  support IN [(o)-[:HAS]->(its:DeltaGraph) | its.support] | sum + log(toFloat(d.objects) / support))) AS similarity
RETURN o.id AS id, o.name AS name, shared, round(similarity, 12) AS similarity
ORDER BY similarity DESC, id
SKIP toInteger($offset) LIMIT toInteger($limit)
