// The objects that have all the attributes of an itemset, however rare it is
//
// Parameters:
//   $name    the data set
//   $items   attribute names, without repeats
//   $offset  rows to skip
//   $limit   the most rows
//
// Example:
//   :params {name: 'toy', items: ['c', 'd'], offset: 0, limit: 20}

MATCH (d:DeltaGraphDataset {name: $name})
WITH d, $items AS items
CALL (d, items) {
  UNWIND items AS item
  MATCH (a:Attribute {lattice: d.lattice, nameKey: left(item, 200), name: item})<-[:HAS]-(o)
  USING INDEX a:Attribute(lattice, nameKey)
  WITH o, count(*) AS found WHERE found = size(items) AND o:DeltaGraph
  RETURN o
  UNION ALL
  MATCH (o:Object {lattice: d.lattice}) USING INDEX o:Object(lattice, id)
  WHERE o.id >= CASE WHEN items = [] THEN 0 END
  RETURN o
}
RETURN o.id AS id, o.name AS name
ORDER BY id
SKIP toInteger($offset) LIMIT toInteger($limit)
