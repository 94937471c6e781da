"""Connected groups. SciPy's spends most of its time building a matrix, which shows over hundreds of graphs."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel


@kernel
def _join(pairs: np.ndarray, parent: np.ndarray) -> None:
    for at in range(len(pairs)):
        a, b = pairs[at, 0], pairs[at, 1]
        while parent[a] != parent[b]:  # Rem's union-find: a parent is never after its child.
            if parent[a] < parent[b]:
                a, b = b, a
            above, parent[a] = parent[a], parent[b]
            if above == a:
                break
            a = above
    count = 0
    for at in range(len(parent)):
        is_root = parent[at] == at
        parent[at] = count if is_root else parent[parent[at]]
        count += is_root


def connected(pairs: np.ndarray, count: int) -> np.ndarray:
    """The group of each of `count` things, numbered in order of their first members."""
    groups = np.arange(count)
    _join(np.ascontiguousarray(pairs, np.int64), groups)
    return groups
