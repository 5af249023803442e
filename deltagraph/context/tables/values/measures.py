"""Parses whole columns as numbers, dates or times. A column that two notations read differently is an error."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.crosses import Ints
from deltagraph.context.names import shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.values.amounts import (
    Amounts,
    bare_number,
    parsed_cells,
    read_amounts,
    read_bounds,
    read_losses,
    read_trailing_minuses,
    typed_points,
)
from deltagraph.context.tables.values.cells import FEW_NUMBERS, Cell, is_missing_word, label
from deltagraph.context.tables.values.notation import NOTATIONS, Notation, signed
from deltagraph.context.tables.values.strays import are_words, find_strays
from deltagraph.context.tables.values.table import Column, Table

# The axis of a column is guessed from about this many values.
_PROBE = 40
# A fraction usually shows among the first points, which spares testing the others.
_FIRST_POINTS = 100
_YEAR_DIGITS = 4
_LONGEST_PADDED_NUMBER = 3  # Digits. People write 05 for a number too, but 0105 only for a code.


@dataclass
class Measure:
    """A column parsed in one notation.

    ``points[v]`` is ``column.values[v]`` as a number, or NaN if it is missing or cannot be parsed. For a bulk column
    that was parsed with vector operations, `points` has an entry for each row instead, and `rest` holds the cells that
    were parsed singly. `odd` says how often each value occurs that cannot be parsed, apart from the `strays`,
    which are slips and count as missing. `guesses` say what was assumed in order to compare the cells.
    """

    column: Column
    notation: Notation
    points: NDArray[np.float64]
    odd: dict[Cell, int]
    unit: str
    rest: Column | None = None
    strays: dict[Cell, int] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)

    @cached_property
    def distinct(self) -> tuple[NDArray[np.float64], Ints]:
        """The points that occur, ascending, and the number of cases at each."""
        cases = self.column.counts if self.rest is None else self.column.weights
        if cases is None:
            return _tallied(self.points)
        occurs = ~np.isnan(self.points) & (cases > 0)
        points, inverse = np.unique(self.points[occurs], return_inverse=True)
        return points, np.bincount(inverse, cases[occurs]).astype(np.intp)

    @property
    def distinct_points(self) -> NDArray[np.float64]:
        return self.distinct[0]

    @cached_property
    def whole(self) -> bool:
        """Whether the points are whole numbers."""
        if self.notation.axis != "number":
            return False
        return _are_whole(self.distinct_points[:_FIRST_POINTS]) and _are_whole(self.distinct_points)

    def by_row(self, count: int | None = None) -> NDArray[np.float64]:
        """The point of each row, or of the first `count` rows."""
        if self.rest is not None:
            return self.points[:count]
        return self.points[self.column.all_codes()[:count]]

    @property
    def examples(self) -> list[Cell]:
        return self.column.examples if self.rest is None else self.column.examples + self.rest.non_missing

    def places(self, cell: Cell) -> Ints:
        """Where the value `cell`, which is one of `odd`, stands in `points`."""
        if self.rest is None:
            return np.array([self.column.values.index(cell)])
        return np.flatnonzero(self.rest.all_codes() == self.rest.values.index(cell))


def _tallied(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], Ints]:
    """The distinct `points` without NaN, ascending, and how often each occurs. Sorted points are not sorted again."""
    is_sorted = (points[1:] >= points[:-1]).all()
    ordered = points if is_sorted else np.sort(points)
    ordered = ordered[: np.count_nonzero(~np.isnan(points))]  # NaN sorts last.
    is_edge = np.ones(len(ordered) + 1, dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_edge[1:-1])
    edges = np.flatnonzero(is_edge)
    counts = np.diff(edges)
    if len(counts) == len(ordered):
        return ordered, counts
    return ordered.take(edges[:-1]), counts


def _are_whole(points: NDArray[np.float64]) -> bool:
    return bool((points == np.floor(points)).all())


class _Rules(NamedTuple):
    """How freely a column's cells are read.

    `unit` and `words` are those of its stored scale; `unit` is None if there is none. In a column that `has_range`,
    (538), 538- and 14+ are numbers. Among a few values, they are labels.
    """

    unit: str | None
    words: frozenset[str]
    has_range: bool


class Measures:
    """Parses the columns of one table and caches the results. An ambiguous column follows the other columns."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table = table
        self.reading = reading
        self._candidates: dict[tuple[Column, str | None], list[Measure]] = {}

    def candidates(self, column: Column, axis: str | None = None) -> list[Measure]:
        """The ways to parse `column` that leave the fewest values unparsed and give different points.

        Without an `axis`, the axis is guessed, and the list is empty unless at least half of the values fit one.
        """
        guessed = self._candidates.get((column, None))
        if guessed and guessed[0].notation.axis == axis:
            return guessed
        if (column, axis) not in self._candidates:
            self._candidates[column, axis] = self._find(column, axis)
        return self._candidates[column, axis]

    def likeliest(self, column: Column) -> Measure | None:
        """The first of the column's `candidates`, however many of its values it leaves unparsed."""
        return next(iter(self.candidates(column)), None)

    def numeric(self, column: Column) -> Measure | None:
        """The likeliest way to parse `column`, or None if it holds text. A few words do not make it text."""
        measure = None if column.has_lists else self.likeliest(column)
        return measure if measure and is_measured(measure) else None

    def of(self, column: Column, axis: str, earlier: str | None = None) -> Measure:
        """`column` parsed on `axis`, or an error if its notation is ambiguous.

        `earlier` is the notation of the data that a stored scaling was made from.
        """
        measures = self.candidates(column, axis)
        if measure := self.settled(measures, earlier):
            return measure
        measures = self.candidates(column.listed, axis)
        first, second, *_ = measures
        differs = np.nan_to_num(first.points) != np.nan_to_num(second.points)
        cell = column.values[np.argmax(differs)]
        option = first.notation.option
        cause = "a decimal or a thousands mark" if option == "decimal" else "the day or the month first"
        flags = " or ".join(self.reading.flag(option, measure.notation.name) for measure in measures)
        raise self.reading.error(
            f"{shown(cell)} in column {shown(column.name)} could have {cause}. Pass {flags}.",
            self.table.line_of(column, cell),
        )

    def settled(self, measures: list[Measure], earlier: str | None = None) -> Measure | None:
        """The right one of a column's `measures`, or None if that cannot be decided.

        The notation of the other columns counts first, then the `earlier` notation, then the usual decimal mark.
        """
        if len(measures) == 1:
            return measures[0]
        by_name = {measure.notation.name: measure for measure in measures}
        shown_elsewhere = self._notations_shown & by_name.keys()
        if len(shown_elsewhere) == 1:
            return by_name[shown_elsewhere.pop()]
        if earlier in by_name:
            return by_name[earlier]
        if self._can_assume_point(by_name):
            return by_name["."]
        return measures[0] if self.reading.options.tolerant else None

    @cached_property
    def _notations_shown(self) -> set[str]:
        """The names of the notations that some column of the table shows beyond doubt."""
        candidates = map(self.candidates, self.table.columns)
        unambiguous = (found[0] for found in candidates if len(found) == 1)
        return {measure.notation.name for measure in unambiguous if _shows_notation(measure)}

    def _can_assume_point(self, by_name: dict[str, Measure]) -> bool:
        """Whether a column that can be read with either decimal mark may be taken to have a decimal point.

        A file with commas between cells uses a point. A file with semicolons may use either mark.
        """
        separator = self.reading.found.get("separator")
        if "." not in by_name or separator == "semicolon":
            return False
        if separator == "comma" or by_name["."].unit in ("$", "£"):
            return True
        # The cells hold a point if reading it as the decimal mark gives the smaller numbers.
        return bool((np.abs(by_name["."].points) < np.abs(by_name[","].points)).any())

    def _rules(self, column: Column) -> _Rules:
        has_range = column.is_bulk or column.n_distinct > FEW_NUMBERS
        stored = self.reading.stored_scale(column.name)
        if stored is None:
            return _Rules(None, frozenset(), has_range)
        if stored.kind == "nominal":
            return _Rules(stored.unit, frozenset(stored.at), has_range)
        return _Rules(stored.unit, frozenset(stored.words), True)

    def _find(self, column: Column, axis: str | None) -> list[Measure]:
        rules = self._rules(column)
        notations = [notation for notation in NOTATIONS if self._is_allowed(notation)]
        axis = axis or _guess_axis(column, notations, rules)
        if axis is None:
            return []
        notations = [notation for notation in notations if notation.axis == axis]
        if column.is_bulk:
            notations = _fitting_examples(column, notations)
        measures = [_measure(column, notations[0], rules)]
        for rival in notations[1:]:
            if _could_differ(measures[0], rival):
                measures.append(_measure(column, rival, rules))
        fewest = min(len(measure.odd) for measure in measures)
        first, *others = (_without_strays(measure, rules) for measure in measures if len(measure.odd) == fewest)
        different = [other for other in others if not np.array_equal(other.points, first.points, equal_nan=True)]
        return [first, *different]

    def _is_allowed(self, notation: Notation) -> bool:
        """Whether the options allow a notation. A two-digit year is never guessed to come first."""
        chosen = getattr(self.reading.options, notation.option, None)
        return notation.name == chosen if chosen else notation.name != "ymd"


def _guess_axis(column: Column, notations: list[Notation], rules: _Rules) -> str | None:
    """The axis of the notation that reads the most of a few values. None if it reads less than half of them."""
    cells = column.examples
    probe = cells[:: len(cells) // _PROBE + 1]
    fits = {notation: _count_parsed(probe, notation, rules) for notation in notations}
    best = max(fits, key=fits.__getitem__)
    if fits[best] == 0 or fits[best] < len(probe) / 2:
        return None
    return best.axis


def _fitting_examples(column: Column, notations: list[Notation]) -> list[Notation]:
    """The notations that read at least half as many examples as the best one does.

    In a bulk column, any other notation would leave nearly every cell to be parsed singly.
    """
    cells = list(map(bare_number, column.examples))
    fits = {notation: sum(notation.parse(cell) is not None for cell in cells) for notation in notations}
    return [notation for notation in notations if fits[notation] >= max(fits.values()) / 2]


def _shows_notation(measure: Measure) -> bool:
    """Whether the column has a value that a rival notation cannot read. Whole numbers and ISO dates have none."""
    own = measure.notation
    rival = next((other for other in NOTATIONS if other.axis == own.axis and other.name != own.name), None)
    if measure.odd or rival is None:
        return False
    cells = map(bare_number, measure.examples)
    return any(rival.parse(cell) is None and own.parse(cell) is not None for cell in cells)


def _count_parsed(cells: list[Cell], notation: Notation, rules: _Rules) -> int:
    """How many of these different cells are numbers, dates or times in `notation`."""
    points = parsed_cells(cells, notation.parse)
    left = [cell for cell in cells if cell not in points]
    if notation.axis != "number" or not left:
        return len(points)
    amounts = _amounts(left, np.array(list(points.values())), notation, rules)
    return len(points) + len(amounts.points)


def _measure(column: Column, notation: Notation, rules: _Rules) -> Measure:
    """Parse the plain cells, by vector operations if possible, and then those that are more than a number."""
    by_row, rest = column.parsed(notation) or (None, column)
    points = np.array(list(map(notation.parse, rest.values)), dtype=float)
    failed = np.flatnonzero(np.isnan(points) & (rest.counts > 0)).tolist()
    places = {rest.values[v]: v for v in failed if not is_missing_word(rest.values[v])}
    amounts = Amounts()
    if notation.axis == "number" and places:
        plain = points if by_row is None else np.concatenate([points, by_row])
        amounts = _amounts(list(places), np.unique(plain[~np.isnan(plain)]), notation, rules)
        for cell, point in amounts.points.items():
            points[places.pop(cell)] = point
    odd = {cell: int(rest.counts[v]) for cell, v in places.items()}
    measure = Measure(column, notation, points, odd, amounts.unit, guesses=amounts.guesses)
    if by_row is None:
        _convert_typed(measure, measure.unit or rules.unit or "")
        return measure
    if len(rest.codes):
        by_row = by_row.copy()
        by_row[rest.rows] = points[rest.codes]
    return replace(measure, points=by_row, rest=rest)


def _amounts(cells: list[Cell], plain: NDArray[np.float64], notation: Notation, rules: _Rules) -> Amounts:
    """Those of `cells` that are numbers after all. `plain` holds the different plain numbers of their column."""
    amounts = read_amounts(cells, len(plain), notation.parse, rules.unit)
    if rules.has_range:
        left = [cell for cell in cells if cell not in amounts.points and label(cell) not in rules.words]
        amounts.points |= read_losses(left, notation.parse)
        negatives = read_trailing_minuses(left, notation.parse)
        amounts.points |= negatives.points
        amounts.guesses += negatives.guesses
        bounds = read_bounds(left, np.concatenate([plain, list(amounts.points.values())]), notation.parse)
        amounts.points |= bounds.points
        amounts.guesses += bounds.guesses
    return amounts


def _convert_typed(measure: Measure, unit: str) -> None:
    """Bring the typed numbers of a column into its `unit`."""
    values = measure.column.values
    typed = typed_points(values, unit)
    if typed.points:
        measure.points[:] = [typed.points.get(cell, point) for cell, point in zip(values, measure.points, strict=True)]
        measure.guesses += typed.guesses


def _without_strays(measure: Measure, rules: _Rules) -> Measure:
    if measure.odd:
        n_points = len(measure.distinct_points)
        measure.strays = find_strays(
            measure.odd, measure.column.n_present, n_points, measure.notation.axis, rules.words
        )
        measure.odd = {cell: count for cell, count in measure.odd.items() if cell not in measure.strays}
    return measure


def _could_differ(first: Measure, rival: Notation) -> bool:
    """Whether `rival` might read the column differently and no worse, so that a full parse is worth its time."""
    # Whole numbers, and dates that start with the year, are read in one way only.
    length = None if rival.axis == "number" else _YEAR_DIGITS
    texts = dict.fromkeys(cell for cell in first.examples if isinstance(cell, str) and not cell[:length].isdigit())
    failures = (text for text in texts if rival.parse(bare_number(signed(text))) is None)
    n_failures = len(list(islice(failures, len(first.odd) + 1)))
    return bool(texts) and n_failures <= len(first.odd)


def is_measured(measure: Measure) -> bool:
    """Whether the column holds numbers, dates or times with at most a few words, rather than text."""
    if not measure.odd:
        return True
    if _has_padded_codes(measure):
        return False
    return are_words(measure.odd, measure.column.n_present, len(measure.distinct_points))


def _has_padded_codes(measure: Measure) -> bool:
    """Whether zeros bring some cells to the length of the longest number, as in the postal code 01067."""
    if not measure.whole:
        return False
    largest = float(measure.distinct_points.max(initial=0))
    length = len(label(largest))
    if length <= _LONGEST_PADDED_NUMBER:
        return False
    return any(text.isdigit() and len(text) == length for text in map(label, measure.odd))
