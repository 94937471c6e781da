"""Is the white space between two islands in the data too?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.diagnose.metadata import Explanation
from hexlift.diagnose.separation import Divide
from hexlift.engine.threads import in_threads
from hexlift.record.tables import ENDS, table_of

GAP_COLUMNS = {
    **dict.fromkeys(("island_a", "island_b"), int),
    **dict.fromkeys(("drawn", "actual"), float),
    **dict.fromkeys(("verdict", "name_a", "name_b"), object),
    **dict.fromkeys(("rows_a", "rows_b"), int),
    **dict.fromkeys(("agreement", "contact"), float),
    **ENDS,
    "separation": object,
    "torn": bool,
    "told_apart": float,
    "explained_by": object,
}


@dataclass(frozen=True, eq=False)
class Gaps:
    table: pd.DataFrame
    divides: list[Divide]  # Of each row's two islands.
    explanations: list[Explanation | None]


def measure_gaps(bins: CoarseBins, tears: pd.DataFrame | None) -> Gaps:
    """One row per pair of neighbouring islands, with the median over placements of each distance."""
    islands = bins.islands
    torn = (
        set() if tears is None else set(map(frozenset, tears[["island_a", "island_b"]].to_numpy().tolist()))
    )
    names = islands.names

    def measure(shore: tuple[int, int, np.ndarray]) -> tuple[tuple, Divide, Explanation | None] | None:
        a, b, ends = shore
        sides = [(each, each.island == a, each.island == b) for each in bins.placements]
        measured = [
            each.between(first, second) for each, first, second in sides if first.any() and second.any()
        ]
        if not measured or not (divide := islands.between(a, b)):
            return None
        drawn, actual = np.median(measured, axis=0)
        found, is_torn = _by_width(drawn, actual), frozenset((a, b)) in torn
        agreement = np.mean([_by_width(*pair) == found for pair in measured])
        meet = divide.is_whole_edge and (is_torn or divide.verdict == "continuous")
        verdict = "false" if found == "exaggerated" and meet else found
        sizes = islands.sizes[[a, b]]
        about = agreement, divide.contact, *ends.ravel(), divide.verdict, is_torn, divide.told_apart
        why = islands.explain(islands.sample.island == a, islands.sample.island == b)
        return (
            (a, b, drawn, actual, verdict, names[a], names[b], *sizes, *about, why and why.column),
            divide,
            why,
        )

    found: list[Any] = [each for each in in_threads(measure, islands.shores) if each]
    records, divides, explanations = ([each[at] for each in found] for at in range(3))
    return Gaps(table_of(records, GAP_COLUMNS), divides, explanations)


def _by_width(drawn: float, actual: float) -> str:
    if drawn >= rules.MISDRAWN * actual:
        return "exaggerated"
    return "understated" if rules.MISDRAWN * drawn <= actual else "faithful"
