"""Chooses the scale of each column that the user has not settled, and fits every scale to its column."""

import re
from collections.abc import Sequence

import numpy as np

from deltagraph.context.names import natural_order, shown, some
from deltagraph.context.reading import position
from deltagraph.context.tables.applying import parts, value_names
from deltagraph.context.tables.cells import is_boolean, is_missing_word, label, truth
from deltagraph.context.tables.cuts import find_cuts
from deltagraph.context.tables.identifiers import reason_to_leave_out
from deltagraph.context.tables.measures import Measure, Measures, is_measured
from deltagraph.context.tables.notation import point_of, spell
from deltagraph.context.tables.requests import Request, parse_request
from deltagraph.context.tables.scaling import CUT_KINDS, Scale
from deltagraph.context.tables.table import Column

# Up to this many whole numbers that repeat are codes or small counts, and each is a value of its own.
_FEW_NUMBERS = 12
_ANY_OTHER_COLUMN = "*"


def requests_for(columns: Sequence[Column], measures: Measures) -> dict[Column, Request]:
    """What the user asks for by name: the options `scale`, `columns`, `ignore` and `drop_class`."""
    reading, names = measures.reading, [column.name for column in columns]
    asked = {
        columns[position(name, names)]: parse_request(name, spec)
        for name, spec in reading.options.scale.items()
        if name != _ANY_OTHER_COLUMN
    }
    kept = set(reading.selected(names, "column")) - ({len(names) - 1} if reading.options.drop_class else set())
    return asked | {column: Request("ignore") for i, column in enumerate(columns) if i not in kept}


def fit_scales(columns: Sequence[Column], asked: dict[Column, Request], measures: Measures) -> list[Scale]:
    reading, options = measures.reading, measures.reading.options
    default = options.scale.get(_ANY_OTHER_COLUMN, "boolean" if options.shape == "cross" else None)
    if default is not None:
        asked = dict.fromkeys(columns, parse_request(_ANY_OTHER_COLUMN, default)) | asked
    open_columns = [column for column in columns if column not in asked]
    reasons = {column: reason for column in open_columns if (reason := _reason(column, measures))}
    open_columns = [column for column in open_columns if column not in reasons]
    booleans = _boolean_columns(open_columns, measures)
    guessed = {
        column: Request("boolean") if column in booleans else _guess(column, measures) for column in open_columns
    }
    if reasons:
        first = next(iter(reasons)).name
        listed = [f"{shown(column.name)} ({reason})" for column, reason in reasons.items()]
        more = f" and {len(listed) - 8:,} more" if len(listed) > 8 else ""
        reading.note(
            f"Left out {', '.join(listed[:8])}{more}. A scale keeps one, as in {reading.flag('scale', {first: 'nominal'})}."
        )
    requests = guessed | asked
    scales = [
        Scale(column=column.name, kind="ignore", reason=reasons[column])
        if column in reasons
        else _fit(column, requests[column], measures)
        for column in columns
    ]
    _note_doubts([scale for scale, column in zip(scales, columns, strict=True) if column in guessed], measures)
    return scales


def _reason(column: Column, measures: Measures) -> str | None:
    return None if _list_separator(column, measures) is not None else reason_to_leave_out(column, measures)


def _boolean_columns(columns: list[Column], measures: Measures) -> set[Column]:
    """In a cross table, every boolean column is one attribute. Elsewhere, false is a value like any other."""
    booleans = [column for column in columns if is_boolean(column.present)]
    marked = {c for c in booleans if all(map(truth, c.present)) and 0 < c.n_present < c.n_rows}
    # A column of nothing, or of nothing but the letter x, says little about the table.
    mute = {c for c in booleans if c not in marked and len(c.present) <= 1 and not any(map(_is_plain, c.present))}
    others = [column for column in columns if not is_boolean(column.present)]
    counts = [column for column in others if _holds_counts(column, measures)]
    is_cross = measures.reading.options.shape != "table" and len(booleans) - len(mute) >= len(others)
    if counts and measures.reading.options.shape != "table" and (is_cross or len(counts) == len(others)):
        _object_to_counts(counts, is_cross and len(counts) == len(others), measures)
    return set(booleans) if is_cross else marked


def _is_plain(cell: object) -> bool:
    return not (isinstance(cell, str) and len(cell) == 1 and cell.isalpha())


def _holds_counts(column: Column, measures: Measures) -> bool:
    """Whether this would be a 0/1 column but for some other numbers."""
    found = measures.candidates(column)
    if column.categorical or not found or found[0].notation.axis != "number" or found[0].odd:
        return False
    points = found[0].points
    known = ~np.isnan(points) & (column.counts > 0)
    points, counts = points[known], column.counts[known]
    small = 0 in points and set(points.tolist()) <= {-1, 0, 1, 2, 3}
    return small or (0 in points and 2 * counts[(points == 0) | (points == 1)].sum() >= counts.sum())


def _object_to_counts(columns: list[Column], certain: bool, measures: Measures) -> None:
    """A table that is boolean but for some counts has no safe reading."""
    reading, first = measures.reading, columns[0]
    odd = [cell for cell in first.present if truth(cell) is None and not is_missing_word(cell)]
    names = some([column.name for column in columns])
    where = f"Column {names} holds" if len(columns) == 1 else f"Columns {names} hold"
    cause = f"{where} other numbers than 0 and 1, such as {label(odd[0]) if odd else 2}"
    target = first.name if len(columns) == 1 else _ANY_OTHER_COLUMN
    positive = f"{reading.flag('scale', {target: 'positive'})} takes any number above 0 as true"
    if certain:
        raise reading.error(
            f"{cause}, in a table that is otherwise boolean. {positive}, and "
            f"{reading.flag('scale', {first.name: 'nominal'})} makes an attribute of each number.",
            measures.table.line_of(first, odd[0]) if odd else None,
        )
    reading.note(f"{cause}, so the numbers are scaled. {positive}.")


def _guess(column: Column, measures: Measures) -> Request:
    if (separator := _list_separator(column, measures)) is not None:
        return Request("split", (separator,) if separator else ())
    found = [] if column.categorical else measures.candidates(column)
    if not found or not is_measured(column, found[0]):
        return Request("nominal")
    points = np.unique(found[0].points[(column.counts > 0) & ~np.isnan(found[0].points)])
    whole = found[0].notation.axis == "number" and (points == np.floor(points)).all()
    few = len(points) <= measures.reading.options.bins
    codes = whole and len(points) <= min(_FEW_NUMBERS, column.n_present / 2)
    return Request("nominal" if few or codes else "bins")


def _list_separator(column: Column, measures: Measures) -> str | None:
    """The mark between the items of cells such as "red; green", or "" for typed lists. None for a plain column."""
    cells = list(column.present)[:2000]
    if any(isinstance(cell, tuple) for cell in cells):
        return ""
    if column.categorical or len(cells) < 3 or measures.candidates(column):
        return None
    for separator in ";|,":
        lists = [parts(label(cell), separator) for cell in cells]
        # Items turn up first in one list and later in another, which the parts of "Paris, France" do not.
        heads, tails = {own[0] for own in lists if own}, {item for own in lists for item in own[1:]}
        vocabulary = heads | tails
        if 3 * len(heads & tails) >= len(heads) > 0 and 2 * len(vocabulary) <= sum(map(len, lists)):
            return separator
    return None


def _fit(column: Column, request: Request, measures: Measures) -> Scale:
    if request.kind == "ignore":
        return Scale(column=column.name, kind="ignore")
    scale = Scale(column=column.name, kind=request.kind)
    if measure := _measure_for(column, request, measures):
        notation = measure.notation
        scale = scale.model_copy(update={"axis": notation.axis, "notation": notation.name, "unit": measure.unit})
    if request.kind == "split":
        scale = scale.model_copy(update={"separator": request.at[0] if request.at else ""})
    at: Sequence[str] = ()
    absent = [is_missing_word(cell) for cell in column.present]
    if request.kind in ("nominal", "split"):
        names = dict(zip(column.values, value_names(scale, column, measures), strict=True))
        seen = dict.fromkeys(name for cell in column.present for name in names[cell])
        at = (request.kind == "nominal" and request.at) or _in_order(list(seen), column, scale)
        absent = [not names[cell] for cell in column.present]
    elif request.kind in CUT_KINDS:
        at = _cuts(column, request, measure, measures) if measure else _levels(column, request, measures)
    missing = measures.reading.options.keep_missing and (any(absent) or column.n_present < column.n_rows)
    return scale.model_copy(update={"at": tuple(at), "missing": missing})


def _measure_for(column: Column, request: Request, measures: Measures) -> Measure | None:
    """The column as points, if the scale needs them or they spell its values better: 12.0 and 12 are one value."""
    if request.kind in ("boolean", "split"):
        return None
    if request.kind == "positive":
        return measures.of(column, "number")
    found = measures.candidates(column)
    if request.kind == "nominal":
        plain = len(found) == 1 and is_measured(column, found[0]) and not found[0].unit and not column.categorical
        return found[0] if plain else None
    if (
        request.kind != "bins"
        and request.at
        and any(label(cell) in request.at for cell in (found[0].odd if found else ()))
    ):
        return None
    if found:
        return measures.of(column, found[0].notation.axis)
    return measures.of(column, "number") if request.kind == "bins" or not column.present else None


def _in_order(values: list[str], column: Column, scale: Scale) -> list[str]:
    if column.categorical and scale.kind == "nominal":
        return values
    points = {value: point_of(value, scale.axis) if scale.axis else None for value in values}
    return sorted(natural_order(values), key=lambda value: (points[value] is None, points[value] or 0))


def _cuts(column: Column, request: Request, measure: Measure, measures: Measures) -> list[str]:
    options, axis = measures.reading.options, measure.notation.axis
    points = np.unique(measure.points[(column.counts > 0) & np.isfinite(measure.points)])
    if request.at:
        given = [point_of(text, axis) for text in request.at]
        if None in given:
            example = {"number": "18.5", "date": "2024-01-31", "time": "13:30"}[axis]
            raise measures.reading.error(
                f"The cut {shown(request.at[given.index(None)])} of column {shown(column.name)} is not a {axis}. "
                f"Write it as in {example}."
            )
        cuts = sorted({cut for cut in given if cut is not None})
    elif request.kind != "bins" and len(points) <= _FEW_NUMBERS and not (request.bins or options.given(["bins"])):
        cuts = points[1:].tolist()
    else:
        bins, binning = request.bins or options.bins, request.binning or options.binning
        cuts = find_cuts(measure.points, column.counts, bins, binning, axis) or points[:1].tolist()
    return [spell(cut, axis) for cut in cuts]


def _levels(column: Column, request: Request, measures: Measures) -> Sequence[str]:
    if request.at or column.categorical:
        return request.at or [label(cell) for cell in column.values if cell != ""]
    example = f"{request.kind}@{','.join(map(label, list(column.present)[:3]))}"
    raise measures.reading.error(
        f"The values of column {shown(column.name)} have no order of their own. List them from low to high, "
        f"as in {measures.reading.flag('scale', {column.name: example})}."
    )


def _note_doubts(scales: list[Scale], measures: Measures) -> None:
    """Nominal values that may be meant as missing, or as one and the same."""
    reading = measures.reading
    nominal = [scale for scale in scales if scale.kind == "nominal"]
    words = [(s.column, value) for s in nominal for value in s.at if re.fullmatch(r"(?i)n/?a|nan|null|#n/a", value)]
    if words:
        reading.note(
            f"{shown(words[0][1])} is taken as a value in {some(list(dict(words)))}. "
            f"If it means missing, pass {reading.flag('missing', words[0][1])}."
        )
    if cased := [s.column for s in nominal if len({value.casefold() for value in s.at}) < len(s.at)]:
        reading.note(f"Values that differ only in letter case are kept apart in {some(cased)}.")
    if mixed := [s for s in nominal if s.axis and any(point_of(value, s.axis) is None for value in s.at)]:
        reading.note(
            f"Words stand among the numbers or dates of {some([s.column for s in mixed])}, and are kept as values."
        )
