"""How users' text and numbers are shown to a person, in a terminal or in a Python session."""

import re

# Control characters except the line feed, the separators of lines, and the codes that reorder text.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")

_SHOWN_WHOLE = (1000, 1e15)
"""A float in this range is shown as a whole number. Any other is shown with four significant digits."""


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot send escape codes to the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def cell_text(value: object) -> str:
    """A value as one line in a table. Lists are joined, None is "-", and a float keeps all of its whole part."""
    if value is None:
        return "-"
    if isinstance(value, list | tuple):
        return ", ".join(map(_entry_text, value)) or "∅"
    if isinstance(value, float):
        low, high = _SHOWN_WHOLE
        return f"{value:.0f}" if low <= abs(value) < high else f"{value:.4g}"
    return printable(str(value)).replace("\n", "\\n")


def _entry_text(entry: object) -> str:
    """An entry of a list. An inner list stands in braces, unless it is empty."""
    text = cell_text(entry)
    return f"{{{text}}}" if isinstance(entry, list | tuple) and entry else text
