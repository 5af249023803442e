"""Runs one query on a SQLite file, which is opened read-only."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath

from deltagraph.context.formats.querying import ONLY_SELECT, QueryError, interruptibly
from deltagraph.context.reading import Reading
from deltagraph.context.tables.cursors import fetch_columns
from deltagraph.context.tables.frames import named_columns_table
from deltagraph.context.tables.values.table import Table

# What SQLite reads as one piece: text, a name in backticks or brackets, a comment, or a name in double quotes.
_SQLITE_QUOTED = re.compile(
    r"""'[^']*'|`[^`]*`|\[[^]]*]|--[^\n]*|/\*.*?(?:\*/|\Z)|"(?P<name>(?:[^"]|"")*)\"""", re.DOTALL
)


def run(path: Path, query: str, reading: Reading) -> Table:
    def fetch() -> list[tuple[str, list[object]]]:
        _check_quoted_names(connection, query)
        return fetch_columns(connection.execute(query), reading)

    try:
        with closing(sqlite3.connect(read_only_uri(path.resolve()), uri=True, check_same_thread=False)) as connection:
            # A read-only connection could still write other files, by ATTACH or VACUUM INTO.
            connection.set_authorizer(_authorize)
            columns = interruptibly(fetch, connection.interrupt)
    except (sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY):
            raise reading.error(ONLY_SELECT) from error
        raise QueryError(error) from error
    if not columns:
        raise reading.error(ONLY_SELECT)
    return named_columns_table(columns, reading)


def _check_quoted_names(connection: sqlite3.Connection, query: str) -> None:
    """SQLite takes an unknown name in double quotes as text. In backticks it refuses one, so that form is compiled."""

    def in_backticks(piece: re.Match[str]) -> str:
        if piece["name"] is None:
            return piece[0]
        name = piece["name"].replace('""', '"').replace("`", "``")
        return f"`{name}`"

    try:
        connection.execute(f"EXPLAIN {_SQLITE_QUOTED.sub(in_backticks, query)}")
    except sqlite3.OperationalError as error:
        # Any other fault is reported by the query itself, in the user's spelling.
        if str(error).startswith("no such column"):
            raise QueryError(f"{error}. Names take double quotes, and text takes single quotes") from error


def _authorize(action: int, *_: object) -> int:
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so the server of a Windows network path has to be a part of the path."""
    uri = re.sub("^file://(?!/)", "file:////", path.as_uri())
    return f"{uri}?mode=ro"
