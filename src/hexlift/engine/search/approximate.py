"""Every row's near neighbours, in time that grows only with the rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hexlift.engine.search.centers import nearest_centers
from hexlift.engine.search.clustering import kmeans
from hexlift.engine.search.exact import nearest_in_pool
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import in_threads, serial_blas

_SEARCHED = 7000  # Rows that each row is compared with.
WORTH_IT = 3 * _SEARCHED
_REGION_ROWS, _SAMPLE_PER_REGION = 400, 40


def nearest_in_regions(
    rows: np.ndarray, k: int, seed: int, advance: Callable[[float], None]
) -> tuple[np.ndarray, np.ndarray]:
    """A k-means region's rows search only the regions nearest to theirs."""
    n = len(rows)
    count = n // _REGION_ROWS
    centers = kmeans(
        rows[sample_index(n, _SAMPLE_PER_REGION * count, seed, Stream.SEARCH_ROWS)],
        count,
        generator(seed, Stream.SEARCH_REGIONS),
        4,
    )[0]
    region = nearest_centers(rows, centers)
    order, sizes = np.argsort(region, kind="stable"), np.bincount(region, minlength=len(centers))
    starts = np.append(0, np.cumsum(sizes))
    neighbors, distances = np.empty((n, k), np.int32), np.empty((n, k), rows.dtype)

    def search(own: int) -> float:
        to_regions = np.square(centers - centers[own]).sum(axis=1)
        to_regions[own] = -1
        near = np.argsort(to_regions, kind="stable")
        near = near[: np.searchsorted(np.cumsum(sizes[near]), _SEARCHED) + 1]
        others = np.concatenate([np.arange(starts[each], starts[each + 1]) for each in near])[sizes[own] :]
        # Duplicates can make one region huge, so it is searched in pieces.
        for piece in np.array_split(np.arange(starts[own], starts[own + 1]), -(-sizes[own] // _SEARCHED)):
            pool = np.concatenate([piece, others[: 2 * _SEARCHED]])
            found, apart = nearest_in_pool(rows[order[pool]], k, len(piece))
            neighbors[order[piece]], distances[order[piece]] = order[pool[found]], apart
        return sizes[own] / n

    with serial_blas():
        for share in in_threads(search, np.flatnonzero(sizes).tolist()):
            advance(share)
    return neighbors, distances
