"""The thresholds that `mine` chooses or advises: the smallest that fits, and one that was seen to fit."""

import math
from contextlib import suppress

from deltagraph.engine.expander import Data
from deltagraph.engine.gdpm import Found
from deltagraph.engine.growing_lattice import Limits, Overflow
from deltagraph.engine.intent_table import MAX_CONCEPTS
from deltagraph.lattice.structure import MiningOptions
from deltagraph.mining.ladder import Ladder
from deltagraph.progress import Progress

_SECONDS_FOR_ADVICE = 4
_SAFE_SHARE_OF_MEMORY = 0.9
"""The memory that a search needs varies a little with the timing of its threads."""


def one_that_fits(data: Data, options: MiningOptions, limits: Limits, threads: int, progress: Progress) -> int | None:
    """A threshold above that of the options which was seen to fit, as low as a few seconds can show."""
    careful = Limits(int(_SAFE_SHARE_OF_MEMORY * limits.memory), limits.concepts, _SECONDS_FOR_ADVICE)
    higher = options._replace(min_delta=options.min_delta + 1)
    sizes = Ladder(data, higher, careful, threads, progress).lowest(link=True)
    return None if sizes is None else sizes.delta


def smallest_fitting(
    data: Data, options: MiningOptions, limits: Limits, threads: int, progress: Progress
) -> tuple[int, Found]:
    """The smallest threshold that fits the limits, and its search. Raises Overflow if not even one concept fits."""
    most = min(limits.concepts, MAX_CONCEPTS)
    # Under a cut by level, one search says nothing exact about a higher threshold.
    if options.max_level is None:
        counting = Ladder(data, options, Limits(limits.memory), threads, progress)
        if chosen := _by_counting(counting, limits, most):
            return chosen
    ladder = Ladder(data, options, limits, threads, progress)
    tried = ladder.descend(lambda _: most, link=True, to_the_end=True)
    fitting = min((sizes.delta for sizes in tried), default=data.n_objects + 1)
    if ladder.found is not None:
        return fitting, ladder.found
    # The lattice was freed for a trial that failed. If it had fitted only just, it may not fit again.
    while fitting <= data.n_objects:
        with suppress(Overflow):
            return fitting, ladder.search(fitting, True, limits)
        fitting += 1
    return fitting, ladder.search(fitting, True, limits)


def _by_counting(ladder: Ladder, limits: Limits, most: int) -> tuple[int, Found] | None:
    """Predictions only choose the trials, so the result is exact. None if it is the memory that limits."""
    for sizes in ladder.descend(lambda _: most, to_the_end=True):
        likely = math.ceil(sizes.threshold_for(most))
        if sizes.concepts > most:
            ladder.too_low = max(ladder.too_low, likely - 1)
        elif likely == ladder.too_low + 1:
            # No lower threshold is left, so linking at once saves a count.
            ladder.found = None
            try:
                return likely, ladder.search(likely, True, limits)
            except Overflow:
                ladder.too_low = likely
    ladder.found = None
    with suppress(Overflow):
        return ladder.too_low + 1, ladder.search(ladder.too_low + 1, True, limits)
    return None
