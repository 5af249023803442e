"""Keeps what users attach to our nodes: properties, labels and relationships.

A node that is no longer needed is deleted, unless something is attached to it. Then it is retired: it leaves its
lattice, and gets the label `Retired`. `carry` takes attachments to the nodes that stand for the same things elsewhere.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import neo4j

from deltagraph.context.names import counted
from deltagraph.graph.model.kinds import DATASET, Kind, lattice_kinds
from deltagraph.graph.model.schema import LINK_TYPES, OURS, PATHS, RETIRED
from deltagraph.graph.model.tables import PUBLISHED, Space
from deltagraph.progress import log

THESE = "UNWIND $nodes AS node MATCH (n) WHERE elementId(n) = node"
_OR_DRAFT = {space.label: f"{space.label}|{drafts.label}" for drafts, space in PUBLISHED.items()}
_JOINS_ITS_KINDS = " ".join(
    f"WHEN '{type}' THEN startNode(r):{_OR_DRAFT.get(source, source)} AND endNode(r):{_OR_DRAFT.get(target, target)}"
    for type, (source, target, _) in PATHS.items()
)
IS_OURS = f"""(
    coalesce(other.lattice = n.lattice, false) AND other:{OURS} AND CASE type(r) {_JOINS_ITS_KINDS} ELSE false END
    OR type(r) IN {list(LINK_TYPES)} AND coalesce(r.deltaGraph = true, false)
)"""
"""Whether deltagraph wrote the relationship `r` between the nodes `n` and `other`."""

_NUMEROUS = ("HAS", "COVERS", "NEAREST_CHILD", "MERGES_INTO", "IN_CLASS", "CLASS_COVERS")
_USERS_PROPERTIES = "[key IN keys(n) WHERE NOT key IN $ownProperties]"
_USERS_LABELS = f"[label IN labels(n) WHERE NOT (label =~ $ownLabels OR label = 'Retired' AND n:{RETIRED})]"
_IS_MARKED = f"({_USERS_PROPERTIES} <> [] OR {_USERS_LABELS} <> [])"
_RELABEL_DRAFTS = " ".join(
    f"FOREACH (_ IN CASE WHEN n:{drafts.label} THEN [1] ELSE [] END | "
    f"SET n:{space.label} REMOVE n:{drafts.label}, n.{drafts.key})"
    for drafts, space in PUBLISHED.items()
)
_RETIRE = f"""
    {THESE} {_RELABEL_DRAFTS}
    WITH n, [label IN labels(n) WHERE label =~ $tags] AS tags
    SET n:Retired:{RETIRED}, n.formerLattice = n.lattice, n.retiredFrom = $name
    REMOVE n.lattice, n:{OURS}:DeltaGraphDataset, n:$(tags)
"""
_ATTACHMENTS = f"""
    {THESE} RETURN node, {_USERS_PROPERTIES}, {_USERS_LABELS},
        [(n)-[r]-(other) WHERE NOT {IS_OURS} | [elementId(r), elementId(startNode(r)), elementId(endNode(r))]]
"""
# A property stays where it is if the twin has another value for it.
_COPY = """
    UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.node MATCH (twin) WHERE elementId(twin) = row.twin
    WITH n, twin, row, [key IN row.keys WHERE twin[key] IS NULL OR twin[key] = n[key]] AS keys
    FOREACH (key IN keys | SET twin[key] = n[key])
    SET twin:$(row.labels)
    WITH n, row, keys WHERE row.move
    FOREACH (key IN keys | REMOVE n[key])
    REMOVE n:$(row.labels)
"""
# The twin may have the relationship already, from a name that shared the lattice and left it first.
_COPY_RELATIONSHIPS = """
    UNWIND $rows AS row MATCH ()-[r]->() WHERE elementId(r) = row.id
    MATCH (a) WHERE elementId(a) = row.start MATCH (b) WHERE elementId(b) = row.end
    WITH r, a, b WHERE NOT EXISTS { (a)-[same]->(b) WHERE type(same) = type(r) AND properties(same) = properties(r) }
    WITH collect([r, a, b]) AS missing UNWIND missing AS row WITH row[0] AS r, row[1] AS a, row[2] AS b
    CREATE (a)-[copy:$(type(r))]->(b) SET copy = properties(r)
"""
_DELETE_RELATIONSHIPS = "UNWIND $ids AS id MATCH ()-[r]->() WHERE elementId(r) = id DELETE r"


class Source(NamedTuple):
    """Nodes of one kind from which attachments are taken. `match` binds each of them to `n`."""

    kind: Kind
    match: str
    parameters: dict[str, Any]
    move: bool = True
    """False leaves the attachments on these nodes too, because another data set still uses them."""
    has_keys: bool = True
    is_retired: bool = False

    def identities(self, tx: neo4j.ManagedTransaction) -> dict[str, Hashable]:
        """The identity of each, by its element id."""
        names = ["intent" if name == "key" and not self.has_keys else name for name in self.kind.identity]
        values = ", ".join(f"n.{name}" for name in names)
        query = f"{self.match} WITH n ORDER BY {self.kind.address} RETURN collect(elementId(n)), collect([{values}])"
        nodes, rows = tx.run(query, self.parameters).single(strict=True)
        if self.is_retired:
            # They come from several versions, so their order tells nothing.
            return {node: self.kind.identities([row])[0] for node, row in zip(nodes, rows, strict=True)}
        return dict(zip(nodes, self.kind.identities(rows), strict=True))


def in_lattice(kind: Kind, lattice: str, move: bool = True, has_keys: bool = True) -> Source:
    match = f"MATCH (n:{kind.label}:{OURS}) USING SCAN n:{kind.label} WHERE n.lattice = $lattice"
    return Source(kind, match, {"lattice": lattice}, move, has_keys)


def in_drafts(drafts: Space, lattice: str) -> Source:
    kind = lattice_kinds()[PUBLISHED[drafts].label]
    return Source(kind, f"MATCH {drafts.pattern('n')} {drafts.hint('n')}", {"lattice": lattice})


def retired(kind: Kind, name: str) -> Source:
    match = f"MATCH (n:{RETIRED}:{kind.label}) USING SCAN n:{RETIRED} WHERE n.retiredFrom = $name"
    return Source(kind, match, {"name": name}, has_keys=False, is_retired=True)


def all_retired(tx: neo4j.ManagedTransaction, name: str) -> list[Source]:
    """The retired nodes of a data set, for each kind that has any."""
    query = f"MATCH (n:{RETIRED} {{retiredFrom: $name}}) UNWIND labels(n) AS label RETURN DISTINCT label"
    labels = tx.run(query, name=name).value()
    return [retired(kind, name) for kind in (*lattice_kinds().values(), DATASET) if kind.label in labels]


def attached(tx: neo4j.ManagedTransaction, sources: Iterable[Source]) -> list[list[str]]:
    """For each source, the element ids of its nodes that have something attached."""
    is_users = f"CASE WHEN type(r) IN $onlyOurs THEN false ELSE NOT {IS_OURS} END"
    condition = f"{_IS_MARKED} OR EXISTS {{ MATCH (n)-[r]-(other) WHERE {is_users} }}"
    only_ours = [type for type in _NUMEROUS if _is_only_ours(tx, type)]
    found = []
    for source in sources:
        query = f"{source.match} WITH n WHERE {condition} RETURN collect(elementId(n))"
        found += tx.run(query, source.parameters | source.kind.own, onlyOurs=only_ours).value()
    return found


def _is_only_ours(tx: neo4j.ManagedTransaction, type: str) -> bool:
    """Whether all relationships of a type join our nodes of the right kinds, so that they need no closer look.

    Neo4j keeps these counts, so they cost nothing.
    """
    source, target, _ = PATHS[type]
    ends = [("", ""), (f":{OURS}", ""), ("", f":{OURS}"), (f":{source}", ""), ("", f":{target}")]
    query = " UNION ".join(f"MATCH ({start})-[:{type}]->({end}) RETURN count(*) AS n" for start, end in ends)
    return len(tx.run(query).value()) == 1


def carry(tx: neo4j.ManagedTransaction, sources: Iterable[Source], lattice: str) -> int:
    """Give the attachments of some nodes to their twins in a lattice. Returns how many nodes had a twin.

    A retired node is deleted once nothing is attached to it.
    """
    sources = list(sources)
    if not sources:
        return 0
    twins: dict[str, str] = {}
    rows = []
    relationships: dict[str, tuple[str, str, bool]] = {}
    for source, nodes in zip(sources, attached(tx, sources), strict=True):
        own_twins = _twins(tx, source, nodes, lattice) if nodes else {}
        twins |= own_twins
        found = tx.run(_ATTACHMENTS, source.kind.own, nodes=list(own_twins)) if own_twins else ()
        for node, keys, labels, links in found:
            rows.append({"node": node, "twin": twins[node], "keys": keys, "labels": labels, "move": source.move})
            relationships |= {link: (start, end, source.move) for link, start, end in links}
    if rows:
        tx.run(_COPY, rows=rows).consume()
    if relationships:
        copies = [
            {"id": link, "start": twins.get(start, start), "end": twins.get(end, end)}
            for link, (start, end, _) in relationships.items()
        ]
        tx.run(_COPY_RELATIONSHIPS, rows=copies).consume()
        tx.run(_DELETE_RELATIONSHIPS, ids=[link for link, (*_, move) in relationships.items() if move]).consume()
    for source in sources:
        if source.is_retired:
            query = f"{source.match} WITH n WHERE NOT {_IS_MARKED} AND NOT EXISTS {{ (n)--() }} DELETE n"
            tx.run(query, source.parameters | source.kind.own).consume()
    return len(twins)


def _twins(tx: neo4j.ManagedTransaction, source: Source, nodes: list[str], lattice: str) -> dict[str, str]:
    """For some nodes of the source, the node of the lattice that stands for the same thing, if there is one."""
    identities = source.identities(tx)
    node_of = {identity: node for node, identity in in_lattice(source.kind, lattice).identities(tx).items()}
    return {node: node_of[identities[node]] for node in nodes if identities[node] in node_of}


def release(tx: neo4j.ManagedTransaction, kind: Kind, nodes: Sequence[str], name: str) -> int:
    """Delete or retire nodes that have none of our relationships left. Returns how many were retired."""
    query = f"{THESE} AND ({_IS_MARKED} OR EXISTS {{ (n)--() }}) RETURN node"
    kept = set(tx.run(query, kind.own, nodes=nodes).value())
    if kept:
        tx.run(_RETIRE, nodes=list(kept), name=name, tags=kind.tags).consume()
    tx.run(f"{THESE} DELETE n", nodes=[node for node in nodes if node not in kept]).consume()
    return len(kept)


def report_kept(kept: int) -> None:
    if kept:
        log.warning(f"Kept your notes, properties and labels on {counted(kept, 'node')}.")


def report_retired(n_retired: int) -> None:
    if n_retired:
        log.warning(
            f"Retired {counted(n_retired, 'node')}. A retired node is gone from the data, and is kept for what you "
            "attached to it. To see them: MATCH (n:Retired) RETURN n"
        )
