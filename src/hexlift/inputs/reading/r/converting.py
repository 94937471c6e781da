"""R's data frames and matrices as Python's."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.spatial.distance import squareform

from hexlift.common.limits import check_memory
from hexlift.engine.matrix import dense
from hexlift.inputs.reading.r.parsing import Node
from hexlift.inputs.reading.r.stream import NA_INTEGER
from hexlift.inputs.reading.sheet import Matrix

_NUMBERS = ("logical", "integer", "double")
_PLAIN = (*_NUMBERS, "strings")
_TIMES = {"Date": "D", "POSIXct": "s"}


def is_frame(node: Node) -> bool:
    """Bioconductor's DataFrame too."""
    return (node.kind == "list" and "data.frame" in node.classes) or {
        "listData",
        "nrows",
    } <= node.attributes.keys()


def entries(node: Node) -> dict[str, Node]:
    """Of a list, or of Bioconductor's."""
    return node.attributes.get("listData", node).named()


def row_names(node: Node) -> pd.Index:
    names = node["rownames"] if node.kind == "s4" else node["row.names"]
    if names.kind == "strings":
        return pd.Index(names.value, dtype=object)
    numbers = (node["nrows"] if node.kind == "s4" else names).stored_numbers()
    # R stores the default names as NA and their count.
    is_default = node.kind == "s4" or (len(numbers) == 2 and numbers[0] == NA_INTEGER)
    return pd.RangeIndex(1, abs(int(numbers[-1])) + 1) if is_default else pd.Index(numbers)


def as_frame(node: Node, *, with_tables: bool = True) -> pd.DataFrame:
    """A column that is itself a table is spread over several, or else left out, as lists and objects always are."""
    index, own, columns = row_names(node), node.attributes.get("listData", node), []
    for title, each in zip(own["names"].strings(), own.value, strict=False):
        if is_frame(each) or is_matrix(each):
            inner = as_frame(each) if is_frame(each) else pd.DataFrame(dense(as_matrix(each).values))
            width = inner.shape[1]
            names = [title] if width == 1 else [f"{title}.{j + 1}" for j in range(width * with_tables)]
            columns += [pd.Series(inner.iloc[:, j].array, name=name) for j, name in enumerate(names)]
        elif each.kind in _PLAIN and "dim" not in each.attributes and len(each.value) != len(index):
            raise ValueError(f"its column {title} has {len(each.value):,} values for {len(index):,} rows")
        elif (column := as_column(each)) is not None:
            columns.append(column.rename(title))
    columns = [each for each in columns if len(each) == len(index)]
    return pd.concat(columns, axis=1).set_axis(index) if columns else pd.DataFrame(index=index)


def ids_of(vector: Node) -> pd.Index | None:
    """Its names, if they tell its values apart."""
    names = vector["names"].strings()
    return pd.Index(names, dtype=object) if len(set(names)) == len(names) == len(vector.value) else None


def as_labels(vector: Node) -> pd.DataFrame:
    frame, ids = pd.DataFrame({"label": as_column(vector)}), ids_of(vector)
    return frame if ids is None else frame.set_axis(ids)


def as_distances(node: Node, name: str) -> Matrix:
    """A `dist` object, which holds one triangle, as the whole square."""
    check_memory(name, 24.0 * len(node.value))
    labels = pd.Index(node["Labels"].strings(), dtype=object) if node["Labels"].strings() else None
    square = squareform(node.numbers().astype(float), checks=False)
    if labels is not None and len(labels) != len(square):
        raise ValueError(f"it has {len(labels):,} names for {len(square):,} rows")
    return Matrix(square, labels, labels)


def as_column(node: Node) -> pd.Series | None:
    if "Rle" in node.classes:
        values, lengths = as_column(node["values"]), node["lengths"].numbers()
        check_memory("A column of runs", 8.0 * lengths.sum(dtype=float))
        return None if values is None else values.repeat(lengths).reset_index(drop=True)
    if node.kind == "strings":
        return pd.Series(node.value, dtype=object)
    if node.kind == "list" and all(each.kind == "double" for each in node.value):
        return pd.Series([each.numbers() for each in node.value], dtype=object)
    if node.kind not in _NUMBERS:
        return None
    if unit := next((_TIMES[each] for each in node.classes if each in _TIMES), None):
        return pd.Series(pd.to_datetime(node.numbers().astype(float), unit=unit, errors="coerce"))  # type: ignore[call-overload]
    values = node.stored_numbers()
    if "integer64" in node.classes:  # bit64 keeps their bits in doubles.
        return pd.Series(pd.arrays.IntegerArray(values.view(np.int64), values.view(np.int64) == -(1 << 63)))
    if node.kind == "double":
        return pd.Series(values)
    is_missing = values == NA_INTEGER
    if "factor" in node.classes:
        recoded, levels = pd.factorize(pd.Series(node["levels"].strings(), dtype=object))
        codes = np.append(-1, recoded)[np.where(is_missing, 0, values)]
        return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object)))
    values = values != 0 if node.kind == "logical" else values
    nullable = pd.arrays.BooleanArray if node.kind == "logical" else pd.arrays.IntegerArray
    return pd.Series(nullable(values, is_missing) if is_missing.any() else values)


def _form(node: Node) -> str | None:
    """The slots that hold a general matrix of the Matrix package, other than `x`."""
    name = (node.classes or [""])[0]
    if node.kind != "s4" or "Dim" not in node.attributes or {"uplo", "perm"} & node.attributes.keys():
        return None
    slots = "".join(each for each in "ijp" if each in node.attributes)
    return slots if slots in ("ip", "jp", "ij") or name == "dgeMatrix" else None


def is_matrix(node: Node) -> bool:
    return _form(node) is not None or (node.kind in _NUMBERS and len(node["dim"].value) == 2)


def shape_of(node: Node) -> tuple[int, int]:
    rows, columns = map(int, node["Dim" if node.kind == "s4" else "dim"].stored_numbers())
    return rows, columns


def names_of(node: Node) -> list[pd.Index | None]:
    """Of a matrix's rows and columns."""
    names = node.attributes.get("Dimnames", node["dimnames"])
    both = names.value if names.kind == "list" else [Node()] * 2
    if any(len(each.strings()) not in (0, size) for each, size in zip(both, shape_of(node), strict=True)):
        raise ValueError("a matrix has more or fewer names than rows or columns")
    return [pd.Index(each.value, dtype=object) if each.strings() else None for each in both]


def vectors_of(node: Node) -> dict[str, Node]:
    form = _form(node)
    return (
        {"x": node} if form is None else {each: node[each] for each in f"{form}x" if each in node.attributes}
    )


def as_matrix(node: Node) -> Matrix:
    return Matrix(
        assembled(node, {slot: each.numbers() for slot, each in vectors_of(node).items()}), *names_of(node)
    )


def assembled(node: Node, vectors: dict[str, np.ndarray]) -> Any:
    form, shape = _form(node), shape_of(node)
    if not form:
        return vectors["x"].reshape(shape, order="F")
    values = vectors["x"] if "x" in vectors else np.ones(len(vectors[form[0]]), np.float32)
    if form == "ij":
        check_memory("A sparse matrix", 64.0 * shape[1])
        return sp.csc_array((values, (vectors["i"], vectors["j"])), shape=shape)
    matrix = (sp.csc_array if form == "ip" else sp.csr_array)(
        (values, vectors[form[0]], vectors["p"]), shape=shape
    )
    matrix.check_format()  # Kernels trust the indices.
    return matrix
