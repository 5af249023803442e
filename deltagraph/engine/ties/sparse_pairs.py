"""The pairs of items that occur together far more often than by chance, in baskets with too many pairs to list."""

import math

from deltagraph.engine.chunk import Floats, Ints, WordMatrix, Words
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.sparse.extents import Cells


@kernel
def promising_pairs(
    rows: Cells,
    columns: Cells,
    weights: Words,
    supports: Words,
    start: int,
    least: float,
    counts: Words,
    touched: Ints,
    pairs: WordMatrix,
    evidence: Floats,
) -> tuple[int, int]:
    """Write (a, b, their support) for the pairs with `start` ≤ a < b whose evidence is at least `least`.

    The evidence is the log-likelihood ratio of the pair's 2 × 2 table. `weights` has the number of cases in each row.
    `supports` has the support of each item, followed by the number of all cases. `counts` and `touched` are working
    memory with a place for each item, and `counts` is all zeros before and after.

    The search stops early if the pairs of the next item might not fit in `pairs`. Returns the item at which to resume,
    and the number of pairs written.
    """
    n = float(supports[len(counts)])
    written = 0
    starts = bare(rows.starts)
    ids = bare(rows.ids)
    tally = bare(counts)
    for a in range(start, len(counts)):
        if written + len(counts) > len(pairs):
            return a, written
        # Count the later items in the rows that have `a`. A row is ascending, so read it backwards as far as `a`.
        size = 0
        for g in columns.ids[columns.starts[a] : columns.starts[a + 1]]:
            cell = starts[g + 1] - 1
            while ids[cell] > a:
                touched[size] = ids[cell]
                size += tally[ids[cell]] == 0
                tally[ids[cell]] += weights[g]
                cell -= 1
        support_a = float(supports[a])
        for b in touched[:size]:
            both = float(tally[b])
            support_b = float(supports[b])
            tally[b] = 0
            excess = both - support_a * support_b / n
            if excess <= 0:
                continue
            # χ² is never below the log-likelihood ratio and needs no logarithm, so use it to reject most pairs cheaply.
            chi_square_numerator = excess**2 * n**3
            if chi_square_numerator < least * support_a * support_b * (n - support_a) * (n - support_b):
                continue
            ratio = 0.0
            for observed, in_row, in_column in (
                (both, support_a, support_b),
                (support_a - both, support_a, n - support_b),
                (support_b - both, n - support_a, support_b),
                (n - support_a - support_b + both, n - support_a, n - support_b),
            ):
                ratio += observed * math.log(observed * n / (in_row * in_column)) if observed else 0.0
            if ratio >= least:
                pairs[written, 0] = a
                pairs[written, 1] = b
                pairs[written, 2] = int(both)
                evidence[written] = ratio
                written += 1
    return len(counts), written
