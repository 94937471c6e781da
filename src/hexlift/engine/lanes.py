"""Row arithmetic for kernels, eight float64 values at a time.

LLVM's own vectoriser unrolls so far that a row of 50 values runs mostly in its scalar remainder.
Explicit vectors are several times faster on such rows, and add in the same order on every processor.
Arrays are C-ordered and addressed by flat position, so that no view is made per row.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_WIDTH = 8
STRIP = 4 * _WIDTH
_VECTOR = ir.VectorType(ir.DoubleType(), _WIDTH)
_LAST = np.repeat([0.0, 1.0], _WIDTH)  # From position r, eight values of which the last r are 1.
inline = njit(
    forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("hexlift.lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = _Lanes()


def address(context: Any, builder: Any, array_type: Any, values: Any, pointee: Any) -> Any:
    """A pointer into the array `values[0]`, at the flat position `values[1]`."""
    data = context.make_array(array_type)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), pointee.as_pointer())


def repeated(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)
    )


@intrinsic
def _load(_: Any, array: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(array.dtype), _WIDTH)
        loaded = builder.load(address(context, builder, array, values, vector), align=1)
        return loaded if array.dtype == types.float64 else builder.fpext(loaded, _VECTOR)

    return _LANES(array, types.int64), build


@intrinsic
def _store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(array.dtype), _WIDTH)
        lanes = values[2] if array.dtype == types.float64 else builder.fptrunc(values[2], vector)
        builder.store(lanes, address(context, builder, array, values, vector), align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, lanes), build


@intrinsic
def _value(_: Any, array: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = builder.load(
            address(context, builder, array, values, context.get_value_type(array.dtype)), align=1
        )
        return context.cast(builder, loaded, array.dtype, types.float64)

    return types.float64(array, types.int64), build


@intrinsic
def _set(_: Any, array: Any, at: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = address(context, builder, array, values, context.get_value_type(array.dtype))
        builder.store(context.cast(builder, values[2], types.float64, array.dtype), place)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.float64), build


@intrinsic
def _spread(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return repeated(builder, values[0], _VECTOR)

    return _LANES(types.float64), build


@intrinsic
def _total(_: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(values[0], ir.IntType(32)(lane)) for lane in range(_WIDTH)]
        while half := len(parts) // 2:
            parts = [builder.fadd(a, b) for a, b in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(lanes), build


def _operation(instruction: str) -> Any:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _LANES(a, b), lambda context, builder, signature, values: getattr(builder, instruction)(
            *values
        )

    return apply


_plus, _minus, _times = _operation("fadd"), _operation("fsub"), _operation("fmul")


@intrinsic
def _prefetch(_: Any, array: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, word = ir.IntType(8), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address(context, builder, array, values, byte), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), build


@inline
def prefetch_row(matrix: np.ndarray, row: int) -> None:
    """Start loading a row that is needed soon. Rows visited out of order otherwise each wait on memory."""
    p = matrix.shape[1]
    for j in range(0, min(p, 128) + 8, 64 // matrix.itemsize):
        _prefetch(matrix, row * p + j)


@inline
def add_difference(target: np.ndarray, to: int, source: np.ndarray, row: int, less: int) -> None:
    """target[to] += source[row] - source[less], for padded rows."""
    p = source.shape[1]
    for j in range(0, p, _WIDTH):
        difference = _minus(_load(source, row * p + j), _load(source, less * p + j))
        _store(target, to * p + j, _plus(_load(target, to * p + j), difference))


@inline
def add_row(target: np.ndarray, to: int, source: np.ndarray, row: int) -> None:
    """target[to] += source[row], for padded rows."""
    p = source.shape[1]
    for j in range(0, p, _WIDTH):
        _store(target, to * p + j, _plus(_load(target, to * p + j), _load(source, row * p + j)))


@inline
def add_shifted_row(
    target: np.ndarray, to: int, source: np.ndarray, row: int, shift: np.ndarray, at: int
) -> None:
    """target[to, at : at + p] += source[row] - shift"""
    p = source.shape[1]
    a, b, whole = to * target.shape[1] + at, row * p, p & -_WIDTH
    for j in range(0, whole, _WIDTH):
        _store(target, a + j, _plus(_load(target, a + j), _minus(_load(source, b + j), _load(shift, j))))
    for j in range(_WIDTH - 1):  # A fixed count unrolls, where a variable one would be vectorised at a loss.
        if whole + j >= p:
            break
        _set(
            target,
            a + whole + j,
            _value(target, a + whole + j) + (_value(source, b + whole + j) - _value(shift, whole + j)),
        )


@inline
def set_shifted_row(
    target: np.ndarray, to: int, source: np.ndarray, row: int, shift: np.ndarray, scale: float
) -> None:
    """target[to, :p] = (source[row] - shift) * scale"""
    p = source.shape[1]
    a, b, whole, scales = to * target.shape[1], row * p, p & -_WIDTH, _spread(scale)
    for j in range(0, whole, _WIDTH):
        _store(target, a + j, _times(_minus(_load(source, b + j), _load(shift, j)), scales))
    if whole:  # The last eight again, which covers any remainder.
        j = p - _WIDTH
        _store(target, a + j, _times(_minus(_load(source, b + j), _load(shift, j)), scales))
        return
    for j in range(p):
        _set(target, a + j, (_value(source, b + j) - _value(shift, j)) * scale)


@inline
def squared_distance(first: np.ndarray, i: int, second: np.ndarray, k: int) -> float:
    """|first[i] - second[k]| squared, in float64."""
    p = first.shape[1]
    a, b, whole, lanes = i * p, k * p, p & -_WIDTH, _spread(0.0)
    for j in range(0, whole, _WIDTH):
        difference = _minus(_load(first, a + j), _load(second, b + j))
        lanes = _plus(lanes, _times(difference, difference))
    if whole:  # The last eight again, less those that were counted.
        difference = _minus(_load(first, a + p - _WIDTH), _load(second, b + p - _WIDTH))
        difference = _times(difference, _load(_LAST, p - whole))
        return _total(_plus(lanes, _times(difference, difference)))
    total = 0.0
    for j in range(p):
        total += (_value(first, a + j) - _value(second, b + j)) ** 2
    return total


@inline
def set_weighted_sum(
    target: np.ndarray,
    to: int,
    table: np.ndarray,
    weights: np.ndarray,
    lines: np.ndarray,
    low: int,
    high: int,
) -> None:
    """target[to] = weights[low:high] @ table[lines[low:high]], for rows of STRIP values."""
    a = b = c = d = _spread(0.0)
    for i in range(low, high):
        weight, line = _spread(_value(weights, i)), lines[np.uint64(i)] * STRIP
        a = _plus(a, _times(weight, _load(table, line)))
        b = _plus(b, _times(weight, _load(table, line + _WIDTH)))
        c = _plus(c, _times(weight, _load(table, line + 2 * _WIDTH)))
        d = _plus(d, _times(weight, _load(table, line + 3 * _WIDTH)))
    start = to * STRIP
    _store(target, start, a)
    _store(target, start + _WIDTH, b)
    _store(target, start + 2 * _WIDTH, c)
    _store(target, start + 3 * _WIDTH, d)


def padded(p: int) -> int:
    """The least row length from `p` up that leaves no remainder."""
    return -(-p // _WIDTH) * _WIDTH


def aligned_zeros(rows: int, columns: int) -> np.ndarray:
    """float64 zeros that start on a cache line, so that padded rows never straddle one."""
    space = np.zeros(rows * columns + _WIDTH)
    start = -space.ctypes.data // 8 % _WIDTH
    return space[start : start + rows * columns].reshape(rows, columns)


# Sixty-four comparisons in one word, so that a kernel visits only the few values that pass.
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
