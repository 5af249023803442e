"""How users' text and numbers are shown to a person, in a terminal or in a Python session."""

import re
from collections.abc import Sequence

# Control characters except the line feed, the separators of lines, and the codes that reorder text.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")

_SHOWN_WHOLE = (1000, 1e15)
"""A float in this range is shown as a whole number. Any other is shown with four significant digits."""
_LONGEST_LIST = 100
"""A longer list in a result is shown by its start. The bottom's intent can have thousands of attributes."""
_START_OF_LIST = 5


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot send escape codes to the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def abridged(names: Sequence[str]) -> list[str]:
    """The names, or the first few and the number of the others if there are too many to read."""
    if len(names) <= _LONGEST_LIST:
        return list(names)
    return [*names[:_START_OF_LIST], f"and {len(names) - _START_OF_LIST:,} more"]


def passkey_first(intent: Sequence[str], passkey: Sequence[str] | None) -> list[str]:
    """A pattern as entries to join with commas: its passkey, and then in brackets what comes with it.

    >>> cell_text(passkey_first(["a", "b", "c"], ["c"]))
    'c (with a, b)'
    """
    rest = abridged([name for name in intent if name not in (passkey or ())])
    if not passkey or not rest:
        return abridged(intent)
    entries = [*passkey[:-1], f"{passkey[-1]} (with {rest[0]}", *rest[1:]]
    entries[-1] += ")"
    return entries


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
