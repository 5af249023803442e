"""What scaling loses of a table: its numbers, its blanks, and the columns that were left out."""

from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.crosses import Ints
from deltagraph.context.names import without_surrogates
from deltagraph.context.options import ANY_OTHER_COLUMN
from deltagraph.context.reading import position
from deltagraph.context.tables.scaling.apply_scales import gaps_are_not_false
from deltagraph.context.tables.scaling.scales import Scale
from deltagraph.context.tables.values.cells import FEW_NUMBERS, is_missing_word, label, to_cell
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.raw import RawColumn
from deltagraph.context.tables.values.table import Column


class TableValues:
    """The cells of a table that has just been read. Nothing is parsed a second time."""

    def __init__(self, measures: Measures) -> None:
        self._measures = measures
        self._table = measures.table
        self._by_name = {column.name: column for column in self._table.columns}
        self.reading = measures.reading

    @property
    def names(self) -> list[str]:
        return self._table.names

    def numbers(self, scale: Scale) -> NDArray[np.float64]:
        """Each row's point on the axis of the scale, or NaN."""
        assert scale.axis is not None
        return self._measures.of(self._column(scale.column), scale.axis, scale.notation).by_row()

    def blanks(self, scale: Scale) -> NDArray[np.bool_]:
        """Which rows have no value. Among crosses and blanks, a blank is the value no."""
        column = self._column(scale.column)
        if scale.kind == "boolean" and not gaps_are_not_false(column):
            return np.zeros(column.n_rows, bool)
        words_mean_missing = scale.kind != "nominal" or column.boolean
        blank = [cell == "" or (words_mean_missing and is_missing_word(cell)) for cell in column.values]
        return np.array(blank, bool)[column.all_codes()]

    def raw(self, name: str) -> RawColumn:
        """A column as its source holds it."""
        return self._column(name).as_held

    def n_distinct(self, name: str) -> int:
        return self._column(name).n_distinct

    def has_many_numbers(self, name: str) -> bool:
        """Whether a column has enough different numbers or dates for bins, whatever else it holds."""
        measure = self._measures.likeliest(self._column(name))
        return measure is not None and len(measure.distinct_points) > FEW_NUMBERS

    def texts(self, name: str) -> tuple[NDArray[np.int32], list[str]]:
        """A column as it was written: each row's position in the list of its texts, or -1 for a blank."""
        column = self._column(name).listed
        labels = list(map(label, column.values))
        places = np.array([place if text else -1 for place, text in enumerate(labels)], np.int32)
        return places[column.all_codes()], labels

    def written(self, name: str) -> tuple[list[str], Ints]:
        """A column as it was written, with its words for missing too: some texts, and each row's position in them."""
        cells, codes = self.raw(name).coded
        return [without_surrogates(cell) if isinstance(cell, str) else _as_text(cell) for cell in cells], codes

    def text(self, name: str, row: int) -> str:
        """One cell as it was written."""
        return self._column(name).part(row, row + 1).labels()[0]

    def line(self, row: int) -> int:
        """The line of a row in the file, or its number from 1 in a frame."""
        return self._table.line(row)

    def has_own_scale(self, name: str) -> bool:
        """Whether the user has given this column a scale by its name."""
        return name in self.own_scales()

    def own_scales(self) -> dict[str, Any]:
        """The scales that the user gave, by the names of their columns, or "*"."""
        scales = self.reading.options.scale
        return {self._exact_name(given): spec for given, spec in scales.items()}

    def has_own_bins(self, name: str) -> bool:
        """Whether the user has chosen the bins of this column, alone or with all others."""
        options = self.reading.options
        is_chosen_for_all = bool(options.given(["bins", "scaling"])) or ANY_OTHER_COLUMN in options.scale
        return is_chosen_for_all or self.has_own_scale(name)

    def _exact_name(self, given: str) -> str:
        return given if given == ANY_OTHER_COLUMN else self._column(given).name

    def _column(self, name: str) -> Column:
        return self._by_name.get(name) or self._table.columns[position(name, self.names)]


def _as_text(cell: object) -> str:
    """A typed cell as text. A moment keeps its time zone, and a decimal its digits."""
    return str(cell) if isinstance(cell, datetime | Decimal) else label(to_cell(cell))
