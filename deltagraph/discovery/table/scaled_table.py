"""The data as columns, read once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from deltagraph.context import Context
from deltagraph.context.blocks import are_baskets, blocks_of
from deltagraph.context.tables.row_test import RowTest
from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.scaling.roles import holds_row_counts, holds_survey_weights, sentinel_among
from deltagraph.context.tables.table_values import TableValues
from deltagraph.context.tables.values.cells import label
from deltagraph.context.tables.values.raw import RawColumn
from deltagraph.contingency import MISSING, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.table.assumptions import notes_on_rows
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import SPANS, Column, Origin
from deltagraph.discovery.table.derived import LOCAL, date_part, derived_columns, gap_of, time_between
from deltagraph.discovery.table.from_context import ColumnMaker
from deltagraph.wording import some


class ScaledTable:
    """The columns of a context.

    Args:
        context: The attributes of the rows.
        values: The cells that the context was made from. Without them, as in a store, numbers are known by their bins.
        sentinels: By column, the number that stands for a missing value. By default these are guessed.
        dialect: The database for which SQL conditions are written. By default, DuckDB and SQLite alike.
        filters: The conditions by which the rows were selected as they were read.

    Attributes:
        columns: The columns that made attributes, in order. Each option of a list is a column.
        blocks: For each of those columns, its attributes.
        baskets: Whether the rows are baskets: many yes-or-no columns, most of which say no.
    """

    def __init__(
        self,
        context: Context,
        values: TableValues | None = None,
        sentinels: Mapping[str, float] | None = None,
        dialect: str | None = None,
        filters: Sequence[RowTest] = (),
    ) -> None:
        self.dialect = dialect
        self.filters = list(filters)
        self._raw: dict[str, RawColumn] = {}
        self._parts: Sequence[ScaledTable] = ()
        self.context = context
        self.values = values
        self.scales = {scale.column: scale for scale in context.scaling.scales} if context.scaling else {}
        self.cases = Cases(context.n_objects, context.counts)
        self.blocks = blocks_of(context)
        self.baskets = are_baskets(context, self.blocks)
        maker = ColumnMaker(context, self.blocks, values, self.cases)
        columns = [maker.column(block) for block in self.blocks]
        self.sentinels = self._guessed_sentinels(columns) if sentinels is None else dict(sentinels)
        self.columns = [_without(column, self.sentinels.get(column.name)) for column in columns]
        self._by_origin = {column.origin: column for column in self.columns}

    @property
    def noun(self) -> str:
        """What sentences call a row."""
        return "basket" if self.baskets else "row"

    @cached_property
    def attribute_ids(self) -> dict[str, int]:
        return {name: m for m, name in enumerate(self.context.attributes)}

    @cached_property
    def searched(self) -> list[Column]:
        """The columns that answers are made of: the table's own but for weights, and then the derived ones."""
        own = [column for column in self.columns if column not in self._weights and column.labels]
        return own if self.baskets else [*own, *derived_columns(own, self.utc_offsets)]

    def made_of(self, *parts: "ScaledTable") -> "ScaledTable":
        """Record that the rows are those of some tables in turn, whose raw cells then stand for its own."""
        self._parts = parts
        self.dialect = parts[0].dialect
        self.filters = [
            reduce(RowTest.followed_by, same) for same in zip(*(part.filters for part in parts), strict=False)
        ]
        return self

    def _written_alike(self, name: str) -> Scale | None:
        """The scale of a column in the tables that this one is made of, if all write it in one unit and notation."""
        scales = [part.scales.get(name) for part in self._parts if part.values is not None]
        ways = {scale and (scale.axis, scale.unit, scale.notation) for scale in scales}
        return scales[0] if len(scales) == len(self._parts) and len(ways) == 1 else None

    def notation(self, name: str) -> str:
        """The name of the notation of a column's `raw` cells."""
        return (self._written_alike(name) or self.scales[name]).notation

    def raw(self, name: str) -> RawColumn | None:
        """A column as its source holds it. None if that is not known, as in a store."""
        if name not in self._raw:
            if self._written_alike(name):
                self._raw[name] = reduce(RawColumn.followed_by, filter(None, (part.raw(name) for part in self._parts)))
            elif self.values is not None:
                self._raw[name] = self.values.raw(name)
        return self._raw.get(name)

    def column(self, origin: Origin) -> Column | None:
        """The column with this origin. None if the data lacks it, or lacks the dates that it is derived from."""
        if origin not in self._by_origin:
            made = self._derived(origin)
            if made is not None:
                self._by_origin[origin] = made
        return self._by_origin.get(origin)

    def flag(self, option: str, value: object) -> str:
        """An option as this user would write it. A store does not tell whether that is as a flag or in Python."""
        if self.values is not None:
            return self.values.reading.flag(option, value)
        return f"--{option} or {option}={value!r}"

    def utc_offsets(self, dates: Column) -> Floats | None:
        """For each row, the seconds by which its date is written ahead of UTC. None if no row's is."""
        raw = self.raw(dates.origin.column)
        return None if raw is None else raw.utc_offsets

    def finely_binned(self, column: Column) -> Column:
        """A measurement in bins that are fine enough to end a range anywhere, unless the user chose its bins."""
        if not column.is_measurement or self._has_own_bins(column):
            return column
        return column.in_quantiles(column.order(), settings.FINE_BINS)

    @cached_property
    def notes(self) -> list[str]:
        """Where the data may break what the tests assume."""
        notes = []
        names_by_sentinel = defaultdict(list)
        for name, sentinel in self.sentinels.items():
            names_by_sentinel[label(sentinel)].append(name)
        for text, names in names_by_sentinel.items():
            remedy = ""
            if self.values is not None:
                kind = "bins" if self._by_origin[Origin(names[0])].kind == "bins" else "nominal"
                remedy = f" If it is a real value, pass {self.values.reading.flag('scale', {names[0]: kind})}."
            notes.append(f"{text} is taken to mean missing in {some(names)}.{remedy}")
        notes += self._weights.values()
        if not self.baskets:
            notes += notes_on_rows(self.columns, list(unmined_columns(self)), self.cases, self.flag)
        return notes

    @cached_property
    def _weights(self) -> dict[Column, str]:
        """The columns that say how much a row counts, each with its note."""
        found = {}
        for column in self.columns:
            if column.is_flag or self.values is None or self.values.has_own_scale(column.name):
                continue
            keep = f"{self.values.reading.flag('scale', {column.name: 'bins'})} keeps it as a measurement."
            if column.is_measured_number and holds_survey_weights(column.name, column.order()[self._sample]):
                found[column] = (
                    f"{column.name} looks like a survey weight, and is left out. The figures are not weighted. {keep}"
                )
            elif self._counts_the_rows(column):
                found[column] = (
                    f"{column.name} looks like the number of cases in each row, and is left out. The figures count "
                    f"each row once. {self.values.reading.flag('count', column.name)} counts the cases, and {keep}"
                )
        return found

    @property
    def _sample(self) -> Places:
        return self.cases.sample(settings.SAMPLE)

    def _counts_the_rows(self, column: Column) -> bool:
        """Whether a column holds the counts of a table whose other columns are all categories."""
        if column.numbers is None or self.cases.weights is not None:
            return False
        others = [other for other in self.columns if other is not column]
        if not others or any(other.is_measured_number for other in others):
            return False
        return holds_row_counts(column.name, column.numbers, (other.codes for other in others))

    def _has_own_bins(self, column: Column) -> bool:
        return not column.is_derived and self.values is not None and self.values.has_own_bins(column.name)

    def _guessed_sentinels(self, columns: list[Column]) -> dict[str, float]:
        """The sentinel of each column of numbers that has one, unless the user chose the column's scale."""
        sentinels = {}
        for column in columns:
            if column.axis != "number" or (self.values is not None and self.values.has_own_scale(column.name)):
                continue
            if column.numbers is None or len(column.labels) < 2:
                continue
            point = sentinel_among(*self.cases.distinct(column.numbers, self._sample))
            if point is not None:
                sentinels[column.name] = point
        return sentinels

    def _derived(self, origin: Origin) -> Column | None:
        if not origin.part:
            return self._unmined(origin.column)
        own = self.column(Origin(origin.column))
        if own is None or origin.part == "option":
            return None
        if origin.part == "missing":
            return gap_of(self._with_own_gaps(own))
        if own.numbers is None:
            return None
        if origin.part not in SPANS:
            if origin.detail != LOCAL:
                return date_part(own, origin.part)
            # A store has lost the time zones.
            return None if self.values is None else date_part(own, origin.part, self.utc_offsets(own))
        first = self._by_origin.get(Origin(origin.detail))
        return time_between(first, own, origin.part) if first and first.numbers is not None else None

    def _unmined(self, name: str) -> Column | None:
        """A column that the reader left out, such as one of postal codes, with a level for each of its texts."""
        if self.values is None or name not in self.scales or not self.scales[name].reason:
            return None
        codes, labels = self.values.texts(name)
        return Column(name, Origin(name), labels, codes.view, self.cases)

    def _with_own_gaps(self, column: Column) -> Column:
        """The column with a gap just where the cell is blank.

        In new rows, a value that the scaling does not know has no level, but is not missing. Among crosses, a blank
        has the level no, but the user may have asked for an attribute that calls it missing.
        """
        scale = self.scales.get(column.name)
        m = self.attribute_ids.get(scale.attributes[-1]) if scale and scale.missing else None
        if column.is_flag and m is not None:
            codes = np.zeros(self.cases.n_rows, np.int8)
            codes[self.context.column(m)] = MISSING
            return column.with_codes(codes)
        if self.values is None or scale is None or scale.kind != "nominal" or scale.axis:
            return column
        return column.with_codes(np.where(self.values.blanks(scale), MISSING, 0))


def _without(column: Column, sentinel: float | None) -> Column:
    """The column with a missing value in place of the sentinel."""
    if sentinel is None or column.numbers is None:
        return column
    is_sentinel = column.numbers == sentinel
    numbers = np.where(is_sentinel, np.nan, column.numbers)
    if column.kind == "bins":
        return column.in_quantiles(numbers, column.n_ordered)
    kept = [
        level for level in range(len(column.labels)) if level >= column.n_ordered or column.points[level] != sentinel
    ]
    level_of = np.full(len(column.labels) + 1, MISSING, np.int32)
    level_of[kept] = np.arange(len(kept))
    points = [point for point in column.points if point != sentinel]
    return replace(
        column.with_codes(level_of[column.codes]),
        labels=[column.labels[level] for level in kept],
        attributes=[column.attributes[level] for level in kept],
        n_ordered=len(points),
        points=points,
        load_numbers=lambda: numbers,
    )


def unmined_columns(table: ScaledTable) -> Iterator[Column]:
    """The columns that the reader left out, such as postal codes, wherever their values repeat."""
    scaling = table.context.scaling
    if table.values is None or scaling is None:
        return
    for scale in scaling.scales:
        if scale.reason and table.values.n_distinct(scale.column) <= settings.MAX_DISTINCT * table.cases.total:
            yield from filter(None, [table.column(Origin(scale.column))])
