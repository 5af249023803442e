// The versions of a data set, oldest first
// Each refresh, and each load of other data under the same name, adds one. The last 40 are kept.
//
// Parameters:
//   $name  the data set
//
// Example:
//   :params {name: 'toy'}

MATCH (d:DeltaGraphDataset {name: $name})
OPTIONAL MATCH (d)-[:HAS_VERSION]->(stored:DeltaGraphVersion)
// A graph of an earlier format has no such node, and is its own first version.
WITH coalesce(properties(stored), d {.objects, .concepts, number: 1, at: d.loadedAt, appeared: 0, gone: 0, changed: 0}) AS v
RETURN v.number AS number, v.at AS at, v.objects AS objects, v.concepts AS concepts, v.appeared AS appeared,
  v.gone AS gone, v.changed AS changed
ORDER BY number
