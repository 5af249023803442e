"""The cell to blame in each row that breaks a sum or a product, and the blanks that one fills."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from deltagraph.context.tables.values.cells import label
from deltagraph.contingency import Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Kind
from deltagraph.discovery.error_detection.blame import repair_gains
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.premises import PremiseSearch
from deltagraph.discovery.error_detection.rules import Rule
from deltagraph.discovery.facts.formulas import Formula, rounding_step
from deltagraph.discovery.table.column import Column
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.wording import part_of, quoted

_DIGITS = 6
"""The significant digits of an expected number, if its column is not rounded."""


class FormulaCheck:
    """Finds wrong cells by the formulas of a table. `fields` and `search` tell which repair suits the rest of a row."""

    def __init__(
        self, table: ScaledTable, formulas: Sequence[Formula], fields: Sequence[Field], search: PremiseSearch
    ) -> None:
        self._table = table
        self._formulas = formulas
        self._fields = fields
        self._search = search

    def without_cleared(self, errors: CandidateErrors) -> CandidateErrors:
        """A number that fits an exact formula is right, however unusual it is."""
        for formula in self._formulas:
            if formula.is_exact and any(column.name == errors.column for column in _members(formula)):
                is_vacuous = formula.is_product & (formula.result.order()[errors.rows] == 0)
                errors = errors.only(~_holds(formula)[errors.rows] | is_vacuous)
        return errors

    def candidates(self, known: Sequence[CandidateErrors]) -> Iterator[CandidateErrors]:
        """The suspects of all formulas. A row needs none if one of the `known` suspects takes part in the formula."""
        for formula in self._formulas:
            names = {column.name for column in _members(formula)}
            is_open = formula.broken & _is_far_off(formula)
            for errors in known:
                if errors.column in names:
                    is_open[errors.rows] = False
            yield from self._wrong_numbers(formula, np.flatnonzero(is_open))
            if formula.is_exact:
                yield from self._blanks(formula)

    def _wrong_numbers(self, formula: Formula, rows: Places) -> Iterator[CandidateErrors]:
        if not len(rows):
            return
        members = _members(formula)
        odds = np.array([self._odds(formula, column, rows) for column in members])
        odds[0] *= settings.REPAIR_RESULT_ODDS * len(formula.operands)
        held, checked = self._counts(formula)
        chances = held / checked * odds / np.maximum(odds.sum(axis=0), np.finfo(float).tiny)
        for column, own in zip(members, chances, strict=True):
            yield self._errors(formula, column, rows, own)

    def _blanks(self, formula: Formula) -> Iterator[CandidateErrors]:
        held, checked = self._counts(formula)
        for column in _members(formula):
            rows = np.flatnonzero(~column.known)
            solved = _solved(formula, column, rows)
            # A blank that stands for nothing, in a sum, is a way to write 0.
            rows = rows[_can_hold(formula, column, solved) & (solved != 0)]
            chance = held / (checked + self._table.cases.weights_of(rows).sum())
            yield self._errors(formula, column, rows, np.full(len(rows), chance))

    def _odds(self, formula: Formula, column: Column, rows: Places) -> Floats:
        """For each broken row, a number in proportion to the chance that this column is the wrong one."""
        solved = _solved(formula, column, rows)
        odds = np.isfinite(solved) * np.exp(self._context_gains(formula, column, rows, np.nan_to_num(solved)))
        odds[~_can_hold(formula, column, solved)] /= settings.REPAIR_STRONG_EVIDENCE
        odds[~_can_hold(formula, column, column.order()[rows])] *= settings.REPAIR_STRONG_EVIDENCE
        for other in self._formulas:
            if other is not formula and column in _members(other):
                odds[other.broken[rows]] *= settings.REPAIR_STRONG_EVIDENCE
                odds[_holds(other)[rows]] /= settings.REPAIR_STRONG_EVIDENCE
        return odds

    def _context_gains(self, formula: Formula, column: Column, rows: Places, solved: Floats) -> Floats:
        """How much better the columns outside the formula predict the solved numbers than the written ones."""
        names = {member.name for member in _members(formula)}
        inside = {field.place for field in self._fields if field.column.name in names}
        nearest = _rows_nearest(column, solved)
        gains = []
        for at, field in enumerate(self._fields):
            if field.column.name == column.name:
                rules = [Rule(self._fields, premise, at) for premise in self._search.premises(at, inside)]
                gains += [repair_gains(field, rows, field.column.codes[nearest], rules)] if rules else []
        return np.mean(gains, axis=0) if gains else np.zeros(len(rows))

    def _counts(self, formula: Formula) -> tuple[int, int]:
        """The cases in which the formula holds, and those that have all its numbers."""
        held = self._table.cases.count(_holds(formula))
        return held, held + self._table.cases.count(formula.broken)

    def _errors(self, formula: Formula, column: Column, rows: Places, chances: Floats) -> CandidateErrors:
        kind: Kind = "formula" if column.known[rows].all() else "blank"
        reasons = partial(self._reasons, formula, column)
        errors = CandidateErrors(column.name, kind, rows, chances, np.ones(len(rows)), reasons)
        return errors.only(chances > settings.SUSPECT_MIN_CHANCE)

    def _reasons(self, formula: Formula, column: Column, rows: Places) -> Iterator[Reason]:
        rule = f"{formula.clause().text} in {part_of(*self._counts(formula))} rows"
        others = [member for member in _members(formula) if member is not column]
        step = _step(column)
        for row, number in zip(rows.tolist(), _solved(formula, column, rows).tolist(), strict=True):
            value = self._text(column, row)
            expected = label(round(number, round(-np.log10(step))) if step else float(f"{number:.{_DIGITS}g}"))
            premise = [f"{other.name}={self._text(other, row)}" for other in others]
            gives = f"{'gives' if formula.is_exact else 'gives about'} {expected}"
            sentence = f"{column.name} is {quoted(value)}, but {rule}, which here {gives}."
            yield Reason(value, expected, premise, sentence)

    def _text(self, column: Column, row: int) -> str:
        if self._table.values is not None:
            return self._table.values.text(column.name, row)
        number = float(column.order()[row])
        return "" if np.isnan(number) else label(number)


def _members(formula: Formula) -> list[Column]:
    return [formula.result, *formula.operands]


def _holds(formula: Formula) -> Flags:
    return np.logical_and.reduce([np.isfinite(column.order()) for column in _members(formula)]) & ~formula.broken


def _solved(formula: Formula, column: Column, rows: Places | slice) -> Floats:
    """The number that `column` would need in each row. It is not finite if no number will do."""
    others = np.array([operand.order()[rows] for operand in formula.operands if operand is not column])
    with np.errstate(all="ignore"):
        rest = formula.factor * others.prod(axis=0) if formula.is_product else others.sum(axis=0)
        if column is formula.result:
            return rest
        result = formula.result.order()[rows]
        return result / rest if formula.is_product else result - rest


def _is_far_off(formula: Formula) -> Flags | bool:
    if formula.is_exact:
        return True
    solved = _solved(formula, formula.result, slice(None))
    return np.abs(formula.result.order() - solved) > settings.REPAIR_MIN_LOOSE_ERROR * np.abs(solved)


def _can_hold(formula: Formula, column: Column, numbers: Floats) -> Flags:
    """Which numbers are like the column's own where the formula holds: in their range, and as whole."""
    usual = column.order()[_holds(formula)]
    fits = (numbers >= usual.min()) & (numbers <= usual.max())
    if formula.is_exact and _step(column) == 1:
        fits[fits] = np.abs(numbers[fits] - np.rint(numbers[fits])) <= settings.NEARLY_EQUAL
    return fits


def _step(column: Column) -> float:
    return rounding_step(column.order()[column.cases.sample(settings.SMALL_SAMPLE)])


def _rows_nearest(column: Column, numbers: Floats) -> Places:
    """For each number, a row whose own number is the nearest to it."""
    known = np.flatnonzero(np.isfinite(column.order()))
    points, first = np.unique(column.order()[known], return_index=True)
    return known[first[np.searchsorted(points[:-1] / 2 + points[1:] / 2, numbers)]]
