"""Checks of what the tests assume: that each row is one independent case, and that each number is meant as one."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.contingency import Codes, n_distinct_rows
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases, spread_ranks
from deltagraph.discovery.table.column import Column
from deltagraph.wording import some

_FEWEST_SENTINELS = 3
"""A number must occur so often to be taken as the code for a missing value."""
_COUNT_NAMES = {"count", "counts", "n", "freq", "frequency", "cnt"}
"""Only a column with one of these names can be taken as the count of each row."""
_WEIGHT_WORDS = {"weight", "weights", "wgt", "wt", "wght", "pweight", "fnlwgt", "finalwt"}
"""Only a column with one of these words in its name can be taken as a survey weight."""
_SURVEY_WORDS = {"survey", "sample", "sampling", "design", "final", "post", "pweight", "fnlwgt", "finalwt"}
"""One of these words in the name settles that such a weight is a survey's."""
_USUAL_MEAN_WEIGHTS = (0.5, 2.5)
"""Without such a word, the column's mean must lie in this range, as a body weight's does not."""
_LEAST_STEPS_APART = 1.5
"""A lone negative number is a sentinel if it lies more than so many usual steps below the next number."""


def sentinel_of(column: Column) -> float | None:
    """A number such as -999 that stands for a missing value: it recurs, and lies apart from all the others."""
    if column.axis != "number" or column.numbers is None or len(column.labels) < 2:
        return None
    points, counts = column.cases.distinct(column.numbers, column.cases.sample(settings.NOTE_SAMPLE))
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


def is_survey_weight(column: Column) -> bool:
    """Whether a column is named as a weight, and either named as a survey's or scaled as one, around 1."""
    words = set(words_of(column.name))
    if not (column.is_measured_number and words & _WEIGHT_WORDS):
        return False
    numbers = column.order()[column.cases.sample(settings.NOTE_SAMPLE)]
    if np.isnan(numbers).any() or numbers.min() < 0:
        return False
    low, high = _USUAL_MEAN_WEIGHTS
    is_scaled_as_one = words <= _WEIGHT_WORDS and low <= numbers.mean() <= high
    return bool(words & _SURVEY_WORDS or is_scaled_as_one)


def is_count(column: Column, others: Sequence[Column]) -> bool:
    """Whether a column looks like the count of a GROUP BY: named so, whole, and beside distinct rows of categories."""
    if column.name.casefold() not in _COUNT_NAMES or column.numbers is None or column.cases.weights is not None:
        return False
    is_whole = column.numbers == np.floor(column.numbers)
    if not (is_whole & (column.numbers >= 0)).all():
        return False
    if not others or any(other.is_measured_number for other in others):
        return False
    return n_distinct_rows([other.codes for other in others]) == column.cases.n_rows


def notes_on_rows(columns: Sequence[Column], cases: Cases) -> Iterator[str]:
    """What to tell the user if the rows do not look independent."""
    measurements = [column for column in columns if column.is_measurement]
    if cases.n_rows < settings.NOTE_MIN_ROWS or cases.weights is not None or not measurements:
        return
    copies = _suspect_copies(columns, cases)
    if copies:
        yield (
            f"{copies:,} of the {cases.n_rows:,} rows are copies of others. The tests take each row as a case of its "
            "own, so they overstate the evidence. Remove the duplicates, unless they are real."
        )
    drifting = [column.name for column in measurements if column.axis == "number" and _drifts(column)]
    if len(drifting) > 1:
        yield (
            f"The rows seem to follow each other in time or place: {some(drifting)} change little from one "
            "to the next. Such columns can move together by chance, so their p-values overstate the evidence."
        )


def _drifts(column: Column) -> bool:
    """Whether each number is close to the one before it, though the table is not sorted by it."""
    numbers = column.order()[: settings.NOTE_SAMPLE]
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    if len(numbers) < settings.NOTE_MIN_ROWS or is_sorted:
        return False
    ranks = spread_ranks(numbers)
    return bool(ranks[1:] @ ranks[:-1] > settings.NOTE_HIGH_AUTOCORRELATION * (ranks @ ranks))


def _suspect_copies(columns: Sequence[Column], cases: Cases) -> int:
    """The number of rows that repeat an earlier one, if they are many and the columns are too varied to explain it."""
    sample = cases.sample(settings.NOTE_SAMPLE)
    chance_of_equal_rows = 1.0
    keys = []
    for column in columns:
        keys.append(_value_keys(column))
        counts = np.unique(keys[-1][sample], return_counts=True)[1]
        if counts.max() == 1:
            # No value of this column repeats, so no row does.
            return 0
        shares = counts / len(sample)
        chance_of_equal_rows *= float(shares @ shares)
    copies = cases.n_rows - n_distinct_rows(keys)
    by_chance = chance_of_equal_rows * cases.n_rows**2 / 2
    are_many = copies >= settings.NOTE_MANY_COPIES * cases.n_rows
    return copies if are_many and by_chance < settings.NOTE_RARE_BY_CHANCE * copies else 0


def _value_keys(column: Column) -> Codes:
    """Integers that are equal just where the column's values are."""
    if not column.is_measurement:
        return column.codes
    return np.where(np.isnan(column.order()), column.codes, column.order().view(np.int64))
