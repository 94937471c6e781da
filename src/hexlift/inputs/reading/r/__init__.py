"""Files that R wrote with saveRDS or save. They are only read: nothing in them is run."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.inputs.reading.r.bioconductor import from_experiment, is_experiment
from hexlift.inputs.reading.r.converting import (
    as_distances,
    as_frame,
    as_labels,
    as_matrix,
    ids_of,
    is_frame,
    is_matrix,
)
from hexlift.inputs.reading.r.parsing import Node, parse
from hexlift.inputs.reading.r.seurat import from_seurat, is_seurat
from hexlift.inputs.reading.r.stream import EXPORT, Source
from hexlift.inputs.reading.sheet import Matrix

_DEEPEST = 12  # Lists within lists. A dendrogram may go on for thousands.


def read_r(origin: Path | bytes, name: str, part: str | None) -> Any:
    """Annotated data, a frame, or a matrix. `part` picks among the objects of a workspace or a list."""
    return read_parsed(parse(Source.of(origin, name)), name, part)


def read_parsed(top: Node, name: str, part: str | None = None) -> Any:
    held = _objects(top)
    chosen = _chosen(held, name, part) if held else top
    if is_seurat(chosen) or is_experiment(chosen):
        whole = from_seurat(chosen, name) if is_seurat(chosen) else from_experiment(chosen, name, part)
        return dataclasses.replace(whole, parts=(*held, *whole.parts))
    if top.kind == "pairs" and part is not None and part not in held:
        raise InputError(f"{name} has no object {part!r}. It has {listed(list(held))}.")
    return _plain(chosen, name)


def _objects(node: Node, depth: int = _DEEPEST) -> dict[str, Node]:
    """Those of a workspace or a list, and the whole objects in a list within it, as `samples$liver`."""
    if not depth or node.kind not in ("pairs", "list") or is_frame(node):
        return {}
    held = node.named() or {str(at): each for at, each in enumerate(node.value, 1)}
    return held | {
        f"{key}${own}": each
        for key, inner in held.items()
        for own, each in _objects(inner, depth - 1).items()
        if is_seurat(each) or is_experiment(each)
    }


def _chosen(held: dict[str, Node], name: str, part: str | None) -> Node:
    if part in held:
        return held[part]
    whole = [key for key, each in held.items() if is_seurat(each) or is_experiment(each)]
    usable = whole or [
        key for key, each in held.items() if is_frame(each) or is_matrix(each) or "dist" in each.classes
    ]
    if len(usable) > 1:
        absent = "" if part is None else f" and no {part!r}"
        raise InputError(
            f"{name} has the objects {listed(usable, 12)}{absent}. Name one, as in {name}:{usable[0]}."
        )
    return held[usable[0] if usable else next(iter(held))]


def _plain(node: Node, name: str) -> Any:
    if is_frame(node):
        return as_frame(node)
    if is_matrix(node):
        matrix = as_matrix(node)
        if node.kind == "s4":
            return matrix
        return (
            matrix.values
            if matrix.rows is None and matrix.columns is None
            else pd.DataFrame(matrix.values, matrix.rows, matrix.columns)
        )
    if "dist" in node.classes and node.kind in ("integer", "double"):
        return as_distances(node, name)
    if node.kind in ("integer", "double") and len(node["dim"].value) > 1:
        return node.numbers().reshape(node["dim"].stored_numbers(), order="F")
    if node.kind in ("integer", "double") and "factor" not in node.classes:
        return Matrix(node.numbers(), ids_of(node), None)
    if node.kind in ("logical", "integer", "strings") and len(node["dim"].value) < 2:
        return as_labels(node)
    if "seurat" in node.classes:
        raise InputError(
            f"{name} holds an object of Seurat 2 or earlier. In R, run UpdateSeuratObject and save it again. {EXPORT}"
        )
    kind = f"of the class {node.classes[0]}" if node.classes else f"({node.kind})"
    lead = "a whole Seurat object that lacks its parts" if "Seurat" in node.classes else f"an R object {kind}"
    raise InputError(
        f"{name} holds {lead}. hexlift reads Seurat and SingleCellExperiment objects, matrices and data "
        f"frames. {EXPORT}"
    )
