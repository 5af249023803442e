"""Long columns, read with Arrow's vector operations. One with very many different values stays an Arrow array."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from deltagraph.buffers import from_mask, from_numbers, from_strings, text_bytes, text_offsets, to_mask, to_numbers
from deltagraph.context.crosses import Ints
from deltagraph.context.tables.values.cells import Cell, to_cell
from deltagraph.context.tables.values.notation import NOTATIONS, Notation, parse_number, unsigned_number
from deltagraph.context.tables.values.table import Column

Tidy = Callable[[Any], Cell]

# A column is kept in bulk if its first rows have many different values, or if all its rows have very many.
_FIRST_ROWS, _MANY, _VERY_MANY = 8192, 2500, 20_000
_EXAMPLES = 50
_ISO_MOMENT = r"^[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?Z?)?$"
# Tidying can change only a text with padding, a leading apostrophe, or a character outside these scripts.
_UNTIDY = r"^['\x00-\x20\x85]|[\x00-\x20\x85]$|[^\x00-\x9f\xa1-\x{2ff}\x{400}-\x{482}\x{4e00}-\x{9fff}]"


def long_column(name: str, cells: Any, tidy: Tidy = to_cell, needed: bool = True) -> Column:
    """The column of a chunked Arrow array of a type that `is_plain`, or of dictionary-encoded text.

    `tidy` makes a `Cell` of a Python value. A column that is not `needed` is not looked at until it is used.
    """
    is_coded = pa.types.is_dictionary(cells.type)
    if is_coded or (needed and len(pc.unique(cells.slice(0, _FIRST_ROWS))) <= _MANY):
        coded = cells.unify_dictionaries() if is_coded else cells.dictionary_encode()
        if len(coded.chunk(coded.num_chunks - 1).dictionary) <= _VERY_MANY:
            return _listed(name, coded, tidy)
    return BulkColumn(name, cells.cast(cells.type.value_type) if is_coded else cells, tidy)


def is_plain(kind: Any) -> bool:
    """Whether `long_column` takes this Arrow type."""
    types = pa.types
    is_number = types.is_integer(kind) or types.is_float32(kind) or types.is_float64(kind)
    return _is_text(kind) or is_number or types.is_timestamp(kind) or types.is_date(kind)


class BulkColumn(Column):
    """A column that is held as an Arrow array. `values` and `codes` are made only if something asks for them."""

    is_bulk = True

    def __init__(self, name: str, cells: Any, tidy: Tidy, filled: NDArray[np.bool_] | None = None) -> None:
        self.name, self.n_rows, self.rows = name, len(cells), None
        self.boolean = self.has_lists = False
        self._source, self._tidy = cells, tidy
        self._parsed: dict[tuple[str, str], tuple[NDArray[np.float64], Column] | None] = {}
        if filled is not None:
            self._cells, self._filled = cells, filled

    @cached_property
    def _cells(self) -> Any:
        """The cells in one array, with their text tidied."""
        cells = self._source.combine_chunks()
        if pa.types.is_float32(cells.type):
            return cells.cast(pa.string()).cast(pa.float64())  # By its digits, as in `to_cell`.
        if not _is_text(cells.type):
            return cells
        data = text_bytes(cells)
        if data.min(initial=255) > ord("'") and data.max(initial=0) < 128:
            return cells
        cells = pc.ascii_trim(cells, " ")
        if len(rows := np.flatnonzero(to_mask(pc.match_substring_regex(cells, _UNTIDY)))) == 0:
            return cells
        tidied = _texts_like([str(self._tidy(text)) for text in taken(cells, rows).to_pylist()], cells)
        places = np.arange(self.n_rows)
        places[rows] = self.n_rows + np.arange(len(rows))
        return pa.concat_arrays([cells, tidied]).take(from_numbers(places))

    @cached_property
    def _filled(self) -> NDArray[np.bool_]:
        cells = self._cells
        if pa.types.is_floating(cells.type):
            return to_mask(pc.invert(pc.is_nan(cells)))
        return to_mask(pc.binary_length(cells).cast(pa.bool_()) if _is_text(cells.type) else cells.is_valid())

    @cached_property
    def _listed(self) -> Column:
        listed = self._rows(np.arange(self.n_rows))
        listed.weights = self.weights
        return listed

    @property
    def listed(self) -> Column:
        self._listed.name, self._listed.unnamed = self.name, self.unnamed  # The column may have been renamed.
        return self._listed

    @cached_property
    def values(self) -> list[Cell]:  # type: ignore[override]
        return self.listed.values

    @cached_property
    def codes(self) -> Ints:  # type: ignore[override]
        return self.listed.codes

    @cached_property
    def n_present(self) -> int:
        return int(np.count_nonzero(self._filled) if self.weights is None else self.weights[self._filled].sum())

    def weighted(self, weights: NDArray[np.int64]) -> Column:
        column = BulkColumn(self.name, self._cells, self._tidy, self._filled)
        column.unnamed = self.unnamed
        column.weights = weights
        return column

    def at_rows(self, rows: Ints) -> Column:
        column = BulkColumn(self.name, taken(self._cells, rows), self._tidy, self._filled[rows])
        column.unnamed = self.unnamed
        return column

    @cached_property
    def n_distinct(self) -> int:
        for points, _ in filter(None, self._parsed.values()):
            if (points[1:] > points[:-1]).all():  # Serial numbers need no hash table.
                return self.n_rows
        return len(pc.unique(self._only(self._filled)))

    @cached_property
    def examples(self) -> list[Cell]:
        rows = np.flatnonzero(self._filled)
        chosen = [rows[:_EXAMPLES], rows[:: len(rows) // _EXAMPLES + 1]]
        if _is_text(self._cells.type) and all(str(cell).isdigit() for cell in self._rows(chosen[1]).non_missing):
            # Whole numbers look alike in all notations, so make sure that some other cells are among the examples.
            chosen.append(np.flatnonzero(self._filled & ~to_mask(pc.ascii_is_decimal(self._cells)))[:_EXAMPLES])
        return self._rows(np.concatenate(chosen)).non_missing

    def sample(self, count: int) -> list[Cell]:
        for stop in (2 * count, 50 * count):
            if len(found := self.part(0, stop).sample(count)) == count:
                return found
        return self._rows(np.flatnonzero(self._filled)).sample(count)

    def part(self, start: int, stop: int) -> Column:
        if "_cells" in vars(self):
            return self._rows(np.arange(start, min(stop, self.n_rows)))
        return _listed(self.name, self._source.slice(start, stop - start).dictionary_encode(), self._tidy)

    def labels(self) -> list[str]:
        if self._filled.all() and (_is_text(self._cells.type) or pa.types.is_integer(self._cells.type)):
            return list(self._cells.cast(pa.large_string()).to_pylist())
        return super().labels()

    def blanked(self, missing: Collection[str]) -> Column:
        gone = np.zeros(self.n_rows, dtype=bool)
        starts = [word.encode(errors="replace")[0] for word in missing if word]
        if _is_text(self._cells.type) and any((text_bytes(self._cells) == start).any() for start in starts):
            gone |= to_mask(pc.is_in(self._cells, _texts_like(list(missing), self._cells)))
        if words := [word for word in missing if any(map(str.isdigit, word))]:
            parsed = self.parsed(NOTATIONS[0])
            if parsed is None or parsed[1].blanked(words) is not parsed[1]:
                return super().blanked(missing)
            gone |= np.isin(parsed[0], [number for number in map(parse_number, words) if number is not None])
        if not (gone & self._filled).any():
            return self
        column = BulkColumn(self.name, self._cells, self._tidy, self._filled & ~gone)
        column.unnamed = self.unnamed
        column.weights = self.weights
        return column

    def parsed(self, notation: Notation) -> tuple[NDArray[np.float64], Column] | None:
        key = notation.axis, notation.name
        if key not in self._parsed:
            try:
                self._parsed[key] = self._parse(notation)
            except pa.ArrowInvalid:  # Such as the 31st of February, which is then reported as any odd cell is.
                self._parsed[key] = None
        return self._parsed[key]

    def _parse(self, notation: Notation) -> tuple[NDArray[np.float64], Column] | None:
        kind = self._cells.type
        if notation.axis == "time" or not (_is_text(kind) or pa.types.is_temporal(kind) == (notation.axis == "date")):
            return None
        if notation.axis == "date":
            plain = self._matching(_ISO_MOMENT)
            moments = _replaced(self._only(plain), {"Z": ""})
            values = to_numbers(moments.cast(pa.timestamp("us", getattr(kind, "tz", None)), safe=False), np.int64) / 1e6
        else:
            plain, values = self._simple_numbers(notation.name) or self._numbers(notation.name)
        points = values
        if not plain.all():
            points = np.full(self.n_rows, np.nan)
            points[plain] = values
        rows = np.flatnonzero(self._filled & ~plain)
        rest = self._rows(rows)
        rest = Column.of(self.name, ["", *rest.values], rest.codes + 1, rows, self.n_rows)
        rest.weights = self.weights
        return points, rest

    def _numbers(self, decimal: str) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Which rows hold a number, and those numbers."""
        plain = self._matching(f"^-?{unsigned_number(decimal)}$")
        marks = {",": ""} if decimal == "." else {".": "", ",": "."}
        cells = _replaced(self._only(plain), marks | {" ": "", "'": ""})
        return plain, to_numbers(cells.cast(pa.float64(), safe=False), np.float64)

    def _simple_numbers(self, decimal: str) -> tuple[NDArray[np.bool_], NDArray[np.float64]] | None:
        """As `_numbers` but several times faster, for text without thousands marks. None for any other column.

        Arrow parses every cell that starts as a number does. It also takes 007 and 16 digits, which are codes.
        """
        if not _is_text(self._cells.type) or len(data := text_bytes(self._cells)) == 0:
            return None
        if (data == ord("," if decimal == "." else ".")).any():
            return None
        offsets = text_offsets(self._cells)
        first = data.take(offsets[:-1], mode="clip")
        plain = self._filled & (first - ord("1") < 9)
        rows = np.flatnonzero(self._filled & ((first == ord("0")) | (first == ord("-"))))
        starts = offsets[rows] + (first[rows] == ord("-"))
        digit, after = (data.take(starts + i, mode="clip") - ord("0") for i in (0, 1))
        length = offsets[rows + 1] - starts
        plain[rows] = (length > 0) & (digit <= 9) & ~((digit == 0) & (length > 1) & (after <= 9))
        try:
            values = to_numbers(_replaced(self._only(plain), {decimal: "."}).cast(pa.float64()), np.float64)
        except pa.ArrowInvalid:
            return None
        return (plain, values) if values.min(initial=0) > -1e15 and values.max(initial=0) < 1e15 else None

    def _matching(self, pattern: str) -> NDArray[np.bool_]:
        """Which rows hold a text that matches, or else a typed value."""
        if not _is_text(self._cells.type):
            return self._filled
        return self._filled & to_mask(pc.match_substring_regex(self._cells, pattern))

    def _only(self, mask: NDArray[np.bool_]) -> Any:
        return self._cells if mask.all() else self._cells.filter(from_mask(mask))

    def _rows(self, rows: Ints) -> Column:
        """Some rows as an ordinary column."""
        coded = pa.chunked_array([self._cells.take(from_numbers(rows)).dictionary_encode()])
        column = _listed(self.name, coded, str if _is_text(self._cells.type) else to_cell)
        return Column(self.name, column.values, column.codes * self._filled[rows], None, len(rows), False, self.unnamed)


def _listed(name: str, coded: Any, tidy: Tidy) -> Column:
    """The column of a chunked array that was dictionary-encoded as a whole. Its first value is the blank."""
    if len(coded) == 0:
        return Column(name, [""], np.empty(0, np.int32), None, 0)
    values = coded.chunk(coded.num_chunks - 1).dictionary
    if pa.types.is_float32(values.type):
        values = values.cast(pa.string()).cast(pa.float64())
    indices = pa.concat_arrays([chunk.indices for chunk in coded.chunks])
    codes = to_numbers(indices, np.int32) + 1
    if indices.null_count:
        codes *= to_mask(indices.is_valid())
    return Column.of(name, ["", *map(tidy, values.to_pylist())], codes)


def rows_with(cells: Any, text: str) -> NDArray[np.bool_]:
    """Which of these Arrow strings are `text`, apart from padding. They may be dictionary-encoded."""
    if pa.types.is_dictionary(cells.type):
        found = [rows_with(chunk.dictionary, text).take(to_numbers(chunk.indices, np.int32)) for chunk in cells.chunks]
        return np.concatenate(found)
    return to_mask(pc.is_in(pc.utf8_trim_whitespace(cells), _texts_like([text], cells)))


def taken(cells: Any, rows: Ints) -> Any:
    return cells.take(from_numbers(rows))


def _replaced(cells: Any, marks: dict[str, str]) -> Any:
    """`cells` with each of `marks` replaced in turn, if they are text."""
    if _is_text(cells.type):
        for old, new in marks.items():
            if old != new and (text_bytes(cells) == ord(old)).any():
                cells = pc.replace_substring(cells, old, new)
    return cells


def _is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _texts_like(texts: Sequence[str], cells: Any) -> Any:
    """`texts` as an Arrow array of the same type as `cells`."""
    return from_strings(texts, errors="replace").cast(cells.type)
