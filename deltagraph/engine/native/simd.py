"""512-bit vectors as numba values.

These emit target-independent LLVM IR. With AVX-512 each is about one instruction; elsewhere LLVM splits them into
what the processor has. Only `add_where` and `store_compressed`, which LLVM splits badly, look at the processor.

A mask is an int64 whose bit ``i`` stands for lane ``i``. Loads and stores are not
bounds-checked: callers pad their arrays to whole vectors.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from deltagraph.engine.native import processor

_BITS = 512
"""The size of a vector, which is that of an AVX-512 register."""
_I1 = ir.IntType(1)
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)

Emit = Callable[..., Any]


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = _BITS // dtype.bitwidth
        self.ir = ir.VectorType(ir.IntType(dtype.bitwidth), self.lanes)
        self.suffix = f"v{self.lanes}i{dtype.bitwidth}"
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.ir)


def _typed(signature: Any, emit: Emit) -> tuple[Any, Emit]:
    """The signature and the code generator that `intrinsic` expects.

    `emit` is called with the IR builder and the arguments. It gets an array as the address of its data.
    """

    def generate(context: Any, builder: Any, called: Any, args: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, arg).data if isinstance(kind, types.Array) else arg
            for kind, arg in zip(called.args, args, strict=True)
        ]
        result = emit(builder, *values)
        return context.get_dummy_value() if called.return_type == types.void else result

    return signature, generate


def call(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    kind = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _address(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _lanes_of(builder: Any, mask: Any, vector: Vector) -> Any:
    """A mask as a vector of booleans, one for each lane."""
    bits = builder.trunc(mask, ir.IntType(vector.lanes))
    return builder.bitcast(bits, ir.VectorType(_I1, vector.lanes))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``."""
    vector = Vector(array.dtype)
    return _typed(vector(array, types.int64), lambda b, data, i: b.load(_address(b, data, i, vector.ir), align=1))


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write all lanes from ``array[index]`` on, zero-extended if the array's items are wider."""
    wide = ir.VectorType(ir.IntType(array.dtype.bitwidth), vector.lanes)

    def emit(b: Any, data: Any, i: Any, lanes: Any) -> None:
        b.store(b.zext(lanes, wide), _address(b, data, i, wide), align=1)

    return _typed(types.void(array, types.int64, vector), emit)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The value in every lane. Its type sets the width of the lanes."""
    vector = Vector(types.unliteral(value))
    return _typed(vector(vector.dtype), lambda b, scalar: spread(b, scalar, vector.lanes))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """The lanes of `chosen` that are in the mask, and those of `other` elsewhere."""
    return _typed(chosen(types.int64, chosen, chosen), lambda b, m, x, y: b.select(_lanes_of(b, m, chosen), x, y))


def shuffled(builder: Any, lanes: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(_I32, len(places))(places))


def spread(builder: Any, scalar: Any, count: int) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, count)(ir.Undefined), scalar, _I32(0))
    return shuffled(builder, first, [0] * count)


def in_register(builder: Any, lanes: Any) -> Any:
    """Force a 256-bit value into a register, and hide its origin so that LLVM cannot rewrite the code that made it."""
    return builder.asm(ir.FunctionType(lanes.type, [lanes.type]), "", "=x,0", [lanes], side_effect=False)


@intrinsic
def add_where(_: Any, mask: Any, counters: Any, amounts: Any) -> Any:
    """`counters`, plus `amounts` in the lanes of the mask."""

    def generate(context: Any, b: Any, _: Any, args: Any) -> Any:
        word, old, more = args
        if processor.has("avx512bw"):
            return b.select(_lanes_of(b, word, counters), b.add(old, more), old)
        # Without mask registers, each lane gets the piece of the mask that holds its bit, and tests that bit.
        size = counters.dtype.bitwidth
        pieces = b.bitcast(spread(b, word, 8), counters.ir)
        per_quarter = counters.lanes // 4
        piece_of_lane = [lane // per_quarter * per_quarter + lane // size for lane in range(counters.lanes)]
        own_piece = shuffled(b, pieces, piece_of_lane)
        bits = counters.ir([1 << lane % size for lane in range(counters.lanes)])
        in_mask = b.icmp_unsigned("==", b.and_(own_piece, bits), bits)
        return b.add(old, b.and_(more, b.sext(in_mask, counters.ir)))

    return counters(types.int64, counters, counters), generate


@intrinsic
def signs(_: Any, vector: Any) -> Any:
    """The mask of the negative lanes. This is faster than `greater`, for which LLVM packs the two halves together."""

    def generate(context: Any, b: Any, _: Any, args: Any) -> Any:
        size = vector.lanes if processor.has("avx512f") else vector.lanes // 2
        mask = _I64(0)
        for first in range(0, vector.lanes, size):
            part = shuffled(b, args[0], list(range(first, first + size)))
            negative = b.icmp_signed("<", part, part.type(None))
            bits = b.bitcast(negative, ir.IntType(size))
            mask = b.or_(mask, b.shl(b.zext(bits, _I64), _I64(first)))
        return mask

    return types.int64(vector), generate


@intrinsic
def same_halves(_: Any, vector: Any, value: Any) -> Any:
    """Ones in each 32-bit half of a lane that equals the low half of `value`, and zeros in the others."""
    halves = ir.VectorType(_I32, 2 * vector.lanes)

    def emit(b: Any, lanes: Any, word: Any) -> Any:
        lane_halves = b.bitcast(lanes, halves)
        wanted = spread(b, b.trunc(word, _I32), halves.count)
        same = b.icmp_signed("==", lane_halves, wanted)
        return b.bitcast(b.sext(same, halves), vector.ir)

    return _typed(vector(vector, types.int64), emit)


def _permutations(module: Any) -> Any:
    """A table with a row for each mask of four 64-bit lanes: the order of 32-bit lanes that puts those lanes first."""
    rows = []
    for mask in range(16):
        chosen = [lane for lane in range(4) if (mask >> lane) & 1]
        rows.append([2 * lane + half for lane in chosen for half in (0, 1)])
    kind = ir.VectorType(_I32, 8)
    table = ir.ArrayType(kind, 16)([kind(row + [0] * (8 - len(row))) for row in rows])
    return module.globals.get("permutations") or cgutils.global_constant(module, "permutations", table)


@intrinsic
def store_compressed(_: Any, array: Any, index: Any, mask: Any, vector: Any) -> Any:
    """Write the 64-bit lanes that are in the mask side by side, from ``array[index]`` on.

    All eight places from `index` on may be overwritten.
    """

    def generate(context: Any, b: Any, called: Any, args: Any) -> Any:
        data, at, word, lanes = args
        if isinstance(array, types.Array):
            data = context.make_array(array)(context, b, data).data
        if processor.has("avx512f"):
            name = f"llvm.experimental.vector.compress.{vector.suffix}"
            packed = call(b, name, vector.ir, lanes, _lanes_of(b, word, vector), vector.ir(ir.Undefined))
            b.store(packed, _address(b, data, at, vector.ir), align=1)
        elif processor.has("avx2"):
            # LLVM's own compression would pass the lanes one by one through the stack. Permute each half instead.
            kind = ir.VectorType(_I32, 8)
            for first in (0, 4):
                half = shuffled(b, lanes, list(range(first, first + 4)))
                half = in_register(b, b.bitcast(half, kind))
                nibble = b.and_(b.lshr(word, _I64(first)), _I64(15))
                order = b.load(b.gep(_permutations(b.module), [_I64(0), nibble]))
                packed = call(b, "llvm.x86.avx2.permd", kind, half, order)
                b.store(packed, _address(b, data, at, kind), align=1)
                at = b.add(at, b.ctpop(nibble))
        else:
            for lane in range(8):
                b.store(b.extract_element(lanes, _I32(lane)), b.gep(data, [at]))
                in_mask = b.and_(b.lshr(word, _I64(lane)), _I64(1))
                at = b.add(at, in_mask)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, vector), generate


@intrinsic
def popcounts(_: Any, vector: Any) -> Any:
    """The number of set bits in each lane."""
    return _typed(vector(vector), lambda b, lanes: call(b, f"llvm.ctpop.{vector.suffix}", vector.ir, lanes))


def _shift(operation: str) -> Any:
    def emit(b: Any, lanes: Any, places: Any) -> Any:
        return getattr(b, operation)(lanes, spread(b, places, lanes.type.count))

    return intrinsic(lambda _, vector, places: _typed(vector(vector, types.int64), emit))


def rearranging(*sources: int | None) -> Any:
    """Make an operation that rearranges the parts within each 128 bits of a vector.

    The 128 bits are cut into ``len(sources)`` equal parts. Part ``k`` of the result is part ``sources[k]`` of the
    argument, or 0 if that is None.
    """
    size = len(sources)
    count = len(sources) * _BITS // 128
    parts = ir.VectorType(ir.IntType(128 // size), count)
    # The shuffle's second operand is all zeros, and its parts are numbered from `count` on.
    places = [count if source is None else first + source for first in range(0, count, size) for source in sources]

    def emit(b: Any, lanes: Any) -> Any:
        moved = b.shuffle_vector(b.bitcast(lanes, parts), parts(None), ir.VectorType(_I32, count)(places))
        return b.bitcast(moved, lanes.type)

    return intrinsic(lambda _, vector: _typed(vector(vector), emit))


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    return intrinsic(lambda _, left, right: _typed(left(left, left), emit))


def _comparison(operator: str) -> Any:
    def emit(b: Any, left: Any, right: Any) -> Any:
        outcomes = b.icmp_signed(operator, left, right)
        mask = b.bitcast(outcomes, ir.IntType(left.type.count))
        return b.zext(mask, _I64)

    return intrinsic(lambda _, left, right: _typed(types.int64(left, left), emit))


def _reduction(operation: str) -> Any:
    def typer(_: Any, vector: Any) -> Any:
        name = f"llvm.vector.reduce.{operation}.{vector.suffix}"
        return _typed(vector.dtype(vector), lambda b, lanes: call(b, name, vector.ir.element, lanes))

    return intrinsic(typer)


add = _lanewise(lambda b, x, y: b.add(x, y))
bit_and = _lanewise(lambda b, x, y: b.and_(x, y))
bit_or = _lanewise(lambda b, x, y: b.or_(x, y))
bit_xor = _lanewise(lambda b, x, y: b.xor(x, y))
lanes_left = _shift("shl")
lanes_right = _shift("lshr")
minimum = _lanewise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
maximum = _lanewise(lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y))
equal = _comparison("==")
greater = _comparison(">")
reduce_add = _reduction("add")
reduce_and = _reduction("and")
reduce_or = _reduction("or")
reduce_max = _reduction("smax")


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return _typed(types.int64(types.int64), lambda b, x: b.ctpop(x))


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return _typed(types.int64(types.int64), lambda b, x: b.cttz(x, _I1(1)))


@intrinsic
def shift_right(_: Any, word: Any, places: Any) -> Any:
    """A logical shift. Words are signed, because numba turns a mix of int64 and uint64 into floats."""
    return _typed(types.int64(types.int64, types.int64), lambda b, x, n: b.lshr(x, n))


def _opaque(builder: Any, word: Any) -> Any:
    """The same word, passed through empty inline assembly so that LLVM cannot reason about its value."""
    return builder.asm(ir.FunctionType(_I64, [_I64]), "", "=r,0", [word], side_effect=False)


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """The maximum of two counts, without a branch. In a loop, LLVM would turn `max` into an unpredictable branch."""

    def emit(b: Any, x: Any, y: Any) -> Any:
        excess = b.sub(x, y)
        ones_if_negative = _opaque(b, b.ashr(excess, _I64(63)))
        return b.sub(x, b.and_(excess, ones_if_negative))

    return _typed(types.int64(types.int64, types.int64), emit)


@intrinsic
def step(_: Any, counter: Any, size: Any) -> Any:
    """``counter + size``, hidden from LLVM so that it cannot unroll the loop. Unrolling slows down very short loops."""
    return _typed(types.int64(types.int64, types.int64), lambda b, value, more: _opaque(b, b.add(value, more)))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch ``array[index]`` into the cache. Any index is harmless."""

    def emit(b: Any, data: Any, i: Any) -> None:
        address = _address(b, data, i, ir.IntType(8))
        for_reading = _I32(0)
        into_all_levels = _I32(3)
        data_cache = _I32(1)
        call(b, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, into_all_levels, data_cache)

    return _typed(types.void(array, types.int64), emit)
