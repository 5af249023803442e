"""The cells that break a running number, such as the 3 in 61, 62, 3, 64, 65."""

from collections.abc import Iterator

import numpy as np

from deltagraph.context.tables.values.cells import label
from deltagraph.contingency import Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason, chance_of_own_evidence
from deltagraph.discovery.error_detection.written import WrittenColumn
from deltagraph.wording import quoted


def out_of_sequence(column: WrittenColumn) -> Iterator[CandidateErrors]:
    """A cell counts only if the numbering goes on after it as before. Two rows that changed places are right."""
    numbers = column.numbers
    if numbers is None or len(numbers) < settings.ENOUGH_CASES or not np.isfinite(numbers).any():
        return
    offsets = numbers - np.arange(len(numbers))
    continues = (offsets[1:] == offsets[:-1]) & (np.abs(offsets[1:]) < 2**53)
    is_in_run = np.append(continues, False) | np.append(False, continues)
    if np.mean(is_in_run) < settings.MAJORITY:
        return
    in_run = np.flatnonzero(is_in_run)
    # Sorted numbers with many gaps and repeats, such as years, fall back into step by chance.
    if np.count_nonzero(np.diff(offsets[in_run])) > settings.MAX_EXCEPTIONS * len(numbers):
        return
    rows = np.flatnonzero(~is_in_run & ~np.isnan(numbers))
    following = np.searchsorted(in_run, rows)
    is_inside = (following > 0) & (following < len(in_run))
    rows = rows[is_inside]
    before = offsets[in_run[following[is_inside] - 1]]
    after = offsets[in_run[following[is_inside]]]
    expected = rows + before
    has_changed_places = np.isin(expected, numbers) & ~np.isin(numbers[rows], numbers[is_in_run])
    is_wrong = (before == after) & ~has_changed_places
    expected_in = dict(zip(rows[is_wrong].tolist(), expected[is_wrong].tolist(), strict=True))

    def reasons(listed: Places) -> Iterator[Reason]:
        for row, level in zip(listed.tolist(), column.texts.codes[listed].tolist(), strict=True):
            value = column.texts.labels[level]
            right = label(expected_in[row])
            sentence = f"{column.name} is {quoted(value)}, but the rows around it count up by one, which gives {right}."
            yield Reason(value, right, [], sentence)

    ones = np.ones(len(expected_in))
    chances = chance_of_own_evidence(ones)
    yield CandidateErrors(column.name, "sequence", rows[is_wrong], chances, ones, reasons, may_cluster=True)
