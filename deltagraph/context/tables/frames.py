"""Makes a table from a pandas, Polars or Arrow frame, a cursor, a dict, records or an array. It imports no pandas."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from deltagraph.context.crosses import coder
from deltagraph.context.dialects import dialect_of
from deltagraph.context.names import shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.cursors import fetch_columns, is_cursor
from deltagraph.context.tables.raw_frames import raw_field, with_raw_cells
from deltagraph.context.tables.values.cells import Cell, label, to_cell
from deltagraph.context.tables.values.table import Column, Table
from deltagraph.errors import InputError

# From this many rows on, a column is read with Arrow's vector operations.
LONG = 20_000


def is_frame(data: Any) -> bool:
    tests = (_is_pandas, _is_structured_array, _is_arrow_stream, _is_arrow_cursor, _is_lazy, is_cursor)
    return any(test(data) for test in tests)


def _is_structured_array(data: Any) -> bool:
    dtype = getattr(data, "dtype", None)
    return bool(getattr(dtype, "names", None))


def _is_arrow_stream(data: Any) -> bool:
    """Whether `data` gives rows through the Arrow interface. A Series has that interface too, but gives values."""
    is_series = hasattr(type(data), "dtype") or hasattr(type(data), "num_chunks")
    return not is_series and hasattr(data, "__arrow_c_stream__")


def _is_arrow_cursor(data: Any) -> bool:
    """Whether `data` is an ADBC cursor, which hands out its stream on request."""
    return hasattr(type(data), "fetch_arrow")


def _is_lazy(data: Any) -> bool:
    # Look at the class, because a lazy frame would compute its schema if the instance were asked.
    return hasattr(type(data), "schema") and hasattr(data, "collect") and not _is_arrow_stream(data)


def table_of(frame: Any, reading: Reading) -> Table:
    reading.dialect = dialect_of(frame)
    if _is_pandas(frame):
        return _pandas_table(frame, reading)
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        frame = {name: frame[name] for name in frame.dtype.names}
    if isinstance(frame, Mapping):
        if frame and all(isinstance(record, Mapping) for record in frame.values()):
            return _records_table(list(frame.values()), _column("", frame))
        return _columns_table(frame, reading)
    if _is_lazy(frame):
        frame = frame.collect()
    if _is_arrow_stream(frame) or _is_arrow_cursor(frame):
        return _stream_table(frame, reading)
    if is_cursor(frame):
        return _cursor_table(frame, reading)
    if isinstance(frame, Iterable) and not isinstance(frame, str | bytes):
        rows = list(frame)
        if all(isinstance(row, Mapping) for row in rows):
            return _records_table(rows, None)
        are_lists = all(isinstance(row, list | tuple | np.ndarray) for row in rows)
        if are_lists and len(set(map(len, rows))) == 1:
            return Table([_column("", cells) for cells in zip(*rows, strict=True)], len(rows))
    raise reading.error(
        f"A {type(frame).__name__} is not a table. Give a pandas, Polars or Arrow frame, a dict of columns, "
        "a list of dicts, or rows of one length. For a file, use deltagraph.read."
    )


@contextmanager
def _fetching(failure: str, remedy: str, reading: Reading) -> Iterator[None]:
    """Turn a driver's error into ours. A query may run only when it is fetched, and each driver has its own errors."""
    try:
        yield
    except (MemoryError, InputError):
        raise
    except Exception as error:
        raise reading.error(f"{failure} ({error}). {remedy}") from error


def _cursor_table(cursor: Any, reading: Reading) -> Table:
    failure = "The cursor gave no rows"
    remedy = "Execute a SELECT that has some, and pass the open cursor. A result can be read only once."
    with _fetching(failure, remedy, reading):
        columns = fetch_columns(cursor, reading)
    table = named_columns_table(columns, reading)
    if table.n_rows == 0:
        raise reading.error(f"{failure}. {remedy}")
    return table


def _stream_table(source: Any, reading: Reading) -> Table:
    import pyarrow as pa

    remedy = (
        "Mend the query, or run it again if its result was read before. In a frame, cast the columns to plain types."
    )
    with _fetching(f"The {type(source).__name__} gave no rows through Arrow", remedy, reading):
        content = pa.table(source if _is_arrow_stream(source) else source.fetch_arrow())
    try:
        return arrow_table(content, reading)
    except pa.ArrowException as error:
        raise reading.error(f"The frame cannot be read as Arrow ({error}). Cast its columns to plain types.") from error


def arrow_table(content: Any, reading: Reading) -> Table:
    named = zip(content.column_names, content.columns, strict=True)
    columns = [with_raw_cells(_arrow_column(name, cells, reading), name, cells) for name, cells in named]
    # pandas stores its index as a column, and names that column in the metadata.
    stored = (content.schema.pandas_metadata or {}).get("index_columns", [])
    index = next((column for column in columns if [column.name] == stored), None)
    if index is not None and index.name.startswith("__index_level_"):
        index.name = ""
    return Table([column for column in columns if column is not index], content.num_rows, index=index)


def _is_pandas(data: Any) -> bool:
    return hasattr(type(data), "iloc") and hasattr(type(data), "columns")


def _name(key: object) -> str:
    return " ".join(filter(None, map(_name, key))) if isinstance(key, tuple) else label(to_cell(key))


def _column(name: object, values: Iterable[object]) -> Column:
    ids = coder()
    codes = np.fromiter(map(ids.__getitem__, map(to_cell, values)), np.int32)
    return Column(_name(name), list(ids), codes, None, len(codes))


def _columns_table(frame: Mapping[Any, Any], reading: Reading) -> Table:
    for name, values in frame.items():
        if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
            raise reading.error(
                f"Column {shown(name)} is a {type(values).__name__}. Give a list with a value for each row."
            )
    return named_columns_table(frame.items(), reading)


def named_columns_table(named: Iterable[tuple[Any, Any]], reading: Reading) -> Table:
    """The table of pairs of a name and the values of a column. Names may repeat."""
    columns = []
    for name, values in named:
        by_arrow = _long_column(_name(name), values, reading) if isinstance(values, list | np.ndarray) else None
        values = values if isinstance(values, Collection) else list(values)
        columns.append(with_raw_cells(by_arrow or _column(name, values), name, values))
    for column in columns:
        if column.n_rows != columns[0].n_rows:
            raise reading.error(
                f"Column {shown(column.name)} has {column.n_rows:,} values, but {shown(columns[0].name)} has "
                f"{columns[0].n_rows:,}. For the basket of each object, use Context.from_transactions."
            )
    return Table(columns, columns[0].n_rows if columns else 0)


def _records_table(records: Sequence[Mapping[Any, Any]], index: Column | None) -> Table:
    # For each key: the rows that have it, and their cells after a blank that stands for all other rows.
    entries: dict[Any, tuple[list[int], list[Cell]]] = {}
    for row, record in enumerate(records):
        for key, value in record.items():
            rows, cells = entries.setdefault(key, ([], [""]))
            rows.append(row)
            cells.append(to_cell(value))
    columns = [
        Column.of(_name(key), cells, np.arange(1, len(cells)), np.array(rows), len(records))
        for key, (rows, cells) in entries.items()
    ]
    for key, column in zip(entries, columns, strict=True):
        column.raw = raw_field(records, key)
    return Table(columns, len(records), index=index)


def _pandas_table(frame: Any, reading: Reading) -> Table:
    index = frame.index
    is_default = index.name is None and index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
    labels = None if is_default else _index_column(index)
    columns = [
        with_raw_cells(_long_column(_name(name), series, reading) or _pandas_column(_name(name), series), name, series)
        for name, series in frame.items()
    ]
    return Table(columns, len(frame), index=labels)


def _index_column(index: Any) -> Column:
    """The levels of a MultiIndex are joined to one name for each row."""
    return _column(index.name, map(_name, index) if index.nlevels > 1 else index)


def _long_column(name: str, values: Any, reading: Reading) -> Column | None:
    """A long series, array or list of one plain type as a column that Arrow reads. None for any other."""
    if len(values) < LONG or _is_sparse(values):
        return None
    import pyarrow as pa

    from deltagraph.context.tables.values.bulk import is_plain, long_column

    # Among Python objects of mixed types, Arrow would silently turn True into 1.0, or bytes into text.
    holds_objects = _value_type(values) is np.object_
    if holds_objects:
        kinds = set(map(type, values)) - {type(None)}
        if kinds not in ({str}, {int}, {float}, {str, float}):
            return None
    try:
        cells = pa.array(values, from_pandas=True)
        if not isinstance(cells, pa.ChunkedArray):
            cells = pa.chunked_array([cells])
        return long_column(name, cells, needed=reading.needs(name)) if is_plain(cells.type) else None
    except (pa.ArrowException, OverflowError, ValueError, TypeError):
        return None


def _value_type(values: Any) -> Any:
    """The type of the values of a series or an array. pandas names none for some of Arrow's, such as intervals."""
    try:
        return values.dtype.type
    except (AttributeError, NotImplementedError):
        return np.object_


def _is_sparse(series: Any) -> bool:
    return hasattr(getattr(series, "array", None), "sp_values")


def _pandas_column(name: str, series: Any) -> Column:
    array = series.array
    if _is_sparse(series):
        stored = _numpy_column(name, array.sp_values)
        fill = to_cell(array.fill_value)
        return Column.of(name, [fill, *stored.values], stored.codes + 1, array.sp_index.indices, len(array))
    if hasattr(array, "categories"):
        column = Column.of(name, ["", *map(to_cell, array.categories)], array.codes.astype(np.int32) + 1)
        column.categorical = True
        return column
    if series.dtype.kind == "f":
        return _numpy_column(name, series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan))
    if series.dtype.kind == "O" and _value_type(series) is not str:
        return _column(name, array)
    codes, values = series.factorize()
    values = values.to_pydatetime() if hasattr(values, "to_pydatetime") else values.tolist()
    return Column.of(name, ["", *map(to_cell, values)], codes + 1)


def _numpy_column(name: str, array: Any) -> Column:
    if array.dtype.kind == "O":
        return _column(name, array)
    values, codes = np.unique(array, return_inverse=True)
    # `tolist` is faster, but would turn times into integers and give short floats further digits.
    needs_numpy_type = values.dtype.kind in "mM" or values.itemsize < 8
    cells = map(to_cell, values if needs_numpy_type else values.tolist())
    return Column.of(name, cells, codes)


def _arrow_column(name: str, cells: Any, reading: Reading) -> Column:
    import pyarrow as pa

    name = _name(name)
    kind = cells.type
    if pa.types.is_struct(kind) or pa.types.is_map(kind):
        reading.note(f"Column {shown(name)} is nested, and is taken as text. Unnest it to scale its fields.")
    if len(cells) >= LONG:
        from deltagraph.context.tables.values.bulk import is_plain, long_column

        # Polars gives views, which few of Arrow's functions take.
        if pa.types.is_string_view(kind):
            cells = cells.cast(pa.large_string())
        if is_plain(cells.type):
            with suppress(OverflowError, ValueError):  # Such as a date beyond the year 9999, which is reported below.
                return long_column(name, cells, needed=reading.needs(name))
    if pa.types.is_floating(kind):
        return _numpy_column(name, cells.to_numpy())
    if pa.types.is_nested(kind) or pa.types.is_null(kind) or isinstance(kind, pa.BaseExtensionType):
        return _column(name, cells.to_pylist())
    categorical = pa.types.is_dictionary(kind)
    if categorical and cells.num_chunks > 1:
        cells = cells.cast(pa.dictionary(pa.int32(), pa.large_string())).unify_dictionaries()
    coded = cells.combine_chunks()
    if not categorical:
        coded = coded.dictionary_encode()
    codes = coded.indices.cast(pa.int32()).fill_null(-1).to_numpy() + 1
    try:
        column = Column.of(name, ["", *map(to_cell, coded.dictionary.to_pylist())], codes)
    except (OverflowError, ValueError) as error:
        raise reading.error(f"Column {shown(name)} cannot be read ({error}). Cast it to a plain type.") from error
    column.categorical = categorical
    return column
