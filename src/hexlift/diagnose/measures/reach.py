"""What is within reach on this data. Noise, and dimensions that no plot can hold, are no fault of a picture."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from hexlift.diagnose.measures.neighbours import rank_penalties
from hexlift.diagnose.measures.score import hexagons_in_disc, widths_for
from hexlift.engine.matrix import distances_to
from hexlift.engine.pca import small_pca
from hexlift.engine.search import kmeans
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import serial_blas

_KMEANS_ROUNDS = 6
_SCALED_ROWS, _SCALING_ROUNDS = 250, 40


def within_reach(rows: np.ndarray, neighbors: np.ndarray, n: int, seed: int) -> np.ndarray:
    """The three parts of fidelity, each for a method that has only that part to care about. `rows` are some of n."""
    m = len(rows)
    middle_width = math.exp(np.log(widths_for(n)).mean())
    count = max(2, min(round(hexagons_in_disc(middle_width)), m // 5))
    centers, regions = kmeans(rows, count, generator(seed, Stream.REACH_REGIONS), _KMEANS_ROUNDS)
    variance = rows.var(axis=0, ddof=1).sum()
    mixing = distances_to(rows, centers, regions).sum() / (m - len(centers)) / (variance or 1.0)
    some = rows[sample_index(m, _SCALED_ROWS, seed, Stream.REACH_ROWS)]
    return np.array([mixing, _tearing_of_regions(centers, regions, neighbors), _least_stress(some)])


def _tearing_of_regions(centers: np.ndarray, regions: np.ndarray, neighbors: np.ndarray) -> float:
    """For a picture with as many dimensions as it likes, which puts each row at its region's centre."""
    (m, k), counts = neighbors.shape, np.bincount(regions)
    order = np.argsort(cdist(centers, centers, "sqeuclidean"), axis=1, kind="stable")
    ranks = np.empty(order.shape)
    np.put_along_axis(ranks, order, counts[order].cumsum(axis=1) - counts[order] / 2, 1)
    return float(rank_penalties(ranks[regions[:, None], regions[neighbors]], k, m).sum(axis=1).mean())


def _least_stress(rows: np.ndarray) -> float:
    """Metric scaling by SMACOF, from the classical solution."""
    pairs, centered = pdist(rows), rows - rows.mean(axis=0)
    if not pairs.any():
        return 0.0
    with serial_blas():
        points = small_pca(centered, 2).scores
        for _ in range(_SCALING_ROUNDS):
            drawn = pdist(points)
            is_apart = drawn > 1e-9 * drawn.max()
            ratios = squareform(np.divide(pairs, drawn, out=np.zeros_like(pairs), where=is_apart))
            points = (ratios.sum(axis=1, keepdims=True) * points - ratios @ points) / len(rows)
    return math.sqrt(np.square(pairs - pdist(points)).sum() / np.square(pairs).sum())
