"""A plot split by a condition, with the outlines of its regions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from contourpy import LineType, contour_generator
from scipy.ndimage import gaussian_filter

from hexlift.common import rules
from hexlift.diagnose.conditions.checking import Tested
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.labels import Types
from hexlift.engine.streams import Stream, generator
from hexlift.record.conditions import Condition, Panel

_POINTS = 12_000  # In all panels together.
_SQUARES, _BLUR = 100, 1.6  # Across the plot, and the standard deviation of the smoothing in those.
_LEAST_DENSITY = 0.04  # Of that round the usual marked point. Anything less is white.


def with_panels(tested: Tested, embedding: Embedding, types: Types | None) -> Condition:
    record, analysis = tested.record, embedding.analysis
    count = len(record.levels)
    if embedding.layout.p != 2 or not 1 < count <= rules.MANY_LEVELS:
        return record
    is_usual = np.ones(len(tested.level), bool)
    is_usual[np.append(analysis.wild, embedding.flung).astype(np.intp)] = False
    members = [np.flatnonzero((tested.level == at) & is_usual) for at in range(count)]
    size = min(_POINTS // count, *map(len, members))
    if not size:
        return record
    rng = generator(analysis.seed, Stream.PANEL_ROWS)
    is_inside = ~embedding.bulk.is_wild
    points, marks = embedding.subsample[is_inside], tested.marks[analysis.subsample_index[is_inside]]
    panels = []
    for at, own in enumerate(members):
        index = np.sort(rng.choice(own, size, replace=False))
        order = rng.permutation(size)  # Or the last sample would cover the others.
        kinds = np.full(size, -1) if types is None else types.labels.codes[index]
        lines = outlines(points, marks == at), outlines(points, marks == count + at)
        panels.append(Panel(embedding.layout.take(index)[order], kinds[order].astype(np.int16), *lines))
    return replace(record, panels=tuple(panels))


def outlines(points: np.ndarray, is_marked: np.ndarray) -> tuple[np.ndarray, ...]:
    """Closed lines round the parts where marked points are at least half as common as is usual round them."""
    if not is_marked.any():
        return ()
    step = np.ptp(points, axis=0).max() / _SQUARES
    corner = points.min(axis=0) - 6 * _BLUR * step
    squares = ((points - corner) / step).astype(np.intp)
    shape = squares.max(axis=0) + int(6 * _BLUR) + 1

    def density(some: np.ndarray) -> np.ndarray:
        counts = np.bincount(np.ravel_multi_index(tuple(some.T), shape), minlength=shape.prod())
        return gaussian_filter(counts.reshape(shape).astype(float), _BLUR)

    every = density(squares)
    marked = density(squares[is_marked])
    own = tuple(squares[is_marked].T)
    surplus = marked - every * np.median(marked[own] / every[own]) / 2
    floor = _LEAST_DENSITY * np.median(marked[own])
    lines = contour_generator(z=surplus.T, line_type=LineType.Separate).lines(floor)
    return tuple(corner + (np.asarray(line) + 0.5) * step for line in lines)
