"""What changed between two tables: planted changes are found and add up, and two halves of one table show none."""

import json
import sqlite3

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.mining import work_budget
from tests.discovery.tables import tickets
from tests.support import ROOT

ORDERS = pd.read_csv(ROOT / "examples/orders.csv")


@pytest.fixture(autouse=True)
def little_mining(monkeypatch):
    monkeypatch.setattr(work_budget, "_LEAST_WORK", 0)


def visits(seed, mobile=0.3, everywhere=0.0, north_app=0.0, n=20_000):
    """Mobile visitors buy far less often. The other arguments raise the rate in all rows, and in one segment."""
    random = np.random.default_rng(seed)
    is_mobile = random.random(n) < mobile
    frame = pd.DataFrame(
        {
            "device": np.where(is_mobile, "mobile", "desktop"),
            "region": random.choice(["north", "south", "east", "west"], n),
            "source": random.choice(["app", "ad", "mail"], n),
        }
    )
    chance = np.where(is_mobile, 0.1, 0.4) + everywhere + north_app * frame.eval("region == 'north' & source == 'app'")
    return frame.assign(bought=np.where(random.random(n) < chance, "yes", "no"))


def test_a_share_that_moved_is_told_once_with_its_figures():
    before, after = visits(0, n=3000).drop(columns="bought"), visits(1, mobile=0.45, n=2000).drop(columns="bought")
    (row,) = dg.changes(before, after)
    assert row.attributes == ["device=mobile"] and row.kind == "share"
    assert (row.before, row.after) == pytest.approx([side["device"].eq("mobile").mean() for side in (before, after)])


def test_new_and_gone_values_and_columns_are_named():
    after = visits(1, n=500).replace({"west": "overseas"}).assign(coupon="none")
    found = dg.changes(visits(0, n=500).assign(fax="none"), after)
    assert (found.new_values, found.gone_values) == (["region=overseas"], ["region=west"])
    assert (found.new_columns, found.gone_columns) == (["coupon"], ["fax"]) and "New values" in repr(found)


def test_both_sides_are_scaled_alike_though_their_files_spell_numbers_apart(tmp_path):
    random = np.random.default_rng(0)
    prices = [random.normal(mean, 100, 1000).round(2) for mean in (1000, 1100)]
    kinds = random.choice(["a", "b"], 1000)
    pd.DataFrame({"kind": kinds, "price": prices[0]}).to_csv(tmp_path / "old.csv", index=False)
    pd.DataFrame({"kind": kinds, "price": prices[1]}).to_csv(tmp_path / "new.csv", index=False, sep=";", decimal=",")
    (row,) = dg.changes(tmp_path / "old.csv", tmp_path / "new.csv")
    shares = [pd.DataFrame({"price": own}).eval(row.attributes[0]).mean() for own in prices]
    assert [row.before, row.after] == pytest.approx(shares)


def test_the_segment_that_moved_a_rate_is_found_with_its_share():
    before, after = visits(0), visits(1, north_app=0.3)
    found = dg.changes(before, after, target="bought=yes")
    (row,) = found
    rates = [side.query("region == 'north' & source == 'app'")["bought"].eq("yes").mean() for side in (before, after)]
    assert (row.attributes, row.kind) == (["region=north", "source=app"], "within")
    assert [row.before, row.after] == pytest.approx(rates) and row.share == pytest.approx(1, abs=0.4)
    assert row.share + found.rest == pytest.approx(1)


def test_simpsons_paradox_is_told_as_a_change_of_mix_and_the_shares_add_up():
    found = dg.changes(visits(0), visits(1, mobile=0.7, everywhere=0.04), target="bought")
    mix, within = found
    assert found.after < found.before and mix.after > mix.before
    assert (mix.kind, mix.columns, within.kind) == ("mix", ["device"], "within") and "mix" in mix.sentence
    assert mix.share > 1 > 0 > within.share and mix.share + within.share == pytest.approx(1, abs=1e-6)


def test_the_change_in_an_average_is_explained():
    before, after = (visits(seed, n=4000) for seed in (0, 1))
    noise = np.random.default_rng(2).normal(50, 10, (2, 4000)).round(2)
    after["spent"] = noise[1] - 8 * after["source"].eq("ad")
    (row,) = dg.changes(before.assign(spent=noise[0]), after, target="spent")
    assert row.attributes == ["source=ad"] and row.effect == pytest.approx(-8 / 3, abs=0.4)


def counted(cells):
    """Counted rows from the cases with and without the target, for each side and part."""
    rows = [(*key, answer, n) for key, counts in cells.items() for answer, n in zip(("yes", "no"), counts, strict=True)]
    return pd.DataFrame(rows, columns=["day", "part", "failed", "n"])


def test_segments_that_cover_all_rows_explain_the_whole_change():
    cells = {("a", "early"): (7, 413), ("a", "late"): (9, 531), ("b", "early"): (42, 378), ("b", "late"): (450, 90)}
    late, others = dg.changes(counted(cells), split="day=b", target="failed=yes", count="n")
    assert (late.attributes, others.attributes, others.support_after) == (["part=late"], [], 420)
    assert [late.effect, others.effect] == pytest.approx([441 / 960, 35 / 960], abs=1e-4)


def test_figures_get_the_digits_that_tell_them_apart():
    cells = {("a", "eu"): (10**6, 100), ("a", "us"): (10**6, 100), ("b", "eu"): (10**6, 100), ("b", "us"): (10**6, 700)}
    assert (
        "fell from 99.99% to 99.96%"
        in dg.changes(counted(cells), split="day=b", target="failed=yes", count="n").sentence
    )


def test_a_segment_that_rose_less_than_the_rest_still_adds_to_the_rise():
    time = np.tile(["night", "morning", "noon", "evening"], 60)
    rides = np.where(time == "night", 20, 200) * np.random.default_rng(0).normal([[1], [1.6]], 0.1, (2, 240))
    found = dg.changes(*(pd.DataFrame({"time": time, "rides": own.round()}) for own in rides), "rides")
    assert found and all(row.after > row.before and row.effect > 0 for row in found)


def test_an_average_that_moved_only_in_its_tail_is_a_change():
    before, after = (visits(seed, n=4000).assign(spent=np.arange(4000) % 100) for seed in (0, 1))
    found = dg.changes(before, after.replace({"spent": {99: 5000, 98: 4000}}), "spent")
    assert [(row.attributes, row.share) for row in found] == [([], pytest.approx(1))]


def sales(sizes, north_price=50):
    store = np.repeat(["north", "south", "east"], sizes)
    random = np.random.default_rng(sum(sizes))
    revenue = random.normal(np.where(store == "north", north_price, 50), 5).round(2)
    return pd.DataFrame({"store": store, "till": random.choice(["a", "b"], len(store)), "revenue": revenue})


@pytest.mark.parametrize(
    ("after", "kinds"),
    [
        (sales((40, 200, 200)), {"store=north": "mix"}),
        (sales((200, 200, 200), north_price=30), {"store=north": "within"}),
        (sales((100, 100, 100)), {"": "mix"}),
        (sales((20, 120, 120)), {"store=north": "mix", "": "mix"}),
    ],
)
def test_a_total_is_split_by_segment_into_the_number_of_rows_and_their_average(after, kinds):
    before = sales((200, 200, 201))
    found = dg.changes(before, after, "revenue", total=True)
    assert {"".join(row.attributes): row.kind for row in found} == kinds
    assert [found.before, found.after] == pytest.approx([before.revenue.sum(), after.revenue.sum()])
    with sqlite3.connect(":memory:") as connection:
        before.to_sql("a", connection)
        after.to_sql("b", connection)
        for row in found:
            sums = [connection.execute(f"SELECT sum(revenue) FROM {t} WHERE {row.where}").fetchone()[0] for t in "ab"]
            assert [row.before, row.after, row.within + row.mix] == pytest.approx([*sums, sums[1] - sums[0]])
    connection.close()


@pytest.mark.parametrize("target", [None, "returned=yes"])
def test_two_halves_of_one_table_rarely_differ(target):
    halves = (ORDERS.sample(frac=1, random_state=seed) for seed in range(12))
    runs = [dg.changes(rows[:1000], rows[1000:], target) for rows in halves]
    assert sum(found.changed for found in runs) <= 1


def test_a_date_that_only_tells_the_sides_apart_is_no_change():
    frame = tickets()
    is_later = frame["opened"] >= "2024-01-01"
    frame.loc[is_later & (frame["stars"] == 1), "stars"] = 5
    apart = dg.changes(frame[~is_later], frame[is_later])
    assert any("opened and closed, which only tell" in note for note in apart.notes)
    with sqlite3.connect(":memory:") as connection:
        frame.to_sql("t", connection)
        for found in (apart, dg.changes(frame, split="opened>=2024-01-01")):
            assert {column for row in found for column in row.columns} == {"stars"}
            selected = connection.execute(f"SELECT count(*) FROM t WHERE {found[0].where}").fetchone()
            assert selected == (found[0].support_before + found[0].support_after,)
    connection.close()


def test_baskets_and_stores_can_be_compared():
    random = np.random.default_rng(0)
    old, new = ([{f"item {i}" for i in random.integers(0, 30, 3)} for _ in range(800)] for _ in range(2))
    assert dg.changes(old, [basket | {"mask"} for basket in new[:200]] + new[200:]).new_values == ["mask"]
    found = dg.changes(dg.mine(visits(0, n=900), min_delta=100), visits(1, mobile=0.6, n=900))
    assert found[0].columns == ["device"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either two inputs"),
        ({"split": "city"}, "whole column"),
        ({"split": "age>200"}, "without rows"),
        ({"split": "age<30", "target": "city"}, "several values"),
        ({"split": "age<30", "target": "age"}, "cannot be the target too"),
        ({"split": "age<30", "total": True}, "Give a target too"),
        ({"split": "age<30", "min_effect": -1}, "number from 0 up"),
        ({"after": pd.DataFrame({"other": ["a", "a", "b"]})}, "no column in common"),
    ],
)
def test_a_bad_request_is_refused_with_its_remedy(arguments, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        dg.changes(ORDERS, **arguments)


def test_the_command_takes_two_files_or_a_split(cli, tmp_path):
    young = ORDERS["age"] < 27
    ORDERS[~young].drop(columns="age").to_csv(tmp_path / "old.csv", index=False)
    ORDERS[young].drop(columns="age").to_csv(tmp_path / "new.csv", index=False)
    rows = json.loads(cli("changes", tmp_path / "old.csv", tmp_path / "new.csv", "--json").out)
    assert rows[0]["attributes"] == ["channel=app", "payment=wallet"]
    assert rows[0]["sentence"] in cli("changes", ROOT / "examples/orders.csv", "--split", "age<27").out
