"""The names and the values of single rows. Every part of the page gets them here, so all number the rows alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from deltagraph.analysis.wording import legible
from deltagraph.discovery.study import MISSING, Column, ScaledTable

CELL_WIDTH = 120
"""A row's name or value is cut after this many letters."""
_MOST_TEXTS = 5000
"""A column with at most this many distinct values is turned into text as a whole, and any other cell by cell."""


class Cells:
    """Reads a table's rows as they were written. A store has only their scaled values.

    Attributes:
        columns: The names of the columns that were used. Empty if the rows are lists of items.
        counter: What a row's name counts: a "line" of a file with a header, as in an editor, or else a row or a basket.
    """

    def __init__(self, table: ScaledTable) -> None:
        self.table = table
        self._scaled = {column.name: column for column in table.columns}
        self._texts: dict[str, tuple[NDArray[np.integer], list[str]] | None] = {}
        is_cross_table = table.context.scaling is None and all(column.is_flag for column in table.columns)
        if table.baskets or is_cross_table:
            self.columns = []
        elif table.values is None:
            self.columns = list(self._scaled)
        else:
            self.columns = [name for name, scale in table.scales.items() if scale.kind != "ignore"]
        self._names = set(self.columns)
        self._lengths = sorted(set(map(len, self.columns)), reverse=True)
        has_header = table.values is not None and table.values.line(0) != 1
        self.counter = "line" if has_header else table.noun

    def name(self, row: int) -> str:
        context = self.table.context
        name = legible(context.objects[row], CELL_WIDTH)
        if self.table.values is None or self.counter != "line":
            return name
        line = self.table.values.line(row)
        is_from_a_column = bool(context.scaling and context.scaling.objects)
        is_only_a_count = name == str(row + 1) or (name.isdecimal() and not is_from_a_column)
        return str(line) if is_only_a_count else f"{line} ({name})"

    def values(self, column: str, rows: Sequence[int]) -> list[str]:
        """A column's text in some rows. A blank is empty."""
        return [legible(text, CELL_WIDTH) for text in self._whole_values(column, rows)]

    def column_named_in(self, condition: str) -> str | None:
        """The column of an attribute or a condition, whose name starts with that of the column."""
        texts = (condition, condition.removeprefix("not "))
        starts = (text[:length] for text in texts for length in self._lengths)
        return next((start for start in starts if start in self._names), None)

    def _whole_values(self, column: str, rows: Sequence[int]) -> list[str]:
        values = self.table.values
        if values is None:
            return _scaled_values(self._scaled[column], rows)
        if column not in self._texts:
            self._texts[column] = None
            if values.n_distinct(column) <= _MOST_TEXTS:
                codes, labels = values.texts(column)
                # A blank has the code -1, and so picks the appended text.
                self._texts[column] = codes.astype(np.int16), [*labels, ""]
        listed = self._texts[column]
        if listed is None:
            return [values.text(column, row) for row in rows]
        return [listed[1][code] for code in listed[0][list(rows)].tolist()]


def _scaled_values(column: Column, rows: Sequence[int]) -> list[str]:
    """Categories, or ranges such as "<21"."""
    levels = column.codes[list(rows)].tolist()
    labels = ("" if level == MISSING else column.labels[level] for level in levels)
    return [label.removeprefix(column.name).removeprefix("=") for label in labels]
