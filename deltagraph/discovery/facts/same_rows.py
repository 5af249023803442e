"""Columns that are missing together or zero together, or that are filled in only after one answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.values.cells import is_missing_word
from deltagraph.contingency import Flags, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.facts.clause import Clause
from deltagraph.discovery.facts.dependencies import stays_blank
from deltagraph.discovery.information import Associations
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.stats import exact, log_choose
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import NO, YES, Column, common_levels
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.lattice.bitsets import overlaps, pack_rows
from deltagraph.wording import listing, some, with_verb

_BLOCK = 256
"""This many states are compared with the others at a time. It bounds the memory."""


class State(NamedTuple):
    """The rows in which a column has one value. The `level` of a measurement that is 0 is None."""

    column: Column
    level: int | None

    def rows(self) -> Flags:
        return self.column.order() == 0 if self.level is None else self.column.codes == self.level

    def name(self, table: ScaledTable) -> str:
        if self.level is None:
            return f"{self.column.name}=0"
        return level_condition(table, self.column, self.level).name

    @property
    def label(self) -> str:
        return "0" if self.level is None else self.column.labels[self.level]

    @property
    def is_zero(self) -> bool:
        if self.level is None:
            return True
        points = self.column.points
        return self.level < len(points) and points[self.level] == 0

    @property
    def is_blank(self) -> bool:
        """Whether it says that there is no value, by a gap or by a word such as NA."""
        if self.level is None or self.column.is_flag:
            return self.column.is_gap and self.level == YES
        return is_missing_word(self.column.labels[self.level])


class SameRows(NamedTuple):
    """States of several columns that have the same rows. The first is the one that the others follow from."""

    states: list[State]
    broken: Flags

    @classmethod
    def of(cls, states: list[State]) -> "SameRows":
        """The exceptions are the rows that are in some of the states, but not in all."""
        rows = [state.rows() for state in states]
        return cls(states, np.logical_or.reduce(rows) & ~np.logical_and.reduce(rows))

    def says_nothing_new(self, state: State) -> bool:
        """Whether the state is a word for "does not apply": a blank, a denial, or the same word in several columns."""
        if state.level is None or state.level < state.column.n_ordered:
            return False
        is_shared = sum(other.label == state.label for other in self.states) > 1
        return state.is_blank or is_shared or state.label.casefold().startswith(("no ", "not "))

    def clause(self, table: ScaledTable) -> Clause:
        columns = [state.column for state in self.states]
        is_about_gaps = any(state.is_blank for state in self.states) or columns[-1].is_gap
        return Clause("missing" if is_about_gaps else "repeated", columns, self._text(table), self.broken)

    def _text(self, table: ScaledTable) -> str:
        first, *others = self.states
        if all(state.is_blank for state in self.states):
            text = f"{some([state.column.source for state in self.states])} are missing together"
            words = list(dict.fromkeys(state.label for state in self.states if not state.column.is_gap))
            return f"{text} (as {listing(words)})" if words else text
        if all(state.is_zero for state in self.states):
            return f"{some([state.column.name for state in self.states])} are 0 together"
        if all(state.column.is_gap for state in others):
            parts = []
            for level, word in ((NO, "filled in"), (YES, "missing")):
                names = [state.column.source for state in others if state.level == level]
                if names:
                    parts.append(f"{with_verb(names, 'is', 'are')} {word}")
            comma = "," if len(parts) > 1 else ""
            return f"{', and '.join(parts)}{comma} just where {first.name(table)}"
        names = [state.name(table) for state in others]
        return f"{with_verb(names, 'holds', 'hold')} in just the rows with {first.name(table)}"


def same_rows(associations: Associations, tied: Flags, left_out: set[Column], log_level: float) -> list[SameRows]:
    """The groups of states with nearly the same rows, each set of columns once."""
    cases = associations.cases
    has_ties = np.flatnonzero(tied.any(axis=1))
    columns = [associations.columns[place] for place in has_ties]
    states = [state for column in columns if column not in left_out for state in _states(column)]
    if not states:
        return []
    bits = np.array([pack_rows(state.rows()) for state in states])
    supports = overlaps(pack_rows(np.ones(cases.n_rows, bool))[None], bits, cases.weights)[0]
    groups = []
    for members in _groups(bits, supports, associations, log_level):
        by_column = {states[member].column.origin.column: states[member] for member in members}
        if len(by_column) > 1:
            groups.append(SameRows.of(sorted(by_column.values(), key=_following)))
    # Columns of two values give each group twice, once for each value.
    groups.sort(key=lambda group: (-len(group.states), -sum(state.is_blank or state.is_zero for state in group.states)))
    distinct: list[SameRows] = []
    for group in groups:
        own = {state.column for state in group.states}
        if not any(own <= {state.column for state in earlier.states} for earlier in distinct):
            distinct.append(group)
    return distinct


def blank_together(associations: Associations, tied: Flags, known: list[SameRows], log_level: float) -> list[SameRows]:
    """Words such as NA that mostly stand in the same rows of two columns. Unlike gaps, they would pass for values."""
    cases = associations.cases
    grouped = {state for group in known for state in group.states}
    blanks = [
        (place, state)
        for place, column in enumerate(associations.columns)
        if not column.is_flag and tied[place].any()
        for state in _states(column)
        if state.is_blank and state not in grouped
    ]
    groups = []
    while blanks:
        (a, first), *others = blanks
        rows = first.rows()
        members = [
            (b, state) for b, state in others if tied[a, b] and _mostly_agree(rows, state.rows(), cases, log_level)
        ]
        blanks = [blank for blank in others if blank not in members]
        if members:
            groups.append(SameRows.of([first, *(state for _, state in members)]))
    return groups


def _mostly_agree(one: Flags, other: Flags, cases: Cases, log_level: float) -> bool:
    both = cases.count(one & other)
    if both < max(settings.FEW_CASES, settings.MAJORITY * cases.count(one | other)):
        return False
    test = exact(two_by_two(np.array([both]), cases.count(one), cases.count(other), cases.total))
    return bool(test.excess[0] > 0 and test.log_p[0] <= log_level)


def _following(state: State) -> tuple[bool, bool, int]:
    """A key that sorts an answer before the states that say "does not apply": gaps, blanks and longer phrases."""
    return state.column.is_gap, state.is_blank, len(state.label.split())


def _states(column: Column) -> Iterator[State]:
    """The states of a column that can have the same rows as another: its common values, and a measured 0."""
    if column.is_derived and not column.is_gap:
        return
    if column.is_measured_number and (column.order() == 0).any():
        yield State(column, None)
    levels = common_levels(column)
    yield from (State(column, level) for level in levels if level >= column.n_bins)


def _groups(
    bits: np.ndarray, supports: np.ndarray, associations: Associations, log_level: float
) -> Iterator[list[int]]:
    """Groups of states with nearly the same rows, by their positions in `bits`.

    In the order of their supports, each state that is in no group yet gathers the others that are in none.
    """
    total = associations.cases.total
    order = np.argsort(supports, kind="stable")
    ascending = supports[order]
    allowed = (settings.MAX_EXCEPTIONS * np.minimum(ascending, total - ascending)).astype(np.int64)
    is_free = np.minimum(ascending, total - ascending) >= settings.FEW_CASES
    for start in range(0, len(order), _BLOCK):
        block = slice(start, start + _BLOCK)
        stop = np.searchsorted(ascending, (ascending[block] + allowed[block]).max(), side="right")
        both = overlaps(bits[order[block]], bits[order[start:stop]], associations.cases.weights)
        n_differing = ascending[block, None] + ascending[start:stop] - 2 * both
        alike = n_differing <= allowed[block, None]
        for place in (start + np.flatnonzero(alike.sum(axis=1) > 1)).tolist():
            members = start + np.flatnonzero(alike[place - start] & is_free[start:stop])
            log_chance = log_choose(total, int(allowed[place])) - log_choose(total, int(ascending[place]))
            if is_free[place] and len(members) > 1 and log_chance <= log_level:
                is_free[members] = False
                yield sorted(order[members].tolist())


def follow_ups(table: ScaledTable, associations: Associations, tied: Flags, gaps: list[int]) -> Iterator[Clause]:
    """For columns that are filled in only where another column has one value, a clause for each such value."""
    asked: dict[State, list[Column]] = {}
    all_information = np.where(tied, associations.pairs.information, 0)
    for place in gaps:
        gap = associations.columns[place]
        information = all_information[place]
        n_partners = min(settings.SHORTLIST, np.count_nonzero(information))
        for partner in np.argsort(-information, kind="stable")[:n_partners]:
            answer = _answer_before(gap, associations.columns[partner])
            if answer is not None:
                asked.setdefault(answer, []).append(gap)
                break
    for answer, own in asked.items():
        names = [gap.origin.column for gap in own]
        text = f"{with_verb(names, 'is', 'are')} filled in only where {answer.name(table)}"
        filled = np.logical_or.reduce([gap.codes == NO for gap in own])
        yield Clause("missing", [answer.column, *own], text, filled & ~answer.rows())


def _answer_before(gap: Column, column: Column) -> State | None:
    """The value of `column` outside which the column of the `gap` is never filled in, if there is one."""
    if column.is_derived or column.kind == "bins":
        return None
    cases = column.cases
    counts = cases.tally(column.codes, len(column.labels), gap.codes == NO)
    level = int(counts.argmax())
    n_filled = gap.counts[NO]
    is_only_there = stays_blank(n_filled - counts[level], cases.total - column.counts[level], n_filled / cases.total)
    is_often_answered = counts[level] >= settings.FOLLOW_UP_MIN_ANSWERED * column.counts[level]
    return State(column, level) if is_only_there and is_often_answered else None
