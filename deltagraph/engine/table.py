"""The hash table from intents to concept ids.

A slot is 0, or holds a 32-bit hash above a flag and ``id + 1``. The home of a key is given by the top bits of its
hash, and probing is linear. The flag marks keys that share their whole hash with another. So a key that is known to
be present is found in one cache line, without reading any intent, unless it is flagged.

One thread at a time admits, while others resolve. That needs no lock: slots are never moved, a key's probe passes
only slots that were filled before it, and a flag that is set late only asks for a comparison.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import COVER, NEAREST, NONE, Expansion, Ints, Keys, Words
from deltagraph.engine.jit import helper, kernel
from deltagraph.engine.simd import prefetch, shift_right

_SHARED = 1 << 31
_ID = _SHARED - 1
_AHEAD = 24
MAX_CONCEPTS = _ID - 1


class Intents(NamedTuple):
    """The key of each concept: `width` words each, or if that is 0, ``words[starts[c]:starts[c + 1]]``."""

    words: Words
    starts: Words
    width: int


class Concepts(NamedTuple):
    """The columns that are set when a concept is admitted."""

    intents: Intents
    prefix: Ints
    last: Ints
    support: Ints


def slots_for(n_keys: int) -> int:
    """The size of a table for so many keys. Small tables grow by bigger steps, since each step moves every key."""
    size = 1 << 10
    while n_keys > 0.7 * size:
        size *= 4 if size < 1 << 22 else 2
    return size


def resized(slots: Words, size: int) -> Words:
    larger = np.zeros(size, np.int64)
    _move(slots, larger)
    return larger


@helper
def _home(slots: Words, digest: int) -> int:
    return shift_right(digest * len(slots), 32)


@helper
def _matches(intents: Intents, concept: int, keys: Keys, k: int) -> bool:
    size = keys.starts[k + 1] - keys.starts[k]
    start = concept * intents.width if intents.width else intents.starts[concept]
    if not intents.width and intents.starts[concept + 1] - start != size:
        return False
    difference = 0
    for w in range(size):
        difference |= intents.words[start + w] ^ keys.words[keys.starts[k] + w]
    return difference == 0


@kernel
def _move(slots: Words, larger: Words) -> None:
    for slot in slots:
        if slot:
            at = _home(larger, shift_right(slot, 32))
            while larger[at]:
                at = (at + 1) & (len(larger) - 1)
            larger[at] = slot


@kernel
def admit(slots: Words, concepts: Concepts, n: int, found: Expansion, start: int) -> int:
    """Give the next ids, from `n` on, to the candidates with a new intent. Returns the number of concepts.

    `start` is the id of the chunk's first concept. The table and the columns have room for every candidate.
    """
    keys, intents, total = found.candidates, concepts.intents, found.totals[0]
    for k in range(total):
        if k + _AHEAD < total:
            prefetch(slots, _home(slots, keys.hashes[k + _AHEAD]))
            # By now the nearer slot has arrived, and tells which intent will be compared.
            slot = slots[_home(slots, keys.hashes[k + _AHEAD // 2])]
            prefetch(intents.words, ((slot & _ID) - 1) * intents.width if slot else 0)
        digest, flag = keys.hashes[k], 0
        at = _home(slots, digest)
        while slots[at]:
            if shift_right(slots[at], 32) == digest:
                if _matches(intents, (slots[at] & _ID) - 1, keys, k):
                    break
                flag = _SHARED
                slots[at] |= _SHARED
            at = (at + 1) & (len(slots) - 1)
        else:
            size = keys.starts[k + 1] - keys.starts[k]
            first = n * intents.width if intents.width else intents.starts[n]
            for w in range(size):
                intents.words[first + w] = keys.words[keys.starts[k] + w]
            if not intents.width:
                intents.starts[n + 1] = first + size
            parent = found.candidate_parent[k]
            concepts.prefix[n] = NONE if parent == NONE else start + parent
            concepts.last[n], concepts.support[n] = found.candidate_last[k], found.candidate_support[k]
            n += 1
            slots[at] = digest << 32 | flag | n
    return n


@helper
def _find(slots: Words, intents: Intents, keys: Keys, k: int, present: bool) -> int:
    digest = keys.hashes[k]
    at = _home(slots, digest)
    while slots[at]:
        slot = slots[at]
        concept = (slot & _ID) - 1
        if shift_right(slot, 32) == digest and (
            (present and not slot & _SHARED) or _matches(intents, concept, keys, k)
        ):
            return concept
        at = (at + 1) & (len(slots) - 1)
    return NONE


@kernel
def resolve(slots: Words, intents: Intents, found: Expansion, present: bool, nearest: Ints, covers: Ints) -> None:
    """Turn the links of an admitted chunk into ids: one `nearest` per concept, and its `covers` in a row.

    By then every child has its id, since its passkey comes no later than that of the parent plus one attribute. Unless
    all are `present`, a cut may have removed it, and it becomes NONE.
    """
    keys, total, written = found.links, found.totals[1], 0
    for i in range(len(nearest)):
        nearest[i] = NONE
    for k in range(total):
        if k + _AHEAD < total:
            prefetch(slots, _home(slots, keys.hashes[k + _AHEAD]))
        child = _find(slots, intents, keys, k, present)
        if found.link_flags[k] & NEAREST:
            nearest[found.link_parent[k]] = child
        if found.link_flags[k] & COVER:
            covers[written] = child
            written += 1
