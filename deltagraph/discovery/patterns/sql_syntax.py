"""Names and values in SQL. Both are quoted, so that they stay text."""

import datetime
import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from deltagraph.context.names import without_surrogates
from deltagraph.context.tables.values.cells import label

_INFINITY = "9e999"
"""A number too large for a float. DuckDB and SQLite read it as infinity, for which they share no literal."""
_MOST_EXACT_DIGITS = 15
"""DuckDB reads a literal without an exponent as a decimal, and may round a longer one wrongly to a float."""


def name(column: str) -> str:
    return '"' + without_surrogates(column).replace('"', '""') + '"'


def text(value: str, dialect: str | None = None) -> str:
    quoted = "'" + without_surrogates(value).replace("'", "''") + "'"
    if "\0" not in value:
        return quoted
    # A NUL would end the statement.
    function = "char" if dialect == "sqlite" else "chr"
    return "(" + quoted.replace("\0", f"' || {function}(0) || '") + ")"


def number(value: float, dialect: str | None = None) -> str:
    if math.isnan(value):
        return "'NaN'"
    if math.isinf(value):
        sign = "-" if value < 0 else ""
        return f"'{sign}Infinity'" if dialect == "postgresql" else sign + _INFINITY
    written = label(value)
    is_long_fraction = "." in written and "e" not in written and sum(map(str.isdigit, written)) > _MOST_EXACT_DIGITS
    return f"{written}e0" if is_long_fraction else written


def literal(value: Any, dialect: str | None) -> str:
    """Any value that a database gives. What is no number is written as text, and takes the type of its column."""
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) or (isinstance(value, Decimal) and value.is_finite()):
        return str(value)
    if isinstance(value, Real | Decimal):
        return number(float(value), dialect)
    if isinstance(value, datetime.datetime):
        return text(value.isoformat(" "))
    if isinstance(value, bytes):
        return _bytes(value, dialect)
    if isinstance(value, list):
        return _list(value, dialect)
    return text(str(value), dialect)


def _bytes(value: bytes, dialect: str | None) -> str:
    if dialect == "sqlite":
        return f"X'{value.hex()}'"
    return f"decode('{value.hex()}', 'hex')" if dialect == "postgresql" else f"unhex('{value.hex()}')"


def _list(items: list[Any], dialect: str | None) -> str:
    if dialect != "postgresql":
        return f"[{', '.join(literal(item, dialect) for item in items)}]"
    escaped = (None if item is None else str(item).replace("\\", "\\\\").replace('"', '\\"') for item in items)
    return text("{" + ",".join("NULL" if item is None else f'"{item}"' for item in escaped) + "}")


def one_of(subject: str, literals: Iterable[str]) -> str:
    first, *others = dict.fromkeys(literals)
    return f"{subject} IN ({', '.join([first, *others])})" if others else f"{subject} = {first}"


def any_of(tests: list[str]) -> str:
    if len(tests) > 1:
        return f"({' OR '.join(tests)})"
    return tests[0] if tests else "FALSE"


def negated(test: str) -> str:
    """The opposite of a test. Unlike a plain NOT, it holds where the test gives NULL."""
    return f"NOT coalesce({test}, FALSE)"


def contains(subject: str, part: str, dialect: str | None) -> str:
    return f"{'strpos' if dialect == 'postgresql' else 'instr'}({subject}, {text(part, dialect)}) > 0"
