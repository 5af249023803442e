"""GDPM, the level-wise search for concepts (Makhalova, Buzmakov, Kuznetsov, Napoli 2022), on one machine's threads.

A concept is known by its lexicographically first passkey. Every subset of such a passkey is a first passkey too. So a
concept need only be extended by the last attributes of its later siblings, which are the concepts whose passkeys differ
from its own only in the last place. With the Δ-closure as its closure, the search finds the Δ-closed sets.

A chunk goes through three steps. Any thread expands it. Then, in the order of the chunks and one at a time, its
candidates are admitted. Then any thread resolves its links. Only the short middle step is serial, other threads
expand meanwhile, and its order makes the ids independent of the number of threads and the size of the chunks.
"""

import heapq
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from deltagraph.engine import intent_table
from deltagraph.engine.buffers import Buffers
from deltagraph.engine.chunk import Chunk, Expansion, Plan, Words, chunk_of, top_chunk
from deltagraph.engine.expander import Data, Expander
from deltagraph.engine.growing_lattice import GrowingLattice, Limits, Overflow
from deltagraph.engine.native.clock import working_seconds
from deltagraph.engine.native.threads import Team, spreader

# Long enough to hide the interpreter, and short enough for the buffers to stay in the processor's cache.
_SECONDS_PER_CHUNK = 0.008
_LARGEST_CHUNK = 8192
_SECONDS_PER_REPORT = 0.1

Report = Callable[[int, int, int], None]
"""A callback that receives the level being visited, and the numbers of concepts found and visited so far."""


class Found(NamedTuple):
    columns: GrowingLattice
    levels: list[int]
    """The first id of each level, then the number of concepts."""


def search(data: Data, plan: Plan, limits: Limits, threads: int, report: Report) -> Found:
    """All concepts and their links, or `Overflow` at a limit. The calling thread only waits, so Ctrl-C is quick.

    It uses fewer `threads` if their working memory would take much of the budget, or if the system starts no more.
    """
    try:
        run = _Search(data, plan, limits, threads)
    except MemoryError:
        raise Overflow(0, refused=True) from None
    try:
        for thread in run.start():
            while thread.is_alive():
                thread.join(_SECONDS_PER_REPORT)
                if run.columns.n:
                    report(run.level_of(run.claimed - 1), run.columns.n, run.claimed)
    finally:
        run.call_off()
        run.team.close()
    if run.error:
        raise Overflow(run.error.concepts, run.error.refused) if isinstance(run.error, Overflow) else run.error
    run.columns.trim()
    return Found(run.columns, sorted(set(run.levels)))


class _Worker(NamedTuple):
    expander: Expander
    at_columns: threading.Lock
    """Held while the thread reads or writes the columns, which may move when they grow."""


class _Search:
    """The state that the threads share. `_changed` guards the schedule, and no kernel runs under it."""

    def __init__(self, data: Data, plan: Plan, limits: Limits, threads: int) -> None:
        self.columns = GrowingLattice(data, limits)
        self.levels = [0, 1]
        self.claimed = 0
        self.error: BaseException | None = None
        self._data = data
        self._plan = plan
        self._memory = limits.memory
        self._stop = np.zeros(1, np.bool_)
        first = Expander(data, plan, self._stop, limits.memory)
        first.reach(0)
        self._scratch_bytes = first.scratch_bytes
        # The working memory grows with the level, to a few times its first size.
        self._threads = max(1, min(threads, limits.memory // (8 * first.scratch_bytes)))
        expanders = [first, *(Expander(data, plan, self._stop, limits.memory) for _ in range(self._threads - 1))]
        self._workers = [_Worker(expander, threading.Lock()) for expander in expanders]
        self._buffers = Buffers(data, limits.memory, self._threads)
        self._spread = spreader(self._threads)
        self.team = Team(self._threads)
        self._seconds = limits.seconds
        self._deadline = float("inf")
        self._changed = threading.Condition()
        self._known = 1
        """Concepts below this id can be claimed."""
        self._turn = 0
        """The first concept whose chunk has not been admitted."""
        self._unfinished: list[tuple[int, int]] = []
        """A heap of the spans that were claimed, but did not fit their buffer."""
        self._expanded: dict[int, tuple[int, Expansion]] = {}
        self._chunk_size = 64

    def start(self) -> list[threading.Thread]:
        started = []
        for worker in self._workers:
            thread = threading.Thread(target=self._work, args=[worker], daemon=True)
            try:
                thread.start()
            except RuntimeError:
                break
            started.append(thread)
        if not started:
            raise Overflow(0, refused=True)
        return started

    def level_of(self, concept: int) -> int:
        return bisect_right(self.levels, concept) - 1

    def call_off(self) -> None:
        with self._changed:
            self._stop[0] = True
            self._changed.notify_all()

    def _work(self, worker: _Worker) -> None:
        self._spread()
        try:
            while step := self._next_step(worker):
                step()
                del step  # It holds a buffer, which the pool may have dropped.
        except BaseException as error:
            if isinstance(error, Overflow | MemoryError):
                # A traceback would tie the columns into a cycle, and the next trial would find their memory taken.
                error = Overflow(self.columns.n, refused=isinstance(error, MemoryError))
            self.error = self.error or error
            self.call_off()

    def _next_step(self, worker: _Worker) -> Callable[[], None] | None:
        with self._changed:
            while not self._stop[0] and self._turn < self._known:
                if self._turn in self._expanded:
                    return partial(self._settle, worker, self._turn, *self._expanded.pop(self._turn))
                # If every buffer waits for an earlier chunk, that one must get a buffer beyond the limit.
                in_use = self._buffers.in_use
                has_buffer = in_use < self._buffers.most or in_use == len(self._expanded)
                if has_buffer and (self._unfinished or self.claimed < self._known):
                    start, stop = heapq.heappop(self._unfinished) if self._unfinished else self._claim()
                    self._charge()
                    return partial(self._expand, worker, start, stop, self._known, self._buffers.take())
                self._changed.wait()
            return None

    def _claim(self) -> tuple[int, int]:
        start = self.claimed
        level = self.level_of(start)
        end = self.levels[level + 1] if level + 1 < len(self.levels) else self._known
        share = -(-(self._known - start) // self._threads)
        size = min(self._chunk_size, max(share, self._chunk_size // 8), self._buffers.intents)
        self.claimed = min(end, start + size)
        return start, self.claimed

    def _charge(self) -> None:
        self.columns.working_bytes = self._threads * self._scratch_bytes + self._buffers.bytes
        if self.columns.working_bytes > self._memory:
            raise Overflow(self.columns.n)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with ExitStack() as held:
            for worker in self._workers:
                held.enter_context(worker.at_columns)
            yield

    def _chunk(self, start: int, stop: int, level: int, known: int) -> Chunk:
        if level == 0:
            return top_chunk(self._data.n_attributes)
        _, prefix, last, support = self.columns.concepts
        return chunk_of(prefix[:known], last, support, start, stop, level)

    def _expand(self, worker: _Worker, start: int, stop: int, known: int, found: Expansion) -> None:
        level = self.level_of(start)
        with worker.at_columns:
            chunk = self._chunk(start, stop, level, known)
        began = working_seconds()
        done = worker.expander.fill(chunk, found)
        seconds = working_seconds() - began
        # The next chunk should take the usual time, and fill at most two thirds of a buffer.
        scale_for_time = _SECONDS_PER_CHUNK / max(seconds, 1e-6)
        scale_for_room = len(found.delta) / (1.5 * max(found.totals.tolist()) + 1)
        scale = min(scale_for_time, scale_for_room)
        with self._changed:
            self._scratch_bytes = max(self._scratch_bytes, worker.expander.scratch_bytes)
            self._chunk_size = max(1, min(int(done * scale), 4 * self._chunk_size, _LARGEST_CHUNK))
            if done:
                self._expanded[start] = start + done, found
            else:
                self._buffers.outgrow(found)
            if start + done < stop:
                heapq.heappush(self._unfinished, (start + done, stop))
                self._changed.notify_all()
        if level == 0:
            self._deadline = working_seconds() + self._seconds
        elif began + seconds > self._deadline:
            raise Overflow(self.columns.n)

    def _settle(self, worker: _Worker, start: int, stop: int, found: Expansion) -> None:
        first_cover = self.columns.admit(found, start, self._alone, self.team)
        slots = self.columns.slots
        with self._changed:
            self._turn = stop
            self._known = self.columns.n
            if stop == self.levels[-1]:
                self.levels.append(self.columns.n)
            self._changed.notify_all()
        with worker.at_columns:
            self._resolve(slots, start, stop, first_cover, found)
        with self._changed:
            self._buffers.give_back(found)
            self._changed.notify_all()

    def _resolve(self, slots: Words, start: int, stop: int, first_cover: int, found: Expansion) -> None:
        columns = self.columns
        columns.delta[start:stop] = found.delta[: stop - start]
        columns.n_children[start:stop] = found.n_covers[: stop - start]
        all_present = self._plan.max_level is None
        nearest = columns.nearest[start:stop]
        intent_table.resolve(slots, columns.concepts.intents, found, all_present, nearest, columns.covers[first_cover:])
