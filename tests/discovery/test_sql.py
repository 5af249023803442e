"""A `where` selects just the rows of its answer, in SQLite, DuckDB and PostgreSQL."""

import csv
import json
import os
import sqlite3
from contextlib import closing
from datetime import date, time
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import deltagraph as dg
from deltagraph.context.tables import frames
from deltagraph.context.tables.values import bulk
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.patterns.space import Language, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.patterns.target import parse_target
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.column import Origin
from tests.discovery.awkward import N_ROWS, awkward_columns
from tests.discovery.tables import every_scale, tickets
from tests.postgres_server import scratch_postgres

SEEDS = range(int(os.environ.get("DELTAGRAPH_SQL_SEEDS", 1)))
DATES = ["iso", "offset", "german date", "day", "instant", "moment", "zulu", "day number"]
TYPED_IN = [
    "double>3",
    "single<=2.1",
    "single=2.1",
    "price>1400",
    "day>2024-03-01",
    "iso<=2024-02-03",
    "day>=2024-03-01 12:00",
]


@pytest.fixture(scope="module")
def postgres():
    with scratch_postgres() as connection:
        yield connection


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def database(request):
    if request.param == "postgresql":
        connection = request.getfixturevalue("postgres")
        yield connection
        connection.execute("DROP TABLE IF EXISTS t")
    else:
        with closing(sqlite3.connect(":memory:") if request.param == "sqlite" else duckdb.connect()) as connection:
            yield connection


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def create(database, columns):
    """The table t, with the column `place` before these. SQLite has no types but for numbers and text."""
    is_sqlite = isinstance(database, sqlite3.Connection)
    if is_sqlite:
        columns = {name: column for name, column in columns.items() if column.kind not in ("INTERVAL", "TEXT[]")}
    definitions = [f"{quoted(name)} {column.kind}" for name, column in columns.items()]
    database.execute(f"CREATE TABLE t (place INTEGER, {', '.join(definitions)})".replace("%", "%%"))
    rows = [[place, *cells] for place, cells in enumerate(zip(*(one.cells for one in columns.values()), strict=True))]
    if is_sqlite:
        rows = [[str(cell) if isinstance(cell, date | time | Decimal) else cell for cell in row] for row in rows]
    if isinstance(database, duckdb.DuckDBPyConnection):
        database.from_arrow(pa.table(list(zip(*rows, strict=True)), names=["place", *columns])).insert_into("t")
        return
    mark = "?" if is_sqlite else "%s"
    database.cursor().executemany(f"INSERT INTO t VALUES ({', '.join([mark] * len(rows[0]))})", rows)


def read(database):
    query = "SELECT * FROM t ORDER BY place"
    return database.sql(query) if isinstance(database, duckdb.DuckDBPyConnection) else database.execute(query)


def set_zone(database, zone):
    if not isinstance(database, sqlite3.Connection):
        database.execute(f"SET TIME ZONE '{zone}'")


def selected(database, test):
    return [place for (place,) in database.execute(f"SELECT place FROM t WHERE {test} ORDER BY place").fetchall()]


def some_conditions(table, seed):
    """On each column and what is derived from it: a few conditions, their negations, and some that a user types."""
    random = np.random.default_rng(seed)
    dates = [name for name in DATES if name in table.scales and table.values is not None]
    spans = [table.column(Origin(b, "hours", a)) for a, b in pairwise(dates)]
    space = Space(table, [*table.searched, *spans], Language(True, True, True, True))
    for place in range(len(space.columns)):
        for c in random.permutation(space.on([place]))[:5].tolist():
            condition = space.conditions[c]
            yield condition._replace(negated=not condition.negated) if random.random() < 0.3 else condition
    for text in TYPED_IN:
        if table.values is not None and text.partition("=")[0].partition(">")[0].rstrip("<") in table.scales:
            yield parse_target(text, table)[0].condition


def wrong_conditions(database, table, seed=0):
    wrong = {}
    n_tested = 0
    for condition in some_conditions(table, seed):
        n_tested += 1
        test = where([condition], table)
        try:
            if selected(database, test) != np.flatnonzero(condition.rows(table)).tolist():
                wrong[condition.origin] = (condition.name, test[:400])
        except Exception as error:
            wrong[condition.origin] = (condition.name, test[:400], str(error)[:200])
    assert n_tested > 2 * len(table.columns)
    return wrong


@pytest.mark.parametrize("seed", SEEDS)
def test_each_condition_selects_its_rows_in_the_database_that_was_read(database, seed):
    create(database, awkward_columns(seed))
    set_zone(database, "Australia/Sydney")
    table = DataSource(read(database), {"ignore": "place", "objects": False}).table
    assert [scale.column for scale in table.scales.values() if scale.kind == "ignore"] == ["place"]
    set_zone(database, "America/Lima")
    assert wrong_conditions(database, table, seed) == {}


@pytest.mark.parametrize("seed", SEEDS)
def test_long_columns_give_the_right_conditions_too(seed, monkeypatch):
    monkeypatch.setattr(frames, "LONG", 10)
    monkeypatch.setattr(bulk, "_MANY", 40)
    with duckdb.connect() as database:
        create(database, awkward_columns(seed))
        set_zone(database, "Asia/Kolkata")
        table = DataSource(read(database), {"ignore": "place", "objects": False}).table
        assert wrong_conditions(database, table, seed) == {}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["duckdb", "sqlite"])
def test_the_conditions_of_a_frame_need_no_dialect(kind, seed):
    columns = awkward_columns(seed)
    kinds = ("TEXT", "BOOLEAN", "INTEGER", "BIGINT", "DOUBLE PRECISION", "DATE", "TIMESTAMP")
    frame = pd.DataFrame({name: column.cells for name, column in columns.items() if column.kind in kinds})
    frame["mixed"] = [(place % 40 + 0.5, "unknown")[place % 9 == 0] for place in range(N_ROWS)]
    frame["category"] = frame["town "].astype("category")
    table = DataSource(frame, {"objects": False}).table
    with closing(sqlite3.connect(":memory:") if kind == "sqlite" else duckdb.connect()) as database:
        numbered = frame.reset_index(names="place")
        numbered.to_sql("t", database) if kind == "sqlite" else database.from_df(numbered).create("t")
        assert wrong_conditions(database, table, seed) == {}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_conditions_of_a_file_select_its_rows_once_duckdb_has_loaded_it(tmp_path, seed):
    skipped = ("town ", 'the "Stra\u0308ße"', "german date", "offset", "wait", "list", "instant", "two instants")
    columns = {name: column.cells for name, column in awkward_columns(seed).items() if name not in skipped}
    columns["town"] = awkward_columns(seed)["town "].cells
    with (tmp_path / "t.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["place", *columns], *zip(range(N_ROWS), *columns.values(), strict=True)])
    table = DataSource(tmp_path / "t.csv", {"ignore": "place", "objects": False, "dialect": "duckdb"}).table
    with duckdb.connect() as database:
        set_zone(database, "UTC")
        database.read_csv(str(tmp_path / "t.csv")).create("t")
        assert wrong_conditions(database, table, seed) == {}


@pytest.mark.parametrize("made", [lambda: (tickets(300), {}), every_scale])
@pytest.mark.parametrize("as_store", [False, True])
def test_every_kind_of_scale_has_its_sql_and_a_store_too(made, as_store):
    frame, options = made()
    frame = frame.drop(columns="temp", errors="ignore")
    source = DataSource(dg.read(frame, **options), {}) if as_store else DataSource(frame, options)
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database, index_label="place")
        assert wrong_conditions(database, source.table) == {}


def test_the_where_of_each_answer_counts_its_support(database):
    columns = awkward_columns(1)
    kept = {name: columns[name]._replace(cells=columns[name].cells * 4) for name in ("ja", "gaps in answers", "double")}
    blank = [cell in ("", None, "n/a") for cell in kept["gaps in answers"].cells]
    kept["kind"] = columns["ja"]._replace(cells=["a" if is_blank else "b" for is_blank in blank])
    paid = [cell.lower() == "ja" for cell in kept["ja"].cells]
    cells = [("yes" if is_paid != (n % 7 == 0) else "no") if n % 5 else "?" for n, is_paid in enumerate(paid)]
    kept["paid"] = columns["ja"]._replace(cells=cells)
    create(database, kept)
    options = {"ignore": "place", "shape": "table"}
    explained = dg.findings(read(database), target="paid", **options)
    assert explained[0].columns == ["ja"] and len(selected(database, "paid = '?'")) == 72
    for row in [*explained, *dg.findings(read(database), **options), *dg.segments(read(database), **options)]:
        assert len(selected(database, row.where)) == row.support, row.attributes


def test_a_table_that_is_made_of_two_has_the_cells_and_the_filters_of_both():
    frames = [
        pd.DataFrame(
            {
                "town": [spelling, "Ayr", "Deal", gone] * 9,
                "sent": [f"2024-01-{n % 28 + 1:02} 08:00+10:00" for n in range(36)],
            }
        )
        for spelling, gone in (("New\u00a0York", "Cork "), ("New York ", "Cork"))
    ]
    parts = [DataSource(frame, {"where": "town!=Cork"}).table for frame in frames]
    both = pd.concat(frames, ignore_index=True)
    kept = both.index % 4 < 3
    tidied = both[kept].assign(town=["New York", "Ayr", "Deal"] * 18, sent=pd.to_datetime(both.sent[kept], utc=True))
    table = DataSource(tidied, {}).table.made_of(*parts)
    with closing(sqlite3.connect(":memory:")) as database:
        both.to_sql("t", database, index_label="place")
        for text, rows in (("town=New York", both.index % 4 == 0), ("hour of sent=8", kept)):
            test = where([parse_target(text, table)[0].condition], table)
            assert selected(database, test) == np.flatnonzero(rows).tolist()


@pytest.mark.parametrize("database", ["duckdb", "postgresql"], indirect=True)
def test_intervals_of_months_and_years_are_as_long_as_they_were_read(database):
    span = "n * INTERVAL '1 month' + n % 7 * INTERVAL '3 days 90.5 seconds'"
    database.execute(f"CREATE TABLE t AS SELECT n AS place, {span} AS wait FROM generate_series(0, 59) AS s(n)")
    table = DataSource(read(database), {"ignore": "place", "objects": False}).table
    for seconds in table.columns[0].numbers[::9].tolist():
        condition = parse_target(f"wait={seconds}", table)[0].condition
        assert selected(database, where([condition], table)) == np.flatnonzero(condition.rows(table)).tolist() != []


@pytest.mark.parametrize("word", ["01", "1_0", "inf", "٣"])
def test_a_word_that_python_takes_for_a_number_has_one_meaning(word):
    frame = pd.DataFrame({"births": [word, *["23", "46"] * 4, "7p"] * 100, "kind": list("abcde") * 200})
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database, index_label="place")
        table = DataSource(frame, {"shape": "table"}).table
        column = table.column(Origin("births"))
        by_level = [*column.points, *[np.nan] * (len(column.labels) - column.n_ordered)]
        assert np.array_equal(column.numbers, np.array(by_level)[column.codes], equal_nan=True)
        assert not wrong_conditions(database, table)


def test_a_column_that_was_left_out_has_conditions_too():
    frame = pd.DataFrame({"postal_code": np.arange(600) % 200 + 10_000, "kind": ["a", "b"] * 300})
    table = DataSource(frame, {"shape": "table"}).table
    assert table.scales["postal_code"].reason
    assert where([Condition("", Origin("postal_code"), ("10050",))], table) == '"postal_code" = 10050'


def test_the_dialect_can_be_named(postgres, cli, tmp_path):
    frame = tickets(400)[["opened", "tags", "late"]]
    frame.to_csv(tmp_path / "t.csv", index=False)
    postgres.execute("CREATE TEMPORARY TABLE t (place INTEGER, opened TIMESTAMP, tags TEXT, late TEXT)")
    postgres.cursor().executemany("INSERT INTO t VALUES (%s, %s, %s, %s)", list(frame.itertuples()))
    printed = json.loads(cli("findings", tmp_path / "t.csv", "-t", "late", "--dialect", "postgresql", "--json").out)
    (found,) = dg.findings(frame, target="late", dialect="postgres")
    assert "weekend" in found.attributes[0]
    assert len(selected(postgres, found.where)) == len(selected(postgres, printed[0]["where"])) == found.support
    postgres.execute("DROP TABLE t")
    assert "'duckdb', 'sqlite', 'postgresql'" in cli("segments", tmp_path / "t.csv", "--dialect", "oracle").err


def test_the_grouped_query_of_the_docs_leads_back_to_its_rows(postgres):
    docs = (Path(__file__).parents[2] / "docs/databases.md").read_text(encoding="utf-8")
    query = docs.partition('query = """')[2].partition('"""')[0]
    postgres.execute(
        "CREATE TEMPORARY TABLE orders AS SELECT n % 3 AS region, CASE WHEN n % 200 > 95 AND n % 7 > 0 THEN 'app' "
        "ELSE 'web' END AS channel, CAST(n % 200 AS DOUBLE PRECISION) AS amount FROM generate_series(1, 3000) AS n"
    )
    first = dg.findings(postgres.execute(query), count="n", target="channel=app")[0]
    assert postgres.execute(f"SELECT sum(n) FROM ({query}) AS groups WHERE {first.where}").fetchone() == (
        first.support,
    )
    with pytest.raises(Exception, match="does not exist"):
        postgres.execute(f"SELECT * FROM orders WHERE {first.where}")
