"""The commands that move lattices into and out of Neo4j, and ``cypher``."""

import json as json_format
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.neo4j import (
    Deltas,
    MaxRelationships,
    Neo4j,
    Target,
    WithFindings,
    loaded_line,
    open_destination,
    open_graph,
    parse_deltas,
    picture_lines,
)
from deltagraph.errors import DeltaGraphError

Store = Annotated[str, typer.Argument(metavar="STORE", help="A store that `deltagraph build` wrote.")]
NewName = Annotated[str | None, typer.Option("--name", help="The data set's name.", show_default="the store's name")]
Stored = Annotated[str, typer.Argument(metavar="NAME", help="A data set in Neo4j.")]
MinDelta = Annotated[
    str | None,
    typer.Option(metavar="D", help="Only the patterns with at least this Δ: a count, or a share such as 1%."),
]
_UPGRADE_ADDS = (
    "Its patterns now have a key, an expected support and bits, and the notable ones have the label Notable."
)
_FILTERS_LEVEL = re.compile(r"\.level\s*[<>=]|:Level\d")
_FILTERS_DELTA = re.compile(r"\.delta\s*>")


def register(app: typer.Typer) -> None:
    for command in (load, materialise, link, fetch, drop, upgrade, cypher, schema, picture, bulk_export):
        app.command(rich_help_panel="Neo4j")(command)
    app.command("materialize", hidden=True)(materialise)


def load(
    store: Store,
    neo4j: Neo4j = None,
    name: NewName = None,
    deltas: Deltas = None,
    min_delta: MinDelta = None,
    max_relationships: MaxRelationships = None,
    findings: WithFindings = True,
    target: Target = None,
    bulk: Annotated[
        bool | None,
        typer.Option(
            "--bulk/--no-bulk",
            help="Use Neo4j's importer, which needs an empty local server.",
            show_default="for a large lattice",
        ),
    ] = None,
) -> None:
    """Load a store into Neo4j, replacing any data set of that name. Run it again to resume."""
    import deltagraph as dg
    from deltagraph.graph.load.plan import Plan

    lattice = dg.open(store)
    thresholds = parse_deltas(deltas)
    name = _name_of(store, name)
    with terminal.progress() as progress, open_destination(neo4j, progress) as destination:
        plan = Plan(lattice, name, thresholds, progress, min_delta, max_relationships, findings, target)
        destination.load(plan, bulk)
        loaded = loaded_line(destination.graph, name)
        how_to_look = picture_lines(destination.graph, name)
    terminal.paragraph(loaded)
    terminal.say()
    terminal.say(how_to_look)


def materialise(
    name: Stored,
    deltas: Annotated[str, typer.Option(metavar="2,5,1%", help="The thresholds to add.")],
    neo4j: Neo4j = None,
) -> None:
    """Add the Δ-classes at more thresholds to a data set in Neo4j."""
    thresholds = parse_deltas(deltas) or []
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        graph.materialise(name, thresholds, progress)
        loaded = loaded_line(graph, name)
    terminal.paragraph(loaded)


def link(
    name: Stored,
    nodes: Annotated[str | None, typer.Option(metavar="LABEL", help="The label of your nodes.")] = None,
    key: Annotated[
        str | None,
        typer.Option(metavar="PROPERTY", help="The property that names a node's object.", show_default="element id"),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the links instead.")] = False,
    neo4j: Neo4j = None,
) -> None:
    """Link your own nodes to their findings and their segment. `drop` removes the links too."""
    if nodes is None and not remove:
        raise DeltaGraphError("Say which nodes to link, as in: --nodes Customer --key id")
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        if nodes is None or remove:
            said = f"Links removed: {graph.unlink(name, nodes, progress):,}."
        else:
            made = graph.link(name, nodes, key, progress)
            said = (
                f"Links made: {made:,}. Each is (:{nodes})-[:MATCHES {{deltaGraph: true}}]->(:Finding) "
                f"or (:{nodes})-[:IN_SEGMENT {{deltaGraph: true}}]->(:Segment)."
            )
    terminal.paragraph(said)


def upgrade(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A data set in Neo4j.", show_default="all of them")
    ] = None,
    neo4j: Neo4j = None,
    findings: WithFindings = True,
) -> None:
    """Bring data sets that an earlier release wrote to today's graph format, in place.

    It adds each pattern's key, expected support and bits, the notable patterns with their attributes and rows, and a
    first version. A graph of the first two releases also gets the answers that it lacks. Nothing is removed.
    """
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        # Names can share a lattice, and then the first upgrade serves them all.
        names = list(graph) if name is None else [name]
        earlier = {each: graph.dataset(each) for each in names}
        lines = []
        for each, before in earlier.items():
            graph.upgrade(each, progress, findings=findings)
            changed = graph.dataset(each) != before
            lines.append(
                f"Upgraded. {loaded_line(graph, each)} {_UPGRADE_ADDS}" if changed else f"{each!r} is up to date."
            )
    terminal.paragraph("\n".join(lines) or "This database holds no data set.")


def fetch(
    name: Stored,
    store: Annotated[str, typer.Option("--output", "-o", metavar="STORE", help="The store to write.")],
    neo4j: Neo4j = None,
) -> None:
    """Read a data set back from Neo4j into a store."""
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        lattice = graph.fetch(name, progress)
        lattice.save(store, progress)
    terminal.say(f"Wrote {store}: {len(lattice):,} concepts, {lattice.n_covers:,} covers.")


def drop(name: Stored, neo4j: Neo4j = None) -> None:
    """Remove a data set from Neo4j. Nothing that deltagraph did not write is touched."""
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        graph.drop(name, progress)
    terminal.say(f"Dropped {name!r}.")


def cypher(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="A Cypher query, or - to read it from standard input.")],
    neo4j: Neo4j = None,
    param: Annotated[
        list[str] | None,
        typer.Option("--param", "-p", metavar="NAME=VALUE", help="A parameter. The value is JSON, or else text."),
    ] = None,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """Run a Cypher query."""
    if json and csv:
        raise DeltaGraphError("Choose one of --json and --csv.")
    parameters = dict(map(_parameter, param or []))
    query = sys.stdin.read() if query == "-" else query
    if not query.strip():
        raise DeltaGraphError("The query is empty. Try: deltagraph cypher 'MATCH (d:Dataset) RETURN d.name'")
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        records = graph.cypher(query, parameters)
    if records.columns or json:
        output.show_dicts(records.columns, records.to_dicts(), json, csv)
    if _FILTERS_LEVEL.search(query) and _FILTERS_DELTA.search(query) and "Concept" in query:
        terminal.notice(
            "Note: a concept's `level` is not the level of its class at a higher Δ. For the patterns that are stable "
            "at Δ = 4 from level 3 up, write: WHERE c.deltaAtLevel[3] >= 4"
        )
    if records.changes:
        terminal.notice(", ".join(f"{change.replace('_', ' ')}: {n:,}" for change, n in records.changes.items()))


def schema(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The data set for the examples.", show_default="the first")
    ] = None,
    neo4j: Neo4j = None,
) -> None:
    """Describe the graph for a person or a language model: its labels, its traps, and questions with Cypher."""
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        text = graph.schema(name)
    terminal.say(text)


def picture(name: Stored, neo4j: Neo4j = None) -> None:
    """Say where to look at a data set in Neo4j Browser, with a query that draws it."""
    with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
        lines = picture_lines(graph, name)
    terminal.say(lines)


def bulk_export(
    store: Store,
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="A new folder for the files.")],
    name: NewName = None,
    deltas: Deltas = None,
    min_delta: MinDelta = None,
    findings: WithFindings = True,
    target: Target = None,
) -> None:
    """Write a store as files for neo4j-admin database import, the fastest way into an empty database."""
    import shlex

    import deltagraph as dg
    from deltagraph.graph import bulk

    with terminal.progress() as progress:
        lattice = dg.open(store)
        name = _name_of(store, name)
        thresholds = parse_deltas(deltas)
        bulk.bulk_export(
            lattice, folder, name, thresholds, progress, min_delta=min_delta, findings=findings, target=target
        )
    terminal.say(
        f"Wrote {folder}. With the server stopped, and a database that is new:\n"
        f"  cd {shlex.quote(str(folder))}\n"
        "  neo4j-admin database import full neo4j @import.args\n"
        "Then start the server, and create the indexes:\n"
        "  cypher-shell -f finish.cypher"
    )


def _name_of(store: str, name: str | None) -> str:
    return Path(store).resolve().name.removesuffix(".dg") if name is None else name


def _parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise DeltaGraphError(f"--param {text!r} is not NAME=VALUE. Write it as in --param delta=5.")
    try:
        return name.removeprefix("$"), json_format.loads(value)
    except ValueError:
        return name.removeprefix("$"), value
