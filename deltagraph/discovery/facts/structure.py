"""Gathers the facts about a table, and joins the columns of each into a family."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from deltagraph.context.tables.scaling.roles import holds_codes
from deltagraph.context.tables.values.cells import FEW_NUMBERS, truth
from deltagraph.contingency import MISSING, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.facts.clause import Clause, Families
from deltagraph.discovery.facts.dependencies import Dependency, dependencies
from deltagraph.discovery.facts.formulas import Formula, find_formulas
from deltagraph.discovery.facts.quantities import classes_of_numbers, same_quantities
from deltagraph.discovery.facts.same_rows import SameRows, blank_together, follow_ups, same_rows
from deltagraph.discovery.facts.spelling import constant_clauses, constant_level, name_of
from deltagraph.discovery.information import Associations
from deltagraph.discovery.patterns.condition import Condition, level_condition
from deltagraph.discovery.results import Fact
from deltagraph.discovery.stats import Correction, chi_square_z
from deltagraph.discovery.table.column import Column, Origin, by_value
from deltagraph.discovery.table.scaled_table import ScaledTable, unmined_columns
from deltagraph.wording import some, with_verb

_SAME_ANSWERS = ((True, True), (False, False))


class Structure:
    """How a table is built. A fact that could be a coincidence, as in a very short table, is not a fact.

    Attributes:
        associations: The ties between the columns that vary. A value that follows from another answer is missing there.
        repeated: The columns that only repeat another one. Answers use that one.
        set_aside: The values that follow from another answer, such as "No internet service".
        dependencies: Each column that determines another.
        formulas: The sums and products.
        clauses: Every clause that joins the values of columns, also those left out because others imply them.
    """

    def __init__(self, table: ScaledTable, alpha: float, threads: int = 1) -> None:
        self.table = table
        self._alpha = alpha
        levels = {column: constant_level(column) for column in table.searched}
        self._constants = {column: level for column, level in levels.items() if level is not None}
        # Items that are always bought together are a finding, and not a flaw of the table.
        searched = [] if table.baskets else table.searched
        varying = [column for column in searched if column not in self._constants and column.counts.any()]
        self.associations = Associations(_without_rarest_flags(varying), table.cases, threads)
        self._least_z = self.associations.least_z(settings.FACTS_SHARE_OF_ALPHA * alpha)
        self.repeated: set[Origin] = set()
        self.set_aside: list[Condition] = []
        self.dependencies: list[Dependency] = []
        self.formulas: list[Formula] = []
        self._families = Families()
        self.clauses = self._families.all_clauses
        self._unmined: list[Column] = []
        self._apart: list[Clause] = []
        """Facts that make no family, because ties among the values of their columns can still be findings."""
        if len(varying) > 1:
            self._search()

    @cached_property
    def tied(self) -> Flags:
        """Which pairs of columns are tied beyond chance. A column is not tied to what is derived from it."""
        return self._tied(self.associations) & (self.z > self._least_z)

    @cached_property
    def z(self) -> Floats:
        """How far each pair of columns is tied beyond chance, in standard deviations."""
        statistic, freedom, _ = self.associations.pairs
        return chi_square_z(statistic / self.repeats, freedom).round(6)

    @cached_property
    def repeats(self) -> Floats:
        """For each pair of columns, how many rows are one case of their tie.

        The lines of one order share its date and its customer. Between such columns, each order counts only once.
        """
        columns = self.associations.columns
        repeats = np.ones((len(columns), len(columns)))
        for key in {found.source for found in self.dependencies if found.source in self._unmined}:
            fixed = {found.dependent.name for found in self.dependencies if found.source is key}
            places = [place for place, column in enumerate(columns) if column.sources <= fixed]
            among = np.ix_(places, places)
            rows_per_key = (key.counts / key.counts.sum()) @ key.counts
            repeats[among] = np.maximum(repeats[among], rows_per_key)
        return repeats

    @cached_property
    def facts(self) -> list[Fact]:
        table = self.table
        facts = []
        for clause in constant_clauses(table, self._constants):
            names = [name_of(table, column, self._constants[column]) for column in clause.columns]
            facts.append(self._fact([clause], names))
        for clauses in [*self._families.clauses(), *([clause] for clause in self._apart)]:
            names = [column.source for clause in clauses for column in clause.columns]
            facts.append(self._fact(clauses, list(dict.fromkeys(names))))
        return facts

    @cached_property
    def families(self) -> list[list[str]]:
        """The families by name. Columns that share only their gaps are one too, unless their values are tied."""
        named = Families()
        columns = self.associations.columns
        for clauses in self._families.clauses():
            named.join(Origin(c.source) for clause in clauses for c in clause.columns if not c.is_derived)
        for clause in self._apart:
            if clause.kind == "determined":
                continue
            roots = [named.root(Origin(column.source)) for column in clause.columns]
            own = [named.root(Origin(column.source)) for column in columns]
            places = [place for place, root in enumerate(own) if root in roots and not columns[place].is_gap]
            has_ties = any(self.tied[a, b] and own[a] != own[b] for a in places for b in places)
            if not has_ties:
                named.join(roots)
        return [[origin.column for origin in family] for family in named.members()]

    def family_of(self, origin: Origin) -> Origin:
        """One origin that stands for all columns whose values the facts join to this one."""
        return self._families.root(origin)

    def _in_one_family(self, columns: Iterable[Column]) -> bool:
        """Whether facts have joined the user's columns that these are, or are derived from."""
        return len({self.family_of(Origin(column.source)) for column in columns}) == 1

    @cached_property
    def related(self) -> list[list[Origin]]:
        """The columns of each fact that makes no family."""
        return [[Origin(column.source) for column in clause.columns] for clause in self._apart]

    def _fact(self, clauses: Sequence[Clause], names: list[str]) -> Fact:
        cases = self.table.cases
        return Fact(
            kind=clauses[0].kind,
            names=names,
            sentence="; ".join(clause.with_exceptions(cases) for clause in clauses) + ".",
            exceptions=cases.count(np.logical_or.reduce([clause.broken for clause in clauses])),
        )

    def _tied(self, associations: Associations) -> Flags:
        """Like `tied`, but with each row as a case of its own. The facts are needed to tell which rows are not."""
        sources = [column.sources for column in associations.columns]
        tied = associations.pairs.z > self._least_z
        for a, column in enumerate(associations.columns):
            if column.is_derived:
                related = [bool(sources[a] & other) for other in sources]
                tied[a, related] = tied[related, a] = False
        return tied

    def _search(self) -> None:
        """Look for each kind of fact in turn. A column that repeats another takes no part in the later steps."""
        associations = self.associations
        columns = associations.columns
        tied = self._tied(associations)
        n_values = sum(len(column.labels) for column in columns)
        log_level = Correction(n_values, self._alpha).log_level(2)

        self._unmined = list(unmined_columns(self.table))
        keys = [*filter(None, map(_as_key, columns)), *self._unmined]
        self.dependencies = _nontrivial(list(dependencies(keys, self.table.cases, log_level)), len(keys))
        self._add_all(self._copies(keys))
        self._same_quantities(tied)

        in_use = np.array([column.origin not in self.repeated for column in columns])
        tied &= np.outer(in_use, in_use)
        self.formulas = list(find_formulas(associations, tied))
        self._add_all(formula.clause() for formula in self.formulas)
        self._determinations()
        self._add_all(classes_of_numbers(associations, tied))

        left_out = {column for column in columns if column.origin in self.repeated}
        groups = same_rows(associations, tied, left_out, log_level)
        groups += blank_together(associations, tied, groups, log_level)
        for group in groups:
            self._same_rows(group)
        # A gap needs no further explanation if it has the same rows as an answer.
        led_by_answers = [group for group in groups if not group.states[0].column.is_gap]
        settled = left_out | {state.column for group in led_by_answers for state in group.states}
        gaps = [place for place, column in enumerate(columns) if column.is_gap and column not in settled]
        self._follow_ups(follow_ups(self.table, associations, tied, gaps))
        self.associations = associations.with_columns(self._without_set_aside(groups))

    def _same_quantities(self, tied: Flags) -> None:
        """Of two forms of one quantity, answers use the first, unless it is a derived column."""
        for clause in same_quantities(self.associations, tied):
            if self._families.add(clause):
                first, second = clause.columns
                self.repeated.add(first.origin if first.is_derived else second.origin)

    def _add_all(self, clauses: Iterable[Clause]) -> None:
        for clause in clauses:
            self._families.add(clause)

    def _copies(self, keys: Sequence[Column]) -> Iterator[Clause]:
        """Columns that determine each other. The one that is kept has words rather than codes, or comes first."""
        by_pair = {(found.source, found.dependent): found for found in self.dependencies}
        for kept in sorted(keys, key=lambda column: (column in self._unmined, holds_codes(column.name, column.labels))):
            if kept.origin in self.repeated:
                continue
            mutual = [by_pair[kept, other] for other in keys if (kept, other) in by_pair and (other, kept) in by_pair]
            copies = [
                found
                for found in mutual
                if found.dependent.origin not in self.repeated and _is_copy(found, by_pair[found.dependent, kept])
            ]
            if copies:
                self.repeated.update(found.dependent.origin for found in copies)
                yield _repeat_clause(kept, copies)

    def _determinations(self) -> None:
        """Add the dependencies, starting from the column that determines most."""
        by_source: dict[Column, list[Dependency]] = {}
        for found in self.dependencies:
            if not {found.source.origin, found.dependent.origin} & self.repeated:
                by_source.setdefault(found.source, []).append(found)
        for source in sorted(by_source, key=lambda source: (source in self._unmined, -len(by_source[source]))):
            roots = {self.family_of(source.origin)}
            new = []
            for found in sorted(by_source[source], key=lambda found: -len(found.dependent.labels)):
                root = self.family_of(found.dependent.origin)
                if root not in roots:
                    roots.add(root)
                    new.append(found)
            if not new:
                continue
            dependents = [found.dependent for found in by_source[source] if found in new]
            text = f"{source.name} determines {some([column.name for column in dependents])}"
            broken = np.logical_or.reduce([found.broken for found in new])
            clause = Clause("determined", [source, *dependents], text, broken)
            # A customer's number determines all that is known of the customer, and those columns are no family.
            if source in self._unmined and len(new) > 1:
                self._apart.append(clause)
            else:
                self._families.add(clause)

    def _same_rows(self, group: SameRows) -> None:
        clause = group.clause(self.table)
        if self._in_one_family(clause.columns):
            return
        are_gaps_of_first = all(state.column.is_gap for state in group.states[1:])
        is_about_zeros = any(state.is_zero for state in group.states)
        are_two_valued = all(len(column.labels) == 2 for column in clause.columns)
        if are_gaps_of_first:
            self._apart.append(clause)
            self._families.join(column.origin for column in clause.columns)
        elif is_about_zeros or are_two_valued:
            self._families.add(clause)
        else:
            self._apart.append(clause)
        # Of gaps that are the same, answers need one at most.
        self.repeated.update(column.origin for column in clause.columns[1:] if column.is_gap)

    def _follow_ups(self, clauses: Iterable[Clause]) -> None:
        for clause in clauses:
            if not self._in_one_family(clause.columns):
                self._apart.append(clause)
            self._families.join(column.origin for column in clause.columns)

    def _without_set_aside(self, groups: Sequence[SameRows]) -> dict[int, Column]:
        """The columns that have a value which only follows from another answer, with a gap in its place."""
        places = {column.origin: place for place, column in enumerate(self.associations.columns)}
        changed: dict[int, Column] = {}
        for group in groups:
            # The first state is the answer that the others follow from, unless it is a blank itself.
            following = group.states if group.states[0].is_blank else group.states[1:]
            for state in following:
                place = places[state.column.origin]
                column = changed.get(place, state.column)
                if state.level is not None and group.says_nothing_new(state) and column.n_occurring > 2:
                    changed[place] = column.with_codes(np.where(state.rows(), MISSING, column.codes))
                    self.set_aside.append(level_condition(self.table, column, state.level))
        return changed


def _without_rarest_flags(columns: list[Column]) -> list[Column]:
    """The pairs of columns are too many to count if a list has thousands of options."""
    flags = sorted((column for column in columns if column.is_flag), key=lambda column: -column.counts.min())
    dropped = set(flags[settings.FACTS_MAX_FLAGS :])
    return [column for column in columns if column not in dropped]


def _as_key(column: Column) -> Column | None:
    """The column with a level for each value, if it can take part in a dependency."""
    if column.is_derived or column.load_yes is not None:
        return None
    if not column.is_measurement:
        return column
    return by_value(column, settings.FACTS_MAX_DATES if column.axis == "date" else settings.FACTS_MAX_KEYS)


def _nontrivial(found: list[Dependency], n_columns: int) -> list[Dependency]:
    """The dependencies without those that a measurement has for trivial reasons.

    If it determines every other column, its rows are merely copied. If it leads to only a few values, those merely lie
    far apart in it.
    """
    n_dependents = Counter(one.source for one in found)
    kept = []
    for one in found:
        is_measured = len(one.source.points) > FEW_NUMBERS
        fixes_all = n_columns > 3 and n_dependents[one.source] == n_columns - 1
        fixes_few_values = len(np.unique(one.image[one.image != MISSING])) < settings.FACTS_MIN_VALUES_FIXED
        if not (is_measured and (fixes_all or fixes_few_values)):
            kept.append(one)
    return kept


def _is_copy(there: Dependency, back: Dependency) -> bool:
    """Whether two columns that determine each other are filled in for the same rows, and have the same values."""
    cases = there.source.cases
    for one, other in ((there, back), (back, there)):
        levels = np.flatnonzero(one.image != MISSING)
        # The levels that do not come back to themselves share their counterpart with another. A rare one may be a typo.
        merged = levels[other.image[one.image[levels]] != levels]
        most = max(settings.FEW_CASES - 1, settings.MAX_EXCEPTIONS / 2 * cases.total)
        if one.source.counts[merged].max(initial=0) > most:
            return False
    return cases.count(there.source.known != there.dependent.known) <= settings.MAX_EXCEPTIONS * cases.total


def _has_same_values(copy: Dependency) -> bool:
    """Whether nearly all rows have the same value in both columns. Yes and no may be spelt in any way."""
    levels = np.flatnonzero(copy.image != MISSING)
    pairs = ((copy.source.labels[level], copy.dependent.labels[copy.image[level]]) for level in levels.tolist())
    same = [one.casefold() == other.casefold() or (truth(one), truth(other)) in _SAME_ANSWERS for one, other in pairs]
    counts = copy.source.counts[levels]
    return bool(counts[same].sum() >= (1 - settings.MAX_EXCEPTIONS) * counts.sum())


def _repeat_clause(kept: Column, copies: Sequence[Dependency]) -> Clause:
    names = [found.dependent.name for found in copies]
    are_equal = all(map(_has_same_values, copies))
    if are_equal:
        text = f"{with_verb(names, 'repeats', 'repeat')} {kept.name}"
    else:
        text = f"{some([*names, kept.name])} determine each other"
    levels = np.flatnonzero(copies[0].image != MISSING).tolist()
    if not are_equal and len(copies) == 1 and 2 < len(levels) <= settings.FACTS_MAX_PAIRS_NAMED:
        pairs = (f"{copies[0].dependent.labels[copies[0].image[level]]} for {kept.labels[level]}" for level in levels)
        text += f" ({', '.join(pairs)})"
    broken = np.logical_or.reduce([found.broken for found in copies])
    return Clause("repeated", [kept, *(found.dependent for found in copies)], text, broken)
