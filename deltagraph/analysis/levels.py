"""How stability is spread over the levels: the paper's figure as a table, and the classes at every Δ."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import create_model

from deltagraph.analysis.choices import require_lattice
from deltagraph.arrays import tallied
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.lattice import Lattice
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.rows import Row, Rows
from deltagraph.thresholds import Threshold, to_count

MEASURES = {"delta_passkey": "Δ of the passkey", "delta": "Δ", "support": "support"}
UNKNOWN = "unknown"
_LADDER = (1, 2, 3, 5, 10, 20, 50, 100, 200, 500)


class LevelProfile(Row):
    """The concepts of one level. Besides the declared fields, a row has a count for each bin, named like ``5-9``."""

    level: int
    concepts: int
    share: float
    """The level's share of all concepts, not counting the bottom."""
    stable_share: float | None
    """The share of the level's concepts whose measure is above 1 (above `min_delta`, if that was set)."""
    median: float | None

    @property
    def bins(self) -> dict[str, int]:
        """The number of concepts in each bin, by the bin's name."""
        return {name: count for name, count in self.model_dump().items() if name not in LevelProfile.model_fields}


class ClassCount(Row):
    """The Δ-classes at every threshold from `delta` to `up_to`. The bottom's class is counted."""

    delta: int
    up_to: int
    classes: int
    highest_level: int | None
    by_level: list[int]
    """The number of classes on each level, from level 0."""


def profile(lattice: Lattice, by: str = "delta_passkey", bins: Sequence[Threshold] | None = None) -> Rows[LevelProfile]:
    """Count the concepts of each level, split by bins of a measure. Level 0 and the bottom are left out.

    Values that a cut left undetermined get a bin of their own, and make their level's `stable_share` and `median` None.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        by: The measure: "delta_passkey", "delta" or "support".
        bins: The values at which bins start, as counts or shares. By default 1, 2, 3, 5, 10, 20 ... times `min_delta`.

    Example:
        >>> row = dg.analysis.profile(toy, bins=[2])[0]
        >>> row.level, list(row.bins)
        (1, ['1', '2+'])
    """
    require_lattice(lattice)
    return pooled_profile([lattice], by, bins)


def pooled_profile(lattices: Sequence[Lattice], by: str, bins: Sequence[Threshold] | None) -> Rows[LevelProfile]:
    """One profile of the concepts of several lattices, which have the same number of objects and `min_delta`."""
    if by not in MEASURES:
        raise unknown_name("measure", by, MEASURES)
    least = lattices[0].options.min_delta
    n_objects = lattices[0].context.n_cases
    tallies = dict(_tallies(lattices, by))
    if bins is None:
        starts = sorted({least + 1, *(least * step for step in _LADDER)})
    elif isinstance(bins, Sequence | np.ndarray) and not isinstance(bins, str):
        starts = sorted({least, *(max(least, to_count(start, n_objects, "A bin")) for start in bins)})
    else:
        raise DeltaGraphError(f'bins is {bins!r}. List the values at which bins start, such as [2, 10, "5%"].')
    largest = max((int(tally.values.max(initial=0)) for tally in tallies.values()), default=0)
    spans = {
        _bin_name(start, stop): (start, stop)
        for start, stop in pairwise([*starts, None])
        if start is not None and (start <= largest or bins is not None)
    }
    names = [*spans, UNKNOWN] if any(tally.unknown for tally in tallies.values()) else list(spans)
    fields: dict[str, Any] = dict.fromkeys(names, (int, ...))
    model = create_model("LevelProfile", __base__=LevelProfile, **fields)
    total = sum(len(lattice) - (lattice.shape.bottom is not None) for lattice in lattices)
    rows = []
    for level, tally in tallies.items():
        unknown = tally.unknown
        concepts = tally.between(0, None) + unknown
        counts = [*(tally.between(*span) for span in spans.values()), unknown]
        middle = np.searchsorted(np.cumsum(tally.concepts), [(concepts - 1) // 2, concepts // 2], side="right")
        rows.append(
            model(
                level=level,
                concepts=concepts,
                share=concepts / total,
                stable_share=None if unknown else tally.between(least + 1, None) / concepts,
                median=None if unknown else tally.values[middle].mean(),
                **dict(zip(names, counts, strict=False)),
            )
        )
    return Rows(model, rows)


def bin_names(tables: Iterable[Sequence[LevelProfile]]) -> list[str]:
    """The bins of several profiles together, ascending."""
    names = {name for rows in tables for row in rows for name in row.bins}
    return sorted(names, key=lambda name: (np.inf if name == UNKNOWN else int(name.rstrip("+").split("-")[0]), name))


def side_by_side(tables: Mapping[str, Sequence[LevelProfile]]) -> Rows[Row]:
    """Several profiles as one table, whose first column is the name of the data set."""
    columns: dict[str, Any] = {"name": (str, ...)}
    columns |= {name: (field.annotation, ...) for name, field in LevelProfile.model_fields.items()}
    columns |= dict.fromkeys(bin_names(tables.values()), (int, 0))
    model = create_model("NamedLevelProfile", __base__=Row, **columns)
    return Rows(
        model, (model.model_validate({"name": name, **dict(row)}) for name, rows in tables.items() for row in rows)
    )


class _Tally(NamedTuple):
    """The values of a measure, ascending, the concepts that have each, and the concepts whose value is undetermined."""

    values: NDArray[np.int64]
    concepts: NDArray[np.int64]
    unknown: int

    def between(self, start: int, stop: int | None) -> int:
        first, end = np.searchsorted(self.values, [start, np.inf if stop is None else stop])
        return int(self.concepts[first:end].sum())


def _tallies(lattices: Sequence[Lattice], by: str) -> Iterator[tuple[int, _Tally]]:
    """The tally of each level. The bottom is left out."""
    parts: dict[int, list[NDArray[np.int32]]] = {}
    for lattice in lattices:
        bottom = lattice.shape.bottom
        values = lattice.columns[by]
        for level, (start, stop) in enumerate(pairwise(np.cumsum(lattice.shape.concepts_by_level)), 1):
            if bottom is not None and start <= bottom < stop:
                parts.setdefault(level, []).extend([values[start:bottom], values[bottom + 1 : stop]])
            else:
                parts.setdefault(level, []).append(values[start:stop])
    for level, pieces in parts.items():
        part = np.concatenate(pieces)
        if len(part):
            known = part[part != NULL]
            yield level, _Tally(*tallied(known), len(part) - len(known))


def _bin_name(start: int, stop: int | None) -> str:
    if stop is None:
        return f"{start}+"
    return str(start) if stop == start + 1 else f"{start}-{stop - 1}"


def class_counts(lattice: Lattice) -> Rows[ClassCount]:
    """Count the Δ-classes on each level at every Δ. Consecutive thresholds with the same classes share a row.

    Classes whose head a cut removed are not counted. After a cut by level, the rows end at the highest Δ at which the
    levels are known.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.

    Example:
        >>> [(row.delta, row.classes) for row in dg.analysis.class_counts(toy)[1:3]]
        [(2, 5), (3, 2)]
    """
    require_lattice(lattice)
    last = lattice.context.n_cases if lattice.shape.exact_up_to is None else lattice.shape.exact_up_to
    delta = lattice.options.min_delta
    last = max(last, delta)
    measure = np.minimum(lattice.delta, last).astype(np.min_scalar_type(last))  # Narrow integers sort by radix.
    if lattice.shape.bottom is not None:
        measure[lattice.shape.bottom] = last
    order = np.argsort(measure, kind="stable")
    values, sizes = tallied(measure)
    ends = np.cumsum(sizes[values < last])
    values = np.append(values[values < last], last)
    lowest = lattice.level.copy()
    counts = np.array(lattice.shape.concepts_by_level)
    rows = []

    def levels_of(heads: NDArray[np.integer]) -> NDArray[np.intp]:
        return np.bincount(lowest[heads], minlength=len(counts))

    for value, ending in zip(values.tolist(), np.split(order, ends), strict=True):
        by_level = np.trim_zeros(counts, "b").tolist()
        highest = len(by_level) - 1 if by_level else None
        rows.append(
            ClassCount(delta=delta, up_to=value, classes=sum(by_level), highest_level=highest, by_level=by_level)
        )
        # A head's class is complete by now: everything that merges into it has a smaller measure.
        counts -= levels_of(ending)
        merging = ending[lattice.merges_into[ending] != NULL]
        targets = lattice.merges_into[merging]
        grown = np.sort(targets)  # Several times as fast as np.unique on millions of ids.
        grown = grown[np.diff(grown, prepend=NULL) != 0]
        counts -= levels_of(grown)
        np.minimum.at(lowest, targets, lowest[merging])
        counts += levels_of(grown)
        delta = value + 1
    return Rows(ClassCount, rows)


def thinned(rows: Rows[ClassCount], most: int = 30) -> Rows[ClassCount]:
    """At most `most` of the rows, for display: the first few, then rows at growing intervals up to the last."""
    if len(rows) <= most:
        return rows
    return Rows(ClassCount, (rows[i - 1] for i in np.unique(np.geomspace(1, len(rows), most).round().astype(int))))
