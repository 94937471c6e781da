"""The steps that define distance in the data: standardise, scale to unit length, PCA."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift._errors import InputError, check_choice, check_whole
from hexlift.engine.blocks import map_blocks, reduce_blocks
from hexlift.engine.components import principal_axes, project
from hexlift.engine.rows import Block, Rows, as_rows, dense
from hexlift.engine.scan import column_moments, is_constant
from hexlift.inputs.pairing.dataset import Dataset

_KEEP_VALUES = 1 << 26  # A result up to this size is computed once. A larger one is redone in each pass.


@dataclass(frozen=True)
class Distance:
    """The steps that the user asks for."""

    standardize: bool = False
    metric: str = "euclidean"
    pca: int | None = None

    def __post_init__(self) -> None:
        check_choice("metric", self.metric, ("euclidean", "cosine"))
        if self.pca is not None:
            object.__setattr__(self, "pca", check_whole("pca", self.pca, 1))


@dataclass(frozen=True, eq=False)
class Preprocess:
    """The steps as learned from the data. Each is skipped where its arrays are None."""

    offset: np.ndarray | None = None
    scale: np.ndarray | None = None
    unit_length: bool = False
    mean: np.ndarray | None = None
    axes: np.ndarray | None = None

    def apply(self, rows: Rows) -> Rows:
        if self.scale is None and not self.unit_length and self.axes is None:
            return rows
        stays_sparse = rows.sparse and self.offset is None
        scaled = rows
        if self.scale is not None or self.unit_length:
            scaled = rows.mapped(self._scaled, rows.p, rows.dtype, stays_sparse)
        if self.mean is None or self.axes is None:
            return scaled
        mean, axes = self.mean, self.axes
        return scaled.mapped(lambda block: project(block, mean, axes), axes.shape[1], rows.dtype)

    def _scaled(self, block: Block) -> Block:
        if self.offset is not None:
            block = dense(block) - self.offset
        if self.scale is not None:
            block = block @ sp.diags_array(1 / self.scale) if sp.issparse(block) else block / self.scale
        if self.unit_length:
            lengths = _lengths(block)
            factors = 1 / np.where(lengths > 0, lengths, 1)
            block = sp.diags_array(factors) @ block if sp.issparse(block) else block * factors[:, None]
        return block

    def undo(self, values: np.ndarray) -> np.ndarray:
        """Back to the user's variables. A row's length, once scaled away, stays 1."""
        if self.axes is not None:
            values = values @ self.axes.T + self.mean
        if self.scale is not None:
            values = values * self.scale
        return values if self.offset is None else values + self.offset

    def names(self, variables: list[str]) -> list[str]:
        return variables if self.axes is None else [f"PC{j + 1}" for j in range(self.axes.shape[1])]

    def check_lengths(self, dataset: Dataset) -> None:
        if not self.unit_length:
            return
        rows = Preprocess(self.offset, self.scale).apply(dataset.data)
        zero = reduce_blocks(
            lambda start, block: start + np.flatnonzero(_lengths(block) == 0),
            lambda a, b: np.concatenate([a, b]),
            rows,
        )
        if len(zero):
            raise InputError(
                f"Row {dataset.row_names(zero[:1])[0]} of the data is all zeros ({len(zero):,} such in all), so it "
                'has no direction for metric="cosine". Remove those rows.'
            )


def _lengths(block: Block) -> np.ndarray:
    if sp.issparse(block):
        return np.sqrt(np.ravel(block.astype(np.float64).power(2).sum(axis=1)))
    return np.sqrt(np.einsum("ij,ij->i", block, block, dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Space:
    """The data after preprocessing: the space in which every distance is measured."""

    dataset: Dataset
    preprocess: Preprocess
    rows: Rows

    @property
    def variables(self) -> list[str]:
        return self.preprocess.names(self.dataset.variables)


def make_space(dataset: Dataset, distance: Distance) -> Space:
    data, steps = dataset.data, Preprocess(unit_length=distance.metric == "cosine")
    if distance.standardize:
        mean, variance = column_moments(data)
        # PCA centres anyway, and a sparse matrix stays sparse only if nothing else does.
        centered_later = data.sparse and distance.pca is not None and not steps.unit_length
        scale = np.where(variance > 0, np.sqrt(variance), 1.0)
        steps = dataclasses.replace(steps, offset=None if centered_later else mean, scale=scale)
    steps.check_lengths(dataset)
    if distance.pca is not None:
        count = check_whole("pca", distance.pca, 1, min(data.n, data.p))
        scaled = steps.apply(data)
        mean = column_moments(scaled)[0]
        steps = dataclasses.replace(steps, mean=mean, axes=principal_axes(scaled, mean, count)[0])
    rows = steps.apply(data)
    if rows is not data and not rows.lazy and not rows.sparse and rows.n * rows.p <= _KEEP_VALUES:
        rows = as_rows(map_blocks(dense, (rows.p,), rows.dtype, rows))
    if steps.unit_length and (
        is_constant(rows) or column_moments(rows)[1].sum() < 10 * np.finfo(rows.dtype).eps ** 2
    ):
        raise InputError(
            'Every row of the data points the same way, so under metric="cosine" the data is constant.'
        )
    return Space(dataset, steps, rows)
