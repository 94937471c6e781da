"""Is the white space between two islands in the data too?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.diagnose.faults.tables import ENDS, table_of
from hexlift.diagnose.measures.separation import FEWEST_ROWS, Divide, separate
from hexlift.engine.compiled import all_in_threads

GAP_COLUMNS = {
    **dict.fromkeys(("island_a", "island_b"), int),
    **dict.fromkeys(("drawn", "actual"), float),
    **dict.fromkeys(("verdict", "name_a", "name_b"), object),
    **dict.fromkeys(("rows_a", "rows_b"), int),
    **dict.fromkeys(("agreement", "contact"), float),
    **ENDS,
    "separation": object,
    "torn": bool,
}
_TORN_CONTACT = 0.4  # A few rows can be torn from a thin bridge, and the gap is still real.


def measure_gaps(bins: CoarseBins, tears: pd.DataFrame | None) -> pd.DataFrame:
    """One row per pair of neighbouring islands, with the median over placements of each distance."""
    islands = bins.islands
    torn = (
        set() if tears is None else set(map(frozenset, tears[["island_a", "island_b"]].to_numpy().tolist()))
    )
    names = islands.names

    def measure(shore: tuple[int, int, np.ndarray]) -> tuple | None:
        a, b, ends = shore
        sides = [(each, each.island == a, each.island == b) for each in bins.placements]
        measured = [
            each.between(first, second) for each, first, second in sides if first.any() and second.any()
        ]
        divide = divide_between(islands, islands.sample.island == a, islands.sample.island == b)
        if not measured or divide is None:
            return None
        drawn, actual = np.median(measured, axis=0)
        found, is_torn = _by_width(drawn, actual), frozenset((a, b)) in torn
        agreement = np.mean([_by_width(*pair) == found for pair in measured])
        meet = divide.verdict == "continuous" or (is_torn and divide.contact >= _TORN_CONTACT)
        verdict = "false" if found == "exaggerated" and meet else found
        sizes = islands.sizes[[a, b]]
        about = agreement, divide.contact, *ends.ravel(), divide.verdict, is_torn
        return a, b, drawn, actual, verdict, names[a], names[b], *sizes, *about

    records = [record for record in all_in_threads(measure, islands.shores) if record]
    return table_of(records, GAP_COLUMNS)


def _by_width(drawn: float, actual: float) -> str:
    return "exaggerated" if drawn >= 2 * actual else "understated" if drawn <= actual / 2 else "faithful"


def divide_between(islands: Islands, first: np.ndarray, second: np.ndarray) -> Divide | None:
    """The separation of two masks of the islands' sample; None if either has too few rows."""
    if min(first.sum(), second.sum()) < FEWEST_ROWS:
        return None
    a, b = (islands.sample.take(np.flatnonzero(side)) for side in (first, second))
    return separate(a, b, islands.page.study.seed)
