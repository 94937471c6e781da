"""TriMap, with a seed and with our neighbours. Its own come from annoy, which on some systems returns only one."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from hexlift.common.errors import InputError
from hexlift.engine.search import nearest_rows

_EXTRA_NEIGHBORS, _MOST_VARIABLES = 50, 100  # As in the library.


def fit_trimap(model: Any, data: np.ndarray, seed: int) -> Any:
    n = len(data)
    if n <= 2 * model.n_inliers + model.n_outliers:  # Its sampler would never find an outlier.
        raise InputError(f"TriMap with n_inliers={model.n_inliers} needs more than {n:,} rows.")
    if model.knn_tuple is None and model.triplets is None and not model.use_dist_matrix:
        data = _prepared(model, data, seed)
        model.knn_tuple = _neighbours(
            data, min(model.n_inliers + _EXTRA_NEIGHBORS, n) - 1, model.distance, seed
        )
    _seed_threads(seed, 1)
    return model.fit_transform(data)


@numba.njit(parallel=True)
def _seed_threads(value: int, count: int) -> None:
    """TriMap has no seed, and draws from the generator of whichever numba thread runs its loops. There is one here."""
    np.random.seed(value)  # noqa: NPY002
    for _ in numba.prange(count):
        np.random.seed(value)  # noqa: NPY002


def _prepared(model: Any, data: np.ndarray, seed: int) -> np.ndarray:
    """The steps that the library leaves out when it is given neighbours."""
    from sklearn.decomposition import PCA

    if model.distance == "hamming":
        return data
    if data.shape[1] > _MOST_VARIABLES and model.apply_pca:
        return PCA(min(_MOST_VARIABLES, len(data)), random_state=seed).fit_transform(data).astype(np.float32)
    return ((data - data.mean(axis=0)) / np.ptp(data)).astype(np.float32)


def _neighbours(data: np.ndarray, k: int, distance: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row itself, and then its `k` nearest, with their distances."""
    from sklearn.neighbors import NearestNeighbors
    from sklearn.preprocessing import normalize

    if distance in ("euclidean", "angular"):
        near, apart = nearest_rows(normalize(data) if distance == "angular" else data, k, rough_seed=seed)
    else:
        apart, near = NearestNeighbors(n_neighbors=k, metric=distance).fit(data).kneighbors()
        apart *= data.shape[1] if distance == "hamming" else 1
    return np.column_stack([np.arange(len(data)), near]), np.pad(apart, ((0, 0), (1, 0)))
