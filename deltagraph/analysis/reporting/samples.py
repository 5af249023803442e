"""A few rows that illustrate a finding, a segment or a change."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.analysis.reporting.cells import Cells
from deltagraph.discovery.study import Flags, Outcome
from deltagraph.wording import counted

ROWS_SHOWN = 6
"""The most rows in a sample."""
_MOST_COLUMNS = 20
"""The most columns in a sample."""


class Choice(NamedTuple):
    """The ids of some rows, and a caption that says how they were chosen."""

    rows: list[int]
    caption: str


class SampleRow(NamedTuple):
    """`values` are its cells, or else its items. The first `n_named` are those that the answer names."""

    name: str
    cases: int | None
    values: list[str]
    n_named: int


class Sample(NamedTuple):
    """`columns` is empty if the rows are lists of items. `n_columns` counts those that are not shown too."""

    caption: str
    counter: str
    columns: list[str]
    n_columns: int
    rows: list[SampleRow]


def sample(cells: Cells, choice: Choice, named: Iterable[str]) -> Sample | None:
    """The chosen rows, with the `named` columns or items first. A condition names its column."""
    if not choice.rows:
        return None
    context = cells.table.context
    named = list(dict.fromkeys(cells.column_named_in(name) or name for name in named))
    columns, n_named = _named_first(cells.columns, named)
    columns = columns[:_MOST_COLUMNS]
    by_column = [cells.values(column, choice.rows) for column in columns]
    rows = []
    for place, g in enumerate(choice.rows):
        values = [column[place] for column in by_column]
        if not columns:
            values, n_named = _named_first([context.attributes[m] for m in context.row(g).tolist()], named)
        cases = None if context.counts is None else int(context.counts[g])
        rows.append(SampleRow(cells.name(g), cases, values, n_named))
    return Sample(choice.caption, cells.counter, columns, len(cells.columns), rows)


def any_of(cells: Cells, rows: Flags, which: str = "") -> Choice:
    """Rows from all over the table. `which` ends the caption, and says what else they have in common."""
    ids = np.flatnonzero(rows)
    return Choice(spread(ids), _caption(cells, len(ids), which))


def best_of(cells: Cells, rows: Flags, fit: NDArray[np.number], how: str) -> Choice:
    """The rows with the highest `fit`, which has a number for each of `rows`. `how` says in words what it measures."""
    ids = np.flatnonzero(rows)
    if len(ids) <= ROWS_SHOWN:
        return any_of(cells, rows)
    least = np.partition(fit, -ROWS_SHOWN)[-ROWS_SHOWN]
    better = ids[fit > least].tolist()
    chosen = sorted(better + spread(ids[fit == least], ROWS_SHOWN - len(better)))
    return Choice(chosen, _caption(cells, len(ids), f", {how}"))


def for_outcome(cells: Cells, rows: Flags, outcome: Outcome, is_higher: bool) -> Choice:
    """Rows that show how the target differs: those with or without it, or for a number on that side of its median."""
    target, values = outcome
    if target.kind == "number":
        middle = cells.table.cases.median(values)
        telling = rows & (values > middle if is_higher else values < middle)
        which = f" with {target.name} {'above' if is_higher else 'below'} the overall median"
    else:
        telling = rows & (values == is_higher)
        which = f" {'with' if is_higher else 'without'} {target.name}"
    return any_of(cells, telling, which) if telling.any() else any_of(cells, rows)


def spread(ids: NDArray[np.integer], count: int = ROWS_SHOWN) -> list[int]:
    """At most `count` of the ids, at even steps. In a sorted file, the first rows would all be alike."""
    count = min(count, len(ids))
    return [int(ids[(2 * place + 1) * len(ids) // (2 * count)]) for place in range(count)]


def _caption(cells: Cells, n_rows: int, ending: str) -> str:
    noun = cells.table.noun if cells.table.context.counts is None else f"counted {cells.table.noun}"
    start = f"{ROWS_SHOWN} of its" if n_rows > ROWS_SHOWN else "Its"
    return f"{start} {counted(n_rows, noun)}{ending}"


def _named_first(names: Sequence[str], named: Sequence[str]) -> tuple[list[str], int]:
    present = set(names)
    first = [name for name in named if name in present]
    return list(dict.fromkeys([*first, *names])), len(first)
