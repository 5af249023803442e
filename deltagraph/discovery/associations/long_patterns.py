"""Long patterns of yes-or-no columns, whose pairs would otherwise be told as fragments.

Each strong pair is closed, which gives a head. Heads are then chosen by the cells that they newly explain.
"""

import heapq
from collections.abc import Iterator
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.associations.links import Links
from deltagraph.discovery.patterns.head import telling
from deltagraph.discovery.patterns.space import Catalogue
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of, unpack_rows


class Whole(NamedTuple):
    """A `head`, the pair of conditions whose closure it is, and the `rows` that take part in it."""

    passkey: tuple[int, int]
    head: tuple[int, ...]
    rows: Bits


def wholes(links: Links) -> Iterator[Whole]:
    """The long patterns, each time the one that explains most of the cells that are left."""
    catalogue = links.catalogue
    candidates = list(_heads(links))
    explained: dict[int, Bits] = {}

    def cells(whole: Whole) -> int:
        """The number of the pattern's cells that no chosen pattern has."""
        new = np.array([catalogue.bits_of(c) & ~explained.get(c, 0) for c in whole.head])
        return int(overlaps(whole.rows[None], new, catalogue.cases.weights).sum())

    sizes = list(map(cells, candidates))
    queue = [(-size, place) for place, size in enumerate(sizes)]
    heapq.heapify(queue)
    while queue:
        promised, place = heapq.heappop(queue)
        whole = candidates[place]
        size = cells(whole)
        if size < settings.LONG_MIN_NEW * sizes[place]:
            continue
        if size < -promised:
            heapq.heappush(queue, (-size, place))
            continue
        for c in whole.head:
            explained[c] = explained.get(c, 0) | whole.rows
        yield whole


def _heads(links: Links) -> Iterator[Whole]:
    """The distinct long heads of the strongest pairs of flags."""
    catalogue = links.catalogue
    pairs = [link.columns for link in links.all if all(catalogue.columns[column].is_flag for column in link.columns)]
    pairs = pairs[: settings.LONG_MAX_PAIRS]
    flags = catalogue.on(sorted({column for pair in pairs for column in pair}))
    if len(flags) < settings.LONG_MIN_SIZE:
        return
    bits = catalogue.bits(flags.tolist())
    flag_of = dict(zip(catalogue.of[flags].tolist(), flags.tolist(), strict=True))

    def closure(rows: Bits) -> tuple[int, ...]:
        counts = overlaps(rows[None], bits, catalogue.cases.weights)[0]
        support = size_of(rows, catalogue.cases.weights)
        gains = telling(counts, support, catalogue.supports[flags], catalogue.cases.total, settings.LONG_MIN_LEAD)
        return tuple(flags[gains > 0].tolist())

    seen = set()
    inside_a_head: set[tuple[int, int]] = set()
    for a, b in islice((pair for pair in pairs if pair not in inside_a_head), settings.LONG_MAX_WORDS // bits.size):
        head = closure(catalogue.bits_of(flag_of[a]) & catalogue.bits_of(flag_of[b]))
        if len(head) < settings.LONG_MIN_SIZE or head in seen:
            continue
        seen.add(head)
        # The pair may pick out only some rows of its pattern, which then share more than the pattern.
        refined = closure(_rows_with_most_of(catalogue, head))
        if len(refined) >= settings.LONG_MIN_SIZE and (refined == head or refined not in seen):
            seen.add(refined)
            rows = _rows_with_most_of(catalogue, refined)
            inside_a_head.update(permutations(catalogue.places_of(refined), 2))
            yield Whole(_best_passkey(catalogue, refined, rows), refined, rows)


def _best_passkey(catalogue: Catalogue, head: tuple[int, ...], rows: Bits) -> tuple[int, int]:
    """The pair of the head whose rows are most nearly those that take part in it."""
    cases = catalogue.cases
    bits = catalogue.bits(head)
    inside = overlaps(bits & rows, bits, cases.weights)
    in_either = size_of(rows, cases.weights) + overlaps(bits, bits, cases.weights) - inside
    likeness = inside / in_either
    first, second = np.unravel_index(np.triu(likeness, 1).argmax(), likeness.shape)
    return head[first], head[second]


def _rows_with_most_of(catalogue: Catalogue, head: tuple[int, ...]) -> Bits:
    counts = np.zeros(catalogue.cases.n_rows, np.int16)
    for own in catalogue.bits(head):
        counts += unpack_rows(own, len(counts))
    return pack_rows(counts >= settings.LONG_MIN_OF_HEAD * len(head))
