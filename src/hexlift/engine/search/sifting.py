"""The kernels of the exact search. Rows come in runs of like ones, and each run lies within a ball.

A run whose ball decides every comparison is never read. For the rest, float32 products settle most
comparisons, and any within their rounding is redone in float64.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.lanes import (
    WORD,
    at_most,
    count_ones,
    inline,
    lowest_one,
    prefetch_row,
    set_shifted_row,
    squared_distance,
)

RUN = 512  # Rows, at most.


class Runs(NamedTuple):
    block: np.ndarray
    start: int  # The block's first row.
    order: np.ndarray
    cuts: np.ndarray  # Where each run starts in that order, and the last ends.
    centers: np.ndarray
    radii: np.ndarray
    shift: np.ndarray
    scale: float
    rough: np.ndarray  # In that order: the shifted and scaled row, and its squared length.
    largest: np.ndarray  # Each run's greatest squared length.


class Questions(NamedTuple):
    queries: np.ndarray
    positions: np.ndarray  # Which row each query is, or -1.
    limits: np.ndarray  # Squared distances to the targets, ascending.
    targets: np.ndarray


class Ranked(NamedTuple):
    distances: np.ndarray  # (q, k), squared and ascending.
    neighbors: np.ndarray  # (q, k)
    closer: np.ndarray  # (q, t): how many rows come before each target.


@kernel
def measure_radii(
    block: np.ndarray, order: np.ndarray, cuts: np.ndarray, centers: np.ndarray, squared: np.ndarray
) -> None:
    for run in range(len(centers)):
        for i in range(cuts[run], cuts[run + 1]):
            prefetch_row(block, order[i + 8 if i + 8 < len(order) else i])
            distance = squared_distance(block, order[i], centers, run)
            if distance > squared[run]:
                squared[run] = distance


@kernel
def roughen(
    block: np.ndarray, order: np.ndarray, shift: np.ndarray, scale: float, zero: np.ndarray, out: np.ndarray
) -> None:
    """Shifted and scaled rows, each followed by its squared length. `out` starts as zeros."""
    for i in range(len(order)):
        prefetch_row(block, order[i + 8 if i + 8 < len(order) else i])
        set_shifted_row(out, i, block, order[i], shift, scale)
        out[i, len(shift)] = squared_distance(out, i, zero, 0)


@inline
def _count(values: np.ndarray, at: int, size: int, limit: float) -> int:
    count = 0
    for j in range(0, size, WORD):
        count += count_ones(at_most(values, at + j, size - j, limit))
    return count


@inline
def _before(distance: float, row: int, other_distance: float, other_row: int) -> bool:
    return (distance < other_distance) | ((distance == other_distance) & (row < other_row))


@inline
def _tightened(
    values: np.ndarray, at: int, size: int, k: int, under: float, over: float, doubt: float
) -> float:
    """A value between `under` and `over` that surely has k rows below it, and the query itself, but few more."""
    passing = _count(values, at, size, over + doubt)
    for _ in range(16):
        if passing <= k + 2 + k // 8:
            break
        middle = 0.5 * (under + over)
        below = _count(values, at, size, middle - doubt)
        if below > k:
            over, passing = middle, below
        else:
            under = middle
    return over


@inline
def _insert(distances: np.ndarray, neighbors: np.ndarray, q: int, distance: float, row: int) -> None:
    # Unsigned, so that numba does not check for negative indices.
    line, place, one = np.uint64(q), np.uint64(distances.shape[1] - 1), np.uint64(1)
    if _before(distance, row, distances[line, place], neighbors[line, place]):
        while place and distance <= distances[line, place - one]:
            if distance == distances[line, place - one] and row > neighbors[line, place - one]:
                break
            distances[line, place], neighbors[line, place] = (
                distances[line, place - one],
                neighbors[line, place - one],
            )
            place -= one
        distances[line, place], neighbors[line, place] = distance, row


@inline
def _between(values: np.ndarray, at: int, size: int, under: float, over: float, out: np.ndarray) -> int:
    """List the positions of the values above `under`, up to `over`."""
    count = 0
    for j in range(0, size, WORD):
        word = at_most(values, at + j, size - j, over) ^ at_most(values, at + j, size - j, under)
        for _ in range(count_ones(word)):
            out[count] = j + lowest_one(word)
            count += 1
            word &= word - 1  # Clears the lowest bit that is set.
    return count


@kernel
def sift(
    runs: Runs,
    asked: Questions,
    found: Ranked,
    which: np.ndarray,
    home: np.ndarray,
    rough: np.ndarray,
    space: tuple,
) -> None:
    """Answer the queries `which`, from their `rough` rows. Each visits its `home` run first, so others add little."""
    block, order, queries, limits = runs.block, runs.order, asked.queries, asked.limits
    distances, neighbors, closer = found
    factors, values, active, listed = space
    p, k, count, squared_scale = block.shape[1], distances.shape[1], limits.shape[1], runs.scale * runs.scale
    for visit in range(2 * len(runs.radii)):
        is_first_round, run, used = visit < len(runs.radii), visit % len(runs.radii), 0
        low, size = runs.cuts[run], runs.cuts[run + 1] - runs.cuts[run]
        for i in range(len(which)):
            q = which[i]
            if (home[q] == run) != is_first_round:
                continue
            apart = np.sqrt(squared_distance(queries, q, runs.centers, run))
            radius = runs.radii[run] + 1e-9 * (runs.radii[run] + apart) + 1e-150
            near = (apart - radius) * (apart - radius) if apart > radius else 0.0
            far, needed = (apart + radius) * (apart + radius), k > 0 and near <= distances[q, k - 1]
            for t in range(count):
                if far < limits[q, t]:  # The whole run comes before this target.
                    closer[q, t] += size
                needed |= (near <= limits[q, t]) & (limits[q, t] <= far)
            if needed:
                for j in range(p):
                    factors[np.uint32(used), np.uint32(j)] = (
                        np.float32(-2) * rough[np.uint32(i), np.uint32(j)]
                    )
                active[used, 0], active[used, 1], active[used, 2] = i, near, far
                used += 1
        if used == 0:
            continue
        # Squared distances less the query's squared length, as the last of its factors is 1.
        np.dot(factors[:used], runs.rough[low : low + size].T, values[: used * size].reshape(used, size))
        for slot in range(used):
            i, near, far, at = int(active[slot, 0]), active[slot, 1], active[slot, 2], slot * size
            q, length = which[i], np.float64(rough[i, p])
            # A bound on float32's rounding in those values.
            doubt = (p + 16) * 1.2e-7 * (length + runs.largest[run]) + 1e-30
            for t in range(count - 1, -1, -1):
                if limits[q, t] > far:
                    continue
                middle = limits[q, t] * squared_scale - length
                surely = _count(values, at, size, middle - doubt)
                maybe = _count(values, at, size, middle + doubt)
                if maybe == 0:
                    break
                in_doubt = (
                    _between(values, at, size, middle - doubt, middle + doubt, listed)
                    if maybe > surely
                    else 0
                )
                for j in range(in_doubt):
                    row = order[low + listed[j]]
                    exact = squared_distance(block, row, queries, q)
                    surely += _before(exact, runs.start + row, limits[q, t], asked.targets[q, t])
                closer[q, t] += surely
            if k == 0:
                continue
            over = (distances[q, k - 1] if distances[q, k - 1] < far else far) * squared_scale - length
            over = _tightened(values, at, size, k, near * squared_scale - length, over, doubt)
            for j in range(_between(values, at, size, -np.inf, over + doubt, listed)):
                row = order[low + listed[j]]
                if runs.start + row != asked.positions[q]:
                    _insert(
                        distances, neighbors, q, squared_distance(block, row, queries, q), runs.start + row
                    )
