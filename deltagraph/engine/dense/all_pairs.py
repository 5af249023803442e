"""The children of a concept in whose extent at most 64 attributes vary. Nearly all concepts are of that kind.

The varying attributes of each row are moved together into one word. Each of them then gets a lane, and one pass over
the rows gives every lane its count and its closure. No step waits for the one before, as it does in `greedy`.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import NONE, Expansion, Ints, Words, seal
from deltagraph.engine.dense.extents import Extent, Layout, Row, weights_of
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, macro
from deltagraph.engine.native.pointers import advanced, aligned_empty, aligned_zeros

LANES = 64
_ROWS_AT_ONCE = 4
_HIGH = LANES
"""A set of lanes is held as two 32-bit halves. In a table with a set for each lane, the high halves start here."""


class Pairs(NamedTuple):
    """One thread's working memory."""

    varying: Words
    first_lane: Words
    """For each word, the lane of its first varying attribute."""
    lacking: Words
    """For each row, the lanes whose attributes it lacks."""
    halves: Ints
    """The memory of `lacking`."""
    weights: Ints
    counts: Ints
    outside: Ints
    """For each lane, the lanes that are not in its closure."""
    own: Ints
    earlier: Ints
    places: Words


def pairs_for(width: int, n_rows: int) -> Pairs:
    def by_lane(sets: Words) -> Ints:
        return sets.view(np.int32).reshape(LANES, 2).T.flatten()

    lacking, own = aligned_empty(n_rows + _ROWS_AT_ONCE, np.int64), 1 << np.arange(LANES, dtype=np.int64)
    return Pairs(
        varying=aligned_zeros(width, np.int64),
        first_lane=aligned_zeros(width, np.int64),
        lacking=lacking,
        halves=lacking.view(np.int32),
        weights=aligned_empty(len(lacking), np.int32),
        counts=aligned_zeros(LANES + 1, np.int32),
        outside=aligned_zeros(2 * LANES, np.int32),
        own=by_lane(own),
        earlier=by_lane(own - 1),
        places=np.arange(8, dtype=np.int64),
    )


@helper
def assign_lanes(p: Pairs, cells: Words, layout: Layout, extent: Extent, everything: Words, intent: Words) -> int:
    """Find the intent and the varying attributes of an extent that has rows. Returns the number of those attributes."""
    lanes = 0
    for w in range(len(layout.row)):
        plane = advanced(cells, extent.start + w * extent.stride)
        r, first, changes = 0, simd.splat(plane[0]), simd.splat(0)
        while r < extent.rows:
            in_extent = simd.greater(simd.splat(extent.rows - r), simd.load(p.places, 0))
            changes = simd.where(in_extent, simd.bit_or(changes, simd.bit_xor(simd.load(plane, r), first)), changes)
            r = simd.step(r, 8)
        varying = simd.reduce_or(changes) & everything[w]
        intent[w], p.varying[w], p.first_lane[w] = plane[0] & everything[w] & ~varying, varying, lanes & 63
        lanes += simd.popcount(varying)
    return lanes


@helper
def gather_rows(p: Pairs, cells: Words, layout: Layout, extent: Extent) -> int:
    """Fill `lacking` and `weights`, and return the support."""
    rows, weights = advanced(cells, extent.start), advanced(cells, weights_of(layout, extent))
    at = support = 0
    while at < extent.rows:
        for r in range(at, at + _ROWS_AT_ONCE):
            having, weight = simd.extract_bits(rows[r], p.varying[0]), weights[r] >> layout.weight_shift
            for w in range(1, len(layout.row)):
                having |= simd.extract_bits(rows[w * extent.stride + r], p.varying[w]) << p.first_lane[w]
            p.lacking[r], p.weights[r] = ~having, weight
            support += weight
        at = simd.step(at, _ROWS_AT_ONCE)
    return support


@helper
def _close_block(p: Pairs, n_rows: int, lane: int, wide: bool) -> None:
    """The counts and the closures of 16 lanes. Unless `wide`, there are no lanes in the high half."""
    half = lane >> 5
    own, tested = simd.load(p.own, half * _HIGH + lane), advanced(p.halves, half if wide else 0)
    counts = low = high = zeros = simd.splat(np.int32(0))
    r = 0
    while r < n_rows:
        having = simd.ones_if_equal(simd.bit_and(simd.load_splat(tested, 2 * r), own), zeros)
        counts = simd.add(counts, simd.bit_and(having, simd.load_splat(p.weights, r)))
        low = simd.bit_or(low, simd.bit_and(having, simd.load_splat(p.halves, 2 * r)))
        if wide:
            high = simd.bit_or(high, simd.bit_and(having, simd.load_splat(p.halves, 2 * r + 1)))
        r = simd.step(r, 1)
    simd.store(p.counts, lane, counts)
    simd.store(p.outside, lane, low)
    simd.store(p.outside, _HIGH + lane, high if wide else simd.splat(np.int32(-1)))


@helper
def _holding_none(p: Pairs, lane: int, low: simd.Vector, high: simd.Vector) -> int:
    """Which of 16 lanes have a closure that holds nothing of the given set for that lane."""
    ones = simd.splat(np.int32(-1))
    held = simd.bit_or(
        simd.bit_and(simd.bit_xor(simd.load(p.outside, lane), ones), low),
        simd.bit_and(simd.bit_xor(simd.load(p.outside, _HIGH + lane), ones), high),
    )
    return simd.equal(held, simd.splat(np.int32(0))) << lane


@helper
def close_all(p: Pairs, n_rows: int, lanes: int) -> tuple[int, int]:
    """Returns the highest count, and the generators: the lanes that are the first in their own closure."""
    lane, highest, generators = 0, simd.splat(np.int32(0)), 0
    while lane < lanes:
        if lanes > 32:
            _close_block(p, n_rows, lane, True)
        else:
            _close_block(p, n_rows, lane, False)
        highest = simd.maximum(highest, simd.load(p.counts, lane))
        generators |= _holding_none(p, lane, simd.load(p.earlier, lane), simd.load(p.earlier, _HIGH + lane))
        lane = simd.step(lane, 16)
    return np.int64(simd.reduce_max(highest)), generators


@helper
def find_covers(p: Pairs, lanes: int, generators: int, least: int) -> int:
    """The generators whose closure holds no other generator, and has at least `least` objects."""
    low, high = simd.splat(np.int32(generators)), simd.splat(np.int32(generators >> 32))
    lane = covers = 0
    while lane < lanes:
        others = simd.bit_xor(low, simd.load(p.own, lane)), simd.bit_xor(high, simd.load(p.own, _HIGH + lane))
        covers |= _holding_none(p, lane, *others)
        lane = simd.step(lane, 16)
    for lane in range(lanes if least > 1 else 0):
        covers &= ~(np.int64(p.counts[lane] < least) << lane)
    return covers & generators


@helper
def lane_of(p: Pairs, m: int) -> int:
    """The lane of a varying attribute. The others get LANES, whose count is 0."""
    varying = p.varying[m >> 6]
    lane = p.first_lane[m >> 6] + simd.popcount(varying & ~(-1 << (m & 63)))
    return lane if varying >> (m & 63) & 1 else LANES


@helper
def _closure(p: Pairs, lane: int) -> int:
    return ~(np.int64(np.uint32(p.outside[lane])) | np.int64(p.outside[_HIGH + lane]) << 32)


@helper
def has_earlier_twin(p: Pairs, lane: int) -> bool:
    """Whether an earlier attribute has the same closure. A first passkey would have that one in place of this."""
    count, equals = simd.load_splat(p.counts, lane), 0
    for block in range(0, LANES, 16):
        equals |= simd.equal(simd.load(p.counts, block), count) << block
    return simd.lowest_bit(equals & _closure(p, lane)) < lane


@macro
def write_closure(p: Pairs, width: int, intent: Words, lane: int, words: Words) -> None:
    closure = _closure(p, lane)
    for w in range(width):
        words[w] = intent[w] | simd.deposit_bits(closure >> p.first_lane[w] if w else closure, p.varying[w])


@helper
def link_covers(p: Pairs, row: Row, intent: Words, covers: int, highest: int, out: Expansion) -> int:
    """Emit the closures of the lanes in `covers`, for which there must be room. Returns the link of the nearest."""
    width, k, nearest = len(row), out.totals[1], NONE
    while covers:
        lane, covers = simd.lowest_bit(covers), covers & (covers - 1)
        write_closure(p, width, intent, lane, advanced(out.links.words, k * width))
        seal(out.links, k, k * width, width)
        out.link_is_cover[k] = True
        nearest = k if (nearest == NONE) & (p.counts[lane] == highest) else nearest
        k += 1
    out.totals[1] = k
    return nearest
