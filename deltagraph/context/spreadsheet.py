"""Keeps text that we write to CSV from running as a formula in a spreadsheet."""

import re
from collections.abc import Iterable

# Spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
# Other separators are quoted too: a spreadsheet that splits at one could find a formula behind it.
_NEEDS_QUOTES = re.compile(r'[",;|\x00-\x1f\x85\u2028\u2029]')


def csv_line(values: Iterable[object]) -> str:
    """One row of CSV, without its line break. None is an empty cell."""
    line = ",".join(map(_cell, values))
    return line or '""'  # Readers skip an empty line.


def _cell(value: object) -> str:
    if value is None:
        return ""
    return quoted_cell(value) if isinstance(value, str) else _quoted(str(value))


def quoted_cell(text: str) -> str:
    """`text` as a cell that starts no formula, and that no reader splits into several cells or rows."""
    return _quoted(safe_cell(text))


def safe_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it. A plain signed number is left as it is."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """The reverse of `safe_cell`: `text` without the apostrophe that it added."""
    return text[1:] if text.startswith("'") and safe_cell(text[1:]) == text else text


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
