"""The best few ways to split one set of rows."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.segmentation.definitions import Definitions
from deltagraph.discovery.segmentation.mdl_gain import Backing, LatentClasses, Savings
from deltagraph.discovery.segmentation.splits import Branch, Offer, Scope, Split, Splits, Step
from deltagraph.discovery.stats import bonferroni
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of


class Choice(NamedTuple):
    """A split of some rows, with what it saves and the rows inside it."""

    split: Split
    saving: float
    inside: Bits


Chooser = Callable[[Bits], list[Choice]]
"""Gives the splits to try on a set of rows."""


def remembering(choose: Chooser) -> Chooser:
    """The same chooser, which weighs each set of rows only once."""
    known: dict[bytes, list[Choice]] = {}

    def remembered(rows: Bits) -> list[Choice]:
        key = rows.tobytes()
        if key not in known:
            known[key] = choose(rows)
        return known[key]

    return remembered


class Choices:
    """Chooses splits on a sample of the cases, in a scope that has at least two columns.

    Attributes:
        everyone: All rows of the sample.
        price: What a split must save to pay.
    """

    def __init__(self, scope: Scope) -> None:
        sample = scope.table.cases.sample(settings.SPLIT_SAMPLE)
        self._scope = scope
        self.splits = Splits(scope, sample)
        self.savings = Savings(scope, sample)
        self.everyone = pack_rows(np.ones(len(sample), bool))
        self._fewest = max(settings.SPLIT_MIN_CASES, settings.SPLIT_MIN_SHARE * len(sample))
        unasked = [pack_rows(one.rows[sample]) for one in scope.follow_ups]
        self._unasked = np.array(unasked, np.int64).reshape(len(unasked), len(self.everyone))
        self._by_saving = remembering(self._saving_most)
        rough = self.splits.rough
        by_chance = -bonferroni(settings.SPLIT_CHANCE, len(rough.splits) * len(scope.columns))
        first = self._savings_of(self.everyone, rough, None)
        leaders = rough.columns[first >= max(by_chance, settings.SPLIT_LEADING * first.max(initial=0))]
        self._backing = Backing(by_chance, np.isin(scope.families, scope.families[leaders]))
        followed = _best_columns(rough, first, settings.SPLIT_COLUMNS_FOLLOWED)
        is_wide = len(followed) == settings.SPLIT_COLUMNS_FOLLOWED and not scope.table.baskets
        self._rough = rough.only(np.flatnonzero(np.isin(rough.columns, followed))) if is_wide else rough
        self.price = max(by_chance, settings.SPLIT_MIN_PART_OF_FIRST_SAVING * first.max(initial=0))

    def paying(self, rows: Bits) -> list[Choice]:
        """The few splits that save most, of those that pay."""
        return [choice for choice in self._by_saving(rows) if choice.saving > self.price]

    def guided(self, rows: Bits, classes: LatentClasses) -> list[Choice]:
        """The split that best follows the latent classes, if it pays. Otherwise those that do."""
        offer = self.splits.all
        usable = self._usable(rows, offer)
        fits = classes.fit_of(rows, offer.bits) * usable
        for place in self._best(rows, offer, fits, 1):
            saving = self.savings.of(rows, offer.bits[[place]] & rows, offer.columns[[place]], self._backing)[0]
            if saving > self.price:
                return [self._choice(rows, offer, place, saving)]
        return self.paying(rows)

    def _saving_most(self, rows: Bits) -> list[Choice]:
        """The few splits that save most. A rough pass picks the columns of which all splits are then weighed."""
        rough_savings = self._savings_of(rows, self._rough, self._backing)
        promising = _best_columns(self._rough, rough_savings, settings.SPLIT_COLUMNS_REFINED)
        if not promising:
            return []
        offer = self.splits.of_columns(promising)
        savings = self._savings_of(rows, offer, self._backing)
        best = self._best(rows, offer, savings, settings.SPLIT_SPLITS_TRIED)
        return [self._choice(rows, offer, place, savings[place]) for place in best]

    def _choice(self, rows: Bits, offer: Offer, place: int, saving: float) -> Choice:
        """A split, or in its place a single value that has nearly the same rows, as a label has for a score.

        Such a value can seem to save less, since it is known exactly and the score only by its bins.
        """
        split = offer.splits[place]
        inside = offer.bits[place] & rows
        values = self.splits.plain
        if not self.splits.is_plain(split) and values.splits:
            size = size_of(rows)
            n_inside = size_of(inside)
            moved = _sizes_within(rows, values.bits) + n_inside - 2 * _sizes_within(inside, values.bits)
            moved = np.where(self._usable(rows, values), np.minimum(moved, size - moved), size)
            twin = int(moved.argmin())
            if moved[twin] <= settings.SPLIT_MAX_MOVED_BY_A_TWIN * min(n_inside, size - n_inside):
                return Choice(values.splits[twin], float(saving), values.bits[twin] & rows)
        worth = settings.SPLIT_WORTH_OF_A_CUT if split.fineness else 1
        return Choice(split, float(saving) * worth, inside)

    def _best(self, rows: Bits, offer: Offer, scores: Floats, most: int) -> list[int]:
        """The positions of the splits with the highest scores above 0. No two of them say the same."""
        best: list[int] = []
        while len(best) < most and scores.max() > 0:
            alike = self._alike(rows, offer, int(scores.argmax()))
            rivals = np.flatnonzero(alike & (scores >= settings.SPLIT_NEARLY_AS_GOOD * scores.max())).tolist()
            ranks = {place: (self.splits.plainness(offer.splits[place]), -scores[place]) for place in rivals}
            best.append(min(ranks, key=ranks.__getitem__))
            scores = scores * ~alike
        return best

    def _alike(self, rows: Bits, offer: Offer, one: int) -> Flags:
        """Which splits say the same as one of them."""
        families = self._scope.families[offer.columns]
        size = size_of(rows)
        moved = _sizes_within(rows, offer.bits ^ offer.bits[one])
        has_same_sides = np.minimum(moved, size - moved) <= settings.SPLIT_MAX_ROWS_MOVED * size
        return (families == families[one]) | has_same_sides

    def _savings_of(self, rows: Bits, offer: Offer, backing: Backing | None) -> Floats:
        usable = self._usable(rows, offer)
        savings = np.zeros(len(usable))
        if usable.any():
            savings[usable] = self.savings.of(rows, offer.bits[usable] & rows, offer.columns[usable], backing)
        return savings

    def _usable(self, rows: Bits, offer: Offer) -> Flags:
        """Which splits leave enough rows on both sides."""
        sizes = _sizes_within(rows, offer.bits)
        usable = np.minimum(sizes, size_of(rows) - sizes) >= self._fewest
        # A question that was not put to all of these rows must wait until the answer that decides it has split them.
        unasked = _sizes_within(rows, self._unasked) >= self._fewest
        for follow_up in compress(self._scope.follow_ups, unasked):
            usable &= offer.columns != follow_up.column
        return usable


def _sizes_within(rows: Bits, sets: Bits) -> Counts:
    """How many of the `rows` each of the `sets` has."""
    return overlaps(rows[None], sets)[0]


def _best_columns(offer: Offer, savings: Floats, most: int) -> list[int]:
    """The columns of the splits that save most, of those that save anything."""
    ranked = offer.columns[np.argsort(-savings, kind="stable")[: np.count_nonzero(savings)]]
    return list(dict.fromkeys(ranked.tolist()))[:most]


class Leaf(NamedTuple):
    """The rows of the sample that a path leads to."""

    path: Branch
    rows: Bits


class Partition(NamedTuple):
    """`profit` is what its splits save, less their price."""

    parts: list[Leaf]
    profit: float


class Tree:
    """Splits the rows of a scope that has at least two columns."""

    def __init__(self, scope: Scope) -> None:
        self._baskets = scope.table.baskets
        self._choices = Choices(scope)
        self.definitions = Definitions(scope.table, self._choices.splits.columns)

    def best(self, limit: int | None) -> tuple[list[Branch], bool]:
        """The paths of the best partition with at most `limit` parts, and whether a further split would pay."""
        choices = self._choices
        best = self._grown(choices.paying, limit)
        # Items are not independent within a class, since large baskets have more of each.
        can_be_guided = not self._baskets and len(best.parts) >= settings.TREE_MIN_PARTS_TO_GUIDE
        for _ in range(settings.TREE_MAX_GUIDED_ROUNDS if can_be_guided else 0):
            classes = LatentClasses(choices.savings, np.array([part.rows for part in best.parts]))
            guided = self._grown(partial(choices.guided, classes=classes), limit)
            if guided.profit <= best.profit:
                break
            best = guided
        return [part.path for part in best.parts], any(self._finer(best, choices.paying))

    def _grown(self, choose: Chooser, limit: int | None) -> Partition:
        """Add one split at a time, and keep the few best partitions of each size."""
        choose = remembering(choose)
        best = Partition([Leaf((), self._choices.everyone)], 0)
        kept = [best]
        while kept and len(kept[0].parts) != limit:
            kept = _best_distinct([finer for partition in kept for finer in self._finer(partition, choose)])
            best = max([best, *kept], key=lambda partition: partition.profit)
        return best

    def _finer(self, partition: Partition, choose: Chooser) -> Iterator[Partition]:
        """The partitions with one more split."""
        for place, part in enumerate(partition.parts):
            others = partition.parts[:place] + partition.parts[place + 1 :]
            for split, saving, inside in choose(part.rows):
                halves = [
                    Leaf((*part.path, Step(split, True)), inside),
                    Leaf((*part.path, Step(split, False)), part.rows & ~inside),
                ]
                if all(self.definitions.is_short(half.path) for half in halves):
                    profit = round(partition.profit + saving - self._choices.price, 6)
                    yield Partition([*others, *halves], profit)


def _best_distinct(partitions: list[Partition]) -> list[Partition]:
    """The few most profitable partitions, each once. The same splits in another order give the same partition."""
    distinct: dict[frozenset[bytes], Partition] = {}
    for partition in sorted(partitions, key=lambda partition: -partition.profit):
        distinct.setdefault(frozenset(part.rows.tobytes() for part in partition.parts), partition)
        if len(distinct) == settings.TREE_PARTITIONS_KEPT:
            break
    return list(distinct.values())
