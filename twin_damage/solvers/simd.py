"""Packs of eight doubles for Numba kernels.

Most columns of the factor are a few dozen numbers long, where the loops that LLVM vectorises by
itself spend their time in scalar remainders. LLVM maps these packs to whatever the CPU has.
"""

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, models, register_model

from twin_damage._jit import kernel
from twin_damage._types import Array

WIDTH = 8  # doubles in the widest registers; on narrower ones, LLVM splits a pack
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANES = ir.VectorType(ir.IntType(32), WIDTH)


@kernel
def aligned_zeros(size: int) -> Array:
    """Return zeros whose packs do not straddle cache lines."""
    padded = np.zeros(size + WIDTH)
    skip = -np.intp(padded.ctypes.data) // padded.itemsize % WIDTH
    return padded[skip : skip + size]


class _PackType(types.Type):
    pass


_pack = _PackType("twin_damage_pack")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: object, numba_type: types.Type) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> Value:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: object, array: types.Type, index: types.Type) -> tuple:
    """Return `array[index : index + WIDTH]`."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> Value:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _pack(array, types.intp), emit


@intrinsic
def store(_: object, array: types.Type, index: types.Type, value: types.Type) -> tuple:
    """Set `array[index : index + WIDTH]`."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _pack), emit


@intrinsic
def prefetch(_: object, array: types.Type, index: types.Type) -> tuple:
    """Ask for the cache line of `array[index]`, which need not exist."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> None:
        byte = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # to read, in all caches, as data
        function = ir.FunctionType(ir.VoidType(), [byte.type, *(flag.type for flag in flags)])
        ask = builder.module.declare_intrinsic("llvm.prefetch", [byte.type], function)
        builder.call(ask, [byte, *flags])

    return types.void(array, types.intp), emit


@intrinsic
def copy_node(
    _: object, source: types.Type, begin: types.Type, target: types.Type, at: types.Type
) -> tuple:
    """Set `target[at : at + 3] = source[begin : begin + 3]`, in two moves."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> None:
        read, written = (
            builder.bitcast(
                builder.gep(context.make_array(kind)(context, builder, array).data, [index]),
                ir.VectorType(ir.DoubleType(), 3).as_pointer(),
            )
            for kind, array, index in zip(signature.args[::2], args[::2], args[1::2], strict=True)
        )
        builder.store(builder.load(read, align=8), written, align=8)

    return types.void(source, types.intp, target, types.intp), emit


@intrinsic
def splat(_: object, value: types.Type) -> tuple:
    """Return a pack of equal numbers."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> Value:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _LANES(None))

    return _pack(types.float64), emit


@intrinsic
def fma(_: object, a: types.Type, b: types.Type, c: types.Type) -> tuple:
    """Return a × b + c."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> Value:
        function = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, function, name), args)

    return _pack(_pack, _pack, _pack), emit


@intrinsic
def total(_: object, value: types.Type) -> tuple:
    """Return the sum of a pack."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: tuple) -> Value:
        sums, shift = args[0], WIDTH // 2
        while shift:
            lanes = _LANES([(lane + shift) % WIDTH for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, lanes))
            shift //= 2
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(_pack), emit
