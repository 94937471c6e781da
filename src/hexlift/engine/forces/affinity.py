"""How strongly neighbours attract: t-SNE's affinities, and the neighbours that two rows share."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.engine.compiled import kernel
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


@kernel
def count_shared(
    near: np.ndarray, first: int, last: int, starts: np.ndarray, others: np.ndarray, out: np.ndarray
) -> int:
    """For each link of some rows whose ends are `near` each other (-1 for none), how many near rows they share.

    `out` starts as zeros. Returns the number of such mutual links.
    """
    k, mutual, owner = near.shape[1], 0, np.full(len(near) + 1, -1, np.int32)
    for row in range(first, last):
        for j in range(k):
            owner[near[row, j] + 1] = row if near[row, j] >= 0 else -1
        for at in range(starts[row], starts[row + 1]):
            other, shared, is_mutual = others[at], 0, False
            for j in range(k if owner[other + 1] == row else 0):
                shared += owner[near[other, j] + 1] == row
                is_mutual |= near[other, j] == row
            out[at], mutual = shared * is_mutual, mutual + is_mutual
    return mutual
