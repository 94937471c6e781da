"""Figures drawn on the layout."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from hexlift import _palette
from hexlift._errors import InputError
from hexlift.diagnose.drawing.sample import residual_rows
from hexlift.engine.lattice import Lattice
from hexlift.model.fit import Fit
from hexlift.model.surface import Surface
from hexlift.plot.common import (
    INK,
    dot_size,
    drawn_rows,
    findings_of,
    fit_of,
    lines,
    new_figure,
    picture,
    scatter,
)


def _flat(places: np.ndarray) -> np.ndarray:
    if places.shape[1] < 2:
        raise InputError("This figure needs a layout of two dimensions or more, and shows the first two.")
    return places[:, :2]


def draw_layout(ax: Axes, fit: Fit, *, legend: bool = False, alpha: float = 0.8) -> None:
    index = drawn_rows(fit)
    scatter(ax, _flat(fit.rows("This figure")[1].take(index)), fit, index, legend=legend, alpha=alpha)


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
    return ax


def bin_counts(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The kept hexagons, darker where they hold more rows."""
    surface, ax = fit_of(result, layout).surface, picture(ax)
    hexagons = _hexagons(
        ax, surface, array=surface.counts, cmap="viridis_r", edgecolors="white", linewidths=0.4
    )
    ax.figure.colorbar(hexagons, ax=ax, label="rows in the bin", shrink=0.7)
    return ax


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
    ax.figure.colorbar(dots, ax=ax, label="residual", shrink=0.7, extend="max")
    return ax


def gaps(result: Any, layout: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The layout with each gap's verdict and widths, and a ring at each overlap."""
    judged = findings_of(result).pick(layout)
    if judged.faults is None:
        raise InputError(
            f"Gaps were not measured for {judged.name}: they need diagnose=True, and enough points spread in 2-D."
        )
    ax = picture(ax)
    draw_layout(ax, judged.fit, legend=True)
    taken: list[np.ndarray] = []
    size = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())) * np.array([0.19, 0.085])
    for gap in judged.faults.gaps.itertuples():
        shade = _palette.VERDICTS[gap.verdict]
        ax.plot([gap.x_a, gap.x_b], [gap.y_a, gap.y_b], color=shade, marker="o", markersize=3)
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": shade, "alpha": 0.9}
        middle = np.array([gap.x_a + gap.x_b, gap.y_a + gap.y_b]) / 2
        place = _free_place(middle, taken, size, beside=gap.drawn < 6)
        pointer = {"arrowstyle": "-", "color": shade, "linewidth": 0.5, "linestyle": ":"}
        text = f"{gap.verdict}\n{gap.drawn:.1f} vs {gap.actual:.1f}"
        ax.annotate(
            text,
            tuple(middle),
            tuple(place),
            ha="center",
            va="center",
            fontsize="x-small",
            bbox=box,
            arrowprops=pointer,
        )
    for places in judged.faults.overlaps.places:
        ax.scatter(places[:, 0], places[:, 1], s=90, facecolors="none", edgecolors=_palette.OVERLAP)
    rings = "; rings mark overlaps" * bool(judged.faults.overlaps.places)
    ax.set_xlabel(f"Gap widths in steps, as drawn vs in the data{rings}", fontsize="small")
    return ax


def _free_place(middle: np.ndarray, taken: list[np.ndarray], size: np.ndarray, *, beside: bool) -> np.ndarray:
    """Room for a label of `size`: on its gap, or beside one that it would hide, and clear of the other labels."""
    options = [
        middle + size * shift
        for shift in ((0, 0), (0, 1), (0, -1), (-1, 0), (1, 0), (0, 2), (0, -2))[beside:]
    ]
    taken.append(
        next(
            (at for at in options if not any((np.abs(at - other) < size).all() for other in taken)),
            options[0],
        )
    )
    return taken[-1]
