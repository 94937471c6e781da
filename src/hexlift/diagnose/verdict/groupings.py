"""Measures the labels or the stages of one column, for the claims that a user makes about them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.comparisons import least_shown
from hexlift.diagnose.faults.groups import meet_in_plot
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.halves import reach
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.inputs.reading.names import NO_LABEL
from hexlift.record.claims import Claim
from hexlift.record.groupings import APART, SAME_ISLAND, TOUCHING, Grouping

_TIME = re.compile(r"time|(?<![a-z])(?:dpt|days?|hours?|weeks?|hpf|stage)(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_MOST_TIMES = 12
_STAGES = 6  # Into which a number with more values than that is cut.


def is_time(column: str) -> bool:
    return bool(_TIME.search(column))


def measure_grouping(faults: Faults, column: pd.Series) -> Grouping | None:
    """None where it has too many labels, or fewer than two that are large enough."""
    analysis, cuts = faults.embedding.analysis, None
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = column.array
    else:
        labels, cuts = _stages(column.to_numpy(float))
    if len(labels.categories) > MOST_LABELS:
        return None
    samples = _samples(faults, column)
    groups = faults.of_labels(labels, least=rules.FEWEST_TESTED, samples=samples)
    if not groups.keys[1:]:
        return None
    count, at = len(groups.keys), labels.categories.astype(str).get_indexer(groups.keys)
    a, b = np.triu_indices(count, 1)
    every = np.ravel_multi_index(np.triu_indices(len(labels.categories), 1), (MOST_LABELS,) * 2)
    pairs = analysis.separate_labels(labels).iloc[np.searchsorted(every, at[a] * MOST_LABELS + at[b])]
    codes = pd.Index(at).get_indexer(labels.codes[analysis.graph_index])
    meet = meet_in_plot(faults.islands, faults.drawn, codes, count).to_numpy(bool, na_value=False)
    island = np.array([np.bincount(faults.islands.of_subsample[own] + 1).argmax() for own in groups.members])
    sizes = np.array([len(own) for own in groups.members])
    held = np.array([0 if samples is None else len(np.unique(samples[own])) for own in groups.members])
    is_small = np.minimum(sizes[a], sizes[b]) < rules.FEWEST_JOINED
    values = {"nearer": groups.distances.astype(np.float32), "wider": groups.widths.astype(np.float32)}
    return Grouping(
        str(column.name),
        tuple(groups.keys),
        tuple(labels.categories.astype(str).difference(groups.keys)),
        groups.counts,
        tuple(range(count)) if cuts is not None else _order(groups.keys),
        None if cuts is None else np.column_stack([cuts[at], cuts[at + 1]]),
        {kind: each[0, 0] for kind, each in values.items()},
        {kind: each[1] for kind, each in values.items()},
        {kind: least_shown(kind) for kind in values},
        np.where(sizes < rules.FEWEST_IN_GROUP, np.inf, reach(sizes if samples is None else held)),
        held,
        tuple(pairs["separation"].fillna(pd.Series(np.where(is_small, "not tested", ""), pairs.index))),
        pairs["told_apart"].to_numpy(np.float32),
        np.where(island[a] != island[b], APART, np.where(meet, TOUCHING, SAME_ISLAND)),
    )


def check_orders(faults: Faults) -> tuple[Claim, ...]:
    """Of each pseudotime or sampling time that the verdict is about."""
    dataset = faults.embedding.analysis.space.dataset
    names = dict.fromkeys([dataset.color, *dataset.covariates, *dataset.design.checked])
    times = (dataset.colors[name] for name in names if name in dataset.colors and is_time(str(name)))
    found = (measure_grouping(faults, each) for each in times)
    return tuple(each.check("order") for each in found if each and each.order[2:])


def _samples(faults: Faults, column: pd.Series) -> np.ndarray | None:
    """Of the subsample's rows. A claim about the samples themselves has only its rows to go by."""
    design = faults.embedding.analysis.space.dataset.design
    if design.sample is None or column.name in design.samples:
        return None
    samples = design.columns[design.stated.sample or design.individual or design.sample]
    return samples.array.codes[faults.embedding.analysis.subsample_index].astype(int) + 1


def _stages(values: np.ndarray) -> tuple[pd.Categorical, np.ndarray]:
    """With the cuts round them. Each stage takes in its upper end."""
    known = values[np.isfinite(values)]
    ends = np.unique(known)
    names = [f"{each:g}" for each in ends]
    if len(ends) > _MOST_TIMES or len(set(names)) < len(names):
        ends = np.unique(np.quantile(known, np.arange(1, _STAGES + 1) / _STAGES, method="lower"))
        names = [f"stage {at} (up to {each:.3g})" for at, each in enumerate(ends, 1)]
    codes = np.where(np.isfinite(values), np.searchsorted(ends, values), -1)
    return pd.Categorical.from_codes(codes, names), np.append(-np.inf, ends)


def _order(labels: list[str]) -> tuple[int, ...]:
    """Of labels that differ only in one number, such as E6.5 and E10. Any others have none that is sure."""
    numbers = {at: _NUMBER.findall(each) for at, each in enumerate(labels) if not NO_LABEL.fullmatch(each)}
    stems = {_NUMBER.sub("", labels[at]) for at in numbers}
    if len(stems) > 1 or any(len(each) != 1 for each in numbers.values()):
        return ()
    return tuple(sorted(numbers, key=lambda at: float(numbers[at][0])))
