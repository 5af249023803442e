"""Lazy greedy selection, for gains that can only fall as more is chosen (Minoux's accelerated greedy algorithm)."""

import heapq
from collections.abc import Callable, Iterable, Iterator


def lazy_greedy(first_gains: Iterable[float], gain_of: Callable[[int], float | None]) -> Iterator[int]:
    """The positions of the candidates, each time the one that gains most now. Of equal gains, the first position wins.

    A gain is worked out again only when its candidate heads the queue. The caller records each choice before it asks
    for the next.

    Args:
        first_gains: For each candidate, its gain before anything is chosen, or an upper bound on it.
        gain_of: The present gain of the candidate at a position, or None to drop it.

    >>> sets, covered = [{1, 2, 3}, {1, 2}, {4}], set()
    >>> for position in lazy_greedy(map(len, sets), lambda i: len(sets[i] - covered) or None):
    ...     covered |= sets[position]
    ...     print(position)
    0
    2
    """
    queue = [(-gain, position) for position, gain in enumerate(first_gains)]
    heapq.heapify(queue)
    while queue:
        bound, position = heapq.heappop(queue)
        gain = gain_of(position)
        if gain is None:
            continue
        if gain < -bound:
            heapq.heappush(queue, (-gain, position))
        else:
            yield position
