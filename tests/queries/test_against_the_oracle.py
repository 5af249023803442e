"""Every query, on both stores, gives the rows that the definitions give, in the documented order."""

from functools import cache
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deltagraph as dg
from tests.queries.expected import Expected, all_itemsets, ids, names, plain
from tests.support import TOY_ROWS, context_of, matrices, random_matrix

LOOK_UPS = "closure delta_class keys passkeys history parents_of children_of nearest_chain objects_of".split()  # noqa: SIM905

DENSE = random_matrix(1, 40, 6, 0.7)
TANGLED = random_matrix(2, 24, 5, 0.6)[:, [0, 1, 2, 3, 4, 0, 4]] | np.array([0, 0, 1, 0, 0, 0, 0], bool)
CASES = {
    "toy": (np.array([[m in row for m in "abcdefghi"] for row in TOY_ROWS]), {}),
    "dense": (DENSE, {}),
    "equal and full columns": (TANGLED, {}),
    "one object": (np.array([[True, False]]), {}),
    "no attributes": (np.zeros((3, 0), bool), {}),
    "empty rows": (np.zeros((2, 2), bool), {}),
    "min_delta": (DENSE, {"min_delta": 3}),
    "min_support": (DENSE, {"min_support": 12}),
    "min_delta and min_support": (DENSE, {"min_delta": 2, "min_support": 9}),
    "only the top": (TANGLED, {"min_support": 24}),
}


@cache
def case(name):
    matrix, options = CASES[name]
    return dg.mine(context_of(matrix), **options), Expected(matrix, **options)


def thresholds(expected):
    """The lowest few, where most happens, and those around the end."""
    low, n = expected.min_delta, expected.oracle.n_objects
    return sorted(delta for delta in {low, low + 1, low + 2, low + 4, n, n + 1} if delta >= low)


def some_itemsets(expected, count):
    itemsets = all_itemsets(expected.oracle.n_attributes)
    short = itemsets[: 1 + len(itemsets) // 3]
    return [itemsets[0], itemsets[-1], *Random(0).sample(short, min(count, len(short))), *itemsets[7::23][:count]]


def check_rankings(store, expected):
    some = names(range(expected.oracle.n_attributes))
    filters = [{}, {"min_level": 2}, {"max_level": 1, "min_support": 3}, {"include": some[:1], "exclude": some[-1:]}]
    for delta in thresholds(expected):
        for chosen in filters:
            assert plain(store.stable_patterns(delta, limit=None, **chosen)) == expected.stable_patterns(
                delta, **chosen
            )
        for chosen in [*filters[:2], {"min_confidence": 0.8, "min_lift": 1.1}]:
            assert plain(store.rules(delta, limit=None, **chosen)) == expected.rules(delta, **chosen)
        assert plain(store.stable_patterns(delta, limit=None, trivial=True)) == expected.stable_patterns(delta, True)
        for query in ("classes", "class_order", "level_structure"):
            assert plain(getattr(store, query)(delta)) == getattr(expected, query)(delta), (query, delta)
        assert plain(store.patterns_of("1", delta, limit=None)) == expected.patterns_of("1", delta)
        if expected.oracle.full in expected.id:
            assert plain(store.passkey_distribution(delta)) == expected.passkey_distribution(delta)


def check_look_ups(store, expected, itemsets):
    for items in itemsets:
        for delta in thresholds(expected):
            for query in LOOK_UPS:
                if expected.head(items, delta) not in expected.id:
                    with pytest.raises(dg.DeltaGraphError, match=r"min_support=\d+, which cut the class"):
                        getattr(store, query)(items, delta)
                    continue
                answer, wanted = plain(getattr(store, query)(items, delta)), getattr(expected, query)(items, delta)
                if query == "delta_class" and expected.oracle.full not in expected.id:
                    for member, whole in zip(answer["members"], wanted["members"], strict=True):
                        member["delta_passkey"] = member["delta_passkey"] or whole["delta_passkey"]
                assert answer == wanted, (query, items, delta)


def check_measures(store, expected, itemsets):
    for items in itemsets:
        answer, wanted = plain(store.measures(items)), expected.measures(items)
        below_what_was_mined = expected.min_delta > max(1, wanted["delta_passkey"])
        if answer["delta_passkey"] is None and (below_what_was_mined or expected.oracle.full not in expected.id):
            wanted["delta_passkey"] = None
        assert answer == wanted, items


@pytest.mark.parametrize("name", CASES)
def test_queries_on_all_classes_follow_the_definitions(stored, name):
    lattice, expected = case(name)
    check_rankings(stored(lattice), expected)


@pytest.mark.parametrize("name", CASES)
def test_queries_on_one_itemset_follow_the_definitions(stored, name):
    lattice, expected = case(name)
    check_look_ups(stored(lattice), expected, some_itemsets(expected, 3))


@pytest.mark.parametrize("name", CASES)
def test_measures_follow_the_definitions(stored, name):
    lattice, expected = case(name)
    check_measures(stored(lattice), expected, some_itemsets(expected, 25))


@given(matrices(max_attributes=6), st.sampled_from([1, 1, 2, 3]), st.sampled_from([0, 0, 2, 4]))
def test_queries_follow_the_definitions_on_any_context(matrix, min_delta, min_support):
    options = {"min_delta": min(min_delta, len(matrix)), "min_support": min(min_support, len(matrix))}
    lattice, expected = dg.mine(context_of(matrix), **options), Expected(matrix, **options)
    check_rankings(lattice, expected)
    check_look_ups(lattice, expected, some_itemsets(expected, 2))
    check_measures(lattice, expected, some_itemsets(expected, 10))


def test_being_delta_free_does_not_make_a_key(stored):
    # The paper's three objects: m1 loses two of them, yet at Δ = 2 the empty set reaches it by way of m0.
    store = stored(dg.mine(context_of(np.array([[0, 0], [1, 0], [1, 1]], bool))))
    assert store.measures([]).support - store.measures(["m1"]).support == 2
    assert store.measures(["m1"]).delta_key == 1


def test_attributes_whose_ids_look_alike_in_an_entry_are_told_apart(stored):
    matrix = np.zeros((4, 1003), bool)
    for g, row in enumerate([[1, 2], [1001, 2], [1001, 1002], [1, 2, 1000]]):
        matrix[g, row] = True
    store, oracle = stored(dg.mine(context_of(matrix))), Expected(matrix).oracle
    for items in (["m1"], ["m1001"], ["m2", "m1001"], ["m1", "m1002"], ["m0"], ["m1000"]):
        assert store.closure(items).intent == names(oracle.closure(ids(items)))


def outcome(store, query, *arguments):
    try:
        return plain(getattr(store, query)(*arguments))
    except dg.DeltaGraphError as error:
        return str(error)


def check_cut_by_level(store, matrix, options, itemsets):
    """Whatever is answered is true of the whole lattice, and an itemset within the levels is answered at min_delta."""
    expected, exact_up_to = Expected(matrix, options.get("min_delta", 1)), store.summary().exact_up_to
    for delta in thresholds(expected)[:4]:
        blank = {"passkey": None, "level": None} if exact_up_to is not None and delta > exact_up_to else {}
        kept = [
            {**row, **blank}
            for row in expected.stable_patterns(delta)
            if expected.oracle.level(ids(row["intent"]), expected.min_delta) <= options["max_level"]
        ]
        assert sorted(plain(store.stable_patterns(delta, limit=None)), key=str) == sorted(kept, key=str)
        for items in itemsets:
            for query in ("closure", "keys", "passkeys", "objects_of"):
                answer, wanted = outcome(store, query, items, delta), getattr(expected, query)(items, delta)
                if isinstance(answer, str):
                    assert "max_level" in answer
                    assert delta > expected.min_delta or expected.oracle.level(ids(items), delta) > options["max_level"]
                else:
                    assert answer == ({**wanted, **blank} if query == "closure" else wanted), (query, items, delta)
    for items in itemsets:
        answer, wanted = plain(store.measures(items)), expected.measures(items)
        assert answer in (wanted, {**wanted, "delta_passkey": None}), items


@given(matrices(max_attributes=6), st.integers(0, 3), st.sampled_from([1, 1, 2]))
def test_a_cut_by_level_never_leads_to_a_guess(matrix, max_level, min_delta):
    options = {"max_level": max_level, "min_delta": min(min_delta, len(matrix))}
    check_cut_by_level(dg.mine(context_of(matrix), **options), matrix, options, all_itemsets(matrix.shape[1])[::5])


@pytest.mark.parametrize(
    ("matrix", "options"),
    [(CASES["toy"][0], {"max_level": 1}), (TANGLED, {"max_level": 2}), (DENSE, {"max_level": 3, "min_delta": 2})],
)
def test_both_stores_agree_under_a_cut_by_level(in_neo4j, matrix, options):
    lattice = dg.mine(context_of(matrix), **options)
    store, expected = in_neo4j(lattice), Expected(matrix, options.get("min_delta", 1))
    itemsets = some_itemsets(expected, 3)
    check_cut_by_level(store, matrix, options, itemsets)
    for delta in thresholds(expected)[:3]:
        questions = [(query, items, delta) for query in LOOK_UPS for items in itemsets]
        questions += [(query, delta) for query in ("stable_patterns", "rules", "classes", "class_order")]
        questions += [("passkey_distribution", delta), ("patterns_of", "1", delta)]
        for question in questions + [("measures", items) for items in itemsets]:
            assert outcome(store, *question) == outcome(lattice, *question), question
