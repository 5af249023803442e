"""A change is neither hidden nor invented by a column that differs completely, or is written in another way."""

import json
import sqlite3
from itertools import product

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.mining import work_budget

N_ROWS = 600


@pytest.fixture(autouse=True)
def little_mining(monkeypatch):
    monkeypatch.setattr(work_budget, "_LEAST_WORK", 0)


def customers(seed, plus=0.3, north_churn=0.1):
    random = np.random.default_rng(seed)
    region = random.choice(["north", "south", "east"], N_ROWS)
    return pd.DataFrame(
        {
            "plan": np.where(random.random(N_ROWS) < plus, "plus", "basic"),
            "region": region,
            "churn": np.where(random.random(N_ROWS) < np.where(region == "north", north_churn, 0.1), "yes", "no"),
            "income": random.lognormal(8, 0.4, N_ROWS).round(),
            "channel": random.choice(["web shop", "store", "phone"], N_ROWS),
            "joined": (np.datetime64("2020-01-01") + random.integers(900, size=N_ROWS)).astype(str),
        }
    )


SPOILED = {
    "year": ("year", {"year": 2023}, {"year": 2024}),
    "batch label": ("batch", {"batch": "first load"}, {"batch": "second load"}),
    "emptied": ("income", {}, {"income": None}),
    "newly filled in": ("channel", {"channel": None}, {}),
    "set to a default": ("income", {}, {"income": 0}),
    "rescaled": ("income", {}, {"income": lambda it: 100 * it.income}),
    "in capitals": ("channel", {}, {"channel": lambda it: it.channel.str.upper()}),
    "abbreviated": ("channel", {}, {"channel": lambda it: it.channel.str[:2]}),
    "dates to words": ("joined", {}, {"joined": lambda it: np.where(it.joined < "2021", "early", "late")}),
    "numbers to codes": ("income", {}, {"income": lambda it: [f"X-{n:.0f}" for n in it.income]}),
}


@pytest.mark.parametrize("target", [None, "churn=yes"])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(SPOILED)))
def test_a_planted_change_is_found_beside_each_kind_of_spoiled_column(seed, kind, target):
    column, earlier, later = SPOILED[kind]
    planted = {"north_churn": 0.6} if target else {"plus": 0.6}
    found = dg.changes(customers(seed).assign(**earlier), customers(100 + seed, **planted).assign(**later), target)
    assert [row.attributes for row in found] == [["region=north"] if target else ["plan=plus"]]
    if kind == "year":
        assert not found.column_changes and "Left out year" in found.notes[-1]
    else:
        assert [(row.kind, row.columns) for row in found.column_changes] == [("column", [column])]
        assert found.column_changes[0].sentence in " ".join(repr(found).split())


def test_a_split_by_a_label_finds_the_change_beside_an_emptied_column():
    rows = pd.concat([customers(0).assign(part="a"), customers(1, plus=0.6).assign(part="b", income=None)])
    found = dg.changes(rows.reset_index(drop=True), split="part=b")
    assert [row.columns for row in [*found, *found.column_changes]] == [["plan"], ["income"]]


def test_a_column_that_is_half_emptied_is_not_named_as_a_cause():
    after = customers(1, plus=0.6)
    after.loc[: 0.7 * N_ROWS, "income"] = None
    assert [row.attributes for row in dg.changes(customers(0), after, "plan=plus")] == [[]]


@pytest.mark.parametrize(
    ("earlier", "later", "factor"),
    [
        (lambda x: f"{x / 50:.3f} kg", lambda x: f"{20 * x:.0f} g", 1 / 50),
        (lambda x: f"{x:.1f} min", lambda x: f"{60 * x:.0f} s", 1),
        (lambda x: str(pd.Timedelta(seconds=round(60 * x))),) * 2 + (1,),
    ],
)
@pytest.mark.parametrize("has_word", [False, True])
def test_both_sides_are_read_in_one_unit(earlier, later, factor, has_word):
    numbers = np.random.default_rng(0).normal([[109], [129]], 10, (2, 200))
    before, after = (
        pd.DataFrame({"team": ["a", "b"] * 100, "size": list(map(write, own))})
        for write, own in zip((earlier, later), numbers, strict=True)
    )
    if has_word:
        after.loc[200] = ["a", "unknown"]
    found = dg.changes(before, after, "size")
    assert [found.before, found.after] == pytest.approx(factor * numbers.mean(axis=1), rel=1e-3)
    assert not found.column_changes and any("was converted to" in note for note in found.notes)


def test_units_that_cannot_be_converted_are_named():
    before, after = (
        customers(seed).assign(income=lambda it, s=sign: s + it.income.astype(str)) for seed, sign in enumerate("$€")
    )
    assert "income was in $ and is in €" in repr(dg.changes(before, after))


@pytest.mark.parametrize("spelling", [(True, False), ("Y", "N"), ("yes", "no")])
def test_yes_and_no_are_one_value_however_they_are_written(spelling):
    before = customers(0).assign(churn=lambda it: it.churn.eq("yes").astype(int))
    after = customers(1).assign(churn=lambda it: np.where(it.churn == "yes", *spelling))
    assert not dg.changes(before, after).changed
    assert dg.changes(before, after, "churn").after == pytest.approx(customers(1).churn.eq("yes").mean())


def test_a_target_that_changed_its_type_is_refused():
    with pytest.raises(dg.DeltaGraphError, match=r"income changed from numbers.*cannot be the target"):
        dg.changes(customers(0), customers(1).assign(income="high"), "income")


@pytest.mark.parametrize("n_codes", [100, 90_000])
def test_a_code_that_became_common_is_found_among_identifiers(n_codes):
    codes = np.random.default_rng(0).integers(10_000, 10_000 + n_codes, (2, N_ROWS))
    codes[1, :160] = 10_050
    before, after = (customers(seed).assign(postal_code=own) for seed, own in enumerate(codes))
    (row,) = dg.changes(before, after)
    assert row.attributes == ["postal_code=10050"]
    with sqlite3.connect(":memory:") as connection:
        after.to_sql("t", connection)
        assert connection.execute(f"SELECT count(*) FROM t WHERE {row.where}").fetchone() == (row.support_after,)
    connection.close()


def test_the_orders_of_another_day_are_no_change():
    before, after = (customers(seed).assign(order_id=1000 * seed + np.arange(N_ROWS) // 5) for seed in (1, 2))
    assert not dg.changes(before, after, shape="table").changed


def test_a_target_is_not_explained_by_itself_in_another_currency():
    def salaries(seed, abroad):
        is_abroad = np.random.default_rng(seed).random(N_ROWS) < abroad
        dollars = customers(seed).income * np.where(is_abroad, 5, 20)
        local = dollars * np.where(is_abroad, 80, 1)
        return pd.DataFrame({"country": np.where(is_abroad, "IN", "US"), "local": local, "dollars": dollars})

    found = dg.changes(salaries(0, 0.7), salaries(1, 0.2), "dollars")
    assert [row.columns for row in found] == [["country"]] and "local restates the target" in found.notes[-1]


def days(first, n_days, per_day, weekend=1):
    dates = pd.date_range(first, periods=n_days)
    dates = dates.repeat(np.where(dates.day_of_week >= 5, weekend * per_day, per_day))
    random = np.random.default_rng(n_days)
    is_late = random.random(len(dates)) < np.where(dates.day_of_week == 0, 0.5, 0.1)
    carrier = random.choice(["A", "B"], len(dates))
    return pd.DataFrame({"date": dates, "carrier": carrier, "late": np.where(is_late, "yes", "no")})


@pytest.mark.parametrize("names_the_day", [False, True])
def test_the_weekday_of_a_new_day_is_no_change(names_the_day):
    sides = [days("2024-01-01", 28, 200), days("2024-01-29", 1, 200)]
    if names_the_day:
        sides = [side.assign(name=side.date.dt.day_name()) for side in sides]
    assert not dg.changes(*sides, ignore="late").changed
    found = dg.changes(*sides, "late")
    assert [row.is_expected for row in found] == [True] and not found.changed


def test_a_fifth_weekend_is_no_change_but_a_busier_weekend_is():
    march = days("2024-03-01", 31, 400).drop(columns="late")
    assert not dg.changes(march, days("2024-04-01", 30, 400).drop(columns="late")).changed
    assert "weekend" in dg.changes(march, days("2024-04-01", 30, 400, weekend=4).drop(columns="late"))[0].sentence


def test_the_weekday_on_which_a_day_of_the_month_falls_is_no_change():
    sides = [days(first, 30, 400).drop(columns="late") for first in ("2013-06-01", "2013-09-01")]
    assert not dg.changes(*(side.assign(day=side.date.dt.day) for side in sides)).changed


def test_a_stray_spelling_on_each_side_is_no_change():
    before, after = customers(0), customers(1)
    before.loc[0, "channel"] = "by mail"
    after.loc[0, "channel"] = "By Mail"
    assert not dg.changes(before, after).changed


def test_a_segment_that_fell_only_through_its_mix_is_not_said_to_add_by_falling():
    def side(easy, north_extra):
        rows = []
        for region, kind in product(("north", "south"), ("easy", "hard")):
            rate = (0.1 if kind == "easy" else 0.6) + north_extra * (region == "north")
            size = 10_000 * (easy if kind == "easy" else 1 - easy)
            rows += [(region, kind, "yes", round(size * rate)), (region, kind, "no", round(size * (1 - rate)))]
        return pd.DataFrame(rows, columns=["region", "kind", "late", "n"])

    found = dg.changes(side(0.2, 0), side(0.8, 0.15), "late=yes", count="n")
    (north,) = (row for row in found if row.attributes == ["region=north"])
    assert "fell from 50% to 35%, but among rows of the same kind it rose. That adds" in north.sentence


def test_a_daily_job_gets_a_status_and_every_change_as_json(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    customers(0).to_csv("old.csv", index=False)
    customers(1).to_csv("same.csv", index=False)
    customers(1, plus=0.45).to_csv("moved.csv", index=False)
    customers(1).replace({"east": "west"}).rename(columns={"income": "pay"}).to_csv("other.csv", index=False)
    assert cli("changes", "old.csv", "same.csv", "--check").code == 0
    assert cli("changes", "old.csv", "moved.csv").code == 0
    assert cli("changes", "old.csv", "moved.csv", "--check", "--limit", 0).code == 1
    assert cli("changes", "old.csv", "moved.csv", "--check", "--min-effect", 0.05).code == 1
    small = cli("changes", "old.csv", "moved.csv", "--check", "--min-effect", 0.3)
    assert small.code == 0 and "as large as the least effect" in small.out
    rows = json.loads(cli("changes", "old.csv", "other.csv", "--json").out)
    assert {(row["kind"], *(row["attributes"] or row["columns"])) for row in rows if row["kind"] != "share"} == {
        ("new column", "pay"),
        ("gone column", "income"),
        ("new value", "region=west"),
        ("gone value", "region=east"),
    }
