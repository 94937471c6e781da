"""The data's part of the scene: the rows themselves, and their genes."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.study import Study
from hexlift.engine.matrix import dense
from hexlift.engine.matrix.components import project
from hexlift.engine.search import nearest_rows
from hexlift.viewer.layout_scene import Drawn
from hexlift.viewer.packing import stepped
from hexlift.views.genes import above_least, chosen_genes, expression_of
from hexlift.views.touring import leading_components

_MOST_DIMENSIONS, _MOST_VALUES = 100, 5_000_000
# Up to so many values: the steps in the tour's radius, and in the distance to a near neighbour.
_STEPS = {1_000_000: (8192, 100), _MOST_VALUES: (120, 40), np.inf: (64, 4)}
GENE_VALUES, _VARIABLE_VALUES = 5_000_000, 500_000
_LEVELS = 255
TEXT_BYTES = 20_000_000  # Before they are compressed.


def space_scene(study: Study, drawn: Drawn) -> dict[str, Any]:
    """The drawn rows in as many dimensions as fit. The page finds neighbours in these, and tours a part of them."""
    tour, p, n = drawn.space, study.data.p, len(drawn.index)
    room = min(_MOST_DIMENSIONS, _MOST_VALUES // n)
    mean, names, axes, held = study.moments[0], None, None, 1.0
    if tour.axes is None:
        values, names = drawn.points, tour.names
    elif p <= room:
        values, names, axes = drawn.rows.map(dense) - mean, study.space.variables, tour.axes
    else:
        values, held = drawn.points, tour.held
        if (count := min(room, study.components[0].shape[1])) > len(tour.names):
            values = drawn.rows.map(partial(project, mean=mean, axes=leading_components(study, count)))
            held = min(1.0, float(held * values.var(axis=0).sum() / (drawn.points.var(axis=0).sum() or 1.0)))
    # Fine enough to draw, and to leave near neighbours in their order.
    apart = nearest_rows(values[:4000], min(n - 1, 5), min(n, 200))[1][:, -1] / drawn.radius
    per_radius, per_neighbour = next(steps for most, steps in _STEPS.items() if values.size <= most)
    step = min(1 / per_radius, np.median(apart[apart > 0]) / per_neighbour) if apart.any() else 1 / per_radius
    return {
        "values": stepped(values / drawn.radius, float(step)),
        "dimensions": values.shape[1],
        "names": names,
        "mean": None if names is None else [*mean.tolist(), 0.0][: len(names)],
        "axes": axes,
        "held": held,
    }


def text_scene(documents: pd.Series) -> dict[str, Any]:
    """Beyond the budget, the longest documents are cut to one length."""
    encoded = [each.encode("utf-8", "replace") for each in documents]
    lengths = np.sort([len(each) for each in encoded])
    # The total, if every document were cut to each length in turn.
    totals = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
    whole = int(np.searchsorted(totals, TEXT_BYTES, "right"))
    limit = (
        None if whole == len(lengths) else int(TEXT_BYTES - lengths[:whole].sum()) // (len(lengths) - whole)
    )
    kept = [
        each[:limit].decode("utf-8", "ignore") + "…" * (len(each[:limit]) < len(each)) for each in encoded
    ]
    packed = zlib.compress(json.dumps(kept, ensure_ascii=False).encode())
    return {
        "name": str(documents.name),
        "cut": len(lengths) - whole,
        "limit": limit,
        "packed": np.frombuffer(packed, np.uint8),
    }


def genes_scene(
    study: Study,
    drawn: Drawn,
    wanted: Sequence[str],
    contrasts: Sequence[tuple[np.ndarray, np.ndarray | None]],
) -> dict[str, Any]:
    """Per gene: the rows above its least value, each as its distance from the one before, and a byte for its level."""
    index = drawn.index
    with expression_of(study.space) as expression:
        are_genes, names = expression.are_genes, expression.names
        positions = [expression.position(name) for name in wanted]
        budget = GENE_VALUES if are_genes or expression.rows.sparse else _VARIABLE_VALUES
        chosen = chosen_genes(expression.rows, index, positions, contrasts, budget)
        if expression.rows is study.data and not study.data.sparse:
            block = drawn.rows.map(lambda block: block[:, chosen])
        else:
            block = expression.rows.columns(chosen).gather(drawn.rows.ascending)[drawn.rows.back]
    values, least = above_least(block)
    values.eliminate_zeros()
    values.sort_indices()
    sizes, units = np.diff(values.indptr), np.ravel(values.max(axis=0).toarray()).astype(float) / _LEVELS
    skips = np.diff(values.indices, prepend=0)
    firsts = values.indptr[:-1][sizes > 0]
    skips[firsts] = values.indices[firsts]
    return {
        "word": "gene" if are_genes else "variable",
        "source": expression.source,
        "names": [names[at] for at in chosen],
        "absent": [names[at] for at in np.setdiff1d(np.arange(len(names)), chosen)],
        "least": least.tolist(),
        "units": units.tolist(),
        "starts": values.indptr,
        "skips": skips,
        "levels": np.maximum(1, np.rint(values.data / np.repeat(units, sizes))).astype(np.uint8),
    }
