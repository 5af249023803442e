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
from deltagraph.context.tables.scaling.column_names import is_id_name, last_word, words_of
from deltagraph.context.tables.scaling.identifiers import reason_to_leave_out
from deltagraph.context.tables.values.cells import code
from deltagraph.context.tables.values.lists import list_separator
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.notation import axis_of, is_year
from deltagraph.context.tables.values.table import Column, Table
from deltagraph.contingency import Crosstab, Places, group_numbers

_BASKET_WORDS = {"transaction", "order", "invoice", "basket", "receipt", "cart", "bill", "session", "object"}
_BASKET_WORDS |= {"tid", "trans", "txn", "trx"}
_OWNER_WORDS = {"customer", "member", "user", "client", "patient", "document"}
_ITEM_WORDS = {"item", "items", "product", "products", "sku", "article", "attribute", "tag", "stock"}
_SUFFIX_WORDS = {"id", "no", "nr", "number", "name", "code", "description"}
# A receipt says how much of an item was bought, at what price, and on which line.
_RECEIPT_WORDS = {"quantity", "qty", "units", "count", "price", "unitprice", "amount", "total", "line", "order"}
_WHOLE = re.compile(r"[0-9]{1,18}")
_CODE = re.compile(r"(?=.{0,40}[0-9])(?=.{0,40}[A-Za-z])[\w-]+|[0-9]{4,}")


# The shares and counts below are rules of thumb.
# The values are asked only in a table with so many rows. One with more columns is about more than its items.
_FEWEST_ROWS = 20
_MOST_COLUMNS = 15
# The rows of a transaction may be far apart. That is looked for only in a narrow table, of which more rows are read.
_NARROW = 4
_ROWS_IF_NARROW = 100_000
_ROWS = 3000
# A transaction has between so many rows, on average.
_LEAST_BASKET = 1.3
_LARGEST_BASKET = 200
# A key has at least so many values. It needs more unless a date is part of it, and most if its rows are far apart.
_FEWEST_KEYS = 5
_FEWEST_KEYS_IN_RUNS = 8
_MANY_KEYS = 50
# Rows are in runs if their group changes at most this many times as often as in a sorted table.
_MOST_CHANGES = 1.1
# If more than this share of the keys have the same number of rows, the table is a panel and holds no transactions.
_PANEL_SHARE = 0.95
# A column of items has at least so many values, and at most this share of the number of rows.
_FEWEST_ITEMS = 5
_MOST_DISTINCT_ITEMS = 0.7
# At most this share of the rows repeat an item of their transaction.
_MOST_REPEATS = 0.15
# Items repeat within a transaction this many times less often than by chance. Less is enough with only two columns.
_RARER_THAN_CHANCE = 50
_RARER_THAN_CHANCE_IN_PAIR = 5
# A date belongs to the key if the two make less than this share of the groups that they would make by chance.
_GROUPS_BELOW_CHANCE = 0.8
# A description has at least this many values for each code, and fewer than this many pairs with it.
_FEWEST_WORDS_PER_CODE = 0.8
_MOST_WORDS_PER_CODE = 1.2
# A column holds codes if this share of its values has their form. A whole number as a code has at least four digits.
_CODE_SHARE = 0.8
_SMALLEST_CODE = 1000
# Whole numbers that may be years are taken as years, if there are fewer than so many different ones.
_MOST_YEARS = 150
# So many distinct values are looked at to tell a column's kind, to find lists in it, and to judge its numbers.
_KIND_SAMPLE = 40
_LIST_SAMPLE = 200
_NUMBER_SAMPLE = 1000


class _Guess(NamedTuple):
    """A way to read long rows. It is `likely` if reading each row as an object would make little sense."""

    keys: list[Column]
    item: Column
    likely: bool


class _Named(NamedTuple):
    """The columns whose names suit a key, an item, or the owner of a transaction, such as a customer."""

    keys: list[Column]
    items: list[Column]
    owners: list[Column]


def asks_for_long_rows(options: ReadOptions) -> bool:
    return options.shape == "long" or bool(options.key) or options.item is not None


def long_columns(table: Table, reading: Reading) -> tuple[list[Column], Column] | None:
    """The key columns and the item column, or None if each row is an object."""
    options = reading.options
    keys = [table.columns[position(name, table.names)] for name in options.key]
    item = None if options.item is None else table.columns[position(options.item, table.names)]
    asked = asks_for_long_rows(options)
    if asked and options.shape not in (None, "long"):
        reading.refuse(["key", "item"], f"the shape {options.shape}")
    if keys and item and item not in keys:
        return keys, item
    keep_the_rows = ["shape", "scale", "scaling", "objects", "columns", "bins", "drop_class", "tolerant"]
    if not asked and options.given(keep_the_rows):
        return None

    rest = [column for column in table.columns if column not in keys and column is not item]
    named = _named_columns(rest, table)
    keys, item = _completed_by_names(keys, item, rest, named, table, asked)
    values = _Values(table)
    guess = _best_guess(keys, item, values, asked)
    if guess and (asked or guess.likely):
        _note_long(guess.keys, guess.item, table, values, reading)
        return guess.keys, guess.item
    if asked:
        raise reading.error(
            f"Long rows need the columns of the key and of the item: {reading.flag('key', 'COLUMN')} and another for "
            f"{reading.flag('item', 'COLUMN')}. The columns are {some(table.names, 12)}."
        )
    guess = guess or _guess_by_owner(named, table)
    if guess:
        flags = _flags(guess.keys, guess.item, reading)
        reading.note(f"Each row is one object. If it is one item of a transaction, pass {flags}.")
    return None


def _named_columns(columns: list[Column], table: Table) -> _Named:
    def repeats(column: Column) -> bool:
        return column.n_distinct < table.n_rows

    keys = [column for column in columns if _is_named(column, _BASKET_WORDS) and repeats(column)]
    items = [column for column in columns if _is_named(column, _ITEM_WORDS) and not column.boolean]
    if not items and len(table.columns) != 2:
        return _Named(keys, items, [])
    owners = [column for column in columns if _is_named(column, _OWNER_WORDS) or last_word(column.name) == "id"]
    return _Named(keys, items, list(filter(repeats, owners)))


def _completed_by_names(
    keys: list[Column], item: Column | None, rest: list[Column], named: _Named, table: Table, asked: bool
) -> tuple[list[Column], Column | None]:
    """The keys and the item that the user gave. Where one is lacking, it is taken from the `rest` by name or place."""
    is_pair = len(table.columns) == 2
    if is_pair and (asked or table.columns[0] in named.keys + named.owners):
        if not keys:
            no_items = [column for column in rest if column not in named.items]
            keys = no_items[:1] or rest[:1]
        others = [column for column in table.columns if column not in keys]
    else:
        keys = keys or named.keys[:1]
        others = rest if len(rest) == 1 else named.items
    return keys, item or next(iter(others), None)


def _best_guess(keys: list[Column], item: Column | None, values: "_Values", asked: bool) -> _Guess | None:
    """The `keys` and the `item` if they can be used, or else what the values suggest."""
    if keys and item and item not in keys:
        if asked:
            return _Guess(keys, item, likely=True)
        if not item.boolean:
            return _Guess(keys, item, likely=not values.rows_are_records(keys, item))
    guess = values.guess(keys, item)
    if guess is None and not asked:
        return values.guess([], None)
    return guess


def _guess_by_owner(named: _Named, table: Table) -> _Guess | None:
    """Without a key, the items could be grouped by their owner."""
    if not named.items:
        return None
    item = named.items[0]
    owners = [column for column in named.owners if column is not item and column.n_present == table.n_rows]
    return _Guess(owners[:1], item, likely=False) if owners else None


def _note_long(keys: list[Column], item: Column, table: Table, values: "_Values", reading: Reading) -> None:
    as_table = f", or pass {reading.flag('shape', 'table')} for one object per row"
    if len(table.columns) == 2 and reason_to_leave_out(item, Measures(table, reading)):
        as_table = ""  # No column would be left to mine.
    reading.note(
        f"Read as long rows: one object for each {' and '.join(shown(key.name) for key in keys)}, with the items in "
        f"{shown(item.name)}. Name other columns as in {_flags(keys, item, reading)}{as_table}."
    )
    guessed_one_key = len(keys) == 1 and not reading.options.key
    day = values.day_that_splits(keys[0]) if guessed_one_key else None
    if day:
        reading.note(
            f"The rows of one {shown(keys[0].name)} have several dates. For one object for each date, pass "
            f"{_flags([*keys, day], item, reading)}."
        )
    words = values.words_for(item) if reading.options.item is None else None
    if words:
        reading.note(f"The items are codes. For words, pass {_flags(keys, words, reading)}.")


def _flags(keys: list[Column], item: Column, reading: Reading) -> str:
    names = [key.name for key in keys]
    return f"{reading.flag('key', names if len(names) > 1 else names[0])} {reading.flag('item', item.name)}"


def _is_named(column: Column, nouns: set[str]) -> bool:
    """Whether the column is named after one of `nouns`. "Order" and "order_id" are, but "order_date" is not."""
    words = words_of(column.name)
    return bool(words) and words[0] in nouns and set(words[1:]) <= _SUFFIX_WORDS


class _Values:
    """What the first rows of a table say about transactions."""

    def __init__(self, table: Table) -> None:
        self._table = table
        can_tell = table.n_rows >= _FEWEST_ROWS and len(table.columns) <= _MOST_COLUMNS
        self._columns = table.columns if can_tell else []
        self._is_pair = len(table.columns) == 2
        self._is_narrow = len(table.columns) <= _NARROW
        self._n = min(table.n_rows, _ROWS_IF_NARROW if self._is_narrow else _ROWS)
        self._parts: dict[Column, Column] = {}

    def guess(self, keys: list[Column], item: Column | None) -> _Guess | None:
        """The best key and item, or None if there is none. Those that are given are kept."""
        if not self._columns:
            return None
        possible_keys = [keys] if keys else filter(None, map(self._key, self._columns))
        possible_items = [item] if item else self._columns
        for own in possible_keys:
            groups = self._groups(own)
            if _is_panel(groups):
                continue
            items = [column for column in possible_items if column not in own and self._is_item(column, own, groups)]
            if items:
                # Words are preferred to codes, and then the column with the most values.
                best = max(items, key=lambda column: (self._kinds[column] == "word", self._part(column).n_distinct))
                return _Guess(own, best, self._is_likely(own, best))
        return None

    def _is_likely(self, keys: list[Column], item: Column) -> bool:
        """Whether grouping the rows loses nothing. Named numbers beside a further column could be a measurement."""
        others = [column for column in self._columns if column not in keys and column is not item]
        if not others:
            return True
        may_be_measurement = self._kinds[item] == "whole" and not item.unnamed
        if may_be_measurement or len(others) > 2:
            return False
        return all(self._adds_nothing(column, keys, item) for column in others)

    def rows_are_records(self, keys: list[Column], item: Column) -> bool:
        """Whether the rows say so much besides their key and item that grouping them would lose most of the table."""
        if len(self._table.columns) > _MOST_COLUMNS:
            return True
        others = [column for column in self._table.columns if column not in keys and column is not item]
        return len(others) > 1 and any(self._measures_the_row(column, keys, item) for column in others)

    def _measures_the_row(self, column: Column, keys: list[Column], item: Column) -> bool:
        """Whether `column` holds numbers that neither the key nor the item settles, and that no receipt would show."""
        is_on_receipts = not _RECEIPT_WORDS.isdisjoint(words_of(column.name))
        if column.boolean or is_on_receipts or is_id_name(column.name):
            return False
        cells = column.first_values(_KIND_SAMPLE)
        holds_numbers = sum(axis_of(cell) == "number" for cell in cells) > len(cells) / 2
        if not holds_numbers or self._numbers_the_rows(column):
            return False
        return not self._follows_from(column, keys) and not self._follows_from(column, [item])

    def _follows_from(self, column: Column, others: list[Column]) -> bool:
        """Whether rows that agree in `others` agree in `column`."""
        codes = [self._groups(others), self._groups([column])]
        return Crosstab(codes, [self._n, self._n]).determines()

    def _numbers_the_rows(self, column: Column) -> bool:
        return _kind(column) == "whole" and self._part(column).n_distinct == self._n

    def day_that_splits(self, key: Column) -> Column | None:
        """A column of dates that splits the rows of `key` into smaller groups, which still hold several rows."""
        days = (column for column in self._columns if self._kinds[column] == "date" and column is not key)
        return next((day for day in days if self._splits(key, day)), None)

    def _splits(self, key: Column, day: Column) -> bool:
        groups = self._groups([key, day])
        n_groups = groups.max() + 1
        n_keys = self._n_groups([key])
        n_pairs = n_keys * self._n_groups([day])
        # If the dates were dealt out at random, there would be about this many groups.
        by_chance = n_pairs * -np.expm1(-self._n / n_pairs)
        belong_together = n_groups < _GROUPS_BELOW_CHANCE * by_chance or _in_runs(groups)
        splits_keys = n_groups >= _LEAST_BASKET * n_keys
        leaves_baskets = n_groups <= self._n / _LEAST_BASKET
        return bool(belong_together and splits_keys and leaves_baskets and day.n_present == day.n_rows)

    def words_for(self, item: Column) -> Column | None:
        """If the items are codes, the column that describes them."""
        if self._kinds.get(item) not in ("whole", "code"):
            return None
        n_codes = self._part(item).n_distinct
        for column in self._columns:
            if self._kinds[column] != "word" or self._part(column).n_distinct < _FEWEST_WORDS_PER_CODE * n_codes:
                continue
            if self._groups([item, column]).max() < _MOST_WORDS_PER_CODE * n_codes:
                return column
        return None

    @cached_property
    def _kinds(self) -> dict[Column, str]:
        return {column: _kind(column) for column in self._columns}

    def _part(self, column: Column) -> Column:
        if column not in self._parts:
            self._parts[column] = column.part(0, self._n)
        return self._parts[column]

    def _groups(self, columns: list[Column]) -> Places:
        """A number from 0 for each row, which is the same for rows that agree in `columns`."""
        return group_numbers([self._part(column).codes for column in columns])

    def _n_groups(self, columns: list[Column]) -> int:
        return int(self._groups(columns).max()) + 1

    def _key(self, column: Column) -> list[Column] | None:
        """`column`, perhaps with a date, if that could be the key."""
        kinds = ("whole", "code", "word", "date") if self._is_pair else ("whole", "code")
        if self._kinds[column] not in kinds:
            return None
        groups = self._groups([column])
        n_keys = groups.max() + 1
        if not _FEWEST_KEYS <= n_keys <= self._n / _LEAST_BASKET or column.n_present < column.n_rows:
            return None
        day = self.day_that_splits(column) if self._is_narrow else None
        if day:
            return [column, day]
        if self._n > _LARGEST_BASKET * n_keys:
            return None
        rows_are_together = n_keys >= _FEWEST_KEYS_IN_RUNS and _in_runs(groups)
        rows_may_be_apart = n_keys > _MANY_KEYS and self._is_narrow
        return [column] if rows_are_together or rows_may_be_apart else None

    def _is_item(self, column: Column, keys: list[Column], groups: Ints) -> bool:
        kind = self._kinds[column]
        holds_item_numbers = kind == "whole" and (is_id_name(column.name) or column.unnamed)
        if kind not in ("word", "code") and not holds_item_numbers:
            return False
        counts = self._part(column).counts
        if not _FEWEST_ITEMS <= np.count_nonzero(counts) <= _MOST_DISTINCT_ITEMS * self._n:
            return False
        n_repeats = self._n - self._n_groups([*keys, column])
        if n_repeats > _MOST_REPEATS * self._n:
            return False
        # If the items were dealt out at random, about this many pairs of rows in one transaction would have the same.
        sizes = np.bincount(groups)
        pairs_in_transactions = sizes @ (sizes - 1) / 2
        by_chance = pairs_in_transactions * (counts @ (counts - 1.0)) / self._n**2
        factor = _RARER_THAN_CHANCE_IN_PAIR if self._is_pair else _RARER_THAN_CHANCE
        unlike_chance = by_chance >= factor * max(1, n_repeats)
        return bool(len(keys) > 1 or unlike_chance or self._holds_identifiers(keys[0], groups))

    def _holds_identifiers(self, key: Column, groups: Ints) -> bool:
        """Whether the key's values look like identifiers, unlike ages or years."""
        if self._kinds[key] != "whole":
            return self._kinds[key] == "code"
        if is_id_name(key.name):
            return True
        texts = map(code, self._part(key).sample(_NUMBER_SAMPLE))
        numbers = [int(text) for text in texts if _WHOLE.fullmatch(text)]
        lowest = min(numbers)
        highest = max(numbers)
        count_from_start = lowest <= 1 and highest - lowest < 2 * len(numbers)
        have_one_length = lowest >= _SMALLEST_CODE and len(str(lowest)) == len(str(highest))
        return _in_runs(groups) and (count_from_start or have_one_length)

    def _adds_nothing(self, column: Column, keys: list[Column], item: Column) -> bool:
        """Whether `column` only restates the key or the item, or numbers the rows."""
        if self._numbers_the_rows(column) or self._follows_from(column, [item]):
            return True
        return self._kinds[column] == "date" and self._follows_from(column, keys)


def _is_panel(groups: Ints) -> bool:
    """Whether nearly all groups have the same number of rows, as repeated measurements do."""
    sizes = np.bincount(groups)
    return bool(np.bincount(sizes).max() > _PANEL_SHARE * len(sizes))


def _in_runs(groups: Ints) -> bool:
    """Whether the rows of each group mostly follow each other."""
    return bool(np.count_nonzero(np.diff(groups)) < _MOST_CHANGES * groups.max())


def _kind(column: Column) -> str:
    """What most of a column's values are: "whole" numbers, a "date", a "code" such as A17, a "word", or "other"."""
    cells = column.first_values(_KIND_SAMPLE)
    if not cells or column.boolean or column.has_lists:
        return "other"
    texts = list(map(code, cells))
    if all(map(_WHOLE.fullmatch, texts)):
        are_years = all(is_year(int(text)) for text in texts) and column.n_distinct < _MOST_YEARS
        return "other" if are_years else "whole"
    axes = list(map(axis_of, cells))
    if axes.count("date") > len(cells) / 2:
        return "date"
    n_codes = sum(bool(_CODE.fullmatch(text)) for text in texts)
    if n_codes / len(cells) >= _CODE_SHARE:
        return "code"
    are_words = axes.count(None) > len(cells) / 2
    return "word" if are_words and list_separator(column.sample(_LIST_SAMPLE)) is None else "other"
