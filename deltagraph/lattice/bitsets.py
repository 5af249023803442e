"""Sets of rows as bits: packing, unpacking and counting them, and the closures of single itemsets.

Row ``g`` is bit ``g % 64`` of word ``g // 64``. The same bits can be read in two ways. Many sets at once are an array
of words, which a kernel counts. One set at a time is a Python int: it needs no compiled code, and up to about 10,000
rows its count costs less than one call of numpy. A row with a count stands for that many cases.
"""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.lattice.ragged import Ids

Bits = NDArray[np.int64]
"""The words of one set of rows, or of one set in each line."""

_WORD = np.dtype("<i8")
"""Words are little-endian on every processor, so that their bytes are in the order of the rows."""
_BITS_PER_WORD = 64


def pack_rows(flags: NDArray[np.bool_]) -> Bits:
    """The set of the rows whose flag is true."""
    n_words = (len(flags) + _BITS_PER_WORD - 1) // _BITS_PER_WORD
    words = np.zeros(n_words, _WORD)
    octets = np.packbits(flags, bitorder="little")
    words.view(np.uint8)[: len(octets)] = octets
    return words


def unpack_rows(rows: Bits | int, n_rows: int) -> NDArray[np.bool_]:
    """For each of `n_rows` rows, whether it is in the set."""
    if isinstance(rows, int):
        octets = np.frombuffer(rows.to_bytes((n_rows + 7) // 8, "little"), np.uint8)
    else:
        octets = np.ascontiguousarray(rows, _WORD).view(np.uint8)
    return np.unpackbits(octets, count=n_rows, bitorder="little").view(bool)


def as_bits(members: Ids | NDArray[np.bool_], width: int) -> int:
    """A set of ids below `width` as an int. `members` holds the ids, or a flag for each id."""
    flags = np.zeros(width, bool)
    flags[members] = True
    return int.from_bytes(pack_rows(flags).tobytes(), "little")


def overlaps(these: Bits, those: Bits, weights: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
    """``result[i, j]`` is the number of cases in both ``these[i]`` and ``those[j]``.

    `weights` has the number of cases in each row. Without it, each row is one case.
    """
    # Queries of a store import this module, and must not load numba.
    from deltagraph.engine.ties.counting import count_overlaps

    if weights is None:
        weights = np.empty(0, np.int64)
    counts = np.empty((len(these), len(those)), np.int64)
    count_overlaps(np.ascontiguousarray(these), np.ascontiguousarray(those), weights, counts)
    return counts


def size_of(rows: Bits, weights: NDArray[np.int64] | None = None) -> int:
    """The number of cases in one set of rows."""
    return int(overlaps(rows[None], rows[None], weights)[0, 0])


class Bitsets:
    """Supports and Δ-closures of single itemsets, counted in the context. An extent is an int.

    The answers are exact whatever was cut from the lattice. A column is packed when it is first used.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.everyone = (1 << context.n_objects) - 1
        self._columns: dict[int, int] = {}
        # For each binary digit of the counts, the objects in whose count that digit is 1.
        self._count_bits: list[int] = []
        if context.counts is not None:
            for bit in range(int(context.counts.max()).bit_length()):
                has_bit = (context.counts >> bit) & 1 == 1
                self._count_bits.append(as_bits(has_bit, context.n_objects))

    def cases(self, extent: int) -> int:
        """The number of cases that the objects in `extent` stand for."""
        if not self._count_bits:
            return extent.bit_count()
        return sum((extent & having).bit_count() << bit for bit, having in enumerate(self._count_bits))

    def column(self, m: int) -> int:
        if m not in self._columns:
            self._columns[m] = as_bits(self.context.column(m), self.context.n_objects)
        return self._columns[m]

    def support(self, items: Iterable[int]) -> int:
        return self.cases(self.extent(items))

    def extent(self, items: Iterable[int]) -> int:
        extent = self.everyone
        for m in items:
            extent &= self.column(m)
        return extent

    def objects(self, extent: int) -> NDArray[np.intp]:
        """The object ids in `extent`, ascending."""
        return np.flatnonzero(unpack_rows(extent, extent.bit_length()))

    def closure(
        self, items: Collection[int], delta: int = 1, within: Collection[int] | None = None
    ) -> frozenset[int] | None:
        """The Δ-closure of `items`, or None if it is the bottom's intent for lack of objects.

        `within` is a set known to contain the closure, which spares the search for candidates.
        """
        closed = set(items)
        extent = self.extent(items)
        support = self.cases(extent)
        while support >= delta:
            before = support
            candidates = self._candidates(extent, delta) if within is None else within
            for m in candidates:
                if m in closed:
                    continue
                narrowed = extent & self.column(m)
                left = self.cases(narrowed)
                if support - left < delta:
                    closed.add(m)
                    extent = narrowed
                    support = left
            if support == before:
                return frozenset(closed)
        return None

    def closed_ids(self, items: Ids, delta: int) -> Ids:
        """The Δ-closure of `items` as ascending ids. The bottom's intent is all attributes."""
        closed = self.closure(items.tolist(), delta)
        return np.arange(self.context.n_attributes) if closed is None else np.array(sorted(closed), np.int64)

    def delta_of(self, items: Ids) -> int:
        """The fewest objects that the itemset loses when one more attribute is added."""
        extent = self.context.extent_ids(items)
        losses = self.context.cases_in(extent) - self.context.attribute_counts(extent)
        return int(np.delete(losses, items).min(initial=self.context.n_cases))

    def delta_key(self, items: Ids) -> int:
        """The largest Δ at which no item lies in the Δ-closure of the others."""
        best = self.context.n_cases
        for item in items:
            others = items[items != item]
            # The largest Δ so far at which the closure of the others lacks the item.
            apart = 0
            while apart < best:
                others = self.closed_ids(others, apart + 1)
                if item in others:
                    break
                apart = self.delta_of(others)
            best = min(best, apart)
        return best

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
        """The attributes of the rows of `delta` cases. An attribute that none of them has loses at least that many."""
        context = self.context
        rows_hold_most_attributes = delta * len(context.items) >= context.n_attributes * context.n_cases
        if delta > 1 and rows_hold_most_attributes:
            return range(context.n_attributes)
        found: set[int] = set()
        while delta > 0:
            g = extent.bit_length() - 1
            found.update(context.row(g).tolist())
            extent ^= 1 << g
            delta -= 1 if context.counts is None else int(context.counts[g])
        return found
