"""Arrays as kernels want them: aligned, and as bare pointers.

numba tests every signed index for being negative, which in the hot loops was more code than the work itself.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray


def aligned_zeros(size: int, dtype: type) -> NDArray[Any]:
    """An array that starts a cache line and shares none: vectors load whole, and threads do not contend."""
    return _aligned(np.zeros(size + 128 // np.dtype(dtype).itemsize, dtype), size)


def aligned_empty(size: int, dtype: type) -> NDArray[Any]:
    return _aligned(np.empty(size + 128 // np.dtype(dtype).itemsize, dtype), size)


def _aligned(raw: NDArray[Any], size: int) -> NDArray[Any]:
    return raw[-raw.ctypes.data % 64 // raw.itemsize :][:size]


def _bare(kind: Any) -> Any:
    if isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C":
        return types.CPointer(kind.dtype)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_bare(field) for field in kind], kind.instance_class)
    return kind


def _strip(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if _bare(kind) == kind:
        return value
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    fields = [_strip(context, builder, field, builder.extract_value(value, i)) for i, field in enumerate(kind)]
    return context.make_tuple(builder, _bare(kind), fields)


@intrinsic
def bare(_: Any, kind: Any) -> Any:
    """A flat array as a pointer, or a named tuple with that done to its fields. A pointer has indexing alone."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        result = _strip(context, builder, kind, args[0])
        # Where numba counts references, it releases the matrices in the result.
        if context.enable_nrt:
            context.nrt.incref(builder, _bare(kind), result)
        return result

    return _bare(kind)(kind), generate


@intrinsic
def advanced(_: Any, pointer: Any, places: Any) -> Any:
    """What ``array[places:]`` is for an array."""
    return pointer(pointer, types.int64), lambda context, builder, _, args: builder.gep(args[0], [args[1]])


@intrinsic
def as_words(_: Any, pointer: Any) -> Any:
    """What ``array.view(np.int64)`` is for an array."""
    words = types.CPointer(types.int64)
    return words(pointer), lambda context, builder, _, args: builder.bitcast(args[0], context.get_value_type(words))
