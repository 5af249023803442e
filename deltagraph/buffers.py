"""Passes arrays between numpy and Arrow through their buffers.

pyarrow's own conversions, `pa.array` and `to_numpy`, import pandas, which doubles the time of a short run.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

# The places of an Arrow array's buffers. A string array has its offsets where other arrays have their values.
_VALIDITY = 0
_VALUES = 1
_OFFSETS = 1
_TEXT = 2


def from_numbers(numbers: NDArray[Any], is_valid: NDArray[np.bool_] | None = None) -> pa.Array:
    """An Arrow array of the same type as `numbers`. It has a null wherever `is_valid` is false."""
    validity = None if is_valid is None else _packed(is_valid)
    values = pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [validity, values])


def from_mask(mask: NDArray[np.bool_]) -> pa.Array:
    """An Arrow array of booleans."""
    return pa.Array.from_buffers(pa.bool_(), len(mask), [None, _packed(mask)])


def from_strings(texts: Sequence[str], errors: str = "strict") -> pa.Array:
    """An Arrow array of large strings. `errors` says what to do with invalid Unicode, as for `str.encode`."""
    encoded = [text.encode(errors=errors) for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def from_offsets(offsets: NDArray[np.integer], values: pa.Array) -> pa.Array:
    """An Arrow array of large lists without nulls, in which list `i` is ``values[offsets[i]:offsets[i + 1]]``."""
    kind = pa.large_list(pa.field("element", values.type, nullable=False))
    buffers = [None, pa.py_buffer(np.ascontiguousarray(offsets, np.int64))]
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers, children=[values])


def to_numbers(array: pa.Array, dtype: DTypeLike, null: int | None = None) -> NDArray[Any]:
    """The values of an array that holds them as `dtype`. A null becomes `null`, or else an arbitrary value.

    >>> to_numbers(from_numbers(np.array([4, 5, 6]), np.array([True, False, True]))[1:], np.int64, null=-1).tolist()
    [-1, 6]
    """
    values = _view(array, _VALUES, dtype, len(array))
    if null is None or not array.null_count:
        return values
    return np.where(_unpacked(array, _VALIDITY), values, values.dtype.type(null))


def to_mask(truths: pa.Array | pa.ChunkedArray) -> NDArray[np.bool_]:
    """The values of an array of booleans. A null becomes false."""
    if isinstance(truths, pa.ChunkedArray):
        truths = truths.combine_chunks()
    mask = _unpacked(truths, _VALUES)
    if truths.null_count:
        mask &= _unpacked(truths, _VALIDITY)
    return mask


def text_bytes(texts: pa.Array) -> NDArray[np.uint8]:
    """The UTF-8 bytes of an array of strings. For a slice, they are those of the whole array."""
    return np.frombuffer(texts.buffers()[_TEXT] or b"", np.uint8)


def text_offsets(texts: pa.Array) -> NDArray[np.integer]:
    """Where each string starts in `text_bytes`, and then where the last one ends."""
    dtype = np.int32 if pa.types.is_string(texts.type) else np.int64
    return _view(texts, _OFFSETS, dtype, len(texts) + 1)


def _view(array: pa.Array, buffer: int, dtype: DTypeLike, length: int) -> NDArray[Any]:
    """`length` values of one of the array's buffers, without a copy. A sliced array starts at its offset."""
    if length == 0:
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[buffer], dtype, array.offset + length)[array.offset :]


def _packed(mask: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def _unpacked(array: pa.Array, buffer: int) -> NDArray[np.bool_]:
    """One of the array's buffers of bits, as one boolean for each element."""
    packed = np.frombuffer(array.buffers()[buffer] or b"", np.uint8)
    bits = np.unpackbits(packed, bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)
