"""A unit of length that the plot and the data share: the step from one coarse bin to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands, Sample
from hexlift.engine.binning.bins import BinSums, bin_counts, passes, sum_block
from hexlift.engine.binning.lattice import Lattice
from hexlift.engine.matrix import frozen
from hexlift.engine.pca import small_pca
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas, shared_property
from hexlift.model.mesh import edge_lengths

_PLACEMENTS = 15
_ADJACENT = 1.5  # In bin widths. Hexagons that touch are 1 apart, and the next are the root of 3.
_WIDTH_ROWS = 20_000
_REACH, _ISLAND_KEYS = 1 << 20, 1 << 20  # A hexagon and an island fit one key.


@dataclass(frozen=True, eq=False)
class Placement:
    """The kept bins of one lattice. A hexagon that two islands share is two bins."""

    counts: np.ndarray
    means: np.ndarray  # In the layout.
    centers: np.ndarray  # In the data, in any coordinates that keep their distances.
    links: np.ndarray
    island: np.ndarray
    noise: float  # The variance of a row about its bin's mean, summed over variables.

    @shared_property
    def steps(self) -> tuple[float, float]:
        """The median link, in the layout and in the data. NaN where nothing is linked.

        Noise in the lifted means lengthens short links far more than wide gaps, which would make honest
        gaps look exaggerated. So its expected part is taken off, but never more than half of a link.
        """
        if not len(self.links):
            return math.nan, math.nan
        actual = _denoised(edge_lengths(self.centers, self.links), self.link_noise)
        return float(np.median(edge_lengths(self.means, self.links))), float(np.median(actual))

    @shared_property
    def _usual_noise(self) -> float:
        return float(np.median(self.link_noise))

    @shared_property
    def link_noise(self) -> np.ndarray:
        """The squared length that each link would have in the data by chance alone."""
        return self.noise * (1 / self.counts[self.links]).sum(axis=1)

    def between(self, first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
        """The least distance between two sets of bins, in steps: as drawn, and in the data."""
        drawn, actual = (cdist(each[first], each[second]).min() for each in (self.means, self.centers))
        # The nearest pair is seldom a noisy one, so it is corrected as a typical link is, unless an island is tiny.
        least = self.noise * sum(1 / self.counts[side].max() for side in (first, second))
        noise = np.maximum(self._usual_noise, least)
        return drawn / self.steps[0], float(_denoised(actual, noise)) / self.steps[1]

    @property
    def is_mostly_noise(self) -> bool:
        """Whether the correction of a typical link reaches its limit."""
        return bool(
            np.median(self.link_noise - rules.ROUGH * edge_lengths(self.centers, self.links) ** 2) > 0
        )


def _denoised(lengths: np.ndarray, by_chance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(lengths**2 - by_chance, (1 - rules.ROUGH) * lengths**2))


@dataclass(frozen=True, eq=False)
class CoarseBins:
    islands: Islands
    width: float  # In the layout's units.
    placements: list[Placement]

    @shared_property
    def typical(self) -> Placement:
        return sorted(self.placements, key=lambda each: each.steps[1])[len(self.placements) // 2]


def coarse_bins(islands: Islands) -> CoarseBins | None:
    """None where the points are too few or too tightly piled to give a step to measure by."""
    embedding, sample = islands.embedding, islands.sample
    m = len(sample.subsample)
    if len(embedding.analysis.sample.repeats) and m < rules.FEWEST_LINKED:
        return None
    bins = min(2 * math.sqrt(m), m / 10, 300)
    width = _width_for(embedding, bins)
    rng = generator(embedding.analysis.seed, Stream.STEP_LATTICES)
    lattices = embedding.core.lattices(width, _PLACEMENTS, rng)
    width *= embedding.core.radius
    bounded = (replace(each, first=-_REACH, last_column=_REACH, last_row=_REACH) for each in lattices)
    binnings = list(map(_ByIsland, bounded))
    p = sample.subsample.shape[1]
    points, parts = np.column_stack([sample.points, sample.island + 1]), (sample.subsample, sample.extra)
    total, shifts = sum(np.einsum("ij,ij->", rows, rows) for rows in parts), (np.zeros(p), points[0])

    def place(some: slice) -> list[Placement]:
        sums = sum_block(frozen(sample.subsample), points[:m], binnings[some], *shifts)
        if len(sample.extra):
            extra = sum_block(frozen(sample.extra), points[m:], binnings[some], *shifts)
            sums = [a.merged(b) for a, b in zip(sums, extra, strict=True)]
        return [_place(sample, total, each, width) for each in sums]

    with serial_blas():
        placements = [each for some in passes([4 * bins] * _PLACEMENTS, p) for each in place(some)]
    placements = [each for each in placements if all(step > 0 for step in each.steps)]
    return CoarseBins(islands, width, placements) if 2 * len(placements) > _PLACEMENTS else None


def _width_for(embedding: Embedding, target: float) -> float:
    """The width, in the frame, at which the exponential of the entropy of the bins' shares is `target`."""
    points = embedding.subsample[embedding.analysis.some_of_subsample(_WIDTH_ROWS)]

    def entropy(lattice: Lattice) -> float:
        shares = bin_counts(lattice, points) / len(points)
        return -float((shares * np.log(shares)).sum())

    low, high = 1e-6, 10.0
    for _ in range(13):
        width = math.sqrt(low * high)
        lattices = embedding.core.lattices(width, 4, generator(embedding.analysis.seed, Stream.STEP_WIDTH))
        is_too_fine = np.mean([entropy(each) for each in lattices]) > math.log(target)
        low, high = (width, high) if is_too_fine else (low, width)
    return math.sqrt(low * high)


@dataclass(frozen=True, eq=False)
class _ByIsland:
    """Hexagons, divided by a third coordinate: the island's number from 1."""

    lattice: Lattice

    def keys(self, points: np.ndarray) -> np.ndarray:
        return self.lattice.keys(points[:, :2]) * _ISLAND_KEYS + points[:, 2].astype(np.int64)


def _place(sample: Sample, total: float, binned: BinSums, width: float) -> Placement:
    m, island = len(sample.subsample), binned.keys % _ISLAND_KEYS - 1
    counts, places, sums = binned.counts, binned.layout_sums[:, :2], binned.sums
    within = max(0.0, total - float((np.einsum("ij,ij->i", sums, sums) / counts).sum()))
    kept = counts >= max(3, m / 10_000)
    means, centers = sample.points[0] + places[kept] / counts[kept, None], sums[kept] / counts[kept, None]
    # m points need only m coordinates, which matters for 20,000 genes.
    if 0 < len(centers) < centers.shape[1]:
        centers = small_pca(centers).scores
    island, links = island[kept], KDTree(means).query_pairs(_ADJACENT * width, output_type="ndarray")
    links = links[island[links[:, 0]] == island[links[:, 1]]]
    freedom = max(1, len(sample.island) - len(counts))
    return Placement(counts[kept], means, centers, links, island, within / freedom)
