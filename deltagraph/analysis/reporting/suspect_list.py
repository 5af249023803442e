"""Which cells to check."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import legible
from deltagraph.discovery.study import Suspect, alike_cells
from deltagraph.wording import first_difference, listing

_VALUE_WIDTH = 400
"""A longer value is shown from shortly before its difference, and cut after this many letters."""
_MOST_PLACES = 7
"""The most rows that one line names. So many long names still fit the bound on a text."""

Compared = list[tuple[str, bool]]
"""The pieces of a value, each with whether it differs from the other value."""


class SuspectLine(NamedTuple):
    """Some cells that have the same error."""

    place: str
    cells: int
    column: str
    value: Compared
    expected: Compared
    sentence: str


def suspect_lines(study: Study) -> list[SuspectLine]:
    groups = alike_cells(study.suspects)
    parts = (alike[start : start + _MOST_PLACES] for alike in groups for start in range(0, len(alike), _MOST_PLACES))
    return [_line(study, alike) for alike in parts]


def _line(study: Study, alike: Sequence[Suspect]) -> SuspectLine:
    first = alike[0]
    counter = study.cells.counter.capitalize() + "s" * (len(alike) > 1)
    place = f"{counter} {listing([study.cells.name(cell.id) for cell in alike])}"
    value, expected = _compared(first.value, first.expected)
    return SuspectLine(place, len(alike), first.column, value, expected, first.sentence)


def _compared(value: str, expected: str) -> tuple[Compared, Compared]:
    """The two values, compared word by word."""
    texts = [value, expected]
    skipped = first_difference(value, expected) - _VALUE_WIDTH // 4
    if max(map(len, texts)) > _VALUE_WIDTH and skipped > 0:
        texts = [f"…{text[skipped:]}" for text in texts]
    one, other = (re.findall(r"\S+|\s+", legible(text, _VALUE_WIDTH)) for text in texts)
    edits = SequenceMatcher(str.isspace, one, other, autojunk=False).get_opcodes()
    return (
        [("".join(one[start:stop]), kind != "equal") for kind, start, stop, _, _ in edits if start < stop],
        [("".join(other[start:stop]), kind != "equal") for kind, _, _, start, stop in edits if start < stop],
    )
