"""Finds the class that is closest to each segment.

A definition can use ranges and negations that are no attributes of the lattice, so a segment need not be a concept.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.context import Context
from deltagraph.discovery.study import Cases, Flags
from deltagraph.lattice import Lattice

_LEAST_OVERLAP = 0.4
"""The share of the rows in the segment or the head that must be in both."""
_NEARLY_AS_CLOSE = 0.95
"""Of the heads with this share of the best overlap, the most stable is taken, unless one fits exactly."""
_SAMPLE = 20_000
"""The heads are compared with a segment on at most this many cases."""


class Closest(NamedTuple):
    """A head of the page, with its support and the number of its cases that are in the segment."""

    concept: int
    support: int
    shared: int


class SegmentClasses:
    """Compares the heads of the page with a segment on a sample of the cases, and counts the best one on all."""

    def __init__(self, lattice: Lattice, held: Excerpt, cases: Cases) -> None:
        self._lattice = lattice
        self._cases = cases
        self._sample = cases.sample(_SAMPLE)
        is_head = (lattice.delta[held.ids] >= (held.lowest or 0)) & (held.ids != lattice.shape.bottom)
        self._heads = held.ids[is_head]
        self._intents = lattice.intents.take(self._heads)
        used = np.unique(self._intents.values).tolist()
        self._bits = {m: self._sampled(_rows_with(lattice.context, [m])) for m in used}

    def closest(self, rows: Flags) -> Closest | None:
        own = self._sampled(rows)
        if not own:
            return None
        overlaps = {place: self._overlap(place, own) for place in self._candidates(own)}
        best = max(overlaps.values(), default=0)
        # A head of nearly all rows overlaps a large segment well, and says nothing about it.
        if best < _LEAST_OVERLAP or _NEARLY_AS_CLOSE * best <= own.bit_count() / len(self._sample):
            return None
        enough = best if best == 1 else _NEARLY_AS_CLOSE * best
        near = [place for place, overlap in overlaps.items() if overlap >= enough]
        place = max(near, key=lambda place: self._lattice.delta[self._heads[place]])
        extent = _rows_with(self._lattice.context, self._intents.row(place).tolist())
        return Closest(int(self._heads[place]), self._cases.count(extent), self._cases.count(extent & rows))

    def _candidates(self, own: int) -> list[int]:
        """The heads with some attribute, and with none that too few of the segment's rows have."""
        least = _LEAST_OVERLAP * own.bit_count()
        common = [m for m, bits in self._bits.items() if (bits & own).bit_count() >= least]
        is_candidate = self._intents.sizes > 0
        is_candidate[self._intents.owners[~np.isin(self._intents.values, common)]] = False
        return np.flatnonzero(is_candidate).tolist()

    def _overlap(self, place: int, own: int) -> float:
        first, *others = self._intents.row(place).tolist()
        extent = self._bits[first]
        for m in others:
            extent &= self._bits[m]
        return (extent & own).bit_count() / (extent | own).bit_count()

    def _sampled(self, rows: Flags) -> int:
        """One bit for each case of the sample."""
        return int.from_bytes(np.packbits(rows[self._sample]).tobytes())


def _rows_with(context: Context, attributes: list[int]) -> Flags:
    rows = np.zeros(context.n_objects, bool)
    rows[context.extent_ids(attributes)] = True
    return rows
