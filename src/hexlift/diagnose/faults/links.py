"""Where a layout draws the data's links. Lengths here are shares of the page."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from hexlift.diagnose.faults.islands import IslandMap
from hexlift.diagnose.study import Frame, Graph

FEWEST_LINKED = 50  # Rows. Among fewer, a row's neighbours are most of the data.


@dataclass(frozen=True, eq=False)
class DrawnGraph:
    graph: Graph
    places: np.ndarray  # Of the graph's rows, in the layout's units.
    frame: Frame
    size: float
    assign: IslandMap

    def on_page(self, places: np.ndarray) -> np.ndarray:
        return (places - self.frame.center) @ self.frame.axes / self.size

    @cached_property
    def points(self) -> np.ndarray:
        return self.on_page(self.places)

    @cached_property
    def island(self) -> np.ndarray:
        return self.assign(self.places)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def beside(self) -> np.ndarray:
        """Each row, and the k rows drawn nearest to it."""
        return self.tree.query(self.points, self.graph.k + 1)[1]

    def lengths(self, points: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
        """From each point to where each of its neighbours is drawn, ascending."""
        offsets = self.points[neighbors[:, : self.graph.k]] - points[:, None]
        return np.sort(np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets)), axis=1)

    @cached_property
    def row_lengths(self) -> np.ndarray:
        return self.lengths(self.points, self.graph.neighbors)

    @cached_property
    def link_lengths(self) -> np.ndarray:
        first, second = self.graph.links.T
        return np.linalg.norm(self.points[first] - self.points[second], axis=1)
