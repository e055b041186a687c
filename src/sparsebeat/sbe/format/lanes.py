"""The arithmetic of the network, on all of its hidden units at once.

Each function says in NumPy what it does, and runs as written where the compiler is off. In a
kernel it becomes LLVM's SIMD instructions, which any processor can run. numba would make
loops, and loops this short spend most of their time getting started.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, config
from numba.extending import intrinsic

from sparsebeat._support.arrays import IntArray

LANES = 32
INPUTS = 22
BRIGHTEST = 4095
"""The largest value of a hidden unit."""


class _Emitter:
    """Writes instructions on vectors of `LANES` integers."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.code = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, numba.types.Array)
            else context.cast(builder, value, kind, numba.int64)
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def _row(self, table: Any, row: Any, bits: int) -> Any:
        rows = self.code.bitcast(table, ir.VectorType(ir.IntType(bits), LANES).as_pointer())
        return self.code.gep(rows, [ir.IntType(64)(row) if isinstance(row, int) else row])

    def load(self, table: Any, row: Any, bits: int) -> Any:
        return self.code.load(self._row(table, row, bits), align=bits // 8)

    def store(self, vector: Any, table: Any, row: Any, bits: int) -> None:
        self.code.store(vector, self._row(table, row, bits), align=bits // 8)

    def repeat(self, value: Any, bits: int) -> Any:
        kind, places = (ir.VectorType(ir.IntType(width), LANES) for width in (bits, 32))
        if isinstance(value, int):
            return kind([value] * LANES)
        first = self.code.insert_element(kind(None), value, ir.IntType(32)(0))
        return self.code.shuffle_vector(first, first, places(None))

    def widened(self, hidden: Any) -> Any:
        return self.code.zext(self.load(hidden, 0, 32), ir.VectorType(ir.IntType(64), LANES))


def _compiled_as(emit: Callable[..., Any]) -> Callable[[Callable[..., int]], Any]:
    """Make a function of four arguments callable from kernels, as the code that `emit` writes."""

    def generate(*call: Any) -> Any:
        emitter = _Emitter(*call)
        return emit(emitter, emitter.code, *emitter.arguments) or ir.IntType(64)(0)

    def typed(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return numba.int64(a, b, c, d), generate

    off = config.DISABLE_JIT
    return lambda function: function if off else intrinsic(typed)


def _emit_activate(v: _Emitter, code: Any, hidden: Any, first: Any, inputs: Any, bias: Any) -> None:
    halves, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))

    def weighed(level: Any, row: Any) -> Any:
        # Processors multiply pairs of 16 bits and add them in one instruction.
        pairs = v.repeat(level, 32), v.load(first, row, 32)
        both = code.mul(*(code.sext(code.bitcast(each, halves), wide) for each in pairs))
        places = (ir.VectorType(ir.IntType(32), LANES)([*range(i, 2 * LANES, 2)]) for i in (0, 1))
        return code.add(*(code.shuffle_vector(both, both, each) for each in places))

    total = weighed(32, bias)
    # The latest value is the last to be known.
    for source in reversed(range(INPUTS)):
        level = code.load(code.gep(inputs, [ir.IntType(64)(source)]))
        total = code.add(total, weighed(level, source))
    total = code.ashr(total, v.repeat(5, 32))
    for test, limit in ("<", v.repeat(0, 32)), (">", v.repeat(BRIGHTEST, 32)):
        total = code.select(code.icmp_signed(test, total, limit), limit, total)
    v.store(total, hidden, 0, 32)


@_compiled_as(_emit_activate)
def activate(hidden: IntArray, first: IntArray, inputs: IntArray, bias: int) -> int:
    """Set the hidden units. `first` and `inputs` are int32 with a half for each sign.

    An input has its size in the low half if it is positive, and else in the high half.
    """
    levels = np.append(inputs, np.int32(32)).view(np.int16).reshape(-1, 1, 2).astype(np.int32)
    weights = first[[*range(INPUTS), bias]].view(np.int16).reshape(-1, LANES, 2)
    total = (levels * weights).sum(axis=(0, 2))
    hidden[:] = np.clip(total >> 5, 0, BRIGHTEST)
    return 0


def _emit_weigh(v: _Emitter, code: Any, output: Any, row: Any, hidden: Any, shift: Any) -> Any:
    products = code.mul(v.load(output, row, 64), v.widened(hidden))
    kind = ir.FunctionType(ir.IntType(64), [products.type])
    add = cgutils.get_or_insert_function(code.module, kind, f"llvm.vector.reduce.add.v{LANES}i64")
    return code.ashr(code.call(add, [products]), shift)


@_compiled_as(_emit_weigh)
def weigh(output: IntArray, row: int, hidden: IntArray, shift: int) -> int:
    """Return the hidden units' sum under a row of int64 weights, shifted down."""
    return int(output[row] @ hidden) >> shift


def _emit_learn(v: _Emitter, code: Any, output: Any, row: Any, hidden: Any, surprise: Any) -> None:
    pull = code.mul(v.repeat(code.trunc(surprise, ir.IntType(32)), 32), v.load(hidden, 0, 32))
    change = code.ashr(code.add(pull, v.repeat(1 << 17, 32)), v.repeat(18, 32))
    weights = v.load(output, row, 64)
    v.store(code.add(weights, code.sext(change, weights.type)), output, row, 64)


@_compiled_as(_emit_learn)
def learn(output: IntArray, row: int, hidden: IntArray, surprise: int) -> int:
    """Move a row of weights along the hidden units, by a `surprise` of at most 2**16."""
    output[row] += (int(surprise) * hidden + (1 << 17)) >> 18
    return 0
