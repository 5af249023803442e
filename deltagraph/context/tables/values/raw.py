"""A column as its source holds it, before any tidying. SQL conditions and the time zones of dates need that."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.crosses import Ints, coder
from deltagraph.context.tables.values.notation import utc_offset

_ENDS_IN_OFFSET = r".*:[0-9]{2}(?:\.[0-9]+)? ?[-+][0-9]{2}(?::?[0-9]{2})?\s*"


class Coded(NamedTuple):
    """Row ``i`` holds ``values[codes[i]]``. A null is None."""

    values: Sequence[Any]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Coded":
        """Values of different types stay apart, as 1 and True do."""
        cells = list(cells)
        kinds = set(map(type, cells)) - {str, type(None)}
        if kinds in (set(), {int}, {bool}):
            keys = cells
        elif kinds == {float}:
            # NaN equals no other NaN, but a dict finds the same object again.
            keys = [cell if cell == cell else math.nan for cell in cells]
        else:
            keys = list(map(_key, cells))
        places = coder()
        codes = np.fromiter(map(places.__getitem__, keys), np.int32, len(keys))
        return cls([cells[row] for row in np.unique(codes, return_index=True)[1].tolist()], codes)


def _key(cell: Any) -> Any:
    if isinstance(cell, float | np.floating) and math.isnan(cell):
        return math.nan
    if isinstance(cell, datetime) and cell.tzinfo:
        return cell, cell.utcoffset()
    return type(cell), cell if isinstance(cell, Hashable) and not isinstance(cell, tuple) else repr(cell)


class RawColumn:
    """The cells of a column, which are loaded when they are first needed.

    Args:
        load: Gives the cells, either `Coded` or as a chunked Arrow array.
        name: The name as the source spells it. None in a file, whose names a database tidies too.
        is_typed: Whether the source has types. The cells of a text file get theirs only when a database loads them.
        is_float32: Whether the source holds floats of single precision.
        is_padded: Whether a file has spaces before its cells. They are lost here, but a database keeps them.
    """

    def __init__(
        self,
        load: Callable[[], Any],
        name: str | None = None,
        is_typed: bool = False,
        is_float32: bool = False,
        is_padded: bool = False,
    ) -> None:
        self._load = load
        self.name = name
        self.is_typed = is_typed
        self.is_float32 = is_float32
        self.is_padded = is_padded
        self._matches: dict[str, NDArray[np.bool_]] = {}

    def _with(self, load: Callable[[], Any]) -> "RawColumn":
        return RawColumn(load, self.name, self.is_typed, self.is_float32, self.is_padded)

    def at_rows(self, rows: Ints) -> "RawColumn":
        return self._with(lambda: _taken(self._cells, rows))

    def mapped(self, change: Callable[[Any], Any]) -> "RawColumn":
        """This column with `change` applied to each cell that is not null."""
        values, codes = self.coded
        return self._with(lambda: Coded([None if value is None else change(value) for value in values], codes))

    def followed_by(self, other: "RawColumn") -> "RawColumn":
        """The rows of both columns."""

        def load() -> Coded:
            first, second = self.coded, other.coded
            codes = np.concatenate([first.codes, second.codes + len(first.values)])
            return Coded([*first.values, *second.values], codes)

        is_typed = self.is_typed and other.is_typed
        return RawColumn(load, self.name, is_typed, self.is_float32, self.is_padded or other.is_padded)

    @cached_property
    def _cells(self) -> Any:
        return self._load()

    @cached_property
    def coded(self) -> Coded:
        """All cells. That is slow for a long column of many values, which the other methods avoid."""
        return _coded(self._cells)

    def distinct(self, rows: NDArray[np.bool_]) -> list[Any]:
        """The different cells of some rows."""
        values, codes = _coded(_taken(self._cells, np.flatnonzero(rows)))
        return [values[code] for code in np.flatnonzero(np.bincount(codes)).tolist()]

    @cached_property
    def examples(self) -> list[Any]:
        """A cell of each type that occurs, apart from nulls."""
        cells = self._cells
        if isinstance(cells, Coded):
            values = self.distinct(np.ones(len(cells.codes), bool))
        else:
            values = _coded(cells.drop_null().slice(0, 1)).values  # type: ignore[assignment]
        return list({type(value): value for value in values if value is not None}.values())

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        """Which rows hold a text that matches as a whole. The pattern has the syntax that Python and Arrow share."""
        if pattern not in self._matches:
            cells = self._cells
            if isinstance(cells, Coded):
                fits = re.compile(pattern).fullmatch
                by_value = [isinstance(value, str) and bool(fits(value)) for value in cells.values]
                self._matches[pattern] = np.array(by_value, bool)[cells.codes]
            else:
                self._matches[pattern] = _arrow_matches(cells, pattern)
        return self._matches[pattern]

    @cached_property
    def utc_offsets(self) -> NDArray[np.float64] | None:
        """For each row, the seconds by which its time as written is ahead of UTC. None if no row's is."""
        is_zoned = any(isinstance(value, datetime) and value.tzinfo for value in self.examples)
        if not is_zoned and not self.matches(_ENDS_IN_OFFSET).any():
            return None
        if is_zoned and not isinstance(self._cells, Coded):
            offsets = _arrow_offsets(self._cells)
        else:
            values, codes = self.coded
            offsets = np.array(list(map(utc_offset, values)))[codes]
        return offsets if offsets.any() else None


def _taken(cells: Any, rows: Ints) -> Any:
    if isinstance(cells, Coded):
        return Coded(cells.values, cells.codes[rows])
    from deltagraph.buffers import from_numbers

    return cells.take(from_numbers(rows))


def _coded(cells: Any) -> Coded:
    if isinstance(cells, Coded):
        return cells
    import pyarrow as pa

    from deltagraph.buffers import to_numbers

    if pa.types.is_float32(cells.type):
        cells = cells.cast(pa.string()).cast(pa.float64())
    coded = cells.combine_chunks().dictionary_encode(null_encoding="encode")
    return Coded(coded.dictionary.to_pylist(), to_numbers(coded.indices, np.int32))


def _arrow_matches(cells: Any, pattern: str) -> NDArray[np.bool_]:
    import pyarrow as pa
    import pyarrow.compute as pc

    from deltagraph.buffers import to_mask

    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        return np.zeros(len(cells), bool)
    return to_mask(pc.match_substring_regex(cells.combine_chunks(), f"^(?:{pattern})$"))


def _arrow_offsets(moments: Any) -> NDArray[np.float64]:
    import pyarrow as pa
    import pyarrow.compute as pc

    from deltagraph.buffers import to_mask, to_numbers

    moments = moments.combine_chunks().cast(pa.timestamp("s", moments.type.tz), safe=False)
    ahead = to_numbers(pc.local_timestamp(moments), np.int64) - to_numbers(moments, np.int64)
    return np.where(to_mask(moments.is_valid()), ahead, 0.0)
