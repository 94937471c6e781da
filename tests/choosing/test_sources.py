"""With no options, each layout gets the data that it was made from, from every function, or else no verdict."""

import html
import json

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier, kneighbors_graph
from support import clusters, command, command_json

import hexlift
from hexlift.inputs.opening import opener

N = 500
RNG = np.random.default_rng(0)
TYPES = np.arange(N) % 5
BATCH = np.arange(N) // 5 % 2
SPREADS = 3 * 0.93 ** np.arange(30)
CORRECTED = PCA().fit_transform((1.5 * RNG.normal(size=(5, 30))[TYPES] + RNG.normal(size=(N, 30))) * SPREADS)
UNCORRECTED = CORRECTED + 3 * BATCH[:, None] * RNG.normal(size=30)


def tsne(rows, **settings):
    return TSNE(perplexity=20, max_iter=300, random_state=0, **settings).fit_transform(rows).astype(float)


@pytest.fixture(scope="module")
def layouts():
    return {"all": tsne(CORRECTED), "seven": tsne(CORRECTED[:, :7])}


def cells(record=None, X=None, **obsm):
    obs = pd.DataFrame(
        {"cell_type": [f"type {each}" for each in TYPES], "batch": [f"b{each}" for each in BATCH]}
    )
    obs.index = [f"cell{at}" for at in range(N)]
    uns = {} if record is None else {"neighbors": {"params": {"n_neighbors": 15, "method": "umap", **record}}}
    return anndata.AnnData(X, obs, obsm=obsm, uns=uns)


def batch_auc(layout):
    chances = cross_val_predict(KNeighborsClassifier(15), layout, BATCH, method="predict_proba")
    return roc_auc_score(BATCH, chances[:, 1])


def test_the_number_of_components_is_inferred_and_stated_everywhere(layouts):
    result = hexlift.compare(cells(X_pca=CORRECTED, X_umap=layouts["seven"]))
    source = result.sources["X_umap"]
    assert source["known_from"] == "layout"
    assert source["options"]["n_pcs"] == 7
    assert result.warnings == []
    for text in (result.summary(), result.caption(), result.methods()):
        assert "7 principal components" in text
        assert "inferred" in text
    assert "n_pcs= (--n-pcs) overrules it" in result.summary()
    assert result.to_dict()["layouts"][0]["source"] == source


def test_options_overrule_the_layout_and_only_in_their_own_part(layouts):
    adata = cells(X_pca=CORRECTED, X_umap=layouts["seven"])
    assert hexlift.fit(adata, n_pcs=30).centers.shape[1] == 30
    assert hexlift.fit(adata, metric="euclidean").centers.shape[1] == 7
    assert hexlift.fit(CORRECTED, layouts["seven"]).centers.shape[1] == 30


def test_company_changes_no_reading_and_all_are_ranked_on_one_measure(layouts):
    together = hexlift.compare(CORRECTED, layouts, color=TYPES)
    for name, layout in layouts.items():
        alone = hexlift.compare(CORRECTED, {name: layout}, color=TYPES)
        pd.testing.assert_frame_equal(alone.readings[name], together.readings[name])
        pd.testing.assert_frame_equal(alone.findings[name], together.findings[name])
        assert together.table.loc[name, "own_fidelity"] == alone.table.loc[name, "fidelity"]
    assert together.sources["seven"]["ranked_on"] == together.sources["all"]["data"]
    assert together.table.loc["seven", "fidelity"] < together.table.loc["seven", "own_fidelity"]


def test_a_model_of_some_of_an_arrays_columns_takes_the_whole_array(layouts, here):
    model = hexlift.compare(CORRECTED, {"seven": layouts["seven"]}, diagnose=False).models["seven"]
    model.save("model.npz")
    expected = hexlift.fit(CORRECTED[:, :7], layouts["seven"]).predict(CORRECTED[:, :7])
    np.testing.assert_allclose(hexlift.load("model.npz").predict(CORRECTED), expected)
    with pytest.raises(hexlift.InputError, match="has 12 variables"):
        model.predict(CORRECTED[:, :12])


@pytest.mark.parametrize("record", [None, {"use_rep": "X_pca"}])
def test_a_smoothed_matrix_is_not_taken(record, layouts):
    walk = kneighbors_graph(CORRECTED, 15, include_self=True) / 15
    adata = cells(record, X_pca=CORRECTED, X_smooth=walk @ (walk @ CORRECTED), X_umap=layouts["all"])
    assert hexlift.score(adata) == hexlift.score(CORRECTED, layouts["all"])


def test_a_record_that_plainly_does_not_fit_gives_way(layouts):
    adata = cells(
        {"use_rep": "X_pca"}, X_pca=RNG.normal(size=(N, 30)), X_other=CORRECTED, X_umap=layouts["all"]
    )
    result = hexlift.compare(adata, diagnose=False)
    assert result.sources["X_umap"]["options"]["use_rep"] == "X_other"
    assert "record does not fit" in result.summary()


def test_colours_are_checked_against_components_that_the_layout_never_saw(layouts):
    rows = CORRECTED.copy()
    rows[:, 20] += 4 * BATCH
    result = hexlift.compare(cells(X_pca=rows, X_umap=layouts["seven"]))
    table = result.covariates["X_umap"].query("column == 'batch' and group == 'all'")
    assert result.sources["X_umap"]["options"]["n_pcs"] == 7
    assert table["verdict"].item() == "hidden"


@pytest.mark.parametrize("name", ["X_pca_harmony", "harmony.orig.ident", "Aligned", "X_emb"])
def test_a_correction_is_found_by_what_it_did_and_every_function_takes_it(name, layouts):
    layout = layouts["all"]
    adata = cells(X_pca=UNCORRECTED, X_umap=layout, **{name: CORRECTED})
    found = hexlift.compare(adata).integration["X_umap"]
    assert found["before"].min() > 0.9
    assert found["after"].max() < 0.7
    assert hexlift.score(adata) == hexlift.score(CORRECTED, layout)
    assert hexlift.fit(adata).rmse == hexlift.fit(CORRECTED, layout).rmse
    assert hexlift.quality(adata).recall == hexlift.quality(CORRECTED, layout).recall
    assert hexlift.separation(adata, "b0", "b1", color="batch").told_apart < 0.7


def test_redraw_keeps_a_correction(layouts):
    adata = cells(
        X_pca=UNCORRECTED, X_pca_harmony=CORRECTED, X_umap=layouts["all"] + RNG.normal(0, 0.5, (N, 2))
    )
    drawn = hexlift.redraw(adata, "X_umap")
    assert not np.array_equal(drawn, adata.obsm["X_umap"])
    assert batch_auc(drawn) < 0.6


def test_a_copy_is_no_correction(layouts):
    adata = cells(X_pca=CORRECTED, X_pca_harmony=CORRECTED.copy(), X_umap=layouts["all"])
    assert hexlift.compare(adata).integration == {}


def test_a_correction_is_paired_with_the_matrix_that_it_was_made_from(layouts):
    other_assay = 3 * RNG.normal(size=(N, 30)) + 5 * BATCH[:, None]
    adata = cells(pca=other_assay, lsi=UNCORRECTED, harmony=CORRECTED, umap=layouts["all"])
    summary = hexlift.compare(adata).summary()
    assert "before correction (lsi)" in summary
    assert "(pca)" not in summary


def test_another_objects_corrected_space_is_refused(layouts):
    def study(seed):
        adata = cells(X=np.zeros((N, 40)), X_pca=UNCORRECTED, X_pca_harmony=CORRECTED, X_umap=layouts["all"])
        adata.varm["PCs"] = np.random.default_rng(seed).normal(size=(40, 30))
        return adata

    model = hexlift.fit(study(0), use_rep="X_pca_harmony")
    assert len(model.place(study(0))) == N
    with pytest.raises(hexlift.InputError, match="PCA of its own"):
        model.place(study(1))


def test_redraw_uses_a_balanced_graph(layouts, here):
    adata = cells({"use_rep": "X_pca", "trim": 100}, X_pca=UNCORRECTED, X_umap=layouts["all"])
    adata.obsp["connectivities"] = kneighbors_graph(CORRECTED, 15)
    adata.write_h5ad("cells.h5ad")
    for given in (adata, "cells.h5ad"):
        with pytest.warns(hexlift.HexliftWarning, match="uses the graph itself"):
            assert batch_auc(hexlift.redraw(given, "X_umap")) < 0.6
    printed = command_json("redraw", "cells.h5ad", "--save-layout", "new.csv")
    assert all("BBKNN" in each["no_verdict"] for each in printed["layouts"])
    assert batch_auc(pd.read_csv("new.csv", index_col=0)) < 0.6


MISSING = {
    "balanced over batches": ({"bbknn": {"batch_key": "batch"}}, CORRECTED),
    "several modalities": ({"use_rep": {"rna": -1}, "n_pcs": {"rna": -1}}, CORRECTED),
    "X_scVI, which the file no longer holds": ({"use_rep": "X_scVI"}, CORRECTED),
    "only 10 of the 30 columns": ({"n_pcs": 30}, CORRECTED[:, :10]),
    "only 2 columns": (None, CORRECTED[:, :2]),
    "manhattan distance": ({"metric": "manhattan"}, CORRECTED),
    "unrelated to the data": (None, RNG.permutation(CORRECTED)),
    "separate PCA for each batch": (None, None),
}


def stacked():
    rows = np.empty_like(CORRECTED)
    for each in (0, 1):
        rows[each == BATCH] = PCA().fit_transform(CORRECTED[each == BATCH])
    return rows


@pytest.mark.parametrize("cause", MISSING)
def test_a_missing_source_gets_no_verdict_in_any_output(cause, layouts, here):
    record, components = MISSING[cause]
    adata = cells(record, X_pca=stacked() if components is None else components, X_umap=layouts["all"])
    result = hexlift.compare(adata)
    sentence = result.no_verdict["X_umap"]
    assert cause in sentence
    assert "(--" in sentence
    assert set(result.readings["X_umap"]["verdict"]) == {"not tested"}
    assert result.findings["X_umap"].empty
    assert not result.covariates
    assert result.summary() == sentence
    assert "could not check" in result.caption()
    assert "fidelity" not in result.methods()
    for function in (hexlift.tears, hexlift.gaps, hexlift.covariates):
        with pytest.raises(hexlift.InputError, match=cause):
            function(adata, "X_umap")

    adata.write_h5ad("cells.h5ad")
    outputs = ["-o", "report.html", "--save-result", "result.hexlift", "--multiqc", "one_mqc.json"]
    assert command_json("compare", "cells.h5ad", *outputs)["no_verdict"] == sentence
    assert hexlift.load("result.hexlift").no_verdict == result.no_verdict
    assert html.escape(sentence) in (here / "report.html").read_text()
    assert json.loads((here / "one_mqc.json").read_text())["data"]["one"]["islands"] == "no verdict"
    assert command("compare", "cells.h5ad", "--fail-on", "islands").returncode == 4


def test_one_layout_without_a_source_costs_the_others_nothing(layouts, view):
    adata = cells({"use_rep": "X_scVI"}, X_pca=CORRECTED, X_umap=layouts["seven"], X_tsne=layouts["all"])
    result = hexlift.compare(adata)
    alone = hexlift.compare(adata, "X_tsne")
    assert result.best == "X_tsne"
    assert list(result.no_verdict) == ["X_umap"]
    assert result.table.loc["X_umap", ["rank", "fidelity", "score"]].isna().all()
    pd.testing.assert_frame_equal(result.readings["X_tsne"], alone.readings["X_tsne"])
    assert result.no_verdict["X_umap"] in result.summary()
    result.write_to(adata)
    with pytest.raises(hexlift.InputError, match="There is no verdict"):
        hexlift.plot.findings(result, "X_umap")
    hexlift.plot.curves(result)
    plt.close("all")

    page = view(result).page
    page.get_by_text("no verdict", exact=True).click()
    assert page.locator("h1").inner_text() == result.no_verdict["X_umap"]


def test_a_cut_pca_is_made_again_from_the_genes(layouts):
    genes = CORRECTED @ np.linalg.qr(RNG.normal(size=(80, 30)))[0].T
    result = hexlift.compare(cells(X=genes, X_pca=CORRECTED[:, :2], X_umap=layouts["all"]), diagnose=False)
    expected = hexlift.compare(CORRECTED, layouts["all"], diagnose=False)
    assert result.table["fidelity"].item() == pytest.approx(expected.table["fidelity"].item(), abs=0.005)


def test_three_components_are_the_data_only_if_the_layout_shows_it(layouts):
    genes = CORRECTED @ np.linalg.qr(RNG.normal(size=(80, 30)))[0].T
    adata = cells(X=genes, X_pca=CORRECTED[:, :3], X_all=layouts["all"], X_three=tsne(CORRECTED[:, :3]))
    sources = hexlift.compare(adata, diagnose=False).sources
    assert sources["X_all"]["options"]["use_rep"] == "X"
    assert sources["X_three"]["options"].get("pca", sources["X_three"]["options"].get("n_pcs")) == 3


def test_distances_that_fit_no_coordinates_get_no_verdict(layouts):
    distances = squareform(pdist(CORRECTED) ** 4)
    assert "square roots" in hexlift.compare(distances, layouts["all"]).no_verdict["layout"]
    for function in (
        hexlift.score,
        hexlift.fit,
        hexlift.sweep,
        hexlift.quality,
        hexlift.gaps,
        hexlift.redraw,
    ):
        with pytest.raises(hexlift.InputError, match="too far from Euclidean"):
            function(distances, layouts["all"])
    with pytest.raises(hexlift.InputError, match="too far from Euclidean"):
        hexlift.embed(distances, "hexlift")
    accepted = hexlift.fit(distances, layouts["all"], pca=10)
    assert "Classical scaling to 10 dimensions changes the distances" in accepted.notes[-1]


def test_a_file_is_opened_once(layouts, here, monkeypatch):
    adata = cells(X_pca=UNCORRECTED, X_harmony=CORRECTED, X_umap=layouts["all"], X_before=tsne(UNCORRECTED))
    adata.write_h5ad("cells.h5ad")
    opened, read_file = [], opener.read_file
    monkeypatch.setattr(
        opener, "read_file", lambda path, *more: opened.append(path) or read_file(path, *more)
    )
    result = hexlift.compare("cells.h5ad")
    assert result.table["judged_against"].to_dict() == {"X_umap": "X_harmony", "X_before": "X_pca"}
    assert len(opened) == 1


@pytest.mark.parametrize("picked", [{"columns": ["PC_1", "PC_3", "PC_5"]}, {"exclude": "PC_1"}])
def test_a_sources_options_give_the_columns_that_were_picked(picked):
    frame, layout = clusters(200)
    first = hexlift.compare(frame, layout, diagnose=False, **picked)
    again = hexlift.compare(frame, layout, diagnose=False, **first.sources["layout"]["options"])
    assert again.to_dict()["variables"] == first.to_dict()["variables"]
