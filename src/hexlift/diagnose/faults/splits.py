"""A label that is drawn as several islands: is it one type, or two?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.gaps import divide_between
from hexlift.diagnose.faults.groups import MOST_LABELS
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.tables import ENDS, table_of
from hexlift.engine.compiled import all_in_threads

_FEWEST_ROWS, _LEAST_SHARE = 10, 0.05  # Of the label, in a piece.
_OWN_ISLAND = 0.25  # A piece that is less of its island than this is only scattered among other labels.
_ANSWERS = {"continuous": "one type", "bridged": "two, with a bridge", "apart": "two"}
_COLUMNS = {
    "label": object,
    **dict.fromkeys(("island_a", "island_b", "rows_a", "rows_b"), int),
    **dict.fromkeys(("separation", "answer"), object),
    **ENDS,
}


def find_splits(islands: Islands) -> pd.DataFrame:
    """One row per further piece of a label, against its largest piece."""
    sample, pairs = islands.sample, []
    if sample.labels is None or len(sample.labels.categories) > MOST_LABELS or len(islands.sizes) < 2:
        return table_of([], _COLUMNS)
    codes, names = sample.labels.codes.astype(np.int64), sample.labels.categories
    known = (codes >= 0) & (sample.island >= 0)
    counts = np.zeros((len(names), len(islands.sizes)))
    np.add.at(counts, (codes[known], sample.island[known]), 1)
    of_island = counts / np.maximum(np.bincount(sample.island + 1, minlength=counts.shape[1] + 1)[1:], 1)
    rows = np.rint(of_island * islands.sizes)
    for code, own in enumerate(rows):
        of_label = own / max(own.sum(), 1)
        counted = (of_label >= _OWN_ISLAND) | ((of_label >= _LEAST_SHARE) & (of_island[code] >= _OWN_ISLAND))
        pieces = np.flatnonzero(counted & (own >= _FEWEST_ROWS))
        pieces = pieces[np.argsort(-own[pieces], kind="stable")]
        pairs += [(code, pieces[0], other) for other in pieces[1:]]

    def judge(pair: tuple[int, int, int]) -> tuple:
        code, a, b = pair
        sides = [(codes == code) & (sample.island == each) for each in (a, b)]
        divide = divide_between(islands, *sides)
        verdict = "not tested" if divide is None else divide.verdict
        places = np.concatenate([np.median(sample.points[side], axis=0) for side in sides])
        return names[code], a, b, *rows[code, [a, b]], verdict, _ANSWERS.get(verdict, verdict), *places

    return table_of(all_in_threads(judge, pairs), _COLUMNS)
