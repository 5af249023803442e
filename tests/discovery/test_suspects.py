"""What a user can rely on in `suspects`."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from benchmarks import suspects as benchmark
from deltagraph.discovery.error_detection.search import suspects_in
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.source import DataSource
from deltagraph.progress import silent
from tests.support import shared_data

CITIES = ["Paris", "Lyon", "Turin", "Milan", "Porto", "Lisbon", "Ghent", "Bruges"]
COUNTRIES = ["France", "Italy", "Portugal", "Belgium"]


def shops(n_rows=600, n_shops=40, seed=0):
    """A shop has a postal code and a city, and a city has a country. The channel is noise."""
    random = np.random.default_rng(seed)
    shop = np.arange(n_rows) % n_shops
    return pd.DataFrame(
        {
            "shop": [f"shop {n}" for n in shop],
            "zip": [str(10_000 + 37 * n) for n in shop],
            "city": np.array(CITIES)[shop % 8],
            "country": np.array(COUNTRIES)[shop % 8 // 2],
            "channel": random.choice(["web", "app", "phone", "fax"], n_rows, p=[0.6, 0.3, 0.095, 0.005]),
        }
    ).astype(object)


def sales(n_rows=500):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"price": random.integers(500, 9000, n_rows) / 100, "quantity": random.integers(1, 30, n_rows)}
    )
    return frame.assign(total=(frame.price * frame.quantity).round(2))


def named(data, **options):
    return {(cell.id, cell.column, cell.expected) for cell in dg.suspects(data, limit=None, **options)}


def test_a_suspect_names_the_cell_the_expected_value_and_the_rule_with_its_counts():
    frame = shops()
    frame.loc[8, "country"] = "Italy"
    (cell,) = dg.suspects(frame)
    assert (cell.id, cell.column, cell.value, cell.expected) == (8, "country", "Italy", "France")
    assert cell.premise == ["city=Paris"]
    rule = 'country is "Italy", but 74 of the 75 rows with city=Paris have "France".'
    assert cell.sentence == f"{rule} It may be a real exception."
    assert cell.kind == "exception" and 0.6 < cell.chance <= 0.8


def test_the_wrong_cell_is_blamed_and_not_those_whose_rules_it_breaks():
    frame = shops()
    frame.loc[3, "city"] = "Porto"
    frame.loc[50, "shop"] = "shop 5"
    assert named(frame) == {(3, "city", "Milan"), (50, "shop", "shop 10")}


def test_two_wrong_cells_in_one_row_are_both_named():
    frame = shops()
    frame.loc[0, ["zip", "city"]] = ["1000x", "Pariss"]
    assert named(frame) == {(0, "zip", "10000"), (0, "city", "Paris")}


@pytest.mark.parametrize("n_rows", [900, 30_000])
def test_groups_of_three_rows_count_where_the_rule_holds_throughout(n_rows):
    customer = np.arange(n_rows) // 3
    city = np.array(CITIES)[np.random.default_rng(0).integers(8, size=n_rows)[customer]]
    frame = pd.DataFrame({"customer_id": [f"C{n:05}" for n in customer], "city": city, "day": np.arange(n_rows) % 3})
    frame.loc[7, "city"] = "Lyon" if city[7] == "Paris" else "Paris"
    assert named(frame, shape="table") == {(7, "city", city[7])}


def test_a_blank_is_a_suspect_only_where_a_rule_gives_its_value():
    frame = shops()
    frame.loc[2, ["country", "channel"]] = None
    (cell,) = dg.suspects(frame)
    assert (cell.id, cell.column, cell.value, cell.expected) == (2, "country", "", "Italy")
    assert cell.sentence.startswith("country is blank, but all ")


def test_a_count_says_so_if_it_leaves_out_blanks():
    frame = shops()
    frame.loc[range(16, 200, 8), "country"] = None
    frame.loc[8, "country"] = "Italy"
    (cell,) = (cell for cell in dg.suspects(frame, limit=None) if cell.value)
    assert "51 of the 52 filled-in rows with city=Paris" in cell.sentence


def test_a_formula_fills_no_blank_where_it_does_not_apply():
    frame = sales().assign(kind="sale")
    frame.loc[[3, 5, 6], "total"] = None
    assert len(named(frame)) == 3
    frame.loc[[3, 5, 6], "kind"] = ["gift", "sample", "loan"]
    assert named(frame) == set()


@pytest.mark.parametrize("n_wrong", [5, 30, 90])
def test_more_wrong_values_in_a_lookup_give_more_suspects(n_wrong):
    random = np.random.default_rng(n_wrong)
    shop = np.arange(800) % 16
    city = shop % 8
    rows = random.choice(800, n_wrong, replace=False)
    city[rows] = (city[rows] + random.integers(1, 8, n_wrong)) % 8
    frame = pd.DataFrame({"shop": [f"shop {n}" for n in shop], "city": np.array(CITIES)[city]})
    found = {cell.id for cell in dg.suspects(frame, limit=None)}
    assert found <= set(rows) and len(found) >= 0.7 * n_wrong


def test_blanks_that_follow_from_an_answer_are_meant():
    frame = shops()
    frame.loc[frame.channel == "phone", "zip"] = None
    assert named(frame) == set()


def test_exceptions_with_a_rule_of_their_own_are_no_suspects():
    frame = shops(1200).assign(kind="sale")
    frame.loc[range(0, 88, 11), ["kind", "country"]] = [["export", country] for country in COUNTRIES[::-1] * 2]
    assert named(frame) == set()


def test_a_value_that_its_group_excludes_is_a_suspect_though_the_group_has_several():
    random = np.random.default_rng(0)
    plan = random.choice(["none", "cable", "fibre"], 1500)
    frame = pd.DataFrame({"plan": plan})
    for extra in ("backup", "television", "support"):
        frame[extra] = np.where(plan == "none", "not offered", random.choice(["taken", "declined"], 1500))
    row = int(np.argmax(plan == "cable"))
    frame.loc[row, "backup"] = "not offered"
    (cell,) = dg.suspects(frame)
    assert (cell.id, cell.column) == (row, "backup")
    assert "as in only 1 of the" in cell.sentence


def test_a_key_outvotes_a_malformed_value_but_not_a_second_opinion():
    random = np.random.default_rng(0)
    flight = np.arange(800) % 40
    minutes = 10 + flight + (random.random(800) < 0.3) * random.integers(1, 3, 800)
    frame = pd.DataFrame({"flight": [f"F{n}" for n in flight], "gate_note": [f"at 7h{n}" for n in minutes]})
    frame.loc[5, "gate_note"] = "ask the airline"
    assert named(frame, shape="table") == {(5, "gate_note", "at 7h15")}


def test_a_misspelt_constant_is_a_suspect_and_a_rare_grade_is_not():
    frame = shops().assign(kind="acute care", grade="grade A")
    frame.loc[4, "kind"] = "acute cxre"
    frame.loc[[5, 6], "grade"] = ["grade B", "grade C"]
    assert named(frame) == {(4, "kind", "acute care")}


def test_a_number_with_a_needless_decimal_is_not_wrong():
    frame = shops().assign(floor=lambda it: it.city.map(CITIES.index).astype(str))
    frame.loc[1, "floor"] = "1.0"
    assert named(frame) == set()


def test_a_product_blames_the_number_that_can_be_wrong_and_fills_a_blank():
    clean = sales()
    frame = clean.copy()
    frame.loc[3, "total"] *= 100
    frame.loc[9, "quantity"] = 4000
    frame.loc[20, "price"] = None
    wanted = [(3, "total"), (9, "quantity"), (20, "price")]
    assert named(frame) == {(row, column, f"{clean.loc[row, column]:g}") for row, column in wanted}
    assert all("total = price × quantity in 497 of the 499 rows" in cell.sentence for cell in dg.suspects(frame))


def test_a_number_in_two_sums_is_blamed_once():
    a, b, c = np.random.default_rng(0).integers(1, 500, (3, 400))
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "ab": a + b, "ac": a + c})
    frame.loc[5, "a"] += 17
    assert named(frame) == {(5, "a", str(a[5]))}


@pytest.mark.parametrize("seed", range(15))
def test_independent_columns_give_no_suspect(seed):
    assert named(benchmark.independent(np.random.default_rng(seed)), shape="table") == set()


def test_a_strong_tie_is_no_rule():
    random = np.random.default_rng(0)
    plan = random.integers(6, size=4000)
    kept = random.random(4000) < np.linspace(0.6, 0.95, 6)[plan]
    frame = pd.DataFrame({"plan": plan, "device": np.where(kept, plan, random.integers(6, size=4000))})
    assert named(frame.map(CITIES.__getitem__), shape="table") == set()


def test_the_counts_in_each_sentence_are_those_of_the_table():
    frame = benchmark.spoiled(shops(2000), seed=3)
    found = dg.suspects(frame, limit=None)
    assert len(found) > 40
    for cell in found:
        premise = dict(condition.split("=") for condition in cell.premise)
        group = frame[(frame[list(premise)] == pd.Series(premise)).all(axis=1)][cell.column]
        assert frame.loc[cell.id, cell.column] == cell.value
        counted = cell.value if "as in only" in cell.sentence else cell.expected
        assert f"{(group == counted).sum():,} of the {len(group):,} rows" in cell.sentence


def test_the_surest_come_first_and_a_limit_cuts_the_same_list():
    frame = benchmark.spoiled(shops(2000), seed=4)
    found = dg.suspects(frame, limit=None)
    chances = [cell.chance for cell in found]
    assert chances == sorted(chances, reverse=True)
    assert chances[-1] >= 0.5
    first = dg.suspects(frame, limit=3)
    assert (first, first.total, first.more, found.more) == (found[:3], len(found), True, False)
    table = DataSource(frame, {}).table
    assert suspects_in(Structure(table, 0.05), 0, silent).total == len(found)


@pytest.mark.parametrize("seed", range(3))
def test_copies_of_a_row_make_no_rule(seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({f"c{n}": random.choice(CITIES, 500) for n in range(6)})
    frame["amount"] = random.integers(8000, size=500)
    assert named(frame.loc[frame.index.repeat(random.integers(1, 6, 500))].reset_index(drop=True)) == set()


@pytest.mark.parametrize("n_rows", [1500, 3000])
def test_rows_with_counts_give_what_the_rows_written_out_give(n_rows):
    frame = benchmark.spoiled(shops(n_rows).join(sales(n_rows)), seed=5)
    weights = np.random.default_rng(0).integers(1, 4, n_rows)
    owners = np.repeat(np.arange(n_rows), weights)
    written_out = dg.suspects(frame.iloc[owners].reset_index(drop=True), limit=None)
    counted = dg.suspects(frame.assign(cases=weights), limit=None, count="cases")
    assert len(counted) > 10
    assert {(c.id, c.sentence, c.chance) for c in counted} == {
        (owners[c.id], c.sentence, c.chance) for c in written_out
    }


def test_a_column_that_the_user_ignores_is_left_alone():
    frame = shops()
    frame.loc[8, "country"] = "Italy"
    assert named(frame, scale={"country": "ignore"}) == set()


def test_a_store_gives_suspects_without_lines(tmp_path):
    frame = shops().drop(columns="zip")
    frame.loc[8, "country"] = "Italy"
    dg.mine(frame, max_level=1).save(tmp_path / "shops.dg")
    assert [(cell.id, cell.column, cell.line) for cell in dg.suspects(tmp_path / "shops.dg")] == [(8, "country", None)]


@pytest.mark.parametrize(
    "columns",
    [
        {"a": ["x"], "b": ["y"]},
        {"a": ["x", "y"] * 9},
        {"a": [None] * 9, "b": ["u", "v", "w"] * 3},
        {"a": ["x", "y", None, None] * 9, "b": [None, None, "u", "v"] * 9},
        {"a": [1.5, np.inf, -np.inf, 2] * 9, "b": [True, False] * 18, "c": [["p", "q"], ["q"], []] * 12},
    ],
)
def test_tables_with_nothing_to_go_on_give_none(columns):
    found = dg.suspects(pd.DataFrame(columns), shape="table")
    assert found == []
    assert repr(found).startswith("No cell is more likely wrong than right.")


def test_bad_input_names_the_remedy():
    with pytest.raises(dg.DeltaGraphError, match=r"baskets.*--shape table"):
        dg.suspects([[f"item{n}", f"item{(7 * n + 1) % 40}"] for n in range(40)])
    with pytest.raises(dg.DeltaGraphError, match="limit"):
        dg.suspects(shops(), limit=-1)


def test_the_command_gives_the_line_of_the_file_and_leaves_the_file_alone(cli, tmp_path):
    frame = shops()
    frame.loc[1, "channel"] = "two\nlines"
    frame.loc[8, "country"] = "Italy"
    path = tmp_path / "shops.csv"
    frame.to_csv(path, index=False)
    before = path.read_bytes()
    assert ' 1. Line 11: country is "Italy", but' in cli("suspects", path).out
    assert [cell["line"] for cell in json.loads(cli("suspects", path, "--json").out)] == [11]
    assert path.read_bytes() == before


def test_csv_lists_all_suspects_unless_it_has_a_limit(cli, tmp_path):
    path = tmp_path / "shops.csv"
    benchmark.spoiled(shops(2000), seed=3).to_csv(path, index=False)
    total = dg.suspects(path).total
    assert len(list(csv.DictReader(io.StringIO(cli("suspects", path, "--csv").out)))) == total > 20
    assert cli("suspects", path, "--csv", "--limit", 2).out.count("\n") == 3
    assert cli("suspects", path).out.startswith(f"20 of {total} cells to check")


def test_users_text_stays_text(cli, tmp_path):
    frame = shops().replace({"France": "=1+<b>\x1b[31m"})
    frame.loc[8, "country"] = "Italy"
    path = tmp_path / "shops.csv"
    frame.to_csv(path, index=False)
    (row,) = csv.DictReader(io.StringIO(cli("suspects", path, "--csv").out))
    assert row["expected"].startswith("'=1+")
    assert "\x1b" not in cli("suspects", path).out + repr(dg.suspects(path))
    assert "<b>" not in dg.suspects(path)._repr_html_()


def test_cells_with_the_same_sentence_share_an_entry():
    frame = shops()
    frame.loc[[0, 8], "country"] = None
    assert " 1. Rows 1 and 9: country is blank" in repr(dg.suspects(frame))


def test_a_default_that_is_often_overridden_is_no_rule():
    random = np.random.default_rng(0)
    is_standard = random.random(3000) < 0.4
    sizes = np.where(is_standard & (random.random(3000) < 0.96), "default", random.integers(200, size=3000).astype(str))
    frame = pd.DataFrame({"kind": np.where(is_standard, "standard", "custom"), "size": [f"s-{n}" for n in sizes]})
    assert named(frame, shape="table") == set()


def test_a_long_text_is_shown_where_it_differs():
    start = "patients who were given the right kind of antibiotic at the right time in "
    frame = shops().assign(measure=lambda it: start + it.city)
    frame.loc[0, "measure"] = f"{start}Pxris"
    (cell,) = dg.suspects(frame)
    assert re.match(r'measure is "\.\.\.[a-z ]+ Pxris", but .* have "\.\.\.[a-z ]+ Paris"', cell.sentence)


@pytest.mark.parametrize(("name", "least_f1"), [("hospital", 0.9), ("flights", 0.65)])
def test_known_errors_in_public_tables_are_found(name, least_f1):
    dirty, clean = (
        pd.read_csv(shared_data(f"dirty/{name}_{kind}.csv"), dtype=str, keep_default_na=False)
        for kind in ("dirty", "clean")
    )
    precision, _, f1, _ = benchmark.scores(benchmark.by_suspects(dirty), benchmark.right_values(dirty, clean))
    assert precision >= 0.95
    assert f1 >= least_f1
