"""A counter for each attribute. All are reset in constant time, since most passes touch only a few of them."""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import aligned_zeros
from deltagraph.engine.native.simd import step
from deltagraph.engine.sparse.extents import Cells, fetch_ahead
from deltagraph.engine.sparse.weights import Weights, weight_of

LARGEST_ENTRY = 2**31 - 1
"""The largest int32. The entries are really set to 0 only when a count could exceed it."""


class Tally(NamedTuple):
    entries: Ints
    """For each attribute, the base plus its count. An entry below the base stands for 0."""
    bases: Words
    """The current base, and the base of the next count. No entry exceeds the latter."""
    n_attributes: int
    largest_entry: int


def tally_for(n_attributes: int) -> Tally:
    return Tally(np.zeros(n_attributes, np.int32), aligned_zeros(2, np.int64), n_attributes, LARGEST_ENTRY)


@helper
def clear(t: Tally, support: int) -> int:
    """Prepare for the count of `support` objects, and return the base."""
    base = t.bases[1]
    if base + support > t.largest_entry:
        base = 0
        m = 0
        while m < t.n_attributes:
            t.entries[m] = 0
            m = step(m, 1)
    t.bases[0] = base
    t.bases[1] = base + support
    return base


@helper
def add(t: Tally, base: int, m: int, weight: int) -> int:
    """Add `weight` to the count of `m`. Returns its new entry, which is the base plus the count."""
    entry = np.int32(max(t.entries[m], np.int32(base)) + weight)
    t.entries[m] = entry
    return entry  # type: ignore[return-value]


@helper
def set_count(t: Tally, m: int, count: int) -> None:
    t.entries[m] = t.bases[0] + count


@helper
def count_of(t: Tally, m: int) -> int:
    return max(t.entries[m] - t.bases[0], 0)


@helper
def count_rows(
    t: Tally, rows: Cells, weights: Weights, extent: Ints, size: int, support: int, least: int, listed: Ints
) -> tuple[int, int]:
    """Count the attributes of `size` rows, and list those that reach a count of `least`.

    Returns the number of listed attributes, and the number of cells in the rows, each counted with its row's weight.
    """
    base = clear(t, support)
    n_listed = 0
    cells = 0
    for at in range(size):
        fetch_ahead(rows, extent, size, at)
        weight = weight_of(weights, extent[at])
        cell = rows.starts[extent[at]]
        end = rows.starts[extent[at] + 1]
        cells += (end - cell) * weight
        while cell < end:
            m = rows.ids[cell]
            listed[n_listed] = m
            # As an unsigned number, a count below `least` wraps around, so one comparison tests both ends.
            beyond = np.uint32(add(t, base, m, weight) - (base + least))
            has_just_reached_least = bool(beyond < np.uint32(weight))
            n_listed += has_just_reached_least
            cell = step(cell, 1)
    return n_listed, cells
