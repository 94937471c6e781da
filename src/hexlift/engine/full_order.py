"""Every row in order of its distance from a query, and how well two such orders agree."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import await_compiling, kernel
from hexlift.engine.lanes import squared_distance
from hexlift.engine.rows import frozen

_RUN = 512  # Rows compared with a query at a time.


@kernel
def _distance_keys(pool: np.ndarray, index: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    squared = np.empty((len(index), len(pool)))
    for low in range(0, len(pool), _RUN):
        for i in range(len(index)):
            for j in range(low, min(low + _RUN, len(pool))):
                squared[i, j] = squared_distance(pool, j, pool, index[i])
    keys = squared.view(np.int64) >> bits << bits
    for i in range(len(index)):
        for j in range(len(pool)):
            keys[i, j] |= j
        keys[i, index[i]] = -1
    return squared, keys


def full_order(pool: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row in `index`, its squared distance to every row, and all other rows from the nearest.

    The row's position replaces the last bits of its distance, so a plain sort does the work of a much
    slower stable argsort. Distances that agree to about nine digits count as tied.
    """
    await_compiling()
    bits = len(pool).bit_length()
    squared, keys = _distance_keys(frozen(pool), frozen(index), bits)
    keys.sort(axis=1)
    keys &= (1 << bits) - 1
    return squared, keys[:, 1:]


@kernel
def agreement(
    data_order: np.ndarray, layout_order: np.ndarray, squared: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Per query: scDEED's correlation, the area under R_NX, and R_NX at each of `sizes`."""
    others = data_order.shape[1]
    half = (others + 1) // 2
    out = np.empty((len(data_order), 2 + len(sizes)))
    rank, entering = np.empty(others + 1, np.int32), np.empty(others, np.int32)
    for i in range(len(data_order)):
        a = b = aa = bb = ab = 0.0
        base = np.sqrt(squared[i, layout_order[i, half // 2]])
        for r in range(half):
            x, y = (
                np.sqrt(squared[i, data_order[i, r]]) - base,
                np.sqrt(squared[i, layout_order[i, r]]) - base,
            )
            a, b, aa, bb, ab = a + x, b + y, aa + x * x, bb + y * y, ab + x * y
        spread = (aa - a * a / half) * (bb - b * b / half)
        out[i, 0] = (ab - a * b / half) / np.sqrt(spread) if spread > 0 else np.nan

        for r in range(others):
            rank[layout_order[i, r]], entering[r] = r, 0
        for r in range(others):
            entering[max(r, rank[data_order[i, r]])] += 1
        shared, area, weight, at = 0, 0.0, 0.0, 0
        for size in range(1, others):
            shared += entering[size - 1]
            inverse = 1 / size
            value = (others * shared * inverse - size) / (others - size)
            area, weight = area + value * inverse, weight + inverse
            if at < len(sizes) and sizes[at] == size:
                out[i, 2 + at] = value
                at += 1
        out[i, 1] = area / weight
    return out
