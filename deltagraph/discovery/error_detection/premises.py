"""Finds the premises of one to three columns that predict a column best, by a beam search on a sample of the rows.

A premise's gain is its leave-one-out log-likelihood, in nats, less that of the column's own frequencies. Each case is
predicted from the other cases of its group, so a premise gains nothing by having many small groups.
"""

import math
from collections.abc import Collection, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from deltagraph.arrays import tallied
from deltagraph.contingency import (
    LARGEST_KEY,
    MISSING,
    Codes,
    Counts,
    Crosstab,
    Floats,
    Places,
    places_in,
    runs_of,
)
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.patterns.beam import Refinements, beam_search
from deltagraph.discovery.table.cases import Cases

_BLANK = 0
"""In a `Sample`, the level of a blank cell, and the group of every row that has a blank in its premise."""
_COMPARED_DECIMALS = 6
"""Gains are rounded, so that the order in which their terms were added does not decide between equal premises."""


def lift(alike: Floats | float, size: Counts, strength: Floats | float) -> Floats:
    """How much likelier a case's value is when it is predicted from its group, and not from the whole column.

    Args:
        alike: The other cases of the group that have the value, divided by the share of that value in the column.
        size: The number of other cases in the group.
        strength: The number of cases that smooth the prediction.
    """
    return (1 - settings.PREMISE_NOISE) * ((alike + strength) / (size + strength)) + settings.PREMISE_NOISE


def gains_of_groups(groups: Crosstab) -> Floats:
    """The gain of one premise at each strength. Unlike a `Sample`, its rows may stand for several cases."""
    alike = _alike(groups.count, groups.totals[groups.value], groups.count.sum())
    others = groups.size[groups.group] - 1
    return np.log(lift(alike, others, settings.PREMISE_STRENGTHS[:, None])) @ groups.count


class _Grouping(NamedTuple):
    """The groups of several premises, numbered in one sequence.

    Attributes:
        groups: The group of each row under each premise, with shape (premises, rows).
        ends: For each premise, the number after that of its last possible group.
    """

    groups: Counts
    ends: Counts


class _Pairs(NamedTuple):
    """The pairs of a group and a value that occur under several premises. Each array has one entry for each pair.

    Attributes:
        keys: The group times the number of values, plus the value. Ascending.
        premise: The position of the pair's premise.
        cases: The cases of the pair.
        others: The cases of its group, less one.
        with_value: The cases that have its value, among those that its premise counts.
        total: The cases that its premise counts, which are those without a blank.
    """

    keys: Counts
    premise: Places
    cases: Counts
    others: Counts
    with_value: Counts
    total: Counts


class Sample:
    """Some rows of all fields, each row being one case. A premise is a tuple of the positions of its fields.

    Args:
        codes: For each field, the level of each row.
    """

    def __init__(self, codes: Sequence[Codes]) -> None:
        self._levels = [_renumbered(own) for own in codes]
        self._sizes = [int(levels.max(initial=_BLANK)) + 1 for levels in self._levels]
        self._known = [levels != _BLANK for levels in self._levels]

    def entropy(self, target: int) -> float:
        """The entropy of the field `target` in nats, summed over the rows that have a value."""
        counts = np.bincount(self._levels[target])[_BLANK + 1 :]
        return float(counts @ np.log(counts.sum() / counts))

    def gains_of_singles(self, target: int) -> Floats:
        """The gain of each field as a premise for the field `target`, with shape (fields, strengths)."""
        return self._gains(self._singles, target)

    def gains(self, premises: Sequence[tuple[int, ...]], target: int) -> Floats:
        """The gains of some premises for the field `target`, with shape (premises, strengths)."""
        return self._gains(self._grouping(premises), target)

    def row_gains(self, premises: Sequence[tuple[int, ...]], strengths: Floats, target: int) -> Floats:
        """The gain in each row, with shape (premises, rows). Each premise has its own strength. A blank gains 0."""
        grouping = self._grouping(premises)
        keys = self._keys(grouping, target)
        pairs = self._pairs(keys, grouping.ends, target)
        alike = _alike(pairs.cases, pairs.with_value, pairs.total)
        gains = np.log(lift(alike, pairs.others, strengths[pairs.premise]))
        # A row with a blank has no pair. Its place is MISSING, which picks the appended 0.
        places = places_in(pairs.keys, keys.ravel())
        return np.append(gains, 0)[places].reshape(keys.shape)

    @cached_property
    def _singles(self) -> _Grouping:
        return self._grouping([(at,) for at in range(len(self._levels))])

    @cached_property
    def _lone_gains(self) -> Floats:
        """The gain for a case whose value no other case of its group has, with shape (strengths, other cases)."""
        others = np.arange(len(self._levels[0]))
        return np.log(lift(0, others, settings.PREMISE_STRENGTHS[:, None]))

    def _grouping(self, premises: Sequence[tuple[int, ...]]) -> _Grouping:
        groups = np.empty((len(premises), len(self._levels[0])), np.int64)
        ends = np.empty(len(premises), np.int64)
        start = 0
        for place, (first, *further) in enumerate(premises):
            own = groups[place]
            own[:] = self._levels[first]
            is_known = self._known[first]
            n_groups = self._sizes[first]
            for at in further:
                own *= self._sizes[at]
                own += self._levels[at]
                is_known = is_known & self._known[at]
                n_groups *= self._sizes[at]
            own += start
            own[~is_known] = _BLANK
            start += n_groups
            ends[place] = start
        return _Grouping(groups, ends)

    def _keys(self, grouping: _Grouping, target: int) -> Counts:
        """The key of each row's pair, with shape (premises, rows)."""
        keys = grouping.groups * self._sizes[target]
        keys += self._levels[target]
        return keys

    def _pairs(self, keys: Counts, ends: Counts, target: int) -> _Pairs:
        n_values = self._sizes[target]
        keys, count = tallied(keys.ravel())
        group = keys // n_values
        value = keys - group * n_values
        kept = np.flatnonzero((group != _BLANK) & (value != _BLANK))
        group = group[kept]
        count = count[kept]
        starts, lengths = runs_of(group)
        others = np.repeat(np.add.reduceat(count, starts) - 1, lengths)
        n_pairs = np.diff(np.searchsorted(group, ends), prepend=0)
        premise = np.repeat(np.arange(len(ends)), n_pairs)
        value_of_premise = premise * n_values + value[kept]
        with_value = np.bincount(value_of_premise, count, len(ends) * n_values).astype(np.int64)
        total = with_value.reshape(len(ends), n_values).sum(axis=1)
        return _Pairs(keys[kept], premise, count, others, with_value[value_of_premise], total[premise])

    def _gains(self, grouping: _Grouping, target: int) -> Floats:
        pairs = self._pairs(self._keys(grouping, target), grouping.ends, target)
        n_premises = len(grouping.ends)

        # The gain of a pair with one case depends only on the size of its group, so it is looked up.
        lone = np.flatnonzero(pairs.cases == 1)
        n_sizes = int(pairs.others[lone].max(initial=0)) + 1
        keys, n_lone = tallied(pairs.premise[lone] * n_sizes + pairs.others[lone])
        premise, others = np.divmod(keys, n_sizes)
        gains = _sums_by_premise(self._lone_gains[:, others] * n_lone, premise, n_premises)

        repeated = np.flatnonzero(pairs.cases > 1)
        count = pairs.cases[repeated]
        alike = _alike(count, pairs.with_value[repeated], pairs.total[repeated])
        pair_gains: Floats = np.log(lift(alike, pairs.others[repeated], settings.PREMISE_STRENGTHS[:, None]))
        pair_gains *= count
        gains += _sums_by_premise(pair_gains, pairs.premise[repeated], n_premises)
        return gains


def _sums_by_premise(terms: Floats, premise: Places, n_premises: int) -> Floats:
    """Add up `terms`, of shape (strengths, terms), into the shape (premises, strengths). `premise` is ascending.

    A matrix product would wake the threads of BLAS, which then spin between the calls and slow the search down.
    """
    sums = np.zeros((n_premises, len(settings.PREMISE_STRENGTHS)))
    starts, _ = runs_of(premise)
    sums[premise[starts]] = np.add.reduceat(terms, starts, axis=1).T
    return sums


def _renumbered(codes: Codes) -> Counts:
    """The levels that occur, numbered from 1. With a few thousand rows, the keys of a batch then fit in 64 bits."""
    places = np.unique(np.append(codes, MISSING), return_inverse=True)[1]
    return places[:-1]


def _alike(count: Counts, with_value: Counts, total: Counts | np.integer) -> Floats:
    """The `alike` of `lift` for one case of each pair. The case itself is left out of all three counts."""
    share = np.maximum(with_value - 1, 1) / np.maximum(total - 1, 1)
    return (count - 1) / share


class Premise(NamedTuple):
    """Some fields by position, the nats that they save in predicting a column, and the strength that smooths it."""

    fields: tuple[int, ...]
    gain: float
    strength: float


class PremiseSearch:
    """Finds the premises for one dependent field at a time."""

    def __init__(self, fields: Sequence[Field], cases: Cases) -> None:
        self._fields = fields
        self._cases = cases
        self._sample = Sample([field.column.codes[cases.sample(settings.PREMISE_SAMPLE)] for field in fields])
        self._sizes = [len(field.column.labels) for field in fields]
        self._key_rows = {at: self._whole_groups(at) for at in range(len(fields)) if self._is_sparse_key(at)}

    def premises(self, target: int, without: Collection[int] = ()) -> list[Premise]:
        """A few premises that between them predict the field `target`. They use no column at the places `without`."""
        barred = {self._fields[target].place, *without}
        others = [at for at, field in enumerate(self._fields) if field.place not in barred]
        ranked = _ranked([(at,) for at in others], self._sample.gains_of_singles(target)[others])
        least = max(settings.PREMISE_MIN_GAIN, settings.PREMISE_MIN_EXPLAINED * self._sample.entropy(target))
        singles = [premise for premise in ranked if premise.gain >= least]
        partners = [premise.fields[0] for premise in ranked[: settings.PREMISE_MAX_PARTNERS]]
        longer = self._longer(singles, partners, target)
        other_singles = singles[settings.PREMISE_SINGLES : settings.PREMISE_MAX_PARTNERS]
        candidates = [*other_singles, *longer[: settings.PREMISE_MAX_CANDIDATES]]
        chosen = self._covering(singles[: settings.PREMISE_SINGLES], candidates, target)
        known = {premise.fields for premise in chosen}
        keys = [key for key in self._ranked_keys(others, target) if key.gain >= least and key.fields not in known]
        return [*chosen, *keys[: settings.PREMISE_SINGLES]]

    def _longer(self, singles: Sequence[Premise], partners: Sequence[int], target: int) -> list[Premise]:
        """The best premises of several columns that grow out of the best `singles`, the best first."""
        refine = partial(self._refinements, partners=partners, target=target)
        width = settings.PREMISE_BEAM_WIDTH
        steps = beam_search([singles[:width]], refine, width, depth=settings.PREMISE_MAX_SIZE - 1)
        longer = [one.state for step in steps for one in step.refinements.best(settings.PREMISE_MAX_CANDIDATES)]
        return _best_first(longer)

    def _refinements(self, beam: list[Premise], partners: Sequence[int], target: int) -> Refinements[Premise]:
        """The premises with one more column that raises their gain clearly."""
        to_beat: dict[tuple[int, ...], float] = {}
        for premise in beam:
            places = {self._fields[at].place for at in premise.fields}
            for partner in partners:
                fields = tuple(sorted([*premise.fields, partner]))
                is_new_column = self._fields[partner].place not in places
                keys_fit = math.prod(self._sizes[at] for at in (*fields, target)) < LARGEST_KEY
                if is_new_column and keys_fit:
                    to_beat.setdefault(fields, _improved(premise.gain))
        extended = list(to_beat)
        ranked = _ranked(extended, self._sample.gains(extended, target)) if extended else []
        passing = [premise for premise in ranked if premise.gain >= to_beat[premise.fields]]
        return Refinements(np.array([premise.gain for premise in passing]), passing.__getitem__)

    def _covering(self, first: Sequence[Premise], candidates: Sequence[Premise], target: int) -> list[Premise]:
        """`first`, and then each time the candidate that adds most in the rows that the chosen ones predict badly."""
        chosen = list(first)
        if not candidates:
            return chosen
        premises = [*first, *candidates]
        strengths = np.array([premise.strength for premise in premises])
        row_gains = self._sample.row_gains([premise.fields for premise in premises], strengths, target)
        best = row_gains[: len(first)].max(axis=0)
        offered = row_gains[len(first) :]
        while len(chosen) < settings.PREMISE_MAX_KEPT:
            totals = np.maximum(offered, best).sum(axis=1).round(_COMPARED_DECIMALS)
            winner = int(totals.argmax())
            if totals[winner] < _improved(best.sum()):
                break
            chosen.append(candidates[winner])
            best = np.maximum(best, offered[winner])
        return chosen

    def _is_sparse_key(self, at: int) -> bool:
        n_needed = self._sizes[at] * settings.PREMISE_CASES_PER_KEY
        return min(self._cases.total, n_needed) > settings.PREMISE_SAMPLE

    def _whole_groups(self, at: int) -> Places:
        """A sample that has all rows of some of a key's values."""
        column = self._fields[at].column
        is_drawn = np.random.default_rng(0).random(len(column.labels)) < settings.PREMISE_SAMPLE / self._cases.total
        return np.flatnonzero(is_drawn[column.codes] & (column.codes != MISSING))

    def _ranked_keys(self, others: Sequence[int], target: int) -> list[Premise]:
        """The sparse keys among the fields `others` as premises, the best first."""
        keys = [at for at in others if at in self._key_rows]
        if not keys:
            return []
        gains = np.array([self._gains_of_key(at, target) for at in keys])
        return _ranked([(at,) for at in keys], gains)

    def _gains_of_key(self, key: int, target: int) -> Floats:
        """The gain of a sparse key at each strength, on the key's own sample."""
        rows = self._key_rows[key]
        codes = [self._fields[at].column.codes[rows] for at in (key, target)]
        sizes = [self._sizes[key], self._sizes[target]]
        return gains_of_groups(Crosstab(codes, sizes, self._cases.weights_of(rows)))


def _ranked(premises: Sequence[tuple[int, ...]], gains: Floats) -> list[Premise]:
    """Each premise at its best strength, the best premise first. `gains` has the shape (premises, strengths)."""
    gains = gains.round(_COMPARED_DECIMALS)
    best_gains = gains.max(axis=1).tolist()
    best_strengths = settings.PREMISE_STRENGTHS[gains.argmax(axis=1)].tolist()
    return _best_first(list(map(Premise, premises, best_gains, best_strengths)))


def _improved(gain: float) -> float:
    """The gain that counts as better than `gain`."""
    return gain + max(settings.PREMISE_MIN_GAIN, settings.PREMISE_MIN_GROWTH * gain)


def _best_first(premises: Sequence[Premise]) -> list[Premise]:
    return sorted(premises, key=lambda premise: -premise.gain)
