"""Writes the links from the user's nodes to findings and segments, and writes them again when those are replaced."""

import json
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j

from deltagraph.context.tables.values import cells
from deltagraph.errors import DeltaGraphError, GraphError
from deltagraph.graph.connection import Connection, Unreachable
from deltagraph.graph.cypher_values import cell_of
from deltagraph.graph.load.ledger import Ledger
from deltagraph.graph.model.schema import LINKS, OURS
from deltagraph.graph.model.tables import FINDINGS, OBJECTS, SEGMENTS
from deltagraph.graph.users_nodes import NAME, match_nodes
from deltagraph.progress import log

ALL_LINKS = f"""
    CALL () {{
        MATCH {FINDINGS.pattern("f")} {FINDINGS.hint("f")} RETURN f
        UNION ALL
        MATCH {SEGMENTS.pattern("f")} {SEGMENTS.hint("f")} RETURN f
    }}
    MATCH (f)<-[link:{LINKS}]-(n) WHERE $label IS NULL OR $label IN labels(n)
"""
# Neo4j can give a deleted node's id to a new one, so the node is checked again.
CREATE_LINKS = f"""
    UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row[0] AND $label IN labels(n) AND {NAME} = row[1]
    MATCH {OBJECTS.pattern("o", "row[2]")} {OBJECTS.hint("o")}
    CALL (n, o) {{ MATCH (o)-[:MATCHES]->(f:Finding:{OURS}) CREATE (n)-[:MATCHES {{deltaGraph: true}}]->(f) }}
    CALL (n, o) {{ MATCH (o)-[:IN_SEGMENT]->(s:Segment:{OURS}) CREATE (n)-[:IN_SEGMENT {{deltaGraph: true}}]->(s) }}
"""


def link_keys(entry: Mapping[str, Any]) -> dict[str, str | None]:
    """For each label that was linked to a ledger's lattice, the key that was used. Format 2 did not record them."""
    return json.loads(entry.get("linkKeys", "{}"))


def named_nodes(graph: Connection, label: str, key: str | None, objects: Sequence[str]) -> list[list[Any]]:
    """For each node that is named as an object is: its element id, its key, and the object's id."""
    match = match_nodes(graph, label, key)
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


class Relinking:
    """The links that a lattice has, to be made again for other findings and segments.

    A label that cannot be linked again gets a warning at once, so that no kill can remove its links without one.

    Args:
        ledger: That of the lattice which has the links.
        name: The name of the data set, for the warning.
        objects: The names of the objects that will be linked.
        has_answers: Whether there will be findings or segments to link to.
    """

    def __init__(self, ledger: Ledger, name: str, objects: Sequence[str], has_answers: bool = True) -> None:
        graph = ledger.connection
        known = link_keys(ledger.entry)
        linked = graph.cypher(f"{ALL_LINKS} RETURN DISTINCT labels(n)", lattice=ledger.lattice, label=None)
        labels = {label for (own,) in linked for label in [each for each in own if each in known] or own[:1]}
        self.keys: dict[str, str | None] = {}
        self._rows: dict[str, list[list[Any]]] = {}
        for label in sorted(labels):
            try:
                if label not in known:
                    raise GraphError("The release that made them did not record their key.")
                if not has_answers:
                    raise GraphError("The load stores no findings or segments.")
                self._rows[label] = named_nodes(graph, label, known[label], objects)
                self.keys[label] = known[label]
            except Unreachable:
                raise
            except DeltaGraphError as error:
                _warn_of_loss(name, label, known.get(label, "PROPERTY"), error)

    def write(self, tx: neo4j.ManagedTransaction, lattice: str) -> None:
        """Replace the links of each label in this lattice."""
        for label, rows in self._rows.items():
            tx.run(f"{ALL_LINKS} DELETE link", lattice=lattice, label=label).consume()
            tx.run(CREATE_LINKS, rows=rows, label=label, key=self.keys[label], lattice=lattice).consume()


def _warn_of_loss(name: str, label: str, key: str | None, cause: Exception) -> None:
    words = ["deltagraph", "link", name, "--nodes", label, *([] if key is None else ["--key", key])]
    log.warning(
        f"The data set {name!r} loses the links from your {label} nodes to the findings and segments that this load "
        f"replaces. {cause} To link them again, run `{shlex.join(words)}` on this server."
    )
