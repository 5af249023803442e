"""The complexity indices of one whole lattice. `deltagraph.analysis.complexity` shows them beside shuffled data."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.implications.pairs import pair_shares
from deltagraph.engine.implications.searches import Budget, Exceeded, Found, Kind, Question, search
from deltagraph.engine.implications.table import width_for
from deltagraph.lattice import Lattice
from deltagraph.mining.resources import memory_budget
from deltagraph.progress import Progress

_BYTES_PER_WORD_TO_SORT = 32
"""The memory that `_passkeys` needs to sort the keys, for each 64-bit word of a key."""
_BYTES_PER_WORD_TO_COMPARE = 16
"""The memory that linearity and distributivity need for each 64-bit word of an intent: twice its size."""


def indices_of(lattice: Lattice, max_itemsets: int, seed: int, progress: Progress) -> dict[str, float]:
    """The indices by name. Those that do not fit the budget are left out."""
    context = lattice.context
    question = Question(context.offsets, context.items, context.n_attributes)
    width = width_for(context.n_attributes)
    budget = Budget(max_itemsets, max_itemsets, memory_budget(None))

    def all_of(kind: Kind, name: str) -> Found | None:
        def report(found: int, visited: int) -> None:
            progress(f"{found:,} {name}")

        try:
            return search(question, kind, budget, report, _BYTES_PER_WORD_TO_SORT * width)
        except Exceeded:
            return None

    found: dict[str, float] = {"concepts": len(lattice), "closure_index": len(lattice.shape.concepts_by_level) - 1}
    keys = all_of("keys", "keys")
    if keys:
        found |= {"keys": len(keys.premises), "passkeys": _passkeys(keys.premises, keys.conclusions)}
        # This search visits every key, so it is tried only if the keys fit the budget.
        proper = all_of("proper", "proper premises")
        if proper:
            found["proper_premises"] = len(proper.premises)
    canonical = all_of("canonical", "pseudo-intents")
    if canonical:
        found["pseudo_intents"] = len(canonical.premises)
    if _BYTES_PER_WORD_TO_COMPARE * width * len(lattice) <= budget.memory:
        shares = pair_shares(_packed_intents(lattice, width), np.random.default_rng(seed))
        found["linearity"], found["distributivity"] = shares
    return found


def _passkeys(keys: NDArray[np.uint64], closures: NDArray[np.uint64]) -> int:
    """How many keys are as small as any other with the same closure."""
    sizes = np.bitwise_count(keys).sum(axis=1)
    order = np.lexsort((sizes, *closures.T))
    sizes = sizes[order]
    closures = closures[order]
    is_first = np.concatenate([[True], (closures[1:] != closures[:-1]).any(axis=1)])
    closure_of_key = np.cumsum(is_first) - 1
    smallest_size = sizes[is_first]
    return int(np.count_nonzero(sizes == smallest_size[closure_of_key]))


def _packed_intents(lattice: Lattice, width: int) -> NDArray[np.uint64]:
    words = np.zeros((len(lattice), width), np.uint64)
    for start, stop in lattice.spans():
        intents = lattice.intents.span(start, stop)
        bits = np.uint64(1) << (intents.values & 63).astype(np.uint64)
        places = (start + intents.owners) * width + (intents.values >> 6)
        np.bitwise_or.at(words.reshape(-1), places, bits)
    return words
