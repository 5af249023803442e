"""The chance that a value which is rare in its group got there by mistake.

A pair is a value within a group. The pairs with k cases are a mixture of two components:

- It is an error. Each cell of the column is wrong with the chance `rate`, and then holds a value of the column at
  random. So k is near the rate times the cases that independence would give.
- It is real. Real pairs with k cases are `novelty` * share / k times as common as absent ones, where the share is that
  of the value in the column. This is the tail of Ewens's sampling formula (1972).

Both numbers are fitted to each rule, by expectation maximisation. A tie that is merely strong has pairs of every size,
so its novelty is high. A rule with typos has large pairs, tiny pairs, and nothing between.
"""

import numpy as np

from deltagraph.contingency import Crosstab, Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.stats import log_negative_binomial, poisson_bound, sigmoid


class RarePairs:
    """The rare pairs of a rule, which may be errors.

    Args:
        highest_rate: The highest rate of errors that is believed of such a rule.
        is_dependency: Whether the premise fixes the value in nearly all rows. Then a rare value stands out too.

    Attributes:
        pairs: Their positions among the pairs of `groups`.
        max_rate: The highest rate of errors in the column that this rule leaves room for.
        rate: The fitted rate of errors, once `chances` has been called.
    """

    def __init__(self, groups: Crosstab, highest_rate: float, is_dependency: bool) -> None:
        self._groups = groups
        self._highest_rate = highest_rate
        self._is_dependency = is_dependency
        shares = (groups.totals / groups.totals.sum())[groups.value]
        largest = np.maximum(np.floor(settings.RARE_MAX_SHARE * groups.size), 1)
        self.pairs: Places = np.flatnonzero(~groups.is_top & (groups.count <= largest[groups.group]))
        self._group = groups.group[self.pairs]
        self._count = groups.count[self.pairs]
        self._share = shares[self.pairs]
        self._size = groups.size[self._group]
        self._independent = self._size * self._share
        has_repeats = groups.size > 1
        self._absent = np.maximum(1 - np.bincount(groups.group, shares), 0) * has_repeats
        """For each group, the share of the column that has the values which the group lacks."""
        self._harmonic = np.log(largest + 0.5) + np.euler_gamma
        """For each group, about the sum of 1 / k over the sizes k that a rare pair can have."""
        self._is_few = self._count <= highest_rate * self._independent + 1
        self.is_outvoted = groups.count[groups.top[self._group]] > settings.MAJORITY * self._size
        self.max_rate = self._max_rate()
        self.rate = settings.RARE_PRIOR_RATE

    def chances(self, max_rate: float) -> Floats:
        """For each rare pair, the chance that its cells are wrong. `max_rate` is the lowest of the column's rules."""
        # Most of a rule's time goes into the fit, which is needless if no pair could stand out.
        if not self._stands_out(self._lacking(np.ones(len(self.pairs)))).any():
            return np.zeros(len(self.pairs))
        wrong = self._fit(min(max_rate, self._highest_rate))
        lacking = self._lacking(wrong)
        return wrong * self._stands_out(lacking) * self._gap(wrong, lacking) * (not self._has_default(wrong, lacking))

    def _fit(self, max_rate: float) -> Floats:
        """Fit `rate`. Returns the weight of the component "error" for each rare pair, which is called `wrong` below."""
        wrong = self._is_few.astype(float)
        for _ in range(settings.RARE_ROUNDS):
            lacking = self._lacking(wrong)
            errors = float(wrong @ self._count)
            exposure = self._exposure(lacking)
            self.rate = min(float(_rate(errors, exposure)), max_rate)
            # A pair is judged by the other pairs, so that it cannot vouch for itself.
            rates = _rate(errors - wrong * self._count, exposure - wrong * self._independent)
            means = np.minimum(rates, max_rate) * self._independent
            as_real = self._novelty(wrong, lacking) * self._share / self._count
            wrong = sigmoid(_log_chance_of_errors(self._count, means) - np.log(as_real))
        return wrong

    def _max_rate(self) -> float:
        """Small groups do not count here. They may be copies of one row, which share their errors."""
        sizes = self._groups.size
        errors = self._count @ (self._is_few & (self._size >= settings.ENOUGH_CASES))
        large_sizes = sizes * (sizes >= settings.ENOUGH_CASES)
        exposure = large_sizes @ self._lacking(self._is_few.astype(float))
        return float(poisson_bound(errors) / max(exposure, 1))

    def _stands_out(self, lacking: Floats) -> Flags:
        """Rare is not wrong: which pairs have far fewer cases than independence would give.

        In a dependency, all the values that the group lacks count together.
        """
        is_avoided = self._independent >= settings.RARE_MIN_EXPECTED * self._count
        is_rarer_than_chance = self._size * lacking[self._group] >= settings.RARE_MIN_EXPECTED / 2 * self._count
        return is_avoided | (self._is_dependency & self.is_outvoted & is_rarer_than_chance)

    def _has_default(self, wrong: Floats, lacking: Floats) -> bool:
        """Many exceptions that nearly all depart from one value show a default, which people may override."""
        groups = self._groups
        expected = groups.value[groups.top]
        errors = np.bincount(expected[self._group], wrong * self._count, 1)
        exposure = (groups.size * (expected == errors.argmax())) @ lacking
        is_one_sided = errors.max() >= settings.RULE_MIN_AGREEMENT * errors.sum()
        return bool(is_one_sided and _rate(errors.max(), exposure) > settings.RARE_RATE_OF_DEFAULTS)

    def _gap(self, wrong: Floats, lacking: Floats) -> float:
        """From 0 to 1: how often a value that a group avoids is excluded from it, and not just uncommon there."""
        is_near_miss = self._count < settings.RARE_NEAR_MISS * self._independent
        near_misses = ((1 - wrong) * is_near_miss) @ self._independent
        exposure = self._exposure(lacking) + 1
        return float(exposure / (exposure + near_misses))

    def _lacking(self, wrong: Floats) -> Floats:
        """For each group, the share of the column that has values which do not belong in the group."""
        return self._absent + np.bincount(self._group, wrong * self._share, len(self._absent))

    def _exposure(self, lacking: Floats) -> float:
        """The number of cells that would show as wrong if all cells held random values."""
        return float(self._groups.size @ lacking)

    def _novelty(self, wrong: Floats, lacking: Floats) -> Floats:
        """For each rare pair, the novelty of the rule or that of its own group, whichever is higher."""
        prior = settings.RARE_PRIOR_REAL_PAIRS
        room = lacking * self._harmonic
        real = 1 - wrong
        assumed = settings.RARE_PRIOR_IN_DEPENDENCY if self._is_dependency else prior
        of_rule = (real.sum() - real + assumed) / (room.sum() + prior)
        real_beside = np.bincount(self._group, real, len(room))[self._group] - real
        return np.maximum(of_rule, real_beside / (room[self._group] + prior))


def _rate(errors: Floats | float, exposure: Floats | float) -> Floats:
    """The rate of errors, drawn towards the usual rate where the exposure is small."""
    prior_errors = settings.RARE_PRIOR_RATE * settings.RARE_PRIOR_CELLS
    return np.asarray(errors + prior_errors) / (exposure + settings.RARE_PRIOR_CELLS)


def _log_chance_of_errors(counts: np.ndarray, means: Floats) -> Floats:
    """The log probability of `counts` errors where `means` are expected."""
    # Fewer errors than expected are no sign that the pair is real.
    means = np.minimum(means, counts)
    return log_negative_binomial(counts, means, np.full(len(means), settings.RARE_DISPERSION))
