"""``build``: reads a data file or a Cypher query, mines it and saves the store."""

import shlex
import time
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.input_file import InputFile, with_input
from deltagraph.cli.options.mining import Memory, Threads
from deltagraph.cli.options.neo4j import (
    Deltas,
    MaxRelationships,
    Name,
    Neo4j,
    Target,
    WithFindings,
    loaded_line,
    open_destination,
    parse_deltas,
    picture_lines,
    server_flag,
)
from deltagraph.cli.options.query_input import GraphInput, Nodes, Query, Via, input_is_optional, input_or_graph
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.context import Context
    from deltagraph.discovery.study import ScaledTable
    from deltagraph.lattice import Lattice

_MINING, _CLUSTER = "Mining", "Cluster"


def register(app: typer.Typer) -> None:
    app.command()(build)


@input_is_optional
@with_input
def build(
    source: InputFile,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="STORE", help="The store to write.", show_default="INPUT's name + .dg"),
    ] = None,
    neo4j: Neo4j = None,
    name: Name = None,
    deltas: Deltas = None,
    max_relationships: MaxRelationships = None,
    findings: WithFindings = True,
    target: Target = None,
    query: Query = None,
    nodes: Nodes = None,
    via: Via = None,
    min_delta: Annotated[
        str,
        typer.Option(
            metavar="D",
            help="Find only patterns with at least this Δ: a count, a share such as 1%, or auto.",
            rich_help_panel=_MINING,
        ),
    ] = "1",
    min_support: Annotated[
        str, typer.Option(metavar="S", help="Leave out patterns with fewer objects.", rich_help_panel=_MINING)
    ] = "0",
    max_level: Annotated[
        int | None, typer.Option(help="Leave out patterns with longer passkeys.", rich_help_panel=_MINING)
    ] = None,
    max_concepts: Annotated[
        int | None,
        typer.Option(
            help="Stop above this many concepts. With --min-delta auto, the default is a million.",
            rich_help_panel=_MINING,
        ),
    ] = None,
    memory: Memory = None,
    threads: Threads = None,
    workers: Annotated[
        int | None, typer.Option(help="Start a local Dask cluster with this many processes.", rich_help_panel=_CLUSTER)
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_CLUSTER)
    ] = None,
) -> None:
    """Find the Δ-closure structure of a data file, save it, and show its notable patterns."""
    import deltagraph as dg
    from deltagraph.engine.first_run import expect_findings
    from deltagraph.lattice.store.folder import Folder

    source = input_or_graph(source, neo4j, query, nodes, via, name)
    store, name = output or f"{source.name}.dg", name or source.name
    given = {
        "--deltas": deltas is not None,
        "--max-relationships": max_relationships is not None,
        "--no-findings": not findings,
        "--target": target is not None,
    }
    if neo4j is None and (flags := [flag for flag in given if given[flag]]):
        raise DeltaGraphError(f"{flags[0]} chooses what goes into Neo4j. Add --neo4j local, or --neo4j with a URI.")
    # Check the arguments now, so that a mistake does not cost a long run.
    Folder(store).check_replaceable()
    thresholds = parse_deltas(deltas)
    context, cells = (source.read(), None) if neo4j is None else _read_with_cells(source, target)
    expect_findings()
    with ExitStack() as stack:
        progress = stack.enter_context(terminal.progress())
        destination = None if neo4j is None else stack.enter_context(open_destination(neo4j, progress))
        began = time.monotonic()
        with _cluster(workers, scheduler, threads, memory) as client:
            dg.mine(
                context,
                min_delta,
                min_support,
                max_level,
                threads,
                client,
                memory=memory,
                max_concepts=max_concepts,
                store=store,
                progress=progress,
            )
        terminal.notice(f"Mined and saved {store} in {time.monotonic() - began:.1f} s.")
        # Reopen the store, which reads columns on demand, so that the next steps do not raise the peak of memory.
        lattice = dg.open(store)
        steps = []
        loaded = ""
        found = None
        if destination is not None:
            from deltagraph.graph.load.plan import Plan

            destination.load(
                Plan(lattice, name, thresholds, progress, None, max_relationships, findings, target, cells)
            )
            steps = _neo4j_steps(source, neo4j, name)
            loaded = f"{loaded_line(destination.graph, name)}\n\n{picture_lines(destination.graph, name)}"
            if "findings" in destination.graph.dataset(name):
                found = destination.graph[name].findings()
    _summarise(lattice, store, steps, threads, found)
    if loaded:
        terminal.say(f"\n{loaded}")


def _read_with_cells(source: InputFile, target: str | None) -> tuple["Context", "ScaledTable | None"]:
    """The context, and the table's cells, which give better answers than its bins. A bad target is refused now."""
    from deltagraph.discovery.study import ScaledTable, parse_target
    from deltagraph.graph.model.answers import cells_of

    context, reading = source.examine()
    source.announce(context, reading)
    cells = cells_of(context, reading)
    if target is not None:
        parse_target(target, cells or ScaledTable(context))
    return context, cells


def _cluster(workers: int | None, scheduler: str | None, threads: int | None, memory: str | None) -> Any:
    if workers is None and scheduler is None:
        return nullcontext()
    from deltagraph.cluster import client_for
    from deltagraph.mining.resources import memory_budget

    return client_for(workers, scheduler, threads, memory_budget(memory))


def _neo4j_steps(source: InputFile, neo4j: str | None, name: str) -> list[str]:
    server = server_flag(neo4j)
    steps = [f"deltagraph schema {shlex.quote(name)} {server}"]
    if isinstance(source, GraphInput) and (nodes := source.link_arguments()):
        steps.append(f"deltagraph link {shlex.quote(name)} {nodes} {server}")
    return steps


def _summarise(
    lattice: "Lattice", store: str, more_steps: list[str], threads: int | None, found: Sequence[Any] | None
) -> None:
    """`found` are the findings, if a load has searched for them already."""
    from deltagraph.cli.build_summary import FINDINGS, show_summary
    from deltagraph.discovery.study import findings

    if found is None:
        with terminal.progress() as progress:
            found = findings(lattice, FINDINGS, threads=threads, progress=progress)
    query, *flags = show_summary(lattice, found).split()
    terminal.say("Next:")
    terminal.say(f"  {shlex.join(['deltagraph', 'query', query, store, *flags])}")
    terminal.say(f"  deltagraph findings {shlex.quote(store)}")
    terminal.say(f"  deltagraph report {shlex.quote(store)} -o report.html")
    for step in more_steps:
        terminal.say(f"  {step}")
