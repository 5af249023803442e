"""Columns that follow from others: whether a value is missing, the parts of a date, and the time between two dates."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from deltagraph.contingency import MISSING, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import SPANS, YES_NO, Column, Origin, Part

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
"""The labels of a weekday column. Saved conditions and `sql` refer to them."""
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""The labels of a month column, which are used in the same way."""
DAY = SPANS["days"]
"""In seconds, the unit in which dates are held."""
_HOUR_CUTS = (3, 6, 9, 12, 15, 18, 21)
"""The hour of a date is binned at these hours."""
_SHORTEST_PERIOD = {"hour": 2 * DAY, "weekday": 14 * DAY, "month": 180 * DAY}
"""Over a shorter period, a part of a date would only restate the date."""
_FIRST_WEEKDAY = WEEKDAYS.index("Thu")
"""The weekday of 1 January 1970, from which dates are counted."""


def derived_columns(columns: Sequence[Column]) -> Iterator[Column]:
    """The derived columns that can say something about this table."""
    dates = [column for column in columns if column.axis == "date" and column.numbers is not None]
    for column in columns:
        if column.load_yes is None and min(column.n_missing, column.counts.sum()) >= settings.FEW_CASES:
            yield gap_of(column)
    for date in dates:
        known = date.order()[np.isfinite(date.order())]
        period = np.ptp(known) if len(known) else 0
        parts = (date_part(date, part) for part, shortest in _SHORTEST_PERIOD.items() if period >= shortest)
        yield from (part for part in parts if part.varies)
    spans = (time_between(first, second) for first, second in permutations(dates, 2) if _follows(second, first))
    yield from islice(spans, settings.MAX_SPANS)


def gap_of(column: Column) -> Column:
    codes = (column.codes == MISSING).astype(np.int8)
    if column.numbers is not None:
        # A number that the scaling has no level for is not missing.
        codes &= np.isnan(column.numbers)
    origin = Origin(column.origin.column, "missing")
    return Column(f"{column.name} is missing", origin, YES_NO, lambda: codes, column.cases, "flag")


def date_part(date: Column, part: str) -> Column:
    """The "weekday", the "month" or the "hour" of a column of dates."""
    seconds = date.order()
    known = np.isfinite(seconds)
    days = np.floor(np.where(known, seconds, 0) / DAY).astype(np.int64)
    name = f"{part} of {date.name}"
    if part == "hour":
        hours = np.where(known, (seconds - days * DAY) // SPANS["hours"], np.nan)
        return unbinned(name, Origin(date.origin.column, "hour"), date.cases).binned(hours, _HOUR_CUTS)
    if part == "weekday":
        codes = np.where(known, (days + _FIRST_WEEKDAY) % len(WEEKDAYS), MISSING).astype(np.int8)
        return Column(name, Origin(date.origin.column, "weekday"), WEEKDAYS, lambda: codes, date.cases)
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % len(MONTHS)
    codes = np.where(known, months, MISSING).astype(np.int8)
    return Column(name, Origin(date.origin.column, "month"), MONTHS, lambda: codes, date.cases)


def time_between(first: Column, second: Column, unit: Part | None = None) -> Column:
    """The time from one date to another. Without a `unit`, one is chosen that suits the data."""
    seconds = _difference(second, first)
    if unit is None:
        unit = _suitable_unit(seconds, second.cases)
    origin = Origin(second.origin.column, unit, first.origin.column)
    column = unbinned(f"{unit} from {first.name} to {second.name}", origin, second.cases)
    return column.in_quantiles(seconds / SPANS[unit], settings.SPAN_BINS)


def _suitable_unit(seconds: Floats, cases: Cases) -> Part:
    """Days if all spans are whole days. Otherwise the largest unit of which a long span has several."""
    if not np.nansum(seconds % DAY):
        return "days"
    long = np.nanquantile(seconds[cases.sample(settings.SAMPLE)], settings.SPAN_UNIT_QUANTILE)
    return next((unit for unit, size in SPANS.items() if long >= settings.SPAN_MIN_UNITS * size), "minutes")


def _difference(second: Column, first: Column) -> Floats:
    return second.order() - first.order()


def _follows(second: Column, first: Column) -> bool:
    spans = _difference(second, first)[second.cases.sample(settings.SAMPLE)]
    spans = spans[~np.isnan(spans)]
    if not len(spans) or np.ptp(spans) == 0:
        return False
    return bool(spans.max() > 0 and np.mean(spans >= 0) >= settings.SPAN_MIN_IN_ORDER)


def unbinned(name: str, origin: Origin, cases: Cases) -> Column:
    """A column of numbers in which every value is still missing. `binned` or `in_quantiles` fills them in."""
    return Column(name, origin, (), lambda: np.full(cases.n_rows, MISSING), cases, "bins", axis="number")
