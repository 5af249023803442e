"""An answer as text to read, in a terminal or in a notebook."""

import shutil
import textwrap
from collections.abc import Iterable
from html import escape

from deltagraph.display import printable

Entries = list[tuple[str, str]]
"""Each entry is a mark, such as its number, and a text."""
Sections = list[tuple[str, Entries]]
"""Headings, each with its entries."""

_BULLET = "  - "
"""The mark of an entry without a number. `as_html` tells the two kinds of list by it."""
_WIDEST = 100
"""Text is wrapped at so many characters, even in a wider terminal."""


def bullets(texts: Iterable[str]) -> Entries:
    return [(_BULLET, text) for text in texts]


def numbered(texts: Iterable[str]) -> Entries:
    return [(f"{rank:>2}. ", text) for rank, text in enumerate(texts, 1)]


def as_text(sections: Sections) -> str:
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    lines = []
    for title, entries in sections:
        lines += ["", *textwrap.wrap(printable(title), width)]
        for mark, text in entries:
            lines += textwrap.wrap(printable(text), width, initial_indent=mark, subsequent_indent=" " * len(mark))
    return "\n".join(lines[1:])


def as_html(sections: Sections) -> str:
    parts = []
    for title, entries in sections:
        parts.append(f"<p>{escape(title)}</p>")
        if entries:
            first_mark = entries[0][0]
            tag = "ul" if first_mark == _BULLET else "ol"
            items = "".join(f"<li>{escape(text)}</li>" for _, text in entries)
            parts.append(f"<{tag}>{items}</{tag}>")
    # The classes keep MathJax from reading "$" in a name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
