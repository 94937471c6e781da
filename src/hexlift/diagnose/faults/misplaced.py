"""Which points are drawn far from where the rows like them are?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.study import sampling_error
from hexlift.engine.bins import bin_sums, find_bins
from hexlift.engine.lattice import Cells, Lattice
from hexlift.engine.nearest import distances_to, nearest_centers
from hexlift.engine.rows import Block
from hexlift.model.mesh import edge_lengths

_TRIMMED = 0.3  # The share of each bin's rows that its robust centre ignores.
_FAR = 2.5  # Bin widths on the page, and steps in the data.
_BEYOND_NOISE = 25.0  # Times the median gain.
ALARM_SHARE, ALARM_ROWS = 0.005, 3


@dataclass(frozen=True, eq=False)
class Detector:
    """A row is misplaced if a bin far away on the page fits it much better than its own."""

    lattice: Lattice
    keys: np.ndarray
    places: np.ndarray
    centers: np.ndarray
    width: float
    least_gain: float = 0.0

    def slots(self, points: np.ndarray) -> np.ndarray:
        slots = find_bins(self.lattice, self.keys, points)
        slots[slots < 0] = Cells(self.places).keys(points[slots < 0])
        return slots

    def measure(self, block: Block, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much the best bin lowers each row's squared residual, and how many widths away it is drawn."""
        own = self.slots(points)
        best = nearest_centers(block, self.centers, own)
        gain = distances_to(block, self.centers, own) - distances_to(block, self.centers, best)
        to_best, to_own = (
            np.linalg.norm(points - self.places[each], axis=1) / self.width for each in (best, own)
        )
        # A point out in empty space is far from every bin, so only what its own bin saves counts.
        return gain, to_best - np.maximum(to_own - 0.6, 0)

    def flags(self, block: Block, points: np.ndarray) -> np.ndarray:
        gain, distance = self.measure(block, points)
        return (gain > self.least_gain) & (distance >= _FAR)


@dataclass(frozen=True, eq=False)
class Misplaced:
    share: float
    error: float
    detector: Detector | None  # None where there are too few bins to tell.

    def is_alarming(self, n: int) -> bool:
        return self.share >= ALARM_SHARE and round(self.share * n) >= ALARM_ROWS


def find_misplaced(islands: Islands) -> Misplaced:
    page, typical = islands.page, islands.typical
    if len(typical.links) < 3:
        return Misplaced(np.nan, np.nan, None)
    mean, rows, points = page.study.moments[0], page.study.probe, page.probe
    geometry = typical.lattice, typical.keys, typical.means
    centers = typical.centers
    if len(centers) < len(mean):  # Those are not in the data's own coordinates.
        (sums,) = bin_sums(page.study.data, page.layout, [typical.lattice])
        centers = sums.subset(np.isin(sums.keys, typical.keys)).lifted_means(page.study.data) - mean
    centers = _robust_centers(rows, find_bins(typical.lattice, typical.keys, points), centers)
    gain = Detector(*geometry, centers, islands.width).measure(rows, points)[0]
    step = np.median(edge_lengths(centers, typical.links))
    least_gain = float(max((_FAR * step) ** 2, _BEYOND_NOISE * np.median(gain)))
    flags = Detector(*geometry, centers, islands.width, least_gain).flags(rows, points).astype(float)
    detector = Detector(*geometry, centers + mean, islands.width, least_gain)
    return Misplaced(float(flags.mean()), float(sampling_error(flags, page.layout.n)), detector)


def _robust_centers(rows: np.ndarray, slots: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """Bin means without the furthest rows, so that misplaced ones do not drag the yardstick along."""
    centers = centers.copy()
    order = np.argsort(slots, kind="stable")[np.count_nonzero(slots < 0) :]
    for members in np.split(order, np.flatnonzero(np.diff(slots[order])) + 1) if len(order) else ():
        own, slot = rows[members], slots[members[0]]
        keep = len(own) - int(_TRIMMED * len(own))
        for _ in range(2 if len(own) >= 4 else 0):
            centers[slot] = own[np.argsort(np.square(own - centers[slot]).sum(axis=1))[:keep]].mean(axis=0)
    return centers
