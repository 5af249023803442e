"""The suspects of a table: gathers the evidence against cells, and lists each cell once."""

from collections.abc import Iterator, Sequence

import numpy as np

from deltagraph.contingency import Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Suspect, Suspects
from deltagraph.discovery.error_detection.blame import Violation, blamed
from deltagraph.discovery.error_detection.candidates import CandidateErrors, errors_of, without_systematic_exceptions
from deltagraph.discovery.error_detection.fields import Field, fields_of
from deltagraph.discovery.error_detection.formulas import FormulaCheck
from deltagraph.discovery.error_detection.outliers import outliers
from deltagraph.discovery.error_detection.premises import PremiseSearch
from deltagraph.discovery.error_detection.rules import Rule
from deltagraph.discovery.error_detection.sequences import out_of_sequence
from deltagraph.discovery.error_detection.shapes import misshapen
from deltagraph.discovery.error_detection.typos import typos
from deltagraph.discovery.error_detection.written import written_columns
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.progress import Progress

_SUREST = 0.999
"""No count shows for certain that a cell is wrong."""
_COMPARED_DECIMALS = 9
"""Chances are rounded before they are ranked, so that every machine gives the same order."""


def suspects_in(structure: Structure, limit: int | None, progress: Progress) -> Suspects:
    """The suspects of a table whose structure is known. Baskets have none. With a limit of 0, only `total` is found."""
    table = structure.table
    fields = [] if table.baskets else fields_of(table)
    search = PremiseSearch(fields, table.cases)
    formulas = FormulaCheck(table, structure.formulas, fields, search)
    found = [*_by_rules(table, fields, search, progress), *_within_columns(table, fields)]
    candidates = [formulas.without_cleared(errors) for errors in found if len(errors.rows)]
    # A formula can give the right value of an outlier.
    candidates += [*formulas.candidates([errors for errors in candidates if errors.kind != "outlier"])]
    unexcused = without_systematic_exceptions(candidates, fields, table.cases)
    candidates = [errors for errors in unexcused if len(errors.rows)]
    return _listed(table, candidates, limit) if candidates else Suspects([], 0)


def _within_columns(table: ScaledTable, fields: Sequence[Field]) -> Iterator[CandidateErrors]:
    columns = [] if table.baskets else written_columns(table)
    n_quantities = sum(column.is_quantity for column in columns)
    for column in columns:
        yield from typos(column, fields)
        yield from outliers(column, settings.OUTLIER_ALPHA / max(n_quantities, 1))
        yield from misshapen(column)
        yield from out_of_sequence(column)


def _by_rules(
    table: ScaledTable, fields: Sequence[Field], search: PremiseSearch, progress: Progress
) -> list[CandidateErrors]:
    rules: list[Rule] = []
    violations: list[Violation] = []
    for target, field in enumerate(fields):
        if field.is_range:
            continue
        progress(f"Checking {field.column.name}")
        own = [Rule(fields, premise, target) for premise in search.premises(target)]
        rules += own
        max_rate = min((rule.rare_pairs.max_rate for rule in own), default=0)
        violations += [Violation(rule, violating) for rule in own for violating in rule.violating_cells(max_rate)]
    return [errors_of(table, *violation) for violation in blamed(violations, rules)]


def _listed(table: ScaledTable, candidates: Sequence[CandidateErrors], limit: int | None) -> Suspects:
    """Each cell once, with its highest chance and its clearest reason. A mere exception is the last reason."""
    names = list(dict.fromkeys(errors.column for errors in candidates))
    sources = np.repeat(np.arange(len(candidates)), [len(errors.rows) for errors in candidates])
    cells = np.concatenate([errors.rows * len(names) + names.index(errors.column) for errors in candidates])
    chances = np.concatenate([errors.chances for errors in candidates]).round(_COMPARED_DECIMALS)
    merits = (chances * np.concatenate([errors.clarity for errors in candidates])).round(_COMPARED_DECIMALS)
    is_exception = np.array([errors.kind == "exception" for errors in candidates])[sources]
    order = np.lexsort((-merits, is_exception, cells))
    cells, starts = np.unique(cells[order], return_index=True)
    chances = np.minimum(np.maximum.reduceat(chances[order], starts).round(3), _SUREST)
    sources = sources[order[starts]]
    ranked = np.lexsort((-merits[order[starts]], -chances))[:limit]
    by_rank: dict[int, Suspect] = {}
    for source in np.unique(sources[ranked]).tolist():
        ranks = np.flatnonzero(sources[ranked] == source)
        own = ranked[ranks]
        found = _suspects(table, candidates[source], cells[own] // len(names), chances[own].tolist())
        by_rank.update(zip(ranks.tolist(), found, strict=True))
    return Suspects((by_rank[rank] for rank in range(len(ranked))), len(cells))


def _suspects(table: ScaledTable, errors: CandidateErrors, rows: Places, chances: Sequence[float]) -> list[Suspect]:
    return [
        Suspect(
            id=row,
            name=table.context.objects[row],
            line=None if table.values is None else table.values.line(row),
            column=errors.column,
            chance=chance,
            kind=errors.kind,
            **reason._asdict(),
        )
        for row, chance, reason in zip(rows.tolist(), chances, errors.reasons(rows), strict=True)
    ]
