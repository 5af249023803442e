"""The merge tree and Δ of the passkeys, from the nearest children.

φ_Δ(c) is the first concept with a measure of at least Δ on the chain of nearest children from c. So the first one with
a larger measure than c's own, ``merges_into[c]``, makes a tree that holds the classes of every threshold. This replaces
Algorithm 2 of the paper, which loops over thresholds and does not work as printed.

Each kernel walks from every concept of a block along a chain. Walks are short and vary in length, and each step misses
the cache. So all walks of a block advance one step at a time, which allows prefetching and needs few branches.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from deltagraph.arrays import spans_of
from deltagraph.engine.chunk import NONE, Ints
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.simd import prefetch
from deltagraph.engine.native.threads import Team

_NEVER = np.iinfo(np.int32).max
_BLOCK = 1 << 15
_SPAN_TO_FILL = 1 << 20
_AHEAD = 32


class MergeTree(NamedTuple):
    merges_into: Ints
    delta_passkey: Ints
    exact_up_to: int | None
    """If a cut by level removed a concept: the last threshold at which the class of each of the rest is known."""


class _Walks(NamedTuple):
    """The walks of a block that have not ended. The arrays have spare places for looking ahead."""

    origins: Ints
    places: Ints
    entered_after: Ints
    """The measure of the concept that a walk has just left."""


def _walk(kernel: Callable[..., None], columns: tuple[object, ...], start: int, stop: int) -> None:
    walks = _Walks(*np.empty((3, stop - start + _AHEAD), np.int32))
    kernel(start, stop, walks, *columns)


def _blocks(start: int, stop: int) -> list[tuple[int, int]]:
    """The last block comes first, since walks lead to higher ids and are shorter where those are done."""
    return list(spans_of(start, stop, _BLOCK))[::-1]


def merge_tree(
    delta: Ints,
    nearest: Ints,
    levels: Sequence[int],
    bottom: int | None,
    n_objects: int,
    cut_by_level: bool,
    threads: int,
) -> MergeTree:
    """`levels` holds the first id of each level, then the number of concepts. `bottom` is None if it was cut."""
    n = len(delta)
    merges = np.empty(n, np.int32)
    delta_passkey = np.empty(n, np.int32)
    alone_until = np.empty(n, np.int32)

    def fill(start: int, stop: int) -> None:
        """The first write to a page of memory is slow, so the threads share that too."""
        merges[start:stop] = nearest[start:stop]
        delta_passkey[start:stop] = NONE
        alone_until[start:stop] = _NEVER

    merge = partial(_walk, _merge, (delta, NONE if bottom is None else bottom, merges))
    measure = partial(_walk, _measure, (delta, merges, alone_until, delta_passkey))
    join = partial(_walk, _join, (delta, merges, alone_until))
    with closing(Team(threads)) as team:
        team.run(fill, list(spans_of(0, n, _SPAN_TO_FILL)))
        team.run(merge, _blocks(0, n))
        for level in pairwise(levels):
            team.run(measure, _blocks(*level))
            # Walks from different blocks write to the same heads, so one thread does them.
            for block in _blocks(*level):
                join(*block)
    exact_up_to = None
    if cut_by_level:
        # A concept of a lower level whose chain is broken may join any class unseen.
        exact_up_to = int(delta[merges == NONE].min())
        delta_passkey[delta_passkey > exact_up_to] = NONE
    delta_passkey[0] = n_objects
    return MergeTree(merges, delta_passkey, exact_up_to)


@kernel
def _merge(start: int, stop: int, walks: _Walks, deltas: Ints, bottom: int, targets: Ints) -> None:
    """Move `targets` along the chains of a block, from the nearest children to the first larger measures.

    No measure between a concept and its target is larger than its own. That holds at any time, so a walk may follow
    the targets of other blocks, and blocks run in any order.
    """
    w = bare(walks)
    delta = bare(deltas)
    merges = bare(targets)
    n = stop - start
    for k in range(n):
        w.origins[k] = start + k
        w.places[k] = merges[start + k]
    while n:
        walking = n
        n = 0
        for k in range(walking):
            prefetch(delta, w.places[k + _AHEAD])
            concept = w.origins[k]
            target = w.places[k]
            merges[concept] = target
            # Each walk is written down, and counted only if it goes on. That needs no branch.
            w.origins[n] = concept
            w.places[n] = target
            n += (target != NONE) & (target != bottom) & (delta[max(target, 0)] <= delta[concept])
        for k in range(n):
            prefetch(merges, w.places[k + _AHEAD])
            w.places[k] = merges[w.places[k]]


@helper
def _step_up(w: _Walks, n: int, delta: Ints, merges: Ints) -> None:
    for k in range(n):
        prefetch(delta, w.places[k + _AHEAD])
        prefetch(merges, w.places[k + _AHEAD])
        place = w.places[k]
        w.entered_after[k] = delta[place]
        w.places[k] = merges[place]


@kernel
def _measure(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints, measures: Ints) -> None:
    """Δ_pk on one level: the last threshold at which no concept of a lower level is in the class.

    ``alone[h]`` is the last threshold at which the class headed by h has no concept of the levels that `_join` has
    entered so far.
    """
    w = bare(walks)
    delta = bare(deltas)
    merges = bare(targets)
    alone_until = bare(alone)
    delta_passkey = bare(measures)
    n = 0
    for concept in range(start, stop):
        w.origins[n] = concept
        w.places[n] = merges[concept]
        w.entered_after[n] = delta[concept]
        until = alone_until[concept]
        delta_passkey[concept] = until
        n += until == _NEVER
    while n:
        walking = n
        n = 0
        for k in range(walking):
            prefetch(alone_until, w.places[k + _AHEAD])
            concept = w.origins[k]
            head = w.places[k]
            until = alone_until[max(head, 0)]
            w.origins[n] = concept
            w.places[n] = head
            delta_passkey[concept] = NONE if head == NONE else max(w.entered_after[k], until)
            n += (head != NONE) & (until == _NEVER)
        _step_up(w, n, delta, merges)


@kernel
def _join(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints) -> None:
    """Enter the concepts of one level into `alone`. Above a head that was entered before, nothing changes."""
    w = bare(walks)
    delta = bare(deltas)
    merges = bare(targets)
    alone_until = bare(alone)
    n = 0
    for concept in range(start, stop):
        w.places[n] = merges[concept]
        w.entered_after[n] = delta[concept]
        n += alone_until[concept] == _NEVER
        alone_until[concept] = 0
    while n:
        walking = n
        n = 0
        for k in range(walking):
            prefetch(alone_until, w.places[k + _AHEAD])
            head = w.places[k]
            w.places[n] = head
            if head != NONE:
                before = alone_until[head]
                alone_until[head] = min(before, w.entered_after[k])
                n += before == _NEVER
        _step_up(w, n, delta, merges)
