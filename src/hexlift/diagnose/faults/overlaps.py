"""Where does the layout draw together what the data keeps apart?

The rows round each bin are cut in two along their longest axis. Where that looks like two groups, the test decides.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.buried import surrounded_types
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.engine.joining import connected
from hexlift.engine.threads import in_threads, serial_blas
from hexlift.record.findings import Divide
from hexlift.record.tables import OVERLAPS, table_of

_WINDOW = (40, 200)  # The least and the most points that are looked at round a bin.
_ROUNDS, _BATCH_VALUES = 6, 1 << 18

_Groups = tuple[np.ndarray, np.ndarray]  # Rows of the subsample.
_Site = tuple[float, _Groups]  # With how many standard deviations apart they are.


@dataclass(frozen=True, eq=False)
class Overlap:
    sides: _Groups
    divide: Divide
    ends: np.ndarray  # A point of each side, where the two meet.
    touching: int  # Rows of the sides that are drawn beside the other.
    label: str | None = None  # The type that it buries.
    needs_label: bool = False  # To be found. Fidelity knows no labels, so it leaves such an overlap out.


@dataclass(frozen=True, eq=False)
class Overlaps:
    table: pd.DataFrame  # Largest first.
    found: list[Overlap]


@serial_blas()
def find_overlaps(bins: CoarseBins) -> Overlaps:
    embedding, analysis, records = bins.islands.embedding, bins.islands.embedding.analysis, []
    for (apart, clearest), overlap in _with_buried_types(bins):
        (a, b), divide = overlap.sides, overlap.divide
        shifts = (
            np.subtract(*(own.subsample[each].mean(axis=0) for each in clearest))
            for own in (embedding, analysis)
        )
        drawn, actual = np.divide(list(map(np.linalg.norm, shifts)), bins.typical.steps)
        is_mixed = 2 * overlap.touching > len(a) + len(b)
        kind = "inside" if overlap.needs_label else "mixed" if is_mixed else "seam"
        rows = [round(len(side) * embedding.layout.n / len(analysis.sampled)) for side in (a, b)]
        about = sum(rows), divide.verdict, divide.told_apart, *rows, overlap.label
        records.append(((kind, *overlap.ends[1], min(apart, 999.0), actual / max(drawn, 1), *about), overlap))
    records.sort(key=lambda each: -sum(map(len, each[1].sides)))
    return Overlaps(table_of([record for record, _ in records], OVERLAPS), [each for _, each in records])


def _with_buried_types(bins: CoarseBins) -> list[tuple[_Site, Overlap]]:
    embedding, found = bins.islands.embedding, []
    for site, joined in _joined(_sites(bins), len(embedding.subsample)):
        # Sites can chain from one pair of groups on to another, and then only the clearest is sure.
        if overlap := _confirmed(embedding, joined) or _confirmed(embedding, site[1]):
            found.append((site, overlap))
    for label, own, host in surrounded_types(bins.islands):
        shares = [np.ptp([np.isin(side, own).mean() for side in each.sides]) for _, each in found]
        if shares and shares[at := int(np.argmax(shares))] >= rules.MAIN_SHARE:
            found[at] = found[at][0], _burying(found[at][1], label, own)
        elif (
            apart := _spreads_apart(embedding.analysis.subsample[host], embedding.analysis.subsample[own])
        ) >= rules.LAYERS and (overlap := _confirmed(embedding, (host, own))):
            found.append(((apart, (host, own)), replace(_burying(overlap, label, own), needs_label=True)))
    return found


def _burying(overlap: Overlap, label: str, own: np.ndarray) -> Overlap:
    """With the buried type as its second side, which need not be the smaller."""
    first, second = (np.isin(side, own).mean() for side in overlap.sides)
    if first > second:
        divide = replace(overlap.divide, scores=(1 - overlap.divide.scores[1], 1 - overlap.divide.scores[0]))
        overlap = replace(overlap, sides=overlap.sides[::-1], divide=divide, ends=overlap.ends[::-1])
    return replace(overlap, label=label)


def _sites(bins: CoarseBins) -> list[_Site]:
    """Windows of one island that hold two groups in the data but not on the plot, the clearest first."""
    embedding, means = bins.islands.embedding, bins.typical.means
    data, points = embedding.analysis.subsample, embedding.subsample
    size = min(len(data), int(np.clip(1.5 * len(data) / max(1, len(means)), *_WINDOW)))
    windows = KDTree(points, balanced_tree=False).query(means, size)[1]
    # Across white space, it is a matter for the gaps.
    inside = bins.islands.of_subsample[windows] == bins.typical.island[:, None]
    full = np.flatnonzero(inside.sum(axis=1) >= 2 * rules.FEWEST_IN_GROUP)

    def examine(batch: np.ndarray) -> list[_Site]:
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
    return sorted((site for each in in_threads(examine, batches) for site in each), key=lambda site: -site[0])


def _centered(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Each window about its mean, with zeros for the rows that do not count."""
    weights = counted[:, :, None]
    means = (values * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return (values - means) * weights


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


def _joined(sites: list[_Site], rows: int) -> Iterator[tuple[_Site, _Groups]]:
    """Sites that share rows on both sides are of one overlap. Yields its clearest site, and all its rows."""
    if not sites:
        return
    halves = [half for _, groups in sites for half in groups]  # Site i has 2 i and 2 i + 1.
    starts = np.cumsum([0, *map(len, halves)])
    members = sp.csr_array((np.ones(starts[-1]), np.concatenate(halves), starts), shape=(len(halves), rows))
    share, opposite = (members @ members.T).toarray() > 0, np.arange(len(halves)) ^ 1
    side = connected(np.argwhere(share & share[np.ix_(opposite, opposite)]), len(halves)).reshape(-1, 2)
    for first in np.unique(side.min(axis=1), return_index=True)[1]:
        a, b = (np.unique(members[side.ravel() == each].indices) for each in side[first])
        yield sites[first], (np.setdiff1d(a, b), np.setdiff1d(b, a))


def _confirmed(embedding: Embedding, groups: _Groups) -> Overlap | None:
    """The groups have to touch on the plot, and have a border between them in the data."""
    analysis, (a, b) = embedding.analysis, map(np.sort, sorted(groups, key=len, reverse=True))
    if len(b) < rules.FEWEST_IN_GROUP:
        return None
    both, is_second = embedding.subsample[np.append(a, b)], np.arange(len(a) + len(b)) >= len(a)
    beside = KDTree(both).query(both, rules.FEWEST_TESTED + 1)[1]
    touching = (is_second[beside] != is_second[:, None]).any(axis=1)
    if not touching[is_second].any():
        return None
    if not (divide := analysis.separate(analysis.subsample[a], analysis.subsample[b])):
        return None
    if divide.verdict != "apart" and (divide.verdict != "bridged" or divide.contact >= rules.EMPTY):
        return None
    meeting = both[touching & is_second]
    end = meeting[np.square(meeting - np.median(meeting, axis=0)).sum(axis=1).argmin()]
    facing = both[np.square(both[: len(a)] - end).sum(axis=1).argmin()]
    return Overlap((a, b), divide, np.array([facing, end]), int(touching.sum()))
