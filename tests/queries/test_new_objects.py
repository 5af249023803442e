"""The queries about an object that is not stored, against plain definitions."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.graph.templates import template
from tests import counted
from tests.graph.support import stores_lattice, stores_table
from tests.queries.expected import Expected, names, plain
from tests.support import ROOT, context_of, random_matrix

MATRIX = random_matrix(8, 40, 7, 0.45)
NEW = [names(np.flatnonzero(row)) for row in random_matrix(9, 6, 7, 0.5) if row.any()] + [["m3"]]


@pytest.fixture(scope="module")
def lattice():
    return dg.mine(context_of(MATRIX))


@pytest.fixture(scope="module")
def shops():
    return stores_lattice("new")


def similarities(rows, items):
    def weight(some):
        return sum(math.log(len(rows) / sum(item in row for row in rows)) for item in some)

    return [weight(row & items) / math.sqrt(weight(row) * weight(items)) if row & items else 0 for row in rows]


ROWS = [set(names(np.flatnonzero(row))) for row in MATRIX]


@pytest.mark.parametrize("items", NEW)
def test_the_patterns_in_an_object_are_the_stable_ones_that_it_has(stored, lattice, items):
    store, expected = stored(lattice), Expected(MATRIX)
    for delta, level in [(1, 0), (2, 2), (4, 0)]:
        wanted = [row for row in expected.stable_patterns(delta, min_level=level) if set(row["intent"]) <= set(items)]
        rows = store.patterns_in(items, delta, min_level=level, limit=None)
        assert plain(rows) == wanted
        by_bits = sorted(rows, key=lambda row: -row.bits)[:3]
        assert store.patterns_in(items, delta, min_level=level, limit=3, by="bits") == by_bits


@pytest.mark.parametrize("items", NEW)
def test_similar_objects_are_ranked_by_their_weighted_cosine(stored, lattice, items):
    cosines = similarities(ROWS, set(items))
    order = sorted((g for g, cosine in enumerate(cosines) if cosine), key=lambda g: -round(cosines[g], 10))
    rows = stored(lattice).similar_objects(items, limit=None)
    assert [(row.id, row.name, row.shared) for row in rows] == [
        (g, str(g + 1), sorted(ROWS[g] & set(items))) for g in order
    ]
    assert [row.similarity for row in rows] == pytest.approx([cosines[g] for g in order])


@pytest.mark.parametrize("items", NEW)
def test_suggestions_are_the_votes_of_similar_objects_with_true_reasons(stored, lattice, items):
    votes = [cosine**4 for cosine in similarities(ROWS, set(items))]
    lacking = sorted(set().union(*ROWS) - set(items))
    shares = {m: sum(vote for vote, row in zip(votes, ROWS, strict=True) if m in row) / sum(votes) for m in lacking}
    rows = stored(lattice).suggest(items, limit=None)
    assert [row.attribute for row in rows] == sorted(shares, key=lambda m: -shares[m])
    for row in rows:
        with_premise = [own for own in ROWS if own >= set(row.premise)]
        assert row.share == pytest.approx(shares[row.attribute])
        assert set(row.premise) <= set(items)
        assert (row.premise_support, row.support) == (
            len(with_premise),
            sum(row.attribute in own for own in with_premise),
        )
        assert row.premise_support == 1 or row.because.startswith(f"{row.support} of ")


@pytest.mark.parametrize("items", NEW[:3])
def test_the_templates_need_no_python(graph, in_neo4j, lattice, items):
    given = {"name": in_neo4j(lattice).name, "items": [*items, "unheard of"], "limit": 5, "offset": 0}
    similar = graph.read(template("similar_objects"), given)
    assert [(row["id"], row["shared"]) for row in similar] == [
        (row.id, row.shared) for row in lattice.similar_objects(items, 5)
    ]
    suggested = {row["attribute"]: row["share"] for row in graph.read(template("suggest"), given)}
    assert suggested == pytest.approx({row.attribute: row.share for row in lattice.suggest(items)})


def test_counted_rows_vote_as_the_rows_written_out(stored):
    with_counts, written_out = map(dg.mine, counted.contexts(1))
    items = list(with_counts.context.attributes[:2])
    assert stored(with_counts).suggest(items) == written_out.suggest(items) != []


def test_unknown_items_are_named_and_the_rest_is_answered(stored, lattice, caplog):
    store = stored(lattice)
    for query in (store.patterns_in, store.similar_objects, store.suggest):
        caplog.clear()
        assert query(["m1", "unheard of"]) == query(["m1"]) != []
        assert caplog.text.count("unheard of") == 1
    assert store.similar_objects(["unheard of"]) == []
    assert store.suggest(["unheard of"])[0].support == MATRIX.sum(axis=0).max()


def test_many_objects_are_asked_in_one_call(stored, lattice):
    store = stored(lattice)
    for query in (store.patterns_in, store.similar_objects, store.suggest):
        assert query(iter(NEW)) == [query(items) for items in NEW]


def test_a_row_with_raw_values_is_scaled_by_the_stored_bins(stored, shops):
    store, rows = stored(shops), stores_table("new")
    for g in (0, 1, 7):
        assert store.patterns_in(rows[g]) == shops.patterns_of(rows[g]["id"])
        assert store.similar_objects(rows[g])[0].similarity == pytest.approx(1)
    assert store.patterns_in(pd.DataFrame(rows[:3])) == [store.patterns_in(row) for row in rows[:3]]
    assert store.patterns_in(["staff=1000", "city=Rome"]) == store.patterns_in({"staff": 1000, "city": "Rome"}) != []


def test_in_a_table_only_the_columns_that_the_row_lacks_get_a_suggestion(stored, shops, caplog):
    rows = stored(shops).suggest({"city": "Rome", "size": "tiny", "owner": None, "colour": "red"}, limit=None)
    columns = [re.match(r"\w+", row.attribute)[0] for row in rows]
    assert rows[0].attribute == "country=Italy"
    assert sorted(columns) == ["country", "hours", "owner", "parking", "staff"]
    assert "size=tiny" in caplog.text and "colour" in caplog.text


def test_what_is_no_object_is_refused(lattice):
    with pytest.raises(dg.DeltaGraphError, match="a list of items"):
        lattice.suggest(3)
    with pytest.raises(dg.DeltaGraphError, match="no columns"):
        lattice.suggest({"age": 3})


def test_the_command_asks_about_each_row_of_a_file(cli, tmp_path, shops):
    shops.save(tmp_path / "shops.dg")
    (tmp_path / "new.csv").write_text("id,city,size\nfirst,Rome,large\nsecond,Lyon,\n")
    done = cli("query", "suggest", tmp_path / "shops.dg", "--each-row-of", tmp_path / "new.csv", "--limit", 1, "--json")
    assert [list(row.values())[:2] for row in json.loads(done.out)] == [
        ["first", "country=Italy"],
        ["second", "country=France"],
    ]


def test_several_columns_of_long_rows_give_items_and_a_products_category_is_no_news(cli, tmp_path):
    rng = np.random.default_rng(0)
    lines = ["order,product,category,day"]
    for order in range(1500):
        products = {*rng.choice(24, rng.integers(1, 8)).tolist(), *([0, 9] if order % 8 == 0 else [])}
        lines += [f"{order},p{k},c{k // 4},d{order % 7}" for k in products]
        lines += [f"{order},ice,c1,d5"] * (order % 28 == 5)
    path = tmp_path / "lines.csv"
    path.write_text("\n".join(lines))
    flags = ["--key", "order", "--item", "product", "--item", "category", "--item", "day"]
    assert cli("build", path, *flags, "--min-delta", 10, "--output", tmp_path / "lines.dg").code == 0
    store = dg.open(tmp_path / "lines.dg")
    first = {store.context.attributes[m] for m in store.context.row(0)}
    assert {"p0", "p9", "category=c0", "category=c2", "day=d0"} <= first
    assert {"p0", "p9"} <= set(store.notable_patterns()[0].intent)
    assert len(store.notable_patterns()) <= 3
    found = dg.findings(path, key="order", item=["product", "category", "day"])
    assert [set(row.attributes) for row in found] == [{"ice", "day=d5"}, {"p0", "p9"}]


def test_a_common_value_of_the_missing_column_does_not_outvote_the_rows_that_match():
    orders = dg.mine(ROOT / "examples/orders.csv", min_delta=200)
    (row,) = [row for row in orders.suggest({"category": "shoes", "price": 120}) if "returned" in row.attribute]
    assert (row.attribute, row.support, row.premise_support) == ("returned=yes", 78, 125)
