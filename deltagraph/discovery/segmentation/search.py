"""The segments of a table, each with its definition and its profile: what else sets its rows apart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.answers import Segments
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.concepts import delta_and_level
from deltagraph.discovery.patterns.condition import Condition, with_distinct_names
from deltagraph.discovery.patterns.head import Contrasts, head_of
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.patterns.space import Language, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.results import Median, Segment, Trait
from deltagraph.discovery.segmentation.definitions import Definition
from deltagraph.discovery.segmentation.splits import Scope
from deltagraph.discovery.segmentation.tree import Tree
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.discovery.text import segment_sentence
from deltagraph.lattice.bitsets import pack_rows


class Shares(NamedTuple):
    """A condition with its share in a segment and among all rows, of those that have a value in its column."""

    condition: Condition
    inside: float
    overall: float
    has_gaps: bool


class Profile(NamedTuple):
    """`head` is without the definition, and `others` are the traits that are not in it."""

    head: list[Shares]
    others: list[Shares]
    medians: list[Median]


class Profiles:
    """Describes sets of rows by the columns of a scope. A family is named once, by its clearest condition."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._cases = scope.table.cases
        self._space = Space(scope.table, scope.columns, Language(absences=True))
        self._families = scope.families.tolist()
        self._overall_medians: dict[Column, float] = {}

    def of(self, origins: Iterable[Origin], rows: Flags) -> Profile:
        """The profile of some `rows`, which the columns with `origins` define."""
        space = self._space
        bits = pack_rows(rows)
        is_unrelated = self._is_unrelated(set(origins))[space.of]
        head = head_of(space, bits, np.flatnonzero(is_unrelated), self._families)

        contrasts = Contrasts(space, bits, np.arange(len(space)))
        is_measured = contrasts.n_measured >= min(settings.ENOUGH_CASES, self._cases.count(rows))
        is_wanted = _is_large(contrasts) & is_measured & (is_unrelated | self._is_number())
        apart = contrasts.clearest(is_wanted, self._families)
        medians = self._medians(apart, rows)
        explained = {self._families[space.of[c]] for c in (*head, *medians)}
        others = [c for c in apart if is_unrelated[c] and self._families[space.of[c]] not in explained]

        def shares(ids: list[int]) -> list[Shares]:
            inside, overall = contrasts.inside.tolist(), contrasts.overall.tolist()
            return [Shares(space.conditions[c], inside[c], overall[c], space.column_of(c).n_missing > 0) for c in ids]

        return Profile(shares(head), shares(others[: settings.MAX_TRAITS]), list(medians.values()))

    def _is_unrelated(self, origins: set[Origin]) -> Flags:
        """For each column, whether it is outside the families of the definition."""
        scope = self._scope
        defining = [place for place, column in enumerate(scope.columns) if column.origin in origins]
        is_related = np.logical_or.reduce(scope.related[defining])
        return ~is_related[scope.families]

    def _is_number(self) -> Flags:
        """For each condition, whether its column has a median to report."""
        return np.array([column.is_measured_number for column in self._scope.columns], bool)[self._space.of]

    def _medians(self, ids: list[int], rows: Flags) -> dict[int, Median]:
        """The first few of the conditions whose column has a median in `rows` that is far from the overall one."""
        medians = {}
        for c in ids:
            median = self._median(c, rows)
            if median is not None:
                medians[c] = median
            if len(medians) == settings.MAX_MEDIANS:
                break
        return medians

    def _median(self, c: int, rows: Flags) -> Median | None:
        """The medians of a condition's column, if they are far apart."""
        column = self._space.column_of(c)
        if not column.is_measured_number or self._space.starts[c] >= column.n_ordered:
            return None
        numbers = column.order()
        if column not in self._overall_medians:
            self._overall_medians[column] = self._cases.median(numbers)
        overall = self._overall_medians[column]
        median = self._cases.median(numbers, rows)
        if median == overall or not np.isfinite([median, overall]).all():
            return None
        between = (numbers >= min(median, overall)) & (numbers <= max(median, overall))
        if self._cases.count(between) < settings.TRAIT_MIN_BETWEEN_MEDIANS * column.counts[: column.n_ordered].sum():
            return None
        return Median(column=column.name, median=median, overall_median=overall)


def _is_large(contrasts: Contrasts) -> Flags:
    """Which conditions are much more common in a segment than elsewhere, by their difference or by their ratio."""
    inside = contrasts.inside
    leads_by_difference = inside - contrasts.outside >= settings.TRAIT_MIN_LEAD
    leads_by_ratio = (inside >= settings.TRAIT_MIN_RATIO * contrasts.outside) & (inside >= settings.TRAIT_MIN_SHARE)
    return leads_by_difference | leads_by_ratio


def segments_of(structure: Structure, limit: int | None) -> Segments:
    """The segments of a table whose structure is known. `Segments.places_in(table)` then gives each row's."""
    table = structure.table
    scope = Scope(structure)
    definitions, more = _definitions(scope, limit)
    profiles = _profiles(scope, definitions)
    defining = [condition for definition in definitions for condition in definition.conditions]
    describing = [trait.condition for profile in profiles for trait in (*profile.head, *profile.others)]
    used = list(dict.fromkeys([*defining, *describing]))
    named = dict(zip(used, with_distinct_names(used), strict=True))
    return Segments(
        [
            _segment(table, definition, profile, named)
            for definition, profile in zip(definitions, profiles, strict=True)
        ],
        Recipe.of(table, [named[condition] for condition in defining]),
        more,
        {condition.name: condition for condition in named.values()},
        table.noun,
        table.notes,
    )


def _definitions(scope: Scope, limit: int | None) -> tuple[list[Definition], bool]:
    """The definitions, the largest first, and whether more would pay."""
    cases = scope.table.cases
    if len(scope.columns) < 2:
        return [Definition([], np.ones(cases.n_rows, bool))], False
    tree = Tree(scope)
    branches, more = tree.best(limit)
    definitions = [tree.definitions.of(branch) for branch in branches]
    definitions.sort(key=lambda definition: -cases.count(definition.rows))
    return definitions, more


def _profiles(scope: Scope, definitions: list[Definition]) -> list[Profile]:
    if len(definitions) == 1:
        return [Profile([], [], [])]
    profiles = Profiles(scope)
    return [profiles.of([condition.origin for condition in one.conditions], one.rows) for one in definitions]


def _segment(
    table: ScaledTable, definition: Definition, profile: Profile, named: dict[Condition, Condition]
) -> Segment:
    attributes = [named[condition].name for condition in definition.conditions]
    traits = [
        Trait(
            attribute=named[shares.condition].name,
            column=shares.condition.origin.column,
            share=shares.inside,
            overall_share=shares.overall,
            in_head=shares in profile.head,
            has_gaps=shares.has_gaps,
        )
        for shares in (*profile.head, *profile.others)
    ]
    support = table.cases.count(definition.rows)
    segment = Segment(
        attributes=attributes,
        head=[*attributes, *(trait.attribute for trait in traits if trait.in_head)],
        support=support,
        share=support / max(table.cases.total, 1),
        delta=delta_and_level(table, definition.rows, 0)[0],
        columns=[condition.origin.column for condition in definition.conditions],
        is_rest=definition.is_rest,
        traits=traits,
        medians=profile.medians,
        sentence="",
        where=where(definition.conditions, table),
    )
    return segment.model_copy(update={"sentence": segment_sentence(segment, table.noun)})
