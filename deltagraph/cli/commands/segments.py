"""``segments``: the few kinds of rows in a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.findings import DATA_OR_STORE, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Threads

if TYPE_CHECKING:
    from deltagraph.discovery.study import ScaledTable, Segments


def register(app: typer.Typer) -> None:
    app.command()(with_data(segments, DATA_OR_STORE))


def segments(
    file: InputFile,
    limit: Annotated[str, typer.Option(metavar="N|all", help="The most segments.")] = "6",
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write each row with its segment, as CSV. A FILE.json saves the segments for `match`. Repeatable.",
        ),
    ] = None,
    overwrite: output.Overwrite = False,
    threads: Threads = None,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """Split the rows into a few kinds, each with a short definition and a profile."""
    import deltagraph as dg
    from deltagraph.cli.findings_text import show_sections
    from deltagraph.cli.options.data import data_source
    from deltagraph.discovery.study import sections
    from deltagraph.files import write_file

    most = parse_limit(limit)
    source = data_source(file)
    with terminal.progress() as progress:
        found = dg.segments(source, most, threads=threads, progress=progress)
    if json or csv:
        output.show(found, json, csv)
        terminal.notice(found.sentence)
    else:
        show_sections(sections(found))
    if found.more:
        terminal.notice("For more segments, raise --limit.")
    for path in outputs or []:
        if path.suffix.lower() == ".json":
            found.save(path, overwrite)
            terminal.notice(f"Saved {path}. Use it on new rows with `deltagraph match`.")
        else:
            write_file(path, _rows_as_csv(found, source.table).encode(), overwrite)
            terminal.notice(f"Wrote {path}.")


def _rows_as_csv(found: "Segments", table: "ScaledTable") -> str:
    """Each row's name, with its segment's number as it is printed, and that segment's definition."""
    from deltagraph.context.spreadsheet import csv_line, quoted_cell

    endings = [csv_line([rank, " & ".join(row.attributes)]) for rank, row in enumerate(found, 1)]
    rows = zip(table.context.objects, found.places_in(table).tolist(), strict=True)
    lines = [f"{quoted_cell(name)},{endings[place]}\n" for name, place in rows]
    return "row,segment,definition\n" + "".join(lines)
