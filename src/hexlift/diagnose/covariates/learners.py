"""How well a column can be predicted from where rows lie, each row by a fit that left it out."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from hexlift.diagnose.faults.links import nearest_others
from hexlift.engine.search import nearest_rows

NEIGHBORS = (10, 45)
_STEPS, _TARGETS_AT_ONCE = 1024, 128


class Learners:
    """A line finds a small shift that neighbours miss, and neighbours find lumps that a line misses."""

    def __init__(self, rows: np.ndarray) -> None:
        (n, p), rows = rows.shape, rows - rows.mean(axis=0)
        self._rows = rows = rows / (np.sqrt(np.square(rows).sum() / n) or 1.0)
        # The penalty is p times a variable's mean variance, which is now 1.
        self._solved = np.linalg.solve(rows.T @ rows + np.eye(p), rows.T)
        self._leverage = (np.einsum("ij,ji->i", rows, self._solved) + 1 / n)[:, None]
        k = min(NEIGHBORS[-1], n - 1)
        near = nearest_others(KDTree(rows), rows, np.arange(n), k) if p <= 3 else nearest_rows(rows, k)[0]
        self._sums = [_summing(near[:, :each]) for each in NEIGHBORS]

    def aucs(self, targets: np.ndarray) -> np.ndarray:
        """The best learner's, and at least a half, for each column of booleans."""
        starts = range(0, targets.shape[1], _TARGETS_AT_ONCE)
        return np.concatenate([self._best(targets[:, low : low + _TARGETS_AT_ONCE]) for low in starts])

    def _best(self, targets: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(targets, np.float32)
        centered = values - values.mean(axis=0)
        line = (self._rows @ (self._solved @ centered) - self._leverage * centered) / (1 - self._leverage)
        line -= line.min(axis=0)
        line *= (_STEPS - 1) / np.maximum(line.max(axis=0), 1e-300)
        scores = (line, *(each @ values for each in self._sums))
        return np.max([_aucs(each.astype(np.int64), targets) for each in scores], axis=0).clip(0.5)


def _summing(sets: np.ndarray) -> sp.csr_array:
    n, k = sets.shape
    return sp.csr_array((np.ones(n * k, np.float32), sets.ravel(), np.arange(n + 1) * k), shape=(n, n))


def _aucs(scores: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Of whole-number scores, by counting: a sort for each of thousands of genes is slow."""
    count, steps = targets.shape[1], int(scores.max()) + 1
    places = (2 * np.arange(count) + targets) * steps + scores
    lower, upper = (
        np.bincount(places.ravel(), minlength=2 * count * steps).reshape(count, 2, steps).swapaxes(0, 1)
    )
    wins = (upper * (lower.cumsum(axis=1) - lower / 2)).sum(axis=1)
    return wins / np.maximum(lower.sum(axis=1) * upper.sum(axis=1), 1)
