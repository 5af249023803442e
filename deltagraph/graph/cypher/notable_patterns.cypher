// The notable patterns
// The stable patterns that are beyond chance and do not repeat each other, the most telling first. The graph holds
// the first hundred, at its minDelta and from level 2 up. For other options, use the method or the command.
//
// Parameters:
//   $name    the data set
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'orders', offset: 0, limit: 20}

MATCH (d:DeltaGraphDataset {name: $name})
MATCH (head:Notable:DeltaGraph {lattice: d.lattice}) USING SCAN head:Notable
WITH head ORDER BY head.rank
{{page}}
---
RETURN head.intent AS intent, head.passkey AS passkey, head.level AS level, head.support AS support,
  head.delta AS delta, {{scores head}}
ORDER BY head.rank
