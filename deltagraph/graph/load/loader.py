"""Loads a lattice over Bolt.

The new lattice is written beside the old one, where readers do not see it. A `Switch` then points the data set at it.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import neo4j

from deltagraph.graph.load import attachments, history, upgrade
from deltagraph.graph.load.create import creation, passes
from deltagraph.graph.load.erase import erase_lattice, erase_pending
from deltagraph.graph.load.heads import SET_HEADS, missing_heads
from deltagraph.graph.load.ledger import Ledger, Work
from deltagraph.graph.load.linking import Relinking
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.wanted import WantedAnswers
from deltagraph.graph.model.finding_tables import dataset_properties, recorded
from deltagraph.graph.model.lattice_tables import Model
from deltagraph.graph.model.overview import overview_properties, recorded_overview
from deltagraph.graph.model.schema import FORMAT, OURS, is_earlier_format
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
_NEW_REVISION = f"{_OF_LATTICE} SET d.revision = randomUUID()"
_MARK_BOTTOM = f"""
    MATCH {CONCEPTS.pattern("n", "$bottom")} {CONCEPTS.hint("n")} SET n:Bottom
    WITH n MATCH (n)<-[:CLOSED_BY]-(class:DeltaClass:{OURS} {{lattice: $lattice}}) SET class:Bottom
"""
_MARK_NOTABLE = f"UNWIND $ids AS id MATCH {CONCEPTS.pattern('n', 'id')} {CONCEPTS.hint('n')} SET n:Notable"


def begin(ledger: Ledger, plan: Plan, progress: Progress) -> None:
    """Create the lattice's ledger if it has none. If the lattice was being erased, finish that first."""
    if ledger.entry.get("state") == "erasing":
        erase_lattice(ledger, progress)
    if not ledger.entry:
        ledger.begin(plan.name, FORMAT)


def load(ledger: Ledger, plan: Plan, progress: Progress) -> bool:
    """Write what the database still lacks of the lattice. Returns whether it lacked anything."""
    erase_pending(ledger, progress)
    is_in_use = bool(ledger.connection.cypher(_DATASETS, lattice=ledger.lattice))
    # If the lattice is loaded already and no thresholds are given, it keeps the ones that it has.
    new = missing(ledger, plan.thresholds() if plan.chooses_thresholds or not is_in_use else [])
    if is_in_use and not (new or plan.wanted.missing(ledger.entry) or is_outdated(ledger)):
        return False
    write(ledger, plan.model, new, plan.wanted, plan.name, progress)
    return True


def missing(ledger: Ledger, deltas: Sequence[int]) -> list[int]:
    """Those of the thresholds whose classes are not in the database."""
    return [delta for delta in deltas if delta not in ledger.entry["deltas"]]


def is_outdated(ledger: Ledger) -> bool:
    """Whether the lattice is in an earlier format. Call `erase_pending` first, which undoes half an upgrade."""
    return is_earlier_format(ledger.entry["formatVersion"])


def write(ledger: Ledger, model: Model, new: list[int], wanted: WantedAnswers, name: str, progress: Progress) -> None:
    """Complete the lattice in today's format, with classes at the `new` thresholds and with the wanted answers.

    One last transaction publishes all that. `name` is that of the data set for which this is done.
    """
    entry = ledger.entry
    outdated = is_outdated(ledger)
    version = entry["formatVersion"]
    if outdated:
        upgrade.refuse_names_in_use(ledger)
        log.info(f"Upgrading the graph from format {version} to {FORMAT}.")
    answers = wanted.missing(entry)
    heads = missing_heads(ledger, wanted) if outdated else []
    base = passes(model.base())[entry["passes"] :] if entry["state"] == "writing" else []
    classes = [*model.classes(new, entry["deltas"]), *model.order(entry["deltas"] if version == 1 else [])]
    added = [*passes(classes), *passes(answers.tables(model.lattice))]
    notable = [] if entry.get("notable") is not None else model.notable.tables()
    writer = _Writer(ledger, list(chain(*base, *added, notable)), progress)
    for tables in base:
        writer.write(tables, resumable=True)
    replaces_findings = not answers.findings.keys().isdisjoint(recorded(entry))
    replaces_answers = replaces_findings or (answers.overview is not None and bool(recorded_overview(entry)))
    # The ledger takes the new format first, so that an earlier release leaves half an upgrade alone.
    ledger.commit(
        state="whole",
        pending=new,
        drafts=bool(answers),
        upgrading=outdated,
        upgradingFrom=version if outdated else None,
        formatVersion=FORMAT,
    )
    if outdated:
        upgrade.add_properties(ledger, [*model.base(), *model.class_nodes(entry["deltas"])], BATCH_BYTES, progress)
    for tables in added:
        writer.write(tables, resumable=False)

    marks = recorded(entry) | {target: found.mark for target, found in answers.findings.items()}
    published: dict[str, Any] = {
        "deltas": sorted([*entry["deltas"], *new]),
        "findingSets": json.dumps(marks),
        "overview": json.dumps(recorded_overview(entry) if answers.overview is None else answers.overview.mark),
        "notable": len(model.notable.ids) if entry.get("notable") is None else entry["notable"],
    }
    links = Relinking(ledger, name, model.lattice.context.objects) if replaces_answers else None

    def publish(tx: neo4j.ManagedTransaction) -> int:
        tx.run(_LOCK_DATASETS, lattice=ledger.lattice).consume()
        tx.run(_MARK_BOTTOM, lattice=ledger.lattice, bottom=model.lattice.shape.bottom).consume()
        if notable:
            tx.run(_MARK_NOTABLE, lattice=ledger.lattice, ids=model.notable.ids).consume()
        for table in notable:
            for _, parts in batches([table], BATCH_BYTES):
                creation(ledger.lattice, [table], parts)(tx)
        if heads:
            tx.run(SET_HEADS, lattice=ledger.lattice, heads=heads).consume()
        if answers.findings:
            query = _publication(DRAFTS, "coalesce(n.target, '') IN $targets")
            tx.run(query, lattice=ledger.lattice, targets=list(answers.findings)).consume()
        for drafts in () if answers.overview is None else (COLUMN_DRAFTS, SEGMENT_DRAFTS):
            tx.run(_publication(drafts), lattice=ledger.lattice).consume()
        tx.run(_UPDATE_DATASETS, lattice=ledger.lattice, changes=published_properties(model, published)).consume()
        if outdated:
            tx.run(_NEW_REVISION, lattice=ledger.lattice).consume()
            tx.run(history.FIRST_OF_LATTICE, lattice=ledger.lattice).consume()
        if links is None:
            return 0
        links.write(tx, ledger.lattice)
        replaced = [attachments.in_drafts(space, ledger.lattice) for space in PUBLISHED]
        return attachments.carry(tx, replaced, ledger.lattice)

    kept = ledger.commit(publish, name=name, drafts=replaces_answers, upgrading=False, upgradingFrom=None, **published)
    attachments.report_kept(kept or 0)
    erase_pending(ledger, progress)


def published_properties(model: Model, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The properties of a Dataset node that follow from the ledger of its lattice. None leaves one out."""
    return {
        "formatVersion": FORMAT,
        "deltas": entry["deltas"],
        "orderedDeltas": model.ordered(entry["deltas"]),
        "notable": entry["notable"],
        **dataset_properties(recorded(entry)),
        **overview_properties(recorded_overview(entry)),
    }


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
