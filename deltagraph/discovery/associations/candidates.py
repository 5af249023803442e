"""Makes a candidate finding of a link: a group of values, a trend among ordered columns, or a contrast.

A group must be productive in Webb's sense: each of its conditions is associated with the rest ("Self-sufficient
itemsets", ACM TKDD 4, 2010). Webb tests every partition of an itemset, and this tests those that split off one item.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Flags, Floats, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.associations.links import Link, Links
from deltagraph.discovery.patterns.pattern_rows import Tested
from deltagraph.discovery.patterns.space import Ids, Space
from deltagraph.discovery.stats import Correction, exact, signed_gain
from deltagraph.lattice.bitsets import overlaps

Kind = Literal["group", "interaction", "exclusion"]
CanExtend = Callable[[int, list[int]], bool]
"""Says whether a column may extend a candidate that has some other columns."""


class Candidate(NamedTuple):
    """A pattern that has passed its test, before it is selected and put into words.

    Attributes:
        ids: Its conditions. The first two of a group are those that it grew from.
        tested: Its figures.
        log_p: The natural logarithm of the corrected p-value.
        pivot: For a group, the condition that the test sets against the rest.
        form: "cell": its values go together. "trend": the other columns rise or fall with the first. "contrast": the
            others are ordered, and differ by the value of the first. The conditions are then the clearest cell.
    """

    kind: Kind
    ids: tuple[int, ...]
    tested: Tested
    log_p: float
    pivot: int | None = None
    form: Literal["cell", "trend", "contrast"] = "cell"


def as_group(space: Space, ids: Sequence[int], correction: Correction) -> Candidate | None:
    """The candidate of conditions of which each is tied to the rest, or None if one is not."""
    splits = space.pattern(ids).as_group()
    weakest = max(split.log_p for split in splits)
    if weakest > correction.log_level(len(ids)):
        return None
    # Rank a group by its first pair, so that a weak later member cannot lower its rank. The choice among its members
    # costs a factor of its size. The pivot is the weaker of the pair.
    place = 1 if splits[1].log_p > splits[0].log_p else 0
    log_p = min(splits[place].log_p + math.log(len(ids)), weakest) + correction.log_factor(len(ids))
    return Candidate("group", tuple(ids), splits[place], log_p, ids[place])


def cell_gains(space: Space, a: int, b: int) -> tuple[Ids, Ids, Floats]:
    """The conditions on two columns, and for each pair of them the evidence that they go together."""
    these = space.on([a])
    those = space.on([b])
    known = space.known([a, b])
    counts = overlaps(
        np.vstack([space.bits(these.tolist()) & known, known]),
        np.vstack([space.bits(those.tolist()), known]),
        space.cases.weights,
    )
    # The last line and the last column count all known rows.
    tables = two_by_two(both=counts[:-1, :-1], first=counts[:-1, -1:], second=counts[-1:, :-1], total=counts[-1, -1])
    return these, those, signed_gain(tables)


class GroupGrower:
    """Grows a pair of values into a group. Its surplus is its leverage: its support less that expected by chance."""

    def __init__(self, links: Links, correction: Correction, can_extend: CanExtend) -> None:
        self._links = links
        self._space = links.space
        self._correction = correction
        self._can_extend = can_extend

    def grown(self, seed: Candidate) -> Candidate:
        """The largest group that grows from the seed and passes its test."""
        ids = self._group(list(seed.ids))
        for size in range(len(ids), len(seed.ids), -1):
            candidate = as_group(self._space, ids[:size], self._correction)
            if candidate is not None:
                return candidate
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
        space = self._space
        members = space.places_of(ids)
        partners = self._links.common_partners(members)
        columns = [column for column in partners if self._may_join(column, members, relative)]
        candidates = np.array([c for c in space.on(columns) if not space.is_broad_range(c)], np.intp)
        if not len(candidates):
            return None
        own_surplus = self._surpluses(ids[:-1], np.array(ids[-1:]), relative)[0]
        surpluses = self._surpluses(ids, candidates, relative)
        best = np.argsort(-surpluses, kind="stable")[: settings.SHORTLIST]
        best = best[surpluses[best] > settings.GROUP_KEPT_SURPLUS * own_surplus]
        return next((c for c in candidates[best].tolist() if self._is_tied_directly(c, ids)), None)

    def _may_join(self, column: int, members: list[int], relative: bool) -> bool:
        """Whether a column that is linked to all `members` belongs with them, and would add to their group."""
        partners = self._links.partners
        if self._links.strongest_partner(column) not in members:
            first_link = partners[members[0]][members[1]]
            weakest_link = min(partners[column][member] for member in members)
            if relative or weakest_link < settings.GROUP_MIN_OF_FIRST_LINK * first_link:
                return False
        return self._can_extend(column, members)

    def _largest(self, ids: list[int]) -> int:
        return settings.GROUP_MAX_SIZE if all(map(self._space.is_plain_value, ids)) else settings.MAX_CONDITIONS

    def _surpluses(self, ids: list[int], candidates: Ids, relative: bool) -> Floats:
        """The surplus of the group with each candidate added.

        That is the least, over its conditions, of its support minus what that one and the rest would share by chance.
        """
        space = self._space
        pattern = space.pattern(ids)
        sets = np.concatenate([pattern.rests(), [pattern.extent, pattern.known], pattern.bits & pattern.known])
        *rests, support, own = space.count(sets[: len(ids) + 2], candidates)
        # Each candidate is counted among the rows that have a value in its column.
        columns, places = np.unique(space.of[candidates], return_inverse=True)
        known = np.array([space.known([column]) for column in columns.tolist()])
        extent, total, *members = overlaps(sets[len(ids) :], known, space.cases.weights)[:, places]
        shares = np.array([*members, own]) / np.maximum(total, 1)
        surpluses = support - shares * np.array([*rests, extent])
        if relative:
            surpluses = surpluses / np.maximum(1 - shares, settings.GROUP_MIN_LACKING)
        return surpluses.min(axis=0).round(6)

    def _is_tied_directly(self, c: int, ids: list[int]) -> bool:
        space = self._space
        if any(as_group(space, [c, member], self._correction) is None for member in ids):
            return False
        return not any(_is_chain(space.pattern([c, *pair]).cells()) for pair in combinations(ids, 2))


def _is_chain(cells: Counts) -> bool:
    """Whether the table of three conditions shows that two of them are tied only through the third."""
    for middle in range(3):
        halves = np.moveaxis(cells.reshape(2, 2, 2), middle, 0).reshape(2, 4)
        # The other two conditions are tested without the middle one, with it, and in all rows.
        tests = exact(np.vstack([halves, halves.sum(axis=0)]))
        excess = tests.excess[:2].sum()
        variance = tests.variance[:2].sum()
        is_small = excess < settings.CLEAR_Z * math.sqrt(variance)
        could_be_chance = is_small and variance >= settings.GROUP_MIN_CHAIN_VARIANCE
        is_mostly_gone = excess < tests.excess[2] / 2
        if could_be_chance and is_mostly_gone:
            return True
    return False


class CandidateBuilder:
    """Makes the candidate of each link. `can_extend` says which further columns it may take in."""

    def __init__(self, links: Links, correction: Correction, can_extend: CanExtend) -> None:
        self._links = links
        self._space = links.space
        self._correction = correction
        self._can_extend = can_extend
        self.groups = GroupGrower(links, correction, can_extend)

    def of(self, link: Link) -> Candidate | None:
        """The link's candidate, or None if no pair of its values passes the test."""
        space = self._space
        one = space.columns[link.a]
        other = space.columns[link.b]
        these, those, gains = cell_gains(space, link.a, link.b)
        if one.is_flag and other.is_flag and gains[0, 0] < 0:
            return None if one.is_gap or other.is_gap else self._exclusion(int(these[0]), int(those[0]))
        seeds = list(self._seeds(these, those, gains))
        if not seeds or seeds[0].tested.log_p / link.repeats > self._correction.log_level(2):
            return None
        candidate = seeds[0]
        if self._lies_in_one_cell(link, gains):
            candidate = max(map(self.groups.grown, seeds), key=lambda grown: len(grown.ids))
            if sum(map(space.is_plain_value, candidate.ids)) >= 2:
                return candidate
        if self._is_trend(link.a, link.b):
            at_ends = np.where(np.outer(self._is_end(these), self._is_end(those)), gains, 0)
            seed = next(self._seeds(these, those, at_ends), None)
            if seed is not None:
                # Either column can be the one that further columns follow.
                trends = (self._around(link, ids, "trend") for ids in (seed.ids[::-1], seed.ids))
                return max(trends, key=lambda trend: len(trend.ids))
        if one.is_ordered != other.is_ordered:
            value, ordered = reversed(seeds[0].ids) if one.is_ordered else seeds[0].ids
            if self._is_shifted(int(space.of[ordered]), value):
                return self._around(link, (value, ordered), "contrast")
        return candidate

    def _lies_in_one_cell(self, link: Link, gains: np.ndarray) -> bool:
        associations = self._links.associations
        if associations is None:
            return True
        total = associations.pairs.cases[link.a, link.b] * self._links.partners[link.a][link.b]
        return bool(gains.max() >= settings.GROUP_MIN_INFORMATION_SHARE * total)

    def _exclusion(self, one: int, other: int) -> Candidate | None:
        tested = self._space.pattern([one, other]).as_interaction()
        if tested.log_p > self._correction.log_level(2):
            return None
        return Candidate("exclusion", (one, other), tested, tested.log_p + self._correction.log_factor(2))

    def _seeds(self, these: Ids, those: Ids, gains: np.ndarray) -> Iterator[Candidate]:
        """The clearest pair of conditions, if it passes. With two values in each column, two pairs are as clear."""
        if gains.max(initial=0) <= 0:
            return
        pairs = [(int(these[i]), int(those[j])) for i, j in np.argwhere(gains == gains.max())]
        # Of cells that mirror each other, the one with the fewest rows reads best.
        pairs.sort(key=lambda pair: self._space.supports[list(pair)].sum())
        mirrors = [pair for pair in pairs[1:2] if not any(map(self._space.is_broad_range, pair))]
        for pair in [pairs[0], *mirrors]:
            candidate = as_group(self._space, pair, self._correction)
            if candidate is not None:
                yield candidate

    def _is_end(self, ids: Ids) -> Flags:
        """Which of the conditions on one column hold at its low end or at its high end."""
        space = self._space
        n_ordered = space.column_of(ids[0]).n_ordered
        return (space.starts[ids] == 0) | (space.stops[ids] == n_ordered)

    def _is_trend(self, a: int, b: int) -> bool:
        associations = self._links.associations
        if associations is None:
            return False
        correlation = abs(associations.correlations[a, b])
        if correlation < settings.TREND_MIN_CORRELATION:
            return False
        # Two normal variables with this correlation would share so much information.
        information = -math.log(max(1 - correlation**2, 1e-9)) / 2
        explains_the_tie = information >= settings.TREND_MIN_INFORMATION_SHARE * self._links.partners[a][b]
        return explains_the_tie or correlation >= settings.TREND_CLEAR_CORRELATION

    def _is_shifted(self, column: int, c: int) -> bool:
        """Whether an ordered column is clearly higher or lower in the rows of a condition."""
        associations = self._links.associations
        if associations is None or not self._space.columns[column].is_ordered:
            return False
        ranks = associations.ranks(column)
        rows = self._space.rows(c)[associations.sample]
        inside, outside = (ranks[part & ~np.isnan(ranks)] for part in (rows, ~rows))
        return bool(len(inside) and len(outside) and abs(inside.mean() - outside.mean()) >= settings.CONTRAST_MIN_SHIFT)

    def _around(self, link: Link, pair: tuple[int, ...], form: Literal["trend", "contrast"]) -> Candidate:
        """A trend or a contrast of the first condition's column, with the other columns that follow it as closely."""
        space = self._space
        candidate = as_group(space, pair, self._correction)
        assert candidate is not None
        hub = int(space.of[pair[0]])
        interests = self._links.interests[hub]
        for column in sorted(interests, key=lambda column: -interests[column]):
            is_weak = interests[column] < settings.TREND_MIN_OF_FIRST_INTEREST * link.interest
            if is_weak or len(candidate.ids) == settings.MAX_CONDITIONS:
                break
            fits = self._is_trend(hub, column) if form == "trend" else self._is_shifted(column, pair[0])
            if fits and self._can_extend(column, space.places_of(candidate.ids)):
                these, those, gains = cell_gains(space, hub, column)
                own = gains[these == pair[0]][0] * self._is_end(those)
                if own.max() >= settings.TREND_MIN_OF_BEST_CELL * gains.max():
                    candidate = (
                        as_group(space, [*candidate.ids, int(those[own.argmax()])], self._correction) or candidate
                    )
        return candidate._replace(form=form)
