// The notable patterns: stable, beyond chance, and each said once
// :params {name: 'orders'}
MATCH (d:Dataset {name: $name})
MATCH (p:Notable {lattice: d.lattice})
RETURN p.intent AS intent, p.support AS support, p.expected AS expected, p.delta AS delta ORDER BY p.rank LIMIT 20
