"""New rows in a finished layout. Each is placed by the fitted rows alone, so no other new row can move it."""

from __future__ import annotations

import numpy as np

from hexlift.engine.search import nearest_rows
from hexlift.engine.threads import in_threads
from hexlift.model.reference import nearness

_NEIGHBORS, _ROUNDS, _PIECE = 15, 8, 1 << 13
_VOTING = 0.1  # Neighbours drawn this near each other back the same place, as a share of the layout's radius.


def place_among(rows: np.ndarray, points: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each new row's position, and its distance from the nearest fitted row.

    It goes where most of its neighbours are drawn. Their mean could lie in the white space between two islands.
    """
    neighbors, distances = nearest_rows(rows, min(_NEIGHBORS, len(rows)), new)
    reach = max(_VOTING**2 * points.var(axis=0).sum(), 1.0)

    def place(low: int) -> np.ndarray:
        apart, near = distances[low : low + _PIECE], points[neighbors[low : low + _PIECE]]
        weights = nearness(apart)
        between = np.square(near[:, :, None] - near[:, None]).sum(axis=3)
        backing = (weights[:, None] / (1 + between / reach)).sum(axis=2)
        at = near[np.arange(len(near)), backing.argmax(axis=1)]
        for _ in range(_ROUNDS):  # To where t-SNE's attraction balances.
            pulls = (weights / (1 + np.square(near - at[:, None]).sum(axis=2)))[:, :, None]
            at = (pulls * near).sum(axis=1) / pulls.sum(axis=1)
        is_fitted = apart[:, :1] <= 1e-5 * apart[:, -1:]
        return np.where(is_fitted, near[:, 0], at)

    return np.vstack(list(in_threads(place, range(0, len(new), _PIECE)))), distances[:, 0]
