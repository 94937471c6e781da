"""Which variables does the model fail on, and where?"""

from __future__ import annotations

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.engine.matrix import Block, add, as_rows, dense, reduce_blocks, rows_per_block
from hexlift.engine.matrix.scan import column_moments
from hexlift.engine.search import fitted_centers
from hexlift.model.fit import Fit


def residuals_by_group(fit: Fit, groups: pd.Categorical | None) -> pd.DataFrame:
    """Per group, or per kept bin if there are none: rows, `rmse`, and the part of it in each variable."""
    space, layout = fit.rows("Residuals by group")
    surface = fit.surface
    index = pd.Index(surface.ids, name="bin") if groups is None else pd.Index(groups.categories, name="group")
    size = len(index)

    def sums(_: int, block: Block, points: np.ndarray, *codes: np.ndarray) -> list[np.ndarray]:
        own = surface.slots(points)
        fitted = fitted_centers(block, surface.centers, own)
        group = (codes[0][:, 0].astype(np.int64) if codes else own) + 1  # Rows in no group go to 0.
        squares, step = np.zeros((size + 1, block.shape[1])), rows_per_block(8 * block.shape[1])
        for low in range(0, len(own), step):
            part = slice(low, low + step)
            count = len(group[part])
            members = sp.csr_array((np.ones(count), (group[part], np.arange(count))), shape=(size + 1, count))
            squares += members @ np.square(dense(block[part]) - surface.centers[fitted[part]])
        return [np.bincount(group, minlength=size + 1)[1:], squares[1:]]

    sources = [] if groups is None else [as_rows(groups.codes[:, None])]
    counts, squares = reduce_blocks(sums, add, space.rows, layout, *sources)
    with np.errstate(invalid="ignore"):
        mean_squares = squares / counts[:, None]
    totals = pd.DataFrame({"rows": counts, "rmse": np.sqrt(mean_squares.sum(axis=1))}, index)
    return pd.concat([totals, pd.DataFrame(np.sqrt(mean_squares), index, space.variables)], axis=1)


def residuals_by_variable(fit: Fit) -> pd.DataFrame:
    """Per variable: its `rmse`, its share of the squared error, and the share of its variance that is fitted."""
    space = fit.rows("Residuals by variable")[0]
    everything = pd.Categorical.from_codes(np.zeros(fit.surface.n, np.int8), ["all"])
    rmse, variance = residuals_by_group(fit, everything).to_numpy()[0, 2:], column_moments(space.rows)[1]
    with np.errstate(invalid="ignore", divide="ignore"):
        table = {"rmse": rmse, "share": rmse**2 / np.sum(rmse**2), "explained": 1 - rmse**2 / variance}
    return pd.DataFrame(table, pd.Index(space.variables, name="variable"))
