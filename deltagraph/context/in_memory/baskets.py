"""Contexts from baskets of items held in Python."""

from array import array
from collections.abc import Collection, Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from deltagraph.context.crosses import coder, from_coded_items, owners_of, with_attributes
from deltagraph.context.data import ContextData
from deltagraph.context.names import has_repeats, numbered, shown, some
from deltagraph.context.tables.values.cells import label, to_cell
from deltagraph.errors import InputError

# So many rows are looked at to tell a matrix from baskets.
_SAMPLE = 1000


def from_transactions(baskets: Any, attributes: Iterable[object] | None) -> ContextData:
    is_frame_or_text = hasattr(baskets, "columns") or isinstance(baskets, str | bytes)
    if is_frame_or_text or not isinstance(baskets, Iterable):
        raise InputError(
            f"Baskets are a list of lists of items, not a {type(baskets).__name__}. "
            "For a file or a frame, use deltagraph.read."
        )
    # The keys of a dict, or of the pandas Series that a groupby gives, are the names of the baskets.
    objects = list(map(_name, baskets.keys())) if hasattr(baskets, "keys") else None
    rows = [_basket(basket) for basket in (baskets.values() if isinstance(baskets, Mapping) else baskets)]
    if attributes is None and looks_like_matrix(rows):
        raise InputError(
            "These lists look like the rows of a 0/1 matrix, not like baskets. For a matrix, use Context.from_matrix. "
            "If 0 and 1 are items, give the baskets as sets, or list the items in `attributes`."
        )
    ids = coder()
    codes = array("i")
    try:
        for row in rows:
            codes.extend(map(ids.__getitem__, row))
    except TypeError as error:
        raise InputError(f"An item must be a name or a number, but a basket holds an {error}.") from error
    owners = owners_of(np.fromiter(map(len, rows), np.intp, len(rows)))
    item_names = list(map(_name, ids))
    context = from_coded_items(objects or numbered(len(rows)), item_names, owners, np.asarray(codes))
    if attributes is None:
        return context
    return _with_listed_attributes(context, list(map(_name, attributes)))


def _with_listed_attributes(context: ContextData, names: list[str]) -> ContextData:
    listed = set(names)
    if len(listed) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"`attributes` lists {shown(twice)} more than once. Give each name once.")
    if unlisted := [name for name in context.attributes if name not in listed]:
        raise InputError(f"The baskets hold {some(unlisted)}, which `attributes` lacks. List every item, or omit it.")
    return with_attributes(context, names)


def looks_like_matrix(rows: list[Any]) -> bool:
    """Whether `rows` would make more sense as the rows of a 0/1 matrix, maybe with a few counts or gaps in it."""
    sample = rows[:_SAMPLE]
    if not all(isinstance(row, Collection) and not isinstance(row, Set | Mapping | str) for row in sample):
        return False
    cells = [cell for row in sample for cell in row]
    if not cells or not all(map(_fits_matrix, cells)):
        return False
    n_binary = sum(cell in (0, 1, "0", "1") for cell in cells)
    repeat = any(map(has_repeats, sample))
    have_one_length = len(set(map(len, sample))) == 1
    if n_binary == len(cells):
        return have_one_length or repeat
    return have_one_length and repeat and n_binary >= len(cells) / 2


def _fits_matrix(cell: object) -> bool:
    if isinstance(cell, str):
        return cell in ("0", "1")
    return cell is None or isinstance(cell, Real | np.bool_)


def _basket(basket: Any) -> Collection[Any]:
    if hasattr(basket, "as_py"):
        basket = basket.as_py()
    if isinstance(basket, list | tuple | Set):
        return basket
    if isinstance(basket, str | bytes | Mapping) or not isinstance(basket, Iterable):
        remedy = "use Context.from_frame" if isinstance(basket, Mapping) else "split it, or put it in a list"
        raise InputError(
            f"A basket is a list of items, but one is the {type(basket).__name__} {shown(basket)}: {remedy}."
        )
    return list(basket)


def _name(item: object) -> str:
    """An item's name. Text stays as it is. None and NaN, which pad short rows, give "" and are dropped later."""
    return str(item) if isinstance(item, str | tuple) else label(to_cell(item))
