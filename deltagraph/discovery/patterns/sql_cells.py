"""SQL for the cells of one column, by what they really hold.

A test has a general form, such as a comparison, and the rows for which that form is known to be right. The cells of
all other rows are listed one by one. So a test is exact however oddly a cell is written.
"""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np

from deltagraph.context.tables.row_test import HeldColumn
from deltagraph.context.tables.values.cells import TRUTH_WORDS, label, to_cell, truth
from deltagraph.context.tables.values.notation import split_unit, thousands_mark
from deltagraph.contingency import Flags
from deltagraph.discovery.patterns import sql_syntax as sql

Kind = Literal["text", "any", "number", "timestamp", "zoned", "interval", "list", "other"]
"""The type of a column in the database. With "any" it is unknown, as for a text file, or differs between cells."""

MOST_LISTED = 10_000
"""The most cells that are listed beside a general form. More would make a condition of hundreds of kilobytes."""
UNCONVERTED = "/* Convert this column first: too many of its cells are written in ways that SQL cannot read. */ "
"""Stands before a test that may be wrong, because it lists too few cells."""
_TYPED_TRUTHS = ["true", "1", "1.0", "false", "0", "0.0"]
"""A yes or a no as text, after a database has made a boolean or a number of it."""
_ALL_TRUTHS = [*_TYPED_TRUTHS, *sorted(TRUTH_WORDS), "y", "t", "x", "n", "f"]
_PLAIN_NUMBER = r" *[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})? *"
_WHOLE_NUMBER = r" *[-+]?[0-9]+ *"
_EXAMPLES = 50
"""The unit of a column of amounts is taken from this many cells."""
_DAYS_IN_TWELVE_MONTHS = 360
"""A shorter interval has no years, which are the only part that drivers and databases count differently."""


def says(subject: str, answer: bool, own: Sequence[str] | None = None) -> str:
    """Whether the text of a cell has an answer. `own` are its spellings in the data, if those are known."""
    if own is None:
        own = [word for word in _ALL_TRUTHS if truth(word) is answer]
    # SQLite lowers only the letters of ASCII.
    texts = [form for word in own for form in (word.lower(), re.sub("[A-Z]", lambda c: c[0].lower(), word))]
    texts += [word for word in _TYPED_TRUTHS if truth(word) is answer]
    return sql.one_of(f"lower({subject})", map(sql.text, texts))


def _kind_of(value: Any) -> Kind:
    if isinstance(value, str):
        return "text"
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "number"
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return "zoned"
    if isinstance(value, datetime.date):
        return "timestamp"
    if isinstance(value, datetime.timedelta) or type(value).__name__ in ("MonthDayNano", "DateOffset"):
        return "interval"
    return "list" if isinstance(value, list | tuple | set | frozenset | np.ndarray) else "other"


class SqlCells:
    """One column in one dialect. Without one, the SQL is DuckDB's, in the forms that SQLite takes too if any do."""

    def __init__(self, held: HeldColumn, dialect: str | None) -> None:
        self.held = held
        self.dialect = dialect
        self.raw = held.raw
        self.name = sql.name(held.name if held.raw.name is None else held.raw.name)
        kinds = set(map(_kind_of, self.raw.examples))
        self.kind: Kind = kinds.pop() if self.raw.is_typed and len(kinds) == 1 else "any"
        if self.kind == "zoned" and dialect == "sqlite":
            self.raw = self.raw.mapped(lambda moment: moment.isoformat(" "))
            self.kind = "text"
        elif self.kind == "any" and any(not isinstance(value, str) for value in self.raw.examples):
            self.raw = self.raw.mapped(str if self.raw.is_typed else label)
        self._decimal = "," if held.notation == "," else "."
        self.is_textual = self.kind in ("text", "any")
        self.text = self.name if self.kind == "text" else f"CAST({self.name} AS TEXT)"
        if held.raw.is_padded:
            self.raw = self.raw.mapped(lambda cell: cell.lstrip(" "))
            self.text = f"ltrim({self.text})"

    @property
    def has_point(self) -> Flags:
        assert self.held.points is not None
        return ~np.isnan(self.held.points)

    def among(self, rows: Flags, answer: bool | None = None) -> str:
        """Whether a cell is one of those in `rows`. In a yes-or-no column, those rows have the `answer`."""
        cells = self.raw.distinct(rows)
        # A database loads the blanks of a text file as nulls.
        has_null = any(cell is None for cell in cells) or (not self.raw.is_typed and "" in cells)
        cells = [cell for cell in cells if cell is not None]
        tests = [f"{self.name} IS NULL"] if has_null else []
        if self.kind == "any" and answer is not None:
            tests += self._answers(cells, answer)
        elif cells:
            tests.append(self._one_of(cells))
        return sql.any_of(tests)

    def _answers(self, cells: list[str], answer: bool) -> list[str]:
        if self.held.gaps is None:
            return [says(self.text, answer, cells)]
        # A ticked box can repeat the end of its column's name, as Tea in "Drinks: Tea".
        _, colon, tick = self.held.name.rpartition(": ")
        is_yes = [says(self.text, True), *([self._one_of([tick])] if colon else [])]
        if answer:
            return is_yes
        # A store does not tell a blank from a no, unless it has an attribute for the blanks.
        has_gaps = None in self.raw.distinct(np.ones(len(self.raw.coded.codes), bool))
        return [says(self.text, False) if has_gaps else sql.negated(sql.any_of(is_yes))]

    def _one_of(self, cells: Sequence[Any]) -> str:
        if self.kind == "interval":
            return sql.one_of(self._seconds_of_interval(), (sql.literal(to_cell(cell), self.dialect) for cell in cells))
        may_be_converted = self.kind == "any" and (self.held.axis or self.held.is_boolean or self.raw.is_typed)
        return sql.one_of(
            self.text if may_be_converted or self.held.raw.is_padded else self.name, map(self.literal, cells)
        )

    def literal(self, cell: Any) -> str:
        if self.kind == "list":
            return sql.literal(_items(cell), self.dialect)
        return self.number(cell) if isinstance(cell, float) else sql.literal(cell, self.dialect)

    def number(self, point: float) -> str:
        """A literal that equals the cell with this number. In quotes, it takes the precision of its column."""
        if self.raw.is_float32 and self.dialect == "sqlite":
            return sql.number(float(np.float32(point)))
        # PostgreSQL's drivers give a real as any other float.
        may_be_single = self.raw.is_float32 or self.dialect == "postgresql"
        holds_floats = self.kind == "number" and all(isinstance(cell, float) for cell in self.raw.examples)
        if may_be_single and holds_floats and math.isfinite(point):
            return sql.text(label(point))
        return sql.number(point, self.dialect)

    def is_missing(self, rows: Flags) -> str:
        """Whether a cell is null, or is one of those in `rows`, which have no value. It never gives NULL."""
        cells = [cell for cell in self.raw.distinct(rows) if cell is not None]
        tests = [f"{self.name} IS NULL"]
        if self.held.gaps is not None:
            tests.append(sql.one_of(f"trim({self.text})", map(sql.text, [*self.held.gaps, *cells])))
        elif cells:
            tests += self._gaps(cells)
        return sql.any_of(tests)

    def _gaps(self, cells: list[Any]) -> Iterator[str]:
        """A number that stands for a gap has another text once it is loaded as a float: -999.0 for -999."""
        wholes = [cell for cell in cells if self.kind == "any" and re.fullmatch("-?[0-9]+", cell)]
        yield self._one_of([*cells, *(f"{cell}.0" for cell in wholes)])

    def corrected(self, general: str, regular: Flags, rows: Flags) -> str:
        """A test for just the `rows`, from a `general` one that is right in the `regular` rows and fails for NULL."""
        odd = [cell for cell in self.raw.distinct(~regular & ~rows) if cell is not None]
        passing = self.raw.distinct(~regular & rows)
        if len(odd) + len(passing) > MOST_LISTED:
            return UNCONVERTED + general
        if not regular.any() and self.kind != "any":
            return self.among(rows)
        cases = [f"WHEN {self.among(~regular & rows)} THEN TRUE"] if passing else []
        cases += [f"WHEN {test} THEN FALSE" for test in (self._gaps(odd) if odd else ())]
        return f"CASE {' '.join(cases)} ELSE {general} END" if cases else general

    def in_range(self, low: float | None, high: float | None, rows: Flags) -> str:
        """Whether a cell's number is from `low` to before `high`, as it is in `rows`."""
        subject, regular = self._as_number()
        return self.corrected(between(subject, low, high, self.number), regular, rows)

    def _as_number(self) -> tuple[str, Flags]:
        """An expression for a cell's number, and the rows in which it is right."""
        if not self.is_textual:
            return self._seconds_of_interval() if self.kind == "interval" else self.name, self.has_point
        plain = self.raw.matches(_PLAIN_NUMBER if self._decimal == "." else _WHOLE_NUMBER)
        plain = plain | (self.held.gaps is not None)
        if not self.raw.is_typed and (plain | self.raw.matches("")).all() and not self._has_words():
            # A database loads such a column as numbers.
            return self.name, self.has_point
        subject = self.text
        amounts = self.has_point & ~plain
        if amounts.any():
            subject, fits = self._without_marks(amounts)
            plain = plain | fits
        return f"CAST({subject} AS DOUBLE PRECISION)", self.has_point & plain

    def _has_words(self) -> bool:
        is_word = ~self.has_point & ~self.raw.matches(f"|{_PLAIN_NUMBER}")
        return any(self.raw.distinct(is_word))

    def _without_marks(self, amounts: Flags) -> tuple[str, Flags]:
        """The text of an amount such as "$1,200.50" or "1.200,5 kg" as a plain number, and the rows of that form."""
        decimal = self._decimal
        thousands = thousands_mark(decimal)
        examples = self.raw.distinct(amounts & (np.cumsum(amounts) <= _EXAMPLES))
        units = {split_unit(cell.strip())[1] for cell in examples} - {""}
        unit = units.pop() if len(units) == 1 else ""
        subject = self.text
        for old, new in ((unit, ""), (thousands, ""), (" ", ""), (decimal, ".")):
            if old and old != new:
                subject = f"replace({subject}, {sql.text(old)}, {sql.text(new)})"
        sign = f"(?:{re.escape(unit)})?"
        digits = rf"[0-9][0-9{thousands} ]*(?:[{decimal}][0-9]+)?"
        fits = self.raw.matches(f" *(?:-?{sign}|{sign}-) *{digits} *{sign} *")
        # A unit such as k in 1.2k may have been multiplied out.
        first = self.raw.distinct(amounts & fits & (np.cumsum(amounts & fits) <= _EXAMPLES))
        assert self.held.points is not None
        written = [cell.replace(unit, "").replace(thousands, "").replace(" ", "").replace(",", ".") for cell in first]
        are_as_written = np.isin(np.array(written, float), self.held.points[amounts & fits][:_EXAMPLES]).all()
        return subject, fits & are_as_written

    def _seconds_of_interval(self) -> str:
        """The length of an interval, with months as long as the driver made them."""
        cells = [cell for cell in self.raw.coded.values if cell is not None]
        if all(isinstance(cell, datetime.timedelta) for cell in cells):
            year, month = 365 * 86_400, 30 * 86_400
            is_plain = all(abs(cell.days) < _DAYS_IN_TWELVE_MONTHS for cell in cells)
        else:
            year, month = 12 * 2_629_746, 2_629_746
            is_plain = not any(getattr(cell, "months", 0) for cell in cells)
        if is_plain:
            return f"extract(epoch FROM {self.name})"
        lengths = {"year": year, "month": month, "day": 86_400, "hour": 3600, "minute": 60}
        terms = [f"extract({part} FROM {self.name}) * {length}" for part, length in lengths.items()]
        return f"({' + '.join(terms)} + extract(microseconds FROM {self.name}) / 1e6)"

    def lists(self, option: str, rows: Flags) -> str:
        """Whether a cell's list has an option, as it does in `rows`."""
        if self.kind == "list":
            items = (item for cell in self.raw.distinct(rows) for item in _items(cell))
            spellings = dict.fromkeys(
                sql.literal(item, self.dialect) for item in items if label(to_cell(item)) == option
            )
            return sql.any_of([f"{spelling} = ANY({self.name})" for spelling in spellings])
        values, codes = self.raw.coded
        best, most = "", np.zeros(0, bool)
        for test, holds in self._ways_to_list(option):
            regular = np.array([value is not None and holds(value) for value in values], bool)[codes] == rows
            if not best or regular.sum() > most.sum():
                best, most = test, regular
        return self.corrected(best, most | (self.held.gaps is not None), rows)

    def _ways_to_list(self, option: str) -> Iterator[tuple[str, Callable[[str], bool]]]:
        """Tests of a list in text, each with its equal in Python: between separators, or in either kind of quotes."""
        mark = self.held.separator or ","
        brackets = "" if self.held.separator else "[]{}"
        cell = f"trim({self.text}, '{brackets}')" if brackets else self.text
        marked = f"{sql.text(mark)} || replace({cell}, {sql.text(mark + ' ')}, {sql.text(mark)}) || {sql.text(mark)}"
        wanted = mark + option.replace(mark + " ", mark) + mark
        yield (
            sql.contains(marked, wanted, self.dialect),
            lambda value: wanted in mark + value.strip(brackets).replace(mark + " ", mark) + mark,
        )
        yield sql.contains(self.text, f"'{option}'", self.dialect), lambda value: f"'{option}'" in value
        yield sql.contains(self.text, f'"{option}"', self.dialect), lambda value: f'"{option}"' in value


def _items(cell: Any) -> list[Any]:
    return cell.tolist() if isinstance(cell, np.ndarray) else list(cell)


def between(subject: str, low: float | None, high: float | None, write: Callable[[float], str] = sql.number) -> str:
    """Whether a number is from `low` to before `high`. An end just above a round number is written by that."""
    if low is not None and high == math.nextafter(low, math.inf):
        return f"{subject} = {write(low)}"
    tests = []
    for end, sign, sign_below in ((low, ">=", ">"), (high, "<", "<=")):
        if end is not None:
            below = math.nextafter(end, -math.inf)
            is_just_above = math.isfinite(below) and len(repr(below)) < len(repr(end))
            tests.append(
                f"{subject} {sign_below} {write(below)}" if is_just_above else f"{subject} {sign} {write(end)}"
            )
    return " AND ".join(tests) or f"{subject} IS NOT NULL"
