"""Burmeister's .cxt: "B", a name, the two counts, a blank line, the names, and a row of X and . per object."""

from collections.abc import Iterator

import numpy as np

from deltagraph.context.data import ContextData
from deltagraph.context.formats.crosstable import Line, context_of, is_count, numbered_lines
from deltagraph.context.reading import Reading


def read(text: str, reading: Reading) -> ContextData:
    everything = numbered_lines(text)
    filled = [line for line in everything if line.text]
    if not filled or filled[0].text.upper() != "B":
        raise reading.error(
            f"A Burmeister file starts with the line B. Name another format, as in {reading.flag('format', 'csv')}.",
            1,
        )
    last = filled[-1].number
    layouts = _layouts(everything, filled)
    if not layouts:
        raise reading.error("The numbers of objects and of attributes should stand on lines 3 and 4.", min(3, last))
    for counts, body in layouts:
        n, m = (int(line.text) for line in counts)
        n_rows = n if m else 0
        size = n + m + n_rows
        rows = body[n + m : size]
        is_complete = len(body) >= size and all(row.text for row in rows)
        has_surplus = any(line.text for line in body[size:])
        if is_complete and not has_surplus:
            return context_of(body[:n], body[n : n + m], rows, reading)
    counts, body = layouts[0]
    n, m = (int(line.text) for line in counts)
    raise reading.error(
        f"The header claims {n:,} objects and {m:,} attributes, which take {2 * n + m:,} lines, but "
        f"{sum(bool(line.text) for line in body):,} follow, up to line {last}. "
        "The file is cut short, or its counts are wrong.",
        counts[0].number,
    )


def _layouts(everything: list[Line], filled: list[Line]) -> list[tuple[list[Line], list[Line]]]:
    """The ways to divide a file into its two counts and the lines after them, the likeliest first.

    In the strict layout, every line has a fixed position and a name may be blank. The others ignore blank lines, with
    and without a line for the name of the context.
    """
    strict = (everything[2:4], everything[5:])
    unnamed = (filled[1:3], filled[3:])
    named = (filled[2:4], filled[4:])
    has_blank_after_counts = len(everything) > 4 and not everything[4].text
    if not has_blank_after_counts:
        layouts = [unnamed, named]
    elif everything[1].text:
        layouts = [strict, named, unnamed]
    else:
        layouts = [strict, unnamed, named]
    return [(counts, body) for counts, body in layouts if len(counts) == 2 and all(map(is_count, counts))]


def lines(context: ContextData) -> Iterator[str]:
    yield from ("B", "", str(context.n_objects), str(context.n_attributes), "")
    yield from context.objects
    yield from context.attributes
    for g in range(context.n_objects):
        row = np.full(context.n_attributes, ord("."), dtype=np.uint8)
        row[context.row(g)] = ord("X")
        yield row.tobytes().decode()
