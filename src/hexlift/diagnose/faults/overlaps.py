"""Where does the layout draw together what the data keeps apart?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.diagnose.faults.islands import connected
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.diagnose.faults.tables import table_of
from hexlift.engine.compiled import all_in_threads, serial_blas
from hexlift.model.mesh import edge_lengths

# Separation is the distance between two groups' means over the spread within them. Cutting one
# group in two gives 2.7 if it is Gaussian and 3.5 if it is even.
_SEPARATE = {"mixed": 6.0, "seam": 7.0}  # A crumpled cloud has seams of up to 6 by chance.
_SIDE_BY_SIDE = 1.5
_FEWEST_ROWS, _WINDOW_ROWS = 20, (40, 200)
_WINDOW_REACH = 2.5  # Bin widths.
_POSSIBLE, _SQUARINGS, _BATCH_VALUES = 5.0, 9, 1 << 18
_LONG_EDGE = 4.0  # Times the edges around it.

OVERLAP_COLUMNS = {
    "kind": object,
    **dict.fromkeys(("x", "y", "separation", "stretch"), float),
    "rows": int,
    **dict.fromkeys(("name_a", "name_b"), object),
}


@dataclass(frozen=True, eq=False)
class _Site:
    place: np.ndarray
    kind: str
    groups: tuple[np.ndarray, np.ndarray]  # Probe rows.
    separation: float = np.nan
    stretch: float = np.nan


@dataclass(frozen=True, eq=False)
class Overlaps:
    table: pd.DataFrame  # One row per region, at its clearest site.
    places: list[np.ndarray]  # Every site of each region.
    reach: float  # How far round a site its rows lie.


def find_overlaps(bins: CoarseBins) -> Overlaps:
    page = bins.islands.page
    tree = KDTree(page.probe)
    with serial_blas():
        sites = _split_windows(bins, tree) + _long_edges(bins, tree)
    near = KDTree(np.reshape([site.place for site in sites], (-1, 2))).query_pairs(
        2.5 * bins.width, output_type="ndarray"
    )
    region = connected(near, len(sites))
    found = []
    for number in np.unique(region):
        own = [site for site, of in zip(sites, region, strict=True) if of == number]
        separations, stretches = (
            np.array([getattr(site, name) for site in own]) for name in ("separation", "stretch")
        )
        clearest = own[np.nanargmax(separations if np.isfinite(separations).any() else stretches)]
        rows = len(np.unique(np.concatenate([group for site in own for group in site.groups])))
        rows = round(rows * page.layout.n / len(page.probe))
        names = [page.study.name_group(group) for group in clearest.groups]
        record = (
            clearest.kind,
            *clearest.place,
            clearest.separation,
            np.fmax.reduce(stretches),
            rows,
            *names,
        )
        found.append((rows, record, np.array([site.place for site in own])))
    found.sort(key=lambda each: -each[0])
    table = table_of([record for _, record, _ in found], OVERLAP_COLUMNS)
    return Overlaps(table, [places for *_, places in found], bins.width)


def _split_windows(bins: CoarseBins, tree: KDTree) -> list[_Site]:
    """Bins whose rows, with enough of those nearby, form two groups in the data but not on the page."""
    page, means = bins.islands.page, bins.typical.means
    if not len(means):
        return []
    size = int(np.clip(1.5 * len(page.probe) / len(means), *_WINDOW_ROWS))
    windows = tree.query(means, size, distance_upper_bound=_WINDOW_REACH * bins.width)[1]
    data, island = page.study.probe, bins.islands.of_probe

    # Across white space, it is a matter for the gaps.
    there, own = np.append(island, -1)[windows], bins.typical.island[:, None]
    inside = (windows < len(data)) & ((there == own) | (there < 0) | (own < 0))
    full = np.flatnonzero(inside.sum(axis=1) >= _FEWEST_ROWS)

    def suspects(batch: np.ndarray) -> np.ndarray:
        members = np.where(inside[batch], windows[batch], 0)
        return batch[_may_split(data[members], page.probe[members], inside[batch])]

    def examine(at: int) -> _Site | None:
        members = windows[at][inside[at]]
        rows, points = (
            data[members] - data[members].mean(axis=0),
            page.probe[members] - page.probe[members].mean(axis=0),
        )
        # A seam shows in the rows as they are. Two layers show once the slope of the sheet is taken off.
        level = rows - points @ np.linalg.lstsq(points, rows, rcond=1e-9)[0]
        for values in (rows, level):
            if np.square(values).sum() <= 1e-12 * np.square(rows).sum():
                continue
            separation, upper = _best_split(_leading_scores(values))
            drawn = _separation(points @ (points[upper].mean(axis=0) - points[~upper].mean(axis=0)), upper)
            # Discrete data is all tight groups, so they must also be further apart, in steps, than is drawn.
            on_page, in_data = (
                np.linalg.norm(each[upper].mean(axis=0) - each[~upper].mean(axis=0)) / step
                for each, step in zip((points, rows), bins.typical.steps, strict=True)
            )
            kind = "seam" if drawn >= _SIDE_BY_SIDE else "mixed"
            if separation >= max(_SEPARATE[kind], 2 * drawn) and in_data >= 1.5 * on_page:
                groups = members[upper], members[~upper]
                return _Site(
                    _meeting_place(page.probe, groups), kind, groups, separation=min(separation, 999.0)
                )
        return None

    step = max(1, _BATCH_VALUES // (size * data.shape[1]))
    batches = [full[low : low + step] for low in range(0, len(full), step)]
    found = all_in_threads(lambda batch: [examine(at) for at in suspects(batch)], batches)
    return [site for batch in found for site in batch if site is not None]


def _may_split(rows: np.ndarray, points: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Rules out most windows at once: those whose rough leading direction holds nothing like two groups."""
    counts, weights = inside.sum(axis=1)[:, None], inside[:, :, None]
    rows, points = (
        (each - (each * weights).sum(axis=1, keepdims=True) / counts[:, None]) * weights
        for each in (rows, points)
    )
    possible, below = np.zeros(len(rows), bool), np.arange(1, rows.shape[1] + 1)
    for values in (rows, rows - points @ (np.linalg.pinv(points, 1e-9) @ rows)):
        values = (values / (np.abs(values).max(axis=(1, 2), keepdims=True) + 1e-300)).astype(np.float32)
        turned, is_wide = values.swapaxes(1, 2), values.shape[2] > values.shape[1]
        power = values @ turned if is_wide else turned @ values
        for _ in range(_SQUARINGS):
            power /= np.trace(power, axis1=1, axis2=2)[:, None, None] + 1e-30
            power[np.abs(power) < 1e-12] = 0  # Denormal numbers are slow.
            power = power @ power
        unsettled = np.trace(power, axis1=1, axis2=2) < 0.98
        axis = power[np.arange(len(power)), np.einsum("wii->wi", power).argmax(axis=1)]
        scores = axis if is_wide else (values @ axis[:, :, None])[:, :, 0]
        sums = np.sort(np.where(inside, scores, 1e9), axis=1).cumsum(axis=1, dtype=float)
        allowed = np.minimum(below, counts - below) >= np.maximum(5, counts // 8)
        # With the means d apart, the groups' sum of squares is d² times this.
        balance = np.where(allowed, below * (counts - below) / counts, 1)
        between = np.where(allowed, sums**2 / balance, 0)
        within = np.square(scores).sum(axis=1, keepdims=True) - between
        possible |= unsettled | (between / balance * counts >= _POSSIBLE**2 * within).any(axis=1)
    return possible


def _meeting_place(points: np.ndarray, groups: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The point of the smaller group that is nearest to midway between the two."""
    smaller, larger = (points[each] for each in sorted(groups, key=len))
    midway = (np.median(smaller, axis=0) + np.median(larger, axis=0)) / 2
    return smaller[np.square(smaller - midway).sum(axis=1).argmin()]


def _leading_scores(values: np.ndarray) -> np.ndarray:
    if values.shape[1] > len(values):
        return np.linalg.eigh(values @ values.T)[1][:, -1]
    return values @ np.linalg.eigh(values.T @ values)[1][:, -1]


def _best_split(values: np.ndarray) -> tuple[float, np.ndarray]:
    """The cut that leaves the least spread within two groups, neither of them a handful."""
    order, size = np.argsort(values), len(values)
    fewest = max(5, size // 8)
    below = np.arange(fewest, size - fewest + 1)
    between = np.cumsum(values[order] - values.mean())[below - 1] ** 2 / (below * (size - below))
    upper = np.zeros(size, bool)
    upper[order[below[between.argmax()] :]] = True
    return _separation(values, upper), upper


def _separation(values: np.ndarray, upper: np.ndarray) -> float:
    a, b = values[upper], values[~upper]
    spread = np.sqrt((a.var() * len(a) + b.var() * len(b)) / (len(values) - 2))
    return float(abs(a.mean() - b.mean()) / max(spread, 1e-300))


def _long_edges(bins: CoarseBins, tree: KDTree) -> list[_Site]:
    """Links far longer in the data, for their length on the page, than those around them."""
    typical, sites = bins.typical, []
    links = typical.links
    if len(links) < 10:
        return []
    lifted = edge_lengths(typical.centers, links)
    slope = lifted / np.maximum(edge_lengths(typical.means, links), bins.width)
    middles = typical.means[links].mean(axis=1)
    around = np.median(slope[KDTree(middles).query(middles, min(len(links), 40))[1]], axis=1)
    by_chance = np.sqrt(typical.link_noise)
    for at in np.flatnonzero((slope >= _LONG_EDGE * around) & (around > 0) & (lifted >= 4 * by_chance)):
        a, b = (np.array(tree.query_ball_point(end, bins.width / 2), int) for end in typical.means[links[at]])
        sites.append(_Site(middles[at], "seam", (a, b), stretch=slope[at] / around[at]))
    return sites
