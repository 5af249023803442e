"""Refreshes a data set in place: one transaction writes what has changed, and leaves the rest as it is.

Neo4j gives readers no snapshot, so a query that runs while the transaction commits could see parts of both versions.
The data set is therefore marked as `switching` for that time, and `Catalogue` waits while it is.
"""

import gc
import json
import secrets
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import neo4j

from deltagraph.arrays import spans_of
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.connection import OutOfMemory
from deltagraph.graph.load import attachments
from deltagraph.graph.load.difference import Difference
from deltagraph.graph.load.ledger import Ledger
from deltagraph.graph.load.linking import ALL_LINKS
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.stored_graph import StoredGraph
from deltagraph.graph.load.switch import Switch
from deltagraph.graph.model.kinds import lattice_kinds
from deltagraph.graph.model.schema import PATHS, is_earlier_format
from deltagraph.graph.model.tables import size_of
from deltagraph.progress import Progress, log

MOST_TO_COMPARE = 3_000_000
"""The most nodes and relationships of a graph that is refreshed in place. Comparing takes about 400 bytes for each."""
MOST_TO_WRITE = 500_000
"""The most nodes and relationships that the transaction may write. The server holds it in its heap."""
_ROWS_PER_STATEMENT = 10_000

_NODE = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row[0]"
_ENDS = "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"
_ANNOUNCE = "MATCH (d:DeltaGraphDataset {name: $name}) SET d.switching = $token, d.revision = randomUUID()"


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A comparison makes millions of small objects and no cycles. Searching them for cycles took half of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def refresh_in_place(
    graph: Catalogue, old: Ledger, new: Ledger, switch: Switch, plan: Plan, progress: Progress
) -> bool:
    """Turn the old lattice into the plan's. Returns False, with nothing changed, if it must be loaded anew instead."""
    if switch.is_shared or new.entry or is_earlier_format(old.entry["formatVersion"]):
        return False
    before = graph.dataset(plan.name)
    n_before = before["concepts"] * (3 + len(before["deltas"])) + before["covers"]
    if max(n_before, sum(size_of(plan.model.base()))) > MOST_TO_COMPARE:
        return False
    # The server reads the graph while the answers are searched for.
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(StoredGraph, graph, plan.name, old.lattice)
        tables = plan.tables()
        progress("Comparing with the graph in Neo4j")
        stored = reading.result()
    difference = Difference(stored, tables)
    if difference.size > MOST_TO_WRITE:
        return False
    lattice = plan.model.lattice.fingerprint
    entry = plan.ledger_fields() | {"lattice": lattice, "name": plan.name, "linkKeys": json.dumps(switch.link_keys)}
    token = secrets.token_hex(8)

    def write(tx: neo4j.ManagedTransaction) -> tuple[int, int]:
        tx.run(f"{ALL_LINKS} DELETE link", lattice=old.lattice, label=None).consume()
        n_retired = _Writer(tx, difference, lattice, progress).write(plan.name)
        progress("Switching to the new version")
        graph.cypher(_ANNOUNCE, name=plan.name, token=token)
        switch.point(tx, entry)
        return stored.n_attached + difference.n_revived - n_retired, n_retired

    try:
        n_kept, n_retired = old.commit(write, metadata={"deltagraph": token}, **entry) or (0, 0)
    except OutOfMemory:
        log.info("The server has too little memory to refresh in place, so the lattice is loaded anew.")
        return False
    graph.cypher(_ANNOUNCE, name=plan.name, token=None)
    attachments.report_kept(n_kept)
    attachments.report_retired(n_retired)
    return True


class _Writer:
    """Applies a difference within one transaction."""

    def __init__(self, tx: neo4j.ManagedTransaction, difference: Difference, lattice: str, progress: Progress) -> None:
        self._tx = tx
        self._difference = difference
        self._lattice = lattice
        self._progress = progress
        self._ids = list(difference.nodes)
        self._done = 0

    def write(self, name: str) -> int:
        """Returns how many nodes were retired."""
        difference = self._difference
        ids = self._ids
        for type, pairs in difference.unlinked.items():
            self._run(f"{_between(type)} DELETE r", [[ids[a], ids[b]] for a, b in pairs])
        n_retired = 0
        for label, kind in lattice_kinds().items():
            if difference.gone[label]:
                n_retired += attachments.release(self._tx, kind, [str(ids[i]) for i in difference.gone[label]], name)
        self._write_nodes()
        for type, path in PATHS.items():
            fields = ", ".join(f"{name}: row[2][{place}]" for place, name in enumerate(path.properties))
            changed = [[ids[a], ids[b], values] for (a, b), values in difference.relinked[type]]
            self._run(f"{_between(type)} SET r += {{{fields}}}", changed)
            added = [[ids[a], ids[b], values] for (a, b), values in difference.linked[type]]
            self._run(f"{_ENDS} CREATE (a)-[:{type} {{{fields}}}]->(b)", added)
        return n_retired

    def _write_nodes(self) -> None:
        difference = self._difference
        ids = self._ids
        updates = [[ids[i], changes | {"lattice": self._lattice}] for i, changes in difference.updated]
        self._run(f"{_NODE} SET n += row[1]", updates)
        labels = [[ids[i], removed, added] for i, removed, added in difference.relabelled]
        self._run(f"{_NODE} REMOVE n:$(row[1]) SET n:$(row[2])", labels)
        for own, nodes in difference.created.items():
            query = f"UNWIND $rows AS row CREATE (n:{':'.join(own)}) SET n = row RETURN elementId(n)"
            created = self._run(query, [properties | {"lattice": self._lattice} for _, properties in nodes])
            for (i, _), element_id in zip(nodes, created, strict=True):
                ids[i] = element_id

    def _run(self, query: str, rows: Sequence[Any]) -> list[Any]:
        values: list[Any] = []
        for part in _parts(rows):
            values += self._tx.run(query, rows=part).value()
            self._done += len(part)
            self._progress(f"Writing the changes to Neo4j: {min(1, self._done / self._difference.size):.0%}")
        return values


def _between(type: str) -> str:
    """Cypher that binds `r` for each row. Without the subquery, Neo4j may walk all relationships of one end."""
    return f"{_ENDS} CALL (a, b) {{ MATCH (a)-[r:{type}]->(b) RETURN r }}"


def _parts(rows: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (rows[start:stop] for start, stop in spans_of(0, len(rows), _ROWS_PER_STATEMENT))
