// The attributes of the pattern that has a key
// Give them as items to any other template.
//
// Parameters:
//   $name  the data set
//   $key   the key of a pattern
//
// Example:
//   :params {name: 'toy', key: 'p3738952c73a591f6'}

MATCH (d:DeltaGraphDataset {name: $name})
MATCH (c:Concept:DeltaGraph {key: $key}) WHERE c.lattice = d.lattice
RETURN c.intent AS intent
