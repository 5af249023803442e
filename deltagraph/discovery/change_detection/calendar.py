"""What the calendar alone changes between two spans of time: the mix of weekdays, and the dates that they fall on."""

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.scaling.column_names import last_word, names_a_period
from deltagraph.context.tables.values.notation import is_year
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.table.column import SPANS, Column, Origin

_WEEKDAY = re.compile(r"(?i)(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?")
_DAYS_IN_A_WEEK = 7
_MOST_PERIODS = 53
"""The weeks of a year. It has fewer months, and a month has fewer days."""


class Calendar(NamedTuple):
    """The columns that follow from the date.

    Attributes:
        weekdays: For each column of weekdays, the factor by which the calendar alone can change a day's share.
        periods: The columns that count days, weeks or months, such as the day of the month.
    """

    weekdays: dict[Origin, float]
    periods: set[Origin]

    def explains(self, origins: Collection[Origin], shares: Sequence[float]) -> bool:
        """Whether the calendar accounts for the two shares of a pattern on some columns.

        A weekday with a period, such as Friday the 28th, only names some dates of one side.
        """
        factor = max((self.weekdays.get(origin, 0) for origin in origins), default=0)
        if factor and not self.periods.isdisjoint(origins):
            return True
        low, high = sorted(shares)
        return factor == math.inf or 0 < high <= factor * low


def calendar_of(sides: Sides, columns: Sequence[Column], apart: Collection[str]) -> Calendar:
    """The calendar among `columns`. `apart` names the columns that tell the sides apart, such as their date."""
    dates = [one for one in sides.table.columns if one.axis == "date" and one.name in apart and one.numbers is not None]
    weekdays = {}
    for column in filter(holds_weekdays, columns):
        date = next((one for one in dates if one.name == column.source or not column.is_derived), None)
        if date is not None:
            weekdays[column.origin] = _factor_of_weekdays(sides, date)
        elif any(len(np.unique(column.codes[rows])) == 1 for rows in sides.split(column.known)):
            weekdays[column.origin] = math.inf
    return Calendar(weekdays, {column.origin for column in filter(_counts_periods, columns)})


def _counts_periods(column: Column) -> bool:
    """Whether a column has small whole numbers and is named as a period. A "price per day" has other numbers."""
    if column.is_derived or column.axis != "number" or not is_period(column):
        return False
    numbers = column.order()[column.known]
    return bool(np.isin(numbers, np.arange(_MOST_PERIODS + 1)).all())


def _factor_of_weekdays(sides: Sides, date: Column) -> float:
    """In w whole weeks and some days, a weekday occurs w or w + 1 times."""
    spans = [np.ptp(np.nan_to_num(date.order()[rows])) for rows in sides.split(date.known) if rows.any()]
    weeks = [(span / SPANS["days"] + 1) // _DAYS_IN_A_WEEK for span in spans]
    return math.prod(1 + 1 / own if own else math.inf for own in weeks)


def holds_weekdays(column: Column) -> bool:
    return column.varies and all(map(_WEEKDAY.fullmatch, column.labels))


def is_period(column: Column) -> bool:
    """Whether a column is meant to move on with time: it has dates or years, or is named as a period or a number."""
    has_years = column.kind == "values" and bool(column.points) and all(map(is_year, column.points))
    return column.axis == "date" or has_years or names_a_period(last_word(column.name))
