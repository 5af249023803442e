"""The input and the output of one step of `gdpm`: the expansion of a chunk of consecutive concepts."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.signatures import Dimensions
from deltagraph.engine.native.simd import shift_right, step

Words = NDArray[np.int64]
Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
WordMatrix = Annotated[Words, Dimensions(2)]
IntMatrix = Annotated[Ints, Dimensions(2)]
FloatMatrix = Annotated[Floats, Dimensions(2)]

NONE = -1
"""Stands for a missing position, attribute or support in an array of integers."""

MIXING_FACTOR = 0x2545F4914F6CDD1D
_FINAL_FACTOR = 0x5851F42D4C957F2D
"""Large odd multipliers, which spread each bit of an intent's words over the high bits of its hash."""


class Rules(NamedTuple):
    """What a `Plan` asks for on one level, in types that kernels can take."""

    min_delta: int
    min_support: int
    extend: bool
    """Whether to emit candidates. False on the plan's `max_level`."""
    link: bool
    """Whether to emit links. False when the concepts are only counted."""
    close_by_one: bool


class Plan(NamedTuple):
    """What a search should find."""

    min_delta: int = 1
    min_support: int = 0
    max_level: int | None = None
    link: bool = True
    """False to find the concepts alone, without their children."""
    close_by_one: bool = False
    """Walk the tree of Close-by-One (Kuznetsov 1993), which reaches each concept once and so can be sampled.

    A "passkey" is then a path in that tree. It is extended by every later attribute, and a candidate is emitted only if
    its closure adds no earlier one. The chunk's `lasts` lists all attributes.
    """

    def rules(self, level: int) -> Rules:
        extend = level != self.max_level
        return Rules(self.min_delta, self.min_support, extend, self.link, self.close_by_one)


class Chunk(NamedTuple):
    """``n`` consecutive concepts of one level.

    `passkeys` is (n, level). `lasts` and `supports` describe those concepts and then the remaining siblings of the
    last one. Concept ``i`` is extended by the attributes ``lasts[i + 1 : ends[i]]``.
    """

    passkeys: IntMatrix
    lasts: Ints
    supports: Ints
    ends: Ints


class HashedIntents(NamedTuple):
    """Intents as strings of words, with their 32-bit hashes. Intent ``k`` is ``words[starts[k]:starts[k + 1]]``.

    On the dense path the words are packed bits. On the sparse path they are ascending attribute ids, and the bottom
    is the one word ``n_attributes``.
    """

    words: Words
    starts: Words
    hashes: Words
    max_intents: int
    max_words: int


class Expansion(NamedTuple):
    """Buffers for the result of one chunk. `totals` holds the numbers of candidates, links and covers.

    A candidate is the closure of a passkey plus one attribute. They come in the order of those itemsets, so the first
    candidate with a new intent carries its first passkey. A link is the intent of a child.
    """

    delta: Ints
    n_covers: Ints
    nearest_link: Ints
    """For each concept, the position of its nearest child among the links, or NONE."""
    candidates: HashedIntents
    candidate_parent: Ints
    """A position in the chunk, or NONE for the top itself."""
    candidate_last: Ints
    candidate_support: Ints
    links: HashedIntents
    link_is_cover: NDArray[np.uint8]
    """Above min_delta = 1 the nearest child need not be a cover."""
    totals: Words

    @classmethod
    def empty(cls, concepts: int, intents: int, words: int) -> "Expansion":
        def ints(size: int) -> Ints:
            return np.empty(size, np.int32)

        def strings() -> HashedIntents:
            starts = np.empty(intents + 1, np.int64)
            starts[0] = 0
            return HashedIntents(np.empty(words, np.int64), starts, np.empty(intents, np.int64), intents, words)

        return cls(
            delta=ints(concepts),
            n_covers=ints(concepts),
            nearest_link=ints(concepts),
            candidates=strings(),
            candidate_parent=ints(intents),
            candidate_last=ints(intents),
            candidate_support=ints(intents),
            links=strings(),
            link_is_cover=np.empty(intents, np.uint8),
            totals=np.zeros(3, np.int64),
        )


def top_chunk(n_attributes: int) -> Chunk:
    """Level 0. The top has no siblings, and is extended by every attribute."""
    lasts = np.arange(-1, n_attributes, dtype=np.int32)
    return Chunk(
        passkeys=np.empty((1, 0), np.int32),
        lasts=lasts,
        supports=np.full_like(lasts, NONE),
        ends=np.array([len(lasts)], np.int32),
    )


def chunk_of(prefix: Ints, last: Ints, support: Ints, start: int, stop: int, level: int) -> Chunk:
    """The chunk of the concepts from `start` up to `stop`. It holds copies, not views of the columns.

    The columns must include all siblings of those concepts.
    """
    passkeys = np.empty((stop - start, level), np.int32)
    ends = np.empty(stop - start, np.int32)
    _spell_passkeys(prefix, last, start, passkeys, ends)
    end = start + ends[-1]
    return Chunk(passkeys, last[start:end].copy(), support[start:end].copy(), ends)


@kernel
def _spell_passkeys(prefix: Ints, last: Ints, start: int, passkeys: IntMatrix, ends: Ints) -> None:
    """Fill `Chunk.passkeys` and `Chunk.ends` for the concepts from `start` on.

    The passkey of concept ``c`` is the passkey of concept ``prefix[c]``, followed by the attribute ``last[c]``.
    """
    n, level = passkeys.shape
    parents = bare(prefix)
    lasts = bare(last)
    spelled = bare(passkeys[0])
    # Until it is filled below, `ends` holds the ancestor that each concept has been followed up to.
    ancestors = bare(ends)
    for i in range(n):
        ancestors[i] = start + i
    for place in range(level - 1, -1, -1):
        for i in range(n):
            attribute = lasts[ancestors[i]]
            parent = parents[ancestors[i]]
            spelled[i * level + place] = attribute
            ancestors[i] = parent
    # Siblings are consecutive. Those of the last concept may continue beyond the chunk.
    end = start + n
    while end < len(prefix) and parents[end] == parents[end - 1]:
        end += 1
    for i in range(n - 1, -1, -1):
        ends[i] = end - start
        if parents[start + i] != parents[start + i - 1]:
            end = start + i


@helper
def first_new_depth(path: Ints, passkeys: IntMatrix, i: int) -> int:
    """The length of the shortest prefix of passkey `i` whose extent the thread does not have yet.

    The thread keeps the extents of all prefixes of the last passkey that it visited, which is ``path[1:path[0]]``. This
    function stores passkey `i` there. The path is kept from chunk to chunk, because the top's extent is costly.
    """
    level = passkeys.shape[1]
    passkey = bare(passkeys[i])
    depth = min(path[0], level)
    place = level
    while place:
        if path[place] != passkey[place - 1]:
            depth = min(depth, place)
        path[place] = passkey[place - 1]
        place = step(place, -1)
    path[0] = level + 1
    return depth


@helper
def extensions(rules: Rules, chunk: Chunk, i: int) -> tuple[int, int]:
    """The span of ``chunk.lasts`` by which concept `i` is extended."""
    level = chunk.passkeys.shape[1]
    after_last_attribute = rules.close_by_one and level > 0
    first = chunk.passkeys[i, level - 1] + 1 if after_last_attribute else i + 1
    end = chunk.ends[i] if rules.extend else first
    return first, end


@helper
def take_back(out: Expansion, totals: tuple[int, int]) -> None:
    """Forget the candidates and links of a concept that could not be finished."""
    out.totals[0], out.totals[1] = totals


@helper
def has_room(intents: HashedIntents, n: int, more_intents: int, more_words: int) -> bool:
    """Whether buffers that hold `n` intents can take `more_intents` more, of `more_words` words in all."""
    return n + more_intents <= intents.max_intents and intents.starts[n] + more_words <= intents.max_words


@helper
def seal(intents: HashedIntents, k: int, start: int, size: int) -> None:
    """Finish intent `k`, whose `size` words have been written from `start` on."""
    state = size
    for w in range(size):
        state = (state ^ intents.words[start + w]) * MIXING_FACTOR
        state ^= shift_right(state, 32)
    # A hash is never 0, so that it cannot be taken for an empty slot of the intent table.
    intents.hashes[k] = shift_right(state * _FINAL_FACTOR, 32) or 1
    intents.starts[k + 1] = start + size


@helper
def add_candidate(out: Expansion, size: int, parent: int, last: int, support: int) -> None:
    """Add a candidate. The caller has written the `size` words of its intent after those of the last candidate."""
    k = out.totals[0]
    seal(out.candidates, k, out.candidates.starts[k], size)
    out.candidate_parent[k] = parent
    out.candidate_last[k] = last
    out.candidate_support[k] = support
    out.totals[0] = k + 1


@helper
def add_link(out: Expansion, size: int, is_cover: bool) -> None:
    """Add a link. The caller has written the `size` words of its intent after those of the last link."""
    k = out.totals[1]
    seal(out.links, k, out.links.starts[k], size)
    out.link_is_cover[k] = is_cover
    out.totals[1] = k + 1


@helper
def add_measures(out: Expansion, i: int, delta: int, covers: int, nearest_link: int) -> None:
    """Record the Δ, the number of covers and the nearest child of concept `i`."""
    out.delta[i] = delta
    out.n_covers[i] = covers
    out.nearest_link[i] = nearest_link
    out.totals[2] += covers
