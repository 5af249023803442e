"""The shapes of the drawings, and the wrapping of their names. The templates draw them."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deltagraph.analysis.wording import legible

Point = tuple[float, float]

LINE_HEIGHT = 13
"""The distance between two lines of a label, in pixels."""


class Line(NamedTuple):
    points: Sequence[Point]
    kind: str

    @property
    def coordinates(self) -> list[str]:
        return [f"{x:.1f},{y:.1f}" for x, y in self.points]


class Label(NamedTuple):
    """Lines of text, whose middle is at the height of `at`."""

    lines: Sequence[str]
    at: Point
    anchor: str = "middle"
    kind: str = "name"

    def placed(self) -> Iterator[tuple[int, int, str]]:
        x, middle = self.at
        top = middle - LINE_HEIGHT * (len(self.lines) - 1) / 2
        for place, words in enumerate(self.lines):
            yield round(x), round(top + place * LINE_HEIGHT), words


def width_in_letters(words: str) -> int:
    """A Chinese or Japanese character is as wide as two letters."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in words)


def wrapped(name: str, letters: int) -> list[str]:
    """A name on one or two lines. One that is still too long loses its middle, as names often differ at the end."""
    name = legible(name, 200)
    first = _start(name, letters)
    if first == name:
        return [name]
    after_last_gap = max(first.rfind(gap) for gap in " _-/.") + 1
    if after_last_gap and width_in_letters(name[after_last_gap:]) <= letters:
        first = first[:after_last_gap]
    rest = name[len(first) :]
    if width_in_letters(rest) > letters:
        rest = "…" + _start(rest[::-1], letters - 1)[::-1]
    return [first, rest]


def _start(words: str, letters: int) -> str:
    start = words[:letters]
    while width_in_letters(start) > letters:
        start = start[:-1]
    return start
