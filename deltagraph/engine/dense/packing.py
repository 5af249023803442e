"""Rows as packed bits."""

from deltagraph.engine.chunk import MIXING_FACTOR, Ints, WordMatrix, Words
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare


@kernel
def pack_rows(offsets: Words, items: Ints, weights: Words, rows: WordMatrix, digests: Words, supports: Words) -> None:
    """Fill `rows`, which is (objects, words), a digest of each row, and each attribute's support. All start as 0."""
    ids = bare(items)
    counts = bare(supports)
    for g in range(len(rows)):
        row = bare(rows[g])
        weight = weights[g]
        for at in range(offsets[g], offsets[g + 1]):
            row[ids[at] >> 6] |= 1 << (ids[at] & 63)
            counts[ids[at]] += weight
        for w in range(rows.shape[1]):
            mixed = digests[g] ^ simd.shift_right(digests[g], 29) ^ row[w]
            digests[g] = mixed * MIXING_FACTOR
