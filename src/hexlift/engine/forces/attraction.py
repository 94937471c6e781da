"""t-SNE's attraction between neighbours, and the step that moves each point."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.engine.compiled import kernel, summing_kernel
from hexlift.engine.threads import in_threads

_PIECE = 1 << 14
_NEGLIGIBLE = 0.06  # Of a usual neighbour's weight. Such links cost as much time as any.


@kernel
def _calibrate(distances: np.ndarray, perplexity: float) -> None:
    """Turn each row's distances into Gaussian weights that sum to 1, with the given effective number."""
    k, target = distances.shape[1], np.log(perplexity)
    squared, weights = np.empty(k), np.empty(k)
    for i in range(len(distances)):
        for j in range(k):
            squared[j] = np.float64(distances[i, j]) ** 2 - np.float64(distances[i, 0]) ** 2
        low, high, sharpness, total = 0.0, np.inf, 1 / max(squared[min(k - 1, int(perplexity))], 1e-30), 1.0
        for _ in range(40):
            total = energy = 0.0
            for j in range(k):
                weights[j] = np.exp(-sharpness * squared[j])
                total, energy = total + weights[j], energy + weights[j] * squared[j]
            excess = np.log(total) + sharpness * energy / total - target
            if abs(excess) < 0.01:
                break
            low, high = (sharpness, high) if excess > 0 else (low, sharpness)
            sharpness = 2 * low if high == np.inf else (low + high) / 2
        for j in range(k):
            distances[i, j] = weights[j] / total if weights[j] * perplexity > _NEGLIGIBLE * total else 0


def affinities(neighbors: np.ndarray, distances: np.ndarray, perplexity: float) -> sp.csr_array:
    """Symmetric weights, whose rows sum to 1 on average. `distances` are overwritten."""
    n, k = neighbors.shape
    list(in_threads(lambda low: _calibrate(distances[low : low + _PIECE], perplexity), range(0, n, _PIECE)))
    distances *= 0.5
    starts = np.arange(n + 1, dtype=np.int32 if 2 * n * k < 2**31 else np.int64) * k
    directed = sp.csr_array((distances.ravel(), neighbors.ravel(), starts), shape=(n, n))
    directed.eliminate_zeros()
    directed.sort_indices()
    return directed + directed.T.tocsr()


@summing_kernel
def attract(
    points: np.ndarray,
    first: int,
    starts: np.ndarray,
    others: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """The pull on each point from `first` on, of as many as `out` has rows."""
    # Neighbours are fetched first, both coordinates in one load, so that the sum over them can vectorise.
    pairs = points.view(np.uint64).ravel()
    fetched = np.empty(np.diff(starts[first : first + len(out) + 1]).max(), np.uint64)
    near, two = fetched.view(np.float32), np.uint64(2)
    for i in range(len(out)):
        x, y, pull_x, pull_y = points[first + i, 0], points[first + i, 1], np.float32(0), np.float32(0)
        low, count = np.uint64(starts[first + i]), np.uint64(starts[first + i + 1] - starts[first + i])
        for j in range(count):
            fetched[j] = pairs[np.uint32(others[low + j])]
        for j in range(count):
            dx, dy = near[two * j] - x, near[two * j + np.uint64(1)] - y
            strength = weights[low + j] / (np.float32(1) + dx * dx + dy * dy)
            pull_x, pull_y = pull_x + strength * dx, pull_y + strength * dy
        out[i, 0], out[i, 1] = pull_x, pull_y


@kernel
def move(
    points: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    pulls: np.ndarray,
    pushes: np.ndarray,
    regions: np.ndarray,
    shares: np.ndarray,
    region_forces: np.ndarray,
    settings: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One step with momentum and a gain per coordinate. Returns the new sums per region, and the corners.

    `state` holds each coordinate's velocity, gain and rate. `region_forces` include the far end of the leash.
    """
    leash, push, momentum, longest = settings
    sums, corners = np.zeros(region_forces.shape), np.empty((2, 2), np.float32)
    for i in range(len(points)):
        for c in range(regions.shape[1]):
            region = np.uint32(regions[i, c])
            pulls[i, 0] += shares[i, c] * region_forces[region, 0]
            pulls[i, 1] += shares[i, c] * region_forces[region, 1]
    at = points.ravel()
    pull = pulls.ravel()
    pushed = pushes.ravel()
    speed = state[0].ravel()
    gains = state[1].ravel()
    rates = state[2].ravel()
    for j in range(len(at)):
        force = pull[j] + push * pushed[j] - leash * at[j]
        gains[j] = (
            gains[j] + np.float32(0.2)
            if force * speed[j] > 0
            else np.float32(0.8) * gains[j] + np.float32(0.01)
        )
        speed[j] = min(max(momentum * speed[j] + gains[j] * rates[j] * force, -longest), longest)
        at[j] += speed[j]
    left, bottom, right, top = points[0, 0], points[0, 1], points[0, 0], points[0, 1]
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
        for c in range(regions.shape[1]):
            region = np.uint32(regions[i, c])
            sums[region, 0] += shares[i, c] * x
            sums[region, 1] += shares[i, c] * y
    corners[0, 0], corners[0, 1], corners[1, 0], corners[1, 1] = left, bottom, right, top
    return sums, corners
