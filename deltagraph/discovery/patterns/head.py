"""The head of some rows: the conditions that nearly all of them meet, and that most other rows do not.

It is no Δ-closure. That adds any attribute which loses fewer than Δ rows, however common it is elsewhere, and repeats
this on the rows that are left. A head is found in one step, and each of its conditions must pass a test.
"""

from collections.abc import Sequence

import numpy as np

from deltagraph.contingency import Flags, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.space import Ids, Space
from deltagraph.discovery.stats import signed_gain
from deltagraph.lattice.bitsets import Bits, size_of


def head_of(
    space: Space, rows: Bits, candidates: Ids, units: Sequence[object] | None = None, min_lead: float | None = None
) -> list[int]:
    """The `candidates` that belong to the head of some `rows` of the space's population, the clearest first.

    Args:
        units: An entry for each column. Of the columns with equal entries, such as a family, the head takes one.
        min_lead: How much higher a condition's share must be in `rows` than in the others, if not as usual.
    """
    contrasts = Contrasts(space, rows, candidates)
    inside = contrasts.inside
    outside = contrasts.outside
    is_nearly_all = contrasts.of_all >= settings.HEAD_MIN_SHARE
    is_seldom_lacking = 1 - inside <= settings.HEAD_MAX_LACK_RATIO * (1 - outside)
    leads = inside - outside >= (settings.HEAD_MIN_LEAD if min_lead is None else min_lead)
    return contrasts.clearest(is_nearly_all & is_seldom_lacking & leads, units)


def shares_in(space: Space, rows: Bits, ids: Sequence[int]) -> dict[int, float]:
    """Those of some conditions that nearly all of the `rows` meet, each with its share."""
    shares = space.count(rows[None], np.array(ids, np.intp))[0] / max(size_of(rows, space.cases.weights), 1)
    return {c: share for c, share in zip(ids, shares.tolist(), strict=True) if share >= settings.HEAD_MIN_SHARE}


class Contrasts:
    """How some `rows` differ from the rest of a space's population, in each of the `candidates`.

    A blank is no answer, so a candidate is compared among the rows that have a value in its column.

    Attributes:
        inside: For each candidate, the share of those rows that meet it.
        outside: The same among the other rows.
        overall: The same among both.
        n_measured: The number of the `rows` that have a value in its column.
        of_all: The share of all the `rows` that meet it.
    """

    def __init__(self, space: Space, rows: Bits, candidates: Ids) -> None:
        self._space = space
        self._candidates = candidates
        size = size_of(rows, space.cases.weights)
        self.n_measured = space.count_known(rows, candidates)
        self._totals = space.count_known(space.extent(()), candidates)
        self._counts = space.count(rows[None], candidates)[0]
        self._supports = space.population_supports[candidates]
        self.of_all = self._counts / max(size, 1)
        self.inside = self._counts / np.maximum(self.n_measured, 1)
        self.overall = self._supports / np.maximum(self._totals, 1)
        n_others = self._totals - self.n_measured
        # Where no other row has a value, nothing sets the rows apart.
        self.outside = np.where(n_others > 0, (self._supports - self._counts) / np.maximum(n_others, 1), self.inside)

    def clearest(self, is_wanted: Flags, units: Sequence[object] | None) -> list[int]:
        """The wanted candidates that pass a likelihood-ratio test: the clearest of each unit, the clearest first."""
        space = self._space
        margins = (self._counts, self.n_measured, self._supports, self._totals)
        tables = two_by_two(*(margin[is_wanted] for margin in margins))
        gains = signed_gain(tables)
        n_passing = np.count_nonzero(gains >= settings.MIN_CLEAR_GAIN)
        ranked = self._candidates[is_wanted][np.argsort(-gains, kind="stable")[:n_passing]]
        best: dict[object, int] = {}
        for c, column in zip(ranked.tolist(), space.of[ranked].tolist(), strict=True):
            best.setdefault(column if units is None else units[column], c)
        return list(best.values())
