import json
import pickle
import re

import brute
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness
from support import clusters, sheet, turned

import hexlift
from hexlift.diagnose.measures import distances
from hexlift.engine.matrix import rows


@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 5), (2, 15), (3, 40)])
def test_trustworthiness_and_continuity_match_scikit_learn(seed, k, monkeypatch):
    data, layout = sheet(700, 3 + 7 * seed, seed, noise=0.3)
    monkeypatch.setattr(rows, "BLOCK_ROWS", [10_000, 300][seed % 2])
    found = hexlift.quality(data, layout, k=k)
    assert found.trustworthiness == pytest.approx(trustworthiness(data, layout, n_neighbors=k), abs=1e-9)
    assert found.continuity == pytest.approx(trustworthiness(layout, data, n_neighbors=k), abs=1e-9)
    assert not any(found.errors.values())


@pytest.mark.parametrize("case", ["ties", "offset", "outlier", "tiny"])
def test_ranks_are_exact_on_awkward_data(case):
    data, layout = sheet(600, 9)
    if case == "ties":
        data, layout = np.round(data * 2), np.round(layout * 8)
    elif case == "offset":
        data += 1e9
    elif case == "outlier":
        data[3], layout[5] = 1e7, 1e7
    else:
        data, layout = data * 1e-30, layout * 1e-30
    found = hexlift.quality(data, layout, k=10).rows
    np.testing.assert_allclose(
        found["trustworthiness"], brute.trustworthiness_by_row(data, layout, 10), atol=1e-12
    )
    np.testing.assert_allclose(
        found["continuity"], brute.trustworthiness_by_row(layout, data, 10), atol=1e-12
    )


def test_other_measures_match_their_references():
    from zadu.measures import scale_normalized_stress, trustworthiness_continuity

    data, layout = sheet(120, noise=0.3)
    found = hexlift.quality(data, layout, k=7)
    curve, k = brute.rnx(data, layout), np.arange(1, 119)
    np.testing.assert_allclose(found.rnx["rnx"], curve, atol=1e-12)
    assert found.rnx_area == pytest.approx((curve / k).sum() / (1 / k).sum())
    assert found.recall == pytest.approx((curve[6] * (119 - 7) + 7) / 119)
    np.testing.assert_allclose(found.rows["reliability"], brute.reliability(data, layout), atol=1e-10)
    assert found.distance_correlation == pytest.approx(spearmanr(pdist(data), pdist(layout)).statistic)
    assert found.stress == pytest.approx(*scale_normalized_stress.measure(data, layout).values())
    assert found.continuity == pytest.approx(
        trustworthiness_continuity.measure(data, layout, 7)["continuity"]
    )
    np.testing.assert_allclose(np.sort(found.shepard["data"]), np.sort(pdist(data)))


@pytest.mark.slow
def test_sampled_estimates_cover_the_exact_value_as_often_as_claimed(monkeypatch):
    data, layout = sheet(1200, noise=0.3)
    exact = hexlift.quality(data, layout).table["value"]
    monkeypatch.setattr(distances, "_EXACT_ROWS", 0)
    monkeypatch.setattr(distances, "_PAIRS", 8000)
    runs = [hexlift.quality(data, layout, queries=200, seed=seed) for seed in range(200)]
    misses = pd.DataFrame([(run.table["value"] - exact).abs() / run.table["se"] for run in runs])
    # Three binomial standard deviations either side of 68.3% and 95.4%.
    assert (misses <= 1).mean().between(0.58, 0.79).all(), (misses <= 1).mean()
    assert (misses <= 2).mean().between(0.91, 1).all(), (misses <= 2).mean()
    assert "sample of 200" in runs[0].notes[0]


def test_each_verdict_on_a_gap():
    frame, layout = clusters(1500)
    assert set(hexlift.gaps(frame, layout)["verdict"]) == {"faithful"}
    third = (frame["kind"] == "c").to_numpy()[:, None]
    for drawn, hidden, verdict in ((30, 0, "exaggerated"), (0, 30, "understated")):
        data = frame.assign(hidden=third[:, 0] * (hidden + 0.5))
        gaps = hexlift.gaps(data, layout + third * [0, drawn], color="kind", columns="*")
        with_third = (gaps["name_a"] == "c") | (gaps["name_b"] == "c")
        assert gaps.loc[with_third, "verdict"].tolist() == [verdict]
        assert gaps.loc[~with_third, "verdict"].tolist() == ["faithful"]
    curve = hexlift.datasets.s_curve(2000)
    torn = curve.coordinates + (curve.coordinates[:, :1] > 0) * [4, 0]
    assert hexlift.gaps(curve.data, torn)["verdict"].tolist() == ["false"]
    assert hexlift.gaps(curve.data, curve.coordinates).empty


def test_gaps_ignore_orientation_and_can_see_rare_groups():
    frame, layout = clusters(3000)
    keep = ((frame["kind"] != "c") | (np.arange(3000) < 90)).to_numpy()
    layout[frame["kind"] == "c"] = layout[frame["kind"] == "c"] / 10 + [0, 30]
    frame, layout = frame[keep], layout[keep]
    assert len(hexlift.gaps(frame, layout, min_island=0.02)) == 1
    gaps = hexlift.gaps(frame, layout)
    assert len(gaps) == 2
    moved = hexlift.gaps(frame, turned(layout * [-2, 2], 0.7))
    np.testing.assert_allclose(moved[["drawn", "actual"]], gaps[["drawn", "actual"]], rtol=1e-9)


def test_overlaps_find_layers_and_seams():
    frame, layout = clusters(1500)
    third = (frame["kind"] == "c").to_numpy()[:, None]
    assert hexlift.overlaps(frame, layout).empty
    for shift, kind, height in ((-10, "mixed", 0), (-6, "seam", 2)):
        found = hexlift.overlaps(frame, layout + third * [0, shift], color="kind").iloc[0]
        names = {found[side].removeprefix("part of ") for side in ("name_a", "name_b")}
        assert (found["kind"], names) == (kind, {"a", "c"})
        assert abs(found["y"] - height) < (2.5 if kind == "mixed" else 1)


def test_misplaced_rows_are_the_ones_that_were_moved():
    frame, layout = clusters(1500)
    moved = np.arange(60)
    layout[moved] = layout[np.roll(moved, 1)]
    result = hexlift.compare(frame, {"swapped": layout})
    assert np.flatnonzero(result.rows()["misplaced"]).tolist() == moved.tolist()
    assert "4.0% of the points" in result.summary()
    assert result.findings["swapped"]["kind"].tolist() == ["misplaced"]
    assert set(result.gaps["swapped"]["separation"]) == {"apart"}


def test_a_noisy_sheet_is_not_called_a_pancake():
    rng = np.random.default_rng(0)
    layout = rng.random((3000, 2))
    data = np.c_[layout, rng.normal(0, 0.07, (3000, 30))]
    found = hexlift.flatness(data, layout).iloc[0]
    assert found["fitted"] > found["data"] + 0.3
    assert not found["flattened"]


def test_residuals_say_which_variable_fails_where():
    frame, layout = clusters(900)
    frame.loc[frame["kind"] == "b", "PC_4"] += np.random.default_rng(0).normal(0, 2, 300)
    model = hexlift.fit(frame, layout, color="kind")
    squares = (frame.drop(columns="kind") - model.centers[model.row_bins]) ** 2
    by_label = model.residuals_by("label")
    np.testing.assert_allclose(by_label[squares.columns], np.sqrt(squares.groupby(frame["kind"]).mean()))
    assert by_label[squares.columns].stack().idxmax() == ("b", "PC_4")
    pd.testing.assert_frame_equal(model.residuals_by(frame["kind"].iloc[::-1]), by_label)
    np.testing.assert_allclose(
        model.residuals_by("bin")["rmse"], np.sqrt(squares.sum(axis=1).groupby(model.row_bins).mean())
    )
    np.testing.assert_allclose(model.residuals_by("variable")["rmse"], np.sqrt(squares.mean()))
    assert model.residuals_by("row").index.tolist() == frame.index.tolist()


def test_compare_agrees_with_the_single_functions(compared):
    frame, layout = clusters(900)
    row, alone = compared.table.loc["honest"], hexlift.quality(frame, layout)
    assert row["score"] == hexlift.score(frame, layout)
    assert (row["trustworthiness"], row["continuity"], row["distance_correlation"]) == (
        alone.trustworthiness,
        alone.continuity,
        alone.distance_correlation,
    )
    pd.testing.assert_frame_equal(compared.gaps["honest"], hexlift.gaps(frame, layout, color="kind"))
    assert compared.table["misleading_gaps"].to_dict() == {"honest": 0, "stretched": 1}
    assert json.loads(json.dumps(compared.to_dict(), allow_nan=False))["best"] == "honest"


def test_the_summary_rests_on_the_tables(compared):
    gap = compared.gaps["stretched"].query("verdict == 'exaggerated'").iloc[0]
    summary = compared.summary()
    assert f"honest has the highest fidelity, {compared.table['fidelity'].iloc[0]:.3f}" in summary
    assert f"{gap.name_a} and {gap.name_b} is {gap.drawn / gap.actual:.0f} times too wide" in summary
    assert "step" not in summary
    assert "c" in (gap.name_a, gap.name_b)
    assert not re.search("No layout is good|disagree", summary)


def test_the_summary_says_when_nothing_is_good():
    data = np.random.default_rng(0).normal(size=(500, 20))
    assert "No layout is good" in hexlift.compare(data, {"a": data[:, :2], "b": data[:, 2:4]}).summary()


def test_the_summary_reports_disagreement():
    frame, layout = clusters(900)
    blurred = layout + np.random.default_rng(1).normal(0, 0.6, layout.shape)
    tiles, within = np.divmod(layout + 2, 2)
    dealt = np.random.default_rng(1).permutation(49)[(tiles @ [7, 1]).astype(int)]
    cut_up = 3 * np.column_stack(np.divmod(dealt, 7)) + within
    result = hexlift.compare(frame, {"blurred": blurred, "cut up": cut_up})
    assert result.best == "blurred"
    assert "disagree with the ranking: cut up has higher trustworthiness" in result.summary()


def test_reprs_are_readable_and_escape_names():
    data, layout = sheet()
    result = hexlift.compare(data, {"<b>one</b>": layout})
    for shown in (result, result.models["<b>one</b>"]):
        assert "<b>one</b>" in repr(shown)
        assert "&lt;b&gt;one" in shown._repr_html_()
        assert "<b>one" not in shown._repr_html_()
    assert "trustworthiness" in repr(result.quality["<b>one</b>"])


def test_no_all_clear_where_nothing_could_be_measured():
    data = np.random.default_rng(0).random((2000, 2))
    result = hexlift.compare(data, {"piles": np.floor(data * 4), "whole": data})
    assert result.table["misleading_gaps"].isna().to_dict() == {"whole": False, "piles": True}
    assert "the widths of gaps were not tested" in result.methods("piles")
    assert result.readings["piles"]["verdict"]["islands"] == "unsafe"
    assert "were not tested in whole" in hexlift.compare(data, {"whole": data}, diagnose=False).summary()
    assert "one island, so there is no gap to test" in result.summary()


@pytest.mark.parametrize("kind", ["skewed", "discrete"])
def test_a_layout_that_is_the_data_has_no_faults(kind):
    rng = np.random.default_rng(0)
    data = (
        rng.lognormal(sigma=2, size=(2000, 2)) if kind == "skewed" else rng.integers(14, size=(2000, 2)) * 1.0
    )
    with pytest.warns(hexlift.HexliftWarning, match="outliers|distinct values"):
        result = hexlift.compare(data, data.copy(), columns="*")
    row = result.table.iloc[0]
    assert result.findings[result.best].empty
    assert (row["misleading_gaps"], row["overlaps"]) == (0, 0)
    assert row["misplaced"] < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.05, 0.1, 0.2])
def test_noise_neither_excuses_a_tear_nor_condemns_a_real_gap(noise):
    rng = np.random.default_rng(0)
    whole, extra = rng.random((3000, 2)) * [2, 1], rng.normal(0, noise, (3000, 50))
    torn = whole + (whole[:, :1] > 1) * [1, 0]
    assert hexlift.gaps(np.c_[whole, extra], torn)["verdict"].tolist() == ["false"]
    assert hexlift.gaps(np.c_[torn, extra], torn)["verdict"].tolist() == ["faithful"]


def test_labels_given_later_are_paired_by_their_index():
    frame, layout = clusters()
    frame = frame.reset_index(drop=True)
    model = hexlift.fit(frame, layout, color="kind")
    pd.testing.assert_frame_equal(
        model.residuals_by(frame["kind"].sample(frac=1, random_state=0)), model.residuals_by("label")
    )


def test_a_pickled_comparison_keeps_its_rows(compared):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(compared)).rows(), compared.rows())


def test_a_gap_is_false_only_where_rows_meet_across_it():
    digits = load_digits()
    zero, layout = digits.target == 0, np.random.default_rng(0).uniform(-0.5, 0.5, (1797, 2))
    for group, side, shift in ((zero, 3, 30), (~zero, 9, 0)):
        # Like rows together, but in no order beyond that: a crumpled sheet, whose steps are long.
        cell = KMeans(side**2, n_init=1, random_state=0).fit_predict(digits.data[group])
        layout[group] += np.column_stack(np.divmod(cell, side)) + shift
    gap = hexlift.gaps(digits.data, layout).iloc[0]
    assert gap["actual"] < 1.5  # By steps alone, the zeros would not be a group of their own.
    assert gap["verdict"] == "exaggerated"
