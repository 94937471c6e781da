"""Where the bins go: the paper's hexagon grid in 2-D, and k-means regions in any other dimension."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hexlift.common.errors import InputError
from hexlift.engine.binning.bins import bin_counts
from hexlift.engine.binning.lattice import ROW_SPACING, Lattice, Regions
from hexlift.engine.matrix import Rows
from hexlift.engine.matrix.scan import column_range
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.model.options import FitOptions

_LINE = 1e-9  # An axis this much shorter than the other has no extent beyond rounding.
_FINEST = 2000
_KMEANS_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Grid:
    binning: Lattice | Regions
    b1: int
    b2: int  # For k-means regions, b1 * b2 is about their number.
    a1: float  # The bin width, where the first axis spans 1.
    origin: tuple[float, float]
    unit: np.ndarray  # The bin width in the layout's units, along each axis.

    def ids(self, keys: np.ndarray) -> np.ndarray:
        """Ids of all non-empty bins. Columns are added where b1 of them do not reach every point."""
        if isinstance(self.binning, Regions):
            return keys
        column, row = self.binning.columns_and_rows(keys)
        return row * max(self.b1, int(column.max()) + 1) + column

    def centroids(self, keys: np.ndarray) -> np.ndarray:
        return (
            self.binning.centers[keys] if isinstance(self.binning, Regions) else self.binning.centroids(keys)
        )


@dataclass(eq=False)
class Extent:
    """A layout, with what every grid over it needs to know."""

    layout: Rows
    seed: int = 0

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        low, high = column_range(self.layout)
        return low, high - low

    @cached_property
    def sample(self) -> np.ndarray:
        return self.layout.take(sample_index(self.layout.n, _KMEANS_ROWS, self.seed, Stream.GRID_ROWS))

    def scale(self, keep_aspect: bool) -> np.ndarray:
        """What each axis is divided by. An axis with no extent borrows the longest."""
        ranges = self.bounds[1]
        usable = np.where(ranges > _LINE * ranges.max(), ranges, ranges.max())
        return np.full(len(ranges), usable[0]) if keep_aspect else usable

    def aspect(self, keep_aspect: bool) -> float:
        """r2: how far the scaled second axis runs."""
        return float(self.bounds[1][1] / self.scale(True)[1]) if keep_aspect and self.layout.p == 2 else 1.0

    def grid(self, options: FitOptions) -> Grid:
        b1 = options.bins_for(self.layout.n)
        return self._hexagons(b1, options) if self.layout.p == 2 else self._regions(b1, options)

    def _hexagons(self, b1: int, options: FitOptions) -> Grid:
        q, r2, scale = options.buffer, self.aspect(options.keep_aspect), self.scale(options.keep_aspect)
        height = r2 + q * (1 + r2)
        b2 = math.ceil(1 + 2 * height * (b1 - 1) / (math.sqrt(3) * (1 + 2 * q)))
        if height > _LINE:
            a1 = 2 * height / (math.sqrt(3) * (b2 - 1))
        else:  # A level line with no buffer has no height to take the width from.
            b2, a1 = 1, 1 / (b1 - 1)
        origin = options.origin or (-q, -q * r2)
        spacing = np.array([a1, a1 * ROW_SPACING])
        last_column, last_row = (math.ceil(each) + 2 for each in (np.array([1, r2]) - origin) / spacing)
        if last_column * last_row >= 1 << 61 or max(last_column, last_row) >= 1 << 48:
            raise InputError(f"bins={b1} is too many for a layout {r2:.3g} times as tall as it is wide.")
        lattice = Lattice(
            self.bounds[0],
            np.diag(1 / (scale * spacing)),
            -np.array(origin) / spacing,
            0,
            last_column,
            last_row,
        )
        return Grid(lattice, b1, b2, a1, origin, a1 * scale)

    def _regions(self, b1: int, options: FitOptions) -> Grid:
        if options.origin is not None or not options.keep_aspect:
            raise InputError(f"origin and keep_aspect place hexagons, and this layout is {self.layout.p}-D.")
        b2 = 1 if self.layout.p == 1 else b1
        regions = kmeans_regions(
            self.sample,
            min(b1 * b2, max(2, self.layout.n // 2)),
            generator(options.seed, Stream.GRID_REGIONS),
            12,
        )
        width = region_width(regions.centers) or float(self.bounds[1].max())
        return Grid(
            regions, b1, b2, width / self.scale(True)[0], (math.nan, math.nan), np.full(self.layout.p, width)
        )


def coarsest_bins(extent: Extent, options: FitOptions, occupied: int) -> int:
    """The least b1 at which so many hexagons hold points. Their number can fall as b1 rises, so each is tried."""
    points, most = extent.layout.whole(), 0
    for b1 in range(2, _FINEST + 1):
        grid = extent.grid(replace(options, bins=b1))
        if (most := max(most, len(bin_counts(grid.binning, points)))) >= occupied:
            return b1
        if b1 == 2 and occupied > (distinct := len(np.unique(points, axis=0))):
            raise InputError(
                f"The layout has {distinct:,} distinct points, which cannot occupy {occupied:,} bins."
            )
    raise InputError(
        f"No grid of up to {_FINEST:,} bins across has {occupied:,} occupied. The most is {most:,}."
    )


def kmeans_regions(points: np.ndarray, count: int, rng: np.random.Generator, rounds: int) -> Regions:
    """Lloyd's rounds from random points, through a k-d tree.

    scikit-learn's KMeans compares each point with every centre, which is slow for thousands of centres
    in few dimensions, and its last digits depend on the number of threads.
    """
    centers = np.unique(points[rng.choice(len(points), min(count, len(points)), replace=False)], axis=0)
    for _ in range(rounds):
        keys = Regions(centers).keys(points)
        counts = np.bincount(keys, minlength=len(centers))
        sums = np.column_stack([np.bincount(keys, axis, len(centers)) for axis in points.T])
        centers = sums[counts > 0] / counts[counts > 0, None]
    return Regions(centers)


def region_width(centers: np.ndarray) -> float:
    """The median distance from a centre to the next."""
    from scipy.spatial import KDTree

    return float(np.median(KDTree(centers).query(centers, 2)[0][:, 1])) if len(centers) > 1 else 0.0
