"""From a table to a context: long rows are grouped into baskets, and anything else is scaled."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from deltagraph.context.crosses import with_counts
from deltagraph.context.data import ContextData
from deltagraph.context.names import counted, distinct, shown
from deltagraph.context.options import ANY_OTHER_COLUMN, ReadOptions
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.counted_rows import counted_table
from deltagraph.context.tables.items import baskets, grouped
from deltagraph.context.tables.long_rows import asks_for_long_rows, long_columns
from deltagraph.context.tables.scaling.apply_scales import encode, scaled_columns
from deltagraph.context.tables.scaling.choose_scales import fit_scales, requests_for
from deltagraph.context.tables.scaling.column_names import is_id_name
from deltagraph.context.tables.scaling.identifiers import names_column
from deltagraph.context.tables.scaling.marks import threads
from deltagraph.context.tables.scaling.numbering import numbering
from deltagraph.context.tables.scaling.parse_request import Request, parse_request
from deltagraph.context.tables.scaling.scales import Scale, Scaling, version_for
from deltagraph.context.tables.table_values import TableValues
from deltagraph.context.tables.values.cells import Cell
from deltagraph.context.tables.values.lists import BRACKETED_SAMPLE, are_bracketed_lists, as_list
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.table import Column, Table, placeholder

Result = TypeVar("Result")

# A column is examined for quotes and brackets only if one of so many first values ends in one.
_FIRST_VALUES = 5


def table_context(table: Table, reading: Reading) -> ContextData:
    if table.n_rows == 0:
        raise reading.error("The table has no rows of data. Check the export or query that made it.")
    table = with_distinct_names(table, reading)
    table = replace(table, columns=[_unwrapped(column, reading) for column in table.columns])
    if reading.options.count is not None and table.weights is None:
        table = counted_table(table, reading.options.count, reading)
    if table.weights is not None:
        return with_counts(_counted_rows(table, reading), table.weights)
    if keys_and_item := long_columns(table, reading):
        return grouped(table, *keys_and_item, reading)
    return _rows_as_objects(table, reading)


def _counted_rows(table: Table, reading: Reading) -> ContextData:
    """A row that has a count is a whole case, and so never one item of a transaction."""
    if asks_for_long_rows(reading.options):
        raise reading.error(
            "Long rows cannot have counts, since a row is only a part of a case. Give one row for each basket, with "
            f"a list of its items, or leave out {reading.flag('count', reading.found['counts'])}."
        )
    if reading.options.shape == "baskets":
        return baskets(table, table.columns, reading)
    return _rows_as_objects(table, reading)


def _rows_as_objects(table: Table, reading: Reading) -> ContextData:
    lists = [column for column in table.columns if column.has_lists]
    if len(lists) == 1 and not reading.options.given(["shape", "scale", "scaling"]):
        others = [column for column in table.columns if column is not lists[0]]
        if not others:
            return baskets(table, lists, reading)
        other_names_rows = len(others) == 1 and others[0].n_distinct == table.n_cases
        if other_names_rows:
            return baskets(replace(table, index=others[0]), lists, reading)
    return _scaled(table, reading)


def with_distinct_names(table: Table, reading: Reading) -> Table:
    """Give every column a distinct name. Drop columns without name and values, which stray separators cause."""
    columns = [column for column in table.columns if column.name or column.n_present]
    if columns and all(_is_quoted(column.name) for column in columns if column.name):
        for column in columns:
            if _stored_scale(column, reading) is None:
                column.name = column.name[1:-1]
    for i, column in enumerate(columns):
        column.unnamed = not column.name
        column.name = column.name or placeholder(i)
    # If a generated name equals a name from the file, the generated one is changed.
    named_first = sorted(columns, key=lambda column: column.unnamed)
    names = distinct([column.name for column in named_first], "column", reading.note)
    for column, name in zip(named_first, names, strict=True):
        column.name = name
    return replace(table, columns=columns)


def _unwrapped(column: Column, reading: Reading) -> Column:
    """The column without single quotes around all its values, and with text such as "['a', 'b']" as lists.

    A scale that was given, or made from the text as it stands, keeps the text.
    """
    if column.categorical or not reading.needs(column.name):
        return column
    first = column.first_values(_FIRST_VALUES)
    if not any(isinstance(cell, str) and cell.endswith(("'", "]", "}", ")")) for cell in first):
        return column
    stored = _stored_scale(column, reading)
    if all(map(_is_quoted, first)) and all(map(_is_quoted, column.non_missing)):
        was_scaled_with_quotes = stored is not None and any(map(_is_quoted, stored.at))
        return column if was_scaled_with_quotes else column.mapped(_unquoted)
    if not _scale_allows_lists(column, stored, reading):
        return column
    # New rows may be too few to show that they are lists, so the stored scale is believed.
    were_lists_before = stored is not None and all(str(cell)[0] in "[{" for cell in first)
    if were_lists_before or are_bracketed_lists(column.sample(BRACKETED_SAMPLE)):
        return column.mapped(as_list)
    return column


def _stored_scale(column: Column, reading: Reading) -> Scale | None:
    """The scale that a stored scaling has for exactly this name."""
    stored = reading.stored_scale(column.name)
    return stored if stored and stored.column == column.name else None


def _scale_allows_lists(column: Column, stored: Scale | None, reading: Reading) -> bool:
    if stored:
        splits_lists = stored.kind == "split" and not stored.separator
        return splits_lists and not any(value[:1] in "[{" for value in stored.at)
    given = reading.options.scale
    spec = given.get(column.name, given.get(ANY_OTHER_COLUMN))
    return spec is None or parse_request(column.name, spec).kind != "nominal"


def _is_quoted(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > 1 and cell[0] == cell[-1] == "'"


def _unquoted(cell: Cell) -> Cell:
    if not _is_quoted(cell):
        return cell
    return str(cell)[1:-1].replace("''", "'").strip()


def _scaled(table: Table, reading: Reading) -> ContextData:
    """One object for each row, with the attributes that the scales make from its values."""
    scaling = reading.options.scaling
    if scaling is not None:
        reading.refuse(
            ["scale", "bins", "binning", "keep_missing", "columns", "ignore", "drop_class"], "a stored scaling"
        )
    missing = _missing_values(reading.options)
    measures = _measures(table, missing, reading)
    asked = requests_for(measures.table.columns, measures)
    names = _names(measures)
    if names is not None:
        reading.found["object names"] = names.name
    if scaling is None:
        scaling = _fitted_scaling(asked, names, missing, measures)
    kinds = {scale.kind for scale in scaling.scales} - {"ignore"}
    reading.found["shape"] = "cross" if kinds == {"boolean"} else "table"
    reading.values = TableValues(measures)

    object_names = None
    if names is not None:
        # The names are taken as they were written, since an object may be called "?".
        object_names = table.columns[measures.table.columns.index(names)].labels()
    elif table.index is not None and reading.options.objects is not False:
        object_names = table.index.labels()
    return encode(scaling, object_names, measures)


def _missing_values(options: ReadOptions) -> tuple[str, ...]:
    """The cells that mean missing. "?" is one of them unless the user has named the blank."""
    if options.scaling:
        usual = options.scaling.missing
    elif "" in options.missing:
        usual = ()
    else:
        usual = ("?",)
    return tuple(dict.fromkeys([*usual, *options.missing]))


def _measures(table: Table, missing: tuple[str, ...], reading: Reading) -> Measures:
    """The measures of the table with blanks for its `missing` values. Bulk columns are parsed now, in parallel."""
    needed = table.columns
    if reading.options.scaling:
        scaled = {column for _, column in scaled_columns(reading.options.scaling, table, reading)}
        needed = [column for column in needed if column in scaled]
    blanked = _in_parallel(lambda column: column.blanked(missing), needed)
    columns = [blanked.get(column, column) for column in table.columns]
    measures = Measures(replace(table, columns=columns), reading)
    if bulk := [column for column in blanked.values() if column.is_bulk]:
        reading.progress(f"Parsing the values of {counted(len(bulk), 'column')}")
        _in_parallel(lambda column: _prepare(column, measures), bulk)
    return measures


def _fitted_scaling(
    asked: dict[Column, Request], names: Column | None, missing: tuple[str, ...], measures: Measures
) -> Scaling:
    """A scale for each column. The column of object `names` gets one only if the user `asked` for it."""
    reading = measures.reading
    names_are_scaled = names in asked and asked[names].kind != "ignore"
    columns = [column for column in measures.table.columns if column is not names or names_are_scaled]
    scales = [_with_kept_bins(scale, reading) for scale in fit_scales(columns, asked, measures)]
    has_attributes = any(scale.attributes for scale in scales)
    if not has_attributes and any(scale.reason for scale in scales) and not reading.options.tolerant:
        raise reading.error(
            f"No column is left to mine. {reading.notes[-1]} "
            f"If each row lists items, pass {reading.flag('shape', 'baskets')}."
        )
    objects = names.name if names else None
    return Scaling(version=version_for(scales), scales=tuple(scales), objects=objects, missing=missing)


def _with_kept_bins(fitted: Scale, reading: Reading) -> Scale:
    """The earlier scale of a column that keeps its bins, unless the user now leaves the column out."""
    kept = reading.kept_scales.get(fitted.column)
    if kept is None or (fitted.kind == "ignore" and not fitted.reason):
        return fitted
    words = fitted.words if fitted.axis == kept.axis else kept.words
    return kept.model_copy(update={"missing": fitted.missing, "words": words})


def _in_parallel(work: Callable[[Column], Result], columns: list[Column]) -> dict[Column, Result]:
    """The result of `work` for each column. Bulk columns get threads, since Arrow and numpy do their work."""
    if not any(column.is_bulk for column in columns):
        return {column: work(column) for column in columns}
    with ThreadPoolExecutor(threads()) as pool:
        return dict(zip(columns, pool.map(work, columns), strict=True))


def _prepare(column: Column, measures: Measures) -> object:
    """Compute what choosing and applying the column's scale will ask for. It is cached."""
    measure = measures.numeric(column)
    if measures.reading.options.scaling is not None:
        return measure
    return measure.distinct if measure else column.n_distinct


def _names(measures: Measures) -> Column | None:
    """The column of object names: the one that the user or the stored scaling names, or else a guess."""
    table = measures.table
    reading = measures.reading
    options = reading.options
    if isinstance(options.objects, str):
        return table.columns[position(options.objects, table.names)]
    if options.objects is None and options.scaling:
        return next((column for column in table.columns if column.name == options.scaling.objects), None)
    if options.objects is False or _has_named_index(table):
        return None
    mentioned = {*options.columns, *options.ignore, *options.scale} - {ANY_OTHER_COLUMN}
    settled = {position(name, table.names) for name in mentioned}
    names = names_column([column for i, column in enumerate(table.columns) if i not in settled], measures)
    if names is None or names.unnamed or is_id_name(names.name):
        return names
    if numbering(names, measures):
        reading.note(
            f"The numbers in {shown(names.name)} look like identifiers, and name the objects. If they measure "
            f"something, pass {reading.flag('scale', {names.name: 'bins'})}."
        )
    return names


def _has_named_index(table: Table) -> bool:
    """Whether the index names the rows. Unnamed integers do not: they are the row numbers of a filtered frame."""
    if table.index is None:
        return False
    holds_integers = all(isinstance(value, int) for value in table.index.values)
    return bool(table.index.name) or not holds_integers
