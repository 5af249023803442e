"""Selects the findings greedily: the most interesting candidate, and then each time the best that is not redundant."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, group_numbers, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.associations.candidates import Candidate, CandidateBuilder, as_group
from deltagraph.discovery.associations.interactions import survives_all_values
from deltagraph.discovery.associations.links import Link, Links, basket_sizes
from deltagraph.discovery.associations.long_patterns import LongPattern, long_patterns
from deltagraph.discovery.information import MOST_GIVEN, NONE
from deltagraph.discovery.patterns.head import head_of, shares_in
from deltagraph.discovery.stats import NEGLIGIBLE_LOG_ODDS, Correction, log_odds_ratio, within_strata
from deltagraph.greedy import lazy_greedy
from deltagraph.lattice.bitsets import Bits, overlaps, size_of, unpack_rows

_MOST_USES = 100
"""Further findings lower it no more, so that it never rounds to 0."""


class Redundancy:
    """Whether a candidate would add to the findings so far, by their families, their rows and the cells they cover."""

    def __init__(self, links: Links, correction: Correction) -> None:
        self._links = links
        self._space = links.space
        self._correction = correction
        self._uses: Counter[object] = Counter()
        self._pairs: set[frozenset[object]] = set()
        self._neighbours: dict[object, dict[int, None]] = defaultdict(dict)
        """For each family, the columns that findings tie it to, the strongest first."""
        self._candidates: list[tuple[Candidate, set[object]]] = []
        self._extents: list[Bits] = []
        self._supports: list[int] = []
        self._covered: dict[int, Bits] = {}

    def add(self, candidate: Candidate, head: Sequence[int] = (), rows: Bits | None = None) -> None:
        """Record a candidate. A long pattern comes with its `head`, and the `rows` that take part in it."""
        columns = self._space.places_of(dict.fromkeys([*candidate.ids, *head]))
        units = [self._links.units[column] for column in columns]
        self._uses.update(units)
        self._candidates.append((candidate, set(units)))
        self._extents.append(self._space.pattern(candidate.ids).extent)
        self._supports.append(candidate.tested.support)
        if candidate.kind != "interaction":
            for (a, first), (b, second) in combinations(zip(columns, units, strict=True), 2):
                self._pairs.add(frozenset([first, second]))
                self._neighbours[first][b] = self._neighbours[second][a] = None
        if rows is not None:
            for c in head:
                self._covered[c] = self._covered.get(c, 0) | rows

    def has_joined(self, a: int, b: int) -> bool:
        """Whether a finding has joined the families of two columns."""
        return frozenset([self._links.units[a], self._links.units[b]]) in self._pairs

    def novelty(self, columns: Sequence[int]) -> float:
        """The factor by which earlier findings lower the interest of one about these columns."""
        uses = sum(self._uses[self._links.units[column]] for column in columns)
        novelty = settings.REDUNDANT_PER_USE ** min(uses, _MOST_USES)
        if self.has_joined_close_ones(*columns[:2]):
            novelty *= settings.REDUNDANT_IF_CLOSE
        return novelty

    def has_joined_close_ones(self, a: int, b: int) -> bool:
        """Like `has_joined`, but a column that is close to `a` or to `b` can stand in for it."""
        close = self._links.close
        return any(self.has_joined(one, other) for one in (a, *close[a]) for other in (b, *close[b]))

    def explains_link(self, a: int, b: int) -> bool:
        """Whether earlier findings lead from one column of a table to the other, and leave little of their tie."""
        associations = self._links.associations
        between = self._between(a, b)
        if associations is None or not between:
            return False
        tests = []
        for given in between:
            # Hold the first of the columns fixed, and then all of them.
            for size in {1, len(given)}:
                padding = [NONE] * (MOST_GIVEN - size)
                tests.append([a, b, *given[:size], *padding])
        measured = associations.measure(np.array(tests), settings.SAMPLE)
        is_little = measured.information < settings.REDUNDANT_MIN_LEFT * self._links.partners[a][b]
        return bool((is_little & (measured.cases > 0)).any())

    def is_new(self, candidate: Candidate) -> bool:
        """Whether the candidate says something that earlier findings, and the sizes of baskets, do not explain."""
        if self._is_fragment(candidate) or self._has_known_rows(candidate):
            return False
        if candidate.kind == "interaction":
            level = self._correction.log_level(len(candidate.ids))
            if self._only_refines(candidate) or not survives_all_values(self._space, candidate, level):
                return False
            return self._holds_within(candidate, candidate.ids, self._by_basket_size(candidate.ids, candidate.ids))
        pair = candidate.ids[:2]
        a, b = self._space.places_of(pair)
        columns = self._space.columns
        strata = [group_numbers([columns[place].codes for place in given]) for given in self._between(a, b)]
        return self._holds_within(candidate, pair, [*self._by_basket_size(candidate.ids, pair), *strata])

    def holds_in_baskets(self, candidate: Candidate, head: Sequence[int]) -> bool:
        """Whether the first pair of a long pattern is more than the sizes of the baskets explain."""
        pair = candidate.ids[:2]
        # Without the pattern's own items, its baskets can be the only ones of their size. Then the whole size decides.
        return any(self._holds_within(candidate, pair, self._by_basket_size(group, pair)) for group in (head, pair))

    def _is_fragment(self, candidate: Candidate) -> bool:
        """Whether the long patterns so far account for the candidate. They account for all ties among their items."""
        if not self._covered or any(c not in self._covered for c in candidate.ids[:2]):
            return False
        if candidate.kind != "group":
            return True
        extent = self._space.pattern(candidate.ids).extent
        covered = np.array([self._covered.get(c, 0) & extent for c in candidate.ids])
        cells = overlaps(extent[None], covered, self._space.cases.weights).sum()
        return bool(cells > settings.REDUNDANT_MAX_COVERED * candidate.tested.support * len(candidate.ids))

    def _has_known_rows(self, candidate: Candidate) -> bool:
        extent = self._space.pattern(candidate.ids).extent
        support = candidate.tested.support
        for known, size in zip(self._extents, self._supports, strict=True):
            if min(size, support) > settings.REDUNDANT_JACCARD * max(size, support):
                both = size_of(extent & known, self._space.cases.weights)
                if both > settings.REDUNDANT_JACCARD * (support + size - both):
                    return True
        return False

    def _only_refines(self, candidate: Candidate) -> bool:
        """Whether an interaction is about columns that are known to be tied, with one more that shifts their tie."""
        units = {self._links.units[column] for column in self._space.places_of(candidate.ids)}
        for earlier, known in self._candidates:
            least_shared = 2 if earlier.kind == "interaction" else len(units) - 1
            if len(units & known) >= least_shared:
                return True
        return False

    def _by_basket_size(self, group: Sequence[int], tested: Sequence[int]) -> list[Counts]:
        """The sizes of the baskets as strata, since large baskets make all items look tied. A table has none.

        The items of the `group` that are not `tested` do not count to the size, or they would hide the group.
        """
        if not self._space.table.baskets:
            return []
        sizes = basket_sizes(self._space.table)
        for c in set(group) - set(tested):
            sizes -= self._space.rows(c)
        return [sizes]

    def _holds_within(self, candidate: Candidate, tested: Sequence[int], stratifications: list[Counts]) -> bool:
        """Whether the `tested` conditions still pass when each of the stratifications in turn is held fixed."""
        if not stratifications:
            return True
        space = self._space
        rows = unpack_rows(space.pattern(tested).known, space.cases.n_rows)
        cells = np.sum([space.rows(c)[rows].astype(np.int64) << place for place, c in enumerate(tested)], axis=0)
        weights = space.cases.weights_of(rows)
        sign = candidate.tested.support - candidate.tested.expected
        level = self._correction.log_level(len(tested))
        return all(
            within_strata(cells, len(tested), strata[rows], weights, sign) <= level for strata in stratifications
        )

    def _between(self, a: int, b: int) -> list[list[int]]:
        """The columns through which findings lead from `a` to `b`: those next to `a`, and those next to `b`."""
        return [given for given in (self._on_the_way(a, b), self._on_the_way(b, a)) if given]

    def _on_the_way(self, start: int, end: int) -> list[int]:
        """The neighbours of column `start` on the shortest paths of findings to `end`.

        Other neighbours must not count: a near copy of `start` would hide all of its ties.
        """
        units = self._links.units
        reached = {units[start], units[end]}
        frontier = {units[end]}
        own = self._neighbours[units[start]]
        while frontier and own:
            frontier = {units[column] for unit in frontier for column in self._neighbours[unit]} - reached
            nearest = [column for column in own if units[column] in frontier]
            if nearest:
                return nearest[:MOST_GIVEN]
            reached |= frontier
        return []


class Selected(NamedTuple):
    candidate: Candidate
    head: list[int]
    """The candidate's conditions, and then the others that nearly all of its rows meet."""


class _Entry(NamedTuple):
    """Something that may become a finding: a link, a long pattern, or an interaction."""

    interest: float
    columns: list[int]
    source: Link | LongPattern | Candidate


class Selection:
    """Yields the findings one by one, so that no more are worked out than the caller takes."""

    def __init__(self, links: Links, interactions: Iterable[Candidate], correction: Correction) -> None:
        self._links = links
        self._space = links.space
        self._builder = CandidateBuilder(links, correction, self._can_extend)
        self._correction = correction
        self._redundancy = Redundancy(links, correction)
        self._entries = [
            *map(self._long_entry, long_patterns(links)),
            *(_Entry(link.interest, [link.a, link.b], link) for link in links.all),
            *map(self._interaction_entry, interactions),
        ]

    def __iter__(self) -> Iterator[Selected]:
        for place in lazy_greedy((entry.interest for entry in self._entries), self._interest_now):
            source = self._entries[place].source
            if isinstance(source, LongPattern):
                selected = self._from_long_pattern(source)
            else:
                selected = self._from_link_or_interaction(source)
            if selected is not None:
                yield selected

    def _interest_now(self, place: int) -> float | None:
        """An entry's interest given the findings so far, which can only lower it. None if they have covered it."""
        interest, columns, source = self._entries[place]
        if isinstance(source, Link) and self._redundancy.has_joined(source.a, source.b):
            return None
        return interest if isinstance(source, LongPattern) else interest * self._redundancy.novelty(columns)

    def _long_entry(self, long: LongPattern) -> _Entry:
        """A long pattern ranks above all its pairs, unless the owner probably knows of it."""
        columns = self._space.places_of(long.head)
        partners = self._links.partners
        strongest = max(partners[a].get(b, 0) for a in columns for b in columns)
        is_obvious = tuple(self._space.places_of(long.passkey)) in self._links.obvious
        return _Entry(strongest * (1 if is_obvious else len(columns)), columns, long)

    def _interaction_entry(self, candidate: Candidate) -> _Entry:
        interest = settings.INTERACTION_INTEREST * -candidate.tested.log_p / self._space.cases.total
        return _Entry(interest, self._space.places_of(candidate.ids), candidate)

    def _from_long_pattern(self, long: LongPattern) -> Selected | None:
        """A short head is spelt out as a group, and a longer one is named by its passkey."""
        head = [*long.passkey, *(c for c in long.head if c not in long.passkey)]
        candidate = as_group(self._space, long.passkey, self._correction)
        if candidate is not None and len(head) <= settings.GROUP_MAX_SIZE:
            candidate = self._builder.groups.grown(as_group(self._space, head, self._correction) or candidate)
        if candidate is None or not self._redundancy.holds_in_baskets(candidate, head):
            return None
        head = list(dict.fromkeys([*candidate.ids, *head]))
        self._redundancy.add(candidate, head, long.rows)
        # The long pattern has other rows than the candidate that names it.
        extent = self._space.pattern(candidate.ids).extent
        return Selected(candidate, list(dict.fromkeys([*candidate.ids, *shares_in(self._space, extent, head)])))

    def _from_link_or_interaction(self, source: Link | Candidate) -> Selected | None:
        if isinstance(source, Link) and self._redundancy.explains_link(source.a, source.b):
            return None
        candidate = self._builder.of(source) if isinstance(source, Link) else source
        if candidate is None or self._is_negligible(candidate) or not self._redundancy.is_new(candidate):
            return None
        head = self._head(candidate)
        self._redundancy.add(candidate)
        return Selected(candidate, head)

    def _is_negligible(self, candidate: Candidate) -> bool:
        """Whether its odds ratio rounds to 1. For a group, that is the ratio of its pivot against the rest."""
        cells = self._space.pattern(candidate.ids).cells()
        if candidate.pivot is not None:
            has_pivot = 1 << candidate.ids.index(candidate.pivot)
            with_pivot = cells[np.arange(len(cells)) & has_pivot > 0].sum()
            cells = two_by_two(cells[-1], with_pivot, cells[-1] + cells[-1 - has_pivot], cells.sum())
        return abs(log_odds_ratio(cells)) < NEGLIGIBLE_LOG_ODDS

    def _can_extend(self, column: int, members: list[int]) -> bool:
        """Whether a column would add to a candidate, and not just bring in what is obvious or has been listed."""
        links = self._links
        if any(links.units[column] == links.units[member] for member in members):
            return False
        # A column whose tie to a member is obvious adds nothing, unless the candidate itself is about such a tie.
        is_about_obvious = tuple(members[:2]) in links.obvious
        if not is_about_obvious and any((column, member) in links.obvious for member in members):
            return False
        return not any(self._redundancy.has_joined_close_ones(column, member) for member in members)

    def _head(self, candidate: Candidate) -> list[int]:
        space = self._space
        links = self._links
        if candidate.kind != "group":
            return list(candidate.ids)
        columns = space.places_of(candidate.ids)
        units = {links.units[column] for column in columns}
        partners = {other for column in columns for other in links.partners[column]}
        others = sorted(other for other in partners if links.units[other] not in units)
        extent = space.pattern(candidate.ids).extent
        return [*candidate.ids, *head_of(space, extent, space.on(others), links.units)]
