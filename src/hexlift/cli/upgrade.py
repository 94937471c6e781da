"""`hexlift upgrade`: pickles of releases up to 0.4, which name private classes that are no more.

Those classes are unpickled as holders of attributes, and none of their code runs. From the plain values in them,
this writes saved files or calls the public functions. Every attribute named here is that of an old release.
"""

from __future__ import annotations

import io
import pickle
import pkgutil
import tempfile
import warnings
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
import scipy.sparse as sp
from joblib.numpy_pickle import NumpyUnpickler

import hexlift
from hexlift.common.errors import InputError
from hexlift.common.files import LAYOUT_FILE, MODEL_FILE, RESULT_FILE, Kind, check_output, whole_file
from hexlift.common.pickling import FILE
from hexlift.model.archive import read_archive, to_pickle
from hexlift.record.names import Stored
from hexlift.record.storage import STORED_RESULT, write_result

_PICKLE = Kind("a pickle", (".pkl", ".pickle", ".joblib"))
_FILES = {"Comparison": RESULT_FILE, "Model": MODEL_FILE, "Layout": LAYOUT_FILE}
_JUDGED_AGAIN = "This result was pickled by an earlier release of hexlift, and its layouts were judged again."


def upgrade_file(old: str, output: str) -> str:
    """Returns what to tell the user."""
    check_output(output, [old])
    held = _unpickled(old)
    suffix = Path(output).suffix.lower()
    if suffix in _PICKLE.suffixes or (suffix not in RESULT_FILE.suffixes and not _has_own_file(held)):
        with whole_file(output, [old], _PICKLE) as scratch, scratch.open("wb") as file:
            pickle.dump(held, file)
        return f"Wrote {output}, which pickle.load and joblib.load open."
    if isinstance(held, _Held) and held.kind == "HexLift":
        held = getattr(held, "model_", held)
    if not _has_own_file(held):
        raise InputError(
            f"{old} does not hold just one result, model or fitted layout, so hexlift.load could not open it. "
            "End the output's name with .pkl to get a new pickle."
        )
    with whole_file(output, [old], _FILES[held.kind]) as scratch:
        scratch.write_bytes(held.upgraded.__getstate__()[FILE])
    return f"Wrote the {held.kind} to {output}, which hexlift.load opens."


def _has_own_file(held: Any) -> bool:
    return isinstance(held, _Held) and (held.kind in ("Comparison", "Model") or hasattr(held, "embedding_"))


class _Held:
    """Stands in for any class of hexlift's. Pickled again, it becomes today's object, wherever it is nested."""

    kind: str

    def __new__(cls, *_: Any, **__: Any) -> Any:
        return super().__new__(cls)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    @cached_property
    def upgraded(self) -> Any:
        if self.kind not in _UPGRADES:
            raise InputError(f"The pickle holds a {self.kind}, which was never a public class of hexlift.")
        return _UPGRADES[self.kind](dict(vars(self)))

    def __reduce__(self) -> Any:
        return self.upgraded.__reduce__()


@cache
def _stand_in(name: str) -> Any:
    if name in ("InputError", "MissingExtraError"):
        return hexlift.InputError
    if name == "HexliftWarning":
        return hexlift.HexliftWarning
    if name == "Doubt":  # A sentence with attributes.
        return type(name, (str,), {"__reduce__": lambda self: (str, (str(self),))})
    return type(name, (_Held,), {"kind": name})


def _find_class(unpickler: Any, module: str, name: str) -> Any:
    if module.partition(".")[0] == "hexlift":
        return _stand_in(name)
    found = super(NumpyUnpickler, unpickler).find_class(module, name)
    if found is pkgutil.resolve_name:  # From 0.4 on, this finds a public class.
        return lambda path: _stand_in(path.partition(":")[2]) if path.startswith("hexlift:") else found(path)
    if found is getattr:  # This finds a method.
        return lambda owner, method: None if isinstance(owner, _Held) else getattr(owner, method)
    return found


def _unpickled(path: str) -> Any:
    """joblib opens plain and compressed pickles too, but takes no unpickler of ours."""
    try:
        with patch.object(NumpyUnpickler, "find_class", _find_class):
            return joblib.load(Path(path).expanduser())
    except MemoryError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (ImportError, AttributeError) as error:
        raise InputError(f"{path} needs code that is not installed here ({error}).") from error
    except Exception as error:
        raise InputError(
            f"{path} cannot be opened as a pickle ({type(error).__name__}: {error}). "
            "If it was written with a newer pandas or NumPy than you have here, install that version. "
            "A file that hexlift saved needs no upgrade, as hexlift.load opens it."
        ) from error


def _public(name: str, state: dict[str, Any]) -> Any:
    """As unpickling makes it."""
    made = object.__new__(getattr(hexlift, name))
    made.__setstate__(state)
    return made


def _file(header: dict[str, Any], arrays: dict[str, Any]) -> dict[str, bytes]:
    return {
        FILE: to_pickle(header, {name: np.asarray(each) for name, each in arrays.items() if each is not None})
    }


def _basis(fitted: Any) -> dict[str, Any]:
    return {
        "basis": getattr(fitted.basis, "digest", None),
        "loadings": getattr(fitted.basis, "loadings", None),
    }


def _shared_entries(fitted: Any, labels: pd.Categorical | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The part of the header and of the arrays that model format 3 and layout format 1 have in common."""
    steps = vars(fitted.preprocess)
    header = {"variables": fitted.variables, "named": fitted.named, **_basis(fitted)}
    flags = ("depth", "cofactor", "squared", "center_rows", "unit_length")
    header |= {name: steps[name] for name in flags if name in steps}
    arrays = {f"step_{name}": steps.get(name) for name in ("genes", "offset", "scale", "mean", "axes")}
    if labels is not None:
        header["labels"] = list(labels.categories)
        arrays["label_codes"] = labels.codes.astype(np.int64)
    return header, arrays


def _model(state: dict[str, Any]) -> Any:
    if FILE in state:
        return _public("Model", state)
    fit = state["_fit"]
    surface = fit.surface
    grid = surface.grid
    reference = fit.known.get("reference")
    header, arrays = _shared_entries(surface, getattr(reference, "labels", None))
    header |= {"n": surface.n, "options": vars(surface.options), "b1": grid.b1, "b2": grid.b2}
    arrays |= {"hexlift_format": 3, "rmse": fit.rmse, "residuals": fit.residuals}
    arrays |= {name: getattr(grid, name) for name in ("a1", "origin", "unit")}
    arrays |= {
        name: getattr(surface, name) for name in ("keys", "ids", "counts", "means", "centers", "edges")
    }
    arrays |= {name: fit.known.get(name) for name in ("nearest_errors", "familiar_distance")}
    arrays["reference"] = getattr(reference, "rows", None)
    if grid.binning.kind == "Lattice":
        arrays |= {f"lattice_{name}": getattr(grid.binning, name) for name in ("anchor", "matrix", "offset")}
        arrays["lattice_bounds"] = grid.binning.first, grid.binning.last_column, grid.binning.last_row
    else:
        arrays["cells"] = grid.binning.centers
    added = {"_layout": state["_name"], "warnings": list(map(str, state.get("warnings", ())))}
    return _public("Model", _file(header, arrays) | added)


def _layout(state: dict[str, Any]) -> Any:
    if fitted := state.pop("_fitted", None):
        header, arrays = _shared_entries(fitted, getattr(fitted, "labels", None))
        arrays |= {"hexlift_layout_format": 1, "rows": fitted.rows, "points": fitted.points}
        state |= _file(header | {"settings": fitted.settings}, arrays)
        state.pop("_inputs", None)
    return _public("Layout", hexlift.Layout().get_params() | state)


def _estimator(state: dict[str, Any]) -> Any:
    """Parameters that came later get their defaults. Its `model_` is upgraded as it is pickled."""
    return _public("HexLift", hexlift.HexLift().get_params() | state)


def _attributes(state: dict[str, Any]) -> dict[str, Any]:
    return {name: each for name, each in state.items() if not name.startswith("_")}


def _comparison(state: dict[str, Any]) -> Any:
    """Up to 0.3 it held its data and no record, so its layouts are judged again."""
    if FILE in state:
        return _public("Comparison", state)
    old = state["_findings"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.hexlift")
        _compared_again(old).save(path, include="all")
        saved = read_archive(path, [STORED_RESULT])
    saved["view"]["included"] = ()  # It keeps every column, but a report shows the rest only when asked.
    _restore_inputs(saved, old.study.space.dataset)
    _restore_history(saved["result"], old, state["trials"])
    for name, each in old.layouts.items():
        _restore_null(saved, name, each, old.study.space.dataset.positions)
    file = io.BytesIO()
    write_result(saved, file)
    return _public("Comparison", {FILE: file.getvalue()})


def _matrix(rows: Any) -> Any:
    match rows.kind:
        case "StoredRows" | "_Stored":
            return rows._source
        case "_Selected":
            return _matrix(rows._base)[rows._index]
        case "DaskRows":
            return rows.array
    raise InputError(
        "The pickle holds no plain copy of its data, so compare the layouts again from the data."
    )


def _compared_again(old: Any) -> Any:
    space = old.study.space
    dataset = space.dataset
    first = next(iter(old.layouts.values()))
    options = vars(first.fit.surface.options) | {"normalize": False} | _distance(space)
    if first.quality:
        options |= {"k": first.quality.k, "queries": first.quality.sample_sizes["trustworthiness"]}

    # Rows keep their numbers: one that was left out is a copy of the first, with no position in any layout.
    used = slice(None) if dataset.positions is None else dataset.positions
    source = np.zeros(dataset.input_rows, int)
    source[used] = np.arange(dataset.data.n)
    layouts = {}
    for name, each in old.layouts.items():
        layouts[name] = np.full((dataset.input_rows, each.page.layout.p), np.nan)
        layouts[name][used] = _matrix(each.page.layout)
    data = _matrix(dataset.data)[source]
    if options["metric"] == "precomputed":
        data = data[:, source]
    elif dataset.named:
        frame = pd.DataFrame.sparse.from_spmatrix if sp.issparse(data) else pd.DataFrame
        data = frame(data, columns=dataset.variables)
        options["columns"] = dataset.variables
    else:
        options["n_pcs"] = data.shape[1]
    if len(dataset.colors.columns):
        options |= {"metadata": dataset.colors.iloc[source].reset_index(drop=True), "color": dataset.color}
    if (text := getattr(dataset, "text", None)) is not None:
        options["text"] = text.iloc[source].reset_index(drop=True)
    with warnings.catch_warnings(action="ignore", category=hexlift.HexliftWarning):
        return hexlift.compare(data, layouts, pair="position", diagnose=bool(first.quality), **options)


def _distance(space: Any) -> dict[str, Any]:
    if hasattr(space, "distance"):
        return vars(space.distance)
    steps = space.preprocess  # 0.1 kept only what it had learned.
    return {
        "standardize": steps.scale is not None,
        "metric": "cosine" if steps.unit_length else "euclidean",
        "pca": None if steps.axes is None else steps.axes.shape[1],
    }


def _restore_inputs(saved: Stored, dataset: Any) -> None:
    """What bare arrays could not tell `compare`."""
    known = vars(dataset)
    saved["input_ids"] = None
    restored = {name: known[name] for name in ("ids", "source", "matrix", "is_from_r") if name in known}
    saved["result"]["data"] |= restored
    for layout in saved["result"]["layouts"].values():
        layout["data"] |= restored
        layout["ranked_on"] |= restored
    for model in saved["fits"].values():
        model.header.update(_basis(dataset))


def _restore_history(result: Stored, old: Any, trials: pd.DataFrame | None) -> None:
    """How the layouts were made, and what was said at the time."""
    recipes = {name: each.recipe for name, each in old.layouts.items() if each.recipe}
    result["failures"] = old.failures
    result["notes"] = (*old.study.space.dataset.notes, *old.notes, _JUDGED_AGAIN)
    result["warnings"] = tuple(getattr(old, "warnings", ()))
    result["made"] = getattr(old, "made", None) or tuple(recipes)
    result["trials"] = trials
    settings = {}
    for name, recipe in recipes.items():
        method = recipe.method if isinstance(recipe.method, str) else type(recipe.method).__name__
        own = recipe.method.get_params(deep=False) if hasattr(recipe.method, "get_params") else {}
        settings[name] = recipe.label or ":".join([method, *(f"{k}={v}" for k, v in recipe.settings.items())])
        made_with = {
            "method": method,
            "settings": own | recipe.settings,
            "seed": recipe.seed,
            "library": None,
        }
        result["layouts"][name] |= {
            "made_with": made_with,
            "setting": settings[name],
            "is_ours": method == "hexlift",
        }
    if len(set(settings.values())) < len(settings):  # Some were run under several seeds.
        for measure, prefix in (("score", ""), ("fidelity", "fidelity_")):
            runs = result["table"][measure].groupby(settings)
            result["table"][f"{prefix}seed_mean"] = runs.transform("mean")
            result["table"][f"{prefix}seed_sd"] = runs.transform("std")


def _restore_null(saved: Stored, name: str, layout: Any, positions: np.ndarray | None) -> None:
    """scDEED's verdicts, which needed the method to run again."""
    verdicts = layout.verdicts
    if verdicts is None:
        return
    if positions is not None:
        verdicts = verdicts.set_axis(positions[verdicts.index])
    saved["result"]["layouts"][name]["null_caveat"] = getattr(layout, "null_caveat", "")
    for kind in ("dubious", "trustworthy"):
        saved["result"]["table"].loc[name, kind] = (verdicts == kind).mean()
    view = saved["view"]["layouts"][name]
    view["scdeed"] = verdicts.value_counts(sort=False).to_numpy()
    for rows in (saved["rows"][name], view["rows"]):
        rows["scdeed"] = verdicts


_UPGRADES = {
    "Comparison": _comparison,
    "Model": _model,
    "Layout": _layout,
    "HexLift": _estimator,
    "Quality": lambda state: hexlift.Quality(**_attributes(state)),
    "Separation": lambda state: hexlift.Separation(**_attributes(state)),
    "Simulation": lambda state: hexlift.datasets.Simulation(**state),
}
