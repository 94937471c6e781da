import numpy as np
import pytest
import scipy.sparse as sp

from hexlift.engine.matrix import as_rows
from hexlift.engine.matrix.components import ROUGH, principal_axes
from hexlift.engine.matrix.products import transposed_product
from hexlift.engine.pca import rough_scores, small_pca
from hexlift.model.wireframe import widest_view


@pytest.mark.parametrize("shape", [(40, 6), (6, 40), (7, 7), (30, 1), (1, 5)])
@pytest.mark.parametrize("count", [None, 3, 100])
def test_components_are_those_of_the_singular_value_decomposition(shape, count):
    rows = np.random.default_rng(0).normal(size=shape)
    _, lengths, axes = np.linalg.svd(rows, full_matrices=False)
    found = small_pca(rows, count)
    np.testing.assert_allclose(found.squares, lengths[:count] ** 2)
    np.testing.assert_allclose(np.abs(found.axes), np.abs(axes[:count].T), atol=1e-9)
    np.testing.assert_allclose(found.scores, rows @ found.axes, atol=1e-9)


@pytest.mark.parametrize("vectors", [np.ones((1, 9)), np.zeros((3, 9)), np.ones((20, 9))])
def test_vectors_that_span_no_plane_still_get_a_frame(vectors):
    frame = widest_view(vectors)
    np.testing.assert_allclose(frame.T @ frame, np.eye(2), atol=1e-12)
    np.testing.assert_allclose(vectors @ frame @ frame.T, vectors, atol=1e-12)


def signal_in_noise(shape, rank=5):
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(shape[0], rank)) * np.arange(rank, 0, -1) @ rng.normal(size=(rank, shape[1]))
    rows = signal + rng.normal(size=shape)
    return rows - rows.mean(axis=0)


@pytest.mark.parametrize("shape", [(300, 200), (200, 900), (40, 900)])
def test_rough_scores_are_exact_above_the_noise(shape):
    rows = signal_in_noise(shape) / 30
    left, lengths, _ = np.linalg.svd(rows, full_matrices=False)
    found = rough_scores(rows, 20)
    np.testing.assert_allclose(np.abs(found[:, :5]), np.abs(left * lengths)[:, :5], atol=1e-3)


@pytest.mark.parametrize("shape", [(300, 200), (200, 900)])
def test_rough_scores_of_rows_on_a_line_keep_their_distances(shape):
    rng = np.random.default_rng(0)
    rows = np.outer(np.linspace(-1, 1, shape[0]), rng.normal(size=shape[1]))
    lengths = np.linalg.norm(rough_scores(rows, 20), axis=1)
    np.testing.assert_allclose(lengths, np.linalg.norm(rows, axis=1), atol=1e-3)


@pytest.mark.parametrize("store", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("noise", [True, False])
def test_a_few_passes_find_the_axes_above_the_noise(store, noise):
    rows = signal_in_noise((500, 400))
    _, lengths, expected = np.linalg.svd(rows, full_matrices=False)
    rows = rows if noise else rows @ expected[:5].T @ expected[:5]
    axes, variances = principal_axes(as_rows(store(rows)), np.zeros(400), 8, ROUGH)
    np.testing.assert_allclose(axes.T @ axes, np.eye(8), atol=1e-9)
    np.testing.assert_allclose(np.abs(axes[:, :5]), np.abs(expected[:5].T), atol=1e-6)
    np.testing.assert_allclose(variances[:5], lengths[:5] ** 2 / 500)


@pytest.mark.kernels
def test_the_transposed_product_is_that_of_scipy():
    block = sp.random_array((50, 70), density=0.1, format="csr", dtype=np.float32, random_state=0)
    matrix = np.random.default_rng(0).normal(size=(50, 70))
    np.testing.assert_allclose(transposed_product(block, matrix), block.T @ matrix, atol=1e-12)
