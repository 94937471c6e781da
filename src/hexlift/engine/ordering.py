"""Orders in which to visit rows, so that like rows come together."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel
from hexlift.engine.matrix.rows import frozen

_SIDE = 256
# The bits of a number spread to every other place.
_SPREAD = np.array([int(f"{number:b}", 4) for number in range(_SIDE)], np.int32)


@kernel
def order_by(slots: np.ndarray, size: int) -> np.ndarray:
    """A stable counting sort of values from 0 to `size` - 1."""
    starts = np.zeros(size + 1, np.int32)
    for slot in slots:
        starts[slot + 1] += 1
    for slot in range(size):
        starts[slot + 1] += starts[slot]
    order = np.empty(len(slots), np.int32)
    for i in range(len(slots)):
        order[starts[slots[i]]] = i
        starts[slots[i]] += 1
    return order


@kernel
def _z_codes(points: np.ndarray, low: np.ndarray, scale: np.ndarray) -> np.ndarray:
    codes = np.zeros(len(points), np.int32)
    for i in range(len(points)):
        for axis in range(len(low)):
            tile = (points[i, axis] - low[axis]) * scale[axis]
            tile = min(tile, _SIDE - 1.0) if tile > 0 else 0.0  # NaN too.
            codes[i] |= _SPREAD[int(tile)] << axis
    return codes


def spatial_order(points: np.ndarray) -> np.ndarray:
    """The points along a Z-shaped curve through their first two coordinates."""
    sample = np.sort(points[:: max(1, len(points) // 1000), :2], axis=0)
    low, high = sample[len(sample) // 200], sample[-1 - len(sample) // 200]
    scale = _SIDE / np.where(high - low > 1e-300, high - low, 1)
    return order_by(_z_codes(frozen(points), low, scale), _SIDE * _SIDE)
