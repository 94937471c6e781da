"""A finding is two sets of rows and one test, and odd rows decide nothing."""

import numpy as np
import pandas as pd
import pytest
import realistic
import toy_shapes
from sklearn.metrics import roc_auc_score
from support import clusters

import hexlift
from hexlift.diagnose.faults.tears import _densest_link

FRAME, LAYOUT = clusters(900)
DATA, KIND = FRAME.drop(columns="kind").to_numpy(), FRAME["kind"].to_numpy()
HALF = (KIND == "a") & (LAYOUT[:, 0] < 0)
CUT = LAYOUT - np.outer(HALF, [7, 0])


def compared(data, layouts, warning, **options):
    with pytest.warns(hexlift.HexliftWarning, match=warning):
        return hexlift.compare(data, layouts, **options)


def noisy_ring(n=1500):
    rng = np.random.default_rng(0)
    angle, across = rng.uniform(0, 2 * np.pi, n), rng.normal(1, 0.04, n)
    circle = across[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    return np.c_[circle, rng.normal(0, 0.04, (n, 6))], angle, across


def test_a_tear_with_its_gap_and_its_split_label_is_one_finding():
    result = hexlift.compare(DATA, {"cut": CUT}, color=KIND)
    (finding,) = result.findings["cut"].itertuples()
    assert (len(result.tears["cut"]), len(result.splits["cut"])) == (1, 1)
    assert (result.gaps["cut"]["verdict"] == "false").sum() == 1
    a, b = result.sides("cut", 0)
    assert set(KIND[[*a, *b]]) == {"a"} and {HALF[a].mean(), HALF[b].mean()} == {0, 1}
    found, edge = hexlift.separation(DATA, a, b), result.tears["cut"]["rows"].item()
    assert (finding.kind, finding.rows, finding.separation) == ("tear", len(a) + len(b), found.verdict)
    assert finding.told_apart == pytest.approx(found.told_apart)
    assert f"of {len(a)} and {len(b)} points" in finding.sentence and edge == result.rows()["torn"].sum()
    assert [finding.x_a, finding.y_a] in CUT[a].tolist() and [finding.x_b, finding.y_b] in CUT[b].tolist()
    with pytest.raises(hexlift.InputError, match="from 0 to 0, not 1"):
        result.sides("cut", 1)


def test_sides_count_rows_that_were_left_out():
    holed = np.vstack([np.full((3, 2), np.nan), CUT[3:]])
    sides = compared(DATA, holed, "Left 3").sides(None, 0)
    assert {HALF[side].mean() for side in sides} == {0, 1}


def test_what_happens_all_over_the_page_is_said_once():
    rng = np.random.default_rng(0)
    centers = np.argwhere(np.ones((6, 5)))[rng.integers(30, size=3000)]
    within = rng.uniform(-1, 1, (3000, 2))
    result = hexlift.compare(np.c_[4 * centers + within, rng.normal(0, 0.01, 3000)], 30 * centers + within)
    assert result.table["misleading_gaps"].item() == 29
    (finding,) = result.findings[result.best].itertuples()
    assert finding.sentence.startswith("The plot has 29 exaggerated gaps") and np.isnan(finding.x_a)


def test_a_whole_ring_beats_a_sharper_one_that_is_broken():
    data, angle, across = noisy_ring()
    whole = data[:, :2] + np.random.default_rng(1).normal(0, 0.035, (len(data), 2))
    broken = across[:, None] * np.c_[np.cos(0.96 * angle), np.sin(0.96 * angle)]
    table = hexlift.compare(data, {"broken": broken, "whole": whole}).table
    assert table["tears"].to_dict() == {"whole": 0, "broken": 1}
    assert (table.index[0], table["score"].idxmax()) == ("whole", "broken")
    # Of all pairs of points on a circle, a quarter are nearest by way of any one place.
    assert table.loc["broken", "broken"] == pytest.approx(0.25, abs=0.08)
    quick = hexlift.compare(data, {"broken": broken, "whole": whole}, diagnose=False).table
    pd.testing.assert_series_equal(quick["fidelity"], table["fidelity"], check_like=True)


def test_a_band_is_torn_though_other_rows_fill_the_break():
    rng = np.random.default_rng(0)
    along, across = rng.uniform(0, 12, 4000), rng.random(4000)
    data = np.c_[along, across, rng.normal(0, 0.03, (4000, 4))] @ np.linalg.qr(rng.normal(size=(6, 6)))[0]
    # Three thirds, stacked with no white between them, and the last between the first two.
    layout = np.c_[along % 4, across + np.array([0, 2, 1])[(along // 4).astype(int)]]
    result = hexlift.compare(data, layout)
    assert np.abs(along[result.rows()["torn"]] - 4).min() < 0.1


@pytest.mark.parametrize(
    ("depth", "opening", "is_torn"), [(0.35, 0.07, False), (1, 0.07, True), (0.35, 0.4, True)]
)
def test_a_small_hole_in_a_sheet_is_no_tear_but_a_cut_or_a_wide_slit_is(depth, opening, is_torn):
    rng = np.random.default_rng(0)
    sheet = rng.uniform(0, 1, (3000, 2))
    data, (x, y) = np.c_[sheet * [3, 1], rng.normal(0, 0.015, (3000, 6))], sheet.T
    pushed = y + opening * (x < depth) * np.sign(y - 0.5) * (0.5 - abs(y - 0.5))
    assert (hexlift.compare(data, np.c_[x, pushed]).table["tears"].item() > 0) == is_torn


def test_a_tear_of_two_bundles_is_weighed_at_the_larger_and_not_at_a_stray_link_in_its_middle():
    along = np.r_[0.2, np.zeros(40), np.full(38, 0.4)]
    ends = np.array([[(each, 0), (each, 0.4)] for each in along])
    densest, beside = _densest_link(ends)
    assert (along[densest], beside) == (0, 40)


def test_two_discs_that_only_just_touch_on_the_page_are_a_seam():
    data, honest, piece = toy_shapes.make("three discs", 500, 0.01, np.random.default_rng([0, 500, 1, 11]))
    result = hexlift.compare(data, {"touching": honest - np.outer(piece == 1, [2, 0]), "honest": honest})
    assert result.overlaps["touching"]["kind"].tolist() == ["seam"]
    assert result.overlaps["honest"].empty


def test_told_apart_is_the_auc_of_the_scores_and_is_given_for_each_pair_of_labels():
    rng = np.random.default_rng(0)
    label = np.arange(1800) % 3
    data = rng.normal(size=(1800, 8)) + np.outer(np.array([0, 2, 30])[label], np.full(8, 8**-0.5))
    found = hexlift.separation(data, label == 0, label == 1)
    assert found.told_apart == pytest.approx(
        roc_auc_score(found.scores["group"] == "b", found.scores["score"])
    )
    assert (found.verdict, found.told_apart) == (
        "continuous",
        pytest.approx(0.921, abs=0.02),
    )  # Phi(2 / sqrt 2).
    pairs = hexlift.groups(data, data[:, :2], color=label)
    assert pairs["separation"].tolist() == ["continuous", "apart", "apart"]
    assert pairs["told_apart"].tolist() == pytest.approx([found.told_apart, 1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("value", [999, -1e30])
@pytest.mark.parametrize("sampled", [900, 300])
def test_a_wild_row_is_named_and_changes_nothing(value, sampled, monkeypatch):
    monkeypatch.setattr("hexlift.diagnose.analysis._SUBSAMPLE_ROWS", sampled)
    layouts, wild = {"cut": CUT, "whole": LAYOUT}, DATA.copy()
    wild[137, 2] = value
    result, clean = (
        compared(wild, layouts, r"outlier in row 138 holds \d+% of the variance \(its x3"),
        hexlift.compare(DATA, layouts),
    )
    assert len(result.warnings) == 1
    np.testing.assert_allclose(result.table["fidelity"], clean.table["fidelity"], atol=0.005)
    assert result.table["tears"].equals(clean.table["tears"])
    with pytest.warns(hexlift.HexliftWarning, match="outlier in row 138"):
        assert hexlift.score(wild, LAYOUT) == result.table.loc["whole", "score"]


def test_copies_count_once_and_their_island_is_named():
    data, layout = (
        np.vstack([DATA, np.zeros((200, 5))]),
        np.random.default_rng(0).normal([20, 20], 0.5, (1100, 2)),
    )
    layout[:900] = LAYOUT
    result = compared(data, {"umap": layout}, "200 of the 1,100 points are identical.*one island in umap")
    assert result.findings["umap"].empty
    with pytest.raises(hexlift.InputError, match="fewer than 5 distinct rows"):
        hexlift.separation(data, np.arange(300), np.arange(900, 1100))


def test_the_steps_of_whole_numbers_are_no_borders():
    answers = np.random.default_rng(0).integers(1, 7, (1000, 3))
    high = answers[:, 0] > 3
    for options in ({}, {"standardize": True}):
        assert hexlift.separation(answers, high, ~high, **options).verdict == "continuous"
    assert hexlift.separation(answers + np.outer(high, [4, 0, 0]), high, ~high).verdict == "apart"


def test_flung_points_are_named_and_decide_nothing():
    flung = LAYOUT.copy()
    flung[:20] = np.random.default_rng(0).normal(0, 1e4, (20, 2))
    result = compared(DATA, {"flung": flung, "plain": LAYOUT}, "flung has 20 outliers.*rows 1, 2")
    assert np.ptp(result.table["fidelity"]) < 0.002
    assert result.findings["flung"].empty


@pytest.mark.parametrize("degrees", [False, True])
def test_angles_on_a_sphere_wrap_round(degrees):
    points = np.random.default_rng(0).normal(size=(800, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    polar, around = np.arccos(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])
    angles = np.degrees(np.c_[around, np.pi / 2 - polar]) if degrees else np.c_[polar, around]
    result = compared(
        points, {"angles": angles, "other units": 3 * angles}, "angles looks like angles.*sphere"
    )
    assert (result.best, len(result.warnings), result.table.loc["angles", "tears"]) == ("angles", 1, 0)
    assert result.table["fidelity"].iloc[0] > 0.98


@pytest.mark.parametrize("column", ["donor", "at random", "topic"])
def test_labels_that_are_not_types_are_not_split_and_name_nothing(column):
    rng = np.random.default_rng(0)
    labels = {
        "donor": np.where(LAYOUT[:, 0] % 9 < 2, "D1", "D2"),  # A real batch effect.
        "at random": rng.choice(["p", "q"], 900),
        "topic": np.where(rng.random(900) < 0.3, -1, np.arange(900) % 3),
    }[column]
    result = hexlift.compare(DATA, {"umap": LAYOUT}, color=pd.Series(labels, name=column))
    assert result.splits["umap"].empty and result.findings["umap"].empty
    names = set(result.gaps["umap"][["name_a", "name_b"]].to_numpy().ravel())
    assert names == ({"0", "1", "2"} if column == "topic" else {"island A", "island B", "island C"})


@pytest.mark.slow
def test_a_layout_of_components_blames_neither_row_order_nor_cosine():
    rng = np.random.default_rng(0)
    logged = np.log1p(realistic.counts_of(2 * np.eye(6)[np.arange(600) % 6], rng, 1500))
    wide = (logged - logged.mean(axis=0)) / (logged.std(axis=0) + 1e-9) + rng.normal(0, 2, logged.shape)
    result = hexlift.compare(wide, hexlift.embed(wide, "tsne", pca=50), diagnose=False)
    options = result.sources["layout"]["options"]
    assert (options["pca"], options["metric"], result.no_verdict) == (50, "euclidean", {})


@pytest.mark.parametrize(
    ("case", "files", "warning"),
    [
        ("one_outlier_row", ["data", "tsne", "umap", "pca"], "row 137 holds 91%.*PC_5 is 999"),
        ("duplicate_island", ["pca", "umap"], "100 of the 600 points are identical.*one island"),
        ("few_distinct_rows", ["data", "same", "jittered"], "400 points have only 34 distinct"),
        ("sphere_angles", ["data", "angles", "tsne"], "looks like angles"),
    ],
)
def test_users_odd_data(shared, case, files, warning):
    data, *layouts = (shared / "cases" / case / f"{name}.csv" for name in files)
    result = compared(data, layouts, warning)
    assert (list(result.table.index), len(result.warnings)) == (files[1:], 1)
    assert not {"tear", "overlap", "understated gap"} & set(result.findings[result.best]["kind"])
