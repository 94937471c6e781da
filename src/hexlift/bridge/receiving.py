"""R's arguments as Python's.

They come in R's own serialisation, so the reader of `.rds` files reads them, and the two cannot disagree. R sends
an outline in which each large vector is only a number. One that turns out to be needed is fetched in pieces.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import IO, Any, cast

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.matching import nearest_names
from hexlift.common.words import listed
from hexlift.inputs.opening.naming import Named
from hexlift.inputs.opening.opener import Opened
from hexlift.inputs.reading.r import read_parsed
from hexlift.inputs.reading.r.bioconductor import is_experiment
from hexlift.inputs.reading.r.converting import as_column, as_frame, ids_of, is_frame, is_matrix
from hexlift.inputs.reading.r.parsing import Node, Passed, parse
from hexlift.inputs.reading.r.seurat import is_seurat
from hexlift.inputs.reading.r.stream import Source, Stream

# From a vector's number, a first position from 0 and a count, to those values as little-endian bytes.
Fetch = Callable[[int, float, float], bytearray]

_LEFT_IN_R = "hexlift_vector"
_PIECE = 1 << 19  # Values.
_FOR_EACH_ROW = ("color", "text", "batch", "sample", "block", "covariates")
_FLAGS = (
    "normalize",
    "standardize",
    "drop_missing",
    "transpose",
    "diagnose",
    "keep_aspect",
    "progress",
    "paths",
)


@dataclass(frozen=True)
class _InR(Passed):
    """A vector that was left in R. Its `position` is its number there."""

    fetch: Fetch

    def read(self, stream: Stream, wanted: str | None = None) -> np.ndarray:
        if threading.current_thread() is not threading.main_thread():
            # Or it would wait for ever.
            raise RuntimeError("R can be asked for a vector only on its own thread")
        own = Stream(cast(IO[bytes], _Pieces(self)), self.source.name, lambda: None)
        return own.numbers(self.stored, self.count, wanted)


class _Pieces:
    """A vector in R, as a file in R's little-endian form."""

    def __init__(self, vector: _InR) -> None:
        self._vector = vector
        self._starts = iter([None, *range(0, vector.count, _PIECE)])

    def read(self, _: int) -> bytes:
        start = next(self._starts)
        if start is None:
            return b"B\n"
        count = min(_PIECE, self._vector.count - start)
        # As floats, since R's integers stop at 2 ** 31.
        return bytes(self._vector.fetch(self._vector.position, float(start), float(count)))


def received(message: bytes, fetch: Fetch) -> dict[str, Node]:
    """The arguments of a call, by name."""
    source = Source.of(message, "the data")
    top = parse(source)
    waiting = [top]
    while waiting:
        node = waiting.pop()
        if _LEFT_IN_R in node.classes:
            _restore(node, source, fetch)
        elif node.kind == "list":
            waiting += node.value
        elif node.kind == "s4":
            waiting += node.attributes.values()
    return top.named()


def _restore(node: Node, source: Source, fetch: Fetch) -> None:
    number, kind, count, attributes = node.value
    node.kind = kind.strings()[0]
    stored = "f8" if node.kind == "double" else "i4"
    node.value = _InR(source, int(number.numbers()[0]), stored, int(count.numbers()[0]), fetch)
    node.attributes = attributes.named()


def as_data(node: Node, name: str = "the data") -> Opened | str:
    """An object of cells, a table, or the name of a file or of a reduction."""
    if node.kind == "strings" and len(node.value) == 1:
        return as_value(node, name)
    if not (is_seurat(node) or is_experiment(node) or _is_table(node)):
        kind = node.classes[0] if node.classes else _kind_in_r(node)
        raise InputError(
            f"hexlift takes a Seurat object, a SingleCellExperiment, a numeric matrix or a data frame, and {name} "
            f"is of the class {kind}."
        )
    # As if from a file, so that rows are counted from 1 and R's row numbers are known for what they are.
    return Opened(read_parsed(node, name), name, True)


def _is_table(node: Node) -> bool:
    return is_frame(node) or is_matrix(node) or "dist" in node.classes


def _kind_in_r(node: Node) -> str:
    return {"null": "NULL", "strings": "character", "double": "numeric", "code": "function"}.get(
        node.kind, node.kind
    )


def as_layouts(node: Node) -> Any:
    """Names of reductions, one table, or a list of either."""
    if node.kind == "null":
        return None
    if node.kind == "strings":
        parts = [Node("strings", [each]) for each in node.value]
    elif node.kind == "list" and not is_frame(node):
        parts = node.value
    else:
        return [Named("layout", as_data(node, "the layout"))]
    if not parts:
        raise InputError("layouts is empty. Leave it out to use every layout that the data holds.")
    names = node["names"].strings() or [""] * len(parts)
    layouts: list[Any] = []
    for at, (given, part) in enumerate(zip(names, parts, strict=True), 1):
        name = given or f"layout {at}"
        source = as_data(part, f"the layout {given or at}")
        layouts.append(source if isinstance(source, str) and not given else Named(name, source))
    return layouts


def as_options(node: Node, known: Collection[str]) -> dict[str, Any]:
    """NULL leaves an option at its default."""
    names = node["names"].strings() or [""] * len(node.value)
    for name in names:
        if not name:
            raise InputError(f"Give each option by its name. The options are {listed(list(known), 60)}.")
        if name not in known:
            hint = nearest_names(name, list(known)) or f" The options are {listed(list(known), 60)}."
            raise InputError(f"There is no option {name}.{hint}")
        if names.count(name) > 1:
            raise InputError(f"The option {name} was given twice.")
    for name, each in node.named().items():
        is_flag = each.kind == "logical" and len(each.value) == 1
        if name in _FLAGS and each.kind != "null" and not is_flag:  # Python would take "no" for true.
            raise InputError(f"{name} must be TRUE or FALSE.")
        # A figure has `columns` too, which is a count.
        if name in ("columns", "exclude") and "exclude" in known and each.kind not in ("null", "strings"):
            raise InputError(f"{name} takes the names of columns. For the first so many, use n_pcs=.")
    return {name: as_value(each, name) for name, each in node.named().items() if each.kind != "null"}


def as_value(node: Node, option: str) -> Any:
    """R has no single values, so a vector of one stands for its value."""
    if node.kind == "null":
        return None
    if _is_table(node):
        return _as_columns(node, option) if option in _FOR_EACH_ROW else as_data(node, f"the {option}")
    names = node["names"].strings()
    if node.kind == "list":
        values = [as_value(each, option) for each in node.value]
        return _by_name(names, values, option) if names else values
    column = as_column(node)
    if column is None:
        raise InputError(f"{option} cannot be of the class {(node.classes or [_kind_in_r(node)])[0]}.")
    are_names = node.kind == "strings" and not names
    if option in _FOR_EACH_ROW and len(column) > 1 and not are_names:
        ids = ids_of(node)
        return column if ids is None else column.set_axis(ids)
    if column.isna().any() and not (option in _FOR_EACH_ROW and len(column) > 1):
        raise InputError(f"{option} cannot be NA.")
    # R's users write 30 for 30L.
    values = [
        int(each) if isinstance(each, float) and each.is_integer() else each for each in column.tolist()
    ]
    if names and option in ("use_rep", "null", "methods"):
        return _by_name(names, values, option)
    return values[0] if len(values) == 1 else values


def _as_columns(node: Node, option: str) -> pd.DataFrame | pd.Series:
    """Seurat's object[["batch"]] is a data frame. Rows with only numbers go by position, as in cbind."""
    if not is_frame(node):
        raise InputError(f"{option} takes names of columns, a vector or a data frame, and not a matrix.")
    frame = as_frame(node)
    if node["row.names"].kind != "strings" and node["rownames"].kind != "strings":
        frame = frame.reset_index(drop=True)
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def _by_name(names: list[str], values: list[Any], option: str) -> dict[str, Any]:
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"Give each entry of {option} a name of its own, or give none a name.")
    return dict(zip(names, values, strict=True))
