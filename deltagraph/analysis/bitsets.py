"""Closures straight from the context, with a set of objects held as the bits of a Python int.

The lattice knows nothing of a subsample, and a ``min_delta`` lattice nothing of the ordinary covers. The context knows
both, one pattern at a time.
"""

from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.lattice.counting import as_bits


class Bitsets:
    """A context in which bit ``g`` of an extent stands for object ``g``. Columns are built when first used."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.everyone = (1 << context.n_objects) - 1
        self.column = cache(lambda m: as_bits(context.column(m), context.n_objects))

    def extent(self, items: Iterable[int]) -> int:
        extent = self.everyone
        for m in items:
            extent &= self.column(m)
        return extent

    def objects(self, extent: int) -> NDArray[np.intp]:
        """The object ids in `extent`, ascending."""
        packed = np.frombuffer(extent.to_bytes((extent.bit_length() + 7) // 8, "little"), np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little"))

    def closure(
        self, items: Collection[int], delta: int = 1, within: Collection[int] | None = None
    ) -> frozenset[int] | None:
        """The Δ-closure of `items`, or None if it is the bottom's intent for lack of objects.

        `within` is a set known to contain the closure, which spares the search for candidates.
        """
        closed, extent = set(items), self.extent(items)
        while (support := extent.bit_count()) >= delta:
            before = support
            for m in self._candidates(extent, delta) if within is None else within:
                if m not in closed and support - (left := (extent & self.column(m)).bit_count()) < delta:
                    closed.add(m)
                    extent, support = extent & self.column(m), left
            if support == before:
                return frozenset(closed)
        return None

    def cover_losses(self, intent: frozenset[int]) -> list[int]:
        """For each lower neighbour of a closed set, the objects that it lacks."""
        extent = self.extent(intent)
        present = np.flatnonzero(self.context.attribute_counts(self.objects(extent))).tolist()
        children = {extent & self.column(m) for m in present if m not in intent}
        if not children:
            return [extent] if len(intent) < self.context.n_attributes else []

        def is_cover(child: int) -> bool:
            others = (extent & self.column(m) for m in self._candidates(child, 1) if m not in intent)
            return not any(other != child and other & child == child for other in others)

        return [extent ^ child for child in sorted(children) if is_cover(child)]

    def _candidates(self, extent: int, delta: int) -> Iterable[int]:
        """An attribute that loses fewer than `delta` objects is in the row of one of any `delta` objects."""
        context = self.context
        if delta > 1 and delta * len(context.items) >= context.n_attributes * context.n_objects:
            return range(context.n_attributes)  # So many rows hold about every attribute.
        found: set[int] = set()
        for _ in range(delta):
            g = extent.bit_length() - 1
            found.update(context.row(g).tolist())
            extent ^= 1 << g
        return found
