"""Raw counts, made comparable as scanpy's defaults would: scaled to one depth, logged, and cut to variable genes."""

from __future__ import annotations

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import InputError
from hexlift.engine.matrix import Block, Rows, reduce_blocks
from hexlift.engine.matrix.scan import column_moments

VARIABLE_GENES, COMPONENTS = 2000, 50
_MEAN_BINS = 20


def _totals(block: Block) -> np.ndarray:
    return np.ravel(block.sum(axis=1, dtype=np.float64))


def usual_depth(counts: Rows) -> float:
    """The median total of the rows that have any."""
    totals, least = reduce_blocks(
        lambda _, block: ([_totals(block)], block.min()), lambda a, b: (a[0] + b[0], min(a[1], b[1])), counts
    )
    if least < 0:
        raise InputError(f"normalize is for counts, and the data has values as low as {least:.3g}.")
    every = np.concatenate(totals)
    return float(np.median(every[every > 0]))


def at_depth(block: Block, depth: float) -> Block:
    totals = _totals(block)
    factors = (depth / np.where(totals > 0, totals, 1)).astype(block.dtype)
    if not sp.issparse(block):
        return block * factors[:, None]
    return sp.csr_array(
        (block.data * np.repeat(factors, np.diff(block.indptr)), block.indices, block.indptr), block.shape
    )


def logged(block: Block, depth: float, genes: np.ndarray | None) -> Block:
    scaled = at_depth(block, depth)
    scaled = scaled if genes is None else scaled[:, genes]
    return scaled.log1p() if sp.issparse(scaled) else np.log1p(scaled)


def variable_genes(counts: Rows, depth: float) -> np.ndarray | None:
    """Seurat's rule, as in scanpy: the most dispersed for their mean. None if there are too few to cut."""
    if counts.p <= VARIABLE_GENES:
        return None
    mean, variance = column_moments(
        counts.mapped(lambda block: at_depth(block, depth), counts.p, counts.dtype, counts.sparse)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        dispersion = pd.Series(
            np.log(np.where(variance > 0, variance * (counts.n / (counts.n - 1)) / mean, np.nan))
        )
    alike = dispersion.groupby(pd.cut(np.log1p(mean), _MEAN_BINS), observed=True)
    standard = ((dispersion - alike.transform("mean")) / alike.transform("std")).to_numpy()
    # A gene alone in its bin has no spread to be judged by, and gets 1.
    standard = np.where(dispersion.isna(), -np.inf, np.nan_to_num(standard, nan=1.0))
    return np.sort(np.argsort(-standard, kind="stable")[: min(VARIABLE_GENES, int(dispersion.count()))])
