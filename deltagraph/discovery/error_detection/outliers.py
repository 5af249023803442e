"""Absurd numbers and dates: those beyond a gap that even a heavy tail would not leave.

In a Pareto tail, the gap below the k largest numbers, on a logarithmic scale and times k, is exponential, whatever k
is. Its mean is estimated from the next numbers, as in Hill's estimator. Any lighter tail leaves smaller gaps, so the
test errs towards silence. It tries every k, so that outliers cannot mask each other.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from deltagraph.context.tables.scaling.column_names import names_a_quantity
from deltagraph.context.tables.scaling.roles import sentinel_among
from deltagraph.context.tables.values.notation import spell
from deltagraph.contingency import Counts, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Kind
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason
from deltagraph.discovery.error_detection.written import WrittenColumn
from deltagraph.discovery.stats import TINY
from deltagraph.wording import part_of, quoted

_LONGEST_NUMBER = 8
"""A fraction in a sentence is rounded to this many digits."""


def outliers(column: WrittenColumn, alpha: float) -> Iterator[CandidateErrors]:
    """The placeholders such as -999, and the absurd numbers. A sound column has any with a chance of about `alpha`."""
    if not column.is_quantity or column.axis == "time":
        return
    assert column.numbers is not None
    points, counts = column.cases.distinct(column.numbers)
    if counts.sum() < settings.ENOUGH_CASES:
        return
    is_placeholder = points == sentinel_among(points, counts)
    if not column.has_many_numbers:
        # Beside the few numbers of a rating, -1 is one more answer, such as "does not apply".
        is_placeholder &= np.abs(points) > len(points)
    is_tested = np.isfinite(points) & ~is_placeholder
    is_absurd = np.isinf(points)
    if is_tested.any():
        is_absurd[is_tested] = _are_absurd(column, points[is_tested], counts[is_tested], alpha)
    is_usual = is_tested & ~is_absurd
    most = settings.COLUMN_MAX_ERRORS * counts.sum()
    found: dict[Kind, Flags] = {"placeholder": is_placeholder, "outlier": is_absurd}
    for kind, is_suspect in found.items():
        if is_usual.any() and 0 < counts @ is_suspect <= most:
            rows = np.flatnonzero(np.isin(column.numbers, points[is_suspect]))
            copies = counts[np.searchsorted(points, column.numbers[rows])]
            reason = partial(_reason, column, kind, points[is_usual], int(counts @ is_usual), int(counts.sum()))
            yield column.errors_at(kind, rows, copies, reason)


def _are_absurd(column: WrittenColumn, points: Floats, counts: Counts, alpha: float) -> Flags:
    """Which of some distinct, ascending numbers of a column are absurd."""
    has_zero = column.axis == "number"
    middle = _quantile(points, counts, 0.5)
    few = max(1, settings.MAX_EXCEPTIONS * counts.sum())
    # Many dates that lie apart are an earlier period.
    many = settings.COLUMN_MAX_ERRORS * counts.sum() if has_zero else few

    def beyond_a_gap(distances: Floats) -> Flags:
        tail = np.flatnonzero(distances > 0)
        tail = tail[np.argsort(-distances[tail])]
        is_beyond = np.zeros(len(points), bool)
        is_beyond[tail[: _n_beyond_a_gap(distances[tail], counts[tail], few, many, alpha / 2)]] = True
        # A value that recurs this often is meant.
        return is_beyond & (counts < settings.ENOUGH_CASES)

    # Halves cannot overflow.
    is_absurd = beyond_a_gap(points / 2 - middle / 2) | beyond_a_gap(middle / 2 - points / 2)
    if has_zero and counts @ (points < 0) <= few:
        # An age or a weight that is not positive needs less evidence.
        most_zeros, level = (few, settings.OUTLIER_ALPHA) if names_a_quantity(column.name) else (1, alpha)
        is_absurd[~is_absurd] = _below_zero(points[~is_absurd], counts[~is_absurd], most_zeros, level)
    if has_zero and is_absurd[points < 0].all():
        # A positive quantity is also measured from 0.
        is_absurd |= beyond_a_gap(np.where(points >= middle, points, 0))
    if has_zero and points[0] > 0:
        # Many columns do come close to 0, so a ratio towards it counts only as its root.
        is_absurd |= beyond_a_gap(np.where(points <= middle, 1 / np.sqrt(points), 0))
    return is_absurd | _scatter_around(middle, points, counts)


def _quantile(points: Floats, counts: Counts, share: float) -> float:
    return float(points[np.searchsorted(np.cumsum(counts), share * counts.sum())])


def _n_beyond_a_gap(distances: Floats, counts: Counts, few: float, many: float, alpha: float) -> int:
    """How many of some positive, descending distances lie beyond an absurd gap. They may have up to `many` cases."""
    gaps = -np.diff(np.log(distances))
    beyond = np.cumsum(counts)[:-1]
    # More than `few` numbers that lie apart are more often a group of their own, above all if they recur.
    are_scattered = (2 * np.arange(1, len(distances)) > beyond) & (beyond <= many)
    are_scattered &= counts.sum() - beyond >= settings.ENOUGH_CASES
    few_gap, many_gap = np.log(settings.OUTLIER_MIN_RATIOS)
    is_wide = np.where(beyond <= few, gaps >= few_gap, are_scattered & (gaps >= many_gap))
    for k in reversed((np.flatnonzero(is_wide) + 1).tolist()):
        mean, n_cases = _mean_gap(distances[k:], counts[k:], k)
        ratio = k * gaps[k - 1] / max(mean, settings.OUTLIER_LIGHTEST_TAIL)
        # The shares 1 / (k (k + 1)) of alpha add up to 1.
        if _chance(ratio, n_cases) <= alpha / (k * (k + 1)):
            return k
    return 0


def _mean_gap(distances: Floats, counts: Counts, n_beyond: int) -> tuple[float, int]:
    """Hill's estimate from the first of some descending distances, and its cases. `n_beyond` lie further out."""
    stop = min(int(np.searchsorted(np.cumsum(counts), settings.OUTLIER_TAIL_CASES)) + 1, len(distances))
    # Rounding ties numbers, so the tail starts halfway to the next one.
    following = distances[stop] if stop < len(distances) else 0
    excesses = np.log(distances[:stop] / (distances[stop - 1] / 2 + following / 2))
    n_cases = int(counts[:stop].sum())
    return float(excesses @ counts[:stop] + n_beyond * excesses[0]) / n_cases, n_cases


def _chance(ratio: float, n_cases: int) -> float:
    """The chance that an exponential number exceeds the mean of `n_cases` others by this ratio."""
    return math.exp(-n_cases * math.log1p(ratio / n_cases))


def _below_zero(points: Floats, counts: Counts, most_zeros: float, alpha: float) -> Flags:
    """Among positive numbers that end too abruptly to reach them: negative ones, and a 0 for "not measured"."""
    is_far = np.zeros(len(points), bool)
    first = int(np.searchsorted(points, 0, side="right"))
    if first == 0 or counts[first:].sum() < settings.OUTLIER_TAIL_CASES:
        return is_far
    low, middle, high = (_quantile(points[first:], counts[first:], share) for share in (0.25, 0.5, 0.75))
    lower = slice(first, int(np.searchsorted(points, middle)))
    if lower.stop == first:
        return is_far
    distances = middle / 2 - points / 2
    mean, n_cases = _mean_gap(distances[lower], counts[lower], 1)
    for at in range(first):
        chance = _chance(math.log(distances[at] / distances[first]) / max(mean, TINY), n_cases)
        is_ordinary_but_for_sign = points[first] <= -points[at] <= points[-1]
        is_far[at] = chance <= (settings.OUTLIER_ALPHA if is_ordinary_but_for_sign else alpha)
    is_clear_of_zero = points[first] > max(high - low, points[first + 1] - points[first])
    is_far[points == 0] = (counts[points == 0] <= most_zeros) & is_clear_of_zero
    # One negative number that may be right shows that the column does reach below 0.
    return is_far & (is_far | (points >= 0)).all()


def _scatter_around(middle: float, points: Floats, counts: Counts) -> Flags:
    """The other numbers, if most rows have one number and the rest scatter on both sides of it.

    The number 0 does not count, since many amounts are mostly 0. Nor do others that recur, as the steps of a rating do.
    """
    is_other = points != middle
    n_others = counts @ is_other
    is_constant = middle != 0 and n_others <= settings.COLUMN_MAX_ERRORS * counts.sum()
    n_distinct = np.count_nonzero(is_other)
    scatters = points[0] < middle < points[-1] and n_distinct >= max(settings.FEW_CASES, n_others / 2)
    return is_other & (is_constant and scatters)


def _reason(column: WrittenColumn, kind: str, usual: Floats, n_usual: int, total: int, value: str) -> Reason:
    low, high = (_spelt(point, column.axis) for point in usual[[0, -1]].tolist())
    most = f"{part_of(n_usual, total)} filled-in rows"
    others = f"{most} have {low}" if len(usual) == 1 else f"{most} lie from {low} to {high}"
    if kind == "placeholder":
        return Reason(value, "", [], f"{column.name} is {quoted(value)}, which looks like a placeholder: {others}.")
    expected = spell(usual[0], column.axis) if len(usual) == 1 else ""
    return Reason(value, expected, [], f"{column.name} is {quoted(value)}, but {others}.")


def _spelt(point: float, axis: str) -> str:
    """A number with all its digits if they are few, since the ends of a narrow range may differ only in the last."""
    text = spell(point, axis)
    is_long_fraction = axis == "number" and len(text) > _LONGEST_NUMBER and not point.is_integer()
    return f"{point:.{_LONGEST_NUMBER}g}" if is_long_fraction else text
