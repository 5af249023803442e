"""The two figures of the whole lattice, each with its numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence

from deltagraph.analysis.behaviours import behaviour
from deltagraph.analysis.levels import UNKNOWN, ClassCount, profile, thinned
from deltagraph.analysis.reporting.markup import bullets, hint, table, text
from deltagraph.analysis.reporting.svg import Point, drawing, label, line
from deltagraph.analysis.wording import percent
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.rows import Rows

_MOST_LEVELS = 30
"""The most levels in the profile."""
_MOST_STEPS = 300
"""The curve of the classes is thinned to this many steps."""
_LONGEST_BAR = 0.8
"""The longest bar takes this share of its line, which leaves room for its number."""

# The size of the curve's drawing, and the edges of its plot, in pixels.
_WIDTH = 400
_HEIGHT = 230
_LEFT = 62
_RIGHT = 380
_TOP = 24
_BOTTOM = 192


def behaviour_sentence(lattice: Lattice) -> str:
    try:
        found = behaviour(lattice)
    except DeltaGraphError:  # A lattice that was cut, or has under three levels, has no behaviour.
        return ""
    return f"<p>The behaviour of this data is <b>{found.name}</b>: {text(found.reason)}.</p>"


def profile_figure(lattice: Lattice) -> str:
    """One bar for each level, split by the Δ of its concepts' passkeys."""
    rows = profile(lattice)
    if not rows:
        return hint("No pattern lies between the top and the bottom of this lattice.")
    names = list(rows[0].bins)
    tints = dict(zip(names, _tints(names), strict=True))
    longest = max(row.concepts for row in rows) / _LONGEST_BAR
    lines = []
    for row in rows[:_MOST_LEVELS]:
        parts = "".join(
            f'<i class="bar" title="Δ {name}: {count:,}" style="--tint:{tints[name]};width:{count / longest:.1%}"></i>'
            for name, count in row.bins.items()
            if count
        )
        lines.append(f'<span>level {row.level}</span><span class="stack">{parts}&nbsp;{row.concepts:,}</span>')
    keys = "".join(f'<span class="key" style="--tint:{tint}">{name}</span>' for name, tint in tints.items())
    headers = ["level", "concepts", "share of all", *(f"Δ {name}" for name in names)]
    cells = [[row.level, row.concepts, percent(row.share), *row.bins.values()] for row in rows]
    return f'{bullets(lines, "levels")}<p class="keys">Δ of the passkey: {keys}</p>{_numbers(headers, cells)}'


def _tints(names: Sequence[str]) -> Iterator[str]:
    """Grey for the least stable bin, and then ever darker blues."""
    for place, name in enumerate(names):
        if name == UNKNOWN:
            yield "#e6d5b8"
        else:
            yield f"hsl(203 65% {78 - 64 * place / len(names):.0f}%)" if place else "#c9cfd6"


def class_count_figure(counts: Rows[ClassCount]) -> str:
    """The number of classes against Δ. Both scales are logarithmic."""
    steps = [row for row in thinned(counts, _MOST_STEPS) if row.classes]
    if not steps:
        return ""
    across = _Scale(steps[0].delta, steps[-1].up_to + 1, _LEFT, _RIGHT)
    up = _Scale(1, max(row.classes for row in steps), _BOTTOM, _TOP)
    ends = [*(row.delta for row in steps[1:]), steps[-1].up_to + 1]
    points: list[Point] = []
    for row, end in zip(steps, ends, strict=True):
        points += [(across(row.delta), up(row.classes)), (across(end), up(row.classes))]
    parts = [label(["classes"], (_LEFT - 8, 7), "end", "axis"), label(["Δ"], (_WIDTH / 2, _HEIGHT - 8), kind="axis")]
    for tick in up.ticks():
        parts.append(line([(_LEFT, up(tick)), (_RIGHT, up(tick))], 'class="grid"'))
        parts.append(label([f"{tick:,}"], (_LEFT - 8, up(tick)), "end", "axis"))
    for tick in across.ticks():
        parts.append(line([(across(tick), _TOP), (across(tick), _BOTTOM)], 'class="grid"'))
        parts.append(label([f"{tick:,}"], (across(tick), _BOTTOM + 13), kind="axis"))
    parts.append(line(points, 'class="curve"'))
    description = "The number of classes against Δ. The numbers follow in a table."
    cells = [
        [row.delta, row.classes, "-" if row.highest_level is None else row.highest_level] for row in thinned(counts)
    ]
    return drawing(_WIDTH, _HEIGHT, description, parts) + _numbers(["Δ", "classes", "highest level"], cells)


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


def _numbers(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = ([f"{cell:,}" if isinstance(cell, int) else text(str(cell)) for cell in row] for row in rows)
    return f'<details class="more"><summary>The numbers</summary>{table(headers, cells, "numbers")}</details>'
