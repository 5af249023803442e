"""The search for the splits that together save most."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.segmenting.choices import Choices, Chooser, remembering
from deltagraph.discovery.segmenting.definitions import Definitions
from deltagraph.discovery.segmenting.latent import LatentClasses
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.discovery.segmenting.splits import Path, Step
from deltagraph.lattice.bitsets import Bits

_PARTITIONS_KEPT = 3
"""So many partitions of each size are split further."""
_MOST_GUIDED_ROUNDS = 2
"""So often are latent classes fitted to the best partition, to guide a new search."""
_FEWEST_PARTS_TO_GUIDE = 3
"""A partition with fewer parts has no later split that a better first one could help."""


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
        can_be_guided = not self._baskets and len(best.parts) >= _FEWEST_PARTS_TO_GUIDE
        for _ in range(_MOST_GUIDED_ROUNDS if can_be_guided else 0):
            classes = LatentClasses(choices.savings, np.array([part.rows for part in best.parts]))
            guided = self._grown(partial(choices.guided, classes=classes), limit)
            if guided.profit <= best.profit:
                break
            best = guided
        return [part.path for part in best.parts], any(self._finer(best, choices.paying))

    def _grown(self, choose: Chooser, limit: int | None) -> Partition:
        """Add one split at a time, and keep the few best partitions of each size."""
        choose = remembering(choose)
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
                    profit = round(partition.profit + saving - self._choices.price, 6)
                    yield Partition([*others, *halves], profit)


def _best_distinct(partitions: list[Partition]) -> list[Partition]:
    """The few most profitable partitions, each once. The same splits in another order give the same partition."""
    distinct: dict[frozenset[bytes], Partition] = {}
    for partition in sorted(partitions, key=lambda partition: -partition.profit):
        distinct.setdefault(frozenset(part.rows.tobytes() for part in partition.parts), partition)
        if len(distinct) == _PARTITIONS_KEPT:
            break
    return list(distinct.values())
