"""Loads a lattice over Bolt.

The new lattice is written beside the old one, where readers do not see it. One last transaction then points the data
set at it.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import neo4j

from deltagraph.graph.load.create import creation, passes
from deltagraph.graph.load.erase import erase_lattice, erase_pending
from deltagraph.graph.load.heads import SET_HEADS, missing_heads
from deltagraph.graph.load.ledger import Ledger, Work
from deltagraph.graph.load.losses import warn_of_losses
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.wanted import WantedAnswers
from deltagraph.graph.model.finding_tables import dataset_properties, recorded
from deltagraph.graph.model.lattice_tables import Model
from deltagraph.graph.model.overview import overview_properties, recorded_overview
from deltagraph.graph.model.schema import DATASET_LABELS, OURS, is_earlier_format
from deltagraph.graph.model.tables import (
    COLUMN_DRAFTS,
    CONCEPTS,
    DRAFTS,
    PUBLISHED,
    SEGMENT_DRAFTS,
    Space,
    Table,
    batches,
    size_of,
)
from deltagraph.progress import Progress, log

BATCH_BYTES = 1 << 19

_LARGE = 5_000_000
"""A load of this many nodes and relationships gets a warning."""
# Rough sizes on Neo4j's disk, for that warning.
_BYTES_PER_NODE = 700
_BYTES_PER_RELATIONSHIP = 55

_OF_LATTICE = "MATCH (d:DeltaGraphDataset {lattice: $lattice})"
_DATASETS = f"{_OF_LATTICE} RETURN d.name AS name"
# Locking is a separate statement, so that the next one skips a data set that was replaced while this one waited.
_LOCK_DATASETS = f"{_OF_LATTICE} SET d.busy = true REMOVE d.busy"
_UPDATE_DATASETS = f"{_OF_LATTICE} SET d += $changes"
_MARK_BOTTOM = f"""
    MATCH {CONCEPTS.pattern("n", "$bottom")} {CONCEPTS.hint("n")} SET n:Bottom
    WITH n MATCH (n)<-[:CLOSED_BY]-(class:DeltaClass:{OURS} {{lattice: $lattice}}) SET class:Bottom
"""
_POINT = f"""
    MERGE (d:DeltaGraphDataset {{name: $dataset.name}})
    WITH d WHERE d.lattice IS NULL OR d.lattice <> $dataset.lattice
    SET d:{":".join(DATASET_LABELS)}, d += $dataset, d.revision = randomUUID(), d.loadedAt = datetime()
"""


def begin(ledger: Ledger, plan: Plan, progress: Progress) -> None:
    """Create the lattice's ledger if it has none. If the lattice was being erased, finish that first."""
    if ledger.entry.get("state") == "erasing":
        erase_lattice(ledger, progress)
    if not ledger.entry:
        ledger.begin(plan.name, plan.model.format_version)


def load(ledger: Ledger, plan: Plan, progress: Progress) -> None:
    """Write what the database still lacks of the lattice, and point the data set at it."""
    erase_pending(ledger, progress)
    names = {dataset["name"] for dataset in ledger.connection.cypher(_DATASETS, lattice=ledger.lattice)}
    # If the lattice is loaded already and no thresholds are given, it keeps the ones that it has.
    new = missing(ledger, [] if plan.deltas is None and names else plan.model.thresholds(plan.deltas))
    if plan.name in names and not (new or plan.wanted.missing(ledger.entry) or is_outdated(ledger)):
        log.info(f"{plan.name!r} is already loaded.")
    else:
        write(ledger, plan.model, new, plan.wanted, plan.name, progress)


def missing(ledger: Ledger, deltas: Sequence[int]) -> list[int]:
    """Those of the thresholds whose classes are not in the database."""
    return [delta for delta in deltas if delta not in ledger.entry["deltas"]]


def is_outdated(ledger: Ledger) -> bool:
    """Whether the lattice is in an earlier format. Call `erase_pending` first, which undoes half an upgrade."""
    return is_earlier_format(ledger.entry["formatVersion"])


def write(
    ledger: Ledger, model: Model, new: list[int], wanted: WantedAnswers, name: str | None, progress: Progress
) -> None:
    """Complete the lattice in today's format, with classes at the `new` thresholds and with the wanted answers.

    One last transaction publishes all that. If `name` is given, it also points that data set at the lattice.
    """
    entry = ledger.entry
    outdated = is_outdated(ledger)
    version = entry["formatVersion"]
    if outdated:
        log.info(f"Upgrading the graph from format {version} to {model.format_version}.")
    answers = wanted.missing(entry)
    heads = missing_heads(ledger, wanted) if outdated else []
    base = passes(model.base())[entry["passes"] :] if entry["state"] == "writing" else []
    classes = [*model.classes(new, entry["deltas"]), *model.order(entry["deltas"] if version == 1 else [])]
    added = [*passes(classes), *passes(answers.tables(model.lattice))]
    writer = _Writer(ledger, list(chain(*base, *added)), progress)
    for tables in base:
        writer.write(tables, resumable=True)
    replaces_findings = not answers.findings.keys().isdisjoint(recorded(entry))
    replaces_overview = answers.overview is not None and bool(recorded_overview(entry))
    # The ledger takes the new format first, so that an earlier release leaves half an upgrade alone.
    ledger.commit(
        state="whole",
        pending=new,
        drafts=bool(answers),
        upgrading=outdated,
        upgradingFrom=version if outdated else None,
        formatVersion=model.format_version,
    )
    for tables in added:
        writer.write(tables, resumable=False)

    deltas = sorted([*entry["deltas"], *new])
    marks = recorded(entry) | {target: found.mark for target, found in answers.findings.items()}
    overview = recorded_overview(entry) if answers.overview is None else answers.overview.mark
    changes: dict[str, Any] = {
        "deltas": deltas,
        "orderedDeltas": model.ordered(deltas),
        "formatVersion": model.format_version,
    }
    changes |= dataset_properties(marks) | overview_properties(overview)

    def publish(tx: neo4j.ManagedTransaction) -> None:
        tx.run(_LOCK_DATASETS, lattice=ledger.lattice).consume()
        tx.run(_MARK_BOTTOM, lattice=ledger.lattice, bottom=model.lattice.shape.bottom).consume()
        if heads:
            tx.run(SET_HEADS, lattice=ledger.lattice, heads=heads).consume()
        if answers.findings:
            query = _publication(DRAFTS, "coalesce(n.target, '') IN $targets")
            tx.run(query, lattice=ledger.lattice, targets=list(answers.findings)).consume()
        for drafts in () if answers.overview is None else (COLUMN_DRAFTS, SEGMENT_DRAFTS):
            tx.run(_publication(drafts), lattice=ledger.lattice).consume()
        tx.run(_UPDATE_DATASETS, lattice=ledger.lattice, changes=changes).consume()
        if name is not None:
            tx.run(_POINT, dataset=model.dataset(name, deltas) | changes).consume()

    # The warning comes first, so that a kill cannot remove the links without it.
    if name is not None:
        warn_of_losses(ledger, name, answers)
    ledger.commit(
        publish,
        deltas=deltas,
        findingSets=json.dumps(marks),
        overview=json.dumps(overview),
        drafts=replaces_findings or replaces_overview,
        upgrading=False,
        upgradingFrom=None,
    )
    erase_pending(ledger, progress)


def _publication(drafts: Space, is_replaced: str = "true") -> str:
    """Cypher that publishes drafts. The nodes that they replace become drafts, which are then erased in batches."""
    space = PUBLISHED[drafts]
    return f"""
        WITH COLLECT {{ MATCH {drafts.pattern("n")} {drafts.hint("n")} RETURN n }} AS drafts,
            COLLECT {{ MATCH {space.pattern("n")} {space.hint("n")} WHERE {is_replaced} RETURN n }} AS replaced
        FOREACH (n IN drafts | SET n:{space.label} REMOVE n:{drafts.label}, n.{drafts.key})
        FOREACH (n IN replaced | SET n:{drafts.label}, n.{drafts.key} = 0 REMOVE n:{space.label})
    """


def warn_if_large(tables: Sequence[Table]) -> None:
    nodes, relationships = size_of(tables)
    if nodes + relationships >= _LARGE:
        gigabytes = (nodes * _BYTES_PER_NODE + relationships * _BYTES_PER_RELATIONSHIP) / 1e9
        log.warning(
            f"This is a large load: {nodes:,} nodes and {relationships:,} relationships, roughly {gigabytes:.1f} GB in "
            "Neo4j. To shrink it, load with --min-delta or --max-relationships, or materialise fewer "
            "thresholds with --deltas. An empty database fills fastest by bulk import: the local server does that by "
            "itself, and `deltagraph bulk-export` writes the files for any other."
        )


class _Writer:
    def __init__(self, ledger: Ledger, tables: Sequence[Table], progress: Progress) -> None:
        warn_if_large(tables)
        self.ledger = ledger
        self.progress = progress
        self._total = sum(table.n_rows for table in tables)
        self._done = 0

    def write(self, tables: Sequence[Table], resumable: bool) -> None:
        """Write one pass. If `resumable`, start at the ledger's position, and record each batch in the ledger."""
        self.ledger.commit_all(self._steps(tables, resumable))
        if resumable:
            self.ledger.commit(passes=self.ledger.entry["passes"] + 1, position=0)

    def _steps(self, tables: Sequence[Table], resumable: bool) -> Iterator[tuple[Work[None], dict[str, Any]]]:
        positions = tables[0].positions
        n_rows = sum(table.n_rows for table in tables)
        what = tables[0].name.rstrip("-0123456789").replace("-level", "").replace("-", " ")
        for position, parts in batches(tables, BATCH_BYTES, self.ledger.entry["position"] if resumable else 0):
            if any(rows.num_rows for rows in parts):
                yield creation(self.ledger.lattice, tables, parts), {"position": position} if resumable else {}
                done = self._done + n_rows * (position - positions.start) // len(positions)
                self.progress(f"Loading into Neo4j: {done / self._total:.0%} ({what})")
        self._done += n_rows
