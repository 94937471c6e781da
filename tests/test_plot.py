from itertools import islice

import matplotlib as mpl
import numpy as np
import pytest
from support import clusters

import hexlift
from hexlift import plot
from hexlift.plot.projections import grand_tour

mpl.use("agg")
import matplotlib.pyplot as plt

FRAME, LAYOUT = clusters(900)
DATA = FRAME.drop(columns="kind").to_numpy()


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "name",
    [
        "bin_counts",
        "curves",
        "edge_lengths",
        "findings",
        "gaps",
        "projection",
        "residuals",
        "rnx",
        "shepard",
        "wireframe",
    ],
)
def test_each_draws_on_the_callers_axes_and_takes_names_literally(name):
    odd = r"$\notmath{$"
    result = hexlift.compare(
        FRAME.rename(columns={"PC_1": odd}).assign(kind=odd + FRAME["kind"]), {odd: LAYOUT}, color="kind"
    )
    figure, ax = plt.subplots()
    assert getattr(plot, name)(result, ax=ax) is ax
    figure.canvas.draw()
    assert ax.has_data()
    assert plt.get_fignums() == [figure.number]


def test_figures_show_the_results(compared):
    model = compared.models["honest"]
    np.testing.assert_array_equal(plot.bin_counts(model).collections[0].get_array(), model.bins["count"])
    dots = plot.residuals(compared).collections[0]
    np.testing.assert_array_equal(dots.get_array(), np.sort(model.residuals))
    np.testing.assert_array_equal(dots.get_offsets(), LAYOUT[np.argsort(model.residuals)])
    mesh = plot.projection(model, view=np.eye(5)[:, [3, 0]]).collections[1]
    np.testing.assert_allclose(
        mesh.get_segments(), (model.centers - DATA.mean(axis=0))[:, [3, 0]][model.edges], atol=1e-12
    )
    for draw in (plot.gaps, plot.findings):
        ax = draw(compared, "stretched", ax=plt.subplots()[1])
        assert f"1. {compared.findings['stretched']['sentence'][0]}" in " ".join(ax.get_xlabel().split())
        assert [each.get_text() for each in ax.texts] == ["1", "1"]
    np.testing.assert_array_equal(
        plot.curves(compared, against="m").axes[0].lines[0].get_xydata(),
        compared.curves["honest"][["m", "rmse"]],
    )
    assert len(plot.construction(model).axes) == 4


def test_tuning_panels():
    widths, cuts = (
        hexlift.sweep(DATA, LAYOUT),
        hexlift.sweep(DATA, LAYOUT, bins=[10, 20], min_count=[1, 3, 5]),
    )
    assert len(plot.tuning(widths).axes) == 3
    np.testing.assert_array_equal(
        plot.tuning(widths, cuts).axes[1].lines[1].get_ydata(), cuts.query("b1 == 20")["rmse"]
    )
    with pytest.raises(hexlift.InputError, match=r"hexlift\.fit or hexlift\.compare"):
        plot.residuals(LAYOUT)


@pytest.mark.parametrize("d", [2, 3, 9])
def test_the_gifs_tour_is_orthonormal_and_smooth(d):
    frames = np.array(list(islice(grand_tour(np.eye(d)[:, :2], np.ones(d), np.random.default_rng(0)), 400)))
    np.testing.assert_allclose(frames.transpose(0, 2, 1) @ frames, np.tile(np.eye(2), (400, 1, 1)), atol=1e-9)
    steps = np.linalg.norm(np.diff(frames, axis=0), axis=(1, 2))
    assert 0.01 < steps.min() <= steps.max() < 0.06
