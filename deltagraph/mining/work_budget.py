"""The most stable part of a lattice that a fixed amount of work can find.

The work is counted and not timed, so one input gives one threshold on every machine. It is counted in cases and
not in rows, so counted rows give the threshold of the rows written out.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.context import Context
from deltagraph.engine.gdpm import Found
from deltagraph.engine.growing_lattice import Limits
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining.estimate import prepared
from deltagraph.mining.ladder import Ladder
from deltagraph.mining.resources import memory_budget, thread_count
from deltagraph.progress import Progress, silent

_LEAST_WORK = 24_000_000
"""About a fifth of a second. On real tables, eight times as much changes hardly any finding."""
_WORK_PER_OBJECT = 600
"""A long table gets more work, so that it still reaches some hundred concepts of its full length."""
_WORK_PER_CONCEPT = 500
_FEWEST_CONCEPTS = 1200
_VERY_MANY_CASES = 10_000_000
_MOST_CONCEPTS_FOR_VERY_MANY = 10_000
"""So many cases come as counted rows, as a rule. Their budget would pay for the whole lattice of those rows."""


class WithinBudget(NamedTuple):
    delta: int
    found: Found
    """The Δ-closed sets at `delta`, without their covers."""


def search_within_budget(
    context: Context,
    max_level: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
    share: float = 1,
) -> WithinBudget:
    """Lower Δ until the concepts take about the budget, and at most twice as much.

    A concept's work is its support times the words of a row, plus a constant. `share` is the part of the usual budget
    to spend.
    """
    data = prepared(context)
    budget = share * max(_LEAST_WORK, _WORK_PER_OBJECT * context.n_cases)
    row_cost = data.width or int(context.attribute_supports().sum()) / context.n_cases

    def affordable(found: Found) -> float:
        """The concepts that the budget pays for, at the average work of those found."""
        average = _WORK_PER_CONCEPT + row_cost * float(np.mean(found.columns.concepts.support))
        concepts = max(_FEWEST_CONCEPTS, budget / average)
        return min(concepts, _MOST_CONCEPTS_FOR_VERY_MANY) if context.n_cases > _VERY_MANY_CASES else concepts

    progress("Looking for the stable patterns")
    options = MiningOptions(max_level=max_level)
    ladder = Ladder(data, options, Limits(memory_budget(None)), thread_count(threads), progress)
    best = None
    for sizes in ladder.descend(affordable):
        assert ladder.found is not None
        best = WithinBudget(sizes.delta, ladder.found)
    if best is None:
        raise MemoryError("There is no room to search for a single pattern.")
    return best
