"""Figures drawn on the layout."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from hexlift.common.errors import InputError
from hexlift.diagnose.verdict.finding import Finding, marked
from hexlift.diagnose.verdict.judging import Judged
from hexlift.engine.binning.lattice import Lattice
from hexlift.model.fit import Fit
from hexlift.model.surface import Surface
from hexlift.plot.common import (
    INK,
    caption,
    dot_size,
    drawn_rows,
    findings_of,
    fit_of,
    lines,
    literal,
    name_of,
    new_figure,
    picture,
    scatter,
    titled,
)
from hexlift.plot.journal import journal_figure
from hexlift.plot.marks import Annotations
from hexlift.views.sample import residual_rows

_MOST_FINDINGS = 6


def _flat(places: np.ndarray) -> np.ndarray:
    if places.shape[1] < 2:
        raise InputError("This figure needs a layout of two dimensions or more, and shows the first two.")
    return places[:, :2]


def draw_layout(ax: Axes, fit: Fit, *, legend: bool = False, alpha: float = 0.8) -> np.ndarray:
    index = drawn_rows(fit)
    points = _flat(fit.rows("This figure")[1].take(index))
    scatter(ax, points, fit, index, legend=legend, alpha=alpha)
    return points


def _hexagons(ax: Axes, surface: Surface, **style: Any) -> PolyCollection:
    lattice = surface.grid.binning
    if not isinstance(lattice, Lattice):
        raise InputError(f"This figure shows hexagons, and the layout has {surface.dimensions} dimensions.")
    hexagons = PolyCollection(list(lattice.centroids(surface.keys)[:, None] + lattice.corners()), **style)
    ax.add_collection(hexagons)
    ax.autoscale_view()
    return hexagons


def construction(result: Any, layout: str | None = None) -> Figure:
    """The four steps from a layout to its mesh."""
    fit, figure = fit_of(result, layout), new_figure(12, 3.5)
    surface = fit.surface
    figure.suptitle(literal(name_of(result, layout)), x=0.005, ha="left", fontweight="bold")
    axes = [picture(ax) for ax in figure.subplots(1, 4)]
    for ax, title in zip(axes, ("a  Layout", "b  Hexagon bins", "c  Bin centres", "d  Mesh"), strict=True):
        ax.set_title(title, loc="left")
        # Unseen in the other panels, where they only give all four the same limits.
        _hexagons(
            ax,
            surface,
            facecolors="none",
            edgecolors=INK,
            linewidths=0.4,
            alpha=[0, 0.8, 0.2, 0][axes.index(ax)],
        )
    draw_layout(axes[0], fit)
    draw_layout(axes[1], fit, alpha=0.5)
    for ax in axes[2:]:
        ax.scatter(
            surface.places[:, 0],
            surface.places[:, 1],
            s=dot_size(4 * len(surface.keys), ax) / 2,
            color=INK,
            linewidths=0,
        )
    lines(axes[3], surface.places, surface.edges)
    return figure


def wireframe(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The layout with its mesh."""
    fit, ax = fit_of(result, layout), picture(ax)
    draw_layout(ax, fit, legend=True)
    lines(ax, _flat(fit.surface.places), fit.surface.edges)
    return titled(ax, result, layout, "the mesh")


def bin_counts(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The kept hexagons, darker where they hold more rows."""
    surface, ax = fit_of(result, layout).surface, picture(ax)
    hexagons = _hexagons(
        ax, surface, array=surface.counts, cmap="viridis_r", edgecolors="white", linewidths=0.4
    )
    ax.figure.colorbar(hexagons, ax=ax, label="rows in the bin", shrink=0.7)
    return titled(ax, result, layout, "bins")


def residuals(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The layout, darker where rows are further from their fitted values."""
    fit, ax = fit_of(result, layout), picture(ax)
    index = drawn_rows(fit)
    points, values = _flat(fit.rows("This figure")[1].take(index)), residual_rows(fit).take(index)[:, 0]
    order, top = np.argsort(values), np.quantile(values, 0.995)
    dots = ax.scatter(
        points[order][:, 0],
        points[order][:, 1],
        c=values[order],
        s=dot_size(len(index), ax),
        linewidths=0,
        cmap="viridis_r",
        vmax=top,
        rasterized=len(index) > 5000,
    )
    ax.figure.colorbar(dots, ax=ax, label="residual (distance from the bin's mean)", shrink=0.7, extend="max")
    return titled(ax, result, layout, "residuals")


def findings(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The figure for a paper: the layout with its worst findings numbered, and its readings below.

    Without `ax` it is the report's figure, 180 mm wide.
    """
    judged = _tested(result, layout)
    if ax is None:
        return journal_figure(judged)
    marks, sentences = marked(judged.findings), [judged.claims.lead]
    for reading in judged.readings:
        own = [f"{at}. {each.in_full}" for at, each in enumerate(marks, 1) if each.reading == reading.name]
        sentences += [reading.sentence, *own]
    return _with_marks(judged, marks, ax, list(filter(None, sentences)))


def gaps(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The layout with its misleading gaps and overlaps numbered, and their sentences below."""
    judged = _tested(result, layout)
    found = [each for each in judged.findings if each.kind.endswith(("gap", "crack", "overlap"))][
        :_MOST_FINDINGS
    ]
    marks = [each for each in found if len(each.example)]
    sentences = [f"{at}. {each.in_full}" for at, each in enumerate(marks, 1)]
    sentences += [each.in_full for each in found if each not in marks]
    ax = ax or new_figure(7, 5 + 0.3 * len(found)).add_subplot()
    return _with_marks(judged, marks, ax, sentences or ["No gap that was tested misleads."])


def _tested(result: Any, layout: str | None) -> Judged:
    judged = findings_of(result).pick(layout)
    if judged.faults is None:
        raise InputError(
            f"Faults were not tested in {judged.name}: they need diagnose=True, and a 2-D layout."
        )
    return judged


def _with_marks(judged: Judged, marks: list[Finding], ax: Axes, sentences: list[str]) -> Axes:
    draw_layout(picture(ax), judged.fit, legend=True)
    ax.set_title(literal(judged.name), loc="left")
    caption(ax, sentences)
    ax.figure.canvas.figure.draw_without_rendering()
    Annotations(ax).mark(marks)
    return ax
