"""The layout's side of every diagnostic: its frame, its size, and where the analysis's rows are drawn."""

from __future__ import annotations

import functools
import math
import operator
from dataclasses import dataclass

import numpy as np

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.angles import Wrap, find_wrap
from hexlift.engine.binning.lattice import ROW_SPACING, Lattice
from hexlift.engine.matrix import Rows, add, as_rows, reduce_blocks
from hexlift.engine.matrix.scan import order_statistics, quantile_sample
from hexlift.engine.threads import shared_property
from hexlift.model.odd import Bulk

_CORE_SHARE = 0.99


@dataclass(frozen=True, eq=False)
class Frame:
    """A layout's own centre, size and axes, which a stray point does not move."""

    center: np.ndarray
    radius: float
    axes: np.ndarray  # Columns. They turn with the layout, so lattices laid in the frame do too.

    def lattice(self, width: float, angle: float, offset: np.ndarray) -> Lattice:
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        matrix = np.diag([1, 1 / ROW_SPACING]) @ turn @ self.axes.T / (width * self.radius)
        return Lattice(self.center, matrix, offset)

    def lattices(self, width: float, count: int, rng: np.random.Generator) -> list[Lattice]:
        """Unbounded lattices at angles stratified over 60 degrees, and random offsets."""
        angles = (np.arange(count) + rng.random(count)) * (math.pi / 3 / count)
        return [self.lattice(width, angle, rng.random(2) * [1, 2]) for angle in angles]


def frame_of(layout: Rows, share: float = _CORE_SHARE) -> Frame:
    """Of the `share` of the points that are nearest to their median."""
    n, k, sample = layout.n, layout.p, quantile_sample(layout)
    middle = [(n - 1) // 2, n // 2]
    columns = (operator.itemgetter((slice(None), j)) for j in range(k))
    median = np.array([order_statistics(layout, column, middle, sample).mean() for column in columns])

    def squared_radius(points: np.ndarray) -> np.ndarray:
        return functools.reduce(np.add, ((points[:, j] - median[j]) ** 2 for j in range(k)))

    limit = order_statistics(layout, squared_radius, [math.ceil(share * n) - 1], sample)[0] or np.inf

    def moments(_: int, points: np.ndarray) -> list:
        inside = squared_radius(points) <= limit
        core = np.array([points[:, j][inside] - median[j] for j in range(k)])
        cubes = np.einsum("in,jn->ij", core[:2] ** 2, core[:2])
        return [core.shape[1], core.sum(axis=1), np.einsum("in,jn->ij", core, core), cubes]

    count, first, second, cubes = reduce_blocks(moments, add, layout)
    mean, second, cubes = first / count, second / count, cubes / count
    covariance = second - np.outer(mean, mean)
    axes = np.linalg.eigh(covariance)[1][:, ::-1]
    if k == 2:  # Each axis points to its longer tail.
        a, b = axes
        third = a * a * (a * cubes[0, 0] + 3 * b * cubes[0, 1]) + b * b * (
            3 * a * cubes[1, 0] + b * cubes[1, 1]
        )
        along = mean @ axes
        skew = third - 3 * along * np.diag(axes.T @ second @ axes) + 2 * along**3
        axes = axes * np.where(skew < 0, -1, 1)
    return Frame(median + mean, math.sqrt(np.trace(covariance)) or 1.0, axes)


@dataclass(eq=False)
class Embedding:
    """One layout of an analysis's data."""

    analysis: Analysis
    layout: Rows

    @shared_property
    def frame(self) -> Frame:
        """Of every point, as the score defines it."""
        return frame_of(self.layout)

    @shared_property
    def subsample(self) -> np.ndarray:
        return self.layout.take(self.analysis.subsample_index)

    @shared_property
    def graph_points(self) -> np.ndarray:
        """Where the rows of the analysis's graph are drawn."""
        return self.subsample[self.analysis.graph_members]

    @shared_property
    def bulk(self) -> Bulk:
        return Bulk(self.subsample)

    @shared_property
    def flung(self) -> np.ndarray:
        """The positions of points far off the plot, other than those of wild rows."""
        return np.setdiff1d(reduce_blocks(self.bulk.wild_in, np.append, self.layout), self.analysis.wild)

    @property
    def is_odd(self) -> bool:
        return self.analysis.is_odd or bool(self.bulk.is_wild.any())

    @shared_property
    def core(self) -> Frame:
        """Without odd rows and flung points. No others are trimmed, so it turns exactly with the layout."""
        return frame_of(as_rows(self.subsample[~self.bulk.is_wild]), 1.0)

    @shared_property
    def size(self) -> float:
        """The length of the plot: the layout's extent along its longer axis, without its furthest strays."""
        along = (self.subsample[~self.bulk.is_wild] - self.core.center) @ self.core.axes
        return float(np.ptp(np.quantile(along, [0.005, 0.995], axis=0), axis=0).max()) or self.core.radius

    @shared_property
    def wrap(self) -> Wrap | None:
        return find_wrap(self.graph_points, lambda: self.analysis.graph.links) if self.layout.p == 2 else None

    @shared_property
    def fair(self) -> Embedding:
        """What fidelity is measured on: this plot, less whatever would decide the ranking by accident."""
        if self.wrap:
            return Embedding(self.analysis.of_graph, as_rows(self.wrap.closed(self.graph_points)))
        if not self.is_odd:
            return self
        embedding = Embedding(self.analysis.of_graph, as_rows(self.graph_points))
        embedding.frame = frame_of(as_rows(self.subsample[~self.bulk.is_wild]))
        return embedding
