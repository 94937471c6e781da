"""Where a layout draws the data's links. Lengths here are shares of the plot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding, Frame
from hexlift.diagnose.graph import Graph
from hexlift.engine.threads import shared_property
from hexlift.model.mesh import edge_lengths


@dataclass(frozen=True, eq=False)
class DrawnGraph:
    graph: Graph
    places: np.ndarray  # Of the graph's rows, in the layout's units.
    frame: Frame
    size: float
    stretch_on: np.ndarray | None = None  # The points in three dimensions, where the layout wraps round.

    def in_plot(self, places: np.ndarray) -> np.ndarray:
        return (places - self.frame.center) @ self.frame.axes / self.size

    @shared_property
    def points(self) -> np.ndarray:
        return self.in_plot(self.places)

    @shared_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @shared_property
    def beside(self) -> np.ndarray:
        """Each row, and the k rows drawn nearest to it."""
        return self.tree.query(self.points, self.graph.k + 1)[1]

    @shared_property
    def white(self) -> float:
        """The least distance that is white space. Among few points, it is their usual spacing."""
        furthest = self.beside[:, min(rules.CROWD, self.graph.k)]
        spacing = np.linalg.norm(self.points - self.points[furthest], axis=1)
        return max(rules.WHITE, float(np.median(spacing)))

    def lengths(self, points: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
        """From each point to where each of its neighbours is drawn, ascending."""
        offsets = self.points[neighbors[:, : self.graph.k]] - points[:, None]
        return np.sort(np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets)), axis=1)

    @shared_property
    def row_lengths(self) -> np.ndarray:
        return self.lengths(self.points, self.graph.neighbors)

    @shared_property
    def link_lengths(self) -> np.ndarray:
        return edge_lengths(self.points, self.graph.links)

    @shared_property
    def broken(self) -> np.ndarray:
        """Per link, whether it is drawn too long for the points round its denser end. A true picture has none."""
        points, beside = self.points, self.beside
        if self.stretch_on is not None:
            points = self.stretch_on
            beside = KDTree(points).query(points, self.graph.k + 1)[1]
        radii = np.linalg.norm(points - points[beside[:, -1]], axis=1)
        return edge_lengths(points, self.graph.links) > rules.STRETCHED * radii[self.graph.links].min(axis=1)

    @shared_property
    def parted(self) -> np.ndarray:
        """Per link, whether it is broken, and long enough to have white space in its middle."""
        return self.broken & (self.link_lengths > 2 * self.white)

    @shared_property
    def _ways(self) -> sp.csr_array:
        whole = ~self.parted
        ends = self.graph.links[whole].T.astype(np.int32)
        return sp.csr_array((self.link_lengths[whole], ends), shape=(len(self.points),) * 2)

    def is_joined(self, ends: np.ndarray, within: float) -> bool:
        """Whether links that are not parted lead from one row to the other, by a way no longer than `within`."""
        return bool(np.isfinite(dijkstra(self._ways, directed=False, indices=ends[0], limit=within)[ends[1]]))


def drawn_graph(embedding: Embedding) -> DrawnGraph:
    closed = embedding.wrap.closed(embedding.graph_points) if embedding.wrap else None
    graph = embedding.analysis.graph
    return DrawnGraph(graph, embedding.graph_points, embedding.core, embedding.size, closed)


def nearest_others(tree: KDTree, points: np.ndarray, own: np.ndarray, k: int) -> np.ndarray:
    """`own` is each point's place in the tree, or -1. Among points at one place, it need not be its own nearest."""
    near = tree.query(points, k + 1)[1]
    return np.take_along_axis(near, np.argsort(near == own[:, None], axis=1, kind="stable")[:, :k], 1)
