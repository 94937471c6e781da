"""Values at the ends of the range of floats are refused, and never reach a kernel's index."""

import numpy as np
import pytest
from support import sheet

import hexlift
from hexlift.engine.forces.repulsion import field_of
from hexlift.engine.ordering import _z_codes

DATA, LAYOUT = sheet(200)


@pytest.mark.parametrize("function", [hexlift.compare, hexlift.score, hexlift.quality, hexlift.redraw])
@pytest.mark.parametrize(("factor", "says"), [(1e155, "squares overflow"), (1e-170, "squares vanish")])
def test_data_and_layouts_that_cannot_be_squared(function, factor, says):
    for given in ((DATA * factor, LAYOUT), (DATA, LAYOUT * factor)):
        with pytest.raises(hexlift.InputError, match=says):
            function(*given)


def test_a_replaced_infinity_is_named():
    data = DATA.copy()
    data[5, 2] = np.inf
    for function in (hexlift.fit(DATA, LAYOUT).predict, hexlift.Layout().fit):
        with pytest.raises(hexlift.InputError, match=r"row 5, column 2.*nan_to_num"):
            function(np.nan_to_num(data))


@pytest.mark.parametrize("data", [DATA * 1e-100, DATA * 1e100, (DATA * 1e30).astype(np.float32)])
@pytest.mark.kernels
def test_within_the_range_the_unit_does_not_matter(data):
    found, usual = (hexlift.compare(each, LAYOUT).table["fidelity"].item() for each in (data, DATA))
    assert found == pytest.approx(usual, abs=1e-3)


@pytest.mark.kernels
def test_kernels_that_index_by_position_stay_in_bounds():
    """`make test` runs this with numba's bounds checking too."""
    points = np.array([[0, 0], [1, 1], [np.nan, np.inf], [-np.inf, 1e30]], np.float32)
    field, pushes = field_of(points, points[0], points[1]), np.zeros_like(points)
    field.read(points, pushes)
    assert pushes.shape == points.shape and len(field.values) < 100
    codes = _z_codes(points.astype(float), np.zeros(2), np.ones(2))
    assert codes[2] == codes[3] > codes[1] > codes[0] == 0


@pytest.mark.slow
def test_the_largest_seed():
    assert np.isfinite(hexlift.Layout(random_state=2**32 - 1).fit_transform(DATA)).all()
    assert len(hexlift.compare(DATA, methods="pca", seed=2**32 - 1, seeds=2, diagnose=False).table) == 2
