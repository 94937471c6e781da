"""What the figures share: getting at results, axes, points and keys."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hexlift import _palette
from hexlift._errors import InputError
from hexlift.diagnose.drawing.sample import rows_to_draw
from hexlift.diagnose.verdict.findings import Findings
from hexlift.model.fit import Fit

INK = "#1d242c"
_MOST_POINTS = 100_000
_CAPTION_POINTS = 7.5


def fit_of(result: Any, layout: str | None) -> Fit:
    if hasattr(result, "_findings"):
        return result._findings.pick(layout).fit
    if not hasattr(result, "_fit"):
        raise InputError(
            f"This figure needs the result of hexlift.fit or hexlift.compare, not {type(result).__name__}."
        )
    return result._fit


def findings_of(result: Any) -> Findings:
    if not hasattr(result, "_to_view"):
        raise InputError(
            f"This figure needs the result of hexlift.fit or hexlift.compare, not {type(result).__name__}."
        )
    return result._to_view(None)


def drawn_rows(fit: Fit, most: int = _MOST_POINTS) -> np.ndarray:
    return rows_to_draw([fit], most, fit.surface.options.seed)


def new_figure(width: float, height: float) -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def chart(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    ax = ax or new_figure(5, 3.8).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def picture(ax: Axes | None) -> Axes:
    """Axes with equal units and no ticks: a layout's coordinates mean nothing."""
    ax = ax or new_figure(5.4, 4.6).add_subplot()
    ax.set(xticks=[], yticks=[])
    ax.set_aspect("equal", adjustable="datalim")
    for spine in ax.spines.values():
        spine.set_color("#d9dee4")
    return ax


def literal(text: str) -> str:
    """matplotlib reads text between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def caption(ax: Axes, sentences: list[str]) -> None:
    """Below the axes and wrapped to them, as a label, so that the figure's layout makes room for it."""
    ax.figure.canvas.figure.draw_without_rendering()
    width = max(24, int(ax.bbox.width * 72 / ax.figure.dpi / (0.56 * _CAPTION_POINTS)))
    text = "\n".join(textwrap.fill(each, width, subsequent_indent="    ") for each in sentences)
    ax.set_xlabel(literal(text), fontsize=_CAPTION_POINTS, loc="left", multialignment="left")


def color(position: int) -> str:
    return _palette.LABELS[position % len(_palette.LABELS)]


def dot_size(n: int, ax: Axes) -> float:
    side = min(ax.get_position().size * ax.figure.get_figure().get_size_inches())  # type: ignore[union-attr]
    return float(np.clip(900 * side**2 / n, 0.3, 16))


def scatter(
    ax: Axes, points: np.ndarray, fit: Fit, index: np.ndarray, *, legend: bool, alpha: float = 0.8
) -> Any:
    """Points in the dataset's chosen colour."""
    dataset = fit.rows("This figure")[0].dataset
    style: dict[str, Any] = {
        "s": dot_size(len(index), ax),
        "linewidths": 0,
        "alpha": alpha,
        "rasterized": len(index) > 5000,
    }
    if dataset.color is None:
        return ax.scatter(points[:, 0], points[:, 1], color="#56b4e9", **style)
    values = dataset.colors[dataset.color].iloc[index]
    if not isinstance(values.dtype, pd.CategoricalDtype):
        dots = ax.scatter(points[:, 0], points[:, 1], c=values, plotnonfinite=True, **style)
        if legend:
            ax.figure.colorbar(dots, ax=ax, label=literal(dataset.color), shrink=0.7)
        return dots
    labels = list(values.cat.categories)
    colors = to_rgba_array([*map(color, range(len(labels))), _palette.MISSING])
    if legend and len(labels) <= len(_palette.LABELS):
        handles = [Line2D([], [], marker="o", linestyle="", color=each) for each in colors[:-1]]
        ax.legend(
            handles,
            map(literal, labels),
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            fontsize="small",
            handletextpad=0,
        )
    return ax.scatter(points[:, 0], points[:, 1], c=colors[values.cat.codes], **style)


def lines(ax: Axes, places: np.ndarray, edges: np.ndarray, shade: str = INK) -> LineCollection:
    collection = LineCollection(
        list(places[edges]), colors=shade, linewidths=0.6 if len(edges) < 2000 else 0.3, alpha=0.8, zorder=3
    )
    ax.add_collection(collection)
    ax.autoscale_view()
    return collection
