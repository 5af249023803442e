"""Contexts whose attributes are the items that stand in a table's cells: baskets in rows, or long rows."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from deltagraph.context.crosses import Ints, coder, from_coded_items
from deltagraph.context.data import ContextData
from deltagraph.context.names import distinct, numbered, shown, some
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.values.cells import code, is_missing_word, label
from deltagraph.context.tables.values.lists import BRACKETED_SAMPLE, are_bracketed_lists, as_list
from deltagraph.context.tables.values.notation import axis_of
from deltagraph.context.tables.values.table import Column, Table, flattened

# So many distinct keys are looked at to tell whether they are numbers or dates.
_KEY_SAMPLE = 20


def grouped(table: Table, keys: list[Column], item: Column, reading: Reading) -> ContextData:
    """One object for each distinct key, in the order of first appearance."""
    reading.refuse(["objects", "drop_class"], "long rows")
    group = np.zeros(table.n_rows, dtype=np.int64)
    for key in keys:
        codes, n_codes = _key_codes(key, table, reading)
        _, first_rows, group = np.unique(group * n_codes + codes, return_index=True, return_inverse=True)
    objects = _object_names(keys, np.sort(first_rows))
    object_of_group = np.argsort(np.argsort(first_rows))
    names, rows, codes = items_in([item], reading)
    further = [table.columns[position(name, table.names)] for name in reading.options.further_items]
    for column in further:
        if column in keys or column is item:
            raise reading.error(f"{shown(column.name)} is named twice as a key or an item. Name each column once.")
        values, own_rows, own_codes = items_in([column], reading)
        rows = np.concatenate([rows, own_rows])
        codes = np.concatenate([codes, own_codes + len(names)])
        names = [*names, *(f"{column.name}={value}" for value in values)]
    if further:
        names = distinct(names, "item", reading.note)
    items = [item, *further]
    reading.found |= {"shape": "long", "key": ", ".join(key.name for key in keys)}
    reading.found["item"] = ", ".join(column.name for column in items)
    if unused := [column.name for column in table.columns if column not in keys and column not in items]:
        reading.found["columns not used"] = some(unused, len(unused))
    return from_coded_items(objects, names, object_of_group[group[rows]], codes)


def _key_codes(key: Column, table: Table, reading: Reading) -> tuple[Ints, int]:
    """A number for each row's key, and how many such numbers there are. A missing key is an error."""
    key = key.blanked(reading.options.missing)
    # A word such as NA is missing among numbers and dates, but a key like any other among text.
    missing_words = [cell for cell in key.present if is_missing_word(cell)]
    others = (cell for cell in key.present if cell not in missing_words)
    if missing_words and all(map(axis_of, islice(others, _KEY_SAMPLE))):
        key = key.blanked(list(map(label, missing_words)))
    if key.n_present < table.n_rows:
        raise reading.error(
            f"The key {shown(key.name)} is missing, so the row belongs to no transaction. Fill it in, or drop the row.",
            table.line_of(key, ""),
        )
    ids = coder()
    id_of_value = np.array([ids[code(cell)] for cell in key.values])
    return id_of_value[key.all_codes()], len(ids)


def _object_names(keys: list[Column], rows: Ints) -> list[str]:
    """For each of `rows`, its keys joined to one name."""
    texts = []
    for key in keys:
        places = key.all_codes()[rows].tolist()
        texts.append([code(key.values[place]) for place in places])
    return [" / ".join(parts) for parts in zip(*texts, strict=True)]


def baskets(table: Table, columns: Sequence[Column], reading: Reading) -> ContextData:
    """One object for each row, with the items that stand in any of `columns`."""
    reading.refuse(["key", "item", "drop_class"], "baskets in a table")
    index = None if reading.options.objects is False else table.index
    if isinstance(reading.options.objects, str):
        index = table.columns[position(reading.options.objects, table.names)]
    reading.found["shape"] = "baskets"
    if index is not None and index.name:
        reading.found["object names"] = index.name
    names, rows, codes = items_in([column for column in columns if column is not index], reading)
    return from_coded_items(index.labels() if index else numbered(table.n_rows), names, rows, codes)


def items_in(columns: Sequence[Column], reading: Reading) -> tuple[list[str], Ints, Ints]:
    """The names of the items in `columns`, and for each occurrence its row and its place among the names."""
    ids = coder()
    crosses: list[tuple[Ints, Ints]] = [(np.empty(0, np.int32), np.empty(0, np.int32))]
    for column in columns:
        column = column.blanked(reading.options.missing)
        if are_bracketed_lists(column.sample(BRACKETED_SAMPLE)):
            column = column.mapped(as_list)
        lists = [cell if isinstance(cell, tuple) else [code(cell)] for cell in column.values]
        sizes, targets = flattened([[ids[name] for name in own if name] for own in lists])
        crosses.append(column.crosses(sizes, targets))
    rows, codes = map(np.concatenate, zip(*crosses, strict=True))
    reading.note_twins(sorted(ids))
    return list(ids), rows, codes
