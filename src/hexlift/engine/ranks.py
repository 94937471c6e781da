"""Exact nearest neighbours and ranks of query rows among all rows, with no n-by-n matrix.

Rows are ordered by squared distance and then by position, and a row is never its own neighbour.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hexlift.engine.blocks import reduce_blocks
from hexlift.engine.compiled import await_compiling, in_threads, kernel, serial_blas
from hexlift.engine.lanes import set_shifted_row, squared_distance
from hexlift.engine.nearest import distances_to
from hexlift.engine.ordering import spatial_order
from hexlift.engine.rows import Block, Rows, dense, frozen, rows_per_block
from hexlift.engine.scan import column_range
from hexlift.engine.wide import is_wide, rank_wide_rows
from hexlift.engine.wrapping import as_rows

_RUN = 512  # Rows compared with a query at a time.
_QUERY_TILE = 128


@dataclass(frozen=True, eq=False)
class Ranked:
    distances: np.ndarray  # (q, k), squared and ascending.
    neighbors: np.ndarray  # (q, k)
    closer: np.ndarray  # (q, t): how many rows come before each target.

    def merged(self, other: Ranked) -> Ranked:
        """`other` is of later rows, so a stable sort keeps ties in order of position."""
        distances = np.hstack([self.distances, other.distances])
        best = np.argsort(distances, axis=1, kind="stable")[:, : self.distances.shape[1]]
        neighbors = np.take_along_axis(np.hstack([self.neighbors, other.neighbors]), best, 1)
        return Ranked(np.take_along_axis(distances, best, 1), neighbors, self.closer + other.closer)


@kernel
def _rough(
    block: np.ndarray, order: np.ndarray, shift: np.ndarray, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Shifted and scaled rows in float32, and their squared lengths."""
    rows, norms = np.empty(block.shape, np.float32), np.empty(len(block), np.float32)
    zero = np.zeros((1, len(shift)))
    for i in range(len(block)):
        set_shifted_row(rows, i, block, order[i], shift, scale)
        norms[i] = squared_distance(rows, i, zero, 0)
    return rows, norms


@kernel
def _count_below(values: np.ndarray, size: int, low: np.float32, high: np.float32) -> tuple[Any, Any]:
    both = np.int32(0)  # Two counts in one word, so that the loop runs sixteen wide.
    for j in range(size):
        both = np.int32(
            both + np.int32(1 if values[j] < low else 0) + np.int32(65536 if values[j] <= high else 0)
        )
    return both & 65535, both >> 16


@kernel
def _scan(
    block: np.ndarray,
    start: int,
    order: np.ndarray,
    rough: np.ndarray,
    norms: np.ndarray,
    queries: np.ndarray,
    rough_queries: np.ndarray,
    query_norms: np.ndarray,
    index: np.ndarray,
    scale: float,
    limits: np.ndarray,
    targets: np.ndarray,
    distances: np.ndarray,
    neighbors: np.ndarray,
    closer: np.ndarray,
) -> None:
    """float32 products settle most comparisons. Any within their rounding is redone in float64.

    Rows come in an order that keeps like ones together, so most runs hold nothing near a query.
    """
    k, last, squared_scale = distances.shape[1], limits.shape[1] - 1, scale * scale
    space, values = np.empty(len(queries) * _RUN, np.float32), np.empty(_RUN, np.float32)
    for low in range(0, len(block), _RUN):
        size = min(_RUN, len(block) - low)
        products = space[: len(queries) * size].reshape(len(queries), size)
        np.dot(rough_queries, rough[low : low + size].T, products)
        run_norms = norms[low : low + size]
        largest = np.float32(0)
        for j in range(size):  # `max()` takes numba half a second to compile.
            largest = max(largest, run_norms[j])
        for i in range(len(queries)):
            doubt = (block.shape[1] + 16) * 1.2e-7 * (query_norms[i] + largest) + 1e-30
            furthest = max(limits[i, last] if last >= 0 else 0.0, distances[i, k - 1] if k else 0.0)
            over, near = np.float32(furthest * squared_scale - query_norms[i] + doubt), False
            for j in range(size):
                value = run_norms[j] - np.float32(2) * products[i, j]
                values[j] = value
                near |= value <= over
            if not near:
                continue
            for t in range(last, -1, -1):
                middle = limits[i, t] * squared_scale - query_norms[i]
                under, over = np.float32(middle - doubt), np.float32(middle + doubt)
                surely, maybe = _count_below(values, size, under, over)
                if maybe == 0:
                    break
                for j in range(size if maybe > surely else 0):
                    if (values[j] >= under) & (values[j] <= over):
                        exact, row = (
                            squared_distance(block, order[low + j], queries, i),
                            start + order[low + j],
                        )
                        surely += (exact, row) < (limits[i, t], targets[i, t])
                closer[i, t] += surely
            if k == 0:
                continue
            over = np.float32(distances[i, k - 1] * squared_scale - query_norms[i] + doubt)
            for j in range(size if _count_below(values, size, over, over)[1] else 0):
                if values[j] <= over:
                    exact, row, at = (
                        squared_distance(block, order[low + j], queries, i),
                        start + order[low + j],
                        k - 1,
                    )
                    if row != index[i] and (exact, row) < (distances[i, at], neighbors[i, at]):
                        while at > 0 and (exact, row) < (distances[i, at - 1], neighbors[i, at - 1]):
                            distances[i, at], neighbors[i, at] = distances[i, at - 1], neighbors[i, at - 1]
                            at -= 1
                        distances[i, at], neighbors[i, at] = exact, row
                        over = np.float32(distances[i, k - 1] * squared_scale - query_norms[i] + doubt)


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
    found = _search(rows, guide, queries, index, k, limits, targets)
    counted_itself = (limits > 0) | (index[:, None] < targets)
    ranks = np.empty_like(found.closer)
    np.put_along_axis(ranks, ascending, found.closer - counted_itself + 1, 1)
    return found.neighbors, ranks


def nearest_rows(
    pool: np.ndarray, k: int, queries: np.ndarray | int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The `k` rows of `pool` nearest to each query, and their distances.

    By default the pool's own rows are the queries; a number asks for only so many of the first.
    """
    is_own = not isinstance(queries, np.ndarray)
    queries = frozen(
        np.ascontiguousarray(queries if isinstance(queries, np.ndarray) else pool[:queries], np.float64)
    )
    index = np.arange(len(queries)) if is_own else np.full(len(queries), -1)
    widest = np.argsort(-pool[:: max(1, len(pool) // 256)].var(axis=0))[:2]
    no_targets = np.empty((len(index), 0)), np.empty((len(index), 0), np.int64)
    found = _search(
        as_rows(pool), as_rows(pool[:, widest].astype(np.float64)), queries, index, k, *no_targets
    )
    return found.neighbors, np.sqrt(found.distances)


def _search(
    rows: Rows,
    guide: Rows,
    queries: np.ndarray,
    index: np.ndarray,
    k: int,
    limits: np.ndarray,
    targets: np.ndarray,
) -> Ranked:
    await_compiling()
    shift = np.median(queries[:: max(1, len(queries) // 64)], axis=0)
    query_reach = float(np.abs(queries - shift).max())

    def scan_part(start: int, part: np.ndarray, points: np.ndarray, found: Ranked) -> None:
        low, high = column_range(as_rows(part))
        reach = max(query_reach, (high - shift).max(), (shift - low).max())
        scale, order = 1 / reach if reach > 0 else 1.0, spatial_order(points)
        # Whole runs in a scattered order: a sweep towards a query would find a nearer row at every step.
        whole = len(order) // _RUN * _RUN
        order[:whole] = np.random.default_rng(0).permutation(order[:whole].reshape(-1, _RUN)).ravel()
        rough = _rough(part, order, frozen(shift), scale)

        def scan_tile(first: int) -> None:
            tile = slice(first, first + _QUERY_TILE)
            own = frozen(queries[tile])
            rough_own = _rough(own, np.arange(len(own), dtype=np.int32), frozen(shift), scale)
            asked = frozen(limits[tile]), frozen(targets[tile])
            answers = found.distances[tile], found.neighbors[tile], found.closer[tile]
            _scan(part, start, order, *rough, own, *rough_own, frozen(index[tile]), scale, *asked, *answers)

        list(in_threads(scan_tile, range(0, len(index), _QUERY_TILE)))

    def scan(start: int, block: Block, points: np.ndarray) -> Ranked:
        shape, step = (len(index), k), rows_per_block(block.shape[1])
        found = Ranked(np.full(shape, np.inf), np.full(shape, -1), np.zeros(limits.shape, np.int64))
        with serial_blas():
            for low in range(0, len(points), step):
                scan_part(start + low, dense(block[low : low + step]), points[low : low + step], found)
        return found

    return reduce_blocks(scan, Ranked.merged, rows, guide)


def _target_distances(rows: Rows, queries: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """By the same arithmetic as the scan, so that a target ties exactly with itself."""
    flat, owners = targets.ravel(), np.repeat(np.arange(len(targets)), targets.shape[1])
    out, step = np.empty(len(flat)), rows_per_block(rows.p)
    for low in range(0, len(flat), step):
        out[low : low + step] = distances_to(
            rows.take(flat[low : low + step]), queries, owners[low : low + step]
        )
    return out.reshape(targets.shape)
