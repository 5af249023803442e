"""What the Burmeister and SLF formats share: counts, a name per line, then a line of marks per object."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.context.crosses import from_crosses
from deltagraph.context.data import ContextData
from deltagraph.context.names import clean, counted, distinct, shown
from deltagraph.context.reading import Reading

_NOT_A_MARK = re.compile(r"[^Xx1.0]")


class Line(NamedTuple):
    number: int
    text: str


def numbered_lines(text: str) -> list[Line]:
    return [Line(i, clean(line)) for i, line in enumerate(text.split("\n"), 1)]


def is_count(line: Line) -> bool:
    return re.fullmatch(r"[0-9]{1,18}", line.text) is not None


def context_of(
    objects: Sequence[Line], attributes: Sequence[Line], rows: Sequence[Line], reading: Reading
) -> ContextData:
    marks = ["".join(row.text.split()) for row in rows]
    for row, cells in zip(rows, marks, strict=True):
        if len(cells) != len(attributes):
            raise reading.error(
                f"{shown(row.text)} should be a row of {counted(len(attributes), 'mark')}, one for each attribute. "
                "The file is cut short, or its counts are wrong.",
                row.number,
            )
        if odd := _NOT_A_MARK.search(cells):
            raise reading.error(
                f"The mark for attribute {shown(attributes[odd.start()].text)} is {odd[0]!r}. "
                "Write X or 1 for a cross, and . or 0 for none.",
                row.number,
            )
    characters = np.frombuffer("".join(marks).encode(), np.uint8)
    # In ASCII, the marks 1, X and x come after 0, and the dot comes before it.
    crosses = np.flatnonzero(characters > ord("0"))
    owners, items = np.divmod(crosses, max(1, len(attributes)))
    names = distinct([line.text for line in attributes], "attribute", reading.note)
    reading.found["shape"] = "cross"
    return from_crosses([line.text for line in objects], names, owners, items)
