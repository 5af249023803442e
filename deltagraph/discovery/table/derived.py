"""Columns that follow from others: whether a value is missing, the parts of a date, and the time between two dates."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from deltagraph.context.tables.values.calendar import DAY, LABELS, part_of_dates
from deltagraph.contingency import MISSING, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import SPANS, YES_NO, Column, Origin, Part

_HOUR_CUTS = (3, 6, 9, 12, 15, 18, 21)
"""The hour of a date is binned at these hours."""
_SHORTEST_PERIOD: dict[Part, int] = {"hour": 2 * DAY, "weekday": 14 * DAY, "month": 180 * DAY}
"""Over a shorter period, a part of a date would only restate the date."""
LOCAL = "local"
"""The `Origin.detail` of a part of a date that is taken from the time as written, and not from the time in UTC."""


def derived_columns(columns: Sequence[Column], utc_offsets: Callable[[Column], Floats | None]) -> Iterator[Column]:
    """The derived columns that can say something about this table."""
    dates = [column for column in columns if column.axis == "date" and column.numbers is not None]
    for column in columns:
        if column.load_yes is None and min(column.n_missing, column.counts.sum()) >= settings.FEW_CASES:
            yield gap_of(column)
    for date in dates:
        parts = (date_part(date, part, utc_offsets(date)) for part in _telling_parts(date))
        yield from (part for part in parts if part.varies)
    spans = (time_between(first, second) for first, second in permutations(dates, 2) if _follows(second, first))
    yield from islice(spans, settings.MAX_SPANS)


def _telling_parts(date: Column) -> list[Part]:
    known = date.order()[np.isfinite(date.order())]
    period = np.ptp(known) if len(known) else 0
    parts = [part for part, shortest in _SHORTEST_PERIOD.items() if period >= shortest]
    # The first of a month stands for the whole month, which has no weekday.
    are_months = not part_of_dates(known[: settings.SAMPLE], "day").any()
    return [part for part in parts if part != "weekday" or not are_months]


def gap_of(column: Column) -> Column:
    codes = (column.codes == MISSING).astype(np.int8)
    if column.numbers is not None:
        # A number that the scaling has no level for is not missing.
        codes &= np.isnan(column.numbers)
    origin = Origin(column.origin.column, "missing")
    return Column(f"{column.name} is missing", origin, YES_NO, lambda: codes, column.cases, "flag")


def date_part(date: Column, part: Part, utc_offsets: Floats | None = None) -> Column:
    """The "weekday", the "month" or the "hour" of a column of dates, on a clock that is `utc_offsets` ahead of UTC."""
    numbers = part_of_dates(date.order() if utc_offsets is None else date.order() + utc_offsets, part)
    name = f"{part} of {date.name}"
    origin = Origin(date.origin.column, part, "" if utc_offsets is None else LOCAL)
    if part == "hour":
        return unbinned(name, origin, date.cases).binned(numbers, _HOUR_CUTS)
    codes = np.nan_to_num(numbers, nan=MISSING).astype(np.int8)
    return Column(name, origin, LABELS[part], lambda: codes, date.cases)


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
