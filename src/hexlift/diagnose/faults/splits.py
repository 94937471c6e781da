"""A label that is drawn as several islands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.islands import MOST_ISLANDS, Islands, middle
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.engine.matrix import add, as_rows, reduce_blocks
from hexlift.record.findings import NOT_TESTED, Divide, Explanation
from hexlift.record.tables import SPLITS, table_of


class Split(NamedTuple):
    label: str
    islands: tuple[int, int]  # Of its largest piece, and of a further one.
    rows: tuple[int, int]
    divide: Divide | None
    why: Explanation | None
    ends: np.ndarray

    @property
    def pair(self) -> tuple[int, int]:
        return min(self.islands), max(self.islands)


def find_splits(islands: Islands) -> list[Split]:
    types, assign, found = islands.embedding.analysis.types, islands.assign, []
    if types is None or len(types.categories) > MOST_LABELS or len(islands.sizes) < 2:
        return []
    shape = len(types.categories) + 1, len(islands.sizes) + 1

    def count(_: int, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
        pair = np.ravel_multi_index((labels[:, 0].astype(np.int64) + 1, assign(points) + 1), shape)
        return np.bincount(pair, minlength=shape[0] * shape[1])

    rows = reduce_blocks(count, add, islands.embedding.layout, as_rows(types.codes[:, None])).reshape(shape)
    for label, own in zip(types.categories, rows[1:, 1:], strict=True):
        is_piece = own >= np.maximum(
            rules.FEWEST_IN_GROUP, rules.PIECE * np.minimum(own.sum(), islands.sizes)
        )
        pieces = np.flatnonzero(is_piece[:MOST_ISLANDS])
        order = pieces[np.argsort(-own[pieces], kind="stable")].tolist()
        found += [_split(islands, label, (order[0], other), own) for other in order[1:]]
    return found


def _split(islands: Islands, label: str, pair: tuple[int, int], rows: np.ndarray) -> Split:
    sample = islands.sample
    parts = [np.asarray(sample.labels == label) & (sample.island == each) for each in pair]
    why = islands.embedding.analysis.metadata.explain(*(sample.index[part] for part in parts))
    ends = np.array([middle(sample.points[part]) if part.any() else (np.nan, np.nan) for part in parts])
    return Split(label, pair, (int(rows[pair[0]]), int(rows[pair[1]])), islands.divide(*parts), why, ends)


def split_table(splits: list[Split], group: np.ndarray) -> pd.DataFrame:
    records = []
    for each in splits:
        verdict, auc = (each.divide.verdict, each.divide.told_apart) if each.divide else (NOT_TESTED, np.nan)
        about = auc, each.why and each.why.column, group[each.pair[0]] == group[each.pair[1]]
        records.append((each.label, *each.islands, *each.rows, verdict, *each.ends.ravel(), *about))
    return table_of(records, SPLITS)
