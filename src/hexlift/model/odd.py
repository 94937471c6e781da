"""Rows that would decide a result by accident.

A sum of squares belongs to its wildest row, and the copies of a row are each other's neighbours in any layout.
"""

from __future__ import annotations

import numpy as np

from hexlift.common import rules
from hexlift.engine.matrix import Block, distances_to
from hexlift.engine.matrix.scan import row_hashes

_MEDIAN_VALUES = 1 << 13


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each value, ascending, and for every row the position of its value among those."""
    hashes = row_hashes(rows)
    ordered = np.sort(hashes)
    if (ordered[1:] != ordered[:-1]).all():
        return np.arange(len(rows)), np.arange(len(rows))
    _, first, value = np.unique(hashes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[value]


class Bulk:
    """Where nearly all of some rows or points lie."""

    def __init__(self, rows: np.ndarray) -> None:
        some = rows[:: max(1, min(rows.size // _MEDIAN_VALUES, len(rows) // 31))]
        middle = [(len(some) - 1) // 2, len(some) // 2]  # Sorting is several times as quick as `np.median`.
        ordered = np.array(some.T, order="C")
        ordered.sort()
        self.center = ordered[:, middle].mean(axis=1).astype(np.float64)
        apart = self.distances(rows)
        last = int(rules.BULK * (len(apart) - 1))
        self.radius = float(np.partition(apart, last)[last]) or np.inf
        self.is_wild = apart > rules.WILD * self.radius

    def distances(self, block: Block) -> np.ndarray:
        return np.sqrt(distances_to(block, self.center[None], np.zeros(block.shape[0])))

    def wild_in(self, start: int, block: Block) -> np.ndarray:
        return start + np.flatnonzero(self.distances(block) > rules.WILD * self.radius)
