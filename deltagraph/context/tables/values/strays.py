"""Tells apart the cells of a column that cannot be parsed: words that are values, and slips such as 08:60."""

import re
from collections.abc import Container, Mapping

from deltagraph.context.tables.values.cells import FEW_NUMBERS, Cell, is_missing_word, label
from deltagraph.context.tables.values.notation import NOTATIONS, Axis

# The shares and counts below are rules of thumb.
# Slips make up at most this share of a column's cells, and each occurs at most so often.
_MOST_STRAYS = 0.05
_MOST_REPEATS_OF_STRAY = 2
# Cells that cannot be parsed may make up this share, if the other share of their values are remarks.
_MOST_REMARKS = 0.5
_REMARK_SHARE = 0.9
_REMARK = re.compile(r"[^\W\d_][a-zß-ÿа-я]+(?:[ ,.:;]|\Z)")
# Only a column with more different numbers than this can have slips, or more than a few words.
_MANY_POINTS = 20
# So many different words may fill up to a third of a column. More words each need so many different numbers.
_FEW_WORDS = 3
_POINTS_PER_WORD = 5
# Of the words for a missing value, these can be ordinary values too.
_ALSO_VALUES = {"", "?", ".", "none", "nil", "nat"}
_FORMS = {
    "time": re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[ap]m)?", re.IGNORECASE),
    "date": re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[T ][0-9].*)?"),
}


def are_words(odd: Mapping[Cell, int], n_cells: int, n_points: int) -> bool:
    """Whether the `odd` cells, with their counts, are a few words among `n_points` different numbers or dates."""
    n_odd_cells = sum(odd.values())
    if len(odd) <= _FEW_WORDS and n_odd_cells <= n_cells / 3:
        return True
    # More words must recur as answers do, have many numbers beside them, and not be codes such as 01234.
    if len(odd) > FEW_NUMBERS:
        return False
    recur = n_odd_cells >= 2 * len(odd)
    among_many = n_points > max(_MANY_POINTS, _POINTS_PER_WORD * len(odd))
    are_codes = any(label(cell).isdigit() for cell in odd)
    return recur and among_many and not are_codes


def find_strays(
    odd: Mapping[Cell, int],
    n_cells: int,
    n_points: int,
    axis: Axis,
    words: Container[str],
    is_measurement: bool = False,
) -> dict[Cell, int]:
    """Those of the `odd` cells that are slips, and so count as missing. The `words` of a stored scale never are.

    An impossible time or date is a slip. So are cells that seldom recur, if they are too many to be words.
    Those may fill up to half of a column that is known to be a measurement, or of numbers beside remarks in words.
    """
    has_remarks = axis == "number" and sum(map(_is_remark, odd)) >= _REMARK_SHARE * len(odd)
    most = (_MOST_REMARKS if is_measurement or has_remarks else _MOST_STRAYS) * n_cells
    if n_points <= _MANY_POINTS or len(odd) > most + FEW_NUMBERS:
        return {}
    unknown = [cell for cell in odd if label(cell) not in words and not _has_meaning(cell, axis)]
    strays = {cell: odd[cell] for cell in unknown if _is_impossible(cell, axis)}
    rest = {cell: count for cell, count in odd.items() if cell not in strays}
    if not are_words(rest, n_cells, n_points):
        strays |= {cell: odd[cell] for cell in unknown if odd[cell] <= _MOST_REPEATS_OF_STRAY}
        if is_measurement or has_remarks:
            # Of remarks that recur, the most common stay as words.
            n_words = min(FEW_NUMBERS, (n_points - 1) // _POINTS_PER_WORD)
            strays |= {cell: odd[cell] for cell in sorted(unknown, key=lambda cell: -odd[cell])[n_words:]}
    return strays if sum(strays.values()) <= most else {}


def _is_remark(cell: Cell) -> bool:
    """Whether a cell starts with a word, as "See invoice 12" does. A code such as "PC 17599" does not."""
    return bool(_REMARK.match(label(cell)))


def _is_impossible(cell: Cell, axis: Axis) -> bool:
    """Whether a cell that cannot be parsed has the form of a time or a date."""
    return axis in _FORMS and bool(_FORMS[axis].fullmatch(label(cell)))


def _has_meaning(cell: Cell, axis: Axis) -> bool:
    """Whether `cell` is a code such as 01234, or is right in another notation."""
    rivals = (notation for notation in NOTATIONS if notation.axis == axis and notation.name != "ymd")
    return label(cell).isdigit() or any(rival.parse(cell) is not None for rival in rivals)


def marks_a_gap(text: str) -> bool:
    """Whether a text stands for a missing value even among words, as "N/A" does and "none" need not."""
    return (is_missing_word(text) or text == "—") and text.casefold() not in _ALSO_VALUES
