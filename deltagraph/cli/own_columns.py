"""The user's own columns, as `match` and `segments -o` write them beside their results."""

from typing import TYPE_CHECKING, Annotated

import typer

from deltagraph.errors import InputError

if TYPE_CHECKING:
    from deltagraph.discovery.study import ScaledTable

With = Annotated[
    list[str] | None,
    typer.Option(
        "--with", metavar="COLUMN", help="Also write this column of INPUT, a list a,b or all with '*'. Repeatable."
    ),
]


def leading_cells(table: "ScaledTable", wanted: list[str] | None, taken: list[str]) -> tuple[list[str], list[str]]:
    """The names of the first columns of a CSV file, and their cells in each row: its name, and the `wanted` columns.

    A column whose name is among those that are `taken` by the results gets a number.
    """
    from deltagraph.context.names import distinct
    from deltagraph.context.reading import positions
    from deltagraph.context.spreadsheet import quoted_cell

    columns = [list(map(quoted_cell, table.context.objects))]
    names: list[str] = []
    if wanted:
        if table.values is None:
            raise InputError(
                "--with needs the cells of a table, which a store and baskets lack. Give the table's file."
            )
        own = table.values.names
        names = list(dict.fromkeys(own[place] for entry in wanted for place in positions(entry, own)))
        for name in names:
            texts, codes = table.values.written(name)
            cells = list(map(quoted_cell, texts))
            columns.append([cells[code] for code in codes.tolist()])
    header = distinct([*taken, "row", *names], "column", lambda _: None)[len(taken) :]
    return header, list(map(",".join, zip(*columns, strict=True)))
