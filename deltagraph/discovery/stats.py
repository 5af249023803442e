"""Significance tests, their correction for multiple testing, and the special functions that they need."""

import math
from collections.abc import Sequence
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Floats, two_by_two
from deltagraph.engine.ties.exact_test import exact_tests
from deltagraph.errors import DeltaGraphError

TINY = 1e-300
"""Stands in for 0 in a divisor or a logarithm. It is close to the smallest float."""
NEGLIGIBLE_LOG_ODDS = math.log(1.05)
"""A smaller effect is no finding, however sure it is: its odds ratio would be told as 1.0."""
_LARGEST_GAIN_FOR_ERFC = 500
"""Not far above this gain, erfc is too small for a float. Its asymptotic form is used instead."""
_MOST_CHERNOFF_STEPS = 40
"""The search for the best bound stops after this many steps, even if it has not converged."""
_CHERNOFF_PRECISION = 1e-4
"""It has converged if a further step would gain less than half of this."""


class Tests(NamedTuple):
    """The exact test of each of some tables.

    Attributes:
        log_p: The natural logarithm of the one-sided p-value, on the side on which the support lies.
        excess: The support minus the expected support.
        variance: The variance of the support under chance.
    """

    log_p: Floats
    excess: Floats
    variance: Floats


def exact(tables: Counts) -> Tests:
    """Test tables of 2^k cells for an interaction of all k attributes. The last cell is the support.

    >>> test = exact(np.array([[8, 1, 1, 8]]))
    >>> round(math.exp(test.log_p[0]), 5), float(test.excess[0].round(6))
    (0.00169, 3.5)
    """
    tests = Tests(*np.empty((3, len(tables))))
    exact_tests(np.ascontiguousarray(tables, np.int64), *tests)
    # Round away the last digits, so that tables that mirror each other rank alike on every processor.
    np.round(tests.log_p, 6, out=tests.log_p)
    return tests


def checked_alpha(alpha: object) -> float:
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise DeltaGraphError(f"alpha must be a number above 0 and below 1, such as 0.05, not {alpha!r}.")
    return float(alpha)


def log_choose(n: int, k: int) -> float:
    """The logarithm of the number of ways to choose `k` of `n` things, or 0 if `k` is above `n`."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) if k <= n else 0.0


def bonferroni(alpha: float, n_tests: int) -> float:
    """The logarithm of the level of each of `n_tests` tests, if the chance of any false one may be `alpha`."""
    return math.log(alpha) - math.log(max(1, n_tests))


class Correction(NamedTuple):
    """Bonferroni's correction for all patterns of `n_conditions` conditions, whether or not they were tested.

    Each size of pattern gets its own share of `alpha`, as in Webb's layered critical values (Machine Learning 71,
    2008). From the `smallest` size up, the shares are 1/2, 1/6, 1/12 and so on, which add up to 1.

    Attributes:
        n_sides: 2 if the p-values are one-sided and either side counts, and 1 if they are two-sided.
    """

    n_conditions: int
    alpha: float
    smallest: int = 2
    n_sides: int = 2

    def log_level(self, size: int) -> float:
        """The logarithm of the highest p-value that passes."""
        return bonferroni(self.alpha, self._n_tests(size))

    def log_factor(self, size: int) -> float:
        """The logarithm of the factor that turns a p-value into a corrected one."""
        return math.log(self._n_tests(size))

    def _n_tests(self, size: int) -> int:
        """The number of tests that would each get the level of this size, if they shared all of `alpha`."""
        layer = size - self.smallest + 1
        return self.n_sides * layer * (layer + 1) * max(1, math.comb(self.n_conditions, size))


def log_tail(excess: float, variance: float) -> float:
    """The logarithm of the chance that a sum of counts exceeds its mean by `excess`, by Bennett's inequality.

    Unlike the normal curve, this does not overstate the evidence when the counts are small.
    """
    if excess <= 0 or variance <= 0:
        return 0.0
    return excess - (variance + excess) * math.log1p(excess / variance)


def chernoff_gain(total: float, factors: Floats, counts: Floats, values: Floats, shares: Floats) -> float:
    """Minus the logarithm of Chernoff's bound on the chance that a weighted sum of independent draws reaches `total`.

    The sum has the mean 0, and `counts[i]` terms of `factors[i]` times a draw. A draw is `values[j]` with the chance
    `shares[j]`. For normal draws the result is z² / 2, the gain of a likelihood-ratio test. Unlike that, it holds for
    any distribution: one row with the highest of n values gains about log n, however high the value is.
    """
    terms = np.outer(factors, values) * math.copysign(1, total)
    total = abs(total)
    highest = terms.max(axis=1, keepdims=True)
    slope = 0.0
    best = 0.0
    low, high = 0.0, math.inf
    # Newton's method on a concave function, with a bisection where a step leaves the bracket. Any slope gives a bound.
    for _ in range(_MOST_CHERNOFF_STEPS):
        tilted = shares * np.exp(slope * (terms - highest))
        masses = tilted.sum(axis=1)
        best = max(best, slope * total - float(counts @ (np.log(masses) + slope * highest[:, 0])))
        means = (tilted * terms).sum(axis=1) / masses
        gap = total - float(counts @ means)
        variance = float(counts @ ((tilted * terms**2).sum(axis=1) / masses - means**2))
        if variance <= TINY or gap**2 < _CHERNOFF_PRECISION * variance:
            break
        low, high = (slope, high) if gap > 0 else (low, slope)
        slope += gap / variance
        if not low < slope < high:
            slope = (low + high) / 2
    return best


def within_strata(cells: Counts, size: int, strata: Counts, weights: Counts, sign: float) -> float:
    """The logarithm of the p-value of a tie among rows of equal stratum, in the manner of Cochran, Mantel and Haenszel.

    Args:
        cells: For each row, its cell in the table of `size` attributes.
        size: The number of attributes.
        strata: For each row, its stratum as a small number from 0.
        weights: The number of cases in each row.
        sign: Positive to test for more support than expected, and negative for less.
    """
    n_strata = int(strata.max(initial=0)) + 1
    tables = np.bincount(strata << size | cells, weights, n_strata << size)
    tests = exact(tables.astype(np.int64).reshape(-1, 1 << size))
    return log_tail(math.copysign(1, sign) * float(tests.excess.sum()), float(tests.variance.sum()))


def signed_gain(tables: Counts) -> Floats:
    """The log-likelihood ratio of 2 × 2 tables. It is negative where the support is below what chance would give."""
    cells = tables.astype(float).reshape(*tables.shape[:-1], 2, 2)
    total = np.maximum(cells.sum(axis=(-2, -1), keepdims=True), 1)
    expected = cells.sum(axis=-1, keepdims=True) * cells.sum(axis=-2, keepdims=True) / total
    gain = (cells * np.log(np.maximum(cells, TINY) / np.maximum(expected, TINY))).sum(axis=(-2, -1))
    return (gain * np.sign(cells[..., 1, 1] - expected[..., 1, 1])).round(6)


def log_odds_ratio(cells: Counts) -> float:
    """The interaction of all k attributes in a table of 2^k cells. Half a case is added to each cell."""
    signs = np.array([(-1) ** (len(cells) - 1 - cell).bit_count() for cell in range(len(cells))])
    return float(signs @ np.log(cells + 0.5))


def chi_square_z(statistic: Floats, freedom: Floats) -> Floats:
    """A χ² statistic in standard deviations of the normal curve, by the cube root of Wilson and Hilferty."""
    variance = 2 / (9 * np.maximum(freedom, 1))
    return (np.cbrt(statistic / np.maximum(freedom, 1)) - 1 + variance) / np.sqrt(variance)


def z_for(p: float) -> float:
    """The point of the normal curve above which its share `p` lies."""
    return -NormalDist().inv_cdf(min(max(p, TINY), 0.5))


def log_chi_square_tail(gain: float) -> float:
    """The logarithm of the two-sided p-value of a likelihood-ratio test for one weight that gains this much."""
    if gain > _LARGEST_GAIN_FOR_ERFC:
        return -gain - math.log(math.pi * gain) / 2
    return math.log(math.erfc(math.sqrt(max(gain, 0))))


def gain_for(log_p: float) -> float:
    """The inverse of `log_chi_square_tail`: the gain in log-likelihood whose test has this p-value."""
    return z_for(math.exp(log_p) / 2) ** 2 / 2


def log_p_of_shares(supports: Sequence[int], totals: Sequence[int]) -> float:
    """The logarithm of Fisher's two-sided p-value for the shares that `supports` are of two `totals`."""
    table = two_by_two(np.array([supports[1]]), sum(supports), totals[1], sum(totals))
    return min(0, float(exact(table).log_p[0]) + math.log(2))


def poisson_bound(count: Floats | float) -> Floats:
    """An approximate upper Poisson bound, at about 97.5%: on the mean given a count, or on a count given the mean."""
    return np.asarray(count + 2 * np.sqrt(count) + 2)


def log_negative_binomial(counts: np.ndarray, means: Floats, dispersions: Floats) -> Floats:
    """The log probability of each count, where the variance is the mean times 1 + the dispersion."""
    shape = means / dispersions
    both = counts + shape
    # One call for all three, since the arrays are short and the calls take more time than the numbers.
    of_both, of_shape, of_counts = log_gamma(np.array([both, shape, counts + 1.0]))
    log_ways = of_both - of_shape - of_counts
    return log_ways + counts * np.log(dispersions) - both * np.log1p(dispersions)


def log_gamma(x: Floats) -> Floats:
    """The log of the gamma function, right to four decimals for any positive x. It uses Stirling's series at x + 2."""
    z = x + 2
    correction = (1 / 12 - 1 / (360 * z * z)) / z
    stirling = (z - 0.5) * np.log(z) - z + math.log(2 * math.pi) / 2 + correction
    return stirling - np.log(x * (x + 1))


def sigmoid(x: Floats) -> Floats:
    """The logistic function. Unlike its usual form, this one cannot overflow."""
    return 0.5 + 0.5 * np.tanh(x / 2)
