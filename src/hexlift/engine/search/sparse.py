"""Exact shortcuts for a wide sparse matrix in memory, where dense sums and blocks would be most of the work."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import serial_blas, summing_kernel
from hexlift.engine.matrix.blocks import map_blocks
from hexlift.engine.matrix.products import sparse_product
from hexlift.engine.matrix.rows import Block, Rows, frozen, sparse_arrays
from hexlift.engine.search.centers import distances_to

_WIDE = 2000
_DISTANCES = 1 << 24  # Held at once.


def compact(rows: np.ndarray) -> np.ndarray:
    """Centred rows in as few coordinates as keep their distances, where that saves much."""
    if rows.shape[1] <= max(_WIDE, 2 * len(rows)):
        return rows
    with serial_blas():
        variances, axes = np.linalg.eigh(rows @ rows.T)
    return np.ascontiguousarray(axes * np.sqrt(np.maximum(variances, 0)))


def nearest_by_products(pool: np.ndarray, k: int, block: Block, mean: np.ndarray) -> np.ndarray:
    """The `k` rows of `pool`, which is about `mean`, nearest to each row of a sparse block."""
    with serial_blas():
        halves = 0.5 * np.einsum("ij,ij->i", pool, pool) + pool @ mean
    products = sparse_product(block, pool.astype(block.dtype).T)
    return np.argsort(halves - products, axis=1, kind="stable")[:, :k]


def is_wide(rows: Rows) -> bool:
    return rows.sparse and rows.p > _WIDE and rows.is_shared


@summing_kernel
def _bin_squares(
    values: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    order: np.ndarray,
    ends: np.ndarray,
    mean: np.ndarray,
    asked: np.ndarray,
) -> tuple[float, np.ndarray]:
    total, distances, between, low = np.empty(len(mean)), np.zeros(len(order)), 0.0, 0
    for high in ends:
        total[:] = 0.0
        for row in order[low:high]:
            for at in range(starts[row], starts[row + 1]):
                total[np.uint32(columns[np.uint64(at)])] += values[np.uint64(at)]
        share, squared, offset = 1.0 / (high - low), 0.0, 0.0
        for j in range(len(mean)):
            squared += (total[j] * share) ** 2
            offset += (total[j] * share - mean[j]) ** 2
        between += offset * (high - low)
        for row in order[low:high]:
            if asked[row]:
                distance = squared
                for at in range(starts[row], starts[row + 1]):
                    distance += values[at] * (values[at] - 2 * share * total[columns[at]])
                distances[row] = max(distance, 0.0)
        low = high
    return between, distances


def bin_squares(
    matrix: Block, keys: np.ndarray, mean: np.ndarray, index: np.ndarray
) -> tuple[float, int, np.ndarray, np.ndarray]:
    """The sum of squares between bins, and their number. For the rows at `index`: the squared distance to their bin's
    mean, and its count. One bin's sum is held at a time, so it stays in cache.
    """
    _, slots, counts = np.unique(keys, return_inverse=True, return_counts=True)
    asked = np.zeros(len(keys), bool)
    asked[index] = True
    order = np.argsort(slots, kind="stable")
    between, distances = _bin_squares(*sparse_arrays(matrix), order, counts.cumsum(), frozen(mean), asked)
    return between, len(counts), distances[index], counts[slots[index]]


def rank_wide_rows(
    rows: Rows, index: np.ndarray, k: int, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `rank_rows`, from sparse products."""
    neighbors, ranks = np.empty((len(index), k), np.int64), np.empty(targets.shape, np.int64)
    step = max(16, _DISTANCES // rows.n)
    for low in range(0, len(index), step):
        queries = rows.take(index[low : low + step]).T

        def less_query_norms(block: Block, queries: np.ndarray = queries) -> np.ndarray:
            norms = distances_to(block, np.zeros((1, rows.p)), np.zeros(block.shape[0]))
            return norms[:, None] - 2 * sparse_product(block, queries)

        for at, column in enumerate(map_blocks(less_query_norms, queries.shape[1:], np.float64, rows).T, low):
            apart = column.copy()
            apart[index[at]] = np.inf
            near = np.flatnonzero(apart <= np.partition(apart, k)[k])
            neighbors[at] = near[np.argsort(apart[near], kind="stable")[:k]]
            ranks[at] = [
                1 + np.count_nonzero(apart[:row] <= apart[row]) + np.count_nonzero(apart[row:] < apart[row])
                for row in targets[at]
            ]
    return neighbors, ranks
