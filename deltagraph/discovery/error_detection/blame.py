"""One wrong cell also violates the rules that start from it. This picks the cell whose repair fits its row best."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import MISSING, Counts, Floats, Places, places_in
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.rules import Rule, ViolatingCells

_MAX_LOG_ODDS = 30
"""Log odds are cut off here, so that their exponential cannot overflow."""


class Violation(NamedTuple):
    """A rule and the cells of its dependent column that violate it."""

    rule: Rule
    cells: ViolatingCells


def blamed(violations: Sequence[Violation], rules: Sequence[Rule]) -> Iterator[Violation]:
    """The violations with each chance shared between the violating cell and the suspect cells of its premise."""
    violations = [_without_mismatched_rows(violation, rules) for violation in violations if len(violation.cells.rows)]
    violations = [violation for violation in violations if len(violation.cells.rows)]
    if not violations:
        return
    targets = dict.fromkeys(violation.rule.target for violation in violations)
    repairs = [_repairs(target, [c for c in violations if c.rule.target is target], rules) for target in targets]
    cells, gains, scores = map(np.concatenate, zip(*repairs, strict=True))
    order = np.argsort(cells)
    cells = cells[order]
    gains = gains[order]
    scores = scores[order]
    for rule, (rows, chances, kind, may_cluster) in violations:
        own = places_in(cells, _cells(rows, rule.target))
        rival_odds = np.zeros(len(rows))
        for field in rule.premise:
            rival = places_in(cells, _cells(rows, field))
            rival_odds += np.where(rival == MISSING, 0, _odds(scores[rival] - scores[own]))
        rival_odds = np.maximum(rival_odds, _odds_against_premise(rule, rows, gains[own], rules))
        # A repair that makes the row less ordinary shows that something else is amiss.
        rival_odds += _odds(-gains[own])
        is_blank = rule.target.column.codes[rows] == MISSING
        # No other cell's error makes a cell blank or malformed.
        chances = np.where(is_blank | may_cluster, chances, chances / (1 + rival_odds))
        is_suspect = chances > settings.SUSPECT_MIN_CHANCE
        yield Violation(rule, ViolatingCells(rows[is_suspect], chances[is_suspect], kind, may_cluster))


def _without_mismatched_rows(violation: Violation, rules: Sequence[Rule]) -> Violation:
    """A row that differs from its group in many columns only shares the premise, by chance or by a wrong key."""
    rows, chances, kind, may_cluster = violation.cells
    siblings = [rule for rule in rules if rule.premise == violation.rule.premise]
    if may_cluster or len(siblings) < settings.BLAME_MIN_DIFFERENCES:
        return violation
    differences = np.sum([rule.is_outvoted(rows) for rule in siblings], axis=0)
    belongs = differences < max(settings.BLAME_MIN_DIFFERENCES, len(siblings) / 2)
    return Violation(violation.rule, ViolatingCells(rows[belongs], chances[belongs], kind))


def _odds_against_premise(rule: Rule, rows: Places, gains: Floats, rules: Sequence[Rule]) -> Floats:
    """The odds that the premise is wrong, where moving the row to the usual group of its value gains more than `gains`.

    The premise need not violate any rule for that: its column may have too many values to be predicted.
    """
    odds = np.zeros(len(rows))
    if len(rule.premise) == 1:
        usual_groups = rule.usual_groups(rows)
        movable = usual_groups != MISSING
        advantage = repair_gains(rule.premise[0], rows[movable], usual_groups[movable], rules) - gains[movable]
        odds[movable] = _odds(advantage) * (advantage > settings.BLAME_CLEAR_LEAD)
    return odds


def _cells(rows: Places, field: Field) -> Counts:
    return rows * settings.SUSPECT_MAX_COLUMNS + field.place


def _odds(log_odds: Floats) -> Floats:
    return np.exp(np.minimum(log_odds, _MAX_LOG_ODDS))


def _repairs(target: Field, violations: Sequence[Violation], rules: Sequence[Rule]) -> tuple[Counts, Floats, Floats]:
    """The violating cells of a field, what the best repair of each gains, and the log odds that it is the wrong one."""
    size = len(target.column.labels)
    proposed = [rows * size + rule.groups.value[rule.tops(rows)] for rule, (rows, *_) in violations]
    rows, levels = np.divmod(np.unique(np.concatenate(proposed)), size)
    gains = repair_gains(target, rows, levels, rules)
    rows, starts = np.unique(rows, return_index=True)
    gains = np.maximum.reduceat(gains, starts)
    counts = target.column.counts
    levels = levels[starts]
    # The repair's own share stands in for the marginal that `repair_gains` leaves out.
    prior = max(violation.rule.rare_pairs.rate for violation in violations) * counts[levels] / counts.sum()
    return _cells(rows, target), gains, gains + np.log(prior)


def repair_gains(field: Field, rows: Places, levels: Places, rules: Sequence[Rule]) -> Floats:
    """How much better the rules predict each row, in nats, if `field` has these levels. Each column counts once."""
    n_rules = Counter(rule.target for rule in rules)
    gains = np.zeros(len(rows))
    for rule in rules:
        if field in rule.fields:
            codes = rule.codes(rows)
            before = rule.lifts(rows, codes)
            codes[rule.fields.index(field)] = levels
            gains += np.log(rule.lifts(rows, codes) / before) / n_rules[rule.target]
    return gains
