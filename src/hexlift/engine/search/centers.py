"""The nearest of a few centres to each of many rows, and the errors to those."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.engine.compiled import kernel, summing_kernel
from hexlift.engine.lanes import prefetch_row, set_shifted_row, squared_distance
from hexlift.engine.matrix.distances import distances_to, sparse_distances
from hexlift.engine.matrix.products import sparse_product
from hexlift.engine.matrix.rows import Block, frozen
from hexlift.engine.ordering import order_by
from hexlift.engine.threads import in_threads, serial_blas

_TILE, _SMALL_TILE = 256, 64  # Rows searched together.
_JOIN_BELOW = 48  # A tile takes in the next bin's rows only while it is this small.
_BATCH = 96  # Candidate centres per matrix product.
_MANY_ROWS = 1 << 13  # From here, bins hold enough rows to be searched one by one.
_PIECE = 1 << 14  # Rows per thread, when one block is searched by several.


@summing_kernel
def _error_sums(block: np.ndarray, centers: np.ndarray, slots: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    own = closest = absolute = closest_squared = absolute_squared = 0.0
    for i in range(len(block)):
        distance, differences = squared_distance(block, i, centers, nearest[i]), 0.0
        for j in range(block.shape[1]):
            differences += abs(block[i, j] - centers[nearest[i], j])
        own += distance if slots[i] < 0 else squared_distance(block, i, centers, slots[i])
        closest, closest_squared = closest + distance, closest_squared + distance * distance
        absolute, absolute_squared = absolute + differences, absolute_squared + differences * differences
    return np.array([own, closest, absolute, closest_squared, absolute_squared])


@summing_kernel
def _candidates(
    centers_by_column: np.ndarray, anchor: np.ndarray, reach: float, norms: np.ndarray, out: np.ndarray
) -> int:
    """List the centres within `reach` of `anchor`, and leave every squared distance in `norms`."""
    norms[:] = 0.0
    for j in range(len(anchor)):
        column, at = centers_by_column[j], anchor[j]
        for c in range(len(norms)):
            norms[c] += (column[c] - at) ** 2
    count = 0
    for c in range(len(norms)):
        out[count] = c
        count += norms[c] <= reach * reach
    return count


@kernel
def _keep_best_two(
    products: np.ndarray,
    halves: np.ndarray,
    first: int,
    best: np.ndarray,
    second: np.ndarray,
    winner: np.ndarray,
) -> None:
    for c in range(len(products)):
        line, half, position = products[c], halves[c], np.int32(first + c)
        for i in range(len(line)):
            value, lowest, next_lowest, holder = half - line[i], best[i], second[i], winner[i]
            loser = lowest if value < lowest else value
            second[i] = loser if loser < next_lowest else next_lowest
            winner[i] = position if value < lowest else holder
            best[i] = value if value < lowest else lowest


@kernel
def _tile_size(
    block: np.ndarray, centers: np.ndarray, hints: np.ndarray, order: np.ndarray, near_only: bool
) -> int:
    """How many of the next rows to search together: one bin's, or those of a few small bins."""
    if not near_only:  # With few rows to a bin, the cost is in the number of tiles.
        return min(_SMALL_TILE, len(order))
    first = hints[order[0]]
    radius = squared_distance(block, order[0], centers, first)
    for size in range(1, min(_TILE, len(order))):
        hint = hints[order[size]]
        if hint != hints[order[size - 1]]:
            far = radius > 0 and squared_distance(centers, hint, centers, first) > 4 * radius
            if far or size >= _JOIN_BELOW:
                return size
    return min(_TILE, len(order))


@kernel
def _search(
    block: np.ndarray,
    centers: np.ndarray,
    centers_by_column: np.ndarray,
    hints: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    """Find each row's nearest centre exactly, given a nearby one.

    Rows with the same hint are searched together, about that centre. The triangle inequality rules
    most centres out, float32 products rank the rest, and float64 settles any close call.
    """
    m, p = centers.shape
    norms, candidates = np.empty(m), np.empty(m + 1, np.int32)
    tile, offsets = np.empty((_TILE, p), np.float32), np.empty((_BATCH, p), np.float32)
    space, halves = np.empty(_TILE * _BATCH, np.float32), np.empty(_BATCH, np.float32)
    best, second, winner = np.empty(_TILE, np.float32), np.empty(_TILE, np.float32), np.empty(_TILE, np.int32)
    low = 0
    while low < len(order):
        size = _tile_size(block, centers, hints, order[low:], len(order) >= _MANY_ROWS)
        members = order[low : low + size]
        low += size
        middle = hints[members[size // 2]]
        anchor, reach = centers[middle], 0.0
        for i in range(size):
            prefetch_row(block, order[min(low - size + i + 8, len(order) - 1)])
            row = members[i]
            to_anchor = np.sqrt(squared_distance(block, row, centers, middle))
            to_hint = (
                to_anchor
                if hints[row] == middle
                else np.sqrt(squared_distance(block, row, centers, hints[row]))
            )
            reach = max(reach, to_anchor + to_hint)
        count = _candidates(centers_by_column, anchor, reach * (1 + 1e-9), norms, candidates)

        scale = 1 / reach if reach > 0 else 1.0  # Keeps float32 clear of overflow and underflow.
        for i in range(size):
            set_shifted_row(tile, i, block, members[i], anchor, scale)
            best[i], second[i], winner[i] = np.inf, np.inf, 0
        for first in range(0, count, _BATCH):
            batch = min(_BATCH, count - first)
            for c in range(batch):
                set_shifted_row(offsets, c, centers, candidates[first + c], anchor, scale)
                halves[c] = 0.5 * norms[candidates[first + c]] * scale * scale
            products = space[: batch * size].reshape(batch, size)
            np.dot(offsets[:batch], tile[:size].T, products)
            _keep_best_two(products, halves, first, best, second, winner)

        # Every vector has length at most 1, so this bounds the rounding in a difference of two values.
        doubt = (p + 8) * 1.2e-7
        for i in range(size):
            chosen = candidates[winner[i]]
            if not second[i] - best[i] > doubt:
                least = np.inf
                for c in candidates[:count]:
                    distance = squared_distance(block, members[i], centers, c)
                    if distance < least:
                        chosen, least = c, distance
            out[members[i]] = chosen


def _search_dense(
    block: np.ndarray, centers: np.ndarray, hints: np.ndarray, order: np.ndarray | None = None
) -> np.ndarray:
    out = np.empty(len(block), np.int32)
    if order is None or len(block) >= _MANY_ROWS:
        order = order_by(hints, len(centers))
    arguments = frozen(block), frozen(np.ascontiguousarray(centers)), centers.T.copy(), hints
    pieces = [order[low : low + _PIECE] for low in range(0, len(order), _PIECE)]
    list(in_threads(lambda piece: _search(*arguments, piece, out), pieces))
    return out


def _search_sparse(block: Block, centers: np.ndarray) -> np.ndarray:
    halves = 0.5 * np.einsum("ij,ij->i", centers, centers)
    step = max(1, (1 << 21) // len(centers))
    parts = in_threads(
        lambda low: (halves - sparse_product(block[low : low + step], centers.T)).argmin(axis=1),
        range(0, block.shape[0], step),
    )
    return np.concatenate(list(parts)).astype(np.int32)


def nearest_centers(
    block: Block, centers: np.ndarray, hints: np.ndarray | None = None, order: np.ndarray | None = None
) -> np.ndarray:
    """The position of the centre nearest to each row; on a tie, the first.

    `hints` may name a nearby centre for each row (-1 for none), and `order` may put like rows together.
    They change only the time taken.
    """
    if sp.issparse(block):
        return _search_sparse(block, centers)
    hints = np.full(len(block), -1, np.int32) if hints is None else np.array(hints, np.int32)
    with serial_blas():
        if hints.min() < 0:
            unknown = np.flatnonzero(hints < 0)
            stride = max(1, int(np.sqrt(len(centers)) / 4))
            rows = block if len(unknown) == len(block) else block[unknown]
            coarse = np.ascontiguousarray(centers[::stride])
            hints[unknown] = stride * _search_dense(rows, coarse, np.zeros(len(rows), np.int32))
        return _search_dense(block, centers, hints, order)


def fitted_centers(block: Block, centers: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """`slots`, with the nearest centre wherever a row's own bin was dropped."""
    dropped = np.flatnonzero(slots < 0)
    if len(dropped):
        slots = slots.copy()
        slots[dropped] = nearest_centers(block[dropped], centers)
    return slots


def error_sums(
    block: Block, centers: np.ndarray, slots: np.ndarray, order: np.ndarray | None = None
) -> np.ndarray:
    """Sums of the squared error to the fitted centre, of the squared and the absolute error to the nearest,
    and of the squares of those last two.
    """
    nearest = nearest_centers(block, centers, slots, order)
    if not sp.issparse(block):
        return _error_sums(frozen(block), frozen(centers), slots, nearest)
    own = distances_to(block, centers, np.where(slots < 0, nearest, slots))
    closest = distances_to(block, centers, nearest)
    absolute = sparse_distances(block, centers, nearest, absolute=True)
    return np.sum([own, closest, absolute, closest**2, absolute**2], axis=1)
