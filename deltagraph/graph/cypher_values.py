"""Turns a value from Neo4j into a cell of a table."""

import datetime
import math
from typing import Any

from neo4j.graph import Entity, Path
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

from deltagraph.context.tables.values.cells import Cell, interval_seconds, to_cell
from deltagraph.errors import InputError
from deltagraph.graph.records import is_undecoded, undecodable

_SECONDS_PER_DAY = 86_400

_EPOCH = datetime.datetime(1970, 1, 1)
_FIRST_SECOND = (datetime.datetime.min - _EPOCH) // datetime.timedelta(seconds=1)
_LAST_SECOND = (datetime.datetime.max - _EPOCH) // datetime.timedelta(seconds=1)

# The tags of the Bolt protocol's structures. Their first field counts days or seconds since 1970.
_DATE = b"D"
_DATES_WITH_TIME = (b"d", b"I", b"i")


def cell_of(value: Any) -> Cell:
    """A value from Neo4j as a cell of a table. A duration becomes its seconds, as one in a DataFrame does."""
    return to_cell(_plain(value))


def is_vector(value: Any) -> bool:
    """Whether a value holds measurements, as an embedding does. A list of whole numbers may hold the ids of items."""
    if isinstance(value, list):
        return any(isinstance(number, float) and math.isfinite(number) and number % 1 for number in value)
    return type(value).__name__ == "Vector"


def _plain(value: Any) -> Any:
    value = _restored(value)
    match value:
        case Date() | DateTime():
            return value.to_native()
        case Time():
            # The driver's own conversion rounds, and fails on the last half microsecond of a second.
            return datetime.time(value.hour, value.minute, value.second, value.nanosecond // 1000, value.tzinfo)
        case Duration():
            return interval_seconds(value.months, value.days, value.seconds * 10**9 + value.nanoseconds)
        case Point():
            return str(value)
        case list():
            return list(map(_plain, value))
        case Entity() | Path() | dict():
            raise InputError(
                "An item or a cell cannot be a node, a relationship, a path or a map. "
                "Return one of its properties, as in: x.name AS item"
            )
    return value


def _restored(value: Any) -> Any:
    """Decode a date that the driver could not, because it lies outside Python's years 1 to 9999."""
    if not is_undecoded(value):
        return value
    sent = value.raw_data
    tag = getattr(sent, "tag", None)
    if tag == _DATE:
        return _nearest_moment(sent.fields[0] * _SECONDS_PER_DAY).date()
    if tag in _DATES_WITH_TIME:
        return _nearest_moment(sent.fields[0])
    raise undecodable(value)


def _nearest_moment(seconds: int) -> datetime.datetime:
    """The moment so many seconds after 1970 began, or else the first or the last that Python has."""
    return _EPOCH + datetime.timedelta(seconds=min(max(seconds, _FIRST_SECOND), _LAST_SECOND))
