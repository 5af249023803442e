"""Intents outside a running search, for a driver that moves them between machines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.engine import table
from deltagraph.engine.chunk import Expansion, Ints, Keys, Words, seal
from deltagraph.engine.jit import kernel
from deltagraph.engine.pointers import bare

_BLOCK = 1 << 14


class KeyList(NamedTuple):
    """Keys in their most compact form: a matrix with a row each, or else flat words and where each key starts."""

    words: Words
    starts: Words
    """Empty beside a matrix."""

    @classmethod
    def first(cls, n: int, words: Words, starts: Words, width: int) -> "KeyList":
        return (
            cls(words[: n * width].reshape(n, width), starts[:0]) if width else cls(words[: starts[n]], starts[: n + 1])
        )

    @classmethod
    def concatenate(cls, lists: Sequence["KeyList"]) -> "KeyList":
        words = np.concatenate([keys.words for keys in lists])
        if words.ndim == 2:
            return cls(words, lists[0].starts)
        return cls(words, np.cumsum(np.concatenate([[0], *(np.diff(keys.starts) for keys in lists)])))

    @property
    def width(self) -> int:
        return self.words.shape[1] if self.words.ndim == 2 else 0

    @property
    def size(self) -> int:
        return len(self.words) if self.width else len(self.starts) - 1

    def span(self, start: int, stop: int) -> "KeyList":
        if self.width:
            return KeyList(self.words[start:stop], self.starts)
        starts = self.starts[start : stop + 1]
        return KeyList(self.words[starts[0] : starts[-1]], starts - starts[0])

    def take(self, positions: Ints | Words) -> "KeyList":
        if self.width:
            return KeyList(self.words.take(positions, axis=0), self.starts)
        sizes = self.starts[positions + 1] - self.starts[positions]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return KeyList(
            self.words[np.repeat(self.starts[positions] - starts[:-1], sizes) + np.arange(starts[-1])], starts
        )

    def buckets(self, n_buckets: int) -> Words:
        """The bucket of each key: the low bits of its hash, since the table uses the high ones."""
        buckets = np.empty(self.size, np.min_scalar_type(n_buckets - 1))
        for start, keys in self.hashed():
            buckets[start : start + keys.max_keys] = keys.hashes & (n_buckets - 1)
        return buckets

    def hashed(self) -> Iterator[tuple[int, Keys]]:
        """Blocks that stay in the cache, in the form that kernels take, each with its first position."""
        for start in range(0, self.size, _BLOCK):
            block = self.span(start, start + _BLOCK)
            starts = np.arange(block.size + 1) * self.width if self.width else block.starts
            words = np.require(block.words.ravel(), requirements=["W"])
            keys = Keys(words, starts, np.empty(block.size, np.int64), block.size, len(words))
            _hash(keys)
            yield start, keys


@kernel
def _hash(listed: Keys) -> None:
    keys = bare(listed)
    for k in range(keys.max_keys):
        seal(keys, k, keys.starts[k + 1] - keys.starts[k])


class KeySet:
    """A hash table with room for the given lists. It numbers the distinct keys in the order in which they are added."""

    def __init__(self, lists: Sequence[KeyList]) -> None:
        self.size = 0
        room, width = sum(keys.size for keys in lists), lists[0].width
        words = np.empty(sum(keys.words.size for keys in lists), np.int64)
        self._slots = table.empty_table(table.slots_for(room))
        self._intents = table.Intents(words, np.zeros(1 if width else room + 1, np.int64), width)
        self._positions = np.empty(room, np.int32)

    @property
    def keys(self) -> KeyList:
        return KeyList.first(self.size, *self._intents)

    def add(self, keys: KeyList) -> Ints:
        """The positions of the keys that were new."""
        before = self.size
        # Of a concept's columns only one is wanted, and `support` is written last.
        columns = table.Concepts(self._intents, self._positions, self._positions, support=self._positions)
        for start, block in keys.hashed():
            self.size = table.admit(self._slots, columns, self.size, as_expansion(block, start), 0)
        return self._positions[before : self.size]

    def find(self, keys: KeyList) -> Ints:
        """For each key its number, or NONE."""
        found = np.empty(keys.size, np.int32)
        for start, block in keys.hashed():
            table.resolve(self._slots, self._intents, as_expansion(block, start), False, found[:0], found[start:])
        return found


def as_expansion(keys: Keys, start: int) -> Expansion:
    """The keys as both the candidates and the covers of a chunk, which is what the table's kernels take."""
    positions = np.arange(start, start + keys.max_keys, dtype=np.int32)
    return Expansion(
        delta=positions[:0],
        n_covers=positions[:0],
        nearest_link=positions[:0],
        candidates=keys,
        candidate_parent=positions,
        candidate_last=positions,
        candidate_support=positions,
        links=keys,
        link_is_cover=np.ones(keys.max_keys, np.uint8),
        totals=np.full(3, keys.max_keys, np.int64),
    )
