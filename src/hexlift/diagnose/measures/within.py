"""The squared error within bins, under many binnings of one layout."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hexlift.diagnose.embedding import Embedding
from hexlift.engine.binning.bins import bin_sums, find_bins, passes
from hexlift.engine.binning.lattice import Binning
from hexlift.engine.matrix import as_rows, distances_to
from hexlift.engine.matrix.wide import bin_squares, is_wide
from hexlift.engine.threads import in_threads


class Within(NamedTuple):
    error: float
    bins: int
    distances: np.ndarray  # Squared, from each of the graph's rows to its bin's mean.
    counts: np.ndarray  # Of those rows' bins.


def within_bins(
    embedding: Embedding,
    binnings: Sequence[Binning],
    expected: Sequence[float],
    *,
    by_row: bool,
    is_scored: bool = False,
) -> Iterator[Within]:
    """`expected` is about how many bins each will fill. With `is_scored`, only the score's rows count."""
    whole = embedding.analysis
    analysis = whole.of_scored if is_scored else whole
    data = analysis.data
    layout = embedding.layout if analysis is whole else as_rows(embedding.layout.take(whole.scored))
    if is_wide(data):
        matrix, points = data.whole(), layout.whole()
        index = whole.graph_index if by_row else np.empty(0, np.int64)
        index = index if analysis is whole else np.searchsorted(whole.scored, index)
        for between, bins, distances, counts in in_threads(
            lambda each: bin_squares(matrix, each.keys(points), analysis.of_all_rows[0], index), binnings
        ):
            yield Within(max(0.0, analysis.total - between), bins, distances, counts)
        return
    rows = whole.graph_rows if by_row else None
    for part in passes(expected, data.p):
        for binning, sums in zip(binnings[part], bin_sums(data, layout, binnings[part]), strict=True):
            distances = counts = np.empty(0)
            if rows is not None:
                slots = find_bins(binning, sums.keys, embedding.graph_points)
                distances = distances_to(rows, sums.lifted_means(data) - whole.moments[0], slots)
                counts = sums.counts[slots]
            yield Within(analysis.within(sums), len(sums.keys), distances, counts)
