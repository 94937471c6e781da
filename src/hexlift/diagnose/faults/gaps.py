"""Is the white space between two islands in the data too, and as wide?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.relations import Pair, Relations
from hexlift.diagnose.faults.steps import CoarseBins
from hexlift.engine.threads import in_threads
from hexlift.record.findings import NOT_TESTED
from hexlift.record.tables import GAPS, table_of


def measure_gaps(islands: Islands, relations: Relations, bins: CoarseBins | None) -> pd.DataFrame:
    """One row per pair of neighbouring islands, with the median over placements of each distance."""

    def measure(pair: Pair) -> tuple:
        (a, b), divide, why = pair, islands.between(*pair), islands.explain(*pair)
        sides = [(each, each.island == a, each.island == b) for each in (bins.placements if bins else [])]
        measured = [each.between(one, other) for each, one, other in sides if one.any() and other.any()]
        drawn, actual = np.median(measured or [(np.nan, np.nan)], axis=0)
        width, separation = _by_width(drawn, actual), divide.verdict if divide else NOT_TESTED
        agreement = np.mean([_by_width(*each) == width for each in measured]) if measured else np.nan
        verdict = "false" if pair in relations.false else NOT_TESTED if separation == NOT_TESTED else width
        contact, auc = (divide.contact, divide.told_apart) if divide else (np.nan, np.nan)
        times = np.maximum(drawn, actual) / np.maximum(np.minimum(drawn, actual), 1e-9)
        places = islands.nearest_places(a, b).ravel()
        about = agreement, contact, *places, separation, pair in relations.torn, auc
        return a, b, drawn, actual, verdict, *islands.sizes[[a, b]], *about, why and why.column, times

    return table_of(list(in_threads(measure, relations.gaps)), GAPS)


def _by_width(drawn: float, actual: float) -> str:
    if np.isnan(drawn):
        return NOT_TESTED
    if drawn >= rules.MISDRAWN * actual:
        return "exaggerated"
    return "understated" if rules.MISDRAWN * drawn <= actual else "faithful"
