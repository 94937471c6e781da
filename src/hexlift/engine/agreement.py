"""How well two orders of all rows agree."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import summing_kernel


@summing_kernel
def _compare_orders(
    data_order: np.ndarray,
    layout_order: np.ndarray,
    squared: np.ndarray,
    sizes: np.ndarray,
    weights: np.ndarray,
    space: np.ndarray,
    out: np.ndarray,
) -> None:
    n = data_order.shape[1]
    half = n // 2
    for i in range(len(data_order)):
        a = b = aa = bb = ab = 0.0
        base = np.sqrt(squared[i, layout_order[i, 1 + half // 2]])
        for r in range(1, half + 1):
            x = np.sqrt(squared[i, np.uint32(data_order[i, r])]) - base
            y = np.sqrt(squared[i, np.uint32(layout_order[i, r])]) - base
            a, b, aa, bb, ab = a + x, b + y, aa + x * x, bb + y * y, ab + x * y
        spread = (aa - a * a / half) * (bb - b * b / half)
        out[i, 0] = (ab - a * b / half) / np.sqrt(spread) if spread > 0 else np.nan

        # A row is in both neighbourhoods from the later of its two ranks.
        for r in range(n):
            space[0, np.uint32(layout_order[i, r])], space[1, r] = r, 0
        for r in range(1, n):
            rank = space[0, np.uint32(data_order[i, r])]
            space[1, rank if rank > np.uint32(r) else np.uint32(r)] += 1
        shared, area, at = 0, 0.0, 0
        for size in range(1, n - 1):
            shared += space[1, size]
            value = ((n - 1.0) * shared - 1.0 * size * size) * weights[0, size - 1]
            area += value * weights[1, size - 1]
            if at < len(sizes) and sizes[at] == size:
                out[i, 2 + at] = value
                at += 1
        out[i, 1] = area


def rnx_weights(n: int) -> np.ndarray:
    """For each size of neighbourhood: what turns its shared rows into R_NX, and its weight in the area."""
    sizes = np.arange(1.0, n - 1)
    return np.array([1 / (sizes * (n - 1 - sizes)), 1 / sizes / (1 / sizes).sum()])


def agreement(
    data_order: np.ndarray,
    layout_order: np.ndarray,
    squared: np.ndarray,
    sizes: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Per query: scDEED's correlation, the area under R_NX, and R_NX at each of `sizes`."""
    out, space = np.empty((len(squared), 2 + len(sizes))), np.empty((2, squared.shape[1]), np.uint32)
    _compare_orders(data_order, layout_order, squared, sizes, weights, space, out)
    return out
