"""Checks what the tests assume: that each row is one independent case."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from deltagraph.contingency import Codes, n_distinct_rows
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases, spread_ranks
from deltagraph.discovery.table.column import Column
from deltagraph.discovery.table.repeated_entities import repeated_entities
from deltagraph.wording import some, with_verb


def notes_on_rows(
    columns: Sequence[Column], left_out: Sequence[Column], cases: Cases, flag: Callable[[str, object], str]
) -> Iterator[str]:
    """What to tell the user if the rows do not look independent. `flag` spells an option as the user would."""
    if cases.total < settings.NOTE_MIN_ROWS:
        return
    measurements = [column for column in columns if column.is_measurement]
    can_look_at_rows = cases.weights is None and bool(measurements)
    copies = _suspect_copies(columns, cases) if can_look_at_rows else 0
    entities = repeated_entities([*left_out, *columns], columns, cases)
    # In rows that are copies, any column is constant within any other that has many values.
    if entities and (entities.vary or entities.is_named or entities.key in left_out):
        key = entities.key.name
        constants = with_verb([column.name for column in entities.constants], "is", "are")
        yield (
            f"The rows are not independent: {constants} constant within each of the {entities.number:,} values of "
            f"{key}. The tests count each of the {cases.total:,} rows as a case of its own, so chance can pass for a "
            f"pattern. {flag('per', key)} makes one row for each {key}."
        )
    elif copies:
        yield (
            f"{copies:,} of the {cases.n_rows:,} rows are copies of others. The tests take each row as a case of its "
            "own, so they overstate the evidence. Remove the duplicates, unless they are real."
        )
    if not can_look_at_rows:
        return
    drifting = [column.name for column in measurements if column.axis == "number" and _drifts(column)]
    if len(drifting) > 1:
        yield (
            f"The rows seem to follow each other in time or place: {some(drifting)} change little from one "
            "to the next. Such columns can move together by chance, so their p-values overstate the evidence."
        )


def _drifts(column: Column) -> bool:
    """Whether each number is close to the one before it, though the table is not sorted by it."""
    numbers = column.order()[: settings.SAMPLE]
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    if len(numbers) < settings.NOTE_MIN_ROWS or is_sorted:
        return False
    ranks = spread_ranks(numbers)
    return bool(ranks[1:] @ ranks[:-1] > settings.NOTE_MIN_AUTOCORRELATION * (ranks @ ranks))


def _suspect_copies(columns: Sequence[Column], cases: Cases) -> int:
    """The number of rows that repeat an earlier one, if they are many and the columns are too varied to explain it."""
    sample = cases.sample(settings.SAMPLE)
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
    are_many = copies >= settings.NOTE_MIN_COPIES * cases.n_rows
    return copies if are_many and by_chance < settings.NOTE_MAX_COPIES_BY_CHANCE * copies else 0


def _value_keys(column: Column) -> Codes:
    """Integers that are equal just where the column's values are."""
    if not column.is_measurement:
        return column.codes
    return np.where(np.isnan(column.order()), column.codes, column.order().view(np.int64))
