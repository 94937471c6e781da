"""A Seurat object, from version 3 to 5, as annotated data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.inputs.reading.annotated import Annotated, Terms
from hexlift.inputs.reading.r.commands import logged_records, projected_records
from hexlift.inputs.reading.r.converting import as_column, as_frame, is_frame, is_matrix, names_of, shape_of
from hexlift.inputs.reading.r.drawn import MARK, drawn_records
from hexlift.inputs.reading.r.expression import Expression, Piece, embedding, note_on_genes
from hexlift.inputs.reading.r.parsing import Node


def is_seurat(node: Node) -> bool:
    return {"assays", "reductions"} <= node.attributes.keys() and is_frame(node["meta.data"])


def from_seurat(node: Node, name: str) -> Annotated:
    obs = as_frame(node["meta.data"], with_tables=False)
    cells = pd.Index(list(map(str, obs.index)), dtype=object)
    if not len(cells):
        raise InputError(f"{name} holds a Seurat object with no cells.")
    obs, labels = _with_identities(obs.set_axis(cells), node["active.ident"])
    read = {
        key: embedding(each["cell.embeddings"], cells, by_name=True)
        for key, each in node["reductions"].named().items()
    }
    reductions = {key: each for key, each in read.items() if each is not None}
    assay, layer, genes, found = _genes(node, cells, name)
    records = logged_records(node["commands"], assay if layer == "data" else "", genes)
    drawn = {key: each["misc"].named().get(MARK) for key, each in node["reductions"].named().items()}
    expression, notes = note_on_genes(found, f"the assay {assay}", bool(assay))
    return Annotated(
        obs,
        genes,
        expression,
        reductions,
        records=[*projected_records(records, reductions), *records, *drawn_records(drawn)],
        labels=labels,
        notes=notes,
        terms=Terms(
            "the reduction {}", "the reductions", "meta.data", f"the {layer} of the assay {assay}", is_r=True
        ),
        ours=tuple(key for key, mark in drawn.items() if mark),
    )


def _with_identities(obs: pd.DataFrame, identities: Node) -> tuple[pd.DataFrame, str | None]:
    """The active identities, and their column: one that holds the same, or else a new one."""
    if (values := as_column(identities)) is None or len(values) != len(obs):
        return obs, None
    names = pd.Index(identities["names"].strings())
    if len(names) == len(obs) and names.is_unique and obs.index.isin(names).all():
        values = values.iloc[names.get_indexer(obs.index)]
    text = values.astype(str).to_numpy()
    same = [
        key
        for key, column in obs.items()
        if column.dtype.kind == "O" and str(column.iloc[0]) == text[0] and (column.astype(str) == text).all()
    ]
    key = next((each for each in ("seurat_clusters", "orig.ident", *same) if each in same), "active.ident")
    return (obs if same else obs.assign(**{key: values.array})), key


def _genes(node: Node, cells: pd.Index, name: str) -> tuple[str, str, pd.Index, Expression | None]:
    """From the active assay's normalised data, or else its counts. An integrated assay has few genes, and altered."""
    assays, active = node["assays"].named(), node["active.assay"].strings()[:1]
    order = [*(["RNA", "SCT"] if active == ["integrated"] else []), *active, "RNA", *assays]
    order = [each for each in dict.fromkeys(order) if each in assays]
    for key in order:
        for layer in ("data", "counts"):
            genes, pieces = _pieces(assays[key], layer, cells)
            covered = np.unique(np.concatenate([[], *(piece.cells for piece in pieces)]))
            if len(genes) and np.array_equal(covered, np.arange(len(cells))):
                return key, layer, genes, Expression(pieces, (len(cells), len(genes)), name)
        # Another assay measures something else, so it stands in only for a sketch of some of the cells.
        if key != "integrated" and _cell_count(assays[key]) in (0, len(cells)):
            break
    return next(iter(order), ""), "data", pd.Index([]), None


def _cell_count(assay: Node) -> int:
    return shape_of(assay["cells"])[0] if is_matrix(assay["cells"]) else 0


def _pieces(assay: Node, layer: str, cells: pd.Index) -> tuple[pd.Index, list[Piece]]:
    if "layers" not in assay.attributes:
        genes, own = names_of(assay[layer]) if is_matrix(assay[layer]) else (None, None)
        if genes is None or own is None or not cells.is_unique:
            return pd.Index([]), []
        return genes, [Piece(assay[layer], np.arange(len(genes)), cells.get_indexer(own))]
    # Seurat 5 says in two tables which cells and features each layer has.
    (own, in_cells), (genes, in_genes) = _members(assay["cells"]), _members(assay["features"])
    layers = {key: each for key, each in assay["layers"].named().items() if key.partition(".")[0] == layer}
    pieces = []
    for key in [layer] if layer in layers else layers:
        if is_matrix(layers[key]) and key in in_cells and key in in_genes:
            piece = Piece(layers[key], in_genes[key], cells.get_indexer(own[in_cells[key]]))
            pieces += [piece] * (shape_of(layers[key]) == (len(piece.genes), len(piece.cells)))
    return genes, pieces


def _members(table: Node) -> tuple[pd.Index, dict[str, np.ndarray]]:
    names, layers = names_of(table) if is_matrix(table) else (None, None)
    if names is None or layers is None:
        return pd.Index([]), {}
    flags = table.stored_numbers().reshape(len(layers), len(names))
    return names, {layer: np.flatnonzero(own > 0) for layer, own in zip(layers, flags, strict=True)}
