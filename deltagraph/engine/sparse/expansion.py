"""The expansion of a chunk on lists of ids. A concept costs time in proportion to the non-zero cells of its extent.

An extent is an ascending list of objects. One pass counts its attributes, and a second hands each object to the
attributes that it has (the occurrence deliver of LCM: Uno, Kiyomi, Arimura 2004). Each of those lists is then closed.
"""

from functools import cached_property
from typing import NamedTuple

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
    add_link,
    add_measures,
    extensions,
    first_new_depth,
    has_room,
    take_back,
)
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, bare
from deltagraph.engine.sparse import extents, id_set, tally
from deltagraph.engine.sparse.delta_closure import (
    HEAD_SIZE,
    Table,
    delta_close,
    hold,
    intent_size,
    release,
    split_rows,
    write_intent,
)
from deltagraph.engine.sparse.extents import Cells
from deltagraph.engine.sparse.scratch import Scratch, descend, scratch_for
from deltagraph.engine.sparse.weights import Weights, support_of


class SparseData:
    """A context by its non-zero cells."""

    width = 0
    head_size = HEAD_SIZE

    def __init__(self, offsets: Words, items: Ints, n_attributes: int, weights: Words | None = None) -> None:
        self.n_rows = len(offsets) - 1
        self.n_attributes = n_attributes
        self.n_objects = self.n_rows if weights is None else int(weights.sum())
        is_full = np.diff(offsets) == n_attributes
        self.bottom_support = int(np.count_nonzero(is_full) if weights is None else weights[is_full].sum())
        self._weights = None if weights is None else weights.astype(np.int32)
        self.rows = Cells(offsets, items)
        starts = np.concatenate([[0], np.cumsum(np.bincount(items, minlength=n_attributes))])
        self.columns = Cells(starts, np.empty_like(items))
        extents.transpose(self.rows, starts.copy(), self.columns.ids)

    @cached_property
    def _table(self) -> Table:
        return split_rows(self.rows, self.columns, self.head_size, self._weights, self.n_objects)

    def scratch(self, min_delta: int, max_level: int) -> Scratch:
        return scratch_for(self._table, self.bottom_support, max_level)

    @staticmethod
    def expand(scratch: Scratch, rules: Rules, chunk: Chunk, out: Expansion, stop: NDArray[np.bool_]) -> int:
        return _expand(scratch, rules, chunk, out, stop)


class _Counted(NamedTuple):
    """The highest counts, in a concept's extent, of the attributes outside its intent."""

    highest: int
    nearest: int
    """The first attribute with the highest count. If that count is too low for a child, it may be any attribute."""
    top_tail: int
    second_tail: int
    """No tail attribute has a count above `top_tail`, and at most one has a count above `second_tail`."""
    n_listed: int
    """The number of attributes in `Scratch.listed`."""


@helper
def _count(s: Scratch, extent: Ints, support: int, floor: int) -> _Counted:
    """Count the attributes of a closed extent in ``s.tally``, and hold the tail attributes of its intent."""
    t = bare(s.shared)
    c = bare(s.closing)
    counts = bare(s.tally)
    listed = bare(s.listed)
    # Most attributes occur once. Unless that is enough for a child, they are never looked at again.
    least = min(2, floor, support)
    size, cells = tally.count_rows(counts, t.tails, t.weights, bare(extent), len(extent), support, least, listed)
    first = 0
    second = 0
    for at in range(size):
        m = listed[at]
        count = tally.count_of(counts, m)
        if count == support:
            if not c.held[m]:
                hold(c, m)
        elif count > second:
            second = min(first, count)
            first = max(first, count)
    # Cells beyond those of the held attributes belong to some other attribute, even if it was too rare to be listed.
    if cells > support * c.n_held[0]:
        first = max(first, 1)
        second = max(second, 1)
    for bit, m in enumerate(s.shared.head_ids):
        tally.set_count(counts, m, c.head_counts[bit])
        occurs = c.head_counts[bit] > 0
        listed[size] = m
        size += occurs
    nearest = 0
    highest = 0
    while tally.count_of(counts, nearest) == support:
        nearest += 1
    # Head attributes are listed last and usually have the highest counts, so going backwards seldom changes `nearest`.
    for at in range(size - 1, -1, -1):
        m = listed[at]
        count = tally.count_of(counts, m)
        could_be_nearest = highest <= count < support
        if could_be_nearest and (count > highest or m < nearest):
            nearest = m
            highest = count
    return _Counted(max(highest, first), nearest, first, second, size)


@helper
def _list_live(s: Scratch, rules: Rules, support: int, found: _Counted, siblings: Ints, bottom_wanted: bool) -> int:
    """List the attributes whose closures are needed, ascending, and return their number."""
    counts = bare(s.tally)
    wanted = bare(s.wanted)
    floor = max(rules.min_delta, rules.min_support)
    if rules.link:
        id_set.add(wanted, found.nearest)
    # Links need the closures of all frequent attributes. Candidates need only those from the first sibling on.
    lowest = 0 if rules.link or not len(siblings) else siblings[0]
    n_to_check = found.n_listed if rules.link or len(siblings) else 0
    for m in s.listed[:n_to_check]:
        if floor <= tally.count_of(counts, m) < support and m >= lowest:
            id_set.add(wanted, m)
    # Every attribute with fewer than Δ objects leads to the bottom. Only the first can end the bottom's passkey.
    n_siblings = len(siblings) if bottom_wanted else 0
    for m in siblings[:n_siblings]:
        if tally.count_of(counts, m) < rules.min_delta:
            id_set.add(wanted, m)
            break
    return id_set.drain(wanted, bare(s.live))


@helper
def _count_rows_having(weights: Weights, s: Scratch, extent: Ints, live: Ints) -> None:
    """Fill ``s.rows_having``. Without weights, the tally has those numbers already."""
    if weights is None:
        return
    t = bare(s.shared)
    rows_having = bare(s.rows_having)
    live_heads = 0
    for m in live:
        rows_having[m] = 0
        live_heads |= t.head_bit[m]
    for g in extent:
        bits = t.heads[g] & live_heads
        while bits:
            rows_having[t.head_ids[simd.lowest_bit(bits)]] += 1
            bits &= bits - 1
        for cell in extents.line(t.tails, g):
            rows_having[t.tails.ids[cell]] += 1


@helper
def _size_of(weights: Weights, s: Scratch, m: int, count: int) -> int:
    """The number of rows in the extent that have the live attribute `m`. `count` is the number of such objects."""
    if weights is None:
        return count
    return bare(s.rows_having)[m]


@helper
def _deliver(s: Scratch, extent: Ints, live: Ints, floor: int) -> None:
    """For each live attribute with a count of at least `floor`, list its rows in ``s.delivered``."""
    t = bare(s.shared)
    cursor = bare(s.cursor)
    delivered = bare(s.delivered)
    objects = bare(extent)
    at = 1
    live_heads = 0
    any_tail = False
    _count_rows_having(t.weights, s, extent, live)
    for m in live:
        count = tally.count_of(bare(s.tally), m)
        if count >= floor:
            n_rows = _size_of(t.weights, s, m, count)
            bit = t.head_bit[m]
            cursor[m] = at
            at += n_rows
            live_heads |= bit
            any_tail |= bit == 0
    n_head_rows = len(extent) if live_heads else 0
    for g in extent[:n_head_rows]:
        bits = t.heads[g] & live_heads
        while bits:
            m = t.head_ids[simd.lowest_bit(bits)]
            bits &= bits - 1
            delivered[cursor[m]] = g
            cursor[m] += 1
    n_tail_rows = len(extent) if any_tail else 0
    for place in range(n_tail_rows):
        extents.fetch_ahead(t.tails, objects, len(extent), place)
        g = objects[place]
        cell = t.tails.starts[g]
        end = t.tails.starts[g + 1]
        while cell < end:
            m = t.tails.ids[cell]
            cell = simd.step(cell, 1)
            # An attribute without a list keeps its cursor at the unused place 0, which avoids a branch.
            at = cursor[m]
            delivered[at] = g
            cursor[m] = at + (at != 0)


@helper
def _keep_minimal(s: Scratch, out: Expansion, first_link: int, any_above_bottom: bool) -> int:
    """Unmark the links that are not covers, and return the number of covers.

    A child is not a cover if it contains another child's generating attribute. The bottom is a cover only when there is
    no other child.
    """
    links = out.links
    covers = 0
    for k in range(first_link, out.totals[1]):
        held = 0
        for at in range(links.starts[k], links.starts[k + 1]):
            m = links.words[at]
            is_bottom = m == len(s.generators)
            held += 2 * any_above_bottom if is_bottom else s.generators[m]
        if held > 1:
            out.link_is_cover[k] = False
        covers += out.link_is_cover[k]
    return covers


@kernel
def _expand(s: Scratch, rules: Rules, chunk: Chunk, buffers: Expansion, stop: NDArray[np.bool_]) -> int:
    """Returns the number of concepts done, which is less than all if the buffers are full or ``stop[0]`` was set.

    We call m the generator of the child φ(B ∪ {m}) if m is that child's first attribute outside B. Every cover has a
    generator. A child with a generator is a cover unless it also contains the generator of another child.
    """
    t = bare(s.shared)
    c = bare(s.closing)
    out = bare(buffers)
    counts = bare(s.tally)
    level = chunk.passkeys.shape[1]
    floor = max(rules.min_delta, rules.min_support)
    candidates = out.candidates
    links = out.links
    bottom_wanted = s.bottom_support >= rules.min_support
    for i in range(len(chunk.passkeys)):
        if stop[0]:
            return i
        before = out.totals[0], out.totals[1]
        # Close-by-One gives no supports, and the bottom's support can differ from that of its passkey.
        support_is_unknown = rules.close_by_one or chunk.supports[i] == s.bottom_support
        known = NONE if support_is_unknown else chunk.supports[i]
        first_depth = first_new_depth(s.path, chunk.passkeys, i)
        head = descend(s, rules.min_delta, chunk.passkeys[i], first_depth, known)
        extent = s.extents[level, : s.sizes[level]]
        support = support_of(t.weights, bare(extent), len(extent))
        if level == 0:
            size = intent_size(c, support, head)
            if not has_room(candidates, 0, 1, size):
                return 0
            write_intent(t, c, support, head, candidates.words)
            add_candidate(out, size, NONE, NONE, support if support else s.bottom_support)
        if support == 0:
            add_measures(out, i, t.n_objects, 0, NONE)
            continue
        found = _count(s, extent, support, floor)
        highest, nearest, top_tail, second_tail, _ = found
        s.tail_sizes[level] = c.n_held[0]
        first, end = extensions(rules, chunk, i)
        siblings = chunk.lasts[first:end]
        n_live = _list_live(s, rules, support, found, siblings, bottom_wanted)
        live = s.live[:n_live]
        _deliver(s, extent, live, floor)

        nearest_link = NONE
        sibling = 0
        any_above_bottom = False
        finished = True
        for m in live:
            count = tally.count_of(counts, m)
            n_rows = _size_of(t.weights, s, m, count)
            rows = advanced(bare(s.delivered), s.cursor[m] - n_rows)
            s.cursor[m] = 0
            sibling = extents.bisect(siblings, sibling, m)
            extends = sibling < len(siblings) and siblings[sibling] == m
            is_needed = extends or rules.link
            # An unfinished concept still runs through this loop, so that every cursor is reset.
            if not (finished and is_needed):
                continue
            release(c, int(s.tail_sizes[level]))
            tail_bound = top_tail
            if not t.head_bit[m]:
                hold(c, m)
                tail_bound = second_tail if count == top_tail else top_tail
            _, closed, head = delta_close(t, c, rules.min_delta, floor, rows, n_rows, count, tail_bound)
            any_above_bottom |= closed > 0
            child_support = closed if closed else s.bottom_support
            extends &= closed > 0 or bottom_wanted
            is_useful = closed > 0 or extends or m == nearest
            if child_support < rules.min_support or not is_useful:
                continue
            size = intent_size(c, closed, head)
            finished = has_room(candidates, out.totals[0], 1, size) and has_room(links, out.totals[1], 1, size)
            finished &= not stop[0]
            if not finished:
                continue
            intent = advanced(links.words, links.starts[out.totals[1]])
            write_intent(t, c, closed, head, intent)
            # m is the generator if the child's attributes before m are all in the concept's intent.
            is_generator = closed > 0
            at = 0
            while is_generator and intent[at] < m:
                is_generator = tally.count_of(counts, intent[at]) == support
                at += 1
            if extends and (is_generator or not rules.close_by_one):
                for at in range(size):
                    candidates.words[candidates.starts[out.totals[0]] + at] = intent[at]
                add_candidate(out, size, i, m, child_support)
                bottom_wanted &= closed > 0
            if rules.link and (is_generator or m == nearest):
                s.generators[m] = is_generator
                # If the bottom is a cover it is the only one, and so the nearest child.
                if m == nearest:
                    nearest_link = out.totals[1]
                add_link(out, size, is_generator or closed == 0)
        covers = _keep_minimal(s, out, before[1], any_above_bottom)
        for m in live:
            s.generators[m] = False
        if not finished:
            take_back(out, before)
            return i
        add_measures(out, i, support - highest, covers, nearest_link)
    return len(chunk.passkeys)
