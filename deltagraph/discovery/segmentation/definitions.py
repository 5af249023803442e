"""A branch of splits as the fewest and plainest conditions that select the same rows: its passkey."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from deltagraph.contingency import MISSING, Flags
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.condition import (
    OR_MISSING,
    Condition,
    in_braces,
    negation,
    range_condition,
    set_condition,
)
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.segmentation.splits import Branch, Scope
from deltagraph.discovery.table.column import Column

Key = TypeVar("Key")


class Definition(NamedTuple):
    """The conditions of a segment and its rows. With `is_rest`, it is baskets defined only by items that they lack."""

    conditions: list[Condition]
    rows: Flags
    is_rest: bool = False


class Definitions:
    """Turns branches, whose sides refer to `space`, into definitions. It looks at all rows, and not at a sample."""

    def __init__(self, scope: Scope, space: Space) -> None:
        table = scope.table
        self._table = table
        self._space = space
        self._columns = list(space.columns)
        for follow_up in scope.follow_ups:
            # A definition can name a value that the search took as missing. The levels are the same.
            whole = table.column(space.columns[follow_up.column].origin)
            assert whole is not None
            self._columns[follow_up.column] = table.finely_binned(whole)
        self._is_short: dict[Branch, bool] = {}

    def is_short(self, branch: Branch) -> bool:
        """Whether the branch can define a segment. The rest of the baskets may lack any number of items."""
        if len(branch) <= settings.MAX_CONDITIONS or self._is_rest(branch):
            return True
        if branch not in self._is_short:
            self._is_short[branch] = len(self.of(branch).conditions) <= settings.MAX_CONDITIONS
        return self._is_short[branch]

    def of(self, branch: Branch) -> Definition:
        allowed = self._allowed_levels(branch)
        rows_by_column = {place: levels[self._columns[place].codes] for place, levels in allowed.items()}
        rows = self._in_all(rows_by_column.values())
        # Of two conditions that imply each other, the one that asks for a value stays, and else the earlier one.
        negations_last = sorted(allowed, key=lambda place: bool(allowed[place][MISSING]))
        self._drop_needless(rows_by_column, reversed(negations_last), rows)
        conditions: dict[Condition, Flags] = {}
        for place, own in list(rows_by_column.items()):
            column = self._columns[place]
            # This column must keep out the rows that all other columns let pass.
            intruders = self._in_all(rows_by_column.values(), but=own) & ~rows
            unwanted = self._occurring(column, intruders)
            needed = (
                self._conditions_for(column, self._occurring(column, rows), unwanted, allowed[place])
                if unwanted
                else []
            )
            conditions |= {condition: condition.rows(self._table) for condition in needed}
            # Outside the segment, these conditions can pass other rows than the branch. Later columns allow for it.
            rows_by_column[place] = self._in_all(conditions[condition] for condition in needed)
        self._drop_needless(conditions, reversed(list(conditions)), rows)
        # Put negated items last, since "not tea and milk" could be read in two ways.
        ordered = sorted(conditions, key=lambda condition: condition.name.startswith("not "))
        return Definition(ordered, rows, self._is_rest(branch))

    def _drop_needless(self, sets: dict[Key, Flags], order: Iterable[Key], rows: Flags) -> None:
        """Remove each of the sets without which the others still have just `rows` in common."""
        for key in order:
            if np.array_equal(self._in_all(sets.values(), but=sets[key]), rows):
                del sets[key]

    def _is_rest(self, branch: Branch) -> bool:
        lacks_item = (not inside and self._space.column_of(c).is_flag for c, inside in branch)
        return self._table.baskets and bool(branch) and all(lacks_item)

    def _allowed_levels(self, branch: Branch) -> dict[int, Flags]:
        """For each column of the branch, the levels that pass all its sides. The last entry is for MISSING."""
        allowed: dict[int, Flags] = {}
        for c, inside in branch:
            place = int(self._space.of[c])
            passes = np.full(len(self._columns[place].labels) + 1, not inside)
            passes[list(self._space.levels[c])] = inside
            allowed[place] = allowed.get(place, passes) & passes
        return allowed

    def _in_all(self, sets: Iterable[Flags], but: Flags | None = None) -> Flags:
        rows = np.ones(self._table.cases.n_rows, bool)
        for own in sets:
            if own is not but:
                rows &= own
        return rows

    def _occurring(self, column: Column, rows: Flags) -> list[int]:
        """The levels that some of the rows are on, ascending. MISSING comes first."""
        counts = self._table.cases.tally(column.codes.astype(np.int32) + 1, len(column.labels) + 1, rows)
        return (np.flatnonzero(counts) - 1).tolist()

    def _conditions_for(
        self, column: Column, wanted: list[int], unwanted: list[int], allowed: Flags
    ) -> list[Condition]:
        """Conditions that pass the `wanted` levels and none of the `unwanted` ones."""
        if len(wanted) == 1 and wanted != [MISSING] and column.kind != "bins":
            return [set_condition(self._table, column, wanted)]
        if self._table.context.scaling is None:
            return [negation(set_condition(self._table, column, [level]), column) for level in unwanted]
        if column.kind == "bins":
            return self._conditions_for_bins(column, wanted, unwanted, allowed)
        if _reads_as_range(column, wanted, unwanted, allowed):
            return [self._widest_run(column, wanted, allowed)]
        # A list of values keeps out the rows without a value, and a negation lets them pass.
        is_list_shorter = MISSING not in wanted and len(wanted) <= len(unwanted)
        if MISSING in unwanted or is_list_shorter:
            return [set_condition(self._table, column, wanted)]
        return [self._none_of(column, wanted, unwanted, allowed)]

    def _conditions_for_bins(
        self, column: Column, wanted: list[int], unwanted: list[int], allowed: Flags
    ) -> list[Condition]:
        if _is_range(column, wanted, unwanted):
            return [self._widest_run(column, wanted, allowed)]
        if not allowed[MISSING]:
            return [set_condition(self._table, column, wanted)]
        # Rows without a number are wanted, and only a negation lets them pass.
        n_bins = column.n_ordered
        bins = np.flatnonzero(allowed[:n_bins]).tolist()
        words = [level for level in unwanted if level >= n_bins]
        conditions = [negation(set_condition(self._table, column, [level]), column) for level in words]
        ends = [(0, bins[0]), (bins[-1] + 1, n_bins)] if bins else [(0, 1), (1, n_bins)]
        for start, stop in ends:
            if any(start <= level < stop for level in unwanted):
                conditions.append(self._outside(column, start, stop, wanted))
        return conditions

    def _none_of(self, column: Column, wanted: list[int], unwanted: list[int], allowed: Flags) -> Condition:
        """The negation of the `unwanted` levels, under its shortest name."""
        if len(unwanted) > 1 and _reads_as_range(column, unwanted, wanted, ~allowed):
            return self._outside(column, *_span(column, unwanted, ~allowed), wanted)
        ruled_out = set_condition(self._table, column, unwanted)
        if len(wanted) == 2 and MISSING in wanted:
            name = set_condition(self._table, column, wanted[1:]).name + OR_MISSING
        elif len(unwanted) > 1:
            name = f"{column.name} not in {in_braces(column, unwanted)}"
        else:
            return negation(ruled_out, column)
        return ruled_out._replace(name=name, negated=True)

    def _outside(self, column: Column, start: int, stop: int, wanted: list[int]) -> Condition:
        """The negation of a range. Where it can, its name says what the rows have, as in "age>=30 or missing"."""
        condition = range_condition(self._table, column, start, stop)
        name = f"not {condition.name}"
        if _is_open_at_one_end(column, start, stop):
            other_side = (
                range_condition(self._table, column, 0, start)
                if start
                else range_condition(self._table, column, stop, column.n_ordered)
            )
            words = [column.labels[level] for level in wanted if level >= column.n_ordered]
            name = " or ".join([other_side.name, *words])
            if MISSING in wanted:
                name += OR_MISSING
        return condition._replace(name=name, negated=True)

    def _widest_run(self, column: Column, wanted: list[int], allowed: Flags) -> Condition:
        start, stop = _span(column, wanted, allowed)
        if stop - start < column.n_ordered:
            return range_condition(self._table, column, start, stop)
        # All numbers pass, and only words do not.
        if column.points:
            return Condition(f"{column.name} is a {column.axis}", column.origin)
        return set_condition(self._table, column, list(range(start, stop)))


def _is_range(column: Column, levels: list[int], others: list[int]) -> bool:
    """Whether the levels are in the column's order, with none of the others between them."""
    in_order = column.is_ordered and levels[0] >= 0 and levels[-1] < column.n_ordered
    return in_order and not any(levels[0] < level < levels[-1] for level in others)


def _reads_as_range(column: Column, levels: list[int], others: list[int], allowed: Flags) -> bool:
    """Whether to name the levels as a range. A few values from the middle of an order read better as a list."""
    if not _is_range(column, levels, others):
        return False
    start, stop = _span(column, levels, allowed)
    return _is_open_at_one_end(column, start, stop) or len(levels) > settings.MAX_VALUES_IN_A_SET


def _is_open_at_one_end(column: Column, start: int, stop: int) -> bool:
    return (start == 0) != (stop == column.n_ordered)


def _span(column: Column, levels: list[int], allowed: Flags) -> tuple[int, int]:
    """The start and stop of the levels, widened to the cuts that were made, so that new rows fall into no gap."""
    start = levels[0]
    stop = levels[-1] + 1
    while start > 0 and allowed[start - 1]:
        start -= 1
    while stop < column.n_ordered and allowed[stop]:
        stop += 1
    return start, stop
