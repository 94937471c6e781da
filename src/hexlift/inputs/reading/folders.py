"""Folders: a Zarr store, the parts of a Parquet table, or what Cell Ranger writes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import InputError
from hexlift.common.words import natural_order
from hexlift.inputs.reading.annotated import Annotated, read_zarr
from hexlift.inputs.reading.formats import read_parquet

_RANGER_HOMES = (".", "analysis", "outs/analysis", "count/analysis")


def read_folder(path: Path, name: str, part: str | None) -> Any:
    if any((path / marker).exists() for marker in ("zarr.json", ".zarray", ".zgroup")):
        return read_zarr(path, name, part)
    analysis = next(
        (path / home for home in _RANGER_HOMES if any((path / home).glob("*/*/projection.csv"))), None
    )
    if analysis is not None:
        return _analysis(analysis)
    if counts := next(path.glob("matrix.mtx*"), None):
        return _counts(path, name, counts)
    parts = [each for each in path.glob("**/*") if each.suffix in (".parquet", ".pq") and each.is_file()]
    if parts := [each for each in parts if not any(step[0] in "._" for step in each.relative_to(path).parts)]:
        return _parquet_parts(path, sorted(parts, key=lambda each: natural_order(str(each))))
    raise InputError(f"{name} is a folder, and not a Zarr store, a Parquet table or Cell Ranger's output.")


def _parquet_parts(root: Path, parts: list[Path]) -> pd.DataFrame:
    """In the order of their numbers, so that part 10 follows part 9. Folders like `year=2020` are labels."""
    frames = [read_parquet(each, str(each), None) for each in parts]
    for each, frame in zip(parts, frames, strict=True):
        if list(frame.columns) != list(frames[0].columns):
            raise InputError(f"{each} has other columns than {parts[0]}, so they are not parts of one table.")
    labelled = [
        frame.assign(**dict(re.findall(r"([^/=]+)=([^/]*)/", each.relative_to(root).as_posix())))
        for each, frame in zip(parts, frames, strict=True)
    ]
    return pd.concat(labelled, ignore_index=all(isinstance(frame.index, pd.RangeIndex) for frame in frames))


def _analysis(folder: Path) -> Annotated:
    """Each reduction is in `pca/gene_expression_10_components/projection.csv` or the like."""

    def table(file: Path) -> pd.DataFrame:
        return pd.read_csv(file, index_col=0, float_precision="round_trip")

    # Genes first, so that they get the plain names.
    files = sorted(folder.glob("*/*/projection.csv"), key=lambda file: (not _of_genes(file), file))
    tables: dict[str, pd.DataFrame] = {}
    for file in files:
        method = file.parts[-3]
        tables[f"{method}_{file.parent.name}" if method in tables else method] = table(file)
    cells = tables.get("pca", next(iter(tables.values()))).index.rename(None)
    clusters = {
        f"{file.parent.name.removeprefix('gene_expression_')}_cluster": table(file)
        .iloc[:, 0]
        .astype("category")
        for file in sorted(
            folder.glob("clustering/*/clusters.csv"), key=lambda file: (not _of_genes(file), file)
        )
    }
    obs = pd.DataFrame({key: column.reindex(cells) for key, column in clusters.items()}, cells)
    return Annotated(
        obs, pd.Index([]), None, {key: each.reindex(cells).to_numpy(float) for key, each in tables.items()}
    )


def _of_genes(file: Path) -> bool:
    return re.match(r"gene_expression|\d|graphclust|kmeans", file.parent.name) is not None


def _counts(folder: Path, name: str, matrix: Path) -> Annotated:
    from scipy.io import mmread

    def lines(*stems: str) -> pd.DataFrame:
        file = next((each for stem in stems for each in folder.glob(f"{stem}.tsv*")), None)
        if file is None:
            raise InputError(f"{name} has {matrix.name} but no {stems[0]}.tsv beside it.")
        return pd.read_csv(file, sep="\t", header=None, dtype=str, keep_default_na=False)

    features, cells = lines("features", "genes"), lines("barcodes")[0]
    counts = sp.csr_array(mmread(matrix).T, dtype=np.float32)
    if counts.shape != (len(cells), len(features)):
        raise InputError(
            f"{matrix} has the shape {counts.shape[::-1]}, which is not its features by its barcodes."
        )
    if 2 in features and (genes := (features[2] == "Gene Expression").to_numpy()).any():
        features, counts = features[genes], counts[:, genes]
    return Annotated(
        pd.DataFrame(index=cells.to_numpy()), pd.Index(features[min(1, features.shape[1] - 1)]), counts, {}
    )
