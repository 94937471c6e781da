"""Readers of formats other than delimited text. Each returns a frame, a sheet or an array, and none unpickles."""

from __future__ import annotations

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import InputError, require, warn
from hexlift.common.limits import check_memory, check_shape
from hexlift.common.words import listed
from hexlift.inputs.reading.sheet import Sheet, find_header, is_count_line, without_blank_rows
from hexlift.inputs.reading.spelling import decimal_mark, in_pandas


def read_parquet(path: Path, name: str, part: str | None) -> pd.DataFrame:
    return frame_of(parquet_table(path, name))


def parquet_table(path: Path, name: str) -> Any:
    """It may have no rows, as a part of a larger table may not."""
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        check_shape(name, file.metadata.num_rows or 1, file.metadata.num_columns)
        check_memory(name, 12.0 * file.metadata.num_rows * file.metadata.num_columns)
        return file.read()


def frame_of(table: Any) -> pd.DataFrame:
    """Fields of a nested record become columns, such as `meta.year`."""
    import pyarrow

    while any(map(pyarrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return from_arrow(table)


def from_arrow(table: Any) -> pd.DataFrame:
    """A column of a type that NumPy cannot hold stays in Arrow."""
    from pyarrow import dictionary, int32, types

    def kept(kind: Any) -> pd.ArrowDtype | None:
        is_foreign = types.is_union(kind) or types.is_run_end_encoded(kind) or types.is_time64(kind)
        return pd.ArrowDtype(kind) if is_foreign else None

    # Polars gives its categories unsigned codes, which older releases of pyarrow cannot convert.
    for at, field in enumerate(table.schema):
        if types.is_dictionary(field.type) and types.is_unsigned_integer(field.type.index_type):
            signed = dictionary(int32(), field.type.value_type, field.type.ordered)
            table = table.set_column(at, field.with_type(signed), table.column(at).cast(signed))
    return table.to_pandas(types_mapper=kept)


def read_feather(path: Path, name: str, part: str | None) -> pd.DataFrame:
    import pyarrow.feather
    import pyarrow.ipc

    check_memory(name, 3.0 * path.stat().st_size)
    with path.open("rb") as file:
        is_stream = file.read(4) == b"\xff" * 4  # As Hugging Face's datasets writes.
        file.seek(0)
        return frame_of(
            pyarrow.ipc.open_stream(file).read_all() if is_stream else pyarrow.feather.read_table(file)
        )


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
    visible = [
        each.name for each in book.sheets_metadata if each.visible == calamine.SheetVisibleEnum.Visible
    ]
    titles = [part] if part in book.sheet_names else visible or book.sheet_names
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
    width = len(rows[0]) if rows else 0
    if top and is_count_line(top[0], width, lambda: sum(any(cell != "" for cell in row) for row in rows[1:])):
        rows, top = rows[1:], top[1:]
    header, first = find_header(name, top, width)
    frame = pd.DataFrame(
        [[None if cell == "" else cell for cell in row] for row in rows[first:]], columns=header
    )
    typed = [[cell for cell in row if isinstance(cell, str)] for row in rows[first : first + 40]]
    return without_blank_rows(frame.infer_objects(), named=header is not None, decimal=decimal_mark(typed))


def _has_number(row: list[Any]) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def read_json(name: str, content: bytes) -> Any:
    """An object on each line, or one list of objects or of rows."""
    import pyarrow
    import pyarrow.json

    if content[:4096].lstrip().startswith(b"{"):
        longest = max(map(len, content[: 1 << 24].splitlines()))
        # Python's parser then names the line, or copes with mixed types.
        with suppress(pyarrow.ArrowInvalid):
            options = pyarrow.json.ReadOptions(block_size=max(1 << 22, 16 * longest))
            return frame_of(pyarrow.json.read_json(pyarrow.BufferReader(content), options))
    else:
        with suppress(json.JSONDecodeError):
            return _from_records(json.loads(content))
    records = []
    for number, line in enumerate(content.splitlines(), 1):
        try:
            records += [json.loads(line)] if line.strip() else []
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {number}: this is not one whole JSON value ({error.msg})."
            ) from None
    return _from_records(records)


def _from_records(records: Any) -> Any:
    return (
        in_pandas(pd.json_normalize, records)
        if isinstance(records, list) and records and isinstance(records[0], dict)
        else records
    )
