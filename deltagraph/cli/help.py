"""How ``--help`` looks: the order of the commands, and switches without a type after them."""

from typing import Any

from typer.core import TyperGroup

START_HERE = (
    *("build", "query", "explain", "load", "cypher", "refresh", "inspect"),
    *("findings", "segments", "suspects", "changes", "report"),
)
"""The commands that most people need. ``--help`` lists only these, in this order."""
SHOW_ALL = "deltagraph.show_all"
"""The key in the context's `meta` that makes the help list the other commands too."""
_WAY_TO_NEO4J = (
    "For Neo4j, add --neo4j local to build, load, query, cypher or refresh. That starts a server on this machine. For "
    "your own server, give its URI. `deltagraph schema --neo4j local` explains the graph, with Cypher to try."
)
_FIRST_PANEL = "Start here"
_DEFAULT_PANEL = "Files and stores"
_PANELS = (_FIRST_PANEL, _DEFAULT_PANEL, "New rows", "Analysis", "Neo4j")
"""The panels of ``--help-all``, in order. A command that names none of them goes in the default panel."""


class Group(TyperGroup):
    """A group whose help, and whose commands' help, does not show ``<bool>`` after a switch."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _hide_switch_types(self, ctx)
        super().format_help(ctx, formatter)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            _hide_switch_types(command, ctx)
        return name, command, rest


class RootGroup(Group):
    """The ``deltagraph`` command itself. It lists `START_HERE` first, and then the other commands by panel."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        if not ctx.meta.get(SHOW_ALL):
            # A command that is hidden already is a second spelling of another, and is not counted.
            others = [command for name, command in self.commands.items() if name not in START_HERE]
            listed_elsewhere = sum(not command.hidden for command in others)
            self.epilog = f"{_WAY_TO_NEO4J}\n\n`deltagraph --help-all` lists the other {listed_elsewhere} commands."
            for command in others:
                command.hidden = True
        super().format_help(ctx, formatter)

    def list_commands(self, ctx: Any) -> list[str]:
        commands: dict[str, Any] = dict(self.commands)
        for name, command in commands.items():
            if name in START_HERE:
                command.rich_help_panel = _FIRST_PANEL
            elif command.rich_help_panel not in _PANELS:
                command.rich_help_panel = _DEFAULT_PANEL
        others = [name for name in commands if name not in START_HERE]
        others.sort(key=lambda name: _PANELS.index(commands[name].rich_help_panel))
        return [*START_HERE, *others]


def _hide_switch_types(command: Any, ctx: Any) -> None:
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
