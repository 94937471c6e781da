"""Faults to plant in a real layout. Each gives the new layout and the rows that moved, or None if it found no spot."""

import numpy as np
from scipy.spatial import KDTree

_TRIES = 300


def width(layout):
    return np.ptp(np.percentile(layout, [1, 99], axis=0), axis=0).max()


def _round(layout, row, share):
    return np.argsort(np.square(layout - layout[row]).sum(axis=1))[: max(12, round(share * len(layout)))]


def tear(data, layout, share, rng):
    """Lift out a patch whose rows have neighbours just outside it, and set it down beyond the picture's edge."""
    for row in rng.choice(len(layout), _TRIES):
        patch, around = _round(layout, row, share), _round(layout, row, 4 * share)
        near = around[KDTree(data[around]).query(data[patch], 11)[1][:, 1:]]
        if np.isin(near, patch, invert=True).mean() > 0.15:
            away = layout[np.square(layout - layout[row]).sum(axis=1).argmax()] - layout[row]
            torn = layout.copy()
            torn[patch] += (
                away * (1 + 0.2 * width(layout) / np.linalg.norm(away))
                + np.ptp(layout[patch], axis=0) * np.sign(away) / 2
            )
            return torn, patch
    return None


def overlap(data, layout, share, rng):
    """Lay a patch over one of like size that is far from it in the data."""
    for rows in rng.choice(len(layout), (_TRIES, 2)):
        top, bottom = (_round(layout, row, share) for row in rows)
        spreads = [layout[each].std(axis=0).sum() for each in (top, bottom)]
        apart = np.square(data[top].mean(axis=0) - data[bottom].mean(axis=0)).sum()
        if apart > 1.2 * data.var(axis=0).sum() and max(spreads) < 1.6 * min(spreads):
            stacked = layout.copy()
            stacked[top] += layout[bottom].mean(axis=0) - layout[top].mean(axis=0)
            return stacked, top
    return None


def swap(data, layout, share, rng):
    """Rows change places at random. Those that land within a quarter of the page of home are not counted."""
    rows, swapped = rng.choice(len(layout), round(share * len(layout)), replace=False), layout.copy()
    swapped[rows] = layout[np.roll(rows, 1)]
    return swapped, rows[np.linalg.norm(swapped[rows] - layout[rows], axis=1) > width(layout) / 4]


def tiles(layout, rng):
    """Cut the picture into three by three tiles, and shuffle them."""
    low, side = layout.min(axis=0), np.ptp(layout, axis=0) / 3 * (1 + 1e-9)
    cell, within = np.divmod(layout - low, side)
    moved = rng.permutation(9)[(cell @ [3, 1]).astype(int)]
    return np.column_stack(np.divmod(moved, 3)) * side * 1.1 + within


def breaks(time, layout, *, closed=False):
    """Each time at which a trajectory's picture leaps, and how far, as a share of the page."""
    order = np.argsort(time)[: len(time) // 25 * 25].reshape(-1, 25)
    order = np.vstack([order, order[:1]]) if closed else order
    leaps = np.linalg.norm(np.diff(np.median(layout[order], axis=1), axis=0), axis=1)
    return time[order[1:, 0]], leaps / width(layout)
