"""The method stated plainly and slowly, sharing no code with hexlift."""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

ROOT3 = math.sqrt(3)


def centroids(columns, rows, width, origin=(0, 0)):
    j, i = np.divmod(np.arange(columns * rows), columns)
    return np.column_stack([origin[0] + width * (i + j % 2 / 2), origin[1] + j * width * ROOT3 / 2])


def grid(layout, b1, q=0.1, keep_aspect=True, origin=None):
    """Scaled points, the centroids of a grid with columns added until it covers them, and a1."""
    ranges = np.ptp(layout, axis=0)
    points = (layout - layout.min(axis=0)) / (ranges[0] if keep_aspect else ranges)
    r2 = points[:, 1].max()
    height = r2 + q * (1 + r2)
    b2 = math.ceil(1 + 2 * height * (b1 - 1) / (ROOT3 * (1 + 2 * q)))
    a1 = 2 * height / (ROOT3 * (b2 - 1))
    origin = origin or (-q, -q * r2)
    rows = b2 + math.ceil(-origin[1] / a1 * 2) + 1
    to_unbounded = cdist(points, centroids(math.ceil((1 - origin[0]) / a1) + 3, rows, a1, origin)).min(axis=1)
    columns = b1
    while (cdist(points, centroids(columns, rows, a1, origin)).min(axis=1) > to_unbounded + 1e-12).any():
        columns += 1
    return points, centroids(columns, rows, a1, origin), a1


def nearest_lowest(points, places):
    distances = cdist(points, places)
    return (distances <= distances.min(axis=1, keepdims=True) + 1e-13).argmax(axis=1)


def fit(data, layout, b1, min_count=1, **options):
    points, places, a1 = grid(layout, b1, **options)
    own = nearest_lowest(points, places)
    ids = np.array([i for i in np.unique(own) if (own == i).sum() >= min_count])
    centers = np.array([data[own == i].mean(axis=0) for i in ids])
    distances = cdist(data, centers)
    fitted = [list(ids).index(i) if i in ids else row.argmin() for i, row in zip(own, distances, strict=True)]
    touching = np.triu(np.isclose(cdist(places[ids], places[ids]), a1))
    return {
        "ids": ids,
        "counts": np.bincount(own)[ids],
        "centers": centers,
        "edges": np.argwhere(touching),
        "residuals": distances[np.arange(len(data)), fitted],
        "nearest_rmse": np.sqrt((distances.min(axis=1) ** 2).mean()),
        "nearest_abs_error": np.abs(data - centers[distances.argmin(axis=1)]).sum(),
    }


def score(data, layout, rng):
    n = len(data)
    core = layout[
        np.argsort(np.linalg.norm(layout - np.median(layout, axis=0), axis=1))[: math.ceil(0.99 * n)]
    ]
    points = (layout - core.mean(axis=0)) / np.sqrt(core.var(axis=0).sum())
    shares = []
    for width in np.geomspace(0.08, 0.4, 8) * max(1, math.sqrt(500 / n)):
        size = 2 * math.ceil(np.linalg.norm(points, axis=1).max() / width * 1.2) + 6
        places = centroids(size, size, width)
        tree = KDTree(places - places.mean(axis=0))
        within = freedom = 0
        for step in range(8):
            angle = (step + rng.random()) * math.pi / 24
            turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
            own = np.unique(tree.query(points @ turn + rng.random(2) * width)[1], return_inverse=True)[1]
            means = (
                np.column_stack([np.bincount(own, column) for column in data.T]) / np.bincount(own)[:, None]
            )
            within += ((data - means[own]) ** 2).sum()
            freedom += n - len(means)
        shares.append(within / freedom / data.var(axis=0, ddof=1).sum())
    return 1 - np.mean(shares)


def order(rows):
    """Each row's others from the nearest, with ties by position."""
    distances = cdist(rows, rows, "sqeuclidean")
    np.fill_diagonal(distances, -1)
    return np.argsort(distances, axis=1, kind="stable")[:, 1:]


def trustworthiness_by_row(data, layout, k):
    n = len(data)
    ranks = np.zeros((n, n), int)
    np.put_along_axis(ranks, order(data), np.arange(1, n), axis=1)
    excess = np.maximum(np.take_along_axis(ranks, order(layout)[:, :k], axis=1) - k, 0)
    return 1 - 2 * excess.sum(axis=1) / (k * (2 * n - 3 * k - 1))


def rnx(data, layout):
    n, a, b = len(data), order(data), order(layout)
    shared = [
        np.mean([len(set(x[:k]) & set(y[:k])) for x, y in zip(a, b, strict=True)]) / k
        for k in range(1, n - 1)
    ]
    k = np.arange(1, n - 1)
    return ((n - 1) * np.array(shared) - k) / (n - 1 - k)


def reliability(data, layout):
    h, drawn = len(data) // 2, cdist(layout, layout)
    return np.array(
        [
            np.corrcoef(row[near[:h]], np.sort(row)[1 : h + 1])[0, 1]
            for row, near in zip(drawn, order(data), strict=True)
        ]
    )
