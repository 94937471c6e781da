"""A layout whose axes are angles wraps round: its two edges are one place."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hexlift.common import rules


@dataclass(frozen=True)
class Wrap:
    axis: int  # The one that goes round.
    turn: float  # 2 pi, or 360.
    pole: float | None  # Where the other axis has its north pole, if the layout is of a sphere.

    def closed(self, points: np.ndarray) -> np.ndarray:
        """The points in three dimensions, on their sphere or cylinder."""
        around, other = points.T[[self.axis, 1 - self.axis]] * (2 * math.pi / self.turn)
        if self.pole is None:
            return np.column_stack([np.cos(around), np.sin(around), other])
        polar = np.abs(other - self.pole * 2 * math.pi / self.turn)
        radius = np.sin(polar)
        return np.column_stack([radius * np.cos(around), radius * np.sin(around), np.cos(polar)])


def find_wrap(points: np.ndarray, links: Callable[[], np.ndarray]) -> Wrap | None:
    """An axis wraps if it has the range of an angle, and a seam of the data's links joins its two edges."""
    low, high = points.min(axis=0), points.max(axis=0)

    def lies_in(axis: int, start: float, length: float) -> bool:
        return bool(start - 1e-3 * length <= low[axis] and high[axis] <= start + 1.001 * length)

    for turn in (2 * math.pi, 360.0):
        for axis in (1, 0):
            if not (lies_in(axis, 0, turn) or lies_in(axis, -turn / 2, turn)):
                continue
            lengths = np.abs(np.subtract(*points[links().T, axis]))
            if (turn - lengths < rules.WHITE * turn).sum() >= rules.FEWEST_AT_EDGE:
                ranges = (-turn / 4, turn / 4), (0, 0)
                poles = [pole for start, pole in ranges if lies_in(1 - axis, start, turn / 2)]
                return Wrap(axis, turn, poles[0] if poles else None)
    return None
