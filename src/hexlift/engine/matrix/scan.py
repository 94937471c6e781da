"""Plain statistics of a matrix, one pass each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from hexlift.common.limits import LARGEST_VALUE
from hexlift.engine.compiled import kernel, summing_kernel
from hexlift.engine.matrix.blocks import add, reduce_blocks
from hexlift.engine.matrix.rows import Block, Rows, as_block, dense, float_type, frozen, sparse_arrays
from hexlift.engine.streams import Stream, generator, sample_index

_SORT_ALL_BELOW = 1 << 16
_HEAD_ROWS = 1000
_Moments = tuple[int, np.ndarray, np.ndarray]  # The rows, their mean, and their squares about it.


@kernel
def _is_within(values: np.ndarray, limit: np.floating) -> bool:
    count = 0
    for i in range(len(values)):
        count += abs(values[i]) <= limit
    return count == len(values)


def unusable_rows(rows: Rows) -> np.ndarray:
    """Ascending positions of the rows that hold NaN, infinity or a value too large to be squared."""

    def find(start: int, block: Block) -> np.ndarray:
        limit = block.dtype.type(min(LARGEST_VALUE, float(np.finfo(block.dtype).max)))
        if _is_within(frozen(block.data) if sp.issparse(block) else block.ravel(), limit):
            return np.empty(0, np.int64)
        if sp.issparse(block):
            places = np.flatnonzero(~(np.abs(block.data) <= limit))
            return start + np.unique(np.searchsorted(block.indptr, places, side="right") - 1)
        return start + np.flatnonzero(~(np.abs(block) <= limit).all(axis=1))

    if not rows.lazy:
        return reduce_blocks(find, np.append, rows)

    # The same read of a store gives its first rows and its moments.
    def survey(start: int, block: Block) -> tuple[np.ndarray, Any, _Moments]:
        return find(start, block), None if start else block[:_HEAD_ROWS].copy(), _own_moments(block)

    found, head, (n, mean, squares) = reduce_blocks(
        survey, lambda a, b: (np.append(a[0], b[0]), a[1], _pooled(a[2], b[2])), rows
    )
    rows.known.update(head=head, moments=(mean, squares / n))
    return found


@np.errstate(all="ignore")
def _own_moments(block: Block) -> _Moments:
    n, shift = block.shape[0], np.zeros(block.shape[1]) if sp.issparse(block) else block[0].astype(float)
    first, second = block_moments(block, shift)
    return n, shift + first / n, np.maximum(second - first**2 / n, 0)


@np.errstate(all="ignore")
def _pooled(a: _Moments, b: _Moments) -> _Moments:
    n, step = a[0] + b[0], b[1] - a[1]
    return n, a[1] + step * (b[0] / n), a[2] + b[2] + step**2 * (a[0] * b[0] / n)


@kernel
def _column_range(block: np.ndarray) -> np.ndarray:
    out = np.empty((2, block.shape[1]))
    for low_row in range(0, len(block), 512):
        tile = block[low_row : low_row + 512]
        for j in range(block.shape[1]):
            low, high = (out[0, j], out[1, j]) if low_row else (np.inf, -np.inf)
            for i in range(len(tile)):
                low = tile[i, j] if tile[i, j] < low else low
                high = tile[i, j] if tile[i, j] > high else high
            out[0, j], out[1, j] = low, high
    return out


def column_range(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of each column."""

    def find(_: int, block: Block) -> tuple[np.ndarray, np.ndarray]:
        if sp.issparse(block):
            return block.min(axis=0).toarray().ravel(), block.max(axis=0).toarray().ravel()
        low, high = _column_range(block)
        return low, high

    return reduce_blocks(find, lambda a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1])), rows)


def is_constant(rows: Rows, within: float = 0.0) -> bool:
    """Whether every row is the same, to `within` so much. The first few rows nearly always settle it."""
    head = dense(rows.block(0, min(rows.n, 8))).astype(np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        if not (np.abs(head - head[0]) <= within).all():
            return False
        low, high = column_range(rows)
        return bool((high.astype(np.float64) - low <= within).all())


@summing_kernel
def _moments(block: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, second = np.zeros(len(shift)), np.zeros(len(shift))
    for i in range(len(block)):
        for j in range(len(shift)):
            value = block[i, j] - shift[j]
            first[j] += value
            second[j] += value * value
    return first, second


def block_moments(block: Block, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Column sums and sums of squares about `shift`, which is zero for sparse blocks."""
    if not sp.issparse(block):
        return _moments(block, shift)
    return _sparse_moments(*sparse_arrays(block)[:2], len(shift))


@kernel
def _sparse_moments(values: np.ndarray, columns: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    first, second = np.zeros(p), np.zeros(p)
    for at in range(len(values)):
        column, value = np.uint32(columns[at]), np.float64(values[at])
        first[column] += value
        second[column] += value * value
    return first, second


def column_moments(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance (divisor n) of each column."""
    if "moments" in rows.known:
        return rows.known["moments"]
    shift = rows.shift
    first, second = reduce_blocks(lambda _, block: block_moments(block, shift), add, rows)
    return shift + first / rows.n, np.maximum(second / rows.n - (first / rows.n) ** 2, 0)


def order_statistics(
    rows: Rows, value: Callable[[np.ndarray], np.ndarray], ranks: list[int], sample: np.ndarray
) -> np.ndarray:
    """The exact values at nearby `ranks` (from 0) among `value` of all rows, without collecting them all.

    `sample` holds rows drawn by `quantile_sample`. It brackets the answer, and one pass then returns
    only the distinct values inside the bracket.
    """
    guide = np.sort(value(sample))
    if len(sample) == rows.n:
        return guide[ranks]
    margin = 3 * np.sqrt(len(guide))
    while True:
        first, last = (
            int(r / rows.n * len(guide) + m) for r, m in ((min(ranks), -margin), (max(ranks), margin))
        )
        low = guide[first] if first >= 0 else -np.inf
        high = guide[last] if last < len(guide) else np.inf

        def bracket(_: int, block: np.ndarray, low: float = low, high: float = high) -> tuple[int, list]:
            values = value(block)
            return int((values < low).sum()), [
                np.unique(values[(values >= low) & (values <= high)], return_counts=True)
            ]

        below, parts = reduce_blocks(bracket, lambda a, b: (a[0] + b[0], a[1] + b[1]), rows)
        inside, counts = (np.concatenate(each) for each in zip(*parts, strict=True))
        if below <= min(ranks) and max(ranks) < below + counts.sum():
            order = np.argsort(inside)
            return inside[order[np.searchsorted(below + np.cumsum(counts[order]), ranks, side="right")]]
        margin *= 4


def quantile_sample(rows: Rows) -> np.ndarray:
    return rows.take(sample_index(rows.n, _SORT_ALL_BELOW, 0, Stream.QUANTILES))


def group_sums(block: Block, groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows in each group, and their sum in float64. A group of -1 is left out."""
    counts = np.bincount(groups + 1, minlength=count + 1)[1:]
    if not sp.issparse(block):
        sums = np.zeros((len(counts), block.shape[1]))
        _add_to_groups(frozen(np.ascontiguousarray(block)), frozen(groups.astype(np.int32)), sums)
        return counts, sums
    rows = np.flatnonzero(groups >= 0)
    return counts, dense(
        sp.csr_array((np.ones(len(rows)), (groups[rows], rows)), (count, len(groups))) @ block
    )


@kernel
def _add_to_groups(block: np.ndarray, groups: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(block)):
        if groups[i] >= 0:
            row, total = block[i], sums[groups[i]]
            for j in range(len(row)):
                total[j] += row[j]


@kernel
def _hashes(rows: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    hashes, values = np.empty(len(rows), np.uint64), np.empty(len(multipliers))
    bits = values.view(np.uint64)
    for i in range(len(rows)):
        total = np.uint64(0)
        for j in range(len(values)):
            values[j] = rows[i, j] + 0.0  # -0.0 becomes 0.0.
        for j in range(len(values)):
            # Whole numbers differ only in their highest bits, which a product would push out.
            total += (bits[j] ^ (bits[j] >> np.uint64(32))) * multipliers[j]
        hashes[i] = total
    return hashes


def row_hashes(rows: np.ndarray) -> np.ndarray:
    """Equal for equal rows."""
    multipliers: Any = (
        generator(0, Stream.HASHES).integers(1 << 63, size=rows.shape[1], dtype=np.uint64) * 2 + 1
    )
    return _hashes(as_block(rows, float_type(rows.dtype), False), multipliers)
