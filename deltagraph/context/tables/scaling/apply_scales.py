"""Applies a scaling to a table, whether it was made for this table or for another."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import joined_ranges
from deltagraph.context.crosses import Ints
from deltagraph.context.data import ContextData
from deltagraph.context.names import counted, distinct, numbered, shown, some
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.scaling.marks import Marks, side_by_side
from deltagraph.context.tables.scaling.scales import VALUE_KINDS, Scale, Scaling
from deltagraph.context.tables.values.cells import (
    FEW_NUMBERS,
    TRUTH_WORDS,
    Cell,
    is_boolean,
    is_missing_word,
    label,
    truth,
)
from deltagraph.context.tables.values.lists import splitter
from deltagraph.context.tables.values.measures import Measure, Measures
from deltagraph.context.tables.values.notation import spell
from deltagraph.context.tables.values.table import Column, Table, flattened
from deltagraph.errors import DeltaGraphError

_BYTES_PER_CROSS = 4
# Up to this many cuts, each point is compared with every cut, which is faster than a search.
_FEW_CUTS = 40


def encode(scaling: Scaling, object_names: list[str] | None, measures: Measures) -> ContextData:
    """The context that `scaling` makes of the table in `measures`."""
    table = measures.table
    reading = measures.reading
    attributes: list[str] = []
    columns: list[Marks] = []
    booleans_with_gaps = []
    n_crosses = 0
    for scale, column in scaled_columns(scaling, table, reading):
        reading.progress(f"Making the attributes of column {shown(column.name)}")
        own = scale.attributes
        marks, absent = _marks(scale, column, measures)
        if scale.missing:
            marks = _with_target(marks, absent, len(own) - 1)
        elif scale.kind == "boolean" and column.counts[absent].any() and gaps_are_not_false(column):
            booleans_with_gaps.append(column.name)
        n_crosses += marks.count(table.n_rows)
        _check_crosses(n_crosses, column, reading)
        targets = marks.targets + len(attributes)
        columns.append(marks._replace(targets=targets.astype(np.int32)))
        attributes += own
    _note_gaps(booleans_with_gaps, reading)
    attributes = distinct(attributes, "attribute", reading.note)
    objects = numbered(table.n_rows) if object_names is None else object_names
    offsets, items = side_by_side(columns, table.n_rows, n_crosses)
    return ContextData(objects, attributes, offsets, items, scaling.to_json())


def _with_target(marks: Marks, groups: NDArray[np.bool_], target: int) -> Marks:
    """`marks` with one more attribute for each of the chosen `groups`."""
    ends = np.cumsum(marks.sizes)
    targets = np.insert(marks.targets, ends[groups], target)
    return marks._replace(sizes=marks.sizes + groups, targets=targets)


def _check_crosses(n_crosses: int, column: Column, reading: Reading) -> None:
    if n_crosses * _BYTES_PER_CROSS > reading.options.max_bytes:
        raise reading.error(
            f"Scaled up to column {shown(column.name)}, the table has {n_crosses:,} crosses, too many for the "
            f"limit of {reading.options.max_mib:,} MiB. Leave out columns, or raise {reading.flag('max_mib', 'N')}."
        )


def _note_gaps(names: list[str], reading: Reading) -> None:
    if not names:
        return
    note = f"There are missing values (blank or NaN) in the boolean columns {some(names)}. They count as false."
    if reading.options.scaling is None:
        note += (
            f" {reading.flag('keep_missing')} gives them an attribute, and "
            f"{reading.flag('scale', {names[0]: 'nominal'})} gives false one."
        )
    reading.note(note)


def scaled_columns(scaling: Scaling, table: Table, reading: Reading) -> list[tuple[Scale, Column]]:
    """Each scale that makes attributes with its column, or an error if the table lacks one."""
    names = table.names
    by_name = dict(zip(names, table.columns, strict=True))
    try:
        return [
            (scale, by_name.get(scale.column) or table.columns[position(scale.column, names)])
            for scale in scaling.scales
            if scale.kind != "ignore"
        ]
    except DeltaGraphError as error:
        raise reading.error(f"The scaling needs a column that is not there. {error}") from error


def value_names(scale: Scale, column: Column, measures: Measures) -> list[Sequence[str]]:
    """For each of the column's values, its names under a nominal or split scale. A missing value has none."""
    if scale.axis:
        return _point_names(measures.of(column, scale.axis, scale.notation))
    if scale.kind == "split":
        split = splitter(scale.separator, scale.at)
        return [cell if isinstance(cell, tuple) else split(label(cell)) for cell in column.values]
    texts = list(map(label, column.values))
    is_plain_boolean = not column.categorical and column.boolean
    if is_plain_boolean and not TRUTH_WORDS.isdisjoint(map(str.casefold, texts)):
        # True, TRUE and true are one value.
        return [[] if is_missing_word(text) else [text.casefold()] for text in texts]
    return [[text] if text else [] for text in texts]


def _point_names(measure: Measure) -> list[Sequence[str]]:
    """`value_names` for numbers, dates or times. Each point has one spelling, and words stay as they are."""
    unparsed = {*measure.odd, *measure.strays}
    names: list[Sequence[str]] = []
    for cell, point in zip(measure.column.values, measure.points.tolist(), strict=True):
        if cell in unparsed or isinstance(cell, int):  # A large integer would lose digits as a point.
            names.append([label(cell)])
        elif math.isnan(point):
            names.append([])
        else:
            names.append([spell(point, measure.notation.axis)])
    return names


def is_tick(cell: Cell, column: Column) -> bool:
    """Whether `cell` is a ticked box, which repeats the last part of its column's name, as Tea in "Drinks: Tea"."""
    return isinstance(cell, str) and column.name.endswith(f": {cell}")


def _marks(scale: Scale, column: Column, measures: Measures) -> tuple[Marks, NDArray[np.bool_]]:
    """The attributes of each group of rows, numbered from 0, and which groups stand for a missing value."""
    if scale.kind in VALUE_KINDS:
        return _value_marks(scale, column.listed, measures)
    if scale.kind == "boolean":
        return _boolean_marks(scale, column, measures)
    return _ordered_marks(scale, column, measures)


def _value_marks(scale: Scale, column: Column, measures: Measures) -> tuple[Marks, NDArray[np.bool_]]:
    """`_marks` for a nominal or split scale. The groups are the column's values."""
    names = value_names(scale, column, measures)
    ids = _lookup(scale)
    groups = []
    unseen = []
    for own, count in zip(names, column.counts.tolist(), strict=True):
        targets = set()
        for name in own:
            target = ids.get(name, ids.get(name.casefold()))
            if target is not None:
                targets.add(target)
            elif count:
                unseen.append(name)
        groups.append(sorted(targets))
    _note_unseen(unseen, column, measures)
    absent = np.array([not own for own in names], dtype=bool)
    return Marks(column.codes, column.rows, *flattened(groups)), absent


def _boolean_marks(scale: Scale, column: Column, measures: Measures) -> tuple[Marks, NDArray[np.bool_]]:
    """`_marks` for a boolean scale. The groups are the column's values."""
    truths = {cell: is_tick(cell, column) or truth(cell) for cell in column.values}
    if odd := [cell for cell in column.non_missing if truths[cell] is None]:
        raise _misfit(scale, column, odd, "true or false", measures)
    sizes = np.array([value is True for value in truths.values()], dtype=np.intp)
    absent = np.array([value is None for value in truths.values()], dtype=bool)
    return Marks(column.codes, column.rows, sizes, np.zeros(sizes.sum(), np.int32)), absent


def _ordered_marks(scale: Scale, column: Column, measures: Measures) -> tuple[Marks, NDArray[np.bool_]]:
    """`_marks` for cuts or levels. The groups are the levels, then the words, an unseen word, and a missing value."""
    measure = _measure(scale, column, measures) if scale.axis else None
    points = measure.points if measure else _level_numbers(scale, column, measures)
    groups: Ints
    if scale.kind == "positive":
        groups = (points > 0).astype(np.int16)
        n_cuts = 1
    else:
        cuts = np.array(scale.cuts) if scale.axis else np.arange(1, len(scale.at))
        groups = _level(cuts, points)
        n_cuts = len(cuts)
    starts, sizes = _attribute_ranges(scale, n_cuts)
    missing_group = len(sizes) - 1
    groups[np.isnan(points)] = missing_group
    if measure:
        word_groups = {word: group for group, word in enumerate(scale.words, n_cuts + 1)}
        unseen_group = missing_group - 1
        for cell in measure.odd:
            groups[measure.places(cell)] = word_groups.get(label(cell), unseen_group)
    absent = np.arange(len(sizes)) == missing_group

    is_by_row = measure is not None and measure.rest is not None
    if is_by_row:
        return Marks(groups, None, sizes, joined_ranges(starts, sizes)), absent
    if column.rows is None:
        return Marks(groups.take(column.codes), None, sizes, joined_ranges(starts, sizes)), absent
    # In a sparse column, the first group must be that of the rows which are left out. So a copy of it goes first.
    order = [groups[0], *range(len(sizes))]
    targets = joined_ranges(starts[order], sizes[order])
    return Marks(groups[column.codes] + 1, column.rows, sizes[order], targets), absent[order]


def _attribute_ranges(scale: Scale, n_cuts: int) -> tuple[Ints, Ints]:
    """For each group of `_ordered_marks`, its first attribute and its number of attributes. They are consecutive."""
    levels = np.arange(n_cuts + 1)
    if scale.kind == "bins":
        # A level has its own bin. Without cuts, there are no bins.
        starts = levels
        sizes = np.full_like(levels, min(n_cuts, 1))
    elif scale.kind == "interordinal":
        # A level has "<" for the cuts above it, followed by ">=" for those below it.
        starts = levels
        sizes = np.full_like(levels, n_cuts)
    else:
        # A level has ">=" for the cuts below it.
        starts = np.zeros_like(levels)
        sizes = levels
    n_words = len(scale.words)
    first_word = len(scale.attributes) - scale.missing - n_words
    starts = np.concatenate([starts, first_word + np.arange(n_words), [0, 0]])
    sizes = np.concatenate([sizes, np.ones(n_words, np.intp), [0, 0]])
    return starts, sizes


def _level(cuts: NDArray[np.number], points: NDArray[np.float64]) -> Ints:
    """For each point, the number of cuts that are at most as large."""
    if len(cuts) > _FEW_CUTS:
        return np.searchsorted(cuts, points, side="right")
    level = np.zeros(len(points), dtype=np.int16)
    for cut in cuts:
        level += points >= cut
    return level


def _note_unseen(values: list[str], column: Column, measures: Measures) -> None:
    if values:
        measures.reading.note(
            f"The scale of column {shown(column.name)} has no attribute for {some(list(dict.fromkeys(values)))}."
        )


def _lookup(scale: Scale) -> dict[str, int]:
    """The position of each value in a scale. A scale of true and false also takes their other spellings."""
    folded = {value.casefold(): i for i, value in enumerate(scale.at) if value.casefold() in TRUTH_WORDS}
    spellings = {}
    if scale.kind == "nominal" and is_boolean(scale.at):
        places = {truth(value): i for i, value in enumerate(scale.at)}
        words = [*TRUTH_WORDS, "1", "0", "y", "n", "t", "f"]
        spellings = {word: places[truth(word)] for word in words if truth(word) in places}
    return spellings | folded | {value: i for i, value in enumerate(scale.at)}


def _level_numbers(scale: Scale, column: Column, measures: Measures) -> NDArray[np.float64]:
    """For a scale with levels instead of an axis, the index of each value's level."""
    levels = {level: i for i, level in enumerate(scale.at)}
    if odd := [cell for cell in column.non_missing if label(cell) not in levels]:
        raise _misfit(scale, column, odd, f"one of the levels {some(scale.at)}", measures)
    return np.array([levels.get(label(cell)) for cell in column.values], dtype=float)


def _measure(scale: Scale, column: Column, measures: Measures) -> Measure:
    """The column parsed on the scale's axis. Only a scale that has words takes a few other words too."""
    assert scale.axis is not None
    measure = measures.of(column, scale.axis, scale.notation)
    unseen = [cell for cell in measure.odd if label(cell) not in scale.words]
    most_unseen = FEW_NUMBERS if scale.words else 0
    if len(unseen) > most_unseen and not measures.reading.options.tolerant:
        raise _misfit(scale, column, unseen, f"a {scale.axis}", measures)
    _note_unseen(list(map(label, unseen)), column, measures)
    _note_strays(measure, measures.reading)
    if scale.unit and measure.unit not in ("", scale.unit):
        raise measures.reading.error(
            f"Column {shown(column.name)} is in {shown(measure.unit)}, "
            f"but its scale is in {shown(scale.unit)}. Convert the values."
        )
    return measure


def _note_strays(measure: Measure, reading: Reading) -> None:
    if measure.strays:
        name = measure.column.name
        remedy = "" if reading.options.scaling else f" {reading.flag('scale', {name: 'nominal'})} keeps every value."
        reading.note(
            f"In column {shown(name)}, took {counted(sum(measure.strays.values()), 'cell')} that cannot be read as a "
            f"{measure.notation.axis} for missing: {some(list(map(label, measure.strays)), 3)}.{remedy}"
        )


def _misfit(scale: Scale, column: Column, odd: list[Cell], wanted: str, measures: Measures) -> DeltaGraphError:
    """The error for the values `odd`, which the column's scale cannot take."""
    reading = measures.reading
    remedies = [f"pass {reading.flag('missing', label(odd[0]))} if it stands for a missing value"]
    if reading.options.scaling is None:
        may_hold_counts = scale.kind == "boolean" and measures.candidates(column)
        kind = "positive" if may_hold_counts else "nominal"
        remedies.append(f"or {reading.flag('scale', {column.name: kind})}")
    return reading.error(
        f"Column {shown(column.name)} holds {some(list(map(label, odd)))}, where it should hold {wanted}. "
        f"Mend the cell, or {', '.join(remedies)}.",
        measures.table.line_of(column, odd[0]),
    )


def gaps_are_not_false(column: Column) -> bool:
    """Whether the blanks of a boolean column probably mean missing rather than false.

    Among crosses, a blank means false. It does not if the column also spells out false, or holds floats.
    """
    only_crosses = all(truth(cell) or is_tick(cell, column) for cell in column.present)
    return not only_crosses or any(isinstance(cell, float) for cell in column.present)
