"""The options and steps that the commands on Neo4j share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.errors import DeltaGraphError
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import to_count

if TYPE_CHECKING:
    from deltagraph.graph import Graph
    from deltagraph.graph.destination import Destination

Neo4j = Annotated[
    str | None,
    typer.Option(
        "--neo4j",
        metavar="local|URI",
        help="The Neo4j server: 'local' starts one. For a URI, set NEO4J_USERNAME and NEO4J_PASSWORD.",
        show_default=False,
    ),
]
Name = Annotated[str | None, typer.Option("--name", help="The name of the data set in Neo4j.", show_default=False)]
Deltas = Annotated[
    str | None,
    typer.Option(
        "--deltas",
        metavar="2,5,1%",
        help="The thresholds whose Δ-classes become nodes in Neo4j, or 'none'. Default: a few chosen from the data.",
        show_default=False,
    ),
]
MaxRelationships = Annotated[
    int | None,
    typer.Option(
        "--max-relationships",
        metavar="N",
        help="Load the stable part at the lowest Δ that fits. Aura Free holds 400000.",
        show_default=False,
    ),
]
WithFindings = Annotated[
    bool, typer.Option("--findings/--no-findings", help="Store the findings, columns, segments and suspects in Neo4j.")
]
Target = Annotated[
    str | None, typer.Option(metavar="T", help="Also store the findings for this target, such as Churn=Yes.")
]


@contextmanager
def open_graph(target: str | None, progress: Progress = silent) -> Iterator["Graph"]:
    """Connect to the server that --neo4j names. Without it, use NEO4J_URI if that is set, and else the local server."""
    from deltagraph.graph import connect

    _silence_the_driver()
    with connect(target, progress=progress) as graph:
        yield graph


def open_destination(target: str | None, progress: Progress = silent) -> "Destination":
    """The same server, to load into. A new local server starts only once it has been filled."""
    from deltagraph.graph.destination import Destination

    _silence_the_driver()
    return Destination(target, progress)


def server_flag(neo4j: str | None) -> str:
    """The flag that names this server in a suggested command. A URI is not repeated, since output gets shared."""
    return f"--neo4j {'local' if neo4j == 'local' else 'URI'}"


def _silence_the_driver() -> None:
    # The driver logs each retry, but a lasting failure is reported as one error message.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)


def parse_deltas(text: str | None) -> list[str] | None:
    """The thresholds in --deltas. Shares stay text, since they depend on the number of objects."""
    if text is None:
        return None
    if text.strip().lower() in ("", "none"):
        return []
    deltas = [part.strip() for part in text.split(",") if part.strip()]
    for delta in deltas:
        try:
            to_count(delta, 1)
        except DeltaGraphError:
            raise DeltaGraphError(
                f"{delta!r} is not a threshold. Give counts from 1 up, or shares, with commas between: 2,5,1%"
            ) from None
    return deltas


def loaded_line(graph: "Graph", name: str) -> str:
    """What a data set now holds, in a sentence."""
    from deltagraph.context.names import counted

    dataset = graph.dataset(name)
    classes = f"classes at Δ = {', '.join(map(str, dataset['deltas']))}" if dataset["deltas"] else "no class nodes"
    parts = [f"{dataset['concepts']:,} concepts", f"{dataset['covers']:,} covers"]
    if dataset["minDelta"] > 1:
        parts[0] += f" with Δ ≥ {dataset['minDelta']}"
    if "notable" in dataset:
        parts.append(counted(dataset["notable"], "notable pattern"))
    for noun in ("column", "segment", "suspect", "finding"):
        count = dataset.get(f"{noun}s")
        if count is not None:
            parts.append(counted(count, noun))
    parts += [f"the findings for {target}" for target in dataset.get("targets", [])]
    return f"Neo4j at {graph.address} holds {name!r}: {', '.join(parts)}, {classes}."


def picture_lines(graph: "Graph", name: str) -> str:
    """Where to look at a data set, and a first query that draws it."""
    from deltagraph.graph.viewers.views import first_query

    where = f"For a picture, connect Neo4j Browser to {graph.address}, and run:"
    server = graph.server
    if server:
        where = (
            f"For a picture, open {server.browser_url} and connect to\n"
            f"{server.uri} as {server.auth[0]}, with the password in\n{server.password_file}. Then run:"
        )
    return where + "".join(f"\n  {line}" for line in first_query(graph.dataset(name)).splitlines())
