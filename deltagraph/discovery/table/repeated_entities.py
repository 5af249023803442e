"""Finds a column whose values are entities with several rows each, such as patients with their visits.

The sign is that other columns are constant within it. One such column is usual in any table, as a country is within a
city. So there must be two that do not follow from each other, unless the key is named as an entity.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.scaling.column_names import names_a_quantity, names_an_entity
from deltagraph.contingency import MISSING, Codes, Crosstab, Places
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column

_MOST_ROWS_COMPARED = 3000
"""Constancy is judged on about this many rows. It affects only the speed."""
_PAIRS_SCREENED = 300
"""Most columns are ruled out on about this many pairs of rows. It affects only the speed."""
_ROWS_OF_AN_ENTITY = 12
"""Of one entity, at most this many rows are compared, so that many entities are."""


class Entities(NamedTuple):
    """`constants` are the columns that do not vary within the `key`. If none `vary`, the rows are mere copies."""

    key: Column
    constants: list[Column]
    is_named: bool
    vary: bool

    @property
    def number(self) -> int:
        return len(np.unique(_values(self.key, np.flatnonzero(self.key.known))))


def repeated_entities(keys: Sequence[Column], columns: Sequence[Column], cases: Cases) -> Entities | None:
    """The likeliest of the `keys` to name entities. `columns` are those that the answers use."""
    keys = list(filter(_could_be_key, keys))
    codes = {column: column.codes for column in columns} if keys else {}
    found = [one for key in keys for one in _as_entities(key, codes, cases)]
    return max(found, key=lambda one: (one.is_named, len(one.constants), not one.key.is_measurement), default=None)


def _could_be_key(column: Column) -> bool:
    if column.is_flag or column.axis not in ("", "number") or names_a_quantity(column.name):
        return False
    if not column.is_measurement:
        return column.kind != "bins" and len(column.labels) >= settings.NOTE_MIN_ENTITIES
    numbers = column.order()[column.cases.sample(settings.SAMPLE)]
    return bool(np.array_equal(numbers, np.floor(numbers), equal_nan=True))


def _values(column: Column, rows: Places) -> Codes:
    """Small numbers that are equal just where the values of the `rows` are, or MISSING."""
    cells = column.order()[rows] if column.is_measurement else column.codes[rows]
    is_missing = np.isnan(cells) if column.is_measurement else cells == MISSING
    return np.where(is_missing, MISSING, np.unique(cells, return_inverse=True)[1])


def _as_entities(key: Column, codes: Mapping[Column, Codes], cases: Cases) -> Iterator[Entities]:
    rows = _repeating_rows(key, cases)
    entity = _values(key, rows)
    if entity.max(initial=0) + 1 < settings.NOTE_MIN_ENTITIES:
        return
    # Columns such as "cause/fire" beside "cause" only spell out its values.
    others = [column for column in codes if not column.name.startswith(key.name) or names_an_entity(key.name)]
    others = [column for column in others if column.origin != key.origin]
    # The rows of an entity are next to each other. A column in which those seldom agree needs no further look.
    pairs = np.flatnonzero(entity[1:] == entity[:-1])
    pairs = pairs[:: 1 + len(pairs) // _PAIRS_SCREENED]
    one, same, any_other = rows[pairs], rows[pairs + 1], np.roll(rows[pairs], len(pairs) // 2)
    screened = [column for column in others if _agrees(codes[column], one, same, any_other)]
    constants = [column for column in screened if _is_constant(entity, _values(column, rows))]
    vary = len(constants) < len(others)
    one_each = rows[np.unique(entity, return_index=True)[1]]
    # A name beside a number says nothing more about an entity.
    traits = [
        column for column in constants if len(np.unique(column.codes[one_each])) < settings.MAX_DISTINCT * len(one_each)
    ]
    is_named = names_an_entity(key.name)
    two_traits = combinations([codes[column][one_each] for column in traits], 2)
    if (is_named and traits) or any(not _follows(a, b) and not _follows(b, a) for a, b in two_traits):
        yield Entities(key, traits, is_named, vary)


def _agrees(codes: Codes, rows: Places, fellows: Places, strangers: Places) -> bool:
    """Whether rows differ from their fellows at most half as often as from other rows, where both have a value."""
    own = codes[rows]
    with_fellows, with_strangers = (
        np.count_nonzero((own != other) & (np.minimum(own, other) != MISSING))
        for other in (codes[fellows], codes[strangers])
    )
    return bool(2 * with_fellows <= with_strangers)


def _repeating_rows(key: Column, cases: Cases) -> Places:
    """Some rows of the key's values that repeat. There are none if too few rows share a value to matter."""
    sample = cases.sample(settings.SAMPLE)
    entity = _values(key, sample)
    sample, entity = sample[entity != MISSING], entity[entity != MISSING]
    sizes = np.bincount(entity)
    # A sample holds a row's fellows with the same chance as it holds any row.
    fellows = (sizes @ (sizes - 1)) / max(len(entity), 1) * max(1, cases.total / settings.SAMPLE)
    if 1 + fellows < settings.NOTE_MIN_ROWS_OF_ENTITY:
        return sample[:0]
    # Rows are drawn at random, since neighbours in a file agree anyway.
    shuffled = np.random.default_rng(0).permutation(len(entity))
    order = shuffled[np.argsort(entity[shuffled], kind="stable")]
    rank_within = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[entity[order]]
    is_compared = (sizes[entity[order]] > 1) & (rank_within < _ROWS_OF_AN_ENTITY)
    stride = 1 + np.count_nonzero(is_compared) // _MOST_ROWS_COMPARED
    return sample[order[is_compared & (entity[order] % stride == 0)]]


def _crosstab(source: Codes, dependent: Codes) -> Crosstab:
    return Crosstab([source, dependent], [int(codes.max(initial=0)) + 1 for codes in (source, dependent)])


def _is_constant(entity: Codes, values: Codes) -> bool:
    if (values == MISSING).all():
        return False
    crosstab = _crosstab(entity, values)
    return crosstab.errors().by_guessing >= settings.ENOUGH_CASES and crosstab.determines(settings.DEPENDENCY_TOLERANCE)


def _follows(source: Codes, dependent: Codes) -> bool:
    """Whether one trait follows from another, as a country does from a region. Two without a shared row may."""
    shares_rows = ((source != MISSING) & (dependent != MISSING)).any()
    return not shares_rows or _crosstab(source, dependent).determines(settings.DEPENDENCY_TOLERANCE)
