"""The space that a tour moves in, and the projections of it that are worth a look."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hexlift.common.errors import InputError
from hexlift.diagnose.study import Study
from hexlift.engine.matrix import Block, as_rows, dense
from hexlift.engine.matrix.components import project
from hexlift.engine.matrix.scan import column_moments
from hexlift.engine.threads import serial_blas
from hexlift.model.preprocess import Space

_MOST_VARIABLES, _ROWS_PER_VARIABLE = 30, 100
_COMPONENTS = (10, 20)  # At least and at most; between them, enough for 90% of the variance.


@dataclass(frozen=True, eq=False)
class TourSpace:
    """The centred variables, or their leading principal components where there are too many to follow."""

    mean: np.ndarray
    axes: np.ndarray | None
    names: list[str]
    held: float  # The share of the variance in view.

    def coordinates(self, block: Block) -> np.ndarray:
        values = dense(block) - self.mean if self.axes is None else project(block, self.mean, self.axes)
        return np.pad(values, ((0, 0), (0, len(self.names) - values.shape[1])))


def leading_components(study: Study, count: int) -> np.ndarray:
    axes = study.components[0][:, :count]
    return np.pad(axes, ((0, 0), (0, count - axes.shape[1])))  # Few rows have fewer.


def tour_space(study: Study) -> TourSpace:
    data, (mean, variance) = study.data, study.moments
    if data.p <= _MOST_VARIABLES:
        return TourSpace(mean, None, study.space.variables + [""] * (data.p == 1), 1.0)
    variances = study.components[1]
    count = int(np.clip(np.searchsorted(np.cumsum(variances), 0.9 * variance.sum()) + 1, *_COMPONENTS))
    axes = leading_components(study, count)
    if len(study.probe) >= min(data.n, _ROWS_PER_VARIABLE * data.p):
        share = variances[:count].sum() / np.square(study.probe).mean(axis=0).sum()
        return TourSpace(mean, axes, [f"PC{j + 1}" for j in range(count)], float(share))
    # Components of few rows flatter those rows.
    held = column_moments(data.mapped(lambda block: project(block, mean, axes), count, np.float64))[1].sum()
    return TourSpace(mean, axes, [f"PC{j + 1}" for j in range(count)], float(held / variance.sum()))


def widest_view(vectors: np.ndarray) -> np.ndarray:
    """The (d, 2) frame in which the vectors are longest."""
    with serial_blas():
        frame = np.linalg.eigh(vectors.T @ vectors)[1][:, :-3:-1]
    return frame * np.sign(frame[np.abs(frame).argmax(axis=0), [0, 1]])


def residual_view(residuals: np.ndarray) -> np.ndarray:
    """The frame that best shows the worst twentieth of the residual vectors."""
    worst = np.argsort(np.square(residuals).sum(axis=1))[-max(10, len(residuals) // 20) :]
    return widest_view(residuals[worst])


def known_wireframe(truth: Any, space: Space) -> tuple[np.ndarray, np.ndarray]:
    """The preprocessed vertices and the edges of a `Simulation`, or of a pair of them."""
    try:
        vertices, edges = (truth.vertices, truth.edges) if hasattr(truth, "vertices") else truth
        vertices, edges = np.asarray(vertices, np.float64), np.asarray(edges, np.int64)
    except (TypeError, ValueError):
        raise InputError("truth must be (vertices, edges), or a simulation that has a wireframe.") from None
    p = len(space.dataset.variables)
    if vertices.ndim != 2 or vertices.shape[1] != p or not np.isfinite(vertices).all():
        raise InputError(
            f"truth's vertices must be finite, with {p} columns like the data; their shape is {vertices.shape}."
        )
    if (
        edges.ndim != 2
        or edges.shape[1] != 2
        or edges.min(initial=0) < 0
        or edges.max(initial=0) >= len(vertices)
    ):
        raise InputError(f"truth's edges must be pairs of vertex numbers from 0 to {len(vertices) - 1}.")
    return space.preprocess.apply(as_rows(vertices)).whole(), edges
