"""Fidelity: one figure that charges a layout for mixing, tearing, distorted distances and confirmed faults."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.neighbours import rank_penalties
from hexlift.diagnose.measures.reach import within_reach
from hexlift.diagnose.measures.score import Score, standard_error
from hexlift.engine.matrix import as_rows, distances_to
from hexlift.engine.search import nearest_rows, rank_rows
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import shared_property

PARTS = ("mixing", "tearing", "distortion")
_POWERS, _FLOORS = np.array(rules.POWERS), np.array(rules.FLOORS)
_MOST_ROWS = 5000
_ROWS_PER_NEIGHBOR = 200  # At a fixed k, continuity would tend to 1 as the rows grow.
_PARTNERS = 100
# Between random points of a disc: the squared mean distance over the mean square.
_DISC = (128 / (45 * math.pi)) ** 2


class Confirmed(NamedTuple):
    """For each fault, the share that it spoils, and the variance of that share as a multiple of its square."""

    tears: list[tuple[float, float]]  # Shares of the data's paths.
    overlaps: list[tuple[float, float]]  # Shares of the rows.


@dataclass(frozen=True, eq=False)
class DataGeometry:
    """The data's side of fidelity: some rows, their neighbours, and their distances to partners at random."""

    analysis: Analysis

    @shared_property
    def members(self) -> np.ndarray:
        """Positions among the graph's rows."""
        return sample_index(len(self.analysis.graph_members), _MOST_ROWS, self.analysis.seed, Stream.GEOMETRY)

    @shared_property
    def rows(self) -> np.ndarray:
        return self.analysis.graph_coordinates[self.members]

    @shared_property
    def neighbors(self) -> np.ndarray:
        m = len(self.members)
        k = min((m - 1) // 2, max(15, round(m / _ROWS_PER_NEIGHBOR)))
        if m == len(self.analysis.graph_members):
            return np.ascontiguousarray(self.analysis.graph.neighbors[:, :k])
        return nearest_rows(self.rows, k)[0]

    @shared_property
    def partners(self) -> np.ndarray:
        """(partners, rows). Each line pairs every row with another, so all rows count alike."""
        m, rng = len(self.members), generator(self.analysis.seed, Stream.PARTNERS)
        order, shifts = rng.permutation(m), 1 + rng.choice(m - 1, min(m - 1, _PARTNERS), replace=False)
        return order[(np.argsort(order) + shifts[:, None]) % m].astype(np.int32)

    def lengths(self, rows: np.ndarray) -> np.ndarray:
        return np.sqrt([distances_to(rows, rows, line) for line in self.partners])

    @shared_property
    def actual(self) -> np.ndarray:
        lengths = self.lengths(self.rows)
        return lengths / (lengths.max() or 1.0)

    @shared_property
    def shuffled(self) -> np.ndarray:
        """What each part comes to when the rows are scattered at random over a disc."""
        m, k = self.neighbors.shape
        tearing = rank_penalties(np.arange(1, m), k, m).mean() * k
        alike = self.actual.mean() ** 2 / (np.square(self.actual).mean() or 1.0)
        return np.array([1.0, tearing, math.sqrt(1 - _DISC * alike)])

    @shared_property
    def reach(self) -> np.ndarray:
        return within_reach(self.rows, self.neighbors, self.analysis.data.n, self.analysis.seed)

    def combine(self, parts: np.ndarray) -> float:
        """1 less the weighted geometric mean of the parts, each as a share of a shuffled layout's."""
        return float(1 - np.prod(((parts + _FLOORS) / (self.shuffled + _FLOORS)) ** _POWERS))

    def progress(self, parts: np.ndarray) -> np.ndarray:
        """How far each part has come from a shuffled layout's to what is within reach. Every halving counts alike."""
        gained, possible = np.log((self.shuffled + _FLOORS) / (np.array([parts, self.reach]) + _FLOORS))
        return np.clip(gained / np.maximum(possible, 1e-9), 0, 1)


@dataclass(frozen=True, eq=False)
class Fidelity:
    """With how much each lattice and each sampled row moves the logarithm of 1 less the value."""

    value: float
    parts: np.ndarray
    by_lattice: np.ndarray
    by_row: np.ndarray
    broken: float = 0.0  # The share of the data's paths that cross a tear.
    hidden: float = 0.0  # The share of the rows that are in an overlap.
    by_faults: float = 0.0  # The standard error that those two add.

    @property
    def error(self) -> float:
        sampling = standard_error(self.by_lattice, self.by_row, len(self.by_row))
        return (1 - self.value) * math.hypot(sampling, self.by_faults)

    def ties_with(self, other: Fidelity) -> bool:
        """Paired: both layouts have the same rows, and the same draws place their lattices."""
        by_row = self.by_row - other.by_row
        error = standard_error(self.by_lattice - other.by_lattice, by_row, len(by_row))
        difference = abs(math.log((1 - self.value) / (1 - other.value)))
        return difference <= 2 * math.hypot(error, self.by_faults, other.by_faults) + 1e-9


def measure_fidelity(
    geometry: DataGeometry, embedding: Embedding, score: Score, confirmed: Confirmed
) -> Fidelity:
    """`score` is that of `embedding.fair`. Points that were flung off the plot are left out."""
    fair = embedding.fair
    placed = ~embedding.bulk.is_wild[embedding.analysis.graph_members][geometry.members]
    points = (fair.graph_points[geometry.members] - fair.frame.center) / fair.frame.radius
    tearing, by_tearing = _tearing(geometry, points, placed)
    stress, by_stress = _stress(geometry, points, placed)
    parts = np.array([1 - score.value, tearing, stress])
    weights = _POWERS / (parts + _FLOORS)
    # The score uses every row, so a row moves it less than it moves the parts that use a sample.
    by_mixing = score.by_row[geometry.members] * math.sqrt(len(points) / score.n)
    by_row = weights[0] * by_mixing + weights[1] * by_tearing + weights[2] * by_stress
    # Continuity averages over rows, so one clean cut through a ring costs it less than ordinary blur does.
    # Overlaps are charged alike, or a layout could win by hiding what it does not tear.
    broken, hidden = (1 - math.prod(1 - share for share, _ in faults) for faults in confirmed)
    charge = 1 + rules.CHARGE * (broken + hidden)
    spread = math.sqrt(sum(share**2 * doubt for faults in confirmed for share, doubt in faults))
    value, by_faults = 1 - (1 - geometry.combine(parts)) * charge, rules.CHARGE * spread / charge
    return Fidelity(value, parts, weights[0] * score.by_lattice, by_row, broken, hidden, by_faults)


def _tearing(geometry: DataGeometry, points: np.ndarray, placed: np.ndarray) -> tuple[float, np.ndarray]:
    neighbors, layout = geometry.neighbors, as_rows(points)
    m, k = neighbors.shape
    penalties = rank_penalties(rank_rows(layout, layout, np.arange(m), 0, neighbors)[1], k, m)
    if not placed.all():
        counted = placed[:, None] & placed[neighbors]
        penalties *= counted / counted.mean()
    # A row has a part in its own penalties, and in those of the rows whose neighbour it is.
    own = penalties.sum(axis=1)
    return float(own.mean()), own + np.bincount(neighbors.ravel(), penalties.ravel(), m)


def _stress(geometry: DataGeometry, points: np.ndarray, placed: np.ndarray) -> tuple[float, np.ndarray]:
    actual, drawn = geometry.actual, geometry.lengths(points)
    if not placed.all():
        actual, drawn = (each * (placed & placed[geometry.partners]) for each in (actual, drawn))
    by_row = []
    for products in (actual * actual, actual * drawn, drawn * drawn):
        by_row.append(products.sum(axis=0) + np.bincount(geometry.partners.ravel(), products.ravel()))
    aa, ad, dd = (each.mean() for each in by_row)
    if not ad:
        return 1.0, np.zeros(len(points))
    fitted = min(1.0, ad * ad / (aa * dd))
    stress = math.sqrt(1 - fitted)
    return stress, fitted * (by_row[0] / aa + by_row[2] / dd - 2 * by_row[1] / ad) / max(stress, 1e-6)
