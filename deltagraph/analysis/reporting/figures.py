"""The two figures of the whole lattice, each with its numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from deltagraph.analysis.behaviours import Behaviour, behaviour
from deltagraph.analysis.levels import UNKNOWN, ClassCount, LevelProfile, profile, thinned
from deltagraph.analysis.reporting.svg import Label, Line, Point
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.rows import Rows

_MOST_STEPS = 300
"""The curve of the classes is thinned to this many steps."""

# The size of the curve's drawing, and the edges of its plot, in pixels.
_WIDTH = 400
_HEIGHT = 230
_LEFT = 62
_RIGHT = 380
_TOP = 24
_BOTTOM = 192


class ProfileFigure(NamedTuple):
    """One bar for each level, split by the Δ of its concepts' passkeys. `tints` has the colour of each part."""

    levels: list[LevelProfile]
    tints: dict[str, str]

    @property
    def bin_headers(self) -> list[str]:
        return [f"Δ {name}" for name in self.tints]


class Curve(NamedTuple):
    """`counts` are the numbers for its table."""

    width: int
    height: int
    lines: list[Line]
    labels: list[Label]
    counts: Sequence[ClassCount]


def behaviour_of(lattice: Lattice) -> Behaviour | None:
    try:
        return behaviour(lattice)
    except DeltaGraphError:  # A lattice that was cut, or has under three levels, has no behaviour.
        return None


def profile_figure(lattice: Lattice) -> ProfileFigure | None:
    levels = list(profile(lattice))
    if not levels:
        return None
    names = list(levels[0].bins)
    return ProfileFigure(levels, dict(zip(names, _tints(names), strict=True)))


def _tints(names: Sequence[str]) -> Iterator[str]:
    """Grey for the least stable bin, and then ever darker blues."""
    for place, name in enumerate(names):
        if name == UNKNOWN:
            yield "#e6d5b8"
        else:
            yield f"hsl(203 65% {78 - 64 * place / len(names):.0f}%)" if place else "#c9cfd6"


def class_count_figure(counts: Rows[ClassCount]) -> Curve | None:
    """The number of classes against Δ. Both scales are logarithmic."""
    steps = [row for row in thinned(counts, _MOST_STEPS) if row.classes]
    if not steps:
        return None
    across = _Scale(steps[0].delta, steps[-1].up_to + 1, _LEFT, _RIGHT)
    up = _Scale(1, max(row.classes for row in steps), _BOTTOM, _TOP)
    ends = [*(row.delta for row in steps[1:]), steps[-1].up_to + 1]
    points: list[Point] = []
    for row, end in zip(steps, ends, strict=True):
        points += [(across(row.delta), up(row.classes)), (across(end), up(row.classes))]
    labels = [Label(["classes"], (_LEFT - 8, 7), "end", "axis"), Label(["Δ"], (_WIDTH / 2, _HEIGHT - 8), kind="axis")]
    lines = []
    for tick in up.ticks():
        lines.append(Line([(_LEFT, up(tick)), (_RIGHT, up(tick))], "grid"))
        labels.append(Label([f"{tick:,}"], (_LEFT - 8, up(tick)), "end", "axis"))
    for tick in across.ticks():
        lines.append(Line([(across(tick), _TOP), (across(tick), _BOTTOM)], "grid"))
        labels.append(Label([f"{tick:,}"], (across(tick), _BOTTOM + 13), kind="axis"))
    return Curve(_WIDTH, _HEIGHT, [*lines, Line(points, "curve")], labels, thinned(counts))


class _Scale:
    """Maps the numbers from `low` to `high` to the places from `start` to `stop`, by their logarithms."""

    _MOST_TICKS = 6

    def __init__(self, low: int, high: int, start: float, stop: float) -> None:
        self._low = low
        self._high = max(high, low + 1)
        self._start = start
        self._stop = stop

    def __call__(self, value: int) -> float:
        share = math.log(value / self._low) / math.log(self._high / self._low)
        return self._start + share * (self._stop - self._start)

    def ticks(self) -> list[int]:
        powers = [10**exponent for exponent in range(len(str(self._high)))]
        ticks = self._within(step * power for power in powers for step in (1, 2, 5))
        if len(ticks) > self._MOST_TICKS:
            ticks = self._within(powers)
        return ticks or [self._low]

    def _within(self, values: Iterable[int]) -> list[int]:
        return [value for value in values if self._low <= value <= self._high]
