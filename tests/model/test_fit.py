import tracemalloc

import brute
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler, normalize
from support import clusters, sheet

import hexlift
from hexlift.engine.matrix import rows
from hexlift.engine.search import nearest_centers


def assert_matches(model, expected):
    np.testing.assert_array_equal(model.bins["id"], expected["ids"])
    np.testing.assert_array_equal(model.bins["count"], expected["counts"])
    np.testing.assert_array_equal(model.edges, expected["edges"])
    np.testing.assert_allclose(model.centers, expected["centers"], atol=1e-12)
    np.testing.assert_allclose(model.residuals, expected["residuals"], atol=1e-12)
    assert model.rmse == pytest.approx(np.sqrt(np.mean(expected["residuals"] ** 2)), rel=1e-12)
    assert model.nearest_rmse == pytest.approx(expected["nearest_rmse"], rel=1e-12)
    assert model.nearest_abs_error == pytest.approx(expected["nearest_abs_error"], rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    data, layout = sheet(rng.integers(150, 400), rng.integers(3, 21), seed)
    layout = layout * [1, 10 ** rng.uniform(-1.5, 0.6)] + rng.normal(size=2) * 50
    b1, q, min_count = int(rng.integers(2, 13)), rng.choice([0, 0.05, 0.1, 0.3]), int(rng.integers(1, 3))
    options = {
        "keep_aspect": bool(seed % 4),
        "origin": tuple(-0.4 * rng.random(2)) if seed % 3 == 0 else None,
    }
    model = hexlift.fit(data, layout, bins=b1, buffer=q, min_count=min_count, **options)
    assert_matches(model, brute.fit(data, layout, b1, min_count, q=q, **options))


@pytest.mark.parametrize("b1", [3, 4, 7, 10])
def test_ties_go_to_the_lowest_id(b1):
    corners = np.array([[0.0, 0.0], [1.0, 1.0]])
    _, places, a1 = brute.grid(corners, b1)
    a, b = np.nonzero(np.isclose(cdist(places, places), a1))
    ties = np.vstack([(places[a] + places[b]) / 2, places + np.array([0, a1 / np.sqrt(3)])])
    layout = np.vstack([corners, ties[((ties > 0) & (ties < 1)).all(axis=1)]])
    model = hexlift.fit(layout, layout, bins=b1)
    np.testing.assert_array_equal(
        model.bins["id"].to_numpy()[model.row_bins], brute.nearest_lowest(*brute.grid(layout, b1)[:2])
    )


@pytest.mark.parametrize("height", [1e-4, 0.05, 0.4, 30])
def test_every_point_lies_in_its_own_hexagon(height):
    data, layout = sheet()
    layout = layout * [1, height]
    for b1 in range(2, 12):
        model = hexlift.fit(data, layout, bins=b1)
        own = model.bins[["x", "y"]].to_numpy()[model.row_bins]
        assert np.linalg.norm(layout - own, axis=1).max() <= model.grid["width"] / np.sqrt(3) * (1 + 1e-9)


def test_row_order_and_block_size_do_not_matter(monkeypatch):
    data, layout = sheet(1000)
    expected = brute.fit(data, layout, 14, 3)
    order = np.random.default_rng(1).permutation(1000)
    for size in (7, 128, 999):
        monkeypatch.setattr(rows, "BLOCK_ROWS", size)
        model = hexlift.fit(data[order], layout[order], bins=14, min_count=3)
        assert_matches(model, expected | {"residuals": expected["residuals"][order]})


def test_an_offset_of_1e9_loses_nothing():
    data, layout = sheet(2000)
    data = data + 1e9 - 1e9  # So that both hold the same numbers.
    near, far = hexlift.fit(data, layout), hexlift.fit(data + 1e9, layout)
    assert far.rmse == pytest.approx(near.rmse, rel=1e-10)
    np.testing.assert_allclose(far.centers - 1e9, near.centers, atol=1.2e-7, rtol=0)
    assert hexlift.score(data + 1e9, layout) == pytest.approx(hexlift.score(data, layout), abs=1e-10)
    assert hexlift.fit(sp.csr_array(data + 1e9), layout).rmse == pytest.approx(near.rmse, rel=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_nearest_centres_are_exact_with_any_hints(seed):
    rng = np.random.default_rng(seed)
    p, scale = rng.integers(1, 70), 2.0 ** rng.integers(-100, 100)
    centers = rng.integers(-3, 4, (300, p)) * scale  # Whole numbers, so ties are common and exact.
    block = rng.integers(-3, 4, (9000, p)) * scale
    block[:5] *= 2.0**20
    expected = cdist(block, centers, "sqeuclidean").argmin(axis=1)
    for hints in (None, rng.integers(-1, 300, 9000), expected):
        np.testing.assert_array_equal(nearest_centers(block, centers, hints), expected)


def test_centres_and_cuts():
    data, layout = sheet(1000)
    full, by_mean = hexlift.fit(data, layout, bins=15), hexlift.fit(data, layout, bins=15, center="mean")
    np.testing.assert_allclose(
        by_mean.bins[["x", "y"]], [layout[full.row_bins == i].mean(axis=0) for i in range(len(full.bins))]
    )
    counts = full.bins["count"]
    for options, keep in (
        ({"min_share": 0.01}, counts >= 10),
        ({"min_percentile": 25}, counts >= np.percentile(counts, 25)),
    ):
        assert list(hexlift.fit(data, layout, bins=15, **options).bins["id"]) == list(full.bins["id"][keep])


def test_edge_cuts():
    data, layout = sheet(1500)
    layout[layout[:, 0] > 0.7] += [2, 0]

    def lengths(**options):
        model = hexlift.fit(data, layout, bins=25, **options)
        ends = model.bins[["x", "y"]].to_numpy()[model.edges]
        return model, np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) / model.grid["width"]

    model, everything = lengths(max_edge=None)
    places = model.bins[["x", "y"]].to_numpy()
    on_hull = (
        (np.abs(np.c_[places, np.ones(len(places))] @ ConvexHull(places).equations.T) < 1e-9)
        .any(axis=1)
        .sum()
    )
    assert len(everything) == 3 * len(places) - 3 - on_hull  # Euler's count for a triangulation.
    assert len(lengths()[1]) == np.isclose(everything, 1).sum()
    assert len(lengths(max_edge=2)[1]) == (everything < 2.001).sum()
    assert 1 < lengths(max_edge="auto")[1].max() < 10 < everything.max()
    lifted = np.linalg.norm(np.subtract(*model.centers[model.edges.T]), axis=1)
    np.testing.assert_array_equal(
        lengths(max_edge=None, max_lifted_edge=0.4)[0].edges, model.edges[lifted <= 0.4]
    )


@pytest.mark.parametrize("max_edge", [1, None, "auto"])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1), (1e-17, 1)])
@pytest.mark.parametrize("buffer", [0, 0.1])
def test_a_layout_on_a_line(direction, max_edge, buffer):
    along = np.random.default_rng(0).random(300)
    data = np.c_[along, np.sin(3 * along)]
    model = hexlift.fit(data, np.outer(along, direction), bins=8, max_edge=max_edge, buffer=buffer)
    assert model.bins["count"].sum() == 300
    assert len(model.edges) >= len(model.bins) - 1
    assert model.rmse < 0.15
    assert np.isfinite(model.predict(data)).all()


@pytest.mark.parametrize("kept", [1, 2])
def test_one_or_two_bins_make_a_mesh(kept):
    layout = np.repeat([[0.0, 0], [1, 1], [0, 1]], [9, 5, 1], axis=0)
    model = hexlift.fit(layout + 0.5, layout, bins=4, min_count=[6, 2][kept - 1], max_edge=None)
    assert model.edges.shape == (kept - 1, 2)
    assert np.isfinite(model.predict(layout)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    ["duplicates", "constant column", "line", "long axis", "outlier x", "outlier y", "piles", "ten rows"],
)
@pytest.mark.filterwarnings("ignore:.*(distinct values|far outside the rest)")
def test_degenerate_input_works_throughout(case, tmp_path):
    data, layout = sheet(300)
    if case == "duplicates":
        data, layout = np.tile(data[:60], (5, 1)), np.tile(layout[:60], (5, 1))
    elif case == "constant column":
        data[:, 1] = 7.5
    elif case in ("line", "long axis"):
        layout = layout * [1, 0 if case == "line" else 1e6]
    elif case == "piles":
        layout = np.round(layout)
    elif case == "ten rows":
        data, layout = layout[:10], layout[:10]
    else:
        layout[0, int(case == "outlier y")] = 1e6
    result = hexlift.compare(data, {case: layout}, standardize=case == "constant column", max_edge=None)
    assert 0.2 < result.table["score"].iloc[0] <= 1
    assert result.models[case].bins["count"].sum() == len(data)
    assert np.isfinite(hexlift.sweep(data, layout)["rmse"]).all()
    result.to_html(tmp_path / "report.html")


def test_memory_follows_the_bins_in_use():
    data, layout = sheet(1000)
    layout[0, 1] = 1e6
    hexlift.fit(data, layout)
    tracemalloc.start()
    model = hexlift.fit(data, layout, bins=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.grid["b1"] * model.grid["b2"] > 1e12
    assert peak < 5e6


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_preprocessing_matches_scikit_learn(form):
    data, layout = sheet(500, 12)
    data = np.where(data > 0.6, data, 0) * np.linspace(1, 3, 12) + np.eye(12)[0] * 0.1
    scaled = StandardScaler().fit_transform(data)
    for options, expected in (
        ({"standardize": True}, scaled),
        ({"metric": "cosine"}, normalize(data)),
        ({"pca": 3}, PCA(3, svd_solver="full").fit_transform(data)),
        ({"standardize": True, "pca": 3}, PCA(3, svd_solver="full").fit_transform(scaled)),
        (
            {"standardize": True, "metric": "cosine", "pca": 4},
            PCA(4, svd_solver="full").fit_transform(normalize(scaled)),
        ),
    ):
        model, plain = hexlift.fit(form(data), layout, **options), hexlift.fit(expected, layout)
        np.testing.assert_allclose(model.residuals, plain.residuals, atol=1e-7)
        np.testing.assert_allclose(model.predict(form(data[:50])), plain.predict(expected[:50]), atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 2100])
def test_pca_of_wide_data(n):
    data, layout = sheet(n, 2100)
    expected = hexlift.fit(PCA(5, svd_solver="full").fit_transform(data), layout)
    np.testing.assert_allclose(
        hexlift.fit(data, layout, pca=5).residuals, expected.residuals, atol=1e-6, rtol=0
    )


def test_the_callers_arrays_are_neither_changed_nor_trusted_once_changed():
    data, layout = sheet()
    before = data.copy(), layout.copy()
    model = hexlift.compare(data, {"a": layout}, standardize=True).models["a"]
    np.testing.assert_array_equal(np.c_[data, layout], np.c_[before])
    assert data.flags.writeable
    model = hexlift.fit(data, layout)
    data *= 2
    with pytest.raises(hexlift.InputError, match="changed"):
        _ = model.nearest_rmse


def changed(array, place, value):
    array = array.copy()
    array[place] = value
    return array


DATA, LAYOUT = sheet(100)


@pytest.mark.parametrize(
    ("data", "layout", "options", "message"),
    [
        (changed(DATA, (17, 3), np.nan), LAYOUT, {}, "row 17, column 3: the value is missing.*drop_missing"),
        (changed(DATA, (4, 0), -np.inf), LAYOUT, {}, "row 4, column 0: the value is infinite"),
        (sp.csr_array(changed(DATA * (DATA > 0.9), (8, 2), np.nan)), LAYOUT, {}, "row 8, column 2"),
        (DATA, changed(LAYOUT, (9, 1), np.inf), {}, "row 9, column 1: the position is infinite"),
        (DATA, LAYOUT[:-1], {}, "99 rows but the data has 100"),
        (DATA.T, LAYOUT, {}, "transpose"),
        (DATA[:2], LAYOUT[:2], {}, "2 usable rows"),
        (DATA[:0], LAYOUT[:0], {}, "empty"),
        (DATA * 0 + 3, LAYOUT, {}, "constant"),
        (DATA, LAYOUT * 0, {}, "no spread"),
        (DATA * 1j, LAYOUT, {}, "real numbers"),
        (DATA * 1e200, LAYOUT, {}, "overflow"),
        (DATA[None], LAYOUT, {}, "shape"),
        ([[1, 2], [3], [4, 5]], LAYOUT[:3], {}, "row 1 has 1 values"),
        (DATA, None, {}, "none was given"),
        (changed(DATA, 6, 0), LAYOUT, {"metric": "cosine"}, "Row 6.*zeros"),
        *[
            (DATA, LAYOUT, {name: value}, name)
            for name, value in [
                ("bins", 1), ("bins", 2.5), ("bins", 10**9), ("buffer", -0.1), ("buffer", np.nan), ("origin", (0.5, 0)),
                ("origin", 1), ("center", "median"), ("min_count", 1000), ("min_share", 2), ("min_percentile", 101),
                ("max_edge", 0), ("max_edge", "long"), ("max_lifted_edge", -1), ("pca", 6),
                ("metric", "l1"), ("seed", -1),
            ]
        ],
    ],
)  # fmt: skip
def test_bad_input_names_the_cause(data, layout, options, message):
    with pytest.raises(hexlift.InputError, match=message):
        hexlift.fit(data, layout, **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="standardise"):
        hexlift.fit(DATA, LAYOUT, standardise=True)


@pytest.mark.parametrize("occupied", [1, 9, 40, 150])
def test_the_coarsest_grid_with_so_many_occupied_bins(occupied):
    frame, layout = clusters(300)
    counts = hexlift.sweep(frame, layout, bins=range(2, 80), buffer=0.2).set_index("b1")["m"]
    assert hexlift.find_bins(layout, occupied, buffer=0.2) == counts.index[counts >= occupied][0]
    with pytest.raises(hexlift.InputError, match="300 distinct points"):
        hexlift.find_bins(layout, 301)


@pytest.mark.parametrize("options", [{"bins": 9}, {"bins": 25, "min_count": 3, "max_edge": None}])
def test_the_mean_density_of_the_touching_bins(options):
    model = hexlift.fit(*clusters(300), **options)
    places = model.bins[["x", "y"]].to_numpy()
    touching = np.isclose(np.linalg.norm(places[:, None] - places, axis=2), model.grid["width"])
    expected = [model.bins["share"][each].mean() for each in touching]
    np.testing.assert_allclose(model.neighbor_density, expected)
