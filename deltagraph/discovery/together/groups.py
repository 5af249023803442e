"""Grows a pair of values into the group that it belongs to, as a Δ-closure grows an itemset."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from deltagraph.discovery.catalogue import Ids
from deltagraph.discovery.chance import Correction, exact
from deltagraph.discovery.columns.cases import Counts, Floats
from deltagraph.discovery.together.links import Links
from deltagraph.discovery.together.story import Story, as_group
from deltagraph.lattice.bitsets import overlaps

Welcome = Callable[[int, list[int]], bool]
"""Says whether a column may join the story of some other columns."""

LARGEST_GROUP = 6
"""The most conditions of a group of plain values. A longer pattern is told by its passkey."""
_LARGEST_WITH_RANGES = 4
"""The most conditions of a group with a range. Ranges are harder to keep in mind than plain values."""
_KEPT_SURPLUS = 2 / 3
"""A condition joins a group only if more than this share of the group's surplus is left."""
_LEAST_LACKING = 0.2
"""A relative surplus is divided by at least this share, so that a near constant cannot lead."""
_MOST_TRIED = 8
"""At each step, so many of the conditions with the largest surplus are tested."""
_LEAST_OF_FIRST_LINK = 0.3
"""A column with stronger links elsewhere joins a group only if its links in it have this share of the first one."""
_LEAST_CHAIN_VARIANCE = 2
"""With less variance, the middle condition is a near copy of one of the others, and the table shows no chain."""
_LEAST_DIRECT_Z = 3
"""Two conditions are tied directly if, given the third, their excess has so many standard deviations."""


class Groups:
    """Grows groups along the links between their columns."""

    def __init__(self, links: Links, correction: Correction, is_welcome: Welcome) -> None:
        self._links = links
        self._catalogue = links.catalogue
        self._correction = correction
        self._is_welcome = is_welcome

    def grown(self, seed: Story) -> Story:
        """The largest group that grows from the seed and passes its test."""
        ids = self._group(list(seed.ids))
        for size in range(len(ids), len(seed.ids), -1):
            story = as_group(self._catalogue, ids[:size], self._correction)
            if story is not None:
                return story
        return seed

    def _group(self, ids: list[int]) -> list[int]:
        """Take in the condition that leaves the largest surplus, for as long as enough of the surplus is left.

        A common value cannot exceed chance by much. So in a second round each condition's surplus is divided by the
        share of rows that lack it. Only a column whose strongest link lies in the group may join then, since common
        values would otherwise pad every group.
        """
        for relative in (False, True):
            while len(ids) < self._largest(ids):
                joining = self._next_member(ids, relative)
                if joining is None:
                    break
                ids = [*ids, joining]
        return ids

    def _next_member(self, ids: list[int], relative: bool) -> int | None:
        catalogue = self._catalogue
        members = catalogue.places_of(ids)
        partners = self._links.common_partners(members)
        columns = [column for column in partners if self._may_join(column, members, relative)]
        candidates = np.array([c for c in catalogue.on(columns) if not catalogue.is_broad_range(c)], np.intp)
        if not len(candidates):
            return None
        own_surplus = self._surpluses(ids[:-1], np.array(ids[-1:]), relative)[0]
        surpluses = self._surpluses(ids, candidates, relative)
        best = np.argsort(-surpluses, kind="stable")[:_MOST_TRIED]
        best = best[surpluses[best] > _KEPT_SURPLUS * own_surplus]
        return next((c for c in candidates[best].tolist() if self._is_tied_directly(c, ids)), None)

    def _may_join(self, column: int, members: list[int], relative: bool) -> bool:
        """Whether a column that is linked to all `members` belongs with them, and would add to their story."""
        partners = self._links.partners
        if self._links.strongest_partner(column) not in members:
            first_link = partners[members[0]][members[1]]
            weakest_link = min(partners[column][member] for member in members)
            if relative or weakest_link < _LEAST_OF_FIRST_LINK * first_link:
                return False
        return self._is_welcome(column, members)

    def _largest(self, ids: list[int]) -> int:
        return LARGEST_GROUP if all(map(self._catalogue.is_plain_value, ids)) else _LARGEST_WITH_RANGES

    def _surpluses(self, ids: list[int], candidates: Ids, relative: bool) -> Floats:
        """The surplus of the group with each candidate added.

        That is the least, over its conditions, of its support minus what that one and the rest would share by chance.
        """
        catalogue = self._catalogue
        pattern = catalogue.pattern(ids)
        sets = np.concatenate([pattern.rests(), [pattern.extent, pattern.known], pattern.bits & pattern.known])
        *rests, support, own = catalogue.count(sets[: len(ids) + 2], candidates)
        # Each candidate is counted among the rows that have a value in its column.
        columns, places = np.unique(catalogue.of[candidates], return_inverse=True)
        known = np.array([catalogue.known([column]) for column in columns.tolist()])
        extent, total, *members = overlaps(sets[len(ids) :], known, catalogue.cases.weights)[:, places]
        shares = np.array([*members, own]) / np.maximum(total, 1)
        surpluses = support - shares * np.array([*rests, extent])
        if relative:
            surpluses = surpluses / np.maximum(1 - shares, _LEAST_LACKING)
        return surpluses.min(axis=0).round(6)

    def _is_tied_directly(self, c: int, ids: list[int]) -> bool:
        catalogue = self._catalogue
        if any(as_group(catalogue, [c, member], self._correction) is None for member in ids):
            return False
        return not any(_is_chain(catalogue.pattern([c, *pair]).cells()) for pair in combinations(ids, 2))


def _is_chain(cells: Counts) -> bool:
    """Whether the table of three conditions shows that two of them are tied only through the third."""
    for middle in range(3):
        halves = np.moveaxis(cells.reshape(2, 2, 2), middle, 0).reshape(2, 4)
        # The other two conditions are tested without the middle one, with it, and in all rows.
        tests = exact(np.vstack([halves, halves.sum(axis=0)]))
        excess = tests.excess[:2].sum()
        variance = tests.variance[:2].sum()
        could_be_chance = variance >= _LEAST_CHAIN_VARIANCE and excess < _LEAST_DIRECT_Z * math.sqrt(variance)
        is_mostly_gone = excess < tests.excess[2] / 2
        if could_be_chance and is_mostly_gone:
            return True
    return False
