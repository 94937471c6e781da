"""The space that a tour moves in."""

from __future__ import annotations

import numpy as np

from hexlift.diagnose.analysis import Analysis
from hexlift.engine.matrix.components import project
from hexlift.engine.matrix.scan import column_moments
from hexlift.record.view import TourSpace

_MOST_VARIABLES, _ROWS_PER_VARIABLE = 30, 100
_COMPONENTS = (10, 20)  # At least and at most; between them, enough for 90% of the variance.


def leading_components(analysis: Analysis, count: int) -> np.ndarray:
    axes = analysis.components[0][:, :count]
    return np.pad(axes, ((0, 0), (0, count - axes.shape[1])))  # Few rows have fewer.


def tour_space(analysis: Analysis) -> TourSpace:
    data, (mean, variance) = analysis.data, analysis.moments
    if data.p <= _MOST_VARIABLES:
        return TourSpace(mean, None, analysis.space.variables + [""] * (data.p == 1), 1.0)
    variances = analysis.components[1]
    count = int(np.clip(np.searchsorted(np.cumsum(variances), 0.9 * variance.sum()) + 1, *_COMPONENTS))
    axes = leading_components(analysis, count)
    if len(analysis.subsample) >= min(data.n, _ROWS_PER_VARIABLE * data.p):
        share = variances[:count].sum() / np.square(analysis.subsample).mean(axis=0).sum()
        return TourSpace(mean, axes, [f"PC{j + 1}" for j in range(count)], float(share))
    # Components of few rows flatter those rows.
    held = column_moments(data.mapped(lambda block: project(block, mean, axes), count, np.float64))[1].sum()
    return TourSpace(mean, axes, [f"PC{j + 1}" for j in range(count)], float(held / variance.sum()))
