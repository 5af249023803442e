"""An answer never claims what the rows do not show."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import deltagraph as dg
from benchmarks import false_claims
from deltagraph.discovery.stats import chernoff_gain
from deltagraph.discovery.text import numbers_apart, shares_apart


@pytest.mark.parametrize("seed", range(10))
def test_chernoffs_gain_is_the_best_bound_and_never_understates_the_tail(seed):
    random = np.random.default_rng(seed)
    n, share = int(random.integers(1, 40)), float(random.uniform(0.001, 0.5))
    hits = int(random.integers(math.ceil(n * share), n + 1))
    values, shares = np.array([-share, 1 - share]), np.array([1 - share, share])
    gain = chernoff_gain(hits - n * share, np.ones(1), np.array([n]), values, shares)
    assert gain == pytest.approx(n * stats.entropy([hits / n, 1 - hits / n], [share, 1 - share]), abs=1e-3)
    assert math.exp(-gain) >= stats.binom.sf(hits - 1, n, share) * (1 - 1e-9)
    factors, counts = random.normal(size=3), random.integers(5, 50, 3)

    def loss(slope):
        return counts @ np.log(np.exp(slope * np.outer(factors, values)) @ shares) + 0.8 * slope

    assert chernoff_gain(-0.8, factors, counts, values, shares) == pytest.approx(
        -optimize.minimize_scalar(loss).fun, abs=1e-3
    )


@pytest.mark.parametrize("target", ["amounts, 99% zeros", "counts, 97% zeros", "a rating with an outlier"])
def test_a_skewed_target_without_structure_gives_no_finding(target):
    assert sum(false_claims.has_false_finding(target, 600, seed) for seed in range(5)) == 0


def test_a_real_driver_of_a_target_that_is_mostly_zero_is_found():
    random = np.random.default_rng(0)
    frame = false_claims.noise(random, 2000)
    has_claim = random.random(2000) < np.where(frame["answer 1"] == "yes", 0.25, 0.02)
    found = dg.findings(frame.assign(claims=has_claim * random.lognormal(6, 1, 2000)), target="claims")
    assert [row.columns for row in found] == [["answer 1"]]


@pytest.mark.parametrize("key", false_claims.KEYS)
def test_repeated_entities_are_noted_by_every_answer(key):
    frame = false_claims.panel(key, 150, 12, seed=3)
    answers = [
        dg.findings(frame),
        dg.findings(frame, target="died"),
        dg.segments(frame),
        dg.changes(frame, split="died=yes"),
    ]
    for answer in answers:
        (note,) = [note for note in answer.notes if "not independent" in note]
        assert f"150 values of {key}" in note and f"per='{key}'" in note
    alone = dg.findings(frame, target="died", per=key)
    assert (list(alone), alone.notes, alone.searched.objects) == ([], [], 150)


def test_a_hierarchy_is_no_entity():
    random = np.random.default_rng(0)
    city = random.integers(0, 60, 1000)
    places = {
        name: np.char.add(name, (city // size).astype(str)) for name, size in (("city", 1), ("state", 4), ("land", 20))
    }
    assert dg.findings(false_claims.noise(random, 1000).assign(**places)).notes == []


def test_a_head_is_counted_on_the_rows_that_it_describes():
    random = np.random.default_rng(0)
    hyp, stroke, chd = random.random((3, 3000)) < [[0.3], [0.08], [0.1]]
    hyp = hyp | stroke
    frame = pd.DataFrame({"hyp": hyp, "prev": stroke, "stroke": stroke, "cvd": stroke | chd & hyp})
    frame["chd"] = frame.cvd
    frame["death"] = random.random(3000) < np.where(frame.cvd, 0.8, 0.2)
    n_told = 0
    for found in (dg.findings(frame, target="death"), dg.findings(frame)):
        for row, rows in zip(found, found.match(frame).T, strict=True):
            assert all(frame[name][rows].mean() >= 0.85 for name in row.head if name in frame)
            for name, percent in re.findall(r"(\w+) \((\d+)%\)", row.sentence.partition("Nearly all")[2]):
                assert frame[name][rows].mean() == pytest.approx(int(percent) / 100, abs=0.005)
                n_told += 1
    assert n_told


@pytest.mark.parametrize("is_typed", [False, True])
def test_weekdays_and_hours_are_those_of_the_time_as_written(is_typed, tmp_path):
    moments = pd.date_range("2024-01-01 08:00", periods=400, freq="B", tz="Australia/Brisbane")
    failed = np.random.default_rng(0).random(400) < np.where(moments.day_of_week == 0, 0.7, 0.1)
    frame = pd.DataFrame({"opened": moments if is_typed else moments.astype(str), "failed": failed})
    found = dg.findings(frame, target="failed")
    assert found[0].attributes == ["weekday of opened=Mon"]
    path = tmp_path / "f.json"
    found.save(path)
    assert np.array_equal(dg.open_findings(path).match(frame)[:, 0], moments.day_of_week == 0)
    # Format 2 took the weekday in UTC, and a file of that format still does.
    saved = json.loads(path.read_text())
    assert saved["format_version"] == 3
    del saved["recipe"]["conditions"]["weekday of opened=Mon"]["origin"]["detail"]
    path.write_text(json.dumps(saved | {"format_version": 2}))
    assert np.array_equal(dg.open_findings(path).match(frame)[:, 0], moments.day_of_week == 1)


def test_months_have_no_weekday():
    months = pd.date_range("2018-01-01", periods=72, freq="MS").repeat(5)
    delay = np.random.default_rng(0).normal(size=360) + 3 * (months.day_of_week == 0)
    assert "weekday" not in str(
        dg.findings(pd.DataFrame({"month": months.strftime("%Y-%m"), "delay": delay}), target="delay")
    )


def test_a_trait_does_not_count_blanks_as_no():
    random = np.random.default_rng(0)
    visit = np.repeat([1, 2, 3], 400)
    is_measured = random.random(1200) < np.where(visit == 3, 0.95, 0.05)
    frame = pd.DataFrame({"visit": visit, "age": 40 + 10 * visit + random.integers(0, 9, 1200)})
    frame["drug"] = np.where(random.random(1200) < visit / 3.3, "statin", "none")
    frame["hdl"] = np.where(is_measured, random.choice(["high", "low"], 1200, p=[0.8, 0.2]), None)
    traits = [trait.attribute for row in dg.segments(frame) for trait in row.traits]
    assert traits and "hdl=high" not in traits


def test_columns_repeat_each_other_only_with_the_same_values():
    year = np.random.default_rng(0).integers(0, 8, 300)
    frame = pd.DataFrame({"jobless": year * 1.5 + 4, "gdp": year * 5 % 8 - 2.5, "sex": ["f", "m"] * 150})
    assert dg.findings(frame).facts[0].sentence == "gdp and jobless determine each other."
    assert dg.findings(frame.assign(gdp=frame.jobless)).facts[0].sentence == "gdp repeats jobless."


def test_the_delta_of_a_finding_counts_the_target_too():
    lattice = dg.mine("examples/orders.csv", min_delta=50)
    found = dg.findings(lattice, target="returned=yes")
    matrix = lattice.context.to_matrix()
    for row, rows in zip(found, found.match(lattice).T, strict=True):
        losses = row.support - matrix[rows].sum(axis=0)
        assert row.delta == losses[losses > 0].min()
    shoes = pd.DataFrame({"shoe": np.arange(600) % 3 == 0, "red": np.arange(600) % 2 == 0})
    assert dg.findings(shoes.assign(back=shoes.shoe != (np.arange(600) % 7 == 0)), target="back")[0].delta == 29


def counted(**rates):
    """Groups of a million rows each, by the rate of `died` in them."""
    rows = [
        (name, died, round(1e6 * (rate if died == "yes" else 1 - rate)))
        for name, rate in rates.items()
        for died in ("yes", "no")
    ]
    return pd.DataFrame(rows, columns=["group", "died", "n"])


def test_a_sentence_tells_the_side_that_differs():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.random((6000, 2)) < 0.04, columns=["diabetes", "frail"])
    at_risk = frame.any(axis=1)
    frame["died"] = random.random(6000) < np.where(at_risk, 0.62, 0.26)
    (row,) = dg.findings(frame, target="died")
    assert row.sentence == (
        f"Of the {at_risk.sum()} rows with diabetes or frail, {frame.died[at_risk].mean():.0%} have died, against "
        f"{frame.died[~at_risk].mean():.0%} of the {row.support:,} with not diabetes and not frail "
        f"({frame.died.mean():.0%} overall)."
    )


def test_figures_get_the_digits_that_set_them_apart():
    assert shares_apart(0.62, 0.26, 0.3) == ["62%", "26%", "30%"]
    assert shares_apart(0.304, 0.296) == ["30.4%", "29.6%"]
    assert shares_apart(0.9999, 0.9996) == ["99.99%", "99.96%"]
    assert shares_apart(0.00002, 0.0012) == ["0.002%", "0.120%"]
    assert numbers_apart(1000.4, 1000.1) == ["1,000.4", "1,000.1"] and numbers_apart(2.5, 2.5) == ["2.5", "2.5"]
    sentence = dg.findings(counted(a=0.0008, b=0.0002), target="died=yes", count="n")[0].sentence
    assert "0.08%" in sentence and "0.02%" in sentence


@pytest.mark.parametrize("target", [None, "died=yes"])
def test_an_effect_that_rounds_to_nothing_is_no_finding(target):
    assert not dg.findings(counted(a=0.300, b=0.306), target=target, count="n")
    assert dg.findings(counted(a=0.30, b=0.33), target=target, count="n")


def test_three_rows_make_no_fact():
    def facts(n_rows):
        frame = false_claims.noise(np.random.default_rng(0), 3000)
        for name in ("make", "colour"):
            cells = np.random.default_rng(len(name)).choice(["p", "q", "r"], 3000)
            frame[name] = np.where(np.arange(3000) < n_rows, f"odd {name}", cells)
        # A tie makes the two columns worth comparing.
        frame["colour"] = frame["colour"].mask((frame["make"] == "p") & (frame.index % 2 == 0), "q")
        return dg.findings(frame).facts

    assert not facts(3) and len(facts(12)) == 1


def test_amounts_that_differ_widely_by_a_value_do_not_restate_it():
    random = np.random.default_rng(1)
    mode = random.choice(["air", "sea"], 300)
    freight = (np.where(mode == "air", 900, 200) * random.lognormal(0, 0.3, 300)).round(2)
    assert dg.findings(pd.DataFrame({"mode": mode, "freight": freight}), target="freight")[0].columns == ["mode"]


def test_the_columns_that_carry_the_explanation_are_named_with_their_flag(cli):
    found = dg.findings("examples/orders.csv", target="returned=yes")
    assert set(found.searched.drivers[:2]) == {"category", "price"}
    printed = " ".join(cli("findings", "examples/orders.csv", "-t", "returned=yes").out.split())
    assert f"leave it out with --ignore {found.searched.drivers[0]}." in printed
