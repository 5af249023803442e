"""The search for the splits that together gain most: a beam search over the leaves of a tree."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.beam import Refinements, beam_search
from deltagraph.discovery.segmentation.definitions import Definitions
from deltagraph.discovery.segmentation.mdl_gain import FamilyCredit, LatentClasses, MdlGain
from deltagraph.discovery.segmentation.splits import Branch, Scope, Side, Splits
from deltagraph.discovery.stats import bonferroni
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of


class Choice(NamedTuple):
    """A split of some rows by a condition, with its gain and the rows that meet the condition."""

    condition: int
    gain: float
    inside: Bits


Chooser = Callable[[Bits], list[Choice]]
"""Gives the splits to try on a set of rows."""


class Leaf(NamedTuple):
    """The rows of the sample that a branch leads to."""

    branch: Branch
    rows: Bits


class Partition(NamedTuple):
    """`net_gain` is the gain of its splits, less their penalty."""

    leaves: list[Leaf]
    net_gain: float


class Tree:
    """Splits the rows of a scope that has at least two columns."""

    def __init__(self, scope: Scope) -> None:
        self._baskets = scope.table.baskets
        self._choices = Choices(scope)
        self.definitions = Definitions(scope, self._choices.splits.space)

    def best(self, limit: int | None) -> tuple[list[Branch], bool]:
        """The branches of the best partition with at most `limit` leaves, and whether a further split would pay."""
        choices = self._choices
        best = self._grown(choices.paying, limit)
        # Items are not independent within a class, since large baskets have more of each. And with two leaves there
        # is no later split that a better first one could help.
        can_be_guided = not self._baskets and len(best.leaves) > 2
        for _ in range(settings.TREE_GUIDED_ROUNDS if can_be_guided else 0):
            classes = LatentClasses(choices.mdl, np.array([leaf.rows for leaf in best.leaves]))
            guided = self._grown(partial(choices.guided, classes=classes), limit)
            if guided.net_gain <= best.net_gain:
                break
            best = guided
        return [leaf.branch for leaf in best.leaves], any(self._finer(best, choices.paying))

    def _grown(self, choose: Chooser, limit: int | None) -> Partition:
        """The best partition that is reached by adding one split at a time."""
        choose = _cached(choose)

        def refine(partitions: list[Partition]) -> Refinements[Partition]:
            finer = [one for partition in partitions for one in self._finer(partition, choose)]
            return Refinements(np.array([one.net_gain for one in finer]), finer.__getitem__)

        whole = Partition([Leaf((), self._choices.everyone)], 0)
        depth = None if limit is None else limit - 1
        steps = beam_search([[whole]], refine, settings.TREE_BEAM_WIDTH, depth, [_rows_of_leaves])
        found = [one.state for step in steps for one in step.beam]
        return max([whole, *found], key=lambda partition: partition.net_gain)

    def _finer(self, partition: Partition, choose: Chooser) -> Iterator[Partition]:
        """The partitions with one more split."""
        for place, leaf in enumerate(partition.leaves):
            others = partition.leaves[:place] + partition.leaves[place + 1 :]
            for c, gain, inside in choose(leaf.rows):
                halves = [
                    Leaf((*leaf.branch, Side(c, True)), inside),
                    Leaf((*leaf.branch, Side(c, False)), leaf.rows & ~inside),
                ]
                if all(self.definitions.is_short(half.branch) for half in halves):
                    net_gain = round(partition.net_gain + gain - self._choices.penalty, 6)
                    yield Partition([*others, *halves], net_gain)


def _rows_of_leaves(partition: Partition) -> frozenset[bytes]:
    """The same splits in another order give the same partition."""
    return frozenset(leaf.rows.tobytes() for leaf in partition.leaves)


def _cached(choose: Chooser) -> Chooser:
    """The same chooser, which scores each set of rows only once."""
    known: dict[bytes, list[Choice]] = {}

    def cached(rows: Bits) -> list[Choice]:
        key = rows.tobytes()
        if key not in known:
            known[key] = choose(rows)
        return known[key]

    return cached


class Choices:
    """Chooses the best few splits of a set of rows, on a sample of the cases. Methods take positions in `splits`.

    Attributes:
        everyone: All rows of the sample.
        penalty: What a split must gain to pay.
    """

    def __init__(self, scope: Scope) -> None:
        sample = scope.table.cases.sample(settings.SAMPLE)
        self._scope = scope
        self.splits = Splits(scope, sample)
        self.mdl = MdlGain(scope, sample)
        self.everyone = pack_rows(np.ones(len(sample), bool))
        self._min_size = max(settings.FEW_CASES, settings.SPLIT_MIN_SHARE * len(sample))
        unasked = [pack_rows(one.rows[sample]) for one in scope.follow_ups]
        self._unasked = np.array(unasked, np.int64).reshape(len(unasked), len(self.everyone))
        self._by_gain = _cached(self._gaining_most)

        coarse = np.flatnonzero(self.splits.is_coarse)
        columns = self.splits.columns[coarse]
        by_chance = -bonferroni(settings.SPLIT_ALPHA, len(coarse) * len(scope.columns))
        first = self._gains(self.everyone, coarse, None)
        leaders = columns[first >= max(by_chance, settings.SPLIT_LEADING * first.max(initial=0))]
        self._credit = FamilyCredit(by_chance, np.isin(scope.families, scope.families[leaders]))
        followed = _best_columns(columns, first, settings.SPLIT_COLUMNS_FOLLOWED)
        is_wide = len(followed) == settings.SPLIT_COLUMNS_FOLLOWED and not scope.table.baskets
        self._coarse = coarse[np.isin(columns, followed)] if is_wide else coarse
        self.penalty = max(by_chance, settings.SPLIT_MIN_OF_FIRST_GAIN * first.max(initial=0))

    def paying(self, rows: Bits) -> list[Choice]:
        """The few splits that gain most, of those that pay."""
        return [choice for choice in self._by_gain(rows) if choice.gain > self.penalty]

    def guided(self, rows: Bits, classes: LatentClasses) -> list[Choice]:
        """The split that best follows the latent classes, if it pays. Otherwise those that do."""
        splits = np.arange(len(self.splits.bits))
        fits = classes.fit_of(rows, self.splits.bits) * self._usable(rows, splits)
        for split in self._best(rows, splits, fits, 1):
            gain = self._gains(rows, splits[[split]], self._credit)[0]
            if gain > self.penalty:
                return [self._choice(rows, split, gain)]
        return self.paying(rows)

    def _gaining_most(self, rows: Bits) -> list[Choice]:
        """The few splits that gain most. A coarse pass picks the columns of which all splits are then scored."""
        coarse_gains = self._gains(rows, self._coarse, self._credit)
        promising = _best_columns(self.splits.columns[self._coarse], coarse_gains, settings.SPLIT_COLUMNS_REFINED)
        if not promising:
            return []
        splits = self.splits.of_columns(promising)
        gains = self._gains(rows, splits, self._credit)
        best = self._best(rows, splits, gains, settings.SPLITS_TRIED)
        return [self._choice(rows, splits[place], gains[place]) for place in best]

    def _choice(self, rows: Bits, split: int, gain: float) -> Choice:
        """A split, or in its place a single value that has nearly the same rows, as a label has for a score.

        Such a value can seem to gain less, since it is known exactly and the score only by its bins.
        """
        splits = self.splits
        twin = None if splits.is_plain[split] else self._plain_twin(rows, splits.bits[split] & rows)
        if twin is not None:
            split = twin
        elif splits.fineness[split]:
            gain *= settings.PER_RANGE
        return Choice(int(splits.conditions[split]), float(gain), splits.bits[split] & rows)

    def _plain_twin(self, rows: Bits, inside: Bits) -> int | None:
        """The split by a single value that divides `rows` nearly as `inside` does, if there is one."""
        plain = np.flatnonzero(self.splits.is_plain)
        plain = plain[self._usable(rows, plain)]
        n_moved = _n_moved(rows, self.splits.bits[plain], inside)
        smaller_side = min(size_of(inside), size_of(rows & ~inside))
        if not len(plain) or n_moved.min() > settings.SPLIT_MAX_MOVED_BY_A_TWIN * smaller_side:
            return None
        return int(plain[n_moved.argmin()])

    def _best(self, rows: Bits, splits: Places, scores: Floats, most: int) -> list[int]:
        """The positions in `splits` of those with the highest scores above 0. No two of them say the same."""
        best: list[int] = []
        while len(best) < most and scores.max() > 0:
            alike = self._alike(rows, splits, int(scores.argmax()))
            rivals = np.flatnonzero(alike & (scores >= settings.SPLIT_NEARLY_AS_GOOD * scores.max())).tolist()
            ranks = {place: (self.splits.complexity(splits[place]), -scores[place]) for place in rivals}
            best.append(min(ranks, key=ranks.__getitem__))
            scores = scores * ~alike
        return best

    def _alike(self, rows: Bits, splits: Places, place: int) -> Flags:
        """Which of the splits say the same as the one at `place`."""
        families = self._scope.families[self.splits.columns[splits]]
        bits = self.splits.bits[splits]
        has_same_sides = _n_moved(rows, bits, bits[place]) <= settings.SPLIT_MAX_ROWS_MOVED * size_of(rows)
        return (families == families[place]) | has_same_sides

    def _gains(self, rows: Bits, splits: Places, credit: FamilyCredit | None) -> Floats:
        is_usable = self._usable(rows, splits)
        usable = splits[is_usable]
        gains = np.zeros(len(splits))
        if len(usable):
            gains[is_usable] = self.mdl.of(rows, self.splits.bits[usable] & rows, self.splits.columns[usable], credit)
        return gains

    def _usable(self, rows: Bits, splits: Places) -> Flags:
        """Which splits leave enough rows on both sides."""
        sizes = _sizes_within(rows, self.splits.bits[splits])
        usable = np.minimum(sizes, size_of(rows) - sizes) >= self._min_size
        # A question that was not put to all of these rows must wait until the answer that decides it has split them.
        unasked = _sizes_within(rows, self._unasked) >= self._min_size
        for follow_up in compress(self._scope.follow_ups, unasked):
            usable &= self.splits.columns[splits] != follow_up.column
        return usable


def _sizes_within(rows: Bits, sets: Bits) -> Counts:
    """How many of the `rows` each of the `sets` has."""
    return overlaps(rows[None], sets)[0]


def _n_moved(rows: Bits, sets: Bits, inside: Bits) -> Counts:
    """How many of the `rows` change sides between `inside` and each of the `sets`, or its complement if fewer."""
    moved = _sizes_within(rows, sets ^ inside)
    return np.minimum(moved, size_of(rows) - moved)


def _best_columns(columns: Places, gains: Floats, most: int) -> list[int]:
    """The columns of the splits that gain most, of those that gain anything."""
    ranked = columns[np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]]
    return list(dict.fromkeys(ranked.tolist()))[:most]
