"""Finds out whether a table has one row for each item of a transaction, and which columns are the key and the item.

Familiar column names, such as order_id and product, settle it. Otherwise the values do: the rows of a transaction
belong together, and seldom list an item twice.
"""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deltagraph.context.crosses import Ints
from deltagraph.context.names import shown, some
from deltagraph.context.options import ReadOptions
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.scaling.column_names import is_id_name, words_of
from deltagraph.context.tables.scaling.identifiers import reason_to_leave_out
from deltagraph.context.tables.values.cells import code, is_missing_word
from deltagraph.context.tables.values.lists import list_separator
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.notation import axis_of
from deltagraph.context.tables.values.table import Column, Table

_BASKET_WORDS = {"transaction", "order", "invoice", "basket", "receipt", "cart", "bill", "session", "object"}
_BASKET_WORDS |= {"tid", "trans", "txn", "trx"}
_OWNER_WORDS = {"customer", "member", "user", "client", "patient", "document"}
_ITEM_WORDS = {"item", "items", "product", "products", "sku", "article", "attribute", "tag", "stock"}
_SUFFIX_WORDS = {"id", "no", "nr", "number", "name", "code", "description"}
# A receipt says how much of an item was bought, at what price, and on which line.
_RECEIPT_WORDS = {"quantity", "qty", "units", "count", "price", "unitprice", "amount", "total", "line", "order"}
_WHOLE = re.compile(r"[0-9]{1,18}")
_CODE = re.compile(r"(?=.{0,40}[0-9])(?=.{0,40}[A-Za-z])[\w-]+|[0-9]{4,}")
_MOST_COLUMNS = 15  # A wider table is about more than its items.
# The rows of a transaction may be far apart. That is looked for only in a narrow table, which takes more rows.
_NARROW, _ROWS_IF_NARROW, _ROWS = 4, 100_000, 3000
_LEAST_BASKET = 1.3  # Rows for each key, on average.


def asks_for_long_rows(options: ReadOptions) -> bool:
    return options.shape == "long" or bool(options.key) or options.item is not None


def long_columns(table: Table, reading: Reading) -> tuple[list[Column], Column] | None:
    """The key columns and the item column, or None if each row is an object."""
    options = reading.options
    keys = [table.columns[position(name, table.names)] for name in options.key]
    item = None if options.item is None else table.columns[position(options.item, table.names)]
    if keys and item and item not in keys and options.shape in (None, "long"):
        return keys, item
    asked = asks_for_long_rows(options)
    if asked and options.shape not in (None, "long"):
        reading.refuse(["key", "item"], f"the shape {options.shape}")
    if not asked and options.given(["shape", "scale", "scaling", "objects", "columns", "bins", "drop_class"]):
        return None
    rest = [column for column in table.columns if column not in keys and column is not item]
    named_items = [column for column in rest if _is_named(column, _ITEM_WORDS) and not column.boolean]
    named_keys = [c for c in rest if _is_named(c, _BASKET_WORDS) and c.n_distinct < table.n_rows]
    owners = [c for c in rest if _is_named(c, _OWNER_WORDS) or words_of(c.name)[-1:] == ["id"]]
    owners = [c for c in owners if (named_items or len(table.columns) == 2) and c.n_distinct < table.n_rows]
    if len(table.columns) == 2 and (asked or table.columns[0] in named_keys + owners):
        keys = keys or [column for column in table.columns if column not in (item, *named_items)][:1] or rest[:1]
        item = item or next((column for column in table.columns if column not in keys), None)
    else:
        keys = keys or named_keys[:1]
        item = item or next(iter(rest if len(rest) == 1 else named_items), None)
    values = _Values(table)
    guess = values.guess(keys, item) or (None if asked else values.guess([], None))
    if not (keys and item and item not in keys and (asked or not item.boolean)):
        keys, item = (guess.keys, guess.item) if guess and (asked or guess.likely) else ([], None)
    elif not asked and values.rows_are_records(keys, item):
        guess = _Guess(keys, item, False)
        keys, item = [], None
    if keys and item:
        _note_long(keys, item, table, values, reading)
        return keys, item
    if asked:
        raise reading.error(
            f"Long rows need the columns of the key and of the item: {reading.flag('key', 'COLUMN')} and another for "
            f"{reading.flag('item', 'COLUMN')}. The columns are {some(table.names, 12)}."
        )
    owners = [column for column in owners if column not in named_items[:1] and column.n_present == table.n_rows]
    if guess := guess or (_Guess(owners[:1], named_items[0], False) if owners and named_items else None):
        reading.note(f"Each row is one object. If it is one item of a transaction, pass {_flags(*guess[:2], reading)}.")
    return None


def _note_long(keys: list[Column], item: Column, table: Table, values: "_Values", reading: Reading) -> None:
    as_table = f", or pass {reading.flag('shape', 'table')} for one object per row"
    if len(table.columns) == 2 and reason_to_leave_out(item, Measures(table, reading)):
        as_table = ""  # No column would be left to mine.
    reading.note(
        f"Read as long rows: one object for each {' and '.join(shown(key.name) for key in keys)}, with the items in "
        f"{shown(item.name)}. Name other columns as in {_flags(keys, item, reading)}{as_table}."
    )
    if len(keys) == 1 and not reading.options.key and (day := values.day_that_splits(keys[0])):
        reading.note(
            f"The rows of one {shown(keys[0].name)} have several dates. For one object for each date, pass "
            f"{_flags([*keys, day], item, reading)}."
        )
    if reading.options.item is None and (words := values.words_for(item)):
        reading.note(f"The items are codes. For words, pass {_flags(keys, words, reading)}.")


def _flags(keys: list[Column], item: Column, reading: Reading) -> str:
    names = [key.name for key in keys]
    return f"{reading.flag('key', names if len(names) > 1 else names[0])} {reading.flag('item', item.name)}"


def _is_named(column: Column, nouns: set[str]) -> bool:
    """Whether the column is named after one of `nouns`. "Order" and "order_id" are, but "order_date" is not."""
    words = words_of(column.name)
    return bool(words) and words[0] in nouns and set(words[1:]) <= _SUFFIX_WORDS


class _Guess(NamedTuple):
    """A way to read long rows. It is `likely` if reading each row as an object would make little sense."""

    keys: list[Column]
    item: Column
    likely: bool


class _Values:
    """What the first rows of a table say about transactions."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._columns = table.columns if table.n_rows >= 20 and len(table.columns) <= _MOST_COLUMNS else []
        self._n = min(table.n_rows, _ROWS_IF_NARROW if len(table.columns) <= _NARROW else _ROWS)
        self._parts: dict[Column, Column] = {}

    def guess(self, keys: list[Column], item: Column | None) -> _Guess | None:
        """The best key and item, or None if there is none. Those that are given are kept."""
        for own in ([keys] if self._columns else []) if keys else filter(None, map(self._key, self._columns)):
            groups = self._groups(own)
            sizes = np.bincount(groups)
            if sizes.min() == sizes.max() or np.bincount(sizes).max() > 0.95 * len(sizes):
                continue  # A panel has the same number of rows for each key.
            items = [c for c in ([item] if item else self._columns) if c not in own and self._is_item(c, own, groups)]
            if items:
                best = max(items, key=lambda c: (self._kinds[c] == "word", self._part(c).n_distinct))
                others = [column for column in self._columns if column not in own and column is not best]
                plain = len(others) <= 2 and all(self._adds_nothing(column, own, best) for column in others)
                return _Guess(own, best, plain and (self._kinds[best] != "whole" or best.unnamed or not others))
        return None

    def rows_are_records(self, keys: list[Column], item: Column) -> bool:
        """Whether the rows say so much besides their key and item that grouping them would lose most of the table."""
        others = [column for column in self._table.columns if column not in keys and column is not item]
        if len(self._table.columns) > _MOST_COLUMNS:
            return True
        return len(others) > 1 and any(self._measures_the_row(column, keys, item) for column in others)

    def _measures_the_row(self, column: Column, keys: list[Column], item: Column) -> bool:
        """Whether `column` holds numbers that neither the key nor the item settles, and that no receipt would show."""
        if column.boolean or is_id_name(column.name) or not _RECEIPT_WORDS.isdisjoint(words_of(column.name)):
            return False
        cells = [cell for cell in column.sample(40) if not is_missing_word(cell)]
        if 2 * sum(axis_of(cell) == "number" for cell in cells) <= len(cells) or self._numbers_the_rows(column):
            return False
        return not self._follows_from(column, keys) and not self._follows_from(column, [item])

    def _follows_from(self, column: Column, others: list[Column]) -> bool:
        """Whether rows that agree in `others` agree in `column`."""
        return bool(self._groups([*others, column]).max() == self._groups(others).max())

    def _numbers_the_rows(self, column: Column) -> bool:
        return _kind(column) == "whole" and self._part(column).n_distinct == self._n

    def day_that_splits(self, key: Column) -> Column | None:
        """A column of dates that splits the rows of `key` into smaller groups, which still hold several rows."""
        for day in (c for c in self._columns if self._kinds[c] == "date" and c is not key):
            count, alone, days = (self._groups(own).max() + 1 for own in ([key, day], [key], [day]))
            # If the dates were dealt out at random, there would be about this many groups.
            by_chance = alone * days * -np.expm1(-self._n / (alone * days))
            together = count < 0.8 * by_chance or self._in_runs(self._groups([key, day]))
            if together and _LEAST_BASKET * alone <= count <= self._n / _LEAST_BASKET and day.n_present == day.n_rows:
                return day
        return None

    def words_for(self, item: Column) -> Column | None:
        """If the items are codes, the column that describes them."""
        if self._kinds.get(item) not in ("whole", "code"):
            return None
        count = self._part(item).n_distinct
        words = (c for c in self._columns if self._kinds[c] == "word" and self._part(c).n_distinct >= 0.8 * count)
        return next((column for column in words if self._groups([item, column]).max() < 1.2 * count), None)

    @cached_property
    def _kinds(self) -> dict[Column, str]:
        return {column: _kind(column) for column in self._columns}

    def _part(self, column: Column) -> Column:
        if column not in self._parts:
            self._parts[column] = column.part(0, self._n)
        return self._parts[column]

    def _groups(self, columns: list[Column]) -> Ints:
        """A number from 0 for each row, which is the same for rows that agree in `columns`."""
        groups: Ints = np.zeros(self._n, dtype=np.int64)
        for part in map(self._part, columns):
            groups = np.unique(groups * len(part.values) + part.codes, return_inverse=True)[1]
        return groups

    def _in_runs(self, groups: Ints) -> bool:
        return bool(np.count_nonzero(np.diff(groups)) < 1.1 * groups.max())

    def _key(self, column: Column) -> list[Column] | None:
        """`column`, perhaps with a date, if that could be the key."""
        pair = len(self._columns) == 2
        if self._kinds[column] not in ("whole", "code", *(("word", "date") if pair else ())):
            return None
        groups = self._groups([column])
        count = groups.max() + 1
        if not 5 <= count <= self._n / _LEAST_BASKET or column.n_present < column.n_rows:
            return None
        if len(self._columns) <= _NARROW and (day := self.day_that_splits(column)):
            return [column, day]
        fits = (count >= 8 and self._in_runs(groups)) or (count > 50 and len(self._columns) <= _NARROW)
        return [column] if fits and 200 * count >= self._n else None

    def _is_item(self, column: Column, keys: list[Column], groups: Ints) -> bool:
        kind = self._kinds[column]
        if kind not in ("word", "code") and not (kind == "whole" and (is_id_name(column.name) or column.unnamed)):
            return False
        counts, sizes = self._part(column).counts, np.bincount(groups)
        repeats = self._n - 1 - self._groups([*keys, column]).max()
        if not 5 <= np.count_nonzero(counts) <= 0.7 * self._n or repeats > 0.15 * self._n:
            return False
        by_chance = (sizes @ (sizes - 1) / 2) * (counts @ (counts - 1.0)) / self._n**2
        unlike_chance = by_chance >= (5 if len(self._columns) == 2 else 50) * max(1, repeats)
        return bool(len(keys) > 1 or unlike_chance or self._numbers_things(keys[0], groups))

    def _numbers_things(self, key: Column, groups: Ints) -> bool:
        """Whether the key's values look like identifiers, unlike ages or years."""
        if self._kinds[key] != "whole":
            return self._kinds[key] == "code"
        numbers = [int(text) for cell in self._part(key).sample(1000) if _WHOLE.fullmatch(text := code(cell))]
        dense = max(numbers) - min(numbers) < 2 * len(numbers)
        alike = min(numbers) >= 1000 and len(str(min(numbers))) == len(str(max(numbers)))
        return is_id_name(key.name) or (self._in_runs(groups) and (alike or (dense and min(numbers) <= 1)))

    def _adds_nothing(self, column: Column, keys: list[Column], item: Column) -> bool:
        """Whether `column` only restates the key or the item, or numbers the rows."""
        if self._numbers_the_rows(column) or self._follows_from(column, [item]):
            return True
        return self._kinds[column] == "date" and self._follows_from(column, keys)


def _kind(column: Column) -> str:
    """What most of a column's values are: "whole" numbers, a "date", a "code" such as A17, a "word", or "other"."""
    cells = [cell for cell in column.sample(40) if not is_missing_word(cell)]
    if not cells or column.boolean or column.has_lists:
        return "other"
    texts = list(map(code, cells))
    if all(map(_WHOLE.fullmatch, texts)):
        return "other" if all(1800 < int(text) < 2100 for text in texts) and column.n_distinct < 150 else "whole"
    axes = list(map(axis_of, cells))
    if 2 * axes.count("date") > len(cells):
        return "date"
    if 5 * sum(bool(_CODE.fullmatch(text)) for text in texts) >= 4 * len(cells):
        return "code"
    return "word" if 2 * axes.count(None) > len(cells) and list_separator(column.sample(200)) is None else "other"
