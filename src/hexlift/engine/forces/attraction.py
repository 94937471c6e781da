"""The pull of each point's links: t-SNE's attraction, and a slack spring.

t-SNE's attraction weakens with distance, so once a sheet starts to part, only the springs pull it shut. A link of
length d pulls with `weight * d / (1 + d²) + stiffness * shared² * clip(d - slack, 0, most)`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import address, repeated

BATCH = 8  # Links at a time. The arrays of links need so many spare entries at their end.
_FLOAT, _INT, _LONG = ir.FloatType(), ir.IntType(32), ir.IntType(64)
_BOTH = ir.VectorType(_FLOAT, 2 * BATCH)  # x and y of each link, in turn.


def _rearranged(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


def _least(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@intrinsic
def _pull_of(_: Any, points: Any, links: Any, row: Any, low: Any, high: Any, spring: Any) -> Any:
    """The total pull of the links from `low` to `high`. LLVM's own vectoriser leaves rows this short mostly scalar."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def load(array_type: Any, array: Any, at: Any, kind: Any) -> Any:
            return builder.load(address(context, builder, array_type, (array, at), kind), align=1)

        def point(index: Any) -> Any:  # Both coordinates in one load.
            return load(points, values[0], builder.add(index, index), _LONG)

        def of_links(which: int, at: Any, kind: Any) -> Any:
            batch = load(links[which], arrays[which], at, ir.VectorType(kind, BATCH))
            return _rearranged(builder, batch, [lane // 2 for lane in range(2 * BATCH)])

        arrays, pairs = cgutils.unpack_tuple(builder, values[1]), ir.VectorType(_LONG, BATCH)
        stiffness, slack, most = (
            repeated(builder, each, _BOTH) for each in cgutils.unpack_tuple(builder, values[5])
        )
        own, zero = (
            builder.bitcast(repeated(builder, point(values[2]), pairs), _BOTH),
            _BOTH([0.0] * 2 * BATCH),
        )
        root = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BOTH, [_BOTH]), "llvm.sqrt.v16f32"
        )
        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range_slice(builder, values[3], values[4], _LONG(BATCH)) as (at, _):
            ends = pairs(None)
            for lane in range(BATCH):
                other = load(links[0], arrays[0], builder.add(at, _LONG(lane)), _INT)
                ends = builder.insert_element(ends, point(builder.zext(other, _LONG)), _INT(lane))
            offsets = builder.fsub(builder.bitcast(ends, _BOTH), own)
            squares = builder.fmul(offsets, offsets)
            squared = builder.fadd(
                squares, _rearranged(builder, squares, [lane ^ 1 for lane in range(2 * BATCH)])
            )
            length = builder.fadd(builder.call(root, [squared]), _BOTH([1e-6] * 2 * BATCH))
            stretch = _least(builder, builder.fsub(length, _least(builder, length, slack)), most)
            shared = builder.uitofp(of_links(2, at, ir.IntType(8)), _BOTH)
            tension = builder.fmul(builder.fmul(stiffness, builder.fmul(shared, shared)), stretch)
            # weight / kernel + tension / length, with one division.
            kernel = builder.fadd(squared, _BOTH([1.0] * 2 * BATCH))
            above = builder.fadd(builder.fmul(of_links(1, at, _FLOAT), length), builder.fmul(tension, kernel))
            pulls = builder.fmul(builder.fdiv(above, builder.fmul(kernel, length)), offsets)
            numbers = ir.VectorType(_INT, 2 * BATCH)([lane // 2 for lane in range(2 * BATCH)])
            left = repeated(builder, builder.trunc(builder.sub(values[4], at), _INT), numbers.type)
            pulls = builder.select(builder.icmp_signed("<", numbers, left), pulls, zero)
            builder.store(builder.fadd(builder.load(total), pulls), total)
        sums = builder.load(total)
        while (half := sums.type.count // 2) > 1:
            sums = builder.fadd(
                *(_rearranged(builder, sums, list(range(low, low + half))) for low in (0, half))
            )
        xy = [builder.extract_element(sums, _INT(axis)) for axis in range(2)]
        return context.make_tuple(builder, signature.return_type, xy)

    return types.UniTuple(types.float32, 2)(
        points, links, types.int64, types.int64, types.int64, spring
    ), build


@kernel
def attract(
    points: np.ndarray, first: int, starts: np.ndarray, links: tuple, spring: tuple, out: np.ndarray
) -> None:
    """The pull on each point from `first` on, of as many as `out` has rows.

    `links` holds each link's other end, weight and shared neighbours, as int32, float32 and uint8. `spring` holds
    the stiffness, the slack and the most stretch that counts, as float32.
    """
    for i in range(len(out)):
        out[i, 0], out[i, 1] = _pull_of(
            points, links, first + i, starts[first + i], starts[first + i + 1], spring
        )
