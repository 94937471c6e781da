"""Where does the layout draw together what the data keeps apart?

The rows round each bin are cut in two along their longest axis. Where that looks like two groups, the test decides.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.diagnose import rules
from hexlift.diagnose.faults.groups import middle
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.diagnose.faults.tables import table_of
from hexlift.diagnose.separation import Divide
from hexlift.engine.compiled import all_in_threads, serial_blas

_ROUNDS, _BATCH_VALUES = 6, 1 << 18

OVERLAP_COLUMNS = {
    "kind": object,
    **dict.fromkeys(("x", "y", "separation", "stretch"), float),
    "rows": int,
    **dict.fromkeys(("name_a", "name_b", "verdict"), object),
    "told_apart": float,
}

_Groups = tuple[np.ndarray, np.ndarray]  # Rows of the probe.


@dataclass(frozen=True, eq=False)
class Overlap:
    sides: _Groups
    divide: Divide
    ends: np.ndarray  # A point of each side, where the two meet.
    touching: int  # Rows of the sides that are drawn beside the other.


@dataclass(frozen=True, eq=False)
class Overlaps:
    table: pd.DataFrame  # Largest first.
    found: list[Overlap]


@serial_blas()
def find_overlaps(bins: CoarseBins) -> Overlaps:
    page, study, records = bins.islands.page, bins.islands.page.study, []
    for sites in _joined(_sites(bins)):
        a, b = (
            np.unique(np.concatenate(each)) for each in zip(*(groups for _, groups in sites), strict=True)
        )
        a, b = sorted((np.setdiff1d(a, b), np.setdiff1d(b, a)), key=len, reverse=True)
        divide = study.separate(study.probe[a], study.probe[b]) if len(b) >= rules.FEWEST_IN_GROUP else None
        if divide is None or not divide.is_parted:
            continue
        overlap, (apart, clearest) = _placed(page.probe, (a, b), divide), sites[0]
        if overlap.touching < 2 * rules.FEWEST_AT_EDGE:
            continue
        drawn, actual = (
            np.linalg.norm(np.subtract(*(values[each].mean(axis=0) for each in clearest))) / step
            for values, step in zip((page.probe, study.probe), bins.typical.steps, strict=True)
        )
        kind = "mixed" if 2 * overlap.touching > len(a) + len(b) else "seam"
        rows = round((len(a) + len(b)) * page.layout.n / len(study.sampled))
        about = rows, study.name_group(a), study.name_group(b), divide.verdict, divide.told_apart
        records.append(((kind, *overlap.ends[1], min(apart, 999.0), actual / max(drawn, 1), *about), overlap))
    records.sort(key=lambda each: -sum(map(len, each[1].sides)))
    return Overlaps(
        table_of([record for record, _ in records], OVERLAP_COLUMNS), [each for _, each in records]
    )


def _sites(bins: CoarseBins) -> list[tuple[float, _Groups]]:
    """Windows of one island that hold two groups in the data but not on the page, the clearest first."""
    page, means = bins.islands.page, bins.typical.means
    data, points = page.study.probe, page.probe
    size = min(len(data), int(np.clip(1.5 * len(data) / max(1, len(means)), *rules.WINDOW)))
    windows = KDTree(points, balanced_tree=False).query(means, size)[1]
    # Across white space, it is a matter for the gaps.
    inside = bins.islands.of_probe[windows] == bins.typical.island[:, None]
    full = np.flatnonzero(inside.sum(axis=1) >= 2 * rules.FEWEST_IN_GROUP)

    def examine(batch: np.ndarray) -> list[tuple[float, _Groups]]:
        members, counted = windows[batch], inside[batch]
        rows, places = (_centered(each[members], counted) for each in (data, points))
        # A seam shows in the rows as they are. Two layers show once the slope of the sheet is taken off.
        level = rows - places @ (np.linalg.pinv(places, 1e-9) @ rows)
        level *= (np.square(level).sum(axis=(1, 2)) > 1e-12 * np.square(rows).sum(axis=(1, 2)))[:, None, None]
        found = []
        for values in (rows, level):
            apart, upper = _best_cuts(_leading_scores(values), counted)
            for at in np.flatnonzero(apart >= rules.LAYERS):
                a, b = members[at, upper[at] & counted[at]], members[at, ~upper[at] & counted[at]]
                if apart[at] >= rules.MISDRAWN * _spreads_apart(points[a], points[b]):
                    found.append((float(apart[at]), (a, b)))
        return found

    step = max(1, _BATCH_VALUES // (size * data.shape[1]))
    batches = [full[low : low + step] for low in range(0, len(full), step)]
    return sorted(
        (site for each in all_in_threads(examine, batches) for site in each), key=lambda site: -site[0]
    )


def _centered(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Each window about its mean, with zeros for the rows that do not count."""
    weights = counted[:, :, None]
    return (
        values - (values * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    ) * weights


def _leading_scores(windows: np.ndarray) -> np.ndarray:
    """By power iteration from the furthest row. It is exact enough wherever two groups stand out."""
    furthest = np.einsum("wij,wij->wi", windows, windows).argmax(axis=1)
    scores = windows @ windows[np.arange(len(windows)), furthest, :, None]
    for _ in range(_ROUNDS):
        scores /= np.abs(scores).max(axis=1, keepdims=True) + 1e-300
        scores = windows @ (windows.swapaxes(1, 2) @ scores)
    return scores[:, :, 0] / (np.abs(scores).max(axis=1) + 1e-300)


def _best_cuts(scores: np.ndarray, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each window of centred scores, the cut that leaves the least spread within two groups: how many standard
    deviations apart they are, and which rows are above it.
    """
    counts, below = counted.sum(axis=1, keepdims=True), np.arange(1, scores.shape[1] + 1)
    ordered = np.sort(np.where(counted, scores, 2), axis=1)
    allowed = np.minimum(below, counts - below) >= np.maximum(rules.FEWEST_TESTED, counts // 8)
    # With the groups' means d apart, the sum of squares between them is d² times this.
    balance = np.where(allowed, below * (counts - below) / counts, 1)
    between = np.where(allowed, ordered.cumsum(axis=1) ** 2 / balance, 0)
    best = np.arange(len(scores)), between.argmax(axis=1)
    within = np.maximum(np.square(scores).sum(axis=1) - between[best], 1e-300) / (counts[:, 0] - 2)
    return np.sqrt(between[best] / balance[best] / within), scores > ordered[best][:, None]


def _spreads_apart(first: np.ndarray, second: np.ndarray) -> float:
    """The distance between two groups of points, in their standard deviations along it."""
    line = first.mean(axis=0) - second.mean(axis=0)
    squares = sum(len(each) * (each @ line).var() for each in (first, second))
    return float(line @ line / max(np.sqrt(squares / (len(first) + len(second) - 2)), 1e-300))


def _joined(sites: list[tuple[float, _Groups]]) -> list[list[tuple[float, _Groups]]]:
    """Sites that share rows on both sides are of one overlap. Their groups are put in the same order."""
    regions: list[tuple[list[tuple[float, _Groups]], set[int], set[int]]] = []
    for apart, (a, b) in sites:
        regions.append(([(apart, (a, b))], set(a.tolist()), set(b.tolist())))
        for other in regions[:-1]:
            own, first, second = regions[-1]
            straight, crossed = (
                min(len(other[1] & x), len(other[2] & y)) for x, y in ((first, second), (second, first))
            )
            if straight or crossed:
                if crossed > straight:
                    own, first, second = [(each, (y, x)) for each, (x, y) in own], second, first
                regions = [each for each in regions[:-1] if each is not other]
                regions.append(
                    (sorted(other[0] + own, key=lambda site: -site[0]), other[1] | first, other[2] | second)
                )
    return [own for own, _, _ in regions]


def _placed(points: np.ndarray, sides: _Groups, divide: Divide) -> Overlap:
    both = points[np.concatenate(sides)]
    is_second = np.arange(len(both)) >= len(sides[0])
    beside = KDTree(both).query(both, min(len(both), rules.FEWEST_TESTED + 1))[1]
    touching = (is_second[beside] != is_second[:, None]).any(axis=1)
    center = middle(both[touching] if touching.any() else both)
    ends = [points[side][np.square(points[side] - center).sum(axis=1).argmin()] for side in sides]
    return Overlap(sides, divide, np.array(ends), int(touching.sum()))
