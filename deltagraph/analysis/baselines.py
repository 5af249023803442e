"""The classes of each level, beside those that chance alone gives."""

from collections.abc import Iterable, Sequence
from statistics import median_low

import numpy as np

from deltagraph.analysis.choices import require_lattice
from deltagraph.analysis.levels import LevelProfile, pooled_profile
from deltagraph.context import Context
from deltagraph.errors import BudgetError, DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.rows import Row, Rows
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import Threshold, whole_number


class BaselineLevel(Row):
    """The Δ-classes of one level, in the data and in its shuffled copies."""

    delta: int
    level: int
    classes: int
    shuffled: int
    """The median over the copies, or the lower of the two middle counts."""
    shuffled_min: int
    shuffled_max: int


class Baseline(Rows[BaselineLevel]):
    """The rows of `baseline`, with the lattices that they count.

    Attributes:
        delta: The threshold at which the classes were counted.
        method: What was shuffled: "columns" or "baskets".
        data: The data's lattice from `delta` up.
        copies: The lattices of the shuffled copies from `delta` up.
    """

    def __init__(self, data: Lattice, copies: Sequence[Lattice], method: str) -> None:
        self.delta = data.options.min_delta
        self.method = method
        self.data = data
        self.copies = list(copies)
        super().__init__(BaselineLevel, _rows(data, copies))

    @property
    def description(self) -> str:
        """A sentence that says what the data is compared with."""
        copies = "1 copy" if len(self.copies) == 1 else f"{len(self.copies):,} copies"
        how = "with each column shuffled" if self.method == "columns" else "in which baskets traded items"
        return f"Classes at Δ = {self.delta:,}, beside those of {copies} {how}."


def baseline(
    lattice: Lattice, delta: Threshold | None = None, *, copies: int = 3, seed: int = 0, progress: Progress = silent
) -> Baseline:
    """Count the Δ-classes of each level in the data and in shuffled copies. Level 0 and the bottom's are left out.

    A table has each of its columns shuffled. Baskets trade items, so that each keeps its size and each item its
    support. The copies are mined with the same cuts as the lattice.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        delta: The threshold. By default as low as a fixed amount of work allows, which takes a second or two.
        copies: How many shuffled copies to mine.
        seed: The same seed gives the same result.
        progress: Is called with a line of text as the work goes on.

    Example:
        >>> rows = dg.analysis.baseline(toy, delta=2)
        >>> [(row.delta, row.level, row.classes) for row in rows[:2]]
        [(2, 1, 2), (2, 2, 1)]
    """
    from deltagraph.analysis.shuffles import Shuffles, mined_within

    require_lattice(lattice)
    copies = whole_number(copies, "copies", 1)
    shuffles = Shuffles(lattice.context, seed)
    mined = [] if delta is not None else [shuffles.first_at_lowest_delta(lattice, progress)]
    data = lattice.stable_part(mined[0].options.min_delta if delta is None else delta)
    for number in range(len(mined), copies):
        progress(f"Mining shuffled copy {number + 1} of {copies} at Δ = {data.options.min_delta}")
        copy = mined_within(shuffles.copy(number), data.options)
        if copy is None:
            raise BudgetError(
                f"A shuffled copy does not fit in memory at Δ = {data.options.min_delta}. Give a higher Δ."
            )
        mined.append(copy)
    return Baseline(data, mined, shuffles.method)


def _rows(data: Lattice, copies: Sequence[Lattice]) -> Iterable[BaselineLevel]:
    lattices = [data, *copies]
    counts = np.zeros((max(len(one.shape.concepts_by_level) for one in lattices), len(lattices)), np.int64)
    for i, one in enumerate(lattices):
        counts[: len(one.shape.concepts_by_level), i] = one.shape.concepts_by_level
        if one.shape.bottom is not None:
            counts[one.level[one.shape.bottom], i] -= 1
    for level, (own, *shuffled) in enumerate(counts.tolist()):
        has_patterns = own or any(shuffled)
        if level and has_patterns:
            yield BaselineLevel(
                delta=data.options.min_delta,
                level=level,
                classes=own,
                shuffled=median_low(shuffled),
                shuffled_min=min(shuffled),
                shuffled_max=max(shuffled),
            )


def baseline_for(lattice: object, asked: Baseline | bool) -> Baseline:
    """The `baseline` argument of a plot: True computes one, and a given one must be of the same data."""
    require_lattice(lattice)
    assert isinstance(lattice, Lattice)
    if asked is True:
        return baseline(lattice)
    if not isinstance(asked, Baseline) or not _same_crosses(asked.data.context, lattice.context):
        raise DeltaGraphError("baseline must be True, or the result of dg.analysis.baseline for the same lattice.")
    return asked


def _same_crosses(one: Context, other: Context) -> bool:
    return np.array_equal(one.offsets, other.offsets) and np.array_equal(one.items, other.items)


def paired_profiles(
    name: str, compared: Baseline, by: str, bins: Sequence[Threshold] | None
) -> dict[str, Rows[LevelProfile]]:
    """The profile of the data and that of all copies together, by their titles. Both start at the baseline's Δ."""
    start = f", from Δ = {compared.delta:,}" if compared.delta > 1 else ""
    return {
        f"{name}{start}": pooled_profile([compared.data], by, bins),
        f"{name}, shuffled{start}": pooled_profile(compared.copies, by, bins),
    }
