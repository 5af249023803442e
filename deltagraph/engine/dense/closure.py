"""Expands a chunk with the ordinary closure. A concept costs its distinct rows times the words of a row.

`all_pairs` finds a concept's children where it can, and `greedy` in all other cases.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import (
    NONE,
    Chunk,
    Expansion,
    Ints,
    Rules,
    Words,
    add_candidate,
    add_measures,
    extensions,
    first_new_depth,
    take_back,
)
from deltagraph.engine.dense import all_pairs, extents, greedy
from deltagraph.engine.dense.extents import Extent, Layout
from deltagraph.engine.native import simd, x86
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, aligned_empty, aligned_zeros, bare

MOST_LANES = all_pairs.LANES
"""With more varying attributes than this, a concept goes to `greedy`."""
_WIDEST_UNROLLED = 3


class Scratch(NamedTuple):
    """One thread's working memory. Sets of attributes have one word per word of a row."""

    layout: Layout
    cells: Words
    """A stack of extents: all rows, then one for each prefix of the passkey at hand."""
    path: Ints
    stack: Words
    """The three fields of the extent of each prefix."""
    pairs: all_pairs.Pairs
    greedy: greedy.Greedy
    everything: Words
    intent: Words
    n_objects: int
    most_lanes: int


def scratch_for(planes: Words, n_rows: int, n_attributes: int, everything: Words, max_level: int) -> Scratch:
    """`planes` holds the distinct rows, and their weights in a plane of their own."""
    width = len(everything)
    stride = planes.shape[1]
    cells = aligned_empty((max_level + 1) * planes.size, np.int64)
    cells[: planes.size] = planes.ravel()
    stack = aligned_zeros(3 * (max_level + 1), np.int64)
    stack[:3] = Extent(0, stride, n_rows)
    # A flat array would lose its length as a pointer.
    row: Any = (0,) * width if width <= _WIDEST_UNROLLED else np.empty((width, 0), np.int64)
    bits_in_last_word = n_attributes - 64 * (width - 1)
    if bits_in_last_word + int(planes[-1].max()).bit_length() < 64:
        layout = Layout(row, planes=width, weight_shift=bits_in_last_word)
        cells[(width - 1) * stride : width * stride] |= planes[-1] << bits_in_last_word
    else:
        layout = Layout(row, planes=width + 1, weight_shift=0)
    return Scratch(
        layout=layout,
        cells=cells,
        path=aligned_zeros(max_level + 1, np.int32),
        stack=stack,
        pairs=all_pairs.pairs_for(width),
        greedy=greedy.greedy_for(width),
        everything=everything,
        intent=aligned_zeros(width, np.int64),
        n_objects=int(planes[-1].sum()),
        most_lanes=MOST_LANES,
    )


@helper
def _descend(s: Scratch, passkeys: Ints, i: int) -> Extent:
    """Put the extents of the prefixes of passkey `i` on the stack, and return the last."""
    first = max(1, first_new_depth(s.path, passkeys, i))
    fields = advanced(s.stack, 3 * (first - 1))
    extent = Extent(fields[0], fields[1], fields[2])
    for depth in range(first, passkeys.shape[1] + 1):
        extent = extents.rows_having(s.cells, s.layout, extent, s.path[depth])
        fields = advanced(s.stack, 3 * depth)
        fields[0], fields[1], fields[2] = extent
    return extent


@kernel
def expand_closed(scratch: Scratch, rules: Rules, concepts: Chunk, buffers: Expansion, stop: NDArray[np.bool_]) -> int:
    """Returns the number of concepts done, which is less than all if the buffers are full or ``stop[0]`` was set."""
    s = bare(scratch)
    chunk = bare(concepts)
    out = bare(buffers)
    row = s.layout.row
    intent = s.intent
    candidates = out.candidates
    width = len(row)
    least = rules.min_support
    for i in range(len(chunk.passkeys)):
        if stop[0]:
            return i
        before = out.totals[0], out.totals[1]
        extent = _descend(s, chunk.passkeys, i)
        lanes = 0
        if x86.available() and extent.rows > 1:
            lanes = all_pairs.assign_lanes(s.pairs, s.cells, row, extent, s.everything, intent)
        by_pairs = x86.available() and 0 < lanes <= s.most_lanes
        if by_pairs:
            support = all_pairs.close_all(s.pairs, s.cells, s.layout, extent, lanes)
            covers, highest = all_pairs.find_covers(s.pairs, lanes, rules.min_support)
            covers = covers if rules.link else 0
            if before[1] + simd.popcount(covers) > out.links.max_intents:
                return i
            nearest = all_pairs.link_covers(s.pairs, row, intent, covers, highest, out)
        else:
            support, highest = greedy.measure(s.greedy, s.cells, s.layout, extent, s.everything, intent)
            if rules.link and not greedy.link_covers(
                s.greedy, s.cells, row, extent, support, highest, rules.min_support, intent, out
            ):
                take_back(out, before)
                return i
            nearest = before[1] if out.totals[1] > before[1] else NONE
        if chunk.passkeys.shape[1] == 0:
            for w in range(width):
                candidates.words[w] = intent[w]
            add_candidate(out, width, NONE, NONE, support)

        first, end = extensions(rules, chunk, i)
        for sibling in range(first, end):
            m = chunk.lasts[sibling]
            lane = all_pairs.lane_of(s.pairs, m)
            count = all_pairs.count_in(s.pairs, lane) if by_pairs else extents.count_of(s.greedy.counts, support, m)
            # With the support of either of the two siblings, the itemset is not a key.
            if (count < least) | (count == chunk.supports[sibling]) | (intent[m >> 6] >> (m & 63) & 1 != 0):
                continue
            if by_pairs and count and all_pairs.repeats_an_earlier(s.pairs, lane):
                continue
            if out.totals[0] == candidates.max_intents:
                take_back(out, before)
                return i
            closure = advanced(candidates.words, out.totals[0] * width)
            if by_pairs and count:
                all_pairs.write_closure(s.pairs, width, intent, lane, closure)
            else:
                greedy.write_closure(s.cells, row, extent, m, s.everything, closure)
            if rules.close_by_one and extents.adds_earlier(intent, closure, m):
                continue
            add_candidate(out, width, i, m, count)
            if count == 0:
                least = 1  # Only the first way to the bottom can be its passkey.
        delta = s.n_objects if highest < 0 else support - highest
        add_measures(out, i, delta, out.totals[1] - before[1], nearest)
    return len(chunk.passkeys)
