"""Indices of how complex a context is, beside those of shuffled copies. The definitions are caspailleur's."""

from statistics import median_low

from deltagraph.analysis.choices import require_lattice
from deltagraph.context import Context
from deltagraph.errors import BudgetError, DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.rows import Row, Rows
from deltagraph.lattice.structure import MiningOptions
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import whole_number

_INDICES = (
    "concepts",
    "closure_index",
    "keys",
    "passkeys",
    "proper_premises",
    "pseudo_intents",
    "linearity",
    "distributivity",
)


class ComplexityIndex(Row):
    """One index of the data, and of its shuffled copies. None stands for a value that is beyond the budget."""

    index: str
    value: int | float | None
    shuffled: int | float | None
    """The median over the copies, or the lower of the two middle values."""
    shuffled_min: int | float | None
    shuffled_max: int | float | None


def complexity(
    lattice: Lattice, *, copies: int = 3, seed: int = 0, max_itemsets: int = 1_000_000, progress: Progress = silent
) -> Rows[ComplexityIndex]:
    """Count concepts, keys, passkeys, proper premises and pseudo-intents, and measure linearity and distributivity.

    The indices are those of the data's whole lattice, whatever `min_delta` and cuts `lattice` was mined with.
    Linearity is the share of the pairs of concepts that are comparable. Distributivity is the share of those whose
    intents have an intent as their union. Above 5,000 concepts, both come from a seeded sample of 25 million pairs.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        copies: How many shuffled copies to measure, which can be 0. They are the first copies of `baseline`.
        seed: The same seed gives the same result.
        max_itemsets: The most concepts or keys to visit for one index. An index that needs more is None.
        progress: Is called with a line of text as the work goes on.

    Example:
        >>> {row.index: row.value for row in dg.analysis.complexity(toy, copies=0)[:3]}
        {'concepts': 16, 'closure_index': 3, 'keys': 27}
    """
    from deltagraph.analysis.shuffles import Shuffles, mined_within
    from deltagraph.implication_bases.indices import indices_of

    def measured(context: Context, title: str) -> dict[str, float]:
        progress(f"{title}: mining")
        whole = mined_within(context, MiningOptions(), most)
        return {} if whole is None else indices_of(whole, most, seed, lambda status: progress(f"{title}: {status}"))

    require_lattice(lattice)
    copies = whole_number(copies, "copies")
    most = whole_number(max_itemsets, "max_itemsets", 1)
    seed = whole_number(seed, "seed")
    if copies and lattice.context.counts is not None:
        raise DeltaGraphError(
            "Counted rows cannot be shuffled. For the indices of the data alone, pass --copies 0 (copies=0)."
        )
    shuffles = Shuffles(lattice.context, seed) if copies else None
    own = measured(lattice.context, "The data")
    if not own:
        raise BudgetError(
            f"The indices need the whole lattice, which has more than {most:,} concepts or does not fit in memory. "
            "Raise --max-itemsets (max_itemsets), or use fewer columns."
        )
    others: list[dict[str, float]] = []
    while shuffles and len(others) < copies and all(others):
        others.append(measured(shuffles.copy(len(others)), f"Shuffled copy {len(others) + 1} of {copies}"))
    if any(len(found) < len(_INDICES) for found in (own, *others)):
        log.warning(
            f"Values that need more than {most:,} itemsets, or more memory, are left out. "
            "To get them, raise --max-itemsets (max_itemsets)."
        )
    rows = Rows(ComplexityIndex)
    for index in _INDICES:
        values = [found[index] for found in others] if all(index in found for found in others) else []
        middle, lowest, highest = (pick(values) if values else None for pick in (median_low, min, max))
        rows.append(
            ComplexityIndex(
                index=index, value=own.get(index), shuffled=middle, shuffled_min=lowest, shuffled_max=highest
            )
        )
    return rows
