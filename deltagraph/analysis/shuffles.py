"""Copies of a context in which only chance ties anything. This loads the engine, so other modules import it late."""

import numpy as np

from deltagraph.analysis.choices import require_single_cases
from deltagraph.context import Context
from deltagraph.context.blocks import are_baskets, blocks_of
from deltagraph.context.crosses import from_crosses
from deltagraph.engine.expander import Data
from deltagraph.engine.growing_lattice import Limits, Overflow
from deltagraph.engine.shuffling import traded_items
from deltagraph.errors import BudgetError
from deltagraph.lattice import Lattice
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining.estimate import prepared, rungs
from deltagraph.mining.resources import memory_budget, thread_count
from deltagraph.mining.single_machine import mine_here
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import whole_number

_ENOUGH_WORK = 12_000_000
"""The threshold stops falling once a lattice takes this much work, counted in the crosses that mining reads."""
_MOST_WORK = 48_000_000
"""The threshold does not fall to where a lattice would take more work than this."""
_ROWS_PER_CONCEPT = 20
"""Mining a concept costs about as much as reading its rows, and this many more."""
_SHORTEST_ROW = 10
"""A row costs at least as much as this many crosses."""


class Shuffles:
    """A seeded series of shuffled copies. Every attribute keeps its support.

    In a table, each column is permuted by itself, and all attributes of the column move together. Baskets trade items,
    so that each basket also keeps its size. Otherwise long baskets alone would look like structure.
    """

    def __init__(self, context: Context, seed: int) -> None:
        require_single_cases(context, "The comparison with shuffled copies")
        self._context = context
        self._seed = whole_number(seed, "seed")
        self._blocks = blocks_of(context)
        self.method = "baskets" if are_baskets(context, self._blocks) else "columns"

    def copy(self, number: int) -> Context:
        """The same seed and number give the same copy."""
        context = self._context
        random = np.random.default_rng([self._seed, number])
        if self.method == "baskets":
            owners = context.owners()
            items = traded_items(context.offsets, context.items, context.n_attributes, random)
        else:
            moved = [np.empty(0, np.int64)]
            for block in self._blocks:
                places = random.permutation(context.n_objects)
                moved += [places[context.column(m)] for m in block.attributes]
            owners = np.concatenate(moved)
            items = np.sort(context.items)
        rows = from_crosses(context.objects, context.attributes, owners, items)
        return Context(context.objects, context.attributes, rows.offsets, rows.items, context.scaling_json)

    def first_at_lowest_delta(self, lattice: Lattice, progress: Progress) -> Lattice:
        """The first copy's lattice, at a threshold at which it and the data's `lattice` are quick to mine.

        The threshold falls step by step until either lattice is large enough, or the next step would make one too
        large. Concepts and their supports are counted, and nothing is timed, so every machine chooses alike.
        """
        copy = self.copy(0)
        least = lattice.options.min_delta
        n_objects = self._context.n_objects
        row = max(_SHORTEST_ROW, len(copy.items) // n_objects)
        own_work_by_delta = row * np.bincount(lattice.delta, lattice.support + _ROWS_PER_CONCEPT)
        best = None
        data = prepared(copy)
        most = None
        for delta in [*(rung for rung in [n_objects + 1, *rungs(n_objects)] if rung > least), least]:
            progress(f"Mining a shuffled copy at Δ = {delta}")
            own_work = own_work_by_delta[delta:].sum()
            options = lattice.options._replace(min_delta=delta)
            if best and own_work > _MOST_WORK:
                break
            found = mined_within(copy, options, most, data)
            if found is None:
                break
            best = found
            work = row * (int(found.support.sum()) + _ROWS_PER_CONCEPT * len(found))
            if max(work, own_work) >= _ENOUGH_WORK:
                break
            most = _MOST_WORK * len(found) // work if work else None
        if best is None:
            raise BudgetError("Not even one concept of a shuffled copy fits in the free memory. Close other programs.")
        return best


def mined_within(
    context: Context, options: MiningOptions, most_concepts: int | None = None, data: Data | None = None
) -> Lattice | None:
    """The lattice, or None if it does not fit. Unlike `mine`, this then spends no time on finding advice."""
    limits = Limits(memory_budget(None))
    limits = limits if most_concepts is None else limits._replace(concepts=most_concepts)
    try:
        return mine_here(context, data or prepared(context), options, limits, thread_count(None), silent)
    except Overflow:
        return None
