"""Does the picture show batch, or depth? Only the user knows which column is a nuisance, so this states facts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.separation import told_apart
from hexlift.engine.threads import shared_property
from hexlift.inputs.describing.design import DERIVED, SAMPLE, Design, is_within, values_of
from hexlift.inputs.reading.names import derived_columns, is_about_cells
from hexlift.record.findings import Explanation

_MOST_OF_A_SIDE = 1000


@dataclass(frozen=True, eq=False)
class Metadata:
    """Rows are positions among the rows in use."""

    colors: pd.DataFrame
    types: str | None  # The column that names the groups. That it tells them apart is no news.
    design: Design
    _nested: dict[tuple[str, str], bool] = field(default_factory=dict)  # Every gap asks of the same pairs.

    @shared_property
    def columns(self) -> dict[str, np.ndarray | pd.Categorical]:
        names = map(str, self.colors)
        derived = derived_columns([name for name in names if not self.design.is_of_study(name)])
        derived |= {name for name, role in self.design.roles.items() if role == DERIVED}
        return {
            str(name): column.array if isinstance(column.dtype, pd.CategoricalDtype) else column.to_numpy()
            for name, column in self.colors.items()
            if name not in derived
        }

    @shared_property
    def _values(self) -> dict[str, np.ndarray]:
        """Labels as their codes."""
        return {name: getattr(column, "codes", column) for name, column in self.columns.items()}

    @shared_property
    def _counts(self) -> dict[str, int]:
        return {name: self.colors[name].nunique() for name in self.columns}

    def explain(self, first: np.ndarray, second: np.ndarray) -> Explanation | None:
        """The column that best tells two sets of rows apart, if it nearly always does.

        Any fact about two donors tells them apart, so the donor comes before a date of birth. Of nested
        columns it is the coarsest, such as the treatment, unless a side is just one of its samples.
        """
        a, b = (side[:: 1 + len(side) // _MOST_OF_A_SIDE] for side in (first, second))
        aucs = {name: _told_apart_by(values[a], values[b]) for name, values in self._values.items()}
        if not (able := [name for name, auc in aucs.items() if auc >= rules.SEPARABLE]):
            return None
        first_rank = max(map(self._rank, able))
        able = [name for name in able if self._rank(name) == first_rank]
        able.sort(key=lambda each: (aucs[each], self.design.roles.get(each) == SAMPLE, each), reverse=True)
        name = next((each for each in able if not self._is_passed_over(each, able, (a, b))), able[0])
        return _contrast(name, self.columns[name][first], self.columns[name][second])

    def _rank(self, name: str) -> tuple[bool, bool]:
        return name != self.types, name in self.design.checked or is_about_cells(name)

    def _is_passed_over(self, name: str, able: list[str], sides: tuple[np.ndarray, np.ndarray]) -> bool:
        """For a coarser column if both sides span its levels, or for a finer one if a side is one level of that."""

        def is_spanned(fine: str) -> bool:
            return all(self._is_spread(fine, side) for side in sides)

        if any(self._divides(name, coarse) for coarse in able) and is_spanned(name):
            return True
        return any(self._divides(fine, name) and not is_spanned(fine) for fine in able)

    def _divides(self, fine: str, coarse: str) -> bool:
        if not isinstance(self.columns[fine], pd.Categorical) or self._counts[fine] <= self._counts[coarse]:
            return False
        if (fine, coarse) not in self._nested:
            self._nested[fine, coarse] = is_within(
                values_of(self.colors[fine]), values_of(self.colors[coarse])
            )
        return self._nested[fine, coarse]

    def _is_spread(self, name: str, side: np.ndarray) -> bool:
        """Whether more than a few of some rows lie outside their main level of a column."""
        return bool(np.bincount(self._values[name][side] + 1).max() < (1 - rules.EMPTY) * len(side))

    def followed(self, rows: np.ndarray, beside: np.ndarray) -> pd.Series:
        """Per column, how much more alike rows are to those `beside` them than to any: from 0, by chance, to 1."""
        pairs = np.array([np.repeat(np.arange(len(rows)), beside.shape[1]), beside.ravel()])
        found = {name: _agreement(column[rows], pairs) for name, column in self.columns.items()}
        return pd.Series(found, dtype=float).sort_values(ascending=False, kind="stable")


def _told_apart_by(first: np.ndarray, second: np.ndarray) -> float:
    """The AUC of one column, from its numbers or the codes of its labels on each side."""
    are_codes = first.dtype.kind == "i"
    a, b = (side[side >= 0 if are_codes else side == side] for side in (first, second))
    if min(len(a), len(b)) < rules.FEWEST_TESTED or 2 * len(a) < len(first) or 2 * len(b) < len(second):
        return 0.0
    if not are_codes:
        return max(told_apart(a, b), told_apart(b, a))
    # Each row is left out of its side's counts, or a column of many labels would tell any two sides apart.
    in_a, in_b = (np.bincount(side, minlength=int(max(a.max(), b.max())) + 1) for side in (a, b))
    if np.minimum(in_a / len(a), in_b / len(b)).sum() ** 2 / 2 > 1 - rules.SEPARABLE:
        return 0.0  # Of the pairs of rows within the share that the sides have in common, half are in the wrong order.
    of_a, of_b = in_b / len(b) - (in_a - 1) / (len(a) - 1), (in_b - 1) / (len(b) - 1) - in_a / len(a)
    return told_apart(np.repeat(of_a, in_a), np.repeat(of_b, in_b))


def _contrast(name: str, *sides: np.ndarray | pd.Categorical) -> Explanation:
    if not isinstance(sides[0], pd.Categorical):
        return Explanation(name, tuple(float(np.nanmedian(side)) for side in sides))
    shares = [pd.Series(side).value_counts(normalize=True) for side in sides]
    values = tuple(float(each.iloc[0]) for each in shares)
    return Explanation(name, values, tuple(str(each.index[0]) for each in shares))


def _agreement(values: np.ndarray | pd.Categorical, pairs: np.ndarray) -> float:
    """Cohen's kappa for labels, and the correlation of ranks for numbers, over pairs of rows drawn side by side."""
    own, other = pairs
    if not (known := pd.notna(values)).all():
        own, other = pairs[:, known[own] & known[other]]
    if len(own) < rules.FEWEST_LINKED:
        return 0.0
    if isinstance(values, pd.Categorical):
        unlike = np.mean(values.codes[own] != values.codes[other])
        by_chance = 1 - np.square(np.bincount(values.codes[known]) / known.sum()).sum()
    else:
        ranks = pd.Series(values).rank().to_numpy()
        unlike, by_chance = np.square(ranks[own] - ranks[other]).mean(), 2 * ranks[known].var()
    return float(np.clip(1 - unlike / by_chance, 0, 1)) if by_chance > 0 else 0.0
