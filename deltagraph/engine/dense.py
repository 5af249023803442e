"""The expansion of a chunk on packed bits. The cost of a concept is its distinct rows times the words of a row.

One count of the attributes in a concept's extent gives its Δ and orders its children. The open attribute with the
highest count gives a cover. That closes every attribute that implies it, and the next highest gives the next cover.
So only covers and candidates cost a further pass, and not every attribute.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine import extents, simd
from deltagraph.engine.chunk import (
    NONE,
    Chunk,
    Expansion,
    Ints,
    Rules,
    Words,
    add_candidate,
    add_link,
    add_measures,
    first_new_depth,
    has_room,
)
from deltagraph.engine.extents import Extent
from deltagraph.engine.jit import helper, kernel
from deltagraph.engine.pointers import advanced, aligned_zeros, bare

_WIDEST_UNROLLED = 3


class Scratch(NamedTuple):
    """One thread's working memory. Sets of attributes have one word per word of a row."""

    row: extents.Row
    cells: Words
    """A stack of extents: all rows, then one for each prefix of the passkey at hand, then one for trial closures."""
    path: Ints
    stack: Words
    """The four fields of the extent of each prefix."""
    intents: Words
    """The intent of each prefix."""
    counts: Ints
    trial_counts: Ints
    everything: Words
    nothing: Words
    wanted: Words
    open: Words
    tied: Words
    tried: Words
    generators: Words
    all_rows: Extent
    n_attributes: int
    bottom_support: int


class DenseData:
    """The distinct rows of a context as packed bits, with their weights."""

    def __init__(self, offsets: Words, items: Ints, n_attributes: int) -> None:
        self.n_objects, self.n_attributes = len(offsets) - 1, n_attributes
        self.width = max(1, -(-n_attributes // 64))
        self.bottom_support = int(np.count_nonzero(np.diff(offsets) == n_attributes))
        rows, digests = np.zeros((self.n_objects, self.width), np.int64), np.zeros(self.n_objects, np.int64)
        _pack(offsets, items, rows, digests)
        # Equal rows have equal digests. Should a collision keep two of them apart, they merely stay two rows.
        rows = rows[np.argsort(digests)]
        firsts = np.flatnonzero(np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)]))
        self.n_rows = len(firsts)
        self.planes = np.zeros((self.width + 1, extents.stride_for(self.n_rows)), np.int64)
        self.planes[:-1, : self.n_rows] = rows[firsts].T
        self.planes[-1, : self.n_rows] = np.diff(firsts, append=self.n_objects)

    def scratch(self, max_level: int) -> Scratch:
        def attribute_set() -> Words:
            return aligned_zeros(self.width, np.int64)

        cells = aligned_zeros((max_level + 3) * self.planes.size, np.int64)
        cells[: self.planes.size] = self.planes.ravel()
        bits = np.arange(64 * self.width) < self.n_attributes
        return Scratch(
            # A flat array would lose its length as a pointer.
            row=(0,) * self.width if self.width <= _WIDEST_UNROLLED else np.empty((self.width, 0), np.int64),
            cells=cells,
            path=aligned_zeros(max_level + 1, np.int32),
            stack=aligned_zeros(4 * (max_level + 1), np.int64),
            intents=aligned_zeros(self.width * (max_level + 1), np.int64),
            counts=aligned_zeros(64 * self.width, np.int32),
            trial_counts=aligned_zeros(64 * self.width, np.int32),
            everything=np.packbits(bits, bitorder="little").view("<i8"),
            nothing=attribute_set(),
            wanted=attribute_set(),
            open=attribute_set(),
            tied=attribute_set(),
            tried=attribute_set(),
            generators=attribute_set(),
            all_rows=Extent(0, self.planes.shape[1], self.n_rows, self.n_objects),
            n_attributes=self.n_attributes,
            bottom_support=self.bottom_support,
        )

    @staticmethod
    def expand(scratch: Scratch, rules: Rules, chunk: Chunk, out: Expansion, stop: NDArray[np.bool_]) -> bool:
        return (_expand_closed if rules.min_delta == 1 else _expand_stable)(scratch, rules, chunk, out, stop)


@kernel
def _pack(offsets: Words, items: Ints, rows: Words, digests: Words) -> None:
    for g in range(len(rows)):
        for at in range(offsets[g], offsets[g + 1]):
            rows[g, items[at] >> 6] |= 1 << (items[at] & 63)
        for w in range(rows.shape[1]):
            digests[g] = (digests[g] ^ simd.shift_right(digests[g], 29) ^ rows[g, w]) * 0x2545F4914F6CDD1D


@helper
def _extent_at(s: Scratch, depth: int) -> Extent:
    fields = advanced(s.stack, 4 * depth)
    return Extent(fields[0], fields[1], fields[2], fields[3])


@helper
def _keep(s: Scratch, depth: int, extent: Extent) -> None:
    fields = advanced(s.stack, 4 * depth)
    fields[0], fields[1], fields[2], fields[3] = extent


@helper
def _having(s: Scratch, source: Extent, m: int) -> Extent:
    """The rows of `source` that have `m`, placed after it."""
    width = len(s.row)
    for w in range(width):
        s.wanted[w] = (w == m >> 6) << (m & 63)
    start, stride = extents.after(source, s.row), extents.stride_for(source.rows)
    return extents.select(s.cells, s.row, source, s.wanted, start, stride)


@helper
def _has_room(s: Scratch, out: Expansion) -> bool:
    """Whether the buffers can take one more concept. The top emits itself as well."""
    keys = s.n_attributes + 1
    words = keys * len(s.row)
    return has_room(out.candidates, out.totals[0], keys, words) and has_room(out.links, out.totals[1], keys, words)


@kernel
def _expand_closed(
    scratch: Scratch, rules: Rules, concepts: Chunk, buffers: Expansion, stop: NDArray[np.bool_]
) -> bool:
    """Expand with the ordinary closure. Returns False if `out` is too small, or if ``stop[0]`` was set."""
    s, chunk, out = bare(scratch), bare(concepts), bare(buffers)
    width, level = len(s.row), chunk.passkeys.shape[1]
    intent, links, candidates = s.intents, out.links, out.candidates
    _keep(s, 0, s.all_rows)
    least = rules.min_support
    for i in range(len(chunk.passkeys)):
        if stop[0] or not _has_room(s, out):
            return False
        for depth in range(max(1, first_new_depth(s.path, chunk.passkeys, i)), level + 1):
            _keep(s, depth, _having(s, _extent_at(s, depth - 1), s.path[depth]))
        extent = _extent_at(s, level)
        extents.count(s.cells, s.row, extent, s.counts)
        for w in range(width):
            intent[w] = extents.counted_over(s.counts, w, extent.support - 1) & s.everything[w]
            s.open[w] = s.everything[w] & ~intent[w]
        if level == 0:
            for w in range(width):
                candidates.words[w] = intent[w]
            add_candidate(out, width, NONE, NONE, extent.support)

        highest = extents.highest_count(s.counts, s.row, s.open)
        delta = s.all_rows.support if highest < 0 else extent.support - highest
        first_link = out.totals[1]
        while rules.link and highest >= rules.min_support:
            for w in range(width):
                s.tied[w] = extents.counted_over(s.counts, w, highest - 1) & s.open[w]
            for word in range(width):
                while s.tied[word]:
                    m = 64 * word + simd.lowest_bit(s.tied[word])
                    at, pair = links.starts[out.totals[1]], (0, 0)
                    for w in range(width):
                        pair = pair if w & 1 else extents.seen_without(s.cells, extent, m, w)
                        seen = pair[w & 1]
                        # An attribute that implies m and has the same count has the same objects.
                        links.words[at + w] = intent[w] | (s.tied[w] & ~seen)
                        s.tied[w] &= seen
                        s.open[w] &= seen
                    add_link(out, width, True)
            highest = extents.highest_count(s.counts, s.row, s.open)
        covers = out.totals[1] - first_link
        add_measures(out, i, delta, covers, first_link if covers else NONE)

        for sibling in range(i + 1, chunk.ends[i] if rules.extend else 0):
            m = chunk.lasts[sibling]
            support = s.counts[m]
            # With the support of either of the two siblings, the itemset is no key.
            if support < least or support == extent.support or support == chunk.supports[sibling]:
                continue
            at, pair = candidates.starts[out.totals[0]], (0, 0)
            for w in range(width):
                pair = pair if w & 1 else extents.common_with(s.cells, extent, m, w)
                candidates.words[at + w] = pair[w & 1] & s.everything[w]
            add_candidate(out, width, i, m, support)
            if support == 0:
                least = 1  # Only the first way to the bottom can be its passkey.
    return True


@helper
def _close(
    s: Scratch, min_delta: int, extent: Extent, counts: Ints, barred: Words, intent: Words, at: int
) -> tuple[Extent, bool]:
    """Shrink `extent` in place to that of its Δ-closure, and write the intent from ``intent[at]`` on.

    Gives up, with False, once the closure holds a `barred` attribute. Else `counts` is that of the result, unless it
    is the bottom. φ_Δ is monotone, so all attributes that lose fewer than Δ objects can be added at once.
    """
    width = len(s.row)
    while extent.support >= min_delta:
        extents.count(s.cells, s.row, extent, counts)
        lossy = forbidden = 0
        for w in range(width):
            cheap = extents.counted_over(counts, w, extent.support - min_delta)
            intent[at + w] = s.wanted[w] = cheap
            lossy |= cheap & ~extents.counted_over(counts, w, extent.support - 1)
            forbidden |= cheap & barred[w]
        if forbidden or not lossy:
            return extent, not forbidden
        extent = extents.select(s.cells, s.row, extent, s.wanted, extent.start, extent.stride)
    forbidden = 0
    for w in range(width):
        intent[at + w] = s.everything[w]
        forbidden |= barred[w]
    return Extent(extent.start, extent.stride, 0, s.bottom_support), not forbidden


@helper
def _link_stable(s: Scratch, rules: Rules, extent: Extent, highest: int, out: Expansion) -> tuple[int, int]:
    """Emit the nearest child, and as covers the minimal sets among the φ_Δ(B ∪ {m}).

    A closure that takes in an attribute tried before it repeats or contains that one's closure, and is abandoned. One
    that is completed is minimal unless it holds the generator of another completed one. Returns the number of covers
    and the link of the nearest child.
    """
    width, links, first_link = len(s.row), out.links, out.totals[1]
    nearest, is_nearest = NONE, True
    for w in range(width):
        s.tried[w] = s.generators[w] = 0
    while highest >= rules.min_support:
        word, tied = -1, 0
        while not tied:
            word += 1
            tied = extents.counted_over(s.counts, word, highest - 1) & s.open[word]
        m = 64 * word + simd.lowest_bit(tied)
        trial, at = _having(s, extent, m), links.starts[out.totals[1]]
        child, completed = _close(s, rules.min_delta, trial, s.trial_counts, s.tried, links.words, at)
        if completed and child.support >= rules.min_support:
            nearest = first_link if is_nearest else nearest
            add_link(out, width, True)
            s.generators[word] |= tied & -tied
        is_nearest, pair = False, (0, 0)
        for w in range(width):
            pair = pair if w & 1 else extents.seen_without(s.cells, extent, m, w)
            seen = pair[w & 1]
            s.tried[w] |= s.open[w] & ~seen
            s.open[w] &= seen
        highest = extents.highest_count(s.counts, s.row, s.open)
        if highest < rules.min_delta:
            break  # The rest close to the bottom.
    covers = out.totals[1] - first_link
    for k in range(first_link, out.totals[1]):
        generators = 0
        for w in range(width):
            generators += simd.popcount(links.words[links.starts[k] + w] & s.generators[w])
        if generators > 1:
            out.link_is_cover[k] = False
            covers -= 1
    return covers, nearest


@kernel
def _expand_stable(
    scratch: Scratch, rules: Rules, concepts: Chunk, buffers: Expansion, stop: NDArray[np.bool_]
) -> bool:
    """Expand with the Δ-closure. Returns False if `out` is too small, or if ``stop[0]`` was set."""
    s, chunk, out = bare(scratch), bare(concepts), bare(buffers)
    width, level = len(s.row), chunk.passkeys.shape[1]
    candidates, all_rows = out.candidates, s.all_rows
    bottom_wanted = True
    for i in range(len(chunk.passkeys)):
        if stop[0] or not _has_room(s, out):
            return False
        for depth in range(first_new_depth(s.path, chunk.passkeys, i), level + 1):
            if depth:
                extent = _having(s, _extent_at(s, depth - 1), s.path[depth])
            else:
                extent = Extent(extents.after(all_rows, s.row), all_rows.stride, all_rows.rows, all_rows.support)
                for at in range(extent.start):
                    s.cells[extent.start + at] = s.cells[at]
            _keep(s, depth, _close(s, rules.min_delta, extent, s.counts, s.nothing, s.intents, depth * width)[0])
        extent = _extent_at(s, level)
        for w in range(width):
            s.open[w] = s.everything[w] & ~s.intents[level * width + w]
        if level == 0:
            for w in range(width):
                candidates.words[w] = s.intents[w]
            add_candidate(out, width, NONE, NONE, extent.support)

        highest = extents.highest_count(s.counts, s.row, s.open)
        covers, nearest = _link_stable(s, rules, extent, highest, out) if rules.link else (0, NONE)
        add_measures(out, i, all_rows.support if highest < 0 else extent.support - highest, covers, nearest)

        for sibling in range(i + 1, chunk.ends[i] if rules.extend and highest >= 0 else 0):
            m = chunk.lasts[sibling]
            if s.counts[m] == extent.support or (s.counts[m] < rules.min_delta and not bottom_wanted):
                continue
            trial, at = _having(s, extent, m), candidates.starts[out.totals[0]]
            support = _close(s, rules.min_delta, trial, s.trial_counts, s.nothing, candidates.words, at)[0].support
            if support >= rules.min_support and (support >= rules.min_delta or bottom_wanted):
                add_candidate(out, width, i, m, support)
            if support < rules.min_delta:
                bottom_wanted = False  # Only the first way to the bottom can be its passkey.
    return True
