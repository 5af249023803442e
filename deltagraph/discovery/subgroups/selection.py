"""Subgroup set discovery: forward selection of a few patterns as the features of a logistic or linear model.

A pattern is kept if its likelihood-ratio test, given the other patterns, passes at a level that is corrected for all
patterns of its size. Its `cost` is the gain in log-likelihood that this takes. Each forward step adds the best
candidate of a beam search, which is led by Rao's score test, and then drops any pattern that no longer passes. In the
end each pattern is exchanged for a better one, if there is any.

Where the target follows exact rules, as in a game, the first greedy steps pick rough patterns that hide those rules. So
the search runs once more from rules that sequential covering finds, if there are any, and the better result wins.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import Floats
from deltagraph.discovery import settings
from deltagraph.discovery.associations.links import item_links
from deltagraph.discovery.associations.long_patterns import long_patterns
from deltagraph.discovery.glm import Model, Response
from deltagraph.discovery.patterns.beam import search_patterns
from deltagraph.discovery.patterns.space import Language, Pattern, Space
from deltagraph.discovery.stats import Correction, gain_for, log_chi_square_tail

SUBGROUP_LANGUAGE = Language(fine_ranges=True, absences=True, negations=True)


class Style(NamedTuple):
    """How much ease of reading counts against the fit, and how hard the search tries.

    Attributes:
        is_for_reading: Whether the patterns are listed in sentences, and so must not repeat each other.
        per_condition: The share of a pattern's gain that counts, for each of its conditions.
        rounds_of_exchanges: How often each pattern is exchanged for a better one in the end.
        work_for_seeds: The share of the usual work that is spent on mining stable patterns.
        leniency: The gain that a pattern needs is lowered by this share of the cost of one condition. Further
            conditions cost in full, since long patterns are the ones that fit noise.
    """

    is_for_reading: bool
    per_condition: float
    rounds_of_exchanges: int
    work_for_seeds: float
    leniency: float = 0

    @classmethod
    def for_reading(cls) -> "Style":
        """The style of findings and changes, which prefers short patterns."""
        return cls(
            is_for_reading=True,
            per_condition=settings.READING_PER_CONDITION,
            rounds_of_exchanges=settings.READING_EXCHANGES,
            work_for_seeds=1,
        )

    @classmethod
    def for_predicting(cls) -> "Style":
        """The style of the scikit-learn estimators, which prefers fit and speed."""
        return cls(
            is_for_reading=False,
            per_condition=settings.PREDICTOR_PER_CONDITION,
            rounds_of_exchanges=1,
            work_for_seeds=settings.PREDICTOR_WORK_FOR_SEEDS,
        )


class PasskeyAndHead(NamedTuple):
    """A passkey and its head, as positions in the features."""

    passkey: Pattern
    head: list[int]


class SubgroupSet(NamedTuple):
    patterns: list[Pattern]
    is_exact: bool
    """Whether the patterns started from rules without an exception."""


class SubgroupSearch:
    """The search for one target."""

    def __init__(self, space: Space, seeds: list[Pattern], response: Response, alpha: float, style: Style) -> None:
        self.response = response
        self.style = style
        self._space = space
        extents = space.extents(seeds)
        # A seed that shows nothing by itself seldom does later, and each step would have to weigh it again.
        scores = Model(response, []).scores()
        strengths = _score_test(space.weigh(extents, scores), scores[:, 1].sum())
        best = np.sort(np.argsort(-strengths.round(6), kind="stable")[: settings.SUBGROUP_MAX_SEEDS])
        self._seeds = [seeds[place] for place in best]
        self._seed_extents = extents[best]
        correction = Correction(len(space), alpha, smallest=1, n_sides=1)
        sizes = range(settings.MAX_CONDITIONS + 1)
        self._log_factors = {k: correction.log_factor(k) for k in sizes[1:]}
        # The shares of alpha of all larger sizes go to the pattern of no conditions, which `changes` tests.
        self._log_factors[0] = math.log(settings.MAX_CONDITIONS + 1)
        costs = {k: gain_for(math.log(alpha) - self._log_factors[k]) for k in sizes}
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

    def discourage(self, longs: Sequence[PasskeyAndHead]) -> None:
        """Keep the search from choosing fragments of these long patterns."""
        for passkey, head in longs:
            surcharge = settings.SUBGROUP_FRAGMENT_COST * float(self._model([passkey]).gains()[0])
            on_its_columns = self._space.on(self._space.places_of(head))
            self._surcharges |= dict.fromkeys(on_its_columns.tolist(), surcharge)
            self._passkeys.add(passkey)

    def choose(self, limit: int | None, start: Sequence[Pattern] = ()) -> SubgroupSet:
        """At most `limit` patterns. The search begins with those in `start`."""
        if not len(self._space) or limit == 0:
            return SubgroupSet([], is_exact=False)
        most = len(self._space) if limit is None else limit
        choices = []
        if self.response.logistic:
            for side in (1, 0):
                rules = self._exact_rules(self.response.y == side, min(most, settings.SUBGROUP_MAX_EXACT_RULES))
                if rules:
                    choices.append(SubgroupSet(self._improved(rules, most), is_exact=True))
        choices.append(SubgroupSet(self._improved(list(start), most), is_exact=False))
        return max(choices, key=lambda choice: self._value(choice.patterns))

    def _value(self, patterns: list[Pattern]) -> float:
        return round(self._model(patterns).log_likelihood - sum(map(self.cost, patterns)), 2)

    def _improved(self, patterns: list[Pattern], limit: int) -> list[Pattern]:
        """Add patterns while one passes, then exchange each for a better one, and keep at most `limit`."""
        tried = set()
        while len(patterns) < limit + min(limit, settings.SUBGROUP_SPARE_STEPS):
            value, best = self._best_addition(self._model(patterns), [])
            if value <= 0 or (best, *patterns) in tried:
                break
            tried.add((best, *patterns))
            patterns = self._pruned([*patterns, best], len(patterns) + 1)
        patterns = self._pruned(patterns, limit + settings.SUBGROUP_SPARE_IN_EXCHANGES)
        for _ in range(self.style.rounds_of_exchanges):
            before = patterns
            patterns = self._pruned(self._exchanged(patterns), limit)
            if patterns == before:
                break
        return patterns

    def _model(self, patterns: list[Pattern]) -> Model:
        return Model(self.response, list(map(self._space.rows_of, patterns)))

    def _pruned(self, patterns: list[Pattern], most: int) -> list[Pattern]:
        """Drop the least useful pattern, until each passes its test and at most `most` are left."""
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
        rows = list(map(self._space.rows_of, candidates))
        fits = model.with_each(rows)
        y, cases, _ = self.response
        extents = self._space.extents(candidates)
        deviations = cases * (y - self.response.mean)
        leads, sizes = self._space.weigh(extents, np.column_stack([deviations, cases])).T
        gains = fits.log_likelihood - model.log_likelihood
        costs = np.array(list(map(self.cost, candidates)))
        readability = np.array(list(map(self._readability, candidates)))
        readability *= np.where(leads * fits.weights[:, -1] > 0, 1, settings.SUBGROUP_IF_SIGNS_DIFFER)
        readability *= np.where(sizes > cases.sum() / 2, settings.SUBGROUP_IF_MAJORITY, 1)
        values = np.where(gains > costs, (readability * gains - costs).round(2), -np.inf)
        ranked = np.argsort(-values, kind="stable").tolist()
        # The best must also pass the bound that holds for any distribution.
        passing = (c for c in ranked if gains[c] > costs[c] and model.bound_on_gain(rows[c]) > costs[c])
        best = next(passing, None)
        return (0, ()) if best is None else (float(gains[best] - costs[best]), candidates[best])

    def _shortlist(self, scores: Floats, starts: list[Pattern]) -> list[Pattern]:
        """The seeds, and the patterns of each size, that have the highest score tests."""
        score_test = partial(_score_test, total=scores[:, 1].sum())
        strengths = score_test(self._space.weigh(self._seed_extents, scores)).round(6)
        seeds = [self._seeds[i] for i in np.argsort(-strengths, kind="stable")[: settings.BEAM_WIDTH]]
        refined = [*starts, *seeds[: settings.SUBGROUP_SEEDS_REFINED]]
        return [*seeds, *self._search(scores, score_test, refined)]

    def _search(self, scores: Floats, quality: Callable[[Floats], Floats], starts: list[Pattern]) -> list[Pattern]:
        """A beam search. `scores` has a number and a weight for each row, and `quality` takes their sums."""
        space = self._space
        readability = np.where(space.negated, settings.PER_NEGATION, 1)

        def score(parents: list[Pattern]) -> Floats:
            own, sums = space.weigh_refinements(parents, scores)
            # A condition that keeps all rows of a pattern adds nothing to it.
            drops_rows = sums[..., 1] < own[:, None, 1] * (1 - 1e-9)
            return np.where(drops_rows, (quality(sums) * readability).round(6), 0)

        return list(search_patterns(space, score, settings.MAX_CONDITIONS, starts))

    def _exact_rules(self, wanted: NDArray[np.bool_], limit: int) -> list[Pattern]:
        """Patterns that only `wanted` rows have, and that together cover nearly all of them. Empty if there are none.

        Each is the largest for the rows that are left. The search is led by FOIL's gain (Quinlan, "Learning
        Logical Definitions from Relations", 1990).
        """
        cases = self.response.cases
        patterns: list[Pattern] = []
        left = cases * wanted
        unwanted = cases * ~wanted
        while left.any() and len(patterns) < limit:
            # The weight counts the rows that are left and the unwanted ones.
            scores = np.column_stack([left, left + unwanted])
            prior = left.sum() / scores[:, 1].sum()
            found = self._search(scores, partial(_foil_gain, prior), [])
            if not found:
                break
            covered, selected = self._space.weigh(self._space.extents(found), scores).T
            readability = [
                settings.PREDICTOR_PER_CONDITION ** len(pattern) * self._readability_of_negations(pattern)
                for pattern in found
            ]
            sizes = np.where(covered == selected, covered * readability, 0)
            if sizes.max() < left.sum() / (2 * min(limit, settings.SUBGROUP_USUAL_EXACT_RULES)):
                break
            patterns.append(found[int(sizes.argmax())])
            left = left * ~self._space.rows_of(patterns[-1])
        return patterns if left.sum() <= settings.MAX_EXCEPTIONS * (cases @ wanted) else []

    def _readability(self, pattern: Pattern) -> float:
        return self.style.per_condition ** (len(pattern) - 1) * self._readability_of_negations(pattern)

    def _readability_of_negations(self, pattern: Pattern) -> float:
        return settings.PER_NEGATION ** int(self._space.negated[list(pattern)].sum())


def _score_test(sums: Floats, total: float) -> Floats:
    """The score statistic of a pattern, from its sums of residuals and weights. `total` is that of all weights."""
    residuals = sums[..., 0]
    weights = sums[..., 1]
    return residuals**2 / (weights * (1 - weights / total) + settings.SUBGROUP_DAMPING)


def _foil_gain(prior: float, sums: Floats) -> Floats:
    """The wanted rows that a pattern covers, times the logarithm of its precision over the `prior` one."""
    covered = sums[..., 0]
    selected = sums[..., 1]
    precision = (np.abs(covered) + 1e-9) / (np.abs(selected) + 1e-9)
    return covered * np.log(precision / prior)


class _Slope(NamedTuple):
    """What a range means, whatever its cut: that the target rises (1) or falls (-1) with a column."""

    column: int
    direction: float


def without_redundant(space: Space, response: Response, patterns: Sequence[Pattern]) -> list[Pattern]:
    """The patterns without those that only refine another one's effect.

    A model follows a steady rise with several ranges of one column. Of those, the one that says most alone is kept.
    """
    if not patterns:
        return []
    rows = list(map(space.rows_of, patterns))
    directions = np.sign(Model(response, rows).weights[1:])
    alone = Model(response, []).with_each(rows).log_likelihood.round(3)
    kept: list[Pattern] = []
    uses: Counter[object] = Counter()
    singles_first = sorted(range(len(patterns)), key=lambda place: (len(patterns[place]) > 1, -alone[place]))
    for place in singles_first:
        pattern = patterns[place]
        parts = [_meaning_of(space, c, directions[place]) for c in pattern]
        slopes = [part for part in parts if isinstance(part, _Slope)]
        # How often the list may say the same as the whole pattern, as each of its ranges, and of its column alone.
        limits: dict[object, int] = {frozenset(parts): 1}
        limits |= dict.fromkeys(slopes, settings.SUBGROUP_MAX_OF_A_COLUMN)
        if len(pattern) == 1:
            limits["alone", space.of[pattern[0]]] = settings.SUBGROUP_MAX_OF_A_COLUMN
        is_within_limits = all(uses[key] < most for key, most in limits.items())
        n_listed_alone = sum(uses[frozenset([slope])] > 0 for slope in slopes)
        only_joins_listed_slopes = len(pattern) > 1 and n_listed_alone == len(pattern)
        if is_within_limits and not only_joins_listed_slopes:
            kept.append(pattern)
            uses.update(limits.keys())
    return kept


def _meaning_of(space: Space, c: int, direction: float) -> _Slope | int:
    """The slope of a range, in a pattern whose weight has this sign. Any other condition stands for itself."""
    if not space.is_range[c]:
        return c
    is_upper_range = space.starts[c] > 0
    return _Slope(space.of[c], direction if is_upper_range else -direction)


def long_patterns_in(space: Space, alpha: float) -> list[PasskeyAndHead]:
    """The long patterns among the yes-or-no columns, found without regard to the target."""
    places = [place for place, column in enumerate(space.columns) if column.is_flag and column.attributes]
    if len(places) < settings.LONG_MIN_SIZE:
        return []
    items = Space(space.table, [space.columns[place] for place in places])
    # The one condition on each item is the first on its column in the larger space.
    ids = [int(space.on([place])[0]) for place in places]
    return [
        PasskeyAndHead(tuple(sorted(ids[c] for c in long.passkey)), [ids[c] for c in long.head])
        for long in long_patterns(item_links(items, Correction(len(items), alpha)))
    ]
