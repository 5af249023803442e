"""``findings``, and the commands that use findings and rules on new rows."""

from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.findings import DATA_OR_STORE, Dialect, Keep, Target, with_data
from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Threads
from deltagraph.cli.options.store import split_items
from deltagraph.cli.own_columns import With, leading_cells
from deltagraph.errors import DeltaGraphError

Saved = Annotated[Path, typer.Argument(metavar="FINDINGS", help="The file that `findings -o` wrote.")]
SavedOfEither = Annotated[
    Path, typer.Argument(metavar="FINDINGS", help="The file that `findings -o` or `segments -o FILE.json` wrote.")
]
CsvFile = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write CSV to this file.")]


def register(app: typer.Typer) -> None:
    app.command()(with_data(findings, DATA_OR_STORE))
    for command in (match, recheck):
        app.command(rich_help_panel="New rows")(
            with_data(command, "The new rows: a data file, or - for standard input.")
        )
    app.command(rich_help_panel="New rows")(with_data(exceptions, DATA_OR_STORE))


def findings(
    file: InputFile,
    target: Target = None,
    keep: Keep = None,
    limit: Annotated[str, typer.Option(metavar="N|all", help="The most findings.")] = "10",
    alpha: Annotated[float, typer.Option(help="The highest chance of any finding in data without structure.")] = 0.05,
    save: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save them as JSON, for `match` and `recheck`."),
    ] = None,
    overwrite: output.Overwrite = False,
    threads: Threads = None,
    json: output.Json = False,
    csv: output.Csv = False,
    dialect: Dialect = None,
) -> None:
    """List the few patterns that are more than chance, or those that go with a target."""
    import deltagraph as dg
    from deltagraph.cli.findings_text import show_sections
    from deltagraph.cli.options.data import data_source
    from deltagraph.context.suffixes import check_suffix
    from deltagraph.discovery.study import sections

    most = parse_limit(limit)
    if save is not None:
        check_suffix(save, "json", advice="For a spreadsheet, print the findings with --csv > FILE.csv.")
    source = data_source(file, dialect)
    with terminal.progress() as progress:
        found = dg.findings(source, most, alpha, target=target, keep=keep or (), threads=threads, progress=progress)
    if json or csv:
        output.show(found, json, csv)
        for fact in found.facts:
            terminal.notice(fact.sentence)
        for exclusion in found.exclusions:
            terminal.notice(exclusion.sentence)
        if found.searched.caution:
            terminal.notice(found.searched.caution)
        terminal.notice(found.searched.sentence)
    else:
        show_sections(sections(found))
    if any(fact.exceptions for fact in found.facts):
        terminal.notice("Some rows break these facts. `deltagraph suspects` names the cells to check.")
    if found.more:
        terminal.notice("For more findings, raise --limit or give --limit all.")
    if save is not None:
        found.save(save, overwrite)
        terminal.notice(f"Saved {save}. Use it on new rows with `deltagraph match` or `deltagraph recheck`.")


def match(
    file: InputFile, saved: SavedOfEither, to: CsvFile = None, overwrite: output.Overwrite = False, own: With = None
) -> None:
    """Write CSV with a line for each new row, and 1 or 0 for each saved finding or segment."""
    from deltagraph.cli.options.data import data_source
    from deltagraph.context.spreadsheet import csv_line
    from deltagraph.discovery.study import open_saved

    found = open_saved(saved)
    table = found.recipe.read(data_source(file))
    columns = [" & ".join(row.attributes) or "all" for row in found]
    matches = found.recipe.rows_with(table, [row.attributes for row in found]).view("uint8").tolist()
    header, starts = leading_cells(table, own, columns)
    rows = zip(starts, matches, strict=True)
    with _printing_to(to, overwrite):
        output.print_csv_lines([csv_line([*header, *columns])])
        output.print_csv_lines(",".join([start, *map(str, flags)]) for start, flags in rows)


def recheck(
    file: InputFile,
    saved: Saved,
    to: CsvFile = None,
    overwrite: output.Overwrite = False,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """Test whether each saved finding still holds in new rows, with the figures side by side."""
    import deltagraph as dg
    from deltagraph.cli.options.data import data_source
    from deltagraph.discovery.study import recheck_sentence

    checks = dg.open_findings(saved).recheck(data_source(file))
    json = json or _names_json(to, csv)
    with _printing_to(to, overwrite, json):
        if json or csv or to:
            output.show(checks, json, csv or not json)
        else:
            for rank, check in enumerate(checks, 1):
                terminal.paragraph(recheck_sentence(check), "    ", first=f"{rank:>2}. ")
    terminal.notice(f"{sum(check.holds for check in checks)} of {len(checks)} findings hold.")


def exceptions(
    file: InputFile,
    premise: Annotated[
        list[str] | None, typer.Option(metavar="ITEM", help="What the rule starts from. Repeatable.")
    ] = None,
    conclusion: Annotated[list[str] | None, typer.Option(metavar="ITEM", help="What it concludes. Repeatable.")] = None,
    to: CsvFile = None,
    overwrite: output.Overwrite = False,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """List the rows that break a rule. For new rows under a store's scaling, add --scaling-from."""
    import deltagraph as dg
    from deltagraph.cli.options.data import data_source

    if not conclusion:
        raise DeltaGraphError("A rule needs a conclusion. Name it with --conclusion ITEM.")
    source = data_source(file)
    context = source.table.context
    attributes = set(context.attributes)
    sides = [split_items(words, attributes) for words in (premise or [], conclusion)]
    if source.lattice is not None:
        sides = [source.lattice.itemset(words) for words in sides]
    rows = dg.exceptions(context, *sides)
    json = json or _names_json(to, csv)
    csv_by_default = to is not None and not json
    with _printing_to(to, overwrite, json):
        output.show(rows, json, csv or csv_by_default)
    terminal.notice(f"{len(rows):,} {'row breaks' if len(rows) == 1 else 'rows break'} the rule.")


def _names_json(path: Path | None, csv: bool) -> bool:
    return path is not None and path.suffix.lower() == ".json" and not csv


@contextmanager
def _printing_to(path: Path | None, overwrite: bool, json: bool = False) -> Iterator[None]:
    """Write the CSV or `json` that the block prints to the file at `path`, if there is one."""
    from deltagraph.context.suffixes import check_suffix
    from deltagraph.files import write_file

    if path is None:
        yield
        return
    check_suffix(path, "json" if json else "csv")
    with redirect_stdout(StringIO()) as printed:
        yield
    write_file(path, printed.getvalue().encode(), overwrite)
    terminal.notice(f"Wrote {path}.")
