"""Every row's near neighbours, in time that grows only with the rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import prefetch_row, squared_distance
from hexlift.engine.matrix import as_rows, frozen
from hexlift.engine.matrix.components import principal_axes
from hexlift.engine.search.centers import nearest_centers
from hexlift.engine.search.clustering import kmeans
from hexlift.engine.search.exact import nearest_in_pool
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import in_threads, serial_blas

_FEWEST_SEARCHED, _MOST_SEARCHED = 2000, 12_000  # Rows that each row is compared with.
WORTH_IT = 21_000
_REGION_ROWS, _SAMPLE_PER_REGION = 400, 30
_CHECKED_ROWS, _CHECKED_NEIGHBORS, _FOUND = 200, 15, 0.9
_COMPONENTS, _FITTED_ROWS, _KEPT, _PIECE = (64, 96, 128, 192), 8000, 0.95, 4096


def nearest_in_regions(
    rows: np.ndarray, k: int, seed: int, advance: Callable[[float], None]
) -> tuple[np.ndarray, np.ndarray]:
    """A k-means region's rows search only the regions nearest to theirs: as many as a sample shows that they need."""
    n = len(rows)
    count = n // _REGION_ROWS
    some = rows[sample_index(n, _SAMPLE_PER_REGION * count, seed, Stream.SEARCH_ROWS)]
    centers = kmeans(some, count, generator(seed, Stream.SEARCH_REGIONS), 4)[0]
    region = nearest_centers(rows, centers)
    order, sizes = np.argsort(region, kind="stable"), np.bincount(region, minlength=len(centers))
    starts = np.append(0, np.cumsum(sizes))
    neighbors, distances = np.empty((n, k), np.int32), np.empty((n, k), rows.dtype)

    def by_distance(own: int) -> np.ndarray:
        to_regions = np.square(centers - centers[own]).sum(axis=1)
        to_regions[own] = -1
        return np.argsort(to_regions, kind="stable")

    def rows_to_reach(row: int, others: np.ndarray) -> np.ndarray:
        near = by_distance(region[row])
        return np.cumsum(sizes[near])[np.argsort(near)[region[others]]]

    checked = sample_index(n, _CHECKED_ROWS, seed, Stream.SEARCH_CHECK)
    true = nearest_in_pool(rows, _CHECKED_NEIGHBORS + 1, rows[checked])[0][:, 1:]
    needed = np.quantile(list(map(rows_to_reach, checked, true)), _FOUND)
    searched = max(int(np.clip(needed, _FEWEST_SEARCHED, _MOST_SEARCHED)), k + 1)

    def search(own: int) -> float:
        near = by_distance(own)
        near = near[: np.searchsorted(np.cumsum(sizes[near]), searched) + 1]
        others = np.concatenate([np.arange(starts[each], starts[each + 1]) for each in near])[sizes[own] :]
        # Duplicates can make one region huge, so it is searched in pieces.
        for piece in np.array_split(
            np.arange(starts[own], starts[own + 1]), -(-sizes[own] // (2 * searched))
        ):
            pool = np.concatenate([piece, others[: 2 * searched]])
            found, apart = nearest_in_pool(rows[order[pool]], k, len(piece))
            neighbors[order[piece]], distances[order[piece]] = order[pool[found]], apart
        return sizes[own] / n

    with serial_blas():
        for share in in_threads(search, np.flatnonzero(sizes).tolist()):
            advance(share)
    return neighbors, distances


def in_fewer_components(rows: np.ndarray, k: int, seed: int) -> np.ndarray:
    """Many wide rows in as few principal components as keep a sample's neighbours among its `k`. Or else as given."""
    counts = [each for each in _COMPONENTS if 2 * each <= rows.shape[1]]
    if len(rows) <= WORTH_IT or not counts or k <= _CHECKED_NEIGHBORS:
        return rows
    some = rows[sample_index(len(rows), _FITTED_ROWS, seed, Stream.SEARCH_ROWS)]
    mean = some.mean(axis=0, dtype=np.float64)
    axes = principal_axes(as_rows(some), mean, counts[-1])[0].astype(rows.dtype)
    scores, center = np.empty((len(rows), counts[-1]), rows.dtype), mean.astype(rows.dtype)

    def project(low: int) -> None:
        np.matmul(rows[low : low + _PIECE] - center, axes, out=scores[low : low + _PIECE])

    with serial_blas():
        list(in_threads(project, range(0, len(rows), _PIECE)))
    checked = sample_index(len(rows), _CHECKED_ROWS // 2, seed, Stream.SEARCH_CHECK)
    true = nearest_in_pool(rows, _CHECKED_NEIGHBORS + 1, rows[checked])[0][:, 1:]
    for fewer in (np.ascontiguousarray(scores[:, :count]) for count in counts):
        found = nearest_in_pool(fewer, k + 1, fewer[checked])[0]
        if (true[:, :, None] == found[:, None]).any(axis=2).mean() >= _KEPT:
            return fewer
    return rows


@kernel
def _measure(rows: np.ndarray, which: np.ndarray, neighbors: np.ndarray, distances: np.ndarray) -> None:
    for row in which:
        for j in range(neighbors.shape[1]):
            prefetch_row(rows, neighbors[row, min(j + 2, neighbors.shape[1] - 1)])
            distances[row, j] = np.sqrt(squared_distance(rows, row, rows, neighbors[row, j]))


def measured_again(rows: np.ndarray, neighbors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Neighbours that were found in fewer components, in the order of their true distances, and those."""
    # Rows with a neighbour in common share many, which are then still in cache.
    distances, order = np.empty(neighbors.shape, rows.dtype), np.argsort(neighbors.min(axis=1), kind="stable")
    pieces = np.array_split(order, -(-len(order) // _PIECE))
    list(in_threads(lambda piece: _measure(frozen(rows), piece, neighbors, distances), pieces))
    nearest = np.argsort(distances, axis=1, kind="stable")
    return np.take_along_axis(neighbors, nearest, 1), np.take_along_axis(distances, nearest, 1)
