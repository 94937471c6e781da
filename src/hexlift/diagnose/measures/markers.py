"""Which variables tell two groups of rows apart?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.engine.matrix import Rows
from hexlift.engine.matrix.scan import column_moments
from hexlift.inputs.opening.matrices import Genes
from hexlift.model.counts import usual_depth
from hexlift.model.preprocess import Preprocess, Space


def comparable_variables(space: Space, genes: Genes | None) -> tuple[Rows, list[str]]:
    """The genes where they are at hand, or else the user's own variables. Counts are put on one scale first."""
    if genes is not None:
        first = Preprocess(depth=usual_depth(genes.rows)) if genes.are_counts else Preprocess()
        return first.transformed(genes.rows), genes.names
    return users_variables(space)


def users_variables(space: Space) -> tuple[Rows, list[str]]:
    steps = Preprocess(depth=space.preprocess.depth, cofactor=space.preprocess.cofactor)
    return steps.transformed(space.given.values), space.given.names


def effects(
    mean_a: np.ndarray, variance_a: np.ndarray, mean_b: np.ndarray, variance_b: np.ndarray
) -> np.ndarray:
    difference = mean_a - mean_b
    # A variable that is constant within both groups tells them apart perfectly, and still gets a finite effect.
    spread = np.sqrt((variance_a + variance_b) / 2 + (1e-3 * difference) ** 2)
    return np.divide(difference, spread, out=np.zeros_like(spread), where=spread != 0)


def marker_table(rows: Rows, names: list[str], first: np.ndarray, second: np.ndarray) -> pd.DataFrame:
    """Strongest first. `effect` is the difference of the means, a less b, in standard deviations within the groups."""
    mean_a, variance_a = column_moments(rows.select(first))
    mean_b, variance_b = column_moments(rows.select(second))
    difference = mean_a - mean_b
    effect = effects(mean_a, variance_a, mean_b, variance_b)
    columns = {"effect": effect, "mean_a": mean_a, "mean_b": mean_b, "difference": difference}
    table = pd.DataFrame(columns, pd.Index(names, name="variable"))
    return table.iloc[np.argsort(-np.abs(effect), kind="stable")]
