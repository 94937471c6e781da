"""Rows that would decide a result by accident.

A sum of squares belongs to its wildest row, and the copies of a row are each other's neighbours in any layout.
"""

from __future__ import annotations

import numpy as np

from hexlift.common import rules
from hexlift.engine.matrix import Block, distances_to, rows_per_block
from hexlift.engine.streams import Stream, generator

_MEDIAN_VALUES = 1 << 13


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each value, ascending, and for every row the position of its value among those."""
    multipliers = generator(0, Stream.HASHES).integers(1 << 63, size=rows.shape[1], dtype=np.uint64) * 2 + 1
    hashes, step = np.empty(len(rows), np.uint64), rows_per_block(64 * rows.shape[1])
    for low in range(0, len(rows), step):
        bits = np.add(rows[low : low + step], 0.0, dtype=np.float64).view(np.uint64)  # -0.0 becomes 0.0.
        # Whole numbers differ only in their highest bits, which a product would push out.
        hashes[low : low + step] = (bits ^ (bits >> 32)) @ multipliers
    _, first, value = np.unique(hashes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[value]


class Bulk:
    """Where nearly all of some rows or points lie."""

    def __init__(self, rows: np.ndarray) -> None:
        some = rows[:: max(1, min(rows.size // _MEDIAN_VALUES, len(rows) // 31))]
        self.center = np.median(some, axis=0).astype(np.float64)
        apart = self.distances(rows)
        self.radius = float(np.quantile(apart, rules.BULK, method="lower")) or np.inf
        self.is_wild = apart > rules.WILD * self.radius

    def distances(self, block: Block) -> np.ndarray:
        return np.sqrt(distances_to(block, self.center[None], np.zeros(block.shape[0])))

    def wild_in(self, start: int, block: Block) -> np.ndarray:
        return start + np.flatnonzero(self.distances(block) > rules.WILD * self.radius)
