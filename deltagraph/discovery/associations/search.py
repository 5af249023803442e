"""The findings of a table or of baskets, from its columns to the result."""

import math

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.answers import Findings
from deltagraph.discovery.associations.interactions import Interactions
from deltagraph.discovery.associations.links import item_links, item_ties, table_links
from deltagraph.discovery.associations.selection import Selected, Selection
from deltagraph.discovery.associations.sentences import AssociationSentences
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.information import direct_ties
from deltagraph.discovery.patterns.concepts import StablePatterns, delta_and_level
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.results import Finding, Search, Tie
from deltagraph.discovery.stats import Correction
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.lattice.bitsets import unpack_rows
from deltagraph.progress import Progress


def find_associations(
    structure: Structure, stable: StablePatterns, limit: int | None, alpha: float, threads: int, progress: Progress
) -> Findings:
    table = structure.table
    progress("Testing the candidates")
    varying = [column for column in table.searched if column.varies]
    space = Space(table, varying if table.baskets else structure.associations.columns)
    correction = Correction(len(space), alpha)
    links = item_links(space, correction) if table.baskets else table_links(structure, space)
    usable = np.array([column.origin not in structure.repeated for column in space.columns], bool)[space.of]
    interactions = Interactions(links, usable, correction).candidates(stable)
    found, exclusions, more = _up_to_limit(Selection(links, interactions, correction), limit)
    describe = AssociationSentences(space, structure.set_aside)

    def rows(part: list[Selected]) -> list[Finding]:
        return sorted((_finding(selected, space, describe(selected)) for selected in part), key=lambda row: row.log10_p)

    used = [space.conditions[c] for selected in (*found, *exclusions) for c in selected.candidate.ids]
    return Findings(
        rows(found),
        structure.facts,
        _searched(table, stable, alpha),
        Recipe.of(table, used, structure.set_aside),
        rows(exclusions),
        more,
        families=structure.families,
        ties=item_ties(links, correction, threads) if table.baskets else _column_ties(structure),
        notes=table.notes,
    )


def _up_to_limit(selection: Selection, limit: int | None) -> tuple[list[Selected], list[Selected], bool]:
    """The first `limit` findings, at most as many exclusions, and whether there is a further finding."""
    found: list[Selected] = []
    exclusions: list[Selected] = []
    for selected in selection:
        if selected.candidate.kind == "exclusion":
            exclusions.append(selected)
        elif len(found) == limit:
            return found, exclusions[:limit], True
        else:
            found.append(selected)
    return found, exclusions[:limit], False


def _column_ties(structure: Structure) -> list[Tie]:
    """The direct ties between the table's own columns. A tie of a weekday or a gap counts for its column."""
    columns = structure.associations.columns
    own_names = {column.name: column.origin.column for column in columns}
    is_gap = np.array([column.is_gap for column in columns], bool)
    ties: dict[frozenset[str], Tie] = {}
    for tie in direct_ties(structure.associations, structure.tied & ~np.outer(is_gap, is_gap)):
        names = [own_names[name] for name in tie.columns]
        if names[0] != names[1]:
            ties.setdefault(frozenset(names), Tie(columns=names, strength=tie.strength))
    return list(ties.values())


def _finding(selected: Selected, space: Space, sentence: str) -> Finding:
    candidate, head = selected
    table = space.table
    ids = sorted(candidate.ids)
    conditions = [space.conditions[c] for c in ids]
    rows = unpack_rows(space.pattern(ids).extent, table.cases.n_rows)
    delta, level = delta_and_level(table, rows, len(ids))
    return Finding(
        attributes=[condition.name for condition in conditions],
        kind=candidate.kind,
        support=candidate.tested.support,
        expected=candidate.tested.expected,
        p_value=math.exp(candidate.log_p),
        log10_p=candidate.log_p / math.log(10),
        delta=delta,
        level=level,
        pivot=None if candidate.pivot is None else space.conditions[candidate.pivot].name,
        columns=[space.column_of(c).origin.column for c in ids],
        sentence=sentence,
        head=[space.conditions[c].name for c in (*ids, *head[len(ids) :])],
        where=where(conditions, table),
    )


def _searched(table: ScaledTable, stable: StablePatterns, alpha: float) -> Search:
    level = len(stable.levels)
    size = min(max(3, level + 1), settings.INTERACTION_MAX_SIZE)
    baskets = ", allowing for basket size" if table.baskets else ""
    sentence = (
        f"Searched pairs of values, the groups around them, and interactions of up to {size} columns in "
        f"{stable.n_patterns:,} patterns from Δ = {stable.min_delta:,} up to level {level}{baskets}. "
        f"Data without structure gives a finding at most {alpha * 100:g}% of the time."
    )
    return Search(
        objects=table.cases.total,
        min_delta=stable.min_delta,
        max_level=level,
        patterns=stable.n_patterns,
        alpha=alpha,
        sentence=sentence,
    )
