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
from deltagraph.context.tables.values.notation import (
    NOTATIONS,
    SHORT_DATES,
    Notation,
    parse_number,
    thousands_mark,
    unsigned_number,
)
from deltagraph.context.tables.values.raw import Coded, RawColumn
from deltagraph.context.tables.values.table import Column

Tidy = Callable[[Any], Cell]

# A column is kept in bulk if its first rows have many different values, or if all its rows have very many.
_FIRST_ROWS = 8192
_MANY = 2500
_VERY_MANY = 20_000
# So many examples are taken from the start of a column, and so many from all over it.
_EXAMPLES = 50
# To find some distinct values, first so many rows for each value are tried, and only then the whole column.
_ROWS_PER_VALUE = (2, 50)
# A number of sixteen digits or more is a code, as in `unsigned_number`.
_SMALLEST_CODE = 1e15
_ISO_MOMENT = r"^[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?Z?)?$"
# Tidying can change only a text with padding, a leading apostrophe, or a character outside these scripts.
_UNTIDY = r"^['\x00-\x20\x85]|[\x00-\x20\x85]$|[^\x00-\x9f\xa1-\x{2ff}\x{400}-\x{482}\x{4e00}-\x{9fff}]"


def long_column(name: str, cells: Any, tidy: Tidy = to_cell, needed: bool = True) -> Column:
    """The column of a chunked Arrow array of a type that `is_plain`, or of dictionary-encoded text.

    `tidy` makes a `Cell` of a Python value. A column that is not `needed` is not looked at until it is used.
    """
    is_coded = pa.types.is_dictionary(cells.type)
    if is_coded or (needed and _starts_with_few_values(cells)):
        coded = cells.unify_dictionaries() if is_coded else cells.dictionary_encode()
        if len(_dictionary_of(coded)) <= _VERY_MANY:
            return _listed(name, coded, tidy)
    if is_coded:
        cells = cells.cast(cells.type.value_type)
    column = BulkColumn(name, cells, tidy)
    column.raw = RawColumn(lambda: cells)
    return column


def _starts_with_few_values(cells: Any) -> bool:
    return len(pc.unique(cells.slice(0, _FIRST_ROWS))) <= _MANY


def _dictionary_of(coded: Any) -> Any:
    """The values of a chunked array that was dictionary-encoded as a whole. Its last chunk has them all."""
    return coded.chunk(coded.num_chunks - 1).dictionary


def is_plain(kind: Any) -> bool:
    """Whether `long_column` takes this Arrow type."""
    types = pa.types
    is_number = types.is_integer(kind) or types.is_float32(kind) or types.is_float64(kind)
    return _is_text(kind) or is_number or types.is_timestamp(kind) or types.is_date(kind)


class BulkColumn(Column):
    """A column that is held as an Arrow array. `values` and `codes` are made only if something asks for them."""

    is_bulk = True

    def __init__(self, name: str, cells: Any, tidy: Tidy, filled: NDArray[np.bool_] | None = None) -> None:
        """If `filled` is given, it marks the rows that have a value, and `cells` is one array that is tidy already."""
        self.name = name
        self.n_rows = len(cells)
        self.rows = None
        self.boolean = False
        self.has_lists = False
        self._source = cells
        self._tidy = tidy
        self._parsed: dict[tuple[str, str], tuple[NDArray[np.float64], Column] | None] = {}
        if filled is not None:
            self._cells = cells
            self._filled = filled

    @cached_property
    def _cells(self) -> Any:
        """The cells in one array, with their text tidied."""
        cells = _widened(self._source.combine_chunks())
        if not _is_text(cells.type) or _is_surely_tidy(cells):
            return cells
        cells = pc.ascii_trim(cells, " ")
        rows = np.flatnonzero(to_mask(pc.match_substring_regex(cells, _UNTIDY)))
        if len(rows) == 0:
            return cells
        tidied = _texts_like([str(self._tidy(text)) for text in taken(cells, rows).to_pylist()], cells)
        places = np.arange(self.n_rows)
        places[rows] = self.n_rows + np.arange(len(rows))
        return taken(pa.concat_arrays([cells, tidied]), places)

    @cached_property
    def _filled(self) -> NDArray[np.bool_]:
        cells = self._cells
        if pa.types.is_floating(cells.type):
            return to_mask(pc.invert(pc.is_nan(cells)))
        if _is_text(cells.type):
            return to_mask(pc.binary_length(cells).cast(pa.bool_()))
        return to_mask(cells.is_valid())

    @cached_property
    def _listed(self) -> Column:
        listed = self._rows(np.arange(self.n_rows))
        listed.weights = self.weights
        listed.raw = self.raw
        return listed

    @property
    def listed(self) -> Column:
        # The column may have been renamed since it was listed.
        self._listed.name = self.name
        self._listed.unnamed = self.unnamed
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
        return self._with(self._cells, self._filled, weights)

    def at_rows(self, rows: Ints) -> Column:
        column = self._with(taken(self._cells, rows), self._filled[rows], None)
        column.raw = self.raw and self.raw.at_rows(rows)
        return column if column.n_distinct > _MANY else column.listed

    def _with(self, cells: Any, filled: NDArray[np.bool_], weights: NDArray[np.int64] | None) -> Column:
        """A column of the same name with other content."""
        column = BulkColumn(self.name, cells, self._tidy, filled)
        column.unnamed = self.unnamed
        column.weights = weights
        column.raw = self.raw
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
        spread = rows[:: len(rows) // _EXAMPLES + 1]
        chosen = [rows[:_EXAMPLES], spread]
        if _is_text(self._cells.type) and all(str(cell).isdigit() for cell in self._rows(spread).non_missing):
            # Whole numbers look alike in all notations, so make sure that some other cells are among the examples.
            is_whole = to_mask(pc.ascii_is_decimal(self._cells))
            chosen.append(np.flatnonzero(self._filled & ~is_whole)[:_EXAMPLES])
        return self._rows(np.concatenate(chosen)).non_missing

    def sample(self, count: int) -> list[Cell]:
        for rows_per_value in _ROWS_PER_VALUE:
            found = self.part(0, rows_per_value * count).sample(count)
            if len(found) == count:
                return found
        return self._rows(np.flatnonzero(self._filled)).sample(count)

    def part(self, start: int, stop: int) -> Column:
        is_tidied = "_cells" in vars(self)
        if is_tidied:
            return self._rows(np.arange(start, min(stop, self.n_rows)))
        return _listed(self.name, self._source.slice(start, stop - start).dictionary_encode(), self._tidy)

    def labels(self) -> list[str]:
        arrow_spells_alike = _is_text(self._cells.type) or pa.types.is_integer(self._cells.type)
        if arrow_spells_alike and self._filled.all():
            return list(self._cells.cast(pa.large_string()).to_pylist())
        return super().labels()

    def blanked(self, missing: Collection[str]) -> Column:
        gone = np.zeros(self.n_rows, dtype=bool)
        if any(_may_hold(self._cells, word) for word in missing if word):
            gone |= to_mask(pc.is_in(self._cells, _texts_like(list(missing), self._cells)))
        # A number that means missing does so in any spelling: 99 also stands for 99.0.
        numeric_words = [word for word in missing if any(map(str.isdigit, word))]
        if numeric_words:
            parsed = self.parsed(NOTATIONS[0])
            if parsed is None:
                return super().blanked(missing)
            points, rest = parsed
            rest_has_missing = rest.blanked(numeric_words) is not rest
            if rest_has_missing:
                return super().blanked(missing)
            gone |= np.isin(points, [number for number in map(parse_number, numeric_words) if number is not None])
        if not (gone & self._filled).any():
            return self
        return self._with(self._cells, self._filled & ~gone, self.weights)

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
        typed_axis = "date" if pa.types.is_temporal(kind) else "number"
        can_parse = notation.axis != "time" if _is_text(kind) else notation.axis == typed_axis
        if not can_parse or notation in SHORT_DATES:
            return None
        if notation.axis == "date":
            plain, values = self._dates()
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

    def _dates(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Which rows hold a typed date or one in ISO form, and those dates in seconds."""
        plain = self._matching(_ISO_MOMENT)
        moments = _replaced(self._only(plain), {"Z": ""})
        zone = getattr(moments.type, "tz", None)
        microseconds = to_numbers(moments.cast(pa.timestamp("us", zone), safe=False), np.int64)
        return plain, microseconds / 1e6

    def _numbers(self, decimal: str) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Which rows hold a number, and those numbers."""
        plain = self._matching(f"^-?{unsigned_number(decimal)}$")
        marks = {thousands_mark(decimal): "", decimal: ".", " ": "", "'": ""}
        cells = _replaced(self._only(plain), marks)
        return plain, to_numbers(cells.cast(pa.float64(), safe=False), np.float64)

    def _simple_numbers(self, decimal: str) -> tuple[NDArray[np.bool_], NDArray[np.float64]] | None:
        """As `_numbers` but several times faster, for text without thousands marks. None for any other column.

        Arrow parses every cell that starts as a number does. It would also take 007 and numbers of sixteen digits,
        which are codes, so those are ruled out here.
        """
        if not _is_text(self._cells.type) or len(text_bytes(self._cells)) == 0:
            return None
        if _may_hold(self._cells, thousands_mark(decimal)):
            return None
        plain = self._starting_as_numbers()
        cells = _replaced(self._only(plain), {decimal: "."})
        try:
            values = to_numbers(cells.cast(pa.float64()), np.float64)
        except pa.ArrowInvalid:
            return None
        has_no_codes = values.min(initial=0) > -_SMALLEST_CODE and values.max(initial=0) < _SMALLEST_CODE
        return (plain, values) if has_no_codes else None

    def _starting_as_numbers(self) -> NDArray[np.bool_]:
        """Which rows start with a digit, perhaps after a minus, and not with a zero before another digit."""
        data = text_bytes(self._cells)
        offsets = text_offsets(self._cells)
        first = data.take(offsets[:-1], mode="clip")
        # Bytes are unsigned, so one below "1" or "0" wraps around to a large number.
        plain = self._filled & (first - ord("1") < 9)
        rows = np.flatnonzero(self._filled & ((first == ord("0")) | (first == ord("-"))))
        starts = offsets[rows] + (first[rows] == ord("-"))
        lengths = offsets[rows + 1] - starts
        digit = data.take(starts, mode="clip") - ord("0")
        next_digit = data.take(starts + 1, mode="clip") - ord("0")
        starts_with_digit = (lengths > 0) & (digit <= 9)
        has_leading_zero = (digit == 0) & (lengths > 1) & (next_digit <= 9)
        plain[rows] = starts_with_digit & ~has_leading_zero
        return plain

    def _matching(self, pattern: str) -> NDArray[np.bool_]:
        """Which rows hold a text that matches. In a column of typed values, all filled rows count."""
        if not _is_text(self._cells.type):
            return self._filled
        return self._filled & to_mask(pc.match_substring_regex(self._cells, pattern))

    def _only(self, mask: NDArray[np.bool_]) -> Any:
        return self._cells if mask.all() else self._cells.filter(from_mask(mask))

    def _rows(self, rows: Ints) -> Column:
        """Some rows as an ordinary column."""
        coded = pa.chunked_array([taken(self._cells, rows).dictionary_encode()])
        tidy = str if _is_text(self._cells.type) else to_cell  # Text has been tidied already.
        column = _listed(self.name, coded, tidy)
        codes = column.codes * self._filled[rows]  # Code 0 is the blank.
        return Column(self.name, column.values, codes, None, len(rows), unnamed=self.unnamed)


def _listed(name: str, coded: Any, tidy: Tidy) -> Column:
    """The column of a chunked array that was dictionary-encoded as a whole. Its first value is the blank."""
    if len(coded) == 0:
        return Column(name, [""], np.empty(0, np.int32), None, 0)
    values = _widened(_dictionary_of(coded))
    indices = pa.concat_arrays([chunk.indices for chunk in coded.chunks])
    codes = to_numbers(indices, np.int32) + 1
    if indices.null_count:
        codes *= to_mask(indices.is_valid())
    cells = values.to_pylist()
    column = Column.of(name, ["", *map(tidy, cells)], codes)
    column.raw = RawColumn(lambda: Coded([None, *cells], codes))
    return column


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
    for old, new in marks.items():
        if old != new and _may_hold(cells, old):
            cells = pc.replace_substring(cells, old, new)
    return cells


def _may_hold(cells: Any, text: str) -> bool:
    """A quick test that is false if no cell can contain `text`, because its first byte occurs nowhere."""
    first_byte = text.encode(errors="replace")[0]
    return _is_text(cells.type) and bool((text_bytes(cells) == first_byte).any())


def _is_surely_tidy(texts: Any) -> bool:
    """Whether the texts are ASCII without spaces, control characters and apostrophes."""
    data = text_bytes(texts)
    return bool(data.min(initial=255) > ord("'") and data.max(initial=0) < 128)


def _widened(cells: Any) -> Any:
    """An array of float32 as float64 with the same digits, as in `to_cell`. Any other array is returned as it is."""
    if pa.types.is_float32(cells.type):
        return cells.cast(pa.string()).cast(pa.float64())
    return cells


def _is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _texts_like(texts: Sequence[str], cells: Any) -> Any:
    """`texts` as an Arrow array of the same type as `cells`."""
    return from_strings(texts, errors="replace").cast(cells.type)
