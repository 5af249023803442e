"""Splits delimited text into rows of cells, and finds the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from deltagraph.context.reading import Reading
from deltagraph.context.tables.values.lists import are_bracketed_lists
from deltagraph.context.tables.values.notation import axis_of

# In a tie the earlier separator wins, because the later ones are more likely to occur inside a value.
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
WHOLE_LINES = "none"
# The separator is guessed from so many rows, among about so many characters.
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1 << 18
# Progress is reported after about so many characters.
_CHUNK = 1 << 20
# A file is taken to have been saved twice only if it has so many rows.
_ROWS_TO_UNWRAP = 3
_BETWEEN_LISTS = re.compile(r"[]})][,;\t] ?[\[{(]")
_USUAL_BEFORE_COLON = re.compile(r"[^:]*[,;\t]")


def find_separator(text: str, reading: Reading) -> str:
    """The separator that splits the most rows, and the most evenly. `WHOLE_LINES` if each line is a list."""
    sample = _sample(text)
    first_lines = sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    lines = [line for line in map(str.strip, first_lines) if line]
    if are_bracketed_lists(lines) and not any(map(_BETWEEN_LISTS.search, lines)):
        return WHOLE_LINES
    if _are_split_by_colons(lines):
        return "::"
    scores = {separator: _score(sample, separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0:
        return best
    may_use_spaces = reading.suffix not in ("csv", "tsv", "tab")
    return " " if may_use_spaces and _score(sample, " ") > 0 else ","


def _are_split_by_colons(lines: list[str]) -> bool:
    """Whether all lines have "::" equally often, and no usual separator comes before it."""
    counts = {line.count("::") for line in lines}
    if len(counts) != 1 or counts == {0} or any(map(_USUAL_BEFORE_COLON.match, lines)):
        return False
    # A single "::" may be part of a value, as in std::vector. It is if all lines have a usual separator too.
    have_usual = any(all(mark in line for line in lines) for mark in ",;\t")
    return not (counts == {1} and have_usual)


def _score(sample: str, separator: str) -> float:
    """How well a separator splits the first rows. A row counts if it is split, and again if it has the usual width."""
    rows = _first_rows(sample, separator)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    # Under the wrong separator, quotes turn up in the middle of cells.
    n_with_stray_quotes = sum(any('"' in cell for cell in row) for row in rows)
    return (widths.total() + max(widths.values()) - n_with_stray_quotes / 2) / len(rows)


def two_separators(text: str, separator: str) -> tuple[str, str] | None:
    """The outer and the inner separator of a file that was saved twice, or None if this is no such file.

    A spreadsheet that expects another separator puts each line into one cell, or splits it at the wrong places. When
    it saves that, it quotes the line or pads it with its own separator.
    """
    sample = _sample(text)
    first = sample.lstrip("\n").partition("\n")[0].strip()
    is_padded = first[-1:] in SEPARATORS
    is_quoted = first.endswith('"')
    outer = first[-1] if is_padded else separator
    if not (is_padded or is_quoted) or outer not in SEPARATORS:
        return None
    rows = _first_rows(sample, outer)
    if len(rows) < _ROWS_TO_UNWRAP or any(rows[0][1:]):
        return None
    lines = [outer.join(row).rstrip(outer) for row in rows]
    if all(map(axis_of, lines[1:])):  # A column of numbers or dates, such as "1,5".
        return None
    is_one_column = not any(any(row[1:]) for row in rows)
    for inner in SEPARATORS:
        if inner == outer and not is_one_column:
            continue
        inner_rows = _first_rows("\n".join(lines), inner)
        if _have_one_width(inner_rows) or (is_one_column and is_quoted and _look_like_baskets(inner_rows)):
            return outer, inner
    return None


def _have_one_width(rows: list[list[str]]) -> bool:
    return len(set(map(len, rows))) == 1 and len(rows[0]) > 1


def _look_like_baskets(rows: list[list[str]]) -> bool:
    """Whether some row has several cells, and a cell of the first row occurs again below it."""
    if not any(len(row) > 1 for row in rows):
        return False
    later_cells = {cell for row in rows[1:] for cell in row}
    return not later_cells.isdisjoint(rows[0])


def unwrapped(text: str, outer: str, inner: str, reading: Reading) -> str:
    """The text of a file that was saved twice, as it was at first."""
    reading.note(
        f"The file seems to have been saved twice, so each line was split again at {inner!r}. To split it only once, "
        f"name the separator: {reading.flag('separator', 'tab' if outer.isspace() else outer)}."
    )
    return "\n".join(outer.join(row or [""]).rstrip(outer) for _, row in split_rows(text, outer, 0, reading))


def _sample(text: str) -> str:
    return text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None]


def _first_rows(sample: str, separator: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        return [row for row in islice(rows, _SAMPLE_ROWS) if any(map(str.strip, row))]
    except csv.Error:
        return []


def split_rows(text: str, separator: str, skipped: int, reading: Reading) -> Iterator[tuple[int, list[str] | None]]:
    """Each row with the line on which it starts. The row `""`, an explicitly empty basket, is given as None."""
    if len(separator) > 1:  # Such files have no quoting.
        for number, whole in enumerate(text.removesuffix("\n").split("\n"), skipped + 1):
            yield number, [whole] if separator == WHOLE_LINES else whole.split(separator)
        return
    if separator != " " and re.search(r'"[ \t]', text):
        # The csv module takes padding before a quoted cell, but not after it.
        blank = "[ ]" if separator == "\t" else r"[ \t]"
        edge = re.escape(separator)
        text = re.sub(rf'(?m)((?:^|{edge}) *+"(?:[^"]|"")*+"){blank}*', r"\1", text)
    latest = ""

    def physical_lines() -> Iterator[str]:
        nonlocal latest
        start = 0
        while start < len(text):
            stop = text.find("\n", start + _CHUNK) + 1 or len(text)
            for physical in io.StringIO(text[start:stop]):
                latest = physical
                yield physical
            start = stop
            reading.progress(f"Splitting the rows: {start / len(text):.0%}")

    reader = csv.reader(physical_lines(), delimiter=separator, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for row in reader:
            is_empty_basket = row == [""] and '"' in latest
            yield line, None if is_empty_basket else row
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise reading.error(
            f"A quoted cell does not end as it should ({error}). The file is cut short, a quote inside a cell is not "
            f"doubled, or the separator is not {separator!r}: name another, as in {reading.flag('separator', ';')}.",
            line,
        ) from error
