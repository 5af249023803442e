"""Counts of sets of rows that are packed as bits: row ``g`` is bit ``g % 64`` of word ``g // 64``."""

from deltagraph.engine.chunk import IntMatrix, Ints, WordMatrix, Words
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.simd import lowest_bit, popcount

BLOCK = 64
"""The number of words counted at a time. It is small so that the rows of all subsets of an itemset fit in the cache."""


@helper
def _intersect(one: Words, other: Words, result: Words) -> int:
    """Write the rows that are in both sets to `result`, and return their number."""
    left = bare(one)
    right = bare(other)
    out = bare(result)
    count = 0
    for w in range(len(one)):
        word = left[w] & right[w]
        out[w] = word
        count += popcount(word)
    return count


@kernel
def count_overlaps(these: WordMatrix, those: WordMatrix, weights: Words, counts: WordMatrix) -> None:
    """``counts[i, j]`` becomes the number of cases in both ``these[i]`` and ``those[j]``.

    `weights` has the number of cases in each row, or is empty if each row is one case.
    """
    for i in range(len(these)):
        left = bare(these[i])
        for j in range(len(those)):
            right = bare(those[j])
            count = 0
            if len(weights) == 0:
                for w in range(these.shape[1]):
                    count += popcount(left[w] & right[w])
            else:
                for w in range(these.shape[1]):
                    word = left[w] & right[w]
                    while word:
                        count += weights[64 * w + lowest_bit(word)]
                        word &= word - 1
            counts[i, j] = count


@kernel
def count_cells(bits: WordMatrix, known: Ints, itemsets: IntMatrix, subsets: WordMatrix, cells: WordMatrix) -> None:
    """The contingency table of each itemset, among the rows that have a value in all its columns.

    `itemsets` is (n, k), and holds positions in `bits`. ``bits[known[s]]`` is the set of rows that have a value in the
    column of ``bits[s]``. `cells` is (n, 2^k): cell ``c`` counts the rows that have exactly the items whose bits are
    set in ``c``. `subsets` is working memory of (2^k, BLOCK) words.
    """
    size = itemsets.shape[1]
    for i in range(len(itemsets)):
        for c in range(1 << size):
            cells[i, c] = 0
        for start in range(0, bits.shape[1], BLOCK):
            stop = min(start + BLOCK, bits.shape[1])
            # Start from the rows that have a value in every column of the itemset.
            base = bits[known[itemsets[i, 0]], start:stop]
            count = 0
            for j in range(size):
                with_value = bits[known[itemsets[i, j]], start:stop]
                count = _intersect(base, with_value, subsets[0])
                base = subsets[0, : stop - start]
            cells[i, 0] += count
            for j in range(size):
                column = bits[itemsets[i, j], start:stop]
                for c in range(1 << j):
                    with_item = c | (1 << j)
                    cells[i, with_item] += _intersect(column, subsets[c], subsets[with_item])
        # Each cell now holds the support of its subset. Inclusion-exclusion removes the rows that have further items.
        for j in range(size):
            for c in range(1 << size):
                has_item = (c >> j) & 1
                if not has_item:
                    cells[i, c] -= cells[i, c | (1 << j)]
