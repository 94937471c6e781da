"""A saved or pickled result opens without its data, and is the same in everything that it shows."""

import copy
import json
import pickle
import zipfile
from pathlib import Path

import anndata
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support import SAVED, clusters, command, discs, documents, process

import hexlift

mpl.use("agg")
X, Y, KIND = discs()
TORN = Y + ((KIND == "d") & (Y[:, 0] > 25))[:, None] * [0, 12]
TABLES = (
    "findings islands follows tears gaps overlaps flatness crumpling groups reversals splits readings curves"
)


def cells():
    rng = np.random.default_rng(0)
    counts = rng.poisson(0.3 + 3 * (pd.factorize(KIND)[0][:, None] == np.arange(60) % 5)).astype(np.float32)
    obs = pd.DataFrame(
        {"cell_type": KIND, "depth": counts.sum(axis=1) + 0.5}, [f"=cell{at}" for at in range(len(X))]
    )
    adata = anndata.AnnData(sp.csr_matrix(counts), obs, obsm={"X_pca": X, "X_umap": TORN.copy(), "X_tsne": Y})
    adata.var_names = [f"G{at}" for at in range(60)]
    adata.obsm["X_umap"][:3] = np.nan
    return adata


MAKERS = {
    "cells": lambda: hexlift.compare(cells(), color="G3"),
    "documents": lambda: hexlift.compare(documents(KIND).join(pd.DataFrame(X).add_prefix("dim_")), TORN),
    "seeds and a null": lambda: hexlift.compare(
        X[::4], methods=["pca", "pca:n_components=3"], seeds=2, null=True, jobs=1
    ),
    "the ranking alone": lambda: hexlift.compare(X, {"a": Y, "line": Y[:, 0]}, color=KIND, diagnose=False),
    "a search in wide data": lambda: hexlift.tune(np.tile(X[::4], 20), methods="hexlift", trials=2, jobs=1),
}


def assert_same(opened, result, folder):
    assert opened.to_dict() == result.to_dict() and repr(opened) == repr(result)
    for name in ("table", "reach", "chains"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(result, name))
    for key in TABLES.split():
        assert list(getattr(opened, key)) == list(getattr(result, key))
        for name, table in getattr(result, key).items():
            pd.testing.assert_frame_equal(getattr(opened, key)[name], table)
    for name, model in result.models.items():
        pd.testing.assert_frame_equal(opened.rows(name), result.rows(name))
        pd.testing.assert_frame_equal(opened.coordinates(name), result.coordinates(name))
        for by in ("row", "bin", "variable"):
            pd.testing.assert_frame_equal(opened.models[name].residuals_by(by), model.residuals_by(by))
        for at in range(len(result.findings.get(name, ()))):
            np.testing.assert_equal(opened.sides(name, at), result.sides(name, at))
        if name in result.quality:
            pd.testing.assert_frame_equal(opened.quality[name].rows, result.quality[name].rows)
    for each, file in ((opened, "opened.html"), (result, "made.html")):
        each.to_html(folder / file)
    assert (folder / "opened.html").read_bytes() == (folder / "made.html").read_bytes()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
@pytest.mark.parametrize("made", MAKERS)
def test_a_saved_result_opens_the_same(made, here):
    result = MAKERS[made]()
    result.save("result.hexlift")
    assert all(each.dtype != object for each in np.load("result.hexlift", allow_pickle=False).values())
    assert_same(hexlift.load("result.hexlift"), result, here)


@pytest.fixture(scope="module")
def result():
    with pytest.warns(hexlift.HexliftWarning, match="Left 3"):
        return MAKERS["cells"]()


@pytest.fixture
def opened(result, here):
    result.save("result.hexlift")
    return hexlift.load("result.hexlift")


@pytest.mark.slow
def test_a_pickle_holds_the_same_record_and_no_private_name(result, here):
    pickled = pickle.dumps(result)
    assert b"hexlift." not in pickled
    assert_same(pickle.loads(pickle.dumps(pickle.loads(pickled))), result, here)
    assert copy.deepcopy(result).models["X_umap"].residuals_by(KIND).shape == (5, 8)


def test_a_result_whose_data_has_changed_can_be_pickled_but_not_saved(here):
    data = X.copy()
    result = hexlift.compare(data, Y)
    data += 1
    with pytest.raises(hexlift.InputError, match="changed since"):
        result.save("result.hexlift")
    assert not list(here.iterdir())
    again = pickle.loads(pickle.dumps(result))
    assert again.to_dict() == result.to_dict()
    with pytest.raises(hexlift.InputError, match="pickled after its data had changed"):
        again.rows()


def test_a_save_after_a_report_is_the_same_and_makes_no_second_view(here, monkeypatch):
    hexlift.compare(X, TORN, color=KIND).save("alone.hexlift")
    result = hexlift.compare(X, TORN, color=KIND)
    result.to_html("report.html")
    monkeypatch.setattr("hexlift.api.results.parts.make_view", None)
    result.save("after.hexlift")
    assert_same(hexlift.load("after.hexlift"), hexlift.load("alone.hexlift"), here)
    pd.testing.assert_frame_equal(
        hexlift.load("after.hexlift").rows(), hexlift.compare(X, TORN, color=KIND).rows()
    )


def test_nothing_is_computed_again(opened, monkeypatch):
    monkeypatch.setattr("hexlift.diagnose.analysis.Analysis.__init__", None)
    opened.to_html("report.html")
    assert opened.summary() and len(opened.rows()) == len(X) - 3


@pytest.mark.slow
@pytest.mark.parametrize("figure", ["findings", "wireframe", "residuals", "projection"])
def test_figures_of_a_saved_result_have_the_same_points(result, opened, figure):
    made, again = (getattr(hexlift.plot, figure)(each, "umap").collections[0] for each in (result, opened))
    np.testing.assert_allclose(
        np.sort(again.get_offsets(), axis=0), np.sort(made.get_offsets(), axis=0), atol=1e-4
    )
    np.testing.assert_allclose(np.sort(again.get_array()), np.sort(made.get_array()), atol=0.02)
    mpl.pyplot.close("all")


def test_a_saved_result_takes_the_reports_options_and_writes_back(opened, view):
    adata = cells()
    shuffled = adata.obs["cell_type"].str.upper().sample(frac=1, random_state=0).rename("upper")
    report = view(opened, options={"color": shuffled, "max_points": 200, "genes": "g7"})
    labels, codes = report.get("(({labels, codes}) => [labels, [...codes]])(panels.layout.coloring.column)")
    assert len(codes) == 200 and (np.array(labels)[codes] == np.char.upper(KIND[report.positions])).all()
    assert len(view(opened.models["X_umap"]).get("scene.layouts")) == 1
    opened.write_to(adata)
    assert adata.obs["hexlift_X_umap_torn"].isna().sum() == 3
    for options, message in (({"color": "nothing"}, "no colour column"), ({"genes": "G77"}, "no 'G77'")):
        with pytest.raises(hexlift.InputError, match=message):
            opened.to_html("unwritten.html", **options)
    with pytest.raises(hexlift.InputError, match="would overwrite the input"):
        opened.to_html("result.hexlift")


def test_a_damaged_result_is_refused_by_name_or_is_whole(opened):
    whole, rng, expected, refused = (
        Path("result.hexlift").read_bytes(),
        np.random.default_rng(0),
        opened.to_dict(),
        0,
    )
    for at in rng.integers(len(whole), size=40):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            Path("broken.hexlift").write_bytes(damaged)
            try:
                assert (
                    hexlift.load("broken.hexlift").to_dict() == expected
                )  # Such as a changed date in the archive.
            except hexlift.InputError as error:
                refused += "broken.hexlift" in str(error)
    assert refused > 70


@pytest.mark.parametrize(
    ("changed", "message"), [({"3": None}, "damaged.*lacks"), ({"hexlift_result_format": 3}, "newer hexlift")]
)
def test_a_missing_array_and_a_later_format_are_named(opened, changed, message):
    arrays = dict(np.load("result.hexlift")) | changed
    np.savez("other.npz", **{name: each for name, each in arrays.items() if each is not None})
    with pytest.raises(hexlift.InputError, match=rf"other\.npz.*{message}"):
        hexlift.load("other.npz")


@pytest.mark.slow
def test_the_command_saves_a_result_and_reports_it_without_the_data(here):
    frame, layout = clusters()
    frame.assign(UMAP_1=layout[:, 0], UMAP_2=layout[:, 1]).to_csv("cells.csv")
    first = command("compare", "cells.csv", "--save-result", "result.hexlift")
    Path("cells.csv").unlink()
    second = process("report", "result.hexlift", "-o", "report.html")
    assert (first.returncode, second.returncode) == (0, 0), second.stderr
    assert (
        first.stdout.startswith(second.stdout.rstrip()) and "Islands: safe" in Path("report.html").read_text()
    )
    hexlift.load("result.hexlift").models["UMAP"].save("model.npz")
    refused = command("report", "model.npz")
    assert refused.returncode == 2 and "model.npz is a saved model, not a result" in refused.stderr


@pytest.mark.parametrize("file", sorted(SAVED.glob("result*.hexlift")), ids=lambda path: path.stem)
def test_what_a_release_saved_opens(file, here):
    expected, opened = json.loads(file.with_suffix(".json").read_text()), hexlift.load(file)
    assert zipfile.is_zipfile(file) and opened.table["fidelity"].to_dict() == expected["fidelity"]
    assert {name: each["verdict"].tolist() for name, each in opened.readings.items()} == expected["verdicts"]
    assert opened.findings["X_torn"]["kind"].tolist() == expected["kinds"] and "1 is false" in opened.methods(
        "torn"
    )
    assert opened.rows("torn")["island"].tolist() == expected["island"]
    opened.to_html("report.html", color="G1")
