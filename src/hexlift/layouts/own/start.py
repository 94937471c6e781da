"""Distances between the regions, and where the rows start: an arrangement that leaves no chain of regions tangled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from hexlift.engine.streams import Stream, generator
from hexlift.layouts.own.distances import correlation, pair_weights, ranked
from hexlift.layouts.own.regions import Regions

_TOUCHING = 0.045  # Of the affinity that usually leaves a region as small.
_LEAP = 30.0  # What crossing empty space costs, beside going through rows.
_SPREAD = 0.85  # How much of the regions' own spread counts towards the distance between their rows.
_ROUNDS, _MENDING_ROUNDS = 50, 100
_TANGLED = (2.0, 0.002)  # Stress beyond a fresh start's, as a factor and a margin.
_RADIUS, _SMOOTHINGS = 3.0, 3


@dataclass(frozen=True, eq=False)
class Atlas:
    """Tables with an entry for each pair of regions."""

    weights: np.ndarray
    targets: np.ndarray
    along: np.ndarray  # The distance from region to touching region.
    straightness: float  # How well that agrees with the straight distance.


def make_atlas(centers: np.ndarray, spreads: np.ndarray, regions: Regions, affinity: sp.csr_array) -> Atlas:
    n, count = len(regions.of_row), len(centers)
    members = sp.csr_array(
        (np.ones(n, np.float32), regions.of_row[:, 0], np.arange(n + 1, dtype=np.int32)), shape=(n, count)
    )
    flow = (members.T @ (affinity @ members)).toarray()
    totals = flow.sum(axis=1)
    # The more rows a region has, the fewer of its links leave it.
    leaving = 1 - flow.trace() / totals.sum()
    touching = flow > _TOUCHING * leaving * np.minimum.outer(totals, totals)
    straight, weights = cdist(centers, centers), pair_weights(regions.sizes)
    targets = ranked(np.sqrt(straight**2 + _SPREAD * np.add.outer(spreads, spreads)), weights)
    straight = straight / (straight.max() or 1.0) + 1e-6  # To SciPy, a length of 0 is no edge.
    unbroken = shortest_path(touching * straight, directed=False)
    joined = np.isfinite(unbroken)
    straightness = correlation(np.where(joined, unbroken, 0), straight, weights * joined) or 1.0
    along = shortest_path(np.where(touching, 1, _LEAP) * straight, directed=False)
    return Atlas(weights, targets, along, straightness)


def starting_points(
    atlas: Atlas, regions: Regions, affinity: sp.csr_array, given: np.ndarray | None, seed: int
) -> np.ndarray:
    """From a `given` layout where there is one, unless it is so tangled that no rounds can undo that."""
    places, stress = _relaxed(classical_scaling(atlas.along, regions.sizes), atlas, _ROUNDS)
    if given is not None:
        mended = regions.means(given)
        for _ in range(_MENDING_ROUNDS // 2):  # No more than it takes, so that it stays recognisable.
            mended, left = _relaxed(mended, atlas, 2)
            if left <= _TANGLED[0] * stress + _TANGLED[1]:
                places = mended
                break
    points, degrees = (regions.members @ places).astype(np.float32), affinity.sum(axis=1)[:, None]
    for _ in range(_SMOOTHINGS):
        points = affinity @ points / degrees
    points = points - points.mean(axis=0, dtype=np.float64)
    return points * (_RADIUS / (points.std() or 1.0)) + generator(seed, Stream.LAYOUT_START).normal(
        0, 0.01, points.shape
    )


def classical_scaling(distances: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    shares = sizes / sizes.sum()
    centering, roots = np.eye(len(sizes)) - shares, np.sqrt(shares)[:, None]
    products = -0.5 * centering @ np.square(distances) @ centering.T
    variances, axes = (
        each[..., [-1, -min(2, len(sizes))]] for each in np.linalg.eigh(roots * products * roots.T)
    )
    return products @ (roots * axes) / np.sqrt(np.maximum(variances, 1e-9 * variances[0] + 1e-300))


def _relaxed(places: np.ndarray, atlas: Atlas, rounds: int) -> tuple[np.ndarray, float]:
    """Rounds of SMACOF on the distances along the data, and the stress that is left."""
    weights, distances = atlas.weights, atlas.along
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(rounds):
        drawn = cdist(places, places)
        ratios = weights * distances / np.maximum(drawn, 1e-9 * drawn.max() + 1e-300)
        places = solver @ (ratios.sum(axis=1, keepdims=True) * places - ratios @ places)
    misfit = (weights * np.square(cdist(places, places) - distances)).sum()
    return places, float(misfit / max((weights * np.square(distances)).sum(), 1e-300))
