"""Columns by the values that the user wrote: those that were left out as identifiers, and numbers used as keys."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from deltagraph.context.tables.values.notation import spell
from deltagraph.discovery.columns.column import MISSING, Column, Origin
from deltagraph.discovery.columns.table import Table

_MOST_DISTINCT = 0.6
"""A left-out column can take part in facts if its distinct values are at most this share of the cases."""


def unmined_columns(table: Table) -> Iterator[Column]:
    """The columns that the reader left out, such as postal codes, wherever their values repeat."""
    scaling = table.context.scaling
    if table.values is None or scaling is None:
        return
    for scale in scaling.scales:
        if scale.reason and table.values.n_distinct(scale.column) <= _MOST_DISTINCT * table.cases.total:
            codes, labels = table.values.texts(scale.column)
            yield Column(scale.column, Origin(scale.column), labels, codes.view, table.cases)


def by_value(column: Column, most: int) -> Column | None:
    """A measurement with a level for each number, and for each of its words. None if it has over `most` numbers."""
    numbers = column.order()
    known = ~np.isnan(numbers)
    # A sample rules out most columns without sorting all their rows. NaN may be one of its values.
    probes = numbers[column.cases.sample(2 * most + 2)]
    if len(np.unique(probes)) > most + 1:
        return None
    points, places = np.unique(numbers[known], return_inverse=True)
    if len(points) > most or not np.isfinite(points).all():
        return None
    is_word = column.codes >= column.n_ordered
    codes = np.where(is_word, column.codes.astype(np.int32) - column.n_ordered + len(points), MISSING)
    codes[known] = places
    labels = [*(spell(point, column.axis) for point in points.tolist()), *column.labels[column.n_ordered :]]
    return replace(
        column.with_codes(codes),
        labels=labels,
        kind="values",
        n_ordered=len(points),
        points=points.tolist(),
        attributes=(),
    )
