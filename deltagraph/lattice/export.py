"""The Δ-classes as a graph for other tools."""

import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.source import Source, page
from deltagraph.thresholds import whole_number

if TYPE_CHECKING:
    import networkx

MAX_NODES = 200_000


def to_networkx(source: Source, delta: int, max_nodes: int) -> "networkx.DiGraph":
    import networkx

    nodes = sum(record["classes"] for record in source.run("level_structure", delta=delta))
    if nodes > whole_number(max_nodes, "max_nodes"):
        raise DeltaGraphError(
            f"There are {nodes:,} classes at Δ = {delta}, and networkx needs a few kB for each. "
            f"Ask for a larger Δ, or raise max_nodes from {max_nodes:,}."
        )
    graph = networkx.DiGraph(delta=delta)
    heads = {}
    for record in source.run("classes", delta=delta, **page(None)):
        heads[tuple(record["intent"])] = record["head"]
        graph.add_node(record["head"], **{name: value for name, value in record.items() if name != "head"})
    for record in source.run("class_order", delta=delta, **page(None)):
        graph.add_edge(heads[tuple(record["general"])], heads[tuple(record["specific"])], loss=record["loss"])
    return graph


def write_graphml(graph: "networkx.DiGraph", path: str | os.PathLike[str], overwrite: bool) -> None:
    """Changes `graph`: GraphML has no lists, so they become JSON, beside a `label` to read."""
    import networkx

    for _, node in graph.nodes(data=True):
        # XML cannot hold most control characters, even escaped. JSON keeps them, so only the label loses any.
        node["label"] = "".join(c if c.isprintable() else " " for c in ", ".join(node["intent"])) or "∅"
        for name in ("intent", "passkey"):
            text = json.dumps(node[name], ensure_ascii=False)
            node[name] = text if text.isprintable() else json.dumps(node[name])
    content = io.BytesIO()
    networkx.write_graphml(graph, content, named_key_ids=True)
    write_file(path, content.getvalue(), overwrite)


def write_file(path: str | os.PathLike[str], content: bytes, overwrite: bool) -> None:
    """Write an export, and leave a file that is there already alone unless told otherwise."""
    try:
        with Path(path).open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise DeltaGraphError(f"{path} exists already. Choose another name, or pass --overwrite.") from None
    except OSError as error:
        raise DeltaGraphError(f"Cannot write {path}: {error.strerror}.") from error
