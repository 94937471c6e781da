"""A sparse block times a dense matrix. SciPy's own product is several times slower, and copies a float32 block."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import STRIP, set_weighted_sum
from hexlift.engine.matrix.rows import Block, sparse_arrays
from hexlift.engine.threads import in_threads


@kernel
def _multiply(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, strip: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(out)):
        set_weighted_sum(out, row, strip, values, columns, starts[row], starts[row + 1])


def sparse_product(block: Block, matrix: np.ndarray) -> np.ndarray:
    """`block @ matrix` in float64, by strips of columns that stay in cache."""
    out = np.empty((block.shape[0], matrix.shape[1]))

    def fill(low: int) -> None:
        width = min(STRIP, matrix.shape[1] - low)
        strip = np.zeros((len(matrix), STRIP), matrix.dtype)
        strip[:, :width] = matrix[:, low : low + width]
        part = np.empty((block.shape[0], STRIP))
        _multiply(*sparse_arrays(block), strip, part)
        out[:, low : low + width] = part[:, :width]

    list(in_threads(fill, range(0, matrix.shape[1], STRIP)))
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
    """`block.T @ matrix` in float64, by strips too."""

    def of_strip(low: int) -> np.ndarray:
        strip = np.ascontiguousarray(matrix[:, low : low + STRIP], np.float64)
        out = np.zeros((block.shape[1], strip.shape[1]))
        _scatter_rows(*sparse_arrays(block), strip, out)
        return out

    return np.hstack(list(in_threads(of_strip, range(0, matrix.shape[1], STRIP))))
