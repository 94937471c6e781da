"""The model file: one .npz of plain arrays, with its settings as JSON. Nothing is pickled."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from hexlift.common.errors import InputError
from hexlift.common.files import PathLike, whole_file
from hexlift.common.limits import check_memory
from hexlift.common.words import shortened
from hexlift.engine.binning.lattice import Lattice, Regions
from hexlift.inputs.pairing.basis import Basis
from hexlift.inputs.reading.formats import unpacked_size
from hexlift.model.fit import Fit
from hexlift.model.grid import Grid
from hexlift.model.options import FitOptions
from hexlift.model.preprocess import Preprocess
from hexlift.model.surface import Surface

FORMAT_VERSION = 2  # Format 1 is the same without the steps in _FLAGS, `step_genes` and `loadings`.
_PER_BIN = ("keys", "ids", "counts", "means", "centers", "edges")
_FLAGS = {"depth": None, "cofactor": None, "squared": False, "center_rows": False}
_STEPS = ("genes", "offset", "scale", "mean", "axes")
_LATTICE = ("anchor", "matrix", "offset")
_RESULTS = ("nearest_errors", "familiar_distance")


def save_fit(fit: Fit, path: PathLike) -> None:
    surface, grid, binning = fit.surface, fit.surface.grid, fit.surface.grid.binning
    header = {
        "variables": surface.variables,
        "named": surface.named,
        "basis": surface.basis and surface.basis.digest,
        "loadings": surface.basis and surface.basis.loadings,
        **{name: getattr(surface.preprocess, name) for name in _FLAGS},
        "n": surface.n,
        "options": dataclasses.asdict(surface.options),
        "unit_length": surface.preprocess.unit_length,
        "b1": grid.b1,
        "b2": grid.b2,
    }
    arrays: dict[str, Any] = {
        "hexlift_format": FORMAT_VERSION,
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "rmse": fit.rmse,
        "residuals": fit.residuals if isinstance(fit.residuals, np.ndarray) else None,
        "a1": grid.a1,
        "origin": grid.origin,
        "unit": grid.unit,
        **{name: getattr(surface, name) for name in _PER_BIN},
        **{f"step_{name}": getattr(surface.preprocess, name) for name in _STEPS},
        **fit.settle(),
    }
    if isinstance(binning, Regions):
        arrays["cells"] = binning.centers
    else:
        arrays |= {f"lattice_{name}": getattr(binning, name) for name in _LATTICE}
        arrays["lattice_bounds"] = binning.first, binning.last_column, binning.last_row
    with (
        whole_file(path, fit.space.dataset.files if fit.space else ()) as scratch,
        scratch.open("wb") as file,
    ):
        np.savez(file, **{name: value for name, value in arrays.items() if value is not None})


def load_fit(path: PathLike) -> Fit:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path}: no such file.")
    try:
        check_memory(str(path), unpacked_size(file), "")
        with np.load(file, allow_pickle=False) as archive:
            if "hexlift_format" not in archive.files:
                raise InputError(f"{path} is an archive, but not a hexlift model.")
            if (version := int(archive["hexlift_format"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has model format {version}, and this hexlift reads up to {FORMAT_VERSION}. "
                    "Open it with a newer hexlift."
                )
            return _from_arrays(dict(archive))
    except InputError:
        raise
    except Exception as error:  # zipfile, NumPy and json each have their own.
        reason = f"it lacks {error}" if isinstance(error, KeyError) else shortened(str(error), 100)
        raise InputError(
            f"{path} is damaged or is not a hexlift model, as `hexlift fit` writes ({reason})."
        ) from error


def _from_arrays(arrays: dict[str, np.ndarray]) -> Fit:
    header = json.loads(arrays["header"].tobytes())
    binning: Regions | Lattice
    if "cells" in arrays:
        binning = Regions(arrays["cells"])
    else:
        anchor, matrix, offset = (arrays[f"lattice_{name}"] for name in _LATTICE)
        binning = Lattice(anchor, matrix, offset, *arrays["lattice_bounds"].tolist())
    x, y = arrays["origin"].tolist()
    steps: dict[str, Any] = {name: arrays.get(f"step_{name}") for name in _STEPS}
    steps |= {name: header.get(name, unset) for name, unset in _FLAGS.items()}
    surface = Surface(
        variables=list(map(str, header["variables"])),
        named=bool(header["named"]),
        basis=header["basis"] and Basis(header["basis"], header.get("loadings")),
        preprocess=Preprocess(unit_length=bool(header["unit_length"]), **steps),
        options=FitOptions(**header["options"]),
        grid=Grid(binning, int(header["b1"]), int(header["b2"]), float(arrays["a1"]), (x, y), arrays["unit"]),
        n=int(header["n"]),
        **{name: arrays[name] for name in _PER_BIN},
    )
    _check(surface, arrays)
    known = {name: arrays[name] for name in _RESULTS if name in arrays}
    return Fit(surface, float(arrays["rmse"]), arrays.get("residuals"), known=known)


def _check(surface: Surface, arrays: dict[str, np.ndarray]) -> None:
    """Kernels do not check bounds, so arrays that disagree must not reach them."""
    m, k, given = len(surface.keys), surface.dimensions, len(surface.variables)
    if (genes := arrays.get("step_genes")) is not None:
        if genes.dtype != np.int64 or genes.ndim != 1 or genes.min() < 0 or genes.max() >= given:
            raise ValueError("its genes are not among its variables")
        given = len(genes)
    p = len(surface.preprocess.names(surface.variables))
    shapes = {
        **dict.fromkeys(("keys", "ids", "counts", "familiar_distance"), (m,)),
        **dict.fromkeys(("step_offset", "step_scale", "step_mean"), (given,)),
        **dict.fromkeys(("unit", "lattice_anchor", "lattice_offset"), (k,)),
        "means": (m, k),
        "centers": (m, p),
        "edges": (len(surface.edges), 2),
        "step_axes": (given, p),
        "lattice_matrix": (2, 2),
        "residuals": (surface.n,),
        "nearest_errors": (2,),
    }
    for name, shape in shapes.items():
        kind = np.int64 if name in ("keys", "ids", "counts", "edges") else np.float64
        if name in arrays and not (
            arrays[name].shape == shape and arrays[name].dtype == kind and np.isfinite(arrays[name]).all()
        ):
            raise ValueError(f"{name} has the wrong shape, type or values")
    if m == 0 or surface.edges.min(initial=0) < 0 or surface.edges.max(initial=0) >= m:
        raise ValueError("its edges do not match its bins")
    if "familiar_distance" not in arrays or ("step_axes" in arrays) != ("step_mean" in arrays):
        raise ValueError("an array is missing")
