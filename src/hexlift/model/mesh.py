"""The edges between kept bins."""

from __future__ import annotations

import numpy as np

from hexlift.engine.binning.lattice import ROW_SPACING, Lattice, Regions
from hexlift.engine.matrix import distances_to, rows_per_block
from hexlift.model.grid import Extent, Grid
from hexlift.model.options import FitOptions

_ROUNDING = 1e-9


def make_edges(
    extent: Extent, grid: Grid, keys: np.ndarray, centers: np.ndarray, options: FitOptions
) -> np.ndarray:
    """Pairs of positions in `keys`, the lower first, in order."""
    cut = options.max_edge
    if isinstance(grid.binning, Regions):
        edges, lengths = _region_edges(grid.binning.centers[keys] / grid.unit, extent.sample / grid.unit)
    elif isinstance(cut, float) and 1 <= cut < 1.7:  # Bins that do not touch are at least sqrt(3) apart.
        edges, lengths = grid.binning.touching(keys), None
    else:
        edges, lengths = _triangulation(grid.binning, keys)
    if lengths is not None:
        edges = edges[_short(lengths, cut)]
    if options.max_lifted_edge is not None:
        edges = edges[_short(edge_lengths(centers, edges), options.max_lifted_edge)]
    return edges


def edge_lengths(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    step = rows_per_block(places.shape[1])
    parts = (edges[low : low + step] for low in range(0, len(edges), step))
    return np.sqrt(
        np.concatenate([[], *(distances_to(places[part[:, 0]], places, part[:, 1]) for part in parts)])
    )


def _short(lengths: np.ndarray, cut: float | str | None) -> np.ndarray:
    if cut is None or (cut == "auto" and len(lengths) < 2):
        return np.ones(len(lengths), bool)
    if isinstance(cut, str):
        ordered = np.sort(lengths)
        cut = float(ordered[np.diff(ordered).argmax()])
    return lengths <= cut * (1 + _ROUNDING)


def _triangulation(lattice: Lattice, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.spatial import Delaunay, QhullError

    column, row = lattice.columns_and_rows(keys)
    places = np.column_stack([column + row % 2 / 2, row * ROW_SPACING])
    places -= np.median(places, axis=0)
    try:
        triangles = Delaunay(places).simplices
        triangles = triangles[(triangles < len(keys)).all(axis=1)]
        edges = np.vstack([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [0, 2]]])
    except QhullError:  # Fewer than three bins, or all in a line, along which keys are in order.
        edges = np.column_stack([np.arange(len(keys) - 1), np.arange(1, len(keys))])
    # Beside a far outlier, Qhull loses the precision to tell near bins apart.
    edges = _distinct(np.vstack([edges, lattice.touching(keys)]))
    return edges, edge_lengths(places, edges)


def _region_edges(places: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Near neighbours among the centres. Two that are some point's nearest pair touch, and have length 1."""
    from scipy.spatial import KDTree

    m, k = places.shape
    if m < 2:
        return np.empty((0, 2), np.int64), np.empty(0)
    tree = KDTree(places)
    touching = _distinct(tree.query(points, 2)[1])
    near = tree.query(places, min(m, 2 * k + 1))[1]
    edges = _distinct(
        np.vstack([touching, np.column_stack([np.repeat(near[:, 0], near.shape[1]), near.ravel()])])
    )
    touches = np.isin(edges @ [m, 1], touching @ [m, 1])
    return edges, np.where(touches, 1.0, np.maximum(edge_lengths(places, edges), 1 + 2 * _ROUNDING))


def _distinct(pairs: np.ndarray) -> np.ndarray:
    pairs = np.sort(pairs.astype(np.int64), axis=1)
    size = int(pairs.max(initial=0)) + 1
    return np.column_stack(np.divmod(np.unique(pairs[pairs[:, 0] != pairs[:, 1]] @ [size, 1]), size))
