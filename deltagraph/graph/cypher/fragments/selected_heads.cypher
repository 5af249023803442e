// A row for each class that passes the filters. Needs d, delta, fromId and toId, and binds head and firstId.

MATCH (head:Concept {lattice: d.lattice}) USING INDEX head:Concept(lattice, delta)
WHERE head.delta >= CASE WHEN delta > d.objects THEN d.objects ELSE delta END
  AND CASE WHEN head.id = d.bottom THEN $trivial WHEN head.delta < delta THEN false
    WHEN head.id = 0 THEN $trivial OR head.intent <> [] ELSE true END
  {{head_filters}}
WITH head, {{first_id head}} AS firstId
WHERE fromId <= firstId < toId
