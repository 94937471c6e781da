"""hexlift's own layout, and redrawing."""

import signal
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import planted
import polars as pl
import pytest
import realistic
import scipy.sparse as sp
from layouts import recall
from scipy.spatial.distance import cdist, pdist
from scipy.stats import spearmanr
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness
from sklearn.metrics import silhouette_score
from sklearn.neighbors import NearestNeighbors
from support import clusters, command, command_json, sheet, turned

import hexlift
from hexlift.engine.forces.attraction import attract
from hexlift.engine.forces.repulsion import field_of
from hexlift.engine.search import approximate as neighbours
from hexlift.engine.search import in_fewer_components, measured_again, nearest_rows
from hexlift.layouts.own import descent
from hexlift.layouts.own.links import links_of_neighbors

FRAME, LAYOUT = clusters(300)
DATA = FRAME.drop(columns="kind").to_numpy()


def correlation(data, layout):
    return spearmanr(pdist(data), pdist(layout)).statistic


@pytest.mark.parametrize("spread", [0.01, 3, 25])
@pytest.mark.kernels
def test_the_repulsion_matches_the_sum_over_all_pairs(spread):
    points = np.random.default_rng(0).normal(0, spread, (2000, 2)).astype(np.float32)
    near, found = 1 / (1 + cdist(points, points, "sqeuclidean")), np.empty_like(points)
    exact = np.square(near).sum(axis=1)[:, None] * points - np.square(near) @ points
    total = field_of(points, points.min(axis=0), points.max(axis=0)).read(points, found)
    assert total == pytest.approx(near.sum() - 2000, rel=0.005)
    assert np.linalg.norm(found - exact) < 0.05 * np.linalg.norm(exact)


@pytest.mark.kernels
def test_the_attraction_matches_its_formula():
    points = np.random.default_rng(0).normal(0, 8, (300, 2)).astype(np.float32)
    links = links_of_neighbors(*nearest_rows(DATA, 30), 10)
    near = NearestNeighbors(n_neighbors=15).fit(DATA).kneighbors_graph().toarray()
    shared, weight = (near @ near.T) * near * near.T, links.affinity.toarray()
    apart = cdist(points, points) + np.eye(300)
    pull = weight / (1 + apart**2) + (weight > 0) * 0.01 * shared**2 * np.clip(apart - 4, 0, 10) / apart
    found, spring = np.empty((200, 2), np.float32), tuple(np.float32([0.01, 4, 10]))
    attract(points, 100, links.affinity.indptr, links.arrays, spring, found)
    np.testing.assert_allclose(found, (pull @ points - pull.sum(axis=1)[:, None] * points)[100:], atol=2e-3)


@pytest.mark.kernels
def test_approximate_neighbours_are_nearly_all_true_ones(monkeypatch):
    data = realistic.atlas(8000)[0]
    monkeypatch.setattr(neighbours, "WORTH_IT", 0)
    found = nearest_rows(data, 10, rough_seed=0)[0]
    true = NearestNeighbors(n_neighbors=10).fit(data).kneighbors(return_distance=False)
    assert (found[:, :, None] == true[:, None]).any(axis=2).mean() > 0.9


@pytest.mark.slow
def test_it_keeps_tsnes_neighbours_and_more_of_the_distances():
    data = load_digits().data
    ours, tsne, pca = (hexlift.embed(data, method) for method in ("hexlift", "tsne", "pca"))
    assert recall(data, ours, 15) > 0.95 * recall(data, tsne, 15)
    assert trustworthiness(ours, data, n_neighbors=15) > trustworthiness(tsne, data, n_neighbors=15) - 0.003
    assert correlation(data, ours) > (correlation(data, tsne) + correlation(data, pca)) / 2


def test_its_one_setting_trades_neighbours_for_distances():
    data = realistic.atlas(600, kinds=12)[0]
    low, high = (hexlift.embed(data, "hexlift", distance_weight=weight) for weight in (0, 10))
    assert correlation(data, high) > correlation(data, low) + 0.05
    assert recall(data, low, 15) > recall(data, high, 15)


def test_a_ring_stays_closed():
    rng = np.random.default_rng(0)
    angle = np.sort(rng.uniform(0, 2 * np.pi, 1500))
    data = np.c_[np.cos(angle), np.sin(angle), 0.5 * np.cos(2 * angle), np.zeros((1500, 17))] + rng.normal(
        0, 0.08, (1500, 20)
    )
    places = np.median(hexlift.embed(data, "hexlift").reshape(50, 30, 2), axis=1)
    assert (
        np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1).max()
        < 0.15 * np.ptp(places, axis=0).max()
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_flat_cloud_stays_whole_and_is_not_redrawn(seed):
    cloud = np.random.default_rng(seed).normal(size=(1500, 2))
    assert hexlift.tears(cloud, hexlift.embed(cloud, "hexlift", seed=seed)).empty
    with pytest.warns(hexlift.HexliftWarning, match="could not improve"):
        np.testing.assert_array_equal(hexlift.redraw(cloud, cloud), cloud)


@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
@pytest.mark.kernels
def test_copies_and_wild_rows_do_not_change_how_the_rest_is_drawn():
    alone = hexlift.embed(DATA, "hexlift")
    wild = 1e4 * np.random.default_rng(0).normal(size=(2, 5))
    layout = hexlift.embed(np.vstack([DATA, wild, np.repeat(DATA[:1], 100, axis=0)]), "hexlift")
    np.testing.assert_allclose(layout[:300] - layout[0], alone - alone[0], atol=1e-9)
    assert (layout[302:] == layout[0]).all()
    assert cdist(layout[300:302], layout[:300]).min() > 0.02 * np.ptp(alone)


@pytest.mark.slow
def test_hubs_cost_no_more_neighbours_than_in_tsne():
    data = realistic.hubs(1500)
    ours, tsne = (hexlift.embed(data, method) for method in ("hexlift", "tsne"))
    assert recall(data, ours, 15) > 0.9 * recall(data, tsne, 15)


@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
def test_the_shared_cases(shared, here):
    cases = shared / "cases"
    data = pd.read_csv(cases / "own_duplicates/data.csv")
    layout, copied = hexlift.embed(data, "hexlift"), data.duplicated(keep=False).to_numpy()
    assert copied.sum() == 200 and np.ptp(layout[copied], axis=0).max() == 0
    assert recall(data[~copied].to_numpy(), layout[~copied], 15) > 0.61

    data, tsne = (pd.read_csv(cases / f"own_few_rows/{name}.csv").to_numpy() for name in ("pca", "tsne"))
    assert recall(data, hexlift.embed(data, "hexlift"), 15) > 0.95 * recall(data, tsne, 15)

    file = cases / "own_invented_islands/gaussian.csv"
    cloud = pd.read_csv(file)
    assert hexlift.tears(cloud, hexlift.embed(cloud, "hexlift")).empty
    assert "could not improve" in command("redraw", file, file).stderr
    np.testing.assert_allclose(pd.read_csv("redrawn.csv").iloc[:, -2:], cloud)


def test_the_same_bits_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(descent, "_PIECE", 100)
    monkeypatch.setattr(neighbours, "_FEWEST_SEARCHED", 200)
    monkeypatch.setattr(neighbours, "WORTH_IT", 0)
    monkeypatch.setattr(neighbours, "_REGION_ROWS", 100)
    data, found = sheet(700)[0], []
    for threads in ("1", "3"):
        monkeypatch.setenv("HEXLIFT_THREADS", threads)
        found.append(hexlift.embed(data, "hexlift"))
    np.testing.assert_array_equal(*found)
    assert not np.allclose(found[0], hexlift.embed(data, "hexlift", seed=1))


AWKWARD = {
    "twenty rows": DATA[:20],
    "duplicates": np.repeat(DATA[:9], 40, axis=0),
    "two piles": np.repeat(DATA[:2], 60, axis=0),
    "an outlier": np.vstack([DATA, np.full((1, 5), 1e6)]),
    "far groups": DATA + 1e4 * np.eye(5)[np.arange(300) % 3],
    "an offset": DATA + 1e9,
    "tiny values": DATA * 1e-25,
    "sparse": sp.csr_array(np.tile(np.maximum(DATA - 1, 0), 30)),
}


@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_gives_a_sensible_picture(name):
    data = AWKWARD[name]
    layout, rows = hexlift.embed(data, "hexlift"), data.toarray() if sp.issparse(data) else data
    assert correlation(rows[:300], layout[:300]) > 0.6
    radii = np.linalg.norm(layout - layout.mean(axis=0), axis=1)
    assert radii.max() < 4 * np.sqrt(np.mean(radii**2))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_components": 3}, "2 dimensions"),
        ({"distance_weight": -1}, "distance_weight"),
        ({"perplexity": 200}, "from 2 to 99"),
        ({"min_dist": 1}, "no setting min_dist"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(hexlift.InputError, match=message):
        hexlift.embed(DATA, "hexlift", **settings)


def test_redraw_mends_a_tear_and_matches_the_users_frame():
    cells = realistic.trajectory(1200, 0)
    whole = hexlift.embed(cells.data, "hexlift")
    torn = turned(planted.tear(cells.data, whole, 0.08, np.random.default_rng(0))[0] * [-50, 50], 2) + 1000
    mended = hexlift.redraw(cells.data, torn)
    assert planted.breaks(cells.time, mended)[1].max() < 0.2 < planted.breaks(cells.time, torn)[1].max()
    np.testing.assert_allclose(
        [*mended.mean(axis=0), mended.var(axis=0).sum()], [*torn.mean(axis=0), torn.var(axis=0).sum()]
    )
    assert np.median(np.linalg.norm(mended - torn, axis=1)) < 0.25 * planted.width(torn)
    assert "hexlift redraw" in hexlift.compare(cells.data, torn).summary()
    with pytest.raises(hexlift.InputError, match="2-D layout"):
        hexlift.redraw(cells.data, cells.data[:, :3])


def test_a_win_of_our_own_is_declared():
    blurred = LAYOUT + np.random.default_rng(0).normal(0, 2, LAYOUT.shape)
    result = hexlift.compare(DATA, {"mine": blurred}, methods="hexlift", diagnose=False)
    assert (result.best, result.settings["hexlift"]["library"]) == (
        "hexlift",
        f"hexlift {hexlift.__version__}",
    )
    assert "made and judged its own layout" in result.summary()
    np.testing.assert_array_equal(result.coordinates(), hexlift.embed(DATA, "hexlift"))


@pytest.mark.slow
def test_the_command_redraws_the_best_layout_of_a_file(here):
    obs = FRAME[["kind"]].astype("category")
    blurred = LAYOUT + np.random.default_rng(0).normal(0, 1, LAYOUT.shape)
    anndata.AnnData(None, obs, obsm={"X_pca": DATA, "X_umap": blurred, "X_tsne": blurred**3}).write_h5ad(
        "cells.h5ad"
    )
    result = command_json(
        "redraw", "cells.h5ad", "--save-layout", "better.csv", "--save-h5ad", "out.h5ad", "-o", "report.html"
    )
    assert [each["name"] for each in result["layouts"]] == ["redrawn", "X_umap"]
    expected = hexlift.redraw(DATA, blurred)
    np.testing.assert_allclose(pd.read_csv("better.csv", index_col=0).loc[FRAME.index], expected)
    np.testing.assert_array_equal(anndata.read_h5ad("out.h5ad").obsm["X_hexlift_redrawn"], expected)
    FRAME.to_csv("data.csv")
    assert command("redraw", "data.csv").returncode == 0
    assert len(pd.read_csv("redrawn.csv")) == 300


@pytest.mark.slow
def test_ctrl_c_stops_a_long_run_and_leaves_nothing(here):
    np.save("data.npy", realistic.atlas(60_000)[0])
    running = subprocess.Popen(
        [sys.executable, "-m", "hexlift", "redraw", "data.npy"], stderr=subprocess.PIPE, text=True
    )
    assert any("Drawing the layout" in line for line in running.stderr)
    running.send_signal(signal.SIGINT)
    assert "Traceback" not in running.communicate(timeout=60)[1]
    assert (running.returncode, [each.name for each in here.iterdir()]) == (130, ["data.npy"])


@pytest.mark.parametrize(
    "make",
    [
        lambda rows: hexlift.draw(anndata.AnnData(rows)),
        hexlift.Layout().fit,
        lambda rows: hexlift.embed(rows, "hexlift"),
    ],
)
def test_values_whose_squares_overflow_are_refused(make):
    rows = np.random.default_rng(0).normal(size=(200, 5))
    for spoiled in (rows * 1e155, np.nan_to_num(np.where(rows > 2.5, np.inf, rows))):
        with pytest.raises(hexlift.InputError, match="squares overflow"):
            make(spoiled)


def test_an_estimator_uses_every_column_of_numbers():
    rows = np.c_[np.arange(100), np.random.default_rng(0).normal(0, 30, (100, 3))]
    named = pd.DataFrame(rows, columns=["index", "a", "b", "c"]).astype({"index": int})
    expected = hexlift.Layout(random_state=0).fit_transform(rows)
    for frame in (pd.DataFrame(rows), named.astype({"b": object}), pl.DataFrame(named.to_dict("list"))):
        layout = hexlift.Layout(random_state=0).fit(frame)
        assert np.allclose(layout.embedding_, expected)
        assert np.allclose(layout.transform(frame), layout.transform(rows))
        assert hexlift.HexLift().fit(frame, expected).n_features_in_ == 4


def test_exaggeration_trades_detail_for_parted_islands():
    data, digit = load_digits(return_X_y=True)
    plain, compact = (
        hexlift.Layout(exaggeration=each, random_state=0).fit_transform(data) for each in (1, 3)
    )
    assert silhouette_score(compact, digit) > silhouette_score(plain, digit) + 0.05
    assert hexlift.quality(data, plain).recall > hexlift.quality(data, compact).recall > 0.45


@pytest.mark.kernels
def test_wide_rows_are_searched_in_fewer_components_only_if_those_keep_their_neighbours(monkeypatch):
    monkeypatch.setattr("hexlift.engine.search.approximate.WORTH_IT", 1000)
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(1500, 200))
    assert in_fewer_components(noise, 30, 0) is noise
    rows = rng.normal(size=(1500, 20)) @ rng.normal(size=(20, 200)) + 0.3 * noise
    fewer = in_fewer_components(rows, 30, 0)
    assert fewer.shape == (1500, 64)
    near, apart = measured_again(rows, nearest_rows(fewer, 30)[0])
    true_apart, true = NearestNeighbors(n_neighbors=10).fit(rows).kneighbors()
    assert np.mean(near[:, :10] == true) > 0.99
    np.testing.assert_allclose(apart[:, 0], true_apart[:, 0])
