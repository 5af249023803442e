"""`deltagraph.read`: a context from a file, a frame, a matrix or baskets of items."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from deltagraph.context.context import Context, context_from
from deltagraph.context.option_checks import checked_options
from deltagraph.context.options import ReadOptions, ScalingHook
from deltagraph.context.origin import Origin
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_source
from deltagraph.errors import InputError

if TYPE_CHECKING:
    from deltagraph.context.tables.scaling import Scaling


def read(
    source: Any,
    *,
    format: str | None = None,
    shape: str | None = None,
    key: str | Iterable[str] | None = None,
    item: str | Iterable[str] | None = None,
    count: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
    header_rows: int | None = None,
    skip_rows: int | None = None,
    empty_rows: str | None = None,
    sheet: str | int | None = None,
    sql: str | None = None,
    max_mib: int | None = None,
    scale: Mapping[str, Any] | None = None,
    bins: int | None = None,
    binning: str | None = None,
    objects: str | bool | None = None,
    columns: str | Iterable[str] | None = None,
    ignore: str | Iterable[str] | None = None,
    drop_class: bool | None = None,
    missing: str | Iterable[str] | None = None,
    keep_missing: bool | None = None,
    scaling: "Scaling | None" = None,
    config: str | os.PathLike[str] | None = None,
    where: str | Iterable[str] | None = None,
    per: str | None = None,
    **unknown: Any,
) -> Context:
    """Read data as a context.

    The format, the encoding, the shape and the scale of each column are guessed unless you give them. A guess that
    could be wrong is logged as a warning. docs/input.md has the details.

    Args:
        source: A path, "-" for standard input, an open file, a frame, the result of a query as a cursor or an
            Arrow stream, a matrix, baskets of items, or a dict.
        format: "csv", "excel", "parquet", "json", "spss", "stata", "sas", "arff", "fimi", "cxt", "cex" or "slf".
        shape: What a row holds: "table" (a value for each column), "cross" (true or false for each attribute),
            "baskets" (a list of items) or "long" (one item of a transaction).
        key: For long rows, the column or columns that identify the transaction.
        item: For long rows, the column that holds the item. Further columns give items named "column=value".
        count: The column that says how many cases each row stands for, as after GROUP BY. All answers are then those
            of the rows written out.
        encoding: The encoding of a text file, such as "utf-8" or "cp1252".
        separator: The character between cells, "::", or the word "tab" or "space".
        decimal: The decimal mark: "." or ",".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        header: Whether the first row names the columns.
        header_rows: How many rows the header has. Their cells are joined into one name for each column. In a frame,
            the column names count as the first.
        skip_rows: How many lines to skip at the top. If it is given, no title or totals are skipped by guess.
        empty_rows: "keep" counts empty rows as objects without attributes, and "skip" leaves them out.
        sheet: The sheet of a workbook, by name or by number from 1, or the number of a context in a .cex file.
        sql: For a SQLite or DuckDB file, the SELECT statement whose result is read. The file is opened read-only.
        max_mib: The limit on the unpacked size of the data, in MiB. The default is 2048.
        scale: The scale of each named column: nominal, boolean, positive, split, bins, ordinal, interordinal or
            ignore, as in ``{"age": "bins:5", "size": "ordinal@S,M,L"}``. The name "*" stands for all other columns.
        bins: The number of bins for a column of numbers or dates. The default is 4.
        binning: "quantile" for bins of equal counts, which is the default, or "width" for bins of equal width.
        objects: The column of object names, or False to number the objects.
        columns: Use only these columns, or these items if the data has no columns.
        ignore: Leave out these columns or items. Each entry may be a pattern such as "paid_*", or a list with commas.
        drop_class: Leave out the last column, or the last item of each line.
        missing: Cell values that mean missing, besides a blank and "?".
        keep_missing: Add an attribute such as "age is missing" for each column that has missing values.
        scaling: The `scaling` of another context, to give this data the same attributes.
        config: A TOML file that holds options. Keyword arguments win over the file.
        where: Read only the rows that meet this condition, or all of these. A condition is written as the answers
            print it, such as "status!=Current", "age>=60" or "days from due to delivered>0".
        per: Make one row for each value of this column. What is constant within it stays. Of other columns it has
            the mean, the earliest date, any yes or the most common value. "number of rows" is a new column.
        **unknown: Any other option is an error that lists the nearest names.

    >>> dg.read("examples/toy.cxt")
    <Context: 10 objects, 9 attributes, 38 crosses>
    >>> dg.read([{"age": 12}, {"age": 30}, {"age": 70}], scale={"age": "bins@18,65"}).attributes
    ['age<18', 'age=18 to <65', 'age>=65']
    """
    # This must stay the first statement: here the only local variables are the arguments.
    options = {name: value for name, value in locals().items() if name not in ("source", "unknown")}
    reading = Reading(checked_options(**options, **unknown))
    origin = Origin.of(source, reading.options)
    data = read_source(source, reading)
    reading.log_notes()
    return context_from(data, origin)


def as_context(data: Any, **options: Any) -> Context:
    """`data` itself if it is a context, or else the context that `read` makes of it.

    Args:
        data: A context, or anything that `read` takes.
        **options: The options of `read`. They are an error if `data` is a context already.

    >>> as_context(toy.context) is toy.context
    True
    >>> as_context([["tea", "milk"], ["tea"]])
    <Context: 2 objects, 2 attributes, 3 crosses>
    """
    if not isinstance(data, Context):
        return read(data, **options)
    if checked_options(**options) != ReadOptions():
        raise InputError(f"This data has been read already, so {', '.join(options)} cannot apply. Give it to dg.read.")
    return data


ScalingHook.read = read
