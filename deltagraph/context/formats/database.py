"""The result of a query on a SQLite or DuckDB file. The file is opened read-only, and is never loaded as a whole."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from deltagraph.context.data import ContextData
from deltagraph.context.files.unpacking import BYTES_PER_CELL, check_size
from deltagraph.context.names import some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.frames import arrow_table, named_columns_table
from deltagraph.context.tables.layout.frame_rows import frame_context
from deltagraph.context.tables.values.table import Table

# The size of a result is checked after so many rows.
_ROWS_AT_A_TIME = 50_000
# Both databases have this catalogue.
_TABLES = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
_ONLY_SELECT = "The query must be one SELECT statement. The database is only read."


class _QueryError(Exception):
    """What the database said about a query."""


def read(source: str | os.PathLike[str], reading: Reading) -> ContextData:
    """Run the query of the option `sql` on a file of the format that `reading` has found."""
    path = Path(source).expanduser()
    run = _run_sqlite if reading.found["format"] == "sqlite" else _run_duckdb

    def table_names() -> list[str]:
        with suppress(_QueryError):
            return run(path, _TABLES, reading).columns[0].labels()
        return []

    if reading.options.sql is None:
        names = table_names()
        quoted = '"{}"'.format(names[0].replace('"', '""')) if names else "my_table"
        example = reading.flag("sql", f"SELECT * FROM {quoted}")
        raise reading.error(f"This is a database. Say what to read, as in {example}.{_listing(names)}")
    try:
        table = run(path, reading.options.sql, reading)
    except _QueryError as error:
        first_paragraph = str(error).partition("\n\n")[0]
        cause = " ".join(first_paragraph.split()).rstrip(".")
        raise reading.error(f"The query failed: {cause}.{_listing(table_names())}") from error
    return frame_context(table, reading)


def _listing(tables: list[str]) -> str:
    return f" The tables are {some(tables, 12)}." if tables else ""


def _run_sqlite(path: Path, query: str, reading: Reading) -> Table:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            # A read-only connection could still write other files, by ATTACH or VACUUM INTO.
            connection.set_authorizer(_authorize)
            cursor = connection.execute(query)
            if cursor.description is None:
                raise reading.error(_ONLY_SELECT)
            names = [entry[0] for entry in cursor.description]
            columns: list[list[object]] = [[] for _ in names]
            while rows := cursor.fetchmany(_ROWS_AT_A_TIME):
                for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
                    column.extend(cells)
                check_size(len(columns) * len(columns[0]) * BYTES_PER_CELL, reading)
    except (sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY):
            raise reading.error(_ONLY_SELECT) from error
        raise _QueryError(error) from error
    return named_columns_table(zip(names, columns, strict=True), reading)


def _authorize(action: int, *_: object) -> int:
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK


def _run_duckdb(path: Path, query: str, reading: Reading) -> Table:
    import pyarrow as pa

    try:
        import duckdb
    except ImportError as error:
        raise reading.error(
            "Reading a DuckDB file needs the duckdb extra: run `pip install duckdb`, or export the result as Parquet."
        ) from error
    try:
        # Without this setting, a query could make DuckDB download an extension.
        connection = duckdb.connect(path, read_only=True, config={"autoinstall_known_extensions": False})
    except duckdb.Error as error:
        raise reading.error(
            f"DuckDB cannot open the file ({error}). If a program has it open, close that, or give dg.read a relation "
            "of its connection."
        ) from error
    try:
        with connection:
            # A read-only connection could still write other files, by COPY or EXPORT.
            kinds = [statement.type for statement in connection.extract_statements(query)]
            if kinds != [duckdb.StatementType.SELECT]:
                raise reading.error(_ONLY_SELECT)
            stream = pa.RecordBatchReader.from_stream(connection.sql(query))
            batches = []
            size = 0
            for batch in stream:
                batches.append(batch)
                size += batch.nbytes
                check_size(size, reading)
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        raise _QueryError(error) from error
    return arrow_table(pa.Table.from_batches(batches, stream.schema), reading)
