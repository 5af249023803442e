"""Instructions of recent x86 processors for which other processors have no fast equivalent.

A kernel that uses them compiles on any processor, but must run them only if `available()`, a compile-time constant.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from deltagraph.engine.native import processor
from deltagraph.engine.native.simd import Vector, call, in_register, shuffled, spread

_SLOW = ("bdver4", "znver1", "znver2")
"""AMD processors that have PEXT and PDEP, but take up to hundreds of cycles for one."""
_HALVES = [list(range(8)), list(range(8, 16))]
_FLOATS = ir.VectorType(ir.FloatType(), 8)


def _available() -> bool:
    has_instructions = processor.has("avx2") and processor.has("bmi2")
    return has_instructions and processor.name() not in _SLOW


def _typed(signature: Any, emit: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return emit(builder, *args) if _available() else context.get_constant_null(signature.return_type)

    return signature, generate


@intrinsic
def available(_: Any) -> Any:
    return _typed(types.boolean(), lambda _: ir.IntType(1)(1))


@intrinsic
def extract_bits(_: Any, word: Any, places: Any) -> Any:
    """The bits of a word at the given places, moved together to its low end."""
    return _typed(types.int64(types.int64, types.int64), lambda b, x, m: call(b, "llvm.x86.bmi.pext.64", x.type, x, m))


@intrinsic
def deposit_bits(_: Any, word: Any, places: Any) -> Any:
    """The low bits of a word, moved apart to the given places."""
    return _typed(types.int64(types.int64, types.int64), lambda b, x, m: call(b, "llvm.x86.bmi.pdep.64", x.type, x, m))


def _by_halves(builder: Any, lanes: Any, operation: Any) -> Any:
    """Apply a 256-bit operation to each half of 16 int32 lanes, and join the results."""
    halves = [operation(shuffled(builder, lanes, half)) for half in _HALVES]
    return builder.shuffle_vector(*halves, ir.VectorType(ir.IntType(32), 16)(list(range(16))))


@intrinsic
def spread_right(_: Any, pointer: Any, places: Any) -> Any:
    """The int32 at `pointer` in every lane, shifted right by that lane's `places`."""

    def emit(b: Any, address: Any, shifts: Any) -> Any:
        # Without `in_register`, LLVM loads the value first and then spreads it, which is one more instruction.
        values = in_register(b, spread(b, b.load(address), 8))
        return _by_halves(b, shifts, lambda half: b.lshr(values, half))

    return _typed(Vector(types.int32)(pointer, places), emit)


@intrinsic
def choose(_: Any, pointer: Any, choices: Any) -> Any:
    """A table look-up in each lane: the lane's lowest two bits choose one of the four int32 at `pointer`."""

    def emit(b: Any, address: Any, lanes: Any) -> Any:
        four = b.load(b.bitcast(address, ir.VectorType(ir.FloatType(), 4).as_pointer()), align=4)
        table = in_register(b, shuffled(b, four, [0, 1, 2, 3] * 2))

        def look_up(half: Any) -> Any:
            chosen = call(b, "llvm.x86.avx.vpermilvar.ps.256", _FLOATS, table, half)
            return b.bitcast(chosen, half.type)

        return _by_halves(b, lanes, look_up)

    return _typed(Vector(types.int32)(pointer, choices), emit)
