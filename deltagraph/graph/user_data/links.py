"""Links the user's nodes to their findings and segments. A link carries our mark, and goes with what it leads to."""

import json
from collections import Counter
from functools import partial
from typing import Any

import neo4j

from deltagraph.context.tables.values import cells
from deltagraph.errors import GraphError
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.connection import DatabaseFull
from deltagraph.graph.load.ledger import Ledger
from deltagraph.graph.load.losses import link_keys
from deltagraph.graph.load.operations import writing_dataset
from deltagraph.graph.model.readback import read_object_names
from deltagraph.graph.model.schema import LINKS, OURS
from deltagraph.graph.model.tables import FINDINGS, OBJECTS, SEGMENTS
from deltagraph.graph.user_data.nodes import NAME, match_nodes
from deltagraph.graph.user_data.values import cell_of
from deltagraph.progress import Progress, log

_NODES_PER_BATCH = 5_000
"""The most of the user's nodes that one transaction links."""
_LINKS_PER_BATCH = 40_000
"""The most links that one transaction removes."""

_LINKS = f"""
    CALL () {{
        MATCH {FINDINGS.pattern("f")} {FINDINGS.hint("f")} RETURN f
        UNION ALL
        MATCH {SEGMENTS.pattern("f")} {SEGMENTS.hint("f")} RETURN f
    }}
    MATCH (f)<-[link:{LINKS}]-(n) WHERE $label IS NULL OR $label IN labels(n)
"""
# Neo4j can give a deleted node's id to a new one, so the node is checked again.
_CREATE = f"""
    UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row[0] AND $label IN labels(n) AND {NAME} = row[1]
    MATCH {OBJECTS.pattern("o", "row[2]")} {OBJECTS.hint("o")}
    CALL (n, o) {{ MATCH (o)-[:MATCHES]->(f:Finding:{OURS}) CREATE (n)-[:MATCHES {{deltaGraph: true}}]->(f) }}
    CALL (n, o) {{ MATCH (o)-[:IN_SEGMENT]->(s:Segment:{OURS}) CREATE (n)-[:IN_SEGMENT {{deltaGraph: true}}]->(s) }}
"""


def link(graph: Catalogue, name: str, label: str, key: str | None, progress: Progress) -> int:
    """Replace the links from the nodes with this label. Returns how many there are then."""
    match = match_nodes(graph, label, key)
    with writing_dataset(graph, name, progress) as (ledger, dataset):
        if dataset.keys().isdisjoint(["findings", "targets", "segments"]):
            remedy = "Run `deltagraph upgrade`" if dataset["formatVersion"] == 1 else "Load it again with its findings"
            raise GraphError(f"The data set {name!r} was stored without findings. {remedy}.")
        rows = _named_nodes(graph, match, label, key, read_object_names(graph, ledger.lattice))
        _remove(ledger, label, progress)
        ledger.commit(linkKeys=json.dumps(link_keys(ledger.entry) | {label: key}))
        try:
            for start in range(0, len(rows), _NODES_PER_BATCH):
                progress(f"Linking {label} nodes: {start:,} of {len(rows):,}")
                batch = {"rows": rows[start : start + _NODES_PER_BATCH], "label": label, "key": key}
                ledger.commit(partial(_run, _CREATE, {**batch, "lattice": ledger.lattice}))
        except DatabaseFull as error:
            _remove(ledger, label, progress)
            raise GraphError(
                f"{error} Nothing was linked. To make room, load the data set with --max-relationships."
            ) from error
        return _count(ledger, label)


def unlink(graph: Catalogue, name: str, label: str | None, progress: Progress) -> int:
    """Remove the links from the nodes with this label, or from all nodes. Returns how many there were."""
    with writing_dataset(graph, name, progress) as (ledger, _):
        before = _count(ledger, label)
        _remove(ledger, label, progress)
        return before


def _named_nodes(graph: Catalogue, match: str, label: str, key: str | None, objects: list[str]) -> list[list[Any]]:
    """For each node that is named as an object is: its element id, its key, and the object's id."""
    ids = {name: g for g, name in enumerate(objects)}
    if len(ids) < len(objects):
        raise GraphError(
            f"Several objects are named {Counter(objects).most_common(1)[0][0]!r}, so a node could be any of them. "
            "Build the data set again, with a unique property as the names of its objects."
        )
    nodes = graph.read(f"{match} RETURN elementId(n), {NAME}", label=label, key=key)
    rows = []
    for node, value in nodes:
        # A table and a list of pairs spell a name such as "12.0" differently.
        cell = cell_of(value)
        g = None if value is None else ids.get(cells.label(cell), ids.get(cells.code(cell)))
        if g is not None:
            rows.append([node, value, g])
    if not rows:
        place = "element id" if key is None else f"property {key!r}"
        raise GraphError(
            f"No {label} node has the name of an object, such as {objects[0]!r}, as its {place}. "
            "Name the property that holds those names with --key."
        )
    if len(rows) < len(nodes):
        log.warning(f"{len(nodes) - len(rows):,} of {len(nodes):,} {label} nodes are not among the data set's objects.")
    return rows


def _count(ledger: Ledger, label: str | None) -> int:
    return ledger.connection.cypher(f"{_LINKS} RETURN count(link)", lattice=ledger.lattice, label=label)[0][0]


def _remove(ledger: Ledger, label: str | None, progress: Progress) -> None:
    parameters = {"lattice": ledger.lattice, "label": label, "limit": _LINKS_PER_BATCH}
    while ledger.commit(partial(_run, f"{_LINKS} WITH link LIMIT $limit DELETE link", parameters)) is not False:
        progress("Removing links")


def _run(query: str, parameters: dict[str, Any], tx: neo4j.ManagedTransaction) -> bool:
    return tx.run(query, parameters).consume().counters.contains_updates
