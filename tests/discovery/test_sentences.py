"""What a finding says can be counted again in the user's table, by pandas and by SQL."""

import re
import sqlite3

import duckdb
import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from benchmarks import planted
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.subgroups.selection import SUBGROUP_LANGUAGE
from tests.discovery.tables import tickets
from tests.support import ROOT

ORDERS = pd.read_csv(ROOT / "examples/orders.csv")


def figures(sentence):
    return [float(text.replace(",", "")) for text in re.findall(r"(?<![\w=<])-?\d[\d,]*(?:\.\d+)?", sentence)]


def test_a_trend_gives_its_correlation_and_the_medians_at_both_ends():
    x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    frame = pd.DataFrame({"height": 170 + 10 * x, "weight": 70 + 8 * (x + noise)}).round(1)
    (row,) = dg.findings(frame)
    low, high = (float(cut) for cut in re.findall(r"height[<>]=?([\d.]+\d)", row.sentence))
    ends = frame["weight"][frame["height"] < low].median(), frame["weight"][frame["height"] >= high].median()
    assert figures(row.sentence) == pytest.approx([frame.corr("spearman").iloc[0, 1], *ends], rel=0.01)


def test_rating_scales_in_words_rise_together():
    random = np.random.default_rng(0)
    steps = np.array(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"])
    level = random.integers(0, 5, 500)
    frame = pd.DataFrame({"fair": steps[level], "happy": steps[np.clip(level + random.integers(-2, 3, 500), 0, 4)]})
    (row,) = dg.findings(frame)
    assert "rises with" in row.sentence and dg.findings(frame).match(frame).sum() == row.support


def test_a_number_that_differs_by_kind_gives_the_medians():
    row = next(row for row in dg.findings(ORDERS) if row.columns == ["price", "returned"])
    assert sorted(figures(row.sentence)) == sorted(ORDERS.groupby("returned")["price"].median())


def test_chance_is_counted_among_the_rows_that_the_sentence_names():
    frame = ORDERS[["payment", "returned", "city"]].copy()
    frame.loc[::3, "payment"] = None
    (row,) = dg.findings(frame)
    known = frame.dropna()
    invoice, returned = known["payment"] == "invoice", known["returned"] == "yes"
    expected = [len(known), (invoice & returned).sum(), round(invoice.sum() * returned.mean())]
    assert figures(row.sentence) == expected


def test_two_columns_that_are_tied_throughout_are_one_finding_with_its_main_cells():
    random = np.random.default_rng(0)
    part = random.integers(0, 4, 800)
    level = np.where(random.random(800) < 0.7, part, random.integers(0, 4, 800))
    names = np.array([["app", "disk", "net", "power"], ["FATAL", "INFO", "WARN", "ERROR"]])
    (row,) = dg.findings(pd.DataFrame({"part": names[0, part], "level": names[1, level]}))
    assert all(f"part={one} and level={other}" in row.sentence for one, other in names.T)


def test_a_long_noisy_pattern_is_told_whole_with_and_without_a_target():
    frame, y, truth = planted.long_patterns(np.random.default_rng(0), columns=200, rows=3000)
    for found in (dg.findings(frame, limit=None), dg.findings(frame.assign(y=y), target="y")):
        assert len(found) == len(truth) and planted.likeness(found, truth) > 0.95
        assert all(check.holds for check in found.recheck(frame.assign(y=y)))


def test_one_stray_cell_does_not_erase_an_interaction():
    frame = ORDERS.head(200).copy()
    frame.loc[frame["shipping"].eq("free").idxmax(), "shipping"] = "free."
    assert ["member", "coupon", "shipping"] in [row.columns for row in dg.findings(frame)]


def test_weekdays_gaps_and_the_days_between_dates_are_conditions():
    frame = tickets()
    told = " ".join(name for row in dg.findings(frame) for name in row.attributes)
    assert "days from opened to closed" in told and "weekend" in told and "cost, $ is missing" in told


def test_findings_of_a_file_match_its_lattice_though_that_has_only_bins():
    frame = tickets()
    found = dg.findings(frame)
    assert np.array_equal(found.match(dg.read(frame)), found.match(frame))
    assert found.match(frame).sum(axis=0).tolist() == [row.support for row in found]


def test_a_vanishing_p_value_is_brief_and_a_pattern_without_rows_has_no_delta():
    matrix = np.random.default_rng(0).random((3000, 4)) < 0.5
    matrix[:, 2] = matrix[:, 0] ^ matrix[:, 1]
    found = dg.findings(matrix)
    assert (found[0].support, found[0].delta) == (0, 0) and "(p<1e-15)" in " ".join(repr(found).split())


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda frame: frame.sample(40, random_state=0).sample(400, replace=True, random_state=0), "copies"),
        (lambda frame: frame.assign(a=frame["a"].cumsum(), b=frame["b"].cumsum()), "follow each other"),
        (lambda frame: frame.assign(a=frame["a"].mask(frame.index < 9, -999)), "-999 is taken to mean missing in a"),
        (lambda frame: frame.assign(weight=np.exp(frame["a"] / 2)), "survey weight"),
        (lambda frame: frame[["c", "d"]].value_counts().reset_index(), "number of cases"),
    ],
)
def test_broken_assumptions_are_noted(change, note, caplog):
    random = np.random.default_rng(0)
    numbers = dict(zip("ab", random.normal(size=(2, 400)).round(3), strict=True))
    frame = pd.DataFrame({**numbers, "c": random.choice(list("pqrs"), 400), "d": random.choice(list("uvw"), 400)})
    assert dg.findings(frame).notes == []
    assert [note in text for text in dg.findings(change(frame)).notes] == [True] and note in caplog.text


@pytest.mark.parametrize("database", ["duckdb", "sqlite"])
def test_every_condition_selects_its_rows_in_sql(database):
    frame = tickets().reset_index(names="row")
    table = DataSource(frame.drop(columns="row"), {}).table
    space = Space(table, table.searched, SUBGROUP_LANGUAGE)
    parts = {condition.origin.part for condition in space.conditions}
    assert parts == {"", "option", "missing", "weekday", "hour", "month", "days"}
    if database == "duckdb":
        connection = duckdb.connect()
        connection.from_df(frame).create("t")
    else:
        connection = sqlite3.connect(":memory:")
        frame.to_sql("t", connection)
    for c, condition in enumerate(space.conditions):
        selected = connection.execute(f'SELECT "row" FROM t WHERE {where([condition], table)} ORDER BY 1').fetchall()
        assert [row for (row,) in selected] == np.flatnonzero(space.rows(c)).tolist(), condition.name
    for row in [*dg.findings(frame), *dg.findings(frame, target="late")]:
        assert connection.execute(f"SELECT count(*) FROM t WHERE {row.where}").fetchone() == (row.support,)
    connection.close()
