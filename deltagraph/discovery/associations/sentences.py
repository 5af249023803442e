"""Puts a candidate into words. Each number in a sentence can be counted again in the user's table."""

import numpy as np

from deltagraph.context.tables.values.notation import is_year, spell
from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.associations.candidates import Candidate, cell_gains
from deltagraph.discovery.associations.selection import Selected
from deltagraph.discovery.patterns.condition import Condition, level_condition
from deltagraph.discovery.patterns.head import shares_in
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.table.column import SPANS, YES, Column
from deltagraph.discovery.text import nearly_all, numbers_apart, shares_apart
from deltagraph.lattice.bitsets import size_of
from deltagraph.wording import all_of, by_chance, listing, rows_have


class AssociationSentences:
    """`set_aside` are the values that the tests count as missing."""

    def __init__(self, space: Space, set_aside: list[Condition]) -> None:
        self._space = space
        self._cases = space.cases
        self._noun = space.table.noun
        self._set_aside = set_aside

    def __call__(self, selected: Selected) -> str:
        candidate, head = selected
        columns = [self._space.column_of(c) for c in candidate.ids]
        sentence = None
        if candidate.form == "trend":
            sentence = self._trend(candidate, columns)
        elif candidate.form == "contrast":
            sentence = self._contrast(candidate, columns)
        elif candidate.kind == "group" and len(columns) == 2:
            sentence = self._throughout(candidate)
        if sentence:
            return sentence
        shares = shares_in(self._space, self._space.pattern(candidate.ids).extent, head[len(candidate.ids) :])
        return self._pattern(candidate) + "." + nearly_all({self._name(c): value for c, value in shares.items()})

    def _name(self, c: int) -> str:
        return self._space.conditions[c].name

    def _pattern(self, candidate: Candidate) -> str:
        names = listing([self._name(c) for c in sorted(candidate.ids)])
        have = f"{self._among(candidate)}{rows_have(candidate.tested.support, self._noun)} {all_of(len(candidate.ids))}"
        expected = by_chance(candidate.tested.expected)
        if candidate.kind == "interaction":
            smaller = "pairs" if len(candidate.ids) == 3 else "smaller combinations"
            return f"{names} interact: {have}, where their {smaller} would suggest {expected}"
        if candidate.kind == "exclusion":
            return f"{names} avoid each other: {have}, where chance would give {expected}"
        claim = f"{names} go together: {have}, where chance would give {expected}"
        if len(candidate.ids) == 2 or candidate.pivot is None:
            return claim
        return f"{claim} if {self._name(candidate.pivot)} were unrelated"

    def _among(self, candidate: Candidate) -> str:
        """Names the rows that the test counted, if those are not all."""
        space = self._space
        known = size_of(space.pattern(candidate.ids).known, self._cases.weights)
        if known == self._cases.total:
            return ""
        columns = [space.columns[column] for column in sorted(space.places_of(candidate.ids))]
        gappy = [column for column in columns if column.n_missing]
        origins = [column.origin for column in gappy]
        words = [value for condition in self._set_aside if condition.origin in origins for value in condition.values]
        other = f" other than {listing(list(dict.fromkeys(words)))}" if words else ""
        return f"of the {known:,} {self._noun}s with a value{other} in {listing([c.name for c in gappy])}, "

    def _trend(self, candidate: Candidate, columns: list[Column]) -> str:
        subject, *others = columns
        if len(columns) == 2 and _as_subject(others[0]) > _as_subject(subject):
            subject, *others = reversed(columns)
        correlations = {column.name: self._cases.rank_correlation(subject.order(), column.order()) for column in others}
        rising = [name for name, value in correlations.items() if value > 0]
        falling = [name for name, value in correlations.items() if value <= 0]
        verbs = []
        if rising:
            verbs.append(f"rises with {listing(rising)}")
        if falling:
            verbs.append(f"falls with rising {listing(falling)}")
        figures = listing([f"{correlations[name]:.2f}" for name in (*rising, *falling)])
        measure = "rank correlations" if len(others) > 1 else "rank correlation"
        claim = f"{subject.name} {', and '.join(verbs)} ({measure} {figures})"
        other = others[0]
        levels = [level for level in self._comparable(other, subject) if level < other.n_ordered]
        if len(levels) < 2:
            return f"{claim}: {self._pattern(candidate)}."
        return f"{claim}: {self._compared(subject, other, [levels[0], levels[-1]], candidate)}."

    def _contrast(self, candidate: Candidate, columns: list[Column]) -> str | None:
        """Compares the value of the candidate with the one that differs most from it."""
        kinds, first, *others = columns
        levels = self._comparable(kinds, first)
        value = candidate.ids[0]
        own = [level for level in levels if self._space.starts[value] <= level < self._space.stops[value]]
        if len(levels) < 2 or (others and not own):
            return None
        known = ~np.isnan(first.order())
        ranks = np.zeros(len(known))
        ranks[known] = self._cases.ranks(first.order(), known)
        heights = {level: round(self._cases.mean(ranks, known & (kinds.codes == level)), 9) for level in levels}
        start = own[0] if others else max(levels, key=heights.__getitem__)
        distances = {level: abs(heights[level] - heights[start]) for level in levels if level != start}
        ends = [start, max(distances, key=distances.__getitem__)]
        by = f"whether {kinds.name}" if kinds.is_gap else kinds.name
        sentence = f"{first.name} differs by {by}: {self._compared(first, kinds, ends, candidate)}."
        if not others:
            return sentence
        groups = [kinds.codes == level for level in ends]
        clauses = []
        for column in others:
            what, one, other = self._figures(column, groups, candidate)
            clauses.append(f"{column.name} ({what} {one} and {other})")
        return f"{sentence} So {'does' if len(others) == 1 else 'do'} {listing(clauses)}."

    def _throughout(self, candidate: Candidate) -> str | None:
        """The sentence for two columns with several clear pairs of values, or None if one pair says it all."""
        cells = self._further_cells(candidate)
        if not cells:
            return None
        first, second = (self._space.column_of(c).name for c in sorted(candidate.ids))
        clearest = self._pattern(candidate)
        return f"{first} and {second} are tied throughout. Most clearly, {clearest}. So do {'; '.join(cells)}."

    def _further_cells(self, candidate: Candidate) -> list[str]:
        """The other clear pairs of values, each with values of its own."""
        space = self._space
        ids = sorted(candidate.ids)
        if any(space.column_of(c).n_occurring <= 2 for c in ids):
            return []
        these, those, gains = cell_gains(space, *space.places_of(ids))
        least = max(settings.TEXT_MIN_OF_MAIN_CELL * gains.max(), settings.TEXT_MIN_CELL_GAIN)
        cells: list[str] = []
        while len(cells) < settings.TEXT_MAX_CELLS - 1:
            gains[self._overlapping(these, ids[0])] = 0
            gains[:, self._overlapping(those, ids[1])] = 0
            i, j = np.unravel_index(gains.argmax(), gains.shape)
            if gains[i, j] < least:
                break
            pair = [int(these[i]), int(those[j])]
            # The opposite of both conditions only says the same again.
            if all(self._are_opposites(one, other) for one, other in zip(ids, pair, strict=True)):
                break
            ids = pair
            tested = space.pattern(ids).as_group()[0]
            names = listing([self._name(c) for c in ids])
            cells.append(f"{names} ({tested.support:,} against {by_chance(tested.expected)})")
        return cells

    def _are_opposites(self, one: int, other: int) -> bool:
        space = self._space
        return bool(space.supports[[one, other]].sum() == space.column_of(one).counts.sum())

    def _overlapping(self, ids: np.ndarray, c: int) -> Flags:
        space = self._space
        return (space.starts[ids] < space.stops[c]) & (space.stops[ids] > space.starts[c])

    def _comparable(self, column: Column, subject: Column) -> list[int]:
        """The levels of a column that have enough rows with a value of `subject` for a figure."""
        counts = self._cases.tally(column.codes, len(column.labels), ~np.isnan(subject.order()))
        least = max(settings.ENOUGH_CASES, settings.TEXT_MIN_SHARE_TO_COMPARE * counts.sum())
        return np.flatnonzero(counts >= least).tolist()

    def _compared(self, subject: Column, other: Column, levels: list[int], candidate: Candidate) -> str:
        """The figure of `subject` on two levels of another column."""
        names = [level_condition(self._space.table, other, level).name for level in levels]
        what, first, second = self._figures(subject, [other.codes == level for level in levels], candidate)
        if other.is_flag and not other.is_gap:
            names = [f"the {self._noun}s {'with' if level == YES else 'without'} {other.name}" for level in levels]
            return f"its {what} is {first} in {names[0]}, and {second} in {names[1]}"
        return f"its {what} is {first} where {names[0]}, and {second} where {names[1]}"

    def _figures(self, column: Column, groups: list[Flags], candidate: Candidate) -> tuple[str, str, str]:
        """What to compare, and its value in two groups of rows. Without numbers, that is the share of a range."""
        cases = self._cases
        if column.numbers is None:
            return self._shares_of_range(column, groups, candidate)
        groups = [rows & ~np.isnan(column.numbers) for rows in groups]
        first, second = _pair(column, [cases.median(column.numbers, rows) for rows in groups])
        # Medians hide the differences of a rating, and of a number that is 0 in most rows.
        medians_tell = column.kind == "bins" and first != second
        can_average = column.axis == "number" and all(rows.any() for rows in groups)
        if medians_tell or not can_average:
            return "median", first, second
        first, second = _pair(column, [cases.mean(column.numbers, rows) for rows in groups])
        return "average", first, second

    def _shares_of_range(self, column: Column, groups: list[Flags], candidate: Candidate) -> tuple[str, str, str]:
        """`_figures` for a column without numbers: how much of each group meets the candidate's condition on it."""
        cases = self._cases
        own = next(c for c in candidate.ids if self._space.column_of(c) is column)
        inside = self._space.rows(own)
        known = [rows & column.known for rows in groups]
        first, second = shares_apart(*(cases.count(rows & inside) / max(cases.count(rows), 1) for rows in known))
        values = self._name(own).removeprefix(f"{column.name}=")
        among = " among its values" if column.n_missing else ""
        return f"share of {values}{among}", first, second


def _as_subject(column: Column) -> tuple[bool, bool]:
    """A key that is highest for the best subject of a sentence: a column with numbers, and best with plain ones."""
    return column.numbers is not None, column.axis == "number"


def _pair(column: Column, values: list[float]) -> list[str]:
    """Two figures of a column, to be set against each other."""
    if column.axis == "number":
        are_years = all(map(is_year, column.points[1:]))
        texts = numbers_apart(*values, grouped=not are_years)
    else:
        unit = SPANS["days"] if column.axis == "date" else SPANS["minutes"]
        texts = [spell(value // unit * unit, column.axis) for value in np.nan_to_num(values).tolist()]
        if texts[0] == texts[1]:
            texts = [spell(round(value), column.axis) for value in np.nan_to_num(values).tolist()]
    return ["unknown" if np.isnan(value) else text for value, text in zip(values, texts, strict=True)]
