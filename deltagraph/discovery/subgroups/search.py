"""The findings for a target, from its columns to the result."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.answers import Findings
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.concepts import StablePatterns, delta_and_level, stable_seeds
from deltagraph.discovery.patterns.effects import Figures, figures_of, response_of
from deltagraph.discovery.patterns.head import head_of, shares_in
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.patterns.space import Pattern, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.results import Search, TargetFinding
from deltagraph.discovery.stats import NEGLIGIBLE_LOG_ODDS
from deltagraph.discovery.subgroups.leaks import without_leaks
from deltagraph.discovery.subgroups.selection import (
    SUBGROUP_LANGUAGE,
    PasskeyAndHead,
    Style,
    SubgroupSearch,
    long_patterns_in,
    without_redundant,
)
from deltagraph.discovery.subgroups.sentences import SubgroupSentences, is_majority
from deltagraph.discovery.table.column import Column
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.discovery.text import nearly_all
from deltagraph.errors import InputError
from deltagraph.progress import Progress, silent
from deltagraph.wording import listing, rows_have


class _TargetPatterns(NamedTuple):
    """The patterns for one target. They are measured given each other."""

    outcome: Outcome
    selection: SubgroupSearch
    patterns: list[Pattern]


def find_subgroups(
    structure: Structure,
    outcomes: list[Outcome],
    limit: int | None,
    alpha: float,
    keep: str | Iterable[str],
    threads: int,
    progress: Progress,
) -> Findings:
    """The findings for the targets of one column, without the columns that restate them, unless those are kept."""
    progress("Looking for columns that restate the target")
    _check_varies(outcomes[0])
    table = structure.table
    columns, facts = without_leaks(structure, outcomes, keep)
    found = _search(table, columns, outcomes, limit, alpha, Style.for_reading(), threads, progress)
    found.facts += facts
    found.families = structure.families
    found.notes = [*_rows_without_target(table, outcomes[0]), *table.notes]
    return found


def find_predictors(
    table: ScaledTable, outcomes: list[Outcome], limit: int, alpha: float | None, threads: int
) -> Findings:
    """The patterns that predict best. Nothing is left out, and one column may give several ranges."""
    style = Style.for_predicting()
    if alpha is None:
        alpha = settings.DEFAULT_ALPHA
        style = style._replace(leniency=settings.PREDICTOR_LENIENCY)
    return _search(table, table.searched, outcomes, limit, alpha, style, threads, silent)


def _check_varies(outcome: Outcome) -> None:
    if len(np.unique(outcome.values[~np.isnan(outcome.values)])) < 2:
        raise InputError(f"The target {outcome.target.name!r} is the same in every row. Choose one that varies.")


def _rows_without_target(table: ScaledTable, outcome: Outcome) -> Iterator[str]:
    count = table.cases.count(np.isnan(outcome.values))
    if count:
        others = table.cases.total - count
        yield f"{rows_have(count)} no value for {outcome.target.column}. The figures are those of the other {others:,}."


def _search(
    table: ScaledTable,
    columns: Sequence[Column],
    outcomes: list[Outcome],
    limit: int | None,
    alpha: float,
    style: Style,
    threads: int,
    progress: Progress,
) -> Findings:
    """Each target gets an equal share of `alpha`."""
    varying = [column for column in columns if column.varies]
    space = Space(table, varying, SUBGROUP_LANGUAGE, ~np.isnan(outcomes[0].values))
    stable, seeds = stable_seeds(space, threads, progress, style.work_for_seeds)
    longs = long_patterns_in(space, alpha) if style.is_for_reading and len(outcomes) == 1 else []
    most = limit
    if limit is not None and len(outcomes) > 1:
        most = math.ceil(settings.SUBGROUP_SPARE_FACTOR * limit / len(outcomes))
    parts: list[_TargetPatterns] = []
    for outcome in outcomes:
        progress(f"Choosing the patterns for {outcome.target.name}")
        selection = SubgroupSearch(space, seeds, response_of(table, outcome), alpha / len(outcomes), style)
        parts += _parts(space, outcome, selection, longs, most)
    heads = {long.passkey: long.head for long in longs}
    strongest, more = _strongest(space, parts, limit, len(outcomes))
    found = [_finding(space, measured, heads) for measured in strongest]
    by_name = {condition.name: condition for condition in space.conditions}
    used = [by_name[name] for row in found for name in row.attributes]
    recipe = Recipe.of(table, used, targets=[part.outcome.target for part in parts])
    drivers = _drivers(space, strongest)
    searched = _searched(space, stable, alpha).model_copy(
        update={"drivers": drivers, "caution": _caution(table, drivers)}
    )
    return Findings(found, [], searched, recipe, more=more)


def _parts(
    space: Space, outcome: Outcome, selection: SubgroupSearch, longs: list[PasskeyAndHead], limit: int | None
) -> Iterator[_TargetPatterns]:
    """The patterns for one target. If long patterns lie on both of its sides, its opposite gets a part of its own."""
    if not selection.style.is_for_reading:
        yield _TargetPatterns(outcome, selection, selection.choose(limit).patterns)
        return
    sides = [selection.side_of(long.passkey) for long in longs]
    selection.discourage([long for long, side in zip(longs, sides, strict=True) if side])
    above = [long.passkey for long, side in zip(longs, sides, strict=True) if side > 0]
    below = [long.passkey for long, side in zip(longs, sides, strict=True) if side < 0]
    # Rows that lack the long patterns of one side have those of the other. In one model, none would pass its test.
    is_split = bool(above and below and outcome.target.condition and outcome.target.kind != "number")
    most = None if limit is None else math.ceil(settings.SUBGROUP_SPARE_FACTOR * limit) + 1
    patterns, is_exact = selection.choose(most, above if is_split else above + below)
    if not is_exact:
        patterns = without_redundant(space, selection.response, patterns)
    yield _TargetPatterns(outcome, selection, patterns)
    if is_split:
        opposite = Outcome(outcome.target.opposite(), 1 - outcome.values)
        yield _TargetPatterns(opposite, selection, below)


class _Measured(NamedTuple):
    """A pattern given the others of its part. It is `fit` if it passes its test, matters, and can be worded."""

    part: _TargetPatterns
    pattern: Pattern
    figures: Figures
    log_p: float
    sentence: str
    fit: bool


def _strongest(
    space: Space, parts: list[_TargetPatterns], limit: int | None, n_targets: int
) -> tuple[list[_Measured], bool]:
    """The patterns to list, and whether the limit cut any. They are measured again whenever one is dropped."""
    more = False
    while True:
        measured = [one for part in parts for one in _measured(space, part, n_targets)]
        measured.sort(key=lambda one: one.log_p)
        # A pattern can be common under one value and rare under another. That is said once.
        patterns = [one.pattern for one in measured]
        unfit = [one for place, one in enumerate(measured) if not one.fit or one.pattern in patterns[:place]]
        if not unfit and (limit is None or len(measured) <= limit):
            return measured, more
        more = more or not unfit
        weakest = (unfit or measured)[-1]
        weakest.part.patterns.remove(weakest.pattern)


def _measured(space: Space, part: _TargetPatterns, n_targets: int) -> Iterator[_Measured]:
    table = space.table
    selection = part.selection
    rows = list(map(space.rows_of, part.patterns))
    words = [listing(space.names(pattern)) for pattern in part.patterns]
    describe = SubgroupSentences(table, part.outcome, list(zip(words, rows, strict=True)))
    for place, figures in enumerate(figures_of(table, part.outcome, rows)):
        pattern = part.patterns[place]
        log_p = min(0, selection.log_p(pattern, figures.gain) + math.log(n_targets))
        opposite = _opposite_words(space, pattern)
        sentence = describe(place, figures, opposite)
        can_be_worded = sentence is not None and figures.gain > selection.cost(pattern)
        fit = (can_be_worded and figures.log_odds >= NEGLIGIBLE_LOG_ODDS) or not selection.style.is_for_reading
        yield _Measured(part, pattern, figures, log_p, sentence or describe.plainly(place, figures, opposite), fit)


def _opposite_words(space: Space, pattern: Pattern) -> str:
    """The rows outside a pattern, as in "a or b". Empty unless each of its conditions has an exact opposite."""
    names = []
    for c in pattern:
        own = space.on(space.places_of([c]))
        disjoint = space.count(space.extent([c])[None], own)[0] == 0
        fills_up = space.population_supports[own] + space.population_supports[c] == space.population_size
        names += space.names(own[disjoint & fills_up][:1].tolist())
    return " or ".join(names) if len(names) == len(pattern) else ""


def _finding(space: Space, measured: _Measured, heads: dict[Pattern, list[int]]) -> TargetFinding:
    table = space.table
    part, pattern, figures, log_p, sentence, _ = measured
    target = part.outcome.target
    conditions = [space.conditions[c] for c in pattern]
    head = heads.get(pattern) or _head(space, pattern)
    # A long pattern has other rows than its passkey, so its head is counted again.
    more = shares_in(space, space.extent(pattern), [c for c in head if c not in pattern])
    # Numbers that move together would each add a range to the sentence. So ranges are listed only in `head`.
    listed = {space.conditions[c].name: share for c, share in more.items() if space.is_plain_value(c)}
    who = f"of the {figures.support:,}" if is_majority(figures.support, space.population_size) else "of them"
    own = table.column(target.origin)
    ignored = [m for m in own.attributes if m >= 0] if own else []
    delta, level = delta_and_level(table, space.rows_of(pattern), len(pattern), space.population, ignored)
    return TargetFinding(
        attributes=[condition.name for condition in conditions],
        kind="target",
        expected=figures.support * figures.overall_rate,
        p_value=math.exp(log_p),
        log10_p=log_p / math.log(10),
        delta=delta,
        level=level,
        columns=[condition.origin.column for condition in conditions],
        sentence=sentence + nearly_all(listed, who),
        head=space.names((*pattern, *more)),
        where=where(conditions, table, target),
        target=target.name,
        **{name: value for name, value in figures._asdict().items() if name in TargetFinding.model_fields},
    )


def _head(space: Space, pattern: Pattern) -> list[int]:
    """The conditions on other columns that nearly all rows of the pattern meet."""
    is_on_own_column = np.isin(space.of, space.places_of(pattern))
    candidates = np.flatnonzero(~space.negated & ~is_on_own_column)
    return head_of(space, space.extent(pattern), candidates, [column.source for column in space.columns])


def _drivers(space: Space, strongest: list[_Measured]) -> list[str]:
    """The fewest columns that carry most of the gains. The gain of a pattern is shared equally among its columns."""
    gains: defaultdict[str, float] = defaultdict(float)
    for measured in strongest:
        conditions = [space.conditions[c] for c in measured.pattern]
        columns = [name for one in conditions for name in ([one.item] if one.item else one.origin.columns)]
        for name in columns:
            gains[name] += measured.figures.gain / len(columns)
    ranked = sorted(gains, key=lambda name: -gains[name])
    before = np.cumsum([0, *(gains[name] for name in ranked)])
    enough = settings.DRIVERS_SHARE * before[-1]
    return [name for name, carried in zip(ranked, before, strict=False) if carried < enough][: settings.MAX_DRIVERS]


def _caution(table: ScaledTable, drivers: list[str]) -> str:
    if not drivers:
        return ""
    subject = "it" if len(drivers) == 1 else "one"
    return (
        f"The explanation rests above all on {listing(drivers)}. If {subject} is known only after the outcome, or "
        f"follows from it, leave it out with {table.flag('ignore', drivers[0])}."
    )


def _searched(space: Space, stable: StablePatterns, alpha: float) -> Search:
    sentence = (
        f"Searched patterns of up to {settings.MAX_CONDITIONS} conditions, starting from single ones and from "
        f"{stable.n_patterns:,} patterns from Δ = {stable.min_delta:,} up to level {len(stable.levels)}. "
        f"Each finding passes at {alpha * 100:g}% given the others, corrected for all that could have been tested."
    )
    return Search(
        objects=space.population_size,
        min_delta=stable.min_delta,
        max_level=len(stable.levels),
        patterns=stable.n_patterns,
        alpha=alpha,
        sentence=sentence,
    )
