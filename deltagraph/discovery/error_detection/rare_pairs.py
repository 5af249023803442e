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

    Attributes:
        pairs: Their positions among the pairs of `groups`.
        max_rate: The highest rate of errors in the column that this rule leaves room for.
        rate: The fitted rate of errors, once `chances` has been called.
    """

    def __init__(self, groups: Crosstab) -> None:
        self._groups = groups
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
        self._is_few = self._count <= settings.RARE_MAX_RATE * self._independent + 1
        self._is_avoided = self._independent >= settings.RARE_MIN_EXPECTED * self._count
        self._is_outvoted = groups.count[groups.top[self._group]] >= settings.RARE_MIN_TOP_SHARE * self._size
        self.max_rate = self._max_rate()
        self.rate = settings.RARE_PRIOR_RATE

    def may_stand_out(self, is_dependency: bool, is_variant: Flags) -> bool:
        """Whether `chances` can give any pair a chance above 0. This is much quicker than fitting them."""
        most_lacking = self._lacking(np.ones(len(self.pairs)))[self._group]
        may_be_excluded = self._is_avoided & (most_lacking >= settings.RARE_MIN_LACKING)
        may_be_unlike = self._is_outvoted & (is_variant | is_dependency)
        return bool((may_be_excluded | may_be_unlike).any())

    def chances(self, max_rate: float, is_dependency: bool, is_variant: Flags) -> Floats:
        """For each rare pair, the chance that its cells are wrong.

        Args:
            max_rate: The highest rate of errors that any rule for the column leaves room for.
            is_dependency: Whether the premise fixes the value in nearly all rows. Then a rare value stands out too.
            is_variant: For each rare pair, whether it may be a misspelling of its group's most common value.
        """
        wrong = self._fit(max_rate, is_dependency, is_variant)
        lacking = self._lacking(wrong)
        stands_out = self._stands_out(wrong, lacking, is_dependency, is_variant)
        if not stands_out.any():
            return np.zeros(len(wrong))
        trust = self._gap(wrong, lacking) * self._trust_in_default(wrong * ~is_variant)
        return wrong * np.where(is_variant, 1, trust) * stands_out

    def _fit(self, max_rate: float, is_dependency: bool, is_variant: Flags) -> Floats:
        """Fit `rate`. Returns the weight of the component "error" for each rare pair, which is called `wrong` below."""
        share_of_errors = np.where(is_variant, np.maximum(self._share, settings.RARE_TYPO_SHARE), self._share)
        cases_if_random = self._size * share_of_errors
        least_means = is_variant * (settings.RARE_PRIOR_RATE * cases_if_random)
        prior = settings.RARE_PRIOR_IN_DEPENDENCY if is_dependency else settings.RARE_PRIOR_REAL_PAIRS
        wrong = (self._is_few | is_variant).astype(float)
        for _ in range(settings.RARE_ROUNDS):
            lacking = self._lacking(wrong)
            errors = float(wrong @ self._count)
            exposure = self._exposure(lacking)
            self.rate = min(float(_rate(errors, exposure)), max_rate)
            # A pair is judged by the other pairs, so that it cannot vouch for itself.
            rates = _rate(errors - wrong * self._count, exposure - wrong * self._independent)
            means = np.maximum(np.minimum(rates, max_rate) * cases_if_random, least_means)
            as_real = self._novelty(wrong, lacking, prior) * self._share / self._count
            log_odds = _log_chance_of_errors(self._count, means) - np.log(as_real)
            wrong = sigmoid(log_odds)
        return wrong

    def _max_rate(self) -> float:
        """Small groups do not count here. They may be copies of one row, which share their errors."""
        sizes = self._groups.size
        errors = self._count @ (self._is_few & (self._size >= settings.ENOUGH_CASES))
        large_sizes = sizes * (sizes >= settings.ENOUGH_CASES)
        exposure = large_sizes @ self._lacking(self._is_few.astype(float))
        return min(settings.RARE_MAX_RATE, float(poisson_bound(errors) / max(exposure, 1)))

    def _stands_out(self, wrong: Floats, lacking: Floats, is_dependency: bool, is_variant: Flags) -> Flags:
        """Rare is not wrong: which pairs are more than a rare value in a group that happens to lack some others."""
        own_lacking = lacking[self._group]
        values = self._groups.value[self.pairs]
        misplaced = np.bincount(values, wrong * self._count)[values]
        excess_misplaced = misplaced - settings.RARE_MAX_MISPLACED * self._groups.totals[values]
        is_common_elsewhere = excess_misplaced <= 1
        is_excluded = self._is_avoided & (own_lacking >= settings.RARE_MIN_LACKING) & is_common_elsewhere
        is_rarer_than_chance = self._size * own_lacking >= settings.RARE_MIN_EXPECTED_IN_DEPENDENCY * self._count
        breaks_dependency = is_dependency & self._is_outvoted & is_rarer_than_chance
        is_out_of_place = (is_excluded | breaks_dependency) & ~self._is_in_cluster(wrong, lacking)
        is_misspelt = self._is_outvoted & is_variant
        return is_misspelt | is_out_of_place

    def _trust_in_default(self, wrong: Floats) -> float:
        """From 0 to 1. Many exceptions that all depart from one value show a default, which people may override."""
        groups = self._groups
        expected = groups.value[groups.top]
        errors = np.bincount(expected[self._group], wrong * self._count, 1)
        if errors.max() < settings.RARE_ONE_SIDED * errors.sum():
            return 1
        has_default = expected == errors.argmax()
        exposure = (groups.size * has_default) @ self._lacking(wrong)
        return float(np.interp(_rate(errors.max(), exposure), settings.RARE_RATES_OF_DEFAULTS, (1, 0)))

    def _is_in_cluster(self, wrong: Floats, lacking: Floats) -> Flags:
        """Which pairs are in a group that has far more exceptions than the other groups would suggest."""
        errors = np.bincount(self._group, wrong * self._count, len(lacking))
        exposures = self._groups.size * lacking
        expected = exposures * _rate(errors.sum() - errors, exposures.sum() - exposures)
        exceptions = np.bincount(self._group, np.maximum(wrong, self._is_few) * self._count, len(errors))
        return (exceptions > poisson_bound(settings.RARE_MAX_RATE_RATIO * expected))[self._group]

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

    def _novelty(self, wrong: Floats, lacking: Floats, prior: float) -> Floats:
        """For each rare pair, the novelty of the rule or that of its own group, whichever is higher."""
        room = lacking * self._harmonic
        real = 1 - wrong
        of_rule = (real.sum() - real + prior) / (room.sum() + settings.RARE_PRIOR_REAL_PAIRS)
        real_beside = np.bincount(self._group, real, len(room))[self._group] - real
        of_group = real_beside / (room[self._group] + settings.RARE_PRIOR_REAL_PAIRS)
        return np.maximum(of_rule, of_group)


def _rate(errors: Floats | float, exposure: Floats | float) -> Floats:
    """The rate of errors, drawn towards the usual rate where the exposure is small."""
    prior_errors = settings.RARE_PRIOR_RATE * settings.RARE_PRIOR_CELLS
    return np.asarray(errors + prior_errors) / (exposure + settings.RARE_PRIOR_CELLS)


def _log_chance_of_errors(counts: np.ndarray, means: Floats) -> Floats:
    """The log probability of `counts` errors where `means` are expected."""
    # Fewer errors than expected are no sign that the pair is real.
    means = np.minimum(means, counts)
    return log_negative_binomial(counts, means, settings.RARE_DISPERSION + settings.RARE_RATE_VARIANCE * means)
