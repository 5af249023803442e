// What a new object probably has too
// Each similar object votes for its attributes with the fourth power of its similarity. The method and the command
// also give a reason in counts. In a table, they compare rows only in the columns that the new row has, and suggest
// only for the others.
//
// Parameters:
//   $name   the data set
//   $items  the new object's attribute names
//   $limit  the most rows
//
// Example:
//   :params {name: 'toy', items: ['d', 'h'], limit: 5}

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
WITH o, similarity ^ 4 * CASE WHEN d.rows IS NULL THEN 1 ELSE o.count END AS vote
WITH collect([o, vote]) AS voters, sum(vote) AS total
UNWIND voters AS voter
WITH voter[0] AS o, voter[1] / total AS vote
MATCH (o)-[:HAS]->(a:Attribute:DeltaGraph)
WITH a, round(sum(vote), 12) AS share WHERE NOT a.name IN $items AND share > 0
RETURN a.name AS attribute, share
ORDER BY share DESC, a.id LIMIT toInteger($limit)
