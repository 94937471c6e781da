"""Counts and sums per bin, for many binnings in one pass. Only bins that hold rows are stored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift.engine.blocks import reduce_blocks
from hexlift.engine.compiled import in_threads, kernel
from hexlift.engine.lanes import (
    add_row,
    add_shifted_row,
    aligned_zeros,
    padded,
    prefetch_row,
    set_shifted_row,
)
from hexlift.engine.lattice import Binning
from hexlift.engine.rows import Block, Rows, frozen

_SUMS_PER_PASS = 1 << 23  # float64 values, which bounds the memory of one block's result.
_TILE_VALUES = 4096
_SORT_FROM = 8192  # Rows in a block, from which visiting them in spatial order pays for the sort.


@dataclass(frozen=True, eq=False)
class BinSums:
    """Non-empty bins in order of key. Sums are about the `shift` of their source."""

    keys: np.ndarray
    counts: np.ndarray
    sums: np.ndarray
    layout_sums: np.ndarray

    def lifted_means(self, data: Rows) -> np.ndarray:
        return data.shift + self.sums / self.counts[:, None]

    def layout_means(self, layout: Rows) -> np.ndarray:
        return layout.shift + self.layout_sums / self.counts[:, None]

    def subset(self, keep: np.ndarray) -> BinSums:
        return BinSums(self.keys[keep], self.counts[keep], self.sums[keep], self.layout_sums[keep])

    def merged(self, other: BinSums) -> BinSums:
        keys = np.union1d(self.keys, other.keys)
        mine, theirs = np.searchsorted(keys, self.keys), np.searchsorted(keys, other.keys)

        def total(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            out = np.zeros((len(keys), *a.shape[1:]), a.dtype)
            out[mine] = a
            out[theirs] += b
            return out

        return BinSums(
            keys,
            total(self.counts, other.counts),
            total(self.sums, other.sums),
            total(self.layout_sums, other.layout_sums),
        )


@kernel
def _first_place(key: int, mask: int) -> int:
    return np.int64((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(33)) & mask


@kernel
def _table(known: np.ndarray, count: int) -> np.ndarray:
    """An open-addressed table of positions in `known`, at most an eighth full."""
    size = 4096
    while size < 8 * count:
        size *= 2
    table = np.full(size, -1, np.int32)
    for slot in range(count):
        place = _first_place(known[slot], size - 1)
        while table[place] >= 0:
            place = (place + 1) & (size - 1)
        table[place] = slot
    return table


@kernel
def _look_up(
    keys: np.ndarray, start: int, slots: np.ndarray, known: np.ndarray, count: int, learn: bool
) -> tuple[int, int]:
    """Fill `slots` with positions in `known[:count]`. An unknown key gets -1, or with `learn` is added.

    Stops early when the table gets full, and returns how far it got and the new count.
    """
    table = _table(known, count)
    mask = len(table) - 1
    for i in range(start, len(keys)):
        key = keys[np.uint64(i)]
        place = _first_place(key, mask)
        slot = table[np.uint64(place)]
        while slot >= 0 and known[np.uint32(slot)] != key:
            place = (place + 1) & mask
            slot = table[np.uint64(place)]
        if slot < 0 and learn:
            if 4 * count > mask:
                return i, count
            table[place], known[count], slot = count, key, np.int32(count)
            count += 1
        slots[np.uint64(i)] = slot
    return len(keys), count


def _number(keys: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Fill `slots` with a small number per distinct key, and return the keys in that numbering."""
    known, done, count = np.empty_like(keys), 0, 0
    while done < len(keys):
        done, count = _look_up(keys, done, slots, known, count, True)
    return known[:count].copy()


def find_bins(binning: Binning, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The position of each point's bin among the keys `known`, or -1."""
    slots = np.empty(len(points), np.int32)
    _look_up(binning.keys(points), 0, slots, np.array(known, np.int64), len(known), False)
    return slots


@kernel
def order_by(slots: np.ndarray, size: int) -> np.ndarray:
    """A stable counting sort of values from 0 to `size` - 1."""
    starts = np.zeros(size + 1, np.int32)
    for slot in slots:
        starts[slot + 1] += 1
    for slot in range(size):
        starts[slot + 1] += starts[slot]
    order = np.empty(len(slots), np.int32)
    for i in range(len(slots)):
        order[starts[slots[i]]] = i
        starts[slots[i]] += 1
    return order


@kernel
def _add_rows(block: np.ndarray, shift: np.ndarray, slots: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(block)):
        add_shifted_row(sums, slots[i], block, i, shift)


@kernel
def _add_tiles(
    block: np.ndarray,
    shift: np.ndarray,
    order: np.ndarray,
    slots: np.ndarray,
    tile: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add rows under many binnings. Each tile of rows is read and shifted once, and stays in cache."""
    for low in range(0, len(order), len(tile)):
        size = min(len(tile), len(order) - low)
        for i in range(size):
            prefetch_row(block, order[min(low + i + 8, len(order) - 1)])
            set_shifted_row(tile, i, block, order[low + i], shift, 1.0)
        for binning in range(len(slots)):
            for i in range(size):
                add_row(sums, slots[binning, low + i], tile, i)


@kernel
def _add_sparse(
    values: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    order: np.ndarray,
    slots: np.ndarray,
    sums: np.ndarray,
) -> None:
    for i in range(len(order)):
        target = sums[slots[i]]
        for at in range(starts[order[i]], starts[order[i] + 1]):
            target[columns[at]] += values[at]


@kernel
def _add_points(
    points: np.ndarray, shift: np.ndarray, slots: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    counts, sums = np.zeros(size, np.int64), np.zeros((size, len(shift)))
    for i in range(len(points)):
        counts[slots[i]] += 1
        for j in range(len(shift)):
            sums[slots[i], j] += points[i, j] - shift[j]
    return counts, sums


def sum_block(
    block: Block, points: np.ndarray, binnings: Sequence[Binning], shift: np.ndarray, layout_shift: np.ndarray
) -> list[BinSums]:
    """The bin sums of one block."""
    size, sparse = len(points), sp.issparse(block)
    order = np.arange(size, dtype=np.int32)
    slots = np.empty((len(binnings), size), np.int32)
    if sparse or (len(binnings) > 2 and size >= _SORT_FROM):
        order = order_by(slots[0], len(_number(binnings[0].keys(points), slots[0])))
        points = points[order]
    points, shift, layout_shift = (
        frozen(np.ascontiguousarray(points, np.float64)),
        frozen(shift),
        frozen(layout_shift),
    )
    keys = [_number(binning.keys(points), own) for binning, own in zip(binnings, slots, strict=True)]
    placed = [_add_points(points, layout_shift, own, len(k)) for k, own in zip(keys, slots, strict=True)]

    firsts = np.cumsum([0, *map(len, keys)], dtype=np.int32)
    p = len(shift)
    sums = aligned_zeros(firsts[-1], padded(p) if len(binnings) > 1 else p)
    slots += firsts[:-1, None]
    if sparse:
        arrays = frozen(block.data), frozen(block.indices), frozen(block.indptr)
        list(in_threads(lambda own: _add_sparse(*arrays, order, own, sums), slots))
    elif len(binnings) == 1:
        _add_rows(block, shift, slots[0], sums)
    else:
        _add_tiles(block, shift, order, slots, aligned_zeros(max(1, _TILE_VALUES // p), padded(p)), sums)
    return [
        BinSums(known, counts, sums[first : first + len(known), :p], layout_sums).subset(np.argsort(known))
        for known, (counts, layout_sums), first in zip(keys, placed, firsts, strict=False)
    ]


def bin_sums(data: Rows, layout: Rows, binnings: Sequence[Binning]) -> list[BinSums]:
    """The sums for every binning, from one pass over the rows."""
    shifts = data.shift, layout.shift
    return reduce_blocks(
        lambda _, block, points: sum_block(block, points, binnings, *shifts),
        lambda first, second: [a.merged(b) for a, b in zip(first, second, strict=True)],
        data,
        layout,
    )


def passes(expected_bins: Sequence[float], p: int) -> Iterator[slice]:
    """Split binnings into as few passes as memory allows. Only wide data or very fine bins need several."""
    start, held = 0, 0.0
    for position, bins in enumerate(expected_bins):
        if position > start and held + bins * p > _SUMS_PER_PASS:
            yield slice(start, position)
            start, held = position, 0.0
        held += bins * p
    yield slice(start, len(expected_bins))
