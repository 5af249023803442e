"""Chooses the dense or the sparse path for a context, and expands chunks on it."""

from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import Chunk, Expansion, Ints, Plan, Rules, Words

Path = Literal["auto", "dense", "sparse"]

_ROOMY = 4096
"""Buffers start with room for this many concepts. Unused room costs no memory, and growing a buffer is slow."""
_WORDS_PER_LIST = 4
_SMALL_CONTEXT_BYTES = 1 << 19


class Data(Protocol):
    """A context in the form that one path needs. It is never changed, so threads and workers can share it."""

    n_objects: int
    """A row with a weight counts as so many objects."""
    n_attributes: int
    n_rows: int
    bottom_support: int
    width: int
    """The words of an intent, or 0 if that varies."""

    def scratch(self, min_delta: int, max_level: int) -> Any: ...

    def expand(self, scratch: Any, rules: Rules, chunk: Chunk, out: Expansion, stop: NDArray[np.bool_]) -> int: ...


def prepare(offsets: Words, items: Ints, n_attributes: int, path: Path = "auto", weights: Words | None = None) -> Data:
    """Object ``g`` has the attributes ``items[offsets[g]:offsets[g + 1]]``, ascending.

    With `weights`, the row stands for ``weights[g]`` equal objects: at least 1, and fewer than 2**31 - 1 in all.

    Packed rows are used unless they would take more words than the rows have attributes, so that on either path time
    and memory are bounded by the non-zero cells.
    """
    # numba compiles anew for read-only arrays, which is what a store hands out.
    offsets = np.require(offsets, np.int64, ["C", "W"])
    items = np.require(items, np.int32, ["C", "W"])
    if path == "auto":
        path = "sparse" if n_attributes / 64 > max(4, len(items) / (len(offsets) - 1)) else "dense"
    if path == "sparse":
        from deltagraph.engine.sparse.expansion import SparseData

        return SparseData(offsets, items, n_attributes, weights)
    from deltagraph.engine.dense.data import DenseData

    return DenseData(offsets, items, n_attributes, weights)


class Stopped(Exception):
    """The search was called off."""


class Expander:
    """The working memory of one thread. An expansion is a pure function of the data, the plan and the chunk."""

    def __init__(self, data: Data, plan: Plan, stop: NDArray[np.bool_] | None = None, memory: int = 0) -> None:
        """`memory` is the search's budget in bytes."""
        self._data = data
        self._plan = plan
        level_bytes = 8 * data.n_rows * (data.width + 1)
        # Allocating takes longer than mining a level of a small context, so allocate seldom if the budget allows.
        self._levels_at_once = 16 if level_bytes <= min(_SMALL_CONTEXT_BYTES, memory // 1024) else 4
        self._stop = np.zeros(1, np.bool_) if stop is None else stop
        self._max_level = -1
        self._scratch: Any = None
        self.scratch_bytes = 0

    def reach(self, level: int) -> None:
        """Make room for the concepts of this level."""
        if level > self._max_level:
            self._max_level = level | (self._levels_at_once - 1)
            self._scratch = None  # Frees the old memory before the new is taken.
            self._scratch = self._data.scratch(self._plan.min_delta, self._max_level)
            self.scratch_bytes = _own_bytes(self._scratch)

    def fill(self, chunk: Chunk, out: Expansion) -> int:
        """Expand the chunk's first concepts, as many as `out` can hold, and return their number."""
        level = chunk.passkeys.shape[1]
        self.reach(level)
        out.totals[:] = 0
        done = self._data.expand(self._scratch, self._plan.rules(level), chunk, out, self._stop)
        if self._stop[0]:
            raise Stopped
        return done

    def expand(self, chunk: Chunk) -> Expansion:
        """Expand the whole chunk, into new buffers of the size that it needs."""
        n = len(chunk.passkeys)
        intents = 16 * max(n, _ROOMY) + self._data.n_attributes
        while self.fill(chunk, out := buffers_for(self._data, n, intents)) < n:
            intents *= 3
        return out


def buffers_for(data: Data, concepts: int, intents: int) -> Expansion:
    return Expansion.empty(concepts, intents, intents * (data.width or _WORDS_PER_LIST))


def bytes_per_intent(data: Data) -> int:
    """What `buffers_for` takes for a concept, a candidate and a link."""
    return 57 + 16 * (data.width or _WORDS_PER_LIST)


def _own_bytes(memory: Any) -> int:
    """The bytes of the arrays in a named tuple, without those in its field `shared`."""
    if hasattr(memory, "_fields"):
        return sum(_own_bytes(getattr(memory, name)) for name in memory._fields if name != "shared")
    return int(getattr(memory, "nbytes", 0))
