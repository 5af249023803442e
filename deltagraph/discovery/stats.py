"""Tests of chance: the exact test of a table, its correction, and the same test within strata."""

import math
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Floats
from deltagraph.engine.ties.exact_test import exact_tests
from deltagraph.errors import DeltaGraphError

TINY = 1e-300
"""Stands in for 0 in a divisor or a logarithm. It is close to the smallest float."""
_LARGEST_GAIN_FOR_ERFC = 500
"""Not far above this gain, erfc is too small for a float. Its asymptotic form is used instead."""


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


class Correction(NamedTuple):
    """Shares `alpha` among all itemsets of `n_attributes` attributes, whether or not they were tested.

    Size k gets the share 1 / (k (k − 1)), and these shares add up to 1. Each itemset is tested on two sides.
    """

    n_attributes: int
    alpha: float

    def log_factor(self, size: int) -> float:
        """The logarithm of the factor that turns a one-sided p-value into a corrected one."""
        return math.log(2 * size * (size - 1)) + log_choose(self.n_attributes, size)

    def log_level(self, size: int) -> float:
        """The logarithm of the highest one-sided p-value that passes."""
        return math.log(self.alpha) - self.log_factor(size)


def log_tail(excess: float, variance: float) -> float:
    """The logarithm of the chance that a sum of counts exceeds its mean by `excess`, by Bennett's inequality.

    Unlike the normal curve, this does not overstate the evidence when the counts are small.
    """
    if excess <= 0 or variance <= 0:
        return 0.0
    return excess - (variance + excess) * math.log1p(excess / variance)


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


def two_by_two(both: Counts, first: Counts | int, second: Counts | int, total: Counts | int) -> Counts:
    """Tables as `exact` takes them, from the supports of two attributes and of both."""
    neither = total - first - second + both
    return np.stack(np.broadcast_arrays(neither, first - both, second - both, both), axis=-1)


def signed_gain(tables: Counts) -> Floats:
    """The log-likelihood ratio of 2 × 2 tables. It is negative where the support is below what chance would give."""
    cells = tables.astype(float).reshape(*tables.shape[:-1], 2, 2)
    total = np.maximum(cells.sum(axis=(-2, -1), keepdims=True), 1)
    expected = cells.sum(axis=-1, keepdims=True) * cells.sum(axis=-2, keepdims=True) / total
    gain = (cells * np.log(np.maximum(cells, TINY) / np.maximum(expected, TINY))).sum(axis=(-2, -1))
    return (gain * np.sign(cells[..., 1, 1] - expected[..., 1, 1])).round(6)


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
