"""Coarse regions of the data, whose distances the layout is to keep."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hexlift.engine.matrix import dense, distances_to
from hexlift.engine.search import kmeans, nearest_rows
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import in_threads

_REGIONS, _ROWS_PER_REGION, _SAMPLE = 150, 16, 15_000
_SHARED_BY, _SMOOTHED_BY = 4, 8
_PIECE = 1 << 13


@dataclass(frozen=True, eq=False)
class Regions:
    """Each row is shared among its nearest few, as a hard border would pull a sheet or a loop open."""

    of_row: np.ndarray
    shares: np.ndarray

    @cached_property
    def members(self) -> sp.csr_array:
        (n, k), shares = self.of_row.shape, self.shares.astype(np.float64)
        shares /= shares.sum(axis=1, keepdims=True)
        return sp.csr_array(
            (shares.ravel(), self.of_row.ravel().copy(), np.arange(n + 1) * k),
            shape=(n, self.of_row.max() + 1),
        )

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.maximum(self.members.sum(axis=0), 1e-9)

    def means(self, values: np.ndarray) -> np.ndarray:
        parts = (
            self.members[low : low + _PIECE].T @ values[low : low + _PIECE].astype(np.float64)
            for low in range(0, len(values), _PIECE)
        )
        return sum(map(dense, parts)) / self.sizes[:, None]

    def moments(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each region's centre, and the mean squared distance of its rows from that."""
        middle = rows[:1000].mean(axis=0, dtype=np.float64)
        centers, squared = self.means(rows) - middle, distances_to(rows, middle[None], np.zeros(len(rows)))
        return centers, np.maximum(self.means(squared[:, None])[:, 0] - np.square(centers).sum(axis=1), 0)

    def in_order(self, order: np.ndarray) -> Regions:
        return Regions(self.of_row[order], self.shares[order])


def cut_into_regions(rows: np.ndarray, neighbors: np.ndarray | None, seed: int) -> Regions:
    """Each row goes by the mean of its `neighbors`, or noise and length would put unlike rows in one region."""

    def smoothed(index: np.ndarray | slice) -> np.ndarray:
        near = () if neighbors is None else neighbors[index, :_SMOOTHED_BY].T
        return sum((rows[each] for each in near), rows[index]) / (1 + len(near))

    some = smoothed(sample_index(len(rows), _SAMPLE, seed, Stream.LAYOUT_ROWS))
    count = int(np.clip(len(some) // _ROWS_PER_REGION, 3, _REGIONS))
    centers, region = kmeans(some, count, generator(seed, Stream.LAYOUT_REGIONS), 10)
    # A region of a few outliers would be flung far out.
    sizes = np.bincount(region)
    centers = centers[sizes >= min(np.median(sizes), 0.3 * sizes.mean())]
    k = min(_SHARED_BY, len(centers))
    second = np.square(nearest_rows(centers, min(2, k), some)[1])
    softness = max(float(np.median(second[:, -1] - second[:, 0])), 1e-300)

    def share(low: int) -> tuple[np.ndarray, np.ndarray]:
        nearest, apart = nearest_rows(centers, k, smoothed(slice(low, low + _PIECE)))
        weights = np.exp(-np.minimum(np.square(apart) - np.square(apart[:, :1]), 30 * softness) / softness)
        return nearest.astype(np.int32), (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    return Regions(*map(np.vstack, zip(*in_threads(share, range(0, len(rows), _PIECE)), strict=True)))
