"""Puts a pattern for a target into words. Each number in a sentence can be counted again in the user's table."""

import math
from collections.abc import Sequence

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.effects import Figures
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.discovery.text import numbers_apart, shares_apart
from deltagraph.wording import amount, counted

_MAJORITY = 2 / 3
"""The figure of a larger group is over twice as near the overall one as that of the other rows, which is then told."""


def is_majority(support: int, total: int) -> bool:
    """Whether a sentence is about the rows outside a pattern."""
    return _MAJORITY * total < support < total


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

    def __call__(self, place: int, figures: Figures, opposite: str) -> str | None:
        """The sentence for a pattern. None if its effect shows neither in all rows nor beside another finding."""
        words, rows = self._patterns[place]
        if self._evidence(rows, self._known) * figures.direction > settings.VISIBLE_Z:
            return self.plainly(place, figures, opposite, with_odds=True)
        among = self._where_it_shows(place, figures.direction)
        if among is None:
            return None
        others, within = among
        own = f"the {self._cases.count(rows & within):,} with {words}"
        comparison = self._compared(own, [rows & within, within & ~rows], "the others", figures.direction)
        return f"Take the {self._cases.count(within):,} {self._noun}s {others}. {comparison}."

    def plainly(self, place: int, figures: Figures, opposite: str, with_odds: bool = False) -> str:
        """The figure of the side that differs, against that of the rest. A pattern of most rows is itself the rest.

        `opposite` has the words for the rows outside the pattern, if there are any.
        """
        words, rows = self._patterns[place]
        others = self._known & ~rows
        n_others = self._cases.count(others)
        if is_majority(figures.support, figures.support + n_others):
            which = f"with {opposite}" if opposite else f"outside the group with {words}"
            own = f"the {counted(n_others, self._noun)} {which}"
            rest = f"the {figures.support:,} with {words}" if opposite else f"the {figures.support:,} in it"
            parts, side = [others, rows, self._known], -1
        else:
            own = f"the {counted(figures.support, self._noun)} with {words}"
            rest = "the others"
            parts, side = [rows, others, self._known], 1
        odds = self._odds(figures, side) if with_odds else ""
        return f"{self._compared(own, parts, rest, side * figures.direction)}{odds}."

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

    def _compared(self, own: str, parts: list[Flags], rest: str, direction: int) -> str:
        """Set the target's figure in the first part of the rows against that in the second. A third is all rows.

        `own` and `rest` describe the first two parts.
        """
        cases = self._cases
        name = self._target.name

        def against(figures: list[str], word: str) -> str:
            overall = f" ({figures[2]} overall)" if len(figures) > 2 else ""
            return f"against {figures[1]} {word} {rest}{overall}"

        if self._target.kind != "number":
            shares = shares_apart(*(cases.mean(self._values, part) for part in parts))
            return f"Of {own}, {shares[0]} have {name}, {against(shares, 'of')}"
        if self._target.is_rating:
            means = numbers_apart(*(cases.mean(self._values, part) for part in parts))
            return f"In {own}, {name} averages {means[0]}, {against(means, 'in')}"
        medians = [cases.median(self._values, part) for part in parts]
        if (medians[0] - medians[1]) * direction > 0:
            texts = numbers_apart(*medians)
            return f"In {own}, the median of {name} is {texts[0]}, {against(texts, 'in')}"
        # Many rows share the median, so tell the share on the side of it that differs.
        middle = medians[1]
        sides = {"above": self._values > middle, "below": self._values < middle}
        by_side = {word: [cases.mean(side.astype(float), part) for part in parts] for word, side in sides.items()}
        word = max(by_side, key=lambda word: abs(by_side[word][0] - by_side[word][1]))
        shares = shares_apart(*by_side[word])
        return f"Of {own}, {shares[0]} have {name} {word} {middle:.15g}, {against(shares, 'of')}"

    def _odds(self, figures: Figures, side: int) -> str:
        """`side` is -1 if the sentence is about the rows outside the pattern."""
        if self._target.kind == "number" or len(self._patterns) == 1:
            return ""
        # Where a pattern has one outcome only, the size of its weight is set by the ridge and means nothing.
        is_vast = abs(figures.effect) > settings.SUBGROUP_MAX_STATED_EFFECT or figures.rate in (0, 1)
        size = "far" if is_vast else f"{amount(math.exp(abs(figures.effect)))} times"
        whose = "the odds are" if side > 0 else "the odds of the former are"
        return f"; given the other findings, {whose} {size} {'higher' if side * figures.effect > 0 else 'lower'}"
