"""The search for an affordable threshold, by trial searches.

The number of Δ-closed sets only falls as Δ grows, and a search costs what it finds. So trials go from high thresholds
down, and the sizes that each one shows choose the next. A search that only counts is a few times faster than one that
links. Every budget, whether of concepts, seconds or work, becomes a number of concepts for the next trial.
"""

import math
from collections.abc import Callable, Iterator

from deltagraph.engine.chunk import Plan
from deltagraph.engine.expander import Data
from deltagraph.engine.gdpm import Found, search
from deltagraph.engine.growing_lattice import Limits, Overflow
from deltagraph.engine.intent_table import MAX_CONCEPTS
from deltagraph.engine.native.clock import working_seconds
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining.single_machine import Status
from deltagraph.mining.sizes import STEP, Sizes
from deltagraph.progress import Progress

_LEEWAY = 2
"""A trial is given up at this many times the concepts that are wanted."""

Wanted = Callable[[Found], float]
"""A budget: how many concepts to aim for, judging by the latest trial."""


class Ladder:
    """One descent through the thresholds of a context, from the highest down to that of `options`."""

    def __init__(self, data: Data, options: MiningOptions, limits: Limits, threads: int, progress: Progress) -> None:
        """No trial passes `limits`. Their seconds are for the whole descent."""
        self._data = data
        self._options = options
        self._limits = limits
        self._threads = threads
        self._progress = progress
        self.too_low = options.min_delta - 1
        """The highest threshold that is known not to fit."""
        self._seen: dict[int, int] = {}
        """By threshold, the concepts that its trial found, whether or not it ended."""
        self.found: Found | None = None
        """The result of the latest trial. The next one frees it first."""

    def descend(
        self, wanted: Wanted = lambda _: MAX_CONCEPTS, link: bool = False, to_the_end: bool = False
    ) -> Iterator[Sizes]:
        """The sizes of each trial that fits. With `link`, the covers must fit too.

        The descent ends with a trial that has the wanted concepts, or when no lower threshold fits. The trend is enough
        to show that, but with `to_the_end` it takes a failed trial.
        """
        delta = max(self._data.n_objects, self.too_low) + 1
        limits = self._limits
        deadline = None
        sizes = None
        while True:
            began = working_seconds()
            self._try(delta, link, limits)
            ended = working_seconds()
            deadline = deadline or ended + self._limits.seconds
            if self.found is not None:
                sizes = Sizes(delta, self.found.columns.delta)
                aim = wanted(self.found)
                rate = sizes.concepts / max(ended - began, 1e-6)
                yield sizes
            if sizes is None or sizes.delta <= self.too_low + 1:
                return
            affordable = min(aim, rate * (deadline - ended))
            if sizes.concepts > affordable:
                return
            if not to_the_end and sizes.threshold_for(_LEEWAY * affordable) > sizes.delta - 1:
                return
            delta = _next_threshold(sizes, self.too_low, affordable)
            limits = Limits(self._limits.memory, min(self._limits.concepts, int(_LEEWAY * aim)), deadline - ended)

    def lowest(self, link: bool = False) -> Sizes | None:
        """The sizes at the lowest threshold that a descent reaches within the limits."""
        lowest = min(self.descend(link=link), key=lambda sizes: sizes.delta, default=None)
        self.found = None
        return lowest

    def at_least(self, delta: int) -> int:
        """A number of concepts that the trials have proved for this threshold."""
        return max([1, *(concepts for tried, concepts in self._seen.items() if tried >= delta)])

    def search(self, delta: int, link: bool, limits: Limits) -> Found:
        plan = Plan(delta, self._options.min_support, self._options.max_level, link)
        return search(self._data, plan, limits, self._threads, Status(self._progress, f"Trying Δ = {delta}. "))

    def _try(self, delta: int, link: bool, limits: Limits) -> None:
        self.found = None
        try:
            self.found = self.search(delta, link, limits)
        except Overflow as overflow:
            self.too_low = delta
            self._seen[delta] = overflow.concepts
        else:
            self._seen[delta] = self.found.columns.n


def _next_threshold(sizes: Sizes, too_low: int, wanted: float) -> int:
    """The threshold to try next, between `too_low` and that of `sizes`."""
    likely = math.ceil(sizes.threshold_for(wanted))
    if sizes.concepts * STEP >= wanted:
        # The last trial should pass `wanted` by a little. A far prediction needs more margin.
        aim = wanted * (wanted / sizes.concepts) ** 0.1 * 1.04
        highest = min(likely, sizes.delta) - 1
    else:
        aim = min(sizes.concepts * STEP, wanted / 6)
        highest = sizes.delta - 1
    delta = min(round(sizes.threshold_for(aim)), highest)
    if delta > too_low:
        return delta
    # That is known not to fit. If `likely` does not either, the trend was wrong, and the gap is halved.
    return likely if too_low < likely < sizes.delta else (too_low + sizes.delta) // 2
