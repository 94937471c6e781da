"""A label that is drawn as several islands: is there a border between its pieces?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.islands import Islands, middle
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.metadata import Explanation
from hexlift.diagnose.separation import Divide
from hexlift.engine.matrix import add, as_rows, reduce_blocks
from hexlift.engine.threads import in_threads
from hexlift.record.tables import ENDS, table_of

_ANSWERS = {"continuous": "no border", "bridged": "two, with a bridge", "apart": "two"}
_COLUMNS = {
    "label": object,
    **dict.fromkeys(("island_a", "island_b", "rows_a", "rows_b"), int),
    **dict.fromkeys(("separation", "answer"), object),
    **ENDS,
    "told_apart": float,
    "explained_by": object,
}


@dataclass(frozen=True, eq=False)
class Splits:
    table: pd.DataFrame
    divides: list[Divide | None]  # Of each row's two pieces.
    explanations: list[Explanation | None]


def find_splits(islands: Islands) -> Splits:
    """One row per further piece of a label, against its largest piece."""
    sample, pairs = islands.sample, []
    if sample.labels is None or len(sample.labels.categories) > MOST_LABELS or len(islands.sizes) < 2:
        return Splits(table_of([], _COLUMNS), [], [])
    codes, names, types = sample.labels.codes, sample.labels.categories, islands.page.study.types
    assert types is not None
    shape, assign = (len(names) + 1, len(islands.sizes) + 1), islands.assign

    def count(_: int, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
        pair = np.ravel_multi_index((labels[:, 0].astype(np.int64) + 1, assign(points) + 1), shape)
        return np.bincount(pair, minlength=shape[0] * shape[1])

    rows = reduce_blocks(count, add, islands.page.layout, as_rows(types.codes[:, None])).reshape(shape)[
        1:, 1:
    ]
    of_island = rows / islands.sizes
    for code, own in enumerate(rows):
        of_label = own / max(own.sum(), 1)
        counted = (of_label >= rules.PIECE) | (
            (of_label >= rules.LEAST_PIECE) & (of_island[code] >= rules.PIECE)
        )
        pieces = np.flatnonzero(counted & (own >= rules.FEWEST_IN_GROUP))
        pieces = pieces[np.argsort(-own[pieces], kind="stable")]
        pairs += [(code, pieces[0], other) for other in pieces[1:]]

    def judge(pair: tuple[int, int, int]) -> tuple[tuple, Divide | None, Explanation | None]:
        code, a, b = pair
        sides = [(codes == code) & (sample.island == each) for each in (a, b)]
        divide = islands.divide(*sides)
        verdict, told_apart = (divide.verdict, divide.told_apart) if divide else ("not tested", np.nan)
        places = [middle(sample.points[side]) if side.any() else np.full(2, np.nan) for side in sides]
        why = islands.explain(*sides)
        about = verdict, _ANSWERS.get(verdict, verdict), *np.ravel(places), told_apart, why and why.column
        return (names[code], a, b, *rows[code, [a, b]], *about), divide, why

    found: list[Any] = list(in_threads(judge, pairs))
    records, divides, explanations = ([each[at] for each in found] for at in range(3))
    return Splits(table_of(records, _COLUMNS), divides, explanations)
