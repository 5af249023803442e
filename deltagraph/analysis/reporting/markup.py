"""Small pieces of HTML. Users' text passes through `text`, which escapes it and bounds its length."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from deltagraph.analysis.wording import counted, legible

_CHIP_WIDTH = 80
"""A name in a chip is cut after this many letters."""
_MOST_CHIPS = 12
"""The most chips in one list of names."""
_SENTENCE_WIDTH = 1000
"""Any other text is cut after this many letters, so that long values cannot bloat the page."""


def text(words: str, width: int = _SENTENCE_WIDTH) -> str:
    return escape(legible(words, width))


def chips(names: Sequence[str], marked: int = 0, width: int = _CHIP_WIDTH) -> str:
    """Names as small labels, of which the first `marked` are highlighted."""
    tags = ["mark" if place < marked else "span" for place in range(min(len(names), _MOST_CHIPS))]
    shown = [f'<{tag} class="item">{text(name, width)}</{tag}>' for tag, name in zip(tags, names, strict=False)]
    return " ".join(shown) + (f" and {len(names) - len(shown):,} more" if len(names) > len(shown) else "")


def bar(length: float, kind: str, start: float = 0) -> str:
    """A horizontal bar. `length` and `start` are shares of the width of its parent."""
    return f'<i class="bar {kind}" style="margin-left:{start:.1%};width:{length:.1%}"></i>'


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], kind: str) -> str:
    """A table that scrolls sideways where it does not fit. The headers and the cells are HTML already."""
    head = "".join(f'<th scope="col">{header}</th>' for header in headers)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return (
        f'<div class="wide" tabindex="0"><table class="{kind}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def panel(name: str, heading: str, *parts: str) -> str:
    return f'<section id="{name}" class="panel"><h3>{heading}</h3>{"".join(parts)}</section>'


def hint(words: str) -> str:
    return f'<p class="hint">{words}</p>'


def question(name: str, heading: str, *parts: str) -> str:
    """One of the page's main sections."""
    return f'<section id="{name}" class="question"><h2>{heading}</h2>{"".join(parts)}</section>'


def verdict(answer: str, caveat: str = "") -> str:
    """Stands where a section has nothing to list."""
    return f'<p class="verdict"><b>{answer}</b> {caveat}</p>'


def bullets(items: Iterable[str], kind: str) -> str:
    """A list, or nothing if there are no items. They are HTML already."""
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f'<ul class="{kind}">{listed}</ul>' if listed else ""


def folded(html: str, count: int, noun: str) -> str:
    """The `count` further entries of a list, which a click opens."""
    if count <= 0:
        return ""
    return f'<details class="more"><summary>{counted(count, f"more {noun}")}</summary>{html}</details>'


def pieces(sentence: str, names: Iterable[str]) -> list[str]:
    """The sentence cut at the names. The pieces at odd places are names, and the others are the words between."""
    longest_first = sorted(filter(None, set(names)), key=len, reverse=True)
    if not longest_first:
        return [sentence]
    any_name = "|".join(map(re.escape, longest_first))
    return re.split(rf"(?<!\S)({any_name})(?=[ ,.:;=<>]|$)", sentence)


def with_bold_names(sentence: str, names: Iterable[str]) -> str:
    """A column can have a name such as "who", which would read as a word of the sentence."""
    cut = pieces(legible(sentence, _SENTENCE_WIDTH), (legible(name, _SENTENCE_WIDTH) for name in names))
    return "".join(f"<b>{escape(piece)}</b>" if place % 2 else escape(piece) for place, piece in enumerate(cut))
