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
from hexlift.engine.components import principal_axes
from hexlift.engine.kmeans import group_sums
from hexlift.engine.lattice import ROW_SPACING, Lattice
from hexlift.engine.ranks import nearest_rows
from hexlift.engine.rows import Rows, sample_index
from hexlift.engine.scan import column_moments, order_statistics, quantile_sample
from hexlift.engine.wide import compact
from hexlift.engine.wrapping import as_rows
from hexlift.model.fit import check_finite_total
from hexlift.model.preprocess import Space

_PROBE_ROWS = 50_000
_PROBE_VALUES = 1 << 24
_CORE_SHARE = 0.99
_COMPONENTS = 50
_GRAPH_ROWS = 20_000
_NEAR, _WIDE = 15, 60  # Neighbours that make a link, and that still count as alike.


@dataclass(frozen=True, eq=False)
class Graph:
    """The nearest neighbours in the data, among all rows or a sample of them."""

    members: np.ndarray  # Positions in the probe.
    rows: np.ndarray
    neighbors: np.ndarray  # Nearest first.
    distances: np.ndarray
    k: int  # How many of those columns make links.

    @cached_property
    def links(self) -> np.ndarray:
        return mutual_links(self.neighbors[:, : self.k])


def mutual_links(neighbors: np.ndarray) -> np.ndarray:
    """The pairs of rows, lower first, that are each among the other's neighbours."""
    n, k = neighbors.shape
    own, other = np.repeat(np.arange(n), k), neighbors.ravel()
    codes = np.sort(np.minimum(own, other) * n + np.maximum(own, other))
    return np.column_stack(np.divmod(codes[1:][codes[1:] == codes[:-1]], n))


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
    def components(self) -> tuple[np.ndarray, np.ndarray]:
        """The probe's leading principal axes, and their variances."""
        count = min(self.data.p, len(self.probe) - 1, _COMPONENTS)
        return principal_axes(as_rows(self.probe), np.zeros(self.data.p), max(count, min(self.data.p, 20)))

    @cached_property
    def probe_labels(self) -> pd.Categorical | None:
        labels = self.space.dataset.labels
        return None if labels is None else labels[self.probe_index]

    def some_of_probe(self, size: int) -> np.ndarray:
        """Positions in the probe, at random: every k-th row would miss a class where rows alternate."""
        return sample_index(len(self.probe_index), size, self.seed, 12)

    @cached_property
    def graph_members(self) -> np.ndarray:
        return self.some_of_probe(_GRAPH_ROWS)

    @cached_property
    def graph_rows(self) -> np.ndarray:
        return self.probe if len(self.graph_members) == len(self.probe) else self.probe[self.graph_members]

    @cached_property
    def graph_coordinates(self) -> np.ndarray:
        """Stand in for those rows wherever only their distances matter."""
        return compact(self.graph_rows)

    @cached_property
    def graph(self) -> Graph:
        members, rows, m = self.graph_members, self.graph_rows, len(self.graph_members)
        # Among few rows, fifteen neighbours would reach into other groups.
        k = min(m - 1, int(np.clip(m // 20, 3, _NEAR)))
        return Graph(
            members,
            rows,
            *nearest_rows(self.graph_coordinates, min(m - 1, max(_NEAR, k * _WIDE // _NEAR))),
            k,
        )

    @cached_property
    def label_means(self) -> tuple[np.ndarray, np.ndarray]:
        assert self.space.dataset.labels is not None
        return label_means(self.data, self.space.dataset.labels)

    def name_group(self, members: np.ndarray) -> str:
        """The labels that make up most of some probe rows; empty where there are none."""
        return "" if self.probe_labels is None else main_labels(self.probe_labels[members])


def label_means(rows: Rows, labels: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """How many rows each label has, and their mean."""
    count = len(labels.categories)
    counts, sums = reduce_blocks(
        lambda _, block, codes: group_sums(block, codes[:, 0].astype(np.int64), count),
        add,
        rows,
        as_rows(labels.codes[:, None]),
    )
    return counts, sums / np.maximum(counts, 1)[:, None]


def main_labels(labels: pd.Categorical) -> str:
    counts = np.bincount(labels.codes[labels.codes >= 0])
    if not counts.sum():
        return ""
    order = np.argsort(-counts, kind="stable")
    needed = int(np.searchsorted(counts[order].cumsum(), 0.75 * counts.sum())) + 1
    return " + ".join([*map(str, labels.categories[order[: min(needed, 3)]]), *["others"] * (needed > 3)])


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

    @cached_property
    def size(self) -> float:
        """The length of the page: the layout's extent along its longer axis, without its furthest strays."""
        along = (self.probe - self.frame.center) @ self.frame.axes
        return float(np.ptp(np.quantile(along, [0.005, 0.995], axis=0), axis=0).max()) or self.frame.radius

    @cached_property
    def graph_points(self) -> np.ndarray:
        """Where the rows of the study's graph are drawn."""
        return self.probe[self.study.graph_members]


def sampling_error(values: np.ndarray, n: int) -> np.ndarray:
    """The standard error of the mean of rows sampled from n without replacement; 0 if all were."""
    if len(values) >= n:
        return np.zeros(values.shape[1:])
    return values.std(axis=0, ddof=1) * math.sqrt((1 - len(values) / n) / len(values))
