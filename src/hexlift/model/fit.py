"""Fit a surface to rows, and measure how far the rows are from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hexlift.common.errors import InputError
from hexlift.common.limits import check_memory
from hexlift.engine.binning.bins import BinSums, bin_sums
from hexlift.engine.matrix import (
    Block,
    PerRow,
    Rows,
    add,
    distances_to,
    map_blocks,
    reduce_blocks,
    rows_per_block,
)
from hexlift.engine.search import error_sums, fitted_centers, nearest_centers
from hexlift.engine.streams import Stream, sample_index
from hexlift.model.grid import Extent, Grid
from hexlift.model.mesh import edge_lengths, make_edges
from hexlift.model.options import FitOptions
from hexlift.model.preprocess import Space
from hexlift.model.surface import Surface

_WITNESS_ROWS = 1000
_FAMILIAR_SHARE = 0.99  # Of the fitted rows.
_LEAST_RATIO = 1.25**2  # Of a row's squared distance to its bin's mean one, before it can be unfamiliar.
_PRIOR_ROWS = 5  # The weight of the spread nearby in each bin's own.


@dataclass(eq=False)
class Fit:
    """A surface with its errors. A model read from a file has no `space` or `layout`."""

    surface: Surface
    rmse: float
    residuals: PerRow | None
    space: Space | None = None
    layout: Rows | None = None
    known: dict[str, Any] = field(default_factory=dict)  # Results that are computed on first use.

    def __post_init__(self) -> None:
        # The rows belong to the caller. A few copies show whether they were changed after the fit.
        in_memory = self.space is not None and self.space.rows.in_memory
        self._witness = self._sample() if in_memory else None

    def _sample(self) -> tuple[np.ndarray, np.ndarray]:
        assert self.space is not None and self.layout is not None
        n = self.surface.n
        size = min(n, _WITNESS_ROWS, max(100, rows_per_block(4 * self.space.rows.p)))
        index = sample_index(n, size, self.surface.options.seed, Stream.FAMILIAR_ROWS)
        return self.space.rows.take(index), self.layout.take(index)

    @property
    def has_rows(self) -> bool:
        if self.space is None:
            return False
        return self._witness is None or all(map(np.array_equal, self._witness, self._sample()))

    def rows(self, purpose: str) -> tuple[Space, Rows]:
        """The data and the layout that were fitted."""
        if self.space is None or self.layout is None:
            raise InputError(f"{purpose} needs the rows, which a saved model does not hold. Fit it again.")
        if not self.has_rows:
            raise InputError(
                f"{purpose} needs the data and layout as they were fitted, and they have changed since."
            )
        return self.space, self.layout

    @property
    def nearest_errors(self) -> tuple[float, float]:
        """`nearest_rmse` and `nearest_abs_error`."""
        if "nearest_errors" not in self.known:
            space, layout = self.rows("The nearest-centre error")
            surface = self.surface
            own, nearest, absolute = reduce_blocks(
                lambda _, block, points: error_sums(block, surface.centers, surface.slots(points))[:3],
                add,
                space.rows,
                layout,
            )
            if not math.isclose(math.sqrt(own / surface.n), self.rmse, rel_tol=1e-9):
                raise InputError("The data or the layout has changed since the fit. Fit it again.")
            self.known["nearest_errors"] = math.sqrt(nearest / surface.n), float(absolute)
        nearest, absolute = self.known["nearest_errors"]
        return float(nearest), float(absolute)

    @property
    def familiar_distance(self) -> np.ndarray:
        """Per bin, how far from its lifted centre a new row may lie and still be like the fitted ones.

        Each bin has its own spread, or one diffuse group would make every stranger look familiar.
        """
        if "familiar_distance" not in self.known:
            surface = self.surface
            block, points = self._witness or self._sample()
            own = surface.slots(points)
            nearest = nearest_centers(block, surface.centers, own)
            # A fitted row pulls its own centre towards itself, and a new row does not.
            usable = (nearest != own) | (surface.counts[nearest] > 1)
            squared, bins = distances_to(block, surface.centers, nearest)[usable], nearest[usable]
            is_own = (nearest == own)[usable]
            left_out = squared / (1 - is_own / surface.counts[bins]) ** 2
            spare = np.append(edge_lengths(surface.centers, surface.edges), 0) ** 2
            usual = max(float(np.median(left_out if len(bins) else spare)), 1e-300)
            totals = self._squared_by_bin() if self.has_rows else usual * (surface.counts - 1)
            prior = _PRIOR_ROWS * _spread_nearby(surface, totals, usual)
            totals, weights = totals + prior, surface.counts - 1 + _PRIOR_ROWS
            without_row = np.maximum(totals[bins] - is_own * np.sqrt(squared * left_out), prior[bins])
            ratios = left_out * (weights[bins] - is_own) / without_row
            limit = _upper_fence(ratios) if len(bins) else 1.0
            self.known["familiar_distance"] = np.sqrt(max(limit, _LEAST_RATIO) * totals / weights)
        return self.known["familiar_distance"]

    def _squared_by_bin(self) -> np.ndarray:
        (space, layout), surface = self.rows("The spread of bins"), self.surface

        def sums(_: int, block: Block, points: np.ndarray) -> np.ndarray:
            slots = surface.slots(points)
            return np.bincount(slots + 1, distances_to(block, surface.centers, slots), len(surface.keys) + 1)[
                1:
            ]

        return reduce_blocks(sums, add, space.rows, layout)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds what a saved file does: the results, and not the caller's data."""
        self.settle()
        lazy = self.residuals is not None and not isinstance(self.residuals, np.ndarray)
        return self.__dict__ | {
            "space": None,
            "layout": None,
            "_witness": None,
            "residuals": None if lazy else self.residuals,
        }

    def settle(self) -> dict[str, Any]:
        """Compute whatever still can be, before the rows are let go."""
        if self.has_rows:
            _ = self.nearest_errors
        _ = self.familiar_distance
        return self.known


def _spread_nearby(surface: Surface, totals: np.ndarray, usual: float) -> np.ndarray:
    """The mean squared residual of each bin's neighbours, for bins with too few rows to tell their own."""
    start, end = np.concatenate([surface.edges, surface.edges[:, ::-1]]).T
    around, freedom = (np.bincount(start, each[end], len(totals)) for each in (totals, surface.counts - 1))
    return (around + usual) / (freedom + 1)


def _upper_fence(squared: np.ndarray) -> float:
    """The top of the fitted rows' range, or three robust standard deviations up if a few outliers stretch that."""
    low, middle, high, top = np.quantile(np.sqrt(squared), [0.25, 0.5, 0.75, _FAMILIAR_SHARE])
    return float(min(top, middle + 3 * (high - low) / 1.349) ** 2)


def check_size(grid: Grid, data: Rows) -> None:
    check_memory(
        f"A model with bins={grid.b1}",
        16.0 * min(data.n, grid.b1 * grid.b2) * data.p,
        "Use fewer bins, or pca=.",
    )


def make_surface(space: Space, extent: Extent, grid: Grid, sums: BinSums, options: FitOptions) -> Surface:
    keep = options.kept(sums.counts)
    if not keep.any():
        raise InputError(
            f"No bin is left by min_count={options.min_count} and min_share={options.min_share:g}: the fullest "
            f"holds {sums.counts.max():,} of {space.rows.n:,} rows. Lower the cut or use fewer bins."
        )
    kept = sums if keep.all() else sums.subset(keep)
    centers = kept.lifted_means(space.rows)
    return Surface(
        variables=space.dataset.variables,
        named=space.dataset.named,
        basis=space.dataset.basis,
        preprocess=space.preprocess,
        options=options,
        grid=grid,
        n=space.rows.n,
        keys=kept.keys,
        ids=grid.ids(sums.keys)[keep],
        counts=kept.counts,
        means=kept.layout_means(extent.layout),
        centers=centers,
        edges=make_edges(extent, grid, kept.keys, centers, options),
    )


def fit_layout(space: Space, layout: Rows, options: FitOptions) -> Fit:
    data, extent = space.rows, Extent(layout, options.seed)
    grid = extent.grid(options)
    check_size(grid, data)
    with np.errstate(invalid="ignore"):
        (sums,) = bin_sums(data, layout, [grid.binning])
    if space.dataset.refuse_missing is not None and not np.isfinite(sums.sums).all():
        space.dataset.refuse_missing()
    surface = make_surface(space, extent, grid, sums, options)

    def squared(block: Block, points: np.ndarray) -> np.ndarray:
        return distances_to(
            block, surface.centers, fitted_centers(block, surface.centers, surface.slots(points))
        )

    def distances(block: Block, points: np.ndarray) -> np.ndarray:
        values = squared(block, points)
        return np.sqrt(values, out=values)

    residuals = map_blocks(distances, (), np.float64, data, layout)
    if data.lazy:
        total = reduce_blocks(lambda _, block, points: squared(block, points).sum(), add, data, layout)
    else:
        total = np.einsum("i,i->", residuals, residuals)
    check_finite_total(total)
    return Fit(surface, math.sqrt(total / data.n), residuals, space, layout)


def check_finite_total(total: float) -> None:
    if not math.isfinite(total):
        raise InputError(
            "The data's values are so large that their squares overflow. Divide them by a constant."
        )
