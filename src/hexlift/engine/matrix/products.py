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
