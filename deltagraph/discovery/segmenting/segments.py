"""`segments`: checks the options, reads the data, and puts the search, the definitions and the profiles together."""

from typing import Any

import numpy as np

from deltagraph.discovery.chance import DEFAULT_ALPHA
from deltagraph.discovery.columns import Table
from deltagraph.discovery.concept_measures import delta_and_level
from deltagraph.discovery.conditions import Condition, with_distinct_names
from deltagraph.discovery.facts import Structure
from deltagraph.discovery.recipe import Recipe
from deltagraph.discovery.segmenting.definitions import Definition
from deltagraph.discovery.segmenting.profiles import Profile, Profiles
from deltagraph.discovery.segmenting.rows import Segment, Trait
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.discovery.segmenting.segmented import Segments
from deltagraph.discovery.segmenting.sentences import sentence
from deltagraph.discovery.segmenting.tree import Tree
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.sql import where
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import whole_number


def segments(
    data: Any, limit: int | None = 6, *, threads: int | None = None, progress: Progress = silent, **read_options: Any
) -> Segments:
    """The few kinds of rows, each with an exact, short definition and a profile. Each row is in just one.

    A table that has no kinds gives one segment of all its rows. docs/segments.md has the method.

    Args:
        data: A file, a frame or anything else that `dg.mine` takes, a `Lattice`, or the folder of a store.
        limit: The most segments. There are fewer if more would not pay. None gives all that pay.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``ignore=["id"]``.

    >>> [(row.attributes, row.support) for row in dg.segments("examples/orders.csv", limit=2)]
    [(['age>=29'], 1440), (['age<29'], 560)]
    """
    limit = None if limit is None else whole_number(limit, "limit", least=1)
    n_threads = thread_count(threads)
    table = DataSource.of(data, read_options).table
    progress("Looking at how the table is built")
    structure = Structure(table, DEFAULT_ALPHA, n_threads)
    progress("Splitting the rows")
    found = segments_of(table, structure, limit)
    for note in found.notes:
        log.warning(note)
    return found


def segments_of(table: Table, structure: Structure, limit: int | None = 6) -> Segments:
    """The segments of a table whose structure is known. `Segments.places_in(table)` then gives each row's."""
    scope = Scope(table, structure)
    definitions, more = _definitions(scope, limit)
    profiles = list(map(Profiles(scope).of, definitions)) if len(definitions) > 1 else [Profile([], [], [])]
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
    paths, more = tree.best(limit)
    definitions = [tree.definitions.of(path) for path in paths]
    definitions.sort(key=lambda definition: -cases.count(definition.rows))
    return definitions, more


def _segment(table: Table, definition: Definition, profile: Profile, named: dict[Condition, Condition]) -> Segment:
    attributes = [named[condition].name for condition in definition.conditions]
    traits = [
        Trait(
            attribute=named[shares.condition].name,
            column=shares.condition.origin.column,
            share=shares.inside,
            overall_share=shares.overall,
            in_head=shares in profile.head,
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
    return segment.model_copy(update={"sentence": sentence(segment, table.noun)})
