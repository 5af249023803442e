"""The closure and the Δ-closure of a list of objects.

In baskets, nearly every attribute that a closure adds is one of the few frequent ones. So each row is split: its head
is a word with a bit for each of the 64 most frequent attributes, and its tail lists the others. Heads are counted with
one vector addition a row. Tails are read only until every attribute in them has lost Δ objects, which for rare
attributes is after little more than Δ rows.

An extent's `size` is the number of its rows, and its `support` is the number of objects that they stand for.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.dense.extents import counted_over
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.sparse import tally
from deltagraph.engine.sparse.extents import Cells, sort
from deltagraph.engine.sparse.tally import Tally
from deltagraph.engine.sparse.weights import Weights, support_of, weight_of

HEAD_SIZE = 64
"""The attributes in a head: one for each bit of a word."""
_ROWS_PER_BYTE = 255
"""The most rows that a one-byte counter can count."""


class Table(NamedTuple):
    """The context, which threads share."""

    columns: Cells
    heads: Words
    tails: Cells
    head_ids: Ints
    """The attribute of each bit of a head."""
    head_bit: Words
    """For each attribute its bit in a head, or 0 if it is in the tails."""
    n_attributes: int
    weights: Weights
    n_objects: int


class Closing(NamedTuple):
    """The working memory of `delta_close`."""

    head_counts: Ints
    """The count of each bit of the heads, followed by HEAD_SIZE places of working memory."""
    seen: Tally
    held: NDArray[np.uint8]
    """Marks the attributes of the tails that are in the intent. They are ``holding[:n_held[0]]``."""
    holding: Ints
    n_held: Words


def split_rows(rows: Cells, columns: Cells, head_size: int, weights: Weights, n_objects: int) -> Table:
    supports = np.diff(columns.starts)
    head_ids = np.argsort(-supports, kind="stable")[:head_size].astype(np.int32)
    head_bit = np.zeros(len(supports), np.int64)
    head_bit[head_ids] = 1 << np.arange(len(head_ids), dtype=np.int64)
    heads = np.empty(len(rows.starts) - 1, np.int64)
    n_tail_cells = len(rows.ids) - supports[head_ids].sum()
    # `_split` writes each id before it knows whether to keep it, so the tails need one spare place.
    tails = Cells(np.zeros_like(rows.starts), np.empty(n_tail_cells + 1, np.int32))
    _split(rows, head_bit, heads, tails)
    return Table(columns, heads, tails, head_ids, head_bit, len(supports), weights, n_objects)


@kernel
def _split(rows: Cells, head_bit: Words, heads: Words, tails: Cells) -> None:
    ids = bare(rows.ids)
    bit_of = bare(head_bit)
    tail_ids = bare(tails.ids)
    size = 0
    for g in range(len(heads)):
        head = 0
        for cell in range(rows.starts[g], rows.starts[g + 1]):
            m = ids[cell]
            bit = bit_of[m]
            tail_ids[size] = m
            head |= bit
            size += bit == 0
        heads[g] = head
        tails.starts[g + 1] = size


@helper
def hold(c: Closing, m: int) -> None:
    """Add the tail attribute `m` to the intent."""
    c.held[m] = 1
    c.holding[c.n_held[0]] = m
    c.n_held[0] += 1


@helper
def release(c: Closing, n_held: int) -> None:
    """Remove from the intent all tail attributes but the first `n_held` that were added."""
    for at in range(n_held, c.n_held[0]):
        c.held[c.holding[at]] = 0
    c.n_held[0] = n_held


@helper
def keep_heads(heads: Words, source: Ints, size: int, wanted: int, target: Ints) -> int:
    """Keep the objects whose heads have all `wanted` bits, and return their number. `target` may be `source`."""
    at = 0
    kept = 0
    while at < size:
        g = source[at]
        target[kept] = g
        at = simd.step(at, 1)
        kept += (heads[g] & wanted) == wanted
    return kept


@helper
def _count_heads(heads: Words, weights: Weights, extent: Ints, size: int, counts: Ints) -> None:
    if weights is None:
        _count_heads_in_bytes(heads, extent, size, counts)
    else:
        _count_weighted_heads(heads, weights, extent, size, counts)


@helper
def _count_weighted_heads(heads: Words, weights: Ints, extent: Ints, size: int, counts: Ints) -> None:
    """Count in four vectors of int32, each for 16 bits of the heads."""
    a = simd.splat(np.int32(0))
    b = simd.splat(np.int32(0))
    c = simd.splat(np.int32(0))
    d = simd.splat(np.int32(0))
    for at in range(size):
        head = heads[extent[at]]
        weight = simd.splat(weights[extent[at]])
        a = simd.add_where(head, a, weight)
        b = simd.add_where(head >> 16, b, weight)
        c = simd.add_where(head >> 32, c, weight)
        d = simd.add_where(head >> 48, d, weight)
    simd.store(counts, 0, a)
    simd.store(counts, 16, b)
    simd.store(counts, 32, c)
    simd.store(counts, 48, d)


@helper
def _count_heads_in_bytes(heads: Words, extent: Ints, size: int, counts: Ints) -> None:
    """Count in one vector of bytes, in batches of rows that cannot overflow a byte."""
    one = simd.splat(np.uint8(1))
    at = 0
    while at < size:
        counters = simd.splat(np.uint8(0))
        first = at
        end = min(size, at + _ROWS_PER_BYTE)
        while at < end:
            counters = simd.add_where(heads[extent[at]], counters, one)
            at = simd.step(at, 1)
        # The first batch sets the counts. A later batch is stored behind them, and then added to them.
        batch_at = HEAD_SIZE if first else 0
        simd.store(counts, batch_at, counters)
        for lane in range(0, batch_at, 16):
            total = simd.add(simd.load(counts, lane), simd.load(counts, HEAD_SIZE + lane))
            simd.store(counts, lane, total)


@helper
def _hold_cheap_tails(t: Table, c: Closing, min_delta: int, extent: Ints, size: int, support: int) -> int:
    """Hold the attributes of the tails that lose fewer than Δ objects. Returns their lowest count, or `support`."""
    tails = t.tails
    base = tally.clear(c.seen, support)
    highest = base
    passed = 0
    for at in range(size):
        simd.prefetch(tails.ids, tails.starts[extent[min(at + 4, size - 1)]])
        weight = weight_of(t.weights, extent[at])
        passed += weight
        cell = tails.starts[extent[at]]
        end = tails.starts[extent[at] + 1]
        while cell < end:
            m = tails.ids[cell]
            count = tally.add(c.seen, base, m, weight)
            # The mask is 0 for a held attribute and all ones for any other, which avoids a branch.
            unless_held = np.int64(c.held[m]) - 1
            highest = simd.larger(highest, count & unless_held)
            cell = simd.step(cell, 1)
        least_loss = passed - (highest - base)
        if least_loss >= min_delta:
            return support
    # An attribute that loses fewer than Δ objects must be in one of the first Δ rows.
    lowest = support
    for at in range(min(min_delta, size)):
        for cell in range(tails.starts[extent[at]], tails.starts[extent[at] + 1]):
            m = tails.ids[cell]
            if not c.held[m] and support - tally.count_of(c.seen, m) < min_delta:
                hold(c, m)
                lowest = min(lowest, tally.count_of(c.seen, m))
    return lowest


@helper
def _keep_tails(tails: Cells, c: Closing, extent: Ints, size: int) -> int:
    """Keep the rows that have all held attributes, and return their number."""
    kept = 0
    for at in range(size):
        g = extent[at]
        extent[kept] = g
        cell = tails.starts[g]
        held = 0
        while cell < tails.starts[g + 1]:
            held += c.held[tails.ids[cell]]
            cell = simd.step(cell, 1)
        kept += held == c.n_held[0]
    return kept


@helper
def delta_close(
    t: Table, c: Closing, min_delta: int, floor: int, extent: Ints, size: int, support: int, tail_bound: int
) -> tuple[int, int, int]:
    """Shrink `extent` in place to that of its Δ-closure. Returns its size, its support and the head of its intent.

    All three are 0 if the closure is the bottom, or if its support falls below `floor`, which is at least `min_delta`.
    All objects of the extent must have the held attributes, and no other tail attribute may be in more than
    `tail_bound` of them. Afterwards `c` has the head counts of the closure, and holds its tail attributes.
    """
    while support >= floor:
        _count_heads(t.heads, t.weights, extent, size, c.head_counts)
        # An attribute is cheap if it loses fewer than Δ objects. The closure has every cheap attribute.
        cheap = counted_over(c.head_counts, 0, support - min_delta)
        frequent = counted_over(c.head_counts, 0, floor - 1)
        if cheap & ~frequent:
            break
        before = support
        in_all_rows = counted_over(c.head_counts, 0, support - 1)
        if cheap != in_all_rows:
            size = keep_heads(t.heads, extent, size, cheap, extent)
            support = support_of(t.weights, extent, size)
        elif tail_bound > support - min_delta:
            lowest = _hold_cheap_tails(t, c, min_delta, extent, size, support)
            if lowest < floor:
                break
            if lowest < support:
                size = _keep_tails(t.tails, c, extent, size)
                support = support_of(t.weights, extent, size)
        if support == before:
            if simd.popcount(cheap) + c.n_held[0] < t.n_attributes:
                return size, support, cheap
            break
    return 0, 0, 0


@helper
def intent_size(c: Closing, support: int, head: int) -> int:
    """The number of words that `write_intent` will write."""
    return simd.popcount(head) + c.n_held[0] if support else 1


@helper
def write_intent(t: Table, c: Closing, support: int, head: int, words: Words) -> None:
    """Write the intent that `delta_close` has just found."""
    if support == 0:
        words[0] = t.n_attributes
        return
    size = 0
    while head:
        words[size] = t.head_ids[simd.lowest_bit(head)]
        size += 1
        head &= head - 1
    at = 0
    while at < c.n_held[0]:
        words[size + at] = c.holding[at]
        at = simd.step(at, 1)
    sort(words, size + at)
