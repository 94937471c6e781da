"""Readers of binary formats. Each returns a frame, a sheet or an array, and none unpickles."""

from __future__ import annotations

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift._errors import InputError, require, warn
from hexlift._limits import check_memory, check_shape
from hexlift._words import listed
from hexlift.inputs.reading.sheet import Sheet, find_header, without_blank_rows
from hexlift.inputs.reading.spelling import decimal_mark


def read_parquet(path: Path, name: str, part: str | None) -> pd.DataFrame:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        check_memory(name, 12.0 * file.metadata.num_rows * file.metadata.num_columns)
        return file.read().to_pandas()


def read_npy(path: Path, name: str, part: str | None) -> np.ndarray:
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        _refuse_objects(name, error)
        raise


def _refuse_objects(name: str, error: ValueError) -> None:
    if "object" in str(error).lower():
        raise InputError(
            f"{name} holds Python objects, which are never unpickled. Save numbers only."
        ) from None


def unpacked_size(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def read_npz(path: Path, name: str, part: str | None) -> Any:
    check_memory(name, unpacked_size(path))
    with np.load(path, allow_pickle=False) as archive:
        if "hexlift_format" in archive.files:
            raise InputError(f"{name} is a saved hexlift model, not a table.")
        if {"format", "shape", "data"} <= set(archive.files):
            check_shape(name, *archive["shape"])
            matrix = sp.load_npz(path)
            if hasattr(matrix, "check_format"):
                matrix.check_format()  # Kernels trust the indices.
            return matrix
        try:
            if part is None:
                matrices = [key for key in archive.files if len(archive.files) == 1 or archive[key].ndim == 2]
                part = matrices[0] if len(matrices) == 1 else None
            return archive[_choose(name, "array", part, archive.files)]
        except ValueError as error:
            _refuse_objects(name, error)
            raise


def _choose(name: str, kind: str, part: str | None, choices: list[str]) -> str:
    if part not in choices:
        wanted = "" if part is None else f" and no {kind} {part!r}"
        raise InputError(f"{name} has the {kind}s {listed(choices)}{wanted}. Name one, as in {name}:NAME.")
    assert part is not None
    return part


def read_spreadsheet(path: Path, name: str, part: str | None) -> Sheet:
    calamine = require(
        "python_calamine", purpose=f"Reading {name}", extra="formats", package="python-calamine"
    )
    if zipfile.is_zipfile(path):
        check_memory(name, 4.0 * unpacked_size(path))
    with path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    titles = [part] if part in book.sheet_names else book.sheet_names
    sheets: dict[Any, Any] = {title: book.get_sheet_by_name(title).to_python() for title in titles}
    if part is None:
        tables = [title for title, rows in sheets.items() if sum(_has_number(row) for row in rows[:200]) >= 3]
        part = (tables or [max(sheets, key=lambda title: len(sheets[title]))])[0]
        if len(tables) > 1:
            warn(
                f"{name} has tables on the sheets {listed(tables)}. Read {part!r}; for another, use {name}:SHEET."
            )
    rows = sheets[_choose(name, "sheet", part, list(sheets))]
    top = [
        [str(int(c)) if isinstance(c, float) and c.is_integer() else str(c) for c in row]
        for row in rows[:120]
    ]
    header, first = find_header(name, top, len(rows[0]) if rows else 0)
    frame = pd.DataFrame(
        [[None if cell == "" else cell for cell in row] for row in rows[first:]], columns=header
    )
    typed = [[cell for cell in row if isinstance(cell, str)] for row in rows[first : first + 40]]
    return without_blank_rows(frame.infer_objects(), named=header is not None, decimal=decimal_mark(typed))


def _has_number(row: list[Any]) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def read_rds(name: str, content: bytes) -> Any:
    rdata = require("rdata", purpose=f"Reading {name}", extra="formats")
    advice = 'Save a matrix or a data frame, as in saveRDS(Embeddings(object, "pca"), "pca.rds").'
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata warns of each R class, such as tibble, that it simplifies.
        try:
            value = rdata.conversion.convert(rdata.parser.parse_data(content, extension=".rds"))
        except NotImplementedError as error:
            raise InputError(f"{name} holds an R object that hexlift cannot read. {advice}") from error
    if isinstance(value, pd.DataFrame | np.ndarray):
        return value
    if hasattr(value, "dims") and hasattr(value, "to_pandas") and len(value.dims) == 2:
        return value.to_pandas().rename_axis(index=None, columns=None)
    if "dgCMatrix" in np.ravel(getattr(value, "class", [])):
        return _sparse_frame(value)
    raise InputError(f"{name} holds an R object that is not a matrix or a data frame. {advice}")


def _sparse_frame(value: Any) -> pd.DataFrame:
    matrix = sp.csc_matrix((value.x, value.i, value.p), shape=tuple(value.Dim))
    matrix.check_format()
    rows, columns = (None if names is None else list(map(str, names)) for names in value.Dimnames)
    return pd.DataFrame.sparse.from_spmatrix(matrix, rows, columns)
