"""A suspect, and the list of them with its text."""

from collections.abc import Iterable, Sequence
from typing import Literal, SupportsIndex, overload

from deltagraph.discovery.answers import Answer
from deltagraph.discovery.text import Sections, numbered
from deltagraph.lattice.rows import Row
from deltagraph.wording import counted, listing

Kind = Literal["typo", "outlier", "placeholder", "shape", "sequence", "formula", "blank", "exception"]

_SHOWN = 60
"""The most suspects that a console or a notebook shows."""


class Suspect(Row):
    """A cell to check: it is unlike the rest of its column, or it breaks a rule that the rest of the table keeps.

    Attributes:
        id: The position of its row, from 0.
        name: The name of its row.
        line: The line of its row in the file, or the number from 1 in a frame. None for a store.
        column: The name of its column.
        value: Its text. Empty for a blank.
        expected: The value that the rule gives, or that a typo resembles. Where the rule allows several, the most
            common one. Empty if nothing gives a value, as for an outlier.
        premise: What the rule starts from in this row, such as ``city=Paris``. Empty if the column alone shows it.
        chance: An estimate of the chance that the cell is wrong. It is above 0.5, and at most 0.8 for an exception.
        sentence: The cell and the evidence in plain words, with the counts.
        kind: The evidence. "typo": it resembles a common value. "outlier": an absurd number or date. "placeholder":
            a code or a word for a missing value. "shape": it is written unlike the rest of its column. "sequence": it
            breaks a running number. "formula": it breaks a sum or a product. "blank": a rule gives its value.
            "exception": an ordinary value that only breaks a rule.
    """

    id: int
    name: str
    line: int | None
    column: str
    value: str
    expected: str
    premise: list[str]
    chance: float
    sentence: str
    kind: Kind = "exception"


class Suspects(Answer[Suspect]):
    """A list of suspects, the surest first. `dg.suspects` makes one.

    Attributes:
        total: The number of suspects in the table, with those beyond the limit.
    """

    def __init__(self, rows: Iterable[Suspect], total: int) -> None:
        super().__init__(Suspect, rows)
        self.total = total
        self.more = total > len(self)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> Suspect: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Suspects": ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> "Suspect | Suspects":
        if isinstance(index, slice):
            return Suspects(super().__getitem__(index), self.total)
        return super().__getitem__(index)

    def _shown(self) -> Sections:
        return self[:_SHOWN]._sections()

    def _sections(self) -> Sections:
        if not self.total:
            return [("No cell is more likely wrong than right. A wrong value that looks ordinary cannot show.", [])]
        caveat = "A suspect may still be right, and an exception to a rule often is. Check each at its source."
        entries = [f"{place_of(cells)}: {cells[0].sentence}" for cells in alike_cells(self)]
        return [(_suspects_title(self), numbered(entries)), (caveat, [])]


def _suspects_title(found: Suspects) -> str:
    cells = counted(found.total, "cell")
    if found.more:
        return f"{len(found):,} of {cells} to check, the surest first:"
    if found.total > 1:
        return f"{cells} to check, the surest first:"
    return f"{cells} to check:"


def alike_cells(found: Iterable[Suspect]) -> list[list[Suspect]]:
    """The cells grouped by their sentence. The group with the surest cell comes first, and each is in row order."""
    by_sentence: dict[tuple[str, str, str], list[Suspect]] = {}
    for cell in found:
        # A sentence cuts long values short, so cells with different values can have the same one.
        by_sentence.setdefault((cell.sentence, cell.value, cell.expected), []).append(cell)
    return [sorted(cells, key=lambda cell: cell.id) for cells in by_sentence.values()]


def place_of(cells: Sequence[Suspect]) -> str:
    """Where some cells are: by the lines of a file with a header, and otherwise by the names of the rows."""
    first = cells[0]
    are_several = len(cells) > 1
    has_header = first.line is not None and first.line != first.id + 1
    if not has_header:
        return f"{'Rows' if are_several else 'Row'} {listing([cell.name for cell in cells])}"
    if are_several:
        return f"Lines {listing([str(cell.line) for cell in cells])}"
    is_named = first.name != str(first.id + 1)
    return f"Line {first.line} ({first.name})" if is_named else f"Line {first.line}"
