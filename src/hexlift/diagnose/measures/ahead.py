"""Where each pass over the rows is a read of a store, do the work of many passes in one. No result depends on this."""

from __future__ import annotations

import numpy as np

from hexlift.diagnose.measures.distances import sampled_pairs
from hexlift.diagnose.measures.neighbours import query_rows
from hexlift.diagnose.measures.reliability import pool_rows
from hexlift.diagnose.measures.score import score_binnings
from hexlift.diagnose.measures.sweep import curve_grids, other_meshes
from hexlift.diagnose.page import Page
from hexlift.diagnose.study import Study
from hexlift.engine.binning.bins import sum_ahead
from hexlift.model.grid import Extent
from hexlift.model.options import FitOptions

_MOST_VALUES, _MOST_VARIABLES = 4e7, 200


def gather_ahead(study: Study, queries: int | None) -> None:
    if not study.data.lazy:
        return
    samples = [
        study.sampled,
        query_rows(study, queries),
        pool_rows(study),
        sampled_pairs(study)[0].ravel(),
    ]
    samples += study.space.dataset.alternatives[:1] if study.space.dataset.alternatives else []
    if len(index := np.unique(np.concatenate(samples))) * study.data.p <= _MOST_VALUES:
        study.data.hold(index)


def bin_ahead(page: Page, options: FitOptions) -> None:
    data = page.study.data
    if data.lazy and page.layout.p == 2 and data.p <= _MOST_VARIABLES:
        extent = Extent(page.layout, options.seed)
        own = extent.grid(options)
        grids = [
            own,
            *curve_grids(extent, options, data.p),
            *map(extent.grid, other_meshes(options, own.b1, 2, data.p)),
        ]
        sum_ahead(data, page.layout, [*(grid.binning for grid in grids), *score_binnings(page)])
