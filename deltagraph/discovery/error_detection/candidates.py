"""Candidate errors, in the form that every kind of evidence gives them, and the filter of systematic exceptions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.values.cells import FEW_NUMBERS
from deltagraph.contingency import MISSING, Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Kind
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.rules import Rule, ViolatingCells
from deltagraph.discovery.facts.dependencies import stays_blank
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.wording import clipped, listing, part_of, quoted

_CLEAR_MAJORITY = 2 / 3
"""Below this share of its group, a sentence calls the expected value only the most common one."""


class Reason(NamedTuple):
    """The fields of a `Suspect` that depend on the rule."""

    value: str
    expected: str
    premise: list[str]
    sentence: str


class CandidateErrors(NamedTuple):
    """Suspect cells of one column.

    Attributes:
        column: The name of the column.
        kind: The evidence against them.
        rows: The row of each cell.
        chances: For each cell, the chance that it is wrong.
        clarity: For each cell, the share of comparable rows that have the expected value.
        reasons: Gives the reason for each of some of `rows`. It is asked only for the cells that are listed.
        may_cluster: Whether the cells stay suspect even if they all come from rows of one kind.
    """

    column: str
    kind: Kind
    rows: Places
    chances: Floats
    clarity: Floats
    reasons: Callable[[Places], Iterator[Reason]]
    may_cluster: bool = False

    def only(self, kept: Flags) -> "CandidateErrors":
        return self._replace(rows=self.rows[kept], chances=self.chances[kept], clarity=self.clarity[kept])


def chance_of_own_evidence(copies: np.ndarray) -> Floats:
    """The chance for cells that look wrong by themselves. The more `copies` a value has, the likelier it is meant."""
    low, high = settings.SUSPECT_OWN_CHANCES
    return low + (high - low) / np.sqrt(copies)


def errors_of(table: ScaledTable, rule: Rule, violating: ViolatingCells) -> CandidateErrors:
    """The cells that violate a rule. An exception or a blank has no other evidence, and so ranks below the others."""
    groups = rule.groups
    rows, chances, kind, may_cluster = violating
    tops = rule.tops(rows)
    clarity = groups.count[tops] / groups.size[groups.group[tops]]
    low, _ = settings.SUSPECT_OWN_CHANCES
    band = (settings.SUSPECT_MIN_CHANCE, low) if kind in ("exception", "blank") else (low, 1)
    chances = np.interp(chances, (settings.SUSPECT_MIN_CHANCE, 1), band)
    reasons = partial(_reasons, table, rule, kind)
    return CandidateErrors(rule.target.column.name, kind, rows, chances, clarity, reasons, may_cluster)


def _reasons(table: ScaledTable, rule: Rule, kind: Kind, rows: Places) -> Iterator[Reason]:
    groups = rule.groups
    labels = rule.target.column.labels
    name = rule.target.column.name
    codes = rule.codes(rows)
    tops = rule.tops(rows)
    figures = [groups.value[tops], groups.count[tops], groups.size[groups.group[tops]]]
    figures += [groups.count[groups.pairs_of(codes)], rule.n_blanks[groups.group[tops]]]
    for *levels, own, best, agreeing, size, alike, n_blanks in np.column_stack([*codes, *figures]).tolist():
        value = "" if own == MISSING else labels[own]
        conditions = [
            level_condition(table, field.column, level) for field, level in zip(rule.premise, levels, strict=True)
        ]
        premise = [condition.name for condition in conditions]
        where = f"{'filled-in rows' if n_blanks else 'rows'} with {listing(list(map(clipped, premise)))}"
        found = f"{name} is {quoted(value, labels[best])}"
        expected = quoted(labels[best], value)
        if own == MISSING or agreeing >= _CLEAR_MAJORITY * size:
            sentence = f"{found}, but {part_of(agreeing, size)} {where} have {expected}."
        else:
            rare = f"as in only {part_of(alike, size)} {where}"
            sentence = f"{found}, {rare}; the most common there is {expected}, in {agreeing:,}."
        if kind == "exception":
            sentence += " It may be a real exception."
        yield Reason(value, labels[best], premise, sentence)


def without_systematic_exceptions(
    candidates: Sequence[CandidateErrors], fields: Sequence[Field], cases: Cases
) -> Iterator[CandidateErrors]:
    """Excuse a column's suspects where they make up most rows with some value of another column.

    If every order from one country has another tax rate, then the rule for the rate lacks a condition.
    """
    by_column = defaultdict(list)
    for errors in candidates:
        if len(errors.rows):
            by_column[errors.column].append(errors)
    for name, own in by_column.items():
        others = [field for field in fields if field.column.name != name]
        column = next((field.column for field in fields if field.column.name == name), None)
        if column is not None and any(errors.kind == "blank" for errors in own):
            is_meant = _meant_blanks(~column.known, others, cases)
            own = [errors.only(~is_meant[errors.rows]) if errors.kind == "blank" else errors for errors in own]
        is_systematic = _systematic_exceptions([errors for errors in own if not errors.may_cluster], others, cases)
        yield from (errors if errors.may_cluster else errors.only(~is_systematic[errors.rows]) for errors in own)


def _systematic_exceptions(candidates: Sequence[CandidateErrors], others: Sequence[Field], cases: Cases) -> Flags:
    """The suspect rows that cluster on one level of another field."""
    is_systematic = np.zeros(cases.n_rows, bool)
    if candidates:
        rows = np.unique(np.concatenate([errors.rows for errors in candidates]))
        for field in others:
            is_systematic[rows] |= _in_cluster(field, rows, cases)
    return is_systematic


def _meant_blanks(is_blank: Flags, others: Sequence[Field], cases: Cases) -> Flags:
    """The blanks that mean "does not apply": they follow from an answer, as a garage's year does from having none."""
    rows = np.flatnonzero(is_blank)
    n_blank = cases.count(is_blank)
    is_meant = np.zeros(cases.n_rows, bool)
    for field in others:
        column = field.column
        blanks = cases.tally(column.codes, len(column.labels), rows)
        is_answer = stays_blank(column.counts - blanks, column.counts, 1 - n_blank / cases.total)
        # Where the column applies to only a few answers, all others count together, however rare each is.
        has_few_answers = np.count_nonzero(~is_answer) <= FEW_NUMBERS and not field.is_range
        if not (has_few_answers and blanks @ is_answer > settings.MAJORITY * n_blank):
            is_answer &= blanks >= max(settings.FEW_CASES, settings.MAJORITY * n_blank)
        # An answer that has all the blanks accounts for them, even if some of its rows are filled in.
        is_mostly_blank = blanks > np.maximum(settings.ENOUGH_CASES, settings.MAJORITY * column.counts)
        is_answer |= is_mostly_blank & (blanks == n_blank)
        is_meant[rows] |= np.append(is_answer, False)[column.codes[rows]]
    return is_meant


def _in_cluster(field: Field, rows: Places, cases: Cases) -> Flags:
    """Which of `rows` have a level that few other rows have."""
    column = field.column
    suspected = cases.tally(column.codes, len(column.labels), rows)
    least = np.maximum(settings.FEW_CASES, settings.MAJORITY * column.counts)
    is_cluster = suspected >= least
    return np.append(is_cluster, False)[column.codes[rows]]
