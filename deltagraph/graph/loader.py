"""Loads a lattice over Bolt: beside the old one, out of readers' sight, until one transaction moves the data set."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import neo4j
import numpy as np
import pyarrow as pa

from deltagraph.errors import GraphError
from deltagraph.graph.erase import erase_lattice, erase_pending
from deltagraph.graph.ledger import Ledger
from deltagraph.graph.model import Model, Nodes, Relationships, Table
from deltagraph.graph.schema import DATASET_LABELS
from deltagraph.lattice.structure import Structure
from deltagraph.progress import Progress, log

BATCH_BYTES = 1 << 19

_LARGE = 5_000_000
_BYTES_PER_NODE, _BYTES_PER_RELATIONSHIP = 900, 60

_OF_LATTICE = "MATCH (d:DeltaGraphDataset {lattice: $lattice})"
_DATASETS = f"{_OF_LATTICE} RETURN d.name AS name"
# A statement of its own, so that the next one sees where the data sets point once they are locked.
_LOCK_DATASETS = f"{_OF_LATTICE} SET d.busy = true REMOVE d.busy"
_SET_DELTAS = f"{_OF_LATTICE} SET d.deltas = $deltas"
_POINT = f"""
    MERGE (d:DeltaGraphDataset {{name: $dataset.name}})
    WITH d WHERE d.lattice IS NULL OR d.lattice <> $dataset.lattice
    SET d:{":".join(DATASET_LABELS)}, d += $dataset, d.revision = randomUUID(), d.loadedAt = datetime()
"""


def begin(ledger: Ledger, name: str, progress: Progress) -> None:
    """Make sure that the lattice has a ledger that a load can go on from."""
    if ledger.entry.get("state") == "erasing":
        erase_lattice(ledger, progress)
    if not ledger.entry:
        ledger.begin(name)


def load(ledger: Ledger, model: Model, name: str, deltas: Sequence[int] | None, progress: Progress) -> None:
    """Write what the database still lacks of the lattice, and point the data set at it."""
    erase_pending(ledger, progress)
    datasets = ledger.connection.cypher(_DATASETS, lattice=ledger.lattice)
    names = {dataset["name"] for dataset in datasets}
    # Loading again without a word on thresholds leaves them as they are.
    new = _missing(ledger, [] if deltas is None and names else model.thresholds(deltas))
    if name in names and not new:
        log.info(f"{name!r} is already loaded.")
        return

    base = model.base()[ledger.entry["table"] :] if ledger.entry["state"] == "writing" else []
    classes = model.classes(new, ledger.entry["deltas"])
    warn_if_large([*base, *classes])
    writer = _Writer(ledger, [*base, *classes], progress)
    for table in base:
        writer.write(table, resumable=True)
    _add_classes(writer, classes, new, partial(model.dataset, name))


def materialise(ledger: Ledger, deltas: Sequence[int], read: Callable[[], Structure], progress: Progress) -> None:
    """Add thresholds to a lattice that is whole. It is `read` only if any of them is new."""
    erase_pending(ledger, progress)
    if new := _missing(ledger, deltas):
        classes = Model(read()).classes(new, ledger.entry["deltas"])
        warn_if_large(classes)
        _add_classes(_Writer(ledger, classes, progress), classes, new, None)


def warn_if_large(tables: Sequence[Table]) -> None:
    nodes = sum(table.n_rows for table in tables if isinstance(table, Nodes))
    relationships = sum(table.n_rows for table in tables) - nodes
    if nodes + relationships >= _LARGE:
        gigabytes = (nodes * _BYTES_PER_NODE + relationships * _BYTES_PER_RELATIONSHIP) / 1e9
        log.warning(
            f"This is a large load: {nodes:,} nodes and {relationships:,} relationships, roughly {gigabytes:.1f} GB in "
            "Neo4j. To shrink it, build with --min-delta, --min-support or --max-level, or materialise fewer "
            "thresholds with --deltas. An empty database fills fastest by bulk import: the local server does that by "
            "itself, and `deltagraph bulk-export` writes the files for any other."
        )


def _missing(ledger: Ledger, deltas: Sequence[int]) -> list[int]:
    return [delta for delta in deltas if delta not in ledger.entry["deltas"]]


def _add_classes(
    writer: "_Writer", tables: list[Table], new: list[int], dataset: Callable[[list[int]], dict[str, Any]] | None
) -> None:
    """Write the classes. Then show them to readers, together with the data set if there is one."""
    ledger = writer.ledger
    ledger.commit(state="whole", pending=new)
    for table in tables:
        writer.write(table, resumable=False)
    deltas = sorted([*ledger.entry["deltas"], *new])

    def publish(tx: neo4j.ManagedTransaction) -> None:
        tx.run(_LOCK_DATASETS, lattice=ledger.lattice).consume()
        tx.run(_SET_DELTAS, lattice=ledger.lattice, deltas=deltas).consume()
        if dataset:
            tx.run(_POINT, dataset=dataset(deltas)).consume()

    ledger.commit(publish, deltas=deltas)
    erase_pending(ledger, writer.progress)


class _Writer:
    def __init__(self, ledger: Ledger, tables: Sequence[Table], progress: Progress) -> None:
        self.ledger = ledger
        self.progress = progress
        self._total = sum(table.n_rows for table in tables)
        self._done = 0

    def write(self, table: Table, resumable: bool) -> None:
        """A resumable table is the one that the ledger names as next, and moves the ledger on."""
        ledger, before = self.ledger, self._done
        for position, rows in table.batches(BATCH_BYTES, ledger.entry["position"] if resumable else 0):
            cursor = {"position": position} if resumable else {}
            if rows.num_rows:
                ledger.commit(partial(_create, ledger.lattice, table, rows), **cursor)
            self._done = before + table.n_rows * (position - table.positions.start) // len(table.positions)
            self.progress(
                f"Loading {table.name.replace('-', ' ')}: {self._done / max(1, self._total):.0%} of the graph"
            )
        if resumable:
            ledger.commit(table=ledger.entry["table"] + 1, position=0)


def _create(lattice: str, table: Table, rows: pa.Table, tx: neo4j.ManagedTransaction) -> None:
    """Columns travel as lists, which costs far less to send and to read than a map for each row."""
    parameters: dict[str, Any] = {"lattice": lattice, "last": rows.num_rows - 1}
    if isinstance(table, Relationships):
        # Each end is looked up once for the batch, and rows name it by its place among those.
        query = ""
        for end, space in (("source", table.source), ("target", table.target)):
            keys, places = np.unique(rows[end].to_numpy(), return_inverse=True)
            parameters |= {f"{end}Keys": keys.tolist(), end: places.tolist(), **space.parameters(end)}
            query += (
                f"CALL {{ UNWIND ${end}Keys AS key MATCH {space.pattern(end, 'key')} {space.hint(end)} "
                f"RETURN collect({end}) AS {end}s }} "
            )
        rows = rows.drop_columns(["source", "target"])
        query += (
            "WITH sources, targets WHERE size(sources) = size($sourceKeys) AND size(targets) = size($targetKeys) "
            "UNWIND range(0, $last) AS i WITH i, sources[$source[i]] AS a, targets[$target[i]] AS b "
            f"CREATE (a)-[:{table.type} {{{_fields(rows)}}}]->(b)"
        )
    else:
        query = f"UNWIND range(0, $last) AS i CREATE (:{':'.join(table.labels)} {{lattice: $lattice, {_fields(rows)}}})"
    counters = tx.run(query, parameters | rows.to_pydict()).consume().counters
    if counters.nodes_created + counters.relationships_created != parameters["last"] + 1:
        raise GraphError(
            "Nodes of this lattice were deleted from Neo4j, or copied, by hand. Drop the data set, and load it again."
        )


def _fields(rows: pa.Table) -> str:
    return ", ".join(f"{name}: ${name}[i]" for name in rows.column_names)
