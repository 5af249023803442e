"""Runs one query on a DuckDB file, which is opened read-only."""

import re
from pathlib import Path
from typing import Any

from deltagraph.context.files.unpacking import check_size
from deltagraph.context.formats.querying import ONLY_SELECT, QueryError, interruptibly
from deltagraph.context.reading import Reading
from deltagraph.context.tables.frames import arrow_table
from deltagraph.context.tables.values.table import Table

_WORD_OR_SIGN = re.compile(rb"\w+|.")
_FINAL_SEMICOLON = re.compile(r";\s*(?:--[^\n]*\s*)?\Z")


def run(path: Path, query: str, reading: Reading) -> Table:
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

    def fetch() -> pa.Table:
        stream = pa.RecordBatchReader.from_stream(connection.sql(query))
        batches = []
        size = 0
        for batch in stream:
            batches.append(batch)
            size += batch.nbytes
            check_size(size, reading)
        return pa.Table.from_batches(batches, stream.schema)

    try:
        with connection:
            # A read-only connection could still write other files, by COPY or EXPORT.
            if not _is_one_select(connection, query) or _copies_within(query):
                raise reading.error(ONLY_SELECT)
            content = interruptibly(fetch, connection.interrupt)
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        raise QueryError(error) from error
    return arrow_table(content, reading)


def _is_one_select(connection: Any, query: str) -> bool:
    """DuckDB turns a query with PIVOT into several statements. Unlike others, those can stand as a subquery."""
    import duckdb

    kinds = [statement.type for statement in connection.extract_statements(query)]
    if kinds == [duckdb.StatementType.SELECT]:
        return True
    try:
        connection.extract_statements(f"SELECT * FROM (\n{_FINAL_SEMICOLON.sub('', query)}\n)")
    except duckdb.ParserException:
        return False
    return True


def _copies_within(query: str) -> bool:
    """Whether a WITH clause holds a COPY statement, which DuckDB allows from version 2 on."""
    import duckdb

    text = query.encode()
    pieces = [_WORD_OR_SIGN.match(text, start) for start, _ in duckdb.tokenize(query)]
    tokens = [piece[0].upper() for piece in pieces if piece]
    return re.search(rb"\b(AS|MATERIALIZED) \( COPY\b", b" ".join(tokens)) is not None
