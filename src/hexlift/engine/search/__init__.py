"""The nearest rows. Everything outside this folder asks here, and the way is picked by the data.

| For | Ask |
|---|---|
| The k nearest rows of a pool in memory | `nearest_rows` |
| The same among all rows of any matrix, and where given rows rank | `rank_rows` |
| A quicker first pass over many wide rows | `in_fewer_components`, and then `measured_again` |
| Every row in order of distance | `full_order` |
| The nearest of a few centres | `nearest_centers`, and `kmeans` to find the centres |
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hexlift.engine.matrix.rows import Block
from hexlift.engine.search import approximate, exact, sparse
from hexlift.engine.search.approximate import in_fewer_components, measured_again
from hexlift.engine.search.centers import error_sums, fitted_centers, nearest_centers
from hexlift.engine.search.clustering import kmeans
from hexlift.engine.search.exact import rank_rows
from hexlift.engine.search.ordered import full_order
from hexlift.engine.search.sifting import sift as SLOWEST_KERNEL

__all__ = [
    "SLOWEST_KERNEL",
    "error_sums",
    "fitted_centers",
    "full_order",
    "in_fewer_components",
    "kmeans",
    "measured_again",
    "nearest_centers",
    "nearest_rows",
    "rank_rows",
]


def nearest_rows(
    pool: np.ndarray,
    k: int,
    queries: Block | int | None = None,
    *,
    about: np.ndarray | None = None,
    rough_seed: int | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> tuple[np.ndarray, np.ndarray]:
    """The `k` rows of `pool` nearest to each query, nearest first, and their distances.

    By default the pool's own rows are the queries, and a number asks for only so many of the first. `about` is the
    point that has been taken off the pool and not off the queries. The answer is exact, unless a `rough_seed` allows
    a large pool's rows to search only near themselves; `advance` is then told each share of the work as it is done.
    """
    if sp.issparse(queries):
        return sparse.nearest_by_products(
            pool, k, queries, np.zeros(pool.shape[1]) if about is None else about
        )
    if queries is None and rough_seed is not None and len(pool) > approximate.WORTH_IT:
        return approximate.nearest_in_regions(pool, k, rough_seed, advance)
    found = exact.nearest_in_pool(pool, k, queries if about is None else queries - about)
    advance(1)
    return found
