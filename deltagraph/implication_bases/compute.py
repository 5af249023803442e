"""`implications`: checks the options, runs the engine's search, and names its result."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from deltagraph.context import Context, as_context
from deltagraph.engine.implications.searches import Budget, Exceeded, Found, Kind, Question, search
from deltagraph.errors import BudgetError, unknown_name
from deltagraph.implication_bases.basis import Implication, Implications
from deltagraph.lattice import Lattice
from deltagraph.lattice.ragged import Packed
from deltagraph.machine import spell_bytes
from deltagraph.mining.resources import memory_budget
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import Threshold, to_count, whole_number

_BASES: dict[str, Kind] = {"canonical": "canonical", "proper": "proper"}
# What an `Implication` takes as a Python object, and each name in its lists. The memory budget counts both.
_BYTES_PER_ROW = 800
_BYTES_PER_NAME = 8
_BATCH = 1024
"""How many implications are turned from bits into names at once."""


def implications(
    data: Lattice | Context | Any,
    basis: str = "canonical",
    *,
    min_support: Threshold = 0,
    min_delta: Threshold | None = None,
    max_implications: int = 1_000_000,
    max_itemsets: int = 100_000_000,
    memory: int | str | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Implications:
    """Compute a basis of the implications that hold in the data without exception. The most stable come first.

    Args:
        data: A `Context`, anything that `dg.read` takes, or a `Lattice`. Of a lattice only the data is used, so its
            `min_delta` and its cuts do not matter.
        basis: "canonical" for the Duquenne-Guigues basis, which has the fewest implications. "proper" for the proper
            premises: each is a minimal reason for every attribute of its conclusion.
        min_support: Leave out the implications whose premise has fewer objects. This also shortens the search.
        min_delta: Keep only the implications whose Δ and support are both at least this.
        max_implications: The most implications to find.
        max_itemsets: The most itemsets to visit: intents and pseudo-intents for "canonical", and keys for "proper".
        memory: The budget, in bytes or as "4GB". By default, three quarters of what is available.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``bins=3``.

    Raises:
        BudgetError: The search met `max_implications`, `max_itemsets` or `memory`.

    >>> implications("examples/toy.cxt", min_support=5)
    premise  conclusion  support  delta
    c        a, b              6      3
    d        a, b              5      1
    e        a, b              5      1
    (3 rows)
    """
    if basis not in _BASES:
        raise unknown_name("basis", basis, _BASES)
    budget = Budget(
        whole_number(max_implications, "max_implications", 1),
        whole_number(max_itemsets, "max_itemsets", 1),
        memory_budget(memory),
    )
    context = as_context(data.context if isinstance(data, Lattice) else data, **read_options)
    least_delta = 0 if min_delta is None else to_count(min_delta, context.n_cases, "min_delta")
    least_support = max(least_delta, to_count(min_support, context.n_cases, "min_support", least=0))
    least_support = min(least_support, context.n_cases + 1)
    question = Question(context.offsets, context.items, context.n_attributes, least_support, context.counts)
    # An implication that an object follows is no longer than that object's row. Any other can have all attributes.
    names_per_row = int(np.diff(context.offsets).max(initial=0)) if least_support else context.n_attributes

    def report(found: int, visited: int) -> None:
        progress(f"{found:,} implications, from {visited:,} itemsets")

    try:
        found = search(question, _BASES[basis], budget, report, _BYTES_PER_ROW + _BYTES_PER_NAME * names_per_row)
    except Exceeded as exceeded:
        raise _over_budget(exceeded, budget) from None
    progress(f"Naming the attributes of {len(found.support):,} implications")
    return Implications(context, _rows(found, context.attributes, least_delta))


def _rows(found: Found, names: Sequence[str], least_delta: int) -> Iterator[Implication]:
    # Only the bottom's Δ can exceed its support. Ranking by the smaller of the two puts rows without objects last.
    stability = np.minimum(found.delta, found.support)
    premise_sizes = np.bitwise_count(found.premises).sum(axis=1)
    order = np.lexsort((premise_sizes, -found.support, -stability))
    order = order[stability[order] >= least_delta]
    for start in range(0, len(order), _BATCH):
        ids = order[start : start + _BATCH]
        premise_bits = found.premises[ids]
        conclusion_bits = found.conclusions[ids] & ~premise_bits
        premises = Packed(premise_bits).span(0, len(ids)).named(names)
        conclusions = Packed(conclusion_bits).span(0, len(ids)).named(names)
        for premise, conclusion, support, delta in zip(
            premises, conclusions, found.support[ids].tolist(), found.delta[ids].tolist(), strict=True
        ):
            yield Implication(premise=premise, conclusion=conclusion, support=support, delta=delta)


def _over_budget(exceeded: Exceeded, budget: Budget) -> BudgetError:
    limit, option = {
        "implications": (f"{budget.implications:,} implications", "max_implications"),
        "itemsets": (f"{budget.itemsets:,} itemsets", "max_itemsets"),
        "memory": (f"{spell_bytes(budget.memory)} of memory", "memory"),
    }[exceeded.limit]
    return BudgetError(
        f"The basis does not fit the budget of {limit}: the search stopped after {exceeded.found:,} implications. "
        f"Leave out the rare ones with a higher --min-support (min_support), "
        f"or raise --{option.replace('_', '-')} ({option})."
    )
