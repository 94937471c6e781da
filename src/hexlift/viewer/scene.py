"""Everything that the page shows, computed here. `js/types.js` describes the same fields."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from hexlift import _palette
from hexlift._errors import InputError
from hexlift._version import __version__
from hexlift.diagnose.drawing.sample import rows_to_draw
from hexlift.diagnose.drawing.views import known_wireframe, tour_space, widest_view
from hexlift.diagnose.verdict.findings import Findings
from hexlift.diagnose.verdict.summary import is_good, own_interest, summarize
from hexlift.diagnose.verdict.table import headline_table
from hexlift.engine.rows import dense, rows_per_block
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.viewer.layout_scene import Drawn, color_scene, layout_scene
from hexlift.viewer.packing import rounded

_COLOR_VALUES = 1_500_000  # How many values of untoured variables to include as colours.
_IMAGE_BYTES, _IMAGE_SIDE = 40e6, 64


def build_scene(
    findings: Findings, images: Any, truth: Any, max_points: int, title: str | None
) -> dict[str, Any]:
    study, layouts = findings.study, list(findings.layouts.values())
    dataset, data = study.space.dataset, study.data
    index = rows_to_draw([each.fit for each in layouts], max_points, study.seed)
    space = tour_space(study)
    block = data.gather(index)
    step = rows_per_block(data.p)
    points = np.vstack([space.coordinates(block[low : low + step]) for low in range(0, len(index), step)])
    principal = widest_view(points)
    # The page works in units of the widest view's radius, so float32 serves at any scale.
    radius = (
        float(np.quantile(np.linalg.norm(points @ principal, axis=1), 0.995))
        or float(np.abs(points).max())
        or 1.0
    )
    drawn = Drawn(index, block, points, space, radius)
    table = headline_table(findings)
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
            "labels": _palette.LABELS,
            "missing": _palette.MISSING,
        },
        "positions": index if dataset.positions is None else dataset.positions[index],
        "ids": None if dataset.ids is None else dataset.ids[index].tolist(),
        "tour": {
            "points": rounded(points / radius, 12),
            "names": space.names,
            "variables": data.p,
            "held": None if space.axes is None else space.held,
            "principal": principal,
            "radius": radius,
            "mean": space.mean.tolist() if space.axes is None else [0.0] * len(space.names),
        },
        "colors": [
            color_scene(str(name), column.iloc[index], column) for name, column in dataset.colors.items()
        ],
        "color": dataset.color,
        "variables": [] if space.axes is None else _untoured(findings, block),
        "layouts": [layout_scene(findings, each, drawn) for each in layouts],
        "images": None if images is None else _images(images, dataset, index),
        "truth": None,
    }
    if truth is not None:
        vertices, edges = known_wireframe(truth, study.space)
        scene["truth"] = {"centers": space.coordinates(vertices) / radius, "edges": edges}
    return scene


def _untoured(findings: Findings, block: Any) -> list[dict[str, Any]]:
    """Where the tour shows components, the variables themselves: all, or those that vary most."""
    study = findings.study
    count = min(2000, max(5, _COLOR_VALUES // block.shape[0]))
    chosen = np.sort(np.argsort(-study.moments[1], kind="stable")[:count])
    values, names = dense(block[:, chosen]), study.space.variables
    return [color_scene(names[j], pd.Series(column)) for j, column in zip(chosen, values.T, strict=True)]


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
