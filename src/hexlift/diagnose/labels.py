"""Labels as the diagnostics use them: which of them are types, and what they call a group of rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.engine.matrix import Rows, add, as_rows, reduce_blocks
from hexlift.engine.matrix.scan import group_sums
from hexlift.inputs.reading.names import NO_LABEL

MOST_LABELS = 500


@dataclass(frozen=True, eq=False)
class Types:
    column: str
    labels: pd.Categorical


def real_labels(labels: pd.Categorical) -> pd.Categorical:
    """Without those that stand for no label, such as a topic of -1."""
    names = list(labels.categories)
    is_signed = "0" not in names and ("1" in names or "+1" in names) and len(names) == 2
    return labels if is_signed else labels.remove_categories(list(filter(NO_LABEL.fullmatch, names)))


def shared_by_neighbors(codes: np.ndarray, neighbors: np.ndarray, count: int) -> np.ndarray:
    """Per label, whether like rows tend to share it. A label too rare to tell goes with the rest."""
    known = codes >= 0
    sizes = np.bincount(codes[known], minlength=count)
    alike = np.einsum("ij->i", codes.take(neighbors) == codes[:, None], dtype=float)
    agreeing = np.bincount(codes[known], alike[known] / neighbors.shape[1], count)
    by_chance = sizes * sizes / len(codes)
    surplus = agreeing - by_chance - rules.ALIKE_LABELS * (sizes - by_chance)
    return (surplus.sum() >= 0) & ((surplus >= 0) | (sizes < 2 * rules.NEAR))


def label_means(rows: Rows, labels: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """How many rows each label has, and their mean."""
    count = len(labels.categories)
    codes = as_rows(labels.codes[:, None])
    counts, sums = reduce_blocks(
        lambda _, block, own: group_sums(block, own[:, 0].astype(int), count), add, rows, codes
    )
    return counts, sums / np.maximum(counts, 1)[:, None]
