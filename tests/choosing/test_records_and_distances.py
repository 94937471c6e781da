"""Records, matrices and distances as objects and files hold them."""

import html
import re

import anndata
import h5py
import mudata
import numpy as np
import pandas as pd
import pytest
import realistic
import scanpy as sc
import scipy.sparse as sp
from scipy.spatial.distance import cdist, pdist, squareform
from support import command_json, sheet

import hexlift

pytestmark = pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore::anndata.ImplicitModificationWarning"
)
RNG = np.random.default_rng(0)
DATA, LAYOUT = sheet(400, 8)
OTHER, OTHER_LAYOUT = sheet(400, 8, seed=1)
SCORE = hexlift.score(DATA, LAYOUT)
NAMES = pd.Index([f"cell{i}" for i in range(400)])


def cells(uns=None, X=None, **obsm):
    return anndata.AnnData(X, pd.DataFrame(index=NAMES), obsm=obsm, uns=uns)


def graph(**params):
    return {"connectivities_key": "connectivities", "params": {"n_neighbors": 15, "method": "umap", **params}}


def ranked(*given, **options):
    return hexlift.compare(*given, diagnose=False, **options)


def warned(pattern, *given, **options):
    with pytest.warns(hexlift.HexliftWarning):
        result = ranked(*given, **options)
    assert re.search(pattern, " ".join(result.warnings)), result.warnings
    return result


@pytest.mark.parametrize("key", ["X_pca", "X_PCA", "PCA", "pca", "X_pca.rna", "RNA_pca"])
def test_a_pca_is_found_under_any_converters_name(key):
    adata = cells(
        X=RNG.poisson(2, (400, 60)), **{key: DATA, "UMAP": LAYOUT, "X_pca_harmony": DATA[:, ::-1] * 1.0}
    )
    assert f"({key}), by Euclidean distance" in ranked(adata).summary()


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("genes", "settings", "expected"),
    [
        (60, {"n_pcs": 5}, {"use_rep": "X_pca", "n_pcs": 5}),
        (50, {"n_pcs": 5}, {"use_rep": "X"}),
        (60, {"n_pcs": 0}, {"use_rep": "X"}),
        (60, {"use_rep": "X_scVI", "metric": "cosine"}, {"use_rep": "X_scVI", "metric": "cosine"}),
        (60, {"use_rep": "X_scVI", "n_pcs": 4, "key_added": "mine"}, {"use_rep": "X_scVI", "n_pcs": 4}),
    ],
)
def test_scanpys_own_record_is_followed(genes, settings, expected, stored, here):
    # Among so few cells the layout is not asked, so only the record can tell.
    adata = cells(X=sheet(400, genes)[0], X_scVI=DATA, X_pca=sheet(400, 12)[0], X_umap=LAYOUT)[:90].copy()
    bare = adata.copy()
    sc.pp.neighbors(adata, transformer="sklearn", method="gauss", **settings)
    adata.write_h5ad("cells.h5ad")
    assert hexlift.score("cells.h5ad" if stored else adata, "X_umap") == hexlift.score(
        bare, "X_umap", **expected
    )


def test_a_tsne_has_its_own_record():
    uns = {
        "neighbors": graph(),
        "tsne": {"params": {"perplexity": 30, "use_rep": "X_scVI", "metric": "euclidean"}},
    }
    adata = cells(uns, X_pca=OTHER, X_umap=OTHER_LAYOUT, X_scVI=DATA, X_tsne=LAYOUT)
    assert hexlift.score(adata, "X_tsne") == SCORE
    table = hexlift.compare(adata, diagnose=False).table
    assert table["judged_against"].to_dict() == {"X_tsne": "X_scVI", "X_umap": "X_pca"}
    assert table.loc["X_tsne", "score"] == SCORE


@pytest.mark.parametrize(
    "params",
    [
        {"n_pcs": np.array([8])},
        {"n_pcs": "all", "use_rep": None, "metric": [b"l2"]},
        {"n_pcs": np.nan},
    ],
)
def test_odd_settings_do_no_harm(params):
    uns = {"neighbors": graph(**params), "umap": {"params": 3}, "note": "text"}
    assert hexlift.score(cells(uns, X_pca=DATA, X_umap=LAYOUT)) == SCORE


def test_arrows_covariates_and_unusable_entries_are_skipped(here):
    junk = {
        "velocity_umap": LAYOUT[::-1] * 1.0,
        "_scvi_extra_continuous_covs": pd.DataFrame(OTHER[:, :2], NAMES, ["mito", "depth"]),
        "X_empty": np.full((400, 2), np.nan),
        "X_zero": np.zeros((400, 2)),
        "X_umap_t_cells": np.where(np.arange(400)[:, None] < 50, LAYOUT, np.nan),
        "cube": np.zeros((400, 2, 2)),
        "words": np.full((400, 2), "a", object),
    }
    cells(X_pca=DATA, X_umap=LAYOUT, **junk).write_h5ad("cells.h5ad")
    result = ranked("cells.h5ad", n_pcs=8)
    assert result.table["score"].to_dict() == {"X_umap": SCORE}
    assert all(key in " ".join(result.notes) for key in junk)


def test_layouts_held_in_obs():
    adata = cells(X_pca=DATA)
    adata.obs[["UMAP_1", "UMAP_2"]] = adata.obs[["east", "north"]] = LAYOUT
    for layout in (None, "UMAP_*", "east,north", ["east", "north"]):
        assert hexlift.score(adata, layout, n_pcs=8) == SCORE


def test_mudata_in_memory_and_on_disk(here):
    protein = cells(X=OTHER)[::-1].copy()
    protein.obsm["X_pca"] = DATA[::-1].copy()
    both = mudata.MuData({"rna": cells(X=OTHER, X_pca=OTHER, X_umap=OTHER_LAYOUT), "prot": protein})
    both.obsm["X_umap"], both.obsm["X_mofa"] = LAYOUT, DATA
    both.write("cells.h5mu")
    for source in (both, "cells.h5mu"):
        assert (
            hexlift.score(source, "X_umap", n_pcs=8)
            == hexlift.score(source, "X_umap", use_rep="prot:X_pca", n_pcs=8)
            == SCORE
        )
    assert hexlift.score("cells.h5mu:rna", n_pcs=8) == hexlift.score(OTHER, OTHER_LAYOUT)


def named(values, stem):
    return pd.DataFrame(values, columns=[f"{stem}_{j + 1}" for j in range(values.shape[1])])


MIX_UPS = {
    "use_rep='X_harmony'": cells(X_pca=DATA + OTHER, X_harmony=DATA),
    "columns='LSI_2:LSI_9'": named(np.c_[RNG.normal(0, 2, 400), DATA], "LSI"),
    "columns='harmony_1:harmony_8'": named(OTHER, "PC").join(named(DATA, "harmony")),
    "metric='cosine'": DATA * RNG.lognormal(0, 0.7, (400, 1)),
    "metric='correlation'": DATA + RNG.normal(0, 1, (400, 1)),
    "standardize=True": DATA * [1, 1, 1, 1, 100, 1, 1, 1],
    "arcsinh=5": 5 * np.sinh(7 * DATA),
}


@pytest.mark.parametrize("option", MIX_UPS)
def test_each_kind_of_source_is_inferred_and_its_options_give_it_again(option):
    name, value = option.split("=")
    inferred = ranked(MIX_UPS[option], {"mine": LAYOUT})
    source = inferred.sources["mine"]
    assert (source["known_from"], source["options"][name], inferred.warnings) == ("layout", eval(value), [])
    again = ranked(MIX_UPS[option], {"mine": LAYOUT}, **source["options"])
    assert again.table["fidelity"].item() == inferred.table["fidelity"].item()


@pytest.mark.slow
def test_a_warning_is_in_every_output(here):
    adata = cells(X_pca=DATA, X_umap=np.where(np.arange(400)[:, None] == 3, np.nan, LAYOUT))
    result = warned("Left 1 of 400", adata)
    result.write_to(adata)
    adata.write_h5ad("cells.h5ad")
    result.to_html("report.html")
    warning = result.warnings[0]
    assert warning in result.summary()
    assert warning in anndata.read_h5ad("cells.h5ad").uns["hexlift"]["warnings"]
    assert html.escape(warning) in (here / "report.html").read_text()
    assert warning in command_json("compare", "cells.h5ad", "--no-diagnose")["warnings"]
    assert ranked(DATA, LAYOUT).warnings == []


@pytest.mark.slow
def test_a_layout_that_is_made_under_another_distance_is_compared_by_it():
    result = ranked(DATA, methods="isomap:metric=cosine,euclidean,manhattan")
    metrics = {name: each["options"]["metric"] for name, each in result.sources.items()}
    assert metrics == {"isomap:metric=cosine": "cosine", "isomap:metric=euclidean": "euclidean"}
    assert "manhattan" in result.no_verdict["isomap:metric=manhattan"]


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_correlation_is_scipys(form):
    data = np.maximum(np.tile(DATA, 2), 0.3) - 0.3 + np.eye(16)[0]
    model = hexlift.fit(form(data), LAYOUT, metric="correlation", bins=100_000)
    np.testing.assert_allclose(
        pdist(model.centers[model.row_bins]) ** 2 / 2, pdist(data, "correlation"), atol=1e-12
    )


def test_a_matrix_of_distances(here):
    pd.DataFrame(squareform(pdist(DATA[:300])), NAMES[:300], NAMES[:300]).to_csv("distances.csv")
    model = hexlift.fit("distances.csv", LAYOUT[:300])
    plain = hexlift.fit(DATA[:300], LAYOUT[:300])
    assert model.rmse == pytest.approx(plain.rmse)
    assert "changes the distances by 0.0%" in model.notes[-1]
    model.save("model.npz")
    np.testing.assert_allclose(
        hexlift.load("model.npz").predict(cdist(DATA[300:], DATA[:300])), plain.predict(DATA[300:]), atol=1e-8
    )
    some = pd.DataFrame(LAYOUT[:200], NAMES[:200])
    with pytest.warns(hexlift.HexliftWarning, match="Left 100"):
        assert hexlift.score("distances.csv", some) == pytest.approx(hexlift.score(DATA[:200], LAYOUT[:200]))
    assert ranked(squareform(pdist(DATA) ** 3), LAYOUT).no_verdict
    with pytest.raises(hexlift.InputError, match="400 rows and 8 columns"):
        hexlift.score(DATA, LAYOUT, metric="precomputed")


@pytest.fixture(scope="module")
def counts():
    made = realistic.counts_of(3 * np.c_[LAYOUT, np.sin(3 * LAYOUT)], np.random.default_rng(0), 2600)
    return cells(X=sp.csr_matrix(made.astype(np.float32)), X_umap=LAYOUT)


@pytest.mark.slow
def test_raw_counts_are_prepared_as_scanpy_would(counts, here):
    theirs = counts.copy()
    sc.pp.normalize_total(theirs)
    sc.pp.log1p(theirs)
    sc.pp.highly_variable_genes(theirs, n_top_genes=2000)
    sc.pp.pca(theirs, 50)
    assert ranked(counts).sources["X_umap"]["options"]["normalize"]
    result = ranked(counts, pca=50)
    assert "cut to 2,000 variable genes and reduced to 50" in result.summary()
    assert "--no-normalize" in " ".join(result.notes)
    model = result.models["X_umap"]
    np.testing.assert_allclose(model.residuals, hexlift.fit(theirs, "X_umap", n_pcs=50).residuals, rtol=1e-3)
    assert (np.isfinite(model.lift([[0.5, 0.5]])[0]) == theirs.var["highly_variable"]).all()
    table = counts.X.toarray()
    assert hexlift.score(table, LAYOUT) == pytest.approx(
        hexlift.score(counts, normalize=False, n_pcs=2600, metric="euclidean")
    )
    assert hexlift.score(table, LAYOUT, normalize=True) == pytest.approx(
        result.table["score"].item(), abs=1e-5
    )

    model.save("model.npz")
    deeper = counts[:50, ::-1].copy()
    deeper.X *= 3
    np.testing.assert_allclose(
        hexlift.load("model.npz").predict(deeper), model.predict(counts)[:50], atol=1e-4
    )
    with pytest.raises(hexlift.InputError, match="already been logged"):
        model.predict(theirs)
    with pytest.raises(hexlift.InputError, match="normalize is for counts"):
        hexlift.fit(DATA, LAYOUT, normalize=True)


def test_predict_takes_a_subset_of_the_genes():
    adata = cells(X=sheet(400, 60)[0], X_umap=LAYOUT)
    sc.pp.pca(adata, 6)
    genes = adata.var_names[40:10:-1]
    on_components, on_genes = (
        hexlift.fit(adata, use_rep="X_pca"),
        hexlift.fit(adata[:, genes], "X_umap", use_rep="X"),
    )
    for model in (on_components, on_genes):
        for subset in (adata[:, genes], adata[:, genes].copy()):
            np.testing.assert_array_equal(model.predict(subset), model.predict(adata))


@pytest.mark.parametrize("options", [{"use_rep": "X_none"}, {"color": "none"}, {"pca": 99}])
def test_a_file_is_closed_after_an_error(options, here):
    cells(X_pca=DATA, X_umap=LAYOUT).write_h5ad("cells.h5ad")
    with pytest.raises(hexlift.InputError) as kept:
        hexlift.compare("cells.h5ad", **options)
    h5py.File("cells.h5ad", "w").close()
    assert kept.traceback


@pytest.mark.slow
def test_the_null_shuffles_genes_where_it_can(counts):
    adata = counts.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    adata = adata[:, :300].copy()
    sc.pp.pca(adata, 10)
    by_recipe, of_genes, of_components = (
        hexlift.compare(data, {"true": LAYOUT}, null={"true": "pca"}, **options)
        for data, options in ((adata, {}), (adata.X, {"pca": 10}), (named(adata.obsm["X_pca"], "PC"), {}))
    )
    assert by_recipe.rows()["scdeed"].tolist() == of_genes.rows()["scdeed"].tolist()
    assert "shuffles the components" not in by_recipe.summary() + of_genes.summary()
    assert "shuffles the components, as the genes are not at hand" in of_components.summary()


@pytest.mark.slow
@pytest.mark.parametrize("is_stale", [True, False])
@pytest.mark.parametrize(("name", "width"), [("X_diffmap", 15), ("DM_EigenVectors", 10)])
def test_a_recorded_diffusion_map_counts_only_for_a_umap_that_was_made_from_it(name, width, is_stale):
    """PAGA's and Palantir's users replace the graph in this way, before or after the UMAP."""
    adata = sc.datasets.pbmc68k_reduced()
    sc.pp.neighbors(adata, n_pcs=30)
    sc.tl.diffmap(adata, width)
    adata.obsm[name] = adata.obsm.pop("X_diffmap")
    if not is_stale:
        sc.pp.neighbors(adata, use_rep=name)
    sc.tl.umap(adata)
    sc.pp.neighbors(adata, use_rep=name)
    source = ranked(adata, "X_umap").sources["X_umap"]
    assert source["options"]["use_rep"] == ("X_pca" if is_stale else name)
