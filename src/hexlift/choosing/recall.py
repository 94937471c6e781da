"""On a sample of the rows: the neighbours that each source gives, and how many of them a layout keeps."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from hexlift.choosing.matrices import Matrices, is_usable
from hexlift.choosing.source import Source
from hexlift.common import rules
from hexlift.common.progress import Progress
from hexlift.diagnose.faults.links import nearest_others
from hexlift.engine.matrix import Block, as_rows, dense
from hexlift.engine.matrix.components import ROUGH
from hexlift.engine.pca import small_pca
from hexlift.engine.search import nearest_rows
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.layouts.own.method import Hexlift
from hexlift.model.counts import COMPONENTS
from hexlift.model.odd import Bulk, distinct_rows
from hexlift.model.preprocess import learn_steps

SAMPLED_ROWS = 1000
_PCA_ROWS, _PCA_VALUES = 20_000, 1 << 24
_STEPS = (15, 15, 90)  # A fifth of a whole layout's, after which its recall grows by under 1%.
_MOST_SEEDS = 4
_LINEAR = 0.01  # Of a layout's variance that the data may leave unexplained.


@dataclass(eq=False)
class Recalls:
    matrices: Matrices
    placed: np.ndarray  # The positions in the input of the rows that every layout has,
    positions: np.ndarray  # and of the sample.
    _blocks: dict[str, Block | None] = field(default_factory=dict)
    _components: dict[Source, np.ndarray | None] = field(default_factory=dict)
    _neighbors: dict[Source, np.ndarray | None] = field(default_factory=dict)
    _fresh: dict[Source, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, matrices: Matrices, key: str, placed: np.ndarray) -> Recalls:
        """Outliers and copies in that matrix would favour whichever source happens to hide them."""
        positions = placed[sample_index(len(placed), SAMPLED_ROWS, 0, Stream.ORIGIN_ROWS)]
        block = matrices[key].gather(positions)
        rows = dense(block)
        kept = np.flatnonzero(is_usable(rows))
        if len(kept):
            kept = kept[distinct_rows(np.asarray(rows[kept], np.float64))[0]]
            kept = kept[~Bulk(rows[kept]).is_wild]
        return cls(matrices, placed, positions[kept], {key: block[kept]})

    def kept(self, source: Source, near: np.ndarray) -> np.ndarray | None:
        """For each row, the share of its neighbours in the source that are among `near`. None if it cannot be used."""
        neighbors = self._neighbors_in(source)
        return None if neighbors is None else _shared(neighbors, near)

    def _neighbors_in(self, source: Source) -> np.ndarray | None:
        if source not in self._neighbors:
            rows = self._rows(source)
            self._neighbors[source] = None if rows is None else nearest_rows(rows, rules.NEAR)[0]
        return self._neighbors[source]

    def fresh(self, source: Source) -> np.ndarray:
        """The same for a new layout of the source, which shows how easy it is to draw."""
        if source not in self._fresh:
            rows = self._rows(source)
            neighbors = self._neighbors_in(source)
            assert rows is not None and neighbors is not None
            # Chance counts for more in a layout of few rows, and those cost less.
            seeds = range(min(_MOST_SEEDS, math.ceil(0.9 * SAMPLED_ROWS / len(rows))))
            layouts = (Hexlift(steps=_STEPS).draw(rows, seed, Progress(False)) for seed in seeds)
            recalls = [_shared(neighbors, plotted_neighbors(each)) for each in layouts]
            self._fresh[source] = np.mean(recalls, axis=0)
        return self._fresh[source]

    def is_linear(self, source: Source, points: np.ndarray) -> bool:
        """A linear layout fits its own few components perfectly, which says nothing of its source."""
        rows = self._rows(source)
        if rows is None:
            return False
        if 2 * rows.shape[1] > len(rows):
            rows = small_pca(rows, 10).scores
        points = points - points.mean(axis=0)
        points = points / (np.abs(points).max() or 1.0)
        misfit = points - rows @ np.linalg.lstsq(rows, points, rcond=1e-6)[0]
        return bool(np.square(misfit).sum() <= _LINEAR * np.square(points).sum())

    def _rows(self, source: Source) -> np.ndarray | None:
        """Centred, and of about unit size."""
        block = self._block(source.matrix)
        if block is None:
            return None
        if source.distance.pca:
            components = self._principal(source.with_steps(pca=max(COMPONENTS, source.width)))
            rows = None if components is None else components[:, : source.width]
        else:
            values = as_rows(
                block if len(source.columns) == block.shape[1] else block[:, list(source.columns)]
            )
            rows = _coordinates(learn_steps(values, source.distance).apply(values).whole())
        if rows is None or not np.ptp(rows, axis=0).any():
            return None
        rows = rows - rows.mean(axis=0, dtype=np.float64)
        return rows / np.abs(rows).max()

    def _block(self, key: str) -> Block | None:
        if key not in self._blocks:
            block = self.matrices[key].values.gather(self.positions)
            self._blocks[key] = block if _is_finite(block) else None
        return self._blocks[key]

    def _principal(self, source: Source) -> np.ndarray | None:
        """The later components of a few rows would be their own noise, so these are those of many."""
        if source not in self._components:
            values = self.matrices[source.matrix].rows(source.columns)
            size = min(_PCA_ROWS, int(_PCA_VALUES / (values.nonzeros or values.p)))
            others = generator(0, Stream.ALTERNATIVES).permutation(self.placed)[:size]
            positions = np.union1d(self.positions, others)
            block = values.gather(positions)
            is_complete = _is_finite(block, axis=1)
            many = as_rows(block if is_complete.all() else block[is_complete])
            count = min(source.width, many.n - 1, many.p)
            steps = learn_steps(many, source.with_steps(pca=count).distance, passes=ROUGH)
            sample = as_rows(block[np.searchsorted(positions, self.positions)])
            self._components[source] = dense(steps.apply(sample).whole())
        return self._components[source]


def _shared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] == second[:, None, :]).any(axis=2).mean(axis=1)


def plotted_neighbors(points: np.ndarray) -> np.ndarray:
    return nearest_others(KDTree(points), points, np.arange(len(points)), rules.NEAR)


def _is_finite(block: Block, axis: int | None = None) -> np.ndarray:
    return (
        np.isfinite(np.ravel(block.sum(axis=axis, dtype=np.float64)))
        if axis
        else np.isfinite(block.sum(dtype=np.float64))
    )


def _coordinates(block: Block) -> np.ndarray:
    """Dense rows with the same distances, in no more columns than there are rows."""
    if block.shape[1] <= block.shape[0]:
        return dense(block)
    if not sp.issparse(block):
        block = block - block.mean(axis=0)
    block = block / (abs(block).max() or 1.0)
    products = dense(block @ block.T).astype(np.float64)
    ridge = 1e-4 * np.trace(products) / len(products) + 1e-300  # It moves all distances alike.
    return np.linalg.cholesky(products + ridge * np.eye(len(products)))
