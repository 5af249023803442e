"""The search for the splits that together save most."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.segmenting.choices import Choice, Choices
from deltagraph.discovery.segmenting.definitions import Definitions
from deltagraph.discovery.segmenting.latent import LatentClasses
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.discovery.segmenting.splits import Path, Step
from deltagraph.lattice.bitsets import Bits

_PARTITIONS_KEPT = 3
_MOST_GUIDED_ROUNDS = 2

Chooser = Callable[[Bits], list[Choice]]


class Part(NamedTuple):
    """The rows of the sample that a path leads to."""

    path: Path
    rows: Bits


class Partition(NamedTuple):
    """`profit` is what its splits save, less their price."""

    parts: list[Part]
    profit: float


class Tree:
    """Splits the rows of a scope that has at least two columns."""

    def __init__(self, scope: Scope) -> None:
        self._baskets = scope.table.baskets
        self._choices = Choices(scope)
        self.definitions = Definitions(scope.table, self._choices.splits.columns)

    def best(self, limit: int | None) -> tuple[list[Path], bool]:
        """The paths of the best partition with at most `limit` parts, and whether a further split would pay."""
        choices = self._choices
        best = self._grown(choices.paying, limit)
        # Items are not independent within a class, since large baskets have more of each.
        for _ in range(0 if self._baskets or len(best.parts) < 3 else _MOST_GUIDED_ROUNDS):
            classes = LatentClasses(choices.savings, np.array([part.rows for part in best.parts]))
            guided = self._grown(partial(choices.guided, classes=classes), limit)
            if guided.profit <= best.profit:
                break
            best = guided
        return [part.path for part in best.parts], any(self._finer(best, choices.paying))

    def _grown(self, choose: Chooser, limit: int | None) -> Partition:
        """Add one split at a time, and keep the few best partitions of each size."""
        choose = _remembering(choose)
        best = Partition([Part((), self._choices.everyone)], 0)
        kept = [best]
        while kept and len(kept[0].parts) != limit:
            kept = _best_distinct([finer for partition in kept for finer in self._finer(partition, choose)])
            best = max([best, *kept], key=lambda partition: partition.profit)
        return best

    def _finer(self, partition: Partition, choose: Chooser) -> Iterator[Partition]:
        """The partitions with one more split."""
        for place, part in enumerate(partition.parts):
            others = partition.parts[:place] + partition.parts[place + 1 :]
            for split, saving, inside in choose(part.rows):
                halves = [
                    Part((*part.path, Step(split, True)), inside),
                    Part((*part.path, Step(split, False)), part.rows & ~inside),
                ]
                if all(self.definitions.is_short(half.path) for half in halves):
                    yield Partition([*others, *halves], round(partition.profit + saving - self._choices.price, 6))


def _remembering(choose: Chooser) -> Chooser:
    known: dict[bytes, list[Choice]] = {}

    def remembered(rows: Bits) -> list[Choice]:
        key = rows.tobytes()
        if key not in known:
            known[key] = choose(rows)
        return known[key]

    return remembered


def _best_distinct(partitions: list[Partition]) -> list[Partition]:
    """The same splits in another order give the same partition, which must not take a second place."""
    distinct: dict[frozenset[bytes], Partition] = {}
    for partition in sorted(partitions, key=lambda partition: -partition.profit):
        distinct.setdefault(frozenset(part.rows.tobytes() for part in partition.parts), partition)
        if len(distinct) == _PARTITIONS_KEPT:
            break
    return list(distinct.values())
