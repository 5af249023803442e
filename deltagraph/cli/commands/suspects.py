"""``suspects``: the cells that are probably wrong."""

from typing import Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.findings import DATA_OR_STORE, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Threads

_DEFAULT_LIMIT = "20"


def register(app: typer.Typer) -> None:
    app.command()(with_data(suspects, DATA_OR_STORE))


def suspects(
    file: InputFile,
    limit: Annotated[
        str | None,
        typer.Option(metavar="N|all", help=f"The most suspects. By default {_DEFAULT_LIMIT}, or all with --csv."),
    ] = None,
    threads: Threads = None,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """List the cells that are probably wrong, to check. The input is never changed."""
    import deltagraph as dg
    from deltagraph.cli.findings_text import show_sections
    from deltagraph.cli.options.data import data_source
    from deltagraph.context.names import counted
    from deltagraph.discovery.study import sections

    most = parse_limit(limit or ("all" if csv else _DEFAULT_LIMIT))
    with terminal.progress() as progress:
        found = dg.suspects(data_source(file), most, threads=threads, progress=progress)
    if json or csv:
        output.show(found, json, csv)
        terminal.notice(f"{counted(found.total, 'cell')} to check. A suspect may be right.")
    else:
        show_sections(sections(found))
    if found.more:
        terminal.notice("For more suspects, raise --limit or give --limit all. --csv gives a list to work through.")
