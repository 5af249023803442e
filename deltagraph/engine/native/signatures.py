"""The numba signatures of a kernel, read from its annotations. They let a kernel be compiled before it is called."""

from collections.abc import Callable
from itertools import product
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

Signature = tuple[Any, ...]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, NoneType: types.none}


class Dimensions(NamedTuple):
    """Marks an array that is not flat, as in ``Annotated[Words, Dimensions(2)]``."""

    number: int


def signatures_of(function: Callable[..., Any]) -> list[Signature]:
    """One signature for each choice among the unions in the annotations. Arrays are contiguous and writable."""
    annotations = get_type_hints(function, include_extras=True)
    annotations.pop("return", None)
    return list(product(*map(_types_of, annotations.values())))


def _types_of(annotation: Any, dimensions: int = 1) -> list[Any]:
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        return _types_of(parts[0], parts[1].number)
    if origin in (Union, UnionType):
        return [kind for part in parts for kind in _types_of(part)]
    if origin is tuple:
        return [types.BaseTuple.from_types(fields) for fields in product(*map(_types_of, parts))]
    if hasattr(annotation, "_fields"):
        return [types.BaseTuple.from_types(fields, annotation) for fields in signatures_of(annotation)]
    if annotation in _SCALARS:
        return [_SCALARS[annotation]]
    return [types.Array(numba.from_dtype(_item_type(parts[-1])), dimensions, "C")]


def _item_type(argument: Any) -> Any:
    """The last argument of an `NDArray` is the type of its items, which some versions of numpy wrap in `np.dtype`."""
    return get_args(argument)[0] if get_origin(argument) is np.dtype else argument
