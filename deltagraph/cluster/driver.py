"""The client's side of a run: it cuts each level into slices, counts, and builds the merge tree."""

import math
import os
import shutil
import tempfile
import time
import weakref
from itertools import accumulate

import numpy as np
from distributed import Client, Future, as_completed

from deltagraph.arrays import spans_of
from deltagraph.cluster.checkpoint import SUBFOLDER, Checkpoint, RunState, Span
from deltagraph.cluster.clients import check_workers, explaining_failures
from deltagraph.cluster.exchange import Exchange
from deltagraph.cluster.rounds import Extended, Linked, Round, Slice, encoded_intents, find_top, intents_of
from deltagraph.context import Context
from deltagraph.engine.expander import Data
from deltagraph.engine.growing_lattice import Limits, Overflow
from deltagraph.engine.intent_table import MAX_CONCEPTS
from deltagraph.engine.merge_tree import merge_tree
from deltagraph.errors import BudgetError, DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice import open as open_store
from deltagraph.lattice.ragged import Ragged
from deltagraph.lattice.store import writer
from deltagraph.lattice.store.folder import Folder, part_name
from deltagraph.lattice.store.manifest import Part
from deltagraph.lattice.structure import MiningOptions, Shape, fingerprint_of
from deltagraph.progress import Progress, log, search_status

_BYTES_PER_TASK = 40 << 20
"""The bytes of intents that one task should handle. A running task needs several times as much memory."""
_TASKS_IN_MEMORY = 4
"""Shuffle in memory up to this many tasks for each worker thread."""
_CLIENT_BYTES_PER_CONCEPT = 20
"""The five int32 columns that building the merge tree takes."""
_SMALLEST_SLICE = 2000
"""A level is not cut into slices of fewer concepts merely to keep all cores busy."""
_CONCEPTS_PER_PART = 1 << 19
"""The most concepts in one Parquet file, which one task writes."""
_WORDS_PER_SPARSE_INTENT = 8
"""A guess at the size of an intent that is a list of ids."""
_LEAST_INTENTS_PER_CONCEPT = 4
"""A round is planned for at least this many intents sent for each concept, whatever the last round sent."""
_MEASURES = ("delta", "nearest_child", "merges_into", "delta_passkey")
"""The columns that the client hands to the workers once it has built the merge tree."""


def mine_on_cluster(
    client: Client,
    context: Context,
    data: Data,
    options: MiningOptions,
    store: str | os.PathLike[str] | None,
    threads: int,
    progress: Progress,
    limits: Limits | None = None,
) -> Lattice:
    """The part of ``dg.mine(client=...)`` that runs on the cluster. `client_for` has an example.

    Args:
        client: An open, synchronous client.
        context: What to mine.
        data: The same context, as the engine takes it.
        options: The threshold and the cuts.
        store: Where to write. A run resumes from the checkpoint that it finds there. None means a temporary folder.
        threads: The threads on this machine, which builds the merge tree.
        progress: Is called with a line of text as the work goes on.
        limits: The most concepts, and the memory of this machine for the merge tree. They are checked after each level.

    Raises:
        Overflow: A limit was passed. The checkpoint stays, so a run with a larger budget resumes from it.
    """
    is_open = isinstance(client, Client) and client.status == "running"
    if not is_open or client.asynchronous:
        raise DeltaGraphError(f"client must be an open, synchronous dask.distributed.Client, not {client!r}.")
    if store is not None:
        _mine_into(Folder(store), client, context, data, options, threads, progress, limits)
        return open_store(store)
    scratch = tempfile.mkdtemp(prefix="deltagraph-")
    try:
        lattice = mine_on_cluster(client, context, data, options, scratch, threads, progress, limits)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    lattice.location = None
    weakref.finalize(lattice, shutil.rmtree, scratch, ignore_errors=True)
    return lattice


def _mine_into(
    folder: Folder,
    client: Client,
    context: Context,
    data: Data,
    options: MiningOptions,
    threads: int,
    progress: Progress,
    limits: Limits | None,
) -> None:
    with folder.rewriting(resumable=True) as attempt:
        checkpoint = Checkpoint(folder, attempt)
        fingerprint = fingerprint_of(context, options)
        with explaining_failures(client):
            check_workers(client, folder, SUBFOLDER, progress)
            checkpoint.put_context(context, dense=bool(data.width))
            state = checkpoint.resume(fingerprint)
            if state:
                log.warning(f"Resuming from level {len(state.levels) - 1}, with {_total(state):,} concepts found.")
            else:
                top = client.submit(find_top, checkpoint, options).result()
                state = RunState(fingerprint=fingerprint, levels=[[Span(top.file, 0, 1)]], bottom=top.bottom)
            run = _Run(client, checkpoint, options, data, progress)
            run.search(state, limits)
            shape, concepts = run.write_concepts(state, threads)
        tables = writer.write_context(folder, attempt, context) | {"concepts": concepts, "covers": state.covers}
        writer.finish_store(folder, context, options, shape, tables)
        folder.remove(SUBFOLDER)


def _total(state: RunState) -> int:
    """The number of concepts found so far."""
    return state.levels[-1][-1].stop


def _all_are_linked(state: RunState) -> bool:
    return bool(state.linked) and state.linked[-1].stop >= _total(state)


def _slice_size(concepts: int, bytes_per_concept: float, cores: int) -> int:
    """A size that keeps a task within its bytes, and gives each core the same number of slices."""
    slices_per_core = math.ceil(concepts * bytes_per_concept / _BYTES_PER_TASK / cores)
    even = math.ceil(concepts / slices_per_core / cores)
    largest = math.ceil(_BYTES_PER_TASK / bytes_per_concept)
    return min(max(_SMALLEST_SLICE, even), largest)


def _bytes_per_concept(slices: list[Slice], results: list[Extended | Linked]) -> float:
    """The average bytes that a round sent for a concept that it linked, or for one that it extended if that is more."""
    averages = []
    for link in {piece.link for piece in slices}:
        sent = sum(result.intent_bytes for piece, result in zip(slices, results, strict=True) if piece.link == link)
        concepts = sum(piece.stop - piece.start for piece in slices if piece.link == link)
        averages.append(sent / concepts)
    return max(averages)


def _check_budget(state: RunState, limits: Limits | None) -> None:
    if limits and _total(state) > min(limits.concepts, limits.memory // _CLIENT_BYTES_PER_CONCEPT):
        raise Overflow(_total(state))


class _Run:
    def __init__(
        self, client: Client, checkpoint: Checkpoint, options: MiningOptions, data: Data, progress: Progress
    ) -> None:
        self._client = client
        self._checkpoint = checkpoint
        self._options = options
        self._data = data
        self._progress = progress

    def search(self, state: RunState, limits: Limits | None) -> None:
        began = time.monotonic()
        _check_budget(state, limits)
        while not _all_are_linked(state):
            self._progress(search_status(len(state.levels) - 1, _total(state), time.monotonic() - began))
            cores = max(1, sum(self._client.nthreads().values()))
            step, tasks = self._plan(state, cores)
            mail = Exchange(step.ask, step.answer, step.conclude, len(step.slices), step.buckets)
            fits = tasks <= _TASKS_IN_MEMORY * cores
            results = mail.in_memory(self._client) if fits else mail.on_disk(self._client, tasks)
            self._record(state, step, results)
            self._checkpoint.keep(state)
            for file in step.asked_files():
                self._checkpoint.folder.remove(file)
            _check_budget(state, limits)

    def _plan(self, state: RunState, cores: int) -> tuple[Round, int]:
        """The next round and its number of answering tasks. Both are sized by the last round's bytes per concept."""
        number = len(state.seen)
        intent_bytes = 8 * (self._data.width or _WORDS_PER_SPARSE_INTENT)
        per_concept = max(state.bytes_per_concept, _LEAST_INTENTS_PER_CONCEPT * intent_bytes)
        slices = []
        # The round links the level before, and extends its own.
        for level, link in ((number - 1, True), (number, False)):
            if 0 <= level < len(state.levels):
                start = state.levels[level][0].start
                stop = state.levels[level][-1].stop
                size = _slice_size(stop - start, per_concept, cores)
                slices += [Slice(level, *span, link) for span in spans_of(start, stop, size)]

        bytes_asked = sum((piece.stop - piece.start) * per_concept for piece in slices)
        tasks_to_fit_memory = int(bytes_asked // _BYTES_PER_TASK) + 1
        tasks_to_fill_cores = min(cores, _total(state) // _SMALLEST_SLICE)
        tasks = max(tasks_to_fit_memory, tasks_to_fill_cores)

        # The number of buckets is a power of two that never falls, so each bucket lies within one of an earlier round.
        buckets_to_fit_memory = int(_total(state) * intent_bytes / _BYTES_PER_TASK)
        buckets_before = len(state.seen[-1]) if state.seen else 0
        least_buckets = max(tasks, buckets_to_fit_memory, buckets_before)
        step = Round(
            checkpoint=self._checkpoint,
            options=self._options,
            number=number,
            levels=list(state.levels),
            seen=list(state.seen),
            slices=slices,
            buckets=1 << (least_buckets - 1).bit_length(),
            first_part=len(state.covers),
        )
        return step, tasks

    def _record(self, state: RunState, step: Round, results: list[Extended | Linked]) -> None:
        """Add the results of a round, one for each slice, to the state."""
        level = []
        total = _total(state)
        for piece, result in zip(step.slices, results, strict=True):
            if isinstance(result, Linked):
                state.linked.append(Span(result.file, piece.start, piece.stop))
                state.covers.append(result.part)
                state.n_covers += result.covers
                state.cut_by_level |= result.cut
            elif result.concepts:
                if result.bottom is not None:
                    state.bottom = total + result.bottom
                level.append(Span(result.file, total, total + result.concepts))
                total += result.concepts
        if total > MAX_CONCEPTS:
            raise BudgetError(
                f"The lattice has over {MAX_CONCEPTS:,} concepts, the most that ids allow. Use --min-delta."
            )
        if step.number < len(state.levels):
            state.seen.append([step.seen_file(bucket) for bucket in range(step.buckets)])
        if level:
            state.levels.append(level)
        state.bytes_per_concept = _bytes_per_concept(step.slices, results)

    def write_concepts(self, state: RunState, threads: int) -> tuple[Shape, list[Part]]:
        """Build the merge tree here, at 20 bytes a concept, and have the workers write it out with the rest."""
        checkpoint = self._checkpoint
        total = _total(state)
        self._progress(f"Finding the Δ-classes of {total:,} concepts")
        delta = np.empty(total, np.int32)
        nearest = np.empty(total, np.int32)
        for file, start, stop in state.linked:
            delta[start:stop], nearest[start:stop] = checkpoint.get(file, "delta", "nearest")
        counts = tuple(spans[-1].stop - spans[0].start for spans in state.levels)
        levels = list(accumulate(counts, initial=0))
        tree = merge_tree(delta, nearest, levels, state.bottom, self._data.n_objects, state.cut_by_level, threads)
        measures = dict(zip(_MEASURES, (delta, nearest, tree.merges_into, tree.delta_passkey), strict=True))
        jobs: list[Future] = []
        for spans in state.levels:
            for start, stop in spans_of(spans[0].start, spans[-1].stop, _CONCEPTS_PER_PART):
                columns = {name: column[start:stop] for name, column in measures.items()}
                file = checkpoint.put(checkpoint.name("tree", start), durable=False, **columns)
                jobs.append(self._client.submit(_write_concepts, checkpoint, spans, Span(file, start, stop), len(jobs)))
        for done, _ in enumerate(as_completed(jobs, loop=self._client.loop)):
            self._progress(f"Saving {total:,} concepts: {done / len(jobs):.0%}")
        return Shape(counts, state.n_covers, state.bottom, tree.exact_up_to), self._client.gather(jobs)


def _write_concepts(checkpoint: Checkpoint, level: list[Span], span: Span, number: int) -> Part:
    """A worker's task: write one Parquet file of concepts. `span.file` has their `_MEASURES`, and `level` the rest."""
    file, start, stop = span
    passkeys, prefix, last, support = checkpoint.rows(level, start, stop, "passkeys", "prefix", "last", "support")
    columns = {"prefix": prefix, "last": last, "support": support}
    columns.update(zip(_MEASURES, checkpoint.get(file, *_MEASURES), strict=True))
    intents = intents_of(checkpoint, encoded_intents(checkpoint, level, start, stop))
    lists = Ragged.from_sizes(np.full(len(passkeys), passkeys.shape[1]), passkeys.ravel())
    _, names = checkpoint.context()
    groups = (
        writer.concepts_table(
            start + low,
            intents.span(low, high),
            lists.span(low, high),
            {name: column[low:high] for name, column in columns.items()},
            names,
        )
        for low, high in spans_of(0, stop - start, writer.ROWS_PER_GROUP)
    )
    return writer.write_part(checkpoint.folder, "concepts", part_name(checkpoint.attempt, number), groups)
