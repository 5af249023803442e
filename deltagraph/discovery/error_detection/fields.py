"""The columns as rules see them: by the values that the user wrote, whatever the reader made of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from deltagraph.context.tables.scaling import Scale
from deltagraph.contingency import MISSING, Codes, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.facts.formulas import rounding_step
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.progress import log


@dataclass(eq=False)
class Field:
    """One view of a column. A measurement can have two: its values, and its ranges.

    Attributes:
        column: The levels of this view.
        place: The position of the user's column among those that are searched.
        is_range: Whether the levels are ranges. Those can start a rule, but no rule concludes one.
    """

    column: Column
    place: int
    is_range: bool = False

    @cached_property
    def at_edge(self) -> Flags:
        """The rows whose number lies next to a cut between two ranges."""
        column = self.column
        at_edge = np.zeros(column.cases.n_rows, bool)
        if not self.is_range or column.numbers is None:
            return at_edge
        for level in np.flatnonzero(column.counts[: column.n_ordered]).tolist():
            rows = np.flatnonzero(column.codes == level)
            ranks = column.cases.ranks(column.numbers, rows)
            is_low = (ranks < settings.FIELD_EDGE - 0.5) & (level > 0)
            is_high = (ranks > 0.5 - settings.FIELD_EDGE) & (level < column.n_ordered - 1)
            at_edge[rows] = is_low | is_high
        return at_edge


def fields_of(table: ScaledTable) -> list[Field]:
    """The views of the columns that have more than one value, in the order of the table."""
    fields = []
    for place, views in enumerate(_views(table)):
        if place == settings.SUSPECT_MAX_COLUMNS:
            log.warning(
                f"Suspects are looked for in the first {place} columns that vary. The option `columns` chooses."
            )
            break
        fields += [Field(view, place, view.kind == "bins") for view in views]
    return fields


def _views(table: ScaledTable) -> Iterator[list[Column]]:
    if table.values is None:
        yield from ([column] for column in table.columns if column.varies)
        return
    for scale in table.scales.values():
        if scale.kind == "ignore" and not scale.reason:
            continue
        read = table.column(Origin(scale.column))
        views = [_as_written(table, scale, read), _in_ranges(read)]
        varying = [view for view in views if view is not None and view.varies]
        if varying:
            yield varying


def _in_ranges(read: Column | None) -> Column | None:
    if read is None or read.kind != "bins":
        return None
    return read.in_quantiles(read.order(), settings.FIELD_RANGES) if read.is_measurement else read


def _as_written(table: ScaledTable, scale: Scale, read: Column | None) -> Column | None:
    """A column with a level for each text, if its texts repeat."""
    assert table.values is not None
    n_distinct = table.values.n_distinct(scale.column)
    if n_distinct > settings.MAX_DISTINCT * table.cases.total:
        return None
    is_fine = read is not None and read.is_measurement and n_distinct > settings.FIELD_MAX_FRACTIONS
    if read is not None and is_fine and rounding_step(read.order()[table.cases.sample(settings.SMALL_SAMPLE)]) != 1:
        return None
    codes, labels = table.values.texts(scale.column)
    column = Column(scale.column, Origin(scale.column), labels, codes.view, table.cases)
    if scale.kind == "boolean" and read is not None and not read.n_missing:
        # Among crosses and blanks, a blank is the value no.
        column = replace(column, labels=[*labels, ""])
        codes = np.where(codes == MISSING, len(labels), codes)
    elif scale.kind != "split":
        codes = np.where(table.values.blanks(scale), MISSING, codes)
    if read is not None and read.axis == "number" and read.numbers is not None:
        codes = _one_text_per_number(column.with_codes(codes), read.numbers)
    return column.with_codes(codes.astype(np.min_scalar_type(-len(column.labels) - 1)))


def _one_text_per_number(column: Column, numbers: Floats) -> Codes:
    """The codes with 12.0 as 12, or the reverse if that is more common. A leading zero makes another text."""
    number_of = np.full(len(column.labels) + 1, np.nan)
    number_of[column.codes] = numbers
    levels = np.flatnonzero(~np.isnan(number_of[:-1]))
    levels = levels[np.argsort(-column.counts[levels], kind="stable")]
    _, first, places = np.unique(number_of[levels], return_index=True, return_inverse=True)
    merged = np.append(np.arange(len(column.labels)), MISSING)
    for at in np.flatnonzero(first[places] != np.arange(len(levels))).tolist():
        own, usual = levels[[at, first[places[at]]]]
        if "." in column.labels[own] + column.labels[usual]:
            merged[own] = usual
    return merged[column.codes]
