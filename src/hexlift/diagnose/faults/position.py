"""Does position within a group mean something? Not where it varies in more directions than a plot has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.diagnose.embedding import frame_of
from hexlift.diagnose.faults.comparisons import Groups
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import DrawnGraph, nearest_others
from hexlift.diagnose.halves import halves, reach
from hexlift.engine.binning.bins import sum_block
from hexlift.engine.matrix import as_rows, frozen
from hexlift.engine.pca import small_pca
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.engine.threads import serial_blas, shared_property
from hexlift.record.groupings import standard_error
from hexlift.record.tables import CRUMPLING, FLATNESS, table_of

_WIDTH, _PLACEMENTS = 0.35, 4  # As the paper bins a cluster.
_MOST_COMPONENTS = 50


@dataclass(frozen=True, eq=False)
class Positions:
    """One claim for each group. The tables of flatness and crumpling are views of those."""

    groups: Groups
    islands: Islands

    @shared_property
    @serial_blas()
    def shares(self) -> np.ndarray:
        """By group, and then by `halves`."""
        sample, seed = self.islands.sample, self.islands.embedding.analysis.seed
        some = [
            own[sample_index(len(own), rules.PLACED, seed, Stream.PLACED_ROWS)] for own in self.groups.members
        ]
        return np.array([_accounted_for(sample.take(own), sample.points[own], seed) for own in some])

    @shared_property
    def fails(self) -> np.ndarray:
        highest = [each[0] + reach() * standard_error(each) for each in self.shares]
        is_large = [len(own) >= rules.FEWEST_LINKED for own in self.groups.members]
        return np.less(highest, rules.READINGS["position"][0]) & np.array(is_large, bool)

    @shared_property
    @serial_blas()
    def flatness(self) -> pd.DataFrame:
        sample, records = self.islands.sample, []
        for key, own, fails in zip(self.groups.keys, self.groups.members, self.fails, strict=True):
            rows = sample.take(own)
            rows = frozen(rows - rows.mean(axis=0))
            spectrum = _spectrum(rows)
            fitted = _fitted_share(rows, sample.points[own], self.islands.embedding.analysis.seed)
            data, third = _top_two(spectrum), spectrum[2] / (spectrum[0] or 1.0)
            records.append((key, len(rows), fitted, data, third, fails and fitted >= rules.THIN > data))
        return table_of(records, FLATNESS)

    def crumpling(self, drawn: DrawnGraph) -> pd.DataFrame:
        """An island is crumpled if most of its rows are in groups where position means little."""
        sample, links, records = self.islands.sample, drawn.graph.links, []
        verdict = np.full(len(sample.island), np.nan)
        for own, fails in zip(self.groups.members, self.fails, strict=True):
            verdict[own] = fails
        of_graph = sample.island[drawn.graph.members]
        for island, failing in pd.Series(verdict).groupby(sample.island).mean().dropna().items():
            own, lengths = of_graph == island, drawn.link_lengths[(of_graph[links] == island).all(axis=1)]
            if island >= 0 and len(lengths) and own.sum() >= rules.FEWEST_JOINED:
                long = (lengths > np.sqrt(drawn.points[own].var(axis=0).sum())).mean()
                place = np.median(drawn.places[own], axis=0)
                records.append((island, self.islands.sizes[island], long, 2 * failing > 1, *place))
        return table_of(records, CRUMPLING)


def _accounted_for(rows: np.ndarray, points: np.ndarray, seed: int) -> np.ndarray:
    """The share of the variance that the mean of each row's plotted neighbours has, in the components above noise."""
    components = small_pca(rows - rows.mean(axis=0), _MOST_COMPONENTS)
    variances = components.squares[: min(len(rows) - 1, _MOST_COMPONENTS)]
    signal = int((variances > rules.ABOVE_NOISE * np.median(variances)).sum())
    rows = components.scores[:, : max(points.shape[1] + 1, signal)]
    k = int(np.clip(len(rows) // 10, 3, rules.NEAR))
    others = nearest_others(KDTree(points), points, np.arange(len(points)), k)
    left = np.square(rows - rows[others].mean(axis=1)).sum(axis=1) / (1 + 1 / k)
    weights = halves(len(rows), seed)
    return np.maximum(0.0, 1 - weights @ left / np.maximum(weights @ np.square(rows).sum(axis=1), 1e-300))


def _fitted_share(rows: np.ndarray, points: np.ndarray, seed: int) -> float:
    rng = generator(seed, Stream.FLATNESS_LATTICES)
    lattices = frame_of(as_rows(points)).lattices(_WIDTH, _PLACEMENTS, rng)
    binned = sum_block(rows, points, lattices, np.zeros(rows.shape[1]), np.zeros(2))
    if min(len(each.keys) for each in binned) < 4:  # Three means are always flat.
        return np.nan
    return float(np.mean([_top_two(_spectrum(each.sums / np.sqrt(each.counts)[:, None])) for each in binned]))


def _spectrum(values: np.ndarray) -> np.ndarray:
    """Variances along principal components, largest first, and at least three of them."""
    square = values.T @ values if values.shape[1] <= len(values) else values @ values.T
    return np.append(np.maximum(np.linalg.eigvalsh(square)[::-1], 0), [0, 0])


def _top_two(spectrum: np.ndarray) -> float:
    return float(spectrum[:2].sum() / spectrum.sum()) if spectrum[0] > 0 else np.nan
