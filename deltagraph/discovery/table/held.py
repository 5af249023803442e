"""A column of a scaled table as its source holds it."""

import numpy as np

from deltagraph.context.tables.row_test import HeldColumn
from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.values.cells import is_boolean, label
from deltagraph.context.tables.values.notation import point_of_value
from deltagraph.context.tables.values.raw import Coded, RawColumn
from deltagraph.contingency import Floats
from deltagraph.discovery.table.column import Origin
from deltagraph.discovery.table.scaled_table import ScaledTable

_USUAL_GAPS = ("NA", "N/A", "NaN", "nan")
"""The words for a missing number, date or answer that are assumed where the cells are not known."""


def held_column(table: ScaledTable, name: str) -> HeldColumn:
    scale = table.scales[name]
    raw = table.raw(name)
    is_yes_or_no = scale.kind == "boolean" or (scale.kind == "nominal" and is_boolean(scale.at))
    held = HeldColumn(
        name=name,
        raw=raw or _assumed_cells(table, scale),
        axis=scale.axis or "",
        points=_points(table, scale),
        notation=table.notation(name),
        is_boolean=is_yes_or_no,
        separator=scale.separator,
    )
    if raw is not None:
        return held
    assert table.context.scaling is not None
    gaps = ["", *table.context.scaling.missing, *(_USUAL_GAPS if scale.axis or is_yes_or_no else ())]
    if name in table.sentinels:
        gaps += [label(table.sentinels[name]), str(table.sentinels[name])]
    return held._replace(gaps=tuple(gaps), notation="")


def _points(table: ScaledTable, scale: Scale) -> Floats | None:
    """Each row's point on the scale's axis. Of a store's bins, it only tells which rows have one."""
    column = table.column(Origin(scale.column))
    if not scale.axis or column is None:
        return None
    if column.numbers is not None:
        return column.numbers
    if table.values is not None:
        return table.values.numbers(scale)
    if scale.kind == "nominal":
        return np.array([*(point_of_value(text, scale.axis) for text in column.labels), None], float)[column.codes]
    return np.where(column.known, 0.0, np.nan) if column.is_flag else column.order()


def _assumed_cells(table: ScaledTable, scale: Scale) -> RawColumn:
    """What a store tells of the cells: their values, but not the numbers within a bin or the options of a list."""
    column = table.column(Origin(scale.column))
    if column is None:
        return RawColumn(lambda: Coded([None], np.zeros(table.cases.n_rows, np.int32)))
    values = [None if level < column.n_bins else text for level, text in enumerate(column.labels)]
    if scale.kind == "positive":
        values = [None, None]
    # MISSING is the last value.
    return RawColumn(lambda: Coded([*values, None], column.codes.astype(np.int32) % (len(values) + 1)))
