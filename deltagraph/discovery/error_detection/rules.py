"""An approximate dependency counted on all rows, and the cells that violate it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import MISSING, Codes, Counts, Crosstab, Flags, Floats, Places, keys_of
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Kind
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.premises import Premise, lift
from deltagraph.discovery.error_detection.rare_pairs import RarePairs
from deltagraph.discovery.facts.dependencies import is_dependency
from deltagraph.discovery.facts.spelling import form_of, is_misspelling


class ViolatingCells(NamedTuple):
    """Cells of one column.

    Attributes:
        rows: The row of each.
        chances: The chance that each is wrong, if the cells of the premise are right.
        kind: The evidence against them.
        may_cluster: Whether they stay suspect even if they all come from rows of one kind.
    """

    rows: Places
    chances: Floats
    kind: Kind = "exception"
    may_cluster: bool = False


NO_CELLS = ViolatingCells(np.zeros(0, np.intp), np.zeros(0))


class Rule:
    """The fields of a premise, and the field that they predict.

    Attributes:
        fields: The fields of the premise, and last the `target`.
        groups: The counts among all rows.
    """

    def __init__(self, fields: Sequence[Field], premise: Premise, target: int) -> None:
        self.premise = [fields[at] for at in premise.fields]
        self.target = fields[target]
        self.fields = [*self.premise, self.target]
        self._strength = premise.strength
        self._cases = self.target.column.cases
        sizes = [len(field.column.labels) for field in self.fields]
        self.groups = Crosstab(self.codes(slice(None)), sizes, self._cases.weights)

    @cached_property
    def rare_pairs(self) -> RarePairs:
        """A lookup, in which one column gives many values, may have more errors than other rules."""
        groups = self.groups
        n_values = len(np.unique(groups.value[groups.top[groups.size >= settings.ENOUGH_CASES]]))
        is_lookup = len(self.premise) == 1 and not self.premise[0].is_range and n_values >= settings.FEW_CASES
        usual, in_lookup = settings.RARE_MAX_RATES
        if is_lookup and groups.determines(in_lookup):
            return RarePairs(groups, in_lookup, is_dependency=True)
        return RarePairs(groups, usual, self._is_dependency)

    def codes(self, rows: Places | slice) -> list[Codes]:
        """The levels of some rows in each of `fields`."""
        return [field.column.codes[rows] for field in self.fields]

    def tops(self, rows: Places) -> Places:
        """The most common pair in the group of each row."""
        return self.groups.top[self.groups.groups_of(self.codes(rows)[:-1])]

    def is_outvoted(self, rows: Places) -> Flags:
        """Which rows have a value, while most cases of their group agree on another."""
        groups = self.groups
        pairs = groups.pairs_of(self.codes(rows))
        group = groups.group[pairs]
        return (pairs != MISSING) & ~groups.is_top[pairs] & (2 * groups.count[groups.top[group]] > groups.size[group])

    def usual_groups(self, rows: Places) -> Places:
        """For a premise of one field: the largest group that has each row's value as its top, or MISSING."""
        groups = self.groups
        tops = groups.top[groups.count[groups.top] > 1]
        tops = tops[np.argsort(groups.count[tops], kind="stable")]
        group_of = np.full(groups.sizes[-1] + 1, MISSING)
        group_of[groups.value[tops]] = groups.group_keys[groups.group[tops]]
        return group_of[self.target.column.codes[rows]]

    def lifts(self, rows: Places, codes: Sequence[Codes]) -> Floats:
        """How much likelier the other cases of the group make each value, if `rows` had the levels `codes`."""
        groups = self.groups
        own = self.codes(rows)
        was_counted = np.logical_and.reduce([levels != MISSING for levels in own])
        group = groups.groups_of(codes[:-1])
        pair = groups.pairs_of(codes)
        # A row must not predict itself, so it is taken out of the group and the pair in which it was counted.
        is_own_group = was_counted & (group == groups.groups_of(own[:-1]))
        is_own_pair = pair == groups.pairs_of(own)
        size = np.where(group == MISSING, 0, groups.size[group] - is_own_group)
        count = np.where(pair == MISSING, 0, groups.count[pair] - is_own_pair)
        lifts = lift(count / self.shares(codes[-1]), size, self._strength)
        return np.where(codes[-1] == MISSING, 1, lifts)

    def shares(self, levels: Codes) -> Floats:
        """The share of the counted cases that have each level."""
        return np.maximum(self.groups.totals[levels], 1) / self.groups.totals.sum()

    def violating_cells(self, max_rate: float) -> list[ViolatingCells]:
        """Wrong values, malformed values and blanks. `max_rate` bounds the column's rate of errors."""
        # One source of the rows may leave a column out or write it in another way. A key shows what it should be.
        blanks = self._blanks()._replace(kind="blank", may_cluster=self._is_key)
        malformed = self._malformed()._replace(kind="shape", may_cluster=True)
        chances = np.zeros(len(self.groups.count))
        chances[self.rare_pairs.pairs] = self.rare_pairs.chances(max_rate)
        return [self._cells_of(chances), self._misspelt()._replace(kind="typo"), malformed, blanks]

    def _misspelt(self) -> ViolatingCells:
        """The cells that look like the value which most rows of their group have."""
        groups = self.groups
        if self._agreement < settings.RULE_MIN_AGREEMENT:
            return NO_CELLS
        pairs = self.rare_pairs.pairs[self.rare_pairs.is_outvoted]
        pairs = pairs[self._variants(pairs)]
        if not (len(pairs) and self._holds_but_for(pairs)):
            return NO_CELLS
        chances = np.zeros(len(groups.count))
        chances[pairs] = 1 - groups.count[pairs] / groups.size[groups.group[pairs]]
        return self._cells_of(chances)

    def _malformed(self) -> ViolatingCells:
        """The cells that a key outvotes, and that lack the form of the column's values, such as that of a time."""
        groups = self.groups
        labels = self.target.column.labels
        if not self._is_key or len(labels) > settings.SPELLING_MAX_VALUES:
            return NO_CELLS
        forms, form_of_level = np.unique([form_of(text) for text in labels], return_inverse=True)
        own = form_of_level[groups.value]
        winners = np.bincount(own, groups.count * groups.is_top)
        usual = winners.argmax()
        if "9" not in forms[usual] or winners[usual] < settings.RULE_MIN_UNIFORMITY * winners.sum():
            return NO_CELLS
        tops = groups.top[groups.group]
        is_malformed = (own != usual) & (own[tops] == usual)
        return self._cells_of(is_malformed * (1 - groups.count / groups.count[tops]))

    def _blanks(self) -> ViolatingCells:
        """The blank cells whose group has one value, if such groups are filled in more often than not."""
        groups = self.groups
        if not self.target.column.n_missing:
            return NO_CELLS
        if not (self._is_dependency or self._is_key):
            return NO_CELLS
        rows, group = self._blank_cells
        blanks = self.n_blanks
        tops = groups.count[groups.top]
        least_share = settings.KEY_MIN_AGREEMENT if self._is_key else settings.RULE_MIN_AGREEMENT
        most_blanks = settings.KEY_MAX_BLANKS if self._is_key else settings.RULE_MAX_BLANKS
        gives_value = groups.has_winner & (self._top_support > 0) & (tops >= least_share * groups.size)
        gives_value &= blanks <= np.maximum(most_blanks * (groups.size + blanks), 1)
        filled = groups.size.sum() / (groups.size.sum() + blanks.sum())
        sureness = tops / (tops + settings.RULE_BLANK_PRIOR)
        margins = (filled * sureness - settings.SUSPECT_MIN_CHANCE) * tops / groups.size
        chances = (settings.SUSPECT_MIN_CHANCE + gives_value * margins)[group]
        is_suspect = chances > settings.SUSPECT_MIN_CHANCE
        return self._inside_ranges(rows[is_suspect], chances[is_suspect])

    @cached_property
    def n_blanks(self) -> Counts:
        """For each group, the cases in which the target is blank."""
        rows, group = self._blank_cells
        return np.bincount(group, self._cases.weights_of(rows), len(self.groups.size)).astype(np.int64)

    @cached_property
    def _blank_cells(self) -> tuple[Places, Places]:
        """The rows whose target is blank though others of their group have one, and the group of each."""
        rows = np.flatnonzero(~self.target.column.known)
        group = self.groups.groups_of(self.codes(rows)[:-1])
        return rows[group != MISSING], group[group != MISSING]

    @cached_property
    def _agreement(self) -> float:
        """Among the cases that are not the first of their group, the share that have its most common value."""
        checks = self.groups.checks
        return float(checks @ self.groups.is_top / max(checks.sum(), 1))

    @cached_property
    def _guessing(self) -> float:
        """The share of the column's most common value, in the groups that have several cases."""
        groups = self.groups
        totals = np.bincount(groups.value, groups.count * (groups.size[groups.group] > 1))
        return float(totals.max() / max(totals.sum(), 1))

    @cached_property
    def _is_dependency(self) -> bool:
        return is_dependency(self.groups)

    def _holds_but_for(self, pairs: Places) -> bool:
        """Whether it is a dependency without these pairs. If not, codes such as RL and RH may well both be meant."""
        excused = np.zeros(len(self.groups.count), bool)
        excused[pairs] = True
        return is_dependency(self.groups, excused)

    @cached_property
    def _is_key(self) -> bool:
        """Whether the premise names a thing, such as a flight, of which the target has one right value among many."""
        is_named = len(self.premise) == 1 and not self.premise[0].is_range
        predicts_well = self._agreement >= max(settings.KEY_MIN_AGREEMENT, settings.KEY_MIN_LIFT * self._guessing)
        sizes = self.groups.size
        has_large_groups = 2 * sizes[sizes >= settings.FEW_CASES].sum() >= sizes.sum()
        return bool(is_named and predicts_well and has_large_groups)

    def _variants(self, pairs: Places) -> Flags:
        """Which pairs look like their group's most common value, and have a value that no group agrees on."""
        groups = self.groups
        labels = self.target.column.labels
        values = groups.value[pairs]
        rights = groups.value[groups.top[groups.group[pairs]]]
        compared = np.flatnonzero(~groups.is_agreed[pairs])
        keys, places = np.unique(values[compared] * len(labels) + rights[compared], return_inverse=True)
        are_alike = np.zeros(len(keys), bool)
        for at, key in enumerate(keys[: settings.SPELLING_MAX_VALUES].tolist()):
            value, right = divmod(key, len(labels))
            are_alike[at] = is_misspelling(labels[value], labels[right], is_expected=True)
        is_variant = np.zeros(len(pairs), bool)
        is_variant[compared] = are_alike[places]
        return is_variant

    def _cells_of(self, chances: Floats) -> ViolatingCells:
        """The cells of the pairs that are more likely wrong than right."""
        groups = self.groups
        is_violating = (chances > settings.SUSPECT_MIN_CHANCE) & (self._top_support[groups.group] > groups.count)
        if not is_violating.any():
            return NO_CELLS
        keys = keys_of(self.codes(slice(None)), groups.sizes)
        rows = np.flatnonzero(np.isin(keys, groups.pair_keys[is_violating]))
        return self._inside_ranges(rows, chances[groups.pairs_of(self.codes(rows))])

    @cached_property
    def _top_support(self) -> Counts:
        """For each group, the cases of its most common value, or 0 if they are too few to speak for it."""
        tops = self.groups.count[self.groups.top]
        return tops * (tops >= settings.RULE_MIN_SUPPORT * len(self.premise))

    def _inside_ranges(self, rows: Places, chances: Floats) -> ViolatingCells:
        """Without the rows at the edge of a range: they may only show that the cut is a little off."""
        is_inside = np.ones(len(rows), bool)
        for field in self.premise:
            is_inside &= ~field.at_edge[rows]
        return ViolatingCells(rows[is_inside], chances[is_inside])
