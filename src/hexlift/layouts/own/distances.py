"""The force that keeps distances. It acts on each region's mean position, and leaves rows free within the region."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

_SOFTENING = 0.03
_EDGE = (1.7, 2.4)  # Radii of the layout, between which the outward force is turned round.


def pair_weights(sizes: np.ndarray) -> np.ndarray:
    weights = np.outer(sizes, sizes) * (1 - np.eye(len(sizes)))
    return weights / (weights.sum() or 1.0)


def correlation(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> float:
    a, b = (each - (weights * each).sum() / (weights.sum() or 1.0) for each in (first, second))
    spread = (weights * a * a).sum() * (weights * b * b).sum()
    return float((weights * a * b).sum() / np.sqrt(spread)) if spread > 0 else 0.0


def standardized(distances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    centered = distances - (weights * distances).sum()
    return centered / (np.sqrt((weights * centered * centered).sum()) or 1.0)


def ranked(distances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each distance as the share of pairs of rows that are nearer. One far group then cannot set the whole scale."""
    inverse = np.unique(distances, return_inverse=True)[1].reshape(distances.shape)
    mass = np.bincount(inverse.ravel(), weights.ravel())
    return (np.cumsum(mass) - mass / 2)[inverse]


def distance_forces(
    places: np.ndarray, targets: np.ndarray, weights: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """On a row of each region: the slope of the correlation with the standardised `targets`, times the rows.

    Unlike stress, a correlation does not ask that near regions be drawn apart, as noise makes all distances long.
    """
    drawn = cdist(places, places)
    centered = drawn - (weights * drawn).sum()
    spread = np.sqrt((weights * centered * centered).sum())
    if not spread > 0:
        return np.zeros_like(places)
    fit = (weights * centered * targets).sum() / spread
    ratios = (targets - centered * (fit / spread)) * shares / (spread * (drawn + _SOFTENING * spread))
    forces = ratios.sum(axis=1, keepdims=True) * places - np.einsum("ij,jk->ik", ratios, places)
    # Without this, a small region that is far from all others would be flung out as a speck.
    offsets = places - np.einsum("i,ij->j", shares, places)
    radii = np.linalg.norm(offsets, axis=1)
    outward = offsets / np.maximum(radii, 1e-12)[:, None]
    turned = np.interp(radii / np.sqrt((shares * radii**2).sum()), _EDGE, (0, 1.5))
    forces -= outward * (np.maximum((forces * outward).sum(axis=1), 0) * turned)[:, None]
    return 4 * forces
