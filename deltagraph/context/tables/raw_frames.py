"""The raw cells of a frame's columns, as a database has them or would get them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from deltagraph.context.tables.values.raw import Coded, RawColumn
from deltagraph.context.tables.values.table import Column


def with_raw_cells(column: Column, name: object, values: Any) -> Column:
    """The column with the series, array or list of `values` that it was made from. They are not looked at yet."""
    column.raw = column.raw or RawColumn(lambda: _python_cells(values))
    column.raw.name = _raw_name(name)
    column.raw.is_typed = True
    column.raw.is_float32 = _is_float32(values)
    return column


def raw_field(records: Sequence[Mapping[Any, Any]], key: object) -> RawColumn:
    return RawColumn(lambda: _python_cells([record.get(key) for record in records]), _raw_name(key), is_typed=True)


def _raw_name(name: object) -> str | None:
    return name if isinstance(name, str) and name else None


def _is_float32(values: Any) -> bool:
    """Arrow calls the type "float"."""
    kind = values.type if hasattr(values, "to_pylist") else getattr(values, "dtype", None)
    return str(kind).lower() in ("float32", "float", "float[pyarrow]")


def _python_cells(values: Any) -> Coded:
    is_arrow = hasattr(values, "to_pylist")
    is_pandas = hasattr(values, "iloc")
    cells, codes = Coded.of(values.to_pylist() if is_arrow else values.tolist() if is_pandas else values)
    is_single = _is_float32(values)
    # A database gets a null for the NaN of pandas.
    return Coded([None if is_pandas and _is_nan(cell) else _plain(cell, is_single) for cell in cells], codes)


def _is_nan(cell: Any) -> bool:
    return isinstance(cell, float) and bool(np.isnan(cell))


def _plain(cell: Any, is_single: bool) -> Any:
    """A value of numpy or pandas as one of Python. A short float keeps its digits, as in `to_cell`."""
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return cell.astype(f"{cell.dtype.kind}8[us]").item()
    if isinstance(cell, float | np.floating):
        return float(str(np.float32(cell) if is_single else cell))
    return cell.item() if isinstance(cell, np.generic) else cell
