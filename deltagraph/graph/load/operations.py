"""The steps of a load, of adding thresholds and of an upgrade, and the tidying after each."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from deltagraph.errors import GraphError
from deltagraph.graph.catalogue import Catalogue, find_dataset
from deltagraph.graph.connection import Connection, ConstraintBroken, DatabaseFull, Unreachable
from deltagraph.graph.load import attachments, erase, importer, loader
from deltagraph.graph.load.in_place import refresh_in_place
from deltagraph.graph.load.ledger import Ledger, open_ledger
from deltagraph.graph.load.losses import warn_if_cells_are_lost, warn_of_missing_cells
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.switch import NameTaken, Switch
from deltagraph.graph.load.wanted import WantedAnswers
from deltagraph.graph.local.server import LocalServer
from deltagraph.graph.model.lattice_tables import Model, checked_thresholds
from deltagraph.graph.model.overview import recorded_overview
from deltagraph.graph.model.readback import read_lattice
from deltagraph.lattice.delta_range import Deltas
from deltagraph.progress import Progress, log

_SET_ORIGIN = "MATCH (d:DeltaGraphDataset {name: $name}) SET d.origin = $origin"


def load(
    graph: Catalogue,
    server: LocalServer | None,
    plan: Plan,
    bulk: bool | None,
    progress: Progress,
    in_place: bool = False,
) -> None:
    """Carry out a plan, by bulk import or over Bolt. With `in_place`, change the old lattice where that is possible."""
    with _tidying(graph, progress):
        while True:
            with suppress(NameTaken):
                _load(graph, server, plan, bulk, progress, in_place)
                break
    _revive(graph, plan.name, progress)


def _load(
    graph: Catalogue, server: LocalServer | None, plan: Plan, bulk: bool | None, progress: Progress, in_place: bool
) -> None:
    before = find_dataset(graph, plan.name)
    if before is not None and before["lattice"] != plan.model.lattice.fingerprint:
        plan.inherit(before)
    fingerprint = plan.model.lattice.fingerprint
    with ExitStack() as writing:
        # Until this load has written its ledger, another load could find the database empty and import over it.
        with importer.gate(server, progress):
            imported = importer.import_if_fit(graph, server, plan, bulk, progress)
            importer.finish(graph, plan.model, progress)
            if imported:
                return
            # Locks are always taken in one order, so that two loads cannot wait for each other.
            lattices = sorted({fingerprint, before["lattice"] if before else fingerprint})
            ledgers = {each: writing.enter_context(open_ledger(graph, each, progress)) for each in lattices}
            now = find_dataset(graph, plan.name)
            if (now and now["lattice"]) != (before and before["lattice"]):
                raise NameTaken
            new = ledgers[fingerprint]
            if now is None:
                loader.begin(new, plan, progress)
        if now is not None and now["lattice"] == fingerprint:
            _complete_same(graph, new, plan, now, in_place, progress)
            return
        old = None if now is None else ledgers[now["lattice"]]
        entry_before = dict(old.entry) if old else {}
        switch = Switch(graph, plan, old, progress)
        if old and now and in_place and refresh_in_place(graph, old, new, switch, plan, progress):
            warn_if_cells_are_lost(plan.name, entry_before, old.entry)
            return
        loader.begin(new, plan, progress)
        loader.load(new, plan, progress)
        warn_if_cells_are_lost(plan.name, entry_before, new.entry)
        switch.to(new)


def _complete_same(
    graph: Catalogue, ledger: Ledger, plan: Plan, dataset: dict[str, Any], is_refresh: bool, progress: Progress
) -> None:
    """Load a plan under a name that points at its lattice already."""
    if is_refresh:
        plan.wanted.keep(dataset.get("targets", []))
    if not loader.load(ledger, plan, progress) and not is_refresh:
        log.info(f"{plan.name!r} is already loaded.")
    origin = plan.dataset()["origin"]
    if origin not in (None, dataset.get("origin")):
        graph.cypher(_SET_ORIGIN, name=plan.name, origin=origin)


def _revive(graph: Catalogue, name: str, progress: Progress) -> None:
    """Bring back the retired nodes whose things are there. A note may have come while its node was being replaced."""
    if not graph.transact(lambda tx: attachments.all_retired(tx, name)) or name not in graph:
        return
    with writing_dataset(graph, name, progress) as (ledger, _):
        kept = graph.transact(lambda tx: attachments.carry(tx, attachments.all_retired(tx, name), ledger.lattice))
    attachments.report_kept(kept)


def complete(graph: Catalogue, name: str, deltas: Deltas, findings: bool, progress: Progress) -> None:
    """Bring a data set to today's format, and add classes and answers. It is read back only if anything is to do."""
    with _tidying(graph, progress), writing_dataset(graph, name, progress) as (ledger, dataset):
        erase.erase_pending(ledger, progress)
        new = loader.missing(ledger, checked_thresholds(deltas, dataset))
        outdated = loader.is_outdated(ledger)
        # A write without findings can have raised the format, and left the old findings without the other answers.
        lacks_overview = findings and "findings" in dataset and not recorded_overview(ledger.entry)
        if new or outdated or lacks_overview:
            # The order among classes needs only the covers of their heads.
            unordered = dataset["deltas"] if ledger.entry["formatVersion"] == 1 else []
            lowest = min([*new, *unordered], default=dataset["objects"] + 1)
            lattice = read_lattice(graph, dataset, progress, covers_from=lowest)
            wanted = WantedAnswers(lattice.context, findings, None, progress)
            adds_answers = bool(wanted.missing(ledger.entry))
            loader.write(ledger, Model(lattice), new, wanted, name, progress)
            if adds_answers and lattice.context.scaling is not None:
                warn_of_missing_cells(name)


@contextmanager
def writing_dataset(graph: Catalogue, name: str, progress: Progress) -> Iterator[tuple[Ledger, dict[str, Any]]]:
    """Become the only writer of a data set's lattice. Gives its ledger, and the data set's properties."""
    while True:
        fingerprint = graph.dataset(name)["lattice"]
        # The lock keeps the lattice from being erased, even if another one is loaded under this name meanwhile.
        with open_ledger(graph, fingerprint, progress) as ledger:
            dataset = graph.dataset(name)
            if dataset["lattice"] == fingerprint:
                yield ledger, dataset
                return


@contextmanager
def _tidying(graph: Connection, progress: Progress) -> Iterator[None]:
    """Sweep up after a write that succeeds, and after one that the server refuses for good."""
    try:
        yield
    except (ConstraintBroken, DatabaseFull) as error:
        with suppress(GraphError):
            erase.sweep(graph, progress)
        remedy = "Use another database, such as the local one."
        if isinstance(error, DatabaseFull):
            remedy = (
                "Load only the stable part, with --max-relationships N for the room that is left. "
                "A data set that is being replaced takes up room until the end, so drop it first."
            )
        raise GraphError(f"{str(error).rstrip('.')}. Nothing was loaded. {remedy}") from error
    except Unreachable as error:
        raise Unreachable(f"{error} No data set was harmed, and loading again goes on from here.") from error
    erase.sweep(graph, progress)
