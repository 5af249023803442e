"""The canonical basis, after LinCbO: Janostik, Konecny and Krajča, arXiv 2011.04928.

Close-by-One visits, in lectic order, the sets that are closed under the implications found so far. Such a set is an
intent or a pseudo-intent. A child of the intent B is the closure of B ∪ {m}. It is dropped if it gains an attribute
before m, since another branch has it.

As in LinCbO, a child's closure reuses the work of its parent. LinCbO copies a counter for every implication. Here an
intent hands down a list of only the implications that can still apply below it, which soon gets short.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.implications.table import (
    STORED,
    Ints,
    Results,
    Table,
    Words,
    close,
    may_visit,
    most_frames,
    narrow,
    store,
)
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, bare

_RULED_OUT = -1
"""In `Path.earliest`, an attribute that no set below the frame can have."""


class Path(NamedTuple):
    """The intents from the top down to the current one, each in a frame. The top has frame 1, and frame 0 is empty."""

    intents: Words
    size: Words
    """For each frame, the size of its extent, which is at the front of `Table.objects`."""
    tried: Words
    """For each frame, the last attribute that was tried. Attributes are tried from the highest down."""
    first_new: Words
    """For each frame, the first implication that was found after the frame's list was made."""
    earliest: Ints
    """For each frame and attribute m: the lowest attribute outside the intent that adding m is known to bring in.

    That is m itself at first. It is `_RULED_OUT` if no set below the frame can have m, and the number of attributes if
    the intent has m.
    """
    lists: Ints
    """Each frame's implications, in descending order of their missing attribute.

    An implication's missing attribute is the first attribute of its premise that the frame's intent lacks.
    """
    ends: Words
    """For each frame and each m up to |M|, where in `lists` the implications with a missing attribute ≥ m end."""
    room: int
    """The length of `lists`."""
    usable: Ints
    """The implications that can apply to the current child or below it."""
    missing: Ints
    """For each of `usable`, the first attribute of its premise that the child lacks, or -1."""
    itemset: Words
    closure: Words
    forbidden: Words


def find_canonical_basis(table: Table, results: Results, room: int) -> bool:
    """Store each pseudo-intent with its closure. False if a limit was met, or if `room` list entries were too few."""
    frames = most_frames(table)
    n = table.n_attributes
    width = table.width
    room = min(room, frames * results.capacity)
    path = Path(
        intents=np.zeros(frames * width, np.int64),
        size=np.zeros(frames, np.int64),
        tried=np.zeros(frames, np.int64),
        first_new=np.zeros(frames, np.int64),
        earliest=np.zeros(frames * n, np.int32),
        lists=np.empty(room, np.int32),
        ends=np.zeros(frames * (n + 1), np.int64),
        room=room,
        usable=np.empty(results.capacity, np.int32),
        missing=np.empty(results.capacity, np.int32),
        itemset=np.zeros(width, np.int64),
        closure=np.zeros(width, np.int64),
        forbidden=np.zeros(width, np.int64),
    )
    return _search(table, results, path)


@kernel
def _search(whole_table: Table, whole_results: Results, whole_path: Path) -> bool:
    table = bare(whole_table)
    results = bare(whole_results)
    path = bare(whole_path)
    n = table.n_attributes
    width = table.width
    frame = 0
    m = -1
    size = table.n_objects
    n_usable = 0
    while may_visit(results):
        # `path.itemset` is a child of the frame by `m`, and closed under all implications so far.
        support, delta = close(table, size, path.closure)
        is_pseudo_intent = not _within(path.closure, path.itemset, width)
        if is_pseudo_intent and not store(results, width, path.itemset, path.closure, support, delta):
            return False
        if frame == 0 or _stays_in_branch(table, path, frame, m, path.closure):
            frame += 1
            _open_frame(table, path, frame, m, size, support)
            path.first_new[frame] = results.tally[STORED]
            if not _make_list(table, results, path, frame, n_usable):
                return False
        # Find the next child that belongs to its branch. Backtrack from a frame that has tried all attributes.
        n_usable = -1
        while n_usable < 0:
            m = path.tried[frame] - 1
            while m >= 0 and path.earliest[frame * n + m] != m:
                m -= 1
            path.tried[frame] = m
            if m >= 0:
                n_usable = _close_child(table, results, path, frame, m)
            elif frame == 1:
                return True
            else:
                frame -= 1
        size = narrow(table, 0, path.size[frame], m)
    return False


@helper
def _within(part: Words, whole: Words, width: int) -> bool:
    w = 0
    while w < width and not part[w] & ~whole[w]:
        w += 1
    return w == width


@helper
def _stays_in_branch(table: Table, path: Path, frame: int, m: int, itemset: Words) -> bool:
    """Whether `itemset`, which follows from the frame's intent and `m`, brings in no attribute before `m`.

    Records the lowest attribute that it brings in, in `path.earliest`.
    """
    earliest = advanced(path.earliest, frame * table.n_attributes)
    lowest = m
    for w in range(table.width):
        gained = itemset[w] & ~path.intents[frame * table.width + w]
        while gained and lowest != _RULED_OUT:
            lowest = min(lowest, earliest[64 * w + simd.lowest_bit(gained)])
            gained &= gained - 1
    earliest[m] = lowest
    return lowest == m


@helper
def _open_frame(table: Table, path: Path, frame: int, m: int, size: int, support: int) -> None:
    """Make `path.closure`, which is a child by `m`, the frame's intent."""
    n = table.n_attributes
    for w in range(table.width):
        path.intents[frame * table.width + w] = path.closure[w]
    path.size[frame] = size
    path.tried[frame] = n
    for other in range(n):
        count = table.counts[other]
        ruled_out = (path.earliest[(frame - 1) * n + other] < m) | (count < table.min_support)
        if count == support:
            earliest = n
        elif ruled_out:
            earliest = _RULED_OUT
        else:
            earliest = other
        path.earliest[frame * n + other] = earliest


@helper
def _make_list(table: Table, results: Results, path: Path, frame: int, n_usable: int) -> bool:
    """Make the frame's list from `path.usable`, by a counting sort. False if there is no room for it."""
    n = table.n_attributes
    width = table.width
    ends = advanced(path.ends, frame * (n + 1))
    at = path.ends[(frame - 1) * (n + 1)]
    if at + n_usable > path.room:
        return False
    for m in range(n + 1):
        ends[m] = 0
    for i in range(n_usable):
        path.missing[i] = -1
        for w in range(width):
            lacking = results.premises[path.usable[i] * width + w] & ~path.closure[w]
            if lacking:
                m = 64 * w + simd.lowest_bit(lacking)
                path.missing[i] = m
                ends[m] += 1
                break
    for m in range(n, -1, -1):
        count = ends[m]
        ends[m] = at
        at += count
    for i in range(n_usable):
        m = path.missing[i]
        if m >= 0:
            path.lists[ends[m]] = path.usable[i]
            ends[m] += 1
    return True


@helper
def _apply(results: Results, width: int, implications: Ints, count: int, itemset: Words) -> bool:
    """Apply each of the implications once, if `itemset` has its premise. Returns whether `itemset` grew."""
    gained = 0
    for i in range(count):
        at = implications[i] * width
        if _within(advanced(results.premises, at), itemset, width):
            for w in range(width):
                gained |= results.conclusions[at + w] & ~itemset[w]
                itemset[w] |= results.conclusions[at + w]
    return gained != 0


@helper
def _close_child(table: Table, results: Results, path: Path, frame: int, m: int) -> int:
    """Close the frame's intent plus `m` under the implications, into `path.itemset`, and fill `path.usable`.

    Returns the length of `path.usable`, or -1 if the child belongs to another branch.
    """
    n = table.n_attributes
    width = table.width
    itemset = path.itemset
    ends = advanced(path.ends, frame * (n + 1))
    for w in range(width):
        itemset[w] = path.intents[frame * width + w]
    itemset[m >> 6] |= 1 << (m & 63)
    # At first, only implications whose missing attribute is m can apply. They alone rule out most children.
    missing_m = advanced(path.lists, ends[m + 1])
    grew = _apply(results, width, missing_m, ends[m] - ends[m + 1], itemset)
    if grew and not _stays_in_branch(table, path, frame, m, itemset):
        return -1

    # An attribute is forbidden if it would bring in one before m.
    for w in range(width):
        word = 0
        for bit in range(min(64, n - 64 * w)):
            is_forbidden = path.earliest[frame * n + 64 * w + bit] < m
            word |= is_forbidden << bit
        path.forbidden[w] = word
    n_usable = 0
    for at in range(ends[n], ends[m]):
        n_usable = _keep_if_usable(results, path, width, path.lists[at], n_usable)
    for implication in range(path.first_new[frame], results.tally[STORED]):
        n_usable = _keep_if_usable(results, path, width, implication, n_usable)

    while grew:
        grew = _apply(results, width, path.usable, n_usable, itemset)
        if grew and not _stays_in_branch(table, path, frame, m, itemset):
            return -1
    return n_usable


@helper
def _keep_if_usable(results: Results, path: Path, width: int, implication: int, n_usable: int) -> int:
    """Append an implication to `path.usable` unless its premise has a forbidden attribute. Returns the new length."""
    path.usable[n_usable] = implication
    w = 0
    while w < width and not results.premises[implication * width + w] & path.forbidden[w]:
        w += 1
    return n_usable + (w == width)
