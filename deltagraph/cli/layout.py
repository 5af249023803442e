"""Fits tables and prose to a width, without cutting a number or dropping a column.

A table that is too wide first wraps its text and its headers. If that is not enough, its columns are dealt out to
several tables, one below the other, each of which repeats the columns that tell the rows apart.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from numbers import Real
from typing import NamedTuple

from rich.cells import cell_len

from deltagraph.display import cell_text

_NUMBER = r"[-+]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?%?"
_WORDS = re.compile(r"[^ ]+ *| +")
_HEADER_PARTS = re.compile(r"[^ _]+[ _]*|[ _]+")
_ITEMS = re.compile(r".+?(?:, |$)")
_PARTS_OF_WORDS = re.compile(rf"(?:{_NUMBER}|.)+?(?:(?<=[=_/-])|$)")
_NUMBERS_AND_CHARACTERS = re.compile(rf"{_NUMBER}|.")
_TEXT_BREAKS = (_WORDS, _PARTS_OF_WORDS, _NUMBERS_AND_CHARACTERS)
"""The pieces that a cell is split into, from the best kind to the worst."""
_LIST_BREAKS = (_ITEMS, *_TEXT_BREAKS)
"""A list is best split between its items. A sentence has commas too, but would come out ragged."""
_GAP = 3
_TIGHT_GAP = 2
"""The spaces between the columns of a table that does not fit with `_GAP`."""
_NARROWEST_TEXT = 14
"""A column of text is not wrapped to fewer characters, since a word to a line is hard to read."""
_LONGEST_WHOLE_WORD = 30
"""A longer word may be split, so that it cannot take the room of the other columns."""


class _Column(NamedTuple):
    header: str
    cells: list[str]
    numeric: bool
    has_lists: bool

    def full_width(self) -> int:
        return max(map(_width, [self.header, *self.cells]))

    def least_width(self, room: int) -> int:
        """The width at which the column is still easy to read, in a terminal that has `room` columns."""
        longest_whole_word = min(_LONGEST_WHOLE_WORD, room // 2 - _TIGHT_GAP)
        for_header = min(longest_whole_word, _longest(_HEADER_PARTS, [self.header]))
        widest_cell = max(map(_width, self.cells), default=0)
        if self.numeric:
            for_cells = widest_cell
        else:
            readable = max(_NARROWEST_TEXT, _longest(_WORDS, self.cells))
            for_cells = min(longest_whole_word, widest_cell, readable)
        never_split = _longest(_NUMBERS_AND_CHARACTERS, [self.header, *([] if self.numeric else self.cells)])
        return max(for_header, for_cells, never_split)


class Block(NamedTuple):
    """The lines of one table: its headers, and the rule and rows below them."""

    head: list[str]
    body: list[str]


def table_blocks(headers: Sequence[str], rows: Sequence[Sequence[object]], room: int | None) -> list[Block]:
    """Lay out a table in `room` columns of a terminal. With None there is no limit, and each row is one line."""
    columns = [_column(header, [row[i] for row in rows]) for i, header in enumerate(headers)]
    if not columns:
        return []
    full = [column.full_width() for column in columns]
    if room is None or _span(full, _GAP) <= room:
        return [_block(columns, full, _GAP)]
    return [_block(group, _fitted_widths(group, room), _TIGHT_GAP) for group in _groups(columns, room)]


def wrapped_prose(text: str, room: int, indent: str, first: str) -> list[str]:
    """One paragraph as lines that begin with `first` and then `indent`. A word, such as a path, is never split."""
    lines = [first]
    for number, word in enumerate(_WORDS.findall(text)):
        fits = _width(lines[-1] + word.rstrip()) <= room
        if number > 0 and not fits:
            lines.append(indent)
        lines[-1] += word
    return [line.rstrip() for line in lines]


def _column(header: str, values: Sequence[object]) -> _Column:
    numeric = bool(values) and all(value is None or isinstance(value, Real) for value in values)
    has_lists = any(isinstance(value, list | tuple) for value in values)
    return _Column(cell_text(header), [cell_text(value) for value in values], numeric, has_lists)


def _groups(columns: list[_Column], room: int) -> list[list[_Column]]:
    """The columns of each table, so that each fits."""
    least = [column.least_width(room) for column in columns]
    if _span(least, _TIGHT_GAP) <= room:
        return [columns]
    n_keys = _count_keys(columns, least, room)
    if n_keys is None:
        numbers = _column("row", range(1, len(columns[0].cells) + 1))
        columns = [numbers, *columns]
        least = [numbers.full_width(), *least]
        n_keys = 1
    groups: list[list[int]] = []
    for i in range(n_keys, len(columns)):
        fits_in_last_group = bool(groups) and _span([least[j] for j in (*groups[-1], i)], _TIGHT_GAP) <= room
        if fits_in_last_group:
            groups[-1].append(i)
        else:
            groups.append([*range(n_keys), i])
    return [[columns[i] for i in group] for group in groups]


def _count_keys(columns: list[_Column], least: list[int], room: int) -> int | None:
    """How many leading columns tell the rows apart, or None if repeating them would take over half the room."""
    n_rows = len(columns[0].cells)
    if n_rows <= 1:
        return 0
    for n in range(1, len(columns)):
        if _span(least[:n], _TIGHT_GAP) > room // 2:
            break
        distinct_rows = set(zip(*(column.cells for column in columns[:n]), strict=True))
        if len(distinct_rows) == n_rows:
            return n
    return None


def _fitted_widths(columns: list[_Column], room: int) -> list[int]:
    """Share the spare room evenly among the columns that can use it. What one does not need goes to the others."""
    widths = [column.least_width(room) for column in columns]
    wanted = [column.full_width() - width for column, width in zip(columns, widths, strict=True)]
    spare = max(0, room - _span(widths, _TIGHT_GAP))
    for done, i in enumerate(sorted(range(len(columns)), key=wanted.__getitem__)):
        extra = min(wanted[i], spare // (len(columns) - done))
        if columns[i].numeric and extra < wanted[i]:
            # Only the header of a column of numbers wants more room, and it would stay wrapped.
            continue
        widths[i] += extra
        spare -= extra
    return widths


def _block(columns: list[_Column], widths: list[int], gap: int) -> Block:
    def lines(parts: Sequence[Sequence[str]]) -> Iterator[str]:
        for line in zip_longest(*parts, fillvalue=""):
            yield (" " * gap).join(map(_padded, line, widths, columns)).rstrip()

    headers = [_wrapped(column.header, width, _TEXT_BREAKS) for column, width in zip(columns, widths, strict=True)]
    height = max(map(len, headers))
    body = ["─" * _span(widths, gap)]
    breaks = [_LIST_BREAKS if column.has_lists else _TEXT_BREAKS for column in columns]
    for row in zip(*(column.cells for column in columns), strict=True):
        body += lines(list(map(_wrapped, row, widths, breaks)))
    bottom_aligned = [[""] * (height - len(header)) + header for header in headers]
    return Block(list(lines(bottom_aligned)), body)


def _wrapped(text: str, width: int, breaks: Sequence[re.Pattern[str]]) -> list[str]:
    if _width(text) <= width:
        return [text]
    lines = [""]
    for piece in _pieces(text, width, breaks):
        fits = _width((lines[-1] + piece).rstrip()) <= width
        is_blank = not piece.strip()
        if lines[-1] and not fits and not is_blank:
            lines.append("")
        lines[-1] += piece
    return [line.rstrip() for line in lines]


def _pieces(text: str, width: int, breaks: Sequence[re.Pattern[str]]) -> Iterator[str]:
    """Split `text` at the best kind of break that makes each piece fit."""
    if not breaks or _width(text.rstrip()) <= width:
        yield text
        return
    for part in breaks[0].findall(text):
        yield from _pieces(part, width, breaks[1:])


def _padded(text: str, width: int, column: _Column) -> str:
    padding = " " * (width - _width(text))
    return padding + text if column.numeric else text + padding


def _longest(pattern: re.Pattern[str], texts: Sequence[str]) -> int:
    pieces = {piece for text in set(texts) for piece in pattern.findall(text)}
    return max((_width(piece.rstrip()) for piece in pieces), default=0)


def _span(widths: Sequence[int], gap: int) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)
