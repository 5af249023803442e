"""Which cells to check."""

from collections.abc import Iterator, Sequence

from deltagraph.analysis.reporting.markup import folded, hint, question, table, text, verdict
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import counted
from deltagraph.discovery.study import Suspect, alike_cells, place_of, settings
from deltagraph.wording import first_difference

_IN_VIEW = 8
"""The lines of the table after this many are folded."""
_CELL_WIDTH = 40
"""A name or a value is cut after this many letters."""


def suspect_list(study: Study) -> str:
    """Baskets have no cells, and so no such section."""
    return "" if study.table.baskets else question("suspects", "Which cells to check", _answer(study))


def omitted_suspects(study: Study) -> Iterator[str]:
    if not study.table.baskets and len(study.table.columns) > settings.SUSPECT_MAX_COLUMNS:
        yield f"Cells to check were looked for only in the first {settings.SUSPECT_MAX_COLUMNS} columns that vary."
    if study.with_rows and study.suspects.more:
        yield (
            f"The cells to check after the first {len(study.suspects)}. "
            "The command “deltagraph suspects --limit all” lists them."
        )


def _answer(study: Study) -> str:
    suspects = study.suspects
    if not suspects.total:
        return verdict(
            "No cell is more likely wrong than right.", "Only a cell that breaks a rule of the table can show."
        )
    are = f"{counted(suspects.total, 'cell')} {'is' if suspects.total == 1 else 'are'} more likely wrong than right"
    if not study.with_rows:
        return verdict(f"{are}.", "This page was made without rows. The command “deltagraph suspects” lists them.")
    entries = alike_cells(suspects)
    rest = entries[_IN_VIEW:]
    return (
        hint(
            f"{are}, the surest first. Each breaks a rule that the rest of the table keeps. "
            "It may still be right: check it at its source."
        )
        + _table(entries[:_IN_VIEW])
        + folded(_table(rest), sum(map(len, rest)), "cell")
    )


def _table(entries: Sequence[Sequence[Suspect]]) -> str:
    return table(["where", "column", "has", "expected", "why"], map(_cells, entries), "suspects")


def _cells(alike: Sequence[Suspect]) -> list[str]:
    """One line of the table, for suspects that have the same sentence."""
    suspect = alike[0]
    value, expected = (text(one, _CELL_WIDTH) or "<i>blank</i>" for one in _from_difference(suspect))
    return [
        text(place_of(alike), _CELL_WIDTH * len(alike)),
        f"<b>{text(suspect.column, _CELL_WIDTH)}</b>",
        f"<mark>{value}</mark>",
        expected,
        text(suspect.sentence),
    ]


def _from_difference(suspect: Suspect) -> list[str]:
    """The value and the expected one. Long ones start shortly before they differ, so that the difference shows."""
    values = [suspect.value, suspect.expected]
    start = first_difference(suspect.value, suspect.expected) - _CELL_WIDTH // 2
    if start <= 0 or max(map(len, values)) <= _CELL_WIDTH:
        return values
    return [f"…{value[start:]}" for value in values]
