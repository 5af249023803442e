"""Our special functions and corrections against scipy and plain sums."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from deltagraph.contingency import two_by_two
from deltagraph.discovery import stats as ours
from deltagraph.discovery.information import _cell_means
from deltagraph.engine.ties.information import STEPS_PER_CASE


def test_log_gamma_is_right_to_four_decimals():
    x = np.geomspace(1e-12, 1e7, 500)
    assert ours.log_gamma(x) == pytest.approx(special.gammaln(x), abs=1e-4)


def test_the_negative_binomial_has_the_given_mean_and_dispersion():
    random = np.random.default_rng(0)
    counts = random.integers(0, 300, 200)
    means = np.geomspace(1e-4, 400, 200)
    dispersions = random.uniform(0.05, 20, 200)
    wanted = stats.nbinom.logpmf(counts, means / dispersions, 1 / (1 + dispersions))
    assert ours.log_negative_binomial(counts, means, dispersions) == pytest.approx(wanted, abs=1e-3)


def test_the_sigmoid_never_overflows():
    x = np.array([-1e300, -800, -3, 0, 0.5, 800, 1e300])
    with np.errstate(all="raise"):
        found = ours.sigmoid(x)
    assert found == pytest.approx(special.expit(x), abs=1e-15)


@pytest.mark.parametrize("gain", [0, 1e-6, 0.4, 7, 120, 499.9, 500.1, 1e4, 1e9])
def test_the_tail_of_a_likelihood_ratio_holds_far_below_the_smallest_float(gain):
    wanted = math.log(2) + special.log_ndtr(-math.sqrt(2 * gain))
    assert ours.log_chi_square_tail(gain) == pytest.approx(wanted, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("p", [0.9, 0.05, 1e-7, 1e-60, 1e-250])
def test_critical_values_equal_scipys(p):
    assert ours.gain_for(math.log(p)) == pytest.approx(stats.chi2.isf(p, 1) / 2)
    assert ours.z_for(p / 2) == pytest.approx(stats.norm.isf(p / 2))


@pytest.mark.parametrize("freedom", [1, 2, 9, 100, 5000])
def test_the_z_of_a_chi_square_is_close_in_the_range_where_tests_decide(freedom):
    z = np.array([1.0, 2, 3, 4])
    statistic = stats.chi2.isf(stats.norm.sf(z), freedom)
    assert ours.chi_square_z(statistic, np.full(4, freedom)) == pytest.approx(z, abs=0.3 / math.sqrt(freedom))


@given(st.integers(0, 10**6), st.integers(0, 40))
def test_log_choose_equals_the_exact_number(n, k):
    assert ours.log_choose(n, k) == pytest.approx(math.log(max(1, math.comb(n, k))), abs=1e-6)


def test_the_poisson_bound_is_near_the_exact_upper_limit():
    counts = np.array([0, 1, 2, 5, 20, 100, 10_000])
    beyond = stats.poisson.cdf(counts, ours.poisson_bound(counts))
    assert beyond[0] < 0.14
    assert ((beyond[1:] > 0.015) & (beyond[1:] < 0.045)).all()


@given(st.integers(1, 300), st.floats(0.01, 0.99))
def test_bennetts_bound_never_understates_a_binomial_tail(n, p):
    for count in range(math.ceil(n * p), n + 1, 1 + n // 10):
        assert ours.log_tail(count - n * p, n * p * (1 - p)) >= stats.binom.logsf(count - 1, n, p) - 1e-9


@given(st.lists(st.integers(1, 500), min_size=4, max_size=4))
def test_the_signed_gain_is_half_of_g(cells):
    neither, first, second, both = cells
    table = two_by_two(np.array([both]), first + both, second + both, sum(cells))
    statistic = stats.chi2_contingency(np.reshape(cells, (2, 2)), False, "log-likelihood").statistic
    assert table.tolist() == [cells]
    assert ours.signed_gain(table)[0] == pytest.approx(
        np.sign(neither * both - first * second) * statistic / 2, abs=1e-5
    )


@given(st.lists(st.integers(1, 200), min_size=4, max_size=4))
def test_two_shares_get_twice_fishers_smaller_tail(cells):
    table = np.reshape(cells, (2, 2))
    tails = [stats.fisher_exact(table, side).pvalue for side in ("less", "greater")]
    found = ours.log_p_of_shares(table[:, 0].tolist(), table.sum(axis=1).tolist())
    assert math.exp(found) == pytest.approx(min(1, 2 * min(tails)), rel=1e-5)


def test_a_tie_within_strata_sums_the_hypergeometric_moments():
    random = np.random.default_rng(0)
    strata = random.integers(0, 4, 400)
    first = random.random(400) < 0.2 + strata / 6
    second = random.random(400) < 0.2 + 0.3 * first
    excess = variance = 0
    for rows in (strata == stratum for stratum in range(4)):
        support = stats.hypergeom(rows.sum(), first[rows].sum(), second[rows].sum())
        excess += (first & second)[rows].sum() - support.mean()
        variance += support.var()
    cells = first + 2 * second
    ones = np.ones(400, np.int64)
    assert ours.within_strata(cells, 2, strata, ones, 1) == pytest.approx(ours.log_tail(excess, variance))
    assert ours.within_strata(cells, 2, strata, ones, 1) < -5 < ours.within_strata(cells, 2, strata, ones, -1)


def test_a_cell_adds_its_poisson_mean_to_g():
    for entry in (0, 5, 31, 200, 600):
        mean = (entry + 0.5) / STEPS_PER_CASE
        wanted = stats.poisson(mean).expect(lambda count, mean=mean: 2 * special.xlogy(count, count / mean))
        assert _cell_means()[entry] == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(("smallest", "n_sides"), [(1, 1), (2, 2)])
def test_all_patterns_together_spend_at_most_alpha(smallest, n_sides):
    correction = ours.Correction(40, 0.05, smallest, n_sides)
    sizes = range(smallest, 41)
    spent = [n_sides * math.comb(40, size) * math.exp(correction.log_level(size)) for size in sizes]
    assert spent[:3] == pytest.approx([0.05 / 2, 0.05 / 6, 0.05 / 12])
    assert 0.048 < sum(spent) <= 0.05
    assert [correction.log_level(size) + correction.log_factor(size) for size in sizes] == pytest.approx(
        [math.log(0.05)] * len(sizes)
    )
