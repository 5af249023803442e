"""Findings as scikit-learn estimators. Scaling and mining happen in `fit` alone, so cross-validation leaks nothing."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.study import Condition, DataSource, Outcome, Study, Target
from deltagraph.thresholds import whole_number
from deltagraph.wording import listing

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
    from sklearn.linear_model import LogisticRegression
    from sklearn.utils.multiclass import check_classification_targets, type_of_target
    from sklearn.utils.validation import (
        check_array,
        check_consistent_length,
        check_is_fitted,
        column_or_1d,
        validate_data,
    )
except ImportError as error:
    raise ImportError(
        'deltagraph.sklearn needs scikit-learn 1.6 or later. In the deltagraph folder, run: pip install ".[sklearn]"'
    ) from error

__all__ = ["PatternClassifier", "PatternFeatures"]

_MOST_CLASSES = 20
"""`PatternFeatures` takes a `y` with more distinct numbers as a number, and not as classes."""
_INVERSE_PENALTY = 10
"""The `C` of the logistic regression. The patterns are few and have been selected, so they need little shrinking."""
_MOST_ITERATIONS = 1000
"""Its `max_iter`. Patterns without an exception make it converge slowly."""


class _PatternEstimator(BaseEstimator):
    def __init__(self, max_patterns: int = 10, alpha: float | None = None) -> None:
        self.max_patterns = max_patterns
        self.alpha = alpha

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def _source(self, X: Any, reset: bool) -> DataSource:
        """The columns of a frame or an array, under the names that they had in `fit`."""
        if hasattr(X, "column_names") and hasattr(X, "to_pandas"):
            # scikit-learn does not know the columns of an Arrow table.
            X = X.to_pandas()
        is_frame = hasattr(X, "columns")
        if not is_frame:
            X = check_array(X, dtype=None, ensure_all_finite="allow-nan", estimator=self)
        validate_data(self, X, reset=reset, skip_check_array=True)
        names = self._column_names()
        if not is_frame:
            X = dict(zip(names, X.T, strict=True))
        elif list(X.columns) != names:
            X = dict(zip(names, (X[name] for name in X.columns), strict=True))
        return DataSource(X, {"shape": "table", "objects": False})

    def _column_names(self) -> list[str]:
        return list(map(str, getattr(self, "feature_names_in_", [f"x{i}" for i in range(self.n_features_in_)])))

    def _find(self, X: Any, y: NDArray[Any] | None, numeric: bool = False) -> DataSource:
        source = self._source(X, reset=True)
        limit = whole_number(self.max_patterns, "max_patterns", least=1)
        study = Study(source)
        if y is None:
            self.findings_ = study.findings(limit) if self.alpha is None else study.findings(limit, self.alpha)
            return source
        check_consistent_length(X, y)
        values = np.unique(y)
        if len(values) < 2:
            samples = "1 sample" if len(y) == 1 else f"{len(y)} samples"
            raise ValueError(f"y has one class only ({samples}). Give it at least two.")
        if numeric:
            outcomes = [Outcome(Target(name="y", column="", kind="number"), y.astype(float))]
        else:
            # Of two classes, the second tells all.
            classes = values[1:] if len(values) == 2 else values
            outcomes = [
                Outcome(Target(name=f"y={value}", column="", kind="value"), (y == value).astype(float))
                for value in classes
            ]
        self.findings_ = study.predictors(outcomes, limit, self.alpha)
        return source

    def _matches(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self, "findings_")
        return self.findings_.match(self._source(X, reset=False)).astype(np.float64)

    def _own_matches(self, source: DataSource) -> NDArray[np.bool_]:
        """The patterns of the rows that were fitted, which need not be read again."""
        return self.findings_.recipe.rows_with(source.table, [row.attributes for row in self.findings_])


def _labels(y: Any) -> NDArray[Any]:
    """`y` as a flat array, or an error if some of it is missing."""
    y = column_or_1d(np.asarray(y), warn=True)
    # NaN and NaT are the only values that differ from themselves.
    gaps = np.array([_is_missing(label) for label in y]) if y.dtype == object else y != y
    if gaps.any():
        raise ValueError(
            f"Input y contains NaN: {gaps.sum():,} of its values are missing. Drop those rows, or fill them in."
        )
    return y


def _is_missing(label: object) -> bool:
    return label is None or str(label) in ("nan", "<NA>", "NaT")


def _holds_numbers(y: NDArray[Any]) -> bool:
    """Whether `y` is a quantity, and not classes."""
    if y.dtype.kind not in "iuf":
        return False
    return type_of_target(y) == "continuous" or len(np.unique(y)) > _MOST_CLASSES


def _renamed(condition: Condition, names: dict[str, str]) -> str:
    """The name of a condition under other names for its columns."""
    pieces = []
    rest = condition.name
    for name in condition.origin.columns:
        before, _, rest = rest.partition(name)
        pieces += [before, names.get(name, name)]
    return "".join([*pieces, rest])


class PatternFeatures(TransformerMixin, _PatternEstimator):
    """Turns a table into a column of 0 and 1 for each of a few patterns.

    With `y`, these are the patterns that go with it. Without, they are the findings of the table itself.

    Args:
        max_patterns: The most patterns.
        alpha: Keep only patterns that are more than chance at this level. By default, with `y` a pattern needs less
            evidence than that, which predicts better, and without `y` the level is 0.05.

    Attributes:
        findings_: The patterns, as `Findings`.

    >>> import pandas as pd
    >>> orders = pd.read_csv("examples/orders.csv")
    >>> features = PatternFeatures(max_patterns=1).set_output(transform="pandas")
    >>> features.fit_transform(orders.drop(columns="returned"), orders["returned"]).columns.tolist()
    ['category=shoes & price>=77']
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Scale the columns of `X`, and find the patterns. `y` can hold classes or numbers."""
        y = None if y is None else check_array(_labels(y), ensure_2d=False, dtype=None)
        self._find(X, y, numeric=y is not None and _holds_numbers(y))
        return self

    def transform(self, X: Any) -> NDArray[np.float64]:
        """For each row and each pattern, 1 if the row has the pattern.

        Without any pattern there is one column of ones, named "all rows", so that a pipeline can go on.
        """
        matches = self._matches(X)
        return matches if self.findings_ else np.ones((len(matches), 1))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The name of each pattern: its conditions, joined by "&"."""
        check_is_fitted(self, "findings_")
        if input_features is not None:
            if hasattr(self, "feature_names_in_") and list(input_features) != list(self.feature_names_in_):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(f"input_features should have length equal to {self.n_features_in_}")
        own = self._column_names()
        names = dict(zip(own, own if input_features is None else map(str, input_features), strict=True))
        conditions = self.findings_.recipe.conditions
        patterns = [" & ".join(_renamed(conditions[name], names) for name in row.attributes) for row in self.findings_]
        return np.array(patterns or ["all rows"], dtype=object)


class PatternClassifier(ClassifierMixin, _PatternEstimator):
    """Predicts a class from a few patterns, by logistic regression. ``print(model)`` shows them.

    Args:
        max_patterns: The most patterns.
        alpha: Keep only patterns that are more than chance at this level. By default a pattern needs less
            evidence than that, which predicts better.

    Attributes:
        findings_: The patterns, as `Findings`.
        classes_: The classes.
        coef_: The weight of each pattern in log odds: a row for each class, or one row for the second of two.
        intercept_: The log odds of a row without any pattern.

    >>> import pandas as pd
    >>> orders = pd.read_csv("examples/orders.csv")
    >>> model = PatternClassifier(max_patterns=2).fit(orders.drop(columns="returned"), orders["returned"])
    >>> print(model)
    Log odds of yes:
      -2.17  to start with
      +2.42  if category=shoes and price>=77
      +0.93  if payment=invoice
    """

    def fit(self, X: Any, y: Any) -> Self:
        """Scale the columns of `X`, find the patterns that go with the classes in `y`, and weigh them."""
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        y = _labels(y)
        check_classification_targets(y)
        source = self._find(X, y)
        self.classes_, counts = np.unique(y, return_counts=True)
        if self.findings_:
            regression = LogisticRegression(C=_INVERSE_PENALTY, max_iter=_MOST_ITERATIONS)
            regression.fit(self._own_matches(source), y)
            self.coef_ = regression.coef_
            self.intercept_ = regression.intercept_
        else:
            self.intercept_ = np.log(counts[1:] / counts[0] if len(counts) == 2 else counts / len(y))
            self.coef_ = np.empty((len(self.intercept_), 0))
        return self

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """The log odds of the second of two classes, or else a score for each class."""
        scores = self._matches(X) @ self.coef_.T + self.intercept_
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """For each row, the chance of each class."""
        scores = self.decision_function(X)
        scores = np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores
        return np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))

    def predict(self, X: Any) -> NDArray[Any]:
        """For each row, the most likely class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __str__(self) -> str:
        if not hasattr(self, "coef_"):
            return repr(self)
        heading = "Log odds of" if len(self.coef_) == 1 else "Score for"
        # Of two classes, only the second has weights.
        classes = self.classes_[-len(self.coef_) :]
        lines = []
        for name, start, weights in zip(classes, self.intercept_, self.coef_, strict=True):
            lines.append(f"{heading} {name}:")
            lines.append(f"{start:+7.2f}  to start with")
            for weight, row in zip(weights, self.findings_, strict=True):
                lines.append(f"{weight:+7.2f}  if {listing(row.attributes)}")
        return "\n".join(lines)
