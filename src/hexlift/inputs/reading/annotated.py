"""AnnData, in memory or on disk: what it offers as data, layouts and colours."""

from __future__ import annotations

import hashlib
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hexlift._errors import InputError, check_whole, require, warn
from hexlift._limits import check_shape, machine_memory
from hexlift._words import listed
from hexlift.engine.rows import dask_client


@dataclass(frozen=True, eq=False)
class Annotated:
    obs: pd.DataFrame
    var_names: pd.Index
    X: Any
    obsm: Mapping[str, Any]
    layers: Mapping[str, Any]
    neighbors: Mapping[str, Any]  # The settings that scanpy recorded for its neighbour graph.
    loadings: Any = None  # varm["PCs"]

    @property
    def basis(self) -> str | None:
        """A fingerprint of the PCA behind X_pca."""
        if self.loadings is None:
            return None
        return hashlib.sha256(np.ascontiguousarray(self.loadings[:, :1], "<f4").data).hexdigest()[:16]

    def key(self, wanted: str) -> str | None:
        """The entry of obsm that a user means by `umap` or `X_umap`."""
        folded = {key.casefold(): key for key in self.obsm}
        if wanted in self.obsm:
            return wanted
        return folded.get(wanted.casefold()) or folded.get(f"x_{wanted.casefold()}")

    def choose_data(
        self, name: str, use_rep: str | None, n_pcs: int | None
    ) -> tuple[str, Any, int | None, str]:
        """The key and matrix to use as the data, how many of its columns, and a sentence saying so."""
        key = self.key(use_rep) if use_rep not in (None, "X") and use_rep is not None else None
        if use_rep is None:
            key = "X_pca" if "X_pca" in self.obsm else None
        if key is not None:
            matrix, where = self.obsm[key], f"obsm[{key!r}]"
        elif use_rep in (None, "X") and self.X is not None:
            key, matrix, where = "X", self.X, "X"
        elif use_rep in self.layers and use_rep is not None:
            key, matrix, where = use_rep, self.layers[use_rep], f"layers[{use_rep!r}]"
        else:
            choices = ["X"] * (self.X is not None) + [*self.obsm, *self.layers]
            raise InputError(
                f"{name} has no {use_rep or 'X_pca or X'} to use as the data. "
                f"use_rep= (--use-rep) can name {listed(choices) or 'nothing: it holds no matrix'}."
            )
        recorded = int(
            np.ravel(self.neighbors.get("n_pcs", -1) if self.neighbors.get("n_pcs") is not None else -1)[0]
        )
        graph_key = str(np.ravel(self.neighbors.get("use_rep") or ("X" if recorded == 0 else "X_pca"))[0])
        if use_rep is None and graph_key != key and (graph_key in self.obsm or graph_key == "X"):
            warn(
                f"scanpy's neighbours in {name} were computed on {graph_key}, but the data here is {key}. "
                f"To judge layouts against what they were made from, pass use_rep={graph_key!r} (--use-rep)."
            )
        width, reason = matrix.shape[1] if len(matrix.shape) == 2 else 1, ""
        if n_pcs is not None:
            n_pcs = check_whole("n_pcs", n_pcs, 1, width)
        elif graph_key == key != "X" and 0 < recorded <= width:
            n_pcs, reason = recorded, ", as many as scanpy's neighbours used"
        columns = (
            f"all {width:,} columns" if n_pcs in (None, width) else f"the first {n_pcs} of {width} columns"
        )
        return (
            key,
            matrix,
            n_pcs,
            f"The data is {where}, {columns}{reason}. To change that, use use_rep= (--use-rep) or n_pcs= (--n-pcs).",
        )

    def layout_keys(self, data_key: str) -> list[str]:
        """Entries of obsm with two or three numeric columns. Places on a slide are not a layout."""

        def is_layout(key: str, value: Any) -> bool:
            kinds = (
                value.dtypes if isinstance(value, pd.DataFrame) else [getattr(value, "dtype", np.dtype("O"))]
            )
            shaped = len(getattr(value, "shape", ())) == 2 and value.shape[1] in (2, 3)
            return shaped and all(kind.kind in "fiu" for kind in kinds) and "spatial" not in key.lower()

        return [key for key, value in self.obsm.items() if key != data_key and is_layout(key, value)]


def is_anndata(source: Any) -> bool:
    module = sys.modules.get("anndata")
    return module is not None and isinstance(source, module.AnnData)


def from_anndata(adata: Any) -> Annotated:
    obs = adata.obs if isinstance(adata.obs, pd.DataFrame) else adata.obs.to_memory()
    try:
        matrix = adata.X
    except KeyError:  # A backed file with no X.
        matrix = None
    return Annotated(
        obs,
        adata.var_names,
        matrix,
        adata.obsm,
        adata.layers,
        adata.uns.get("neighbors", {}).get("params", {}),
        adata.varm.get("PCs"),
    )


def read_h5ad(path: Path, name: str, part: str | None) -> Annotated:
    anndata = require("anndata", purpose=f"Reading {name}", extra="anndata")
    import h5py

    file = h5py.File(path, "r")
    if "obs" not in file or "var" not in file:
        file.close()
        raise InputError(f"{name} is an HDF5 file but not AnnData. Read it with scanpy and save it as .h5ad.")
    if "encoding-type" in file.attrs:
        return _from_store(name, file)
    file.close()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # anndata reports each part of an old file that it moves.
        return from_anndata(anndata.read_h5ad(path))


def read_zarr(path: Path, name: str) -> Any:
    if not any((path / marker).exists() for marker in ("zarr.json", ".zarray", ".zgroup")):
        raise InputError(f"{name} is a folder, and not a Zarr store.")
    zarr = require("zarr", purpose=f"Reading {name}", extra="anndata")
    store = zarr.open(str(path.resolve()), mode="r")
    if hasattr(store, "shape"):
        return store
    if "obs" not in store:
        raise InputError(
            f"{name} is a Zarr group but not AnnData. Name one array inside it: {listed(list(store))}."
        )
    require("anndata", purpose=f"Reading {name}", extra="anndata")
    return _from_store(name, store)


def _from_store(name: str, store: Any) -> Annotated:
    """Read the small parts, and leave matrices on disk until they are chosen."""
    from anndata.io import read_elem, sparse_dataset

    def matrix(element: Any) -> Any:
        kind = element.attrs.get("encoding-type", "array")
        if kind in ("csr_matrix", "csc_matrix"):
            return sparse_dataset(element)
        return element if kind == "array" else read_elem(element)

    def group(key: str) -> dict[str, Any]:
        return {each: matrix(store[key][each]) for each in sorted(store[key])} if key in store else {}

    def index(frame: Any) -> Any:
        return frame[frame.attrs["_index"]]

    check_shape(name, getattr(index(store["obs"]), "shape", (1,))[0], 1)
    settings = "uns/neighbors/params"
    return Annotated(
        read_elem(store["obs"]),
        pd.Index(read_elem(index(store["var"]))),
        matrix(store["X"]) if "X" in store and store["X"].attrs.get("encoding-type") != "null" else None,
        group("obsm"),
        group("layers"),
        read_elem(store[settings]) if settings in store else {},
        store.get("varm/PCs"),
    )


def loaded(matrix: Any) -> Any:
    """An on-disk matrix read into memory, where it takes a small part of it and no cluster is waiting."""
    if isinstance(matrix, np.ndarray | pd.DataFrame) or dask_client() is not None:
        return matrix
    if hasattr(matrix, "to_memory") and hasattr(matrix, "group"):
        if 16 * matrix.group["data"].shape[0] < machine_memory() / 8:
            matrix = matrix.to_memory()
            matrix.check_format()  # Kernels trust the indices.
    elif type(matrix).__module__.partition(".")[0] in ("h5py", "zarr"):
        return matrix[...] if 8 * np.prod(matrix.shape, dtype=float) < machine_memory() / 8 else matrix
    return matrix
