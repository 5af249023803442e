"""Both bases against their definitions, by brute force."""

import _thread
import json
import pickle
import signal
import threading
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import deltagraph as dg
from deltagraph.implication_bases import implications
from tests.oracle import Oracle
from tests.support import ROOT, context_of, matrices, random_matrix, shared_data


def subsets(items, largest=None):
    sizes = range(len(items) + 1 if largest is None else largest + 1)
    return [frozenset(subset) for size in sizes for subset in combinations(sorted(items), size)]


def canonical(oracle, candidates):
    """A pseudo-intent is not closed, and contains the closure of every pseudo-intent that it strictly contains."""
    found = {}
    for items in candidates:
        if oracle.closure(items) != items and all(closed <= items for part, closed in found.items() if part < items):
            found[items] = oracle.closure(items)
    return {premise: closed - premise for premise, closed in found.items()}


def proper(oracle, candidates):
    """A proper premise implies something that none of its subsets does."""
    found = {}
    for items in candidates:
        new = oracle.closure(items) - items
        for m in items:
            new = new and new - oracle.closure(items - {m})
        found[items] = new
    return {premise: conclusion for premise, conclusion in found.items() if conclusion}


def ids(names):
    return frozenset(int(name[1:]) for name in names)


def named(items):
    return [f"m{m}" for m in sorted(items)]


def as_dict(rows):
    found = {ids(row.premise): ids(row.conclusion) for row in rows}
    assert len(found) == len(rows)
    return found


def assert_defined(matrix, candidates, **least):
    oracle = Oracle(matrix)
    for definition in (canonical, proper):
        rows = implications(context_of(matrix), definition.__name__, **least)
        assert as_dict(rows) == {
            premise: conclusion
            for premise, conclusion in definition(oracle, candidates).items()
            if oracle.support(premise) >= max(least.values(), default=0)
            and oracle.delta(oracle.closure(premise)) >= least.get("min_delta", 0)
        }
        for row in rows:
            closed = oracle.closure(ids(row.premise))
            assert (row.support, row.delta) == (oracle.support(closed), oracle.delta(closed))
        ranks = [(min(row.delta, row.support), row.support) for row in rows]
        assert ranks == sorted(ranks, reverse=True)


@settings(max_examples=100)
@given(matrices(16, 8), st.sampled_from([{}, {}, {"min_support": 1}, {"min_support": 3}, {"min_delta": 2}]))
def test_both_bases_equal_their_definitions(matrix, least):
    assert_defined(matrix, subsets(range(matrix.shape[1])), **least)


@pytest.mark.parametrize(("objects", "density"), [(12, 0.7), (30, 0.3), (70, 0.5), (140, 0.6)])
def test_larger_contexts_equal_the_definitions(objects, density):
    assert_defined(random_matrix(objects, objects, 11, density), subsets(range(11)))


@pytest.mark.parametrize(
    "matrix",
    [np.zeros((0, 3)), np.zeros((2, 0)), np.zeros((3, 4)), np.ones((3, 4)), np.eye(5), 1 - np.eye(5), np.tri(5)],
)
def test_degenerate_contexts_equal_the_definitions(matrix):
    assert_defined(matrix.astype(bool), subsets(range(matrix.shape[1])))


@pytest.mark.parametrize("width", [64, 65, 130])
def test_attributes_can_lie_in_several_words(width):
    """All but nine attributes are full or empty, so that every premise is among a few thousand candidates."""
    random = np.random.default_rng(width)
    varying = [*random.choice(63, 6, replace=False).tolist(), 63, width - 2, width - 1]
    matrix = np.tile(random.random(width) < 0.9, (25, 1))
    matrix[:, varying] = random_matrix(width, 25, 9, 0.6)
    full, empty = (frozenset(np.flatnonzero(side.all(axis=0)).tolist()) for side in (matrix, ~matrix))
    parts = subsets(set(varying)) + [frozenset({m}) for m in empty]
    assert_defined(matrix, sorted({*parts, *(part | full for part in parts)}, key=len))


def chained(items, basis):
    while more := [conclusion for premise, conclusion in basis.items() if premise <= items and conclusion - items]:
        items = items.union(*more)
    return items


def test_a_wide_random_context_has_the_bases_that_its_keys_give():
    """Each pseudo-intent is a key, closed under the implications of the smaller intents."""
    matrix = random_matrix(5, 8, 70, 0.25)
    oracle, keys, level = Oracle(matrix), [], {frozenset()}
    while level:
        keys += level
        longer = {key | {m} for key in level if oracle.support(key) for m in oracle.full - key}
        level = {key for key in longer if all(key - {m} in level for m in key) and oracle.is_key(key, 1)}
    expected = {}
    for intent in sorted(oracle.intents, key=len):
        grown = {chained(key, expected) for key in keys if oracle.closure(key) == intent} - {intent}
        expected |= {items: intent - items for items in grown if not any(other < items for other in grown)}
    assert as_dict(implications(context_of(matrix))) == expected
    assert as_dict(implications(context_of(matrix), "proper")) == proper(oracle, keys)


@settings(max_examples=20)
@given(matrices(8, 5), st.sampled_from(["canonical", "proper"]))
def test_a_result_answers_as_chaining_its_rows_would(matrix, basis):
    oracle, rows = Oracle(matrix), implications(context_of(matrix), basis)
    for items in subsets(oracle.full):
        closed = chained(items, as_dict(rows))
        assert rows.closure(named(items)) == named(closed)
        for wanted in subsets(oracle.full, 2)[::3]:
            refuting = [str(g + 1) for g, row in enumerate(oracle.rows) if items <= row and not wanted <= row]
            assert rows.follows(named(items), named(wanted)) == (wanted <= closed)
            assert rows.counterexample(named(items), named(wanted)) == next(iter(refuting), None)


@pytest.mark.parametrize(
    ("file", "size", "with_an_object"),
    [
        ("cxt/livingbeings_en.cxt", 10, 7),
        ("cxt/tealady.cxt", 23, 20),
        ("cxt/bob-ross.cxt", 1340, 1176),
        ("bases/nom5crx.cxt", 2162, 2068),
        ("bases/nom10crx.cxt", 6240, 5931),
        ("cxt/mushroom.cxt", 2323, 2188),
    ],
)
def test_public_contexts_have_their_known_sizes(file, size, with_an_object):
    rows = implications(shared_data(file))
    assert (len(rows), sum(row.support > 0 for row in rows)) == (size, with_an_object)


def test_a_lattice_gives_the_basis_of_its_data_whatever_was_cut(toy, tmp_path):
    dg.mine(toy.context, 2, max_level=1).save(tmp_path / "cut.dg")
    rows = implications(dg.open(tmp_path / "cut.dg"))
    assert rows == implications(ROOT / "examples/toy.cxt") and len(rows) > 5
    assert pickle.loads(pickle.dumps(implications(toy))).closure(["c"]) == ["a", "b", "c"]
    assert implications(toy, min_support=10**15) == []


@pytest.mark.parametrize("basis", ["canonical", "proper"])
def test_a_budget_is_met_exactly_and_names_its_option(basis):
    context = context_of(random_matrix(0, 60, 24))
    size = len(implications(context, basis))
    assert len(implications(context, basis, max_implications=size)) == size
    for option, value in {"max_implications": size - 1, "max_itemsets": 100, "memory": "1MiB"}.items():
        with pytest.raises(dg.BudgetError, match=rf"--min-support.*\({option}\)"):
            implications(context, basis, **{option: value})


def test_rare_items_of_wide_baskets_take_no_memory_under_a_least_support():
    baskets = dg.Context.from_transactions([[f"rare{g}", "tea", *["milk"] * (g % 2)] for g in range(4000)])
    with pytest.raises(dg.BudgetError, match="1 MB of memory"):
        implications(baskets, memory="1MiB")
    for basis in ("canonical", "proper"):
        (row,) = implications(baskets, basis, min_support=2, memory="1MiB")
        assert (row.premise, row.conclusion, row.support, row.delta) == ([], ["tea"], 4000, 2000)


@pytest.mark.parametrize("basis", ["canonical", "proper"])
def test_ctrl_c_ends_a_search_that_would_never_finish(basis, request):
    # A shell makes its background jobs ignore Ctrl-C, and `interrupt_main` would then do nothing.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    before, searching = set(threading.enumerate()), set()

    def press_once_running(status):
        if not status.endswith("from 0 itemsets"):
            searching.update(set(threading.enumerate()) - before)
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        implications(context_of(~np.eye(60, dtype=bool)), basis, max_itemsets=10**30, progress=press_once_running)
    (thread,) = searching
    thread.join(30)
    assert not thread.is_alive()


def test_the_command_takes_a_file_or_a_store(cli, toy, tmp_path):
    toy.save(store := tmp_path / "toy.dg")
    for source, basis in ((ROOT / "examples/toy.cxt", "canonical"), (store, "proper")):
        printed = json.loads(cli("implications", source, "--basis", basis, "--json").out)
        assert printed == [row.model_dump() for row in implications(toy, basis)]
    assert "(all other attributes)" in cli("implications", store).out
    outcome = cli("implications", store, "--min-support", "50%", "--limit", 1)
    assert outcome.out.splitlines()[-1].split() == ["c", "a,", "b", "6", "3"]
    assert outcome.err.startswith("3 implications.\nThese are the first 1.")
    assert "'canonical'" in cli("implications", store, "--basis", "canonic").err
    assert cli("implications", store, "--bins", 3).code == 1
