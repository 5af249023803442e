"""What the depth-first searches share: the context, the steps on an extent, and the place for their results.

A set of attributes is `width` words, in which bit ``m % 64`` of word ``m // 64`` stands for attribute ``m``. Arrays of
such sets are flat.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.native.jit import helper

Words = NDArray[np.int64]
Ints = NDArray[np.int32]

# The places in `Results.tally`.
STORED = 0
VISITED = 1
STOP = 2


class Table(NamedTuple):
    """A context, and the working memory of one search over it."""

    offsets: Words
    items: Ints
    """Object ``g`` has the attributes ``items[offsets[g]:offsets[g + 1]]``."""
    weights: Ints
    """The cases that each object stands for. Supports and Δ count cases, and a size counts objects."""
    columns: Words
    column_starts: Words
    """Where each attribute's column starts in `columns`. A column has a bit for each object.

    An attribute whose support is below `min_support` has no column.
    """
    objects: Ints
    """All object ids. A search reorders them so that every set of objects on its path is a range."""
    counts: Ints
    """For each attribute, its support in the extent that `close` saw last."""
    n_objects: int
    n_cases: int
    n_attributes: int
    width: int
    min_support: int


class Results(NamedTuple):
    """Implications in the order in which they were found, and the limits of the search."""

    premises: Words
    conclusions: Words
    support: Ints
    delta: Ints
    tally: Words
    """The implications stored, the itemsets visited, and a flag by which another thread stops the search."""
    capacity: int
    max_itemsets: int


def width_for(n_attributes: int) -> int:
    return max(1, -(-n_attributes // 64))


def table_of(
    offsets: Words, items: Ints, n_attributes: int, min_support: int, cases: Words | None, memory: int
) -> Table | None:
    """The table of a context, or None if its columns would take more than `memory` bytes."""
    # numba compiles anew for read-only arrays, which is what a store hands out.
    offsets = np.require(offsets, np.int64, ["C", "W"])
    items = np.require(items, np.int32, ["C", "W"])
    n_objects = len(offsets) - 1
    weights = np.ones(n_objects, np.int32) if cases is None else cases.astype(np.int32)
    cell_weights = None if cases is None else np.repeat(cases, np.diff(offsets))
    frequent = np.bincount(items, cell_weights, n_attributes) >= min_support
    sizes = frequent * np.int64(-(-n_objects // 64))
    if 8 * sizes.sum() > memory:
        return None
    columns = np.zeros(sizes.sum(), np.int64)
    starts = np.cumsum(sizes) - sizes
    kept = frequent[items]
    owners = np.repeat(np.arange(n_objects), np.diff(offsets))[kept]
    np.bitwise_or.at(columns, starts[items[kept]] + (owners >> 6), np.int64(1) << (owners & 63))
    objects = np.arange(n_objects, dtype=np.int32)
    counts = np.zeros(n_attributes, np.int32)
    width = width_for(n_attributes)
    n_cases = int(weights.sum())
    return Table(
        offsets, items, weights, columns, starts, objects, counts, n_objects, n_cases, n_attributes, width, min_support
    )


def most_frames(table: Table) -> int:
    """A bound on the depth of a search. Each step adds an attribute and loses an object."""
    return min(int(np.diff(table.offsets).max(initial=0)), table.n_objects) + 3


@helper
def has(table: Table, g: int, m: int) -> int:
    """1 if object `g` has attribute `m`, and otherwise 0."""
    word = table.columns[table.column_starts[m] + (g >> 6)]
    return (word >> (g & 63)) & 1


@helper
def narrow(table: Table, start: int, size: int, m: int) -> int:
    """Among the `size` objects from `start` on, move those that have `m` to the front. Returns their number."""
    objects = table.objects
    kept = start
    for at in range(start, start + size):
        g = objects[at]
        objects[at] = objects[kept]
        objects[kept] = g
        kept += has(table, g, m)
    return kept - start


@helper
def close(table: Table, size: int, intent: Words) -> tuple[int, int]:
    """Write the attributes that the first `size` objects share to `intent`, and return its support and its Δ."""
    counts = table.counts
    for m in range(table.n_attributes):
        counts[m] = 0
    support = 0
    for i in range(size):
        g = table.objects[i]
        weight = table.weights[g]
        support += weight
        for at in range(table.offsets[g], table.offsets[g + 1]):
            counts[table.items[at]] += weight
    # The highest count of an attribute outside the intent, or -1 if there is none.
    highest = -1
    for w in range(table.width):
        word = 0
        for bit in range(min(64, table.n_attributes - 64 * w)):
            count = counts[64 * w + bit]
            word |= (count == support) << bit
            count_if_outside = count if count < support else -1
            highest = max(highest, count_if_outside)
        intent[w] = word
    delta = table.n_cases if highest < 0 else support - highest
    return support, delta


@helper
def may_visit(results: Results) -> bool:
    """Count one more itemset. False if the search must end."""
    results.tally[VISITED] += 1
    return results.tally[VISITED] <= results.max_itemsets and not results.tally[STOP]


@helper
def store(results: Results, width: int, premise: Words, conclusion: Words, support: int, delta: int) -> bool:
    """Add an implication. False if there is no room for it."""
    n = results.tally[STORED]
    if n == results.capacity:
        return False
    for w in range(width):
        results.premises[n * width + w] = premise[w]
        results.conclusions[n * width + w] = conclusion[w]
    results.support[n] = support
    results.delta[n] = delta
    results.tally[STORED] = n + 1
    return True
