"""The suspects of a table: gathers the evidence against cells, and lists each cell once."""

from collections.abc import Sequence

import numpy as np

from deltagraph.contingency import Places
from deltagraph.discovery.error_detection.answer import Suspect, Suspects
from deltagraph.discovery.error_detection.blame import Violation, blamed
from deltagraph.discovery.error_detection.candidates import (
    CandidateErrors,
    errors_of,
    misspelt_constants,
    without_systematic_exceptions,
)
from deltagraph.discovery.error_detection.fields import Field, fields_of
from deltagraph.discovery.error_detection.formulas import FormulaCheck
from deltagraph.discovery.error_detection.premises import PremiseSearch
from deltagraph.discovery.error_detection.rules import Rule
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
    by_rules = _by_rules(table, fields, search, progress)
    candidates = [formulas.without_cleared(errors) for errors in by_rules if len(errors.rows)]
    candidates += [*formulas.candidates(candidates), *misspelt_constants(fields)]
    unexcused = without_systematic_exceptions(candidates, fields, table.cases)
    candidates = [errors for errors in unexcused if len(errors.rows)]
    return _listed(table, candidates, limit) if candidates else Suspects([], 0)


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
    """Each cell once, with its highest chance, and with the reason that gives its expected value most clearly."""
    names = list(dict.fromkeys(errors.column for errors in candidates))
    sources = np.repeat(np.arange(len(candidates)), [len(errors.rows) for errors in candidates])
    cells = np.concatenate([errors.rows * len(names) + names.index(errors.column) for errors in candidates])
    chances = np.concatenate([errors.chances for errors in candidates]).round(_COMPARED_DECIMALS)
    merits = (chances * np.concatenate([errors.clarity for errors in candidates])).round(_COMPARED_DECIMALS)
    order = np.lexsort((-merits, cells))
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
            **reason._asdict(),
        )
        for row, chance, reason in zip(rows.tolist(), chances, errors.reasons(rows), strict=True)
    ]
