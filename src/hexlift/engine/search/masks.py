"""Sixty-four comparisons in one word, so that a kernel visits only the few values that pass."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hexlift.engine.lanes import address, repeated

WORD = 64


@intrinsic
def at_most(_: Any, array: Any, at: Any, left: Any, limit: Any) -> Any:
    """Bit j says that j < left and array[at + j] <= limit. It reads 64 float32 values whatever `left` is."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, word = ir.VectorType(ir.FloatType(), WORD), ir.IntType(WORD)
        loaded = builder.load(address(context, builder, array, values, vector), align=1)
        passed = builder.bitcast(
            builder.fcmp_ordered("<=", loaded, repeated(builder, values[3], vector)), word
        )
        some = builder.and_(passed, builder.not_(builder.shl(word(-1), values[2])))
        return builder.select(builder.icmp_signed("<", values[2], word(WORD)), some, passed)

    return types.int64(array, types.int64, types.int64, types.float32), build


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_one(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.cttz(
        values[0], ir.IntType(1)(0)
    )
