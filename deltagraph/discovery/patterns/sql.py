"""Conditions as SQL that DuckDB and SQLite both take. Names and values are quoted, so that they stay text."""

import math
from collections.abc import Iterable, Sequence

from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.values.cells import TRUTH_WORDS, is_boolean, label, truth
from deltagraph.context.tables.values.notation import point_of, spell
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.table.column import SPANS, Origin
from deltagraph.discovery.table.derived import DAY, MONTHS, WEEKDAYS
from deltagraph.discovery.table.scaled_table import ScaledTable

_TRUTH_TEXTS = ["yes", "true", "1", "1.0", "y", "t", "x", "no", "false", "0", "0.0", "n", "f"]
"""The spellings of yes and no that every test of a yes-or-no column accepts."""
_INFINITY = "9e999"
"""A number too large for a float. Both databases read it as infinity, for which they share no literal."""


def where(conditions: Sequence[Condition], table: ScaledTable) -> str:
    """The SQL condition for the rows that meet all the conditions."""
    tests = []
    for condition in conditions:
        test = _test(condition, table)
        tests.append(_not(test) if condition.negated else test)
    return " AND ".join(tests) or "TRUE"


def _not(test: str) -> str:
    """The opposite of a test. Unlike a plain NOT, it holds where the value is NULL."""
    return f"NOT coalesce({test}, FALSE)"


def _name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _as_text(column: str) -> str:
    return f"CAST({_name(column)} AS TEXT)"


def _one_of(subject: str, literals: Iterable[str]) -> str:
    first, *others = literals
    return f"{subject} IN ({', '.join([first, *others])})" if others else f"{subject} = {first}"


def _test(condition: Condition, table: ScaledTable) -> str:
    if condition.item is not None:
        return _says(condition.item, True)
    column, part, detail = condition.origin
    scale = table.scales[column]
    is_yes = condition.values == ("yes",)
    match part:
        case "missing":
            return f"{'' if is_yes else 'NOT '}{_is_missing(scale, table)}"
        case "option":
            return _lists(scale, detail) if is_yes else _not(_lists(scale, detail))
        case "weekday":
            # In SQL, Sunday is day 0.
            days = (str((WEEKDAYS.index(day) + 1) % 7) for day in condition.values)
            return _one_of(f"strftime('%w', {_name(column)})", map(_text, days))
        case "month":
            return _one_of(_field("m", column), (str(MONTHS.index(month) + 1) for month in condition.values))
        case "hour":
            return _in_range(_field("H", column), condition, "number")
        case "days" | "hours" | "minutes":
            return _in_range(f"({_seconds(column)} - {_seconds(detail)}) / {SPANS[part]}.0", condition, "number")
    if scale.kind == "positive":
        return f"{_name(column)} {'>' if is_yes else '<='} 0"
    if scale.kind == "boolean":
        if is_yes or condition.column_in(table).n_missing:
            return _says(column, is_yes)
        return _not(_says(column, True))
    if condition.values:
        return _has_value(scale, condition.values)
    sentinel = table.sentinels.get(column)
    unless = "" if sentinel is None else f" AND {_name(column)} <> {label(sentinel)}"
    return _in_range(_without_words(scale), condition, scale.axis or "number") + unless


def _without_words(scale: Scale) -> str:
    """A column of numbers and words such as "unknown" is text to a database, which would compare it as text."""
    if not scale.words or scale.axis != "number":
        return _name(scale.column)
    is_word = _one_of(f"trim({_as_text(scale.column)})", map(_text, ["", *scale.words]))
    return f"CASE WHEN NOT {is_word} THEN CAST({_name(scale.column)} AS DOUBLE) END"


def _says(column: str, answer: bool, own: Sequence[str] = ()) -> str:
    """Whether a yes-or-no column has an answer, be it held as text, as a number or as a boolean.

    `own` are the spellings that the data uses.
    """
    texts = dict.fromkeys([*(text.casefold() for text in own), *_TRUTH_TEXTS])
    test = _one_of(f"lower({_as_text(column)})", (_text(text) for text in texts if truth(text) is answer))
    # A ticked box can repeat the end of its column's name, as Tea in "Drinks: Tea".
    tick = column.rpartition(": ")[2]
    return f"({test} OR {_as_text(column)} = {_text(tick)})" if answer and tick != column else test


def _has_value(scale: Scale, values: Sequence[str]) -> str:
    column = scale.column
    if len(values) > 1 and (scale.axis or is_boolean(scale.at)):
        return f"({' OR '.join(_has_value(scale, [value]) for value in values)})"
    answer = truth(values[0])
    if answer is not None and is_boolean(scale.at):
        if scale.axis:
            return f"{_name(column)} = {values[0]}"
        if TRUTH_WORDS & set(scale.at):
            return _says(column, answer, values)
    if scale.axis is None:
        return _one_of(_name(column), map(_text, values))
    point = point_of(values[0], scale.axis)
    if point is None:
        return _one_of(_as_text(column), map(_text, values))
    if scale.axis == "number":
        return f"{_name(column)} = {values[0] if math.isfinite(point) else _number(point)}"
    # A date or a time can be written in several ways, so it is tested as the range of one second.
    one_second = Condition("", Origin(column), low=point, high=point + 1)
    return _in_range(_name(column), one_second, scale.axis)


def _number(point: float) -> str:
    if math.isfinite(point):
        return label(point)
    return _INFINITY if point > 0 else f"-{_INFINITY}"


def _in_range(subject: str, condition: Condition, axis: str) -> str:
    tests = []
    for sign, end in ((">=", condition.low), ("<", condition.high)):
        if end is not None:
            literal = _number(end) if axis == "number" else _text(spell(end, axis))
            tests.append(f"{subject} {sign} {literal}")
    return " AND ".join(tests) or f"{subject} IS NOT NULL"


def _is_missing(scale: Scale, table: ScaledTable) -> str:
    assert table.context.scaling is not None
    words = ["", *table.context.scaling.missing]
    if scale.axis or is_boolean(scale.at):
        words += ["NA", "N/A", "NaN", "nan"]
    tests = [f"{_name(scale.column)} IS NULL", _one_of(f"trim({_as_text(scale.column)})", map(_text, words))]
    if scale.column in table.sentinels:
        tests.append(f"{_name(scale.column)} = {label(table.sentinels[scale.column])}")
    return f"({' OR '.join(tests)})"


def _lists(scale: Scale, option: str) -> str:
    """Whether a cell such as "red; green" has an option. A typed list is tested as its text, "[red, green]"."""
    mark = scale.separator or ","
    cell = _as_text(scale.column) if scale.separator else f"trim({_as_text(scale.column)}, '[]')"
    marked = f"{_text(mark)} || replace({cell}, {_text(mark + ' ')}, {_text(mark)}) || {_text(mark)}"
    return f"instr({marked}, {_text(mark + option.replace(mark + ' ', mark) + mark)}) > 0"


def _field(letter: str, column: str) -> str:
    """A part of a date as a number. `letter` is its code in strftime."""
    return f"CAST(strftime('%{letter}', {_name(column)}) AS BIGINT)"


def _seconds(column: str) -> str:
    """A date as a count of seconds. The two databases share no function for the difference of two dates."""
    years = f"({_field('Y', column)} - 1)"
    # The two databases divide integers in different ways, so the remainder is taken off first.
    by_4, by_100, by_400 = (f"({years} - {years} % {span}) / {span}" for span in (4, 100, 400))
    days = f"365 * {years} + {by_4} - {by_100} + {by_400} + {_field('j', column)}"
    return f"(({days}) * {DAY} + {_field('H', column)} * 3600 + {_field('M', column)} * 60 + {_field('S', column)})"
