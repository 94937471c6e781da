"""The layout at the scale a reader sees it: coarse bins, their links, and the islands they form."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hexlift.diagnose.study import Page
from hexlift.engine.bins import BinSums, bin_sums, passes
from hexlift.engine.compiled import serial_blas
from hexlift.engine.lattice import Lattice
from hexlift.model.mesh import edge_lengths

MIN_ISLAND = 0.02  # The default least share of the rows in an island.
_PLACEMENTS = 15
_LINK = 1.5  # Bin widths.
_WIDTH_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Placement:
    """The kept bins of one lattice."""

    lattice: Lattice
    keys: np.ndarray
    counts: np.ndarray
    means: np.ndarray  # In the layout.
    centers: np.ndarray  # In the data, in any coordinates that keep their distances.
    links: np.ndarray
    island: np.ndarray  # From 0, largest first; -1 for a bin in none.
    sizes: np.ndarray  # Rows per island.
    noise: float  # The variance of a row about its bin's mean, summed over variables.

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The median link, in the layout and in the data. NaN where nothing is linked.

        Noise in the lifted means lengthens short links far more than wide gaps, which would make honest
        gaps look exaggerated. So its expected part is taken off, but never more than half of a link.
        """
        if not len(self.links):
            return math.nan, math.nan
        actual = _denoised(edge_lengths(self.centers, self.links), self.link_noise)
        return float(np.median(edge_lengths(self.means, self.links))), float(np.median(actual))

    @property
    def link_noise(self) -> np.ndarray:
        """The squared length that each link would have in the data by chance alone."""
        return self.noise * (1 / self.counts[self.links]).sum(axis=1)

    def between(self, first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
        """The least distance between two sets of bins, in steps: as drawn, and in the data."""
        drawn, actual = (cdist(each[first], each[second]).min() for each in (self.means, self.centers))
        # The nearest pair is seldom a noisy one, so it is corrected as a typical link is.
        return drawn / self.steps[0], float(_denoised(actual, np.median(self.link_noise))) / self.steps[1]

    @property
    def is_mostly_noise(self) -> bool:
        """Whether the correction of a typical link reaches its limit."""
        return bool(np.median(self.link_noise - 0.75 * edge_lengths(self.centers, self.links) ** 2) > 0)


def _denoised(lengths: np.ndarray, by_chance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(lengths**2 - by_chance, lengths**2 / 4))


@dataclass(frozen=True, eq=False)
class Islands:
    page: Page
    width: float  # In the layout's units.
    placements: list[Placement]
    typical: Placement  # The one whose islands are most like the others'.

    @property
    def measurable(self) -> bool:
        """False where the points are too few or too tightly piled to give a step to measure by."""
        return all(step > 0 for step in self.typical.steps)

    def assign(self, points: np.ndarray, reach: float = _LINK) -> np.ndarray:
        """The island of each point, or -1."""
        if not len(self.typical.keys):
            return np.full(len(points), -1)
        nearest = KDTree(self.typical.means).query(points, distance_upper_bound=reach * self.width)[1]
        return np.append(self.typical.island, -1)[nearest]

    @cached_property
    def of_probe(self) -> np.ndarray:
        return self.assign(self.page.probe)

    @cached_property
    def names(self) -> list[str]:
        """The dominant labels of each island. The number is added where they do not tell two apart."""
        labels = [self.page.study.name_group(self.of_probe == i) for i in range(len(self.typical.sizes))]
        return [
            f"island {i}" if not name else name if labels.count(name) == 1 else f"{name} (island {i})"
            for i, name in enumerate(labels)
        ]


def find_islands(page: Page, min_island: float) -> Islands:
    data = page.study.data
    target = min(2 * math.sqrt(data.n), data.n / 10, 300)
    width = _width_for(page, target)
    lattices = page.frame.lattices(width, _PLACEMENTS, np.random.default_rng([page.study.seed, 3]))
    width *= page.frame.radius
    placements = [
        _place(page, lattice, sums, width, min_island)
        for part in passes([2 * target] * _PLACEMENTS, data.p)
        for lattice, sums in zip(lattices[part], bin_sums(data, page.layout, lattices[part]), strict=True)
    ]
    count = sorted(len(each.sizes) for each in placements)[_PLACEMENTS // 2]
    usual = [each for each in placements if len(each.sizes) == count]
    sizes = np.array([each.sizes for each in usual])
    return Islands(page, width, placements, usual[np.abs(sizes[:, None] - sizes).sum(axis=(1, 2)).argmin()])


def _width_for(page: Page, target: float) -> float:
    """The width, in the frame, at which the exponential of the entropy of the bins' shares is `target`."""
    points = page.probe[page.study.some_of_probe(_WIDTH_ROWS)]

    def entropy(lattice: Lattice) -> float:
        shares = np.unique(lattice.keys(points), return_counts=True)[1] / len(points)
        return -float((shares * np.log(shares)).sum())

    low, high = 1e-6, 10.0
    for _ in range(13):
        width = math.sqrt(low * high)
        lattices = page.frame.lattices(width, 4, np.random.default_rng([page.study.seed, 4]))
        low, high = (
            (width, high)
            if np.mean([entropy(each) for each in lattices]) > math.log(target)
            else (low, width)
        )
    return math.sqrt(low * high)


def _place(page: Page, lattice: Lattice, sums: BinSums, width: float, min_island: float) -> Placement:
    study, n = page.study, page.layout.n
    kept = sums.subset(sums.counts >= max(3, n / 10_000))
    means = kept.layout_means(page.layout)
    links, group = link_groups(means, _LINK * width)
    sizes = np.bincount(group, kept.counts).astype(np.int64)
    order = np.argsort(-sizes, kind="stable")
    order = order[sizes[order] >= min_island * n]
    number = np.full(len(sizes), -1)
    number[order] = np.arange(len(order))
    centers = kept.lifted_means(study.data) - study.moments[0]
    if 0 < len(centers) < study.data.p:  # m points need only m coordinates, which matters for 20,000 genes.
        with serial_blas():
            variances, axes = np.linalg.eigh(centers @ centers.T)
        centers = np.ascontiguousarray(axes * np.sqrt(np.maximum(variances, 0)))
    noise = study.within(sums) / max(1, n - len(sums.keys))
    return Placement(
        lattice, kept.keys, kept.counts, means, centers, links, number[group], sizes[order], noise
    )


def link_groups(places: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of places within `reach`, and the connected group of each place."""
    links = KDTree(places).query_pairs(reach, output_type="ndarray")
    graph = sp.coo_array((np.ones(len(links)), links.T), shape=(len(places), len(places)))
    return links, connected_components(graph, directed=False)[1] if len(places) else np.empty(0, int)
