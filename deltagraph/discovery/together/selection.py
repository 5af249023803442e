"""Chooses the findings: the most interesting story first, and then the most interesting of those that add to it."""

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from deltagraph.discovery.chance import Correction
from deltagraph.discovery.heads import head_of
from deltagraph.discovery.together.groups import LARGEST_GROUP
from deltagraph.discovery.together.links import Link, Links
from deltagraph.discovery.together.stories import Stories
from deltagraph.discovery.together.story import Story, as_group
from deltagraph.discovery.together.told import Told
from deltagraph.discovery.together.wholes import Whole, wholes

_IF_INTERACTION = 0.7
"""An interaction is harder to read than a pair with as much information."""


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
        self._catalogue = links.catalogue
        self._stories = Stories(links, correction, self._is_welcome)
        self._correction = correction
        self._told = Told(links, correction)
        self._offers = [
            *map(self._whole_offer, wholes(links)),
            *(_Offer(link.interest, [link.a, link.b], link) for link in links.all),
            *map(self._interaction_offer, interactions),
        ]

    def __iter__(self) -> Iterator[Chosen]:
        """An offer's interest can only fall as more is told, so it is updated when the offer heads the queue."""
        queue = [(-offer.interest, place) for place, offer in enumerate(self._offers)]
        heapq.heapify(queue)
        while queue:
            promised, place = heapq.heappop(queue)
            interest, columns, source = self._offers[place]
            if isinstance(source, Link) and self._told.has_joined(source.a, source.b):
                continue
            if not isinstance(source, Whole):
                interest *= self._told.freshness(columns)
            if interest < -promised:
                heapq.heappush(queue, (-interest, place))
                continue
            chosen = self._whole(source) if isinstance(source, Whole) else self._story(source)
            if chosen is not None:
                yield chosen

    def _whole_offer(self, whole: Whole) -> _Offer:
        """A long pattern ranks above all its pairs, unless the owner probably knows of it."""
        columns = self._catalogue.places_of(whole.head)
        partners = self._links.partners
        strongest = max(partners[a].get(b, 0) for a in columns for b in columns)
        is_kin = tuple(self._catalogue.places_of(whole.passkey)) in self._links.kin
        return _Offer(strongest * (1 if is_kin else len(columns)), columns, whole)

    def _interaction_offer(self, story: Story) -> _Offer:
        interest = _IF_INTERACTION * -story.tested.log_p / self._catalogue.cases.total
        return _Offer(interest, self._catalogue.places_of(story.ids), story)

    def _whole(self, whole: Whole) -> Chosen | None:
        """A short head is spelt out as a group, and a longer one is told by its passkey."""
        head = [*whole.passkey, *(c for c in whole.head if c not in whole.passkey)]
        story = as_group(self._catalogue, whole.passkey, self._correction)
        if story is not None and len(head) <= LARGEST_GROUP:
            story = self._stories.groups.grown(as_group(self._catalogue, head, self._correction) or story)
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
        catalogue = self._catalogue
        links = self._links
        if story.kind != "group":
            return list(story.ids)
        columns = catalogue.places_of(story.ids)
        units = {links.units[column] for column in columns}
        partners = {other for column in columns for other in links.partners[column]}
        others = sorted(other for other in partners if links.units[other] not in units)
        extent = catalogue.pattern(story.ids).extent
        return [*story.ids, *head_of(catalogue, extent, catalogue.on(others), links.units)]
