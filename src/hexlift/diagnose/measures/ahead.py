"""Where each pass over the rows is a read of a store, one serves every sample and bin sum. No result depends on it."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.measures.distances import sampled_pairs
from hexlift.diagnose.measures.neighbours import query_rows
from hexlift.diagnose.measures.reliability import pool_rows
from hexlift.diagnose.measures.sweep import curve_grids, other_meshes
from hexlift.engine.binning.bins import merged, passes, sum_block, sums_key
from hexlift.engine.binning.lattice import Binning
from hexlift.engine.matrix import Block, Rows, reduce_blocks
from hexlift.engine.search import rank_rows
from hexlift.model.grid import Extent, Grid
from hexlift.model.options import FitOptions

_MOST_VALUES = 4e7


def read_ahead(
    analysis: Analysis, layouts: list[Rows], options: FitOptions, k: int, queries: int | None
) -> None:
    data = analysis.data
    if not data.lazy or len(index := _samples(analysis, layouts, k, queries)) * data.p > _MOST_VALUES:
        return
    grids = [_grids(each, options, data.p) for each in layouts]
    fit_at_once = len(list(passes([grid.b1 * grid.b2 for own in grids for grid in own], data.p))) == 1
    binnings: list[list[Binning]] = [[grid.binning for grid in own if fit_at_once] for own in grids]
    shifts = [(data.shift, each.shift) for each in layouts]

    def read(start: int, block: Block, *points: np.ndarray) -> tuple[list[Block], list[Any]]:
        picked = block[index[(index >= start) & (index < start + block.shape[0])] - start]
        jobs = zip(points, binnings, shifts, strict=True)
        sums = [sum_block(block, own, some, *shift) for own, some, shift in jobs if some]
        return [picked], [each for own in sums for each in own]

    picked, sums = reduce_blocks(read, lambda a, b: (a[0] + b[0], merged(a[1], b[1])), data, *layouts)
    data.hold(index, sp.vstack(picked, format="csr") if data.sparse else np.concatenate(picked))
    keys = [sums_key(layout, each) for layout, own in zip(layouts, binnings, strict=True) for each in own]
    data.known.update(zip(keys, sums, strict=True))


def _samples(analysis: Analysis, layouts: list[Rows], k: int, queries: int | None) -> np.ndarray:
    asked = query_rows(analysis, queries)
    rows = analysis.scored if len(analysis.scored) < analysis.data.n else analysis.sampled
    samples = [rows, asked, pool_rows(analysis), sampled_pairs(analysis)[0]]
    samples += [rank_rows(each, each, asked, k)[0] for each in layouts if len(asked) < analysis.data.n]
    return np.unique(np.concatenate(samples, axis=None))


def _grids(layout: Rows, options: FitOptions, p: int) -> list[Grid]:
    """Those of the model, its error curve and the report's other meshes."""
    if layout.p != 2:
        return []
    own = (extent := Extent(layout, options.seed)).grid(options)
    return [own, *curve_grids(extent, options, p), *map(extent.grid, other_meshes(options, own.b1, 2, p))]
