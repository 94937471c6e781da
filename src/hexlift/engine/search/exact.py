"""Exact nearest neighbours and ranks of query rows among all rows, with no n-by-n matrix.

Rows are ordered by squared distance and then by position, and a row is never its own neighbour.
"""

from __future__ import annotations

import numpy as np

from hexlift.engine.lanes import WORD
from hexlift.engine.matrix.blocks import reduce_blocks
from hexlift.engine.matrix.distances import distances_to
from hexlift.engine.matrix.rows import Block, Rows, dense, frozen, rows_per_block
from hexlift.engine.matrix.scan import group_sums
from hexlift.engine.matrix.wide import is_wide
from hexlift.engine.matrix.wrapping import as_rows
from hexlift.engine.ordering import spatial_order
from hexlift.engine.search.centers import nearest_centers
from hexlift.engine.search.sifting import RUN, Questions, Ranked, Runs, measure_radii, roughen, sift
from hexlift.engine.search.sparse import rank_wide_rows
from hexlift.engine.threads import in_threads, serial_blas

_QUERY_TILE = 128
_REGION_ROWS, _FEWEST_REGIONS = 256, 6


def rank_rows(
    rows: Rows, guide: Rows, index: np.ndarray, k: int, targets: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """For each row in `index`: its `k` nearest rows, and the rank (from 1) of each of its `targets`.

    `guide` is any layout of the rows. A better one only makes the scan faster.
    """
    targets = np.empty((len(index), 0), np.int64) if targets is None else targets
    if is_wide(rows):
        return rank_wide_rows(rows, index, k, targets)
    queries = frozen(rows.take(index).astype(np.float64))
    limits = _target_distances(rows, queries, targets)
    ascending = np.argsort(limits, axis=1, kind="stable")
    limits, targets = np.take_along_axis(limits, ascending, 1), np.take_along_axis(targets, ascending, 1)
    found = _search(Questions(queries, index, limits, targets), k, rows, guide)
    counted_itself = (limits > 0) | (index[:, None] < targets)
    ranks = np.empty_like(found.closer)
    np.put_along_axis(ranks, ascending, found.closer - counted_itself + 1, 1)
    return found.neighbors, ranks


def nearest_in_pool(
    pool: np.ndarray, k: int, queries: np.ndarray | int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    is_own = not isinstance(queries, np.ndarray)
    queries = frozen(
        np.ascontiguousarray(queries if isinstance(queries, np.ndarray) else pool[:queries], np.float64)
    )
    index = np.arange(len(queries)) if is_own else np.full(len(queries), -1)
    asked = Questions(queries, index, np.empty((len(index), 0)), np.empty((len(index), 0), np.int64))
    found = _search(asked, k, as_rows(pool))
    return found.neighbors, np.sqrt(found.distances)


def _search(asked: Questions, k: int, rows: Rows, *guide: Rows) -> Ranked:
    count = len(asked.queries)

    def scan(start: int, block: Block, *points: np.ndarray) -> Ranked:
        shape, step = (count, k), rows_per_block(block.shape[1])
        found = Ranked(np.full(shape, np.inf), np.full(shape, -1), np.zeros(asked.limits.shape, np.int64))
        with serial_blas():
            for low in range(0, block.shape[0], step):
                part = frozen(dense(block[low : low + step]))
                order = _by_guide(points[0][low : low + step]) if points else _by_regions(part, count)
                _sift_runs(_runs(part, start + low, *order, asked.queries), asked, found)
        return found

    return reduce_blocks(scan, _merged, rows, *guide)


def _merged(first: Ranked, later: Ranked) -> Ranked:
    """A stable sort keeps ties in order of position."""
    distances = np.hstack([first.distances, later.distances])
    neighbors = np.hstack([first.neighbors, later.neighbors])
    best = np.argsort(distances, axis=1, kind="stable")[:, : first.distances.shape[1]]
    return Ranked(
        np.take_along_axis(distances, best, 1),
        np.take_along_axis(neighbors, best, 1),
        first.closer + later.closer,
    )


def _by_guide(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return spatial_order(points), _even_cuts(np.array([len(points)]))


def _by_regions(rows: np.ndarray, queries: int) -> tuple[np.ndarray, np.ndarray]:
    """An order of the rows, and its cuts. Grouping them pays only if there are many queries."""
    n = len(rows)
    if n < _FEWEST_REGIONS * _REGION_ROWS or 8 * queries < n:
        return np.arange(n, dtype=np.int32), _even_cuts(np.array([n]))
    region = nearest_centers(rows, rows[::_REGION_ROWS].astype(np.float64))
    # From rows to means: noise makes a few of the rows nearest to nearly all.
    counts, sums = group_sums(rows, region, region.max() + 1)
    region = nearest_centers(rows, sums[counts > 0] / counts[counts > 0, None])
    return np.argsort(region, kind="stable").astype(np.int32), _even_cuts(np.bincount(region))


def _even_cuts(sizes: np.ndarray) -> np.ndarray:
    """Cuts between groups of these sizes, and within those that are too long for one run."""
    ends = sizes.cumsum()
    starts = [
        np.linspace(end - size, end, -(-size // RUN), endpoint=False)
        for size, end in zip(sizes, ends, strict=True)
    ]
    return np.append(np.concatenate(starts), ends[-1]).astype(np.int64)


def _runs(block: np.ndarray, start: int, order: np.ndarray, cuts: np.ndarray, queries: np.ndarray) -> Runs:
    # Any point amid a run serves as its centre, so sixteen evenly spaced rows stand in for it.
    some = np.linspace(cuts[:-1], cuts[1:] - 1, 16, dtype=np.int64, axis=1)
    centers, squared = frozen(block[order[some]].mean(axis=1, dtype=np.float64)), np.zeros(len(some))
    measure_radii(block, order, cuts, centers, squared)
    # Rows of length about 1 keep float32 clear of overflow and underflow.
    shift, radii = frozen(np.median(queries[:: max(1, len(queries) // 64)], axis=0)), np.sqrt(squared)
    reach = max(
        np.abs(centers - shift).max() + radii.max(),
        *(queries.max(axis=0) - shift),
        *(shift - queries.min(axis=0)),
    )
    scale = 1 / float(reach) if reach > 0 else 1.0
    rough = _rough(block, order, shift, scale)
    return Runs(
        block,
        start,
        order,
        cuts,
        centers,
        radii,
        shift,
        scale,
        rough,
        np.maximum.reduceat(rough[:, -1], cuts[:-1]),
    )


def _rough(block: np.ndarray, order: np.ndarray, shift: np.ndarray, scale: float) -> np.ndarray:
    out = np.zeros((len(order), len(shift) + 1), np.float32)
    roughen(block, order, shift, scale, np.zeros((1, len(shift) + 1)), out)
    return out


def _sift_runs(runs: Runs, asked: Questions, found: Ranked) -> None:
    asked = Questions(*(frozen(np.ascontiguousarray(each)) for each in asked))
    if len(runs.centers) == 1:
        home = np.zeros(len(asked.queries), np.int32)
    else:
        home = nearest_centers(asked.queries, runs.centers)
    order = np.argsort(home, kind="stable").astype(np.int32)

    def sift_tile(first: int) -> None:
        which = order[first : first + _QUERY_TILE]
        rough = _rough(asked.queries, which, runs.shift, runs.scale)
        values, listed = np.empty(len(which) * RUN + WORD, np.float32), np.empty(RUN, np.int64)
        sift(
            runs,
            asked,
            found,
            which,
            home,
            rough,
            (np.ones_like(rough), values, np.empty((len(which), 3)), listed),
        )

    list(in_threads(sift_tile, range(0, len(order), _QUERY_TILE)))


def _target_distances(rows: Rows, queries: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """By the same arithmetic as the scan, so that a target ties exactly with itself."""
    flat, owners = targets.ravel(), np.repeat(np.arange(len(targets)), targets.shape[1])
    out, step = np.empty(len(flat)), rows_per_block(rows.p)
    for low in range(0, len(flat), step):
        out[low : low + step] = distances_to(
            rows.take(flat[low : low + step]), queries, owners[low : low + step]
        )
    return out.reshape(targets.shape)
