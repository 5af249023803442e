"""What has been told so far, and whether a further finding would add to it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, group_numbers
from deltagraph.discovery import settings
from deltagraph.discovery.associations.candidates import Stories, Story, as_group
from deltagraph.discovery.associations.interactions import survives_all_values
from deltagraph.discovery.associations.links import Link, Links, basket_sizes
from deltagraph.discovery.associations.long_patterns import Whole, wholes
from deltagraph.discovery.information import MOST_GIVEN, NONE
from deltagraph.discovery.patterns.head import head_of
from deltagraph.discovery.stats import Correction, within_strata
from deltagraph.greedy import lazy_greedy
from deltagraph.lattice.bitsets import Bits, overlaps, size_of, unpack_rows

_MOST_USES = 100
"""Further findings lower it no more, so that it never rounds to 0."""


class Told:
    """The findings so far, by their families, their rows and the cells that long patterns cover."""

    def __init__(self, links: Links, correction: Correction) -> None:
        self._links = links
        self._space = links.space
        self._correction = correction
        self._uses: Counter[object] = Counter()
        self._pairs: set[frozenset[object]] = set()
        self._neighbours: dict[object, dict[int, None]] = defaultdict(dict)
        """For each family, the columns that it was told to be tied to, the strongest first."""
        self._stories: list[tuple[Story, set[object]]] = []
        self._extents: list[Bits] = []
        self._supports: list[int] = []
        self._covered: dict[int, Bits] = {}

    def add(self, story: Story, head: Sequence[int] = (), rows: Bits | None = None) -> None:
        """Record a story. A long pattern comes with its `head`, and the `rows` that take part in it."""
        columns = self._space.places_of(dict.fromkeys([*story.ids, *head]))
        units = [self._links.units[column] for column in columns]
        self._uses.update(units)
        self._stories.append((story, set(units)))
        self._extents.append(self._space.pattern(story.ids).extent)
        self._supports.append(story.tested.support)
        if story.kind != "interaction":
            for (a, first), (b, second) in combinations(zip(columns, units, strict=True), 2):
                self._pairs.add(frozenset([first, second]))
                self._neighbours[first][b] = self._neighbours[second][a] = None
        if rows is not None:
            for c in head:
                self._covered[c] = self._covered.get(c, 0) | rows

    def has_joined(self, a: int, b: int) -> bool:
        """Whether a finding has joined the families of two columns."""
        return frozenset([self._links.units[a], self._links.units[b]]) in self._pairs

    def freshness(self, columns: Sequence[int]) -> float:
        """The factor by which earlier findings lower the interest of one about these columns."""
        uses = sum(self._uses[self._links.units[column]] for column in columns)
        freshness = settings.REDUNDANT_PER_USE ** min(uses, _MOST_USES)
        if self.has_joined_close_ones(*columns[:2]):
            freshness *= settings.REDUNDANT_IF_CLOSE
        return freshness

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
        measured = associations.measure(np.array(tests), settings.REDUNDANT_SAMPLE)
        is_little = measured.information < settings.REDUNDANT_MIN_LEFT * self._links.partners[a][b]
        return bool((is_little & (measured.cases > 0)).any())

    def is_new(self, story: Story) -> bool:
        """Whether the story says something that earlier findings, and the sizes of baskets, do not explain."""
        if self._is_fragment(story) or self._has_known_rows(story):
            return False
        if story.kind == "interaction":
            level = self._correction.log_level(len(story.ids))
            if self._only_refines(story) or not survives_all_values(self._space, story, level):
                return False
            return self._holds_within(story, story.ids, self._by_basket_size(story.ids, story.ids))
        pair = story.ids[:2]
        a, b = self._space.places_of(pair)
        columns = self._space.columns
        strata = [group_numbers([columns[place].codes for place in given]) for given in self._between(a, b)]
        return self._holds_within(story, pair, [*self._by_basket_size(story.ids, pair), *strata])

    def holds_in_baskets(self, story: Story, head: Sequence[int]) -> bool:
        """Whether the first pair of a long pattern is more than the sizes of the baskets explain."""
        pair = story.ids[:2]
        # Without the pattern's own items, its baskets can be the only ones of their size. Then the whole size decides.
        return any(self._holds_within(story, pair, self._by_basket_size(group, pair)) for group in (head, pair))

    def _is_fragment(self, story: Story) -> bool:
        """Whether long patterns that were told account for the story. They account for all ties among their items."""
        if not self._covered or any(c not in self._covered for c in story.ids[:2]):
            return False
        if story.kind != "group":
            return True
        extent = self._space.pattern(story.ids).extent
        covered = np.array([self._covered.get(c, 0) & extent for c in story.ids])
        cells = overlaps(extent[None], covered, self._space.cases.weights).sum()
        return bool(cells > settings.REDUNDANT_MAX_COVERED * story.tested.support * len(story.ids))

    def _has_known_rows(self, story: Story) -> bool:
        extent = self._space.pattern(story.ids).extent
        support = story.tested.support
        for known, size in zip(self._extents, self._supports, strict=True):
            if min(size, support) > settings.REDUNDANT_SAME_ROWS * max(size, support):
                both = size_of(extent & known, self._space.cases.weights)
                if both > settings.REDUNDANT_SAME_ROWS * (support + size - both):
                    return True
        return False

    def _only_refines(self, story: Story) -> bool:
        """Whether an interaction is about columns that are known to be tied, with one more that shifts their tie."""
        units = {self._links.units[column] for column in self._space.places_of(story.ids)}
        for told, known in self._stories:
            least_shared = 2 if told.kind == "interaction" else len(units) - 1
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

    def _holds_within(self, story: Story, tested: Sequence[int], stratifications: list[Counts]) -> bool:
        """Whether the `tested` conditions still pass when each of the stratifications in turn is held fixed."""
        if not stratifications:
            return True
        space = self._space
        rows = unpack_rows(space.pattern(tested).known, space.cases.n_rows)
        cells = np.sum([space.rows(c)[rows].astype(np.int64) << place for place, c in enumerate(tested)], axis=0)
        weights = space.cases.weights_of(rows)
        sign = story.tested.support - story.tested.expected
        level = self._correction.log_level(len(tested))
        return all(
            within_strata(cells, len(tested), strata[rows], weights, sign) <= level for strata in stratifications
        )

    def _between(self, a: int, b: int) -> list[list[int]]:
        """The columns through which findings lead from `a` to `b`: those next to `a`, and those next to `b`."""
        return [given for given in (self._on_the_way(a, b), self._on_the_way(b, a)) if given]

    def _on_the_way(self, start: int, end: int) -> list[int]:
        """The neighbours of column `start` on the shortest told paths to `end`.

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


class Chosen(NamedTuple):
    story: Story
    head: list[int]
    """The story's conditions, and then the others that nearly all of its rows meet."""


class _Offer(NamedTuple):
    """Something that may become a finding: a link, a long pattern, or an interaction."""

    interest: float
    columns: list[int]
    source: Link | Whole | Story


class Selection:
    """Yields the findings one by one, so that no more are worked out than the caller takes."""

    def __init__(self, links: Links, interactions: Iterable[Story], correction: Correction) -> None:
        self._links = links
        self._space = links.space
        self._stories = Stories(links, correction, self._is_welcome)
        self._correction = correction
        self._told = Told(links, correction)
        self._offers = [
            *map(self._whole_offer, wholes(links)),
            *(_Offer(link.interest, [link.a, link.b], link) for link in links.all),
            *map(self._interaction_offer, interactions),
        ]

    def __iter__(self) -> Iterator[Chosen]:
        for place in lazy_greedy((offer.interest for offer in self._offers), self._interest_now):
            source = self._offers[place].source
            chosen = self._whole(source) if isinstance(source, Whole) else self._story(source)
            if chosen is not None:
                yield chosen

    def _interest_now(self, place: int) -> float | None:
        """An offer's interest given the findings so far, which can only lower it. None if they have covered it."""
        interest, columns, source = self._offers[place]
        if isinstance(source, Link) and self._told.has_joined(source.a, source.b):
            return None
        return interest if isinstance(source, Whole) else interest * self._told.freshness(columns)

    def _whole_offer(self, whole: Whole) -> _Offer:
        """A long pattern ranks above all its pairs, unless the owner probably knows of it."""
        columns = self._space.places_of(whole.head)
        partners = self._links.partners
        strongest = max(partners[a].get(b, 0) for a in columns for b in columns)
        is_kin = tuple(self._space.places_of(whole.passkey)) in self._links.kin
        return _Offer(strongest * (1 if is_kin else len(columns)), columns, whole)

    def _interaction_offer(self, story: Story) -> _Offer:
        interest = settings.INTEREST_IF_INTERACTION * -story.tested.log_p / self._space.cases.total
        return _Offer(interest, self._space.places_of(story.ids), story)

    def _whole(self, whole: Whole) -> Chosen | None:
        """A short head is spelt out as a group, and a longer one is told by its passkey."""
        head = [*whole.passkey, *(c for c in whole.head if c not in whole.passkey)]
        story = as_group(self._space, whole.passkey, self._correction)
        if story is not None and len(head) <= settings.GROUP_MAX_SIZE:
            story = self._stories.groups.grown(as_group(self._space, head, self._correction) or story)
        if story is None or not self._told.holds_in_baskets(story, head):
            return None
        head = list(dict.fromkeys([*story.ids, *head]))
        self._told.add(story, head, whole.rows)
        return Chosen(story, head)

    def _story(self, source: Link | Story) -> Chosen | None:
        if isinstance(source, Link) and self._told.explains_link(source.a, source.b):
            return None
        story = self._stories.of(source) if isinstance(source, Link) else source
        if story is None or not self._told.is_new(story):
            return None
        head = self._head(story)
        self._told.add(story)
        return Chosen(story, head)

    def _is_welcome(self, column: int, members: list[int]) -> bool:
        """Whether a column would add to a story, and not just bring in what the owner knows or has been told."""
        links = self._links
        if any(links.units[column] == links.units[member] for member in members):
            return False
        # A column that is kin to a member adds nothing, unless the story itself is about kin.
        is_about_kin = tuple(members[:2]) in links.kin
        if not is_about_kin and any((column, member) in links.kin for member in members):
            return False
        return not any(self._told.has_joined_close_ones(column, member) for member in members)

    def _head(self, story: Story) -> list[int]:
        space = self._space
        links = self._links
        if story.kind != "group":
            return list(story.ids)
        columns = space.places_of(story.ids)
        units = {links.units[column] for column in columns}
        partners = {other for column in columns for other in links.partners[column]}
        others = sorted(other for other in partners if links.units[other] not in units)
        extent = space.pattern(story.ids).extent
        return [*story.ids, *head_of(space, extent, space.on(others), links.units)]
