"""How much one column tells about another, given up to three more: the likelihood-ratio statistic G of their table."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import FloatMatrix, Floats, IntMatrix, Ints, Words
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.signatures import Dimensions

STEPS_PER_CASE = 32
"""The resolution of `cell_means`: entry ``k`` is for an expected count of ``k / STEPS_PER_CASE``."""
MOST_LEVELS = 256
"""The most codes that a column can have, since a code is one byte."""


@kernel
def measure_tables(
    codes: Annotated[NDArray[np.uint8], Dimensions(2)],
    sizes: Ints,
    weights: Words,
    tests: IntMatrix,
    cell_means: Floats,
    table: Words,
    margins: Words,
    places: Ints,
    results: FloatMatrix,
) -> None:
    """Measure the tie of two columns for each row of `tests`.

    `codes` is (columns, rows), where 0 is a missing value, and column ``c`` has codes below ``sizes[c]``. `weights` has
    the number of cases in each row, or is empty if each row is one case. A test names five columns: the two whose tie
    is measured, and three whose values form the strata. To use fewer than three, name a column of size 1. Rows with a
    missing value in either of the first two columns are left out.

    ``results[t]`` becomes G, the mean of G under independence, and the number of cases. With large counts, that mean is
    the degrees of freedom. `cell_means` gives one cell's contribution to the mean, by the cell's expected count.

    `table` is working memory with room for the largest table. `margins` is working memory of 2 × MOST_LEVELS places:
    the row totals of a stratum, and then its column totals. `places` is working memory with a place for each row.
    """
    n_rows = codes.shape[1]
    cells = bare(table)
    place_of = bare(places)
    weight_of = bare(weights)
    for t in range(len(tests)):
        height = np.int64(sizes[tests[t, 0]])
        width = np.int64(sizes[tests[t, 1]])
        y_size = np.int64(sizes[tests[t, 3]])
        z_size = np.int64(sizes[tests[t, 4]])
        n_strata = sizes[tests[t, 2]] * y_size * z_size
        for cell in range(n_strata * height * width):
            cells[cell] = 0
        a = bare(codes[tests[t, 0]])
        b = bare(codes[tests[t, 1]])
        x = bare(codes[tests[t, 2]])
        y = bare(codes[tests[t, 3]])
        z = bare(codes[tests[t, 4]])
        # In a loop of its own, this arithmetic runs on vectors, and no addition to a cell waits for it.
        for g in range(n_rows):
            stratum = (np.int64(x[g]) * y_size + np.int64(y[g])) * z_size + np.int64(z[g])
            place_of[g] = (stratum * height + np.int64(a[g])) * width + np.int64(b[g])
        for g in range(n_rows):
            cells[place_of[g]] += weight_of[g] if len(weights) else 1
        statistic = 0.0
        mean = 0.0
        cases = 0.0
        for layer in range(n_strata):
            first = layer * height * width
            for j in range(width):
                margins[MOST_LEVELS + j] = 0
            total = 0
            filled_rows = 0
            for i in range(1, height):
                margins[i] = 0
                for j in range(1, width):
                    margins[i] += cells[first + i * width + j]
                    margins[MOST_LEVELS + j] += cells[first + i * width + j]
                total += margins[i]
                filled_rows += margins[i] > 0
            cases += total
            if filled_rows < 2:
                continue
            filled_cells = 0
            sum_of_cell_means = 0.0
            for i in range(1, height):
                for j in range(1, width):
                    expected = margins[i] / total * margins[MOST_LEVELS + j]
                    if expected > 0:
                        filled_cells += 1
                        count = cells[first + i * width + j]
                        statistic += 2 * count * math.log(count / expected) if count else 0.0
                        entry = min(int(expected * STEPS_PER_CASE), len(cell_means) - 1)
                        sum_of_cell_means += cell_means[entry]
            # The stratum adds its degrees of freedom, scaled by the average of its cells' means.
            filled_columns = filled_cells / filled_rows
            mean += sum_of_cell_means / filled_cells * (filled_rows - 1) * (filled_columns - 1)
        results[t, 0] = statistic
        results[t, 1] = mean
        results[t, 2] = cases
