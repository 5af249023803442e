"""The keys of a Δ-class, from the Δ-closed sets just above its head.

A subset of the head is in the class exactly when it lies within none of those sets. So the keys are the minimal
hitting sets of their complements, the faces. They are listed by MMCS: Murakami and Uno, "Efficient algorithms for
dualizing large-scale hypergraphs" (2014).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.bitsets import as_bits
from deltagraph.lattice.ragged import Ids

MOST_KEYS = 1_000_000

Key = tuple[int, ...]


def keys_of(head: Ids, above: Sequence[Ids], max_size: int) -> list[Key]:
    """The minimal subsets of `head` that lie within none of `above`, by size and then by attribute ids."""
    above = sorted(above, key=len, reverse=True)
    width = int(head.max(initial=0)) + 1
    within: dict[int, list[int]] = {m: [] for m in head.tolist()}
    for face, intent in enumerate(above):
        for m in intent.tolist():
            within[m].append(face)
    spares = {m: as_bits(np.array(faces, np.int64), len(above)) for m, faces in within.items()}
    intents = [as_bits(intent, width) for intent in above]

    def extend(key: Key, critical: list[int], unhit: int, candidates: int) -> Iterator[Key]:
        """`critical` holds, for each item of `key`, the faces that it alone hits. None of these may become empty."""
        if not unhit:
            yield tuple(sorted(key))
        elif len(key) < max_size:
            choices = candidates & ~intents[_lowest(unhit)]
            candidates ^= choices
            while choices:
                m = _lowest(choices)
                choices ^= 1 << m
                if all(still := [faces & spares[m] for faces in critical]):
                    yield from extend((*key, m), [*still, unhit & ~spares[m]], unhit & spares[m], candidates)
                candidates |= 1 << m

    keys = list(islice(extend((), [], (1 << len(above)) - 1, as_bits(head, width)), MOST_KEYS + 1))
    if len(keys) > MOST_KEYS:
        raise DeltaGraphError(
            f"This class has more than {MOST_KEYS:,} keys. Ask for the short ones with max_size, or for a larger Δ."
        )
    return sorted(keys, key=lambda key: (len(key), key))


def checked_keys(head: Ids, above: Sequence[Ids], max_size: int, closure: Callable[[Ids], Ids]) -> list[Key]:
    """Like `keys_of`, for an `above` that may be incomplete.

    A supposed key whose closure is smaller than the head reveals a missing set. That is added, and the search repeats.
    """
    above = list(above)
    while True:
        keys = keys_of(head, above, max_size)
        revealed: list[set[int]] = []
        for key in keys:
            if any(intent.issuperset(key) for intent in revealed):
                continue
            closed = closure(np.array(key, np.int64))
            if len(closed) < len(head):
                for m in head:
                    if m not in closed and len(grown := closure(np.append(closed, m))) < len(head):
                        closed = grown
                above.append(closed)
                revealed.append(set(closed.tolist()))
        if not revealed:
            return keys


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
