"""The best few ways to split one set of rows."""

import math
from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.columns.cases import Counts, Flags, Floats
from deltagraph.discovery.segmenting.latent import LatentClasses
from deltagraph.discovery.segmenting.savings import Backing, Savings
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.discovery.segmenting.splits import Offer, Split, Splits
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of

SAMPLE = 20_000
"""The most cases that the search looks at. All figures of the segments are then counted in all rows."""

_SPLITS_TRIED = 3
"""The search follows so many different splits of each set of rows."""
_COLUMNS_FOLLOWED = 32
"""In a wide table, only the columns that split all rows best are weighed in each part. Latent classes try all."""
_COLUMNS_REFINED = 4
"""The columns of which every cut and every set of values is weighed."""
_FEWEST_CASES = 5
"""Each side of a split must have so many cases of the sample."""
_LEAST_SHARE = 0.01
"""Each side must also have this share of the sample."""
_LEAST_PART_OF_FIRST_SAVING = 0.05
"""A split must save this share of what the best first one saves. With many rows, any split is more than chance."""
_LEADING = 0.5
"""A family is among `Backing.leading` if a first split by it saves this share of what the best one saves."""
_CHANCE = 0.02
"""Roughly the highest chance that independent columns are split."""
_NEARLY_AS_GOOD = 0.98
"""A plainer split that says the same is taken if it has this share of the score."""
_MOST_ROWS_MOVED = 0.03
"""Two splits say the same if they are of one family, or differ in at most this share of the rows."""
_WORTH_OF_A_CUT = 0.9
"""Only this share counts of what a cut through a measurement saves. A range is less of a kind than a value is."""
_MOST_MOVED_BY_A_TWIN = 0.05
"""A single value replaces a split from which it differs by at most this share of the smaller side."""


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
        sample = scope.table.cases.sample(SAMPLE)
        self._scope = scope
        self.splits = Splits(scope, sample)
        self.savings = Savings(scope, sample)
        self.everyone = pack_rows(np.ones(len(sample), bool))
        self._fewest = max(_FEWEST_CASES, _LEAST_SHARE * len(sample))
        unasked = [pack_rows(one.rows[sample]) for one in scope.follow_ups]
        self._unasked = np.array(unasked, np.int64).reshape(len(unasked), len(self.everyone))
        self._by_saving = remembering(self._saving_most)
        rough = self.splits.rough
        by_chance = math.log(max(1, len(rough.splits)) * len(scope.columns) / _CHANCE)
        first = self._savings_of(self.everyone, rough, None)
        leaders = rough.columns[first >= max(by_chance, _LEADING * first.max(initial=0))]
        self._backing = Backing(by_chance, np.isin(scope.families, scope.families[leaders]))
        followed = _best_columns(rough, first, _COLUMNS_FOLLOWED)
        is_wide = len(followed) == _COLUMNS_FOLLOWED and not scope.table.baskets
        self._rough = rough.only(np.flatnonzero(np.isin(rough.columns, followed))) if is_wide else rough
        self.price = max(by_chance, _LEAST_PART_OF_FIRST_SAVING * first.max(initial=0))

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
        promising = _best_columns(self._rough, rough_savings, _COLUMNS_REFINED)
        if not promising:
            return []
        offer = self.splits.of_columns(promising)
        savings = self._savings_of(rows, offer, self._backing)
        best = self._best(rows, offer, savings, _SPLITS_TRIED)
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
            if moved[twin] <= _MOST_MOVED_BY_A_TWIN * min(n_inside, size - n_inside):
                return Choice(values.splits[twin], float(saving), values.bits[twin] & rows)
        worth = _WORTH_OF_A_CUT if split.fineness else 1
        return Choice(split, float(saving) * worth, inside)

    def _best(self, rows: Bits, offer: Offer, scores: Floats, most: int) -> list[int]:
        """The positions of the splits with the highest scores above 0. No two of them say the same."""
        best: list[int] = []
        while len(best) < most and scores.max() > 0:
            alike = self._alike(rows, offer, int(scores.argmax()))
            rivals = np.flatnonzero(alike & (scores >= _NEARLY_AS_GOOD * scores.max())).tolist()
            ranks = {place: (self.splits.plainness(offer.splits[place]), -scores[place]) for place in rivals}
            best.append(min(ranks, key=ranks.__getitem__))
            scores = scores * ~alike
        return best

    def _alike(self, rows: Bits, offer: Offer, one: int) -> Flags:
        """Which splits say the same as one of them."""
        families = self._scope.families[offer.columns]
        size = size_of(rows)
        moved = _sizes_within(rows, offer.bits ^ offer.bits[one])
        has_same_sides = np.minimum(moved, size - moved) <= _MOST_ROWS_MOVED * size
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
