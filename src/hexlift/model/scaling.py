"""Classical scaling: coordinates whose Euclidean distances are as near as can be to a given matrix of them."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist, squareform

from hexlift.common.limits import check_memory
from hexlift.engine.matrix import Rows, dense
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import serial_blas

_MOST_AXES, _EXACT_UP_TO = 200, 3000
_NEGLIGIBLE = 1e-6  # Of the first axis's variance: the rounding of a saved matrix.
_CHECKED_ROWS = 500


def classical_axes(distances: Rows, count: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the axes that project a row of squared distances, by Gower's formula. New rows can use them too."""
    n, count = distances.n, min(count or _MOST_AXES, distances.n - 1)
    check_memory(
        f"Scaling {n:,} by {n:,} distances", 24.0 * n * n, "Give the data behind them, or fewer rows."
    )
    products = np.square(dense(distances.whole()), dtype=np.float64)
    mean = products.mean(axis=0)
    products -= mean
    products -= products.mean(axis=1, keepdims=True)
    products *= -0.5
    with serial_blas():
        if n <= max(_EXACT_UP_TO, 2 * count):
            variances, axes = np.linalg.eigh(products)
        else:
            variances, axes = eigsh(
                products, count, which="LA", v0=generator(0, Stream.START_VECTORS).normal(size=n)
            )
    kept = np.argsort(-variances)[:count]
    kept = kept[variances[kept] > _NEGLIGIBLE * variances.max()]
    signs = np.sign(axes[np.abs(axes[:, kept]).argmax(axis=0), kept])
    return mean, np.ascontiguousarray(-0.5 * axes[:, kept] * signs / np.sqrt(variances[kept]))


def scaling_loss(distances: Rows, coordinates: Rows) -> float:
    """The root mean square change in a distance, as a share of the root mean square distance."""
    index = sample_index(distances.n, _CHECKED_ROWS, 0, Stream.CHECKED_ROWS)
    given = squareform(distances.take(index)[:, index].astype(np.float64), checks=False)
    return float(np.sqrt(np.square(pdist(coordinates.take(index)) - given).sum() / np.square(given).sum()))
