// The patterns that appeared, are gone or changed in one version
// The largest change of Δ comes first. A version lists at most 500 of each kind.
//
// Parameters:
//   $name     the data set
//   $version  the number of a version, or null for the latest
//   $offset   rows to skip
//   $limit    the most rows
//
// Example:
//   :params {name: 'toy', version: null, offset: 0, limit: 20}

MATCH (:DeltaGraphDataset {name: $name})-[:HAS_VERSION]->(v:DeltaGraphVersion)
WHERE v.number = coalesce($version, v.number)
WITH v ORDER BY v.number DESC LIMIT 1
MATCH (v)-[:CHANGED]->(c:PatternChange)
RETURN c.key AS key, c.intent AS intent, c.kind AS kind, c.supportBefore AS support_before,
  c.supportAfter AS support_after, c.deltaBefore AS delta_before, c.deltaAfter AS delta_after
ORDER BY c.rank
{{page}}
