"""The steps of a load, of adding thresholds and of an upgrade, and the tidying after each."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from deltagraph.errors import GraphError
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.connection import Connection, ConstraintBroken, DatabaseFull, Unreachable
from deltagraph.graph.load import erase, importer, loader
from deltagraph.graph.load.ledger import Ledger, open_ledger
from deltagraph.graph.load.losses import replaced_entry, warn_of_missing_cells
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.wanted import WantedAnswers
from deltagraph.graph.local.server import LocalServer
from deltagraph.graph.model.finding_tables import NO_TARGET, recorded
from deltagraph.graph.model.lattice_tables import Model, checked_thresholds
from deltagraph.graph.model.overview import recorded_overview
from deltagraph.graph.model.readback import read_lattice
from deltagraph.lattice.delta_range import Deltas
from deltagraph.progress import Progress


def load(graph: Connection, server: LocalServer | None, plan: Plan, bulk: bool | None, progress: Progress) -> None:
    """Carry out a plan, by bulk import or over Bolt."""
    replaced = replaced_entry(graph, plan.name, plan.model.lattice.fingerprint)
    plan.keep([target for target in recorded(replaced) if target != NO_TARGET])
    with _tidying(graph, progress), ExitStack() as writing:
        # Until this load has written its ledger, another load could find the database empty and import over it.
        with importer.gate(server, progress):
            imported = importer.import_if_fit(graph, server, plan, bulk, progress)
            importer.finish(graph, plan.model, progress)
            ledger = writing.enter_context(open_ledger(graph, plan.model.lattice.fingerprint, progress))
            loader.begin(ledger, plan, progress)
        if not imported:
            loader.load(ledger, plan, progress)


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
            loader.write(ledger, Model(lattice), new, wanted, None, progress)
            if findings and lattice.context.scaling is not None:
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
