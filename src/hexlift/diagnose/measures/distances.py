"""Do distances on the plot follow those in the data? The Shepard diagram, its correlation, and stress."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from hexlift.diagnose.analysis import Analysis
from hexlift.engine.matrix import Rows, rows_per_block
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import in_threads

_EXACT_ROWS = 2000
_PAIRS, _BATCHES = 100_000, 40
_PAIR_VALUES = 1 << 27
_SHOWN_PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Distances:
    correlation: float
    correlation_error: float
    stress: float
    stress_error: float
    pairs: int
    shepard: pd.DataFrame


def sampled_pairs(analysis: Analysis) -> tuple[np.ndarray, np.random.Generator]:
    """Independent pairs, so that batches of them give an honest error, and their generator. None if all are used."""
    (n, p), rng = (analysis.data.n, analysis.data.p), generator(analysis.seed, Stream.PAIRS)
    if n <= _EXACT_ROWS and n * n * p <= 1e10:
        return np.empty((0, 2), np.int64), rng
    count = max(100, min(_PAIRS, _PAIR_VALUES // p) // _BATCHES) * _BATCHES
    first = rng.integers(n, size=count)
    return np.column_stack([first, (first + rng.integers(1, n, size=count)) % n]), rng


def distance_measures(analysis: Analysis, layouts: list[Rows]) -> list[Distances]:
    data, (pairs, rng) = analysis.data, sampled_pairs(analysis)
    exact = not len(pairs)
    if exact:
        actual, *drawn = in_threads(lambda rows: pdist(rows.take(np.arange(rows.n))), [data, *layouts])
    else:
        actual, *drawn = (_pair_distances(rows, pairs) for rows in (data, *layouts))
    shown = rng.choice(len(actual), min(len(actual), _SHOWN_PAIRS), replace=False)
    actual_ranks = _ranks(actual)

    def measure(lengths: np.ndarray) -> Distances:
        errors = np.zeros(2)
        if not exact:
            batches = zip(actual.reshape(_BATCHES, -1), lengths.reshape(_BATCHES, -1), strict=True)
            values = [(_correlation(_ranks(a), _ranks(b)), _stress(a, b)) for a, b in batches]
            errors = np.std(values, axis=0, ddof=1) / math.sqrt(_BATCHES)
        shepard = pd.DataFrame({"data": actual[shown], "layout": lengths[shown]})
        correlation = _correlation(actual_ranks, _ranks(lengths))
        stress = _stress(actual, lengths)
        return Distances(correlation, float(errors[0]), stress, float(errors[1]), len(actual), shepard)

    return list(in_threads(measure, drawn))


def _pair_distances(rows: Rows, pairs: np.ndarray) -> np.ndarray:
    def of_dense(some: np.ndarray) -> np.ndarray:
        ends = rows.take(some.ravel())
        differences = ends[::2].astype(np.float64) - ends[1::2]
        return np.einsum("ij,ij->i", differences, differences)

    def of_sparse(some: np.ndarray) -> np.ndarray:
        ends = rows.gather(some.ravel())
        return (ends[::2].astype(np.float64) - ends[1::2]).power(2).sum(axis=1)

    if rows.nonzeros and rows.in_memory:
        squared, step = of_sparse, rows_per_block(16 * rows.nonzeros)
    elif rows.nonzeros and rows.nonzeros * len(pairs) < _PAIR_VALUES / 16:
        squared, step = of_sparse, len(pairs)  # Each gather from a store is a pass over it.
    else:
        squared, step = of_dense, rows_per_block(rows.p)
    return np.sqrt(np.concatenate([squared(pairs[low : low + step]) for low in range(0, len(pairs), step)]))


def _ranks(values: np.ndarray) -> np.ndarray:
    """Average ranks. `scipy.stats.rankdata` gives the same, but importing it takes most of a second."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[inverse]


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    return float((a * b).sum())  # Not BLAS, whose order of addition depends on its threads.


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    a, b = a - a.mean(), b - b.mean()
    spread = math.sqrt(_dot(a, a) * _dot(b, b))
    return _dot(a, b) / spread if spread else math.nan


def _stress(actual: np.ndarray, drawn: np.ndarray) -> float:
    """Kruskal's stress once the layout is at the scale that makes it least."""
    if not (actual.any() and drawn.any()):
        return math.nan
    misfit = actual - drawn * (_dot(actual, drawn) / _dot(drawn, drawn))
    return math.sqrt(_dot(misfit, misfit) / _dot(actual, actual))
