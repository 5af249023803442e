"""A generalised linear model, logistic or linear, whose features are patterns.

Rows that have the same patterns are one cell, so a fit costs by the cells and not by the rows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags, Floats, Places
from deltagraph.discovery.stats import TINY, chernoff_gain, sigmoid

_RIDGE = 0.03
"""Keeps the weights finite where a pattern has only one outcome."""
_HELD_AT_ZERO = 1e30
"""A ridge so steep that it takes a feature out of the model."""
_MOST_STEPS = 30
"""Newton's method stops after this many steps, even if it has not converged."""
_CONVERGED = 1e-3
"""It has converged if no fit's Newton decrement, which is twice the gain that a step promises, reaches this."""
_LONGEST_STEP = 4
"""One step changes no weight by more than this, in log odds."""
_SHORTENING = 4
"""A step that would lower the likelihood is divided by this, and tried again."""
_LINEAR_RIDGE = 1e-6
"""Keeps a linear fit solvable where some patterns follow from others."""
_INTERCEPT_RIDGE = 1e-9
"""The intercept is practically free."""
_LEAST_UNEXPLAINED = 1e-6
"""The share of the variance that even a perfect linear fit is taken to leave, so that its likelihood is finite."""
_FITTED_DIGITS = 9
"""Fitted values that agree in this many decimals differ only by rounding."""
_BINS = 64
"""Chernoff's bound is computed on histograms with this many bins. It affects only the speed and the last digits."""


class Fits(NamedTuple):
    log_likelihood: Floats
    weights: Floats
    """A row for each fit: the intercept, and then the weight of each pattern."""


class Response(NamedTuple):
    """What a model fits: each row's value `y`, and the cases in it. With `logistic`, the values are 0 and 1."""

    y: Floats
    cases: Floats
    logistic: bool

    @property
    def mean(self) -> float:
        return float(self.cases @ self.y / self.cases.sum())


class Model:
    """The fit of a response to the patterns whose rows are `features`."""

    def __init__(self, response: Response, features: Sequence[Flags]) -> None:
        y, self._cases, self._logistic = response
        # A linear fit would lose its digits to a large mean.
        self._centre = 0 if self._logistic else response.mean
        self._y = y - self._centre
        self._weighted = self._cases * self._y
        self._n = float(self._cases.sum())
        self._squares = float(self._weighted @ self._y)
        self._cell = np.zeros(len(y), np.intp)
        self._design = np.ones((1, 1))
        for rows in features:
            # Split each cell in two by the feature, and number the halves that have rows.
            split = 2 * self._cell + rows
            used = np.bincount(split, minlength=2 * len(self._design)) > 0
            halves = np.flatnonzero(used)
            self._cell = (np.cumsum(used) - 1)[split]
            self._design = np.column_stack([self._design[halves // 2], halves % 2])
        self._counts = np.bincount(self._cell, self._cases).astype(float)
        self._sums = np.bincount(self._cell, self._weighted).astype(float)
        start = np.zeros((1, self._design.shape[1]))
        start[0, 0] = _logit(self._sums.sum() / self._n) if self._logistic else 0
        fit = self._fit(self._design, self._counts[None], self._sums[None], start)
        self.log_likelihood = float(fit.log_likelihood[0])
        self.weights = fit.weights[0]

    def fitted(self) -> Floats:
        """Each row's expected value."""
        by_cell = self._design @ self.weights
        expected = sigmoid(by_cell) if self._logistic else self._centre + by_cell
        return expected[self._cell]

    def scores(self) -> Floats:
        """Each row's residual and weight, as (rows, 2): the first two derivatives of the log-likelihood."""
        fitted = self._design @ self.weights
        if self._logistic:
            chance = sigmoid(fitted)[self._cell]
            return np.column_stack([self._weighted - self._cases * chance, self._cases * chance * (1 - chance)])
        residuals = self._y - fitted[self._cell]
        variance = max(float(self._cases @ residuals**2) / self._n, self._least_variance)
        return np.column_stack([self._cases * residuals / variance, self._cases / variance])

    def with_each(self, candidates: Sequence[Flags]) -> Fits:
        """The fits with each one of the candidates added, as the last feature."""
        n_cells = len(self._design)
        inside = [np.flatnonzero(rows) for rows in candidates]
        counts = np.array([np.bincount(self._cell[rows], self._cases[rows], n_cells) for rows in inside], float)
        sums = np.array([np.bincount(self._cell[rows], self._weighted[rows], n_cells) for rows in inside], float)
        # Each cell appears twice: first without the candidate, and then with it.
        design = np.column_stack([np.tile(self._design, (2, 1)), np.repeat([0, 1], n_cells)])
        start = np.tile(np.append(self.weights, 0), (len(candidates), 1))
        counts = np.hstack([self._counts - counts, counts])
        sums = np.hstack([self._sums - sums, sums])
        used = counts.any(axis=0)
        return self._fit(design[used], counts[:, used], sums[:, used], start)

    def gains(self, bounded: bool = False) -> Floats:
        """For each pattern, the log-likelihood that is lost without it. If `bounded`, see `bound_on_gain`."""
        size = self._design.shape[1]
        if size == 1:
            return np.empty(0)
        dropped = np.eye(size, dtype=bool)[1:]
        without = self._fit(self._design, self._counts[None], self._sums[None], self.weights * ~dropped, dropped)
        gains = self.log_likelihood - without.log_likelihood
        if self._logistic or not bounded:
            return gains
        for place in range(1, size):
            others = np.delete(self._design, place, axis=1)
            fitted = self._design @ without.weights[place - 1]
            gains[place - 1] = min(gains[place - 1], self._bound(self._cell, others, self._design[:, place], fitted))
        return gains

    def bound_on_gain(self, candidate: Flags) -> float:
        """The most that a further pattern's gain may count, whatever the distribution of the numbers is.

        A linear model's gain takes the residuals to be normal. If they are skewed, as where most numbers are 0, a few
        rows with high values would pass for a pattern. This is the gain of Chernoff's bound under the residuals' own
        distribution. A logistic model needs none.
        """
        if self._logistic:
            return math.inf
        n_cells = len(self._design)
        design = np.tile(self._design, (2, 1))
        return self._bound(self._cell + n_cells * candidate, design, np.repeat([0, 1], n_cells), design @ self.weights)

    def _bound(self, cells: Places, others: Floats, feature: Floats, fitted: Floats) -> float:
        """`bound_on_gain` of a `feature`, given the fit to the `others`. All but `cells` have an entry per cell."""
        counts = np.bincount(cells, self._cases, len(feature)).astype(float)
        weighted = others.T * counts
        curvature = weighted @ others + _LINEAR_RIDGE * np.eye(others.shape[1])
        # The part of the feature that the others do not explain.
        own = feature - others @ np.linalg.solve(curvature, weighted @ feature)
        residuals = self._y - fitted[cells]
        total = float(own @ np.bincount(cells, self._cases * residuals, len(feature)))
        if counts @ own**2 < _LINEAR_RIDGE:
            return 0.0
        # Residuals spread differently from one fitted value to the next. Each counts as far as it adds to the total.
        alike = np.unique(fitted.round(_FITTED_DIGITS), return_inverse=True)[1]
        leverage = np.bincount(alike, counts * own**2) / np.maximum(np.bincount(alike, counts), 1)
        values, shares = _histogram(residuals, self._cases * leverage[alike][cells])
        shares /= shares.sum()
        return chernoff_gain(total, *_histogram(own, counts), values - shares @ values, shares)

    @property
    def _least_variance(self) -> float:
        return _LEAST_UNEXPLAINED * self._squares / self._n + TINY

    def _fit(
        self, design: Floats, counts: Floats, sums: Floats, weights: Floats, dropped: Flags | bool = False
    ) -> Fits:
        """Fit several models at once. `design` is (cells, features), and the others have a row for each fit.

        The weights of the `dropped` features are held at 0.
        """
        size = design.shape[1]
        ridge = np.full(size, _RIDGE if self._logistic else _LINEAR_RIDGE)
        ridge[0] = _INTERCEPT_RIDGE
        ridges = (ridge + _HELD_AT_ZERO * dropped)[..., None] * np.eye(size)
        products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)

        def solve(cell_weights: Floats, gradient: Floats) -> Floats:
            curvature = (cell_weights @ products).reshape(-1, size, size) + ridges
            return np.linalg.solve(curvature, gradient[..., None])[..., 0]

        if not self._logistic:
            moments = sums @ design
            weights = solve(counts, moments)
            variance = (self._squares - (weights * moments).sum(axis=1)) / self._n
            return Fits(-self._n / 2 * np.log(np.maximum(variance, self._least_variance)), weights)

        def log_likelihood(weights: Floats) -> Floats:
            fitted = weights @ design.T
            softplus = np.maximum(fitted, 0) + np.log1p(np.exp(-np.abs(fitted)))
            return (sums * fitted - counts * softplus).sum(axis=1) - weights**2 @ ridge / 2

        # Newton's method. A fit whose step would lower its likelihood tries again with a shorter one.
        best = log_likelihood(weights)
        length = np.ones(len(weights))
        for _ in range(_MOST_STEPS):
            chance = sigmoid(weights @ design.T)
            gradient = (sums - counts * chance) @ design - ridge * weights
            step = solve(counts * chance * (1 - chance), gradient)
            if (step * gradient).sum(axis=1).max() < _CONVERGED:
                break
            too_long_by = np.maximum(1, np.abs(step).max(axis=1) / _LONGEST_STEP)
            tried = weights + step * (length / too_long_by)[:, None]
            reached = log_likelihood(tried)
            better = reached >= best
            weights = np.where(better[:, None], tried, weights)
            best = np.maximum(best, reached)
            length = np.where(better, 1, length / _SHORTENING)
        return Fits(best, weights)


def _histogram(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the weight of the values in each of some bins of equal width, without the empty bins."""
    lowest = values.min()
    bins = ((values - lowest) * (_BINS / (values.max() - lowest + 1e-100))).astype(np.intp)
    totals = np.bincount(bins, weights).astype(float)
    used = totals > 0
    return np.bincount(bins, weights * values)[used] / totals[used], totals[used]


def _logit(share: float) -> float:
    return float(np.log((share + 1e-6) / (1 - share + 1e-6)))
