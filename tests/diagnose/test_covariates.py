"""Colours, each layout's own data and the integration check, on effects that were planted."""

import json
import re

import anndata
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.stats import norm
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from support import command_json

import hexlift
from hexlift.diagnose.covariates.learners import aucs_of

mpl.use("agg")
RNG = np.random.default_rng(0)
TYPES = np.repeat(["T", "B", "NK"], [500, 400, 300])
N = len(TYPES)
SEATS = np.array([[0, 0], [24, 0], [0, 30]])[pd.factorize(TYPES)[0]]
Y = SEATS + 2 * RNG.normal(size=(N, 2))
HALF = RNG.random(N) < 0.5
BATCH = np.where(HALF, "b2", "b1")
CLEAN = np.c_[Y, 0.4 * RNG.normal(size=(N, 6))]
X = CLEAN + np.outer(HALF & (TYPES == "T"), 0.8 * np.eye(8)[7])  # Two standard deviations, in T alone.


def verdicts(table):
    return dict(zip(table["group"], table["verdict"], strict=True))


def test_the_learners_match_scikit_learns_leave_one_out():
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(90, 5))
    targets = np.c_[rows[:, 0] + rng.normal(size=90) > 0, np.abs(rows[:, 1]) > 0.8]
    models = Ridge(rows.var(axis=0).sum()), KNeighborsRegressor(10), KNeighborsRegressor(45)
    predicted = [cross_val_predict(each, rows, 1.0 * targets, cv=LeaveOneOut()).round(9) for each in models]
    expected = np.max([roc_auc_score(targets, each, average=None) for each in predicted], axis=0)
    np.testing.assert_allclose(aucs_of(rows, targets), expected, atol=2e-3)


def test_a_hidden_batch_is_found_in_its_type_alone():
    table = hexlift.covariates(X, Y, pd.DataFrame({"batch": BATCH}), by=TYPES).set_index("group")
    assert table["verdict"].drop("all").to_dict() == {"B": "absent", "NK": "absent", "T": "hidden"}
    assert table.loc["T", "in_data"] == pytest.approx(norm.cdf(2 / np.sqrt(2)), abs=0.04)
    assert table["rows"].to_dict() == {"all": N, "B": 400, "NK": 300, "T": 500}


def test_what_is_shown_and_what_is_overstated():
    supervised = Y + np.outer(HALF & (TYPES == "B"), [9, 0])
    table = hexlift.covariates(CLEAN, supervised, {"batch": BATCH, "height": Y[:, 1]}, by=TYPES)
    assert verdicts(table.query("column == 'batch'"))["B"] == "overstated"
    assert set(table.query("column == 'height'")["verdict"]) == {"shown"}


def test_a_verdict_depends_neither_on_other_columns_nor_on_units():
    alone = hexlift.covariates(X, Y, pd.Series(BATCH, name="batch"), by=TYPES)
    others = pd.DataFrame({"depth": np.where(HALF, np.nan, Y[:, 0]), "batch": BATCH})
    among = hexlift.covariates(1e6 * X + 1e9, Y / 1e4, others, by=TYPES).query("column == 'batch'")
    pd.testing.assert_frame_equal(among.reset_index(drop=True), alone, atol=2e-3)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.full(N, "one"), "one value"),
        ([f"clone{at}" for at in range(N)], "too many levels"),
        (np.full(N, np.nan), "missing"),
        (np.where(np.arange(N) < 8, Y[:, 0], np.nan), "missing"),
        (np.where(np.arange(N) < 3, "rare", "usual"), "too few"),
    ],
)
def test_what_cannot_be_tested_says_why(values, reason):
    (row,) = hexlift.covariates(X, Y, pd.DataFrame({"odd": values})).itertuples()
    assert row.verdict == "not tested" and reason in row.reason and np.isnan(row.in_data)


def test_a_column_of_the_data_does_not_predict_itself():
    frame = pd.DataFrame(CLEAN).add_prefix("PC").assign(depth=np.random.default_rng(1).normal(0, 9, N))
    assert hexlift.covariates(frame, Y, "depth")["verdict"].tolist() == ["absent"]


@pytest.fixture(scope="module")
def result():
    return hexlift.compare(
        X, {"umap": Y}, metadata=pd.DataFrame({"cell_type": TYPES, "batch": BATCH, "size": Y[:, 0]})
    )


def test_a_comparison_leads_with_what_is_hidden_in_every_output(result, here):
    table = result.covariates["umap"]
    assert set(table["column"]) == {"batch", "cell_type"}
    direct = hexlift.covariates(X, Y, {"batch": BATCH}, by=TYPES)
    pd.testing.assert_frame_equal(table.query("column == 'batch'"), direct)
    auc = f"(AUC {direct.set_index('group')['in_data']['T']:.2f})"
    conclusion, _, rest = repr(result).partition("What may")
    assert "hides differences in batch" in " ".join(conclusion.split())
    for text in (result.summary(), f"What may{rest}", result.to_dict()["summary"]):
        assert re.match(r"What may.*\n- The plot hides differences in batch .*within T\.", text)
        assert auc in " ".join(text.split())
    assert all("understates differences in batch" in each for each in (result.caption(), result.methods()))
    result.save("it.hexlift")
    pd.testing.assert_frame_equal(hexlift.load("it.hexlift").covariates["umap"], table)


def test_the_chart_has_each_types_two_aucs(result):
    ax, table = hexlift.plot.covariates(result), result.covariates["umap"].query("column == 'batch'")
    drawn = {each.get_label(): each.get_xdata().tolist() for each in ax.lines}
    assert drawn == {"in the data": table["in_data"].tolist(), "in the plot": table["in_layout"].tolist()}
    assert [each.get_text() for each in ax.get_yticklabels()] == ["All", "B", "NK", "T"]
    with pytest.raises(hexlift.InputError, match="'size' was not tested"):
        hexlift.plot.covariates(result, "size")


@pytest.mark.parametrize("size", [12, 25])
def test_a_type_that_is_plotted_inside_another_spoils_mixing(size):
    data, labels = CLEAN.copy(), TYPES.astype(object)
    inner = np.flatnonzero(np.linalg.norm(Y, axis=1) < 3)[:size]
    labels[inner] = "rare"
    assert hexlift.compare(data, Y, color=labels).readings["layout"]["verdict"]["mixing"] == "safe"
    data[inner, 5] += 9
    found = hexlift.compare(data, Y, color=labels)
    mixing = found.readings["layout"].loc["mixing"]
    assert mixing["verdict"] != "safe" and "rare inside T" in mixing["sentence"]
    assert found.table["fidelity"].equals(hexlift.compare(data, Y).table["fidelity"])


@pytest.mark.parametrize("copies", [1, 18])
def test_stray_labels_are_marked_and_the_plot_is_not_blamed(copies):
    rng = np.random.default_rng(1)
    layout = np.tile(SEATS, (copies, 1)) + 2 * rng.normal(size=(N * copies, 2))
    labels = np.tile(TYPES, copies)
    strays = rng.choice(np.flatnonzero(labels == "T"), 15 * copies, replace=False)
    labels[strays] = "B"
    found = hexlift.compare(
        np.c_[layout, 0.4 * rng.normal(size=layout.shape)], layout, color=labels, queries=10
    )
    rows = found.rows()
    assert set(np.flatnonzero(rows["stray_label"])) == set(strays)
    assert set(rows["neighbors_label"].dropna()) == {"T"}
    assert ("15 points carry" if copies == 1 else "about 1% of the points carry") in found.summary()
    assert found.findings[found.best].empty


def genes():
    """Of 240: a hundred follow the plot, twenty a programme that it never saw, and the rest are rare noise."""
    rng = np.random.default_rng(2)
    rates = np.c_[np.exp(((Y - Y.mean(axis=0)) / Y.std(axis=0)) @ rng.normal(0, 0.7, (2, 100)))]
    rates = np.c_[rates, np.exp(1.2 * rng.normal(size=(N, 1))) * np.ones(20), np.full((N, 120), 0.1)]
    logged = np.log1p(rng.poisson(rates)).astype(np.float32)
    scaled = (logged - logged.mean(axis=0)) / logged.std(axis=0)
    obsm = {"X_pca": PCA(50, random_state=0).fit_transform(scaled), "X_umap": Y}
    cells = anndata.AnnData(
        sp.csr_matrix(logged), pd.DataFrame({"cell_type": TYPES}).rename(index=str), obsm=obsm
    )
    cells.var_names = [f"G{at}" for at in range(240)]
    return cells


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*clearly better")
def test_a_hidden_programme_is_listed_and_noise_does_not_predict_itself(here):
    cells, programme = genes(), {f"G{at}" for at in range(100, 120)}
    noise = hexlift.covariates(cells, "X_umap", list(cells.var_names[120:]))
    assert len(noise) == 120 and "hidden" not in set(noise["verdict"])
    found = hexlift.compare(cells, color="G100", queries=10)
    assert "The plot hides differences in G100" in found.summary().split("\n")[1]
    listed = found.hidden_genes["X_umap"]
    assert set(listed.query("group == 'all'")["column"]) == programme
    assert set(listed["column"]) == programme and set(listed["group"]) == {"all", "T", "B", "NK"}
    found.save("it.hexlift")
    pd.testing.assert_frame_equal(hexlift.load("it.hexlift").hidden_genes["X_umap"], listed)


@pytest.mark.slow
def test_genes_are_the_same_dense_backed_or_in_dask(here):
    import dask.array as da

    cells = genes()
    expected = hexlift.covariates(cells, "umap", ["G3", "g100"], by="cell_type")
    assert verdicts(expected.query("column == 'G100'")) == dict.fromkeys(["all", "B", "NK", "T"], "hidden")
    cells.write_h5ad("cells.h5ad")
    whole, lazy = cells.copy(), cells.copy()
    whole.X, lazy.X = cells.X.toarray(), da.from_array(cells.X.toarray(), chunks=(500, -1))
    for each in (whole, lazy, anndata.read_h5ad("cells.h5ad", backed="r"), "cells.h5ad"):
        pd.testing.assert_frame_equal(
            hexlift.covariates(each, "umap", ["G3", "g100"], by="cell_type"), expected, atol=1e-3
        )
    with pytest.raises(
        hexlift.InputError, match=r"no column or gene 'cell_typ'\. The nearest names are cell_type"
    ):
        hexlift.covariates(cells, "umap", ["cell_typ"])


def integrated(recorded=False, after="X_pca_harmony", batch="batch"):
    """NK is in one batch, and a fourth type in the other. The correction has put that on top of NK."""
    types = np.where((TYPES == "NK") & HALF, "Neuron", TYPES)
    shift = np.outer(HALF, [8, 0]) + np.outer(types == "Neuron", [30, 0])
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8)))[0]
    obsm = {"X_pca": (X + np.pad(shift, ((0, 0), (0, 6)))) @ turn, after: X @ turn}
    obsm["X_umap_before"] = Y + shift + 1.5 * np.sin((Y + shift) / 2) + 4 * np.sin((Y + shift) / 9)
    obsm["X_umap"] = Y + 1.5 * np.sin(Y / 2) + 4 * np.sin(Y / 9)
    obs = pd.DataFrame({"cell_type": types, batch: BATCH, "donor": np.arange(N) % 3}).rename(index=str)
    uns = {"neighbors": {"params": {"method": "umap", "use_rep": after}}} if recorded else {}
    return anndata.AnnData(obs=obs, obsm=obsm, uns=uns)


OWN = {"X_umap": "X_pca_harmony", "X_umap_before": "X_pca"}


@pytest.fixture(scope="module")
def both():
    return hexlift.compare(
        integrated(), use_rep={"umap": "pca_harmony", "X_umap_before": "X_pca"}, queries=10
    )


def test_each_layout_is_judged_as_if_it_were_alone_with_its_own_data(both, here):
    assert both.table["judged_against"].to_dict() == OWN and both.table["rank"].tolist() == [1, 1]
    assert {each["name"]: each["judged_against"] for each in both.to_dict()["layouts"]} == OWN
    both.save("it.hexlift")
    opened = hexlift.load("it.hexlift")
    assert json.dumps(opened.to_dict()) == json.dumps(both.to_dict())
    for name, matrix in OWN.items():
        alone = hexlift.compare(integrated(), name, use_rep=matrix, queries=10)
        assert alone.table.loc[name, "fidelity"] == both.table.loc[name, "fidelity"]
        assert alone.caption() == both.caption(name)
        assert opened.models[name].variables[0] == f"{matrix}_1"


@pytest.mark.parametrize(("recorded", "moved"), [(False, "X_umap"), (True, "X_umap_before")])
def test_each_layouts_matrix_is_inferred_and_that_is_said(both, recorded, moved):
    found = hexlift.compare(integrated(recorded), queries=10)
    pd.testing.assert_frame_equal(found.table, both.table)
    assert "The layouts were made from different data" in found.summary().split("\n")[0]
    assert [name for name in OWN if "inferred" in found.caption(name)] == [moved]


def test_the_users_choice_stands():
    found = hexlift.compare(integrated(), use_rep="X_pca", diagnose=False)
    assert {each["options"]["use_rep"] for each in found.sources.values()} == {"X_pca"}
    with pytest.raises(hexlift.InputError, match="no layout 'tsne'"):
        hexlift.compare(integrated(), use_rep={"tsne": "X_pca"})


def test_the_integration_check(both):
    table = both.integration["X_umap"].set_index("group")
    assert table.loc[["T", "B"], "before"].min() > 0.97
    assert table.loc["T", "after"] > 0.85 and table.loc[["T", "B"], "in_layout"].max() < 0.6
    own = both.covariates["X_umap"].query("column == 'batch'")
    np.testing.assert_allclose(table[["after", "in_layout"]], own[["in_data", "in_layout"]])
    assert both.merged["X_umap"].to_numpy().tolist() == [["NK", "Neuron", True]]
    assert "merged NK and Neuron" in both.summary().split("\n")[2]
    assert "looks better mixed than the corrected data is" in both.summary()


@pytest.mark.slow
def test_the_command_finds_a_batch_with_any_name_and_takes_a_matrix_for_each_layout(here):
    cells = integrated(after="integrated.cca", batch="chip")
    del cells.obs["donor"]
    cells.write_h5ad("cells.h5ad")
    flags = (
        "--use-rep",
        "X_umap=integrated.cca",
        "--use-rep",
        "X_umap_before=X_pca",
        "--covariates",
        "cell_type",
    )
    found = command_json("compare", "cells.h5ad", *flags, "--queries", "10")
    assert [each["judged_against"] for each in found["layouts"]] == ["integrated.cca", "X_pca"]
    assert "Integration: chip is separable" in found["summary"]
    named = hexlift.compare(integrated(), "X_umap", use_rep="X_pca_harmony", batch="donor", queries=10)
    assert "Integration: donor is separable" in named.summary()


def test_in_the_report_a_hidden_batch_is_selected_and_the_tour_separates_it(view, both):
    report = view(both, controls=False, reduced_motion="reduce")
    report.root.get_by_text("Where does it mislead?").click()
    assert "hides differences in batch" in report.panel("inspector").inner_text()
    report.root.get_by_label("Colour by").select_option(label="batch")
    assert report.root.locator(".hx-checked").inner_text().startswith("hidden")
    assert report.root.locator(".hx-key").get_by_role("button", name="b1").is_visible()
    report.panel("checks").get_by_role("button", name=re.compile("^T: hidden")).click()
    assert report.selected() == np.flatnonzero(TYPES == "T").tolist()
    across = report.places("tour")[TYPES == "T", 0]
    assert abs(roc_auc_score(HALF[TYPES == "T"], across) - 0.5) > 0.38

    report.root.get_by_label("Split by").select_option(label="batch")
    assert report.panel("split").locator("figcaption").all_inner_texts() == [
        f"b1 ({(~HALF).sum()})",
        f"b2 ({HALF.sum()})",
    ]
    report.settle()
    first, second = (each.screenshot() for each in report.panel("split").locator("canvas").all())
    assert first != second


def test_in_the_report_each_layout_has_its_own_data_and_its_own_joined_labels(view, both):
    report = view(both, controls=False, reduced_motion="reduce")
    unjoined = report.picture("layout").tobytes()
    report.press("Joined labels")
    assert report.picture("layout").tobytes() != unjoined
    assert "2 of the 4 labels in cell_type form a continuum" in report.panel("inspector").inner_text()
    assert report.get("scene.tour.names[0]") == "X_pca_harmony_1"
    report.page.keyboard.press("]")
    assert report.get("scene.tour.names[0]") == "X_pca_1"
    assert "every pair is distinct" in report.panel("inspector").inner_text()


def test_a_caption_stays_short_however_much_the_plot_hides():
    hidden = pd.DataFrame({f"treatment with drug {at}": BATCH for at in range(25)})
    result = hexlift.compare(X, Y, color=TYPES, covariates=hidden)
    assert len(result.caption().split()) < 100
    assert "See the methods for further caveats." in result.caption()
    assert all(f"understates differences in {name} " in result.methods() for name in hidden)
