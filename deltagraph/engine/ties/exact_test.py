"""The exact test for an interaction of k attributes: Fisher's test for k = 2, and Bartlett's (1935) for k = 3.

The attributes make a table of 2^k counts. With every smaller margin fixed, one degree of freedom is left: add t to the
cells that lack an even number of the attributes, and take t from the others. Under the hypothesis that there is no
interaction of all k, the chance of t is proportional to 1 / Π (cell)!. The observed table is t = 0.
"""

import math

from deltagraph.engine.chunk import Floats, WordMatrix, Words
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.simd import popcount

_NEGLIGIBLE = 1e-17
"""A sum of probabilities stops at a term this small relative to the sum, because a float64 cannot register it."""
_UNBOUNDED = 1 << 62
"""Larger than any count, and small enough to add and negate in an int64."""


@helper
def _sign(cells: Words, c: int) -> int:
    """+1 for a cell that grows with t, and -1 for one that shrinks."""
    n_lacking = popcount(len(cells) - 1 - c)
    return 1 - 2 * (n_lacking & 1)


@helper
def _ratio(cells: Words, t: int, step: int) -> float:
    """P(t + step) / P(t), where `step` is 1 or -1. It is 0 where a cell would become negative."""
    shrinking = 1.0
    growing = 1.0
    for c in range(len(cells)):
        cell = cells[c] + _sign(cells, c) * t
        if _sign(cells, c) == step:
            growing *= cell + 1
        else:
            shrinking *= cell
    return shrinking / growing


@kernel
def exact_tests(tables: WordMatrix, log_p: Floats, excess: Floats, variance: Floats) -> None:
    """Test each row of `tables`, which are contingency tables from `count_cells`.

    `log_p` becomes the logarithm of the one-sided p-value: the chance of the observed support or a more extreme one on
    the same side of the mean. `excess` becomes the observed support minus its mean, and `variance` the variance of the
    support.
    """
    for i in range(len(tables)):
        cells = tables[i]
        # The range of t in which no cell is negative.
        low = -_UNBOUNDED
        high = _UNBOUNDED
        for c in range(len(cells)):
            if _sign(cells, c) > 0:
                low = max(low, -cells[c])
            else:
                high = min(high, cells[c])
        # The ratios fall as t grows, so the most likely t is found by bisection.
        while low < high:
            middle = (low + high) >> 1
            if _ratio(cells, middle, 1) > 1:
                low = middle + 1
            else:
                high = middle
        mode = low
        # Sum outwards from the mode in both directions. A weight is P(t) / P(mode), and moments are about the mode.
        total = 1.0
        first_moment = 0.0
        second_moment = 0.0
        for step in range(-1, 2, 2):
            t = mode
            weight = 1.0
            while weight > _NEGLIGIBLE:
                weight *= _ratio(cells, t, step)
                t += step
                total += weight
                first_moment += weight * (t - mode)
                second_moment += weight * (t - mode) ** 2
        mean_from_mode = first_moment / total
        excess[i] = -(mode + mean_from_mode)
        variance[i] = max(0.0, second_moment / total - mean_from_mode**2)
        # The tail is summed relative to the observed table, whose own chance may be too small for a float.
        step = 1 if excess[i] >= 0 else -1
        t = 0
        weight = 1.0
        tail = 1.0
        while weight > _NEGLIGIBLE * tail:
            weight *= _ratio(cells, t, step)
            t += step
            tail += weight
        # The logarithm of P(0) / P(mode).
        log_observed = 0.0
        for c in range(len(cells)):
            at_mode = cells[c] + _sign(cells, c) * mode
            log_observed += math.lgamma(at_mode + 1.0) - math.lgamma(cells[c] + 1.0)
        log_p[i] = min(0.0, log_observed + math.log(tail / total))
