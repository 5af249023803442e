"""The value of one cell, whether it came from a text file, a workbook or a frame."""

import datetime
import math
import re
from collections.abc import Iterable, Set
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from deltagraph.context.names import clean, natural_order

# Booleans and dates are text, spelt as in a clean CSV file. A tuple is a list of items. A missing value is "".
Cell = str | int | float | tuple[str, ...]

# A column with at most this many distinct numbers can get an attribute for each number, instead of bins.
FEW_NUMBERS = 12

# These mean "missing" among numbers, dates and booleans. In text they are values: NA is also Namibia.
_MISSING_WORDS = {"", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "nil", "<na>", "\\n", "-", "--", "–", "."}
_MISSING_WORDS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_TRUE_WORDS = {"true", "yes", "wahr", "ja", "vrai", "oui", "verdadero"}
_FALSE_WORDS = {"false", "no", "falsch", "nein", "faux", "non", "falso"}
TRUTH_WORDS = _TRUE_WORDS | _FALSE_WORDS
_CROSSES = {"x", "×", "✓", "✔", "1"}
# A dot or a dash stands for false beside any spelling of true.
_FILLERS = {".", "-"}
_NO_CROSSES = {*_FILLERS, "0"}
# 12.0 and 1.2E+01, as pandas and spreadsheets write a whole number. Not 1.000, which may be a thousand.
_WHOLE = re.compile(r"-?[0-9]{1,15}[.,]00?|-?[0-9](?:[.,][0-9]{1,18})?[Ee]\+[01]?[0-9]|0[.,]0+")
_TRUTH = dict.fromkeys([*_TRUE_WORDS, *_CROSSES, "t", "y"], True)
_TRUTH |= dict.fromkeys([*_FALSE_WORDS, *_NO_CROSSES, "f", "n"], False)
# x and y are both true, but a column that holds both is not boolean.
_SPELLINGS = (TRUTH_WORDS | _CROSSES | _NO_CROSSES, {"t", "f", "true", "false"}, {"y", "n", "yes", "no"})
# From this size on, Python writes a float with an exponent, and not every whole number is a float.
_LARGE_FLOAT = 1e16
# The average month of the Gregorian calendar, which Neo4j also uses to order durations.
_SECONDS_PER_MONTH = 2_629_746
_SECONDS_PER_DAY = 86_400


class Seconds(float):
    """A typed duration. It is a number like any other, unless a stored scale counts in another unit of time."""


def interval_seconds(months: int = 0, days: int = 0, nanoseconds: int = 0) -> Seconds:
    """The length of an interval that counts months and days apart, as those of SQL and Cypher do."""
    return Seconds(months * _SECONDS_PER_MONTH + days * _SECONDS_PER_DAY + nanoseconds / 1e9)


def to_cell(value: object) -> Cell:
    """Any Python, numpy or pandas value as a `Cell`."""
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if type(value) is int:
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return to_cell(value.astype(f"{value.dtype.kind}8[us]").item())
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, np.floating | Decimal):
        return to_cell(float(str(value)))  # By its digits, or a float32 0.1 would be 0.10000000149.
    if isinstance(value, Real):
        return to_cell(float(value))
    if isinstance(value, datetime.datetime):
        return _in_utc(value).isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return Seconds(value.total_seconds())
    if type(value).__name__ == "MonthDayNano":  # Arrow's interval, which is a tuple.
        return interval_seconds(*cast(tuple[int, int, int], value))
    if type(value).__name__ == "DateOffset":
        return _offset_cell(value)
    if isinstance(value, bytes | bytearray | memoryview):
        return clean(bytes(value).decode("utf-8", "backslashreplace"))
    if isinstance(value, list | tuple | Set | np.ndarray):
        items = {label(to_cell(item)) for item in value} - {""}
        return tuple(natural_order(items)) or ""
    return clean(str(value))


def _offset_cell(offset: Any) -> Cell:
    """pandas holds an Arrow interval as a `DateOffset`. One with other parts, such as a weekday, stays text."""
    parts = dict(offset.kwds)
    nanoseconds = parts.pop("nanoseconds", 0) + 1000 * parts.pop("microseconds", 0)
    if offset.n != 1 or parts.keys() != {"months", "days"}:
        return clean(str(offset))
    return interval_seconds(**parts, nanoseconds=nanoseconds)


def _in_utc(moment: datetime.datetime) -> datetime.datetime:
    """A moment that has a time zone, in UTC. One that would leave the years 1 to 9999 keeps its clock time."""
    try:
        return moment.astimezone(datetime.UTC) if moment.tzinfo else moment
    except OverflowError:
        return moment.replace(tzinfo=datetime.UTC)


def label(cell: Cell) -> str:
    """A cell as part of a name. 12.0 is "12"."""
    if isinstance(cell, tuple):
        return ", ".join(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _LARGE_FLOAT:
        return str(int(cell))
    return str(cell)


def code(cell: Cell) -> str:
    """A cell as a key, an item or a truth value. Unlike `label`, it also turns the text "12.0" into "12"."""
    if isinstance(cell, str) and _WHOLE.fullmatch(cell):
        number = float(cell.replace(",", "."))
        if number.is_integer():
            return label(number)
    return label(cell)


def is_missing_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING_WORDS


def truth(cell: Cell) -> bool | None:
    """What a cell says in a boolean column, or None if it says neither."""
    return _TRUTH.get(code(cell).casefold())


def is_boolean(cells: Iterable[Cell]) -> bool:
    """Whether these cells, apart from missing ones, spell true and false in one way."""
    words = set()
    for cell in cells:
        if truth(cell) is not None:
            words.add(code(cell).casefold())
        elif not is_missing_word(cell):
            return False
    return any(words - _FILLERS <= spelling for spelling in _SPELLINGS)
