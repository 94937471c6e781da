"""Differences between conditions, with samples as the evidence, on effects that were planted."""

import json
import re

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import statsmodels.formula.api as smf
from scipy import stats
from support import command, command_json

import hexlift
from hexlift.diagnose.conditions.testing import Contrast, p_values, p_values_by_size

KINDS = np.array(["T", "B", "NK", "Mono"])
SEATS = np.array([[0, 0], [20, 0], [0, 24], [24, 26]])
SIX_EACH = ["mock"] * 6 + ["infected"] * 6
QUICK = {"queries": 10}


def study(levels, *, growth=0.0, shift=0.0, donors=None, cells=120, seed=0, **facts):
    """A sample for each level. Mono grows by a factor of e**growth, and T moves where no plot shows it."""
    rng = np.random.default_rng(seed)
    donors = np.arange(len(levels)) if donors is None else np.asarray(donors)
    odds = rng.normal(0, 0.25, (donors.max() + 1, 4))
    offsets = rng.normal(0, 0.15, (donors.max() + 1, 6))
    rows, tables = [], []
    for at, (level, donor) in enumerate(zip(levels, donors, strict=True)):
        dose = level == "infected" if isinstance(level, str) else level
        shares = np.exp(odds[donor] + np.array([0, 0, 0, growth * dose - 0.7]))
        kind = rng.choice(4, cells, p=shares / shares.sum())
        own = np.c_[SEATS[kind] + 2 * rng.normal(size=(cells, 2)), 0.4 * rng.normal(size=(cells, 4))]
        own[:, 5] += shift * dose * (kind == 0)
        rows.append(own + offsets[donor])
        about = {name: each[at] for name, each in facts.items()}
        tables.append(
            pd.DataFrame({"cell_type": KINDS[kind], "sample": f"s{at}", "condition": level, **about})
        )
    X = np.vstack(rows)
    obs = pd.concat(tables, ignore_index=True).rename(index=str)
    return anndata.AnnData(obs=obs, obsm={"X_pca": X, "X_umap": X[:, :2].copy()})


def ask(cells, *condition, **options):
    return hexlift.conditions(cells, "X_umap", *condition, use_rep="X_pca", n_pcs=6, **options)


def compare(cells, **options):
    return hexlift.compare(cells, **{"use_rep": "X_pca", "n_pcs": 6} | QUICK | options)


def replicated(table, question):
    return set(table.query("question == @question and verdict == 'replicated'")["group"])


def shares_of(cells, *columns):
    shares = pd.crosstab(cells.obs["sample"], cells.obs["cell_type"], normalize="index")
    return shares.join(cells.obs.groupby("sample")[list(columns)].first())


@pytest.mark.parametrize(
    ("levels", "facts", "terms"),
    [
        (SIX_EACH, {}, ""),
        (SIX_EACH, {"batch": list("aaaabbaabbbb")}, "+ batch"),
        (["mock"] * 5 + ["infected"] * 5, {"donor": list("vwxyz") * 2}, "+ donor"),
        ([0.0, 0.0, 0.5, 0.5, 1.5, 1.5], {}, ""),
    ],
)
def test_p_values_and_effects_are_those_of_a_linear_model(levels, facts, terms):
    cells = study(levels, growth=0.4, **facts)
    table = ask(cells).query("question == 'abundance'").set_index("group")
    samples = shares_of(cells, "condition", *facts)
    samples["x"] = samples["condition"].map(
        lambda each: float(each == "infected" if each in SIX_EACH else each)
    )
    for kind in KINDS:
        fit = smf.ols(f"y ~ x {terms}", samples.assign(y=np.arcsin(np.sqrt(samples[kind])))).fit()
        p = fit.pvalues["x"]
        assert table.loc[kind, "p_unadjusted"] == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 5000) + 4e-4)
        assert table.loc[kind, "effect"] == pytest.approx(
            smf.ols(f"{kind} ~ x {terms}", samples).fit().params["x"]
        )
    assert (table["p_value"] >= table["p_unadjusted"]).all()


def test_with_many_samples_p_values_are_those_of_every_permutation():
    cells = study(["mock"] * 7 + ["infected"] * 7, growth=0.4)
    table = ask(cells).query("question == 'abundance'").set_index("group")
    samples = shares_of(cells, "condition")
    for kind in KINDS:
        sides = [np.arcsin(np.sqrt(each[kind].to_numpy())) for _, each in samples.groupby("condition")]
        p = stats.permutation_test(sides, lambda a, b: a.mean() - b.mean(), n_resamples=np.inf).pvalue
        assert table.loc[kind, "p_unadjusted"] == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 5000) + 4e-4)


@pytest.mark.parametrize(
    ("count", "blocks", "test"), [(6, 1, "rotation"), (10, 5, "rotation"), (24, 2, "permutation")]
)
def test_adjusted_p_values_are_uniform_under_the_null(count, blocks, test):
    rng = np.random.default_rng(0)
    block = np.eye(blocks)[np.arange(count) % blocks]
    found = []
    for _ in range(400):
        contrast = Contrast(1.0 * (np.arange(count) >= count / 2), block, rng.normal(size=(399, count)))
        values = block @ rng.normal(0, 5, (blocks, 6)) + rng.normal(size=(count, 6)) @ rng.normal(size=(6, 6))
        shares = p_values_by_size(np.abs(contrast.correlations(values)).T)[0].min()
        states = p_values([contrast.explained(each) for each in np.split(values, 3, axis=1)])[0].min()
        found.append((shares, states))
    assert contrast.test == test
    assert all(stats.kstest(each, "uniform").pvalue > 0.01 for each in np.transpose(found))


@pytest.fixture(scope="module")
def infected():
    return study(SIX_EACH, growth=1.5, shift=1.0, batch=list("ab") * 6)


@pytest.fixture(scope="module")
def result(infected):
    return compare(infected)


def test_each_effect_is_found_in_its_own_question(infected, result):
    table = result.conditions["X_umap"]
    pd.testing.assert_frame_equal(table, ask(infected))
    assert replicated(table, "state") == {"T"} and replicated(table, "region") == {"all"}
    (grown,) = table.query("question == 'abundance' and effect > 0").itertuples()
    assert (grown.group, grown.level, grown.against, grown.verdict) == (
        "Mono",
        "infected",
        "mock",
        "replicated",
    )
    means = shares_of(infected, "condition").groupby("condition")["Mono"].mean()
    assert (grown.share, grown.share_against) == pytest.approx((means["infected"], means["mock"]))
    is_marked = (result.rows()["enriched_in"] == "infected").to_numpy()
    is_mono = (infected.obs["cell_type"] == "Mono").to_numpy()
    assert is_mono[is_marked].mean() > 0.9 and is_marked[is_mono].mean() > 0.5


def test_every_output_counts_the_samples(result, here):
    design = "12 samples, 6 mock and 6 infected, in 2 batches"
    assert f"Differences in condition are replicated across {design}." in result.summary()
    assert "replicated across 12 samples" in result.caption()
    assert f"the sample as the unit of evidence ({design})" in result.methods()
    assert "rotation test" in result.methods()
    result.save("it.hexlift")
    opened = hexlift.load("it.hexlift")
    assert json.dumps(opened.to_dict()) == json.dumps(result.to_dict())
    assert opened.rows()["enriched_in"].equals(result.rows()["enriched_in"])


def test_a_colour_is_hidden_only_where_it_is_replicated(result):
    cells = study(SIX_EACH)
    own = np.random.default_rng(3).normal(0, 1.0, (12, 4))
    cells.obsm["X_pca"][:, 2:] += np.repeat(own, 120, axis=0)
    dealt = compare(cells, color="condition")
    assert set(dealt.covariates["X_umap"].query("column == 'condition'")["verdict"]) == {"not replicated"}
    assert "not replicated across 12 samples" in dealt.caption()
    real = result.covariates["X_umap"].query("column == 'condition'").set_index("group")["verdict"]
    assert real["T"] == "hidden" and "hidden" not in set(real[["B", "NK", "Mono"]])

    del cells.obs["sample"]
    alone = compare(cells, color="condition")
    assert "hidden" in set(alone.covariates["X_umap"].query("column == 'condition'")["verdict"])
    assert "describes these cells only" in alone.summary() and "these cells only" in alone.caption()
    assert set(alone.conditions["X_umap"]["verdict"]) == {"not tested"}


@pytest.mark.parametrize(
    ("levels", "facts", "reason"),
    [
        (["mock", "infected"], {}, "too few samples"),
        (["mock", "mock", "infected", "infected"], {}, "too few samples"),
        (["mock"] * 7 + ["infected"], {}, "too few samples"),
        (["mock"] * 3 + ["infected"] * 3, {"donor": list("xyzxyz")}, "too few samples"),
        (SIX_EACH, {"patient": list("xxxxxxyyyyyy")}, "too few samples"),
        (SIX_EACH, {"batch": list("aaabbbcccddd")}, "confounded with batch"),
    ],
)
def test_what_cannot_be_tested_says_why(levels, facts, reason):
    cells = study(levels, growth=2, shift=2, **facts)
    table = ask(cells)
    assert set(table["verdict"]) == {"not tested"} and table["p_value"].isna().all()
    assert table["reason"].str.contains(reason).all()
    colors = hexlift.covariates(cells, "X_umap", "condition", by="cell_type", use_rep="X_pca", n_pcs=6)
    assert not {"shown", "hidden"} & set(colors["verdict"])


def test_sample_and_block_overrule_what_was_found():
    cells = study(SIX_EACH, growth=2, batch=list("aaabbbcccddd"), patient=list("uuvvwwxxyyzz"))
    assert set(ask(cells, block="none")["samples"]) == {6}
    table = ask(cells, block="none", sample="sample")
    assert set(table["samples"]) == {12} and "Mono" in replicated(table, "abundance")
    with pytest.raises(hexlift.InputError, match="sample: there is no column 'patinet'"):
        ask(cells, sample="patinet")
    with pytest.raises(hexlift.InputError, match="cannot be both"):
        ask(cells, "condition", block="condition")
    with pytest.raises(hexlift.InputError, match="has to be labels"):
        ask(cells, sample=cells.obsm["X_pca"][:, 3])


def test_the_samples_of_one_patient_count_once():
    patient = np.repeat(np.arange(6), 4)
    cells = study(["mock"] * 12 + ["infected"] * 12, donors=patient, patient=patient)
    pooled = cells.copy()
    del pooled.obs["sample"]
    pd.testing.assert_frame_equal(ask(cells), ask(pooled))
    assert "6 patients with 24 samples" in compare(cells).summary()


def test_pairs_show_what_the_donors_would_drown():
    donor = np.arange(12) % 6
    cells = study(SIX_EACH, shift=0.8, donors=donor, donor=donor)
    cells.obsm["X_pca"][:, 2:] += np.repeat(
        np.random.default_rng(0).normal(0, 1.5, (6, 4))[donor], 120, axis=0
    )
    assert replicated(ask(cells), "state") == {"T"}
    assert not replicated(ask(cells, block="none"), "state")
    expected = ask(cells)
    del cells.obs["sample"]
    pd.testing.assert_frame_equal(ask(cells), expected)


def test_several_levels_are_set_against_the_control_or_else_the_rest():
    cells = study(["infected"] * 5 + ["mock"] * 5 + ["heated"] * 5, shift=1.5)
    found = ask(cells).query("question == 'state' and verdict == 'replicated'")
    assert found[["level", "against", "group", "samples"]].to_numpy().tolist() == [
        ["infected", "mock", "T", 10]
    ]
    cells.obs["condition"] = cells.obs["condition"].replace("mock", "cooled")
    found = ask(cells).query("question == 'state'").sort_values("p_value")
    assert found.iloc[0][["level", "against", "group"]].tolist() == ["infected", "the rest", "T"]


def test_a_level_of_one_sample_is_no_finding_beside_one_that_is_replicated():
    cells = study(["mock"] * 5 + ["infected"] * 5 + ["heated"], shift=1.5, cells=200)
    cells.obsm["X_pca"][(cells.obs["condition"] == "heated").to_numpy(), 4] += 2
    found = compare(cells)
    verdicts = (
        found.covariates["X_umap"]
        .query("column == 'condition' and group == 'T'")
        .set_index("level")["verdict"]
    )
    assert verdicts.to_dict() == {"heated": "not tested", "infected": "hidden", "mock": "hidden"}
    assert "too few samples to test heated" in found.summary()


def test_replicates_that_share_their_numbers_are_no_pairs():
    cells = study(["mock"] * 3 + ["infected"] * 3, growth=2, replicate=[1, 2, 3] * 2)
    del cells.obs["sample"]
    assert "replicated across 6 samples, 3 mock and 3 infected." in compare(cells).summary()


def test_whole_doses_are_a_trend():
    table = ask(study([0, 0, 1, 1, 2, 2, 3, 3], growth=0.7))
    assert set(table["level"]) == {"high"} and "Mono" in replicated(table, "abundance")


def test_missing_values_and_tiny_samples_are_left_out(infected):
    cells = infected.copy()
    cells.obs.loc[cells.obs["sample"] == "s0", "condition"] = "unknown"
    cells.obs.loc[cells.obs["sample"] == "s1", "sample"] = [None] * 115 + ["s1"] * 5
    table = ask(cells).query("question == 'abundance'")
    kept = ask(infected[~infected.obs["sample"].isin(["s0", "s1"])].copy()).query("question == 'abundance'")
    pd.testing.assert_frame_equal(table, kept)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*of the variance of the data")
def test_sparse_backed_and_dask_data_give_the_same(infected, here):
    import dask.array as da

    X, Y, obs = infected.obsm["X_pca"], infected.obsm["X_umap"], infected.obs
    wide = np.c_[X, np.zeros((len(X), 600))]
    anndata.AnnData(sp.csr_matrix(X), obs, obsm={"X_umap": Y}).write_h5ad("cells.h5ad")
    options = {"metric": "euclidean", "normalize": False, "standardize": False}
    expected = hexlift.conditions(X, Y, metadata=obs.reset_index(drop=True), **options)
    for each in (sp.csr_array(X), da.from_array(X, chunks=(500, -1)), sp.csr_array(wide), X + 1e9):
        found = hexlift.conditions(each, Y, metadata=obs.reset_index(drop=True), **options)
        pd.testing.assert_frame_equal(found, expected, atol=2e-3)
    backed = anndata.read_h5ad("cells.h5ad", backed="r")
    pd.testing.assert_frame_equal(hexlift.conditions(backed, "X_umap", **options), expected, atol=2e-3)


def test_one_donors_island_is_a_patch_and_is_put_down_to_that_donor():
    cells = study(["mock"] * 4 + ["infected"] * 4, cells=200)
    is_odd = ((cells.obs["sample"] == "s7") & (cells.obs["cell_type"] == "B")).to_numpy()
    for key in ("X_pca", "X_umap"):
        cells.obsm[key][is_odd, 0] += 25
    found = compare(cells, color="condition")
    assert found.splits["X_umap"][["label", "explained_by"]].to_numpy().tolist() == [["B", "sample"]]
    assert not found.islands["X_umap"]["name"].str.contains("mock|infected").any()
    assert re.search(r"A patch among B is \d+% infected, but .* from 1 of the 4 samples", found.summary())


@pytest.mark.parametrize("step", [1, -1])
def test_a_treatments_split_is_put_down_to_it_and_not_to_samples_or_old_coordinates(step):
    cells = study(["mock"] * 2 + ["infected"] * 2, cells=250)
    is_moved = ((cells.obs["condition"] == "infected") & (cells.obs["cell_type"] == "B")).to_numpy()
    for key in ("X_pca", "X_umap"):
        cells.obsm[key][is_moved, 0] += 25
    cells.obs[["across", "up"]] = np.sqrt(cells.obsm["X_umap"] + 20)
    cells.obs = cells.obs.iloc[:, ::step]
    found = compare(cells)
    assert found.splits["X_umap"]["explained_by"].tolist() == ["condition"]
    assert not {"across", "up"} & set(found.gaps["X_umap"]["explained_by"])


@pytest.mark.parametrize("donors", [100, 500, 1200])
def test_many_donors_are_tested_as_a_whole(donors):
    rng = np.random.default_rng(0)
    Y, donor = rng.normal(0, 1.5, (6000, 2)), rng.integers(donors, size=6000)
    X = np.c_[Y, 0.3 * (rng.normal(size=(6000, 8)) + rng.normal(size=(donors, 8))[donor])]
    metadata = pd.DataFrame({"donor": donor, "patient": rng.permutation(donor)})
    table = hexlift.covariates(X, Y, metadata, n_pcs=10).query("level == 'every level'")
    assert table[["column", "verdict"]].to_numpy().tolist() == [["donor", "hidden"], ["patient", "absent"]]


def corrected():
    """Centring each sample takes the drug's effect away with the samples' own."""
    donor = np.arange(12) % 6
    cells = study(SIX_EACH, donors=donor, donor=donor)
    X = cells.obsm["X_pca"]
    X[:, 5] += 1.5 * (cells.obs["condition"] == "infected").to_numpy()
    means = pd.DataFrame(X).groupby(cells.obs["sample"].to_numpy()).transform("mean").to_numpy()
    cells.obsm["X_pca_harmony"] = X - means * (np.arange(6) >= 2)
    return cells


def test_a_correction_that_took_the_condition_away_is_named_everywhere():
    found = compare(corrected(), use_rep="X_pca_harmony")
    said = "The correction for sample removed most of the difference in condition"
    assert said in found.summary().split("\n")[1] and said in found.methods()
    assert "replicated across samples before correction" in found.methods()
    assert "removed most of the difference in condition" in found.caption()
    assert not re.search("neither hides nor overstates differences in [^.]*condition", found.methods())
    overall = found.removed["X_umap"].iloc[0]
    assert overall["before"] > 0.95 and overall["after"] < 0.6 and overall["removed"]


def test_the_types_that_do_not_mix_are_named_worst_first():
    cells = study(["mock"] * 8, cells=300)
    is_second = np.random.default_rng(0).random(len(cells)) < 0.5
    is_second[cells.obs["cell_type"] == "Mono"] = True
    cells.obs["batch"] = np.where(is_second, "b2", "b1")
    cells.obsm["X_pca"][:, 4] += (
        is_second * cells.obs["cell_type"].map({"T": 0.7, "NK": 2}).fillna(0).to_numpy()
    )
    found = compare(cells)
    said = (
        r"batch does not mix within NK \(AUC 1.00\) and T \(0.8\d\)\. It largely mixes within B .*all of Mono"
    )
    assert re.search(said, found.summary()) and re.search(said, found.methods())


def test_a_layout_with_no_verdict_gets_none_on_conditions(infected):
    shuffled = np.random.default_rng(0).permutation(infected.obsm["X_umap"])
    cells = anndata.AnnData(obs=infected.obs, obsm={**infected.obsm, "X_tsne": shuffled})
    found = compare(cells)
    assert list(found.no_verdict) == ["X_tsne"] and list(found.conditions) == ["X_umap"]
    assert "enriched_in" not in found.rows("X_tsne")
    with pytest.raises(hexlift.InputError):
        hexlift.plot.conditions(found, layout="X_tsne")


def test_a_layout_of_nothing_but_a_column_overstates_it_and_says_nothing_of_any_other():
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(800, 5)), rng.normal(size=(800, 2))
    metadata = pd.DataFrame({"drawn": Y[:, 0] > 0, "real": X[:, 0] > 0})
    with pytest.warns(hexlift.HexliftWarning, match="unrelated"):
        assert hexlift.covariates(X, Y, metadata)["verdict"].tolist() == ["overstated", "not tested"]
    with pytest.raises(hexlift.InputError, match="no verdict"):
        hexlift.covariates(X, Y, metadata[["real"]])


def test_data_that_is_out_of_order_is_not_blamed_on_the_plot():
    rng = np.random.default_rng(0)
    kind = np.arange(800) % 2
    X = rng.normal(size=(800, 5)) + 8 * kind[:, None]
    with pytest.raises(hexlift.InputError, match="out of order"):
        hexlift.covariates(rng.permutation(X), X[:, :2], pd.DataFrame({"kind": kind.astype(str)}))


@pytest.mark.parametrize("options", [{}, {"color": "tag"}, {"sample": "tag", "block": "who"}])
def test_uns_names_no_sample_under_any_name_of_its_column(options, here):
    cells = study(SIX_EACH, growth=2, who=[f"Secret{each % 6}" for each in range(12)])
    cells.obs["tag"] = "Secret" + cells.obs.pop("sample")
    compare(cells, **options).write_to(cells)
    layout = cells.uns["hexlift"]["layouts"]["X_umap"]
    written = [each.to_csv() if isinstance(each, pd.DataFrame) else each for each in layout.values()]
    assert "Secret" not in " ".join([*written, cells.uns["hexlift"]["summary"]])
    assert "replicated" in set(layout["conditions"]["verdict"])
    cells.write_h5ad("cells.h5ad")


def test_the_figure_has_equal_panels_and_a_dot_for_each_sample(infected, result):
    mock, ill, shares = hexlift.plot.conditions(result).axes
    assert [each.get_title("left") for each in (mock, ill)] == ["mock (6 samples)", "infected (6 samples)"]
    assert len(mock.collections[0].get_offsets()) == len(ill.collections[0].get_offsets()) == 720
    assert any(line.get_path().contains_point(SEATS[3]) for line in ill.lines)
    assert not any(line.get_path().contains_point(SEATS[3]) for line in mock.lines)
    expected = shares_of(infected, "condition").query("condition == 'infected'")[KINDS].to_numpy()
    (dots,) = (each for each in shares.collections if each.get_label() == "infected")
    np.testing.assert_allclose(np.sort(dots.get_offsets()[:, 0]), np.sort(expected.ravel()))
    with pytest.raises(hexlift.InputError, match="'batch' was not tested as a condition"):
        hexlift.plot.conditions(result, "batch")


def test_the_report_has_the_figure_and_counts_the_samples_of_a_selection(view, infected, result):
    report = view(result, controls=False, reduced_motion="reduce")
    panel = report.panel("conditions")
    assert panel.locator("figcaption").all_inner_texts() == ["mock (6 samples)", "infected (6 samples)"]
    assert panel.locator("circle").count() == 12 * 4
    largest = shares_of(infected, "condition")[KINDS].to_numpy().max()
    zero, quarter = (panel.get_by_text(each, exact=True).bounding_box() for each in ("0%", "25%"))
    zero, quarter = (each["x"] + each["width"] / 2 for each in (zero, quarter))
    furthest = max(each.bounding_box()["x"] + 3 for each in panel.locator("circle").all())
    assert (furthest - zero) / (quarter - zero) == pytest.approx(np.sqrt(largest / 0.25), rel=0.02)
    report.root.locator(".hx-key").get_by_role("button", name="Mono").click()
    largest = infected.obs["sample"].iloc[report.selected()].value_counts(normalize=True).max()
    said = report.root.locator(".hx-from-samples").inner_text()
    assert said == f"from 12 of 12 samples; the largest gives {largest:.0%}"


@pytest.mark.slow
def test_the_command_takes_samples_and_blocks(here):
    cells = study(SIX_EACH, growth=2, cage=list("ab") * 6)
    cells.obs["tag"] = cells.obs.pop("sample")
    cells.write_h5ad("cells.h5ad")
    found = command_json("compare", "cells.h5ad", "--sample", "tag", "--block", "cage", "--queries", "10")
    assert "12 samples, 6 mock and 6 infected, in 2 blocks (cage)" in found["summary"]
    assert {each["question"] for each in found["layouts"][0]["conditions"]} == {
        "abundance",
        "state",
        "region",
    }
    assert command("compare", "cells.h5ad", "--sample", "nothing").returncode == 2


def test_the_cases_on_samples(shared):
    folder = shared / "cases"
    found = hexlift.compare(folder / "treatment_called_sample" / "cells.h5ad")
    assert found.splits["X_tsne"].set_index("label")["explained_by"]["CD14+ Monocytes"] == "group_id"
    assert set(found.conditions["X_tsne"]["verdict"]) == {"not tested"}
    found = hexlift.compare(folder / "one_donor_by_condition" / "cells.h5ad", color="condition")
    assert found.splits["X_umap"][["label", "explained_by"]].to_numpy().tolist() == [["Mono", "donor"]]
    assert "100% D6" in found.summary() and "part of control" not in found.summary()
