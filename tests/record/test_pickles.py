"""A pickle names only public classes, and those of earlier releases open through `hexlift upgrade`."""

import copy
import gzip
import io
import json
import pickle
import re
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from packaging.version import Version
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from support import SAVED, clusters, command

import hexlift

FRAME, LAYOUT = clusters()
DATA = FRAME.drop(columns="kind")
ESTIMATORS = {
    "HexLift": lambda: hexlift.HexLift(np.int64(9), origin=(-0.1, -0.05), pca=3, method="centroid"),
    "Layout": lambda: hexlift.Layout(metric="cosine", random_state=np.random.RandomState(0)),
}


def through_pickle(value):
    pickled = pickle.dumps(value)
    assert not re.search(rb"hexlift\.[a-z_]", pickled)
    return pickle.loads(pickled)


def through_joblib(value):
    file = io.BytesIO()
    joblib.dump(value, file)
    file.seek(0)
    return joblib.load(file)


COPIERS = [through_pickle, through_joblib, copy.copy, copy.deepcopy]


class Subclass(hexlift.HexLift):
    pass


@pytest.mark.parametrize("copied", COPIERS)
def test_a_copied_model_is_the_same(copied):
    model = hexlift.fit(FRAME, {"mine": LAYOUT}, color="kind", standardize=True)
    model.warnings.append("Look.")
    again = copied(model)
    assert (repr(again), again.warnings, again.nearest_rmse) == (repr(model), ["Look."], model.nearest_rmse)
    np.testing.assert_array_equal(again.residuals, model.residuals)
    pd.testing.assert_frame_equal(again.place(DATA + 0.1), model.place(DATA + 0.1))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_copied_estimator_is_the_same_fitted_or_not(name):
    unfitted = ESTIMATORS[name]().set_output(transform="pandas")
    fitted = clone(unfitted).fit(DATA, LAYOUT)
    fitted.set_params(pca=2)  # It takes effect at the next fit.
    expected = fitted.transform(DATA + 0.1)
    for copied in COPIERS:
        again = copied(fitted)
        assert type(again) is type(fitted) and again.pca == 2 and set(vars(again)) == set(vars(fitted))
        pd.testing.assert_frame_equal(again.transform(DATA + 0.1), expected)
        assert joblib.hash(copied(unfitted).get_params()) == joblib.hash(unfitted.get_params())
        for each in (copied(unfitted), clone(again)):
            with pytest.raises(NotFittedError):
                each.transform(DATA)


@pytest.mark.parametrize("copied", COPIERS)
def test_copied_measures_are_the_same(copied):
    for found in (hexlift.quality(DATA, LAYOUT), hexlift.separation(FRAME, "a", "b", color="kind")):
        again = copied(found)
        assert type(again) is type(found) and repr(again) == repr(found)


def test_a_users_subclass_stays_one():
    again = through_pickle(Subclass(bins=8).fit(DATA, LAYOUT))
    assert type(again) is Subclass and again.model_.grid["b1"] == 8


def upgraded(old, new="new.pkl"):
    done = command("upgrade", str(old), "-o", new)
    assert done.returncode == 0, done.stderr
    return pickle.loads(Path(new).read_bytes()) if "pickle.load" in done.stdout else hexlift.load(new)


@pytest.mark.parametrize("file", sorted(SAVED.glob("pickles_*.gz")), ids=lambda path: path.stem)
def test_what_a_release_pickled_opens(file, here):
    is_old = Version(file.stem.removeprefix("pickles_")) < Version("0.5")
    saved = upgraded(file) if is_old else pickle.loads(gzip.decompress(file.read_bytes()))
    result = saved["comparison"]
    assert result.table["score"].to_dict() == pytest.approx(saved["score"])
    assert result.table["false_gaps"].to_dict() == {"whole": 0, "torn": 1}
    assert min(map(len, result.sides("torn", 0))) > 10 and len(result.rows()) == len(saved["data"])
    assert result.rows()["label"].tolist() == ["a", "b"] * 55
    assert result.quality["whole"].trustworthiness == pytest.approx(0.9961685823754788)
    result.to_html("report.html")
    np.testing.assert_allclose(result.models["whole"].predict(saved["data"]), saved["predicted"])
    np.testing.assert_allclose(saved["estimator"].transform(saved["data"]), saved["predicted"])
    assert clone(saved["estimator"]).get_params() == hexlift.HexLift().get_params()
    refitted = hexlift.fit(saved["data"], result.coordinates("whole").to_numpy(), standardize=True)
    np.testing.assert_allclose(saved["model"].predict(saved["data"]), refitted.predict(saved["data"]))
    np.testing.assert_allclose(saved["model"].residuals, refitted.residuals)
    marked = saved["model"].place(np.vstack([saved["data"], [100, 100, 100]]))["unfamiliar"]
    assert marked.iloc[-1] and marked.mean() < 0.1
    assert type(saved["error"]) is hexlift.InputError and str(saved["error"]) == "kept"
    if "0.1.0" not in file.name:  # It had no `separation`.
        assert "are apart" in saved["separation"].summary() and "nan" not in saved["separation"].summary()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("folder", sorted(SAVED.glob("dumps_*")), ids=lambda path: path.name)
def test_a_single_object_from_joblib_becomes_its_saved_file(folder, here):
    if folder.name == "dumps_0.3.0" and Version(pd.__version__) < Version("2.3"):
        # This result holds a text column of a later pandas, which pandas 2.2 itself cannot unpickle.
        done = command("upgrade", str(folder / "result.joblib"), "-o", "result.hexlift")
        assert done.returncode == 2 and "a newer pandas" in done.stderr
        return
    expected = json.loads((folder / "expected.json").read_text())
    new = pd.DataFrame(expected["new"])
    result = upgraded(folder / "result.joblib", "result.hexlift")
    best = expected["best"]
    np.testing.assert_allclose(result.models[best].predict(new), expected["result"])
    rows = result.rows(best)[["label", "scdeed"]].astype(object)
    assert rows.fillna("nan").to_dict() == expected["rows"]
    for column, values in expected["table"].items():
        assert result.table[column].to_dict() == pytest.approx(values)
    result.to_html("report.html")
    np.testing.assert_allclose(upgraded(folder / "model.joblib", "model").predict(new), expected["model"])
    for name in ("layout.npz", "layout.pkl"):
        layout = upgraded(folder / "layout.joblib", name)
        assert (layout.metric, layout.exaggeration, layout.embedding_.shape) == ("cosine", 1, (110, 2))
        np.testing.assert_allclose(layout.transform(new), expected["layout"], atol=1e-4)


def test_todays_pickles_pass_through_upgrade(here):
    old = [hexlift.fit(DATA, LAYOUT), hexlift.HexLift(bins=7), hexlift.load(SAVED / "layout1_cosine.npz")]
    Path("old.pkl").write_bytes(pickle.dumps(old))
    assert repr(upgraded("old.pkl", "new")) == repr(old)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("absent.pkl", "-o", "new.pkl"), "Cannot read absent.pkl"),
        (("cut.pkl", "-o", "new.pkl"), "cut.pkl cannot be opened as a pickle"),
        ((str(SAVED / "format3_labels.npz"), "-o", "new.npz"), "needs no upgrade"),
        (("old.pkl", "-o", "old.pkl"), "would overwrite the input"),
        (("old.pkl", "-o", "new.hexlift"), "End the output's name with .pkl"),
    ],
)
def test_upgrade_refuses_and_writes_nothing(arguments, message, here):
    whole = gzip.decompress((SAVED / "pickles_0.4.0.gz").read_bytes())
    Path("old.pkl").write_bytes(whole)
    Path("cut.pkl").write_bytes(whole[:5000])
    done = command("upgrade", *arguments)
    assert done.returncode == 2 and message in done.stderr
    assert sorted(each.name for each in here.iterdir()) == ["cut.pkl", "old.pkl"]
    assert Path("old.pkl").read_bytes() == whole


def test_the_help_of_upgrade_warns_of_other_peoples_files():
    assert "only your own files" in " ".join(command("upgrade", "--help").stdout.split())
