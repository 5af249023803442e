"""Small pieces of SVG. The drawings stand in the page itself, so they take its style and its font."""

import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

from deltagraph.analysis.wording import legible

Point = tuple[float, float]

LINE_HEIGHT = 13
"""The distance between two lines of a label, in pixels."""


def drawing(width: float, height: float, description: str, parts: Iterable[str]) -> str:
    size = f'viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}"'
    return f'<svg {size} role="img" aria-label="{description}">{"".join(parts)}</svg>'


def line(points: Iterable[Point], attributes: str) -> str:
    return f'<polyline {attributes} points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}"/>'


def label(lines: Sequence[str], at: Point, anchor: str = "middle", kind: str = "name") -> str:
    """Lines of plain text, whose middle is at the height of `at`."""
    x, middle = at
    top = middle - LINE_HEIGHT * (len(lines) - 1) / 2
    return "".join(
        f'<text class="{kind}" x="{x:.0f}" y="{top + place * LINE_HEIGHT:.0f}" text-anchor="{anchor}">'
        f"{escape(words)}</text>"
        for place, words in enumerate(lines)
    )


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
