"""Intents outside a running search, for a driver that moves them between machines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine import table
from deltagraph.engine.chunk import NONE, Expansion, Ints, Keys, Words
from deltagraph.engine.jit import kernel
from deltagraph.engine.pointers import bare
from deltagraph.engine.simd import step


class KeyList(NamedTuple):
    """Keys in their most compact form, each with a number of the caller's choice."""

    words: Words
    sizes: Ints
    hashes: NDArray[np.uint32]
    tags: Ints

    @classmethod
    def numbered(cls, keys: Keys, n: int) -> "KeyList":
        """The first `n` keys, tagged with their positions."""
        sizes = np.diff(keys.starts[: n + 1]).astype(np.int32)
        return cls(keys.words[: keys.starts[n]], sizes, keys.hashes[:n].astype(np.uint32), np.arange(n, dtype=np.int32))

    @classmethod
    def concatenate(cls, lists: Sequence["KeyList"]) -> "KeyList":
        return cls(*map(np.concatenate, zip(*lists, strict=True)))

    @property
    def starts(self) -> Words:
        return np.concatenate([[0], np.cumsum(self.sizes, dtype=np.int64)])

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in (self.words, self.sizes, self.hashes, self.tags))

    def take(self, positions: Words) -> "KeyList":
        sizes = self.sizes[positions]
        words = np.empty(sizes.sum(dtype=np.int64), np.int64)
        _gather(self.words, self.starts[positions], sizes, words)
        return KeyList(words, sizes, self.hashes[positions], self.tags[positions])

    def split(self, buckets: int) -> list["KeyList"]:
        """By the low bits of the hash, since the table uses the high ones. `buckets` is a power of two."""
        bucket = (self.hashes & (buckets - 1)).astype(np.min_scalar_type(buckets - 1))
        grouped = self.take(np.argsort(bucket, kind="stable"))
        bounds = np.cumsum(np.bincount(bucket, minlength=buckets))[:-1]
        words = np.split(grouped.words, grouped.starts[bounds])
        return list(map(KeyList, words, *(np.split(column, bounds) for column in grouped[1:])))  # type: ignore[arg-type]


@kernel
def _gather(source: Words, starts: Words, sizes: Ints, result: Words) -> None:
    words, gathered, at = bare(source), bare(result), 0
    for k in range(len(sizes)):
        w = 0
        while w < sizes[k]:
            gathered[at + w] = words[starts[k] + w]
            w = step(w, 1)
        at += w


class KeySet:
    """A hash table with room for so many keys and words. It keeps the tag with which a key was first added."""

    def __init__(self, keys: int, words: int, width: int) -> None:
        self._n = 0
        self._slots = table.empty_table(table.slots_for(keys))
        intents = table.Intents(np.empty(words, np.int64), np.zeros(1 if width else keys + 1, np.int64), width)
        self._tags, unused = np.empty(keys, np.int32), np.empty(keys, np.int32)
        self._concepts = table.Concepts(intents, prefix=unused, last=self._tags, support=unused)

    def add(self, keys: KeyList) -> Ints:
        """The tags of the keys that were new."""
        before = self._n
        self._n = table.admit(self._slots, self._concepts, before, _as_expansion(keys), 0)
        return self._tags[before : self._n]

    def find(self, keys: KeyList) -> Ints:
        """For each key its tag in the set, or NONE."""
        found = np.empty(len(keys.tags), np.int32)
        table.resolve(self._slots, self._concepts.intents, _as_expansion(keys), False, found[:0], found)
        present = found != NONE
        found[present] = self._tags[found[present]]
        return found


def _as_expansion(keys: KeyList) -> Expansion:
    """The keys as both the candidates and the covers of a chunk, which is what the table's kernels take."""
    n = len(keys.tags)
    listed = Keys(keys.words, keys.starts, keys.hashes.astype(np.int64), n, len(keys.words))
    return Expansion.empty(0, 0, 0)._replace(
        candidates=listed,
        candidate_parent=keys.tags,
        candidate_last=keys.tags,
        candidate_support=keys.tags,
        links=listed,
        link_is_cover=np.ones(n, np.uint8),
        totals=np.full(3, n, np.int64),
    )
