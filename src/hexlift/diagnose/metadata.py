"""Does the picture show batch, or depth? Only the user knows which column is a nuisance, so this states facts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.separation import told_apart
from hexlift.inputs.reading.names import derived_columns
from hexlift.record.findings import Explanation

_MOST_OF_A_SIDE = 1000


@dataclass(frozen=True, eq=False)
class Metadata:
    """Rows are positions among the rows in use."""

    colors: pd.DataFrame
    types: str | None  # The column that names the groups. That it tells them apart is no news.

    @cached_property
    def columns(self) -> dict[str, np.ndarray | pd.Categorical]:
        derived = derived_columns(list(map(str, self.colors)))
        return {
            str(name): column.array if isinstance(column.dtype, pd.CategoricalDtype) else column.to_numpy()
            for name, column in self.colors.items()
            if name not in derived
        }

    def explain(self, first: np.ndarray, second: np.ndarray) -> Explanation | None:
        """The column that best tells two sets of rows apart, if it nearly always does."""
        a, b = (side[:: 1 + len(side) // _MOST_OF_A_SIDE] for side in (first, second))
        aucs = {name: _auc(column[a], column[b]) for name, column in self.columns.items()}
        if not (able := [name for name, auc in aucs.items() if auc >= rules.SEPARABLE]):
            return None
        name = max(able, key=lambda each: (each != self.types, aucs[each]))
        return _contrast(name, self.columns[name][first], self.columns[name][second])

    def followed(self, rows: np.ndarray, beside: np.ndarray) -> pd.Series:
        """Per column, how much more alike rows are to those `beside` them than to any: from 0, by chance, to 1."""
        found = {name: _agreement(column[rows], beside) for name, column in self.columns.items()}
        return pd.Series(found, dtype=float).sort_values(ascending=False, kind="stable")


def _auc(first: np.ndarray | pd.Categorical, second: np.ndarray | pd.Categorical) -> float:
    a, b = (side[pd.notna(side)] for side in (first, second))
    if min(len(a), len(b)) < rules.FEWEST_TESTED or 2 * len(a) < len(first) or 2 * len(b) < len(second):
        return 0.0
    if not isinstance(a, pd.Categorical):
        return max(told_apart(a, b), told_apart(b, a))
    # Each row is left out of its side's counts, or a column of many labels would tell any two sides apart.
    in_a, in_b = (np.bincount(side.codes, minlength=len(a.categories)) for side in (a, b))
    return told_apart(
        in_b[a.codes] / len(b) - (in_a[a.codes] - 1) / (len(a) - 1),
        (in_b[b.codes] - 1) / (len(b) - 1) - in_a[b.codes] / len(a),
    )


def _contrast(name: str, *sides: np.ndarray | pd.Categorical) -> Explanation:
    if not isinstance(sides[0], pd.Categorical):
        return Explanation(name, tuple(float(np.nanmedian(side)) for side in sides))
    shares = [pd.Series(side).value_counts(normalize=True) for side in sides]
    return Explanation(
        name, tuple(float(each.iloc[0]) for each in shares), tuple(str(each.index[0]) for each in shares)
    )


def _agreement(values: np.ndarray | pd.Categorical, beside: np.ndarray) -> float:
    """Cohen's kappa for labels, and the correlation of ranks for numbers, over pairs of rows drawn side by side."""
    known = pd.notna(values)
    own, at = np.nonzero(known[:, None] & known[beside])
    if len(own) < rules.FEWEST_LINKED:
        return 0.0
    other = beside[own, at]
    if isinstance(values, pd.Categorical):
        unlike = np.mean(values.codes[own] != values.codes[other])
        by_chance = 1 - np.square(np.bincount(values.codes[known]) / known.sum()).sum()
    else:
        ranks = pd.Series(values).rank().to_numpy()
        unlike, by_chance = np.square(ranks[own] - ranks[other]).mean(), 2 * ranks[known].var()
    return float(np.clip(1 - unlike / by_chance, 0, 1)) if by_chance > 0 else 0.0
