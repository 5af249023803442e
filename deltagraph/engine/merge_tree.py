"""The merge tree and Δ of the passkeys, from the nearest children.

φ_Δ(c) is the first concept with a measure of at least Δ on the chain of nearest children from c. So the first one with
a larger measure than c's own, ``merges_into[c]``, makes a tree that holds the classes of every threshold. This replaces
Algorithm 2 of the paper, which loops over thresholds and does not work as printed.

Each kernel walks from every concept of a block along a chain. Walks are short and vary in length, and each step misses
the cache. So all walks of a block advance one step at a time, which allows prefetching and needs few branches.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import NONE, Ints
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.simd import prefetch
from deltagraph.engine.native.threads import spreader

_NEVER = np.iinfo(np.int32).max
_BLOCK = 1 << 15
_BLOCKS_FOR_ONE_THREAD = 4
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


def _walks(n: int) -> _Walks:
    return _Walks(*np.empty((3, n + _AHEAD), np.int32))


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
    merges, delta_passkey = nearest.copy(), np.empty(n, np.int32)
    alone_until = np.full(n, _NEVER, np.int32)
    with ThreadPoolExecutor(threads, initializer=spreader(threads)) as pool:

        def in_blocks(
            work: Callable[..., None], start: int, stop: int, *columns: object, threaded: bool = True
        ) -> None:
            blocks = [(low, min(low + _BLOCK, stop)) for low in reversed(range(start, stop, _BLOCK))]
            run = pool.map if threaded and len(blocks) > _BLOCKS_FOR_ONE_THREAD else map
            list(run(lambda block: work(*block, _walks(block[1] - block[0]), *columns), blocks))

        in_blocks(_merge, 0, n, delta, NONE if bottom is None else bottom, merges)
        for start, stop in pairwise(levels):
            in_blocks(_measure, start, stop, delta, merges, alone_until, delta_passkey)
            # Walks from different blocks write to the same heads.
            in_blocks(_join, start, stop, delta, merges, alone_until, threaded=False)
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
    w, delta, merges, n = bare(walks), bare(deltas), bare(targets), stop - start
    for k in range(n):
        w.origins[k], w.places[k] = start + k, merges[start + k]
    while n:
        walking, n = n, 0
        for k in range(walking):
            prefetch(delta, w.places[k + _AHEAD])
            concept, target = w.origins[k], w.places[k]
            w.origins[n], w.places[n], merges[concept] = concept, target, target
            n += (target != NONE) & (target != bottom) & (delta[max(target, 0)] <= delta[concept])
        for k in range(n):
            prefetch(merges, w.places[k + _AHEAD])
            w.places[k] = merges[w.places[k]]


@helper
def _step_up(w: _Walks, n: int, delta: Ints, merges: Ints) -> None:
    for k in range(n):
        prefetch(delta, w.places[k + _AHEAD])
        prefetch(merges, w.places[k + _AHEAD])
        w.entered_after[k], w.places[k] = delta[w.places[k]], merges[w.places[k]]


@kernel
def _measure(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints, measures: Ints) -> None:
    """Δ_pk on one level: the last threshold at which no concept of a lower level is in the class.

    ``alone[h]`` is the last threshold at which the class headed by h has no concept of the levels that `_join` has
    entered so far.
    """
    w, delta, merges, alone_until, delta_passkey = bare(walks), bare(deltas), bare(targets), bare(alone), bare(measures)
    n = 0
    for concept in range(start, stop):
        w.origins[n], w.places[n], w.entered_after[n] = concept, merges[concept], delta[concept]
        delta_passkey[concept] = until = alone_until[concept]
        n += until == _NEVER
    while n:
        walking, n = n, 0
        for k in range(walking):
            prefetch(alone_until, w.places[k + _AHEAD])
            concept, head = w.origins[k], w.places[k]
            w.origins[n], w.places[n], until = concept, head, alone_until[max(head, 0)]
            delta_passkey[concept] = NONE if head == NONE else max(w.entered_after[k], until)
            n += (head != NONE) & (until == _NEVER)
        _step_up(w, n, delta, merges)


@kernel
def _join(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints) -> None:
    """Enter the concepts of one level into `alone`. Above a head that was entered before, nothing changes."""
    w, delta, merges, alone_until, n = bare(walks), bare(deltas), bare(targets), bare(alone), 0
    for concept in range(start, stop):
        w.places[n], w.entered_after[n] = merges[concept], delta[concept]
        n += alone_until[concept] == _NEVER
        alone_until[concept] = 0
    while n:
        walking, n = n, 0
        for k in range(walking):
            prefetch(alone_until, w.places[k + _AHEAD])
            head = w.places[n] = w.places[k]
            if head != NONE:
                before = alone_until[head]
                alone_until[head] = min(before, w.entered_after[k])
                n += before == _NEVER
        _step_up(w, n, delta, merges)
