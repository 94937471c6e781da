"""Matrices and data frames that R saved with saveRDS."""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import InputError, require
from hexlift.inputs.reading.sheet import Matrix

_WHOLE_OBJECT = re.compile(rb"\x06Seurat\x00|\x14SingleCellExperiment")
_ADVICE = (
    'Save a matrix or a data frame, as in saveRDS(Embeddings(object, "pca"), "pca.rds"), and so each layout.'
)


def read_rds(name: str, content: bytes) -> Any:
    rdata = require("rdata", purpose=f"Reading {name}", extra="formats")
    if _is_s4(content) and b"dgCMatrix" not in content[-400:]:
        whole = (
            "a whole Seurat or Bioconductor object"
            if _WHOLE_OBJECT.search(content)
            else "an R object, such as Seurat's,"
        )
        raise InputError(f"{name} holds {whole} that hexlift cannot read. {_ADVICE}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata warns of each R class, such as tibble, that it simplifies.
        try:
            value = _convert(rdata, rdata.parser.parse_data(content, extension=".rds"))
        except (NotImplementedError, ValueError) as error:
            if isinstance(error, ValueError) and "RObjectType" not in str(error):
                raise
            raise InputError(
                f"{name} holds an R object that hexlift cannot read, such as Seurat's. {_ADVICE}"
            ) from error
    if isinstance(value, pd.DataFrame | np.ndarray):
        return value
    if hasattr(value, "dims") and hasattr(value, "to_pandas") and len(value.dims) == 2:
        return value.to_pandas().rename_axis(index=None, columns=None)
    if "dgCMatrix" in np.ravel(getattr(value, "class", [])):
        matrix = sp.csc_array((value.x, value.i, value.p), shape=tuple(value.Dim))
        matrix.check_format()
        rows, columns = (
            None if names is None else pd.Index(list(map(str, names))) for names in value.Dimnames
        )
        return Matrix(matrix, rows, columns)
    raise InputError(f"{name} holds an R object that is not a matrix or a data frame. {_ADVICE}")


def _is_s4(content: bytes) -> bool:
    """In the usual binary form, the object's type follows three version numbers and, from version 3, an encoding."""
    at = 14 if content[5] == 2 else 18 + int.from_bytes(content[14:18], "big")
    return content.startswith(b"X\n") and content[at + 3 : at + 4] == b"\x19"


def _convert(rdata: Any, parsed: Any) -> Any:
    """rdata builds a frame from a dictionary, which loses columns of one name and fails on a matrix column."""
    times = {"Date": lambda days, _: _dates(days, "D"), "POSIXct": lambda seconds, _: _dates(seconds, "s")}
    converter = rdata.conversion.SimpleConverter(
        {**rdata.conversion.DEFAULT_CLASS_MAP, **times}, default_encoding=parsed.extra.encoding
    )
    top = parsed.object
    attributes = converter.convert(top.attributes) if top.attributes is not None else {}
    if top.info.type != rdata.parser.RObjectType.VEC or "data.frame" not in attributes.get("class", ()):
        return converter.convert(parsed)
    columns = []
    for title, value in zip(map(str, attributes["names"]), map(converter.convert, top.value), strict=True):
        if np.ndim(value) == 2 if not isinstance(value, list) else False:
            inner = pd.DataFrame(value if isinstance(value, pd.DataFrame) else np.asarray(value))
            names = [title] if inner.shape[1] == 1 else [f"{title}.{j + 1}" for j in range(inner.shape[1])]
            columns += [
                pd.Series(each.array, name=own) for own, (_, each) in zip(names, inner.items(), strict=True)
            ]
        else:
            columns.append(_column(value).rename(title))
    frame, rows = pd.concat(columns, axis=1), attributes["row.names"]
    # R stores the default row names as NA and their count.
    return frame.set_axis(
        pd.RangeIndex(1, len(frame) + 1) if np.ma.is_masked(rows) else pd.Index(np.asarray(rows))
    )


def _column(value: Any) -> pd.Series:
    if np.ma.isMaskedArray(value) and value.dtype.kind in "ib":
        kind = pd.arrays.IntegerArray if value.dtype.kind == "i" else pd.arrays.BooleanArray
        return pd.Series(kind(np.asarray(value.data), np.ma.getmaskarray(value)))
    return pd.Series(value.values if hasattr(value, "dims") else value)


def _dates(values: Any, unit: str) -> Any:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(values, float), np.nan), unit=unit, errors="coerce")  # type: ignore[call-overload]
