"""Links the user's nodes to their findings and segments. A link carries our mark, and goes with what it leads to."""

import json
from functools import partial
from typing import Any

import neo4j

from deltagraph.errors import GraphError
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.connection import DatabaseFull
from deltagraph.graph.load.ledger import Ledger
from deltagraph.graph.load.linking import ALL_LINKS, CREATE_LINKS, link_keys, named_nodes
from deltagraph.graph.load.operations import writing_dataset
from deltagraph.graph.model.readback import read_object_names
from deltagraph.graph.users_nodes import match_nodes
from deltagraph.progress import Progress

_NODES_PER_BATCH = 5_000
"""The most of the user's nodes that one transaction links."""
_LINKS_PER_BATCH = 40_000
"""The most links that one transaction removes."""


def link(graph: Catalogue, name: str, label: str, key: str | None, progress: Progress) -> int:
    """Replace the links from the nodes with this label. Returns how many there are then."""
    match_nodes(graph, label, key)
    with writing_dataset(graph, name, progress) as (ledger, dataset):
        if dataset.keys().isdisjoint(["findings", "targets", "segments"]):
            remedy = "Run `deltagraph upgrade`" if dataset["formatVersion"] == 1 else "Load it again with its findings"
            raise GraphError(f"The data set {name!r} was stored without findings. {remedy}.")
        rows = named_nodes(graph, label, key, read_object_names(graph, ledger.lattice))
        _remove(ledger, label, progress)
        ledger.commit(linkKeys=json.dumps(link_keys(ledger.entry) | {label: key}))
        try:
            for start in range(0, len(rows), _NODES_PER_BATCH):
                progress(f"Linking {label} nodes: {start:,} of {len(rows):,}")
                batch = {"rows": rows[start : start + _NODES_PER_BATCH], "label": label, "key": key}
                ledger.commit(partial(_run, CREATE_LINKS, {**batch, "lattice": ledger.lattice}))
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


def _count(ledger: Ledger, label: str | None) -> int:
    return ledger.connection.cypher(f"{ALL_LINKS} RETURN count(link)", lattice=ledger.lattice, label=label)[0][0]


def _remove(ledger: Ledger, label: str | None, progress: Progress) -> None:
    parameters = {"lattice": ledger.lattice, "label": label, "limit": _LINKS_PER_BATCH}
    while ledger.commit(partial(_run, f"{ALL_LINKS} WITH link LIMIT $limit DELETE link", parameters)) is not False:
        progress("Removing links")


def _run(query: str, parameters: dict[str, Any], tx: neo4j.ManagedTransaction) -> bool:
    return tx.run(query, parameters).consume().counters.contains_updates
