"""Tells an object without attributes, which changes Δ, from a row that was only left empty."""

import numpy as np

from deltagraph.context.crosses import Ints
from deltagraph.context.names import counted
from deltagraph.context.reading import Reading
from deltagraph.context.tables.grid import Grid


def with_empty_rows(grid: Grid, rows: Ints, start: int, separators_count: bool, reading: Reading) -> Ints:
    """`rows`, and the empty rows from `start` on that are objects: "" always, bare separators if `separators_count`."""
    empty = start + np.flatnonzero(grid.ends[start:] == 0)
    if (choice := reading.options.empty_rows) or len(empty) == 0:
        return np.union1d(rows, empty) if choice == "keep" else rows
    separators = grid.widths[empty] > 1
    counts = np.isin(empty, grid.quoted_empty) | (separators & separators_count)
    # In a table of several columns a blank line is nothing. Elsewhere it might have been meant.
    widths = np.unique(grid.widths[rows])
    doubtful = ~counts & (empty < rows.max(initial=0)) & (separators | (len(widths) > 1 or 1 in widths))
    if len(places := empty[counts & separators]):
        reading.note(
            f"Counted {counted(len(places), 'empty row')} as objects without attributes, from line "
            f"{grid.lines[places[0]]}. {reading.flag('empty_rows', 'skip')} leaves them out."
        )
    if len(places := empty[doubtful]):
        reading.note(
            f"Skipped {counted(len(places), 'empty row')}, from line {grid.lines[places[0]]}. "
            f"{reading.flag('empty_rows', 'keep')} counts them as objects without attributes."
        )
    return np.union1d(rows, empty[counts])
