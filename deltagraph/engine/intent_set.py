"""Intents outside a running search, for a driver that moves them between machines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.arrays import joined_ranges
from deltagraph.engine import intent_table
from deltagraph.engine.chunk import Expansion, HashedIntents, Ints, Words, seal
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare

_BLOCK = 1 << 14
"""The number of intents that are hashed at a time, few enough to stay in the cache until they are looked up."""


class IntentList(NamedTuple):
    """Intents in their most compact form: a matrix with a row each, or else flat words and where each intent starts."""

    words: Words
    starts: Words
    """Empty if `words` is a matrix."""

    @classmethod
    def first(cls, n: int, words: Words, starts: Words, width: int) -> "IntentList":
        """The first `n` intents in flat `words`. They have `width` words each, or if that is 0, begin at `starts`."""
        if width:
            return cls(words[: n * width].reshape(n, width), starts[:0])
        return cls(words[: starts[n]], starts[: n + 1])

    @classmethod
    def concatenate(cls, lists: Sequence["IntentList"]) -> "IntentList":
        words = np.concatenate([intents.words for intents in lists])
        if words.ndim == 2:
            return cls(words, lists[0].starts)
        sizes = [np.diff(intents.starts) for intents in lists]
        return cls(words, np.cumsum(np.concatenate([[0], *sizes])))

    @property
    def width(self) -> int:
        return self.words.shape[1] if self.words.ndim == 2 else 0

    @property
    def size(self) -> int:
        return len(self.words) if self.width else len(self.starts) - 1

    def span(self, start: int, stop: int) -> "IntentList":
        if self.width:
            return IntentList(self.words[start:stop], self.starts)
        starts = self.starts[start : stop + 1]
        return IntentList(self.words[starts[0] : starts[-1]], starts - starts[0])

    def take(self, positions: Ints | Words) -> "IntentList":
        if self.width:
            return IntentList(self.words.take(positions, axis=0), self.starts)
        sizes = self.starts[positions + 1] - self.starts[positions]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return IntentList(self.words[joined_ranges(self.starts[positions], sizes)], starts)

    def buckets(self, n_buckets: int) -> Words:
        """The bucket of each intent: the low bits of its hash, since the table uses the high ones."""
        buckets = np.empty(self.size, np.min_scalar_type(n_buckets - 1))
        for start, intents in self.hashed():
            buckets[start : start + intents.max_intents] = intents.hashes & (n_buckets - 1)
        return buckets

    def hashed(self) -> Iterator[tuple[int, HashedIntents]]:
        """Blocks that stay in the cache, in the form that kernels take, each with its first position."""
        for start in range(0, self.size, _BLOCK):
            block = self.span(start, start + _BLOCK)
            starts = np.arange(block.size + 1) * self.width if self.width else block.starts
            words = np.require(block.words.ravel(), requirements=["W"])
            intents = HashedIntents(words, starts, np.empty(block.size, np.int64), block.size, len(words))
            _hash(intents)
            yield start, intents


@kernel
def _hash(listed: HashedIntents) -> None:
    intents = bare(listed)
    for k in range(intents.max_intents):
        seal(intents, k, intents.starts[k], intents.starts[k + 1] - intents.starts[k])


class IntentSet:
    """A hash table with room for the given lists. It numbers the distinct intents as they are added."""

    def __init__(self, lists: Sequence[IntentList]) -> None:
        self.size = 0
        room = sum(intents.size for intents in lists)
        width = lists[0].width
        words = np.empty(sum(intents.words.size for intents in lists), np.int64)
        self._slots = intent_table.empty_table(intent_table.slots_for(room))
        self._intents = intent_table.Intents(words, np.zeros(1 if width else room + 1, np.int64), width)
        self._positions = np.empty(room, np.int32)

    @property
    def intents(self) -> IntentList:
        return IntentList.first(self.size, *self._intents)

    def add(self, intents: IntentList) -> Ints:
        """Add the intents, and return the positions in `intents` of those that were new."""
        before = self.size
        # Only the positions are needed, so one array serves as all three columns. `support` is written last.
        columns = intent_table.Concepts(self._intents, self._positions, self._positions, support=self._positions)
        for start, block in intents.hashed():
            self.size = intent_table.admit(self._slots, columns, self.size, as_expansion(block, start), 0)
        return self._positions[before : self.size]

    def find(self, intents: IntentList) -> Ints:
        """For each intent its number, or NONE."""
        found = np.empty(intents.size, np.int32)
        for start, block in intents.hashed():
            intent_table.resolve(
                self._slots, self._intents, as_expansion(block, start), False, found[:0], found[start:]
            )
        return found


def as_expansion(intents: HashedIntents, start: int) -> Expansion:
    """The intents as both the candidates and the covers of a chunk, which is what the table's kernels take."""
    positions = np.arange(start, start + intents.max_intents, dtype=np.int32)
    return Expansion(
        delta=positions[:0],
        n_covers=positions[:0],
        nearest_link=positions[:0],
        candidates=intents,
        candidate_parent=positions,
        candidate_last=positions,
        candidate_support=positions,
        links=intents,
        link_is_cover=np.ones(intents.max_intents, np.uint8),
        totals=np.full(3, intents.max_intents, np.int64),
    )
