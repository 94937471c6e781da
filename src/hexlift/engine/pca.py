"""Principal components of a small dense matrix. For rows that come in blocks, see `matrix/components.py`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas

_SPARE_COMPONENTS, _PASSES = 10, 2


@dataclass(frozen=True, eq=False)
class Components:
    """The largest comes first. Scores and axes are columns, and are worked out on first use."""

    squares: np.ndarray  # The sum of each component's squared scores.
    _rows: np.ndarray
    _vectors: np.ndarray  # Along the shorter side of the rows.

    @cached_property
    @serial_blas()
    def scores(self) -> np.ndarray:
        if _is_tall(self._rows):
            return self._rows @ self._vectors
        return self._vectors * np.sqrt(self.squares)

    @cached_property
    @serial_blas()
    def axes(self) -> np.ndarray:
        """Orthonormal, even where a component has no spread."""
        if _is_tall(self._rows):
            return self._vectors
        axes, lengths = np.linalg.qr(self._rows.T @ self._vectors)
        return np.where(np.diag(lengths) < 0, -axes, axes)


def _is_tall(rows: np.ndarray) -> bool:
    return len(rows) >= rows.shape[1]


@serial_blas()
def small_pca(rows: np.ndarray, count: int | None = None) -> Components:
    """The leading `count` components about the origin, so centre the rows first.

    There are never more than there are rows or variables.
    """
    squares, vectors = np.linalg.eigh(rows.T @ rows if _is_tall(rows) else rows @ rows.T)
    leading = np.ascontiguousarray(vectors[:, ::-1][:, :count])
    return Components(np.maximum(squares[::-1][:count], 0), rows, leading)


@serial_blas()
def rough_scores(rows: np.ndarray, count: int) -> np.ndarray:
    """The same scores, by power iteration where that is quicker. Only components amid the noise come out mixed.

    The rows should be of about unit size, as their products are taken in float32.
    """
    width = count + _SPARE_COMPONENTS
    if min(rows.shape) <= 2 * width:
        return small_pca(rows, count).scores
    single = rows.astype(np.float32)
    square = single.T @ single if _is_tall(rows) else single @ single.T
    basis = generator(0, Stream.START_VECTORS).standard_normal((len(square), width), np.float32)
    for _ in range(_PASSES):
        basis = np.linalg.qr(square @ basis)[0]
    images = square @ basis
    squares, turn = np.linalg.eigh(basis.T @ images)
    turn = turn[:, ::-1][:, :count]
    if _is_tall(rows):
        return (single @ (basis @ turn)).astype(np.float64)
    # Beyond the rank of the rows, both the images and the squares are rounding.
    squares = np.maximum(squares[::-1][:count], 1e-6 * squares[-1] + 1e-30)
    return (images @ turn / np.sqrt(squares)).astype(np.float64)
