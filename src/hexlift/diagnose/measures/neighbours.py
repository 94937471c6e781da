"""Are near rows drawn near, and near points near in the data? Trustworthiness, continuity, recall."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.common.errors import check_whole
from hexlift.diagnose.analysis import Analysis
from hexlift.engine.matrix import Rows
from hexlift.engine.search import rank_rows
from hexlift.engine.streams import Stream, sample_index

_BUDGET = 1.5e11  # Query rows times rows times (variables + 100): every row up to 31,000 x 50.
_DEFAULT_K = 15


def check_k(k: int | None, n: int) -> int:
    """The measures are normalised for k below n / 2."""
    most = (n - 1) // 2
    return min(_DEFAULT_K, most) if k is None else check_whole("k", k, 1, most)


def rank_penalties(ranks: np.ndarray, k: int, n: int) -> np.ndarray:
    """What each of a row's k neighbours takes off its trustworthiness or continuity."""
    return 2 * np.maximum(ranks - k, 0) / (k * (2 * n - 3 * k - 1))


def query_rows(analysis: Analysis, queries: int | None) -> np.ndarray:
    n, p = analysis.data.n, analysis.data.p
    if queries is None:
        # Once there is a sample, its size sets its error, and a few thousand rows give about 0.001.
        affordable = int(_BUDGET / (n * (p + 100)))
        queries = n if affordable >= n else max(affordable // 10, 400 if p <= 2000 else 160)
    return sample_index(n, queries, analysis.seed, Stream.QUERIES)


def neighbour_measures(
    analysis: Analysis, layouts: list[Rows], k: int, queries: int | None
) -> list[pd.DataFrame]:
    """Per layout, the three measures of each query row, indexed by its position. The data is scanned once."""
    data = analysis.data
    n = data.n
    index = query_rows(analysis, queries)
    drawn_near = [rank_rows(layout, layout, index, k)[0] for layout in layouts]
    truly_near, data_ranks = rank_rows(data, layouts[0], index, k, np.hstack(drawn_near))

    def kept(ranks: np.ndarray) -> np.ndarray:
        return 1 - rank_penalties(ranks, k, n).sum(axis=1)

    def table(layout: Rows, ranks: np.ndarray) -> pd.DataFrame:
        continuity = kept(rank_rows(layout, layout, index, 0, truly_near)[1])
        recall = (ranks <= k).mean(axis=1)
        return pd.DataFrame(
            {"trustworthiness": kept(ranks), "continuity": continuity, "recall": recall}, index
        )

    return list(map(table, layouts, np.hsplit(data_ranks, len(layouts))))
