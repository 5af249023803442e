"""Extents as packed rows, and the vector passes over them.

An extent is a copy of its distinct rows, by planes: word ``w`` of row ``r`` is ``cells[start + w * stride + r]``.
Attribute ``m`` is bit ``m % 64`` of word ``m // 64``. A row's weight stands above its last attribute, or in one more
plane if it does not fit there. Each plane is followed by zeros up to a multiple of eight rows. Such a row has no
attribute and no weight, so no pass needs a loop for the remainder.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import Ints, WordMatrix, Words
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import advanced

Row = tuple[int] | tuple[int, int] | tuple[int, int, int] | WordMatrix
"""Anything as long as a row has words. The length of a tuple is part of its type, so its loops are unrolled."""

_SMALL = 128


class Layout(NamedTuple):
    row: Row
    planes: int
    weight_shift: int
    """A row's weight is its word in the last plane, shifted right by this many bits."""


class Extent(NamedTuple):
    start: int
    stride: int
    rows: int


class Counts(NamedTuple):
    """For each attribute, the objects of an extent that have it. Most extents are small, and bytes compare faster."""

    small: NDArray[np.int8]
    """Holds the counts if the extent's support is below `_SMALL`."""
    large: Ints


@helper
def stride_for(rows: int) -> int:
    """Room for `rows` rows and the vector of zeros after them."""
    return (rows + 15) & ~7


@helper
def weights_of(layout: Layout, extent: Extent) -> int:
    """Where the plane with the weights starts."""
    return extent.start + (layout.planes - 1) * extent.stride


@helper
def rows_having(cells: Words, layout: Layout, source: Extent, m: int) -> Extent:
    """Copy the rows of `source` that have `m` to the place after it."""
    start = source.start + layout.planes * source.stride
    stride = stride_for(source.rows)
    width = len(layout.row)
    rows = advanced(cells, source.start)
    target = advanced(cells, start)
    selector = advanced(rows, (m >> 6) * source.stride)
    r = 0
    kept = 0
    while r < source.rows:
        mask = simd.signs(simd.lanes_left(simd.load(selector, r), ~m & 63))
        for w in range(width):
            simd.store_compressed(target, w * stride + kept, mask, simd.load(rows, w * source.stride + r))
        if layout.planes > width:
            simd.store_compressed(target, width * stride + kept, mask, simd.load(rows, width * source.stride + r))
        r = simd.step(r, 8)
        kept = kept + simd.popcount(mask)
    simd.store(target, (layout.planes - 1) * stride + kept, simd.splat(0))
    for w in range(width):
        simd.store(target, w * stride + kept, simd.splat(0))
    return Extent(start, stride, kept)


@helper
def support_of(cells: Words, layout: Layout, extent: Extent) -> int:
    r = 0
    total = simd.splat(0)
    while r < extent.rows:
        weights = simd.lanes_right(simd.load(cells, weights_of(layout, extent) + r), layout.weight_shift)
        r = simd.step(r, 8)
        total = simd.add(total, weights)
    return simd.reduce_add(total)


@helper
def count(cells: Words, layout: Layout, extent: Extent, support: int, into: Counts) -> None:
    """Count the attributes of an extent.

    A row's word serves as the mask of an addition, in the narrowest counters that can hold the support.
    """
    weights = advanced(cells, weights_of(layout, extent))
    shift = layout.weight_shift
    counts = into.large
    for w in range(len(layout.row)):
        r = 0
        plane = extent.start + w * extent.stride
        if support < 256:
            even = odd = simd.splat(np.uint8(0))
            while r < extent.rows:
                for k in range(0, 8, 2):
                    even = _add_where(cells[plane + r + k], even, np.uint8(weights[r + k] >> shift))
                    odd = _add_where(cells[plane + r + k + 1], odd, np.uint8(weights[r + k + 1] >> shift))
                r = simd.step(r, 8)
            if support < _SMALL:
                simd.store(into.small, 64 * w, simd.add(even, odd))
            else:
                simd.store(counts, 64 * w, simd.add(even, odd))
        elif support < 65536:
            low = high = simd.splat(np.uint16(0))
            while r < extent.rows:
                for k in range(4):
                    word = cells[plane + r + k]
                    short = np.uint16(weights[r + k] >> shift)
                    low = _add_where(word, low, short)
                    high = _add_where(word >> 32, high, short)
                r = simd.step(r, 4)
            simd.store(counts, 64 * w, low)
            simd.store(counts, 64 * w + 32, high)
        else:
            a = b = c = d = simd.splat(np.int32(0))
            while r < extent.rows:
                word = cells[plane + r]
                weight = np.int32(weights[r] >> shift)
                a = _add_where(word, a, weight)
                b = _add_where(word >> 16, b, weight)
                c = _add_where(word >> 32, c, weight)
                d = _add_where(word >> 48, d, weight)
                r = simd.step(r, 1)
            simd.store(counts, 64 * w, a)
            simd.store(counts, 64 * w + 16, b)
            simd.store(counts, 64 * w + 32, c)
            simd.store(counts, 64 * w + 48, d)


@helper
def _add_where(mask: int, counters: simd.Vector, weight: np.integer) -> simd.Vector:
    return simd.add_where(mask, counters, simd.splat(weight))


@helper
def counted_over(counts: Ints, w: int, bound: int) -> int:
    """The attributes of word `w` whose count exceeds `bound`."""
    bounds = simd.splat(np.int32(bound))
    word = 0
    for lane in range(0, 64, 16):
        word |= simd.greater(simd.load(counts, 64 * w + lane), bounds) << lane
    return word


@helper
def count_of(counts: Counts, support: int, m: int) -> int:
    return np.int64(counts.small[m] if support < _SMALL else counts.large[m])  # type: ignore[return-value]


@helper
def at_least(counts: Counts, support: int, w: int, least: int) -> int:
    """The attributes of word `w` with a count of `least` or more, which is between 0 and the extent's `support`."""
    if support < _SMALL:
        return simd.greater(simd.load(counts.small, 64 * w), simd.splat(np.int8(least - 1)))
    return counted_over(counts.large, w, least - 1)


@helper
def highest_count(counts: Counts, support: int, row: Row, among: Words) -> int:
    """The highest count of the attributes in `among`, or -1 if it is empty."""
    if support < _SMALL:
        best = zeros = simd.splat(np.int8(0))
        any_among = 0
        for w in range(len(row)):
            best = simd.maximum(best, simd.add_where(among[w], zeros, simd.load(counts.small, 64 * w)))
            any_among |= among[w]
        return np.int64(simd.reduce_max(best)) if any_among else -1  # type: ignore[return-value]
    highest = simd.splat(np.int32(-1))
    for w in range(len(row)):
        for lane in range(0, 64, 16):
            larger = simd.maximum(highest, simd.load(counts.large, 64 * w + lane))
            highest = simd.where(among[w] >> lane, larger, highest)
    return np.int64(simd.reduce_max(highest))  # type: ignore[return-value]


@helper
def common_with(cells: Words, extent: Extent, m: int, w: int) -> tuple[int, int]:
    """Words `w` and ``w + 1`` of the attributes that all rows with `m` have."""
    bit = simd.splat(1 << (m & 63))
    selector = extent.start + (m >> 6) * extent.stride
    plane = extent.start + w * extent.stride
    r = 0
    low = simd.splat(-1)
    high = simd.splat(-1)
    while r < extent.rows:
        having = simd.equal(simd.bit_and(simd.load(cells, selector + r), bit), bit)
        low = simd.where(having, simd.bit_and(low, simd.load(cells, plane + r)), low)
        high = simd.where(having, simd.bit_and(high, simd.load(cells, plane + extent.stride + r)), high)
        r = simd.step(r, 8)
    return simd.reduce_and(low), simd.reduce_and(high)


@helper
def seen_without(cells: Words, extent: Extent, m: int, w: int) -> tuple[int, int]:
    """Words `w` and ``w + 1`` of the attributes that some row without `m` has. The others imply `m` in this extent."""
    bit = simd.splat(1 << (m & 63))
    zeros = simd.splat(0)
    selector = extent.start + (m >> 6) * extent.stride
    plane = extent.start + w * extent.stride
    r = 0
    low = zeros
    high = zeros
    while r < extent.rows:
        lacking = simd.equal(simd.bit_and(simd.load(cells, selector + r), bit), zeros)
        low = simd.where(lacking, simd.bit_or(low, simd.load(cells, plane + r)), low)
        high = simd.where(lacking, simd.bit_or(high, simd.load(cells, plane + extent.stride + r)), high)
        r = simd.step(r, 8)
    return simd.reduce_or(low), simd.reduce_or(high)


@helper
def adds_earlier(intent: Words, larger: Words, m: int) -> bool:
    """Whether `larger` has an attribute before `m` that `intent` lacks."""
    w = 0
    while intent[w] == larger[w]:
        w += 1
    return 64 * w + simd.lowest_bit(intent[w] ^ larger[w]) < m
