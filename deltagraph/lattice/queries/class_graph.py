"""The Δ-classes and their covers as a networkx graph, from either store."""

from typing import TYPE_CHECKING

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries import by_threshold
from deltagraph.lattice.queries.checked import CheckedStore, Page
from deltagraph.lattice.results import SizedPattern
from deltagraph.thresholds import whole_number

if TYPE_CHECKING:
    import networkx

MAX_NODES = 200_000
"""The default limit on classes, since networkx needs a few kB for each."""


def to_networkx(store: CheckedStore, delta: int, max_nodes: int) -> "networkx.DiGraph":
    import networkx

    nodes = sum(record["classes"] for record in store.run(by_threshold.level_structure, delta=delta))
    if nodes > whole_number(max_nodes, "max_nodes"):
        raise DeltaGraphError(
            f"There are {nodes:,} classes at Δ = {delta}, and networkx needs a few kB for each. "
            f"Ask for a larger Δ, or raise max_nodes from {max_nodes:,}."
        )
    graph = networkx.DiGraph(delta=delta)
    heads = {}
    for record in store.scored(store.run(by_threshold.classes, delta=delta, **Page.of(None).span)):
        heads[tuple(record["intent"])] = record["head"]
        graph.add_node(record["head"], **SizedPattern(**record).model_dump(exclude={"head"}))
    for record in store.run(by_threshold.class_order, delta=delta, **Page.of(None).span):
        graph.add_edge(heads[tuple(record["general"])], heads[tuple(record["specific"])], loss=record["loss"])
    return graph
