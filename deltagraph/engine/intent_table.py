"""The hash table from intents to concept ids.

A slot is 0, or holds a 32-bit hash above a flag and ``id + 1``. Eight slots, one cache line, make a bucket that is
searched as one vector. The top bits of a hash give its bucket, and a full bucket spills into the next.
The flag marks intents that share their whole hash with another. So an intent that is known to
be present is found in one cache line, without reading any intent, unless it is flagged.

One thread at a time admits, while others resolve. That needs no lock: slots are never moved, an intent's probe passes
only slots that were filled before it, and a flag that is set late only asks for a comparison.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import NONE, Expansion, HashedIntents, Ints, Words
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import aligned_zeros, bare
from deltagraph.engine.native.threads import Team

_SHARED = 1 << 31
_ID = _SHARED - 1
_AHEAD = 32
"""How many intents before its turn an intent's bucket is prefetched."""
_SLOTS_PER_PART = 1 << 18
MAX_CONCEPTS = _ID - 1


class Intents(NamedTuple):
    """The intent of each concept: `width` words each, or if that is 0, ``words[starts[c]:starts[c + 1]]``."""

    words: Words
    starts: Words
    width: int


class Concepts(NamedTuple):
    """The columns that are set when a concept is admitted."""

    intents: Intents
    prefix: Ints
    last: Ints
    support: Ints


def slots_for(n_intents: int) -> int:
    """The size of a table for `n_intents`. Small tables grow by bigger steps, since each step moves every entry."""
    size = 1 << 10
    while n_intents > 0.7 * size:
        size *= 4 if size < 1 << 22 else 2
    return size


def empty_table(size: int) -> Words:
    return aligned_zeros(size, np.int64)


def resized(slots: Words, size: int, team: Team) -> Words:
    """The entries in a larger table.

    No entry spills past a bucket that has room, so the table can be cut after such buckets. Each part then moves to a
    part of its own in the larger table, and threads can move them side by side.
    """
    larger = empty_table(size)
    cuts = sorted({_end_of_spill(slots, at) for at in range(0, len(slots), _SLOTS_PER_PART)})
    # The last part goes round the end of the table.
    parts = list(pairwise([*cuts, cuts[0] + len(slots)]))
    team.run(partial(_move, slots, larger), parts)
    return larger


def _end_of_spill(slots: Words, bucket: int) -> int:
    """The bucket after the first one, from `bucket` on, that has room."""
    while slots[(bucket + 7) % len(slots)]:
        bucket += 8
    return (bucket + 8) % len(slots)


@helper
def _home(size: int, digest: int) -> int:
    return digest >> (32 - simd.lowest_bit(size)) & -8


@helper
def _holding(slots: Words, bucket: int, digest: int) -> int:
    """The mask of the bucket's slots with this hash. A hash is never 0, so an empty slot has none."""
    return simd.signs(simd.same_halves(simd.load(slots, bucket), digest))


@helper
def _free(slots: Words, bucket: int) -> int:
    return _holding(slots, bucket, 0)


@helper
def _matches(intents: Intents, concept: int, batch: HashedIntents, k: int) -> bool:
    size = batch.starts[k + 1] - batch.starts[k]
    start = concept * intents.width if intents.width else intents.starts[concept]
    if not intents.width and intents.starts[concept + 1] - start != size:
        return False
    w = difference = 0
    while w < size:
        difference |= intents.words[start + w] ^ batch.words[batch.starts[k] + w]
        w = simd.step(w, 1)
    return difference == 0


@kernel
def _move(table: Words, larger_table: Words, start: int, stop: int) -> None:
    slots = bare(table)
    larger = bare(larger_table)
    size = len(larger_table)
    for place in range(start, stop, 8):
        old = place & (len(table) - 1)
        for at in range(old, old + 8 - simd.popcount(_free(slots, old))):
            bucket = _home(size, simd.shift_right(slots[at], 32))
            while larger[bucket + 7]:
                bucket = (bucket + 8) & (size - 1)
            larger[bucket + simd.lowest_bit(_free(larger, bucket))] = slots[at]


@helper
def _place_for(slots: Words, size: int, intents: Intents, batch: HashedIntents, k: int) -> tuple[int, int]:
    """The free slot for a new intent and its flag, or NONE if it is known. Flags the intents that share its hash."""
    bucket = _home(size, batch.hashes[k])
    flag = 0
    while True:
        holding = _holding(slots, bucket, batch.hashes[k])
        while holding:
            at = bucket + simd.lowest_bit(holding)
            if _matches(intents, (slots[at] & _ID) - 1, batch, k):
                return NONE, 0
            slots[at] |= _SHARED
            flag = _SHARED
            holding &= holding - 1
        free = _free(slots, bucket)
        if free:
            return bucket + simd.lowest_bit(free), flag
        bucket = (bucket + 8) & (size - 1)


@helper
def _prefetch_intent(slots: Words, size: int, intents: Intents, digest: int) -> None:
    """Prefetch the intent that a hash will be compared with. By now its bucket has arrived."""
    bucket = _home(size, digest)
    holding = _holding(slots, bucket, digest)
    # This is 0 if no slot holds the hash.
    slot = slots[bucket + simd.lowest_bit(holding | 0x80)] & -np.int64(holding != 0)
    simd.prefetch(intents.words, ((slot & _ID) - 1) * intents.width)


@kernel
def admit(table: Words, columns: Concepts, n: int, expansion: Expansion, start: int) -> int:
    """Give the next ids, from `n` on, to the candidates with a new intent. Returns the number of concepts.

    `start` is the id of the chunk's first concept. The table and the columns have room for every candidate.
    """
    slots = bare(table)
    size = len(table)
    concepts = bare(columns)
    found = bare(expansion)
    batch = found.candidates
    intents = concepts.intents
    total = found.totals[0]
    for k in range(total):
        if k + _AHEAD < total:
            simd.prefetch(slots, _home(size, batch.hashes[k + _AHEAD]))
            _prefetch_intent(slots, size, intents, batch.hashes[k + _AHEAD // 2])
        at, flag = _place_for(slots, size, intents, batch, k)
        if at == NONE:
            continue
        w = 0
        words = batch.starts[k + 1] - batch.starts[k]
        first = n * intents.width if intents.width else intents.starts[n]
        while w < words:
            intents.words[first + w] = batch.words[batch.starts[k] + w]
            w = simd.step(w, 1)
        if not intents.width:
            intents.starts[n + 1] = first + words
        parent = found.candidate_parent[k]
        concepts.prefix[n] = NONE if parent == NONE else start + parent
        concepts.last[n] = found.candidate_last[k]
        concepts.support[n] = found.candidate_support[k]
        n += 1
        slots[at] = batch.hashes[k] << 32 | flag | n
    return n


@helper
def _find(slots: Words, size: int, intents: Intents, batch: HashedIntents, k: int, present: bool) -> int:
    bucket = _home(size, batch.hashes[k])
    while True:
        holding = _holding(slots, bucket, batch.hashes[k])
        while holding:
            slot = slots[bucket + simd.lowest_bit(holding)]
            if (present and not slot & _SHARED) or _matches(intents, (slot & _ID) - 1, batch, k):
                return (slot & _ID) - 1
            holding &= holding - 1
        if _free(slots, bucket):
            return NONE
        bucket = (bucket + 8) & (size - 1)


@kernel
def resolve(table: Words, known: Intents, expansion: Expansion, present: bool, nearest: Ints, covers: Ints) -> None:
    """Turn the links of an admitted chunk into ids: one `nearest` per concept, and its `covers` in a row.

    By then every child has its id, since its passkey comes no later than that of the parent plus one attribute. Unless
    all are `present`, a cut may have removed it, and it becomes NONE.
    """
    slots = bare(table)
    size = len(table)
    intents = bare(known)
    found = bare(expansion)
    cover_ids = bare(covers)
    batch = found.links
    total = found.totals[1]
    written = 0
    # Most links are settled by their first bucket. A slot with any `doubtful` bit, or a miss, needs `_find`.
    doubtful = _SHARED if present else -1
    for k in range(total):
        if k + _AHEAD < total:
            simd.prefetch(slots, _home(size, batch.hashes[k + _AHEAD]))
        bucket = _home(size, batch.hashes[k])
        holding = _holding(slots, bucket, batch.hashes[k])
        slot = slots[bucket + simd.lowest_bit(holding)] if holding else _SHARED
        child = _find(slots, size, intents, batch, k, present) if slot & doubtful else (slot & _ID) - 1
        # The hashes of the links are not needed again, so each gives its place to the id.
        batch.hashes[k] = child
        if found.link_is_cover[k]:
            cover_ids[written] = child
            written += 1
    for i in range(len(nearest)):
        nearest[i] = NONE if found.nearest_link[i] == NONE else batch.hashes[found.nearest_link[i]]
