"""The groups within which a column is tested: all rows, each type, and each island."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.faults.islands import MOST_ISLANDS, Islands
from hexlift.diagnose.labels import MOST_LABELS, Types, real_labels
from hexlift.engine.streams import Stream, generator
from hexlift.record.covariates import ALL, group_name


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    members: np.ndarray  # Positions in the subsample. They are shuffled, so the first are a sample.
    index: np.ndarray  # All its rows, among those in use; or only those of the subsample, for an island.
    island: int = -1


def types_of(analysis: Analysis) -> Types | None:
    """The labels that name the groups, or the types that were found where those turn out to be none."""
    dataset = analysis.space.dataset
    column = dataset.design.types if analysis.types is None else dataset.grouping
    if column is None or len((labels := dataset.colors[column].array).categories) > MOST_LABELS:
        return None
    return None if analysis.as_types(column, labels) is None else Types(column, real_labels(labels))


def _shuffled(analysis: Analysis) -> np.ndarray:
    return generator(analysis.seed, Stream.COVARIATE_ROWS).permutation(len(analysis.subsample_index))


def type_groups(analysis: Analysis, types: Types | None) -> list[Group]:
    """All the rows first."""
    order = _shuffled(analysis)
    groups = [Group(ALL, order, np.arange(analysis.data.n))]
    if types is None:
        return groups
    codes = types.labels.codes
    both = codes, codes[analysis.subsample_index[order]]
    every, sampled = (pd.Series(each).groupby(each).indices for each in both)
    return groups + [
        Group(group_name(name, types.column), order[sampled.get(code, order[:0])], every[code])
        for code, name in enumerate(types.labels.categories)
        if code in every
    ]


def island_groups(islands: Islands) -> list[Group]:
    """One island would be all the rows again."""
    analysis, count = islands.embedding.analysis, len(islands.sizes)
    order = _shuffled(analysis)
    count = min(count, MOST_ISLANDS) if count > 1 else 0
    found = [order[islands.of_subsample[order] == each] for each in range(count)]
    return [Group("", members, analysis.subsample_index[members], at) for at, members in enumerate(found)]
