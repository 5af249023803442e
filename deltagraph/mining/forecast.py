"""Tells early how large a long search will be, and stops one that cannot fit."""

import math
from contextlib import suppress
from functools import partial

from deltagraph.engine.chunk import Plan
from deltagraph.engine.expander import Data
from deltagraph.engine.gdpm import Report
from deltagraph.engine.growing_lattice import Limits, Overflow, bytes_needed
from deltagraph.engine.intent_table import MAX_CONCEPTS
from deltagraph.engine.native.clock import working_seconds
from deltagraph.lattice.structure import MiningOptions
from deltagraph.machine import spell_bytes
from deltagraph.mining.ladder import Ladder
from deltagraph.mining.sampling import Sample, sample
from deltagraph.progress import log, silent

_SECONDS_BEFORE = 2
_SECONDS_TO_GLANCE = 0.2
"""A first sample, which shows whether the search is long or large enough for a better one."""
_SECONDS_TO_SAMPLE = 1.5
_SECONDS_FOR_ADVICE = 1.5
_SHARE_OF_THE_RUN = 0.01
"""What the better sample may take of the search's time, and the advice too."""
_SECONDS_WORTH_A_NOTICE = 8


class Hopeless(Overflow):
    """A search was stopped after `concepts` concepts, because samples show that the lattice is far over a limit."""

    def __init__(self, concepts: int, expected: float, expected_bytes: int) -> None:
        super().__init__(concepts)
        self.expected = expected
        self.expected_bytes = expected_bytes


class Forecast:
    """A `Report` that samples the search once it has run for two seconds. The search goes on meanwhile."""

    def __init__(self, data: Data, options: MiningOptions, limits: Limits, threads: int, report: Report) -> None:
        self._data = data
        self._options = options
        self._limits = limits
        self._threads = threads
        self._report = report
        self._began: float | None = None
        self._due = options.max_level is None

    def __call__(self, level: int, concepts: int, visited: int) -> None:
        self._report(level, concepts, visited)
        self._began = self._began or working_seconds()
        seconds = working_seconds() - self._began
        if self._due and seconds >= _SECONDS_BEFORE:
            self._due = False
            with suppress(MemoryError):
                self._foretell(concepts, visited, seconds)

    def _foretell(self, concepts: int, visited: int, seconds: float) -> None:
        # The rate of finding is too hopeful, since many found concepts are still to be visited. The rate of visiting is
        # too gloomy, since the first concepts have the largest extents. This takes the geometric mean of the two.
        rate = math.sqrt(concepts * visited) / seconds
        drawn = self._sample(rate)
        expected = max(concepts, drawn.concepts())
        memory = self._bytes(drawn, expected)
        if not self._fits(drawn, drawn.surely_over):
            raise Hopeless(concepts, expected, memory)
        duration = expected / rate
        if duration < _SECONDS_WORTH_A_NOTICE:
            return
        budget = self._limits.memory
        over = f" That is over the budget of {spell_bytes(budget)}." if memory > budget else ""
        log.warning(
            f"Expect about {spell_count(expected)} concepts, {_spell_seconds(duration)} of mining and "
            f"{spell_bytes(memory)} of memory.{over}"
        )
        self._advise(min(_SECONDS_FOR_ADVICE, _SHARE_OF_THE_RUN * duration))

    def _sample(self, rate: float) -> Sample:
        """A quick sample, or a better one if the search is long or may not fit. `rate` is in concepts a second."""
        draw = partial(sample, self._data, Plan(*self._options), self._limits.memory)
        drawn = draw(_SECONDS_TO_GLANCE)
        is_long = _SHARE_OF_THE_RUN * drawn.concepts() / rate >= _SECONDS_TO_SAMPLE
        if is_long or not self._fits(drawn, drawn.concepts()):
            return draw(_SECONDS_TO_SAMPLE)
        return drawn

    def _advise(self, seconds: float) -> None:
        # These trials run beside the search, so they get only a small part of its budget.
        limits = Limits(self._limits.memory // 8, seconds=seconds)
        higher = self._options._replace(min_delta=self._options.min_delta + 1)
        quick = Ladder(self._data, higher, limits, self._threads, silent).lowest()
        if quick is not None and quick.concepts > 1:
            log.warning(f"--min-delta {quick.delta} would take seconds, and give the {quick.concepts:,} most stable.")

    def _fits(self, drawn: Sample, concepts: float) -> bool:
        has_ids = concepts <= min(self._limits.concepts, MAX_CONCEPTS)
        return has_ids and self._bytes(drawn, concepts) <= self._limits.memory

    def _bytes(self, drawn: Sample, concepts: float) -> int:
        words, covers = (int(concepts * drawn.mean(values)) for values in (drawn.words, drawn.covers))
        return bytes_needed(int(concepts), words, covers, not self._data.width)


def rounded(count: float) -> int:
    """To the two digits that an estimate deserves."""
    digits = len(str(int(count)))
    return round(int(count), 2 - digits)


def spell_count(count: float) -> str:
    count = rounded(count)
    for size, name in ((10**12, "trillion"), (10**9, "billion"), (10**6, "million")):
        if size <= count < 10**15:
            return f"{count / size:g} {name}"
    return f"{count:,}" if count < 10**6 else f"{count:.1e}"


def _spell_seconds(seconds: float) -> str:
    for size, name in ((86400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{rounded(round(seconds / size)):,} {name}"
    return f"{rounded(seconds)} seconds"
