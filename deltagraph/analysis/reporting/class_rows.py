"""The rows that the explorer shows. The page holds few, and its script looks among them for those of a class."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from deltagraph.analysis.reporting.cells import CELL_WIDTH, Cells
from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.analysis.reporting.rendering import as_json
from deltagraph.analysis.reporting.sampled_heads import SampledHeads
from deltagraph.analysis.reporting.samples import spread
from deltagraph.analysis.wording import legible
from deltagraph.lattice.bitsets import as_bits, unpack_rows

MAX_BYTES = 1_000_000
"""The room for these rows in a page."""
MOST_ROWS = 3000
_ROWS_PER_CLASS = 3
"""Rows are added until each class has this many. Most rows serve many classes."""
_MOST_COLUMNS = 100


def class_rows(cells: Cells, heads: SampledHeads, held: Excerpt, linked: list[int]) -> tuple[str, int]:
    """The rows as JSON, and their number. The `linked` heads get theirs first, and then the most stable ones."""
    first = [row for place in np.searchsorted(heads.ids, linked).tolist() for row in _rows_of(heads, place)]
    rows = list(dict.fromkeys(islice(chain(first, _cover(heads, first)), MOST_ROWS)))
    while True:
        json = as_json(_data(cells, held, sorted(rows)))
        if len(json) <= MAX_BYTES:
            return json, len(rows)
        del rows[int(0.9 * len(rows) * MAX_BYTES / len(json)) :]


def _rows_of(heads: SampledHeads, place: int) -> list[int]:
    """Some rows of a head: from the sample, which is quicker, or from all rows if that has too few."""
    sampled = heads.sample[unpack_rows(heads.extent(place), len(heads.sample))]
    rows = spread(sampled, _ROWS_PER_CLASS)
    if len(set(rows)) == _ROWS_PER_CLASS:
        return rows
    return spread(heads.lattice.context.extent_ids(heads.intents.row(place)), _ROWS_PER_CLASS)


def _cover(heads: SampledHeads, first: list[int]) -> Iterator[int]:
    """The further rows of the sample that the heads need, chosen greedily."""
    is_taken = np.zeros(heads.lattice.context.n_objects, bool)
    is_taken[first] = True
    # A counted row is one row, however many of its cases are in the sample.
    is_repeat = np.diff(heads.sample, prepend=-1) == 0
    distinct = as_bits(~is_repeat, len(is_repeat))
    taken = heads.sampled(is_taken) & distinct
    for place in np.argsort(-heads.lattice.delta[heads.ids], kind="stable").tolist():
        extent = heads.extent(place)
        for _ in range(_ROWS_PER_CLASS - (extent & taken).bit_count()):
            free = extent & distinct & ~taken
            if free:
                lowest = free & -free
                taken |= lowest
                yield int(heads.sample[lowest.bit_length() - 1])


def _data(cells: Cells, held: Excerpt, rows: list[int]) -> dict[str, Any]:
    context = cells.table.context
    sources = [cells.column_named_in(context.attributes[m]) for m in held.attributes.tolist()]
    columns = _columns_shown(cells.columns, set(sources))
    places = {name: place for place, name in enumerate(columns)}
    place_of = np.full(context.n_attributes, -1)
    place_of[held.attributes] = np.arange(len(held.attributes))
    attributes = [place_of[context.row(g)] for g in rows]
    return {
        "counter": cells.counter,
        "columns": [legible(name, CELL_WIDTH) for name in columns],
        # One entry per attribute of the page.
        "columnOf": [places.get(source or "", -1) for source in sources],
        # One entry per row.
        "names": [cells.name(g) for g in rows],
        "cases": None if context.counts is None else context.counts[rows].tolist(),
        "sizes": [len(own) for own in attributes],
        "attributes": [own[own >= 0].tolist() for own in attributes],
        # One entry per column.
        "values": [_coded(cells.values(name, rows)) for name in columns],
    }


def _columns_shown(columns: list[str], in_patterns: set[str | None]) -> list[str]:
    """Of too many columns, those stay that the patterns use."""
    kept = set(sorted(columns, key=lambda name: name not in in_patterns)[:_MOST_COLUMNS])
    return [name for name in columns if name in kept]


def _coded(texts: list[str]) -> dict[str, list[str] | list[int]]:
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return {"texts": list(codes), "codes": [codes[text] for text in texts]}
