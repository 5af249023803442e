"""Keys, the support by chance, bits and notable patterns, against plain definitions that work row by row."""

import hashlib
import math
import subprocess
import sys
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.stats import hypergeom

import deltagraph as dg
from deltagraph.lattice import pattern_key
from deltagraph.lattice.chance import Chance
from deltagraph.lattice.ragged import Ragged
from tests import counted
from tests.graph.support import HOSTILE, stores_lattice
from tests.queries.expected import ids
from tests.support import ROOT, context_of, matrices, random_matrix, shared_data


def baskets(seed, rows=400, items=12, planted=()):
    """Baskets of very different sizes. Each planted itemset is added to a tenth of them."""
    rng = np.random.default_rng(seed)
    odds = rng.lognormal(-1.5, 0.9, (rows, 1)) * rng.lognormal(0, 0.6, items)
    matrix = rng.random((rows, items)) < odds / (1 + odds)
    for itemset in planted:
        matrix[np.ix_(rng.random(rows) < 0.1, itemset)] = True
    return matrix


def matrix_of(context):
    matrix = np.zeros((context.n_objects, context.n_attributes), bool)
    matrix[context.owners(), context.items] = True
    return matrix


def chances_of_cells(matrix, are_baskets):
    """For baskets, the odds of each row and of each item are scaled in turn until both margins fit."""
    if not are_baskets:
        return np.broadcast_to(matrix.mean(axis=0), matrix.shape)
    odds = np.ones(matrix.shape)
    for _ in range(400):
        for axis in (0, 1):
            wanted = matrix.mean(axis, keepdims=True).clip(1e-12, 1 - 1e-12)
            now = (odds / (1 + odds)).mean(axis, keepdims=True).clip(1e-12, 1 - 1e-12)
            odds *= wanted / (1 - wanted) * (1 - now) / now
    return odds / (1 + odds)


def bits_of(support, expected):
    return (support * math.log(support / expected) - (support - expected)) / math.log(2) if support > expected else 0


def evidence_in(chances, support):
    """Bennett's bound, with the variance that is left after a regression on the support of each column."""
    whole = chances.prod(axis=1)
    variance = (whole * (1 - whole)).sum()
    for own in chances.T:
        variance -= (whole - whole * own).sum() ** 2 / (own * (1 - own)).sum()
    return bits_of(variance + support - whole.sum(), variance)


def plain_notable(matrix, candidates):
    """The greedy choice among the itemsets of baskets, none of whose items implies another."""
    prior = chances_of_cells(matrix, True)
    known = np.zeros(matrix.shape, bool)
    shares = matrix.sum(axis=0) / matrix.sum()
    support = {items: matrix[:, items].all(axis=1).sum() for items in map(tuple, candidates)}
    length = {items: -math.log2(math.factorial(len(items)) * shares[list(items)].prod()) for items in support}
    gains = {
        items: bits_of(support[items], prior[:, items].prod(axis=1).sum()) - length[items]
        for items in support
        if evidence_in(prior[:, items], support[items]) > length[items] + 2
    }
    chosen = []
    while gains:
        left = matrix.sum(axis=0) - known.sum(axis=0)
        chances = np.where(known, 1, np.minimum(prior * left / (prior * ~known).sum(axis=0), 1))
        for items in gains:
            added = bits_of(support[items], chances[:, items].prod(axis=1).sum()) - 0.75 * length[items]
            gains[items] = min(added, gains[items])
        best = max(gains, key=gains.get)
        del gains[best]
        if evidence_in(chances[:, best], support[best]) > 0.75 * length[best]:
            chosen.append(best)
            known[np.ix_(matrix[:, best].all(axis=1), best)] = True
    return chosen


PLANTED = [(0, 1, 2), (3, 4, 9), (5, 6, 7, 8)]


@pytest.fixture(scope="module")
def shop():
    return dg.mine(context_of(baskets(1, 1500, 20, PLANTED)), min_delta=12)


@pytest.fixture(scope="module")
def table():
    return stores_lattice("notable", min_delta=4)


@pytest.mark.parametrize("data", ["shop", "table"])
def test_expected_and_bits_follow_the_definitions(stored, request, data):
    lattice = request.getfixturevalue(data)
    chances = chances_of_cells(matrix_of(lattice.context), data == "shop")
    patterns = stored(lattice).stable_patterns(limit=300)
    assert any(row.bits > 10 for row in patterns) and any(row.bits == 0 for row in patterns)
    for row in patterns:
        expected = chances[:, lattice.context.attribute_ids(row.intent)].prod(axis=1).sum()
        assert row.expected == pytest.approx(expected, rel=1e-6)
        assert row.bits == pytest.approx(bits_of(row.support, expected), abs=1e-4)


@given(matrices())
def test_in_any_baskets_a_single_item_is_just_as_common_as_chance(matrix):
    for row in dg.mine(context_of(matrix)).stable_patterns(limit=None, trivial=True):
        assert 0 <= row.expected <= len(matrix) + 1e-6 and row.bits >= 0
        if len(row.intent) <= 1:
            assert (row.expected, row.bits) == pytest.approx((row.support, 0), abs=0.02)


@given(matrices())
def test_any_baskets_give_distinct_notable_patterns_with_more_rows_than_chance(matrix):
    with np.errstate(divide="raise", over="raise", invalid="raise"):
        rows = dg.mine(context_of(np.tile(matrix, (12, 1)))).notable_patterns(min_level=0, limit=None)
    assert len(set(rows)) == len(rows) and all(row.support > row.expected for row in rows)


@pytest.mark.parametrize("filters", [{}, {"delta": 20, "min_level": 2}, {"include": "m3", "min_support": 60}])
def test_the_ranking_by_bits_is_the_stable_patterns_in_another_order(stored, shop, filters):
    wanted = sorted(shop.stable_patterns(limit=None, **filters), key=lambda row: -row.bits)
    assert stored(shop).stable_patterns(by="bits", limit=15, offset=2, **filters) == wanted[2:17] != []


def test_an_unknown_order_is_refused(toy):
    with pytest.raises(dg.DeltaGraphError, match="bits"):
        toy.stable_patterns(by="lift")


@pytest.mark.parametrize("seed", range(4))
def test_notable_patterns_are_the_greedy_choice(seed):
    matrix = baskets(seed, 1500, 10, [(0, 1, 2), (2, 3, 4), (5, 6)])
    lattice = dg.mine(context_of(matrix), min_delta=4)
    assert all(len(row.intent) == 1 for row in lattice.stable_patterns(max_level=1, limit=None))
    candidates = [sorted(ids(row.intent)) for row in lattice.stable_patterns(min_level=2, limit=None)]
    chosen = [tuple(sorted(ids(row.intent))) for row in lattice.notable_patterns(limit=None)]
    assert chosen == plain_notable(matrix, candidates) != []


@pytest.mark.parametrize("rows", [12, 80, 1000])
def test_the_evidence_for_a_pair_is_no_more_than_that_of_fishers_test(rows):
    pair = Ragged.from_sizes(np.array([2]), np.array([0, 1]))
    for shares in combinations_with_replacement([0.1, 0.3, 0.5, 0.9, 0.98], 2):
        a, b = (int(share * rows) for share in shares)
        chance = Chance(np.array([a, b]), None, np.array([rows]))
        for both in np.unique(np.linspace(max(0, a + b - rows), a, 8).astype(int)):
            exact = -hypergeom.logsf(both - 1, rows, a, b) / math.log(2)
            assert 0 <= chance.evidence(pair, np.array([both]))[0] <= exact + 1e-9


def test_a_clear_tie_of_two_common_values_is_notable_in_a_short_table():
    rng = np.random.default_rng(0)
    columns = {name: rng.choice(["u", "v"], 80) for name in "bcdefgh"}
    columns["a"] = np.where(rng.random(80) < 0.8, columns["b"], rng.choice(["u", "v"], 80))
    rows = dg.mine(pd.DataFrame(columns), min_delta=6).notable_patterns(min_level=1)
    assert {frozenset(row.intent) for row in rows} == {frozenset({"a=u", "b=u"}), frozenset({"a=v", "b=v"})}


@pytest.mark.parametrize("seed", range(10, 15))
def test_planted_patterns_come_first(seed):
    lattice = dg.mine(context_of(baskets(seed, 6000, 30, PLANTED)), min_delta=40)
    assert {ids(row.intent) for row in lattice.notable_patterns(limit=3)} == set(map(frozenset, PLANTED))


def test_at_most_one_in_twenty_data_sets_without_structure_has_a_notable_pattern():
    def table(seed):
        rng = np.random.default_rng(seed)
        return pd.DataFrame({f"c{j}": rng.choice(list("abcd"), 300, p=rng.dirichlet([2] * 4)) for j in range(6)})

    data = [*(context_of(baskets(seed)) for seed in range(100, 140)), *map(table, range(20))]
    assert sum(bool(dg.mine(one, min_delta=3).notable_patterns()) for one in data) <= 3


@pytest.mark.parametrize(
    "filters",
    [{}, {"limit": 2, "offset": 1}, {"delta": 25}, {"min_level": 1}, {"exclude": "m0"}, {"include": "m5"}],
)
def test_both_stores_give_the_same_notable_patterns(stored, shop, filters):
    rows = stored(shop).notable_patterns(**filters)
    assert rows == shop.notable_patterns(**filters) != []
    stable = {name: value for name, value in filters.items() if name not in ("limit", "offset")}
    assert set(rows) <= set(shop.stable_patterns(**{"min_level": 2, **stable}, limit=None))


def test_counted_rows_give_the_patterns_of_the_rows_written_out(stored):
    with_counts, written_out = (dg.mine(context, 3) for context in counted.contexts(3, 40, 8, 0.35, most=40))
    rows, wanted = stored(with_counts).notable_patterns(), written_out.notable_patterns()
    assert [(row.intent, row.support) for row in rows] == [(row.intent, row.support) for row in wanted] != []
    assert [row.bits for row in rows] == pytest.approx([row.bits for row in wanted])


def test_what_one_attribute_implies_is_news_only_on_level_1():
    rng = np.random.default_rng(0)
    city = rng.integers(0, 8, 2000)
    columns = {"city": [f"c{k}" for k in city], "land": [f"l{k // 2}" for k in city]}
    lattice = dg.mine(pd.DataFrame(columns | {name: rng.choice(["u", "v"], 2000) for name in "xy"}), min_delta=10)
    assert lattice.notable_patterns() == [] and "--min-level 1" in lattice.notable_patterns().note
    assert {len(row.intent) for row in lattice.notable_patterns(min_level=1)} == {2}


def test_a_store_of_the_first_release_has_notable_patterns_and_keys():
    old = dg.open(ROOT / "tests/store/format-1")
    new = dg.mine(old.context, *old.options[:1])
    assert old.stable_patterns(by="bits") == new.stable_patterns(by="bits") != []
    assert old.notable_patterns() == new.notable_patterns()


def test_without_notable_patterns_the_command_names_the_ranking_by_bits(cli, tmp_path):
    dg.mine(context_of(random_matrix(0, 60, 5))).save(tmp_path / "noise.dg")
    done = cli("query", "notable-patterns", tmp_path / "noise.dg")
    said = " ".join((done.out + done.err).split())
    assert done.code == 0 and "No pattern is notable" in said and "--by bits" in said


def test_a_pattern_is_printed_with_its_passkey_first_and_its_rows_by_chance(toy):
    header, row = repr(toy.stable_patterns(2, include="d", limit=1)).splitlines()[:2]
    assert header.split()[:4] == ["pattern", "level", "support", "expected"]
    assert row.startswith("d (with a, b, e) ")


def test_a_key_is_made_as_documented_whatever_the_order_of_the_attributes(stored):
    def plain_key(names):
        numbers = (int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "big") for name in names)
        return f"p{sum(numbers) % 2**64:016x}"

    matrix = random_matrix(3, 12, len(HOSTILE), 0.3)
    keys = []
    for order in (slice(None), slice(None, None, -1)):
        store = stored(dg.mine(dg.Context.from_matrix(matrix[:, order], attributes=HOSTILE[order])))
        rows = store.stable_patterns(limit=None, trivial=True)
        assert all(row.key == plain_key(row.intent) == pattern_key(row.intent) for row in rows)
        keys.append({row.key for row in rows})
    assert keys[0] == keys[1] and len(keys[0]) == len(rows)


def test_a_key_stands_for_its_itemset_in_any_query(stored, toy):
    store = stored(toy)
    row = store.closure("d")
    for query in ("closure", "measures", "objects_of", "objects_with", "children_of", "history", "keys"):
        assert getattr(store, query)(row.key) == getattr(store, query)(row.intent)
    assert store.stable_patterns(include=row.key) == store.stable_patterns(include=row.intent)
    with pytest.raises(dg.DeltaGraphError, match="No pattern here has the key"):
        store.closure("p0123456789abcdef")


def test_a_pattern_can_be_hashed_and_a_class_drawn(stored, toy):
    store = stored(toy)
    assert len({store.closure("d"), store.closure(["a", "d"]), store.closure("c")}) == 2
    found = store.delta_class("d", 2)
    drawn = found.to_networkx()
    assert (set(drawn), set(drawn.edges)) == ({member.id for member in found.members}, set(found.covers))


def test_the_rows_of_an_itemset_are_found_however_rare_it_is(stored, shop):
    matrix = matrix_of(shop.context)
    for items in [(), *list(combinations(range(8, 20), 5))[::200]]:
        rows = stored(shop).objects_with([f"m{m}" for m in items], limit=50)
        assert [row.id for row in rows] == np.flatnonzero(matrix[:, items].all(axis=1)).tolist()[:50]


@pytest.mark.parametrize("query", ["closure", "objects-of"])
def test_an_itemset_that_is_too_rare_is_explained_in_a_few_lines(cli, tmp_path, query):
    rows = [["tea", "jam"]] * 2 + [["tea"]] * 9 + [["jam"]] * 9 + [[f"item {m}"] for m in range(500)]
    dg.mine(rows, min_delta=5).save(tmp_path / "shop.dg")
    done = cli("query", query, tmp_path / "shop.dg", "tea", "jam")
    said = " ".join((done.out + done.err).split())
    assert "not stable" in said and "2 rows" in said and "objects-with" in said and len(said) < 1000


def test_each_conclusion_gives_the_rules_of_every_single_conclusion(stored):
    lattice = dg.mine(context_of(baskets(2, 150, 6, [(0, 1, 2)])), min_delta=2)
    filters = {"limit": None, "min_confidence": 0.5}
    wanted = [rule for name in lattice.context.attributes for rule in lattice.rules(conclusion=name, **filters)]
    rules = stored(lattice).rules(each_conclusion=True, **filters)
    assert sorted(map(repr, rules)) == sorted(map(repr, wanted)) != []
    assert [rule.delta for rule in rules] == sorted((rule.delta for rule in rules), reverse=True)
    narrowed = stored(lattice).rules(each_conclusion=True, premise="m0", **filters)
    assert narrowed == [rule for rule in rules if "m0" in rule.premise] != []


def test_rules_that_are_narrowed_by_a_premise_name_each_conclusion(toy):
    assert "each_conclusion" in toy.rules(premise="d").note
    assert "each_conclusion" in toy.rules(min_lift=99).note
    assert not toy.rules(premise="d", each_conclusion=True).note


@pytest.mark.parametrize("data", ["random", "techniques"])
def test_plain_cypher_finds_the_classes_of_a_level_at_any_delta(graph, in_neo4j, data):
    source = context_of(random_matrix(4, 60, 8, 0.6)) if data == "random" else shared_data("baskets/techniques_v17.csv")
    lattice = dg.mine(source, min_delta=1 if data == "random" else 3)
    query = """
        MATCH (d:Dataset {name: $name}) MATCH (c:Concept {lattice: d.lattice})
        WHERE c.deltaAtLevel[$level] >= $delta RETURN c.key
    """
    for delta in (3, 4, 6):
        for level in range(5):
            keys = [row[0] for row in graph.read(query, name=in_neo4j(lattice).name, delta=delta, level=level)]
            assert sorted(keys) == sorted(row.key for row in lattice.stable_patterns(delta, level, None))
    assert data == "random" or len(lattice.stable_patterns(4, 3, None)) == 103


def test_notable_patterns_of_a_store_load_neither_numba_nor_the_answers(tmp_path, shop):
    shop.save(tmp_path / "shop.dg")
    program = "import sys, deltagraph as dg; assert dg.open(sys.argv[1]).notable_patterns(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, tmp_path / "shop.dg"], text=True).split()
    assert not {"numba", "deltagraph.discovery"} & set(loaded)
