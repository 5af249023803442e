"""Lays the attributes that each scale gives its rows side by side, as the rows of a context. Nothing is sorted."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import joined_ranges
from deltagraph.context.crosses import Ints
from deltagraph.machine import processors

# A block has about so many cells, so that it fits the processor's cache, but at least so many rows.
_BLOCK_CELLS = 1 << 19
_LEAST_HEIGHT = 256
# Up to this many blocks are not worth starting threads for.
_FEW_BLOCKS = 2
_MOST_THREADS = 8
# If at most so many groups have no attribute, counting their rows is quicker than looking up every row.
_FEW_EMPTY_GROUPS = 4


class Marks(NamedTuple):
    """The attributes that one scale gives each row.

    Rows fall into groups, such as the values or the bins of a column. `codes` and `rows` give each row's group, as in
    a `Column`. `targets` lists the attribute ids of the first group, then of the second, and so on, each ascending.
    ``sizes[v]`` is their number for group ``v``.
    """

    codes: Ints
    rows: Ints | None
    sizes: Ints
    targets: Ints

    def count(self, n_rows: int) -> int:
        """The number of crosses."""
        empty_groups = np.flatnonzero(self.sizes == 0).tolist()
        if self.has_at_most_one_each and len(empty_groups) <= _FEW_EMPTY_GROUPS:
            return n_rows - sum(int(np.count_nonzero(self.codes == group)) for group in empty_groups)
        in_listed_rows = int(self.sizes.take(self.codes).sum())
        n_left_out = n_rows - len(self.codes)
        return in_listed_rows + n_left_out * int(self.sizes[:1].sum())

    @property
    def has_at_most_one_each(self) -> bool:
        """Whether every row is listed, and none has two attributes."""
        return self.rows is None and bool(self.sizes.max(initial=0) <= 1)

    def dense(self, n_rows: int) -> "Marks":
        if self.rows is None:
            return self
        codes = np.zeros(n_rows, dtype=np.int32)
        codes[self.rows] = self.codes
        return self._replace(codes=codes, rows=None)


def side_by_side(columns: Sequence[Marks], n_rows: int, n_crosses: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The `offsets` and `items` of a context. The ids of each of `columns` must be above those of the one before."""
    columns = [marks for marks in columns if len(marks.targets)]
    # A column can stay sparse only if the rows that it leaves out have no attribute.
    columns = [marks.dense(n_rows) if marks.sizes[0] else marks for marks in columns]
    if columns and all(marks.has_at_most_one_each for marks in columns):
        return _one_mark_each(columns, n_rows, n_crosses)
    offsets = np.zeros(n_rows + 1, dtype=np.int64)
    row_sizes = offsets[1:]
    for marks in columns:
        listed = slice(None) if marks.rows is None else marks.rows
        row_sizes[listed] += marks.sizes.take(marks.codes)
    np.cumsum(offsets, out=offsets)
    items = np.empty(n_crosses, dtype=np.int32)
    free = offsets[:-1].copy()
    for marks in columns:
        _append(marks, items, free)
    return offsets, items


def _append(marks: Marks, items: NDArray[np.int32], free: NDArray[np.int64]) -> None:
    """Write each row's attributes into `items` at the row's next `free` place, and move that place on."""
    sizes = marks.sizes.take(marks.codes)
    marked = np.flatnonzero(sizes)
    sizes = sizes[marked]
    rows = marked if marks.rows is None else marks.rows[marked]
    group_starts = np.cumsum(marks.sizes) - marks.sizes
    sources = group_starts.take(marks.codes[marked])
    places = free[rows]
    free[rows] = places + sizes
    if marks.sizes.max() > 1:
        sources = joined_ranges(sources, sizes)
        places = joined_ranges(places, sizes)
    items[places] = marks.targets.take(sources)


def _one_mark_each(
    columns: Sequence[Marks], n_rows: int, n_crosses: int
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The usual case, in which no scale gives a row two attributes. It works on blocks of rows that fit the cache."""
    # A lookup gives each group its attribute, or -1.
    lookups = [np.full(len(marks.sizes), -1, dtype=np.int32) for marks in columns]
    for lookup, marks in zip(lookups, columns, strict=True):
        lookup[marks.sizes > 0] = marks.targets
    offsets = np.zeros(n_rows + 1, dtype=np.int64)
    row_sizes = offsets[1:]
    items = np.empty(n_crosses, dtype=np.int32)
    height = max(_BLOCK_CELLS // len(columns), _LEAST_HEIGHT)
    blocks = [slice(start, min(start + height, n_rows)) for start in range(0, n_rows, height)]
    is_full = n_crosses == n_rows * len(columns)

    def cells_of(rows: slice) -> NDArray[np.int32]:
        """The attributes of these rows, one row after the other. It also fills in their `row_sizes`."""
        block = np.empty((len(columns), rows.stop - rows.start), dtype=np.int32)
        for line, lookup, marks in zip(block, lookups, columns, strict=True):
            lookup.take(marks.codes[rows], out=line, mode="clip")
        cells = block.T.ravel()
        if is_full:
            row_sizes[rows] = len(columns)
            return cells
        row_sizes[rows] = (block >= 0).sum(axis=0, dtype=np.int32)
        return cells[cells >= 0]

    done = 0
    with ThreadPoolExecutor(threads()) as pool:
        map_blocks = pool.map if len(blocks) > _FEW_BLOCKS else map
        for cells in map_blocks(cells_of, blocks):
            items[done : done + len(cells)] = cells
            done += len(cells)
    return np.cumsum(offsets), items


def threads() -> int:
    """How many threads work on a large table. More than a few would only wait for memory."""
    return min(_MOST_THREADS, processors())
