"""Expands a chunk with the Δ-closure. GDPM finds the Δ-closed sets with it just as it finds the closed sets."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import (
    NONE,
    Chunk,
    Expansion,
    Rules,
    Words,
    add_candidate,
    add_link,
    add_measures,
    extensions,
    first_new_depth,
    take_back,
)
from deltagraph.engine.dense.delta_closure import (
    HELD,
    Scratch,
    bounds_at,
    delta_close,
    extent_at,
    give_own_frame,
    intent_at,
    keep_extent,
    tighten,
)
from deltagraph.engine.dense.extents import adds_earlier
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, bare

_CLOSURES_WORTH_A_FRAME = 12
"""A concept gets a frame of its own if at least this many closures start from it, which repays the copying."""
_BOTTOM = -1
"""In `Scratch.closed_as`, a lane whose closure is the bottom."""


@helper
def _copy(width: int, source: Words, target: Words) -> None:
    w = 0
    while w < width:
        target[w] = source[w]
        w = simd.step(w, 1)


@helper
def _shared(width: int, one: Words, other: Words) -> int:
    """The number of attributes that are in both sets."""
    w = 0
    count = 0
    while w < width:
        count += simd.popcount(one[w] & other[w])
        w = simd.step(w, 1)
    return count


@helper
def _list_live(s: Scratch, slot: int, floor: int, highest: int) -> int:
    """Fill ``s.live`` with the lane of the nearest child, and then the lanes with a count of at least `floor`.

    Returns the length of that list.
    """
    bounds = bounds_at(s, slot)
    attribute_at = s.shared.attribute_at
    n_live = 1
    nearest = NONE
    for block in range(s.blocks):
        lanes = simd.greater(simd.load(bounds, 8 * block), simd.splat(min(floor, highest) - 1))
        while lanes:
            lane = 8 * block + simd.lowest_bit(lanes)
            lanes &= lanes - 1
            # Among the lanes with the highest count, the one with the lowest attribute gives the nearest child.
            is_highest = bounds[lane] == highest
            if is_highest and (nearest == NONE or attribute_at[lane] < attribute_at[nearest]):
                nearest = lane
            s.live[n_live] = lane
            n_live += bounds[lane] >= floor
    s.live[0] = nearest
    return n_live


@helper
def _link_children(s: Scratch, rules: Rules, slot: int, n_live: int, out: Expansion) -> tuple[int, int]:
    """Emit the nearest child, and as covers the minimal sets among the φ_Δ(B ∪ {m}).

    A closure is abandoned when it gains an attribute that was tried earlier, because it then equals or contains the
    closure of that attribute. The attribute m of a completed closure is its generator. A completed closure is minimal
    unless it also has the generator of another one.

    Returns the number of covers, or NONE if the buffers are full, and the link of the nearest child.
    """
    width = s.width
    links = out.links
    first_link = out.totals[1]
    nearest = NONE
    floor = max(rules.min_delta, rules.min_support)
    _copy(width, s.nothing, s.tried)
    _copy(width, s.nothing, s.generators)
    for k in range(n_live):
        lane = s.live[k]
        if k and lane == s.live[0]:
            continue
        closure = intent_at(s, slot + 1)
        completed = False
        if s.closed_as[lane] > 0:
            closure = advanced(out.candidates.words, (s.closed_as[lane] - 1) * width)
            completed = _shared(width, closure, s.tried) == 0
        elif s.closed_as[lane] != _BOTTOM:
            completed = delta_close(s, slot, lane, rules.min_delta, floor, s.tried).support > 0
        if k == 0 and not completed:
            closure = s.everything
            completed = s.bottom_support >= rules.min_support
        m = s.shared.attribute_at[lane]
        s.tried[m >> 6] |= 1 << (m & 63)
        if completed:
            if out.totals[1] == links.max_intents:
                return NONE, NONE
            if k == 0:
                nearest = first_link
            _copy(width, closure, advanced(links.words, out.totals[1] * width))
            add_link(out, width, True)
            s.generators[m >> 6] |= 1 << (m & 63)
    covers = 0
    for k in range(first_link, out.totals[1]):
        child = advanced(links.words, k * width)
        out.link_is_cover[k] = _shared(width, child, s.generators) == 1
        covers += out.link_is_cover[k]
    return covers, nearest


@kernel
def expand_delta_closed(
    scratch: Scratch, rules: Rules, concepts: Chunk, buffers: Expansion, stop: NDArray[np.bool_]
) -> int:
    """Returns the number of concepts done, which is less than all if the buffers are full or ``stop[0]`` was set."""
    s = bare(scratch)
    chunk = bare(concepts)
    out = bare(buffers)
    width = s.width
    level = chunk.passkeys.shape[1]
    candidates = out.candidates
    lane_of = s.shared.lane_of
    slot = level + 1
    floor = max(rules.min_delta, rules.min_support)
    bounds = bounds_at(s, slot)
    bottom_wanted = s.bottom_support >= rules.min_support
    for i in range(len(chunk.passkeys)):
        if stop[0]:
            return i
        before = out.totals[0], out.totals[1]
        first_depth = first_new_depth(s.path, chunk.passkeys, i)
        for depth in range(first_depth, level + 1):
            for block in range(s.blocks):
                s.counted_at[block] = 0
            lane = lane_of[s.path[depth]] if depth else NONE
            extent = delta_close(s, depth, lane, rules.min_delta, rules.min_delta, s.nothing)
            keep_extent(s, depth + 1, extent)
            if depth < level:
                give_own_frame(s, depth + 1)
        support = extent_at(s, slot).support
        if level == 0:
            top = intent_at(s, slot) if support else s.everything
            _copy(width, top, candidates.words)
            add_candidate(out, width, NONE, NONE, support if support else s.bottom_support)
        highest = tighten(s, slot, floor) if support else HELD
        if highest == HELD:
            add_measures(out, i, s.n_objects, 0, NONE)
            continue

        first, end = extensions(rules, chunk, i)
        if rules.link:
            n_live = _list_live(s, slot, floor, highest)
            closures = n_live
        else:
            n_live = 0
            closures = 0
            for sibling in range(first, end):
                closures += bounds[lane_of[chunk.lasts[sibling]]] >= floor
        if closures >= _CLOSURES_WORTH_A_FRAME:
            give_own_frame(s, slot)

        covers = 0
        nearest = NONE
        for sibling in range(first, end):
            m = chunk.lasts[sibling]
            lane = lane_of[m]
            if bounds[lane] == HELD:
                continue
            if bounds[lane] < floor and not bottom_wanted:
                continue
            if stop[0] or out.totals[0] == candidates.max_intents:
                covers = NONE
                break
            closed = delta_close(s, slot, lane, rules.min_delta, floor, s.nothing).support
            closure = intent_at(s, slot + 1) if closed else s.everything
            if rules.close_by_one and adds_earlier(intent_at(s, slot), closure, m):
                continue
            s.closed_as[lane] = out.totals[0] + 1 if closed else _BOTTOM
            if closed or bottom_wanted:
                _copy(width, closure, advanced(candidates.words, out.totals[0] * width))
                add_candidate(out, width, i, m, closed if closed else s.bottom_support)
                # Only the first itemset that closes to the bottom can be its passkey.
                bottom_wanted &= closed > 0
        if rules.link and covers != NONE:
            covers, nearest = _link_children(s, rules, slot, n_live, out)
        for sibling in range(first, end):
            s.closed_as[lane_of[chunk.lasts[sibling]]] = 0
        if covers == NONE:
            take_back(out, before)
            return i
        add_measures(out, i, support - highest, covers, nearest)
    return len(chunk.passkeys)
