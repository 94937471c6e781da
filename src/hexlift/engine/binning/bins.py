"""Counts and sums per bin, for many binnings in one pass. Only bins that hold rows are stored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hexlift.engine.binning.lattice import Binning, Lattice
from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import (
    add_difference,
    add_row,
    add_shifted_row,
    aligned_zeros,
    padded,
    prefetch_row,
    set_shifted_row,
)
from hexlift.engine.matrix.blocks import reduce_blocks
from hexlift.engine.matrix.rows import Block, Rows, dense, frozen, sparse_arrays
from hexlift.engine.matrix.wide import is_wide
from hexlift.engine.ordering import spatial_order
from hexlift.engine.threads import in_threads

_SUMS_PER_PASS = 1 << 23  # float64 values, which bounds the memory of one block's result.
_TILE_VALUES = 4096
_SORT_FROM = 8192  # Rows in a block, from which visiting them in spatial order pays for the sort.


@dataclass(frozen=True, eq=False)
class BinSums:
    """Non-empty bins in order of key. Sums are about the `shift` of their source."""

    keys: np.ndarray
    totals: np.ndarray  # Per bin: p sums of the data, k of the layout, the count, and padding.
    p: int
    k: int

    @property
    def sums(self) -> np.ndarray:
        return self.totals[:, : self.p]

    @property
    def layout_sums(self) -> np.ndarray:
        return self.totals[:, self.p : self.p + self.k]

    @cached_property
    def counts(self) -> np.ndarray:
        return self.totals[:, self.p + self.k].astype(np.int64)

    def lifted_means(self, data: Rows) -> np.ndarray:
        means = self.sums / self.counts[:, None]
        return np.add(means, data.shift, out=means)

    def layout_means(self, layout: Rows) -> np.ndarray:
        return layout.shift + self.layout_sums / self.counts[:, None]

    def subset(self, keep: np.ndarray) -> BinSums:
        return BinSums(self.keys[keep], self.totals[keep], self.p, self.k)

    def merged(self, other: BinSums) -> BinSums:
        arrays = map(frozen, (self.keys, self.totals, other.keys, other.totals))
        return BinSums(*_merge(*arrays), self.p, self.k)


@kernel
def _merge(
    a_keys: np.ndarray, a: np.ndarray, b_keys: np.ndarray, b: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    keys, sources = np.empty(len(a) + len(b), np.int64), np.full((len(a) + len(b), 2), -1)
    i = j = size = 0
    while i < len(a) or j < len(b):
        from_a = j == len(b) or (i < len(a) and a_keys[i] <= b_keys[j])
        from_b = i == len(a) or (j < len(b) and b_keys[j] <= a_keys[i])
        if from_a:
            keys[size], sources[size, 0], i = a_keys[i], i, i + 1
        if from_b:
            keys[size], sources[size, 1], j = b_keys[j], j, j + 1
        size += 1
    totals = np.zeros((size, a.shape[1]))
    for at in range(size):
        if sources[at, 0] >= 0:
            add_row(totals, at, a, sources[at, 0])
        if sources[at, 1] >= 0:
            add_row(totals, at, b, sources[at, 1])
    return keys[:size], totals


@kernel
def _first_place(key: int, mask: int) -> np.int64:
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


def bin_counts(binning: Binning, points: np.ndarray) -> np.ndarray:
    """The points in each bin that holds any, in no set order."""
    slots = np.empty(len(points), np.int32)
    _number(binning.keys(points), slots)
    return np.bincount(slots)


def find_bins(binning: Binning, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The position of each point's bin among the keys `known`, or -1."""
    slots = np.empty(len(points), np.int32)
    _look_up(binning.keys(points), 0, slots, np.array(known, np.int64), len(known), False)
    return slots


@kernel
def _add_rows(
    block: np.ndarray,
    points: np.ndarray,
    shifts: tuple[np.ndarray, np.ndarray],
    slots: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each row, its point and a count of 1 to its bin."""
    (shift, layout_shift), p, k = shifts, block.shape[1], points.shape[1]
    for i in range(len(block)):
        prefetch_row(block, min(i + 16, len(block) - 1))
        slot = np.uint32(slots[i])
        add_shifted_row(sums, slot, block, i, shift, 0)
        add_shifted_row(sums, slot, points, i, layout_shift, p)
        sums[slot, np.uint32(p + k)] += 1.0


@kernel
def _add_tiles(
    block: np.ndarray,
    points: np.ndarray,
    shifts: tuple[np.ndarray, np.ndarray],
    order: np.ndarray,
    slots: np.ndarray,
    tile: np.ndarray,
    sums: np.ndarray,
    by_runs: bool,
) -> None:
    """The same under many binnings.

    Rows are read and shifted once, into a tile that stays in cache. In spatial order they come in runs
    that share a bin, and `by_runs` then adds each run at once, as a difference of running totals.
    """
    (shift, layout_shift), p, k = shifts, block.shape[1], points.shape[1]
    ends = np.empty(len(tile), np.int32)
    for low in range(0, len(order), len(tile) - 1):
        size = min(len(tile) - 1, len(order) - low)
        for i in range(size):
            prefetch_row(block, order[min(low + i + 12, len(order) - 1)])
            set_shifted_row(tile, i + 1, block, order[low + i], shift, 1.0)
            for j in range(k):
                tile[i + 1, p + j] = points[low + i, j] - layout_shift[j]
            tile[i + 1, p + k] = 1.0
        if not by_runs:
            for binning in range(len(slots)):
                for i in range(size):
                    add_row(sums, slots[binning, low + i], tile, i + 1)
            continue
        for i in range(size):
            add_row(tile, i + 1, tile, i)
        for binning in range(len(slots)):
            runs, start = 0, 0
            for i in range(1, size):
                ends[np.uint32(runs)] = i
                runs += slots[binning, np.uint32(low + i)] != slots[binning, np.uint32(low + i - 1)]
            ends[runs] = size
            for run in range(runs + 1):
                add_difference(sums, slots[binning, low + start], tile, ends[run], start)
                start = ends[run]


@kernel
def _add_sparse(
    values: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    extras: np.ndarray,
    p: int,
    order: np.ndarray,
    slots: np.ndarray,
    sums: np.ndarray,
) -> None:
    for i in range(len(order)):
        target = sums[slots[i]]
        for at in range(starts[order[i]], starts[order[i] + 1]):
            target[np.uint32(columns[np.uint64(at)])] += values[np.uint64(at)]
        for j in range(extras.shape[1]):
            target[p + j] += extras[i, j]


def sum_block(
    block: Block, points: np.ndarray, binnings: Sequence[Binning], shift: np.ndarray, layout_shift: np.ndarray
) -> list[BinSums]:
    """The bin sums of one block."""
    (size, k), p, sparse = points.shape, len(shift), sp.issparse(block)
    by_runs = sparse or (len(binnings) > 2 and size >= _SORT_FROM)
    order = spatial_order(points) if by_runs else np.arange(size, dtype=np.int32)
    points = frozen(points.take(order, axis=0) if by_runs else np.ascontiguousarray(points))
    slots = np.empty((len(binnings), size), np.int32)
    keys = [_number(binning.keys(points), own) for binning, own in zip(binnings, slots, strict=True)]
    firsts = np.cumsum([0, *map(len, keys)], dtype=np.int32)
    if sparse:  # Wide sums are dear to copy, so they are laid out in key order from the start.
        for own, known in zip(slots, keys, strict=True):
            own[:] = np.argsort(np.argsort(known))[own]
            known.sort()
    slots[1:] += firsts[1:-1, None]

    shifts = frozen(shift), frozen(layout_shift)
    sums = aligned_zeros(firsts[-1], padded(p + k + 1))
    if sparse:
        arrays = sparse_arrays(block)
        extras = np.column_stack([points - layout_shift, np.ones(size)])
        list(in_threads(lambda own: _add_sparse(*arrays, extras, p, order, own, sums), slots))
    elif len(binnings) == 1:
        _add_rows(block, points, shifts, slots[0], sums)
    else:
        tile = aligned_zeros(1 + max(8, _TILE_VALUES // sums.shape[1]), sums.shape[1])
        _add_tiles(block, points, shifts, order, slots, tile, sums, by_runs)

    def in_key_order(known: np.ndarray, first: int) -> BinSums:
        order = np.argsort(known)
        return BinSums(
            known[order],
            sums[first : first + len(known)] if sparse else sums.take(first + order, axis=0),
            p,
            k,
        )

    return list(map(in_key_order, keys, firsts.tolist()))


def bin_sums(data: Rows, layout: Rows, binnings: Sequence[Binning]) -> list[BinSums]:
    """The sums for every binning, from one pass over the rows."""
    if data.lazy and all(known := [data.known.get(sums_key(layout, each)) for each in binnings]):
        return known  # type: ignore[return-value]
    shifts = data.shift, layout.shift
    if is_wide(data):  # Each block's sums would be as large as the block.
        return sum_block(data.whole(), dense(layout.whole()), binnings, *shifts)
    return reduce_blocks(
        lambda _, block, points: sum_block(block, points, binnings, *shifts), merged, data, layout
    )


def merged(first: list[BinSums], second: list[BinSums]) -> list[BinSums]:
    return [a.merged(b) for a, b in zip(first, second, strict=True)]


def sums_key(layout: Rows, binning: Binning) -> tuple[Rows, object]:
    """Under which a store's `known` holds them."""
    return layout, binning.signature if isinstance(binning, Lattice) else binning


def passes(expected_bins: Sequence[float], p: int) -> Iterator[slice]:
    """Split binnings into as few passes as memory allows. Only wide data or very fine bins need several."""
    start, held = 0, 0.0
    for position, bins in enumerate(expected_bins):
        if position > start and held + bins * p > _SUMS_PER_PASS:
            yield slice(start, position)
            start, held = position, 0.0
        held += bins * p
    yield slice(start, len(expected_bins))
