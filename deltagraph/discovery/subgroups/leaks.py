"""Target leakage: the columns that restate a target, or are filled in because of it. They would hide all else."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.context.tables.values.cells import is_missing_word
from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.facts.dependencies import stays_blank
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.results import Fact
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.wording import with_verb

_SINGULAR = {"restate": "restates", "are": "is"}
"""The first word of each reason, for a single column."""


def check_keep(keep: str | Iterable[str], target: object) -> None:
    if keep and target is None:
        raise DeltaGraphError("keep names columns that seem to restate a target. Give a target too, or leave it out.")


def without_leaks(
    structure: Structure, outcomes: Sequence[Outcome], keep: str | Iterable[str]
) -> tuple[list[Column], list[Fact]]:
    """The columns that may explain the target, and a fact that names the others, if there are any."""
    table = structure.table
    target = outcomes[0].target.column
    kept = _kept(table, [keep] if isinstance(keep, str) else list(keep))
    leaking = {name: reason for name, reason in _leaks(structure, outcomes).items() if name not in kept}
    columns = []
    for column in table.searched:
        is_leak = not column.sources.isdisjoint(leaking)
        is_left_out = is_leak or column.origin in structure.repeated
        if target not in column.sources and (column.name in kept or not is_left_out):
            columns.append(column)
    return columns, list(_leak_facts(table, target, leaking))


def _kept(table: ScaledTable, keep: list[str]) -> set[str]:
    names = [column.name for column in table.searched]
    for name in keep:
        if name not in names:
            raise unknown_name("column", name, names)
    return set(keep)


def _leak_facts(table: ScaledTable, target: str, leaking: dict[str, str]) -> Iterator[Fact]:
    if not leaking:
        return
    clauses = []
    for reason in dict.fromkeys(leaking.values()):
        names = [name for name in leaking if leaking[name] == reason]
        verb, _, rest = reason.partition(" ")
        clauses.append(f"{with_verb(names, _SINGULAR[verb], verb)} {rest}")
    flag = table.flag("keep", next(iter(leaking)))
    subject = "it" if len(leaking) == 1 else "one"
    sentence = (
        f"Left out: {'; '.join(clauses)}. If {subject} is a real cause, keep it with {flag}. "
        "Other columns may give the target away too: only the plainest leaks can be seen in the data."
    )
    yield Fact(kind="repeated", names=[target, *leaking], sentence=sentence)


def _leaks(structure: Structure, outcomes: Sequence[Outcome]) -> dict[str, str]:
    """The name of each column that gives away the target, with the reason in words that follow "they"."""
    table = structure.table
    own = outcomes[0].target.origin
    reasons = dict(_by_facts(structure, own))
    column = table.column(own)
    has_two_values = column is None or column.n_occurring <= 2
    others = _other_columns(structure, own)
    for target, values in outcomes:
        # The user chose the ends of a range, so no column was filled in because of it. There the facts alone decide.
        if target.kind != "value":
            continue
        for other in others:
            if other.name not in reasons:
                reason = _restates(other, values == 1, values == 0, has_two_values)
                if reason:
                    reasons[other.name] = reason
    for other in table.columns:
        if _is_named_as_date_of(other, own):
            reasons.setdefault(other.name, "are named as the date of the target")
    # A column that repeats a leak is one too.
    for clause in structure.clauses:
        names = [column.name for column in clause.columns if column.origin != own and not column.is_derived]
        leaking = [name for name in names if name in reasons]
        if leaking and clause.kind in ("repeated", "quantity"):
            for name in names:
                reasons.setdefault(name, reasons[leaking[0]])
    return {column.name: reasons[column.name] for column in table.searched if column.name in reasons}


def _other_columns(structure: Structure, own: Origin) -> list[Column]:
    """The searched columns of the table beside the target's, with the values that the facts set aside."""
    columns = (structure.table.column(column.origin) for column in structure.associations.columns)
    return [column for column in columns if column and not column.is_derived and column.origin != own]


def _is_named_as_date_of(column: Column, target: Origin) -> bool:
    """Whether a column of dates has all words of the target's name, as "churn date" has for "churn"."""
    if column.axis != "date" or column.origin.column == target.column:
        return False
    words = set(words_of(target.column))
    return bool(words) and words <= set(words_of(column.name))


def _by_facts(structure: Structure, own: Origin) -> Iterator[tuple[str, str]]:
    """The columns that a fact joins to the target's own."""
    for found in structure.dependencies:
        if own in (found.source.origin, found.dependent.origin):
            other = found.dependent if found.source.origin == own else found.source
            yield other.name, "restate the target"
    for clause in structure.clauses:
        first, *others = clause.columns
        if own not in (column.origin for column in clause.columns):
            continue
        if clause.kind == "formula":
            # The parts give away their total, and a total gives away its part. One part does not give away another.
            leaking = others if first.origin == own else [first]
            yield from ((column.name, "are in one formula with the target") for column in leaking)
        elif len(others) == 1 or clause.kind != "determined":
            yield from ((column.name, "restate the target") for column in clause.columns if column.origin != own)


def _restates(column: Column, yes: Flags, no: Flags, with_thresholds: bool) -> str | None:
    """Why the column gives away which rows have the target, or None if it does not."""
    cases = column.cases
    # The first place counts the rows in which the column is missing.
    counts = np.array([cases.tally(column.codes + 1, len(column.labels) + 1, rows) for rows in (yes, no)])
    totals = counts.sum(axis=1)
    if totals.min() < settings.ENOUGH_CASES:
        return None
    allowed = _allowed_errors(totals.min())
    errors = _errors(counts, totals)
    if errors[0] <= allowed or _is_filled_on_one_side(totals - counts[:, 0], totals):
        return "are filled in or blank because of the target"
    if errors.min() <= allowed:
        return "restate the target"
    for blank in _blank_values(column, yes, no):
        filled = totals - counts[:, 0] - blank
        if _is_filled_on_one_side(filled, totals) and (filled / totals).max() >= settings.MAJORITY:
            return "are filled in or blank because of the target"
    if with_thresholds and column.is_ordered and is_split_by_a_threshold(column, yes, no):
        return "restate the target through a threshold"
    return None


def _errors(inside: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """For conditions that hold in this many rows with and without the target: the fewer of the errors either way."""
    errors = totals[0] - inside[0] + inside[1]
    return np.minimum(errors, totals.sum() - errors)


def _is_filled_on_one_side(filled: np.ndarray, totals: np.ndarray) -> bool:
    """Whether nearly all values lie on one side of the target. Both arrays count the rows with and without it."""
    side = int((filled / totals).argmax())
    share = totals[side] / totals.sum()
    is_clear = filled[side] * math.log(share) <= settings.LEAK_LOG_CHANCE
    return bool(is_clear and stays_blank(filled, totals, filled.sum() / totals.sum())[1 - side])


def _blank_values(column: Column, yes: Flags, no: Flags) -> Iterator[np.ndarray]:
    """For each value that can stand for "does not apply", its rows with and without the target."""
    cases = column.cases
    blanks = [column.codes == level for level, text in enumerate(column.labels) if is_missing_word(text)]
    if column.is_measured_number:
        blanks.append(column.order() == 0)
    return (np.array([cases.count(blank & yes), cases.count(blank & no)]) for blank in blanks)


def is_split_by_a_threshold(column: Column, yes: Flags, no: Flags) -> bool:
    """Whether nearly all of the rows `yes` lie on one side of some number, and the rows `no` on the other."""
    smaller_side = min(map(column.cases.count, (yes, no)))
    return _errors_of_threshold(column, yes, no) <= _allowed_errors(smaller_side)


def _allowed_errors(smaller_side: int) -> float:
    """The most rows in which a condition that restates a target may differ from it. Each side may have exceptions."""
    return 2 * settings.MAX_EXCEPTIONS * smaller_side


def _errors_of_threshold(column: Column, yes: Flags, no: Flags) -> int:
    """The fewest rows that any threshold puts on the wrong side. Rows without a number go where they fit best."""
    cases = column.cases
    numbers = column.order()
    sides = [cases.distinct(numbers, rows) for rows in (yes, no)]
    cuts = np.union1d(sides[0][0], sides[1][0])
    if not len(cuts):
        return cases.total
    below = []
    for points, counts in sides:
        before_each_point = np.append(0, np.cumsum(counts))
        below.append(before_each_point[np.searchsorted(points, cuts)])
    totals = np.array([counts.sum() for _, counts in sides])
    errors_without_number = min(cases.count(np.isnan(numbers) & rows) for rows in (yes, no))
    return int(_errors(np.array(below), totals).min()) + errors_without_number
