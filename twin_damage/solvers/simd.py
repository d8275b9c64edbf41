"""Packs of eight doubles for Numba kernels.

Most columns of the factor are a few dozen numbers long, where the loops that LLVM vectorises by
itself spend their time in scalar remainders. LLVM maps these packs to whatever the CPU has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from twin_damage._jit import kernel
from twin_damage._types import Array

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANES = ir.VectorType(ir.IntType(32), WIDTH)


@kernel
def aligned_zeros(size: int) -> Array:
    """Return zeros whose packs do not straddle cache lines."""
    room = np.zeros(size + WIDTH)
    skip = -np.intp(room.ctypes.data) // room.itemsize % WIDTH
    return room[skip : skip + size]


class _PackType(types.Type):
    pass


_pack = _PackType("twin_damage_pack")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return `array[index : index + WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _pack(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index : index + WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _pack), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return a pack of equal numbers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _LANES(None))

    return _pack(types.float64), emit


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a × b + c."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, function, name), args)

    return _pack(_pack, _pack, _pack), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """Return the sum of a pack."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, shift = args[0], WIDTH // 2
        while shift:
            lanes = _LANES([(lane + shift) % WIDTH for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, lanes))
            shift //= 2
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(_pack), emit
