"""SIMD vectors, which a kernel keeps in registers.

numba vectorises a loop over an array, but then loads and stores every partial sum. A value
from `load` stays in registers, whatever their width on the machine, and takes `abs`, and
+ - * / & with another or with a number. Each function's body says what it means, and runs if
numba is switched off. Nothing checks bounds.
"""

import ctypes
import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from sparsebeat._support.arrays import Array
from sparsebeat._support.compiling import kernel

TILE = 32
"""The numbers in a tile, and in a vector unless told otherwise."""
CACHE_LINE = 64

Numbers = NDArray[Any]
Index = tuple[int, ...] | int
"""One number is a place in the flattened array."""


def load(array: Numbers, index: Index, count: int = TILE) -> Numbers:
    """Return the `count` values from `index` on, in C order; `count` is a constant."""
    return _from(array, index)[:count].copy()


def store(array: Numbers, index: Index, vector: Numbers) -> None:
    """Undo `load`."""
    _from(array, index)[: len(vector)] = vector


def prefetch(array: Numbers, index: Index) -> None:
    """Ask for the cache line at `index`, without waiting for it."""


def _from(array: Numbers, index: Index) -> Numbers:
    first = np.ravel_multi_index(index, array.shape) if isinstance(index, tuple) else index
    return array.reshape(-1)[first:]


def filled(array: Numbers, value: float, count: int = TILE) -> Numbers:
    """Return `count` times `value`, in the precision of `array`."""
    return np.full(count, value, array.dtype)


def if_less(a: Any, b: Any, then: Any, otherwise: Any) -> Numbers:
    """Return, lane by lane, `then` if a < b, and else `otherwise`. Integers count as unsigned."""
    a, b = np.broadcast_arrays(a, b)
    if a.dtype.kind == "i":
        a, b = a.astype(np.uint64), b.astype(np.uint64)
    return np.where(a < b, then, otherwise)


def total(vector: Numbers) -> float:
    """Return the sum of the lanes, whose number is a power of two."""
    return vector.sum()


def largest(vector: Numbers) -> Any:
    """Return the largest lane. Floating-point numbers must not be negative."""
    return vector.max()


def bits_of(vector: Numbers) -> Numbers:
    """Return the bits of floating-point numbers as integers; positive ones keep their order."""
    return vector.view(f"i{vector.itemsize}")


def picked(vector: Numbers, lanes: tuple[int, ...]) -> Numbers:
    """Return the vector's lanes in another order, which should be a constant."""
    return vector[list(lanes)]


def less_bits(a: Numbers, b: Numbers) -> int:
    """Return a number whose bit i tells whether a < b in lane i."""
    return int((a < b) @ (1 << np.arange(len(a))))


def tile_count(length: int) -> int:
    """Return how many tiles hold `length` numbers."""
    return -(-length // TILE)


def aligned(shape: tuple[int, ...], dtype: Any = float) -> Array:
    """Return an empty array that starts on a cache line; a load across two is twice as slow."""
    memory = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory.data))
    return np.ndarray(shape, dtype, memory, -address % CACHE_LINE)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return zeros that start on a cache line."""
    array = aligned(shape, dtype)
    array.fill(0)
    return array


def tiled(rows: Array) -> Array:
    """Return (tiles, columns, `TILE`) in single precision: a row in each lane, then zeros."""
    (whole, rest), size = divmod(len(rows), TILE), rows.shape[1]
    tiles = aligned((whole + (rest > 0), size, TILE), np.float32)
    tiles[:whole] = rows[: whole * TILE].reshape(whole, TILE, size).mT
    tiles[whole:] = 0
    tiles[whole:, :, :rest] = rows[whole * TILE :].T
    return tiles


@kernel(forceinline=True)
def four_products(values: Array, start: int, step: int, tile: Array, length: int) -> Any:
    """Return `row @ tile[:length]` for four rows, which begin `step` apart in `values`."""
    a = b = c = d = filled(tile, 0, TILE)
    for j in range(length):
        row, place = load(tile, (j, 0), TILE), start + j
        a = a + row * values[np.uint64(place)]
        b = b + row * values[np.uint64(place + step)]
        c = c + row * values[np.uint64(place + 2 * step)]
        d = d + row * values[np.uint64(place + 3 * step)]
    return a, b, c, d


class Vector(types.Type):
    """numba's type for `count` numbers in registers."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.count))


def _vector_of(array: Any, count: Any) -> Vector | None:
    count = types.literal(TILE) if count is None else count
    known = isinstance(count, types.IntegerLiteral) and array.layout == "C"
    return Vector(array.dtype, count.literal_value) if known else None


def _first_vector(*kinds: Any) -> Vector | None:
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def _integers_like(vector: Vector) -> Vector:
    return Vector(types.Integer.from_bitwidth(vector.dtype.bitwidth), vector.count)


type_callable(load)(lambda _: lambda array, index, count=None: _vector_of(array, count))
type_callable(filled)(lambda _: lambda array, value, count=None: _vector_of(array, count))
type_callable(store)(lambda _: lambda array, index, vector: types.none)
type_callable(prefetch)(lambda _: lambda array, index: types.none)
type_callable(if_less)(lambda _: lambda a, b, then, other: _first_vector(then, other, a, b))
type_callable(total)(lambda _: lambda vector: vector.dtype)
type_callable(largest)(lambda _: lambda vector: vector.dtype)
type_callable(bits_of)(lambda _: lambda vector: _integers_like(vector))
type_callable(picked)(lambda _: lambda vector, lanes: vector)
type_callable(less_bits)(lambda _: lambda a, b: types.int64)
type_callable(abs)(lambda _: lambda vector: _first_vector(vector))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Vector) -> Any:
    (kind, index_kind), index = signature.args[:2], arguments[1]
    array = context.make_array(kind)(context, builder, arguments[0])
    if isinstance(index_kind, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True)
        index = [context.cast(builder, *part, types.intp) for part in parts]
        pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    else:
        pointer = builder.gep(array.data, [context.cast(builder, index, index_kind, types.intp)])
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _shuffled(builder: Any, vector: Any, lanes: Any) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """Return a vector as it is, and a number in every lane."""
    if kind == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    number = context.cast(builder, value, kind, vector.dtype)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * vector.count)


def _operands(context: Any, builder: Any, kinds: Any, values: Any, vector: Any) -> list[Any]:
    return [_broadcast(context, builder, *pair, vector) for pair in zip(values, kinds, strict=True)]


@lower_builtin(load, types.Array, types.VarArg(types.Any))
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, signature.return_type)
    return builder.load(address, align=1)


@lower_builtin(store, types.Array, types.Any, Vector)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, signature.args[2])
    builder.store(arguments[2], address, align=1)
    return context.get_dummy_value()


@lower_builtin(prefetch, types.Array, types.Any)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    line = _address(context, builder, signature, arguments, Vector(types.int8, CACHE_LINE))
    # For reading, into the second level, as data.
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), line, *map(cgutils.int32_t, (0, 2, 1)))
    return context.get_dummy_value()


@lower_builtin(filled, types.Array, types.VarArg(types.Any))
def _filled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _broadcast(context, builder, arguments[1], signature.args[1], signature.return_type)


@lower_builtin(if_less, types.Any, types.Any, types.Any, types.Any)
def _if_less(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kinds, compared = signature.args, _first_vector(*signature.args[:2])
    a, b = _operands(context, builder, kinds[:2], arguments[:2], compared)
    whole = isinstance(a.type.element, ir.IntType)
    less = (builder.icmp_unsigned if whole else builder.fcmp_ordered)("<", a, b)
    choices = _operands(context, builder, kinds[2:], arguments[2:], signature.return_type)
    return builder.select(less, *choices)


@lower_builtin(bits_of, Vector)
def _bits_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(_integers_like(signature.args[0])))


@lower_builtin(picked, Vector, types.UniTuple)
def _picked(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    result = vector = arguments[0]
    for place, lane in enumerate(cgutils.unpack_tuple(builder, arguments[1])):
        value = builder.extract_element(vector, lane)
        result = builder.insert_element(result, value, ir.IntType(32)(place))
    return result


@lower_builtin(less_bits, Vector, Vector)
def _less_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    less = builder.fcmp_ordered("<", *arguments)
    return builder.zext(builder.bitcast(less, ir.IntType(less.type.count)), ir.IntType(64))


@lower_builtin(abs, Vector)
def _abs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, vector = signature.return_type, arguments[0]
    return _call(builder, f"llvm.fabs.v{kind.count}f{kind.dtype.bitwidth}", vector.type, vector)


@lower_builtin(largest, Vector)
def _largest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = _bits_of(context, builder, signature, arguments)
    name = f"llvm.vector.reduce.smax.v{bits.type.count}{bits.type.element}"
    return builder.bitcast(_call(builder, name, bits.type.element, bits), arguments[0].type.element)


@lower_builtin(total, Vector)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = arguments[0]
    while half := vector.type.count // 2:
        parts = (_shuffled(builder, vector, range(first, first + half)) for first in (0, half))
        vector = builder.fadd(*parts)
    return builder.extract_element(vector, ir.IntType(32)(0))


def _define(operation: Any, on_floats: str, on_integers: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = _operands(context, builder, signature.args, arguments, signature.return_type)
        if isinstance(signature.return_type.dtype, types.Integer):
            return getattr(builder, on_integers)(*operands)
        return getattr(builder, on_floats)(*operands, flags=["contract"])

    type_callable(operation)(lambda _: lambda a, b: _first_vector(a, b))
    for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(operation, *kinds)(lower)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", "")
_define(operator.and_, "", "and_")
