"""Puts a pattern for a target into words. Each number in a sentence can be counted again in the user's table."""

import math
from collections.abc import Sequence

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.effects import Figures
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.wording import amount, counted, number, share


class SubgroupSentences:
    """`patterns` has the words and the rows of each finding for the target."""

    def __init__(self, table: ScaledTable, outcome: Outcome, patterns: Sequence[tuple[str, Flags]]) -> None:
        self._cases = table.cases
        self._noun = table.noun
        self._target = outcome.target
        self._values = outcome.values
        self._tested = outcome.tested(table)
        self._known = ~np.isnan(outcome.values)
        self._patterns = patterns

    def __call__(self, place: int, figures: Figures) -> str | None:
        """The sentence for a pattern. None if its effect shows neither in all rows nor beside another finding."""
        words, rows = self._patterns[place]
        if self._evidence(rows, self._known) * figures.direction > settings.VISIBLE_Z:
            return self.plainly(place, figures, self._odds(figures))
        among = self._where_it_shows(place, figures.direction)
        if among is None:
            return None
        others, within = among
        own = f"the {self._cases.count(rows & within):,} with {words}"
        comparison = self._compared(own, rows & within, within & ~rows, "for the others", figures.direction)
        return f"Take the {self._cases.count(within):,} {self._noun}s {others}. {comparison}."

    def plainly(self, place: int, figures: Figures, more: str = "") -> str:
        """The pattern's own figure against the overall one."""
        words, rows = self._patterns[place]
        own = f"the {counted(figures.support, self._noun)} with {words}"
        return f"{self._compared(own, rows, self._known, 'overall', figures.direction)}{more}."

    def _evidence(self, rows: Flags, within: Flags) -> float:
        """How far the target is higher in `rows` than in the others of `within`, in standard errors."""
        cases = self._cases
        parts = [within & rows, within & ~rows]
        sizes = list(map(cases.count, parts))
        if not min(sizes):
            return 0
        variance = cases.mean((self._tested - cases.mean(self._tested, within)) ** 2, within)
        lead = cases.mean(self._tested, parts[0]) - cases.mean(self._tested, parts[1])
        return lead / math.sqrt(variance * (1 / sizes[0] + 1 / sizes[1])) if variance else 0

    def _where_it_shows(self, place: int, direction: int) -> tuple[str, Flags] | None:
        """The rows with or without another finding, among which the pattern's effect shows most clearly."""
        rows = self._patterns[place][1]
        best = None
        most = settings.VISIBLE_Z
        for j, (words, other) in enumerate(self._patterns):
            if j == place:
                continue
            for text, within in ((f"with {words}", other), (f"that do not have {words}", self._known & ~other)):
                evidence = direction * self._evidence(rows, within)
                if evidence > most:
                    best = (text, within)
                    most = evidence
        return best

    def _compared(self, own: str, rows: Flags, others: Flags, where: str, direction: int) -> str:
        """Set the target's figure in `rows` against that in `others`. `own` and `where` describe those rows."""
        cases = self._cases
        name = self._target.name
        if self._target.kind != "number":
            first, second = (share(cases.mean(self._values, part)) for part in (rows, others))
            return f"Of {own}, {first} have {name}, against {second} {where}"
        if self._target.is_rating:
            first, second = (number(cases.mean(self._values, part)) for part in (rows, others))
            return f"In {own}, {name} averages {first}, against {second} {where}"
        medians = [cases.median(self._values, part) for part in (rows, others)]
        first, second = map(number, medians)
        if first != second and (medians[0] - medians[1]) * direction > 0:
            return f"In {own}, the median of {name} is {first}, against {second} {where}"
        # Many rows share the median, so tell the share on the side of it that differs.
        middle = medians[1]
        sides = {"above": self._values > middle, "below": self._values < middle}
        shares = {
            word: [cases.mean(side.astype(float), part) for part in (rows, others)] for word, side in sides.items()
        }
        word = max(shares, key=lambda word: abs(shares[word][0] - shares[word][1]))
        first, second = map(share, shares[word])
        return f"Of {own}, {first} have {name} {word} {middle:.15g}, against {second} {where}"

    def _odds(self, figures: Figures) -> str:
        if self._target.kind == "number" or len(self._patterns) == 1:
            return ""
        # Where a pattern has one outcome only, the size of its weight is set by the ridge and means nothing.
        is_vast = abs(figures.effect) > settings.SUBGROUP_MAX_STATED_EFFECT or figures.rate in (0, 1)
        size = "far" if is_vast else f"{amount(math.exp(abs(figures.effect)))} times"
        return f"; given the other findings, the odds are {size} {'higher' if figures.effect > 0 else 'lower'}"
