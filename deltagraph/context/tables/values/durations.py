"""Spans of time as pandas, Python, a spreadsheet and ISO 8601 write them."""

import re
from collections.abc import Sequence
from statistics import median

from deltagraph.context.tables.values.cells import Cell
from deltagraph.context.tables.values.notation import parse_time, rounded

# The seconds in each unit in which a column of durations is read.
SECONDS_IN = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_UNIT_BY_LETTER = {unit[0]: unit for unit in SECONDS_IN}
_COUNT = r"[0-9]{1,12}(?:\.[0-9]{1,9})?"
_DAYS = re.compile(r"(-?[0-9]{1,9}) days?")
_CLOCK = re.compile(rf"(?:{_DAYS.pattern},? \+?)?([0-9]{{1,6}}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]{{1,9}})?)")
_ISO = re.compile(rf"P(?:(-?{_COUNT})D)?T(?=.)(?:({_COUNT})H)?(?:({_COUNT})M)?(?:({_COUNT})S)?")
_WITH_UNIT = re.compile(r"(-?[0-9.]+(?:e[-+]?[0-9]+)?) ?(d|days?|h|hours?|min|minutes?|s|seconds?)")


def parse_duration(cell: Cell) -> float | None:
    """The seconds in "1 days 06:57:23", "3 days", "30:57:23" or "P1DT6H57M23S". Only the days carry the sign."""
    if not isinstance(cell, str):
        return None
    parts = _CLOCK.fullmatch(cell) or _DAYS.fullmatch(cell) or _ISO.fullmatch(cell)
    if parts is None:
        return None
    counts = [float(count or 0) for count in parts.groups()]
    return sum(count * size for count, size in zip(counts, SECONDS_IN.values(), strict=False))


def shows_duration(cell: Cell) -> bool:
    """Whether `cell` can only be a duration, and is neither a time of day nor a number with a unit."""
    return parse_duration(cell) is not None and parse_time(cell) is None and not _DAYS.fullmatch(str(cell))


def unit_for(spans: Sequence[float]) -> str:
    """The largest unit in which the median of these spans, which are in seconds, is at least 2."""
    typical = median(map(abs, spans))
    return next((unit for unit, size in SECONDS_IN.items() if typical >= 2 * size), "seconds")


def span_in(unit: str, text: str) -> float | None:
    """A cut such as "90 min" as a number of `unit`. None unless both the cut and `unit` are spans of time."""
    parts = _WITH_UNIT.fullmatch(text)
    if parts is None or unit not in SECONDS_IN:
        return None
    count, word = parts.groups()
    given_unit = _UNIT_BY_LETTER[word[0]]
    try:
        seconds = float(count) * SECONDS_IN[given_unit]
    except ValueError:
        return None
    return rounded(seconds / SECONDS_IN[unit])
