"""The lock and the progress record that make writing a lattice safe.

The lock is a node with a unique key, created in a transaction that never commits. A second writer waits for it, and the
server releases it when the holder's connection ends, for whatever reason.

The progress record, called the ledger, is one node for each lattice. Each batch gives it a new random `stamp` in the
same transaction, and commits only if the old stamp is the one that the writer saw last. So a retried batch is written
once, a killed load continues where it stopped, and a writer that has lost the lock cannot write.
"""

import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Literal, TypeVar

import neo4j
from neo4j import exceptions

from deltagraph.errors import GraphError
from deltagraph.graph.connection import Connection, TimedOut
from deltagraph.graph.model.schema import LEDGER_LABELS, check_format
from deltagraph.progress import Progress

T = TypeVar("T")
Work = Callable[[neo4j.ManagedTransaction], T]
Phase = Literal["writing", "whole", "erasing"]

LOCK_METADATA = {"deltagraph": "lock"}

_LOCK = "CREATE (:DeltaGraphLock {lattice: $lattice})"
_LEDGER = "MATCH (l:DeltaGraphLedger {lattice: $lattice})"
_SECONDS_TO_PROBE = 2
"""How long a check of a lattice's lock waits to get it."""
_SECONDS_BEHIND = 10
"""How long an open transaction waits for the one before it to commit."""


class _CommittedBefore(Exception):
    """Rolls back the retry of a transaction that did commit."""


def is_locked(connection: Connection, lattice: str) -> bool:
    """Whether a live process is writing the lattice. Cypher cannot test a lock, so this waits for it briefly."""
    # Planning is slow on a server that has just started, so plan first: that time must not count as waiting.
    connection.cypher(f"EXPLAIN {_LOCK}", lattice=lattice)
    try:
        with _locked(connection, lattice, _SECONDS_TO_PROBE):
            return False
    except TimedOut:
        return True


@contextmanager
def open_ledger(connection: Connection, lattice: str, progress: Progress) -> Iterator["Ledger"]:
    """Become the only writer of a lattice, waiting for any other."""
    with ExitStack() as held:
        while is_locked(connection, lattice) or not _take_lock(held, connection, lattice):
            progress("Waiting for another process that is writing this lattice")
        yield Ledger(connection, lattice)


def new_entry(lattice: str, name: str, version: int, state: Phase) -> dict[str, Any]:
    """The properties of a ledger node."""
    return {
        "lattice": lattice,
        "formatVersion": version,
        "name": name,  # The name under which the lattice was last loaded or dropped.
        "state": state,
        "passes": 0,  # How many passes over the model's base tables are done.
        "position": 0,  # How far the next pass has got.
        "deltas": [],  # The thresholds whose classes are complete.
        "pending": [],  # The thresholds whose classes are being added.
        "findingSets": "{}",  # As JSON, the sets of findings that are complete.
        "overview": "{}",  # As JSON, the mark of the columns, segments and suspects.
        "notable": None,  # How many concepts have the label Notable, once they have it.
        "drafts": False,  # Whether there may be answers that are unfinished or replaced.
        "upgrading": False,  # Whether an upgrade is under way. `upgradingFrom` then has the format, if it is not 1.
        "stamp": secrets.token_hex(8),
    }


class Ledger:
    """The ledger of one lattice. `entry` holds its properties, and is empty if the lattice is not in the database."""

    def __init__(self, connection: Connection, lattice: str) -> None:
        self.connection = connection
        self.lattice = lattice
        self.entry = connection.transact(self._read)
        if self.entry:
            check_format(self.entry, "This lattice")

    def begin(self, name: str, version: int) -> None:
        entry = new_entry(self.lattice, name, version, "writing")
        query = f"MERGE (l:{':'.join(LEDGER_LABELS)} {{lattice: $entry.lattice}}) ON CREATE SET l = $entry"
        self.connection.transact(lambda tx: tx.run(query, entry=entry).consume())
        self.entry = entry

    def commit(self, work: Work[T] | None = None, metadata: dict[str, str] | None = None, **changes: Any) -> T | None:
        """Run `work` and apply `changes` to the entry in one transaction, exactly once.

        Returns the result of `work`, or None if the transaction committed but the server's confirmation was lost.
        Other clients can find the transaction by its `metadata`.
        """
        changes["stamp"] = secrets.token_hex(8)

        @neo4j.unit_of_work(metadata=metadata)
        def step(tx: neo4j.ManagedTransaction) -> T | None:
            result = work(tx) if work else None
            stamp = self._read(tx).get("stamp")
            if stamp == changes["stamp"]:
                raise _CommittedBefore
            if stamp != self.entry["stamp"]:
                raise GraphError(
                    "Another process has taken over this lattice in Neo4j. Run this again when it is done."
                )
            tx.run(f"{_LEDGER} SET l += $changes", lattice=self.lattice, changes=changes).consume()
            return result

        try:
            result = self.connection.transact(step)
        except _CommittedBefore:
            result = None
        self.entry |= changes
        return result

    def commit_all(self, steps: Iterable[tuple[Work[object], dict[str, Any]]]) -> None:
        """`commit` each (work, changes) in order. No work may depend on the one before it.

        Half of the server's time goes into committing, so each step does its work while the one before commits.
        """
        with ThreadPoolExecutor(2) as pool:
            before = pool.submit(lambda: None)
            for work, changes in steps:
                worked = threading.Event()
                future = pool.submit(self._commit_behind, before, worked, work, changes)
                worked.wait()
                before.result()
                before = future
            before.result()

    def _commit_behind(
        self, before: Future[None], worked: threading.Event, work: Work[object], changes: dict[str, Any]
    ) -> None:
        def work_and_wait(tx: neo4j.ManagedTransaction) -> None:
            work(tx)
            worked.set()
            before.result(_SECONDS_BEHIND)

        try:
            self.commit(work_and_wait, **changes)
        except TimeoutError:
            # The step before may be waiting for one of our locks: a deadlock that the server cannot see.
            before.result()
            self.commit(work, **changes)
        finally:
            worked.set()

    def end(self) -> None:
        """Delete the ledger, once nothing else of the lattice is left."""
        query = f"{_LEDGER} WHERE l.stamp = $stamp DELETE l"
        self.connection.transact(lambda tx: tx.run(query, lattice=self.lattice, stamp=self.entry["stamp"]).consume())
        self.entry = {}

    def _read(self, tx: neo4j.ManagedTransaction) -> dict[str, Any]:
        # The write takes the node's lock first, so that a batch that is just committing is seen.
        found = tx.run(f"{_LEDGER} SET l.busy = true REMOVE l.busy RETURN properties(l)", lattice=self.lattice).value()
        return found[0] if found else {}


def _take_lock(held: ExitStack, connection: Connection, lattice: str) -> bool:
    """Keep the lock until `held` closes. False if another writer was quicker, and the server limits waits for locks."""
    try:
        # 0 lifts the time limit that the server may put on transactions.
        held.enter_context(_locked(connection, lattice, 0))
    except TimedOut:
        return False
    return True


@contextmanager
def _locked(connection: Connection, lattice: str, timeout: int) -> Iterator[None]:
    with connection.session() as session:
        tx = session.begin_transaction(metadata=LOCK_METADATA, timeout=timeout)
        tx.run(_LOCK, lattice=lattice).consume()
        try:
            yield
        finally:
            # A connection that was dropped while idle has released the lock already.
            with suppress(exceptions.Neo4jError, exceptions.DriverError):
                tx.close()
