"""AUCs of many yes-or-no columns at once. The scores are whole numbers, so they are counted and not sorted."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.matrix.rows import frozen

_STEPS, _AT_ONCE = 1024, 64


@kernel
def _keep_best(scores: np.ndarray, targets: np.ndarray, steps: int, best: np.ndarray) -> None:
    n, count = targets.shape
    tally, sums = np.zeros((steps, 2, count), np.int32), np.zeros((3, count))
    for i in range(n):
        for t in range(count):
            tally[scores[i, t], targets[i, t], t] += 1
    for step in range(steps):
        for t in range(count):
            lower, upper = tally[step, 0, t], tally[step, 1, t]
            sums[2, t] += upper * (sums[0, t] + 0.5 * lower)
            sums[0, t] += lower
    for t in range(count):
        pairs = sums[0, t] * (n - sums[0, t])
        if pairs and sums[2, t] / pairs > best[t]:
            best[t] = sums[2, t] / pairs


@kernel
def _add_votes(near: np.ndarray, first: int, last: int, targets: np.ndarray, votes: np.ndarray) -> None:
    for i in range(len(near)):
        own = votes[i]
        for j in range(first, last):
            other = targets[near[i, j]]
            for t in range(len(own)):
                own[t] += other[t]


def best_aucs(
    targets: np.ndarray, line: tuple[np.ndarray, np.ndarray], near: np.ndarray, counts: tuple[int, ...]
) -> np.ndarray:
    """For each column of booleans, the best AUC of a line and of the votes of so many `near` rows; at least a half.

    The product of the two parts of `line` is the hat matrix of a fit without an intercept.
    """
    (rows, solved), n, near = line, len(targets), frozen(np.ascontiguousarray(near, np.int64))
    leverage, best = (np.einsum("ij,ji->i", rows, solved) + 1 / n)[:, None], np.full(targets.shape[1], 0.5)
    for low in range(0, len(best), _AT_ONCE):
        some = frozen(np.ascontiguousarray(targets[:, low : low + _AT_ONCE], np.uint8))
        own, centered = best[low : low + _AT_ONCE], some - some.mean(axis=0)
        # Each row by the fit that leaves it out.
        fitted = (rows @ (solved @ centered) - leverage * centered) / (1 - leverage)
        fitted -= fitted.min(axis=0)
        fitted *= (_STEPS - 1) / np.maximum(fitted.max(axis=0), 1e-300)
        _keep_best(np.minimum(fitted.astype(np.uint16), _STEPS - 1), some, _STEPS, own)
        votes, first = np.zeros(some.shape, np.uint16), 0
        for last in (min(each, near.shape[1]) for each in counts):
            _add_votes(near, first, last, some, votes)
            _keep_best(votes, some, last + 1, own)
            first = last
    return best
