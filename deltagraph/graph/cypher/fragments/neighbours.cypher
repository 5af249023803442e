// A row for each object that is like one with $items. Binds d, o, shared and similarity.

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
