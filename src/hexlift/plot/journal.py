"""The figure for a journal. `viewer/js/map/figure.js` draws the same one, so keep their measures in step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from hexlift.common import palette
from hexlift.plot.common import INK, MOST_KEYS, literal, scatter
from hexlift.plot.marks import Annotations, text_width
from hexlift.record.findings import Finding, Reading
from hexlift.record.result import LayoutResult, Result
from hexlift.record.view import Plotted
from hexlift.wording import findings, readings
from hexlift.wording.tables import voice_of

# In points, from the top left.
_WIDTH = 180 / 25.4 * 72
_MARGIN, _TOP, _MAP, _LINE, _INDENT = 4, 16, 320, 9.5, 9
_TITLE, _TEXT = 9, 7
_FURTHEST = 12  # A stray beyond this is left out of view. Radii of the layout.


@dataclass
class _Legend:
    """What stands below the map. It is set first, as the figure's height follows from it."""

    y: float = _TOP + _MAP + _LINE
    texts: list[tuple[float, float, str]] = field(default_factory=list)
    shapes: list[Any] = field(default_factory=list)

    def key(self, labels: pd.Categorical) -> None:
        count, x = len(labels.categories), float(_MARGIN)
        shown = np.sort(
            np.argsort(-np.bincount(labels.codes + 1, minlength=count + 1)[1:], kind="stable")[:MOST_KEYS]
        )
        colors = palette.label_colors(count)
        keys = [(str(labels.categories[each]), colors[each]) for each in shown]
        for label, color in keys + [(f"and {count - MOST_KEYS} smaller", "white")] * (count > MOST_KEYS):
            width = _INDENT + text_width(label, _TEXT)
            if x > _MARGIN and x + width > _WIDTH - _MARGIN:
                x, self.y = _MARGIN, self.y + _LINE
            self.shapes.append(Circle((x + 3, self.y), 2.5, facecolor=color))
            self.texts.append((x + _INDENT, self.y, label))
            x += width + _INDENT

    def write(self, text: str, left: float) -> None:
        lines = [""]
        for word in text.split():
            longer = f"{lines[-1]} {word}".strip()
            if longer == word or text_width(longer, _TEXT) <= _WIDTH - _MARGIN - left:
                lines[-1] = longer
            else:
                lines.append(word)
        for line in filter(None, lines):
            self.y += _LINE
            self.texts.append((left, self.y, line))

    def readings(self, result: Result, layout: LayoutResult) -> None:
        self.y += _LINE / 2
        for text, about in legend_lines(result, layout):
            if isinstance(about, Reading):
                corner = _MARGIN + 0.5, self.y + _LINE - 2.5
                self.shapes.append(Rectangle(corner, 5, 5, facecolor=palette.VERDICTS[about.verdict]))
            self.write(
                text, _MARGIN + _INDENT * (0 if about is None else 1 if isinstance(about, Reading) else 2)
            )


def legend_lines(result: Result, layout: LayoutResult) -> Iterator[tuple[str, Reading | Finding | None]]:
    """Each reading and then its numbered findings, with what each line is about."""
    voice = voice_of(result, layout)
    if lead := readings.lead(layout):
        yield lead, None
    for reading in layout.readings:
        yield readings.sentence(result, layout, reading, voice), reading
        for each in (each for each in layout.findings if each.mark and each.reading == reading.name):
            yield f"{each.mark}. {findings.sentence(result, layout, each, voice)}", each


def journal_figure(result: Result, layout: LayoutResult, plotted: Plotted) -> Axes:
    """The axes of its map."""
    import matplotlib.pyplot as plt

    points, values, legend = plotted.points, plotted.color, _Legend()
    labels = values.array if values is not None and isinstance(values.dtype, pd.CategoricalDtype) else None
    if labels is not None:
        legend.key(labels)
    legend.readings(result, layout)
    height = legend.y + _LINE
    figure = plt.figure(figsize=(_WIDTH / 72, height / 72), layout="none")
    sheet = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(height, 0))
    ax = figure.add_axes((0, 1 - (_TOP + _MAP) / height, 1, _MAP / height))
    for each in (sheet, ax):
        each.set_axis_off()

    size = (2 * np.clip(65 / np.sqrt(len(points)), 0.3, 2)) ** 2
    dots = scatter(ax, points, values, legend=False, size=size)
    _fit_in(ax, points, layout)
    if values is not None and labels is None:
        lead = f"{values.name}:  {dots.norm.vmin:.3g}"
        x, y = _MARGIN + text_width(lead, _TEXT) + 4, _TOP + _MAP + _LINE
        legend.texts += [(_MARGIN, y, lead), (x + 104, y, f"{dots.norm.vmax:.3g}")]
        legend.shapes += [
            Rectangle((x + at, y - 3), 1.2, 6, facecolor=dots.cmap(at / 99)) for at in range(100)
        ]
    annotations = Annotations(ax)
    annotations.mark(sorted((each for each in layout.findings if each.mark), key=lambda each: each.mark))
    if labels is not None:
        annotations.name(labels, points)
    sheet.text(
        _MARGIN, _TOP / 2, literal(layout.name), fontsize=_TITLE, weight="bold", va="center", color=INK
    )
    for x, y, text in legend.texts:
        sheet.text(x, y + 0.35 * _TEXT, literal(text), fontsize=_TEXT, color=INK)
    for shape in legend.shapes:
        sheet.add_patch(shape)
    return ax


def _fit_in(ax: Axes, points: np.ndarray, frame: LayoutResult) -> None:
    reach = _FURTHEST * frame.radius
    low, high = np.clip([points.min(axis=0), points.max(axis=0)], frame.center - reach, frame.center + reach)
    half = np.array([_WIDTH, _MAP]) / 2 * np.max((high - low) / (0.86 * np.array([_WIDTH, _MAP / 0.9])))
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    ax.set(xlim=(left, right), ylim=(bottom, top))
