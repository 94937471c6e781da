"""The units of evidence for one condition, and the blocks that they lie in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.labels import real_labels
from hexlift.inputs.describing.design import Design, is_within, values_of
from hexlift.inputs.reading.names import CONTROL_LEVEL, REPLICATE_NAME
from hexlift.record.conditions import HIGH, LOW, Replicates


@dataclass(frozen=True, eq=False)
class Levels:
    """A condition, for each row."""

    names: tuple[str, ...]
    values: np.ndarray  # Places among the names, or amounts. NaN where it is missing.
    is_amount: bool

    @property
    def has_control(self) -> bool:
        return bool(self.names) and CONTROL_LEVEL.fullmatch(self.names[0]) is not None

    def places(self, among: np.ndarray) -> np.ndarray:
        """Each row's level, or -1. A number is halved where that divides `among` most evenly."""
        if not self.is_amount:
            return np.nan_to_num(self.values, nan=-1).astype(np.intp)
        amounts, counts = np.unique(among[~np.isnan(among)], return_counts=True)
        middle = amounts[np.abs(2 * counts.cumsum() - counts.sum()).argmin()] if len(amounts) else 0
        return np.where(np.isnan(self.values), -1, self.values > middle)


def levels_of(column: pd.Series, *, is_amount: bool) -> Levels:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return Levels((LOW, HIGH), values_of(column), True)
    if is_amount and len(column.cat.categories) > 2:
        amounts = pd.to_numeric(column.cat.categories, errors="coerce").to_numpy(float)
        return Levels((LOW, HIGH), np.append(amounts, np.nan)[column.array.codes], True)
    labels = real_labels(column.array).remove_unused_categories()
    names = sorted(labels.categories, key=lambda each: CONTROL_LEVEL.fullmatch(each) is None)
    return Levels(tuple(names), values_of(pd.Series(labels.reorder_categories(names))), False)


@dataclass(frozen=True, eq=False)
class Units:
    of_row: np.ndarray  # -1 for none.
    blocks: dict[str, np.ndarray]  # For each, a unit's part in each of its levels.
    record: Replicates

    @property
    def count(self) -> int:
        return len(self.record.level)


def find_units(design: Design, levels: Levels) -> Units | None:
    """A unit is a donor under one level. Samples of one donor are alike, so they count once."""
    if design.sample is None:
        return None
    column = _unit_column(design, levels)
    codes = design.columns[column].array.codes.astype(np.int64)
    amounts, values = pd.factorize(levels.values, sort=True)
    is_known = (codes >= 0) & (amounts >= 0)
    width = int(codes.max()) + 1
    known = (amounts * width + codes)[is_known]
    keys, first, inverse, sizes = np.unique(known, return_index=True, return_inverse=True, return_counts=True)
    is_kept = sizes >= rules.FEWEST_IN_GROUP
    of_row = np.full(len(codes), -1)
    of_row[is_known] = np.where(is_kept, is_kept.cumsum() - 1, -1)[inverse]
    amount = values[keys[is_kept] // width]
    level = levels.places(amount)[is_known][first[is_kept]]
    blocks = _blocks(design, of_row, amount)
    paired_by = next((name for name, each in blocks.items() if _holds_pairs(each, amount)), None)
    finer = _presence(design.columns[design.sample], of_row, len(amount)).shape[1]
    record = Replicates(
        column,
        len(amount) if REPLICATE_NAME.fullmatch(column) else len(np.unique(keys[is_kept] % width)),
        finer if finer > len(amount) else 0,
        level,
        amount if levels.is_amount else None,
        None if paired_by is None else blocks[paired_by].argmax(axis=1),
        {name: each.shape[1] for name, each in blocks.items()},
        paired_by,
        int((~is_kept).sum()),
    )
    return Units(of_row, blocks, record)


def _unit_column(design: Design, levels: Levels) -> str:
    """The donor, or else the coarsest column of samples that is nested in the condition."""
    if chosen := design.stated.sample or design.individual:
        return chosen
    count = len(np.unique(levels.values[~np.isnan(levels.values)]))
    nested = [
        name
        for name in design.samples
        if len(design.columns[name].cat.categories) > count
        and is_within(values_of(design.columns[name]), levels.values)
    ]
    return nested[-1] if nested else design.samples[0]


def _blocks(design: Design, of_row: np.ndarray, amount: np.ndarray) -> dict[str, np.ndarray]:
    """Those that were stated. Or else the donors, if most were seen under several levels, and the batches."""
    are_stated = design.stated.blocks is not None
    names = design.blocks if are_stated else (*design.samples, *design.blocks)
    found = {name: _presence(design.columns[name], of_row, len(amount)) for name in names}
    if are_stated:
        return found

    def is_block(name: str, parts: np.ndarray) -> bool:
        if name in design.samples:
            return not REPLICATE_NAME.fullmatch(name) and _is_crossed(parts, amount).mean() > 0.5
        # A batch that is one sample is no more than that sample, and one that all samples share is none.
        return (parts > 0).sum(axis=0).max() > 1 and not (parts > 0).all()

    return {name: parts for name, parts in found.items() if parts.size and is_block(name, parts)}


def _presence(column: pd.Series, of_row: np.ndarray, units: int) -> np.ndarray:
    """(units, levels), with rows that sum to one. A missing value is a level of its own."""
    levels = np.unique(column.array.codes[of_row >= 0], return_inverse=True)[1]
    found = np.zeros((units, levels.max(initial=-1) + 1))
    found[of_row[of_row >= 0], levels] = 1
    return found / found.sum(axis=1, keepdims=True)


def _is_crossed(parts: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """For each unit, whether it shares a block with one of another level."""
    is_mixed = np.array([np.ptp(amount[each > 0]) > 0 for each in parts.T])
    return parts[:, is_mixed].sum(axis=1) > 0


def _holds_pairs(parts: np.ndarray, amount: np.ndarray) -> bool:
    """Whether each block has at most one unit of each level, as a donor does."""
    if not parts.size or (parts.max(axis=1) < 1).any():
        return False
    distinct = len(np.unique(np.c_[parts.argmax(axis=1), amount], axis=0))
    return parts.shape[1] < distinct == len(amount)
