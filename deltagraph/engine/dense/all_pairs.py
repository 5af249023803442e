"""The children of a concept in whose extent at most 64 attributes vary. Most concepts are of that kind.

The varying attributes of each row are moved together into one word. Each of them then gets a lane, and one pass over
the rows gives every lane its count and its closure. `greedy` needs a pass for each child instead.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import NONE, Expansion, Ints, Words, seal
from deltagraph.engine.dense import pair_tables
from deltagraph.engine.dense.extents import Extent, Layout, Row, weights_of
from deltagraph.engine.native import simd, x86
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import advanced, aligned_zeros, as_words

LANES = 64
_ROWS_PER_BATCH = 256

# The places in `Pairs.lanes`. They are constants, because the kernel has too few registers for so many pointers.
# A set of lanes is held as two 32-bit halves, so a set for each lane takes two rows.
_HIGH = LANES
_CLOSURES = 0
_COUNTS = 2 * LANES
_UNSTARTED = 3 * LANES + 16
"""The closures and the counts before the first row. The count after the last lane stays 0."""
_OWN = _UNSTARTED + 3 * LANES
_EARLIER = _OWN + 2 * LANES
_SHIFTS = _EARLIER + 2 * LANES
# These have two places for each row of a batch.
_ROWS, _LOW_TABLE, _HIGH_TABLE, _WEIGHT_TABLE, _CHOICES, _END = (
    _SHIFTS + 16 + 2 * _ROWS_PER_BATCH * k for k in range(6)
)


class Pairs(NamedTuple):
    """One thread's working memory."""

    lanes: Ints
    varying: Words
    """For each word of a row, its varying attributes, and then the lane of the first of them."""
    places: Words


def pairs_for(width: int) -> Pairs:
    lanes = aligned_zeros(_END, np.int32)
    own = 1 << np.arange(LANES, dtype=np.int64)
    lanes[_UNSTARTED : _UNSTARTED + _COUNTS] = -1
    lanes[_OWN:_SHIFTS] = np.stack([own, own - 1]).view(np.int32).reshape(2, LANES, 2).transpose(0, 2, 1).ravel()
    lanes[_SHIFTS:_ROWS] = pair_tables.SHIFTS
    return Pairs(lanes, aligned_zeros(2 * width, np.int64), np.arange(8, dtype=np.int64))


@helper
def assign_lanes(p: Pairs, cells: Words, row: Row, extent: Extent, everything: Words, intent: Words) -> int:
    """Find the intent and the varying attributes of an extent that has rows. Returns the number of those attributes."""
    lanes = 0
    for w in range(len(row)):
        plane = advanced(cells, extent.start + w * extent.stride)
        r = (extent.rows - 1) & -8
        first = simd.splat(plane[0])
        in_extent = simd.greater(simd.splat(extent.rows - r), simd.load(p.places, 0))
        changes = simd.where(in_extent, simd.bit_xor(simd.load(plane, r), first), simd.splat(0))
        while r:
            r = simd.step(r, -8)
            changes = simd.bit_or(changes, simd.bit_xor(simd.load(plane, r), first))
        varying = simd.reduce_or(changes) & everything[w]
        intent[w] = plane[0] & everything[w] & ~varying
        p.varying[2 * w] = varying
        p.varying[2 * w + 1] = lanes & 63
        lanes += simd.popcount(varying)
    return lanes


@helper
def _gather_rows(p: Pairs, row: Row, rows: Words, n_rows: int, stride: int) -> None:
    """Move the varying attributes of each row together."""
    gathered = as_words(advanced(p.lanes, _ROWS))
    first = 0
    while first < n_rows:
        for r in range(first, first + 4):
            having = x86.extract_bits(rows[r], p.varying[0])
            for w in range(1, len(row)):
                having |= x86.extract_bits(rows[w * stride + r], p.varying[2 * w]) << p.varying[2 * w + 1]
            gathered[r] = having
        first = simd.step(first, 4)


@helper
def _fill_tables(p: Pairs, weights: Words, weight_shift: int, n_rows: int, wide: bool) -> int:
    """Returns the weight of the rows."""
    r = 0
    total = simd.splat(0)
    while r < n_rows:
        words = advanced(as_words(p.lanes), r)
        rows = simd.load(words, _ROWS // 2)
        weighing = simd.lanes_right(simd.load(weights, r), weight_shift)
        simd.store(words, _LOW_TABLE // 2, pair_tables.common_low(rows))
        if wide:
            simd.store(words, _HIGH_TABLE // 2, pair_tables.common_high(rows))
        simd.store(words, _WEIGHT_TABLE // 2, pair_tables.sums(weighing))
        simd.store(words, _CHOICES // 2, pair_tables.choices(rows))
        r = simd.step(r, 8)
        total = simd.add(total, weighing)
    return simd.reduce_add(total)


@helper
def _apply_tables(p: Pairs, n_rows: int, lanes: int, before: Ints, wide: bool) -> None:
    """Take the rows into the closures and the counts. Unless `wide`, no lane is in the high half."""
    shifts = simd.load(p.lanes, _SHIFTS)
    lane = 0
    while lane < lanes:
        low = simd.load(before, _CLOSURES + lane)
        counts = simd.load(before, _COUNTS + lane)
        high = simd.load(before, _CLOSURES + _HIGH + lane) if wide else simd.splat(np.int32(0))
        at = 0
        choices = advanced(p.lanes, _CHOICES + (lane >> 4))
        while at < 2 * n_rows:
            chosen = x86.spread_right(advanced(choices, at), shifts)
            low = simd.bit_and(low, x86.choose(advanced(p.lanes, _LOW_TABLE + at), chosen))
            counts = simd.add(counts, x86.choose(advanced(p.lanes, _WEIGHT_TABLE + at), chosen))
            if wide:
                high = simd.bit_and(high, x86.choose(advanced(p.lanes, _HIGH_TABLE + at), chosen))
            at = simd.step(at, 4)
        simd.store(p.lanes, _CLOSURES + lane, low)
        simd.store(p.lanes, _CLOSURES + _HIGH + lane, high)
        simd.store(p.lanes, _COUNTS + lane, counts)
        lane = simd.step(lane, 16)


@helper
def close_all(p: Pairs, cells: Words, layout: Layout, extent: Extent, lanes: int) -> int:
    """Give each lane its count and its closure, and return the support."""
    start = support = 0
    while start < extent.rows:
        rows = advanced(cells, extent.start + start)
        weights = advanced(cells, weights_of(layout, extent) + start)
        n_rows = min(extent.rows - start, _ROWS_PER_BATCH)
        before = advanced(p.lanes, 0 if start else _UNSTARTED)
        _gather_rows(p, layout.row, rows, n_rows, extent.stride)
        if lanes > 32:
            support += _fill_tables(p, weights, layout.weight_shift, n_rows, True)
            _apply_tables(p, n_rows, lanes, before, True)
        else:
            support += _fill_tables(p, weights, layout.weight_shift, n_rows, False)
            _apply_tables(p, n_rows, lanes, before, False)
        start = simd.step(start, _ROWS_PER_BATCH)
    return support


@helper
def _holding_none(p: Pairs, lane: int, low: simd.Vector, high: simd.Vector) -> int:
    """The mask of the 16 lanes from `lane` on whose closure is disjoint from their set in `low` and `high`."""
    closures = advanced(p.lanes, _CLOSURES + lane)
    held = simd.bit_or(simd.bit_and(simd.load(closures, 0), low), simd.bit_and(simd.load(closures, _HIGH), high))
    return simd.equal(held, simd.splat(np.int32(0))) << lane


@helper
def find_covers(p: Pairs, lanes: int, least: int) -> tuple[int, int]:
    """The lanes that give the covers with at least `least` objects, and the highest count.

    A generator is the first lane of its own closure. It gives a cover if that closure holds no other generator.
    """
    lane = 0
    highest = simd.splat(np.int32(0))
    generators = 0
    while lane < lanes:
        earlier = advanced(p.lanes, _EARLIER + lane)
        generators |= _holding_none(p, lane, simd.load(earlier, 0), simd.load(earlier, _HIGH))
        highest = simd.maximum(highest, simd.load(p.lanes, _COUNTS + lane))
        lane = simd.step(lane, 16)
    low = simd.splat(np.int32(generators))
    high = simd.splat(np.int32(generators >> 32))
    lane = covers = 0
    while lane < lanes:
        own = advanced(p.lanes, _OWN + lane)
        covers |= _holding_none(
            p, lane, simd.bit_xor(low, simd.load(own, 0)), simd.bit_xor(high, simd.load(own, _HIGH))
        )
        lane = simd.step(lane, 16)
    for lane in range(lanes if least > 1 else 0):
        covers &= ~((count_in(p, lane) < least) << lane)
    return covers & generators, np.int64(simd.reduce_max(highest))  # type: ignore[return-value]


@helper
def lane_of(p: Pairs, m: int) -> int:
    """The lane of a varying attribute. The others get LANES, whose count is 0."""
    varying = p.varying[2 * (m >> 6)]
    lane = p.varying[2 * (m >> 6) + 1] + simd.popcount(varying & ~(-1 << (m & 63)))
    return lane if varying >> (m & 63) & 1 else LANES


@helper
def count_in(p: Pairs, lane: int) -> int:
    return np.int64(p.lanes[_COUNTS + lane])  # type: ignore[return-value]


@helper
def _closure(p: Pairs, lane: int) -> int:
    halves = advanced(p.lanes, _CLOSURES + lane)
    return np.int64(np.uint32(halves[0])) | np.int64(halves[_HIGH]) << 32  # type: ignore[return-value]


@helper
def repeats_an_earlier(p: Pairs, lane: int) -> bool:
    """Whether an earlier attribute gives the same closure as this lane, which can then be skipped."""
    first = simd.lowest_bit(_closure(p, lane))
    return (first != lane) & (count_in(p, first) == count_in(p, lane))


@helper
def write_closure(p: Pairs, width: int, intent: Words, lane: int, words: Words) -> None:
    closure = _closure(p, lane)
    for w in range(width):
        words[w] = intent[w] | x86.deposit_bits(closure >> p.varying[2 * w + 1] if w else closure, p.varying[2 * w])


@helper
def link_covers(p: Pairs, row: Row, intent: Words, covers: int, highest: int, out: Expansion) -> int:
    """Emit the closures of the lanes in `covers`, for which there must be room. Returns the link of the nearest."""
    width = len(row)
    k = out.totals[1]
    nearest = NONE
    while covers:
        lane = simd.lowest_bit(covers)
        covers = covers & (covers - 1)
        nearest = k if (nearest == NONE) & (count_in(p, lane) == highest) else nearest
        write_closure(p, width, intent, lane, advanced(out.links.words, k * width))
        seal(out.links, k, k * width, width)
        out.link_is_cover[k] = True
        k += 1
    out.totals[1] = k
    return nearest
