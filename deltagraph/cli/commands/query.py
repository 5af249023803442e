"""``query``, and the commands that write files for other tools: ``export``, ``bloom`` and ``browser``."""

import json
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.cli.help import Group
from deltagraph.cli.options.neo4j import Name, Neo4j
from deltagraph.cli.options.store import STORE_HELP, choose_store, refuse_extra, safe_file_name
from deltagraph.cli.output import Overwrite
from deltagraph.errors import DeltaGraphError
from deltagraph.files import write_file, write_files

Store = Annotated[list[str] | None, typer.Argument(metavar="STORE", help=STORE_HELP, show_default=False)]


class _Queries(Group):
    """Builds the subcommands on first use, because building them would slow the start of every other command."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_commands())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        # Suggestions for a misspelt command are taken from here.
        self.commands = _commands()
        return self.commands.get(cmd_name.replace("_", "-"))


@cache
def _commands() -> Any:
    from deltagraph.cli.query_commands import app

    return typer.main.get_group(app).commands


def register(app: typer.Typer) -> None:
    about = "Ask a store, or a data set in Neo4j: stable patterns, closures, classes, keys, rules and more."
    app.add_typer(typer.Typer(cls=_Queries, no_args_is_help=True, help=about), name="query")
    app.command()(export)
    for command in (bloom, browser):
        app.command(rich_help_panel="Neo4j")(command)


def export(
    store: Store = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write.", show_default="NAME.graphml")
    ] = None,
    delta: Annotated[
        str | None, typer.Option("--delta", "-d", metavar="N", help="Export the classes at this threshold.")
    ] = None,
    max_nodes: Annotated[int, typer.Option(help="Refuse a graph with more nodes.")] = 200_000,
    neo4j: Neo4j = None,
    name: Name = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the concepts or the Δ-classes, with their covers, as GraphML for Gephi, Cytoscape or yEd."""
    with choose_store(store or [], neo4j, name) as chosen:
        refuse_extra(chosen.words)
        path = output or _file_name(chosen.name, ".graphml")
        chosen.store.to_graphml(path, delta, max_nodes=max_nodes, overwrite=overwrite)
    terminal.notice(f"Wrote {path}.")


def bloom(
    store: Store = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write.", show_default="NAME.bloom.json")
    ] = None,
    neo4j: Neo4j = None,
    name: Name = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a Bloom perspective for a data set. On Neo4j Community, which has no Bloom, use `browser`."""
    from deltagraph.graph.viewers.bloom import perspective

    with choose_store(store or [], neo4j, name) as chosen:
        refuse_extra(chosen.words)
        content = json.dumps(perspective(chosen.store, chosen.name), indent=1)
    path = output or _file_name(chosen.name, ".bloom.json")
    write_file(path, content.encode(), overwrite)
    terminal.notice(
        f"Wrote {path}. Import it in Bloom's Perspective gallery, on the database that holds {chosen.name!r}."
    )


def browser(
    store: Store = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the files.")] = Path(),
    neo4j: Neo4j = None,
    name: Name = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a style and favourite queries for Neo4j Browser."""
    from deltagraph.graph.viewers.browser import favourites, saved_cypher, style

    with choose_store(store or [], neo4j, name) as chosen:
        refuse_extra(chosen.words)
        files = {
            output / _file_name(chosen.name, ".grass"): style(chosen.store).encode(),
            output / _file_name(chosen.name, ".favourites.zip"): favourites(chosen.store, chosen.name),
            output / _file_name(chosen.name, ".favourites.csv"): saved_cypher(chosen.store, chosen.name).encode(),
        }
    taken = [path for path in files if path.exists()]
    if taken and not overwrite:
        raise DeltaGraphError(f"{taken[0]} exists already. Choose another folder, or pass --overwrite.")
    output.mkdir(parents=True, exist_ok=True)
    write_files(files, overwrite)
    grass, archive, table = files
    terminal.notice(
        f"Wrote {grass}, {archive} and {table}. In the classic Neo4j Browser, drop the first two on the window, one at "
        "a time. In the new one, import the CSV under Saved Cypher, and upload the style beside a graph result."
    )


def _file_name(name: str, suffix: str) -> Path:
    return Path(safe_file_name(name) + suffix)
