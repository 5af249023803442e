"""Finds the word with which short baskets were filled up to one length, as R does with NA."""

from collections.abc import Sequence

from deltagraph.context.names import shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.evidence import Row
from deltagraph.context.tables.values.cells import Cell, is_missing_word


def padding_of(rows: Sequence[Row], reading: Reading) -> Cell:
    """The word for missing that stands only at the ends of these rows of one length, or else the blank."""
    width = max(map(len, rows), default=0)
    # The first row may be a header without a name above the row names.
    if "" in reading.options.missing or any(len(row) < width for row in rows[1:]):
        return ""
    words = {row[-1] for row in rows if is_missing_word(row[-1])} - {""}
    if len(words) != 1:
        return ""
    (word,) = words
    is_only_at_ends = all(set(row[row.index(word) :]) == {word} for row in rows if word in row)
    return word if is_only_at_ends else ""


def without_padding(rows: Sequence[Row], word: Cell) -> list[Row]:
    """The rows with a blank in place of `word`. A row that holds nothing else is left out."""
    blanked = (["" if cell == word else cell for cell in row] for row in rows)
    return [row for row in blanked if any(cell != "" for cell in row)]


def note_padding(word: Cell, reading: Reading) -> None:
    if word:
        reading.note(f"Took {shown(word)} at the ends of rows as padding. {reading.flag('missing', '')} keeps it.")
