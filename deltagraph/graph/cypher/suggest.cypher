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

{{neighbours}}
WITH o, similarity ^ 4 * CASE WHEN d.rows IS NULL THEN 1 ELSE o.count END AS vote
WITH collect([o, vote]) AS voters, sum(vote) AS total
UNWIND voters AS voter
WITH voter[0] AS o, voter[1] / total AS vote
MATCH (o)-[:HAS]->(a:Attribute:DeltaGraph)
WITH a, round(sum(vote), 12) AS share WHERE NOT a.name IN $items AND share > 0
RETURN a.name AS attribute, share
ORDER BY share DESC, a.id LIMIT toInteger($limit)
