"""Is the white space between two islands in the data too?"""

from __future__ import annotations

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from hexlift.diagnose.faults.islands import Islands
from hexlift.engine.bins import find_bins
from hexlift.engine.ranks import rank_rows
from hexlift.engine.rows import as_rows, sample_index

_COLUMNS = {
    **dict.fromkeys(("island_a", "island_b"), int),
    **dict.fromkeys(("drawn", "actual"), float),
    **dict.fromkeys(("verdict", "name_a", "name_b"), object),
    **dict.fromkeys(("rows_a", "rows_b"), int),
    **dict.fromkeys(("agreement", "contact", "x_a", "y_a", "x_b", "y_b"), float),
}
_IN_CONTACT = 0.1
_SHORE_BINS, _SHORE_ROWS = 3, 100


def verdict(drawn: float, actual: float) -> str:
    if drawn >= 2 * actual:
        return "false" if actual <= 1.5 else "exaggerated"
    return "understated" if drawn <= actual / 2 else "faithful"


def measure_gaps(islands: Islands) -> pd.DataFrame:
    """One row per pair of neighbouring islands, with the median over placements of each distance."""
    typical, records = islands.typical, []
    measurable = [each for each in islands.placements if each.steps[0] > 0 and each.steps[1] > 0]
    # Every placement's bins are read as the typical placement's islands, so that all measure the same gaps.
    members = [np.where(each.island >= 0, islands.assign(each.means, 1.0), -1) for each in measurable]
    for a, b in _neighboring(islands):
        measured = [
            each.between(of == a, of == b)
            for each, of in zip(measurable, members, strict=True)
            if (of == a).any() and (of == b).any()
        ]
        if not len(measured):
            continue
        drawn, actual = np.median(measured, axis=0)
        found = verdict(drawn, actual)
        agreement = np.mean([verdict(*pair) == found for pair in measured])
        shore_a, shore_b = typical.means[typical.island == a], typical.means[typical.island == b]
        i, j = np.unravel_index(cdist(shore_a, shore_b).argmin(), (len(shore_a), len(shore_b)))
        contact = _contact(islands, a, b) if found == "false" else np.nan
        if contact < _IN_CONTACT:
            found = "exaggerated"
        names, sizes = (islands.names[a], islands.names[b]), typical.sizes[[a, b]]
        records.append(
            (a, b, drawn, actual, found, *names, *sizes, agreement, contact, *shore_a[i], *shore_b[j])
        )
    return pd.DataFrame(records, columns=list(_COLUMNS)).astype(_COLUMNS)


def _neighboring(islands: Islands) -> list[tuple[int, int]]:
    typical = islands.typical
    count = len(typical.sizes)
    if count < 2:
        return []
    shores = [typical.means[typical.island == i] / islands.width for i in range(count)]
    distances = np.zeros((count, count))
    for a, b in combinations(range(count), 2):
        distances[a, b] = cdist(shores[a], shores[b]).min()
    return sorted(
        (int(min(pair)), int(max(pair)))
        for pair in zip(*minimum_spanning_tree(distances).nonzero(), strict=True)
    )


def _contact(islands: Islands, a: int, b: int) -> float:
    """Of the rows where two islands are nearest in the data, the share with a neighbour on the other side.

    In many dimensions a step is nearly as long as a cluster is wide, so clusters that are plainly apart
    can be within 1.5 steps. A gap is called false only if rows really meet across it.
    """
    page, typical = islands.page, islands.typical
    slots = find_bins(typical.lattice, typical.keys, page.probe)
    k = int(np.clip(len(slots) / len(typical.keys), 5, min(200, len(slots) - 1)))
    shares = []
    for own, other in ((a, b), (b, a)):
        bins = np.flatnonzero(typical.island == own)
        apart = cdist(typical.centers[bins], typical.centers[typical.island == other]).min(axis=1)
        shore = np.flatnonzero(np.isin(slots, bins[np.argsort(apart)[:_SHORE_BINS]]))
        if len(shore):
            shore = shore[sample_index(len(shore), _SHORE_ROWS, page.study.seed)]
            neighbors = rank_rows(as_rows(page.study.probe), as_rows(page.probe), shore, k)[0]
            shares.append((islands.of_probe[neighbors] == other).any(axis=1).mean())
    return min(shares, default=np.nan)
