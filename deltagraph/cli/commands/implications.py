"""``implications``: a basis of the rules that hold without exception."""

from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.cli import output, terminal
from deltagraph.cli.options.input_file import InputFile, with_input
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.mining import Memory

if TYPE_CHECKING:
    from deltagraph.implication_bases import Implication

_ROWS_IN_A_TABLE = 20


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analysis")(implications)


@with_input
def implications(
    source: InputFile,
    basis: Annotated[
        str, typer.Option(metavar="NAME", help="canonical (Duquenne-Guigues), or proper for the proper premises.")
    ] = "canonical",
    min_support: Annotated[str, typer.Option(metavar="N", help="Only premises with so many objects: 5 or 1%.")] = "0",
    min_delta: Annotated[
        str | None, typer.Option(metavar="N", help="Only implications whose Δ and support are at least this.")
    ] = None,
    limit: Annotated[
        str | None, typer.Option(metavar="N|all", help="The most rows to print.", show_default="20; all in JSON or CSV")
    ] = None,
    max_implications: Annotated[
        int, typer.Option(metavar="N", help="Give up after finding so many.", rich_help_panel="Mining")
    ] = 1_000_000,
    max_itemsets: Annotated[
        int, typer.Option(metavar="N", help="Give up after visiting so many.", rich_help_panel="Mining")
    ] = 100_000_000,
    memory: Memory = None,
    json: output.Json = False,
    csv: output.Csv = False,
) -> None:
    """List a basis of the rules that hold without exception, the most stable first. INPUT can be a store."""
    from deltagraph import implication_bases
    from deltagraph.cli.options.data import data_source
    from deltagraph.context.names import counted

    if limit is None:
        limit = "all" if json or csv else str(_ROWS_IN_A_TABLE)
    most = parse_limit(limit)
    context = data_source(source).table.context
    with terminal.progress() as progress:
        rows = implication_bases.implications(
            context,
            basis,
            min_support=min_support,
            min_delta=min_delta,
            max_implications=max_implications,
            max_itemsets=max_itemsets,
            memory=memory,
            progress=progress,
        )
    shown = rows[:most]
    if json or csv:
        output.show(shown, json, csv)
    elif shown:
        terminal.table(rows.columns, [_cells(row, context.n_attributes) for row in shown])
    without_objects = sum(row.support == 0 for row in rows)
    of_which = f", of which {without_objects:,} with a premise that no object has" if without_objects else ""
    terminal.notice(f"{counted(len(rows), 'implication')}{of_which}.")
    if len(shown) < len(rows):
        terminal.notice(f"These are the first {len(shown):,}. For more, give --limit all.")


def _cells(row: "Implication", n_attributes: int) -> list[object]:
    """The row as a table shows it. A premise without objects can imply every attribute, which is not spelt out."""
    has_all_attributes = len(row.premise) + len(row.conclusion) == n_attributes
    is_abbreviated = row.support == 0 and has_all_attributes and len(row.conclusion) > 1
    conclusion = "(all other attributes)" if is_abbreviated else row.conclusion
    return [row.premise, conclusion, row.support, row.delta]
