"""The stored objects that are like a new one, and what they suggest that it has too.

This is collaborative filtering by nearest neighbours. An attribute weighs ln(objects / support), its inverse document
frequency. Two objects are as similar as the cosine of their attributes under those weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.arrays import joined_ranges
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.chance import Floats
from deltagraph.lattice.ragged import Ids

VOTE_POWER = 4
"""An object votes with this power of its similarity, so that a few close ones outweigh many distant ones."""
_DIGITS = 12
"""Figures are rounded, so that sums in another order give the same ranking."""
_LONGEST_REASON = 3
"""The most attributes in a reason."""
_PRIOR_CASES = 3
"""A reason is judged as if it had this many more rows, without the attribute. So 7 of 9 is better than 2 of 2."""


class Reason(NamedTuple):
    """Of the `rows` that have the attributes `premise`, `having` have the suggested one too."""

    premise: list[int]
    rows: int
    having: int


class Neighbours:
    """Compares new objects, given as attribute ids, with those of a context."""

    def __init__(self, bitsets: Bitsets) -> None:
        self._bitsets = bitsets
        self._context = context = bitsets.context
        self._supports = context.attribute_supports()
        self._weights = np.where(self._supports > 0, np.log(context.n_cases / np.maximum(self._supports, 1)), 0)
        self._row_weights = self._weigh_rows(self._weights)

    def similar(self, items: Ids) -> tuple[Ids, Floats]:
        """The objects that share any weight with the new one, and their similarities, the most similar first."""
        rows, similarity = self._similarities(items, self._row_weights)
        similarity = similarity.round(_DIGITS)
        order = np.argsort(-similarity, kind="stable")
        return rows[order], similarity[order]

    def votes(self, items: Ids, left_open: Sequence[int] = ()) -> tuple[Ids, Floats]:
        """The attributes that the new object lacks, each with its share of the similar objects' votes, largest first.

        `left_open` are the attributes of the columns that a new row lacks. They do not count in the similarity, which
        would otherwise favour the objects with a common value there. If no object is similar, all have an equal vote.
        """
        context = self._context
        weights = self._weights.copy()
        weights[list(left_open)] = 0
        rows, similarity = self._similarities(items, self._weigh_rows(weights) if left_open else self._row_weights)
        if len(rows):
            votes = similarity**VOTE_POWER * (1 if context.counts is None else context.counts[rows])
            sizes = context.offsets[rows + 1] - context.offsets[rows]
            cells = context.items[joined_ranges(context.offsets[rows], sizes)]
            shares = np.bincount(cells, np.repeat(votes, sizes), context.n_attributes) / votes.sum()
        else:
            shares = self._supports / context.n_cases
        shares = shares.round(_DIGITS)
        shares[items] = 0
        voted = np.flatnonzero(shares)
        order = voted[np.argsort(-shares[voted], kind="stable")]
        return order, shares[order]

    def reason(self, items: Sequence[int], suggested: int) -> Reason:
        """A few of the new object's attributes whose rows often have the suggested one. They are chosen greedily."""
        bitsets = self._bitsets
        with_it = bitsets.column(suggested)

        def narrowed(premise: list[int]) -> Reason:
            extent = bitsets.extent(premise)
            return Reason(premise, bitsets.cases(extent), bitsets.cases(extent & with_it))

        def strength(reason: Reason) -> float:
            return reason.having / (reason.rows + _PRIOR_CASES)

        best = narrowed([])
        for _ in range(_LONGEST_REASON):
            longer = (narrowed(sorted([*best.premise, m])) for m in items if m not in best.premise)
            candidate = max(longer, key=strength, default=best)
            if strength(candidate) <= strength(best):
                break
            best = candidate
        return best

    def _weigh_rows(self, weights: Floats) -> Floats:
        context = self._context
        return np.bincount(context.owners(), weights[context.items], context.n_objects).astype(float)

    def _similarities(self, items: Ids, row_weights: Floats) -> tuple[Ids, Floats]:
        shared = np.zeros(self._context.n_objects)
        for m in items.tolist():
            shared[self._context.column(m)] += self._weights[m]
        rows = np.flatnonzero(shared)
        return rows, shared[rows] / np.sqrt(row_weights[rows] * self._weights[items].sum())
