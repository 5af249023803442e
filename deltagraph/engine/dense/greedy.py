"""The children of any concept, by one pass over its extent for each of them.

One count of the attributes orders the children. Among the attributes that are still open, the one with the highest
count gives a cover. Every attribute that implies it can give no other cover, and is no longer open.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Expansion, Words, add_link
from deltagraph.engine.dense import extents
from deltagraph.engine.dense.extents import Counts, Extent, Layout, Row
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import aligned_zeros


class Greedy(NamedTuple):
    """One thread's working memory."""

    counts: Counts
    open: Words
    tied: Words


def greedy_for(width: int) -> Greedy:
    counts = Counts(aligned_zeros(64 * width, np.int8), aligned_zeros(64 * width, np.int32))
    return Greedy(counts, aligned_zeros(width, np.int64), aligned_zeros(width, np.int64))


@helper
def measure(
    g: Greedy, cells: Words, layout: Layout, extent: Extent, everything: Words, intent: Words
) -> tuple[int, int]:
    """Count the attributes and write the intent. Returns the support, and the highest other count or -1."""
    support = extents.support_of(cells, layout, extent)
    extents.count(cells, layout, extent, support, g.counts)
    for w in range(len(layout.row)):
        intent[w] = extents.at_least(g.counts, support, w, support) & everything[w]
        g.open[w] = everything[w] & ~intent[w]
    return support, extents.highest_count(g.counts, support, layout.row, g.open)


@helper
def link_covers(
    g: Greedy,
    cells: Words,
    row: Row,
    extent: Extent,
    support: int,
    highest: int,
    least: int,
    intent: Words,
    out: Expansion,
) -> bool:
    """Emit the covers that have at least `least` objects, the nearest first. Returns whether there was room."""
    width = len(row)
    links = out.links
    while highest >= least:
        for w in range(width):
            g.tied[w] = extents.at_least(g.counts, support, w, highest) & g.open[w]
        for word in range(width):
            while g.tied[word]:
                if out.totals[1] == links.max_intents:
                    return False
                m = 64 * word + simd.lowest_bit(g.tied[word])
                at = out.totals[1] * width
                pair = (0, 0)
                for w in range(width):
                    pair = pair if w & 1 else extents.seen_without(cells, extent, m, w)
                    seen = pair[w & 1]
                    # An attribute that implies m and has the same count has the same objects.
                    links.words[at + w] = intent[w] | (g.tied[w] & ~seen)
                    g.tied[w] &= seen
                    g.open[w] &= seen
                add_link(out, width, True)
        highest = extents.highest_count(g.counts, support, row, g.open)
    return True


@helper
def write_closure(cells: Words, row: Row, extent: Extent, m: int, everything: Words, words: Words) -> None:
    pair = 0, 0
    for w in range(len(row)):
        pair = pair if w & 1 else extents.common_with(cells, extent, m, w)
        words[w] = pair[w & 1] & everything[w]
