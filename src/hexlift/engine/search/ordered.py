"""Every row in order of its distance from a query."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel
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
