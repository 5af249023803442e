"""Reads all that deltagraph has written of one lattice, so that a refresh can compare it with what it should be."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from deltagraph.graph.connection import Connection
from deltagraph.graph.load import attachments
from deltagraph.graph.model.kinds import lattice_kinds
from deltagraph.graph.model.schema import OURS, PATHS


class StoredNode(NamedTuple):
    """A node in Neo4j. `values` has the properties of its kind, in their order."""

    element_id: str
    address: Hashable
    labels: list[str]
    values: list[Any]


class StoredGraph:
    """A lattice in Neo4j, and the retired nodes of its data set.

    Attributes:
        live: By label, the lattice's nodes.
        retired: By label, the retired nodes.
        relationships: By type, the addresses of their sources, those of their targets, and their properties.
        n_attached: How many of the lattice's nodes have something of the user's attached.
    """

    def __init__(self, connection: Connection, name: str, lattice: str) -> None:
        kinds = lattice_kinds()
        sources = {label: attachments.in_lattice(kind, lattice) for label, kind in kinds.items()}
        self.live = {label: _nodes(connection, source) for label, source in sources.items()}
        self.retired = {label: _nodes(connection, attachments.retired(kind, name)) for label, kind in kinds.items()}
        self.relationships = {type: _relationships(connection, lattice, type) for type in PATHS}
        self.n_attached = connection.transact(lambda tx: sum(map(len, attachments.attached(tx, sources.values()))))


def _nodes(connection: Connection, source: attachments.Source) -> list[StoredNode]:
    """The nodes in the order of their addresses. They come as one record, since the driver is slow on many."""
    kind = source.kind
    values = ", ".join(f"n.{name}" for name in kind.properties)
    query = f"""
        {source.match} WITH n, {kind.address} AS address ORDER BY address
        RETURN collect([elementId(n), address, [label IN labels(n) WHERE label =~ $ownLabels], [{values}]])
    """
    return [StoredNode(*row) for row in connection.cypher(query, source.parameters | kind.own)[0][0]]


def _relationships(connection: Connection, lattice: str, type: str) -> tuple[list[Any], ...]:
    source, target, properties = PATHS[type]
    kinds = lattice_kinds()
    values = f"[{', '.join(f'r.{name}' for name in properties)}]" if properties else "null"
    query = f"""
        {attachments.in_lattice(kinds[source], lattice).match}
        WITH n, {kinds[source].address} AS source
        MATCH (n)-[r:{type}]->(other) WITH source, r, other AS n WHERE n:{target}:{OURS} AND n.lattice = $lattice
        RETURN collect(source), collect({kinds[target].address}), collect({values})
    """
    return tuple(connection.cypher(query, lattice=lattice)[0])
