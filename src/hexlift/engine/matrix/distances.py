"""The distance from each row to a centre that is given for it."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.engine.compiled import kernel, summing_kernel
from hexlift.engine.lanes import prefetch_row, squared_distance
from hexlift.engine.matrix.rows import Block, frozen, sparse_arrays


@kernel
def _squared_distances(block: np.ndarray, centers: np.ndarray, slots: np.ndarray) -> np.ndarray:
    out = np.empty(len(block))
    for i in range(len(block)):
        prefetch_row(block, min(i + 16, len(block) - 1))
        out[i] = squared_distance(block, i, centers, max(slots[i], 0))
    return out


@summing_kernel
def _sparse_distances(
    values: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    centers: np.ndarray,
    slots: np.ndarray,
    order: np.ndarray,
    absolute: bool,
) -> np.ndarray:
    at_zero = np.full(len(centers), -1.0)
    out = np.empty(len(slots))
    for i in order:
        slot = max(slots[i], 0)
        center = centers[slot]
        if at_zero[slot] < 0:
            total = 0.0
            for c in center:
                total += abs(c) if absolute else c * c
            at_zero[slot] = total
        total = at_zero[slot]
        for at in range(starts[i], starts[i + 1]):
            x, c = np.float64(values[at]), center[np.uint32(columns[at])]
            total += abs(x - c) - abs(c) if absolute else x * (x - 2 * c)
        out[i] = max(total, 0.0)
    return out


def sparse_distances(block: Block, centers: np.ndarray, slots: np.ndarray, *, absolute: bool) -> np.ndarray:
    order = np.argsort(slots, kind="stable")  # So that a wide centre stays in cache.
    return _sparse_distances(*sparse_arrays(block), frozen(centers), frozen(slots), order, absolute)


def distances_to(block: Block, centers: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """The squared distance from each row to the centre in its slot."""
    centers, slots = frozen(np.ascontiguousarray(centers)), frozen(np.asarray(slots, np.int32))
    if sp.issparse(block):
        return sparse_distances(block, centers, slots, absolute=False)
    return _squared_distances(frozen(block), centers, slots)
