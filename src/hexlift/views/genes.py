"""The genes that are drawn: those asked for, those that set groups apart, and those that vary most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.expression import expression_of
from hexlift.diagnose.measures.markers import effects
from hexlift.engine.matrix import Block, Rows, dense
from hexlift.engine.matrix.scan import block_moments
from hexlift.record.view import Genes
from hexlift.views.sample import DrawnRows

_SAMPLED_VALUES, _SAMPLED_ROWS, _ROWS_OF_A_GROUP = 2e7, 10_000, 100
_MARKERS = 10  # Of each group.
GENE_VALUES, _VARIABLE_VALUES = 5_000_000, 500_000
_LEVELS = 255


def above_least(block: Block) -> tuple[sp.csr_array, np.ndarray]:
    """Each column less its least value, and those values. Scaled genes are then as sparse as their counts were."""
    if sp.issparse(block) and np.isfinite(block.data).all() and block.data.min(initial=0) >= 0:
        return sp.csr_array(block), np.zeros(block.shape[1])
    values = dense(block)
    known = np.isfinite(values)
    least = np.min(values, axis=0, where=known, initial=np.inf)
    least = np.where(np.isfinite(least), least, 0)
    return sp.csr_array(np.where(known, values - least, 0)), least


def chosen_genes(
    rows: Rows,
    index: np.ndarray,
    wanted: list[int],
    contrasts: Sequence[tuple[np.ndarray, np.ndarray | None]],
    budget: int,
) -> np.ndarray:
    """Columns, most useful first, with about `budget` non-zeros among the rows at `index` beyond those `wanted`.

    A contrast is two groups of positions in `index`, or one, which is set against all other rows.
    """
    most = int(np.clip(_SAMPLED_VALUES // max(1, rows.nonzeros or rows.p), 500, _SAMPLED_ROWS))
    groups = [each for pair in contrasts for each in pair if each is not None]
    each_has = int(np.clip(most // max(1, len(groups)), 20, _ROWS_OF_A_GROUP))
    # The drawn rows are shuffled, so the first are a fair sample. Rare groups add theirs.
    fair = np.arange(min(most, len(index)))
    sample = np.unique(np.concatenate([fair, *(each[:each_has] for each in groups)]))
    values = above_least(rows.gather(index[sample]))[0]
    place = np.full(len(index), -1)
    place[sample] = np.arange(len(sample))

    def sums(members: np.ndarray) -> np.ndarray:
        own = place[members][place[members] >= 0]
        return np.array([np.full(rows.p, len(own)), *block_moments(values[own], np.zeros(rows.p))])

    def moments(totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, square = totals[1:] / np.maximum(totals[0], 1)
        return mean, np.maximum(square - mean**2, 0)

    everything, markers = sums(fair), []
    for first, second in contrasts:
        other = everything - sums(first[first < len(fair)]) if second is None else sums(second)
        effect = effects(*moments(sums(first)), *moments(other))
        markers += [_highest(effect)] if second is None else [_highest(effect), _highest(-effect)]
    by_variance = np.argsort(-moments(everything)[1], kind="stable")
    ranked = pd.unique(np.append(np.array(markers, np.int64).T, by_variance))
    ranked = ranked[~np.isin(ranked, wanted)]
    sizes = np.bincount(values[: len(fair)].indices, minlength=rows.p) * (len(index) / len(fair))
    return np.array([*dict.fromkeys(wanted), *ranked[np.cumsum(sizes[ranked] + 1) <= budget]], np.int64)


def _highest(values: np.ndarray) -> np.ndarray:
    values, count = np.nan_to_num(values), min(_MARKERS, len(values))
    some = np.flatnonzero(values >= np.partition(values, -count)[-count])
    return some[np.argsort(-values[some], kind="stable")[:count]]


def drawn_genes(
    analysis: Analysis,
    drawn: DrawnRows,
    wanted: Sequence[str],
    contrasts: Sequence[tuple[np.ndarray, np.ndarray | None]],
) -> Genes:
    with expression_of(analysis.space) as expression:
        names, positions = expression.names, [expression.position(name) for name in wanted]
        budget = GENE_VALUES if expression.are_genes or expression.rows.sparse else _VARIABLE_VALUES
        chosen = chosen_genes(expression.rows, drawn.index, positions, contrasts, budget)
        if expression.rows is analysis.data and not analysis.data.sparse:
            block = drawn.map(lambda block: block[:, chosen])
        else:
            block = expression.rows.columns(chosen).gather(drawn.ascending)[drawn.back]
    values, least = above_least(block)
    values = values.tocsc()
    values.eliminate_zeros()
    values.sort_indices()
    units = np.ravel(values.max(axis=0).toarray()).astype(float) / _LEVELS
    levels = np.maximum(1, np.rint(values.data / np.repeat(units, np.diff(values.indptr)))).astype(np.uint8)
    return Genes(
        expression.are_genes,
        expression.source,
        [names[at] for at in chosen],
        [expression.ids[at] for at in chosen],
        [names[at] for at in np.setdiff1d(np.arange(len(names)), chosen)],
        least,
        units,
        sp.csc_array((levels, values.indices, values.indptr), values.shape),
    )
