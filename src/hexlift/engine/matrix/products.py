"""A sparse block times a dense matrix. SciPy's own product is several times slower, and copies a float32 block."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import STRIP, set_weighted_sum
from hexlift.engine.matrix.rows import Block, sparse_arrays


@kernel
def _multiply(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, strip: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(out)):
        set_weighted_sum(out, row, strip, values, columns, starts[row], starts[row + 1])


def sparse_product(block: Block, matrix: np.ndarray) -> np.ndarray:
    """`block @ matrix` in float64, by strips of columns that stay in cache."""
    out, part = np.empty((block.shape[0], matrix.shape[1])), np.empty((block.shape[0], STRIP))
    strip = np.zeros((len(matrix), STRIP), matrix.dtype)
    for low in range(0, matrix.shape[1], STRIP):
        width = min(STRIP, matrix.shape[1] - low)
        strip[:, :width] = matrix[:, low : low + width]
        _multiply(*sparse_arrays(block), strip, part)
        out[:, low : low + width] = part[:, :width]
    return out


@kernel
def _scatter_rows(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, strip: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(strip)):
        own = strip[row]
        for at in range(starts[row], starts[row + 1]):
            target, value = out[np.uint32(columns[np.uint64(at)])], np.float64(values[np.uint64(at)])
            for j in range(len(own)):
                target[j] += value * own[j]


def transposed_product(block: Block, matrix: np.ndarray) -> np.ndarray:
    """`block.T @ matrix` in float64."""
    out = np.zeros((block.shape[1], matrix.shape[1]))
    _scatter_rows(*sparse_arrays(block), np.ascontiguousarray(matrix, np.float64), out)
    return out
