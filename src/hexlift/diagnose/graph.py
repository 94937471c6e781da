"""The data's neighbours, and the coarse shape that they trace. All layouts share it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from hexlift.common import rules
from hexlift.engine.matrix import as_rows
from hexlift.engine.matrix.components import ROUGH, principal_axes
from hexlift.engine.pca import small_pca
from hexlift.engine.threads import serial_blas, shared_property

_REGIONS, _REGION_ROWS = 40, 5000
_LEADING = 50


@dataclass(frozen=True, eq=False)
class Graph:
    """The nearest neighbours in the data, among all ordinary rows or a sample of them."""

    members: np.ndarray  # Positions in the subsample.
    rows: np.ndarray
    coordinates: np.ndarray  # The same distances, in no more columns than it takes.
    neighbors: np.ndarray  # Nearest first.
    distances: np.ndarray
    k: int  # How many of those columns make links.

    @shared_property
    def links(self) -> np.ndarray:
        return mutual_links(self.neighbors[:, : self.k])

    @shared_property
    def leading(self) -> np.ndarray:
        """The rows in few enough dimensions for coarse questions."""
        rows, some = self.coordinates, self.coordinates[:: 1 + len(self.rows) // _REGION_ROWS]
        if rows.shape[1] <= _LEADING:
            return rows
        axes = principal_axes(as_rows(some), some.mean(axis=0), min(_LEADING, len(some) - 1), ROUGH)[0]
        with serial_blas():
            return rows @ axes

    @shared_property
    def _to_regions(self) -> np.ndarray:
        """(regions, rows): squared distances from their centres."""
        rows = self.leading
        with serial_blas():
            centers = _region_centers(rows[:: 1 + len(rows) // _REGION_ROWS])
            squares = np.square(rows).sum(axis=1) + np.square(centers).sum(axis=1)[:, None]
            return squares - 2 * centers @ rows.T

    @shared_property
    def region(self) -> np.ndarray:
        """Of each row."""
        return self._to_regions.argmin(axis=0)

    @shared_property
    def balls(self) -> np.ndarray:
        """(balls, rows): 2 in a ball's inner half, 1 in its outer half, and 0 outside. The last is all the rows."""
        apart, m = self._to_regions, len(self.rows)
        ranks = [int(rules.BALL * m / 2), int(rules.BALL * m)]
        inner, outer = np.partition(apart, ranks, axis=1)[:, ranks].T[:, :, None]
        return np.vstack([(apart < inner).astype(np.int8) + (apart < outer), np.full(m, 2, np.int8)])

    @shared_property
    def traffic(self) -> np.ndarray:
        """Per link, the share of all pairs of rows whose shortest path runs along it. Paths start in each region."""
        m, links = len(self.rows), self.links
        numbered = sp.coo_array((np.arange(1.0, len(links) + 1), links.T), shape=(m, m))
        both = (numbered + numbered.T).tocsr()
        # The row that is nearest to a region's centre is a hub, and so has links.
        starts = self._to_regions.argmin(axis=1)
        weights = np.bincount(self.region, minlength=len(starts)) / m / m
        traffic = np.zeros(len(links))
        for start, weight in zip(starts, weights, strict=True):
            order, parent = breadth_first_order(both, start)
            if len(reached := order[1:]):
                used = both[reached, parent[reached]].astype(np.int64) - 1
                traffic[used] += weight * _descendants(parent)[reached]
        return traffic


def _region_centers(rows: np.ndarray) -> np.ndarray:
    """Halve the most varied region across its longest axis, again and again. Unlike k-means, it needs no seed."""
    regions, spreads = [rows], [1.0]
    while len(regions) < _REGIONS and max(spreads) > 0:
        at = int(np.argmax(spreads))
        own, _ = regions.pop(at), spreads.pop(at)
        upper = small_pca(own - own.mean(axis=0), 1).scores[:, 0] > 0
        halves = [half for half in (own[upper], own[~upper]) if len(half)]
        regions += halves
        spreads += [half.var(axis=0).sum() * len(half) * (len(halves) - 1) for half in halves]
    return np.array([each.mean(axis=0) for each in regions])


def _descendants(parent: np.ndarray) -> np.ndarray:
    """Of each node of a tree, itself included. Every round doubles the generations that are counted."""
    m = len(parent)
    ancestor, counts = np.append(np.where(parent < 0, m, parent), m), np.ones(m + 1)
    while (ancestor < m).any():
        counts = counts + np.bincount(ancestor[:m], counts[:m], m + 1)
        ancestor = ancestor[ancestor]
    return counts[:m]


def mutual_links(neighbors: np.ndarray) -> np.ndarray:
    """The pairs of rows, lower first, that are each among the other's neighbours."""
    n, k = neighbors.shape
    own, other = np.repeat(np.arange(n), k), neighbors.ravel()
    pairs = np.sort(np.ravel_multi_index((np.minimum(own, other), np.maximum(own, other)), (n, n)))
    listed_twice = pairs[1:][pairs[1:] == pairs[:-1]]
    return np.column_stack(np.unravel_index(listed_twice, (n, n)))
