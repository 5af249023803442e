"""One quantity in two forms: in two units, or as a number and as its classes."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.facts.clause import Clause
from deltagraph.discovery.information import Associations
from deltagraph.discovery.table.column import Column


def same_quantities(associations: Associations, tied: Flags) -> Iterator[Clause]:
    """Pairs of measurements that put the rows in the same order, or in opposite orders."""
    correlations = associations.correlations
    for a, b in np.argwhere(np.triu(tied & (np.abs(correlations) >= settings.QUANTITY_SCREENED_CORRELATION))).tolist():
        one = associations.columns[a]
        other = associations.columns[b]
        if one.is_measurement and other.is_measurement and not (one.is_derived and other.is_derived):
            broken = _out_of_order(one, other, np.sign(correlations[a, b]))
            if broken is not None:
                yield Clause("quantity", [one, other], _as_one(one, other, correlations[a, b] > 0), broken)


def _as_one(one: Column, other: Column, rise_together: bool) -> str:
    if one.axis == other.axis == "date" and rise_together:
        return f"{one.name} and {other.name} are dates that lie close together"
    return f"{one.name} and {other.name} are one quantity"


def _out_of_order(one: Column, other: Column, sign: float) -> Flags | None:
    """The rows whose ranks in the two columns are far apart. None unless these are few, and the others agree."""
    cases = one.cases
    both = ~(np.isnan(one.order()) | np.isnan(other.order()))
    broken = np.zeros(cases.n_rows, bool)
    distances = np.abs(cases.ranks(one.order(), both) - sign * cases.ranks(other.order(), both))
    broken[both] = distances > settings.QUANTITY_MAX_RANK_DISTANCE
    n_both = cases.count(both)
    if n_both < settings.QUANTITY_MIN_ROWS or cases.count(broken) > settings.MAX_EXCEPTIONS * n_both:
        return None
    # Rows that share one number, such as 0, would make any two columns look alike.
    at_both_medians = (one.order() == cases.median(one.order())) & (other.order() == cases.median(other.order()))
    regular = np.where(broken | at_both_medians, np.nan, one.order())
    correlation = sign * cases.rank_correlation(regular, other.order())
    return broken if correlation >= settings.QUANTITY_MIN_CORRELATION else None


def classes_of_numbers(associations: Associations, tied: Flags) -> Iterator[Clause]:
    """Columns whose values are ranges of a measurement, as an age group is of the age."""
    for a, b in np.argwhere(tied & (associations.shares >= settings.CLASSES_MIN_SHARE)).tolist():
        number = associations.columns[a]
        classes = associations.columns[b]
        is_own_measurement = number.is_measurement and not number.is_derived
        has_few_values = classes.kind != "bins" and len(classes.labels) <= settings.MAX_VALUES
        if is_own_measurement and has_few_values:
            broken = _outside_their_range(number, classes)
            if broken is not None:
                subject = f"whether {classes.name}" if classes.is_gap else classes.name
                text = f"{subject} follows from {number.name} by thresholds"
                yield Clause("determined", [number, classes], text, broken)


def _outside_their_range(number: Column, classes: Column) -> Flags | None:
    """The rows whose number lies in the range of another class. None unless the classes are ranges."""
    cases = number.cases
    numbers = number.order()
    codes = classes.codes
    both = classes.known & ~np.isnan(numbers)
    counts = cases.tally(codes, len(classes.labels), both)
    levels = sorted(np.flatnonzero(counts > 1).tolist(), key=lambda level: cases.median(numbers, codes == level))
    if len(levels) < 2:
        return None
    cuts = [_best_cut(number, codes == lower, codes == upper) for lower, upper in pairwise(levels)]
    if cuts != sorted(cuts):
        return None
    by_number = np.array(levels)[np.searchsorted(cuts, np.nan_to_num(numbers), side="right")]
    broken = both & (by_number != codes)
    if cases.count(broken) > settings.MAX_EXCEPTIONS * (counts.sum() - counts.max()):
        return None
    points = cases.distinct(numbers, both & ~broken)[0]
    is_at_a_break = any(_is_at_a_break(cut, points) for cut in cuts)
    # Amounts spread in proportion to their size, which hides a valley unless they are taken as logarithms.
    if not is_at_a_break and min(points[0], cuts[0]) > 0:
        is_at_a_break = any(_is_at_a_break(np.log(cut), np.log(points)) for cut in cuts)
    return None if is_at_a_break else broken


def _best_cut(number: Column, lower: Flags, upper: Flags) -> float:
    """The lowest number of the upper class, chosen so that the fewest rows lie on the wrong side."""
    numbers = number.order()
    rows = (lower | upper) & ~np.isnan(numbers)
    points, places = np.unique(numbers[rows], return_inverse=True)
    votes = np.where(lower[rows], 1, -1) * number.cases.weights_of(rows)
    lead = np.cumsum(np.bincount(places, votes))
    return float(points[min(int(lead.argmax()) + 1, len(points) - 1)])


def _is_at_a_break(cut: float, points: Floats) -> bool:
    """Whether the numbers have a gap at the cut, or thin out towards it from both sides.

    The classes were then not cut from the number, but differ in it.
    """
    place = int(np.searchsorted(points, cut))
    if not 0 < place < len(points):
        return True
    gap = points[place] - points[place - 1]
    below = np.diff(points[:place])
    above = np.diff(points[place:])
    around = np.append(below[-settings.CLASSES_STEPS_AROUND :], above[: settings.CLASSES_STEPS_AROUND])
    if len(around) and gap > settings.CLASSES_MAX_GAP * around.mean():
        return True
    if min(len(below), len(above)) < 2 * settings.CLASSES_STEPS_AROUND:
        return False
    # The steps of a side's middle half are not stretched by its far tail.
    usual = max(steps[len(steps) // 4 : -len(steps) // 4].mean() for steps in (below, above))
    return bool(np.append(around, gap).mean() > settings.CLASSES_MAX_VALLEY * usual)
