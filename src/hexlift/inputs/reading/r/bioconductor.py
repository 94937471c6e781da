"""A SingleCellExperiment, or an object of a class that extends it, as annotated data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.inputs.reading.annotated import Annotated, Terms, gene_symbols
from hexlift.inputs.reading.r.converting import as_frame, entries, is_frame, is_matrix, names_of, shape_of
from hexlift.inputs.reading.r.drawn import MARK, drawn_records
from hexlift.inputs.reading.r.expression import Expression, Piece, embedding, note_on_genes
from hexlift.inputs.reading.r.monocle import monocle_records
from hexlift.inputs.reading.r.parsing import Node

_ASSAYS = ("logcounts", "data", "normcounts", "exprs", "X", "counts")  # The most fit to show first.


def is_experiment(node: Node) -> bool:
    return "assays" in node.attributes and is_frame(node["colData"])


def from_experiment(node: Node, name: str, part: str | None) -> Annotated:
    """`part` may name one of its altExps. One is also taken if it alone has layouts."""
    obs = as_frame(node["colData"], with_tables=False)
    if not len(obs):
        raise InputError(f"{name} holds an experiment with no cells.")
    others = entries(entries(node["int_colData"]).get("altExps", Node()))
    others = {key: each["se"] for key, each in others.items() if is_experiment(each["se"])}
    drawn, notes = [key for key, each in others.items() if _has_layouts(each)], []
    if part not in others and len(drawn) == 1 and not _has_layouts(node):
        part = drawn[0]
        notes = [f"Only the altExp {part} has layouts, so it stands for the experiment."]
    elif part not in others and drawn:
        notes = [f"There are layouts in altExps too: {listed(drawn)}. Choose one as in {name}:{drawn[0]}."]
    whole = _annotated(others.get(part or "", node), obs, name)
    return replace(whole, parts=tuple(others), notes=[*notes, *whole.notes])


def _reductions(node: Node) -> dict[str, Node]:
    """Before Bioconductor 3.10 they had a slot of their own."""
    held = entries(entries(node["int_colData"]).get("reducedDims", node["reducedDims"]))
    return {key: each.attributes.get("sampleFactors", each) for key, each in held.items()}


def _has_layouts(node: Node) -> bool:
    tables = [each for each in _reductions(node).values() if is_matrix(each) or is_frame(each)]
    return any((shape_of(each)[1] if is_matrix(each) else len(entries(each))) in (2, 3) for each in tables)


def _annotated(node: Node, obs: pd.DataFrame, name: str) -> Annotated:
    # Bioconductor goes by position, and leaves their row names as they were when the cells are renamed.
    reductions = {key: embedding(each, obs.index, by_name=False) for key, each in _reductions(node).items()}
    assays = _assays(node["assays"])
    usable = {key: each for key, each in assays.items() if is_matrix(each) and shape_of(each)[1] == len(obs)}
    key = next((each for each in (*_ASSAYS, *usable) if each in usable), next(iter(assays), ""))
    genes, about = _features(node, usable.get(key))
    layers = {
        title: Expression(
            [Piece(each, np.arange(len(genes)), np.arange(len(obs)))], (len(obs), len(genes)), name
        )
        for title, each in usable.items()
        if len(genes)
    }
    expression, notes = note_on_genes(layers.get(key), f"the assay {key}", bool(assays))
    if expression and "logcounts" in assays and key != "logcounts":
        notes.append(
            f"The genes come from the assay {key}, as logcounts is kept elsewhere or only worked out on use."
        )
    obsm = {key: each for key, each in reductions.items() if each is not None}
    drawn = {key: each.attributes.get(MARK) for key, each in _reductions(node).items()}
    return Annotated(
        obs,
        genes,
        expression,
        obsm,
        layers,
        [*monocle_records(node, obsm), *drawn_records(drawn)],
        symbols=gene_symbols(genes, about, np.asarray),
        notes=notes,
        terms=Terms(
            "the reducedDim {}", "reducedDims", "colData", f"the assay {key}", "the assay {}", is_r=True
        ),
        ours=tuple(key for key, mark in drawn.items() if mark),
    )


def _assays(holder: Node) -> dict[str, Node]:
    """Older objects keep them in an environment."""
    bound = holder.attributes.get(".xData", holder).named()
    data = holder.attributes.get("data") or bound.get(".->data") or bound.get("data") or Node()
    unnamed = data["listData"].value[:1]
    assays = entries(data) or dict(zip(["1"], unnamed, strict=False))
    return {key: _without_wrappers(each) for key, each in assays.items()}


def _without_wrappers(matrix: Node) -> Node:
    """A DelayedMatrix with nothing delayed, round a matrix in memory."""
    return matrix["seed"] if "DelayedMatrix" in matrix.classes and is_matrix(matrix["seed"]) else matrix


def _features(node: Node, matrix: Node | None) -> tuple[pd.Index, pd.DataFrame]:
    if matrix is None:
        return pd.Index([]), pd.DataFrame()
    ranges, count = node["rowRanges"], shape_of(matrix)[0]
    lists = (each["NAMES"].strings() for each in (node, ranges["partitioning"], ranges["ranges"]))
    names = next((pd.Index(each) for each in lists if len(each) == count), names_of(matrix)[0])
    tables = (
        as_frame(each["elementMetadata"], with_tables=False)
        for each in (ranges, node)
        if is_frame(each["elementMetadata"])
    )
    about = next((each for each in tables if each.shape[1] and len(each) == count), pd.DataFrame())
    return pd.Index([f"row {at + 1}" for at in range(count)]) if names is None else names, about
