"""Every row in order of its distance from a query, and how well two such orders agree."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel, summing_kernel
from hexlift.engine.lanes import squared_distance
from hexlift.engine.matrix.rows import frozen

_RUN = 512  # Rows compared with a query at a time.
_SPARE_BITS, _DIGIT_BITS = 9, 11


@kernel
def _all_distances(pool: np.ndarray, index: np.ndarray, column: np.ndarray, squared: np.ndarray) -> None:
    """`squared` starts as zeros. Few variables are taken one at a time, so that the loop runs along the rows."""
    for low in range(0, len(pool), _RUN):
        size = _RUN if low + _RUN < len(pool) else len(pool) - low
        if pool.shape[1] > len(index) // 4:
            for i in range(len(index)):
                for j in range(low, low + size):
                    squared[i, j] = squared_distance(pool, j, pool, index[i])
            continue
        for axis in range(pool.shape[1]):
            for j in range(size):
                column[j] = pool[low + j, axis]
            for i in range(len(index)):
                own = np.float64(pool[index[i], axis])
                for j in range(size):
                    squared[i, np.uint64(low + j)] += (column[j] - own) * (column[j] - own)


@kernel
def _radix_order(
    words: np.ndarray, bits: int, digit: int, counts: np.ndarray, space: np.ndarray, order: np.ndarray
) -> None:
    """Each line's stable order by its words less their last `bits`. A line that is given up starts with -1.

    A radix sort on the leading bits that vary leaves few rows together, and insertion finishes those.
    """
    n, passes, last = words.shape[1], len(counts), np.uint64((1 << digit) - 1)
    for i in range(len(words)):
        least, most, shift = 1 << 62 | 1 << 61, 0, 0
        for j in range(n):
            word = words[i, j] >> bits
            least, most = word if (word > 0) & (word < least) else least, word if word > most else most
        while most > least and (most - least) >> shift >> passes * digit:
            shift += 1
        for j in range(n):
            above = (words[i, j] >> bits) - least
            space[0, j] = np.uint64((above >> shift if above > 0 else 0) << 32 | j)
        for each in range(passes):
            source, by, total = each & 1, np.uint64(32 + each * digit), 0
            for value in range(counts.shape[1]):
                counts[each, value] = 0
            for j in range(n):
                counts[each, space[source, j] >> by & last] += 1
            for value in range(counts.shape[1]):
                counts[each, value], total = total, total + counts[each, value]
            for j in range(n):
                item = space[source, j]
                place = counts[each, item >> by & last]
                space[source ^ 1, place], counts[each, item >> by & last] = item, place + 1
        moves, before = 0, np.int64(-1)
        for j in range(n):
            item, at = np.int64(space[passes & 1, j]), j
            row = item & 0xFFFFFFFF
            if item >> 32 == before:
                while at > 0 and words[i, order[i, at - 1]] >> bits > words[i, row] >> bits:
                    order[i, at], at, moves = order[i, at - 1], at - 1, moves + 1
                if moves > 8 * n:
                    order[i, 0] = -1
                    break
            order[i, at], before = row, item >> 32


def full_order(pool: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row in `index`, its squared distance to every row, and the rows from the nearest, itself first.

    Distances that agree to about nine digits count as tied, and go by position.
    """
    n, bits = len(pool), len(pool).bit_length()
    squared, order = np.zeros((len(index), n)), np.empty((len(index), n), np.int32)
    _all_distances(frozen(pool), frozen(index), np.empty(_RUN), squared)
    squared[np.arange(len(index)), index] = -0.0  # As an integer, it is below every distance.
    width = min(30, bits + _SPARE_BITS)
    passes, words = -(-width // _DIGIT_BITS), squared.view(np.int64)
    digit = -(-width // passes)
    _radix_order(
        words, bits, digit, np.empty((passes, 1 << digit), np.uint32), np.empty((2, n), np.uint64), order
    )
    for i in np.flatnonzero(order[:, 0] < 0):
        order[i] = np.argsort(words[i] >> bits, kind="stable")
    return squared, order


@summing_kernel
def _compare_orders(
    data_order: np.ndarray,
    layout_order: np.ndarray,
    squared: np.ndarray,
    sizes: np.ndarray,
    weights: np.ndarray,
    space: np.ndarray,
    out: np.ndarray,
) -> None:
    n = data_order.shape[1]
    half = n // 2
    for i in range(len(data_order)):
        a = b = aa = bb = ab = 0.0
        base = np.sqrt(squared[i, layout_order[i, 1 + half // 2]])
        for r in range(1, half + 1):
            x = np.sqrt(squared[i, np.uint32(data_order[i, r])]) - base
            y = np.sqrt(squared[i, np.uint32(layout_order[i, r])]) - base
            a, b, aa, bb, ab = a + x, b + y, aa + x * x, bb + y * y, ab + x * y
        spread = (aa - a * a / half) * (bb - b * b / half)
        out[i, 0] = (ab - a * b / half) / np.sqrt(spread) if spread > 0 else np.nan

        # A row is in both neighbourhoods from the later of its two ranks.
        for r in range(n):
            space[0, np.uint32(layout_order[i, r])], space[1, r] = r, 0
        for r in range(1, n):
            rank = space[0, np.uint32(data_order[i, r])]
            space[1, rank if rank > np.uint32(r) else np.uint32(r)] += 1
        shared, area, at = 0, 0.0, 0
        for size in range(1, n - 1):
            shared += space[1, size]
            value = ((n - 1.0) * shared - 1.0 * size * size) * weights[0, size - 1]
            area += value * weights[1, size - 1]
            if at < len(sizes) and sizes[at] == size:
                out[i, 2 + at] = value
                at += 1
        out[i, 1] = area


def rnx_weights(n: int) -> np.ndarray:
    """For each size of neighbourhood: what turns its shared rows into R_NX, and its weight in the area."""
    sizes = np.arange(1.0, n - 1)
    return np.array([1 / (sizes * (n - 1 - sizes)), 1 / sizes / (1 / sizes).sum()])


def agreement(
    data_order: np.ndarray,
    layout_order: np.ndarray,
    squared: np.ndarray,
    sizes: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Per query: scDEED's correlation, the area under R_NX, and R_NX at each of `sizes`."""
    out, space = np.empty((len(squared), 2 + len(sizes))), np.empty((2, squared.shape[1]), np.uint32)
    _compare_orders(data_order, layout_order, squared, sizes, weights, space, out)
    return out
