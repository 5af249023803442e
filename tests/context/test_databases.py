"""Queries on real SQLite and DuckDB files, and results that come as Arrow streams."""

import gzip
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PureWindowsPath

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import deltagraph as dg
from deltagraph.context.formats.sqlite_file import read_only_uri

ROWS = "('tea', 1, '2024-01-05'), ('tea', 1, '2024-01-05'), ('jam', NULL, '2024-03-01'), ('it''s', 2, NULL)"
GROUPED = "SELECT item, size, day, count(*) AS n FROM sales GROUP BY 1, 2, 3 ORDER BY 1"
SUPPORTS = {"item=it's": 1, "item=jam": 1, "item=tea": 2, "size=1": 2, "size=2": 1}
SUPPORTS |= {"day=2024-01-05": 2, "day=2024-03-01": 1}


@pytest.fixture(params=[sqlite3, duckdb], ids=["sqlite", "duckdb"])
def database(request, tmp_path):
    path = tmp_path / "my shop #1.db"
    with closing(request.param.connect(path)) as connection:
        connection.execute("CREATE TABLE sales (item TEXT, size INTEGER, day DATE)")
        connection.execute(f"INSERT INTO sales VALUES {ROWS}")
        connection.commit()
    return path


def supports(context):
    return dict(zip(context.attributes, context.attribute_supports().tolist(), strict=True))


def test_a_query_is_read_from_a_file(database, cli):
    assert supports(dg.read(database, sql=GROUPED, count="n")) == SUPPORTS
    assert supports(dg.read(database, sql="SELECT * FROM sales;")) == SUPPORTS
    assert "3 objects for 4 cases" in cli("findings", database, "--sql", GROUPED, "--count", "n").err


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM sales",
        "SELECT 1; DROP TABLE sales",
        "ATTACH '{}' AS b",
        "VACUUM INTO '{}'",
        "COPY sales TO '{}'",
        "COPY (PIVOT sales ON item USING count(*)) TO '{}'",
        "WITH copied AS (COPY sales TO '{}') SELECT * FROM copied",
        "PIVOT sales ON item USING count(*); COPY sales TO '{}'",
        "",
    ],
)
def test_a_query_writes_nothing(database, query):
    before = database.read_bytes()
    with pytest.raises(dg.InputError):
        dg.read(database, sql=query.format(database.with_name("other")))
    assert (database.read_bytes(), list(database.parent.iterdir())) == (before, [database])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (None, "This is a database.*sql=.*The tables are 'sales'"),
        ("SELECT * FROM sale", "The query failed: .*sale.*The tables are 'sales'"),
        ("SELECT * FROM sales WHERE size > 9", "no rows"),
    ],
)
def test_a_missing_or_wrong_query_is_explained(database, query, message):
    with pytest.raises(dg.InputError, match=message):
        dg.read(database, sql=query)


def test_a_query_needs_the_file_of_a_database(database, tmp_path):
    with pytest.raises(dg.InputError, match="sql does not apply"):
        dg.read("examples/toy.cxt", sql="SELECT 1")
    (tmp_path / "a.gz").write_bytes(gzip.compress(database.read_bytes(), 1))
    with pytest.raises(dg.InputError, match="Give the path of the file itself"):
        dg.read(tmp_path / "a.gz", sql="SELECT 1")
    database.write_bytes(database.read_bytes()[:60])
    with pytest.raises(dg.InputError):
        dg.read(database, sql="SELECT * FROM sales")


def test_any_arrow_stream_of_rows_is_a_table():
    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pa.table(relation).__arrow_c_stream__(requested_schema)

    with duckdb.connect() as connection:
        connection.execute(f"CREATE TABLE sales AS SELECT * FROM (VALUES {ROWS}) AS t(item, size, day)")
        relation = connection.sql(GROUPED.replace("count(*)", "sum(1)"))
        for source in (relation, Stream(), pa.table(relation).to_reader()):
            assert supports(dg.read(source, count="n")) == SUPPORTS
        with pytest.raises(dg.InputError, match="Mend the query"):
            dg.read(connection.sql("SELECT CAST(item AS INTEGER) FROM sales"))


@pytest.mark.parametrize("series", [pd.Series, pl.Series])
def test_a_series_of_lists_still_holds_baskets(series):
    assert dg.read(series([["tea", "milk"], ["tea"]])).attributes == ["milk", "tea"]


WAITS = """
    SELECT 'tea' AS item, shipped - TIMESTAMP '2024-01-01' AS wait
    FROM (VALUES (TIMESTAMP '2024-01-01 12:00'), (TIMESTAMP '2024-01-03'), (NULL)) AS t(shipped)
    UNION ALL SELECT 'jam', INTERVAL 1 MONTH + INTERVAL 1500 MILLISECOND
"""


@pytest.mark.parametrize("way", ["relation", "pandas", "pandas with Arrow types", "parquet"])
def test_an_interval_is_a_number_of_seconds(way, tmp_path):
    with duckdb.connect() as connection:
        relation = connection.sql(WAITS)
        relation.write_parquet(str(tmp_path / "waits.parquet"))
        sources = {
            "relation": relation,
            "pandas": pa.table(relation).to_pandas(),
            "pandas with Arrow types": pa.table(relation).to_pandas(types_mapper=pd.ArrowDtype),
            "parquet": tmp_path / "waits.parquet",
        }
        context = dg.read(sources[way], columns="wait", scale={"wait": "nominal"})
    assert supports(context) == {"wait=43200": 1, "wait=172800": 1, "wait=2629747.5": 1}


@pytest.fixture
def cursor(database):
    module = sqlite3 if database.read_bytes().startswith(b"SQLite") else duckdb
    with closing(module.connect(database)) as connection:
        yield connection.cursor()


def test_a_cursor_is_a_table_with_its_column_names(cursor):
    assert supports(dg.read(cursor.execute("SELECT * FROM sales"))) == SUPPORTS
    assert supports(dg.Context.from_frame(cursor.execute(GROUPED), count="n")) == SUPPORTS
    assert supports(dg.mine(cursor.execute("SELECT * FROM sales")).context) == SUPPORTS


def test_a_cursor_without_rows_says_to_run_the_query(cursor):
    with pytest.raises(dg.InputError, match="Execute a SELECT"):
        dg.read(cursor)
    cursor.execute("SELECT * FROM sales").fetchall()
    with pytest.raises(dg.InputError, match="only once"):
        dg.read(cursor)


def as_dict(cursor, row):
    return {entry[0]: cell for entry, cell in zip(cursor.description, row, strict=True)}


@pytest.mark.parametrize("database", [sqlite3], indirect=True)
@pytest.mark.parametrize("factory", [sqlite3.Row, as_dict])
def test_a_cursor_may_give_its_rows_in_any_form(cursor, factory):
    cursor.row_factory = factory
    assert supports(dg.read(cursor.execute("SELECT * FROM sales"))) == SUPPORTS


@pytest.mark.parametrize(
    "query",
    ['SELECT "itme" FROM sales', "SELECT item FROM sales WHERE \"itme\" <> 'tea'", 'SELECT count("itme") FROM sales'],
)
def test_a_misspelt_name_in_double_quotes_is_an_error(database, query):
    with pytest.raises(dg.InputError, match=r"The query failed: .*itme"):
        dg.read(database, sql=query)


def test_double_quotes_in_names_text_and_comments_are_left_alone(database):
    query = """
        SELECT "a ""b"" `c`", max('it''s "x"') AS said -- don't "mind
        FROM (SELECT "item" AS "a ""b"" `c`" /* " */ FROM "sales") GROUP BY 1
    """
    attributes = dg.read(database, sql=query, objects=False, scale={"*": "nominal"}).attributes
    assert {'a "b" `c`=tea', 'said=it\'s "x"'} <= set(attributes)


@pytest.mark.parametrize("database", [duckdb], indirect=True)
@pytest.mark.parametrize("form", ["{}", "{}; -- by item", "WITH wide AS ({}) SELECT * FROM wide"])
def test_duckdb_can_pivot(database, form):
    query = form.format("PIVOT (SELECT item, day FROM sales) ON item USING count(*) GROUP BY day")
    context = dg.read(database, sql=query, ignore="day", scale={"*": "positive"})
    assert context.attribute_supports().tolist() == [1, 1, 1]


ENDLESS = "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n FROM t) SELECT count(*) FROM t"
# Sends itself Ctrl-C once the process has worked on the query for a while.
INTERRUPTED = """
import os, signal, sys, threading, time
import duckdb, pyarrow
import deltagraph as dg
from deltagraph.cli import main
dg.read(sys.argv[1], sql="SELECT * FROM sales")

def interrupt():
    start = time.process_time()
    while time.process_time() < start + 0.7:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
"""


def interrupted(database, statement):
    command = [sys.executable, "-c", INTERRUPTED + statement, database, ENDLESS]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_a_query_without_a_traceback(database):
    done = interrupted(database, "main(['inspect', sys.argv[1], '--sql', sys.argv[2]])")
    assert done.returncode == 130 and "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("database", [duckdb], indirect=True)
def test_ctrl_c_in_a_relation_is_not_taken_for_a_fault_of_the_query(database):
    assert interrupted(database, "dg.read(duckdb.sql(sys.argv[2]))").returncode == -signal.SIGINT


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("postgresql://me:hunter2@127.0.0.1:1/shop", "cursor"),
        ("mysql+pymysql://me:hunter2@127.0.0.1:1/shop", "cursor"),
        ("jdbc:postgresql://127.0.0.1:1/shop?password=hunter2", "cursor"),
        ("sqlite:///hunter2.db", "path of the file"),
        ("bolt://me:hunter2@127.0.0.1:1", "--neo4j"),
    ],
)
def test_the_address_of_a_database_gets_the_way_to_read_it_and_is_not_repeated(cli, address, remedy):
    said = [cli(command, address, "--sql", "SELECT 1").err for command in ("findings", "inspect", "build")]
    said.append(cli("findings", address).err)
    for call in (dg.read, dg.findings, dg.open):
        with pytest.raises(dg.DeltaGraphError) as raised:
            call(address)
        said.append(str(raised.value))
    assert all(remedy in text and "hunter2" not in text for text in said), said


@pytest.mark.skipif(os.name != "posix", reason="takes //a/b for the folder /a/b")
@pytest.mark.parametrize("database", [sqlite3], indirect=True)
def test_sqlite_opens_the_uri_of_a_windows_network_path(database):
    uri = read_only_uri(PureWindowsPath(f"/{database}"))
    with closing(sqlite3.connect(uri, uri=True)) as connection:
        assert connection.execute("SELECT count(*) FROM sales").fetchall() == [(4,)]
