"""The steps that define distance in the data, in the order in which they are taken."""

from __future__ import annotations

import copy
import dataclasses
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift.common.errors import InputError, check_number, check_whole
from hexlift.common.metrics import check_metric
from hexlift.common.words import listed
from hexlift.engine.matrix import Block, Rows, as_rows, dense, distances_to, map_blocks, reduce_blocks
from hexlift.engine.matrix.components import principal_axes, project
from hexlift.engine.matrix.scan import column_moments, is_constant
from hexlift.inputs.describing.dataset import Dataset, Variables
from hexlift.inputs.pairing.rows import RowsInUse
from hexlift.model import counts
from hexlift.model.scaling import classical_axes, scaling_loss

_KEEP_VALUES = 1 << 26  # A result up to this size is computed once. A larger one is redone in each pass.
_NOTABLE_LOSS = 0.1
_MOST_GRAINY = 100  # Variables.


@dataclass(frozen=True)
class Distance:
    """The steps that the user asks for, or the input implies."""

    normalize: bool = False
    arcsinh: float | None = None
    standardize: bool = False
    metric: str = "euclidean"
    pca: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "metric", check_metric(self.metric))
        if self.pca is not None:
            object.__setattr__(self, "pca", check_whole("pca", self.pca, 1))
        if self.arcsinh is not None:
            object.__setattr__(self, "arcsinh", check_number("arcsinh", self.arcsinh, 1e-9))
        if self.normalize and self.arcsinh:
            raise InputError("normalize is for counts and arcsinh for cytometry. Give one of them.")
        if self.metric == "precomputed" and (self.normalize or self.arcsinh or self.standardize):
            raise InputError(
                "The data is a matrix of distances, so normalize, arcsinh and standardize do not apply."
            )

    def describe(self) -> str:
        """As `Preprocess.describe`, before anything is learned."""
        steps = {
            "normalised": self.normalize,
            f"transformed by arcsinh with a cofactor of {self.arcsinh or 0:g}": self.arcsinh,
            "standardised": self.standardize,
            f"reduced to {self.pca} principal components": self.pca,
        }
        return _described([step for step, applies in steps.items() if applies], self.metric)


def _described(steps: list[str], metric: str) -> str:
    return f"{', ' + listed(steps) if steps else ''}, by {metric.replace('euclid', 'Euclid')} distance"


@dataclass(frozen=True, eq=False)
class Preprocess:
    """The steps as learned from the data. Each is skipped where its values are None."""

    depth: float | None = None
    genes: np.ndarray | None = None
    cofactor: float | None = None
    squared: bool = False  # For rows of distances.
    offset: np.ndarray | None = None
    scale: np.ndarray | None = None
    center_rows: bool = False
    unit_length: bool = False
    mean: np.ndarray | None = None
    axes: np.ndarray | None = None

    @property
    def metric(self) -> str:
        angular = "correlation" if self.center_rows else "cosine"
        return "precomputed" if self.squared else angular if self.unit_length else "euclidean"

    def apply(self, rows: Rows) -> Rows:
        rows = self.transformed(rows)
        if self.scale is not None or self.unit_length:
            stays_sparse = rows.sparse and self.offset is None and not self.center_rows
            rows = rows.mapped(self._scaled, rows.p, rows.dtype, stays_sparse)
        if self.mean is None or self.axes is None:
            return rows
        mean, axes = self.mean, self.axes
        return rows.mapped(lambda block: project(block, mean, axes), axes.shape[1], rows.dtype)

    def transformed(self, rows: Rows) -> Rows:
        """After the first step alone, which changes what a value means."""
        depth, genes, cofactor = self.depth, self.genes, self.cofactor
        if depth is not None:
            width = rows.p if genes is None else len(genes)
            return rows.mapped(
                lambda block: counts.logged(block, depth, genes), width, rows.dtype, rows.sparse
            )
        if cofactor is not None:
            return rows.mapped(lambda block: np.arcsinh(dense(block) / cofactor), rows.p, rows.dtype)
        if self.squared:
            return rows.mapped(lambda block: np.square(dense(block), dtype=np.float64), rows.p, np.float64)
        return rows

    def _scaled(self, block: Block) -> Block:
        if self.offset is not None:
            block = dense(block) - self.offset
        if self.scale is not None and sp.issparse(block):
            block = _times(block, (1 / self.scale).astype(block.dtype)[block.indices])
        elif self.scale is not None:
            block = block / self.scale
        if self.center_rows:
            block = _centered(block)
        if self.unit_length:
            lengths = _lengths(block)
            factors = 1 / np.where(lengths > 0, lengths, 1)
            if sp.issparse(block):
                return _times(block, np.repeat(factors.astype(block.dtype), np.diff(block.indptr)))
            block = block * factors[:, None]
        return block

    def undo(self, values: np.ndarray, width: int) -> np.ndarray:
        """Back to the user's `width` variables. A row's length and level stay lost, and genes that were cut are NaN."""
        if self.squared:
            raise InputError(
                "This model was fitted to distances, so there are no variables to lift a point to."
            )
        if self.axes is not None:
            values = values @ self.axes.T + self.mean
        if self.scale is not None:
            values = values * self.scale
        if self.offset is not None:
            values = values + self.offset
        if self.depth is None:
            return values if self.cofactor is None else np.sinh(values) * self.cofactor
        every = np.full((len(values), width), np.nan)
        every[:, slice(None) if self.genes is None else self.genes] = np.expm1(values)
        return every

    def names(self, variables: list[str]) -> list[str]:
        if self.axes is not None:
            return [f"PC{j + 1}" for j in range(self.axes.shape[1])]
        return variables if self.genes is None else [variables[at] for at in self.genes]

    def describe(self) -> str:
        """What follows the data's name in "judged against ..."."""
        if self.squared and self.axes is not None:
            return f", as distances, by classical scaling to {self.axes.shape[1]} dimensions"
        steps = {
            "scaled to one depth and logged": self.depth is not None,
            f"cut to {0 if self.genes is None else len(self.genes):,} variable genes": self.genes is not None,
            f"transformed by arcsinh with a cofactor of {self.cofactor or 0:g}": self.cofactor is not None,
            "standardised": self.scale is not None,
            f"reduced to {0 if self.axes is None else self.axes.shape[1]} principal components": self.axes
            is not None,
        }
        return _described([step for step, applies in steps.items() if applies], self.metric)

    def check_lengths(self, values: Rows, in_use: RowsInUse) -> None:
        if not self.unit_length:
            return
        rows = dataclasses.replace(self, center_rows=False, unit_length=False, mean=None, axes=None).apply(
            values
        )
        center_rows = self.center_rows

        def find(start: int, block: Block) -> np.ndarray:
            if not center_rows:
                return start + np.flatnonzero(_lengths(block) == 0)
            return start + np.flatnonzero(np.ravel(dense(block.max(axis=1) - block.min(axis=1))) == 0)

        if len(zero := reduce_blocks(find, np.append, rows)):
            raise InputError(
                f"Row {in_use.names(zero[:1])[0]} of the data is all {'one value' if center_rows else 'zeros'} "
                f'({len(zero):,} such in all), so it has no direction for metric="{self.metric}". Remove those rows.'
            )


def _centered(block: Block) -> np.ndarray:
    block = dense(block)
    return block - block.mean(axis=1, keepdims=True, dtype=np.float64)


def _times(block: Block, factors: np.ndarray) -> Block:
    """A sparse block with a factor for each value. The factors are overwritten, and the block's indices shared."""
    scaled = copy.copy(block)
    scaled.data = np.multiply(factors, block.data, out=factors)
    return scaled


def _lengths(block: Block) -> np.ndarray:
    if sp.issparse(block):
        return np.sqrt(distances_to(block, np.zeros((1, block.shape[1])), np.zeros(block.shape[0])))
    return np.sqrt(np.einsum("ij,ij->i", block, block, dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Space:
    """The data after preprocessing: the space in which every distance is measured."""

    dataset: Dataset
    given: Variables
    preprocess: Preprocess
    rows: Rows
    distance: Distance = dataclasses.field(default_factory=Distance)
    notes: tuple[str, ...] = ()
    is_distorted: bool = False  # The given distances fit no coordinates, and the user did not ask for any.

    @property
    def variables(self) -> list[str]:
        return self.preprocess.names(self.given.names)

    @property
    def description(self) -> str:
        return self.given.description + self.preprocess.describe()

    def grain(self, index: np.ndarray) -> np.ndarray | None:
        """The step of each variable that has only whole numbers in the rows at `index`, and 0 for the others.

        None where there is no such variable, or where many variables or the preprocessing blur the steps.
        """
        steps = self.preprocess
        blurred = steps.unit_length or any(
            each is not None for each in (steps.axes, steps.depth, steps.cofactor)
        )
        if blurred or self.rows.p > _MOST_GRAINY:
            return None
        values = self.given.values.take(index)
        whole = (values == np.rint(values)).all(axis=0) & (np.ptp(values, axis=0) > 0)
        return whole / (1.0 if steps.scale is None else steps.scale) if whole.any() else None


def make_space(
    dataset: Dataset, given: Variables, distance: Distance, *, refuses_zeros: bool = False
) -> Space:
    data = given.values
    if distance.metric == "precomputed":
        mean, axes = classical_axes(data, distance.pca)
        steps = Preprocess(squared=True, mean=mean, axes=axes)
    else:
        steps = learn_steps(data, distance)
    if refuses_zeros:
        steps.check_lengths(data, dataset.rows)
    rows = steps.apply(data)
    if rows is not data and not rows.lazy and not rows.sparse and rows.n * rows.p <= _KEEP_VALUES:
        rows = as_rows(map_blocks(dense, (rows.p,), rows.dtype, rows))
    elif rows is not data and rows.sparse and data.is_shared:  # Its values take half the memory of the data.
        rows = as_rows(rows.whole())
    if steps.unit_length and (
        is_constant(rows) or column_moments(rows)[1].sum() < 10 * np.finfo(rows.dtype).eps ** 2
    ):
        raise InputError(
            f'Every row of the data points the same way, so under metric="{steps.metric}" the data is constant.'
        )
    notes = []
    loss = 0.0
    if steps.squared:
        loss = scaling_loss(data, rows)
        notes.append(
            f"Classical scaling to {rows.p} dimensions changes the distances by {loss:.1%} (root mean square)."
        )
    return Space(
        dataset, given, steps, rows, distance, tuple(notes), loss > _NOTABLE_LOSS and not distance.pca
    )


def learn_steps(data: Rows, distance: Distance, *, passes: int | None = None) -> Preprocess:
    """With `passes`, the PCA of a wide matrix is a rough one."""
    count = distance.pca
    steps = Preprocess(
        cofactor=distance.arcsinh,
        center_rows=distance.metric == "correlation",
        unit_length=distance.metric != "euclidean",
    )
    if distance.normalize:
        depth = counts.usual_depth(data)
        steps = dataclasses.replace(steps, depth=depth, genes=counts.variable_genes(data, depth))
    values = steps.transformed(data)
    if distance.normalize and count is None and min(values.n, values.p) > counts.COMPONENTS:
        count = counts.COMPONENTS
    if distance.standardize:
        mean, variance = column_moments(values)
        # PCA centres anyway, and a sparse matrix stays sparse only if nothing else does.
        centered_later = values.sparse and count is not None and not steps.unit_length
        scale = np.where(variance > 0, np.sqrt(variance), 1.0)
        steps = dataclasses.replace(steps, offset=None if centered_later else mean, scale=scale)
    if count is None:
        return steps
    count, scaled = check_whole("pca", count, 1, min(values.n, values.p)), steps.apply(data)
    if passes and scaled.sparse:  # A sample, which is small enough to be scaled once.
        scaled = as_rows(scaled.whole())
    mean = column_moments(scaled)[0]
    return dataclasses.replace(steps, mean=mean, axes=principal_axes(scaled, mean, count, passes)[0])
