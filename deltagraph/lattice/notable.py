"""Chooses a short list of patterns that are beyond chance, and that do not repeat each other.

A pattern qualifies if the evidence against chance exceeds the length of its description. The one with the most bits
beyond that length is chosen first. Its cells, which are its rows by its attributes, are then taken as known, and the
others are scored again with that knowledge. This follows the iterative mining of tiles in De Bie, "Maximum entropy
models and subjective interestingness" (2011).
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from deltagraph.context import Context
from deltagraph.greedy import lazy_greedy
from deltagraph.lattice.chance import Chance, Floats, evidence_of
from deltagraph.lattice.ragged import Ids, Ragged

CANDIDATES = 40_000
"""How many of the most stable patterns are tried. On held-out rows, a quarter as many save 3% fewer bits, and five
times as many save under 1% more."""
_MARGIN = 2
"""The bits by which the evidence must exceed the description's length. With this margin, 1 of 240 data sets without
structure has a notable pattern. With one bit it is 3 of them, and with no margin 5."""
_LEAST_NEW = 0.75
"""Given the patterns before it, a pattern's evidence must still exceed this share of its description's length.

With a share of 1, the list saves 5% fewer bits on held-out rows. With 0.5 it saves 2% more bits, but admits more
noise: in tables with planted ties, 13 of 279 patterns then include a noise attribute, and with 0.75 only 7 of 260.
"""
_CACHED_FLOATS = 1 << 20
"""The most chances that are kept between two choices."""

Implied = Mapping[int, Sequence[int]]
"""For some attributes, the others that each implies by itself."""


def notable(context: Context, chance: Chance, intents: Ragged, supports: Ids, implied: Implied) -> Iterator[int]:
    """The positions of the notable patterns among some candidates, the most telling first.

    An attribute that another attribute of the same pattern implies is no news, and is left out of the pattern's score.
    """
    essentials = _without_implied(intents, implied)
    lengths = _description_lengths(chance.supports, essentials)
    qualified = np.flatnonzero(chance.evidence(essentials, supports) > lengths + _MARGIN)
    essentials = essentials.take(qualified)
    first_gains = (chance.scores(essentials, supports[qualified]).bits - lengths[qualified]).tolist()
    charges = (_LEAST_NEW * lengths[qualified]).tolist()
    cases = supports[qualified].tolist()
    known = _KnownCells(context, chance, implied)

    def gain(position: int) -> float | None:
        support = cases[position]
        expected = known.expected(essentials.row(position).tolist())
        if support <= expected:
            return None
        # The same deviance as in `Chance.scores`. It is in plain floats here, since this is the inner loop.
        new_bits = (support * math.log(support / expected) - (support - expected)) / math.log(2)
        return min(first_gains[position], new_bits - charges[position])

    for position in lazy_greedy(first_gains, gain):
        if known.evidence(essentials.row(position).tolist(), cases[position]) > charges[position]:
            chosen = int(qualified[position])
            yield chosen
            known.add(intents.row(chosen).tolist())


def _description_lengths(supports: Ids, itemsets: Ragged) -> Floats:
    """The bits that single out each itemset among all of its size. A common attribute has a shorter code."""
    code_lengths = np.log2(supports.sum() / np.maximum(supports, 1))
    in_order = np.bincount(itemsets.owners, code_lengths[itemsets.values], len(itemsets.sizes))
    orders = [math.log2(math.factorial(size)) for size in range(itemsets.sizes.max(initial=0) + 1)]
    return in_order - np.array(orders)[itemsets.sizes]


def _without_implied(intents: Ragged, implied: Implied) -> Ragged:
    if not implied:
        return intents
    n_attributes = max(int(intents.values.max(initial=0)), *implied) + 1
    lists = [implied.get(m, ()) for m in range(n_attributes)]
    table = Ragged.from_sizes(np.array(list(map(len, lists))), np.array([m for own in lists for m in own]))
    brought = table.take(intents.values)
    owners = intents.owners
    cells = owners * n_attributes + intents.values
    # The cells ascend, and a closed pattern has every attribute that one of its own implies.
    is_essential = np.ones(len(cells), bool)
    is_essential[np.searchsorted(cells, owners[brought.owners] * n_attributes + brought.values)] = False
    return intents.where(is_essential)


class _KnownCells:
    """The chance model, given the cells of the chosen patterns.

    A known cell has the chance 1, and the rest of its attribute's support is spread over the other rows. Rows are kept
    in groups that have the same chances, so the work does not grow with the number of rows.
    """

    def __init__(self, context: Context, chance: Chance, implied: Implied) -> None:
        self._context = context
        self._chance = chance
        self._group_of_row = chance.groups_in(context)
        self._cases = chance.cases.copy()
        self._first_group = np.arange(len(self._cases))
        """For each group, the group of the chance model that it was split from."""
        self._known_rows: dict[int, Ids] = {}
        self._broader = {m: min(others, key=chance.supports.__getitem__) for m, others in implied.items()}
        """For each attribute that implies others, the rarest of those."""
        self._cache: dict[int, Floats] = {}

    def expected(self, items: list[int]) -> float:
        """The support that an itemset is expected to have."""
        by_group = self._cases
        for m in items:
            by_group = by_group * self._chances(m)
        return max(float(by_group.sum()), 1e-300)

    def evidence(self, items: list[int], support: int) -> float:
        """The evidence that an itemset has more rows than expected, in bits."""
        of_items = np.array([self._chances(m) for m in items])
        of_itemset = of_items.prod(axis=0, keepdims=True)
        owners = np.zeros(len(items), np.int64)
        return float(evidence_of(np.array([support]), of_itemset, of_items, owners, self._cases)[0])

    def add(self, items: list[int]) -> None:
        """Take the cells of a pattern as known."""
        rows = self._context.extent_ids(items)
        for m in items:
            known = self._known_rows.get(m, rows[:0])
            # np.union1d hashes or sorts, which took most of the time on long tables.
            self._known_rows[m] = np.concatenate([known, rows[~np.isin(rows, known, kind="table")]])
        groups = self._group_of_row[rows]
        counts = self._context.counts
        inside = np.bincount(groups, None if counts is None else counts[rows], len(self._cases))
        split = np.flatnonzero((inside > 0) & (inside < self._cases))
        renumbered = np.arange(len(self._cases))
        renumbered[split] = len(self._cases) + np.arange(len(split))
        self._group_of_row[rows] = renumbered[groups]
        self._cases[split] -= inside[split]
        self._cases = np.concatenate([self._cases, inside[split]])
        self._first_group = np.concatenate([self._first_group, self._first_group[split]])
        self._cache.clear()

    def _chances(self, m: int) -> Floats:
        """The chance of one attribute in each group."""
        if m not in self._cache:
            if len(self._cache) * len(self._cases) > _CACHED_FLOATS:
                self._cache.clear()
            self._cache[m] = self._worked_out(m)
        return self._cache[m]

    def _worked_out(self, m: int) -> Floats:
        chances = self._prior(m)
        broader = self._broader.get(m)
        if broader is not None and broader in self._known_rows:
            # A product is likelier in the rows where its category is known.
            before = self._prior(broader)
            return self._with_known_cells(m, chances * self._with_known_cells(broader, before) / before)
        return self._with_known_cells(m, chances) if m in self._known_rows else chances

    def _with_known_cells(self, m: int, chances: Floats) -> Floats:
        """The chance 1 where the attribute is known, and elsewhere `chances`, scaled to the rest of its support."""
        is_known = np.zeros(len(chances), bool)
        if m in self._known_rows:
            is_known[self._group_of_row[self._known_rows[m]]] = True
        left = self._chance.supports[m] - self._cases[is_known].sum()
        spread = (chances * self._cases)[~is_known].sum()
        scale = left / spread if spread > 0 else 0
        return np.where(is_known, 1, np.minimum(chances * scale, 1))

    def _prior(self, m: int) -> Floats:
        return self._chance.of_attribute(m)[self._first_group]
