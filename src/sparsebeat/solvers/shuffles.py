"""Operations across the lanes of a vector from `lanes`."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from sparsebeat.arrays import Array
from sparsebeat.solvers.lanes import Vector


def picked(vector: Array, lanes: tuple[int, ...]) -> Array:
    """Return the vector's lanes in another order, which should be a constant."""
    return vector[list(lanes)]


def less_bits(a: Array, b: Array) -> int:
    """Return a number whose bit i tells whether a < b in lane i."""
    return int((a < b) @ (1 << np.arange(len(a))))


type_callable(picked)(lambda _: lambda vector, lanes: vector)
type_callable(less_bits)(lambda _: lambda a, b: types.int64)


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
