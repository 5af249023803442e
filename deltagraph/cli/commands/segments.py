"""``segments``: the few kinds of rows in a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.findings import DATA_OR_STORE, Dialect, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Threads
from deltagraph.cli.own_columns import With, leading_cells
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.discovery.study import ScaledTable, Segments

_COLUMNS = ["segment", "definition"]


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
    dialect: Dialect = None,
    own: With = None,
) -> None:
    """Split the rows into a few kinds, each with a short definition and a profile."""
    import deltagraph as dg
    from deltagraph.cli.findings_text import show_sections
    from deltagraph.cli.options.data import data_source
    from deltagraph.context.suffixes import check_suffix
    from deltagraph.discovery.study import sections
    from deltagraph.files import write_file

    most = parse_limit(limit)
    for path in outputs or []:
        check_suffix(path, "csv", "json")
    writes_rows = any(path.suffix.lower() != ".json" for path in outputs or [])
    if own and not writes_rows:
        raise DeltaGraphError("--with names columns for the file of rows. Add -o FILE.csv.")
    source = data_source(file, dialect)
    leading = leading_cells(source.table, own, _COLUMNS) if writes_rows else ([], [])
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
            write_file(path, _rows_as_csv(found, source.table, *leading).encode(), overwrite)
            terminal.notice(f"Wrote {path}.")


def _rows_as_csv(found: "Segments", table: "ScaledTable", header: list[str], starts: list[str]) -> str:
    """The start of each row, with its segment's number as it is printed, and that segment's definition."""
    from deltagraph.context.spreadsheet import csv_line

    endings = [csv_line([rank, " & ".join(row.attributes)]) for rank, row in enumerate(found, 1)]
    rows = zip(starts, found.places_in(table).tolist(), strict=True)
    lines = [f"{start},{endings[place]}\n" for start, place in rows]
    return csv_line([*header, *_COLUMNS]) + "\n" + "".join(lines)
