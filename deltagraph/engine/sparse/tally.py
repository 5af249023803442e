"""A counter for each attribute. All are reset in constant time, since most passes touch only a few of them."""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import aligned_zeros
from deltagraph.engine.native.simd import step
from deltagraph.engine.sparse.extents import Cells, fetch_ahead

LARGEST_ENTRY = 2**31 - 1


class Tally(NamedTuple):
    entries: Ints
    """For each attribute, the base plus its count. An entry below the base stands for 0."""
    bases: Words
    """The base, and the next one, which no entry exceeds."""
    n_attributes: int
    largest_entry: int


def tally_for(n_attributes: int) -> Tally:
    return Tally(np.zeros(n_attributes, np.int32), aligned_zeros(2, np.int64), n_attributes, LARGEST_ENTRY)


@helper
def clear(t: Tally, support: int) -> int:
    """Prepare for the count of `support` rows, and return the base."""
    base = t.bases[1]
    if base + support > t.largest_entry:
        base = m = 0
        while m < t.n_attributes:
            t.entries[m], m = 0, step(m, 1)
    t.bases[0], t.bases[1] = base, base + support
    return base


@helper
def add_one(t: Tally, base: int, m: int) -> int:
    """Returns the base plus the new count."""
    entry = t.entries[m] = np.int32(max(t.entries[m], np.int32(base)) + 1)
    return entry  # type: ignore[return-value]


@helper
def set_count(t: Tally, m: int, count: int) -> None:
    t.entries[m] = t.bases[0] + count


@helper
def count_of(t: Tally, m: int) -> int:
    return max(t.entries[m] - t.bases[0], 0)


@helper
def count_rows(t: Tally, rows: Cells, extent: Ints, support: int, least: int, listed: Ints) -> tuple[int, int]:
    """Count an extent, and list the attributes that reach a count of `least`. Returns their number, and the cells."""
    base, n_listed, cells = clear(t, support), 0, 0
    for at in range(support):
        fetch_ahead(rows, extent, support, at)
        cell, end = rows.starts[extent[at]], rows.starts[extent[at] + 1]
        cells += end - cell
        while cell < end:
            m = listed[n_listed] = rows.ids[cell]
            cell, n_listed = step(cell, 1), n_listed + (add_one(t, base, m) == np.int32(base + least))
    return n_listed, cells
