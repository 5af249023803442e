"""Assembles the commands, and turns errors into short messages."""

import atexit
import gc
import io
import logging
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from deltagraph.call_stack import in_one_block
from deltagraph.cli import commands, ulimit
from deltagraph.cli.failures import message_for
from deltagraph.cli.help import SHOW_ALL, RootGroup
from deltagraph.cli.terminal import NoticeHandler, notice
from deltagraph.progress import log
from deltagraph.version import VERSION


def _show_version(asked: bool) -> None:
    if asked:
        print(f"deltagraph {VERSION}")
        raise typer.Exit


def _show_all_commands(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[SHOW_ALL] = True
        typer.echo(context.get_help())
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    help_all: Annotated[
        bool, typer.Option("--help-all", callback=_show_all_commands, is_eager=True, help="List every command.")
    ] = False,
) -> None:
    """Find which patterns in a table are structure and which are noise. Start with: deltagraph build FILE"""


def make_app() -> typer.Typer:
    app = typer.Typer(
        cls=RootGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, callback=_root
    )
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(args: Sequence[str] | None = None) -> None:
    """Run one command. It always ends by raising SystemExit, with the exit code.

    Args:
        args: The words after ``deltagraph``. By default those of the process's command line.

    Example:
        >>> try:
        ...     main(["query", "passkeys", "toy.dg", "c", "--delta", "2", "--json"])
        ... except SystemExit as stopped:
        ...     print("exit code", stopped.code)
        [
         ["c"]
        ]
        exit code 0
    """
    if args is None:
        # Running as the program, so the garbage collector can be tuned. Collecting while libraries load, and again
        # at exit, took a third of a short run. A typical report stays below this threshold, and so never collects.
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 whatever the locale. A terminal gets what it can show.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    handler = NoticeHandler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        if args is None and ulimit.is_limited():
            ulimit.spare_address_space()
            ulimit.go_on_in_a_child()
        in_one_block(lambda: make_app()(args, prog_name="deltagraph"))
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Keep Python from flushing into the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        message = message_for(error)
        if message is None:
            raise
        notice(f"Error: {message}")
        sys.exit(1)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
