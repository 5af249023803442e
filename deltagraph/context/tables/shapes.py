"""From a table to a context: long rows are grouped into baskets, and anything else is scaled."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from deltagraph.context.crosses import with_counts
from deltagraph.context.data import ContextData
from deltagraph.context.names import counted, distinct, shown
from deltagraph.context.options import ANY_OTHER_COLUMN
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
from deltagraph.context.tables.scaling.parse_request import parse_request
from deltagraph.context.tables.scaling.scales import Scaling, version_for
from deltagraph.context.tables.table_values import TableValues
from deltagraph.context.tables.values.cells import Cell, is_missing_word
from deltagraph.context.tables.values.lists import are_bracketed_lists, as_list
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.table import Column, Table, placeholder

Result = TypeVar("Result")


def table_context(table: Table, reading: Reading) -> ContextData:
    if table.n_rows == 0:
        raise reading.error("The table has no rows of data. Check the export or query that made it.")
    table = with_distinct_names(table, reading)
    table = replace(table, columns=[_unwrapped(c, reading) if reading.needs(c.name) else c for c in table.columns])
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
        if len(others) == 0 or (len(others) == 1 and others[0].n_distinct == table.n_cases):
            return baskets(replace(table, index=others[0] if others else table.index), lists, reading)
    return _scaled(table, reading)


def with_distinct_names(table: Table, reading: Reading) -> Table:
    """Give every column a distinct name. Drop columns without name and values, which stray separators cause."""
    columns = [column for column in table.columns if column.name or column.n_present]
    if columns and all(_is_quoted(column.name) for column in columns if column.name):
        for column in columns:
            stored = reading.options.scaling and any(s.column == column.name for s in reading.options.scaling.scales)
            column.name = column.name if stored else column.name[1:-1]
    for i, column in enumerate(columns):
        column.name, column.unnamed = column.name or placeholder(i), not column.name
    # If a generated name equals a name from the file, the generated one is changed.
    by_rank = sorted(columns, key=lambda column: column.unnamed)
    for column, name in zip(by_rank, distinct([c.name for c in by_rank], "column", reading.note), strict=True):
        column.name = name
    return replace(table, columns=columns)


def _unwrapped(column: Column, reading: Reading) -> Column:
    """The column without single quotes around all its values, and with text such as "['a', 'b']" as lists.

    A scale that was given, or made from the text as it stands, keeps the text.
    """
    first = [cell for cell in column.sample(5) if not is_missing_word(cell)]
    if column.categorical or not any(isinstance(cell, str) and cell.endswith(("'", "]", "}", ")")) for cell in first):
        return column
    options = reading.options
    stored = next((s for s in options.scaling.scales if s.column == column.name), None) if options.scaling else None
    if all(map(_is_quoted, first)) and all(map(_is_quoted, column.non_missing)):
        if stored and any(map(_is_quoted, stored.at)):
            return column
        return column.mapped(lambda cell: str(cell)[1:-1].replace("''", "'").strip() if _is_quoted(cell) else cell)
    if stored:
        wanted = stored.kind == "split" and not stored.separator and not any(v[:1] in "[{" for v in stored.at)
    else:
        spec = options.scale.get(column.name, options.scale.get(ANY_OTHER_COLUMN))
        wanted = spec is None or parse_request(column.name, spec).kind != "nominal"
    if not wanted:
        return column
    # New rows may be too few to show that they are lists.
    if are_bracketed_lists(column.sample(200)) or (stored and all(str(cell)[0] in "[{" for cell in first)):
        return column.mapped(as_list)
    return column


def _is_quoted(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > 1 and cell[0] == cell[-1] == "'"


def _scaled(table: Table, reading: Reading) -> ContextData:
    """One object for each row, with the attributes that the scales make from its values."""
    options, scaling = reading.options, reading.options.scaling
    if scaling is not None:
        reading.refuse(
            ["scale", "bins", "binning", "keep_missing", "columns", "ignore", "drop_class"], "a stored scaling"
        )
    usual = scaling.missing if scaling else () if "" in options.missing else ("?",)
    missing = tuple(dict.fromkeys([*usual, *options.missing]))
    as_written = table.columns
    needed = {column for _, column in scaled_columns(scaling, table, reading)} if scaling else set(as_written)
    blanked = _in_parallel(lambda column: column.blanked(missing), [c for c in as_written if c in needed])
    table = replace(table, columns=[blanked.get(column, column) for column in as_written])
    measures = Measures(table, reading)
    if bulk := [column for column in blanked.values() if column.is_bulk]:
        reading.progress(f"Parsing the values of {counted(len(bulk), 'column')}")
        _in_parallel(lambda column: _prepare(column, measures), bulk)
    asked = requests_for(table.columns, measures)
    names = _names(measures)
    if names is not None:
        reading.found["object names"] = names.name
    if scaling is None:
        scaled_too = names in asked and asked[names].kind != "ignore"
        scales = fit_scales([c for c in table.columns if c is not names or scaled_too], asked, measures)
        scaling = Scaling(
            version=version_for(scales), scales=tuple(scales), objects=names.name if names else None, missing=missing
        )
        if not any(scale.attributes for scale in scales) and any(scale.reason for scale in scales):
            raise reading.error(
                f"No column is left to mine. {reading.notes[-1]} "
                f"If each row lists items, pass {reading.flag('shape', 'baskets')}."
            )
    kinds = {scale.kind for scale in scaling.scales} - {"ignore"}
    reading.found["shape"] = "cross" if kinds == {"boolean"} else "table"
    labels = as_written[table.columns.index(names)] if names else None if options.objects is False else table.index
    reading.values = TableValues(measures)
    return encode(scaling, labels.labels() if labels else None, measures)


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
    table, reading, options = measures.table, measures.reading, measures.reading.options
    if isinstance(options.objects, str):
        return table.columns[position(options.objects, table.names)]
    if options.objects is None and options.scaling:
        return next((column for column in table.columns if column.name == options.scaling.objects), None)
    if options.objects is False or _has_named_index(table):
        return None
    mentioned = {*options.columns, *options.ignore, *options.scale} - {ANY_OTHER_COLUMN}
    settled = {position(name, table.names) for name in mentioned}
    names = names_column([column for i, column in enumerate(table.columns) if i not in settled], measures)
    if names and not (names.unnamed or is_id_name(names.name)) and numbering(names, measures):
        reading.note(
            f"The numbers in {shown(names.name)} look like identifiers, and name the objects. If they measure "
            f"something, pass {reading.flag('scale', {names.name: 'bins'})}."
        )
    return names


def _has_named_index(table: Table) -> bool:
    """Whether the index names the rows. Unnamed integers do not: they are the row numbers of a filtered frame."""
    return table.index is not None and (
        bool(table.index.name) or not all(isinstance(v, int) for v in table.index.values)
    )
