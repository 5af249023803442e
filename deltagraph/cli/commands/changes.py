"""``changes``: what differs between two tables, or two parts of one."""

from typing import Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.findings import Dialect, Keep, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Threads


def register(app: typer.Typer) -> None:
    app.command()(with_data(changes, "The earlier rows, as a data file or a store. With --split, all rows."))


def changes(
    file: InputFile,
    after: Annotated[
        str | None, typer.Argument(metavar="[AFTER]", help="The later rows, read in the same way.")
    ] = None,
    split: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="What the later rows meet, such as 'date>=2024-07-01'.")
    ] = None,
    target: Annotated[
        str | None,
        typer.Option("--target", "-t", metavar="T", help="Explain the change in this rate or average."),
    ] = None,
    total: Annotated[bool, typer.Option("--total", help="Explain the target's sum, and not its average.")] = False,
    keep: Keep = None,
    min_effect: Annotated[
        float, typer.Option(metavar="X", help="The least effect to report: 0.02 is two points of a share or a rate.")
    ] = 0,
    check: Annotated[bool, typer.Option("--check", help="Exit with status 1 if anything changed.")] = False,
    limit: Annotated[str, typer.Option(metavar="N|all", help="The most changes.")] = "10",
    alpha: Annotated[float, typer.Option(help="The highest chance of any change between samples of one table.")] = 0.05,
    threads: Threads = None,
    json: output.Json = False,
    csv: output.Csv = False,
    dialect: Dialect = None,
) -> None:
    """List what changed between two tables, or the segments that moved a target."""
    import deltagraph as dg
    from deltagraph.cli.findings_text import show_sections
    from deltagraph.cli.options.data import data_source
    from deltagraph.discovery.study import arrivals, sections

    most = parse_limit(limit)
    later = None if after is None else data_source(InputFile(after, file.flags), dialect)
    with terminal.progress() as progress:
        found = dg.changes(
            data_source(file, dialect),
            later,
            target,
            split=split,
            limit=most,
            alpha=alpha,
            keep=keep or (),
            total=total,
            min_effect=min_effect,
            threads=threads,
            progress=progress,
        )
    if json or csv:
        rows = [row.model_dump() for row in [*found, *found.column_changes]]
        output.show_dicts(found.columns, rows, json, csv)
        for sentence in [found.sentence, *arrivals(found)]:
            terminal.notice(sentence)
    else:
        show_sections(sections(found))
    if found.more:
        terminal.notice("For more changes, raise --limit or give --limit all.")
    if check and found.changed:
        raise typer.Exit(1)
