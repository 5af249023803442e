"""Fits a scale of a given kind to its column: finds the values, the cuts or the levels."""

from collections.abc import Sequence

import numpy as np

from deltagraph.context.names import natural_order, shown, some
from deltagraph.context.tables.scaling.apply_scales import value_names
from deltagraph.context.tables.scaling.bin_cuts import find_cuts
from deltagraph.context.tables.scaling.parse_request import Request
from deltagraph.context.tables.scaling.scales import CUT_KINDS, VALUE_KINDS, Scale
from deltagraph.context.tables.values.cells import FEW_NUMBERS, is_missing_word, label
from deltagraph.context.tables.values.durations import span_in
from deltagraph.context.tables.values.lists import options_with_separator
from deltagraph.context.tables.values.measures import Measure, Measures, is_measured
from deltagraph.context.tables.values.notation import NOTATIONS, point_of, spell
from deltagraph.context.tables.values.table import Column


def fit(column: Column, request: Request, measures: Measures) -> Scale:
    if request.kind == "ignore":
        return Scale(column=column.name, kind="ignore")
    if request.kind in VALUE_KINDS:
        column = column.listed
    scale = Scale(column=column.name, kind=request.kind)
    measure = _measure_for(column, request, measures)
    if measure:
        notation = measure.notation
        scale = _with(scale, axis=notation.axis, notation=notation.name, unit=measure.unit)
    if request.kind == "split":
        separator = request.at[0] if request.at else ""
        scale = _with(scale, separator=separator, at=_whole_options(column, separator, measures))

    if request.kind in VALUE_KINDS:
        names = dict(zip(column.values, value_names(scale, column, measures), strict=True))
        has_missing_words = any(not names[cell] for cell in column.present)
        if request.kind == "nominal" and request.at:
            scale = _with(scale, at=request.at)
        else:
            seen = dict.fromkeys(name for cell in column.present for name in names[cell])
            scale = _with(scale, at=tuple(_in_order(list(seen), column, scale)))
    elif measure:
        _, counts = measure.distinct
        has_missing_words = counts.sum() + sum(measure.odd.values()) < column.n_present
    else:
        has_missing_words = any(map(is_missing_word, column.present))
    if request.kind in CUT_KINDS and measure:
        scale = _with(scale, at=tuple(_cuts(column, request, measure, measures)), words=tuple(_words(measure)))
    elif request.kind in CUT_KINDS:
        scale = _with(scale, at=tuple(_levels(column, request, measures)))

    if measures.reading.options.keep_missing and (has_missing_words or column.n_present < column.n_cases):
        return _with(scale, missing=True)
    return scale


def _with(scale: Scale, **fields: object) -> Scale:
    return scale.model_copy(update=fields)


def _whole_options(column: Column, separator: str, measures: Measures) -> tuple[str, ...]:
    """The options of a split column that must not be split, though they hold its separator."""
    certain, guessed = options_with_separator(column.present, separator)
    if guessed:
        measures.reading.note(
            f"In column {shown(column.name)}, did not split {some(guessed)}, whose parts always stand together."
        )
    return *certain, *guessed


def _words(measure: Measure) -> list[str]:
    """The words among a column's numbers or dates that become values of their own.

    There are none if one is a number or date in another notation. That is a fault, which `encode` reports.
    """
    rivals = [notation for notation in NOTATIONS if notation.axis == measure.notation.axis]
    if not is_measured(measure):
        return []
    if any(rival.parse(cell) is not None for rival in rivals for cell in measure.odd):
        return []
    return natural_order(map(label, measure.odd))


def _measure_for(column: Column, request: Request, measures: Measures) -> Measure | None:
    """The parsed column if the scale needs it, or else None.

    A nominal scale uses it for plain numbers and dates, so that 12.0 and 12 become one value.
    """
    if request.kind in ("boolean", "split"):
        return None
    if request.kind == "positive":
        return measures.of(column, "number")
    likeliest = measures.likeliest(column)
    if request.kind == "nominal":
        if likeliest is None or column.categorical:
            return None
        is_plain = is_measured(likeliest) and not likeliest.unit and not likeliest.guesses
        return measures.settled(measures.candidates(column)) if is_plain else None
    if likeliest is None:
        needs_numbers = request.kind == "bins" or not column.n_present
        return measures.of(column, "number") if needs_numbers else None
    # If the request lists one of the column's words, it lists levels and not cuts.
    lists_levels = request.may_list_levels and any(label(cell) in request.at for cell in likeliest.odd)
    return None if lists_levels else measures.of(column, likeliest.notation.axis)


def _in_order(values: list[str], column: Column, scale: Scale) -> list[str]:
    """The values as they were declared, or else numbers and dates ascending and then words in natural order."""
    if column.categorical and scale.kind == "nominal":
        return values
    if not scale.axis:
        return natural_order(values)
    points = {value: point_of(value, scale.axis) for value in values}
    return sorted(natural_order(values), key=lambda value: (points[value] is None, points[value] or 0))


def _cuts(column: Column, request: Request, measure: Measure, measures: Measures) -> list[str]:
    options = measures.reading.options
    axis = measure.notation.axis
    points = measure.distinct_points[np.isfinite(measure.distinct_points)]
    asks_for_bins = request.kind == "bins" or request.bins or options.given(["bins"])
    if request.at:
        cuts = sorted({_given_cut(text, column, measure, measures) for text in request.at})
    elif len(points) <= FEW_NUMBERS and not asks_for_bins:
        cuts = points[1:].tolist()
    else:
        bins = request.bins or options.bins
        binning = request.binning or options.binning
        cuts = find_cuts(*measure.distinct, bins, binning, axis) or points[:1].tolist()
    return [spell(cut, axis) for cut in cuts]


def _given_cut(text: str, column: Column, measure: Measure, measures: Measures) -> float:
    """The point of a cut that the user wrote, or an error."""
    axis = measure.notation.axis
    point = point_of(text, axis)
    if point is None:
        point = span_in(measure.unit, text)
    if point is None:
        example = {"number": "18.5", "date": "2024-01-31", "time": "13:30"}[axis]
        raise measures.reading.error(
            f"The cut {shown(text)} of column {shown(column.name)} is not a {axis}. Write it as in {example}."
        )
    return point


def _levels(column: Column, request: Request, measures: Measures) -> Sequence[str]:
    if request.at:
        return request.at
    if column.categorical:
        return [label(cell) for cell in column.values if cell != ""]
    example = f"{request.kind}@{','.join(map(label, column.sample(3)))}"
    raise measures.reading.error(
        f"The values of column {shown(column.name)} have no order of their own. List them from low to high, "
        f"as in {measures.reading.flag('scale', {column.name: example})}."
    )
