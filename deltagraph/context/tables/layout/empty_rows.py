"""Decides which empty rows are objects without attributes. That matters, because such objects change Δ."""

import numpy as np

from deltagraph.context.crosses import Ints
from deltagraph.context.names import counted
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.grid import Grid


def with_empty_rows(grid: Grid, rows: Ints, start: int, separators_count: bool, reading: Reading) -> Ints:
    """`rows`, together with the empty rows from `start` on that count as objects.

    Unless the option `empty_rows` decides, an empty pair of quotes always counts, and a row of nothing but separators
    counts if `separators_count` is true.
    """
    empty = start + np.flatnonzero(grid.ends[start:] == 0)
    choice = reading.options.empty_rows
    if choice == "keep":
        return np.union1d(rows, empty)
    if choice == "skip" or len(empty) == 0:
        return rows
    has_separators = grid.widths[empty] > 1
    is_object = np.isin(empty, grid.quoted_empty) | (has_separators & separators_count)
    kept = empty[is_object & has_separators]
    if len(kept):
        reading.note(
            f"Counted {counted(len(kept), 'empty row')} as objects without attributes, from line "
            f"{grid.lines[kept[0]]}. {reading.flag('empty_rows', 'skip')} leaves them out."
        )
    # A blank line cannot be a row of a table with several columns. Elsewhere it could be an object, so report it.
    widths = np.unique(grid.widths[rows])
    blank_line_fits = len(widths) > 1 or 1 in widths
    could_be_object = has_separators | blank_line_fits
    is_above_last_row = empty < rows.max(initial=0)
    doubtful = empty[~is_object & could_be_object & is_above_last_row]
    if len(doubtful):
        reading.note(
            f"Skipped {counted(len(doubtful), 'empty row')}, from line {grid.lines[doubtful[0]]}. "
            f"{reading.flag('empty_rows', 'keep')} counts them as objects without attributes."
        )
    return np.union1d(rows, empty[is_object])
