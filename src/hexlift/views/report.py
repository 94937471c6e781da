"""The view of a result: the rows that the report draws, and all that it shows of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hexlift.diagnose.verdict.coloring import HiddenGenes, check_every_color
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.diagnose.verdict.groupings import is_time, measure_grouping
from hexlift.diagnose.verdict.judging import beside, for_each
from hexlift.engine.matrix import dense
from hexlift.engine.matrix.components import project
from hexlift.engine.search import nearest_rows
from hexlift.engine.threads import serial_blas
from hexlift.inputs.describing.dataset import Dataset
from hexlift.inputs.reading.names import COMPONENT_NAME
from hexlift.model.wireframe import widest_view
from hexlift.record.result import Result
from hexlift.record.view import Color, LayoutView, Values, View
from hexlift.views.colors import drawn_color, drawn_colors, other_types
from hexlift.views.genes import drawn_genes
from hexlift.views.layout import Drawn, layout_view
from hexlift.views.sample import DrawnRows, residuals_at_hand, rows_to_draw
from hexlift.views.touring import leading_components, tour_space

_MARKED_LAYOUTS = 6
_MOST_DIMENSIONS, _MOST_VALUES = 100, 5_000_000


def make_view(
    result: Result,
    by_source: list[list[Evaluation]],
    dataset: Dataset,
    most: int,
    genes: Sequence[str],
    find_hidden: Callable[[], Mapping[str, HiddenGenes]],
) -> View:
    """`dataset` is that of the best layout, with the colour that was asked for. `find_hidden` keeps its answer."""
    fits, analysis = [each.fit for own in by_source for each in own], by_source[0][0].embedding.analysis
    asked = [*filter(None, [dataset.gene]), *dataset.tested_genes, *genes]
    sides = [side.rows for each in result.layouts.values() for found in each.findings for side in found.sides]
    needed = [result.data.in_use(each) for each in sides if each is not None]
    with serial_blas(), residuals_at_hand(fits):
        index = rows_to_draw(fits, most, analysis.seed, needed)
        (view, rows), *others = (_view(own, dataset, index, asked, find_hidden) for own in by_source)
        layouts = view.layouts | {name: each for own, _ in others for name, each in own.layouts.items()}
        asked += [name for table, _ in find_hidden().values() for name in table["column"].unique()]
        own = analysis.space.dataset
        has_more = (
            asked
            or view.values.names != analysis.space.given.names
            or (own.gene_source and own.gene_source.names != analysis.space.given.names)
        )
        sources = [each[0].embedding.analysis.space.description for each in by_source[1:]]
        return replace(
            view,
            genes=drawn_genes(analysis, rows, asked, _contrasts(result, view.labels, layouts))
            if has_more
            else None,
            text=None if own.text is None else own.text.iloc[index].reset_index(drop=True),
            samples=own.design.sample_codes(index),
            layouts=layouts,
            others={key: replace(each, layouts={}) for key, (each, _) in zip(sources, others, strict=True)},
        )


def _view(
    evaluations: list[Evaluation],
    dataset: Dataset,
    index: np.ndarray,
    genes: list[str],
    find_hidden: Callable[[], Mapping[str, HiddenGenes]],
) -> tuple[View, DrawnRows]:
    """Of the layouts of one source, without genes or text."""
    analysis = evaluations[0].embedding.analysis
    space, rows = tour_space(analysis), DrawnRows(analysis.data, index)
    points = rows.map(space.coordinates)
    principal = widest_view(points)
    # The page works in units of the widest view's radius, so float32 serves at any scale.
    radius = float(
        np.quantile(np.linalg.norm(points @ principal, axis=1), 0.995) or np.abs(points).max() or 1.0
    )
    any_faults = next(filter(None, (each.faults.of_rows for each in evaluations if each.faults)), None)
    drawn = Drawn(analysis, rows, points, space, radius, any_faults)
    types = other_types(analysis, dataset.colors) if any(each.faults for each in evaluations) else {}

    def draw() -> tuple[dict[str, LayoutView], Values]:
        views = for_each(analysis, lambda each: layout_view(each, drawn, types), evaluations)
        return {each.name: next(views) for each in evaluations}, _values(drawn)

    drawing = beside(analysis, draw)
    hidden = find_hidden()
    layouts, values = drawing()
    for name, found in check_every_color(
        [each for each in evaluations if each.name in hidden], dataset, genes, hidden
    ).items():
        layouts[name] = replace(layouts[name], covariates=found, hidden_genes=hidden[name][1])
    own = analysis.space.dataset
    is_source = not all(each.no_verdict and each.no_verdict.is_missing for each in evaluations)
    labels = None
    if own.groups is not None:
        labels = drawn_color(analysis, str(own.grouping), pd.Series(own.groups), index, is_tested=is_source)
    colors = drawn_colors(analysis, dataset, types, index, is_tested=is_source)
    checked = {
        dataset.color,
        *(each.name for each in colors if each.name in types and each.pairs is not None),
    }
    columns = {name: each for name, each in dataset.colors.items() if name in checked or is_time(str(name))}
    columns |= {} if own.grouping is None else {own.grouping: own.colors[own.grouping]}
    for each in evaluations:
        measured = {
            name: measure_grouping(each.faults, column) for name, column in columns.items() if each.faults
        }
        groupings = {name: grouping for name, grouping in measured.items() if grouping}
        layouts[each.name] = replace(layouts[each.name], groupings=groupings)
    shown = space, radius, principal, values, colors, labels, dataset.color, dataset.gene
    return View(analysis.positions(index), *shown, None, None, layouts), rows


def _values(drawn: Drawn) -> Values:
    """The page finds neighbours in these, and tours a part of them."""
    analysis, tour, n = drawn.analysis, drawn.space, len(drawn.points)
    room = min(_MOST_DIMENSIONS, _MOST_VALUES // n)
    mean, names, axes, held = analysis.moments[0], None, None, 1.0
    if tour.axes is None:
        values, names = drawn.points, tour.names
    elif analysis.data.p <= room:
        values, names, axes = drawn.rows.map(dense) - mean, analysis.space.variables, tour.axes
    else:
        values, held = drawn.points, tour.held
        if (count := min(room, analysis.components[0].shape[1])) > len(tour.names):
            values = drawn.rows.map(partial(project, mean=mean, axes=leading_components(analysis, count)))
            held = min(1.0, float(held * values.var(axis=0).sum() / (drawn.points.var(axis=0).sum() or 1.0)))
    apart = nearest_rows(values[:4000], min(n - 1, 5), min(n, 200))[1][:, -1] / drawn.radius
    spacing = float(np.median(apart[apart > 0])) if apart.any() else 0.0
    scaled = np.divide(values, drawn.radius, out=np.empty(values.shape, np.float32), casting="same_kind")
    return Values(
        scaled, names, axes, held, spacing, all(map(COMPONENT_NAME.fullmatch, analysis.space.variables))
    )


def _contrasts(
    result: Result, labels: Color | None, layouts: dict[str, LayoutView]
) -> list[tuple[np.ndarray, np.ndarray | None]]:
    """The groups of drawn rows whose markers the page should hold."""
    marked = [(result.layouts[name], each.rows) for name, each in layouts.items()][:_MARKED_LAYOUTS]
    columns = [labels.values.cat.codes.to_numpy()] if labels else []
    columns += [rows["island"].to_numpy() for own, rows in marked if len(own.tables.get("islands", ())) > 1]
    groups = [pd.Series(codes).groupby(codes).indices for codes in columns]
    contrasts: list = [(rows, None) for each in groups for code, rows in each.items() if code >= 0]
    for own, rows in marked:
        contrasts += [
            [np.flatnonzero(side.among(rows)) for side in each.sides[:2]]
            for each in own.findings
            if each.divide
        ]
    return contrasts
