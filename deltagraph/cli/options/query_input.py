"""``--query`` and ``--nodes``, which take the place of INPUT and read what is in Neo4j already."""

import inspect
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.neo4j import open_graph
from deltagraph.cli.options.store import safe_file_name
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.context import Context
    from deltagraph.context.reading import Reading

_PANEL = "Reading from Neo4j, in place of INPUT"

Query = Annotated[
    str | None,
    typer.Option(
        metavar="CYPHER",
        help="A query that only reads. It returns the columns object and item, object and a list, or a table.",
        rich_help_panel=_PANEL,
    ),
]
Nodes = Annotated[
    str | None,
    typer.Option(
        metavar="LABEL",
        help="Your nodes with this label, by their properties. --objects is the property that names them.",
        rich_help_panel=_PANEL,
    ),
]
Via = Annotated[
    str | None,
    typer.Option(
        metavar="TYPE",
        help="With --nodes: by their neighbours over these relationships. --item is the property that names those.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass(frozen=True, kw_only=True)
class GraphInput(InputFile):
    """A query or the nodes of one label, with the flags that say how to read them."""

    neo4j: str | None
    query: str | None
    nodes: str | None
    via: str | None
    data_set: str | None

    @property
    def name(self) -> str:
        """The default name of the store and of the data set."""
        return safe_file_name(self.data_set or self.nodes or "query")

    def examine(self) -> tuple["Context", "Reading"]:
        from deltagraph.context.option_checks import checked_options
        from deltagraph.context.reading import Reading
        from deltagraph.graph.user_data.contexts import read_nodes, read_query

        what = "the query's result" if self.nodes is None else f"the {self.nodes} nodes"
        reading = Reading(checked_options(**self.options()), what, command_line=True)
        with terminal.progress() as progress, open_graph(self.neo4j, progress) as graph:
            if self.nodes is None:
                return read_query(graph, self.query or "", {}, reading, progress), reading
            return read_nodes(graph, self.nodes, self.via, reading, progress), reading

    def link_arguments(self) -> str | None:
        """The flags with which ``link`` finds the nodes again, if they are known."""
        if self.nodes is None:
            return None
        words = ["--nodes", self.nodes]
        key = self.flags.get("objects")
        if key:
            words += ["--key", key]
        return shlex.join(words)


def input_or_graph(
    source: InputFile, neo4j: str | None, query: str | None, nodes: str | None, via: str | None, name: str | None
) -> InputFile:
    """What a command reads: exactly one of INPUT, --query and --nodes."""
    given = [bool(source.path), query is not None, nodes is not None]
    if given.count(True) != 1:
        raise DeltaGraphError("Give one thing to read: a data file as INPUT, or --query or --nodes for Neo4j.")
    if via is not None and nodes is None:
        raise DeltaGraphError("--via needs --nodes, as in: --nodes Customer --via BOUGHT")
    if source.path:
        return source
    return GraphInput("", source.flags, neo4j=neo4j, query=query, nodes=nodes, via=via, data_set=name)


def input_is_optional(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command that is decorated with `with_input` run without INPUT. Its path is then empty."""
    path, *others = inspect.signature(command).parameters.values()
    argument = typer.Argument(metavar="[INPUT]", help="The data file, or - for standard input.", show_default=False)
    path = path.replace(default="", annotation=Annotated[str, argument])
    command.__signature__ = inspect.Signature([path, *others])  # type: ignore[attr-defined]
    command.__annotations__[path.name] = path.annotation
    return command
