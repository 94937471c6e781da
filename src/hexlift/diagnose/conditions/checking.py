"""Test each condition in one matrix. That needs no layout, so all layouts share it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.conditions.patches import Lopsided, find_patches
from hexlift.diagnose.conditions.questions import Answer, Sides, of_shares, of_states, sides_of
from hexlift.diagnose.conditions.sums import Neighborhoods, Sums, find_neighborhoods, mark_rows, sum_by_unit
from hexlift.diagnose.conditions.testing import DRAWS
from hexlift.diagnose.conditions.units import Levels, Units, find_units, levels_of
from hexlift.diagnose.labels import Types
from hexlift.engine.matrix import Rows
from hexlift.engine.threads import serial_blas, shared_property
from hexlift.record.conditions import ABUNDANCE, REGION, REPLICATED, STATE, Condition, Patch
from hexlift.record.covariates import ALL, group_name
from hexlift.record.findings import NOT_TESTED
from hexlift.record.tables import CONDITIONS, table_of


@dataclass(frozen=True, eq=False)
class Tested:
    """A condition's record, and what is known of each row."""

    record: Condition
    level: np.ndarray  # Its place among the levels, or -1.
    marks: np.ndarray  # The level that its region is enriched in, or -1. Those of patches follow the levels.

    @property
    def enriched_in(self) -> pd.Categorical:
        levels = self.record.levels
        return pd.Categorical.from_codes(
            np.where(self.marks < len(levels), self.marks, -1), pd.Index(levels, dtype=object)
        )


@dataclass(eq=False)
class ConditionCheck:
    analysis: Analysis
    types: Types | None
    matrix: Rows | None = None  # Another of the same rows, such as that before a correction.
    _found: dict[str, Tested] = field(default_factory=dict)

    @property
    def rows(self) -> Rows:
        """All the components, as for colours."""
        matrices = self.matrix, self.analysis.whole, self.analysis.data
        return next(each for each in matrices if each is not None)

    @shared_property
    def neighborhoods(self) -> Neighborhoods:
        return find_neighborhoods(self.analysis, self.rows)

    @shared_property
    def groups(self) -> list[str]:
        if self.types is None:
            return [ALL]
        return [group_name(each, self.types.column) for each in self.types.labels.categories]

    @serial_blas()
    def of(self, name: str, column: pd.Series) -> Tested:
        if name not in self._found:
            self._found[name] = self._test(name, column)
        return self._found[name]

    def _test(self, name: str, column: pd.Series) -> Tested:
        design = self.analysis.space.dataset.design
        levels = levels_of(column, is_amount=name in design.amounts)
        units = find_units(design, levels)
        by = self.types.column if self.types else None
        types = tuple(self.groups) if self.types else ()
        record = Condition(name, levels.names, pd.DataFrame(), by, types, levels.is_amount)
        unmarked = np.full(len(column), -1, np.int8)
        if units is None or (reason := _why_not(levels, units)):
            reason = "no samples" if units is None else reason
            rows = [_untested(name, each, reason) for each in (ABUNDANCE, STATE, REGION)]
            record = replace(record, table=table_of(rows, CONDITIONS), reason=reason)
            return Tested(record, levels.places(levels.values), unmarked)

        sums, sides = self._sums(units), sides_of(levels, units, self.analysis.seed)
        sizes = np.maximum(sums.counts.sum(axis=1, keepdims=True), 1)
        shares = (sums.counts / sizes)[:, : len(types)]
        abundances = of_shares(sides, shares)
        states = of_states(sides, sums, len(self.groups))
        regions = of_shares(sides, sums.near / sizes)
        strongest = min(regions, key=lambda each: (bool(each.reason), each.p_value, -abs(each.effect)))
        rows = [_row(name, levels, ABUNDANCE, self.groups[each.group], each) for each in abundances]
        rows = rows or [_untested(name, ABUNDANCE, "no types")]
        rows += [_row(name, levels, STATE, self.groups[each.group], each) for each in states]
        rows.append(_row(name, levels, REGION, ALL, strongest))

        reason = strongest.reason
        votes = _votes(regions, len(sums.near.T), len(levels.names))
        found = {} if reason else find_patches(units, sums, votes.sum(axis=1) > 0)
        patches = tuple(self._patch(levels.names[level], each) for level, each in found.items())
        of_patches = np.full(len(votes), -1)
        for level, each in found.items():
            of_patches[each.parts] = len(levels.names) + level
        is_marked = votes.any() or found
        marks = mark_rows(self.rows, self.neighborhoods, votes, of_patches) if is_marked else unmarked
        marked = np.bincount(marks + 1, minlength=len(levels.names) + 1)[1:] / len(marks)
        record = replace(
            record,
            table=table_of(rows, CONDITIONS),
            replicates=units.record,
            shares=pd.DataFrame(shares, columns=pd.Index(types, dtype=object)),
            reason=reason,
            confounder=_confounder(strongest.sides, units) if reason == "confounded" else "",
            tests=tuple(dict.fromkeys(each.test for each in (*regions, *states) if each.test)),
            draws=DRAWS,
            alpha=rules.REPLICATED,
            neighborhoods=len(votes),
            enriched={level: float(marked[at]) for at, level in enumerate(levels.names) if marked[at]},
            patches=patches,
        )
        among = levels.values if units.record.amount is None else units.record.amount
        return Tested(record, levels.places(among), marks)

    def _sums(self, units: Units) -> Sums:
        unit, count = units.of_row.copy(), len(self.groups)
        unit[self.analysis.wild] = -1
        kind = np.zeros(len(unit), np.intp) if self.types is None else self.types.labels.codes.astype(np.intp)
        return sum_by_unit(self.rows, self.neighborhoods, unit, units.count, kind % (count + 1), count + 1)

    def _patch(self, level: str, found: Lopsided) -> Patch:
        group = self.groups[found.kind] if self.types and found.kind < len(self.groups) else ""
        return Patch(level, found.share, found.units, group)


def _why_not(levels: Levels, units: Units) -> str:
    """What shows before any row is read."""
    if len(levels.names) > rules.MANY_LEVELS:
        return "too many levels"
    if len(np.unique(levels.values[~np.isnan(levels.values)])) < 2:
        return "one value"
    return "" if units.count else "too few rows"


def _votes(regions: Sequence[Answer], neighborhoods: int, levels: int) -> np.ndarray:
    """How strongly each neighbourhood is enriched in each level, if that is replicated."""
    votes = np.zeros((neighborhoods, levels))
    for each in regions:
        richer = each.sides.level if each.effect > 0 else each.sides.against
        if each.verdict == REPLICATED and richer is not None:
            votes[each.group, richer] += each.statistics[0]
    return votes


def _confounder(sides: Sides, units: Units) -> str:
    """The block that alone leaves nothing of the condition, or else all of them."""
    for name, parts in units.blocks.items():
        if replace(sides.contrast, blocks=parts[sides.is_in]).reason == "confounded":
            return name
    return " and ".join(units.blocks)


def _row(name: str, levels: Levels, question: str, group: str, answer: Answer) -> tuple[Any, ...]:
    measured = answer.effect, answer.p_value, answer.verdict, answer.samples, *answer.shares
    return name, *answer.sides.names(levels), question, group, *measured, answer.p_unadjusted, answer.reason


def _untested(name: str, question: str, reason: str) -> tuple[Any, ...]:
    return name, "", "", question, ALL, np.nan, np.nan, NOT_TESTED, 0, np.nan, np.nan, np.nan, reason
