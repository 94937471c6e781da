"""Does a group have more dimensions than a page, so that position within it says little?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.faults.tables import table_of

_FEWEST_ROWS = 100  # In fewer, fifteen neighbours span the group however well it is drawn.
_CRUMPLED = 0.05  # The share of its links that are drawn longer than its radius. A flat group has none.
_COLUMNS = {
    "group": object,
    "island": int,
    "rows": int,
    "long_links": float,
    "crumpled": bool,
    "x": float,
    "y": float,
}


def measure_crumpling(islands: Islands, drawn: DrawnGraph, at_fault: np.ndarray) -> pd.DataFrame:
    """One row per island that is large enough. Links of the rows `at_fault` are explained already."""
    links = drawn.graph.links
    first, second = drawn.island[links].T
    counted = (first == second) & ~at_fault[links].any(axis=1)
    records = []
    for island in np.flatnonzero(np.bincount(drawn.island + 1)[1:] >= _FEWEST_ROWS):
        own, lengths = drawn.island == island, drawn.link_lengths[counted & (first == island)]
        if len(lengths) and (radius := np.sqrt(drawn.points[own].var(axis=0).sum())) > 1e-9:
            share, place = (lengths > radius).mean(), np.median(drawn.places[own], axis=0)
            records.append(
                (islands.names[island], island, islands.sizes[island], share, share >= _CRUMPLED, *place)
            )
    return table_of(records, _COLUMNS)
