"""Headers of several rows, as surveys, Orange and pivot tables write them: how many rows, and each column's name.

A row below the first belongs to the header if it differs from the data in a way that chance does not explain.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from deltagraph.context.names import distinct
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.evidence import (
    Row,
    filled,
    is_measured,
    is_number_above_numbers,
    is_word_above_booleans,
)
from deltagraph.context.tables.values.cells import Cell, is_missing_word, label

_MOST_ROWS = 4
# SurveyMonkey writes these below a question that has only one column.
_FILLERS = {"Response", "Open-Ended Response"}
_ORANGE_TYPE = re.compile(r"[dcst]|discrete|continuous|string|text|time|basket")
_PANDAS_BLANK = re.compile(r"Unnamed: [0-9]+")

# The chances and counts below are rules of thumb.
# The chance that a row of data has a word among numbers, or the name of a box, is taken to be at most this.
_CHANCE_OF_CONTRAST = 0.1
# A new value says nothing in a column where the chance of one is higher than this.
_HIGHEST_TELLING_CHANCE = 0.25
# A row is part of the header if the chance that data looks like it is lower than this. The second row needs more proof.
_CHANCE_FOR_SECOND_ROW = 1e-3
_CHANCE_FOR_LATER_ROW = 0.02
# A header row has at most one cell in so many that looks like data, and for each such cell so many that do not.
_CELLS_PER_USUAL_CELL = 20
_ODD_CELLS_PER_USUAL_CELL = 10


def header_depth(rows: Sequence[Row]) -> int:
    """How many of these non-empty rows are the header, if the first one is."""
    for depth in range(min(_MOST_ROWS, len(rows) - 1), 1, -1):
        if all(_is_header_row(rows, i, rows[depth:]) for i in range(depth - 1, 0, -1)):
            return depth
    return 1


@dataclass
class _Oddness:
    """How a row differs from the data below it.

    `chances` has, for each odd cell, the chance that a row of data holds such a cell. `n_usual` counts the cells that
    look like data. `has_contrast` says whether an odd cell is of another type than its column, and `has_odd_blank`
    whether the row has a blank in a column that has no other.
    """

    chances: list[float] = field(default_factory=list)
    n_usual: int = 0
    has_contrast: bool = False
    has_odd_blank: bool = False


def _is_header_row(rows: Sequence[Row], i: int, body: Sequence[Row]) -> bool:
    """Whether row `i` is unlike the rows of `body`, and also unlike the first row, of which it could be a copy."""
    if rows[i] == rows[0]:
        return False
    odd = _oddness(rows, i, body)
    if odd is None:
        return False
    chance = math.prod(odd.chances)
    if odd.has_odd_blank:
        chance /= len(body) + 2
    if i > 1:
        return bool(odd.chances) and odd.n_usual == 0 and chance < _CHANCE_FOR_LATER_ROW
    repeats_one_word = len(set(filled(rows[i]))) == 1
    fewest_odd = 2 if odd.has_contrast or repeats_one_word else 3
    has_enough_odd = len(odd.chances) >= max(fewest_odd, _ODD_CELLS_PER_USUAL_CELL * odd.n_usual)
    return has_enough_odd and chance < _CHANCE_FOR_SECOND_ROW


def _oddness(rows: Sequence[Row], i: int, body: Sequence[Row]) -> _Oddness | None:
    """Compare each cell of row `i` with its column. None as soon as too many cells look like data."""
    row = rows[i]
    odd = _Oddness()
    for place, cell in enumerate(row):
        column = Counter(other[place] if place < len(other) else "" for other in body)
        if is_missing_word(cell):
            odd.has_odd_blank |= cell == "" and "" not in column
        elif column.keys() <= {cell, ""}:
            # The name of a box that is ticked by repeating it. Only the first box has the question above it.
            if i == 1 and not filled(rows[0][place : place + 1]):
                odd.chances.append(_CHANCE_OF_CONTRAST)
                odd.has_contrast = True
        elif cell in column or is_number_above_numbers(cell, column):
            odd.n_usual += 1
            if odd.n_usual > len(row) / _CELLS_PER_USUAL_CELL:
                return None
        elif is_measured(column) or is_word_above_booleans(cell, column):
            odd.chances.append(min(_CHANCE_OF_CONTRAST, 1 / (len(body) + 2)))
            odd.has_contrast = True
        else:
            chance = _chance_of_new_value(column)
            if chance <= _HIGHEST_TELLING_CHANCE:
                odd.chances.append(chance)
    return odd


def _chance_of_new_value(column: Counter[Cell]) -> float:
    """The share of cells whose value occurs once estimates that chance (Good and Turing). It is kept off 0 and 1."""
    n_once = list(column.values()).count(1)
    return (n_once + 1) / (column.total() + 2)


def is_orange_header(head: Sequence[Row]) -> bool:
    """Whether these are the names and types of an Orange file, whose third row belongs to the header even if blank."""
    types = [bool(_ORANGE_TYPE.fullmatch(label(cell))) for cell in head[-1]]
    return len(head) == 2 and sum(types) > len(types) / 2


def column_names(head: Sequence[Row], body: Sequence[Row], reading: Reading) -> list[str]:
    """One name for each column. If a stored scaling knows the columns by a single row of `head`, that row is used."""
    rows = [list(map(label, row)) for row in head]
    if len(rows) == 1:
        return rows[0]
    # A stack holds the header cells of one column, from top to bottom.
    stacks = [list(map(without_pandas_name, stack)) for stack in zip_longest(*rows, fillvalue="")]
    grouped = _grouped_names(stacks, body)
    names = _top_names(stacks) if _top_row_names_columns(stacks) else grouped
    scaling = reading.options.scaling
    if scaling is None:
        return names
    wanted = {scale.column for scale in scaling.scales}

    def count_wanted(choice: list[str]) -> int:
        return len(wanted.intersection(distinct(choice, "column", lambda _: None)))

    return max([names, grouped, *rows], key=count_wanted)


def without_pandas_name(name: str) -> str:
    """A column's name as it stood in the file. Where the header has a blank, pandas makes up a name."""
    return "" if _PANDAS_BLANK.fullmatch(name) else name


def _top_row_names_columns(stacks: list[list[str]]) -> bool:
    """Whether the first row names single columns rather than groups."""
    # A blank corner, and a column whose header is all blank, say nothing.
    tops = [stack[0] for stack in stacks[:1] if stack[0]]
    tops += [stack[0] for stack in stacks[1:] if any(stack)]
    if not all(tops):
        return False
    n_unique = list(Counter(tops).values()).count(1)
    if n_unique == len(tops):
        return True
    # Beside a group, a single column has a blank below its name.
    has_no_blanks = all(all(stack) for stack in stacks if any(stack))
    return n_unique > len(tops) / 2 and has_no_blanks


def _top_names(stacks: list[list[str]]) -> list[str]:
    """The names in the first row. One that repeats is followed by the text below it."""
    repeats = Counter(stack[0] for stack in stacks)
    return [": ".join(stack[:2]) if stack[0] and repeats[stack[0]] > 1 else stack[0] for stack in stacks]


def _grouped_names(stacks: list[list[str]], body: Sequence[Row]) -> list[str]:
    """The lowest name of each column, after those of its groups where that is needed."""
    own_names = list(map(_lowest_name, stacks))
    repeats = Counter(own_names)
    columns = zip_longest(*body, fillvalue="")
    has_boxes = any(set(column) == {name, ""} for name, column in zip(own_names, columns, strict=False) if name)
    has_fillers = any(not _FILLERS.isdisjoint(stack[1:]) for stack in stacks)
    is_survey = has_boxes or has_fillers
    names: list[str] = []
    groups = [""] * len(stacks[0])
    for stack, name in zip(stacks, own_names, strict=True):
        # A group's name stands above its first column only, and holds until the next name on its row or a higher one.
        start = next((i for i, cell in enumerate(stack) if cell), 0)
        groups[start:] = stack[start:]
        parts = [part for part in dict.fromkeys(groups) if part and part not in _FILLERS]
        names.append(": ".join(parts) if is_survey or repeats[name] > 1 else name)
    return names


def _lowest_name(stack: list[str]) -> str:
    return next((cell for cell in reversed(stack) if cell and cell not in _FILLERS), "")
