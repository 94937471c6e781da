"""How the error changes with the number of bins, the density cut and the origin."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.within import within_bins
from hexlift.engine.binning.bins import BinSums, bin_sums, passes
from hexlift.engine.matrix import Block, Rows, add, as_rows, distances_to, reduce_blocks
from hexlift.engine.ordering import spatial_order
from hexlift.engine.search import error_sums, fitted_centers
from hexlift.engine.streams import Stream, sample_index
from hexlift.engine.threads import in_threads, serial_blas
from hexlift.model.fit import check_finite_total, check_size, make_surface
from hexlift.model.grid import Extent, Grid
from hexlift.model.options import FitOptions
from hexlift.model.preprocess import Space
from hexlift.model.surface import Surface

_MOST_FITS = 40
_EXACT_SEARCH = 5e11  # Rows times bins times variables, up to which every row is searched.
_SAMPLED_SEARCH = 5e10
_CURVE_FITS, _CURVE_BINS = 16, 100
_OTHER_BINS, _MOST_OTHER_BINS = (0.6, 1.5, 2.2), 150


def default_bins(
    extent: Extent, keep_aspect: bool, most_fits: int = _MOST_FITS, most_bins: float = math.inf
) -> list[int]:
    n = extent.layout.n
    # A layout on a line has r2 = 0, and more bins than rows tell nothing.
    top = math.floor(math.sqrt(n / max(extent.aspect(keep_aspect), 1 / n)))
    top = int(max(2, min(top if extent.layout.p == 2 else math.isqrt(min(n, 40_000) // 2), most_bins)))
    bottom = 5 if top >= 5 else 2
    if top - bottom < 1.1 * most_fits:
        return list(range(bottom, top + 1))
    return sorted(set(np.rint(np.geomspace(bottom, top, most_fits)).astype(int).tolist()))


def sweep_layout(space: Space, extent: Extent, settings: Sequence[FitOptions], exact: bool) -> pd.DataFrame:
    data, layout = space.rows, extent.layout
    by_grid: dict[tuple, list[int]] = {}
    for position, options in enumerate(settings):
        by_grid.setdefault((options.bins, options.origin), []).append(position)
    groups = list(by_grid.values())
    grids = [extent.grid(settings[group[0]]) for group in groups]
    for grid in grids:
        check_size(grid, data)

    records: list[dict[str, Any]] = [{} for _ in settings]
    sizes = [min(data.n, grid.b1 * grid.b2) * len(group) for grid, group in zip(grids, groups, strict=True)]
    for part in passes(sizes, data.p):
        surfaces = {}
        binned = bin_sums(data, layout, [each.binning for each in grids[part]])
        for grid, group, sums in zip(grids[part], groups[part], binned, strict=True):
            for at in group:
                records[at] = _describe(grid, sums, settings[at])
                if records[at]["m"]:
                    surfaces[at] = make_surface(space, extent, grid, sums, settings[at])
                    records[at]["edges"] = len(surfaces[at].edges)
        for at, errors in zip(surfaces, _errors(data, layout, list(surfaces.values()), exact), strict=True):
            records[at] |= errors

    names = max(records, key=len)
    table = {name: np.array([record.get(name, math.nan) for record in records]) for name in names}
    density = 1 / (table["a1"] ** layout.p * table["b1"] * table["b2"])
    table["relative_density"] = density / density[table["a1"].argmin()]
    compared = _same_but_bins(settings)
    suggested = elbow(table["b1"][compared], table["rmse"][compared])
    result = pd.DataFrame(table | {"suggested": table["b1"] == suggested})
    result.attrs["suggested_bins"] = suggested
    return result


def _same_but_bins(settings: Sequence[FitOptions]) -> list[bool]:
    first = vars(settings[0]) | {"bins": None}
    return [vars(options) | {"bins": None} == first for options in settings]


def _describe(grid: Grid, sums: BinSums, options: FitOptions) -> dict[str, Any]:
    counts = sums.counts[options.kept(sums.counts)]
    m = len(counts)
    mean = int(counts.sum()) / m if m else math.nan
    return {
        "b1": grid.b1,
        "b2": grid.b2,
        "a1": grid.a1,
        "m": m,
        **dict.fromkeys(("rmse", "nearest_rmse", "nearest_abs_error"), math.nan),
        "edges": 0,
        "mean_count": mean,
        "sd_count": math.sqrt(max(0, counts @ counts / m - mean**2)) if m else math.nan,
        "max_count": counts.max(initial=0),
        "occupied": m / (grid.b1 * grid.b2),
        "min_count": options.min_count,
        "min_share": options.min_share,
        "min_percentile": options.min_percentile,
        "s1": grid.origin[0],
        "s2": grid.origin[1],
    }


def _errors(data: Rows, layout: Rows, surfaces: list[Surface], exact: bool) -> list[dict[str, float]]:
    """`rmse` always uses every row. The search for nearest centres is sampled when it would be very long."""
    n = data.n
    work = [len(surface.keys) * (data.nonzeros * 20 if data.nonzeros else data.p) for surface in surfaces]
    sampled = [not exact and n * each > _EXACT_SEARCH for each in work]

    def measure(
        block: Block, points: np.ndarray, surface: Surface, own_only: bool, order: Any = None
    ) -> np.ndarray:
        slots = surface.slots(points)
        if own_only:
            fitted = fitted_centers(block, surface.centers, slots)
            return distances_to(block, surface.centers, fitted).sum(keepdims=True)
        return error_sums(block, surface.centers, slots, order)

    def measure_all(_: int, block: Block, points: np.ndarray) -> list[np.ndarray]:
        order = spatial_order(points)
        with serial_blas():
            jobs = zip(surfaces, sampled, strict=True)
            return list(in_threads(lambda job: measure(block, points, job[0], job[1], order), jobs))

    results = []
    totals = reduce_blocks(measure_all, add, data, layout)
    for surface, sums, each, is_sampled in zip(surfaces, totals, work, sampled, strict=True):
        check_finite_total(sums[0])
        rmse, size = math.sqrt(sums[0] / n), n
        if is_sampled:
            size = min(n, max(1000, min(100_000, int(_SAMPLED_SEARCH / each))))
            index = sample_index(n, size, surface.options.seed, Stream.SWEEP_ROWS)
            some = as_rows(data.gather(index)), as_rows(layout.take(index))
            sums = reduce_blocks(lambda _, x, y, own=surface: measure(x, y, own, False), add, *some)
        means = sums / size
        errors = np.sqrt(np.maximum(means[3:] - means[1:3] ** 2, 0) * (1 - size / n) / size)
        nearest = math.sqrt(means[1])
        results.append(
            {
                "rmse": rmse,
                "nearest_rmse": nearest,
                "nearest_abs_error": means[2] * n,
                "nearest_rows": size,
                "nearest_rmse_se": errors[0] / (2 * nearest) if nearest else 0.0,
                "nearest_abs_error_se": errors[1] * n,
            }
        )
    return results


def elbow(b1: np.ndarray, rmse: np.ndarray) -> int | None:
    """The b1 at which the error lies furthest below the straight line between the sweep's ends."""
    order = np.argsort(b1)
    order = order[np.isfinite(rmse[order])]
    if not len(order):
        return None
    b1, rmse = b1[order], rmse[order]
    return int(b1[np.argmax(np.interp(b1, b1[[0, -1]], rmse[[0, -1]]) - rmse)])


def curve_grids(extent: Extent, options: FitOptions, p: int) -> list[Grid]:
    bins = default_bins(extent, options.keep_aspect, _CURVE_FITS, _CURVE_BINS if p < 2000 else 30)
    return [extent.grid(dataclasses.replace(options, bins=b1)) for b1 in bins]


def other_meshes(options: FitOptions, own: int, dimensions: int, p: int) -> list[FitOptions]:
    """The coarser and finer meshes that a reader can step to, from one of `own` bins across."""
    wanted = {max(2, round(own * factor)) for factor in _OTHER_BINS} - {own}
    most = _MOST_OTHER_BINS if dimensions <= 2 and p < 2000 else own
    return [dataclasses.replace(options, bins=b1) for b1 in sorted(wanted) if b1 <= most]


def error_curve(embedding: Embedding, options: FitOptions) -> pd.DataFrame:
    """`rmse` with every bin kept, over a short range of b1. Bin sums alone give it, so it takes one pass."""
    n = embedding.layout.n
    grids = curve_grids(Extent(embedding.layout, options.seed), options, embedding.analysis.data.p)
    sizes = [min(n, grid.b1 * grid.b2) for grid in grids]
    found = within_bins(embedding, [grid.binning for grid in grids], sizes, by_row=False)
    records = [
        (grid.b1, grid.b2, grid.a1, each.bins, math.sqrt(each.error / n))
        for grid, each in zip(grids, found, strict=True)
    ]
    return pd.DataFrame(records, columns=["b1", "b2", "a1", "m", "rmse"])
