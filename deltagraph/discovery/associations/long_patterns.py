"""Long, noisy itemsets of yes-or-no columns, whose pairs would otherwise be listed as fragments.

The head of each strong pair is a candidate. They are chosen greedily by the cells that they newly cover, as in tiling
(Geerts, Goethals and Mielikäinen, "Tiling Databases", 2004).
"""

from collections.abc import Iterator
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.associations.links import Links
from deltagraph.discovery.patterns.head import head_of
from deltagraph.discovery.patterns.space import Space
from deltagraph.greedy import lazy_greedy
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of, unpack_rows


class LongPattern(NamedTuple):
    """A `head`, a pair of its conditions that selects about the same rows, and the `rows` that take part in it."""

    passkey: tuple[int, int]
    head: tuple[int, ...]
    rows: Bits


def long_patterns(links: Links) -> Iterator[LongPattern]:
    """The long patterns, each time the one that explains most of the cells that are left."""
    space = links.space
    candidates = list(_heads(links))
    explained: dict[int, Bits] = {}

    def cells(long: LongPattern) -> int:
        """The number of the pattern's cells that no chosen pattern has."""
        new = np.array([space.bits_of(c) & ~explained.get(c, 0) for c in long.head])
        return int(overlaps(long.rows[None], new, space.cases.weights).sum())

    sizes = list(map(cells, candidates))

    def new_cells(place: int) -> int | None:
        size = cells(candidates[place])
        return size if size >= settings.LONG_MIN_NEW * sizes[place] else None

    for place in lazy_greedy(sizes, new_cells):
        long = candidates[place]
        for c in long.head:
            explained[c] = explained.get(c, 0) | long.rows
        yield long


def _heads(links: Links) -> Iterator[LongPattern]:
    """The distinct long heads of the strongest pairs of flags."""
    space = links.space
    pairs = [link.columns for link in links.all if all(space.columns[column].is_flag for column in link.columns)]
    pairs = pairs[: settings.MAX_PAIRS]
    flags = space.on(sorted({column for pair in pairs for column in pair}))
    if len(flags) < settings.LONG_MIN_SIZE:
        return
    n_words = len(flags) * len(space.extent(()))
    flag_of = dict(zip(space.of[flags].tolist(), flags.tolist(), strict=True))

    def head_in(rows: Bits) -> tuple[int, ...]:
        return tuple(sorted(head_of(space, rows, flags, min_lead=settings.LONG_MIN_LEAD)))

    seen = set()
    inside_a_head: set[tuple[int, int]] = set()
    for a, b in islice((pair for pair in pairs if pair not in inside_a_head), settings.MAX_WORDS // n_words):
        head = head_in(space.bits_of(flag_of[a]) & space.bits_of(flag_of[b]))
        if len(head) < settings.LONG_MIN_SIZE or head in seen:
            continue
        seen.add(head)
        # The pair may pick out only some rows of its pattern, which then share more than the pattern.
        refined = head_in(_rows_with_most_of(space, head))
        if len(refined) >= settings.LONG_MIN_SIZE and (refined == head or refined not in seen):
            seen.add(refined)
            rows = _rows_with_most_of(space, refined)
            inside_a_head.update(permutations(space.places_of(refined), 2))
            yield LongPattern(_best_passkey(space, refined, rows), refined, rows)


def _best_passkey(space: Space, head: tuple[int, ...], rows: Bits) -> tuple[int, int]:
    """The pair of the head whose rows are most nearly those that take part in it."""
    cases = space.cases
    bits = space.bits(head)
    inside = overlaps(bits & rows, bits, cases.weights)
    in_either = size_of(rows, cases.weights) + overlaps(bits, bits, cases.weights) - inside
    likeness = inside / in_either
    first, second = np.unravel_index(np.triu(likeness, 1).argmax(), likeness.shape)
    return head[first], head[second]


def _rows_with_most_of(space: Space, head: tuple[int, ...]) -> Bits:
    counts = np.zeros(space.cases.n_rows, np.int16)
    for own in space.bits(head):
        counts += unpack_rows(own, len(counts))
    return pack_rows(counts >= settings.LONG_MIN_OF_HEAD * len(head))
