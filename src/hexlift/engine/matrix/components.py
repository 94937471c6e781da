"""Principal components by block reductions."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.engine.matrix.blocks import add, reduce_blocks
from hexlift.engine.matrix.products import sparse_product, transposed_product
from hexlift.engine.matrix.rows import Block, Rows, dense
from hexlift.engine.pca import small_pca
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas

_EXACT_UP_TO = 2048  # Variables or rows. With more of both, no square matrix is formed.
_MOST_HELD = 1 << 26
_MOST_PASSES = 12
ROUGH = 5  # Passes, after which only components amid the noise are still mixed.


def project(block: Block, mean: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """`(block - mean) @ axes` in float64, without making a sparse block dense."""
    with serial_blas():
        return sparse_product(block, axes) - mean @ axes if sp.issparse(block) else (block - mean) @ axes


def principal_axes(
    rows: Rows, mean: np.ndarray, count: int, passes: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The leading `count` axes as columns, each with its largest entry positive, and their variances.

    They are exact, unless so many `passes` over the rows are allowed in place of that.
    """
    # The exact way works on dense rows, so it gives way sooner where they are sparse.
    margin = 2 if rows.sparse else 4
    with serial_blas():
        if passes and min(rows.n, rows.p) > margin * passes * (count + 10):
            variances, axes = _krylov(rows, mean, count, passes)
        elif rows.p <= _EXACT_UP_TO:
            variances, axes = np.linalg.eigh(_scatter(rows, mean))
        elif rows.n <= _EXACT_UP_TO and rows.n * rows.p <= _MOST_HELD:
            components = small_pca(dense(rows.whole()) - mean, count)
            variances = components.squares[::-1]
            axes = components.axes[:, ::-1]
        else:
            variances, axes = _krylov(rows, mean, count, _MOST_PASSES)
    variances, axes = variances[::-1][:count], axes[:, ::-1][:, :count]
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return np.ascontiguousarray(axes * signs), np.maximum(variances, 0) / rows.n


def _scatter(rows: Rows, mean: np.ndarray) -> np.ndarray:
    def scatter(_: int, block: Block) -> np.ndarray:
        total = np.zeros((len(mean), len(mean)))
        for low in range(0, block.shape[0], 4096):
            centered = dense(block[low : low + 4096]) - mean
            total += centered.T @ centered
        return total

    return reduce_blocks(scatter, add, rows)


def _orthonormal_to(basis: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    beyond = np.linalg.qr(vectors - basis @ (basis.T @ vectors))[0]
    if np.abs(basis.T @ beyond).max() < 1e-10:
        return beyond
    # The data has about as few dimensions as the basis. Only a joint QR then stays orthogonal.
    return np.linalg.qr(np.hstack([basis, vectors]))[0][:, -vectors.shape[1] :]


def _krylov(rows: Rows, mean: np.ndarray, count: int, passes: int) -> tuple[np.ndarray, np.ndarray]:
    """Block Lanczos. Each pass over the rows adds a block, until the leading variances settle."""
    width = min(rows.p, count + 10)
    fresh = np.linalg.qr(generator(0, Stream.START_VECTORS).normal(size=(rows.p, width)))[0]
    basis, images, captured = np.empty((rows.p, 0)), np.empty((rows.p, 0)), 0.0
    for left in reversed(range(min(passes, rows.p // width))):

        def multiply(_: int, block: Block, vectors: np.ndarray = fresh) -> np.ndarray:
            scores = project(block, mean, vectors)
            if sp.issparse(block):
                return transposed_product(block, scores) - np.outer(mean, scores.sum(axis=0))
            return (block - mean).T @ scores

        image = reduce_blocks(multiply, add, rows)
        basis, images = np.hstack([basis, fresh]), np.hstack([images, image])
        variances, rotation = np.linalg.eigh(basis.T @ images)
        before, captured = captured, variances[-count:].sum()
        if not left or captured - before <= 1e-10 * captured:
            break
        fresh = _orthonormal_to(basis, image)
    return variances[-count:], basis @ rotation[:, -count:]
