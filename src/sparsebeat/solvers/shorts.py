"""Products of 16-bit integers, and of chosen rows of a matrix of them, for use inside kernels.

Such rows pass through the cache twice as fast as single precision, and x86 multiplies and adds
them in pairs. Each function's body says what it means, and runs if numba is switched off. Rows
hold whole tiles of `LANES` and are taken `GROUP` at a time, so `listed` must be valid up to the
next multiple. Sums have 32 bits. Nothing checks bounds.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from sparsebeat._support.arrays import IntArray
from sparsebeat.solvers.lanes import LANES, Vector, spread

GROUP = 8
_INT, _INDEX = ir.IntType(32), ir.IntType(64)
_INSTRUCTIONS = {"+avx512bw": ("avx512.pmaddw.d.512", 32), "+avx2": ("avx2.pmadd.wd", 16)}
# x86 interleaves two tiles fastest four numbers at a time.
_ORDER = np.arange(LANES).reshape(-1, 2, 4).swapaxes(0, 1).ravel()


def dot_rows(rows: IntArray, listed: IntArray, count: int, vector: IntArray, out: IntArray) -> None:
    """Fill the start of `out` with the products of the first `count` listed rows with `vector`."""
    count += -count % GROUP
    out[:count] = rows[listed[:count]] @ vector.astype(np.int32)


def add_rows(
    rows: IntArray, listed: IntArray, count: int, weights: IntArray, out: IntArray
) -> None:
    """Add the first `count` listed rows, each times its weight, to `out`."""
    count += -count % GROUP
    out += weights[:count].astype(np.int32) @ rows[listed[:count]]


def pair_products(pairs: IntArray, pair: int) -> IntArray:
    """Return each lane's inner product with `pair`. Each is two 16-bit integers in one of 32."""
    halves = np.array([pair], np.int32).view(np.int16)
    return pairs.view(np.int16).reshape(-1, 2) @ halves.astype(np.int32)


class _Pairs:
    """Writes LLVM code on neighbouring lanes."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.builder, self.features = builder, context.codegen().magic_tuple()[2].split(",")

    def pick(self, a: Any, b: Any, lanes: Sequence[int]) -> Any:
        """Return these lanes of `a` followed by `b`."""
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INT, len(lanes))(list(lanes)))

    def joined(self, a: Any, b: Any) -> Any:
        return self.pick(a, b, range(2 * a.type.count))

    def folded(self, a: Any, b: Any) -> Any:
        """Return the sums of neighbouring lanes in `a`, and then in `b`."""
        return self.builder.add(*(self.pick(a, b, range(i, 2 * a.type.count, 2)) for i in (0, 1)))

    def paired(self, a: Any, b: Any) -> Any:
        """Return the sums of neighbouring lanes in a * b."""
        builder, count = self.builder, a.type.count
        name, most = next((v for k, v in _INSTRUCTIONS.items() if k in self.features), ("", count))
        halves = range(count // 2), range(count // 2, count)
        if count > most:
            parts = (self.paired(self.pick(a, a, half), self.pick(b, b, half)) for half in halves)
            return self.joined(*parts)
        if name:
            kind = ir.FunctionType(ir.VectorType(_INT, count // 2), [a.type, a.type])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}")
            return builder.call(function, [a, b])
        wide = builder.mul(*(builder.sext(each, ir.VectorType(_INT, count)) for each in (a, b)))
        return self.folded(*(self.pick(wide, wide, half) for half in halves))


class _Writer(_Pairs):
    """Writes the LLVM code of one call on listed rows."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        super().__init__(context, builder)
        self.rows, self.listed, self.factors, self.out = (
            context.make_array(signature.args[i])(context, builder, arguments[i])
            for i in (0, 1, 3, 4)
        )
        self.count, self.width = arguments[2], builder.extract_value(self.rows.shape, 1)

    def loop(self, stop: Any, step: int) -> Any:
        return cgutils.for_range_slice(self.builder, _INDEX(0), stop, _INDEX(step))

    def group(self, first: Any) -> list[Any]:
        """Return the addresses of a group's rows."""
        b = self.builder
        places = (b.gep(self.listed.data, [b.add(first, _INDEX(i))]) for i in range(GROUP))
        return [b.gep(self.rows.data, [b.mul(b.load(each), self.width)]) for each in places]

    def address(self, data: Any, first: Any, count: int) -> Any:
        kind = ir.VectorType(data.type.pointee, count)
        return self.builder.bitcast(self.builder.gep(data, [first]), kind.as_pointer())

    def load(self, data: Any, first: Any, count: int = LANES) -> Any:
        return self.builder.load(self.address(data, first, count), align=2)


def _dot_rows(context: Any, builder: Any, *call: Any) -> Any:
    code = _Writer(context, builder, *call)
    zero = ir.VectorType(_INT, LANES // 2)(None)
    with code.loop(code.count, GROUP) as (first, _):
        rows = code.group(first)
        totals = [cgutils.alloca_once_value(builder, zero) for _ in rows]
        with code.loop(code.width, LANES) as (column, _):
            vector = code.load(code.factors.data, column)
            for row, total in zip(rows, totals, strict=True):
                products = code.paired(code.load(row, column), vector)
                builder.store(builder.add(builder.load(total), products), total)
        sums = [builder.load(total) for total in totals]
        while len(sums) > 1:
            sums = list(map(code.folded, sums[::2], sums[1::2]))
        twice = code.folded(sums[0], sums[0])
        last = code.pick(twice, twice, range(GROUP))
        builder.store(last, code.address(code.out.data, first, GROUP), align=4)
    return context.get_dummy_value()


def _add_rows(context: Any, builder: Any, *call: Any) -> Any:
    code = _Writer(context, builder, *call)
    interleaved = np.c_[_ORDER, _ORDER + LANES].ravel().tolist()
    with code.loop(code.count, GROUP) as (first, _):
        rows, weights = code.group(first), code.load(code.factors.data, first, GROUP)
        pairs = {i: code.pick(weights, weights, [i, i + 1] * LANES) for i in range(0, GROUP, 2)}
        with code.loop(code.width, LANES) as (column, _):
            tiles = [code.load(row, column) for row in rows]
            terms = (
                code.paired(code.pick(tiles[i], tiles[i + 1], interleaved), pair)
                for i, pair in pairs.items()
            )
            summed = reduce(builder.add, terms)
            summed = code.pick(summed, summed, np.argsort(_ORDER).tolist())
            summed = builder.add(code.load(code.out.data, column), summed)
            builder.store(summed, code.address(code.out.data, column, LANES), align=4)
    return context.get_dummy_value()


@lower_builtin(pair_products, Vector, types.Integer)
def _pair_products(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, kind = signature.args
    halves = ir.VectorType(ir.IntType(16), 2 * vector.count)
    operands = arguments[0], spread(context, builder, arguments[1], kind, vector)
    return _Pairs(context, builder).paired(*(builder.bitcast(each, halves) for each in operands))


type_callable(pair_products)(lambda _: lambda pairs, pair: pairs)
for _function, _lower in ((dot_rows, _dot_rows), (add_rows, _add_rows)):
    type_callable(_function)(lambda _: lambda rows, listed, count, factors, out: types.none)
    lower_builtin(
        _function,
        types.int16[:, ::1],
        types.int64[::1],
        types.int64,
        types.int16[::1],
        types.int32[::1],
    )(_lower)
