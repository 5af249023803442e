"""``refresh``: reads and mines the data of a store or a data set again."""

import inspect
import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.input_file import InputFile, with_input
from deltagraph.cli.options.mining import Memory, Threads
from deltagraph.cli.options.neo4j import Name, Neo4j, open_graph, server_flag
from deltagraph.cli.options.query_input import input_is_optional

if TYPE_CHECKING:
    from deltagraph.context import Context
    from deltagraph.context.reading import Reading
    from deltagraph.graph import Graph
    from deltagraph.mining.rereading import Earlier, Rereading


def register(app: typer.Typer) -> None:
    # The decorators put INPUT first, and here it follows the store.
    path, store, *flags = inspect.signature(refresh).parameters.values()
    refresh.__signature__ = inspect.Signature([store, path, *flags])  # type: ignore[attr-defined]
    app.command()(refresh)


@input_is_optional
@with_input
def refresh(
    source: InputFile,
    store: Annotated[
        str, typer.Argument(metavar="STORE|NAME", help="A store, or with --neo4j the name of a data set.")
    ],
    neo4j: Neo4j = None,
    name: Name = None,
    refit: Annotated[bool, typer.Option("--refit", help="Fit the bins anew, in place of keeping them.")] = False,
    memory: Memory = None,
    threads: Threads = None,
) -> None:
    """Mine the data again as before, from its remembered source or from INPUT, and say what changed.

    Given a store and --neo4j, this refreshes both the store and the data set that was built with it.
    """
    from deltagraph.lattice.store.manifest import FILE_NAME
    from deltagraph.mining.rereading import Rereading

    rereading = Rereading(source.path or None, refit, source.options(), command_line=True)
    with ExitStack() as stack:
        with terminal.progress() as progress:
            graph = None if neo4j is None else stack.enter_context(open_graph(neo4j, progress))
        is_store = graph is None or (store not in graph and (Path(store) / FILE_NAME).exists())
        read = _refresh_store(store, rereading, graph, threads, memory) if is_store else None
        if graph is None:
            return
        data_set = name or (Path(store).resolve().name.removesuffix(".dg") if is_store else store)
        if name or not is_store or data_set in graph:
            _refresh_data_set(graph, data_set, rereading, read, threads, memory, server_flag(neo4j))


def _refresh_store(
    store: str, rereading: "Rereading", graph: "Graph | None", threads: int | None, memory: str | None
) -> tuple["Context", "Reading"]:
    import deltagraph as dg
    from deltagraph.cli.refresh_summary import show_changes
    from deltagraph.lattice.store.folder import Folder
    from deltagraph.mining import refreshing

    with Folder(store).refreshing():
        old = dg.open(store)
        context, reading = _read(rereading, refreshing.earlier_of(old)._replace(name=store), graph)
        with terminal.progress() as progress:
            new = refreshing.refreshed(old, context, threads, memory, progress)
    if new.fingerprint == old.fingerprint:
        terminal.paragraph(refreshing.UNCHANGED.format(store))
    else:
        show_changes(new, old.notable_patterns(), f"deltagraph query pattern-changes {shlex.quote(store)}")
    return context, reading


def _refresh_data_set(
    graph: "Graph",
    name: str,
    rereading: "Rereading",
    read: tuple["Context", "Reading"] | None,
    threads: int | None,
    memory: str | None,
    server: str,
) -> None:
    """`read` is the data as it was read for the store, if that was refreshed first and has told its changes."""
    from deltagraph.cli.refresh_summary import show_changes
    from deltagraph.graph import refreshing
    from deltagraph.mining.refreshing import UNCHANGED

    context, reading = read or _read(rereading, refreshing.earlier_of(graph, name), graph)
    notable = [] if read else graph[name].notable_patterns()
    number = graph[name].versions()[-1].number
    with terminal.progress() as progress:
        has_changed = refreshing.refresh(graph, name, context, reading, progress, threads, memory)
    now = graph[name].versions()[-1].number
    if not has_changed:
        terminal.paragraph(UNCHANGED.format(f"the data set {name!r}"))
    elif now == number:
        terminal.paragraph(f"The patterns of {name!r} are unchanged. Its findings and other answers were renewed.")
    elif read:
        terminal.paragraph(f"\nThe data set {name!r} in Neo4j is now at version {now}.")
    else:
        show_changes(graph[name], notable, f"deltagraph query pattern-changes {shlex.quote(name)} {server}")


def _read(rereading: "Rereading", earlier: "Earlier", graph: "Graph | None") -> tuple["Context", "Reading"]:
    with terminal.progress() as progress:
        cypher = None if graph is None else graph._read_origin
        context, reading = rereading._replace(progress=progress).read(earlier, cypher)
    InputFile.announce(context, reading)
    return context, reading
