"""Find room on a map for names and marks, clear of the points and of each other."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

_SQUARE = 2.0  # Points.


class Room:
    """What is taken on some axes, whose size and limits must be final."""

    def __init__(self, ax: Axes, points: np.ndarray) -> None:
        self._ax, self._squares_per_pixel = ax, 72 / ax.figure.dpi / _SQUARE
        self._taken = np.zeros([int(side * self._squares_per_pixel) + 1 for side in ax.bbox.size], bool)
        squares = np.floor(self._in_squares(points)).astype(int)
        self._taken[tuple(squares[((squares >= 0) & (squares < self._taken.shape)).all(axis=1)].T)] = True

    def _in_squares(self, places: np.ndarray) -> np.ndarray:
        return (self._ax.transData.transform(places) - self._ax.bbox.min) * self._squares_per_pixel

    def claim(self, near: np.ndarray, width: float, height: float) -> tuple[float, float] | None:
        """The middle of the nearest free box of that many points, in the data's units. None if there is none."""
        w, h = int(width / _SQUARE) + 3, int(height / _SQUARE) + 3
        total = np.pad(self._taken.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        free = np.argwhere(total[w:, h:] - total[:-w, h:] - total[w:, :-h] + total[:-w, :-h] == 0)
        if not len(free):
            return None
        middles = free + np.array([w, h]) / 2
        best = np.square(middles - self._in_squares(near)).sum(axis=1).argmin()
        x, y = free[best]
        self._taken[x : x + w, y : y + h] = True
        place = self._ax.transData.inverted().transform(
            middles[best] / self._squares_per_pixel + self._ax.bbox.min
        )
        return float(place[0]), float(place[1])


def settled_room(ax: Axes, points: np.ndarray) -> Room:
    """Lays the figure out first, with a margin in which a crowded map can still put its marks."""
    ax.margins(0.08)
    ax.figure.canvas.figure.draw_without_rendering()
    return Room(ax, points)
