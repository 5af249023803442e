"""The map of the direct ties. Each group of columns stands in a ring, so no line crosses a name or a column."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from deltagraph.analysis.reporting.rendering import as_json
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.reporting.svg import Label, Line, Point, wrapped
from deltagraph.analysis.reporting.tie_groups import MOST_COLUMNS, minor_ties, tie_groups, without_repeats
from deltagraph.analysis.wording import legible
from deltagraph.discovery.study import Tie

_WIDTH = 380
"""The width of a ring's drawing, in pixels like all lengths here. It fits a phone."""
_RADIUS = 74
"""Half the width of a ring."""
_LINE = 29
"""The height for each column, which holds two lines of its name."""
_LETTERS = 15
"""The letters on one line of a name."""
_NAME_GAP = 11
"""The distance between a column's dot and its name."""
_BEND_OF_NEIGHBOURS = 0.135
"""A tie between neighbours is pulled this share of the way to the middle of its ring."""
_BEND_PER_STEP = 0.45
"""A tie is pulled this much further for each column between its ends."""
_MOST_LISTED = 5000
"""The most ties that the lists of all columns hold together."""
_NAME_WIDTH = 60
"""Outside the drawings, a name is cut after this many letters."""


class Chord(NamedTuple):
    """`ends` are places of columns. `strength` is a share of the strongest, as all ties of baskets are slight."""

    ends: tuple[int, int]
    strength: float
    is_minor: bool
    path: str


class Dot(NamedTuple):
    place: int
    name: str
    at: Point
    label: Label


class Ring(NamedTuple):
    """`ties_out` are the ties that leave it, the strongest first, each with its own column first."""

    width: int
    height: int
    bands: list[Line]
    chords: list[Chord]
    dots: list[Dot]
    ties_out: list[tuple[str, str]]


class TieMap:
    """The rings, and what the page says below them.

    Attributes:
        ties: All ties, the strongest first.
        places: Numbers the columns that are drawn. The page's script knows them by these numbers.
        untied: The columns that are not drawn, since they have no tie, or since the map `is_full`.
    """

    def __init__(self, study: Study) -> None:
        self.families = [] if study.outcomes else study.found.families
        self.ties = sorted(study.found.ties, key=lambda tie: -tie.strength)
        self._distinct = without_repeats(self.ties, self.families, study.repeated)
        groups = tie_groups(self._distinct, self.families)
        self.hidden = {pair for names in groups for pair in self._hidden_pairs(names)}
        self.places = {name: place for place, name in enumerate(name for group in groups for name in group)}
        self.rings = list(map(self._ring, groups))
        searched = dict.fromkeys(column.origin.column for column in study.table.searched)
        self.untied = [name for name in searched if name not in self.places]
        self.is_full = len(self.places) == MOST_COLUMNS

    @property
    def json(self) -> str:
        """The ties of the drawn columns, for the script. Their partners that are not drawn get the next places."""
        listed = [tie for tie in self.ties if self.places.keys() & tie.columns][:_MOST_LISTED]
        names = dict.fromkeys([*self.places, *(name for tie in listed for name in tie.columns)])
        places = {name: place for place, name in enumerate(names)}
        ties = [[*(places[name] for name in tie.columns), round(tie.strength, 2)] for tie in listed]
        return as_json(
            {"names": [legible(name, _NAME_WIDTH) for name in names], "drawn": len(self.places), "ties": ties}
        )

    def _ring(self, names: list[str]) -> Ring:
        points = dict(zip(names, _points(len(names)), strict=True))
        # What comes later is drawn on top, so the strongest tie comes last.
        chords = [self._chord(tie, points) for tie in reversed(_among(self.ties, names))]
        dots = [self._dot(name, point) for name, point in points.items()]
        height = _LINE * math.ceil(len(names) / 2)
        return Ring(_WIDTH, height, list(self._bands(points)), chords, dots, list(self._ties_out(set(names))))

    def _hidden_pairs(self, names: list[str]) -> set[tuple[str, ...]]:
        """The columns of each tie in a ring that shows only while one points at one of them."""
        distinct = _among(self._distinct, names)
        shown = _pairs(distinct) - _pairs(minor_ties(distinct, len(names), self.families))
        return _pairs(_among(self.ties, names)) - shown

    def _bands(self, points: dict[str, Point]) -> Iterator[Line]:
        for family in self.families:
            members = [point for name, point in points.items() if name in family]
            if members:
                # The first point is doubled, so that a family with one member in this ring shows as a dot.
                yield Line([members[0], *members], "family")

    def _chord(self, tie: Tie, points: dict[str, Point]) -> Chord:
        """A curve that bends towards the middle, so that it clears the columns between its ends."""
        (x1, y1), (x2, y2) = (points[name] for name in tie.columns)
        first, second = (self.places[name] for name in tie.columns)
        apart = abs(first - second)
        steps = min(apart, len(points) - apart)
        bend = min(1, _BEND_OF_NEIGHBOURS + _BEND_PER_STEP * (steps - 1))
        strength = tie.strength / (self.ties[0].strength or 1)
        x = (1 - bend) * (x1 + x2) / 2 + bend * _WIDTH / 2
        path = f"M{x1:.0f} {y1:.0f}Q{x:.0f} {(y1 + y2) / 2:.0f} {x2:.0f} {y2:.0f}"
        return Chord((first, second), strength, tuple(tie.columns) in self.hidden, path)

    def _dot(self, name: str, point: Point) -> Dot:
        x, y = point
        lines = wrapped(name, _LETTERS)
        is_left = x < _WIDTH / 2
        label = Label(lines, (x - _NAME_GAP, y), "end") if is_left else Label(lines, (x + _NAME_GAP, y), "start")
        return Dot(self.places[name], name, point, label)

    def _ties_out(self, names: set[str]) -> Iterator[tuple[str, str]]:
        for tie in self._distinct:
            first, second = tie.columns
            if (first in names) != (second in names):
                yield (first, second) if first in names else (second, first)


def _among(ties: Sequence[Tie], names: Collection[str]) -> list[Tie]:
    inside = set(names)
    return [tie for tie in ties if inside.issuperset(tie.columns)]


def _pairs(ties: Sequence[Tie]) -> set[tuple[str, ...]]:
    return {tuple(tie.columns) for tie in ties}


def _points(count: int) -> Sequence[Point]:
    """Points up the left side of an ellipse and down its right side. Each has a line of its own for its name."""
    n_left = math.ceil(count / 2)
    height = _LINE * n_left
    points = []
    for side, n_points in ((-1, n_left), (1, count - n_left)):
        for place in range(n_points):
            from_middle = side * (place - (n_points - 1) / 2) * _LINE
            reach = _RADIUS * math.sqrt(1 - (2 * from_middle / height) ** 2)
            points.append((_WIDTH / 2 + side * reach, height / 2 + from_middle))
    return points
