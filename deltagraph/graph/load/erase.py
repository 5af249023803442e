"""Removes, in batches, what no data set needs any more. It never removes what deltagraph did not write."""

import time
from functools import partial
from itertools import pairwise

import neo4j

from deltagraph.graph.connection import Connection
from deltagraph.graph.load import history, upgrade
from deltagraph.graph.load.attachments import IS_OURS, THESE, release, report_retired
from deltagraph.graph.load.ledger import LOCK_METADATA, Ledger, is_locked, open_ledger
from deltagraph.graph.model.kinds import DATASET, lattice_kinds
from deltagraph.graph.model.schema import KNOWN_FORMATS, OURS
from deltagraph.graph.model.tables import ATTRIBUTES, CONCEPTS, OBJECTS, PUBLISHED, Space, class_space
from deltagraph.progress import Progress

_NODES_PER_BATCH = 4_000
"""The most nodes that one transaction deletes. Neo4j holds a transaction in its heap."""
_RELATIONSHIPS_PER_BATCH = 40_000
"""The most relationships that one transaction deletes."""
_SECONDS_FOR_READERS = 30
"""The longest wait for queries that may still read a lattice, before it is erased."""

_IN_USE = "EXISTS { (:DeltaGraphDataset {lattice: l.lattice}) }"
_OUR_RELATIONSHIPS = f"{THESE} MATCH (n)-[r]-(other) WHERE {IS_OURS} WITH DISTINCT r LIMIT $limit DELETE r"


def unused_lattices(connection: Connection) -> list[neo4j.Record]:
    """The lattices that no data set points at: those replaced or dropped, and those of unfinished loads."""
    return connection.cypher(
        f"MATCH (l:DeltaGraphLedger) WHERE NOT {_IN_USE} RETURN l.lattice AS lattice, l.name AS name"
    )


def sweep(connection: Connection, progress: Progress) -> None:
    """Erase unused lattices and unfinished additions, except those that another process is writing."""
    untidy = f"""
        MATCH (l:DeltaGraphLedger) WHERE l.formatVersion IN $formats WITH l, {_IN_USE} AS used
        WHERE NOT used OR size(l.pending) > 0 OR l.drafts OR l.upgrading RETURN l.lattice AS lattice, used
    """

    def find() -> dict[str, bool]:
        return {row["lattice"]: row["used"] for row in connection.cypher(untidy, formats=KNOWN_FORMATS)}

    for lattice in find():
        if not is_locked(connection, lattice):
            with open_ledger(connection, lattice, progress) as ledger:
                # Check again under the lock: only its holder can point a data set at this lattice.
                used = find().get(lattice)
                if used:
                    erase_pending(ledger, progress)
                elif used is not None:
                    erase_lattice(ledger, progress)


def erase_dataset(connection: Connection, name: str) -> None:
    """Remove a data set's node. `sweep` removes its lattice afterwards, if no other data set uses it."""
    # The ledger remembers the name, so that a drop that was cut short can be run again.
    query = """
        MATCH (d:DeltaGraphDataset {name: $name})
        OPTIONAL MATCH (l:DeltaGraphLedger {lattice: d.lattice}) SET l.name = $name RETURN elementId(d)
    """

    def erase(tx: neo4j.ManagedTransaction) -> int:
        nodes = tx.run(query, name=name).value()
        return history.forget(tx, name) + release(tx, DATASET, nodes, name)

    report_retired(connection.transact(erase))


def erase_lattice(ledger: Ledger, progress: Progress) -> None:
    """Remove all nodes and relationships of a lattice, and then its ledger."""
    if ledger.entry["state"] == "whole":
        _await_readers(ledger.connection, progress)
    ledger.commit(state="erasing")
    classes = map(class_space, sorted({*ledger.entry["deltas"], *ledger.entry["pending"]}))
    # Objects go before attributes and parents before children, so that few nodes still have many relationships.
    spaces = (*PUBLISHED, *PUBLISHED.values(), *classes, OBJECTS, ATTRIBUTES, CONCEPTS)
    report_retired(sum(_erase(ledger, space, progress) for space in spaces))
    ledger.end()


def erase_pending(ledger: Ledger, progress: Progress) -> None:
    """Remove what an unfinished load or upgrade added, and what a finished one has superseded."""
    deltas = ledger.entry["deltas"]
    pending = ledger.entry["pending"]
    drafts = ledger.entry.get("drafts")
    upgrading = ledger.entry.get("upgrading")
    if not (pending or drafts or upgrading):
        return
    if drafts:
        report_retired(sum(_erase(ledger, space, progress) for space in PUBLISHED))
    version = (ledger.entry.get("upgradingFrom") or 1) if upgrading else ledger.entry["formatVersion"]
    if upgrading:
        upgrade.remove_properties(ledger, progress)
    for delta in deltas if upgrading and version == 1 else ():
        while ledger.commit(partial(_delete_links, ledger.lattice, delta, "CLASS_COVERS", 0)) != 0:
            progress(f"Removing an unfinished order at Δ = {delta}")
    report_retired(sum(_erase(ledger, class_space(delta), progress) for delta in pending if delta not in deltas))
    for delta, above in pairwise(deltas):
        if above in pending and delta not in pending:
            while ledger.commit(partial(_delete_links, ledger.lattice, delta, "PART_OF", above)) != 0:
                progress(f"Relinking the classes at Δ = {delta}")
    ledger.commit(pending=[], drafts=False, upgrading=False, upgradingFrom=None, formatVersion=version)


def _erase(ledger: Ledger, space: Space, progress: Progress) -> int:
    some = f"MATCH {space.pattern('n')} {space.hint('n')} WHERE n.{space.key} >= 0 RETURN elementId(n) LIMIT $limit"
    kind = lattice_kinds()[PUBLISHED.get(space, space).label]
    removed = kept = 0

    def batch(tx: neo4j.ManagedTransaction) -> tuple[int, int, bool]:
        nodes = tx.run(some, space.parameters("n"), lattice=ledger.lattice, limit=_NODES_PER_BATCH).value()
        if not nodes:
            return 0, 0, False
        summary = tx.run(_OUR_RELATIONSHIPS, nodes=nodes, limit=_RELATIONSHIPS_PER_BATCH).consume()
        if summary.counters.relationships_deleted == _RELATIONSHIPS_PER_BATCH:
            return 0, 0, True
        return len(nodes), release(tx, kind, nodes, ledger.entry["name"]), len(nodes) == _NODES_PER_BATCH

    more = True
    while more:
        progress(f"Removing old {space.name} nodes: {removed:,}")
        n_removed, n_kept, more = ledger.commit(batch) or (0, 0, True)
        removed += n_removed
        kept += n_kept
    return kept


def _delete_links(lattice: str, delta: int, type: str, above: int, tx: neo4j.ManagedTransaction) -> int:
    """Delete a batch of the relationships from the classes at `delta` to classes at a threshold over `above`."""
    space = class_space(delta)
    query = f"""
        MATCH {space.pattern("n")}-[r:{type}]->(other:DeltaClass:{OURS} {{lattice: $lattice}})
        WHERE n.head >= 0 AND other.delta > $above WITH r LIMIT $limit DELETE r
    """
    result = tx.run(query, space.parameters("n"), lattice=lattice, above=above, limit=_RELATIONSHIPS_PER_BATCH)
    return result.consume().counters.relationships_deleted


def _await_readers(connection: Connection, progress: Progress) -> None:
    """Wait for the queries that are running now. Neo4j has no snapshots, so they may be reading the old lattice."""
    query = """
        SHOW TRANSACTIONS YIELD transactionId, metaData, clientAddress, database
        WHERE metaData <> $lock AND clientAddress <> '' AND database = coalesce($database, database)
        RETURN transactionId
    """

    def running() -> set[str]:
        return {row[0] for row in connection.cypher(query, lock=LOCK_METADATA, database=connection.database)}

    earlier = running()
    deadline = time.monotonic() + _SECONDS_FOR_READERS
    while time.monotonic() < deadline:
        earlier &= running()
        if not earlier:
            break
        progress("Waiting for queries that may still read the old lattice")
        time.sleep(0.1)
