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

LARGEST_GROUP = 6
_LARGEST_WITH_RANGES = 4
_KEPT_SURPLUS = 2 / 3
_LEAST_LACKING = 0.2
_MOST_TRIED = 8
_LEAST_OF_FIRST_LINK = 0.3
"""A column with stronger links elsewhere joins a group only if its links in it have this share of the first one."""


class Groups:
    def __init__(self, links: Links, correction: Correction, is_welcome: Welcome) -> None:
        self._links = links
        self._catalogue = links.catalogue
        self._correction = correction
        self._is_welcome = is_welcome

    def grown(self, seed: Story) -> Story:
        """The largest group that grows from the seed and passes its test."""
        ids = self._group(list(seed.ids))
        sizes = range(len(ids), len(seed.ids), -1)
        return next(filter(None, (as_group(self._catalogue, ids[:size], self._correction) for size in sizes)), seed)

    def _group(self, ids: list[int]) -> list[int]:
        """Take in the condition that leaves the largest surplus, as long as two thirds of the surplus are left.

        A common value cannot exceed chance by much. So in a second round each condition's surplus is divided by the
        share of rows that lack it. Only a column whose strongest link lies in the group may join then, since common
        values would otherwise pad every group.
        """
        catalogue = self._catalogue
        partners = self._links.partners
        least = _LEAST_OF_FIRST_LINK * partners[catalogue.of[ids[0]]][catalogue.of[ids[1]]]
        for relative in (False, True):
            while len(ids) < self._largest(ids):
                members = catalogue.of[ids].tolist()
                columns = [
                    column
                    for column in self._links.common_partners(members)
                    if self._links.strongest_partner(column) in members
                    or (not relative and min(partners[column][member] for member in members) >= least)
                    if self._is_welcome(column, members)
                ]
                candidates = np.array([c for c in catalogue.on(columns) if not catalogue.is_broad_range(c)], np.intp)
                if not len(candidates):
                    break
                to_beat = _KEPT_SURPLUS * self._surpluses(ids[:-1], np.array(ids[-1:]), relative)[0]
                surpluses = self._surpluses(ids, candidates, relative)
                order = np.argsort(-surpluses, kind="stable")[:_MOST_TRIED]
                tried = candidates[order[surpluses[order] > to_beat]].tolist()
                joining = next((c for c in tried if self._is_tied_directly(c, ids)), None)
                if joining is None:
                    break
                ids = [*ids, joining]
        return ids

    def _largest(self, ids: list[int]) -> int:
        """Ranges are harder to keep in mind than plain values."""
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
        return (surpluses / (np.maximum(1 - shares, _LEAST_LACKING) if relative else 1)).min(axis=0).round(6)

    def _is_tied_directly(self, c: int, ids: list[int]) -> bool:
        catalogue = self._catalogue
        if any(as_group(catalogue, [c, member], self._correction) is None for member in ids):
            return False
        return not any(_is_chain(catalogue.pattern([c, *pair]).cells()) for pair in combinations(ids, 2))


def _is_chain(cells: Counts) -> bool:
    """Whether the table of three conditions shows that two of them are tied only through the third."""
    for middle in range(3):
        halves = np.moveaxis(cells.reshape(2, 2, 2), middle, 0).reshape(2, 4)
        tests = exact(np.vstack([halves, halves.sum(axis=0)]))
        excess = tests.excess[:2].sum()
        variance = tests.variance[:2].sum()
        # With next to no variance, the third condition is a near copy of one of the two, and the table shows nothing.
        if variance >= 2 and excess < 3 * math.sqrt(variance) and excess < tests.excess[2] / 2:
            return True
    return False
