"""Searches from sparse rows, by products that never make them dense."""

from __future__ import annotations

import numpy as np

from hexlift.engine.matrix.blocks import map_blocks
from hexlift.engine.matrix.distances import distances_to
from hexlift.engine.matrix.products import sparse_product
from hexlift.engine.matrix.rows import Block, Rows
from hexlift.engine.threads import serial_blas

_DISTANCES = 1 << 24  # Held at once.


def nearest_by_products(
    pool: np.ndarray, k: int, block: Block, about: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    with serial_blas():
        of_pool = np.einsum("ij,ij->i", pool, pool) + 2 * pool @ about
    less_own = of_pool - 2 * sparse_product(block, pool.astype(block.dtype).T)
    near = np.argsort(less_own, axis=1, kind="stable")[:, :k]
    own = distances_to(block, about[None], np.zeros(block.shape[0]))[:, None]
    return near, np.sqrt(np.maximum(own + np.take_along_axis(less_own, near, 1), 0))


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
