"""The result of a query on a SQLite or DuckDB file. The file is opened read-only, and is never loaded as a whole."""

import os
from contextlib import suppress
from pathlib import Path

from deltagraph.context.data import ContextData
from deltagraph.context.formats import duckdb_file, sqlite_file
from deltagraph.context.formats.querying import QueryError
from deltagraph.context.names import some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.frame_rows import frame_context

# Both databases have this catalogue.
_TABLES = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"


def read(source: str | os.PathLike[str], reading: Reading) -> ContextData:
    """Run the query of the option `sql` on a file of the format that `reading` has found."""
    path = Path(source).expanduser()
    run = sqlite_file.run if reading.found["format"] == "sqlite" else duckdb_file.run

    def table_names() -> list[str]:
        with suppress(QueryError):
            return run(path, _TABLES, reading).columns[0].labels()
        return []

    if reading.options.sql is None:
        names = table_names()
        quoted = '"{}"'.format(names[0].replace('"', '""')) if names else "my_table"
        example = reading.flag("sql", f"SELECT * FROM {quoted}")
        raise reading.error(f"This is a database. Say what to read, as in {example}.{_listing(names)}")
    try:
        table = run(path, reading.options.sql, reading)
    except QueryError as error:
        first_paragraph = str(error).partition("\n\n")[0]
        cause = " ".join(first_paragraph.split()).rstrip(".")
        raise reading.error(f"The query failed: {cause}.{_listing(table_names())}") from error
    return frame_context(table, reading)


def _listing(tables: list[str]) -> str:
    return f" The tables are {some(tables, 12)}." if tables else ""
