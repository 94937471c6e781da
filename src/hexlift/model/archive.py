"""What saved models, layouts and results share: one .npz of plain arrays, with settings as JSON. Nothing is pickled."""

from __future__ import annotations

import io
import json
import pickle
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from packaging.version import Version

from hexlift._version import __version__
from hexlift.common.errors import InputError
from hexlift.common.files import Kind, PathLike, whole_file
from hexlift.common.limits import check_memory
from hexlift.common.words import shortened
from hexlift.inputs.opening.basis import Basis
from hexlift.model.preprocess import Preprocess

_FLAGS = {"depth": None, "cofactor": None, "squared": False, "center_rows": False}
_KINDS = "model, layout or result"
_MORE_MEMORY = "Close other programs, or use a machine with more."
_NEWER = "Open it with a newer hexlift."
_STEPS = ("genes", "offset", "scale", "mean", "axes")


class Fitted(Protocol):
    """Whatever takes new rows in the variables that it was fitted on."""

    @property
    def variables(self) -> list[str]: ...
    @property
    def named(self) -> bool: ...
    @property
    def basis(self) -> Basis | None: ...
    @property
    def preprocess(self) -> Preprocess: ...


def header_of(fitted: Fitted) -> dict[str, Any]:
    return {
        "variables": fitted.variables,
        "named": fitted.named,
        "basis": fitted.basis and fitted.basis.digest,
        "loadings": fitted.basis and fitted.basis.loadings,
        **{name: getattr(fitted.preprocess, name) for name in (*_FLAGS, "unit_length")},
    }


def fitted_fields(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """The reverse of `header_of`. Kernels do not check bounds, so arrays that disagree must not reach them."""
    steps: dict[str, Any] = {name: arrays.get(f"step_{name}") for name in _STEPS}
    steps |= {name: header.get(name, unset) for name, unset in _FLAGS.items()}
    variables, preprocess = (
        list(map(str, header["variables"])),
        Preprocess(unit_length=bool(header["unit_length"]), **steps),
    )
    given = len(variables)
    if (genes := arrays.get("step_genes")) is not None:
        if genes.dtype != np.int64 or genes.ndim != 1 or genes.min() < 0 or genes.max() >= given:
            raise ValueError("its genes are not among its variables")
        given = len(genes)
    if ("step_axes" in arrays) != ("step_mean" in arrays):
        raise ValueError("an array is missing")
    shapes = dict.fromkeys(("step_offset", "step_scale", "step_mean"), (given,))
    check_shapes(arrays, shapes | {"step_axes": (given, len(preprocess.names(variables)))})
    basis = header["basis"] and Basis(header["basis"], header.get("loadings"))
    return {"variables": variables, "named": bool(header["named"]), "basis": basis, "preprocess": preprocess}


def check_shapes(
    arrays: dict[str, np.ndarray], shapes: Mapping[str, tuple], kinds: Any = (np.float64,)
) -> None:
    for name, shape in shapes.items():
        if name in arrays and not (
            arrays[name].shape == shape and arrays[name].dtype in kinds and np.isfinite(arrays[name]).all()
        ):
            raise ValueError(f"{name} has the wrong shape, type or values")


def with_labels(labels: pd.Categorical | None, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    if labels is not None:
        header["labels"], arrays["label_codes"] = list(labels.categories), labels.codes.astype(np.int64)


def stored_labels(header: dict[str, Any], arrays: dict[str, np.ndarray], n: int) -> pd.Categorical | None:
    if "labels" not in header:
        return None
    check_shapes(arrays, {"label_codes": (n,)}, (np.int64,))
    return pd.Categorical.from_codes(arrays["label_codes"], pd.Index(header["labels"], dtype=object))


def with_steps(arrays: dict[str, Any], steps: Preprocess) -> dict[str, np.ndarray]:
    arrays = arrays | {f"step_{name}": getattr(steps, name) for name in _STEPS}
    return {name: np.asarray(value) for name, value in arrays.items() if value is not None}


def pack(file: IO[bytes], header: dict[str, Any], arrays: dict[str, Any], *, compress: bool = False) -> None:
    """`contents` lets a reader tell a file that was altered from one that a newer release wrote."""
    contents = {"version": __version__, "shapes": {name: np.shape(each) for name, each in arrays.items()}}
    entries: dict[str, Any] = arrays | {"header": _json_array(header), "contents": _json_array(contents)}
    with zipfile.ZipFile(file, "w", compresslevel=1) as archive:
        for name, each in entries.items():
            array = np.asarray(each)
            # Measurements are noise to zlib, which would spend long on them and save little.
            is_noise = array.dtype.kind == "f" and not np.isnan(array).any()
            archive.compression = zipfile.ZIP_DEFLATED if compress and not is_noise else zipfile.ZIP_STORED
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)


def _json_array(value: Any) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def write_archive(
    path: PathLike, header: dict[str, Any], arrays: dict[str, Any], inputs: Iterable[Path], kind: Kind
) -> None:
    with whole_file(path, inputs, kind) as scratch, scratch.open("wb") as file:
        pack(file, header, arrays)


def to_pickle(header: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    pack(file, header, arrays)
    return file.getvalue()


class UnknownNameError(Exception):
    """A file holds something that only a newer release can have written."""


def check_known(names: Iterable[str], known: Iterable[str]) -> None:
    if unknown := set(names) - set(known):
        raise UnknownNameError(min(unknown))


class Format(NamedTuple):
    kind: str
    key: str  # The array that holds its version.
    version: int
    build: Callable[[dict[str, Any], dict[str, np.ndarray]], Any]  # From the header and the arrays.


def read_archive(path: PathLike, formats: Sequence[Format]) -> Any:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path}: no such file.")
    try:
        stream = file.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    with stream:
        if stream.peek(1).startswith(pickle.PROTO):
            raise InputError(
                f"{path} is a pickle, which this never opens. If it is your own, convert it with hexlift upgrade."
            )
        return _from_stream(stream, str(path), formats)


def from_pickle(file: bytes, kind: Format) -> Any:
    return _from_stream(io.BytesIO(file), "The pickle", [kind])


def _from_stream(stream: IO[bytes], name: str, formats: Sequence[Format]) -> Any:
    try:
        return _build(_unpack(stream, name), name, formats)
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(
            f"{name} cannot be opened, as the machine ran out of memory. {_MORE_MEMORY}"
        ) from error
    except Exception as error:  # zipfile, NumPy and json each have their own.
        reason = f"it lacks {error}" if isinstance(error, KeyError) else shortened(str(error), 100)
        raise InputError(f"{name} is damaged or is not a hexlift {_KINDS} ({reason}).") from error


def _unpack(stream: IO[bytes], name: str) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(stream) as archive:
        # NumPy would miss a wrong checksum where a damaged shape makes it read less.
        if archive.testzip() is not None:
            raise ValueError("a checksum is wrong")
        if "header.npy" not in archive.namelist():
            raise InputError(f"{name} is an archive, but not a hexlift {_KINDS}.")
        check_memory(name, sum(each.file_size for each in archive.infolist()), _MORE_MEMORY)
    stream.seek(0)
    with np.load(stream, allow_pickle=False) as arrays:
        return dict(arrays)


def _build(arrays: dict[str, np.ndarray], name: str, formats: Sequence[Format]) -> Any:
    found = next((each for each in formats if each.key in arrays), None)
    if found and (version := int(arrays[found.key])) > found.version:
        raise InputError(
            f"{name} has {found.kind} format {version}, and this hexlift reads up to {found.version}. {_NEWER}"
        )
    writer = _checked_writer(arrays)
    try:
        if found is None:
            raise InputError(f"{name} is an archive, but not a hexlift {_KINDS}.")
        return found.build(json.loads(arrays.pop("header").tobytes()), arrays)
    except MemoryError:
        raise
    except Exception as error:
        if writer > Version(__version__):
            raise InputError(
                f"{name} is from hexlift {writer}, and this is {__version__}. {_NEWER}"
            ) from error
        if isinstance(error, UnknownNameError):
            raise InputError(
                f"{name} holds '{error}', which hexlift {__version__} does not know. {_NEWER}"
            ) from error
        raise


def _checked_writer(arrays: dict[str, np.ndarray]) -> Version:
    """The release that wrote these arrays, if they are as it left them. Up to 0.4, files do not say."""
    if "contents" not in arrays:
        return Version("0")
    contents = json.loads(arrays.pop("contents").tobytes())
    for key, shape in contents["shapes"].items():
        if list(arrays[key].shape) != shape:
            raise ValueError(f"{key} has the wrong shape")
    return Version(contents["version"])
