"""The user's columns cell by cell, for the checks that look within one column."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.scaling.column_names import is_id_name, names_labels
from deltagraph.context.tables.values.cells import FEW_NUMBERS, is_missing_word
from deltagraph.context.tables.values.notation import parse_number
from deltagraph.contingency import MISSING, Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.answer import Kind
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason, chance_of_own_evidence
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable


class WrittenColumn:
    """A column as it was written, whatever the reader made of it. Its texts and numbers are loaded when needed."""

    def __init__(self, table: ScaledTable, scale: Scale) -> None:
        self.name = scale.column
        self.cases = table.cases
        self.axis = scale.axis or "number"
        self.is_parsed = scale.axis is not None and table.values is not None
        self._table = table
        self._scale = scale

    @cached_property
    def texts(self) -> Column:
        """A level for each text. A blank, and a word such as "N/A", has none."""
        values = self._table.values
        if values is None:
            stored = self._table.column(Origin(self.name))
            assert stored is not None
            return stored
        codes, labels = values.texts(self.name)
        levels = [MISSING if is_missing_word(text) else level for level, text in enumerate(labels)]
        codes = np.array([*levels, MISSING], np.int32)[codes]
        return Column(self.name, Origin(self.name), labels, codes.view, self.cases)

    @cached_property
    def numbers(self) -> Floats | None:
        """Each row's number or date, or NaN. None for a column of text."""
        values = self._table.values
        if values is None:
            return None
        if self.is_parsed:
            return values.numbers(self._scale)
        if self.has_too_many_texts:
            return None
        # The reader takes numbers for text if many different words stand among them. Leading zeros make codes.
        labels = self.texts.labels
        points = np.array([*map(parse_number, labels), None], float)
        is_number = ~np.isnan(points[:-1])
        are_codes = any(labels[level].isdigit() for level in np.flatnonzero(~is_number).tolist())
        return points[self.texts.codes] if self.are_few(~is_number) and not are_codes else None

    @cached_property
    def is_quantity(self) -> bool:
        """Whether its numbers measure something. Those of a postal code or a serial number do not."""
        is_code = is_id_name(self.name) or names_labels(self.name)
        if is_code or self.numbers is None:
            return False
        # If no text stands among the numbers, the reader had another reason not to take them as such.
        return self.is_parsed or bool((np.isnan(self.numbers) & self.texts.known).any())

    @cached_property
    def has_many_numbers(self) -> bool:
        """Among a few numbers, a word such as "3+" is one more answer."""
        if self.numbers is None:
            return False
        points, _ = self.cases.distinct(self.numbers, self.cases.sample(settings.SAMPLE))
        return len(points) > FEW_NUMBERS

    @property
    def has_too_many_texts(self) -> bool:
        values = self._table.values
        return values is not None and values.n_distinct(self.name) > settings.SPELLING_MAX_VALUES

    def are_few(self, levels: Flags) -> bool:
        """Whether the cells with some texts are few enough to be errors."""
        counts = self.texts.counts
        return bool(counts @ levels <= settings.COLUMN_MAX_ERRORS * counts.sum())

    def errors(self, kind: Kind, levels: Flags, reason: Callable[[str], Reason]) -> CandidateErrors:
        """The cells that have some texts. `reason` is called with the text of a cell that is listed."""
        rows = np.flatnonzero(np.append(levels, False)[self.texts.codes])
        return self.errors_at(kind, rows, self.texts.counts[self.texts.codes[rows]], reason)

    def errors_at(
        self, kind: Kind, rows: Places, copies: np.ndarray, reason: Callable[[str], Reason]
    ) -> CandidateErrors:
        """The cells in some rows. `copies` has, for each, the cases that share its value."""

        def reasons(listed: Places) -> Iterator[Reason]:
            return (reason(self.texts.labels[level]) for level in self.texts.codes[listed].tolist())

        chances = chance_of_own_evidence(copies)
        return CandidateErrors(self.name, kind, rows, chances, np.zeros(len(rows)), reasons, may_cluster=True)


def written_columns(table: ScaledTable) -> list[WrittenColumn]:
    """The columns that the user did not leave out, with that of the rows' names. A store has only those of words."""
    scales = [scale for scale in table.scales.values() if scale.kind != "ignore" or scale.reason]
    scales = [scale for scale in scales if scale.kind != "split"]
    if table.values is None:
        return [WrittenColumn(table, scale) for scale in scales if scale.kind == "nominal"]
    names = table.context.scaling.objects if table.context.scaling else None
    if names is not None and names not in table.scales:
        scales.insert(0, Scale(column=names, kind="ignore", reason="names"))
    return [WrittenColumn(table, scale) for scale in scales[: settings.SUSPECT_MAX_COLUMNS]]
