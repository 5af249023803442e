"""Contexts from boolean matrices: numpy, scipy.sparse and nested lists."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from deltagraph.context.crosses import from_crosses
from deltagraph.context.data import ContextData
from deltagraph.context.names import distinct, numbered, shown
from deltagraph.errors import InputError
from deltagraph.progress import log

_MOST_COLUMNS_IN_ERROR = 6


def from_matrix(matrix: Any, objects: Iterable[object] | None, attributes: Iterable[object] | None) -> ContextData:
    if hasattr(matrix, "columns") and attributes is None:
        attributes = getattr(matrix, "column_names", matrix.columns)
    if hasattr(matrix, "iloc") and objects is None:
        objects = matrix.index
    sparse = hasattr(matrix, "tocoo")
    if not sparse:
        matrix = _array(matrix)
    if matrix.ndim != 2:
        raise InputError(
            f"A matrix has two dimensions, objects by attributes, but this has the shape {matrix.shape}. "
            "For baskets of items, use Context.from_transactions."
        )
    objects = _names(objects, matrix.shape[0], "object", "rows")
    attributes = distinct(_names(attributes, matrix.shape[1], "attribute", "columns"), "attribute", log.warning)
    if sparse:
        matrix = matrix.tocoo(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        rows = matrix.row
        columns = matrix.col
        values = matrix.data
    else:
        rows, columns = np.nonzero(matrix if matrix.dtype == bool else matrix != 0)
        values = matrix[rows, columns]
    is_odd = values != 1
    if is_odd.any():
        raise _not_boolean(columns[is_odd], values[is_odd], attributes)
    return from_crosses(objects, attributes, rows, columns)


def _not_boolean(columns: Any, values: Any, attributes: list[str]) -> InputError:
    """The error for `values` other than 0 and 1. It gives the first one of each of their `columns`."""
    places, first = np.unique(columns, return_index=True)
    examples = values[first[:_MOST_COLUMNS_IN_ERROR]].tolist()
    cases = [f"column {shown(attributes[m])} holds {value!r}" for m, value in zip(places, examples, strict=False)]
    if len(places) > len(examples):
        cases.append(f"and {len(places) - len(examples):,} more columns")
    return InputError(
        f"The matrix is not boolean: {', '.join(cases)}. Say what counts as true, as in `matrix > 0`, "
        "or use Context.from_frame to scale the columns."
    )


def _array(matrix: Any) -> Any:
    try:
        array = np.ma.filled(matrix.astype(float), np.nan) if np.ma.is_masked(matrix) else np.asarray(matrix)
    except ValueError as error:
        raise InputError(
            "The rows of the matrix differ in length. For baskets of items, use Context.from_transactions."
        ) from error
    if array.dtype.kind in "biuf":
        return array
    convert = np.frompyfunc(_number_or_text, 1, 1)
    return np.asarray(convert(array), dtype=object)


def _number_or_text(cell: object) -> object:
    """pandas.NA and the like cannot be compared, so a cell that is not a number becomes text for the error message."""
    return cell if isinstance(cell, int | float | np.number | np.bool_) else str(cell)


def _names(given: Iterable[object] | None, count: int, kind: str, side: str) -> list[str]:
    names = numbered(count) if given is None else list(map(str, given))
    if len(names) != count:
        raise InputError(f"The matrix has {count:,} {side}, but {len(names):,} {kind} names are given.")
    return names
