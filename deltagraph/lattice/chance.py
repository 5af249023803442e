"""The support that chance would give a pattern, and how many bits its real support lies beyond that.

In a table, attributes are taken to be independent. In baskets, a large basket has more of everything. So the odds of
an item in a basket are a factor of the item times a factor of the basket's size, as in the Rasch model. The factors are
fitted so that each item keeps its support and each basket its size.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.new_objects import ITEM_KINDS
from deltagraph.lattice.ragged import Ids, Ragged

Floats = NDArray[np.float64]

_FLOATS_AT_ONCE = 1 << 18
"""Patterns are scored in batches of about this many numbers, which bounds the memory."""
_TINY = np.finfo(float).tiny
_ROUNDING = 1e-9
"""Two figures that differ by this share are equal but for rounding."""
_TOLERANCE = 1e-11
"""The fit ends when no margin is further than this from its target, as a share of that margin's cells."""
_MOST_ROUNDS = 500
"""Six real sets of baskets took 8 to 26 rounds."""
_ITEMS_PER_OTHER = 9
"""A table counts as baskets if it has this many items for each value or cut of its other columns."""


class Scores(NamedTuple):
    """For each of some patterns, its support by chance, and the bits by which its real support exceeds that."""

    expected: Floats
    bits: Floats


class Chance:
    """The chance of each attribute, in each group of rows. A table is one group, and baskets are grouped by size.

    Args:
        supports: For each attribute, its number of cases.
        sizes: The distinct numbers of attributes that rows have, ascending. None for a table.
        cases: For each size, the cases that have it. For a table, one number: all cases.
    """

    def __init__(self, supports: Ids, sizes: Ids | None, cases: Ids) -> None:
        self.supports = supports
        self.cases = cases.astype(float)
        self._sizes = sizes
        # Attributes with one support have the same chances, so they share a line of the table.
        distinct, self._line_of, repeats = np.unique(supports, return_inverse=True, return_counts=True)
        shares = distinct[:, None] / max(1, cases.sum())
        chances = shares if sizes is None else _fitted(distinct, repeats, sizes, cases)
        self._log_chances = np.log(np.maximum(chances, _TINY))

    @classmethod
    def of(cls, context: Context) -> "Chance":
        """The model for a context."""
        supports = context.attribute_supports()
        if not are_baskets(context.scaling_json):
            return cls(supports, None, np.array([context.n_cases]))
        sizes, groups = np.unique(np.diff(context.offsets), return_inverse=True)
        return cls(supports, sizes, np.bincount(groups, context.counts, len(sizes)))

    def groups_in(self, context: Context) -> NDArray[np.intp]:
        """The group of each row of the context."""
        if self._sizes is None:
            return np.zeros(context.n_objects, np.intp)
        return np.searchsorted(self._sizes, np.diff(context.offsets))

    def of_attribute(self, m: int) -> Floats:
        """The chance of one attribute in each group."""
        return np.exp(self._log_chances[self._line_of[m]])

    def scores(self, intents: Ragged, supports: Ids) -> Scores:
        """The scores of itemsets with these supports. An itemset's figures do not depend on the others in the call."""
        log_expected = np.empty(len(supports))
        for places, batch in self._batches(intents):
            log_expected[places] = self._log_expected(batch)
        return Scores(np.exp(log_expected), _deviance(supports, log_expected))

    def evidence(self, intents: Ragged, supports: Ids) -> Floats:
        """The evidence, in bits, that itemsets with these supports have more rows than chance. See `evidence_of`."""
        bits = np.empty(len(supports))
        for places, batch in self._batches(intents):
            log_chances = self._log_chances[self._line_of[batch.values]]
            of_items = np.exp(log_chances)
            of_itemsets = np.exp(_summed_by_itemset(log_chances, batch))
            bits[places] = evidence_of(supports[places], of_itemsets, of_items, batch.owners, self.cases)
        return bits

    def _batches(self, intents: Ragged) -> Iterator[tuple[slice, Ragged]]:
        cells_at_once = max(1, _FLOATS_AT_ONCE // max(1, len(self.cases)))
        n_intents = len(intents.offsets) - 1
        start = 0
        while start < n_intents:
            reach = int(np.searchsorted(intents.offsets, intents.offsets[start] + cells_at_once))
            stop = min(max(reach, start + 1), n_intents)
            yield slice(start, stop), intents.span(start, stop)
            start = stop

    def _log_expected(self, intents: Ragged) -> Floats:
        """Sums of logarithms, since the chance of a long pattern is too small for a float."""
        by_group = _summed_by_itemset(self._log_chances[self._line_of[intents.values]], intents)
        largest = by_group.max(axis=1, initial=-np.inf)
        scaled = np.exp(by_group - largest[:, None]) * self.cases
        return largest + np.log(scaled.sum(axis=1))


def _summed_by_itemset(of_items: Floats, itemsets: Ragged) -> Floats:
    """`of_items` has a line for each item of each itemset. The result has the sum of those lines for each itemset."""
    sums = np.zeros((len(itemsets.sizes), of_items.shape[1]))
    filled = itemsets.sizes > 0
    sums[filled] = np.add.reduceat(of_items, itemsets.offsets[:-1][filled])
    return sums


def evidence_of(supports: Ids, of_itemsets: Floats, of_items: Floats, owners: Ids, cases: Floats) -> Floats:
    """For each itemset, about -log2 of the p-value of its support, by Bennett's inequality (1962).

    The support of each item is held fixed, so the support of an itemset of common items can vary only a little. Its
    evidence is then several times its bits. For an itemset of rare items, the two are nearly equal.

    Args:
        supports: The support of each itemset.
        of_itemsets: The chance of each itemset, in each group of rows.
        of_items: The chance of each item of each itemset, in each group.
        owners: The itemset of each of those items.
        cases: The cases in each group.
    """
    by_group = of_itemsets * cases
    expected = by_group.sum(axis=1)
    covariances = (by_group[owners] * (1 - of_items)).sum(axis=1)
    item_variances = (of_items * (1 - of_items) * cases).sum(axis=1)
    through_items = np.bincount(owners, covariances**2 / np.maximum(item_variances, _TINY), len(supports))
    variances = (by_group * (1 - of_itemsets)).sum(axis=1) - through_items
    variances = np.maximum(variances, _ROUNDING * expected + _TINY)
    return _deviance(variances + np.maximum(supports - expected, 0), np.log(variances))


def _deviance(observed: Ids | Floats, log_expected: Floats) -> Floats:
    """The Poisson deviance in bits, or 0 for what is not above its expectation."""
    expected = np.exp(log_expected)
    nats = observed * (np.log(np.maximum(observed, _TINY)) - log_expected) - (observed - expected)
    return np.where(observed > expected * (1 + _ROUNDING), np.maximum(nats, 0) / np.log(2), 0)


def are_baskets(scaling_json: str | None) -> bool:
    """Whether data with this scaling is modelled as baskets. Baskets often come as a column of ticks for each item."""
    if scaling_json is None:
        return True
    # The JSON is read as it is, because `Scaling` would load the readers of tables.
    scales = [scale for scale in json.loads(scaling_json)["scales"] if scale["kind"] != "ignore"]
    n_items = sum(len(scale.get("at", [1])) for scale in scales if scale["kind"] in ITEM_KINDS)
    n_others = sum(len(scale.get("at", ())) for scale in scales if scale["kind"] not in ITEM_KINDS)
    return n_items >= _ITEMS_PER_OTHER * n_others


def _fitted(supports: Ids, repeats: Ids, sizes: Ids, cases: Ids) -> Floats:
    """The chances by support and size that give both margins. `repeats` counts the attributes of each support.

    The log-odds of the two sides take turns at a Newton step. A chance of exactly 0 or 1 is approached within rounding.
    """
    n_cases = cases.sum()
    n_attributes = max(1, repeats.sum())
    of_support = np.log((supports + 0.5) / (n_cases - supports + 0.5))
    of_size = np.zeros(len(sizes))

    def chances() -> Floats:
        return 1 / (1 + np.exp(-np.clip(of_support[:, None] + of_size, -700, 700)))

    def step(now: Floats, weights: Ids, targets: Ids) -> tuple[Floats, float]:
        """The change in the log-odds of each line of `now`, and the largest error of a margin."""
        errors = targets - (now * weights).sum(axis=1)
        slopes = (now * (1 - now) * weights).sum(axis=1)
        # A full step can overshoot far from the solution.
        change = np.clip(errors / np.maximum(slopes, _TOLERANCE), -1, 1)
        return change, float(np.abs(errors).max(initial=0))

    for _ in range(_MOST_ROUNDS):
        change, size_error = step(chances().T, repeats, sizes)
        of_size += change
        change, support_error = step(chances(), cases, supports)
        of_support += change
        if size_error <= _TOLERANCE * n_attributes and support_error <= _TOLERANCE * n_cases:
            break
    return chances()
