"""The best few ways to split one set of rows."""

import math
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
_COLUMNS_FOLLOWED = 32
"""In a wide table, only the columns that split all rows best are weighed in each part. Latent classes try all."""
_COLUMNS_REFINED = 4
"""The columns of which every cut and every set of values is weighed."""
_FEWEST_CASES = 5
_LEAST_SHARE = 0.01
_LEAST_PART_OF_FIRST_SAVING = 0.05
"""With many rows any split is more than chance. It must also be worth a reader's time, beside the best first split."""
_LEADING = 0.5
"""A family leads if a first split by it saves this share of the best."""
_CHANCE = 0.02
"""Roughly the highest chance that independent columns are split."""
_NEARLY_AS_GOOD = 0.98
"""A plainer split that says the same is taken if it has this share of the score."""
_MOST_ROWS_MOVED = 0.03
"""Two splits say the same if they are of one family, or differ in at most this share of the rows."""
_WORTH_OF_A_CUT = 0.9
"""The share of its saving that a cut through a measurement is credited with. A smooth range is less of a kind."""
_MOST_MOVED_BY_A_TWIN = 0.05
"""A single value always names a split from which it differs by at most this share of the smaller side."""


class Choice(NamedTuple):
    """A split of some rows, with what it saves and the rows inside it."""

    split: Split
    saving: float
    inside: Bits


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
        self._known: dict[bytes, list[Choice]] = {}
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

    def _by_saving(self, rows: Bits) -> list[Choice]:
        key = rows.tobytes()
        if key not in self._known:
            self._known[key] = self._saving_most(rows)
        return self._known[key]

    def _saving_most(self, rows: Bits) -> list[Choice]:
        promising = _best_columns(self._rough, self._savings_of(rows, self._rough, self._backing), _COLUMNS_REFINED)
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
            size = self._size(rows)
            n_inside = self._size(inside)
            moved = self._sizes(rows, values.bits) + n_inside - 2 * self._sizes(inside, values.bits)
            moved = np.where(self._usable(rows, values), np.minimum(moved, size - moved), size)
            twin = int(moved.argmin())
            if moved[twin] <= _MOST_MOVED_BY_A_TWIN * min(n_inside, size - n_inside):
                return Choice(values.splits[twin], float(saving), values.bits[twin] & rows)
        return Choice(split, float(saving) * (_WORTH_OF_A_CUT if split.fineness else 1), inside)

    def _best(self, rows: Bits, offer: Offer, scores: Floats, most: int) -> list[int]:
        """The positions of the splits with the highest scores above 0. No two of them say the same."""
        best: list[int] = []
        while len(best) < most and scores.max() > 0:
            alike = self._alike(rows, offer, int(scores.argmax()))
            rivals = np.flatnonzero(alike & (scores >= _NEARLY_AS_GOOD * scores.max())).tolist()
            best.append(min((self.splits.plainness(offer.splits[s]), -scores[s], s) for s in rivals)[-1])
            scores = scores * ~alike
        return best

    def _alike(self, rows: Bits, offer: Offer, one: int) -> Flags:
        """Which splits say the same as one of them."""
        families = self._scope.families[offer.columns]
        size = self._size(rows)
        moved = self._sizes(rows, offer.bits ^ offer.bits[one])
        return (families == families[one]) | (np.minimum(moved, size - moved) <= _MOST_ROWS_MOVED * size)

    def _savings_of(self, rows: Bits, offer: Offer, backing: Backing | None) -> Floats:
        usable = self._usable(rows, offer)
        savings = np.zeros(len(usable))
        if usable.any():
            savings[usable] = self.savings.of(rows, offer.bits[usable] & rows, offer.columns[usable], backing)
        return savings

    def _usable(self, rows: Bits, offer: Offer) -> Flags:
        """Which splits leave enough rows on both sides."""
        sizes = self._sizes(rows, offer.bits)
        usable = np.minimum(sizes, self._size(rows) - sizes) >= self._fewest
        # A question that was not put to all of these rows must wait until the answer that decides it has split them.
        unasked = self._sizes(rows, self._unasked) >= self._fewest
        for follow_up in compress(self._scope.follow_ups, unasked):
            usable &= offer.columns != follow_up.column
        return usable

    def _size(self, rows: Bits) -> int:
        return size_of(rows)

    def _sizes(self, rows: Bits, sets: Bits) -> Counts:
        return overlaps(rows[None], sets)[0]


def _best_columns(offer: Offer, savings: Floats, most: int) -> list[int]:
    """The columns of the splits that save most, of those that save anything."""
    ranked = offer.columns[np.argsort(-savings, kind="stable")[: np.count_nonzero(savings)]]
    return list(dict.fromkeys(ranked.tolist()))[:most]
