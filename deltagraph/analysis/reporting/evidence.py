"""What opens under a finding: its counts against chance, some of its rows, and its class."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.analysis.reporting.markup import bar, chips, hint, table, text
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import counted, percent
from deltagraph.discovery.study import MISSING, Cases, Column, Finding, TargetFinding
from deltagraph.wording import amount, listing, number, p_text

Flags = NDArray[np.bool_]

ROWS_SHOWN = 6
"""The most rows of a finding that its evidence shows."""
_MOST_COLUMNS = 12
"""The most columns of those rows. The finding's own come first."""
_CELL_WIDTH = 40
"""A cell is cut after this many letters."""


class Evidence(NamedTuple):
    """The rows behind a finding.

    Attributes:
        objects: The ids of the rows that the finding counts.
        html: Its counts, and some of those rows.
    """

    objects: NDArray[np.intp]
    html: str


def evidence(study: Study, finding: Finding) -> Evidence:
    own, counts = _for_target(study, finding) if isinstance(finding, TargetFinding) else _for_tie(study, finding)
    objects = np.flatnonzero(own)
    p_value = f"p{p_text(finding.log10_p)}, corrected for all that could have been tested."
    html = f"<h3>Against chance</h3>{counts}{hint(text(p_value))}"
    further = [name for name in finding.head if name not in finding.attributes]
    if further:
        html += f"<h3>Its head</h3><p>Nearly all of its {study.noun}s also have {chips(further)}</p>"
    if study.with_rows and len(objects):
        html += _some_rows(study, finding, objects)
    return Evidence(objects, html)


def _for_tie(study: Study, finding: Finding) -> tuple[Flags, str]:
    """How common one attribute is with and without the others, among the rows that the test counted."""
    noun = study.noun
    recipe = study.found.recipe
    last = finding.pivot or finding.attributes[-1]
    others = [name for name in finding.attributes if name != last]
    known = recipe.known(study.table, finding.attributes)
    *has, has_last = recipe.rows_with(study.table, [[name] for name in (*others, last)]).T
    with_others = np.logical_and.reduce(has)
    if finding.kind == "interaction":
        headers = [chips([name]) for name in others]
        cases = [
            (["yes" if yes else "no" for yes in answers], (np.transpose(has) == answers).all(axis=1))
            for answers in product((True, False), repeat=len(others))
        ]
        chance = "The smaller combinations of these values would suggest"
    else:
        headers = [""]
        cases = [([f"with {chips(others)}"], with_others), (["the others"], ~with_others)]
        chance = "Chance would give"
    cells = [[*labels, *_share_cells(study.table.cases, rows & known, has_last)] for labels, rows in cases]
    # A trend or a difference is told without its attributes, which are its clearest cell.
    is_told = listing(finding.attributes) in finding.sentence
    cell = "" if is_told else f"It shows most clearly in {chips(finding.attributes)}. "
    html = (
        f"<p>{cell}The data has {counted(finding.support, noun)} with these values. "
        f"{chance} {amount(finding.expected)}.</p>"
        + table([*headers, f"{noun}s", f"with {chips([last])}", "share", ""], cells, "counts")
        + _left_out(study, known, "a value in one of these columns")
    )
    return with_others & has_last & known, html


def _for_target(study: Study, finding: TargetFinding) -> tuple[Flags, str]:
    target, values = study.outcomes[finding.target]
    noun = study.noun
    known = ~np.isnan(values)
    own = study.found.recipe.rows_with(study.table, [finding.attributes])[:, 0] & known
    cases = study.table.cases
    parts = [("with the pattern", own), ("the others", known & ~own)]
    if target.kind == "number":
        cells = [
            [
                label,
                f"{cases.count(rows):,}",
                *(number(measure(values, rows)) if rows.any() else "–" for measure in (cases.mean, cases.median)),
            ]
            for label, rows in parts
        ]
        html = table(["", f"{noun}s", f"average {chips([target.name])}", "median"], cells, "counts")
    else:
        html = (
            f"<p>Of these {counted(finding.support, noun)}, {chips([target.name])} holds in "
            f"{cases.count(own & (values == 1)):,}. Chance would give {amount(finding.expected)}.</p>"
        )
        cells = [[label, *_share_cells(cases, rows, values == 1)] for label, rows in parts]
        html += table(["", f"{noun}s", f"with {chips([target.name])}", "share", ""], cells, "counts")
    return own, html + _left_out(study, known, "a value for the target")


def _share_cells(cases: Cases, rows: Flags, flags: Flags) -> list[str]:
    """The number of rows, the number and the share of those that are flagged, and that share as a bar."""
    total = cases.count(rows)
    if not total:
        return ["0", "0", "–", ""]
    flagged = cases.count(rows & flags)
    share = flagged / total
    drawn = f'<span class="track">{bar(share, "seen")}</span>'
    return [f"{total:,}", f"{flagged:,}", percent(share), drawn]


def _left_out(study: Study, known: Flags, lacking: str) -> str:
    n = study.table.cases.count(~known)
    return hint(f"Left out: {counted(n, study.noun)} without {lacking}.") if n else ""


def _some_rows(study: Study, finding: Finding, objects: NDArray[np.intp]) -> str:
    noun = study.noun
    context = study.table.context
    every = study.table.columns
    shown = objects[:ROWS_SHOWN].tolist()
    which = f"The first {len(shown)} of its" if len(shown) < len(objects) else "Its"
    rows = [context.row(g).tolist() for g in shown]
    is_cross_table = context.scaling is None and all(column.is_flag for column in every)
    if study.table.baskets or is_cross_table:
        headers = ["items"]
        note = ""
        cells = [[_items([context.attributes[m] for m in row], finding.attributes)] for row in rows]
    else:
        first = [*finding.columns, *(outcome.target.column for outcome in study.outcomes.values())]
        columns = sorted(every, key=lambda column: column.name not in first)[:_MOST_COLUMNS]
        headers = [chips([column.name], column.name in first, _CELL_WIDTH) for column in columns]
        cells = [[_value(column, g) for column in columns] for g in shown]
        wider = len(every) > len(columns)
        note = hint(f"These are {len(columns)} of the {len(every):,} columns.") if wider else ""
    if context.counts is not None:
        noun = f"counted {noun}"
        headers = ["count", *headers]
        cells = [[f"{context.counts[g]:,}", *row] for g, row in zip(shown, cells, strict=True)]
    named = [[text(context.objects[g], _CELL_WIDTH), *row] for g, row in zip(shown, cells, strict=True)]
    return f"<h3>{which} {counted(len(objects), noun)}</h3>" + table([noun, *headers], named, "rows") + note


def _items(names: list[str], own: Sequence[str]) -> str:
    marked = [name for name in names if name in own]
    return chips([*marked, *(name for name in names if name not in own)], len(marked), _CELL_WIDTH)


def _value(column: Column, row: int) -> str:
    """A row's value as it was scaled: a category, or a range such as "<21"."""
    level = column.codes[row]
    return (
        "–" if level == MISSING else text(column.labels[level].removeprefix(column.name).removeprefix("="), _CELL_WIDTH)
    )


def its_class(study: Study, finding: Finding, objects: NDArray[np.intp], held: Excerpt) -> str:
    """The finding's Δ and level, and a link to its class in the explorer or the reason why there is none."""
    measures = (
        f"Any attribute that narrows these {study.noun}s down loses at least {finding.delta:,} of them, so their Δ is "
        f"{finding.delta:,}. It takes {counted(finding.level, 'condition' if study.outcomes else 'attribute')} to "
        f"select them, so their level is {finding.level}."
    )
    return f"<h3>Its class</h3>{f'<p>{measures}</p>' * bool(len(objects))}{_link(study, finding, objects, held)}"


def _link(study: Study, finding: Finding, objects: NDArray[np.intp], held: Excerpt) -> str:
    lattice = study.lattice
    absent = "Its class is not in this page"
    if not len(objects):
        return hint(f"It has no class of its own, since no {study.noun} has these values.")
    if not set(finding.attributes).issubset(lattice.context.attributes):
        return hint(f"{absent}: it uses a range or a negation that is not an attribute of the lattice.")
    if held.lowest is None:
        return hint(f"{absent}, which had no room for the classes.")
    ids = lattice.context.attribute_ids(finding.attributes)
    closure = lattice.bitsets.closed_ids(ids, 1)
    if len(closure) == lattice.context.n_attributes:
        return hint(f"It has no class of its own, since these {study.noun}s have every attribute.")
    own_delta = lattice.bitsets.delta_of(closure)
    # The explorer opens at its usual threshold, unless the concept has merged into another by then.
    delta = max(held.lowest, min(held.start, own_delta))
    concept = lattice.concept_of(ids)
    head = None if concept is None else lattice.head_of(concept, delta)
    if head is None:
        return hint(f"{absent}: it lies beyond the support or the level that was mined.")
    if head == lattice.shape.bottom:
        return hint(f"{absent}, which starts at Δ = {delta:,}. At that threshold the pattern is too rare to be stable.")
    merged = "" if own_delta >= delta else f"This page starts at Δ = {delta:,}, where it has joined a larger class. "
    return (
        f'<p class="its-class" data-concept="{held.place_of(head)}" data-delta="{delta}" hidden>'
        f'{merged}At Δ = {delta:,}, the head of its class is <span class="head"></span> '
        '<button class="link">Show it in the explorer</button></p>'
    )
