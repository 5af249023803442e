"""``deltagraph neo4j``: manages the local server."""

from typing import TYPE_CHECKING, Any

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.help import Group

if TYPE_CHECKING:
    from deltagraph.graph.local import LocalServer


def register(app: typer.Typer) -> None:
    group = typer.Typer(cls=Group, no_args_is_help=True, help="Start, stop or look at the local Neo4j server.")
    for command in (start, stop, status):
        group.command()(command)
    app.add_typer(group, name="neo4j", rich_help_panel="Neo4j")


def start() -> None:
    """Start the local server, unless it runs already. DELTAGRAPH_HOME says where it keeps its data."""
    with terminal.progress() as progress:
        _server().start(progress)
    status()


def stop() -> None:
    """Stop the local server. Its data stays."""
    with terminal.progress() as progress:
        progress("Stopping Neo4j")
        stopped = _server().stop()
    terminal.say("Stopped the local Neo4j." if stopped else "The local Neo4j is not running.")


def status(json: output.Json = False) -> None:
    """Say whether the local server runs, and how to reach it from Neo4j Browser or a driver."""
    server = _server()
    facts: dict[str, Any] = {"running": server.running, "folder": str(server.folder)}
    state = server.state
    if state:
        facts |= {"version": state.version, "runtime": state.runtime}
    if facts["running"]:
        facts |= {"uri": server.uri, "browser": server.browser_url, "user": server.auth[0]}
        facts |= {"password_file": str(server.password_file)}
    if json:
        output.print_json(facts)
    elif facts["running"]:
        terminal.say(
            "The local Neo4j is running ({version}, {runtime}).\n"
            "  URI       {uri}\n"
            "  Browser   {browser}\n"
            "  User      {user}\n"
            "  Password  in {password_file}\n"
            "  Folder    {folder}".format(**facts)
        )
    else:
        terminal.say(
            f"The local Neo4j is not running. Start it with `deltagraph neo4j start`.\n  Folder    {server.folder}"
        )


def _server() -> "LocalServer":
    from deltagraph.graph.local import LocalServer

    return LocalServer()
