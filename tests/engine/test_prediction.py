"""Sizes from samples of the search, the early notice, and the choice of a threshold."""

import re
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core.compiler_lock import global_compiler_lock

import deltagraph as dg
from deltagraph.engine import gdpm
from deltagraph.engine.chunk import Plan
from deltagraph.engine.expander import prepare
from deltagraph.engine.growing_lattice import Limits
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining import forecast, ladder, sampling
from tests.engine.paths import PATHS
from tests.support import context_of, matrices, random_matrix

MEMORY = 1 << 30


def data_of(context, path="auto"):
    return prepare(context.offsets, context.items, context.n_attributes, path)


@pytest.fixture(scope="module")
def context():
    return context_of(random_matrix(2, 400, 28, np.linspace(0.1, 0.75, 28)))


@pytest.fixture(scope="module")
def full(context):
    return dg.mine(context)


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=40)
@given(matrices(max_objects=30), st.integers(1, 3), st.integers(0, 4))
def test_a_walk_that_keeps_every_node_meets_each_concept_once(path, matrix, min_delta, min_support):
    context = context_of(matrix)
    lattice = dg.mine(context, min_delta, min_support)
    walker = sampling._Walker(data_of(context, path), Plan(min_delta, min_support), MEMORY)
    deltas = np.concatenate([deltas for _, deltas, _, _ in walker.walk(1000, np.inf)])
    # The bottom may be missed.
    above_bottom = np.delete(lattice.delta, [] if lattice.shape.bottom in (None, 0) else [lattice.shape.bottom])
    assert sorted(deltas) in (sorted(lattice.delta), sorted(above_bottom))


@pytest.mark.parametrize("path", PATHS)
def test_samples_give_the_size_and_the_covers_closely(context, full, path, monkeypatch):
    monkeypatch.setattr(sampling, "_WIDEST", 1024)
    drawn = sampling.sample(data_of(context, path), Plan(), MEMORY, seconds=600)
    assert len(drawn.weights) < len(full) / 4
    assert drawn.concepts() == pytest.approx(len(full), rel=0.2)
    assert drawn.concepts(3) == pytest.approx(np.count_nonzero(full.delta >= 3), rel=0.3)
    assert drawn.mean(drawn.covers) == pytest.approx(full.n_covers / len(full), rel=0.1)
    assert len(full) / 10 < drawn.surely_over < len(full)


def test_an_estimate_of_what_it_cannot_count_is_within_a_factor_of_two(context, full, monkeypatch):
    monkeypatch.setattr(sampling, "_WIDEST", 512)
    rows = dg.estimate(context, seconds=600, memory="1MiB")
    assert not rows[-1].exact
    for row in rows:
        assert 0.5 < row.classes / np.count_nonzero(full.delta >= row.delta) < 2


@pytest.fixture
def at_once(monkeypatch):
    """The forecast comes with the first report, from a fixed number of walks."""
    monkeypatch.setattr(gdpm, "_SECONDS_PER_REPORT", 0.001)
    monkeypatch.setattr(sampling, "_WIDEST", 512)
    for name, seconds in {"BEFORE": 0, "WORTH_A_NOTICE": 0, "TO_GLANCE": 600, "TO_SAMPLE": 600}.items():
        monkeypatch.setattr(forecast, f"_SECONDS_{name}", seconds)
    monkeypatch.setattr(forecast, "_SHARE_OF_THE_RUN", 1000)


def test_a_long_search_tells_its_size_and_a_quick_threshold_and_goes_on(context, full, at_once, caplog):
    assert len(dg.mine(context)) == len(full)
    expected = re.search(r"Expect about ([\d,]+) concepts, \d+ seconds of mining and \d+ MB", caplog.text)[1]
    assert int(expected.replace(",", "")) == pytest.approx(len(full), rel=0.4)
    delta, concepts = re.search(r"--min-delta (\d+) would take seconds, and give the ([\d,]+)", caplog.text).groups()
    assert f"{np.count_nonzero(full.delta >= int(delta)):,}" == concepts


def test_compiling_in_mid_search_is_not_counted_as_mining(context, caplog, monkeypatch):
    now = [time.perf_counter()]
    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: now[0])
    monkeypatch.setattr(sampling, "_WIDEST", 64)
    report = forecast.Forecast(data_of(context), MiningOptions(), Limits(MEMORY), 1, lambda *_: None)
    report(0, 28, 1)
    # numba holds this lock while it compiles a kernel or loads one.
    with global_compiler_lock:
        now[0] += 60
        report(0, 28, 1)
    now[0] += 1
    report(1, 300, 28)
    assert "Expect" not in caplog.text
    now[0] += 2
    report(1, 300, 28)
    assert "Expect" in caplog.text


@pytest.mark.parametrize(
    ("budget", "named"), [({"memory": "1GB"}, "1.0 GB of memory"), ({"max_concepts": 10**7}, "10,000,000 concepts")]
)
def test_a_search_that_cannot_fit_stops_before_it_meets_its_budget(at_once, budget, named):
    with pytest.raises(dg.BudgetError, match=rf"{named}.*samples show about [\d.]+ [bt]\w+illion.*--min-delta 2"):
        dg.mine(context_of(~np.eye(40, dtype=bool)), **budget)


@pytest.mark.parametrize("most", [600, 4000, 30_000])
def test_auto_links_only_the_lattice_that_it_chooses_and_counts_little_more(context, full, most, monkeypatch):
    searches, search = [], ladder.search

    def noted(data, plan, limits, *rest):
        searches.append((plan.link, min(limits.concepts, np.count_nonzero(full.delta >= plan.min_delta))))
        return search(data, plan, limits, *rest)

    monkeypatch.setattr(ladder, "search", noted)
    lattice = dg.mine(context, "auto", max_concepts=most)
    assert len(lattice) <= most < np.count_nonzero(full.delta >= lattice.options.min_delta - 1)
    assert [size for link, size in searches if link] == [len(lattice)]
    assert sum(size for link, size in searches if not link) < 3 * most


@pytest.mark.parametrize("options", [{"max_level": 3, "max_concepts": 900}, {"min_support": 30, "max_concepts": 900}])
def test_auto_under_a_cut_chooses_the_smallest_threshold_that_fits(context, options):
    chosen = dg.mine(context, "auto", **options).options.min_delta
    with pytest.raises(dg.BudgetError):
        dg.mine(context, chosen - 1, **options)


def test_auto_also_keeps_to_the_memory(context):
    lattice = dg.mine(context, "auto", memory="2MB")
    assert lattice.options.min_delta > 1 and 2000 < len(lattice) < 2e6 / 50
