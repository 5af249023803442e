"""Tells whole numbers that number things from those that measure them. Each test on a column has a function."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.scaling.column_names import is_id_name, may_name_codes, names_a_quantity
from deltagraph.context.tables.values.cells import FEW_NUMBERS, label
from deltagraph.context.tables.values.measures import Measure, Measures
from deltagraph.context.tables.values.notation import YEARS
from deltagraph.context.tables.values.table import Column

# Whole numbers that are years, months (202401), days (20240131) or Unix times.
_CALENDARS = (YEARS, (1900_01, 2100_12), (1900_01_01, 2100_12_31), (10**9, 2 * 10**9))
# Numbers between these may be a spreadsheet's dates, which count the days since 1900: they span 1954 to 2064.
_SPREADSHEET_DAYS = (20_000, 60_000)

# The shares and counts below are rules of thumb.
# With fewer rows, numbers can rise or have one length by chance. Only 1, 2, 3 and so on is plain sooner.
_ENOUGH_ROWS = 20
_ENOUGH_TO_COUNT = 5
# The digits from which numbers of one length are no measurements. Each other sign of an identifier lowers the bar.
_DIGITS_IF_UNIQUE = 8
_DIGITS_IF_UNIQUE_AND_FIRST = 6
_DIGITS_IF_REPEATED = 5
_DIGITS_IF_NAMED = 4
# Serial numbers in any order are at least so many, and take up this share of their range.
_MANY_VALUES = 100
_FILLED_SHARE = 0.8
# Numbers that count upward have a median step of at most this. Each has at most so many rows, on average.
_LARGEST_STEP = 2
_MOST_ROWS_IF_RISING = 10
# Numbers of groups, such as orders, are more than so many, and each has fewer rows than this, on average.
_FEWEST_GROUPS = 150
_MOST_ROWS_IN_GROUP = 50
# Numbers are prices if this share of them ends in one of these digits.
_ROUND_SHARE = 0.6
_ROUND_DIGITS = (0, 5, 9)
# A long column is first tested, or only tested, on so many of its rows or numbers.
_SAMPLE = 1000
_SAMPLED_STEPS = 10_000


def numbering(column: Column, measures: Measures) -> Literal["serial", "codes", "rising"] | None:
    """Whether a column of whole numbers seems to number things rather than to measure them.

    "serial" numbers tell the rows apart, and "codes" repeat, as account numbers do. "rising" numbers only count
    upward, but could be a measurement by which the table is sorted.
    """
    measure = None if column.categorical else measures.numeric(column)
    if measure is None or not _are_bare_whole_numbers(measure) or names_a_quantity(column.name):
        return None
    leads = _leads(column, measures)
    if _counts_the_rows(measure, leads) and not _is_axis_of_curve(column, measures):
        return "serial"
    if _has_few_values(measure):
        return None
    if _is_named_as_codes(measure):
        return "serial" if _is_unique(measure) else "codes"
    if measure.odd or column.n_present < _ENOUGH_ROWS or _is_calendar(measure):
        return None
    if _are_serial_numbers(measure, leads):
        return "serial"
    if _are_repeated_codes(measure) or (leads and _numbers_groups_of_rows(measure)):
        return "codes"
    seldom_repeat = column.n_cases <= _MOST_ROWS_IF_RISING * len(measure.distinct_points)
    return "rising" if seldom_repeat and _counts_upward(measure) else None


def has_few_repeated_values(measure: Measure) -> bool:
    """Whether there are so few different numbers that each can get an attribute, and they occur twice on average."""
    return len(measure.distinct_points) <= min(FEW_NUMBERS, measure.column.n_present / 2)


def may_be_spreadsheet_day(point: float) -> bool:
    first, last = _SPREADSHEET_DAYS
    return first < point < last


def _are_bare_whole_numbers(measure: Measure) -> bool:
    """Whether the numbers are whole and not negative, and have no unit."""
    if measure.unit or measure.guesses or not measure.whole:
        return False
    points = measure.distinct_points
    return len(points) > 0 and points[0] >= 0 and bool(np.isfinite(points[-1]))


def _has_few_values(measure: Measure) -> bool:
    """Whether there are too few numbers to judge, or so few that each gets an attribute anyway."""
    return len(measure.distinct_points) < _ENOUGH_TO_COUNT or has_few_repeated_values(measure)


def _leads(column: Column, measures: Measures) -> bool:
    """Whether the column stands first, as identifiers usually do."""
    return column is measures.table.columns[0] and not _is_axis_of_curve(column, measures)


def _is_axis_of_curve(column: Column, measures: Measures) -> bool:
    """Whether the table has nothing but this column and at most one other column of numbers."""
    columns = measures.table.columns
    return len(columns) <= 2 and all(measures.numeric(other) for other in columns if other is not column)


def _counts_the_rows(measure: Measure, leads: bool) -> bool:
    """Whether the rows hold 1, 2, 3 and so on, or the same from 0."""
    points = measure.distinct_points
    enough = _ENOUGH_TO_COUNT if leads else _ENOUGH_ROWS
    if len(points) < enough or not _is_unique(measure):
        return False
    starts_at_0_or_1 = points[0] <= 1
    has_no_gaps = points[-1] - points[0] == len(points) - 1
    return starts_at_0_or_1 and has_no_gaps and _ascend(measure.by_row())


def _is_named_as_codes(measure: Measure) -> bool:
    """Whether the name is an identifier's, or suits one while the numbers look like codes."""
    name = measure.column.name
    if is_id_name(name):
        return True
    return may_name_codes(name) and _code_length(measure) >= _DIGITS_IF_NAMED and not _is_calendar(measure)


def _are_serial_numbers(measure: Measure, leads: bool) -> bool:
    if not _is_unique(measure):
        return False
    if not leads:
        return _code_length(measure) >= _DIGITS_IF_UNIQUE
    counts = _counts_upward(measure) or _counts_downward(measure)
    return counts or _fills_its_range(measure) or _code_length(measure) >= _DIGITS_IF_UNIQUE_AND_FIRST


def _are_repeated_codes(measure: Measure) -> bool:
    points, counts = measure.distinct
    middle = points[len(points) // 2]
    if may_be_spreadsheet_day(middle) or _code_length(measure) < _DIGITS_IF_REPEATED:
        return False
    return bool(np.median(counts) >= 2)


def _numbers_groups_of_rows(measure: Measure) -> bool:
    """Whether very many numbers count upward with a few rows each, as those of orders do."""
    n_values = len(measure.distinct_points)
    return n_values > max(_FEWEST_GROUPS, measure.column.n_cases / _MOST_ROWS_IN_GROUP) and _counts_upward(measure)


def _is_unique(measure: Measure) -> bool:
    return len(measure.distinct_points) + len(measure.strays) == measure.column.n_cases


def _is_calendar(measure: Measure) -> bool:
    points = measure.distinct_points
    return any(first <= points[0] and points[-1] <= last for first, last in _CALENDARS)


def _fills_its_range(measure: Measure) -> bool:
    points = measure.distinct_points
    return bool(len(points) >= max(_MANY_VALUES, _FILLED_SHARE * (points[-1] - points[0])))


def _code_length(measure: Measure) -> int:
    """The number of digits if the numbers look like codes, or else 0.

    Measurements differ in their number of digits, and prices are round or end in 9.
    """
    points = measure.distinct_points
    digits = len(label(float(points[0])))
    have_one_length = points[-1] < 10**digits
    last_digits = points[:_SAMPLE] % 10
    are_round = np.isin(last_digits, _ROUND_DIGITS).mean() >= _ROUND_SHARE
    return digits if have_one_length and not are_round else 0


def _counts_upward(measure: Measure) -> bool:
    return _has_small_steps(measure) and _ascend(measure.by_row(_SAMPLE)) and _ascend(measure.by_row())


def _counts_downward(measure: Measure) -> bool:
    return _has_small_steps(measure) and _ascend(-measure.by_row(_SAMPLE)) and _ascend(-measure.by_row())


def _has_small_steps(measure: Measure) -> bool:
    steps = np.diff(measure.distinct_points[:_SAMPLED_STEPS])
    return bool(np.median(steps) <= _LARGEST_STEP)


def _ascend(points: NDArray[np.float64]) -> bool:
    return bool((points[1:] >= points[:-1]).all())
