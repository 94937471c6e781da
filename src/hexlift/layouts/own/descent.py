"""Move the points under all the forces."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from hexlift.engine.forces.attraction import attract, move
from hexlift.engine.forces.repulsion import field_of
from hexlift.engine.threads import in_threads
from hexlift.layouts.own.distances import distance_forces, standardized
from hexlift.layouts.own.regions import Regions
from hexlift.layouts.own.start import Atlas

_PIECE = 1 << 14  # Fixed, so that sums do not depend on the number of threads.
_MOMENTUM, _LONGEST_STEP = 0.8, 3.0
_STEPS = (150, 100, 300)  # Bending into shape, opening out, and settling.
_EXAGGERATION = 4.0
_EARLY_WEIGHT, _WEIGHT = 0.9, 0.56
# The force fades with this power of the correlation: where distances cannot be kept, forcing them would only tear.
_EARLY_FADING, _FADING = 3, 6
# A weak pull on each row towards its regions, without which a few rows could stand in for their mean.
_LEASH = 0.5
# Where distances along the data disagree with straight ones, a winding trajectory would be bent until it broke.
_WINDING, _WEIGHT_IF_WINDING = (0.62, 0.88), 0.08


def _schedule(atlas: Atlas, weight: float) -> Iterator[tuple[float, float, float, np.ndarray]]:
    """For each step: the exaggeration, the weight of distances, its fading, and their targets."""
    early = weight * _EARLY_WEIGHT
    late = weight * _WEIGHT * float(np.interp(atlas.straightness, _WINDING, (_WEIGHT_IF_WINDING, 1)))
    along, final = (standardized(each, atlas.weights) for each in (atlas.along, atlas.targets))
    for time in np.linspace(0, 1, _STEPS[0]):
        yield (
            _EXAGGERATION,
            early,
            _EARLY_FADING,
            standardized((1 - time) * along + time * final, atlas.weights),
        )
    for time in np.linspace(0, 1, _STEPS[1]):
        fading = (1 - time) * _EARLY_FADING + time * _FADING
        yield _EXAGGERATION ** (1 - time), (1 - time) * early + time * late, fading, final
    yield from [(1.0, late, _FADING, final)] * _STEPS[2]


def descend(
    start: np.ndarray,
    affinity: sp.csr_array,
    regions: Regions,
    atlas: Atlas,
    weight: float,
    advance: Callable[[float], None],
) -> np.ndarray:
    points, n = np.array(start, np.float32, order="C"), len(start)
    pulls, pushes = np.empty((2, n, 2), np.float32)
    state, pieces = np.zeros((3, n, 2), np.float32), [slice(low, low + _PIECE) for low in range(0, n, _PIECE)]
    # A hub has many springs, and would overshoot at the others' rate.
    state[1], state[2] = 1, 1 / np.maximum(affinity.sum(axis=1), 1)[:, None]
    links, shares = (affinity.indptr, affinity.indices, affinity.data), regions.sizes / regions.sizes.sum()
    places, low, high = regions.means(points), points.min(axis=0), points.max(axis=0)

    def find_forces(piece: slice) -> float:
        attract(points, piece.start, *links, pulls[piece])
        return field.read(points[piece], pushes[piece])

    def step(piece: slice) -> tuple[np.ndarray, np.ndarray]:
        own = regions.of_row[piece], regions.shares[piece]
        return move(
            points[piece], tuple(state[:, piece]), pulls[piece], pushes[piece], *own, on_regions, settings
        )

    for exaggeration, distance_weight, fading, targets in _schedule(atlas, weight):
        field = field_of(points, low, high)
        repulsion = n / max(sum(in_threads(find_forces, pieces)), 1e-3 * n)
        spread = float(
            np.average(np.square(places - np.average(places, 0, shares)).sum(axis=1), weights=shares)
        )
        leash = _LEASH / max(spread, 4.0) / exaggeration
        on_regions = (
            distance_weight / exaggeration * distance_forces(places, targets, atlas.weights, shares, fading)
        )
        on_regions = (on_regions + leash * places).astype(np.float32)
        settings = np.array([leash, repulsion / exaggeration, _MOMENTUM, _LONGEST_STEP], np.float32)
        sums, corners = map(np.array, zip(*in_threads(step, pieces), strict=True))
        places = sums.sum(axis=0) / regions.sizes[:, None]
        low = corners[:, 0].min(axis=0)
        high = corners[:, 1].max(axis=0)
        advance(1 / sum(_STEPS))
    return points.astype(np.float64)
