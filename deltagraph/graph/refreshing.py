"""Reads and mines the data of a data set in Neo4j again, as `Graph.refresh` does."""

from typing import Any

from deltagraph.context import Context
from deltagraph.context.origin import Origin
from deltagraph.context.reading import Reading
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.load import operations
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.model.answers import cells_of
from deltagraph.graph.model.overview import recorded_overview
from deltagraph.graph.templates import template
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining import mine
from deltagraph.mining.refreshing import as_asked
from deltagraph.mining.rereading import Earlier
from deltagraph.progress import Progress


def earlier_of(graph: Catalogue, name: str) -> Earlier:
    def read(dataset: dict[str, Any]) -> Earlier:
        supports = {row["name"]: row["support"] for row in graph.read(template("attributes"), name=name)}
        origin = Origin.from_json(dataset.get("origin"))
        what = f"The data set {name!r}"
        return Earlier(what, origin, dataset.get("scaling"), supports, dataset["objects"], "rows" in dataset)

    return graph.consistently(name, read)


def refresh(
    graph: Catalogue,
    name: str,
    context: Context,
    reading: Reading,
    progress: Progress,
    threads: int | None = None,
    memory: int | str | None = None,
) -> bool:
    """Bring a data set to the data that was read again, as it was loaded before. Returns whether the data differs."""
    dataset = graph.dataset(name)
    origin = Origin.from_json(dataset.get("origin")) or Origin()
    options = MiningOptions(dataset["minDelta"], dataset["minSupport"], dataset.get("maxLevel"))
    options = options._replace(min_delta=origin.budget.get("min_delta", options.min_delta))
    asked = as_asked(options, origin, dataset["objects"])
    lattice = mine(context, **asked, threads=threads, memory=memory, progress=progress)
    marks = _marks(graph, name)
    # Answers that were made without the cells are no sign that unchanged data has changed.
    uses_cells = lattice.fingerprint != dataset["lattice"] or recorded_overview(marks).get("fromCells")
    plan = Plan(
        lattice,
        name,
        progress=progress,
        max_relationships=origin.budget.get("max_relationships"),
        findings="findings" in dataset or "columns" in dataset,
        cells=cells_of(lattice.context, reading) if uses_cells else None,
    )
    plan.wanted.keeps_targets = True
    operations.load(graph, None, plan, False, progress, in_place=True)
    return _marks(graph, name) != marks


def _marks(graph: Catalogue, name: str) -> dict[str, Any]:
    """What tells one content of a data set from another: its lattice, and the digests of its answers."""
    query = """
        MATCH (d:DeltaGraphDataset {name: $name}) MATCH (l:DeltaGraphLedger {lattice: d.lattice})
        RETURN l {.lattice, .findingSets, overview: coalesce(l.overview, '{}')}
    """
    return graph.consistently(name, lambda _: graph.read(query, name=name)[0][0])
