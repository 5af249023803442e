"""Writes a graph of classes as GraphML, for other tools."""

import io
import json
import os
from typing import TYPE_CHECKING

from deltagraph.files import write_file

if TYPE_CHECKING:
    import networkx


def write_graphml(graph: "networkx.DiGraph", path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write `graph`, which is changed: GraphML has no lists, so they become JSON, and each node gets a `label`."""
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
