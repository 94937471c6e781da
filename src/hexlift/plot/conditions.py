"""A plot split by condition, beside each type's share in each sample."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from hexlift.common import palette
from hexlift.common.errors import InputError
from hexlift.common.matching import named
from hexlift.common.reference.docstrings import documented
from hexlift.common.words import listed, shortened
from hexlift.plot.common import INK, MOST_KEYS, literal, new_figure, picture, record_of
from hexlift.record.conditions import Condition, Replicates
from hexlift.wording import conditions as words
from hexlift.wording.integration import removed_in_caption
from hexlift.wording.names import axis_titles, label_in
from hexlift.wording.origins import without_verdict

_PANEL, _SHARES, _ROW = 3.1, 3.9, 0.17  # Inches: a panel, the shares' width, and one level of one type there.
_KEYS_IN_A_COLUMN = 16
_TEXT = 7.5
_GREY = "#5b6672"


@documented
def conditions(
    result: Any, column: str | None = None, layout: str | None = None, *, text: bool = True
) -> Figure:
    """The plot split by a condition, and each type's share with one dot for each sample.

    The panels have equal numbers of cells. Regions that are enriched across samples are outlined.

    Parameters
    ----------
    result : Comparison
        One whose metadata has a condition.
    column : str, optional
        By default, the first condition.
    text : bool, default True
        Whether to write the verdict and the key below.

    Returns
    -------
    matplotlib.figure.Figure
        It can be saved.
    """
    record = record_of(result)
    own = record.pick(layout)
    if own.no_verdict:
        raise InputError(without_verdict(record, own))
    condition = _pick({each.column: each for each in own.conditions}, column)
    count, unit = len(condition.panels), record.data.unit
    if not count and condition.shares.empty:
        raise InputError(f"There is nothing to draw. {words.sentence(condition, unit)}")
    across = count if count <= 3 else int(np.ceil(np.sqrt(count)))
    down = -(-count // across) if count else 1
    widths = [_PANEL] * across + [_SHARES] * (not condition.shares.empty)
    height = max(_PANEL * down, 0.8 + _ROW * len(condition.levels) * condition.shares.shape[1]) + 0.4
    said = [words.sentence(condition, unit), *removed_in_caption(own), words.key(condition, unit)]
    lines = textwrap.wrap(" ".join(said), int(sum(widths) * 72 / (0.56 * _TEXT))) if text else []
    figure = new_figure(sum(widths), height + len(lines) * 1.3 * _TEXT / 72)
    grid = figure.add_gridspec(down, len(widths), width_ratios=widths)
    for at in range(count):
        ax = picture(figure.add_subplot(grid[at // across, at % across]))
        _panel(ax, condition, at)
        if not at:
            titles = axis_titles(record, own.name)
            ax.set_xlabel(titles[0], fontsize="small")
            ax.set_ylabel(titles[1], fontsize="small")
    if condition.replicates is not None and not condition.shares.empty:
        _shares(figure.add_subplot(grid[:, -1]), condition, condition.replicates, unit)
    elif condition.types:
        _key_of_types(figure, condition)
    if lines:
        figure.supxlabel(literal("\n".join(lines)), x=0.01, ha="left", multialignment="left", fontsize=_TEXT)
    return figure


def _pick(found: dict[str, Condition], column: str | None) -> Condition:
    if not found:
        raise InputError("No condition was tested. Name one in covariates=, and leave diagnose on.")
    name = next(iter(found)) if column is None else named(column, list(found))
    if name is None:
        raise InputError(
            f"{column!r} was not tested as a condition. Name it in covariates=, or choose from {listed(list(found))}."
        )
    return found[name]


def _panel(ax: Axes, condition: Condition, at: int) -> None:
    panel, every = condition.panels[at], np.vstack([each.points for each in condition.panels])
    colors = to_rgba_array([*palette.label_colors(len(condition.types)), palette.MISSING])
    size = float(np.clip(9000 / len(panel.points), 1, 14))
    ax.scatter(
        panel.points[:, 0],
        panel.points[:, 1],
        s=size,
        c=colors[panel.types],
        linewidths=0,
        alpha=0.8,
        rasterized=True,
    )
    for lines, style in ((panel.regions, "-"), (panel.patch, "--")):
        for line in lines:
            ax.plot(*line.T, color=INK, linewidth=1.1, linestyle=style)
    ax.ignore_existing_data_limits = True  # So that all panels have one frame.
    margin = 0.02 * np.ptp(every, axis=0).max()
    ax.update_datalim([every.min(axis=0) - margin, every.max(axis=0) + margin])
    ax.autoscale_view()
    title = shortened(words.level_title(condition, condition.levels[at]), 28)
    samples = words.samples_of(condition, at)
    ax.set_title(literal(f"{title} ({samples})" if samples else title), loc="left", fontsize="medium")


def _key_of_types(figure: Figure, condition: Condition) -> None:
    """Otherwise the shares serve as the key."""
    colors = palette.label_colors(len(condition.types))[:MOST_KEYS]
    key = figure.legend(
        [Line2D([], [], marker="o", markersize=5, linestyle="", color=each) for each in colors],
        [literal(shortened(label_in(condition.by, each), 24)) for each in condition.types[:MOST_KEYS]],
        loc="outside right upper",
        ncols=-(-len(colors) // _KEYS_IN_A_COLUMN),
        frameon=False,
        fontsize="x-small",
    )
    figure.set_figwidth(figure.get_figwidth() + key.get_window_extent().width / figure.dpi)


def _shares(ax: Axes, condition: Condition, replicates: Replicates, unit: str) -> None:
    """On a square-root axis, as the test has them, so that a rare type can be read."""
    shares, count = condition.shares.to_numpy(), len(condition.levels)
    types = np.arange(shares.shape[1])
    offsets = 0.8 * ((np.arange(count) + 0.5) / count - 0.5)
    places = types + offsets[replicates.level, None]
    for pair in () if replicates.pair is None else np.unique(replicates.pair):
        own = replicates.pair == pair
        ax.plot(shares[own], places[own], color="#c5ccd4", linewidth=0.6, zorder=1)
    for at, color in enumerate(palette.level_colors(count)):
        if (own := replicates.level == at).any():
            title = literal(shortened(words.level_title(condition, condition.levels[at]), 24))
            style: dict[str, Any] = {"linewidths": 0, "alpha": 0.8, "clip_on": False, "zorder": 2}
            ax.scatter(shares[own], places[own], s=14, color=color, label=title, **style)
            middles = types + offsets[at]
            ax.vlines(shares[own].mean(axis=0), middles - 0.35 / count, middles + 0.35 / count, INK, zorder=3)
    labels = words.share_labels(condition)
    colors = palette.label_colors(len(types))
    for at, (said, is_replicated) in enumerate(labels.values()):
        font: dict[str, Any] = {"color": INK, "weight": "bold"} if is_replicated else {"color": _GREY}
        ax.text(1.02, at, said, transform=ax.get_yaxis_transform(), va="center", size="x-small", **font)
    ax.scatter(
        np.full(len(types), -0.045),
        types,
        s=30,
        c=colors,
        marker="s",
        transform=ax.get_yaxis_transform(),
        clip_on=False,
    )
    names = [literal(shortened(label_in(condition.by, each), 24)) for each in labels]
    ax.set_yticks(types, names, fontsize="small")
    ax.tick_params(axis="y", length=0, pad=15)
    ax.tick_params(axis="x", labelsize="small")
    ax.set_xscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    top = min(1.0, 1.08 * shares.max()) or 1.0
    ax.set_xticks([each for each in (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1) if each <= top])
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(xlim=(0, top), ylim=(len(types) - 0.5, -0.5))
    ax.set_xlabel(literal(f"Share of a {words.nouns(replicates.column)[0]}'s {unit}"), fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=min(count, 3),
        frameon=False,
        fontsize="small",
        handletextpad=0,
        columnspacing=0.6,
        borderaxespad=0,
    )
