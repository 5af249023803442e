"""Tests fixed findings again, in new data."""

import math
from collections.abc import Sequence

import numpy as np

from deltagraph.discovery.patterns.effects import figures_of
from deltagraph.discovery.patterns.pattern_rows import PatternRows
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.results import Finding, Recheck, TargetFinding, TargetRecheck
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.stats import log_chi_square_tail
from deltagraph.errors import InputError
from deltagraph.lattice.rows import Rows


def recheck_ties(found: Sequence[Finding], recipe: Recipe, source: DataSource, alpha: float) -> Rows[Recheck]:
    """Each group and interaction, by the test that found it."""
    checks = Rows(Recheck)
    if not found:
        return checks
    table = recipe.read(source)
    for row in found:
        rows = recipe.rows_with(table, [[name] for name in row.attributes]).T
        pattern = PatternRows.of(list(rows), recipe.known(table, row.attributes), table.cases)
        if row.pivot is None:
            tested = pattern.as_interaction()
        else:
            # A group holds only if each of its attributes is still tied to the rest.
            splits = pattern.as_group()
            weakest = max(split.log_p for split in splits)
            tested = splits[row.attributes.index(row.pivot)]._replace(log_p=weakest)
        same_side = (tested.support - tested.expected) * (row.support - row.expected) > 0
        p_value = math.exp(tested.log_p) if same_side else 1.0
        checks.append(
            Recheck(
                holds=p_value <= alpha,
                new_support=tested.support,
                new_expected=tested.expected,
                new_p_value=p_value,
                **row.model_dump(include={"attributes", "support", "expected"}),
            )
        )
    return checks


def recheck_targets(
    found: Sequence[TargetFinding], recipe: Recipe, source: DataSource, alpha: float
) -> Rows[TargetRecheck]:
    """Each pattern's effect, given the other patterns for its target."""
    if not found:
        return Rows(TargetRecheck)
    table = recipe.read(source, with_target=True)
    matches = recipe.rows_with(table, [row.attributes for row in found])
    checks = {}
    for target in recipe.targets:
        outcome = Outcome(target, target.values(table))
        if np.isnan(outcome.values).all():
            raise InputError(f"No new row has a value of {target.column!r}. A recheck needs it; `match` does not.")
        own = [j for j, row in enumerate(found) if row.target == target.name]
        for j, new in zip(own, figures_of(table, outcome, [matches[:, j] for j in own]), strict=True):
            row = found[j]
            half = math.exp(log_chi_square_tail(new.gain)) / 2
            # Files of format 1 have no direction.
            old_direction = row.direction or row.effect
            p_value = half if new.direction * old_direction > 0 else 1 - half
            checks[j] = TargetRecheck(
                holds=p_value <= alpha,
                new_support=new.support,
                new_expected=new.support * new.overall_rate,
                new_p_value=p_value,
                new_rate=new.rate if new.support else None,
                new_overall_rate=new.overall_rate,
                new_effect=new.effect,
                new_median=new.median if new.support else None,
                new_overall_median=new.overall_median,
                **row.model_dump(include=set(TargetRecheck.model_fields)),
            )
    return Rows(TargetRecheck, (checks[j] for j in sorted(checks)))
