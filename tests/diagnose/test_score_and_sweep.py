import brute
import numpy as np
import pandas as pd
import pytest
from support import clusters, sheet, turned

import hexlift
from hexlift.diagnose.embedding import frame_of
from hexlift.diagnose.measures import sweep
from hexlift.engine.matrix import rows, wrapping


@pytest.mark.parametrize("n", [200, 1500])
def test_score_matches_brute_force(n):
    data, layout = sheet(n, noise=0.2)
    ours = np.mean([hexlift.score(data, layout, seed=seed) for seed in range(8)])
    assert ours == pytest.approx(
        np.mean([brute.score(data, layout, np.random.default_rng(seed)) for seed in range(8)]), abs=0.003
    )


@pytest.mark.parametrize("seed", range(6))
def test_score_invariances(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    data, layout = sheet(1200, seed=seed)
    expected = hexlift.score(data, layout)
    order = rng.permutation(1200)
    # Turning a layout moves its coordinate-wise median, so this one invariance is not exact.
    assert hexlift.score(data, turned(layout, rng.uniform(0, 7))) == pytest.approx(expected, abs=0.001)
    moved = layout * [1, -1] * 10.0 ** rng.integers(-8, 8)
    assert hexlift.score(data, moved + moved.std() * 100) == pytest.approx(expected, abs=1e-9)
    assert hexlift.score(data[order] * 1e5, layout[order]) == pytest.approx(expected, abs=1e-9)
    assert hexlift.score(data, np.vstack([[1e12, -1e6], layout[1:]])) == pytest.approx(expected, abs=0.005)
    with pytest.warns(hexlift.HexliftWarning, match="out of order"):
        assert abs(hexlift.score(data, layout[order])) < 0.03
    monkeypatch.setattr(rows, "BLOCK_ROWS", 101)
    assert hexlift.score(data, layout) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("rounding", [12, 0])
def test_the_frame_is_exact_where_rows_are_not_all_sorted(rounding):
    layout = np.random.default_rng(0).standard_t(3, (150_000, 2)).round(rounding)
    radius = np.square(layout - np.median(layout, axis=0)).sum(axis=1)
    core = layout[radius <= np.sort(radius)[148_499]]
    frame = frame_of(wrapping.as_rows(layout))
    np.testing.assert_allclose(
        [*frame.center, frame.radius], [*core.mean(axis=0), np.sqrt(core.var(axis=0).sum())], atol=1e-12
    )


@pytest.mark.slow
def test_the_standard_error_matches_the_spread_over_samples():
    data, layout = sheet(60_000, noise=0.3)
    tables = [hexlift.compare(data[i::60], layout[i::60], seed=i, diagnose=False).table for i in range(60)]
    scores = pd.concat(tables)
    assert scores["score_se"].mean() == pytest.approx(scores["score"].std(), rel=0.25)
    assert scores["fidelity_se"].mean() == pytest.approx(scores["fidelity"].std(), rel=0.3)


def test_ties():
    data, layout = sheet(800)
    blurred = layout + np.random.default_rng(0).normal(0, 0.08, layout.shape)
    result = hexlift.compare(
        data, {"blurred": blurred, "a": layout, "turned": turned(layout, 1) * 3}, diagnose=False
    )
    assert {result.best, *result.tied} == {"a", "turned"}
    assert result.table["tied_with_best"].tolist() == [True, True, False]
    assert "tied with" in result.summary()


def test_default_sweep():
    data, layout = sheet(600)
    table = hexlift.sweep(data, layout)
    r2 = np.ptp(layout[:, 1]) / np.ptp(layout[:, 0])
    assert table["b1"].tolist() == list(range(5, int(np.sqrt(600 / r2)) + 1))
    np.testing.assert_allclose(table["mean_count"] * table["m"], 600)
    np.testing.assert_allclose(table["occupied"], table["m"] / table["b1"] / table["b2"])
    density = 600 / (table["a1"] ** 2 * np.sqrt(3) / 2 * table["b1"] * table["b2"])
    np.testing.assert_allclose(table["relative_density"], density / density.iloc[-1])
    assert 7 <= table.loc[table["suggested"], "b1"].item() == table.attrs["suggested_bins"] <= 18
    long = hexlift.sweep(*sheet(6000))["b1"]
    assert len(long) <= 40
    assert (long.iloc[0], long.iloc[-1]) == (5, 94)


def test_sweep_over_cuts_and_origins():
    data, layout = sheet(600)
    table = hexlift.sweep(data, layout, bins=9, min_count=[1, 8, 600], origin=[(-0.1, -0.1), (-0.03, 0)])
    assert len(table) == 6
    for row in table.itertuples():
        if row.min_count == 600:
            assert row.m == 0
            assert np.isnan(row.rmse)
        else:
            model = hexlift.fit(data, layout, bins=9, min_count=row.min_count, origin=(row.s1, row.s2))
            counts = model.bins["count"]
            assert (row.rmse, row.max_count, row.sd_count) == pytest.approx(
                (model.rmse, counts.max(), counts.std(ddof=0))
            )


def test_a_sampled_sweep_says_so_and_carries_its_error(monkeypatch):
    data, layout = sheet(8000)
    exact = hexlift.sweep(data, layout, bins=[20]).iloc[0]
    monkeypatch.setattr(sweep, "_EXACT_SEARCH", 1)
    monkeypatch.setattr(sweep, "_SAMPLED_SEARCH", 1)
    runs = pd.concat([hexlift.sweep(data, layout, bins=[20], seed=seed) for seed in range(60)])
    assert set(runs["nearest_rows"]) == {1000}
    np.testing.assert_allclose(runs["rmse"], exact["rmse"], rtol=1e-12)
    for name in ("nearest_rmse", "nearest_abs_error"):
        assert ((runs[name] - exact[name]).abs() <= 2 * runs[f"{name}_se"]).mean() >= 0.85
    assert hexlift.sweep(data, layout, bins=[20], exact=True)["nearest_rmse"].item() == exact["nearest_rmse"]


def test_the_reports_curve_is_the_sweep(compared):
    frame, layout = clusters(900)
    curve = compared.curves["honest"]
    np.testing.assert_allclose(
        curve["rmse"], hexlift.sweep(frame, layout, bins=curve["b1"])["rmse"], rtol=1e-9
    )
