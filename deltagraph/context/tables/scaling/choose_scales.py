"""Chooses a scale for each column for which the user has not given one."""

from collections.abc import Container, Sequence

from deltagraph.context.names import shown, some
from deltagraph.context.options import ANY_OTHER_COLUMN
from deltagraph.context.reading import position
from deltagraph.context.tables.scaling.apply_scales import is_tick
from deltagraph.context.tables.scaling.column_names import is_id_name
from deltagraph.context.tables.scaling.doubts import note_doubts
from deltagraph.context.tables.scaling.fit_scale import fit
from deltagraph.context.tables.scaling.identifiers import reason_to_leave_out, separator_of
from deltagraph.context.tables.scaling.numbering import has_few_repeated_values, numbering
from deltagraph.context.tables.scaling.parse_request import Request, parse_request
from deltagraph.context.tables.scaling.scales import CUT_KINDS, Scale
from deltagraph.context.tables.values.cells import is_missing_word, label, truth
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.table import Column

# With more sparse columns of counts than this, the table is taken to be a sparse matrix.
_FEW_SPARSE_COLUMNS = 10
# A column that has 0 and only these numbers may be meant as boolean.
_SMALL_COUNTS = {-1, 0, 1, 2, 3}
_MOST_COLUMNS_IN_NOTE = 8


def requests_for(columns: Sequence[Column], measures: Measures) -> dict[Column, Request]:
    """What the user asks for by name: the options `scale`, `columns`, `ignore` and `drop_class`."""
    reading = measures.reading
    names = [column.name for column in columns]
    asked = {
        columns[position(name, names)]: parse_request(name, spec)
        for name, spec in reading.options.scale.items()
        if name != ANY_OTHER_COLUMN
    }
    kept = set(reading.selected(names, "column"))
    if reading.options.drop_class:
        kept.discard(len(names) - 1)
    return asked | {column: Request("ignore") for i, column in enumerate(columns) if i not in kept}


def fit_scales(columns: Sequence[Column], asked: dict[Column, Request], measures: Measures) -> list[Scale]:
    """A fitted scale for each column: of the kind that was `asked` for, or else of a guessed kind."""
    asked = _default_requests(columns, measures) | asked
    left_out = {}
    to_guess = []
    for column in columns:
        if column in asked:
            continue
        if reason := _reason(column, measures):
            left_out[column] = reason
        else:
            to_guess.append(column)
    guessed = {}
    if to_guess:
        # Columns with a given scale count too, so that giving one column a scale does not change the guess for another.
        usable = {*to_guess, *(column for column in asked if not _reason(column, measures))}
        booleans = _boolean_columns([column for column in columns if column in usable], asked, measures)
        for column in to_guess:
            is_boolean = column in booleans or _is_box(column)
            guessed[column] = Request("boolean") if is_boolean else _guess(column, measures)
    _note_left_out(left_out, measures)
    requests = guessed | asked
    scales = {}
    for column in columns:
        if column in left_out:
            scales[column] = Scale(column=column.name, kind="ignore", reason=left_out[column])
        else:
            scales[column] = fit(column, requests[column], measures)
    note_doubts(scales, guessed, measures)
    return list(scales.values())


def _default_requests(columns: Sequence[Column], measures: Measures) -> dict[Column, Request]:
    """The scale that was given for "*", or that the shape implies, for each column that it suits."""
    options = measures.reading.options
    implied = "boolean" if options.shape == "cross" else None
    spec = options.scale.get(ANY_OTHER_COLUMN, implied)
    if spec is None:
        return {}
    default = parse_request(ANY_OTHER_COLUMN, spec)
    return {column: default for column in columns if _suits(default, column, measures)}


def _is_box(column: Column) -> bool:
    """Whether the column is a box of a survey, whose only value repeats its name."""
    return not column.is_bulk and column.n_distinct == 1 and is_tick(column.sample(1)[0], column)


def _note_left_out(reasons: dict[Column, str], measures: Measures) -> None:
    if not reasons:
        return
    entries = [f"{shown(column.name)} ({reason})" for column, reason in reasons.items()]
    listed = ", ".join(entries[:_MOST_COLUMNS_IN_NOTE])
    if len(entries) > _MOST_COLUMNS_IN_NOTE:
        listed += f" and {len(entries) - _MOST_COLUMNS_IN_NOTE:,} more"
    first = next(iter(reasons))
    may_be_measured = numbering(first, measures) and not is_id_name(first.name)
    example = measures.reading.flag("scale", {first.name: "bins" if may_be_measured else "nominal"})
    measures.reading.note(f"Left out {listed}. A scale keeps one, as in {example}.")


def _suits(default: Request, column: Column, measures: Measures) -> bool:
    """Whether the scale given for "*" applies to `column`. A scale for numbers skips the columns of text."""
    is_ordered = default.kind in ("positive", *CUT_KINDS)
    if not is_ordered or default.may_list_levels:
        return True
    measure = measures.numeric(column)
    if measure is None or _reason(column, measures):
        return False
    return default.kind != "positive" or measure.notation.axis == "number"


def _reason(column: Column, measures: Measures) -> str | None:
    """Why the column is left out, or None. A column of lists is kept, however many different lists it has."""
    if separator_of(column, measures) is not None:
        return "lists" if measures.reading.options.tolerant else None
    return reason_to_leave_out(column, measures)


def _boolean_columns(columns: list[Column], asked: Container[Column], measures: Measures) -> set[Column]:
    """The columns that become one attribute each.

    In a cross table these are all boolean columns. In other tables they are only the columns of crosses and blanks, and
    the other boolean columns get an attribute for false too.
    """
    booleans = [column for column in columns if column.boolean]
    others = [column for column in columns if not column.boolean]
    with_crosses = set(filter(_holds_crosses_and_blanks, booleans))
    if measures.reading.options.shape == "table":
        return with_crosses
    n_telling = sum(column in with_crosses or not _is_empty_or_one_letter(column) for column in booleans)
    is_cross = n_telling >= len(others)

    counts = [column for column in others if _holds_counts(column, measures)]
    others_are_counts = len(counts) == len(others)
    unscaled_counts = [column for column in counts if column not in asked]
    # Scaling the zeros of a sparse table would make it dense.
    is_sparse = sum(map(_is_mostly_left_out, unscaled_counts)) > _FEW_SPARSE_COLUMNS
    if unscaled_counts and (is_cross or others_are_counts or is_sparse):
        boolean_but_for_counts = others_are_counts and n_telling > len(others)
        _report_counts(unscaled_counts, is_sparse or boolean_but_for_counts, measures)
    return set(booleans) if is_cross else with_crosses


def _holds_crosses_and_blanks(column: Column) -> bool:
    return all(map(truth, column.present)) and 0 < column.n_present < column.n_cases


def _is_empty_or_one_letter(column: Column) -> bool:
    """A column that is empty, or holds only one letter such as x, is no evidence of a cross table."""
    return len(column.present) <= 1 and all(map(_is_letter, column.present))


def _is_mostly_left_out(column: Column) -> bool:
    """Whether the column is sparse, and stores less than half of its rows."""
    return column.rows is not None and len(column.rows) < column.n_rows / 2


def _is_letter(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) == 1 and cell.isalpha()


def _holds_counts(column: Column, measures: Measures) -> bool:
    """Whether this would be a 0/1 column but for some other numbers."""
    measure = measures.likeliest(column)
    if column.categorical or measure is None:
        return False
    if measure.notation.axis != "number" or measure.odd:
        return False
    points, counts = measure.distinct
    are_small = len(points) <= len(_SMALL_COUNTS) and set(points.tolist()) <= _SMALL_COUNTS
    n_binary = counts[(points == 0) | (points == 1)].sum()
    return 0 in points and (are_small or n_binary >= counts.sum() / 2)


def _report_counts(columns: list[Column], certain: bool, measures: Measures) -> None:
    """Report columns of counts in a table that is otherwise boolean: as an error if `certain`, or else in a note."""
    reading = measures.reading
    first = columns[0]
    odd = [cell for cell in first.present if truth(cell) is None and not is_missing_word(cell)]
    names = some([column.name for column in columns])
    where = f"Column {names} holds" if len(columns) == 1 else f"Columns {names} hold"
    cause = f"{where} other numbers than 0 and 1, such as {label(odd[0]) if odd else 2}"
    target = first.name if len(columns) == 1 else ANY_OTHER_COLUMN
    positive = f"{reading.flag('scale', {target: 'positive'})} takes any number above 0 as true"
    if certain and not reading.options.tolerant:
        raise reading.error(
            f"{cause}, in a table that seems meant to be boolean. {positive}, and "
            f"{reading.flag('scale', {first.name: 'nominal'})} makes an attribute of each number.",
            measures.table.line_of(first, odd[0]) if odd else None,
        )
    reading.note(f"{cause}, so the numbers are scaled. {positive}.")


def _guess(column: Column, measures: Measures) -> Request:
    separator = separator_of(column, measures)
    if separator is not None:
        return Request("split", (separator,) if separator else ())
    measure = None if column.categorical else measures.numeric(column)
    if measure is None:
        return Request("nominal")
    has_no_more_values_than_bins = len(measure.distinct_points) <= measures.reading.options.bins
    if has_no_more_values_than_bins:
        return Request("nominal")
    if measure.whole and (has_few_repeated_values(measure) or numbering(column, measures) == "codes"):
        return Request("nominal")
    return Request("bins")
