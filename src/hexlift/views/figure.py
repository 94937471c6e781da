"""The rows of one layout that a figure draws."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.expression import expression_of
from hexlift.engine.search import fitted_centers
from hexlift.model.fit import Fit
from hexlift.model.preprocess import Space
from hexlift.record.view import Plotted
from hexlift.views.sample import residual_rows, rows_to_draw
from hexlift.views.touring import tour_space


def plotted_rows(fit: Fit, most: int, *, toured: bool) -> Plotted:
    (space, layout), surface = fit.rows("This figure"), fit.surface
    index = rows_to_draw([fit], most, surface.options.seed)
    dataset = space.dataset
    column = None if dataset.color is None else dataset.colors[dataset.color].iloc[index]
    gene = _expression(space, dataset.gene, index) if dataset.gene else None
    plotted = Plotted(layout.take(index), residual_rows(fit).take(index)[:, 0], column, gene)
    if not toured:
        return plotted
    tour, block = tour_space(Analysis(space, surface.options.seed)), space.rows.gather(index)
    fitted = fitted_centers(block, surface.centers, surface.slots(plotted.points))
    return replace(plotted, tour=tour, coordinates=tour.coordinates(block), fitted=fitted)


def _expression(space: Space, gene: str, index: np.ndarray) -> pd.Series:
    with expression_of(space) as genes:
        column = genes.rows.columns(np.array([genes.position(gene)]))
        return pd.Series(column.take(index)[:, 0], name=gene)
