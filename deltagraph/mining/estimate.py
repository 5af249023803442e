"""How large the lattice is at each threshold: counted where that is quick, and sampled where it is not."""

from collections.abc import Iterator
from typing import Any

from deltagraph.context import Context, as_context
from deltagraph.engine.chunk import Plan
from deltagraph.engine.expander import Data, prepare
from deltagraph.engine.growing_lattice import Limits
from deltagraph.engine.native.clock import working_seconds
from deltagraph.errors import DeltaGraphError, InputError
from deltagraph.lattice.rows import Row, Rows
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining.forecast import rounded
from deltagraph.mining.ladder import Ladder
from deltagraph.mining.resources import memory_limit, thread_count
from deltagraph.mining.sampling import sample
from deltagraph.progress import Progress, silent

_SHARE_FOR_COUNTING = 0.45
_SHARE_FOR_SAMPLING = 0.45
_ENOUGH_EVIDENCE = 40


class Estimate(Row):
    """The number of Δ-classes at one threshold, which is the size of a run with that `min_delta`."""

    delta: int
    classes: int
    exact: bool
    """If not, `classes` is estimated from samples of the search, and is usually right within a factor of two."""
    at_least: int


def rungs(n_objects: int) -> list[int]:
    """..., 100, 50, 30, 20, 10, 5, 3, 2, 1, from the number of objects down."""
    steps = (step * 10**power for power in range(10) for step in (1, 2, 3, 5))
    return sorted((step for step in steps if step <= n_objects), reverse=True)


def prepared(context: Context) -> Data:
    if context.n_objects == 0:
        raise InputError("The context has no objects, so there is nothing to mine. Give it at least one row.")
    return prepare(context.offsets, context.items, context.n_attributes, weights=context.counts)


def estimate(
    context: Context | Any,
    seconds: float = 5,
    threads: int | None = None,
    *,
    memory: int | str | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Rows[Estimate]:
    """The number of Δ-classes at a ladder of thresholds. High thresholds are counted, and the rest sampled.

    Args:
        context: A `Context`, or anything that `dg.read` takes.
        seconds: About how long to take, at most.
        threads: By default, one per processor.
        memory: The memory budget, in bytes or as "4GB".
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``bins=3``.

    >>> [(row.delta, row.classes) for row in dg.estimate("examples/toy.cxt")]
    [(5, 1), (3, 2), (2, 5), (1, 16)]
    """
    if not (isinstance(seconds, int | float) and seconds > 0):
        raise DeltaGraphError(f"seconds must be a number above 0, not {seconds!r}.")
    data = prepared(as_context(context, **read_options))
    budget = memory_limit(memory).bytes
    limits = Limits(budget, seconds=_SHARE_FOR_COUNTING * seconds)
    ladder = Ladder(data, MiningOptions(), limits, thread_count(threads), progress)
    sizes = ladder.lowest()
    thresholds = rungs(data.n_objects)
    exact = [] if sizes is None else [(delta, sizes.at(delta)) for delta in thresholds if delta >= sizes.delta]
    left = thresholds[len(exact) :]
    # Of the thresholds at which everything is one class, the lowest says it all.
    while len(exact) > 1 and exact[1][1] == 1:
        del exact[0]
    rows = [Estimate(delta=delta, classes=concepts, exact=True, at_least=concepts) for delta, concepts in exact]
    classes = 1
    sampled = dict(_sampled(data, left[::-1], budget, _SHARE_FOR_SAMPLING * seconds, progress))
    for delta in left:
        at_least = ladder.at_least(delta)
        classes = max(classes, at_least, rounded(sampled[delta]))
        rows.append(Estimate(delta=delta, classes=classes, exact=False, at_least=at_least))
    return Rows(Estimate, rows)


def _sampled(
    data: Data, ascending: list[int], memory: int, seconds: float, progress: Progress
) -> Iterator[tuple[int, float]]:
    """(threshold, concepts). A sample also serves the higher thresholds, as far as it has enough concepts there."""
    deadline = working_seconds() + seconds
    drawn = None
    for done, delta in enumerate(ascending):
        if drawn is None or drawn.evidence(delta) < _ENOUGH_EVIDENCE:
            progress(f"Sampling at Δ = {delta}")
            share = (deadline - working_seconds()) / min(len(ascending) - done, 3 if done else 2)
            drawn = sample(data, Plan(delta, link=False), memory, share)
        yield delta, drawn.concepts(delta)
