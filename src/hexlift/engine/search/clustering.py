"""k-means in the data space. Unlike scikit-learn's, it gives the same digits on any number of threads."""

from __future__ import annotations

import numpy as np

from hexlift.engine.matrix.scan import group_sums
from hexlift.engine.search.centers import nearest_centers


def kmeans(
    rows: np.ndarray, count: int, rng: np.random.Generator, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    """Lloyd's rounds from random rows: the centres of the regions that hold any, and each row's region."""
    centers = rows[rng.choice(len(rows), min(count, len(rows)), replace=False)].astype(np.float64)
    regions = np.full(len(rows), -1)
    for _ in range(rounds):
        found = nearest_centers(rows, centers, regions)
        counts, sums = group_sums(rows, found, len(centers))
        centers, regions = sums[counts > 0] / counts[counts > 0, None], (np.cumsum(counts > 0) - 1)[found]
    return centers, regions
