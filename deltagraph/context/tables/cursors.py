"""Fetches the result of a query from a DB-API cursor (PEP 249), as columns."""

from collections.abc import Mapping
from typing import Any

from deltagraph.context.files.unpacking import BYTES_PER_CELL, check_size
from deltagraph.context.reading import Reading

# The size of a result is checked after so many rows.
_ROWS_AT_A_TIME = 50_000


def is_cursor(data: Any) -> bool:
    """The instance is asked, since a wrapper such as Django's hands its methods on."""
    return callable(getattr(data, "fetchmany", None))


def fetch_columns(cursor: Any, reading: Reading) -> list[tuple[str, list[object]]]:
    """The name and the values of each column. There are none if the cursor holds no result."""
    # A cursor on the server, as psycopg2 has, describes its columns only after a fetch.
    rows = cursor.fetchmany(_ROWS_AT_A_TIME)
    are_dicts = bool(rows) and isinstance(rows[0], Mapping)
    names = list(rows[0]) if are_dicts else _column_names(cursor)
    columns: list[list[object]] = [[] for _ in names]
    while rows:
        values = (row.values() for row in rows) if are_dicts else rows
        for column, cells in zip(columns, zip(*values, strict=True), strict=True):
            column.extend(cells)
        check_size(len(columns) * len(columns[0]) * BYTES_PER_CELL, reading)
        rows = cursor.fetchmany(_ROWS_AT_A_TIME)
    return list(zip(names, columns, strict=True))


def _column_names(cursor: Any) -> list[str]:
    if hasattr(cursor, "description"):
        return [entry[0] for entry in cursor.description or ()]
    # A result of SQLAlchemy. One that gives bare values has no names, and is refused.
    return list(cursor.keys())
