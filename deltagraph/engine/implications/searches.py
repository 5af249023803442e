"""Runs one of the depth-first searches within a budget, with progress and Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.implications.keys import find_keys
from deltagraph.engine.implications.lincbo import find_canonical_basis
from deltagraph.engine.implications.table import STOP, STORED, VISITED, Ints, Results, Words, table_of

Kind = Literal["canonical", "proper", "keys"]

_SECONDS_PER_REPORT = 0.1


class Question(NamedTuple):
    """A context in the form of `Table`, and the least support of the premises that are wanted."""

    offsets: Words
    items: Ints
    n_attributes: int
    min_support: int = 0
    cases: Words | None = None
    """The cases that each object stands for, if that is not one."""


class Budget(NamedTuple):
    implications: int
    itemsets: int
    """The sets that the search may visit: intents and pseudo-intents for the canonical basis, and otherwise keys."""
    memory: int
    """Bytes."""


class Exceeded(Exception):
    """A search met a limit. `limit` names the field of its `Budget`, and `found` counts the implications until then."""

    def __init__(self, limit: str, found: int) -> None:
        self.limit = limit
        self.found = found


class Found(NamedTuple):
    """Implications, starting with those whose premises have the lowest attributes. The sets are rows of packed bits.

    Except among proper premises, a conclusion is the premise's whole closure.
    """

    premises: NDArray[np.uint64]
    conclusions: NDArray[np.uint64]
    support: Ints
    delta: Ints


def search(
    question: Question, kind: Kind, budget: Budget, report: Callable[[int, int], None], extra_bytes: int = 0
) -> Found:
    """All implications of one kind, or `Exceeded`. The calling thread only waits, so Ctrl-C is quick.

    `report` gets the numbers of implications and of itemsets so far. `extra_bytes` is what the caller will need for
    each implication.
    """
    table = table_of(*question, budget.memory // 2)
    if table is None:
        raise Exceeded("memory", 0)
    width = table.width
    # A quarter of the memory is for the lists of the canonical search.
    bytes_for_results = 3 * budget.memory // 4 - table.columns.nbytes
    bytes_per_implication = 16 * width + 16 + extra_bytes
    fitting = bytes_for_results // bytes_per_implication
    capacity = min(budget.implications, fitting, 2 ** min(table.n_attributes, 30))
    tally = np.zeros(3, np.int64)
    results = Results(
        premises=np.empty(capacity * width, np.int64),
        conclusions=np.empty(capacity * width, np.int64),
        support=np.empty(capacity, np.int32),
        delta=np.empty(capacity, np.int32),
        tally=tally,
        capacity=capacity,
        max_itemsets=min(budget.itemsets, 2**62),
    )
    complete: Future[bool] = Future()

    def work() -> None:
        try:
            if table.min_support > table.n_cases:
                complete.set_result(True)
            elif kind == "canonical":
                complete.set_result(find_canonical_basis(table, results, budget.memory // 16))
            else:
                complete.set_result(find_keys(table, results, kind == "proper"))
        except BaseException as error:
            complete.set_exception(error)

    try:
        Thread(target=work, daemon=True).start()
        while not wait([complete], _SECONDS_PER_REPORT).done:
            report(int(tally[STORED]), int(tally[VISITED]))
    finally:
        tally[STOP] = 1
    n = int(tally[STORED])
    if not complete.result():
        if tally[VISITED] > budget.itemsets:
            raise Exceeded("itemsets", n)
        if n == budget.implications:
            raise Exceeded("implications", n)
        raise Exceeded("memory", n)
    premises = results.premises[: n * width].view(np.uint64).reshape(n, width)
    conclusions = results.conclusions[: n * width].view(np.uint64).reshape(n, width)
    # The canonical basis is found in lectic order, which starts with the highest attributes, so reverse it.
    order = slice(None, None, -1 if kind == "canonical" else 1)
    return Found(premises[order], conclusions[order], results.support[:n][order], results.delta[:n][order])
