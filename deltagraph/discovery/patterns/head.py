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
    is_nearly_all = inside >= settings.HEAD_MIN_SHARE
    is_seldom_lacking = 1 - inside <= settings.HEAD_MAX_LACK_RATIO * (1 - outside)
    leads = inside - outside >= (settings.HEAD_MIN_LEAD if min_lead is None else min_lead)
    return contrasts.clearest(is_nearly_all & is_seldom_lacking & leads, units)


class Contrasts:
    """How some `rows` differ from the rest of a space's population, in each of the `candidates`.

    Attributes:
        inside: For each candidate, the share of the rows that meet it.
        outside: The same among the other rows.
    """

    def __init__(self, space: Space, rows: Bits, candidates: Ids) -> None:
        self._space = space
        self._candidates = candidates
        self._size = size_of(rows, space.cases.weights)
        self._counts = space.count(rows[None], candidates)[0]
        self._supports = space.population_supports[candidates]
        self.inside = self._counts / max(self._size, 1)
        self.outside = (self._supports - self._counts) / max(space.population_size - self._size, 1)

    def clearest(self, is_wanted: Flags, units: Sequence[object] | None) -> list[int]:
        """The wanted candidates that pass a likelihood-ratio test: the clearest of each unit, the clearest first."""
        space = self._space
        tables = two_by_two(self._counts[is_wanted], self._size, self._supports[is_wanted], space.population_size)
        gains = signed_gain(tables)
        n_passing = np.count_nonzero(gains >= settings.MIN_CLEAR_GAIN)
        ranked = self._candidates[is_wanted][np.argsort(-gains, kind="stable")[:n_passing]]
        best: dict[object, int] = {}
        for c, column in zip(ranked.tolist(), space.of[ranked].tolist(), strict=True):
            best.setdefault(column if units is None else units[column], c)
        return list(best.values())
