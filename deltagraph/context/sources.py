"""Picks the reader for a file or a Python object, and imports only that reader."""

import os
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

from deltagraph.context.addresses import refuse_database_address
from deltagraph.context.crosses import with_attributes
from deltagraph.context.data import ContextData
from deltagraph.context.doubts import note_odd_outcome
from deltagraph.context.files import unpacking
from deltagraph.context.files.decoding import decode, utf8_start
from deltagraph.context.files.detection import BINARY_FORMATS, binary_format, database_format, text_format
from deltagraph.context.reading import Reading
from deltagraph.errors import InputError

_SCALING_OPTIONS = ("scale", "bins", "binning", "keep_missing", "decimal", "date_order", "scaling")
_TABLE_OPTIONS = (*_SCALING_OPTIONS, "key", "item", "count", "per", "objects", "missing", "shape", "drop_class")
_GRID_OPTIONS = ("header_rows", "header", "skip_rows", "empty_rows")
_FORMAT_OPTIONS = (*_TABLE_OPTIONS, *_GRID_OPTIONS, "encoding", "separator", "sheet", "sql")
_OPTIONS_OF_FORMAT = {
    "csv": (*_TABLE_OPTIONS, *_GRID_OPTIONS, "encoding", "separator"),
    "excel": (*_TABLE_OPTIONS, *_GRID_OPTIONS, "sheet"),
    "arff": (*_TABLE_OPTIONS, "encoding"),
    "json": (*_TABLE_OPTIONS, "header_rows", "header", "encoding"),
    **dict.fromkeys(["spss", "stata", "sas"], (*_TABLE_OPTIONS, "encoding")),
    **dict.fromkeys(["parquet", "frame"], (*_TABLE_OPTIONS, "header_rows")),
    **dict.fromkeys(["sqlite", "duckdb"], (*_TABLE_OPTIONS, "sql")),
    "fimi": ("encoding", "skip_rows", "empty_rows", "shape", "drop_class"),
    "cxt": ("encoding",),
    "slf": ("encoding",),
    "cex": ("encoding", "sheet"),
    "matrix": (),
    "baskets": ("shape",),
}


def read_source(source: Any, reading: Reading) -> ContextData:
    """Read anything that `deltagraph.read` takes. What was found and guessed is recorded in `reading`."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path:
        reading.source = "standard input" if source == "-" else os.fsdecode(source)
        refuse_database_address(reading.source)
    elif _is_open_file(source):
        reading.source = str(getattr(source, "name", "the open file"))
    else:
        return _read_object(source, reading)
    reading.progress(f"Reading {reading.source}")
    database = database_format(unpacking.first_bytes(source)) if is_path else None
    if database:
        return _read_database(source, database, reading)
    data, suffix = unpacking.load(source, reading)
    if database_format(data):
        raise reading.error("A database cannot be read from a stream or an archive. Give the path of the file itself.")
    reading.refuse(["sql"], "a file that is not a SQLite or DuckDB database")
    form = reading.options.format or binary_format(data, suffix)
    reading.suffix = suffix
    if form in (None, "csv") and len(data) >= unpacking.LARGE:
        large = _read_large_csv(data, reading)
        if large is not None:
            return _finished(large, reading)
    content: bytes | str = data
    if form not in BINARY_FORMATS:
        content = decode(data, reading)
        form = form or text_format(content, suffix, reading.options)
    del data  # The bytes of a text file are no longer needed.
    _settle_format(form, reading)
    context = _reader(form)(content, reading)
    if context.n_objects == 0:
        raise reading.error("The file holds no objects. Check the export or download that made it.")
    return _finished(context, reading)


def _is_open_file(source: Any) -> bool:
    """An Arrow reader has a method `read` too, but gives a table."""
    kind = type(source)
    return callable(getattr(kind, "read", None)) and not hasattr(kind, "__arrow_c_stream__")


def _read_database(path: str | os.PathLike[str], kind: str, reading: Reading) -> ContextData:
    from deltagraph.context.formats import database

    reading.refuse(["format"], "a database")
    _settle_format(kind, reading)
    reading.dialect = kind
    return _finished(database.read(path, reading), reading)


def _read_large_csv(data: bytes, reading: Reading) -> ContextData | None:
    """Read a file without decoding all of it, if it is a regular CSV file in UTF-8."""
    start = utf8_start(data, reading)
    if start is None:
        return None
    form = reading.options.format or text_format(start, reading.suffix, reading.options)
    if form != "csv":
        return None
    from deltagraph.context.formats import delimited

    reading.found["encoding"] = "utf-8"
    _settle_format("csv", reading)
    return delimited.read_undecoded(data, start, reading)


def _reader(form: str) -> Callable[[Any, Reading], ContextData]:
    """The function that reads a format. Only its module is imported, because some load large libraries."""
    match form:
        case "csv":
            from deltagraph.context.formats import delimited

            return delimited.read
        case "excel":
            from deltagraph.context.formats import excel

            return excel.read
        case "parquet":
            from deltagraph.context.formats import parquet

            return parquet.read
        case "json":
            from deltagraph.context.formats import json_records

            return json_records.read
        case "spss" | "stata" | "sas":
            from deltagraph.context.formats import labelled

            return labelled.read
        case "arff":
            from deltagraph.context.formats import arff

            return arff.read
        case "fimi":
            from deltagraph.context.formats import fimi

            return fimi.read
        case "cxt":
            from deltagraph.context.formats import burmeister

            return burmeister.read
        case "cex":
            from deltagraph.context.formats import conexp

            return conexp.read
        case "slf":
            from deltagraph.context.formats import slf

            return slf.read
    raise AssertionError(f"The format {form} has no reader.")


def _settle_format(form: str, reading: Reading) -> None:
    """Record the format, and refuse the options that do not apply to it."""
    reading.found = {"format": form, **reading.found}
    implied = ["header"] if reading.options.header_rows is not None else []
    allowed = (*_OPTIONS_OF_FORMAT[form], *implied)
    reading.refuse([name for name in _FORMAT_OPTIONS if name not in allowed], f"{form} input")


def _finished(context: ContextData, reading: Reading) -> ContextData:
    """Check the outcome. Data that was not scaled takes no scaling options, and `columns` and `ignore` name items."""
    if any(text not in reading.filters for text in reading.options.where):
        from deltagraph.context.tables.filters import filtered_baskets

        context = filtered_baskets(context, reading)
    note_odd_outcome(context, reading)
    if context.scaling_json is not None:
        return context
    reading.refuse([*_SCALING_OPTIONS, "per"], "baskets of items")
    if not reading.options.given(["columns", "ignore"]):
        return context
    kept = reading.selected(context.attributes, "attribute")
    return with_attributes(context, [context.attributes[m] for m in kept])


def read_frame(frame: Any, reading: Reading) -> ContextData:
    """Read a frame, a dict or a list as a table."""
    from deltagraph.context.tables.frames import table_of
    from deltagraph.context.tables.layout.frame_rows import frame_context

    _settle_format("frame", reading)
    return _finished(frame_context(table_of(frame, reading), reading), reading)


def _read_object(data: Any, reading: Reading) -> ContextData:
    from deltagraph.context.in_memory.baskets import from_transactions, looks_like_matrix
    from deltagraph.context.in_memory.matrices import from_matrix
    from deltagraph.context.tables.frames import is_frame

    if is_frame(data):
        return read_frame(data, reading)
    is_sparse_matrix = hasattr(data, "tocoo")
    is_collection = isinstance(data, Iterable) or is_sparse_matrix
    if isinstance(data, ContextData | bytes) or not is_collection:
        raise InputError(
            f"A {type(data).__name__} cannot be read. Give a path, an open file, a frame, a matrix or baskets of items."
        )
    if not isinstance(data, Mapping) and not hasattr(data, "shape"):
        data = list(data)
    if _is_table(data, reading):
        return read_frame(data, reading)

    wants_baskets = reading.options.shape == "baskets"
    is_list_matrix = isinstance(data, list) and looks_like_matrix(data)
    is_dense_matrix = is_list_matrix or getattr(data, "ndim", 1) != 1
    if is_sparse_matrix or (is_dense_matrix and not wants_baskets):
        _settle_format("matrix", reading)
        if is_list_matrix:
            reading.note(
                f"Read the lists as the rows of a 0/1 matrix. For baskets, pass {reading.flag('shape', 'baskets')}."
            )
        return _finished(from_matrix(data, None, None), reading)
    _settle_format("baskets", reading)
    if is_list_matrix:
        data = list(map(set, data))  # Sets are never mistaken for the rows of a matrix.
    return _finished(from_transactions(data, None), reading)


def _is_table(data: Any, reading: Reading) -> bool:
    """Whether a dict, a list or an array is read as a table, because of what it holds or of the options."""
    are_records = isinstance(data, list) and bool(data) and all(isinstance(row, Mapping) for row in data)
    if are_records:
        return True
    if reading.options.shape == "baskets":
        return False
    if reading.options.given(_TABLE_OPTIONS):
        return True
    return isinstance(data, Mapping) and _holds_table(data)


def _holds_table(data: Mapping[Any, Any]) -> bool:
    """Whether a dict holds columns or records, rather than the basket of each object."""
    entries = list(data.values())
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        return True
    if any(isinstance(entry, Set | str) or not hasattr(entry, "__len__") for entry in entries):
        return False
    if len(set(map(len, entries))) != 1 or len(entries[0]) == 0:
        return False
    from deltagraph.context.tables.values.cells import to_cell

    values = [set(map(to_cell, entry)) for entry in entries]
    everything = set().union(*values)
    holds_booleans = bool(everything & {"true", "false"}) or everything <= {0, 1}
    if holds_booleans or any(isinstance(cell, float) for cell in everything):
        return True
    # A value repeats within its column, but an item repeats across baskets.
    repeats_within = any(len(own) < len(entries[0]) for own in values)
    repeats_across = len(everything) < sum(map(len, values))
    if repeats_within != repeats_across:
        return repeats_within
    raise InputError(
        "The dict could hold the columns of a table, or the basket of each object. "
        "Use Context.from_frame for columns, or Context.from_transactions for baskets."
    )
