"""Where to cut an axis into bins: near equal counts or equal widths, at round values."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.values.notation import moment_of, rounded, seconds_of

# How far a cut may move to reach a round value, as a share of a bin.
_LEEWAY = 0.05
# A float has about this many decimal digits, and powers of ten below this one are near its limit.
_DIGITS = 16
_LOWEST_POWER = -300
# A day, an hour, a quarter of an hour, a minute and a second.
_ROUND_SPANS = (86400, 3600, 900, 60, 1)


def find_cuts(
    points: NDArray[np.float64], counts: NDArray[np.integer], bins: int, binning: str, axis: str
) -> list[float]:
    """Ascending cuts for the distinct, ascending `points`, which occur `counts` times.

    A bin holds its lower cut. Ties can leave fewer bins.
    """
    finite = np.isfinite(points)
    values = points[finite]
    if len(values) < 2:
        return []
    if binning == "width":
        return _cuts_by_width(values[0], values[-1], bins, axis)
    return _cuts_by_count(values, counts[finite], bins, axis)


def _cuts_by_width(lowest: float, highest: float, bins: int, axis: str) -> list[float]:
    # The ends are scaled before they are combined, since their difference could overflow.
    leeway = _LEEWAY * (highest / bins - lowest / bins)
    exact = [lowest * (1 - k / bins) + highest * (k / bins) for k in range(1, bins)]
    return sorted({_roundest(cut - leeway, cut + leeway, axis) for cut in exact})


def _cuts_by_count(values: NDArray[np.float64], counts: NDArray[np.integer], bins: int, axis: str) -> list[float]:
    # Gap j lies between values j and j + 1, and has `below[j]` cases below it.
    cumulative = np.cumsum(counts, dtype=float)
    below = cumulative[:-1]
    bin_size = cumulative[-1] / bins
    cut_by_gap: dict[int, float] = {}
    for k in range(1, bins):
        first, last = _gaps_near(below, k, bin_size)
        cut = _roundest(values[first], values[last + 1], axis)
        cut_by_gap[int(np.searchsorted(values, cut))] = cut
    return sorted(cut_by_gap.values())


def _gaps_near(below: NDArray[np.float64], k: int, bin_size: float) -> tuple[int, int]:
    """The first and the last gap within the leeway of the end of bin `k`. If there is none, the nearest gap twice."""
    low, high = np.searchsorted(below, [(k - _LEEWAY) * bin_size, (k + _LEEWAY) * bin_size])
    # Two more gaps on each side are sure to include the nearest one.
    start = max(low - 2, 0)
    distance = np.abs(below[start : high + 2] - k * bin_size)
    near = np.flatnonzero(distance <= _LEEWAY * bin_size)
    if len(near) == 0:
        near = np.array([np.argmin(distance)])
    return start + near[0], start + near[-1]


def _roundest(low: float, high: float, axis: str) -> float:
    """The roundest number, date or time that is above `low` and at most `high`."""
    low = float(low)
    high = float(high)
    middle = low / 2 + high / 2
    candidates: Iterable[float]
    if axis == "number":
        candidates = _round_numbers(middle, max(abs(low), abs(high)))
    else:
        starts = _starts_of_years_and_months([middle, high]) if axis == "date" else []
        candidates = starts + [point for span in _ROUND_SPANS for point in _around(middle, span)]
    return next((point for point in candidates if low < point <= high), high)


def _round_numbers(middle: float, magnitude: float) -> Iterator[float]:
    """Zero, and then the numbers near `middle` with ever more digits. A last digit of 5 is rounder than another."""
    highest_power = math.floor(math.log10(max(magnitude, 10.0**_LOWEST_POWER)))
    yield 0.0
    for power in range(highest_power, max(highest_power - _DIGITS, _LOWEST_POWER), -1):
        for factor in (5, 1):
            yield from map(rounded, _around(middle, factor * 10.0**power))


def _starts_of_years_and_months(points: list[float]) -> list[float]:
    moments = list(map(moment_of, points))
    years = [datetime(moment.year, 1, 1) for moment in moments]
    months = [datetime(moment.year, moment.month, 1) for moment in moments]
    return list(map(seconds_of, years + months))


def _around(point: float, step: float) -> list[float]:
    """The multiples of `step` on either side of `point`, the nearer first."""
    above = math.ceil(point / step) * step
    below = math.floor(point / step) * step
    return sorted([above, below], key=lambda near: abs(near - point))
