"""The Δ-closure φ_Δ on bit columns. It adds any attribute that loses fewer than Δ objects, until none does.

φ_Δ is a closure operator (Boley, Horváth and Wrobel 2009), so the order of the additions does not matter. Counts only
fall as an extent shrinks, so the last count of an attribute is a bound on its present one. A block is counted only when
one of its bounds leaves room for a loss below Δ.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.dense import frames
from deltagraph.engine.dense.frames import Columns, Entries
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import advanced, aligned_zeros

HELD = -1
"""The bound of an attribute that is in the intent."""
_SHARED_FRAME = -1
"""In `Extent.frame`, the frame of all rows, which threads share."""
_FEWEST_TO_COMPACT = 6
"""An extent with fewer entries gets no frame of its own, since it is already cheap to count."""


class Extent(NamedTuple):
    frame: int
    """Where its frame starts in `Scratch.frames`, or _SHARED_FRAME."""
    stride: int
    size: int
    """The number of its entries."""
    support: int
    """0 for the bottom."""


class Scratch(NamedTuple):
    """One thread's working memory.

    It has a stack of slots, each with an extent, its entries, an intent and bounds. Slot 0 is all rows, slot ``d + 1``
    is the closure of the first ``d`` attributes of the passkey at hand, and the next slot is for trial closures.
    """

    shared: Columns
    frames: Words
    """A stack of frames. Each has at most half the words of the one before."""
    path: Ints
    extents: Words
    entries: Entries
    intents: Words
    bounds: Words
    """By lane: an upper bound on the attribute's count in the extent, or HELD."""
    counted_at: Words
    """For each block, the support of the extent in which it was last counted."""
    places: Words
    moves: Words
    live: Ints
    """The lanes whose closures may be children of the concept at hand."""
    closed_as: Ints
    """By lane: 1 + the candidate that is its closure, -1 if that is the bottom, and 0 if it is not known."""
    everything: Words
    nothing: Words
    tried: Words
    generators: Words
    room: int
    """The number of entries that a slot can hold."""
    width: int
    blocks: int
    n_objects: int
    bottom_support: int


def scratch_for(shared: Columns, everything: Words, n_objects: int, bottom_support: int, max_level: int) -> Scratch:
    def words(size: int) -> Words:
        return aligned_zeros(size, np.int64)

    slots = max_level + 3
    size = len(shared.entries.bits)
    lanes = len(shared.supports)
    width = len(everything)
    room = (size + 7) & -8
    s = Scratch(
        shared=shared,
        frames=words(lanes * (size + size.bit_length())),
        path=aligned_zeros(max_level + 1, np.int32),
        extents=words(4 * slots),
        entries=Entries(words(slots * room), words(slots * room), words(slots * room)),
        intents=words(slots * width),
        bounds=words(slots * lanes),
        counted_at=words(lanes // 8),
        places=words(room),
        moves=words(frames.MOVES * room),
        live=aligned_zeros(lanes + 1, np.int32),
        closed_as=aligned_zeros(lanes, np.int32),
        everything=everything,
        nothing=words(width),
        tried=words(width),
        generators=words(width),
        room=room,
        width=width,
        blocks=lanes // 8,
        n_objects=n_objects,
        bottom_support=bottom_support,
    )
    s.extents[:4] = Extent(_SHARED_FRAME, shared.stride, size, n_objects)
    s.bounds[:lanes] = shared.supports
    for own, given in zip(s.entries, shared.entries, strict=True):
        own[:size] = given
    return s


@helper
def extent_at(s: Scratch, slot: int) -> Extent:
    fields = advanced(s.extents, 4 * slot)
    return Extent(fields[0], fields[1], fields[2], fields[3])


@helper
def keep_extent(s: Scratch, slot: int, extent: Extent) -> None:
    fields = advanced(s.extents, 4 * slot)
    fields[0], fields[1], fields[2], fields[3] = extent


@helper
def intent_at(s: Scratch, slot: int) -> Words:
    return advanced(s.intents, slot * s.width)


@helper
def bounds_at(s: Scratch, slot: int) -> Words:
    return advanced(s.bounds, 8 * slot * s.blocks)


@helper
def _entries_at(s: Scratch, slot: int) -> Entries:
    at = slot * s.room
    return Entries(advanced(s.entries.bits, at), advanced(s.entries.offsets, at), advanced(s.entries.shifts, at))


@helper
def _frame_of(s: Scratch, extent: Extent) -> Words:
    return s.shared.frame if extent.frame == _SHARED_FRAME else advanced(s.frames, extent.frame)


@helper
def delta_close(s: Scratch, slot: int, lane: int, min_delta: int, floor: int, barred: Words) -> Extent:
    """Close the intent in `slot` plus the attribute in `lane`, into the next slot. A negative lane adds nothing.

    Gives up, with a support of 0, as soon as the closure is seen to have fewer than `floor` objects or to hold a
    `barred` attribute. `floor` is at least `min_delta`, below which every closure is the bottom.
    """
    extent = extent_at(s, slot)
    known = bounds_at(s, slot)
    frame = _frame_of(s, extent)
    source = _entries_at(s, slot)
    entries = _entries_at(s, slot + 1)
    intent = intent_at(s, slot + 1)
    bounds = bounds_at(s, slot + 1)
    size = extent.size
    support = extent.support
    failed = Extent(extent.frame, extent.stride, 0, 0)
    highest_support = support if lane < 0 else known[lane]
    if highest_support < floor:
        return failed
    at = 0
    while at < s.width:
        intent[at] = intent_at(s, slot)[at]
        at = simd.step(at, 1)
    for block in range(s.blocks):
        simd.store(bounds, 8 * block, simd.load(known, 8 * block))
    if lane < 0:
        for e in range(size):
            bits = source.bits[e]
            offset = source.offsets[e]
            shift = source.shifts[e]
            entries.bits[e] = bits
            entries.offsets[e] = offset
            entries.shifts[e] = shift
    else:
        m = s.shared.attribute_at[lane]
        intent[m >> 6] |= 1 << (m & 63)
        bounds[lane] = HELD
        column = advanced(frame, (lane >> 3) * extent.stride + (lane & 7))
        size, support = frames.narrow(column, source, size, entries)
    # Go round the blocks until all have been passed since the extent last shrank.
    block = 0
    left = s.blocks
    while left and support >= floor:
        upper = simd.load(bounds, 8 * block)
        left -= 1
        if simd.greater(upper, simd.splat(support - min_delta)):
            cells = advanced(frame, block * extent.stride)
            upper = simd.minimum(upper, frames.count_block(cells, entries, size))
            simd.store(bounds, 8 * block, upper)
            s.counted_at[block] = support
            # Cheap lanes lose fewer than Δ objects, so they join the intent. Lossy ones also shrink the extent.
            cheap = simd.greater(upper, simd.splat(support - min_delta))
            too_rare = simd.greater(simd.splat(floor), upper)
            if cheap & too_rare:
                return failed
            lossy = cheap & simd.greater(simd.splat(support), upper)
            while cheap:
                added = 8 * block + simd.lowest_bit(cheap)
                m = s.shared.attribute_at[added]
                is_barred = (barred[m >> 6] >> (m & 63)) & 1
                if is_barred:
                    return failed
                intent[m >> 6] |= 1 << (m & 63)
                bounds[added] = HELD
                cheap &= cheap - 1
            while lossy:
                column = advanced(cells, simd.lowest_bit(lossy))
                size, support = frames.narrow(column, entries, size, entries)
                lossy &= lossy - 1
                left = s.blocks
        block = block + 1 if block + 1 < s.blocks else 0
    return Extent(extent.frame, extent.stride, size, support) if support >= floor else failed


@helper
def tighten(s: Scratch, slot: int, floor: int) -> int:
    """Make the bounds from `floor` up exact, and return the highest count outside the intent, or -1 if there is none.

    `counted_at` must have been cleared before the slot's closure was taken.
    """
    extent = extent_at(s, slot)
    bounds = bounds_at(s, slot)
    highest = HELD
    frame = _frame_of(s, extent)
    entries = _entries_at(s, slot)
    for block in range(s.blocks):
        upper = simd.load(bounds, 8 * block)
        # A bound matters if it reaches `floor`, or if it could be the highest count.
        highest_irrelevant = max(0, min(highest, floor - 1))
        matters = simd.greater(upper, simd.splat(highest_irrelevant))
        if matters and s.counted_at[block] != extent.support:
            cells = advanced(frame, block * extent.stride)
            upper = simd.minimum(upper, frames.count_block(cells, entries, extent.size))
            simd.store(bounds, 8 * block, upper)
        if simd.greater(upper, simd.splat(highest)):
            highest = simd.reduce_max(upper)
    return highest


@helper
def give_own_frame(s: Scratch, slot: int) -> None:
    """Move the extent in `slot` to a frame of its rows alone, if that halves its entries. It costs about four counts.

    A block without a bound above 0 is left out, since nothing below this extent reads it.
    """
    extent = extent_at(s, slot)
    entries = _entries_at(s, slot)
    bounds = bounds_at(s, slot)
    if extent.size < _FEWEST_TO_COMPACT:
        return
    words = frames.place_rows(entries, extent.size, s.places)
    if 2 * words > extent.size:
        return
    start = 0 if extent.frame == _SHARED_FRAME else extent.frame + s.blocks * extent.stride
    own = Extent(start, 8 * (words + 1), words, extent.support)
    frames.plan_moves(entries, extent.size, s.moves)
    for block in range(s.blocks):
        if simd.greater(simd.load(bounds, 8 * block), simd.splat(0)):
            cells = advanced(_frame_of(s, extent), block * extent.stride)
            target = advanced(s.frames, start + block * own.stride)
            frames.compact(cells, entries, extent.size, s.places, s.moves, target)
    frames.renumber(entries, extent.size, s.places)
    keep_extent(s, slot, own)
