"""Chooses the few patterns that explain a target best.

A pattern must pay for itself: its likelihood-ratio test, given the other patterns, must pass at a level that is
corrected for all patterns of its size. Steps forward add the best candidate. After each, a pattern that no longer pays
is dropped. In the end each pattern is exchanged for a better one, if there is any.

Where the target follows exact rules, as in a game, the first greedy steps pick rough patterns that hide those rules. So
the search runs once more from such rules, if there are any, and the better result wins.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.chance import log_chi_square_tail, log_choose
from deltagraph.discovery.columns.cases import Floats
from deltagraph.discovery.explaining.beam import PER_NEGATION, WIDTH, beam_search
from deltagraph.discovery.explaining.drivers import LongPattern
from deltagraph.discovery.explaining.features import LONGEST_PATTERN, Features, Pattern
from deltagraph.discovery.fitting.model import Model, Response

_MOST_SEEDS = 400
"""So many of the stable patterns, those with the highest score tests, are weighed at each step."""
_SEEDS_REFINED = 2
"""At each step, so many of the best seeds are also tried with one more condition."""
_MOST_SPARE_STEPS = 3
"""The steps forward pass the limit by so many patterns, so that later ones can replace the rough first ones."""
_SPARE_IN_EXCHANGES = 2
"""So many of those spare patterns are kept for the first round of exchanges."""
_DAMPING = 0.3
"""Added to the variance of a score, so that a pattern of a few well-fitted rows cannot lead."""
_IF_MOST_ROWS = 0.97
"""The share of its gain that counts for a pattern which most rows have. Its opposite usually reads better."""
_LEFT_BY_EXACT_RULES = 0.05
"""Exact rules are used only if they leave at most this share of the wanted rows uncovered."""
_MOST_EXACT_RULES = 50
"""The most exact rules that are sought for one side of the target."""
_USUAL_EXACT_RULES = 10
"""A rule must cover half of what each of so many equal rules would. Otherwise the search for rules gives up."""
_BISECTIONS = 50
"""So many halvings find a gain to about the precision of a float."""
_PER_ITEM_OF_A_LONG_PATTERN = 0.25
"""A pattern with an item of a long one must also gain this share of what the long one gains alone."""


class Style(NamedTuple):
    """How much ease of reading counts against the fit, and how hard the search tries.

    Attributes:
        is_for_reading: Whether the patterns are told in sentences, and so each driver only once.
        per_condition: The share of a pattern's gain that counts, for each of its conditions.
        if_signs_differ: The share that counts if its weight points against its own rate.
        rounds_of_exchanges: How often each pattern is exchanged for a better one in the end.
        work_for_seeds: The share of the usual work that is spent on mining stable patterns.
        leniency: The gain that a pattern needs is lowered by this share of the cost of one condition. Further
            conditions cost in full, since long patterns are the ones that fit noise.
    """

    is_for_reading: bool
    per_condition: float
    if_signs_differ: float
    rounds_of_exchanges: int
    work_for_seeds: float
    leniency: float = 0


FOR_READING = Style(True, per_condition=0.75, if_signs_differ=0.6, rounds_of_exchanges=2, work_for_seeds=1)
"""The style of findings and changes, which prefers short patterns."""
FOR_PREDICTING = Style(False, per_condition=0.95, if_signs_differ=0.8, rounds_of_exchanges=1, work_for_seeds=0.15)
"""The style of the scikit-learn estimators, which prefers fit and speed."""


class Choice(NamedTuple):
    patterns: list[Pattern]
    is_exact: bool
    """Whether the patterns started from rules without an exception."""


class Selection:
    """The search for one target."""

    def __init__(
        self, features: Features, seeds: list[Pattern], response: Response, alpha: float, style: Style
    ) -> None:
        self.response = response
        self.style = style
        self._features = features
        extents = features.extents(seeds)
        # A seed that shows nothing by itself seldom does later, and each step would have to weigh it again.
        scores = Model(response, []).scores()
        strengths = _score_test(features.weigh(extents, scores), scores[:, 1].sum())
        best = np.sort(np.argsort(-strengths.round(6), kind="stable")[:_MOST_SEEDS])
        self._seeds = [seeds[place] for place in best]
        self._seed_extents = extents[best]
        # Size k gets the share 1 / (k (k + 1)) of alpha, and these shares add up to 1.
        # The shares of the sizes above LONGEST_PATTERN go to the pattern of no conditions, which `changes` tests.
        sizes = range(LONGEST_PATTERN + 1)
        self._log_factors = {k: math.log(k * (k + 1)) + log_choose(len(features), k) for k in sizes[1:]}
        self._log_factors[0] = math.log(LONGEST_PATTERN + 1)
        costs = {k: _gain_for(math.log(alpha) - self._log_factors[k]) for k in sizes}
        self._costs = {k: costs[k] - style.leniency * costs[1] for k in sizes}
        self._surcharges: dict[int, float] = {}
        self._passkeys: set[Pattern] = set()

    def cost(self, pattern: Pattern) -> float:
        """The log-likelihood that a pattern must gain."""
        if pattern in self._passkeys:
            return self._costs[len(pattern)]
        return self._costs[len(pattern)] + max((self._surcharges.get(c, 0) for c in pattern), default=0)

    def log_p(self, pattern: Pattern, gain: float) -> float:
        """The natural logarithm of the corrected p-value."""
        return log_chi_square_tail(gain) + self.log_factor(pattern)

    def log_factor(self, pattern: Pattern) -> float:
        """The logarithm of the factor that corrects a p-value for all patterns of this size."""
        return self._log_factors[len(pattern)]

    def side_of(self, pattern: Pattern) -> int:
        """1 or -1 if the pattern alone shows the target to be higher or lower, and 0 if it shows nothing."""
        model = self._model([pattern])
        return int(np.sign(model.weights[1])) if model.gains()[0] > self.cost(pattern) else 0

    def discourage(self, longs: Sequence[LongPattern]) -> None:
        """Keep the search from telling fragments of these long patterns."""
        for passkey, head in longs:
            surcharge = _PER_ITEM_OF_A_LONG_PATTERN * float(self._model([passkey]).gains()[0])
            on_its_columns = self._features.on(self._features.places_of(head))
            self._surcharges |= dict.fromkeys(on_its_columns.tolist(), surcharge)
            self._passkeys.add(passkey)

    def choose(self, limit: int | None, start: Sequence[Pattern] = ()) -> Choice:
        """At most `limit` patterns. The search begins with those in `start`."""
        if not len(self._features) or limit == 0:
            return Choice([], is_exact=False)
        most = len(self._features) if limit is None else limit
        choices = []
        if self.response.logistic:
            for side in (1, 0):
                rules = self._exact_rules(self.response.y == side, min(most, _MOST_EXACT_RULES))
                if rules:
                    choices.append(Choice(self._improved(rules, most), is_exact=True))
        choices.append(Choice(self._improved(list(start), most), is_exact=False))
        return max(choices, key=lambda choice: self._value(choice.patterns))

    def _value(self, patterns: list[Pattern]) -> float:
        return round(self._model(patterns).log_likelihood - sum(map(self.cost, patterns)), 2)

    def _improved(self, patterns: list[Pattern], limit: int) -> list[Pattern]:
        """Add patterns while one pays, then exchange each for a better one, and keep at most `limit`."""
        tried = set()
        while len(patterns) < limit + min(limit, _MOST_SPARE_STEPS):
            value, best = self._best_addition(self._model(patterns), [])
            if value <= 0 or (best, *patterns) in tried:
                break
            tried.add((best, *patterns))
            patterns = self._pruned([*patterns, best], len(patterns) + 1)
        patterns = self._pruned(patterns, limit + _SPARE_IN_EXCHANGES)
        for _ in range(self.style.rounds_of_exchanges):
            before = patterns
            patterns = self._pruned(self._exchanged(patterns), limit)
            if patterns == before:
                break
        return patterns

    def _model(self, patterns: list[Pattern]) -> Model:
        return Model(self.response, list(map(self._features.rows_of, patterns)))

    def _pruned(self, patterns: list[Pattern], most: int) -> list[Pattern]:
        """Drop the least useful pattern, until each pays for itself and at most `most` are left."""
        while patterns:
            values = self._model(patterns).gains() - list(map(self.cost, patterns))
            if values.min() > 0 and len(patterns) <= most:
                break
            weakest = int(values.round(3).argmin())
            patterns = patterns[:weakest] + patterns[weakest + 1 :]
        return patterns

    def _exchanged(self, patterns: list[Pattern]) -> list[Pattern]:
        patterns = list(patterns)
        for j, own in enumerate(patterns):
            if own in self._passkeys:
                continue
            relatives = [own, *combinations(own, len(own) - 1)]
            without_own = self._model(patterns[:j] + patterns[j + 1 :])
            _, best = self._best_addition(without_own, relatives)
            patterns[j] = best or own
        return patterns

    def _best_addition(self, model: Model, starts: list[Pattern]) -> tuple[float, Pattern]:
        """The candidate whose gain exceeds its cost most, and by how much. Ties go to the first of `starts`."""
        candidates = list(dict.fromkeys([*filter(None, starts), *self._shortlist(model.scores(), starts)]))
        if not candidates:
            return 0, ()
        rows = list(map(self._features.rows_of, candidates))
        fits = model.with_each(rows)
        y, cases, _ = self.response
        extents = self._features.extents(candidates)
        deviations = cases * (y - self.response.mean)
        leads, sizes = self._features.weigh(extents, np.column_stack([deviations, cases])).T
        gains = fits.log_likelihood - model.log_likelihood
        costs = np.array(list(map(self.cost, candidates)))
        ease = np.array(list(map(self._ease, candidates)))
        ease *= np.where(leads * fits.weights[:, -1] > 0, 1, self.style.if_signs_differ)
        ease *= np.where(sizes > cases.sum() / 2, _IF_MOST_ROWS, 1)
        values = (ease * gains - costs).round(2)
        best = int(np.where(gains > costs, values, -np.inf).argmax())
        return float(gains[best] - costs[best]), candidates[best]

    def _shortlist(self, scores: Floats, starts: list[Pattern]) -> list[Pattern]:
        """The seeds, and the patterns of each size, that have the highest score tests."""
        score_test = partial(_score_test, total=scores[:, 1].sum())
        strengths = score_test(self._features.weigh(self._seed_extents, scores)).round(6)
        seeds = [self._seeds[i] for i in np.argsort(-strengths, kind="stable")[:WIDTH]]
        return [*seeds, *beam_search(self._features, scores, score_test, [*starts, *seeds[:_SEEDS_REFINED]])]

    def _exact_rules(self, wanted: NDArray[np.bool_], limit: int) -> list[Pattern]:
        """Patterns that only `wanted` rows have, and that together cover nearly all of them. Empty if there are none.

        Each is the largest for the rows that are left. The search is led by Quinlan's FOIL gain.
        """
        cases = self.response.cases
        patterns: list[Pattern] = []
        left = cases * wanted
        unwanted = cases * ~wanted
        while left.any() and len(patterns) < limit:
            # The weight counts the rows that are left and the unwanted ones.
            scores = np.column_stack([left, left + unwanted])
            prior = left.sum() / scores[:, 1].sum()
            found = beam_search(self._features, scores, partial(_foil_gain, prior), [])
            if not found:
                break
            covered, selected = self._features.weigh(self._features.extents(found), scores).T
            ease = [
                FOR_PREDICTING.per_condition ** len(pattern) * self._ease_of_negations(pattern) for pattern in found
            ]
            sizes = np.where(covered == selected, covered * ease, 0)
            if sizes.max() < left.sum() / (2 * min(limit, _USUAL_EXACT_RULES)):
                break
            patterns.append(found[int(sizes.argmax())])
            left = left * ~self._features.rows_of(patterns[-1])
        return patterns if left.sum() <= _LEFT_BY_EXACT_RULES * (cases @ wanted) else []

    def _ease(self, pattern: Pattern) -> float:
        return self.style.per_condition ** (len(pattern) - 1) * self._ease_of_negations(pattern)

    def _ease_of_negations(self, pattern: Pattern) -> float:
        return PER_NEGATION ** int(self._features.negated[list(pattern)].sum())


def _score_test(sums: Floats, total: float) -> Floats:
    """The score statistic of a pattern, from its sums of residuals and weights. `total` is that of all weights."""
    residuals = sums[..., 0]
    weights = sums[..., 1]
    return residuals**2 / (weights * (1 - weights / total) + _DAMPING)


def _foil_gain(prior: float, sums: Floats) -> Floats:
    """The wanted rows that a pattern covers, times the logarithm of its precision over the `prior` one."""
    covered = sums[..., 0]
    selected = sums[..., 1]
    precision = (np.abs(covered) + 1e-9) / (np.abs(selected) + 1e-9)
    return covered * np.log(precision / prior)


def _gain_for(log_p: float) -> float:
    """The gain in log-likelihood whose test has this p-value."""
    low = 0.0
    high = 10 - log_p
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if log_chi_square_tail(middle) > log_p:
            low = middle
        else:
            high = middle
    return high
