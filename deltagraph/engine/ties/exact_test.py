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


@helper
def _sign(cells: Words, c: int) -> int:
    """+1 for a cell that grows with t, and -1 for one that shrinks."""
    return 1 - 2 * (popcount(len(cells) - 1 - c) & 1)


@helper
def _ratio(cells: Words, t: int, step: int) -> float:
    """P(t + step) / P(t), where `step` is 1 or -1. It is 0 where a cell would become negative."""
    shrinking = growing = 1.0
    for c in range(len(cells)):
        cell = cells[c] + _sign(cells, c) * t
        if _sign(cells, c) == step:
            growing *= cell + 1
        else:
            shrinking *= cell
    return shrinking / growing


@kernel
def exact_tests(tables: WordMatrix, log_p: Floats, excess: Floats, variance: Floats) -> None:
    """Test each row of `tables`, which `count_cells` made.

    `log_p` becomes the logarithm of the chance of the observed support or one further from the most likely support.
    `excess` becomes the observed support minus its mean, and `variance` the variance of the support.
    """
    for i in range(len(tables)):
        cells, low, high = tables[i], -(1 << 62), 1 << 62
        for c in range(len(cells)):
            if _sign(cells, c) > 0:
                low = max(low, -cells[c])
            else:
                high = min(high, cells[c])
        # The ratios fall as t grows, so the most likely t is found by bisection.
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if _ratio(cells, middle, 1) > 1 else (low, middle)
        mode = low
        total, first, second = 1.0, 0.0, 0.0
        for step in range(-1, 2, 2):
            t, weight = mode, 1.0
            while weight > _NEGLIGIBLE:
                weight *= _ratio(cells, t, step)
                t += step
                total, first, second = total + weight, first + weight * (t - mode), second + weight * (t - mode) ** 2
        excess[i] = -(mode + first / total)
        variance[i] = max(0.0, second / total - (first / total) ** 2)
        # The tail is summed relative to the observed table, whose own chance may be too small for a float.
        step = 1 if excess[i] >= 0 else -1
        t, weight, tail = 0, 1.0, 1.0
        while weight > _NEGLIGIBLE * tail:
            weight *= _ratio(cells, t, step)
            t, tail = t + step, tail + weight
        log_observed = 0.0
        for c in range(len(cells)):
            log_observed += math.lgamma(cells[c] + _sign(cells, c) * mode + 1.0) - math.lgamma(cells[c] + 1.0)
        log_p[i] = min(0.0, log_observed + math.log(tail / total))
