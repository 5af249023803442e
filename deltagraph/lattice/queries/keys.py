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
"""A class can have exponentially many keys, so listing more than this is refused."""

Key = tuple[int, ...]


def keys_of(head: Ids, above: Sequence[Ids], max_size: int) -> list[Key]:
    """The minimal subsets of `head` that lie within none of `above`, by size and then by attribute ids."""
    above = sorted(above, key=len, reverse=True)
    width = int(head.max(initial=0)) + 1
    within: dict[int, list[int]] = {m: [] for m in head.tolist()}
    for face, intent in enumerate(above):
        for m in intent.tolist():
            within[m].append(face)
    # For each attribute, the faces that it does not hit, as bits.
    missed_by = {m: as_bits(np.array(faces, np.int64), len(above)) for m, faces in within.items()}
    intents = [as_bits(intent, width) for intent in above]

    def extend(key: Key, critical: list[int], unhit: int, candidates: int) -> Iterator[Key]:
        """`critical` holds, for each item of `key`, the faces that it alone hits. None of these may become empty."""
        if not unhit:
            yield tuple(sorted(key))
        elif len(key) < max_size:
            choices = candidates & ~intents[lowest_bit(unhit)]
            candidates ^= choices
            while choices:
                m = lowest_bit(choices)
                choices ^= 1 << m
                still_critical = [faces & missed_by[m] for faces in critical]
                if all(still_critical):
                    newly_hit = unhit & ~missed_by[m]
                    yield from extend((*key, m), [*still_critical, newly_hit], unhit & missed_by[m], candidates)
                candidates |= 1 << m

    all_faces = (1 << len(above)) - 1
    keys = list(islice(extend((), [], all_faces, as_bits(head, width)), MOST_KEYS + 1))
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
                closed = _just_above(head, closed, closure)
                above.append(closed)
                revealed.append(set(closed.tolist()))
        if not revealed:
            return keys


def _just_above(head: Ids, closed: Ids, closure: Callable[[Ids], Ids]) -> Ids:
    """Grow a closed proper subset of `head`, until any further attribute would lead to `head` itself."""
    for m in head:
        if m not in closed:
            grown = closure(np.append(closed, m))
            if len(grown) < len(head):
                closed = grown
    return closed


def lowest_bit(bits: int) -> int:
    """The position of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1
