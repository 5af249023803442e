"""Whatever an answer prints as a condition can be pasted into `where`, `split` and `target`."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.discovery.patterns.space import Language, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.patterns.target import parse_target
from deltagraph.discovery.source import DataSource
from tests.discovery.tables import every_scale, tickets
from tests.discovery.test_segments import messy


def awkward_tickets():
    frame = tickets(200).drop(columns="temp")
    frame["service"] = np.resize(["poor", "fair", "good", "excellent", "don't know"], 200)
    frame["a=b"] = np.resize(["x, y", "x", "1 to 2", "or missing", "not"], 200)
    frame["sent"] = frame["opened"].dt.strftime("%Y-%m-%dT%H:%M+09:30")
    return frame, {}


def check(frame, options, table, condition, database):
    rows = condition.rows(table)
    if rows.any():
        kept = DataSource(frame, {**options, "where": condition.name, "objects": "place"}).table
        assert list(map(int, kept.context.objects)) == np.flatnonzero(rows).tolist(), condition.name
        selected = database.execute(f"SELECT place FROM t WHERE {where([], kept)}").fetchall()
        assert [place for (place,) in selected] == np.flatnonzero(rows).tolist(), condition.name
    column = table.column(condition.origin)
    if condition.name != column.name or column.is_flag:
        (target,) = parse_target(condition.name, table)
        values = target.values(table)
        assert np.array_equal(values == 1, rows & ~np.isnan(values)), condition.name
        assert not np.isnan(values[rows]).any() or (condition.negated and "missing" not in condition.name)


@pytest.mark.parametrize("made", [awkward_tickets, lambda: (every_scale()[0][:200], every_scale()[1])])
def test_each_condition_of_the_language_selects_its_own_rows(made):
    frame, options = made()
    frame = frame.reset_index(names="place")
    table = DataSource(frame, {**options, "objects": "place"}).table
    space = Space(table, table.searched, Language(True, True, True, True))
    random = np.random.default_rng(0)
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database, index=False)
        for place in range(len(space.columns)):
            for c in random.permutation(space.on([place]))[:5].tolist():
                check(frame, options, table, space.conditions[c], database)


@pytest.mark.parametrize("seed", range(3))
def test_the_definition_of_a_segment_selects_its_rows(seed):
    frame = messy(seed).reset_index(names="place")
    if seed % 2:
        frame["mass"] = frame["mass"].astype(object).mask(frame["size"] > 1, "unknown")
    found = dg.segments(frame, limit=12, objects="place")
    for row, rows in zip(found, found.match(frame).T, strict=True):
        kept = dg.read(frame, where=row.attributes, objects="place")
        assert list(map(int, kept.objects)) == np.flatnonzero(rows).tolist(), row.attributes


@pytest.mark.parametrize("target", ["days from due to delivered>0", "days from due to delivered", "kind!=on time"])
def test_a_derived_target_is_explained_saved_and_rechecked(target, tmp_path):
    random = np.random.default_rng(0)
    via = random.choice(["depot", "direct"], 500)
    due = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 400, 500), "D")
    late = random.integers(-9, 3, 500) + 6 * (via == "depot")
    frame = pd.DataFrame({"via": via, "due": due, "delivered": due + pd.to_timedelta(late, "D")})
    if target.startswith("kind"):
        frame = frame[["via"]].assign(kind=np.select([late > 4, late > 0], ["very late", "late"], "on time"))
    found = dg.findings(frame, target=target)
    assert (found[0].columns, found[0].target, list(found.facts)) == (["via"], target, [])
    assert found[0].overall_rate == pytest.approx((late if target.endswith("delivered") else late > 0).mean())
    found.save(tmp_path / "f.json")
    assert dg.open_findings(tmp_path / "f.json").recheck(frame)[0].holds
    if not target.endswith("delivered"):
        assert ["via"] in [row.columns for row in dg.changes(frame, split=target)]
