"""A context in the forms that the dense path needs: rows for the closure, and columns for the Δ-closure."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import Chunk, Expansion, Ints, Rules, Words
from deltagraph.engine.dense import closure, delta_closure, extents, frames
from deltagraph.engine.dense.delta_expansion import expand_delta_closed
from deltagraph.engine.dense.packing import pack_rows


class DenseData:
    """The distinct rows of a context as packed bits, with their weights."""

    def __init__(self, offsets: Words, items: Ints, n_attributes: int, weights: Words | None = None) -> None:
        n_given = len(offsets) - 1
        weights = np.ones(n_given, np.int64) if weights is None else np.require(weights, np.int64, ["C", "W"])
        self.n_objects = int(weights.sum())
        self.n_attributes = n_attributes
        self.width = max(1, -(-n_attributes // 64))
        self.bottom_support = int(weights[np.diff(offsets) == n_attributes].sum())
        rows = np.zeros((n_given, self.width), np.int64)
        digests = np.zeros(n_given, np.int64)
        self._supports = np.zeros(n_attributes, np.int64)
        pack_rows(offsets, items, weights, rows, digests, self._supports)
        # Sorting by digest brings equal rows together. If a collision separates two, they stay two rows, which is safe.
        order = np.argsort(digests)
        words = rows.take(order, axis=0).T
        is_first = np.zeros(n_given, bool)
        for word in words:
            is_first[1:] |= word[1:] != word[:-1]
        is_first[0] = True
        firsts = np.flatnonzero(is_first)
        self.n_rows = len(firsts)
        self.planes = np.zeros((self.width + 1, extents.stride_for(self.n_rows)), np.int64)
        self.planes[:-1, : self.n_rows] = words.T.take(firsts, axis=0).T
        self.planes[-1, : self.n_rows] = np.add.reduceat(weights.take(order), firsts)
        is_attribute = np.arange(64 * self.width) < n_attributes
        self._everything = np.packbits(is_attribute, bitorder="little").view("<i8")

    @cached_property
    def _columns(self) -> frames.Columns:
        return frames.bit_columns(self.planes, self.n_rows, self._supports)

    def scratch(self, min_delta: int, max_level: int) -> Any:
        if min_delta > 1:
            return delta_closure.scratch_for(
                self._columns, self._everything, self.n_objects, self.bottom_support, max_level
            )
        return closure.scratch_for(self.planes, self.n_rows, self.n_attributes, self._everything, max_level)

    @staticmethod
    def expand(scratch: Any, rules: Rules, chunk: Chunk, out: Expansion, stop: NDArray[np.bool_]) -> int:
        expand: Any = closure.expand_closed if rules.min_delta == 1 else expand_delta_closed
        return int(expand(scratch, rules, chunk, out, stop))
