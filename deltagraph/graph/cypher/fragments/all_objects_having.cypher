// A row for each object that has all of the list items, which may be empty. Needs d and items, and binds o.

CALL (d, items) {
  UNWIND items AS item
  {{objects_having}}
  RETURN o
  UNION ALL
  MATCH (o:Object {lattice: d.lattice}) USING INDEX o:Object(lattice, id)
  WHERE o.id >= CASE WHEN items = [] THEN 0 END
  RETURN o
}
