// The notable patterns that one row has
// :params {name: 'orders', object: '1'}
// SHOWS leads to a pattern from at most 300 of its rows, so this goes by the row's attributes.
MATCH (d:Dataset {name: $name})
MATCH (o:Object {lattice: d.lattice, name: $object})-[:HAS]->(:Attribute)<-[:MADE_OF]-(p:Notable)
WITH o, p, count(*) AS found WHERE found = size(p.intent)
RETURN p.intent AS intent, p.support AS support, p.delta AS delta ORDER BY p.rank
