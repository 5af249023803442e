"""The versions of a store or a data set, and what changed from each to the next.

As in `compare`, the bottom and the empty pattern do not count as patterns.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from deltagraph.context import Context
from deltagraph.context.names import AttributeIndex
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.pattern_keys import Numbers, spelled_key
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.results import PatternChange, Version

KEPT_VERSIONS = 40
"""Older versions are forgotten. This holds over a month of daily refreshes."""
KEPT_CHANGES = 500
"""The most changes of each kind that a version lists. Its counts cover all of them."""


class Patterns(NamedTuple):
    """The concepts of one version, by id, wherever they are stored."""

    context: Context
    keys: Numbers
    support: Ids
    delta: Ids
    trivial: list[int]
    """The ids of the bottom and of the empty pattern."""
    intents: Callable[[Ids], list[list[str]]]


def first_version(objects: int, concepts: int, at: datetime | None) -> Version:
    return Version(number=1, at=at, objects=objects, concepts=concepts, appeared=0, gone=0, changed=0)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def next_version(before: Patterns, after: Patterns, number: int) -> tuple[Version, list[PatternChange]]:
    """The version that follows `before`, with its changes, the largest first.

    Listed are the most stable of the patterns that appeared or are gone, and the others whose Δ moved most.
    """
    old = np.delete(np.arange(len(before.keys)), before.trivial)
    new = np.delete(np.arange(len(after.keys)), after.trivial)
    _, in_old, in_new = np.intersect1d(before.keys[old], after.keys[new], assume_unique=True, return_indices=True)
    gone = np.delete(old, in_old)
    appeared = np.delete(new, in_new)
    was = old[in_old]
    stays = new[in_new]
    delta_moved = np.abs(after.delta[stays] - before.delta[was])
    support_moved = np.abs(after.support[stays] - before.support[was])
    moved = np.flatnonzero((delta_moved > 0) | (support_moved > 0))

    listed = moved[_largest(delta_moved[moved], support_moved[moved], after.keys[stays[moved]])]
    figures_before = list(zip(before.support[was[listed]].tolist(), before.delta[was[listed]].tolist(), strict=True))
    changes = _changes("changed", after, stays[listed], lambda _: figures_before)
    changes += _changes("appeared", after, _most_stable(after, appeared), _Recount(before.context))
    changes += _changes("gone", before, _most_stable(before, gone), _Recount(after.context))
    changes.sort(key=_by_size)
    counts = {"appeared": len(appeared), "gone": len(gone), "changed": len(moved)}
    return Version(number=number, at=now(), objects=after.context.n_cases, concepts=len(after.keys), **counts), changes


def _largest(delta: Ids, support: Ids, keys: Numbers) -> Ids:
    return np.lexsort((keys, -support, -delta))[:KEPT_CHANGES]


def _most_stable(patterns: Patterns, ids: Ids) -> Ids:
    return ids[_largest(patterns.delta[ids], patterns.support[ids], patterns.keys[ids])]


def _changes(
    kind: str, side: Patterns, ids: Ids, other_figures: Callable[[list[list[str]]], Sequence[tuple[int, int]]]
) -> list[PatternChange]:
    """The changes of some patterns of one version. `other_figures` gives their support and Δ in the other."""
    intents = side.intents(ids)
    changes = []
    for i, intent, other in zip(ids.tolist(), intents, other_figures(intents), strict=True):
        own = int(side.support[i]), int(side.delta[i])
        before, after = (own, other) if kind == "gone" else (other, own)
        figures = {"support_before": before[0], "support_after": after[0]}
        figures |= {"delta_before": before[1], "delta_after": after[1]}
        changes.append(PatternChange(key=spelled_key(int(side.keys[i])), intent=intent, kind=kind, **figures))
    return changes


def _by_size(change: PatternChange) -> tuple[int, int, str]:
    delta = abs(change.delta_after - change.delta_before)
    return -delta, -abs(change.support_after - change.support_before), change.key


class _Recount:
    """Gives the support and Δ of itemsets in a version in which they are not stable, from its objects."""

    def __init__(self, context: Context) -> None:
        self._index = AttributeIndex(context.attributes)
        self._bitsets = Bitsets(context)

    def __call__(self, intents: list[list[str]]) -> list[tuple[int, int]]:
        return list(map(self._figures, intents))

    def _figures(self, intent: list[str]) -> tuple[int, int]:
        if not all(name in self._index for name in intent):
            return 0, 0
        ids = self._index.ids(intent)
        support = self._bitsets.support(ids.tolist())
        return support, self._bitsets.delta_of(ids) if support else 0
