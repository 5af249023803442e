"""Applies what an SPSS, Stata or SAS file declares about a variable: its value labels and its measure."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from deltagraph.context.names import shown, some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.values.cells import FEW_NUMBERS, Cell, label, to_cell
from deltagraph.context.tables.values.table import Column

# Surveys code "no answer" as a negative number, or as 97, 98, 99, 997 and so on.
_NO_ANSWER_CODE = re.compile(r"-[0-9]+|9+[6-9]")
_NO_ANSWER_LABEL = re.compile(r"(?i)refus|know|missing|answer|applic|asked|stated|skip|\b(n/?a|dk|iap|niu)\b")


def as_declared(column: Column, labels: Mapping[Any, str], measure: str, reading: Reading) -> Column:
    """The column with labels for its codes. `measure` is "nominal", "ordinal", "scale" or "unknown"."""
    names = {to_cell(code): to_cell(text) for code, text in labels.items() if text}
    unlabelled = [cell for cell in column.present if cell not in names]
    if measure == "nominal" and len(unlabelled) > FEW_NUMBERS and _could_be_codes(column):
        if not reading.options.scaling and column.name not in reading.options.scale:
            reading.note(
                f"The file declares {shown(column.name)} nominal, so each of its numbers is a value. If they measure "
                f"something, pass {reading.flag('scale', {column.name: 'bins'})}."
            )
        return _categories(column, names)
    if not names:
        return column
    is_mostly_unlabelled_scale = measure == "scale" and len(unlabelled) > column.n_distinct / 2
    if len(unlabelled) > FEW_NUMBERS or is_mostly_unlabelled_scale:
        return _numbers_and_words(column, names, unlabelled, reading)
    return _categories(column, names)


def _could_be_codes(column: Column) -> bool:
    """Whether the values are whole numbers that repeat. SPSS often declares other numbers nominal too."""
    whole = all(isinstance(cell, int | float) and float(cell).is_integer() for cell in column.present)
    return whole and column.n_distinct <= column.n_present / 2


def _categories(column: Column, names: dict[Cell, Cell]) -> Column:
    """The column as categories, in the order of their codes."""
    order = sorted(column.values, key=lambda cell: (isinstance(cell, str), cell))
    ranks = {cell: rank for rank, cell in enumerate(order)}
    rank_of_value = np.array([ranks[cell] for cell in column.values], dtype=np.int32)
    codes = rank_of_value[column.all_codes()]
    result = Column.of(column.name, (label(names.get(cell, cell)) for cell in order), codes)
    result.categorical = True
    result.weights = column.weights
    return result


def _numbers_and_words(column: Column, names: dict[Cell, Cell], unlabelled: list[Cell], reading: Reading) -> Column:
    """The column with words for codes such as 99 for "refused". A code such as 14 for "14 or more" stays a number."""
    numbers = [cell for cell in unlabelled if isinstance(cell, int | float)]
    stored = reading.stored_scale(column.name)
    known = {*stored.words, *stored.at} if stored else set()
    amounts = [
        code
        for code, name in names.items()
        if code in column.present and label(name) not in known and _is_amount(code, label(name), numbers)
    ]
    if amounts and not stored:
        reading.note(
            f"In column {shown(column.name)}, {some([names[code] for code in amounts], 3)} count as their codes. "
            f"If one means missing, say so, as in {reading.flag('missing', label(amounts[0]))}."
        )
    return column.mapped(lambda cell: cell if cell in amounts else names.get(cell, cell))


def _is_amount(code: Cell, text: str, numbers: list[float]) -> bool:
    """Whether a labelled code is a value on the same scale as the `numbers` that have no label."""
    if not numbers or not isinstance(code, int | float) or _NO_ANSWER_LABEL.search(text):
        return False
    if _states_number(text, label(code)):
        return True
    adjoins = min(numbers) - 1 <= code <= max(numbers) + 1
    return adjoins and not _NO_ANSWER_CODE.fullmatch(label(code))


def _states_number(text: str, number: str) -> bool:
    """Whether a label says the number, as "14 or more" does. "98. No answer" only repeats its code."""
    said = re.sub(r"^[\[(]?-?[0-9]+[.:)\]] ", "", text).replace(",", "")
    return not number.startswith("-") and number in re.findall(r"[0-9]+(?:\.[0-9]+)?", said)
