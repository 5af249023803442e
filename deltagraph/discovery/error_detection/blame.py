"""One wrong cell also breaks the rules that start from it. Blame the cell whose repair makes its row most ordinary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import MISSING, Counts, Floats, Places, places_in
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.rules import Accused, Rule

_MAX_LOG_ODDS = 30
"""Log odds are cut off here, so that their exponential cannot overflow."""


class Charge(NamedTuple):
    """A rule and the cells of its target that it accuses."""

    rule: Rule
    accused: Accused


def blamed(charges: Sequence[Charge], rules: Sequence[Rule]) -> Iterator[Charge]:
    """The charges with each chance shared between the accused cell and the accused cells of its premise."""
    charges = [_without_strangers(charge, rules) for charge in charges if len(charge.accused.rows)]
    charges = [charge for charge in charges if len(charge.accused.rows)]
    if not charges:
        return
    targets = dict.fromkeys(charge.rule.target for charge in charges)
    repairs = [_repairs(target, [c for c in charges if c.rule.target is target], rules) for target in targets]
    cells, gains, scores = map(np.concatenate, zip(*repairs, strict=True))
    order = np.argsort(cells)
    cells = cells[order]
    gains = gains[order]
    scores = scores[order]
    for rule, (rows, chances, may_crowd) in charges:
        own = places_in(cells, _cells(rows, rule.target))
        rivalry = np.zeros(len(rows))
        for field in rule.premise:
            rival = places_in(cells, _cells(rows, field))
            rivalry += np.where(rival == MISSING, 0, _odds(scores[rival] - scores[own]))
        rivalry = np.maximum(rivalry, _doubts_of_premise(rule, rows, gains[own], rules))
        # A repair that makes the row less ordinary shows that something else is amiss.
        rivalry += _odds(-gains[own])
        is_blank = rule.target.column.codes[rows] == MISSING
        # No other cell's error makes a cell blank or malformed.
        chances = np.where(is_blank | may_crowd, chances, chances / (1 + rivalry))
        yield Charge(
            rule,
            Accused(
                rows[chances > settings.SUSPECT_MIN_CHANCE], chances[chances > settings.SUSPECT_MIN_CHANCE], may_crowd
            ),
        )


def _without_strangers(charge: Charge, rules: Sequence[Rule]) -> Charge:
    """A row that differs from its group in many columns only shares the premise, by chance or by a wrong key."""
    rows, chances, may_crowd = charge.accused
    siblings = [rule for rule in rules if rule.premise == charge.rule.premise]
    if may_crowd or len(siblings) < settings.BLAME_MIN_DIFFERENCES:
        return charge
    differences = np.sum([rule.is_outvoted(rows) for rule in siblings], axis=0)
    belongs = differences < max(settings.BLAME_MIN_DIFFERENCES, len(siblings) / 2)
    return Charge(charge.rule, Accused(rows[belongs], chances[belongs]))


def _doubts_of_premise(rule: Rule, rows: Places, gains: Floats, rules: Sequence[Rule]) -> Floats:
    """The odds that the premise is wrong, where moving the row to the home of its value gains more than `gains`.

    No rule need accuse the premise for that: its column may have too many values to be predicted.
    """
    odds = np.zeros(len(rows))
    if len(rule.premise) == 1:
        homes = rule.homes(rows)
        movable = homes != MISSING
        lead = repair_gains(rule.premise[0], rows[movable], homes[movable], rules) - gains[movable]
        odds[movable] = _odds(lead) * (lead > settings.BLAME_CLEAR_LEAD)
    return odds


def _cells(rows: Places, field: Field) -> Counts:
    return rows * settings.SUSPECT_MAX_COLUMNS + field.place


def _odds(log_odds: Floats) -> Floats:
    return np.exp(np.minimum(log_odds, _MAX_LOG_ODDS))


def _repairs(target: Field, charges: Sequence[Charge], rules: Sequence[Rule]) -> tuple[Counts, Floats, Floats]:
    """The accused cells of a field, what the best repair of each gains, and the log odds that it is the wrong one."""
    size = len(target.column.labels)
    proposed = [rows * size + rule.groups.value[rule.tops(rows)] for rule, (rows, *_) in charges]
    rows, levels = np.divmod(np.unique(np.concatenate(proposed)), size)
    gains = repair_gains(target, rows, levels, rules)
    rows, starts = np.unique(rows, return_index=True)
    gains = np.maximum.reduceat(gains, starts)
    counts = target.column.counts
    levels = levels[starts]
    # The repair's own share stands in for the marginal that `repair_gains` leaves out.
    prior = max(charge.rule.strays.rate for charge in charges) * counts[levels] / counts.sum()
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
