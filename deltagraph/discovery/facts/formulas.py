"""Columns that are a sum, a difference, a product or a ratio of others."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.facts.clause import Clause
from deltagraph.discovery.information import Associations
from deltagraph.discovery.stats import TINY
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column
from deltagraph.wording import number

_MOST_DECIMALS = 6
"""Numbers with more decimal places are taken as not rounded."""
_HALF_A_STEP = 0.51
"""How far rounding moves a number, in units of its last decimal place, with a margin for the error of floats."""
_FLOAT_ERROR = 1e-9
"""The relative error that is allowed for the arithmetic of floats."""


class Formula(NamedTuple):
    """`result` is the sum of the `operands`, or `factor` times their product, but for the rows `broken`."""

    result: Column
    operands: list[Column]
    is_product: bool
    broken: Flags
    factor: float = 1
    is_exact: bool = True

    def clause(self) -> Clause:
        text = (" × " if self.is_product else " + ").join(column.name for column in self.operands)
        if self.factor != 1:
            text += f" × {number(self.factor)}" if self.factor > 1 else f" / {number(1 / self.factor)}"
        sign = "=" if self.is_exact else f"is within {settings.FORMULA_LOOSE_ERROR:.0%} of"
        return Clause("formula", [self.result, *self.operands], f"{self.result.name} {sign} {text}", self.broken)


class _Proposal(NamedTuple):
    """A formula that has yet to be checked, with the positions of its columns."""

    result: int
    operands: list[int]
    is_product: bool


class _Fit(NamedTuple):
    """How a formula holds. The fields are the last three of `Formula`."""

    broken: Flags
    factor: float = 1
    is_exact: bool = True


def find_formulas(associations: Associations, tied: Flags) -> Iterator[Formula]:
    """A difference is given as its sum, and a ratio as its product."""
    places = [place for place, column in enumerate(associations.columns) if _holds_amounts(column)]
    places = [place for place in places if tied[place, places].any()]
    if len(places) < 3:
        return
    search = _Search([associations.columns[place] for place in places], associations.cases)
    strengths = np.triu(np.abs(associations.correlations[np.ix_(places, places)]), 1)
    strongest = np.argsort(-strengths, axis=None, kind="stable")[: settings.FORMULA_MAX_PAIRS]
    pairs = [divmod(int(at), len(places)) for at in strongest if strengths.flat[at] >= settings.FORMULA_MIN_CORRELATION]
    found: dict[frozenset[int], Formula] = {}
    for result, operands, is_product in [*search.long_sums(), *search.triples(pairs)]:
        members = frozenset([result, *operands])
        # A sum without its rarest term would hold too, but for a few rows.
        is_known = any(members <= known for known in found)
        formula = None if is_known else search.checked(result, sorted(operands), is_product)
        if formula is not None:
            found[members] = formula
    yield from found.values()


def _holds_amounts(column: Column) -> bool:
    return column.axis == "number" and column.numbers is not None and not column.is_derived


def rounding_step(numbers: Floats) -> float:
    """The last decimal place that the numbers are written with, such as 0.01. It is 0 if they are not rounded."""
    numbers = numbers[np.isfinite(numbers)]
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = numbers * 10**decimals
        if np.count_nonzero(np.abs(scaled - np.rint(scaled)) > 1e-6) <= settings.MAX_EXCEPTIONS * len(numbers):
            return 10.0**-decimals
    return 0


class _Search:
    """Proposes formulas from a sample, and checks them on all rows. Columns are known by their position."""

    def __init__(self, columns: Sequence[Column], cases: Cases) -> None:
        self._columns = columns
        self._cases = cases
        self._sample = np.array([column.order()[cases.sample(settings.SMALL_SAMPLE)] for column in columns])
        self._sample[~np.isfinite(self._sample)] = np.nan
        self._steps = np.array([rounding_step(numbers) for numbers in self._sample])

    def triples(self, pairs: list[tuple[int, int]]) -> Iterator[_Proposal]:
        """For each pair, the third columns that complete a sum or a product in most of a few rows."""
        for a, b in pairs:
            x, y = self._sample[[a, b]]
            rows = np.flatnonzero((np.abs(x) > 0) & (np.abs(y) > 0) & (x != y))
            stride = max(1, len(rows) // settings.FORMULA_PROBES)
            rows = rows[::stride][: settings.FORMULA_PROBES]
            if len(rows) >= settings.FORMULA_MIN_ROWS:
                yield from self._completions(a, b, self._sample[:, rows])

    def _completions(self, a: int, b: int, probes: Floats) -> Iterator[_Proposal]:
        """The formulas that a third column makes with `a` and `b`. `probes` has a few numbers of each column."""
        slack = self._slack(self._steps[[a, b]].max(), self._steps)[:, None] + _FLOAT_ERROR * np.abs(probes)
        logs = np.log(np.where(np.abs(probes) > 0, np.abs(probes), np.nan))
        spreads = np.ptp(np.nan_to_num(logs), axis=1, keepdims=True)
        varies = spreads > settings.FORMULA_MIN_SPREAD * settings.FORMULA_LOOSE_ERROR
        n_known = np.maximum(np.count_nonzero(~np.isnan(probes), axis=1), settings.FORMULA_PROBES / 2)
        # The third column is a + b, a - b or b - a. A product is the same in logarithms, but for a constant.
        for sign_of_a, sign_of_b, minuend in ((1, 1, None), (1, -1, a), (-1, 1, b)):
            sums = np.abs(probes - sign_of_a * probes[a] - sign_of_b * probes[b]) <= slack
            offsets = logs - sign_of_a * logs[a] - sign_of_b * logs[b]
            products = varies & (np.abs(offsets - _medians(offsets)[:, None]) <= settings.FORMULA_LOOSE_ERROR)
            for is_product, passed in ((False, sums), (True, products)):
                for c in np.flatnonzero(passed.sum(axis=1) >= settings.FORMULA_MIN_PROBES_PASSED * n_known).tolist():
                    if c not in (a, b):
                        result = c if minuend is None else minuend
                        operands = [place for place in (a, b, c) if place != result]
                        yield _Proposal(result, operands, is_product)

    def long_sums(self) -> Iterator[_Proposal]:
        """Sums of three or more columns: regress each column on all others, and see whether the weights are 0 or 1."""
        is_missing = np.isnan(self._sample)
        filled = np.flatnonzero(is_missing.mean(axis=1) < settings.MAX_EXCEPTIONS)[: settings.FORMULA_MAX_COLUMNS]
        is_complete_row = ~is_missing[filled].any(axis=0)
        numbers = self._sample[filled][:, is_complete_row]
        # A long sum has a total and at least three terms, and a regression needs more rows than columns.
        if len(filled) < 4 or numbers.shape[1] < 2 * len(filled):
            return
        varies = numbers.std(axis=1) > 0
        filled = filled[varies]
        numbers = numbers[varies]
        correlations = np.atleast_2d(np.corrcoef(numbers)) if len(filled) else np.eye(0)
        # The inverse of the correlations gives the share of each column's variance that the others leave.
        unexplained = 1 / np.linalg.inv(correlations + 1e-6 * np.eye(len(filled))).diagonal()
        for own in np.argsort(unexplained.round(6), kind="stable")[: settings.FORMULA_MAX_REGRESSIONS].tolist():
            if unexplained[own] > settings.FORMULA_MAX_UNEXPLAINED:
                break
            weights = _robust_weights(numbers, own)
            operands = np.flatnonzero(np.abs(weights - 1) < settings.FORMULA_WEIGHT_TOLERANCE)
            if len(operands) >= 3:
                yield _Proposal(int(filled[own]), filled[operands].tolist(), is_product=False)

    def checked(self, result: int, operands: list[int], is_product: bool) -> Formula | None:
        """The formula, if it holds in nearly all rows and needs each operand. The sample is asked first."""
        check = self._product if is_product else self._sum
        places = [result, *operands]
        columns = [self._columns[place] for place in places]
        if check(self._sample[places], self._steps[places], Cases(self._sample.shape[1])) is None:
            return None
        found = check(np.array([column.order() for column in columns]), self._steps[places], self._cases)
        return None if found is None else Formula(columns[0], columns[1:], is_product, *found)

    @staticmethod
    def _slack(one: float, others: Floats) -> Floats:
        """How far rounding can move a sum of two numbers with these rounding steps. Whole numbers add up exactly."""
        return np.where((one == 1) & (others == 1), 0, 1.01 * np.maximum(one, others))

    def _sum(self, numbers: Floats, steps: Floats, cases: Cases) -> _Fit | None:
        """Whether the first line of `numbers` is the sum of the others. `steps` has the rounding step of each line."""
        known = np.logical_and.reduce(np.isfinite(numbers))
        numbers = np.where(known, numbers, 0)
        slack = 0 if (steps == 1).all() else _HALF_A_STEP * steps.sum()
        slack = slack + _FLOAT_ERROR * np.abs(numbers).sum(axis=0)
        broken = np.abs(numbers[0] - numbers[1:].sum(axis=0)) > slack
        if cases.count(broken) > settings.MAX_EXCEPTIONS * cases.count(known):
            return None
        for operand in numbers[1:]:
            informative = np.abs(operand) > 2 * slack
            if cases.count(informative & ~broken) < settings.FORMULA_MIN_ROWS:
                return None
        return _Fit(broken)

    def _product(self, numbers: Floats, steps: Floats, cases: Cases) -> _Fit | None:
        """Whether the first line of `numbers` is a constant times the product of the other two."""
        known = np.logical_and.reduce(np.isfinite(numbers))
        result, one, other = np.where(known, numbers, 0)
        informative = (result != 0) & (one != 0) & (other != 0)
        if cases.count(informative) < settings.FORMULA_MIN_ROWS:
            return None
        factor = cases.median(result / np.where(informative, one * other, np.nan))
        if factor <= 0:
            return None
        power = 10.0 ** round(np.log10(factor))
        factor = power if abs(factor / power - 1) < settings.NEARLY_EQUAL else float(f"{factor:.3g}")
        # A whole number among the factors is a count, and has not been rounded.
        first, second = np.where(steps[1:] == 1, 0, steps[1:])
        rounding = _HALF_A_STEP * (steps[0] + factor * (first * np.abs(other) + second * np.abs(one)))
        error = np.abs(result - factor * one * other) - rounding
        spread = min(_log_spread(operand, informative, cases) for operand in (result, one, other))
        for allowed, most in (
            (settings.FORMULA_EXACT_ERROR, settings.MAX_EXCEPTIONS),
            (settings.FORMULA_LOOSE_ERROR, 2 * settings.MAX_EXCEPTIONS),
        ):
            broken = error > allowed * np.abs(factor * one * other)
            usual = allowed + cases.median(rounding / np.where(informative, np.abs(result), np.nan))
            has_few_exceptions = cases.count(broken) <= most * cases.count(known)
            if has_few_exceptions and spread >= settings.FORMULA_MIN_SPREAD * usual:
                return _Fit(broken, factor, is_exact=allowed == settings.FORMULA_EXACT_ERROR)
        return None


def _log_spread(numbers: Floats, rows: Flags, cases: Cases) -> float:
    """The mean distance of the numbers' logarithms from their median. A factor that hardly varies explains nothing."""
    logs = np.log(np.abs(np.where(rows, numbers, 1)))
    return cases.mean(np.abs(logs - cases.median(logs, rows)), rows)


def _medians(values: Floats) -> Floats:
    """The lower median of each line, without NaN."""
    middle = np.maximum(np.count_nonzero(~np.isnan(values), axis=1) - 1, 0) // 2
    return np.sort(values, axis=1)[np.arange(len(values)), middle]


def _robust_weights(numbers: Floats, own: int) -> Floats:
    """The weights of all lines in a regression of line `own`, fitted again without the rows that fit worst."""
    others = numbers.copy()
    others[own] = 1  # The line itself makes room for the intercept.
    scales = np.maximum(np.abs(others).mean(axis=1), TINY)
    others /= scales[:, None]
    kept = np.ones(numbers.shape[1], bool)
    for _ in range(settings.FORMULA_FITTING_ROUNDS):
        design = others[:, kept]
        weights = np.linalg.solve(design @ design.T + 1e-7 * np.eye(len(design)), design @ numbers[own, kept])
        errors = np.abs(weights @ others - numbers[own])
        kept = errors <= np.quantile(errors, 1 - settings.MAX_EXCEPTIONS)
    weights[own] = 0
    return weights / scales
