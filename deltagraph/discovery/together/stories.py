"""Makes the story of a link: a group of values, a trend among ordered columns, or a contrast between kinds of rows."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from deltagraph.discovery.catalogue import Ids
from deltagraph.discovery.chance import Correction
from deltagraph.discovery.columns.cases import Flags
from deltagraph.discovery.together.groups import Groups, Welcome
from deltagraph.discovery.together.links import Link, Links
from deltagraph.discovery.together.story import Story, as_group, cells_of

_MOST_COLUMNS = 4
"""The most columns of a trend or a contrast."""
_LEAST_TREND = 0.15
"""A tie with a weaker rank correlation is never a trend."""
_CLEAR_TREND = 0.45
"""A tie with this rank correlation always is one."""
_LEAST_OF_TIE_IN_TREND = 0.4
"""Between those, a tie is a trend if its rank correlation accounts for this share of its information."""
_LEAST_OF_TIE_IN_CELL = 0.7
"""A tie lies in one pair of values if that pair has this share of its information."""
_LEAST_OF_FIRST_INTEREST = 0.45
"""A further column joins a trend or a contrast if its link has this share of the first one's interest."""
_LEAST_SHIFT = 0.08
"""The difference in mean rank, as a share of the rows, that each ordered column of a contrast must show."""
_LEAST_OF_BEST_CELL = 0.5
"""It must also show this share of its tie on the value that the story is about."""


class Stories:
    """`is_welcome` says whether a column may join the story of some others."""

    def __init__(self, links: Links, correction: Correction, is_welcome: Welcome) -> None:
        self._links = links
        self._catalogue = links.catalogue
        self._correction = correction
        self._is_welcome = is_welcome
        self.groups = Groups(links, correction, is_welcome)

    def of(self, link: Link) -> Story | None:
        """The link's story, or None if no pair of its values passes the test."""
        catalogue = self._catalogue
        one = catalogue.columns[link.a]
        other = catalogue.columns[link.b]
        these, those, gains = cells_of(catalogue, link.a, link.b)
        if one.is_flag and other.is_flag and gains[0, 0] < 0:
            return None if one.is_gap or other.is_gap else self._exclusion(int(these[0]), int(those[0]))
        seeds = list(self._seeds(these, those, gains))
        if not seeds or seeds[0].tested.log_p / link.repeats > self._correction.log_level(2):
            return None
        story = seeds[0]
        if self._lies_in_one_cell(link, gains):
            story = max(map(self.groups.grown, seeds), key=lambda grown: len(grown.ids))
            if sum(map(catalogue.is_plain_value, story.ids)) >= 2:
                return story
        if self._is_trend(link.a, link.b):
            at_ends = np.where(np.outer(self._is_end(these), self._is_end(those)), gains, 0)
            seed = next(self._seeds(these, those, at_ends), None)
            if seed is not None:
                # Either column can be the one that further columns follow.
                trends = (self._around(link, ids, "trend") for ids in (seed.ids[::-1], seed.ids))
                return max(trends, key=lambda trend: len(trend.ids))
        if one.is_ordered != other.is_ordered:
            value, ordered = reversed(seeds[0].ids) if one.is_ordered else seeds[0].ids
            if self._is_shifted(int(catalogue.of[ordered]), value):
                return self._around(link, (value, ordered), "contrast")
        return story

    def _lies_in_one_cell(self, link: Link, gains: np.ndarray) -> bool:
        associations = self._links.associations
        if associations is None:
            return True
        whole = associations.pairs.cases[link.a, link.b] * self._links.partners[link.a][link.b]
        return bool(gains.max() >= _LEAST_OF_TIE_IN_CELL * whole)

    def _exclusion(self, one: int, other: int) -> Story | None:
        tested = self._catalogue.pattern([one, other]).as_interaction()
        if tested.log_p > self._correction.log_level(2):
            return None
        return Story("exclusion", (one, other), tested, tested.log_p + self._correction.log_factor(2))

    def _seeds(self, these: Ids, those: Ids, gains: np.ndarray) -> Iterator[Story]:
        """The clearest pair of conditions, if it passes. With two values in each column, two pairs are as clear."""
        if gains.max(initial=0) <= 0:
            return
        pairs = [(int(these[i]), int(those[j])) for i, j in np.argwhere(gains == gains.max())]
        # Of cells that mirror each other, the one with the fewest rows reads best.
        pairs.sort(key=lambda pair: self._catalogue.supports[list(pair)].sum())
        mirrors = [pair for pair in pairs[1:2] if not any(map(self._catalogue.is_broad_range, pair))]
        for pair in [pairs[0], *mirrors]:
            story = as_group(self._catalogue, pair, self._correction)
            if story is not None:
                yield story

    def _is_end(self, ids: Ids) -> Flags:
        """Which of the conditions on one column hold at its low end or at its high end."""
        catalogue = self._catalogue
        n_ordered = catalogue.column_of(ids[0]).n_ordered
        return (catalogue.starts[ids] == 0) | (catalogue.stops[ids] == n_ordered)

    def _is_trend(self, a: int, b: int) -> bool:
        associations = self._links.associations
        if associations is None:
            return False
        correlation = abs(associations.correlations[a, b])
        if correlation < _LEAST_TREND:
            return False
        # Two normal variables with this correlation would share so much information.
        information = -math.log(max(1 - correlation**2, 1e-9)) / 2
        return correlation >= _CLEAR_TREND or information >= _LEAST_OF_TIE_IN_TREND * self._links.partners[a][b]

    def _is_shifted(self, column: int, c: int) -> bool:
        """Whether an ordered column is clearly higher or lower in the rows of a condition."""
        associations = self._links.associations
        if associations is None or not self._catalogue.columns[column].is_ordered:
            return False
        ranks = associations.ranks(column)
        rows = self._catalogue.rows(c)[associations.sample]
        inside, outside = (ranks[part & ~np.isnan(ranks)] for part in (rows, ~rows))
        return bool(len(inside) and len(outside) and abs(inside.mean() - outside.mean()) >= _LEAST_SHIFT)

    def _around(self, link: Link, pair: tuple[int, ...], form: Literal["trend", "contrast"]) -> Story:
        """The story of the first condition's column, with the other ordered columns that follow it about as closely."""
        catalogue = self._catalogue
        story = as_group(catalogue, pair, self._correction)
        assert story is not None
        hub = int(catalogue.of[pair[0]])
        interests = self._links.interests[hub]
        for column in sorted(interests, key=lambda column: -interests[column]):
            if len(story.ids) == _MOST_COLUMNS or interests[column] < _LEAST_OF_FIRST_INTEREST * link.interest:
                break
            fits = self._is_trend(hub, column) if form == "trend" else self._is_shifted(column, pair[0])
            if fits and self._is_welcome(column, catalogue.places_of(story.ids)):
                these, those, gains = cells_of(catalogue, hub, column)
                own = gains[these == pair[0]][0] * self._is_end(those)
                if own.max() >= _LEAST_OF_BEST_CELL * gains.max():
                    story = as_group(catalogue, [*story.ids, int(those[own.argmax()])], self._correction) or story
        return story._replace(form=form)
