"""Everything that the page shows, computed here. `js/state/types.js` describes the same fields."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hexlift._version import __version__
from hexlift.common import palette
from hexlift.common.errors import InputError
from hexlift.diagnose.verdict.judging import Verdict
from hexlift.diagnose.verdict.methods import CITATION
from hexlift.diagnose.verdict.summary import is_good, own_interest, seeds, summarize
from hexlift.diagnose.verdict.table import measures_table
from hexlift.engine.threads import Task, serial_blas
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.inputs.reading.names import COMPONENT_NAME
from hexlift.viewer.data_scene import genes_scene, space_scene, text_scene
from hexlift.viewer.layout_scene import Drawn, color_scene, layout_scene
from hexlift.viewer.reading_scene import other_types
from hexlift.viewer.verdicts import label_verdicts
from hexlift.views.sample import DrawnRows, residuals_at_hand, rows_to_draw
from hexlift.views.touring import known_wireframe, tour_space, widest_view

_MARKED_LAYOUTS = 6
_IMAGE_BYTES, _IMAGE_SIDE = 40e6, 64


def build_scene(
    findings: Verdict, images: Any, truth: Any, max_points: int, title: str | None, genes: Any
) -> dict[str, Any]:
    with serial_blas(), residuals_at_hand([each.fit for each in findings.layouts.values()]):
        return _scene(findings, images, truth, max_points, title, genes)


def _scene(
    findings: Verdict, images: Any, truth: Any, max_points: int, title: str | None, genes: Any
) -> dict[str, Any]:
    study, layouts = findings.study, list(findings.layouts.values())
    dataset, data = study.space.dataset, study.data
    claims = Task(lambda: [each.claims for each in layouts])
    sides = [
        side.rows
        for each in layouts
        for found in each.findings
        for side in found.sides
        if side.rows is not None
    ]
    index = rows_to_draw([each.fit for each in layouts], max_points, study.seed, sides)
    space = tour_space(study)
    drawn_rows = DrawnRows(data, index)
    points = drawn_rows.map(space.coordinates)
    principal = widest_view(points)
    # The page works in units of the widest view's radius, so float32 serves at any scale.
    radius = (
        float(np.quantile(np.linalg.norm(points @ principal, axis=1), 0.995))
        or float(np.abs(points).max())
        or 1.0
    )
    drawn = Drawn(study, drawn_rows, points, space, radius)
    table = measures_table(findings)
    rows_scene: Callable[[], dict[str, Any]] = partial(space_scene, study, drawn)
    if not data.sparse:  # Two passes over wide rows at once would need more memory than they save time.
        rows_scene = Task(rows_scene).result
    claims.result()
    types = other_types(findings.best.page.study, dataset.colors) if findings.best.faults else []
    shown, rows = [layout_scene(findings, each, drawn, types) for each in layouts], rows_scene()
    verdicts = partial(label_verdicts, findings.best.page.study)
    colors = [
        color_scene(str(name), column.iloc[index], column) | verdicts(column.array)
        for name, column in dataset.colors.items()
    ]
    # The findings' own labels, which another choice of colour does not change.
    named = findings.best.page.study.space.dataset
    labels = (
        None
        if named.labels is None
        else color_scene(str(named.color), pd.Series(named.labels[index]), pd.Series(named.labels))
        | verdicts(named.labels)
    )
    wanted = [
        *([dataset.gene] if dataset.gene else []),
        *([genes] if isinstance(genes, str) else [] if genes is None else genes),
    ]
    are_components = all(map(COMPONENT_NAME.fullmatch, study.space.variables))
    has_more = (
        wanted
        or rows["names"] != dataset.variables
        or (dataset.gene_source and dataset.gene_source.names != dataset.variables)
    )
    columns = [
        *colors,
        *([labels] if labels else []),
        *(each for layout in shown for each in layout["measures"]),
    ]
    scene = {
        "title": title or "",
        "version": __version__,
        "rows": data.n,
        "summary": summarize(findings),
        "notes": [
            *findings.all_notes,
            *(f"{name} could not be made: {why}" for name, why in findings.failures.items()),
        ],
        "warnings": findings.warnings,
        "interest": own_interest(findings),
        "against": study.space.description,
        "good": is_good(findings),
        "table": {"headings": list(table.columns), "cells": table.to_numpy().tolist()},
        "palette": {
            "labels": palette.label_colors(
                max([len(shown), 2, *(len(each.get("labels", ())) for each in columns)])
            ),
            "missing": palette.MISSING,
            "verdicts": palette.VERDICTS,
        },
        "positions": index if dataset.positions is None else dataset.positions[index],
        "ids": None if dataset.ids is None else dataset.ids[index].tolist(),
        "tour": {
            "names": space.names,
            "variables": data.p,
            "held": None if space.axes is None else space.held,
            "principal": principal,
            "radius": radius,
            "offered": space.axes is not None and not (are_components and rows["names"]),
        },
        "space": rows,
        "colors": colors,
        "labels": labels,
        "gene": dataset.gene,
        "citation": CITATION,
        "color": dataset.color,
        "genes": genes_scene(study, drawn, wanted, _contrasts(labels, shown)) if has_more else None,
        "layouts": shown,
        "seeds": " ".join(seeds(findings)),
        "text": None if dataset.text is None else text_scene(dataset.text.iloc[index]),
        "images": None if images is None else _images(images, dataset, index),
        "truth": None,
    }
    if truth is not None:
        vertices, edges = known_wireframe(truth, study.space)
        scene["truth"] = {"centers": space.coordinates(vertices) / radius, "edges": edges}
    return scene


def _contrasts(
    labels: dict[str, Any] | None, layouts: list[dict[str, Any]]
) -> list[tuple[np.ndarray, np.ndarray | None]]:
    """The groups of drawn rows whose markers the page should hold."""
    columns = [labels] if labels else []
    columns += [
        each
        for layout in layouts[:_MARKED_LAYOUTS]
        for each in layout["measures"]
        if each["name"] == "island"
    ]
    contrasts: list[tuple[np.ndarray, np.ndarray | None]] = [
        (rows, None)
        for column in columns
        for code, rows in pd.Series(column["codes"]).groupby(column["codes"]).indices.items()
        if code >= 0
    ]
    for finding in (
        each for layout in layouts[:_MARKED_LAYOUTS] for each in layout["findings"] if each["divide"]
    ):
        contrasts.append((np.cumsum(finding["sides"][0]), np.cumsum(finding["sides"][1])))
    return contrasts


def _images(images: Any, dataset: Dataset, index: np.ndarray) -> dict[str, Any]:
    images = np.asarray(images)
    if images.ndim == 2 and math.isqrt(images.shape[1]) ** 2 == images.shape[1]:
        images = images.reshape(len(images), math.isqrt(images.shape[1]), -1)
    if images.ndim == 3:
        images = images[..., None]
    if images.ndim != 4 or images.shape[3] not in (1, 3, 4) or images.dtype.kind not in "fiub":
        raise InputError(
            f"images must be numbers shaped (rows, height, width) or (rows, height, width, 3), not {images.shape}."
        )
    images = dataset.in_use("images", images)[..., :3]
    side = min(_IMAGE_SIDE, math.sqrt(_IMAGE_BYTES / len(index) / images.shape[3]))
    stride = math.ceil(max(images.shape[1:3]) / side)
    pixels = np.nan_to_num(images[:, ::stride, ::stride][index].astype(np.float32))
    pixels = (pixels - pixels.min()) * (255 / (np.ptp(pixels) or 1))
    return {
        "pixels": pixels.round().astype(np.uint8),
        **dict(zip(("height", "width", "channels"), pixels.shape[1:], strict=True)),
    }
