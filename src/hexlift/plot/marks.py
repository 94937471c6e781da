"""A finding's number at both its ends, and a label's name on its points, so that no line crosses the map."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path
from scipy.spatial.distance import cdist

from hexlift.plot.common import INK, literal
from hexlift.record.findings import Finding

_NAME, _MARK = 6, 5  # Points: the size of the type, and a mark's radius.
_MOST_NAMES, _SAMPLE = 70, 80


def text_width(text: str, size: float) -> float:
    """In points."""
    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0])


class Annotations:
    """On axes whose size and limits are final. Whatever comes first has the better place."""

    def __init__(self, ax: Axes) -> None:
        self._ax, self._per_pixel, self._taken = ax, 72 / ax.figure.dpi, np.empty((0, 4))

    def _in_points(self, places: np.ndarray) -> np.ndarray:
        return self._ax.transData.transform(places) * self._per_pixel

    def _claim(self, place: np.ndarray, width: float, height: float) -> np.ndarray | None:
        """There, or one line below or above."""
        (x, y), (left, right) = self._in_points(place), self._ax.bbox.intervalx * self._per_pixel
        x = max(left + width / 2, min(right - width / 2, x))
        for step in (0, -1, 1):
            box = np.array([x, y + step * height, width, height])
            if (
                (2 * np.abs(self._taken[:, :2] - box[:2]) >= self._taken[:, 2:] + box[2:] - 0.01)
                .any(axis=1)
                .all()
            ):
                self._taken = np.vstack([self._taken, box])
                return self._ax.transData.inverted().transform(box[:2] / self._per_pixel)
        return None

    def _write(self, place: np.ndarray, text: str, **style: object) -> None:
        self._ax.text(place[0], place[1], literal(text), ha="center", va="center", fontsize=_NAME, **style)  # type: ignore[arg-type]

    def mark(self, findings: list[Finding]) -> None:
        for number, finding in enumerate(findings, 1):
            is_one = np.linalg.norm(np.subtract(*self._in_points(finding.ends))) < 3 * _MARK
            for end in [finding.ends.mean(axis=0)] if is_one else finding.ends:
                free = self._claim(end, 2 * _MARK, 2 * _MARK)
                disc = {
                    "boxstyle": "circle,pad=0.2",
                    "facecolor": INK,
                    "edgecolor": "white",
                    "linewidth": 0.6,
                }
                self._write(
                    end if free is None else free, str(number), color="white", weight="bold", bbox=disc
                )

    def name(self, labels: pd.Categorical, points: np.ndarray) -> None:
        """The larger labels, each amid its largest piece. One that has no room is left to the key."""
        counts = np.bincount(labels.codes + 1)[1:]
        for code in np.argsort(-counts, kind="stable")[: min(_MOST_NAMES, np.count_nonzero(counts))]:
            own, text = points[labels.codes == code][:_SAMPLE], str(labels.categories[code])
            place = self._claim(
                own[cdist(own, own).sum(axis=1).argmin()], text_width(text, _NAME) + 2, _NAME + 3
            )
            if place is not None:
                self._write(
                    place, text, color=INK, path_effects=[withStroke(linewidth=1.6, foreground="white")]
                )
