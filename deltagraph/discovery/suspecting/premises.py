"""Finds the premises of one to three columns that predict a column best. The search counts a sample of the rows."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.columns import MISSING, Cases
from deltagraph.discovery.columns.cases import Floats
from deltagraph.discovery.suspecting.fields import Field
from deltagraph.discovery.suspecting.gains import STRENGTHS, Sample, gains_of_groups
from deltagraph.discovery.suspecting.groups import LARGEST_KEY, Groups, Places

_SAMPLE = 5000
"""The most cases that the search counts."""
_LONGEST = 3
"""The most columns in a premise."""
_COMPARED_DECIMALS = 6
"""Gains are rounded, so that the order in which their terms were added does not decide between equal premises."""
_LEAST_GAIN = 10
"""In nats. A premise, and each further column of it, must predict this much better. Chance gives a few nats."""
_LEAST_GROWTH = 0.02
"""A further column, or a further premise, must also add this share to the gain."""
_LEAST_EXPLAINED = 0.05
"""A single column that explains less than this share of the entropy makes no rule, and is not extended."""
_BEAM = 3
"""This many premises of each length are extended by a further column."""
_MOST_PARTNERS = 12
"""The further column is one of this many fields that predict best alone."""
_SINGLES = 3
"""The best single columns are always kept. Their groups are large, and they bear witness for or against each other."""
_MOST_PREMISES = 7
"""The most premises for one column, apart from sparse keys."""
_MOST_CANDIDATES = 16
"""This many of the best longer premises compete for those places."""
_CASES_PER_KEY = 4
"""A sample shows what a key determines only if it has this many cases for each of the key's values.

A key with more values than that is sparse. It gets a sample of its own, which holds whole groups.
"""


class Premise(NamedTuple):
    """Some fields by position, the nats that they save in predicting a column, and the strength that smooths it."""

    fields: tuple[int, ...]
    gain: float
    strength: float


class PremiseSearch:
    """A beam search, which is run for one concluded field at a time."""

    def __init__(self, fields: Sequence[Field], cases: Cases) -> None:
        self._fields = fields
        self._cases = cases
        self._sample = Sample([field.column.codes[cases.sample(_SAMPLE)] for field in fields])
        self._sizes = [len(field.column.labels) for field in fields]
        self._key_rows = {at: self._whole_groups(at) for at in range(len(fields)) if self._is_sparse_key(at)}

    def premises(self, target: int, without: Collection[int] = ()) -> list[Premise]:
        """A few premises that between them predict the field `target`. They use no column at the places `without`."""
        barred = {self._fields[target].place, *without}
        others = [at for at, field in enumerate(self._fields) if field.place not in barred]
        ranked = _ranked([(at,) for at in others], self._sample.gains_of_singles(target)[others])
        least = max(_LEAST_GAIN, _LEAST_EXPLAINED * self._sample.entropy(target))
        singles = [premise for premise in ranked if premise.gain >= least]
        partners = [premise.fields[0] for premise in ranked[:_MOST_PARTNERS]]
        longer = self._longer(singles, partners, target)
        candidates = [*singles[_SINGLES:_MOST_PARTNERS], *longer[:_MOST_CANDIDATES]]
        chosen = self._covering(singles[:_SINGLES], candidates, target)
        known = {premise.fields for premise in chosen}
        keys = [key for key in self._ranked_keys(others, target) if key.gain >= least and key.fields not in known]
        return [*chosen, *keys[:_SINGLES]]

    def _longer(self, singles: Sequence[Premise], partners: Sequence[int], target: int) -> list[Premise]:
        """The premises of several columns that grow out of the best `singles`, the best first."""
        longer: list[Premise] = []
        beam = singles[:_BEAM]
        for _ in range(_LONGEST - 1):
            extended = self._extended(beam, partners, target)
            longer += extended
            beam = extended[:_BEAM]
        return _best_first(longer)

    def _extended(self, beam: Sequence[Premise], partners: Sequence[int], target: int) -> list[Premise]:
        """The premises with one more column that pays for itself, the best first."""
        to_beat: dict[tuple[int, ...], float] = {}
        for premise in beam:
            places = {self._fields[at].place for at in premise.fields}
            for partner in partners:
                fields = tuple(sorted([*premise.fields, partner]))
                is_new_column = self._fields[partner].place not in places
                keys_fit = math.prod(self._sizes[at] for at in (*fields, target)) < LARGEST_KEY
                if is_new_column and keys_fit:
                    to_beat.setdefault(fields, _improved(premise.gain))
        if not to_beat:
            return []
        extended = list(to_beat)
        ranked = _ranked(extended, self._sample.gains(extended, target))
        return [premise for premise in ranked if premise.gain >= to_beat[premise.fields]]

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
        while len(chosen) < _MOST_PREMISES:
            totals = np.maximum(offered, best).sum(axis=1).round(_COMPARED_DECIMALS)
            winner = int(totals.argmax())
            if totals[winner] < _improved(best.sum()):
                break
            chosen.append(candidates[winner])
            best = np.maximum(best, offered[winner])
        return chosen

    def _is_sparse_key(self, at: int) -> bool:
        return self._cases.total > _SAMPLE and self._sizes[at] * _CASES_PER_KEY > _SAMPLE

    def _whole_groups(self, at: int) -> Places:
        """A sample that has all rows of some of a key's values."""
        column = self._fields[at].column
        is_drawn = np.random.default_rng(0).random(len(column.labels)) < _SAMPLE / self._cases.total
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
        return gains_of_groups(Groups(codes, sizes, self._cases.weights_of(rows)))


def _ranked(premises: Sequence[tuple[int, ...]], gains: Floats) -> list[Premise]:
    """Each premise at its best strength, the best premise first. `gains` has the shape (premises, strengths)."""
    gains = gains.round(_COMPARED_DECIMALS)
    best_gains = gains.max(axis=1).tolist()
    best_strengths = STRENGTHS[gains.argmax(axis=1)].tolist()
    return _best_first(list(map(Premise, premises, best_gains, best_strengths)))


def _improved(gain: float) -> float:
    """The gain that counts as better than `gain`."""
    return gain + max(_LEAST_GAIN, _LEAST_GROWTH * gain)


def _best_first(premises: Sequence[Premise]) -> list[Premise]:
    return sorted(premises, key=lambda premise: -premise.gain)
