"""The growing result of a search, and its memory budget.

A column reserves at most twice what it holds, and no more than its share of the budget.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine import intent_table
from deltagraph.engine.chunk import Expansion
from deltagraph.engine.expander import Data
from deltagraph.engine.growing_array import GrowingArray
from deltagraph.engine.native.threads import Team

# Seven int32 columns and an offset of up to 8 bytes in the result, and one int32 while Δ_pk is computed.
_BYTES_PER_CONCEPT = 40
_BUDGET_FOR_HUGE_PAGES = 1 << 29


class Limits(NamedTuple):
    memory: int
    """Bytes for the columns, the hash table and the threads' working memory."""
    concepts: int = intent_table.MAX_CONCEPTS
    seconds: float = float("inf")
    """They count from when the top has been expanded, since a first run compiles in that step."""


class Overflow(Exception):
    """A search reached one of its limits, after finding `concepts` concepts.

    With `refused`, the limit was the system's: it gave no more memory, though the budget was not used up.
    """

    def __init__(self, concepts: int, refused: bool = False) -> None:
        self.concepts = concepts
        self.refused = refused


def bytes_needed(concepts: int, intent_words: int, covers: int, sizes_vary: bool) -> int:
    """The peak of a search. The hash table is freed before the last 20 bytes of each concept are written."""
    per_concept = _BYTES_PER_CONCEPT + 8 * sizes_vary
    # While the table grows, the old one is alive too.
    return (
        concepts * per_concept
        + 8 * intent_words
        + 4 * covers
        + max(0, 12 * intent_table.slots_for(concepts) - 16 * concepts)
    )


class GrowingLattice:
    """The columns of a search. `concepts`, `delta`, `nearest`, `n_children` and `covers` are replaced as they grow."""

    def __init__(self, data: Data, limits: Limits) -> None:
        self.n = 0
        self.n_covers = 0
        self.working_bytes = 0
        """The threads' own memory, which the budget has to cover too."""
        self.slots = intent_table.empty_table(intent_table.slots_for(0))
        self._width = data.width
        self._limits = limits
        kinds: list[Any] = [np.int64, np.int64, np.int32, *[np.int32] * 5, np.min_scalar_type(data.n_attributes)]
        self._arrays = [GrowingArray(kind, huge_pages=limits.memory >= _BUDGET_FOR_HUGE_PAGES) for kind in kinds]
        self._show([array.values for array in self._arrays])

    def _sizes(self, n: int, words: int, covers: int) -> list[int]:
        return [words, 1 if self._width else n + 1, covers, *[n] * 6]

    def _show(self, columns: Sequence[NDArray[Any]]) -> None:
        words, starts, self.covers, prefix, last, support, self.delta, self.nearest, self.n_children = columns
        self.concepts = intent_table.Concepts(intent_table.Intents(words, starts, self._width), prefix, last, support)

    def _hide(self) -> None:
        self._show([np.empty(0)] * len(self._arrays))

    @property
    def n_words(self) -> int:
        return self.n * self._width or int(self.concepts.intents.starts[self.n])

    def admit(
        self, found: Expansion, start: int, alone: Callable[[], AbstractContextManager[object]], team: Team
    ) -> int:
        """Add a chunk's new concepts, and return where its covers start. Chunks come in order, one at a time.

        The columns grow within `alone`, which must keep all other threads away from them. `team` grows the table.
        """
        candidates, _, covers = found.totals.tolist()
        n = self.n + candidates
        words = self.n_words + int(found.candidates.starts[candidates])
        needed = bytes_needed(n, words, self.n_covers + covers, not self._width) + self.working_bytes
        if needed > self._limits.memory or n > intent_table.MAX_CONCEPTS:
            raise Overflow(self.n)
        sizes = self._sizes(n, words, self.n_covers + covers)
        if any(size > len(array.values) for size, array in zip(sizes, self._arrays, strict=True)):
            with alone():
                self._grow(sizes, min(2, self._limits.memory / needed))
        if intent_table.slots_for(n) > len(self.slots):
            self.slots = intent_table.resized(self.slots, intent_table.slots_for(n), team)
        self.n = intent_table.admit(self.slots, self.concepts, self.n, found, start)
        if self.n > self._limits.concepts:
            raise Overflow(self.n)
        self.n_covers += covers
        return self.n_covers - covers

    def _grow(self, sizes: list[int], factor: float) -> None:
        self._hide()
        try:
            for size, array in zip(sizes, self._arrays, strict=True):
                array.grow(size, factor)
        finally:
            self._show([array.values for array in self._arrays])

    def trim(self) -> None:
        """Give back the table and the unused room."""
        sizes = self._sizes(self.n, self.n_words, self.n_covers)
        self.slots = np.zeros(0, np.int64)
        self._hide()
        self._show([array.finish(size) for size, array in zip(sizes, self._arrays, strict=True)])

    def cover_offsets(self) -> NDArray[Any]:
        offsets = np.zeros(self.n + 1, np.int32 if self.n_covers < 2**31 else np.int64)
        offsets[1:] = self.n_children
        return np.cumsum(offsets, dtype=offsets.dtype, out=offsets)
