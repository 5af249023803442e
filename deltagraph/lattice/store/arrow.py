"""The Arrow types of a store's columns: int32 with NULL for a null, names, and lists of either."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from deltagraph.buffers import from_numbers, from_offsets, from_strings, to_numbers
from deltagraph.errors import StoreError
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids, Ragged

# Beside many values, a few unused names take no room to speak of, and dropping them would add a fifth to the time.
_FEW_NAMES = 256
_MANY_VALUES = 100_000


def from_ints(values: Ids, nullable: bool = False) -> pa.Array:
    """An int32 array. With `nullable`, NULL becomes a null."""
    is_valid = values != NULL if nullable else None
    return from_numbers(np.asarray(values, np.int32), is_valid)


def from_texts(texts: Sequence[str]) -> pa.Array:
    try:
        return from_strings(texts)
    except UnicodeEncodeError as error:
        raise StoreError(f"The name {error.object!r} is not valid Unicode, and cannot be saved. Rename it.") from error


def from_lists(lists: Ragged, names: Sequence[str] | None = None) -> pa.Array:
    """With `names`, the values are positions in it, and the lists hold those names."""
    values = from_ints(lists.values) if names is None else _named(lists.values, names)
    return from_offsets(lists.offsets, values)


def _named(positions: Ids, names: Sequence[str]) -> pa.Array:
    """The names at these positions. Parquet repeats the dictionary in each row group, so it holds only those in use."""
    if len(names) > _FEW_NAMES or len(positions) < _MANY_VALUES:
        is_used = np.zeros(len(names), bool)
        is_used[positions] = True
        names = [names[position] for position in np.flatnonzero(is_used).tolist()]
        new_positions = np.cumsum(is_used, dtype=np.int32) - 1
        positions = new_positions.take(positions)
    return pa.DictionaryArray.from_arrays(from_ints(positions), from_texts(names), safe=False)


def to_ints(array: pa.Array) -> NDArray[np.int32]:
    """An int32 array, with NULL for a null."""
    return to_numbers(array, np.int32, null=NULL)


def is_stored_type(kind: pa.DataType) -> bool:
    """Whether it is int32 or text, or a list of either."""
    while pa.types.is_list(kind) or pa.types.is_dictionary(kind):
        kind = kind.value_type
    return kind in (pa.int32(), pa.string())


def entries(array: pa.Array) -> int:
    """The number of values as Parquet counts them: an empty list counts as one."""
    if not pa.types.is_list(array.type):
        return len(array)
    return int(np.maximum(np.diff(to_ints(array.offsets)), 1).sum())


def to_lists(array: pa.Array, ids: dict[str, int]) -> Ragged:
    """Lists of int32, or of dictionary-encoded names, which `ids` turns into numbers."""
    offsets = to_ints(array.offsets).astype(np.int64)
    values = array.values
    if pa.types.is_dictionary(values.type):
        known = np.array([ids[name] for name in values.dictionary.to_pylist()], np.int32)
        numbers = known[to_ints(values.indices)]
    else:
        numbers = to_ints(values)
    return Ragged(offsets - offsets[0], numbers[offsets[0] : offsets[-1]])
