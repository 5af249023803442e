"""Prints rows as a table, as JSON or as CSV. Command modules import this at start-up, so its imports are light."""

import json as json_format
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.display import printable
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.lattice.rows import Row, Rows

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV. A list is a JSON array in its cell.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file that is there already.")]
OverwriteAny = Annotated[
    bool, typer.Option("--overwrite", help="Replace the file even if deltagraph did not write it.")
]
"""For pictures and reports, which replace an earlier one of their kind without the flag."""


def show(result: "Rows[Any] | Row", json: bool = False, csv: bool = False) -> None:
    """Print a result. In JSON, rows are an array of objects, and one row alone is an object."""
    if isinstance(result, list):
        show_dicts(result.columns, [row.model_dump() for row in result], json, csv)
    elif json and not csv:
        print_json(result.model_dump())
    else:
        show_dicts(list(type(result).model_fields), [result.model_dump()], json, csv)


def show_dicts(columns: list[str], rows: list[dict[str, Any]], json: bool = False, csv: bool = False) -> None:
    """Print rows that have any columns."""
    if json and csv:
        raise DeltaGraphError("Choose one of --json and --csv.")
    if json:
        print_json(rows)
    elif csv:
        from deltagraph.context.spreadsheet import csv_line

        print_csv_lines([csv_line(columns)])
        print_csv_lines(csv_line(_csv_cell(row[column]) for column in columns) for row in rows)
    else:
        terminal.table(columns, [[row[column] for column in columns] for row in rows])


def print_csv_lines(lines: Iterable[str]) -> None:
    """A file or a pipe gets the lines as they are. On a terminal, which would obey them, escape codes are spelt out."""
    shown = printable if sys.stdout.isatty() else str
    for line in lines:
        print(shown(line))


def print_json(value: object) -> None:
    """Print JSON, with each item of an array on a line of its own."""
    if isinstance(value, list) and value:
        print("[", ",\n".join(f" {_as_json(item)}" for item in value), "]", sep="\n")
    else:
        print(_as_json(value))


def _csv_cell(value: object) -> object:
    return _as_json(value) if isinstance(value, list | tuple | dict) else value


def _as_json(value: object) -> str:
    text = json_format.dumps(value, ensure_ascii=False, default=_time_as_text)
    return text if text.isprintable() else json_format.dumps(value, default=_time_as_text)


def _time_as_text(value: Any) -> str:
    return str(value.isoformat())
