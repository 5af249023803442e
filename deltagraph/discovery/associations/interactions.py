"""Three to five columns that no smaller combination of them explains: the highest term of a log-linear model.

The stable patterns say where to look.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import Counts
from deltagraph.discovery import settings
from deltagraph.discovery.associations.candidates import Candidate
from deltagraph.discovery.associations.links import Links
from deltagraph.discovery.patterns.concepts import StablePatterns
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.stats import TINY, Correction, exact, log_tail
from deltagraph.engine.ties import counting
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, unpack_rows

Itemsets = NDArray[np.intp]
_ITEMSETS_AT_A_TIME = 500
"""It holds the rows of this many itemsets at once, which bounds the memory."""
_NO_GAPS = -1
"""Stands for all columns that have a value in every row, since they share one set of known rows."""


class Interactions:
    """`usable` says for each condition whether it may be part of an interaction."""

    def __init__(self, links: Links, usable: NDArray[np.bool_], correction: Correction) -> None:
        self._space = links.space
        self._correction = correction
        self._usable = usable
        numbers: dict[object, int] = {}
        self._units = np.array([numbers.setdefault(unit, len(numbers)) for unit in links.units], np.intp)
        cases = self._space.cases
        is_whole = cases.weights is None and cases.total <= settings.INTERACTION_SAMPLE
        self._sample = None if is_whole else cases.sample(settings.INTERACTION_SAMPLE)

    def candidates(self, stable: StablePatterns) -> Iterator[Candidate]:
        """The best interaction of each set of columns."""
        for size, itemsets in self._from_patterns(stable).items():
            if size > 2:
                yield from self._passing(itemsets)
            if size < settings.INTERACTION_MAX_SIZE:
                yield from self._passing(self._with_what_they_exclude(itemsets))

    def _passing(self, itemsets: Itemsets) -> Iterator[Candidate]:
        for ids in self._screened(itemsets):
            tested = self._space.pattern(ids).as_interaction()
            if tested.log_p <= self._correction.log_level(len(ids)):
                log_p = tested.log_p + self._correction.log_factor(len(ids))
                yield Candidate("interaction", tuple(ids), tested, log_p)

    def _from_patterns(self, stable: StablePatterns) -> dict[int, Itemsets]:
        """By size: each passkey, and each passkey with one more attribute of its intent."""
        of_attribute = self._space.of_attribute
        found: dict[int, list[Itemsets]] = {size: [] for size in range(2, settings.INTERACTION_MAX_SIZE + 2)}
        for size, (passkeys, intents) in enumerate(stable.levels[1:], 2):
            found[size].append(of_attribute[passkeys])
            # The bottom's intent holds every attribute, and says nothing.
            is_above_bottom = intents.sizes < len(of_attribute)
            implied = intents.where(is_above_bottom[intents.owners])
            found[size + 1].append(of_attribute[np.column_stack([passkeys[implied.owners], implied.values])])
        sizes = [size for size in range(2, settings.INTERACTION_MAX_SIZE + 1) if found[size]]
        return {size: self._distinct(np.concatenate(found[size][::-1])) for size in sizes}

    def _distinct(self, itemsets: Itemsets) -> Itemsets:
        """The first of the itemsets, each once, without those that have two conditions of one family."""
        # An attribute without a condition is -1, and so picks the appended False.
        is_usable = np.append(self._usable, False)[itemsets].all(axis=1)
        itemsets = np.sort(itemsets[is_usable], axis=1)
        units = np.sort(self._units[self._space.of[itemsets]], axis=1)
        itemsets = itemsets[(units[:, 1:] != units[:, :-1]).all(axis=1)]
        as_bytes = np.ascontiguousarray(itemsets).view(f"V{itemsets.itemsize * itemsets.shape[1]}").ravel()
        _, firsts = np.unique(as_bytes, return_index=True)
        return itemsets[np.sort(firsts)[: settings.INTERACTION_MAX_SCREENED]]

    def _with_what_they_exclude(self, itemsets: Itemsets) -> Itemsets:
        """Each itemset plus the yes-or-no column that its rows lack most clearly.

        "No" is not an attribute, so no stable pattern holds it. This finds the c in "a and b, but then never c".
        """
        space = self._space
        flags = space.on(place for place, column in enumerate(space.columns) if column.is_flag and column.attributes)
        flags = flags[self._usable[flags]]
        if space.table.baskets or not (len(flags) and len(itemsets)):
            return np.empty((0, itemsets.shape[1] + 1), np.intp)
        flag_bits = self._sampled(space.bits(flags.tolist()))
        itemsets = itemsets[: max(1, settings.MAX_WORDS // flag_bits.size)]
        used, places = np.unique(itemsets, return_inverse=True)
        bits = self._sampled(space.bits(used.tolist()))
        shares = space.supports[flags] / space.cases.total
        excluded = []
        for part in np.array_split(places.reshape(itemsets.shape), 1 + len(itemsets) // _ITEMSETS_AT_A_TIME):
            extents = np.bitwise_and.reduce(bits[part], axis=1)
            sizes = np.bitwise_count(extents.view(np.uint64)).sum(axis=1, keepdims=True)
            expected = sizes * shares
            shortfall = (expected - overlaps(extents, flag_bits)) / np.sqrt(shares * (1 - shares))
            excluded.append(flags[shortfall.round(6).argmax(axis=1)])
        return self._distinct(np.column_stack([itemsets, np.concatenate(excluded)]))

    def _screened(self, itemsets: Itemsets) -> list[list[int]]:
        """The itemsets that look like interactions in the sample, the best for each set of columns."""
        if not len(itemsets):
            return []
        cells = self.cells(itemsets)
        log_p, excess, _ = exact(cells)
        is_whole = self._space.cases.total <= settings.INTERACTION_SAMPLE
        level = self._correction.log_level(itemsets.shape[1]) if is_whole else settings.INTERACTION_SCREENED_LOG_P
        # Of tables that mirror each other, the one with the highest lift reads best.
        lift = excess / (cells[:, -1] - excess + 1)
        order = np.lexsort((-lift.round(6), log_p))
        passed = itemsets[order[log_p[order] <= level]]
        firsts = np.unique(self._space.of[passed], axis=0, return_index=True)[1]
        return passed[np.sort(firsts)[: settings.INTERACTION_MAX_TESTED]].tolist()

    def cells(self, itemsets: Itemsets) -> Counts:
        """The table of 2^k counts of each itemset, in the sample."""
        space = self._space
        used, places = np.unique(itemsets, return_inverse=True)
        gappy = [place if space.columns[place].n_missing else _NO_GAPS for place in space.places_of(used)]
        columns, known = np.unique(gappy, return_inverse=True)
        known_bits = [space.known([] if place == _NO_GAPS else [place]) for place in columns.tolist()]
        bits = self._sampled(np.vstack([space.bits(used.tolist()), *known_bits]))
        size = itemsets.shape[1]
        subsets = np.empty((1 << size, counting.BLOCK), np.int64)
        cells = np.empty((len(itemsets), 1 << size), np.int64)
        slots = np.ascontiguousarray(places.reshape(itemsets.shape), np.int32)
        counting.count_cells(bits, (len(used) + known).astype(np.int32), slots, subsets, cells)
        return cells

    def _sampled(self, bits: Bits) -> Bits:
        if self._sample is None:
            return bits
        return np.array([pack_rows(unpack_rows(own, self._space.cases.n_rows)[self._sample]) for own in bits])


def survives_all_values(space: Space, candidate: Candidate, log_level: float) -> bool:
    """Whether an interaction is still one when the other values of its columns are told apart.

    Its own test lumps those values together, which can make mere pairs look like an interaction. So the full table is
    fitted from its smaller margins, by iterative proportional fitting (Deming and Stephan, 1940).
    """
    cases = space.cases
    columns = [space.column_of(c) for c in candidate.ids]
    others = (np.delete(column.counts, space.starts[c]) for c, column in zip(candidate.ids, columns, strict=True))
    if all(counts.sum() - counts.max() < settings.INTERACTION_MIN_OTHER_VALUES * cases.total for counts in others):
        return True
    pattern = space.pattern(candidate.ids)
    rows = unpack_rows(pattern.known, cases.n_rows)
    most = int(settings.INTERACTION_MAX_CELLS ** (1 / len(columns)))
    places = []
    for c, column in zip(candidate.ids, columns, strict=True):
        # The tested value comes first, and the others by falling count. The rarest share the last place.
        counts = column.counts.copy()
        counts[space.starts[c]] = cases.total + 1
        ranks = np.argsort(np.argsort(-counts, kind="stable"))
        places.append(np.minimum(ranks, most - 1)[column.codes[rows]])
    shape = tuple(int(place.max()) + 1 for place in places)
    observed = np.bincount(np.ravel_multi_index(places, shape), cases.weights_of(rows), int(np.prod(shape)))
    margins = [observed.reshape(shape).sum(axis, keepdims=True) for axis in range(len(shape))]
    fitted = np.ones(shape)
    for _ in range(settings.INTERACTION_FITTING_ROUNDS):
        for axis, margin in enumerate(margins):
            fitted *= margin / np.maximum(fitted.sum(axis, keepdims=True), TINY)
    excess = (candidate.tested.support - fitted.flat[0]) * np.sign(candidate.tested.support - candidate.tested.expected)
    variance = exact(pattern.cells()[None]).variance[0]
    return log_tail(float(excess), float(variance)) <= log_level
