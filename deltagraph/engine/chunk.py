"""What goes into the expansion of a chunk of concepts, and what comes out.

The search is GDPM (Makhalova, Buzmakov, Kuznetsov, Napoli 2022) with φ_Δ as its closure. A concept is known by its
lexicographically first passkey. Every subset of such a passkey is one too, so a concept need only be extended by the
last attributes of its later siblings, the concepts whose passkeys differ from its own in the last place alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.jit import helper, kernel
from deltagraph.engine.simd import shift_right

Words = NDArray[np.int64]
Ints = NDArray[np.int32]

NONE = -1
COVER, NEAREST = 1, 2
"""Flags of a link. Above min_delta = 1 the nearest child need not be a cover."""


class Rules(NamedTuple):
    min_delta: int
    min_support: int
    extend: bool
    """Whether to emit candidates: not on the last level of a cut."""
    link: bool
    """Whether to emit links: not when concepts are only counted."""


class Chunk(NamedTuple):
    """``n`` consecutive concepts of one level.

    `passkeys` is (n, level). `lasts` and `supports` describe those concepts and then the remaining siblings of the
    last one. Concept ``i`` is extended by the attributes ``lasts[i + 1 : ends[i]]``.
    """

    passkeys: Ints
    lasts: Ints
    supports: Ints
    ends: Ints


class Keys(NamedTuple):
    """Intents as strings of words, with their 32-bit hashes. Key ``k`` is ``words[starts[k]:starts[k + 1]]``.

    On the dense path the words are packed bits. On the sparse path they are ascending attribute ids, and the bottom
    is the one word ``n_attributes``.
    """

    words: Words
    starts: Words
    hashes: Words


class Expansion(NamedTuple):
    """Buffers for the result of one chunk. `totals` holds the numbers of candidates, links and covers.

    A candidate is the closure of a passkey plus one attribute. They come in the order of those itemsets, so the first
    candidate with a new intent carries its first passkey. A link is the intent of a child.
    """

    delta: Ints
    n_covers: Ints
    candidates: Keys
    candidate_parent: Ints
    """A position in the chunk, or NONE for the top itself."""
    candidate_last: Ints
    candidate_support: Ints
    links: Keys
    link_parent: Ints
    link_flags: NDArray[np.uint8]
    totals: Words

    @classmethod
    def empty(cls, concepts: int, keys: int, words: int) -> "Expansion":
        def ints(size: int) -> Ints:
            return np.empty(size, np.int32)

        def strings() -> Keys:
            return Keys(np.empty(words, np.int64), np.zeros(keys + 1, np.int64), np.empty(keys, np.int64))

        return cls(
            delta=ints(concepts),
            n_covers=ints(concepts),
            candidates=strings(),
            candidate_parent=ints(keys),
            candidate_last=ints(keys),
            candidate_support=ints(keys),
            links=strings(),
            link_parent=ints(keys),
            link_flags=np.empty(keys, np.uint8),
            totals=np.zeros(3, np.int64),
        )


def top_chunk(n_attributes: int) -> Chunk:
    """Level 0. The top has no siblings, and is extended by every attribute."""
    lasts = np.arange(-1, n_attributes, dtype=np.int32)
    return Chunk(np.empty((1, 0), np.int32), lasts, np.full_like(lasts, NONE), np.array([len(lasts)], np.int32))


def chunk_of(prefix: Ints, last: Ints, support: Ints, start: int, stop: int, level: int) -> Chunk:
    """The concepts from `start` up to `stop`, out of columns that hold whole families of siblings."""
    passkeys, ends = np.empty((stop - start, level), np.int32), np.empty(stop - start, np.int32)
    _spell_passkeys(prefix, last, start, passkeys, ends)
    end = start + ends[-1]
    return Chunk(passkeys, last[start:end], support[start:end], ends)


@kernel
def _spell_passkeys(prefix: Ints, last: Ints, start: int, passkeys: Ints, ends: Ints) -> None:
    n, level = passkeys.shape
    end = start
    for i in range(n):
        while end < len(prefix) and prefix[end] <= prefix[start + i]:
            end += 1
        ends[i] = end - start
        # Walk up beside the concept before, and copy its passkey from where the two meet.
        concept, neighbour, place = start + i, start + i - 1, level - 1
        while place >= 0 and (i == 0 or concept != neighbour):
            passkeys[i, place] = last[concept]
            concept, neighbour, place = prefix[concept], prefix[neighbour] if i else NONE, place - 1
        for shared in range(place + 1):
            passkeys[i, shared] = passkeys[i - 1, shared]


@helper
def shared_depth(passkeys: Ints, i: int) -> int:
    """How many leading attributes concept `i` shares with the one before it. Their extents can be kept."""
    depth = 0
    while i > 0 and depth < passkeys.shape[1] and passkeys[i, depth] == passkeys[i - 1, depth]:
        depth += 1
    return depth


@helper
def has_room(keys: Keys, n: int, more_keys: int, more_words: int) -> bool:
    return n + more_keys <= len(keys.hashes) and keys.starts[n] + more_words <= len(keys.words)


@helper
def seal(keys: Keys, k: int, size: int) -> None:
    """Finish key `k`, whose `size` words have been written."""
    start = keys.starts[k]
    state = size
    for at in range(start, start + size):
        state = (state ^ keys.words[at]) * 0x2545F4914F6CDD1D
        state ^= shift_right(state, 32)
    keys.hashes[k] = shift_right(state * 0x5851F42D4C957F2D, 32)
    keys.starts[k + 1] = start + size


@helper
def add_candidate(out: Expansion, size: int, parent: int, last: int, support: int) -> None:
    """Accept the `size` words written after the last candidate."""
    k = out.totals[0]
    seal(out.candidates, k, size)
    out.candidate_parent[k], out.candidate_last[k], out.candidate_support[k] = parent, last, support
    out.totals[0] = k + 1


@helper
def add_link(out: Expansion, size: int, parent: int, flags: int) -> None:
    """Accept the `size` words written after the last link."""
    k = out.totals[1]
    seal(out.links, k, size)
    out.link_parent[k], out.link_flags[k] = parent, flags
    out.totals[1] = k + 1


@helper
def count_covers(out: Expansion, i: int, first_link: int) -> None:
    """Record how many of the links from `first_link` on, which are those of concept `i`, are covers."""
    covers = 0
    for k in range(first_link, out.totals[1]):
        covers += out.link_flags[k] & COVER
    out.n_covers[i] = covers
    out.totals[2] += covers
