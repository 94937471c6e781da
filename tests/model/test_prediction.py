import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import SAVED, clusters, sheet

import hexlift


def test_centroid_prediction_is_the_papers():
    data, layout = sheet(900)
    model = hexlift.fit(data[:700], layout[:700] * 40 + 1000)
    nearest = cdist(data[700:], model.centers).argmin(axis=1)
    np.testing.assert_array_equal(
        model.predict(data[700:], method="centroid"), model.bins[["x", "y"]].to_numpy()[nearest]
    )


@pytest.mark.parametrize("keep_aspect", [True, False])
def test_smooth_prediction_and_its_reverse_recover_a_plane(keep_aspect):
    rng = np.random.default_rng(0)
    unit, basis = rng.random((3000, 2)), np.linalg.qr(rng.normal(size=(6, 2)))[0].T
    data, layout = unit @ basis + 5, unit * [30, 20] - 7
    model = hexlift.fit(data[:2500], layout[:2500], keep_aspect=keep_aspect)
    width = model.grid["width"]
    assert np.median(np.linalg.norm(model.predict(data[2500:]) - layout[2500:], axis=1)) < 0.06 * width
    assert np.median(np.linalg.norm(model.lift(layout[2500:]) - data[2500:], axis=1)) < 0.06 * width / 30


def test_lift_undoes_the_preprocessing():
    data, layout = sheet(2000, noise=0.01)
    data = data * [1, 10, 100, 3, 0.1] + 50
    lifted = hexlift.fit(data, layout, standardize=True, pca=5).lift(layout)
    assert (np.median(np.abs(lifted - data), axis=0) < 0.1 * data.std(axis=0)).all()


def test_unfamiliar_rows():
    data, layout = sheet(3000, 10)
    model = hexlift.fit(data[:2000], layout[:2000])
    usual = model.place(data[2000:])
    with pytest.warns(hexlift.HexliftWarning, match="in one direction"):
        odd = model.place(data[2000:] + 1)
    assert usual["unfamiliar"].mean() < 0.025  # About 1 in 100, by construction.
    assert odd["unfamiliar"].all()
    assert odd["distance"].min() > usual["distance"].max()


def test_new_rows_are_matched_by_column_name():
    frame, layout = clusters()
    model = hexlift.fit(frame, layout)
    expected = model.predict(frame.drop(columns="kind").to_numpy())
    np.testing.assert_array_equal(model.predict(frame.iloc[:, ::-1].assign(extra=1.5)), expected)
    np.testing.assert_array_equal(model.predict(frame.iloc[3]), expected[3:4])
    np.testing.assert_array_equal(model.predict(frame.iloc[3, :5].tolist()), expected[3:4])
    with pytest.raises(hexlift.InputError, match="lacks 1 column that the model needs: PC_2"):
        model.predict(frame.drop(columns="PC_2"))
    with pytest.raises(hexlift.InputError, match="4 variables, and the model has 5"):
        model.predict(np.ones((3, 4)))
    frame.iloc[1, 0] = np.nan
    with pytest.warns(hexlift.HexliftWarning, match="Left 1 of"):
        assert np.isnan(model.predict(frame, drop_missing=True)).any(axis=1).nonzero()[0].tolist() == [1]


@pytest.mark.parametrize("k", [1, 3, 4])
def test_layouts_of_other_dimensions(k, tmp_path):
    rng = np.random.default_rng(k)
    layout = rng.random((2000, k))
    data = layout @ np.linalg.qr(rng.normal(size=(8, k)))[0].T + rng.normal(0, 0.005, (2000, 8))
    given = layout[:, 0] if k == 1 else layout
    model = hexlift.fit(data, given)
    own = cdist(layout, model.bins.iloc[:, 1 : 1 + k]).argmin(axis=1)
    np.testing.assert_allclose(model.centers, pd.DataFrame(data).groupby(own).mean())
    assert set(model.edges.ravel()) == set(range(len(model.bins)))
    smooth, centroid = (
        np.abs(model.predict(data, method) - layout).mean() for method in ("smooth", "centroid")
    )
    assert smooth < 0.5 * centroid
    assert hexlift.sweep(data, given, bins=[4, 8, 16])["rmse"].is_monotonic_decreasing
    model.save(tmp_path / "model.npz")
    np.testing.assert_array_equal(hexlift.load(tmp_path / "model.npz").predict(data), model.predict(data))
    with pytest.warns(hexlift.HexliftWarning, match="out of order"):
        assert abs(hexlift.score(data, given[::-1])) < 0.03


def test_dimensions_are_ranked_apart():
    data = np.random.default_rng(0).random((800, 3))
    result = hexlift.compare(data, {"solid": data, "line": data[:, 0], "page": data[:, :2]})
    assert result.table.index.tolist() == ["page", "line", "solid"]
    assert result.table["rank"].tolist() == [1, 1, 1]
    assert result.table.loc["solid", "score"] > result.table.loc["page", "score"]
    assert (result.best, result.tied) == ("page", [])
    assert "ranked apart" in result.summary()
    assert "z" in result.rows("solid")


def test_a_saved_model_is_whole(tmp_path):
    frame, layout = clusters()
    model = hexlift.fit(
        frame, layout, standardize=True, metric="cosine", pca=3, min_count=2, center="mean", max_edge=None
    )
    model.save(tmp_path / "model")
    for copy in (hexlift.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        for name in (
            "centers",
            "edges",
            "residuals",
            "rmse",
            "nearest_rmse",
            "nearest_abs_error",
            "variables",
            "bins",
        ):
            np.testing.assert_array_equal(getattr(copy, name), getattr(model, name))
        pd.testing.assert_frame_equal(copy.place(frame), model.place(frame))
        copy.save(tmp_path / "again.npz")
        assert hexlift.load(tmp_path / "again.npz").grid == model.grid


@pytest.mark.parametrize("name", ["format1_hexagons", "format1_cells", "format2_counts"])
def test_released_formats_still_open(name):
    expected = json.loads((SAVED / f"{name}.json").read_text())
    model = hexlift.load(SAVED / f"{name}.npz")
    assert (model.variables, model.rmse, len(model.residuals)) == (
        expected["variables"],
        expected["rmse"],
        90,
    )
    np.testing.assert_allclose(model.predict(expected["rows"]), expected["positions"], rtol=1e-9)


def test_damaged_and_newer_files(here):
    content = (SAVED / "format1_hexagons.npz").read_bytes()
    with np.load(SAVED / "format1_hexagons.npz") as archive:
        arrays = dict(archive)
    Path("cut.npz").write_bytes(content[:-200])
    at = content.index(arrays["centers"].tobytes())
    Path("flipped.npz").write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
    np.savez("newer.npz", **arrays | {"hexlift_format": 4})
    np.savez("shape.npz", **arrays | {"centers": arrays["centers"][:, 1:]})
    np.savez("other.npz", a=1)
    messages = {
        "cut": "damaged",
        "flipped": "damaged",
        "newer": "newer hexlift",
        "shape": "centers",
        "other": "not a hexlift",
        "none": "no such",
    }
    for name, message in messages.items():
        with pytest.raises(hexlift.InputError, match=f"{name}.npz.*{message}"):
            hexlift.load(f"{name}.npz")


def test_the_estimator():
    frame, layout = clusters()
    frame = frame.drop(columns="kind")
    with pytest.raises(NotFittedError):
        hexlift.HexLift().transform(frame)
    pipeline = clone(make_pipeline(StandardScaler(), hexlift.HexLift(bins=9))).set_output(transform="pandas")
    placed = pickle.loads(pickle.dumps(pipeline.fit(frame, layout))).transform(frame)
    np.testing.assert_allclose(placed, hexlift.fit(frame, layout, bins=9, standardize=True).predict(frame))
    assert placed.index.equals(frame.index)
    assert list(placed) == ["hexlift0", "hexlift1"]
    assert list(pipeline[-1].feature_names_in_) == list(frame)
    assert pipeline.inverse_transform(placed).shape == frame.shape


def test_alternating_rows_do_not_bias_the_samples():
    data = np.random.default_rng(0).normal(size=(10_002, 3))
    data[1::2] = 3 * data[1::2] + 20
    assert hexlift.score(data, data) == pytest.approx(
        hexlift.score(*[data[np.argsort(data[:, 0])]] * 2), abs=0.002
    )
    assert hexlift.fit(data[:2000], data[:2000, :2]).place(data[:2000])["unfamiliar"].mean() < 0.025


def test_one_column_never_stands_in_for_another():
    frame, layout = clusters()
    frame = frame.rename(columns={"PC_2": "pc_1"})
    model = hexlift.fit(frame, layout)
    with pytest.raises(hexlift.InputError, match="needs: pc_1"):
        model.predict(frame.drop(columns="pc_1"))
    np.testing.assert_array_equal(model.predict(frame.rename(columns={"PC_3": "pc_3"})), model.predict(frame))
    np.testing.assert_array_equal(model.lift(pd.DataFrame({"y": [1.5], "x": [9.5]})), model.lift([9.5, 1.5]))


def test_one_diffuse_group_does_not_hide_strangers_elsewhere():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(2000, 20)) * np.repeat([1, 5], 1000)[:, None] + np.repeat([0, 40], 1000)[:, None]
    strangers = rng.normal(size=(100, 20)) + 9 * np.eye(20)[5]
    with pytest.warns(hexlift.HexliftWarning, match="in one direction"):
        assert hexlift.fit(data, data[:, :2], bins=30).place(strangers)["unfamiliar"].mean() > 0.9
