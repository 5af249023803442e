"""The context as bit columns, and the vector passes over them. Counting an attribute costs one word for 64 rows.

Attributes stand in lanes, the most frequent first, and eight lanes make a block. A frame holds the columns for some of
the rows: word ``w`` of lane ``a`` is ``frame[a // 8 * stride + 8 * w + a % 8]``, so one vector is one word of a block.

An extent is a list of entries, one for each word of its frame in which it has a row. An entry has that word's `bits`,
its `offset` ``8 * w`` and a `shift`: each of its rows stands for ``1 << shift`` objects. A row that occurs 19 times is
held as three rows of shift 0 and two of shift 3. Where the weights are large, each of their bits has its own shift.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, WordMatrix, Words
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, aligned_zeros, bare

_BITS_PER_DIGIT = 3
"""A row's weight is split into digits of this many bits. The row is held as often as each digit says."""
_MANY_ROWS = 2048
_LARGE_WEIGHT = 32
"""With this many rows and this mean weight, digits have one bit: see `_bits_per_digit`."""
MOVES = 6
"""`compact` moves a bit by 1, 2, 4, 8, 16 or 32 places."""


class Entries(NamedTuple):
    """The entries of an extent, by ascending shift."""

    bits: Words
    offsets: Words
    shifts: Words


class Columns(NamedTuple):
    """The frame of all rows, which threads share."""

    frame: Words
    stride: int
    entries: Entries
    attribute_at: Ints
    """The attribute in each lane."""
    lane_of: Ints
    supports: Words
    """By lane, and -1 in the lanes that fill up the last block."""


def bit_columns(planes: Words, n_rows: int, supports: Words) -> Columns:
    """The columns of distinct rows, given as planes of words and a last plane of weights."""
    attribute_at = np.argsort(-supports, kind="stable").astype(np.int32)
    lane_of = np.argsort(attribute_at).astype(np.int32)
    by_lane = np.full(-(-len(supports) // 8) * 8, -1, np.int64)
    by_lane[: len(supports)] = supports[attribute_at]
    # Sorting brings similar rows together, so that the rows of an extent fall into fewer words.
    order = np.argsort(planes[0, :n_rows])
    weights = planes[-1, order]
    digit = _bits_per_digit(weights)
    shifts = range(0, int(weights.max()).bit_length(), digit)
    digit_mask = (1 << digit) - 1
    groups = [np.repeat(order, (weights >> shift) & digit_mask) for shift in shifts]
    sizes = [-(-len(rows) // 64) for rows in groups]
    stride = 8 * sum(sizes)
    first = 0
    frame = aligned_zeros(len(by_lane) // 8 * stride, np.int64)
    bits = np.zeros(sum(sizes), np.int64)
    for rows, size in zip(groups, sizes, strict=True):
        _transpose(planes, rows, lane_of, stride, frame[8 * first :], bits[first:])
        first += size
    entries = Entries(
        bits=bits,
        offsets=8 * np.arange(len(bits), dtype=np.int64),
        shifts=np.repeat(np.array(shifts, np.int64), sizes),
    )
    return Columns(frame, stride, entries, attribute_at, lane_of, by_lane)


def _bits_per_digit(weights: Words) -> int:
    """Narrow digits repeat a row less often, but each digit ends in a word that is only partly filled."""
    many_heavy_rows = len(weights) >= _MANY_ROWS and weights.mean() >= _LARGE_WEIGHT
    return 1 if many_heavy_rows else _BITS_PER_DIGIT


@kernel
def _transpose(planes: WordMatrix, rows: Words, lane_of: Ints, stride: int, frame: Words, bits: Words) -> None:
    cells = bare(frame)
    lanes = bare(lane_of)
    for w in range(len(planes) - 1):
        for place in range(len(rows)):
            word = planes[w, rows[place]]
            bit = 1 << (place & 63)
            bits[place >> 6] |= bit
            while word:
                lane = lanes[64 * w + simd.lowest_bit(word)]
                cells[(lane >> 3) * stride + 8 * (place >> 6) + (lane & 7)] |= bit
                word &= word - 1


@helper
def count_block(block: Words, entries: Entries, size: int) -> simd.Vector:
    """For each of the eight lanes of a block, the number of objects in the extent that have its attribute."""
    counts = simd.splat(0)
    e = 0
    while e < size:
        shared = simd.bit_and(simd.load(block, entries.offsets[e]), simd.splat(entries.bits[e]))
        counts = simd.add(counts, simd.lanes_left(simd.popcounts(shared), entries.shifts[e]))
        e = simd.step(e, 1)
    return counts


@helper
def narrow(column: Words, source: Entries, size: int, target: Entries) -> tuple[int, int]:
    """Keep the rows that are in a column. `target` may be `source`. Returns the new size and support of the extent."""
    e = 0
    kept = 0
    support = 0
    while e < size:
        offset = source.offsets[e]
        shift = source.shifts[e]
        bits = source.bits[e] & column[offset]
        target.bits[kept] = bits
        target.offsets[kept] = offset
        target.shifts[kept] = shift
        e = simd.step(e, 1)
        kept += bits != 0
        support += simd.popcount(bits) << shift
    return kept, support


@helper
def place_rows(entries: Entries, size: int, places: Words) -> int:
    """Write to `places` where each entry's rows would start in a frame of this extent alone.

    Returns the number of words in a column of that frame.
    """
    at = 0
    shift = 0
    for e in range(size):
        if entries.shifts[e] != shift:
            # Rows with another shift start a new word.
            at = (at + 63) & -64
            shift = entries.shifts[e]
        places[e] = at
        at += simd.popcount(entries.bits[e])
    return (at + 63) >> 6


@helper
def plan_moves(entries: Entries, size: int, moves: Words) -> None:
    """For each entry, the masks of the bits that each step of `compact` moves (Warren, Hacker's Delight, 7-4)."""
    ones = simd.splat(-1)
    for e in range(0, size, 8):
        kept = simd.load(entries.bits, e)
        gaps = simd.lanes_left(simd.bit_xor(kept, ones), 1)
        for step in range(MOVES):
            odd = gaps
            for doubling in range(6):
                odd = simd.bit_xor(odd, simd.lanes_left(odd, 1 << doubling))
            moving = simd.bit_and(odd, kept)
            simd.store(moves, MOVES * e + 8 * step, moving)
            kept = simd.bit_or(simd.bit_xor(kept, moving), simd.lanes_right(moving, 1 << step))
            gaps = simd.bit_and(gaps, simd.bit_xor(odd, ones))


@helper
def compact(block: Words, entries: Entries, size: int, places: Words, moves: Words, target: Words) -> None:
    """Copy an extent's rows of one block to their `places`. This may write one word beyond the last."""
    for e in range(size):
        lanes = simd.bit_and(simd.load(block, entries.offsets[e]), simd.splat(entries.bits[e]))
        masks = advanced(moves, MOVES * (e & -8) + (e & 7))
        for step in range(MOVES):
            moving = simd.bit_and(lanes, simd.splat(masks[8 * step]))
            lanes = simd.bit_or(simd.bit_xor(lanes, moving), simd.lanes_right(moving, 1 << step))
        at = 8 * (places[e] >> 6)
        filled = places[e] & 63
        earlier = simd.bit_and(simd.load(target, at), simd.splat((1 << filled) - 1))
        simd.store(target, at, simd.bit_or(earlier, simd.lanes_left(lanes, filled)))
        # The rest goes to the next word. It is shifted in two steps, because a shift by 64 is undefined.
        simd.store(target, at + 8, simd.lanes_right(simd.lanes_right(lanes, 1), 63 - filled))


@helper
def renumber(entries: Entries, size: int, places: Words) -> None:
    """Replace an extent's entries by those that it has in its own frame."""
    w = 0
    for e in range(size):
        shift = entries.shifts[e]
        if e + 1 == size or entries.shifts[e + 1] != shift:
            end = places[e] + simd.popcount(entries.bits[e])
            while 64 * w < end:
                entries.bits[w] = simd.shift_right(-1, max(0, 64 * (w + 1) - end))
                entries.offsets[w] = 8 * w
                entries.shifts[w] = shift
                w += 1
