"""Guesses that a column's numbers are no plain measurements: a code for a missing value, weights, counts or codes."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from deltagraph.context.tables.scaling.column_names import is_id_name, names_labels, words_of
from deltagraph.context.tables.values.cells import FEW_NUMBERS
from deltagraph.contingency import Codes, Counts, Floats, n_distinct_rows

_FEWEST_SENTINELS = 3
"""A number must occur this often to be taken as the code for a missing value."""
_LEAST_STEPS_APART = 1.5
"""A lone negative number is a sentinel if it lies more than this many usual steps below the next number."""
_COUNT_NAMES = {"count", "counts", "n", "freq", "frequency", "cnt"}
"""Only a column with one of these names can be taken as the count of each row."""
_WEIGHT_WORDS = {"weight", "weights", "wgt", "wt", "wght", "pweight", "fnlwgt", "finalwt"}
"""Only a column with one of these words in its name can be taken as a survey weight."""
_SURVEY_WORDS = {"survey", "sample", "sampling", "design", "final", "post", "pweight", "fnlwgt", "finalwt"}
"""One of these words in the name settles that such a weight is a survey's."""
_USUAL_MEAN_WEIGHTS = (0.5, 2.5)
"""Without such a word, the column's mean must lie in this range, as a body weight's does not."""


def sentinel_among(points: Floats, counts: Counts) -> float | None:
    """A number such as -999 that stands for a missing value: it recurs, and lies apart from all the others.

    `points` are the distinct numbers of a column, ascending, and `counts` has how often each occurs.
    """
    if len(points) < 3 or not np.isfinite(points[[0, -1]]).all():
        return None
    if counts[0] >= _FEWEST_SENTINELS and _is_low_code(points[0], points[1:]):
        return float(points[0])
    if counts[-1] >= _FEWEST_SENTINELS and _is_high_code(points[-1], points[:-1]):
        return float(points[-1])
    return None


def _is_nines(point: float) -> bool:
    return re.fullmatch(r"9{2,}(\.9+)?", f"{abs(point):.15g}") is not None


def _is_high_code(point: float, others: np.ndarray) -> bool:
    """Whether the highest number is a code: all nines, and further from the others than they are from each other."""
    spread = np.ptp(others)
    return _is_nines(point) and bool(point - others[-1] > spread > 2)


def _is_low_code(point: float, others: np.ndarray) -> bool:
    """Whether a negative number is a code: round or all nines, and either the only negative one or far below all."""
    is_round = re.fullmatch(r"[1-9]0*", f"{-point:.15g}") is not None
    if point >= 0 or not (is_round or _is_nines(point)):
        return False
    gap = others[0] - point
    is_only_negative = others[0] >= 0
    if is_only_negative and gap > _LEAST_STEPS_APART * np.median(np.diff(others)):
        is_symmetric_scale = len(others) <= 2 and point == -others[-1]
        return not is_symmetric_scale
    return bool(gap > np.ptp(others))


def holds_survey_weights(name: str, numbers: Floats) -> bool:
    """Whether a measurement is named as a weight, and either named as a survey's or scaled as one, around 1."""
    words = set(words_of(name))
    if words.isdisjoint(_WEIGHT_WORDS) or np.isnan(numbers).any() or numbers.min() < 0:
        return False
    low, high = _USUAL_MEAN_WEIGHTS
    is_scaled_as_one = words <= _WEIGHT_WORDS and low <= numbers.mean() <= high
    return bool(words & _SURVEY_WORDS or is_scaled_as_one)


def holds_row_counts(name: str, numbers: Floats, categories: Iterable[Codes]) -> bool:
    """Whether a column looks like the count of a GROUP BY: named so, whole, and beside distinct `categories`."""
    if name.casefold() not in _COUNT_NAMES:
        return False
    are_counts = ((numbers == np.floor(numbers)) & (numbers >= 0)).all()
    return bool(are_counts and n_distinct_rows(list(categories)) == len(numbers))


def holds_codes(name: str, values: Sequence[str]) -> bool:
    """Whether a column is named as a code, or has many values that all hold digits."""
    have_digits = all(any(map(str.isdigit, text)) for text in values[:FEW_NUMBERS])
    return names_labels(name) or is_id_name(name) or (have_digits and len(values) > FEW_NUMBERS)
