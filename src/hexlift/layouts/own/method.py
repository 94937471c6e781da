"""The layout from start to finish."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hexlift.common.errors import InputError, check_number
from hexlift.common.progress import Progress
from hexlift.engine.forces.attraction import affinities
from hexlift.engine.search import nearest_rows
from hexlift.engine.threads import serial_blas
from hexlift.layouts.own.descent import descend
from hexlift.layouts.own.regions import cut_into_regions
from hexlift.layouts.own.start import make_atlas, starting_points

_FEWEST_ROWS = 10
_PERPLEXITY, _PERPLEXITY_IF_MANY, _MANY_ROWS = 35, 12, 20_000
_FOR_NEIGHBOURS = 0.25  # Of the progress bar.
_STRAY = 10  # Times the median radius.


@dataclass(frozen=True)
class Hexlift:
    distance_weight: float = 1.0  # 0 keeps only neighbours, as t-SNE does.
    perplexity: float | None = None
    n_components: int = 2

    def __post_init__(self) -> None:
        check_number("distance_weight", self.distance_weight, 0, 100)
        if self.n_components != 2:
            raise InputError(f"The hexlift method draws in 2 dimensions, not {self.n_components!r}.")

    def draw(
        self, rows: np.ndarray, seed: int, progress: Progress, given: np.ndarray | None = None
    ) -> np.ndarray:
        """With a `given` layout, it starts from that and is aligned to it."""
        n = len(rows)
        if n < _FEWEST_ROWS:
            raise InputError(f"The hexlift method needs at least {_FEWEST_ROWS} rows, and there are {n}.")
        usual = min(max(_PERPLEXITY_IF_MANY, _PERPLEXITY * min(1, _MANY_ROWS / n) ** 0.7), max(3, n / 22))
        perplexity = (
            usual if self.perplexity is None else check_number("perplexity", self.perplexity, 2, (n - 1) // 3)
        )
        given = None if given is None else _without_strays(given)
        with serial_blas(), progress.fraction("Drawing the layout") as advance:
            regions = cut_into_regions(rows, seed)
            # Like rows are kept together, so that their points are near in memory too.
            order = np.argsort(regions.of_row[:, 0], kind="stable")
            moments, regions = regions.moments(rows), regions.in_order(order)
            neighbors, distances = nearest_rows(
                rows,
                int(3 * perplexity),
                rough_seed=seed,
                advance=lambda share: advance(_FOR_NEIGHBOURS * share),
            )
            neighbors = np.argsort(order).astype(np.int32)[neighbors[order]]
            # As shares of each row's last, which float32 holds at any scale.
            distances = (distances / np.where(distances[:, -1:] > 0, distances[:, -1:], 1)).astype(
                np.float32, copy=False
            )[order]
            affinity = affinities(neighbors, distances, perplexity)
            del neighbors, distances
            atlas = make_atlas(*moments, regions, affinity)
            start = starting_points(atlas, regions, affinity, None if given is None else given[order], seed)
            layout = np.empty((n, 2))
            layout[order] = descend(
                start,
                affinity,
                regions,
                atlas,
                self.distance_weight,
                lambda share: advance((1 - _FOR_NEIGHBOURS) * share),
            )
            return layout - layout.mean(axis=0) if given is None else aligned(layout, given)


def _without_strays(points: np.ndarray) -> np.ndarray:
    middle = np.median(points, axis=0)
    radii = np.linalg.norm(points - middle, axis=1, keepdims=True)
    limit = _STRAY * np.quantile(radii, 0.9) or radii.max()
    return middle + (points - middle) * (limit / np.maximum(radii, limit))


def aligned(points: np.ndarray, to: np.ndarray) -> np.ndarray:
    """Turned or mirrored to lie nearest to `to`, with the same centre and spread."""
    own, other = points - points.mean(axis=0), to - to.mean(axis=0)
    left, _, right = np.linalg.svd(own.T @ other)
    return to.mean(axis=0) + own @ left @ right * np.sqrt(np.square(other).sum() / np.square(own).sum())
