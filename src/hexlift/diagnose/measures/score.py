"""The score: the share of the data's variance that can be recovered from where points sit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.within import within_bins
from hexlift.engine.binning.lattice import ROW_SPACING, Binning
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import in_threads
from hexlift.model.fit import Fit
from hexlift.model.grid import kmeans_regions

_WIDTHS = np.geomspace(0.08, 0.4, 8)
_PLACEMENTS = 8
_KMEANS_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Score:
    """A score, with how much each lattice and each sampled row moves it."""

    value: float
    by_lattice: np.ndarray  # (widths, placements)
    by_row: np.ndarray
    n: int

    @property
    def error(self) -> float:
        return standard_error(self.by_lattice, self.by_row, self.n)


def standard_error(by_lattice: np.ndarray, by_row: np.ndarray, n: int) -> float:
    from_lattices = by_lattice.var(axis=1, ddof=1).sum() / _PLACEMENTS / len(by_lattice) ** 2
    return math.sqrt(from_lattices + by_row.var(ddof=1) / n)


def hexagons_in_disc(width: float) -> float:
    """How many hexagons cover an even disc of unit root mean square radius."""
    return 2 * math.pi / (ROW_SPACING * width**2)


def widths_for(n: int) -> np.ndarray:
    return _WIDTHS * max(1.0, math.sqrt(500 / n))


def score_binnings(embedding: Embedding) -> list[Binning]:
    seed, n, widths = embedding.analysis.seed, embedding.layout.n, widths_for(embedding.layout.n)
    if embedding.layout.p == 2:
        rng = generator(seed, Stream.SCORE_LATTICES)
        return [lattice for width in widths for lattice in embedding.frame.lattices(width, _PLACEMENTS, rng)]
    points = embedding.subsample[embedding.analysis.some_of_subsample(_KMEANS_ROWS)]
    counts = np.repeat([max(2, min(round(hexagons_in_disc(width)), n // 2)) for width in widths], _PLACEMENTS)

    def regions(at: int) -> Binning:
        return kmeans_regions(points, counts[at], generator(seed, Stream.SCORE_REGIONS, at), 4)

    return list(in_threads(regions, range(len(counts))))


def score_embedding(embedding: Embedding, *, with_error: bool = True) -> Score:
    analysis, scored = embedding.analysis, embedding.analysis.of_scored
    n = scored.data.n
    widths = widths_for(n)
    rows = analysis.graph_rows if with_error else np.empty((0, 0))
    within, freedom = np.empty((2, len(widths), _PLACEMENTS))
    row_within, row_freedom = np.zeros((2, len(widths), len(rows)))
    expected = np.repeat([min(n, hexagons_in_disc(width)) for width in widths], _PLACEMENTS)
    binnings = score_binnings(embedding)
    binned = within_bins(embedding, binnings, expected.tolist(), by_row=with_error, is_scored=True)
    for at, found in enumerate(binned):
        within.flat[at], freedom.flat[at] = found.error, n - found.bins
        row_within[at // _PLACEMENTS] += found.distances
        row_freedom[at // _PLACEMENTS] += 1 - 1 / found.counts

    variance = scored.total / (n - 1)
    # A width at which every row is alone says nothing, and counts as explaining nothing.
    pooled_freedom = np.maximum(freedom.sum(axis=1, keepdims=True), 1)
    pooled = within.sum(axis=1, keepdims=True) / pooled_freedom
    noise = np.where(freedom.any(axis=1, keepdims=True), pooled, variance)
    unexplained = float(noise.mean() / variance)
    # First-order influence of a lattice, and of a row, on that ratio of sums.
    by_lattice = (within - noise * freedom) * _PLACEMENTS / pooled_freedom / variance
    by_row = ((row_within - noise * row_freedom) * n / pooled_freedom).mean(axis=0) / variance
    by_row -= unexplained * (np.einsum("ij,ij->i", rows, rows) / variance - 1)
    return Score(1 - unexplained, by_lattice, by_row, n)


def explained_by(fit: Fit) -> float | None:
    """The score's share for one fit's own bins, which costs nothing more. None if they are too few or cut."""
    surface = fit.surface
    n, m = surface.n, len(surface.counts)
    if surface.counts.sum() < n or not 10 <= m <= n / 2:
        return None
    weights = surface.counts / n
    offsets = surface.centers - surface.centers[0]
    between = (weights * np.square(offsets - np.einsum("m,mp->p", weights, offsets)).sum(axis=1)).sum()
    return 1 - fit.rmse**2 / (n - m) / ((fit.rmse**2 + between) / (n - 1))
