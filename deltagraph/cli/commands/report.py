"""``report``: one HTML page to read and to pass on."""

from pathlib import Path
from typing import Annotated

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.findings import DATA_OR_STORE, Target, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.mining import Threads
from deltagraph.cli.output import OverwriteAny


def register(app: typer.Typer) -> None:
    app.command()(with_data(report, DATA_OR_STORE))


def report(
    file: InputFile,
    after: Annotated[
        str | None,
        typer.Argument(metavar="[AFTER]", help="Later data, read in the same way. The page then shows what changed."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default INPUT's name with .html.")
    ] = None,
    target: Target = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="By default INPUT's name.")] = None,
    no_rows: Annotated[bool, typer.Option("--no-rows", help="Do not show single rows or cells.")] = False,
    overwrite: OverwriteAny = False,
    threads: Threads = None,
) -> None:
    """Write one HTML page to browse: the notable patterns, their classes and rows, and the answers."""
    from deltagraph import analysis
    from deltagraph.cli.options.data import data_source

    later = None if after is None else InputFile(after, file.flags)
    names = [_name(one) for one in (file, later) if one is not None]
    path = output or Path(f"{'-to-'.join(names)}.html")
    with terminal.progress() as progress:
        analysis.report(
            data_source(file),
            path,
            title or " to ".join(names),
            after=None if later is None else data_source(later),
            target=target,
            rows=not no_rows,
            overwrite=overwrite,
            threads=threads,
            progress=progress,
        )
    size = f" ({path.stat().st_size / 1e6:.1f} MB)" if path.is_file() else ""
    terminal.notice(f"Wrote {path}{size}. Open it in a browser.")


def _name(file: InputFile) -> str:
    # A store can be given as "." or "..", which have no name until they are resolved.
    return Path(file.path).resolve().stem if Path(file.path).is_dir() else file.name
