"""One layout's part of the view: its points, meshes and residuals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.faults.per_row import RowFaults
from hexlift.diagnose.measures.sweep import other_meshes
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.diagnose.verdict.recording import row_results
from hexlift.engine.binning.bins import bin_sums
from hexlift.engine.binning.lattice import Lattice
from hexlift.engine.matrix import Block, add, distances_to, reduce_blocks
from hexlift.engine.search import fitted_centers
from hexlift.engine.threads import shared_property
from hexlift.model.fit import make_surface
from hexlift.model.grid import Extent
from hexlift.model.surface import Surface, axis_names
from hexlift.model.wireframe import residual_view
from hexlift.record.view import LayoutView, Mesh, TourSpace
from hexlift.views.sample import DrawnRows, residual_rows

_BARS = 40


@dataclass(frozen=True, eq=False)
class Drawn:
    """The rows on the plot."""

    analysis: Analysis
    rows: DrawnRows
    points: np.ndarray  # In the tour's space.
    space: TourSpace
    radius: float
    any_faults: RowFaults | None

    @shared_property
    def in_data(self) -> np.ndarray:
        """What is the same for all layouts."""
        assert self.any_faults is not None
        return self.rows.map(self.any_faults.in_data, self.rows.index)


def layout_view(evaluation: Evaluation, drawn: Drawn, types: dict[str, pd.Categorical]) -> LayoutView:
    surface, faults, index = evaluation.fit.surface, evaluation.faults, drawn.rows.index
    points, flags = evaluation.fit.rows("The report")[1].take(index), None

    def fit(block: Block, slots: np.ndarray) -> np.ndarray:
        slots = fitted_centers(block, surface.centers, slots)
        return np.column_stack([slots, np.sqrt(distances_to(block, surface.centers, slots))])

    fitted, residuals = drawn.rows.map(fit, surface.slots(points)).T
    if faults and faults.of_rows:
        is_sampled = len(drawn.analysis.graph_members) < drawn.analysis.data.n
        flags = drawn.rows.map(faults.of_rows, index, points, *([drawn.in_data] if is_sampled else []))
    fitted, surfaces = fitted.astype(np.int32), _surfaces(evaluation)
    return LayoutView(
        points,
        row_results(evaluation, index, points, residuals, flags).drop(
            columns=[*axis_names(evaluation.dimensions), "bin"]
        ),
        fitted,
        tuple(_mesh(each, drawn) for each in surfaces),
        surfaces.index(surface),
        _histogram(evaluation, residuals),
        residual_view(drawn.points - drawn.space.coordinates(surface.centers)[fitted]),
        None if evaluation.verdicts is None else evaluation.verdicts.value_counts(sort=False).to_numpy(),
        {name: faults.names(name, each) for name, each in types.items() if faults},
    )


def _surfaces(evaluation: Evaluation) -> list[Surface]:
    """The model's own mesh, among a few coarser and finer ones."""
    own, space = evaluation.fit.surface, evaluation.embedding.analysis.space
    extent = Extent(evaluation.embedding.layout, own.options.seed)
    settings = other_meshes(own.options, own.grid.b1, evaluation.dimensions, space.rows.p)
    grids = [extent.grid(options) for options in settings]
    sums = bin_sums(space.rows, extent.layout, [grid.binning for grid in grids]) if grids else []
    others = [
        make_surface(space, extent, grid, each, options)
        for grid, each, options in zip(grids, sums, settings, strict=True)
        if options.kept(each.counts).any()
    ]
    return sorted([own, *others], key=lambda surface: surface.grid.b1)


def _mesh(surface: Surface, drawn: Drawn) -> Mesh:
    lattice = surface.grid.binning
    centroids, corners = (
        (lattice.centroids(surface.keys), lattice.corners()) if isinstance(lattice, Lattice) else (None, None)
    )
    centers = (drawn.space.coordinates(surface.centers) / drawn.radius).astype(np.float32)
    return Mesh(surface.grid.b1, surface.places, centroids, corners, surface.counts, centers, surface.edges)


def _histogram(evaluation: Evaluation, residuals: np.ndarray) -> dict[str, Any]:
    """Of every row. The last bar takes in the far tail, which would otherwise squash the rest."""
    top = min(float(residuals.max()), 4 * evaluation.fit.rmse) or 1.0

    def count(_: int, block: np.ndarray) -> np.ndarray:
        return np.bincount(np.minimum(block[:, 0] * (_BARS / top), _BARS - 1).astype(int), minlength=_BARS)

    counts = reduce_blocks(count, add, residual_rows(evaluation.fit)).tolist()
    return {"top": top, "open": bool(residuals.max() > top), "counts": counts}
