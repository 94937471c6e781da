"""What the diagnostics share: the data's totals and sample, and each layout's frame."""

from __future__ import annotations

import functools
import math
import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hexlift.engine.bins import BinSums
from hexlift.engine.blocks import add, reduce_blocks
from hexlift.engine.lattice import ROW_SPACING, Lattice
from hexlift.engine.rows import Rows, sample_index
from hexlift.engine.scan import column_moments, order_statistics, quantile_sample
from hexlift.model.fit import check_finite_total
from hexlift.model.preprocess import Space

_PROBE_ROWS = 50_000
_PROBE_VALUES = 1 << 24
_CORE_SHARE = 0.99


@dataclass(eq=False)
class Study:
    """The data's side of every diagnostic, computed once however many layouts there are."""

    space: Space
    seed: int = 0

    @property
    def data(self) -> Rows:
        return self.space.rows

    @cached_property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = column_moments(self.data)
        check_finite_total(variance.sum() * self.data.n)
        return mean, variance

    @property
    def total(self) -> float:
        """The total squared error about the mean."""
        return float(self.moments[1].sum() * self.data.n)

    def within(self, sums: BinSums) -> float:
        """The squared error about the bin means."""
        offsets = sums.sums - sums.counts[:, None] * (self.moments[0] - self.data.shift)
        return max(0.0, self.total - float((np.einsum("ij,ij->i", offsets, offsets) / sums.counts).sum()))

    @cached_property
    def probe_index(self) -> np.ndarray:
        """Rows for questions that need them in memory: all, unless there are very many."""
        size = min(_PROBE_ROWS, max(1000, _PROBE_VALUES // self.data.p))
        return sample_index(self.data.n, size, self.seed, 1)

    @cached_property
    def probe(self) -> np.ndarray:
        """Those rows, about the mean."""
        return self.data.take(self.probe_index) - self.moments[0]

    @cached_property
    def probe_labels(self) -> pd.Categorical | None:
        labels = self.space.dataset.labels
        return None if labels is None else labels[self.probe_index]

    def some_of_probe(self, size: int) -> np.ndarray:
        """Positions in the probe, at random: every k-th row would miss a class where rows alternate."""
        return sample_index(len(self.probe_index), size, self.seed, 12)

    def name_group(self, members: np.ndarray) -> str:
        """The labels that make up most of some probe rows; empty where there are none."""
        if self.probe_labels is None:
            return ""
        counts = self.probe_labels[members].value_counts().sort_values(ascending=False, kind="stable")
        if not counts.sum():
            return ""
        needed = int(np.searchsorted(counts.cumsum().to_numpy(), 0.75 * counts.sum())) + 1
        return " + ".join([*map(str, counts.index[: min(needed, 3)]), *["others"] * (needed > 3)])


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


def frame_of(layout: Rows) -> Frame:
    n, k, sample = layout.n, layout.p, quantile_sample(layout)
    middle = [(n - 1) // 2, n // 2]
    columns = (operator.itemgetter((slice(None), j)) for j in range(k))
    median = np.array([order_statistics(layout, column, middle, sample).mean() for column in columns])

    def squared_radius(points: np.ndarray) -> np.ndarray:
        return functools.reduce(np.add, ((points[:, j] - median[j]) ** 2 for j in range(k)))

    limit = order_statistics(layout, squared_radius, [math.ceil(_CORE_SHARE * n) - 1], sample)[0] or np.inf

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
        third = (
            a**3 * cubes[0, 0]
            + 3 * a * a * b * cubes[0, 1]
            + 3 * a * b * b * cubes[1, 0]
            + b**3 * cubes[1, 1]
        )
        along = mean @ axes
        skew = third - 3 * along * np.diag(axes.T @ second @ axes) + 2 * along**3
        axes = axes * np.where(skew < 0, -1, 1)
    return Frame(median + mean, math.sqrt(np.trace(covariance)) or 1.0, axes)


@dataclass(eq=False)
class Page:
    """One layout of a study's data."""

    study: Study
    layout: Rows

    @cached_property
    def frame(self) -> Frame:
        return frame_of(self.layout)

    @cached_property
    def probe(self) -> np.ndarray:
        return self.layout.take(self.study.probe_index)


def sampling_error(values: np.ndarray, n: int) -> np.ndarray:
    """The standard error of the mean of rows sampled from n without replacement; 0 if all were."""
    if len(values) >= n:
        return np.zeros(values.shape[1:])
    return values.std(axis=0, ddof=1) * math.sqrt((1 - len(values) / n) / len(values))
