"""Measures that order every row from each query: scDEED's reliability, and the R_NX curve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.diagnose.analysis import Analysis, sampling_error
from hexlift.engine.agreement import agreement, rnx_weights
from hexlift.engine.matrix import Rows, dense
from hexlift.engine.search import full_order
from hexlift.engine.streams import Stream, sample_index
from hexlift.engine.threads import in_threads

_EXACT_BUDGET = 4e9  # Rows squared times (variables + 100): every row up to 5,000 x 50.
_FEWEST_QUERIES = 24
_POOL_VALUES, _POOL_ROWS = 3e7, 100_000
_TILE_VALUES = 1 << 18


@dataclass(frozen=True, eq=False)
class Ordering:
    reliability: pd.Series  # Indexed by the position of each query row.
    rnx: pd.DataFrame
    area: float
    area_error: float
    pool: int  # How many rows were ordered.


def pool_rows(analysis: Analysis) -> np.ndarray:
    """Each query sorts them all, and the measures are of ranks as shares of the rows, so a sample serves."""
    data = analysis.data
    most = min(_POOL_VALUES / data.p, _POOL_ROWS)
    return sample_index(data.n, max(2000, int(most)), analysis.seed, Stream.POOL)


def order_measures(analysis: Analysis, layouts: list[Rows], queries: int | None) -> list[Ordering]:
    data, pool_index = analysis.data, pool_rows(analysis)
    n = len(pool_index)
    pool, *embeddings = (
        dense(rows.whole()) if n == data.n and not rows.lazy else rows.take(pool_index)
        for rows in (data, *layouts)
    )
    if queries is None:
        affordable = int(_EXACT_BUDGET / (n * (data.p + 100)))
        queries = n if affordable >= n else max(_FEWEST_QUERIES, affordable // 8)
    index = sample_index(n, queries, analysis.seed, Stream.ORDER_QUERIES)
    spaced = np.unique(np.rint(np.geomspace(1, max(1, n - 2), 200)).astype(np.int64))
    sizes = np.arange(1, n - 1) if n <= 300 else spaced
    weights = rnx_weights(n)

    def measure(tile: np.ndarray) -> list[np.ndarray]:
        data_order = full_order(pool, tile)[1]
        return [agreement(data_order, *full_order(each, tile)[::-1], sizes, weights) for each in embeddings]

    step = max(1, _TILE_VALUES // n)
    parts = list(in_threads(measure, [index[low : low + step] for low in range(0, len(index), step)]))
    results = []
    for values in map(np.vstack, zip(*parts, strict=True)):
        means, errors = values.mean(axis=0), sampling_error(values, data.n)
        curve = pd.DataFrame({"k": sizes, "rnx": means[2:], "se": errors[2:]})
        reliability = pd.Series(values[:, 0], pool_index[index])
        results.append(Ordering(reliability, curve, float(means[1]), float(errors[1]), n))
    return results


def judge(reliability: pd.Series, null: pd.Series) -> pd.Series:
    """scDEED's verdict on each row, against the same measure on a layout of permuted data."""
    low, high = np.nanpercentile(null, [5, 95])
    codes = np.select([reliability < low, reliability > high, reliability.notna()], [0, 2, 1], -1)
    verdicts = pd.Categorical.from_codes(codes, ["dubious", "intermediate", "trustworthy"])
    return pd.Series(verdicts, reliability.index)
