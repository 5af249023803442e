"""SQL for a column of dates or times: its ranges, its parts, and its seconds since 1970."""

import math
from datetime import datetime, timedelta

import numpy as np

from deltagraph.context.tables.values.calendar import DAY
from deltagraph.context.tables.values.notation import moment_of, seconds_of
from deltagraph.contingency import Flags
from deltagraph.discovery.patterns import sql_syntax as sql
from deltagraph.discovery.patterns.sql_cells import MOST_LISTED, UNCONVERTED, SqlCells

_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_CLOCK = r"[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?"
_FORMS = {
    0: f"{_DAY}(?:[T ]{_CLOCK})?",
    1: f"{_DAY}[T ]{_CLOCK}Z",
    6: f"{_DAY}[T ]{_CLOCK}[-+][0-9]{{2}}:[0-9]{{2}}",
}
"""The forms of ISO text that SQL reads, by the length of their time zone."""
_WITH_OFFSET = 6
_FIELDS = {"weekday": ("dow", "w"), "month": ("month", "m"), "hour": ("hour", "H")}
"""Each part of a date in PostgreSQL's extract, and in strftime."""
_DAYS_TO_1970 = 719_163
"""The number of 1 January 1970, if 1 January of the year 1 is day 1."""


class SqlDates:
    """`regular` are the rows for which the general forms are right: typed cells, and the commonest form of ISO text."""

    def __init__(self, cells: SqlCells) -> None:
        self._cells = cells
        self._dialect = cells.dialect
        self._is_time = cells.held.axis == "time"
        self.regular = cells.has_point
        self._zone_length = 0
        self._is_compact = cells.held.notation == "yyyymmdd"
        self._text = cells.text
        if self._is_compact:
            self._text = " || '-' || ".join(f"substr({cells.text}, {place})" for place in ("1, 4", "5, 2", "7, 2"))
            self._text = f"({self._text})"
            if cells.is_textual:
                self.regular = self.regular & cells.raw.matches(r"[0-9]{8}(?:\.0)?")
        elif cells.held.notation == "yyyy-mm":
            self._text = f"({cells.text} || '-01')"
            self.regular = self.regular & cells.raw.matches("[0-9]{4}-[0-9]{2}")
        elif cells.is_textual:
            self._find_form()
        self._is_typed = not (cells.is_textual or self._is_compact)

    def _find_form(self) -> None:
        cells = self._cells
        forms = {0: _CLOCK} if self._is_time else _FORMS
        fits = {length: cells.raw.matches(form) for length, form in forms.items()}
        self._zone_length = max(fits, key=lambda length: np.count_nonzero(fits[length]))
        # A database that loads a file makes dates of other forms too, such as 31/01/2024.
        is_converted = not cells.raw.is_typed and not self._is_time and not fits[self._zone_length].any()
        if not is_converted and cells.held.gaps is None:
            self.regular = self.regular & fits[self._zone_length]

    @property
    def _instant(self) -> str | None:
        """The cell as a timestamp with a time zone, if it has a zone and the database has that type."""
        if self._cells.kind == "zoned":
            return self._cells.name
        can_cast = self._zone_length and self._dialect in ("duckdb", "postgresql")
        return f"CAST({self._cells.name} AS TIMESTAMPTZ)" if can_cast else None

    @property
    def _clock_text(self) -> str:
        """The cell as ISO text, without its time zone."""
        text = self._text
        return f"substr({text}, 1, length({text}) - {self._zone_length})" if self._zone_length else text

    def in_range(self, low: float | None, high: float | None, rows: Flags) -> str:
        """Whether a cell is from `low` to before `high`, as it is in `rows`."""
        ends = [(sign, self._rounded_up(end)) for sign, end in ((">=", low), ("<", high)) if end is not None]
        tests = [self._compared(sign, end) for sign, end in ends]
        return self._cells.corrected(" AND ".join(tests) or f"{self._cells.name} IS NOT NULL", self.regular, rows)

    def _rounded_up(self, end: float) -> datetime:
        """The first moment from `end` on that a cell can hold. A database would cut the time off for a DATE."""
        points = self._cells.held.points
        assert points is not None
        are_days = not self._is_time and self._cells.held.gaps is None and not np.nansum(points % DAY)
        moment = moment_of(math.ceil(end / DAY) * DAY if are_days else end)
        return moment + timedelta(microseconds=1) if seconds_of(moment) < end and moment.year < 9999 else moment

    def _compared(self, sign: str, moment: datetime) -> str:
        cells = self._cells
        if self._instant:
            return f"{self._instant} {sign} '{moment.isoformat(' ')}+00:00'"
        if self._zone_length == _WITH_OFFSET:
            return f"{self._seconds()} {sign} {sql.number(seconds_of(moment))}"
        # The shortest spelling sorts before all others of the same moment.
        written = moment.isoformat(" ")
        written = written.rstrip("0") if moment.microsecond else written.removesuffix(":00")
        written = written[len("2024-01-31 ") :] if self._is_time else written.removesuffix(" 00:00")
        if self._is_typed:
            return f"{cells.name} {sign} '{written}'"
        subject = self._clock_text
        if cells.raw.matches(f"{_DAY}T.*").any():
            subject = f"replace({subject}, 'T', ' ')"
        if cells.kind == "any" and subject == cells.text:
            # This serves both if the database has made dates of the cells, and if it has left them as text.
            return f"{cells.name} {sign} '{written}'"
        collation = ' COLLATE "C"' if self._dialect == "postgresql" else ""
        return f"{subject}{collation} {sign} '{written}'"

    def part(self, part: str) -> str:
        """The "hour", the "month" from 1, or the "weekday" from 0 for Sunday, of the time as it is written."""
        if part == "hour" and not self._is_typed:
            return self._digits(12)
        field, letter = _FIELDS[part]
        moment = self._local() if self._is_typed else self._day()
        if self._dialect == "postgresql":
            return f"extract({field} FROM {moment})"
        return _strftime(letter, moment)

    def _local(self) -> str:
        """A typed cell on the clock of the zone in which it was read, whatever that of the connection is."""
        cells = self._cells
        if cells.kind != "zoned":
            return cells.name
        example = cells.raw.examples[0]
        zone = getattr(example.tzinfo, "key", None) or getattr(example.tzinfo, "zone", None)
        if zone:
            return f"({cells.name} AT TIME ZONE {sql.text(zone)})"
        ahead = int(example.utcoffset().total_seconds())
        return f"(({cells.name} AT TIME ZONE 'UTC') + INTERVAL '{ahead} seconds')"

    def _day(self) -> str:
        return f"date(substr({self._text}, 1, 10))"

    def _digits(self, start: int) -> str:
        """Two digits of the text, or 0 if it ends before them."""
        return f"CAST('0' || substr({self._clock_text}, {start}, 2) AS INTEGER)"

    def seconds(self) -> str:
        """The seconds since 1970 of every cell, or NULL."""
        cells = self._cells
        assert cells.held.points is not None
        if self.regular.all():
            return self._seconds()
        values, codes = cells.raw.coded
        odd = dict(zip(codes[~self.regular].tolist(), cells.held.points[~self.regular].tolist(), strict=True))
        if len(odd) > MOST_LISTED:
            return UNCONVERTED + self._seconds()
        cases = [
            f"WHEN {cells.literal(values[code])} THEN {'NULL' if math.isnan(point) else sql.number(point)}"
            for code, point in odd.items()
            if values[code] is not None
        ]
        subject = cells.text if cells.is_textual else cells.name
        return f"CASE {subject} {' '.join(cases)} ELSE {self._seconds()} END" if cases else self._seconds()

    def _seconds(self) -> str:
        has_epoch = self._dialect in ("duckdb", "postgresql")
        if self._instant or (self._is_typed and has_epoch):
            return f"extract(epoch FROM {self._instant or self._cells.name})"
        days = f"CAST({self._day()} - DATE '1970-01-01' AS BIGINT)" if has_epoch else _days_since_1970(self._day())
        seconds = f"CAST('0' || substr({self._clock_text}, 18) AS DOUBLE PRECISION)"
        total = f"{days} * {DAY} + {self._digits(12)} * 3600 + {self._digits(15)} * 60 + {seconds}"
        if self._zone_length != _WITH_OFFSET:
            return f"({total})"
        text = self._text
        sign = f"substr({text}, length({text}) - 5, 1)"
        hours, minutes = (f"CAST({sign} || substr({text}, length({text}) - {back}, 2) AS INTEGER)" for back in (4, 1))
        return f"({total} - {hours} * 3600 - {minutes} * 60)"


def _strftime(letter: str, moment: str) -> str:
    return f"CAST(strftime('%{letter}', {moment}) AS BIGINT)"


def _days_since_1970(day: str) -> str:
    """DuckDB and SQLite share no function for the difference of two dates."""
    years = f"({_strftime('Y', day)} - 1)"
    # They divide integers in different ways, so the remainder is taken off first.
    by_4, by_100, by_400 = (f"({years} - {years} % {span}) / {span}" for span in (4, 100, 400))
    return f"(365 * {years} + {by_4} - {by_100} + {by_400} + {_strftime('j', day)} - {_DAYS_TO_1970})"
