"""Does a group have more dimensions than a plot, so that position within it says little?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.record.tables import CRUMPLING, table_of


def measure_crumpling(islands: Islands, drawn: DrawnGraph, at_fault: np.ndarray) -> pd.DataFrame:
    """One row per island that is large enough. Links of the rows `at_fault` are explained already."""
    links = drawn.graph.links
    of_graph = islands.of_subsample[drawn.graph.members]
    first, second = of_graph[links].T
    counted = (first == second) & ~at_fault[links].any(axis=1)
    records = []
    for island in np.flatnonzero(np.bincount(of_graph + 1)[1:] >= rules.FEWEST_CRUMPLED):
        own, lengths = of_graph == island, drawn.link_lengths[counted & (first == island)]
        if len(lengths) and (radius := np.sqrt(drawn.points[own].var(axis=0).sum())) > 1e-9:
            share, place = (lengths > radius).mean(), np.median(drawn.places[own], axis=0)
            records.append((island, islands.sizes[island], share, share >= rules.CRUMPLED, *place))
    return table_of(records, CRUMPLING)
