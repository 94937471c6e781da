"""The step that moves each point."""

from __future__ import annotations

import numpy as np

from hexlift.engine.compiled import kernel

# A coordinate's gain grows while it keeps its direction, and shrinks when it turns.
_GAIN, _KEPT, _LEAST = np.float32(0.2), np.float32(0.8), np.float32(0.01)


@kernel
def move(
    points: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    pulls: np.ndarray,
    pushes: np.ndarray,
    regions: np.ndarray,
    shares: np.ndarray,
    region_forces: np.ndarray,
    settings: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One step with momentum and a gain per coordinate. Returns the new sums per region, and the corners.

    `state` holds each coordinate's velocity, gain and rate. `region_forces` include the far end of the leash.
    """
    leash, push, momentum, longest = settings
    sums, corners = np.zeros(region_forces.shape), np.empty((2, 2), np.float32)
    for i in range(len(points)):
        for c in range(regions.shape[1]):
            region = np.uint32(regions[i, c])
            pulls[i, 0] += shares[i, c] * region_forces[region, 0]
            pulls[i, 1] += shares[i, c] * region_forces[region, 1]
    at, pull, pushed = points.ravel(), pulls.ravel(), pushes.ravel()
    speed, gains, rates = state[0].ravel(), state[1].ravel(), state[2].ravel()
    for j in range(len(at)):
        force = pull[j] + push * pushed[j] - leash * at[j]
        gains[j] = gains[j] + _GAIN if force * speed[j] > 0 else _KEPT * gains[j] + _LEAST
        speed[j] = min(max(momentum * speed[j] + gains[j] * rates[j] * force, -longest), longest)
        at[j] += speed[j]
    left, bottom, right, top = points[0, 0], points[0, 1], points[0, 0], points[0, 1]
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
        for c in range(regions.shape[1]):
            region = np.uint32(regions[i, c])
            sums[region, 0] += shares[i, c] * x
            sums[region, 1] += shares[i, c] * y
    corners[0, 0], corners[0, 1], corners[1, 0], corners[1, 1] = left, bottom, right, top
    return sums, corners
