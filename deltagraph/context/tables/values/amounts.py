"""Reads the cells of a column that are more than a plain number: $5, 12 kg, 1.2k, a duration, (538) or 14+."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.names import shown
from deltagraph.context.tables.values.cells import FEW_NUMBERS, Cell, Seconds, label
from deltagraph.context.tables.values.durations import SECONDS_IN, parse_duration, shows_duration, unit_for
from deltagraph.context.tables.values.notation import rounded, signed, split_unit

Parse = Callable[[Cell], float | None]

_CURRENCIES = "$€£¥"
_MULTIPLES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9, "G": 1e9, "bn": 1e9, "万": 1e4, "亿": 1e8}
# The unit of a column whose multiples were written out. It follows the currency, if there is one.
_ONES = "×1"
_AT_LEAST = re.compile(r"(?:>=|≥) ?(.+)|(.+?) ?(?:\+| (?:or|and) (?:more|over|above|older|up|higher))", re.IGNORECASE)
_AT_MOST = re.compile(r"(?:<=|≤) ?(.+)|(.+?) (?:or|and) (?:less|fewer|under|below|younger|lower)", re.IGNORECASE)
# The patterns above are not tried on a longer text.
_LONGEST_AMOUNT = 60


@dataclass
class Amounts:
    """The `points` of some cells in one `unit`. Each of `guesses` says what was assumed, as in "'2k' as 2000"."""

    points: dict[Cell, float] = field(default_factory=dict)
    unit: str = ""
    guesses: list[str] = field(default_factory=list)


def read_amounts(cells: Sequence[Cell], n_plain: int, parse: Parse, stored_unit: str | None) -> Amounts:
    """Those of `cells` that are amounts in one unit. The column also has `n_plain` different plain numbers.

    `stored_unit` is the unit of the column's stored scale, or None if it has no such scale.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    if durations := _durations(texts, n_plain, stored_unit):
        return durations
    with_unit = []
    units = set()
    numbers: dict[Cell, float] = {}
    for text in texts:
        bare, unit = split_unit(text)
        if not unit:
            continue
        with_unit.append(text)
        units.add(unit)
        number = parse(bare)
        if number is not None:
            numbers[text] = number
    if _are_multiples(units, n_plain, stored_unit):
        return _written_out(numbers, units, stored_unit)
    if len(units) != 1:
        return Amounts()
    (unit,) = units
    amounts = Amounts(numbers, unit)
    most_have_unit = len(with_unit) > (len(cells) + n_plain) / 2
    if most_have_unit or unit == stored_unit:
        return amounts
    if stored_unit is not None or not _is_unit_of_plain_numbers(unit, with_unit):
        return Amounts()
    if unit not in _CURRENCIES:
        amounts.guesses.append(f"the plain numbers as {shown(unit)} too")
    return amounts


def _durations(texts: list[str], n_plain: int, stored_unit: str | None) -> Amounts | None:
    """The durations among `texts`, or None if the column does not hold durations."""
    is_new = stored_unit is None
    holds_durations = any(map(shows_duration, texts)) if is_new else stored_unit in SECONDS_IN
    if not holds_durations:
        return None
    spans = parsed_cells(texts, parse_duration)
    if not spans or (is_new and len(spans) <= n_plain):
        return None
    unit = stored_unit or unit_for(list(spans.values()))
    points = {text: span / SECONDS_IN[unit] for text, span in spans.items()}
    return Amounts(points, unit, [f"the durations as {unit}"])


def parsed_cells(cells: Iterable[Cell], parse: Parse) -> dict[Cell, float]:
    """Those of `cells` that `parse` can read, each with its point."""
    points = ((cell, parse(cell)) for cell in cells)
    return {cell: point for cell, point in points if point is not None}


def _is_unit_of_plain_numbers(unit: str, texts: list[str]) -> bool:
    """Whether the unit that a few `texts` carry holds for the whole column.

    Money is in one currency. But "6 months" may stand among years, and 12A among house numbers.
    """
    is_letter = len(unit) == 1 and unit.isalpha() and " " not in texts[0]
    return unit in _CURRENCIES or (len(texts) > FEW_NUMBERS and not is_letter)


def _are_multiples(units: set[str], n_plain: int, stored_unit: str | None) -> bool:
    """Whether the units differ only by factors such as k and M. One factor throughout is a unit like any other."""
    suffixes = {unit.strip(_CURRENCIES) for unit in units}
    all_are_factors = bool(suffixes) and suffixes <= _MULTIPLES.keys()
    if not all_are_factors or len(_currencies(units)) > 1:
        return False
    if stored_unit is not None:
        return stored_unit.endswith(_ONES) and _currencies(units) <= set(stored_unit)
    factors = {_MULTIPLES[suffix] for suffix in suffixes}
    thousands_among_plain = factors == {_MULTIPLES["k"]} and n_plain > 0
    return len(factors) > 1 or thousands_among_plain


def _currencies(units: set[str]) -> set[str]:
    return {sign for unit in units for sign in unit if sign in _CURRENCIES}


def _written_out(numbers: dict[Cell, float], units: set[str], stored_unit: str | None) -> Amounts:
    factors = {text: _MULTIPLES[split_unit(text)[1].strip(_CURRENCIES)] for text in numbers}
    amounts = Amounts(unit=stored_unit or "".join(_currencies(units)) + _ONES)
    amounts.points = {text: rounded(number * factors[text]) for text, number in numbers.items()}
    if example := next((text for text in numbers if factors[text] > 1), None):
        amounts.guesses.append(f"{shown(example)} as {label(amounts.points[example])}")
    return amounts


def typed_points(cells: Sequence[Cell], unit: str) -> Amounts:
    """The typed numbers among `cells` that are not in the column's `unit` yet.

    A typed duration is in seconds, and a spreadsheet holds a cell that shows 25% as 0.25.
    """
    if unit in SECONDS_IN:
        return Amounts({cell: cell / SECONDS_IN[unit] for cell in cells if isinstance(cell, Seconds)})
    if unit != "%":
        return Amounts()
    numbers = [cell for cell in cells if isinstance(cell, int | float)]
    fraction = next((number for number in numbers if 0 < abs(number) < 1), None)
    if fraction is None or max(map(abs, numbers)) > 1:
        return Amounts()
    points: dict[Cell, float] = {number: rounded(number * 100) for number in numbers}
    return Amounts(points, guesses=[f"{label(fraction)} as {label(points[fraction])}%"])


def read_losses(cells: Sequence[Cell], parse: Parse) -> dict[Cell, float]:
    """Those of `cells` that are negative numbers in brackets, such as (538)."""
    bracketed = (cell for cell in cells if isinstance(cell, str) and cell.startswith("("))
    return parsed_cells(bracketed, lambda cell: parse(signed(str(cell))))


def read_trailing_minuses(cells: Sequence[Cell], parse: Parse) -> Amounts:
    """Those of `cells` that are negative numbers with the sign at their end, such as 538.20-, as ledgers write them.

    Beside 2+, the cell 2- is a grade. A single whole number such as 65- may be an open range. Both stay words.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    candidates = (text for text in texts if text.endswith("-"))
    points = parsed_cells(candidates, lambda cell: parse(signed(str(cell))))
    if not points:
        return Amounts()
    example, point = next(iter(points.items()))
    may_be_range = len(points) == 1 and str(example).removesuffix("-").isdigit()
    may_be_grades = any(text.endswith("+") for text in texts)
    if may_be_range or may_be_grades:
        return Amounts()
    return Amounts(points, guesses=[f"{shown(example)} as {label(point)}"])


def read_bounds(cells: Sequence[Cell], others: NDArray[np.float64], parse: Parse) -> Amounts:
    """Those of `cells` that close the range of the `others` at its top or bottom, as "14 or more" does."""
    lowest = others.min(initial=np.inf)
    highest = others.max(initial=-np.inf)
    amounts = Amounts()
    for cell in cells:
        if _without_bound(cell) == cell:
            continue
        point = parse(bare_number(cell))
        if point is None or not point.is_integer():  # "4.1 and up" is a version.
            continue
        closes_range = point >= highest if _AT_LEAST.fullmatch(str(cell)) else point <= lowest
        if closes_range:
            amounts.points[cell] = point
    if amounts.points:
        example = next(iter(amounts.points))
        amounts.guesses.append(f"{shown(example)} as {label(amounts.points[example])}")
    return amounts


def bare_number(cell: Cell) -> Cell:
    """`cell` without its unit, and without words such as "or more"."""
    return split_unit(_without_bound(cell))[0]


def _without_bound(cell: Cell) -> Cell:
    """The amount in a cell such as "14 years or more". Any other cell is returned as it is."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_AMOUNT:
        return cell
    parts = _AT_LEAST.fullmatch(cell) or _AT_MOST.fullmatch(cell)
    if parts is None:
        return cell
    return parts[1] or parts[2]
