"""Call SciPy's BLAS and LAPACK from a kernel.

For small matrices, the way through Python costs more than the arithmetic. Nothing is checked.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import get_cython_function_address, lower_builtin

_ADDRESS = ir.IntType(8).as_pointer()


def routine(library: str, name: str) -> Callable[..., None]:
    """Return a routine of "blas" or "lapack", which takes its arguments in Fortran's order.

    A letter is given by its code, and an array stands for the address of its first number.
    """
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    # Stored machine code finds the routine by this name, wherever it lies in another process.
    binding.add_symbol(symbol := f"sparsebeat_{name}", address)

    def call(*arguments: Any) -> None:
        held = [np.asarray(each, np.int32 if isinstance(each, int) else None) for each in arguments]
        function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(held))(address)
        function(*(each.ctypes.data for each in held))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        addresses = [builder.bitcast(_refer(context, builder, *pair), _ADDRESS) for pair in pairs]
        kind = ir.FunctionType(ir.VoidType(), [_ADDRESS] * len(addresses))
        builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), addresses)
        return context.get_dummy_value()

    class Typing(AbstractTemplate):
        key = staticmethod(call)

        def generic(self, kinds: Any, _: Any) -> Any:
            return types.none(*kinds)

    infer_global(call, types.Function(Typing))
    lower_builtin(call, types.VarArg(types.Any))(lower)
    return call


def _refer(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.Integer):
        value = context.cast(builder, value, kind, types.int32)
    return cgutils.alloca_once_value(builder, value)
