"""`mine`: checks the options, and sends the work to this machine or to a cluster."""

import os
from dataclasses import replace
from typing import Any

from deltagraph.context import Context, as_context
from deltagraph.context.context import context_from
from deltagraph.context.origin import Origin
from deltagraph.engine.chunk import Plan
from deltagraph.engine.first_run import expect_mining
from deltagraph.engine.gdpm import search
from deltagraph.engine.growing_lattice import Limits, Overflow
from deltagraph.engine.intent_table import MAX_CONCEPTS
from deltagraph.errors import BudgetError
from deltagraph.lattice import Lattice
from deltagraph.lattice.structure import MiningOptions
from deltagraph.machine import MemoryLimit, refusal, spell_bytes
from deltagraph.mining.choosing import one_that_fits, smallest_fitting
from deltagraph.mining.estimate import prepared
from deltagraph.mining.forecast import Forecast, Hopeless, spell_count
from deltagraph.mining.resources import memory_limit, thread_count
from deltagraph.mining.single_machine import Status, finished
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import Threshold, to_count, whole_number

DEFAULT_MAX_CONCEPTS = 1_000_000


def mine(
    context: Context | Any,
    min_delta: Threshold = 1,
    min_support: Threshold = 0,
    max_level: int | None = None,
    threads: int | None = None,
    client: Any = None,
    *,
    memory: int | str | None = None,
    max_concepts: int | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Lattice:
    """Compute the Δ-closure structure of a context, a file or a DataFrame.

    A search that will take long logs its expected size within a few seconds, and stops then if it cannot fit.

    Args:
        context: A `Context`, or anything that `dg.read` takes.
        min_delta: Find only the patterns with at least this Δ: a count, a share such as "1%", or "auto" for the
            smallest threshold that gives at most `max_concepts`. All answers from this Δ up are exact.
        min_support: Leave out the concepts with fewer objects.
        max_level: Leave out the concepts whose passkeys have more attributes.
        threads: By default, one per processor that this process may use.
        client: A `dask.distributed.Client`, to run on its workers.
        memory: The budget on this machine, in bytes or as "4GB". By default, three quarters of what is available.
        max_concepts: The most concepts to accept. With "auto" the default is a million, and otherwise no limit.
        store: Where to save the result. A cluster's workers must all see it, and a killed run resumes from it.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``bins=3``.

    Raises:
        BudgetError: The lattice is larger than `memory` or `max_concepts`. The message names a `min_delta` that fits.

    >>> dg.mine("examples/toy.cxt", min_delta=2)
    <Lattice: 5 concepts and 5 covers, from 10 objects and 9 attributes (min_delta=2)>
    """
    if store is not None:
        from deltagraph.lattice.store.folder import Folder

        Folder(store).check_replaceable()
    context = as_context(context, **read_options)
    context = _remembering_shares(context, min_delta=min_delta, min_support=min_support)
    automatic = isinstance(min_delta, str) and min_delta.strip().lower() == "auto"
    options = MiningOptions(
        1 if automatic else to_count(min_delta, context.n_cases, "min_delta"),
        to_count(min_support, context.n_cases, "min_support", least=0),
        None if max_level is None else whole_number(max_level, "max_level"),
    )
    # All larger values give the same lattice, and would not fit the integers of a kernel or of Neo4j.
    options = MiningOptions(*(value and min(value, 2**31 - 1) for value in options))  # type: ignore[arg-type]
    threads = thread_count(threads)
    budget = memory_limit(memory)
    limits = Limits(budget.bytes)
    if automatic or max_concepts is not None:
        wanted = DEFAULT_MAX_CONCEPTS if max_concepts is None else whole_number(max_concepts, "max_concepts", least=1)
        limits = limits._replace(concepts=wanted)
    expect_mining()
    try:
        data = prepared(context)
        try:
            found = None
            if automatic:
                chosen, found = smallest_fitting(data, options, limits, threads, progress)
                options = options._replace(min_delta=chosen)
                _say_chosen(chosen, limits)
            if client is not None:
                from deltagraph.cluster import mine_on_cluster

                del found
                return mine_on_cluster(client, context, data, options, store, threads, progress, limits)
            forecast = Forecast(data, options, limits, threads, Status(progress))
            found = found or search(data, Plan(*options), limits, threads, forecast)
        except Overflow as overflow:
            cause, remedy = _limit_met(overflow, limits, budget)
            seen = _what_was_seen(overflow)
        else:
            lattice = finished(context, options, found, threads, progress)
            if store is not None:
                lattice.save(store, progress)
                lattice.location = Folder(store).address
            return lattice
    except MemoryError as error:
        cause, remedy = refusal()
        raise BudgetError(f"The lattice does not fit {cause}. Use a higher --min-delta, or {remedy}.") from error
    # These trials come after the handler, because the search's memory is free only once its exception is gone.
    fitting = None if automatic else one_that_fits(data, options, limits, threads, progress)
    if fitting is None:
        raise BudgetError(f"The lattice does not fit {cause}: {seen}. No --min-delta was seen to fit, so {remedy}.")
    raise BudgetError(
        f"The lattice does not fit {cause}: {seen}. "
        f"--min-delta {fitting} (min_delta={fitting}) will fit, and is exact for every Δ from there up. "
        f"You can also {remedy}, or see the sizes with `deltagraph estimate`."
    )


def _remembering_shares(context: Context, **thresholds: Threshold) -> Context:
    """The context with an origin that lists the thresholds which are shares, so that a refresh takes them anew."""
    shares = {name: value for name, value in thresholds.items() if isinstance(value, str) and "%" in value}
    origin = context.origin or Origin()
    return context if shares == origin.shares else context_from(context, replace(origin, shares=shares))


def _say_chosen(delta: int, limits: Limits) -> None:
    log.warning(
        f"Chose min_delta = {delta}: the smallest threshold that fits {limits.concepts:,} concepts "
        f"and {spell_bytes(limits.memory)}."
    )


def _what_was_seen(overflow: Overflow) -> str:
    if isinstance(overflow, Hopeless):
        concepts = spell_count(overflow.expected)
        memory = spell_bytes(overflow.expected_bytes)
        return f"samples show about {concepts} concepts, which would take {memory}"
    return f"the search stopped after {overflow.concepts:,} concepts"


def _limit_met(overflow: Overflow, limits: Limits, budget: MemoryLimit) -> tuple[str, str]:
    """The limit that really applied, and how to raise it."""
    if overflow.refused:
        return refusal()
    concepts = overflow.expected if isinstance(overflow, Hopeless) else overflow.concepts
    if concepts > limits.concepts and limits.concepts < MAX_CONCEPTS:
        return f"the budget of {limits.concepts:,} concepts", "raise --max-concepts"
    if isinstance(overflow, Hopeless) and overflow.expected_bytes <= limits.memory:
        return f"the {MAX_CONCEPTS:,} concepts that ids allow", "use --min-support"
    return f"the budget of {budget}", budget.remedy
