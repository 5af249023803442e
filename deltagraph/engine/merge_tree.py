"""The merge tree and Δ of the passkeys, from the nearest children.

φ_Δ(c) is the first concept with a measure of at least Δ on the chain of nearest children from c. So the first one with
a larger measure than c's own, ``merges_into[c]``, makes a tree that holds the classes of every threshold. This replaces
Algorithm 2 of the paper, which loops over thresholds and does not work as printed.

Each kernel walks from every concept of a block along a chain. A walk is a few steps of unforeseeable number, and each
step misses the cache. So all walks of a block take one step together, and those that go on are kept without a branch.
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
    """The walks of a block that have not ended: where each began, and where it is."""

    origins: Ints
    places: Ints


def _walks() -> _Walks:
    return _Walks(np.empty(_BLOCK, np.int32), np.empty(_BLOCK, np.int32))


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

        def in_blocks(work: Callable[..., None], start: int, stop: int, *columns: object) -> None:
            blocks = [(low, min(low + _BLOCK, stop)) for low in reversed(range(start, stop, _BLOCK))]
            run = pool.map if len(blocks) > _BLOCKS_FOR_ONE_THREAD else map
            list(run(lambda block: work(*block, _walks(), *columns), blocks))

        in_blocks(_merge, 0, n, delta, NONE if bottom is None else bottom, merges)
        for start, stop in pairwise(levels):
            in_blocks(_measure, start, stop, delta, merges, alone_until, delta_passkey)
            for low in range(start, stop, _BLOCK):
                _join(low, min(low + _BLOCK, stop), _walks(), delta, merges, alone_until)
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
    origins, places, delta, merges = bare(walks.origins), bare(walks.places), bare(deltas), bare(targets)
    n = stop - start
    for k in range(n):
        origins[k], places[k] = start + k, merges[start + k]
    while n:
        walking, n = n, 0
        for k in range(walking):
            prefetch(delta, places[min(k + _AHEAD, walking - 1)])
            concept, target = origins[k], places[k]
            origins[n], places[n], merges[concept] = concept, target, target
            n += (target != NONE) & (target != bottom) & (delta[max(target, 0)] <= delta[concept])
        _step(places, n, merges)


@helper
def _step(places: Ints, n: int, merges: Ints) -> None:
    for k in range(n):
        prefetch(merges, places[min(k + _AHEAD, n - 1)])
        places[k] = merges[places[k]]


@kernel
def _measure(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints, measures: Ints) -> None:
    """Δ_pk on one level: the last threshold at which no concept of a lower level is in the class.

    ``alone[h]`` is the last threshold at which the class headed by h has no concept of the levels that `_join` has
    entered so far.
    """
    origins, places, delta, merges = bare(walks.origins), bare(walks.places), bare(deltas), bare(targets)
    alone_until, delta_passkey, n = bare(alone), bare(measures), 0
    for concept in range(start, stop):
        origins[n] = places[n] = concept
        delta_passkey[concept] = until = alone_until[concept]
        n += until == _NEVER
    while n:
        for k in range(n):
            prefetch(delta, places[min(k + _AHEAD, n - 1)])
            delta_passkey[origins[k]] = delta[places[k]]
        _step(places, n, merges)
        walking, n = n, 0
        for k in range(walking):
            prefetch(alone_until, places[min(k + _AHEAD, walking - 1)])
            concept, head = origins[k], places[k]
            origins[n], places[n], until = concept, head, alone_until[max(head, 0)]
            delta_passkey[concept] = max(delta_passkey[concept], until) | head >> 31
            n += (head != NONE) & (until == _NEVER)


@kernel
def _join(start: int, stop: int, walks: _Walks, deltas: Ints, targets: Ints, alone: Ints) -> None:
    """Enter the concepts of one level into `alone`. Above a head that was entered before, nothing changes."""
    entered_after, places, delta, merges = bare(walks.origins), bare(walks.places), bare(deltas), bare(targets)
    alone_until, n = bare(alone), 0
    for concept in range(start, stop):
        places[n] = concept
        n += alone_until[concept] == _NEVER
        alone_until[concept] = 0
    while n:
        for k in range(n):
            prefetch(delta, places[min(k + _AHEAD, n - 1)])
            entered_after[k] = delta[places[k]]
        _step(places, n, merges)
        walking, n = n, 0
        for k in range(walking):
            prefetch(alone_until, places[min(k + _AHEAD, walking - 1)])
            head = places[n] = places[k]
            if head != NONE:
                before = alone_until[head]
                alone_until[head] = min(before, entered_after[k])
                n += before == _NEVER
