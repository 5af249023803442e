"""Decides what a grid holds below its title: a table, or baskets."""

import numpy as np

from deltagraph.context.crosses import Ints
from deltagraph.context.data import ContextData
from deltagraph.context.names import shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout import evidence
from deltagraph.context.tables.layout.basket_evidence import looks_like_baskets
from deltagraph.context.tables.layout.basket_rows import basket_context
from deltagraph.context.tables.layout.evidence import Row, filled
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.header import header_depth
from deltagraph.context.tables.layout.padding import padding_of, without_padding
from deltagraph.context.tables.layout.table_rows import find_table
from deltagraph.context.tables.shapes import table_context
from deltagraph.context.tables.values.cells import label

# Each of these options says that the rows are a table, unless it is shape="baskets".
TABLE_OPTIONS = ["shape", "key", "item", "count", "per", "scale", "scaling", "bins", "binning", "keep_missing"]
# The layout is guessed from the first rows. Where rows are wide, fewer are taken, to stay near SAMPLE_CELLS.
SAMPLE_ROWS = 1000
SAMPLE_CELLS = 50_000
FEWEST_SAMPLE_ROWS = 50
# At most so many rows of group names are looked for above the row that names most columns.
_MOST_GROUP_ROWS = 2


def grid_context(grid: Grid, reading: Reading) -> ContextData:
    rows, sample, depth = locate(grid, reading)
    if depth is None:
        return basket_context(grid, rows, sample, reading)
    return table_context(find_table(grid, rows, sample, depth, reading), reading)


def locate(grid: Grid, reading: Reading) -> tuple[Ints, list[Row], int | None]:
    """The non-empty rows below the title, the cells of the first ones, and the `depth` that `find_table` takes.

    The depth is None if the rows are baskets.
    """
    options = reading.options
    rows = np.flatnonzero(grid.ends)
    if len(rows) == 0:
        raise reading.error("There is no data, only empty rows. Check the export or download that made the file.", 1)
    sampled = _sampled_rows(grid, rows)
    sample = [grid.row(r) for r in sampled]
    after_gap = [False, *(np.diff(sampled) > 1).tolist()]

    guesses_title = options.skip_rows is None
    n_comments = 0
    top = 0
    depth = 1
    if guesses_title:
        n_comments = evidence.count_comments(sample)
        top = n_comments + evidence.top_of_table(sample[n_comments:], after_gap[n_comments:])
        if options.header is not False and options.shape != "baskets":
            top, depth = _top_of_header(sample, after_gap, n_comments, top, options.header_rows)
    as_baskets = _are_baskets(sample[top:], depth, reading)
    if as_baskets and guesses_title:
        top = n_comments + evidence.top_of_baskets(sample[n_comments:], after_gap[n_comments:])
    if top:
        # A title that is narrower than its table cannot be kept.
        fits = as_baskets or len(sample[0]) == len(sample[top])
        undo = f" {reading.flag('skip_rows', 0)} keeps it." if fits else ""
        title = label(filled(sample[0])[0])
        reading.note(f"Skipped {shown(title)} and all else above line {grid.lines[rows[top]]} as a title.{undo}")
    return rows[top:], sample[top:], None if as_baskets else depth


def _sampled_rows(grid: Grid, rows: Ints) -> Ints:
    cells_so_far = np.cumsum(grid.widths[rows[:SAMPLE_ROWS]])
    affordable = int(np.searchsorted(cells_so_far, SAMPLE_CELLS))
    return rows[: max(FEWEST_SAMPLE_ROWS, affordable)]


def _are_baskets(rows: list[Row], depth: int, reading: Reading) -> bool:
    options = reading.options
    # Counted baskets stand in a table, whose header names the column of counts.
    if options.shape == "baskets" and options.count is None:
        return True
    if options.given(TABLE_OPTIONS) or depth > 1:
        return False
    unpadded = without_padding(rows, padding_of(rows, reading))
    return bool(unpadded) and looks_like_baskets(unpadded)


def _top_of_header(
    sample: list[Row], after_gap: list[bool], first: int, top: int, given: int | None
) -> tuple[int, int]:
    """Where the header starts and how many rows it has, given that `top` is the first row that is mostly filled.

    The header does not start above row `first`. `given` is the option `header_rows`.
    """
    given_depth = given if given and given > 1 else None
    most_above = given_depth - 1 if given_depth else _MOST_GROUP_ROWS
    highest = top
    while highest > max(first, top - most_above):
        if after_gap[highest] or not _may_name_groups(sample[highest - 1], bool(given)):
            break
        highest -= 1
    if given_depth:
        return highest, given_depth
    for start in range(highest, top + 1):
        depth = header_depth(sample[start:])
        includes_top = start + depth > top
        has_gap = any(after_gap[start + 1 : start + depth])
        if depth > 1 and includes_top and not has_gap:
            return start, depth
    return top, 1


def _may_name_groups(row: Row, allow_numbers: bool) -> bool:
    """A row of group names is sparse, like a title. Unlike a title, it has words beyond its first cell."""
    if not filled(row[1:]):
        return False
    return allow_numbers or all(map(evidence.is_word, filled(row)))
