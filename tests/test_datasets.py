import numpy as np
import pytest
from scipy.spatial import KDTree

import hexlift
from hexlift import datasets


@pytest.mark.parametrize(
    ("make", "shape"),
    [
        (datasets.s_curve, (1000, 7)),
        (datasets.two_clusters, (2000, 7)),
        (datasets.five_gaussians, (5000, 4)),
        (datasets.c_shape, (1000, 4)),
    ],
)
def test_seeded_and_on_their_wireframes(make, shape):
    made = make()
    assert made.data.shape == shape
    assert len(made.labels) == shape[0]
    assert made.data.equals(make(seed=0).data)
    assert not made.data.equals(make(seed=1).data)
    if made.vertices is not None:
        assert np.median(KDTree(made.vertices).query(made.data)[0]) < 0.25
        assert np.linalg.norm(np.subtract(*made.vertices[made.edges.T]), axis=1).max() < 1.3
        assert hexlift.score(made.data, made.coordinates) > 0.9


def test_five_round_clusters_equally_far_apart():
    made = datasets.five_gaussians()
    groups = made.data.groupby(made.labels, observed=True)
    np.testing.assert_allclose(groups.std(), 0.25, atol=0.02)
    np.testing.assert_allclose(KDTree(groups.mean()).query(groups.mean(), 5)[0][:, 1:], 3.11, atol=0.05)


def test_uneven_density():
    even, uneven = (datasets.c_shape(even=flag).labels.value_counts() for flag in (True, False))
    assert even.max() < 1.3 * even.min()
    assert uneven["start"] > 10 * uneven["end"]
