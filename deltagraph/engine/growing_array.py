"""An array that grows without being copied, where the system can do that."""

import mmap
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FIRST_BYTES = 1 << 15
_HUGE_PAGE = 1 << 21
_CAN_REMAP = sys.platform == "linux"


class GrowingArray:
    """Zeros in a memory map of their own. Linux resizes a map by moving its pages, and other systems get a copy.

    Pages that are never written cost no memory. They do cost address space, which `ulimit -v` and Windows count.
    """

    def __init__(self, dtype: DTypeLike, huge_pages: bool) -> None:
        """`huge_pages` are faster to fill, but the array then takes memory in steps of 2 MB."""
        self._dtype = np.dtype(dtype)
        self._page = _HUGE_PAGE if huge_pages else mmap.ALLOCATIONGRANULARITY
        self._map: mmap.mmap | None = None
        self.values: NDArray[Any] = np.zeros(_FIRST_BYTES // self._dtype.itemsize, dtype)

    def grow(self, size: int, factor: float) -> None:
        """Make room for `size` values, and `factor` times as many if it has to grow. No view may be in use."""
        if size > len(self.values):
            self._resize(-(-int(size * factor * self._dtype.itemsize) // self._page) * self._page)

    def finish(self, size: int) -> NDArray[Any]:
        """The first `size` values. The room after them is given back."""
        if self._map is None or size * self._dtype.itemsize < _FIRST_BYTES:
            self.values = self.values[:size].copy()
            self._map = None
        else:
            self._resize_in_place(size * self._dtype.itemsize)
        return self.values[:size]

    def _resize(self, n_bytes: int) -> None:
        if not self._resize_in_place(n_bytes):
            larger = _new_map(n_bytes, self._page == _HUGE_PAGE)
            values = np.frombuffer(larger, self._dtype)
            values[: len(self.values)] = self.values
            self._map = larger
            self.values = values

    def _resize_in_place(self, n_bytes: int) -> bool:
        if self._map is None or not _CAN_REMAP:
            return False
        # A map cannot be resized while an array points into it.
        del self.values
        with suppress(BufferError, OSError):
            self._map.resize(n_bytes)
        self.values = np.frombuffer(self._map, self._dtype)
        return len(self._map) == n_bytes


def _new_map(n_bytes: int, huge_pages: bool) -> mmap.mmap:
    try:
        if not hasattr(mmap, "MAP_PRIVATE"):
            return mmap.mmap(-1, n_bytes)
        memory = mmap.mmap(-1, n_bytes, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"Cannot reserve {n_bytes:,} bytes: {error.strerror}") from error
    if huge_pages:
        with suppress(AttributeError, OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    return memory
