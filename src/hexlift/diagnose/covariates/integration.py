"""Where an object holds the data before and after a correction: what it removed, and what it merged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.conditions.checking import ConditionCheck
from hexlift.diagnose.covariates.columns import ColumnCheck, Question, answers
from hexlift.diagnose.covariates.replication import verdict_in
from hexlift.diagnose.covariates.verdicts import chance_error, is_higher
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.pairs import Screen
from hexlift.diagnose.separation import separate
from hexlift.engine.matrix import Rows
from hexlift.record.conditions import Condition
from hexlift.record.covariates import Integration
from hexlift.record.tables import INTEGRATION, MERGED, REMOVED, table_of

_MOST_PAIRS = 300


@dataclass(frozen=True, eq=False)
class Correction:
    before: str
    after: str
    batch: str  # The column that it mixed,
    batches: pd.Series  # and its labels.
    rows: dict[str, Rows]  # Of the two matrices.


@dataclass(frozen=True, eq=False)
class _Column:
    """A question for each group, with its AUCs in the two matrices."""

    questions: list[Question]
    before: list[np.ndarray]
    after: list[np.ndarray]

    def table(self, embedding: Embedding) -> pd.DataFrame:
        aucs = self.before, self.after, answers(embedding.subsample, self.questions)
        records = [
            (each.group.name, each.rows, *(_mean(each, own) for own in found))
            for each, *found in zip(self.questions, *aucs, strict=True)
        ]
        return table_of(records, INTEGRATION)

    def is_lower_after(self, table: pd.DataFrame) -> np.ndarray:
        sizes = [(len(each.members), _mean(each, each.sizes)) for each in self.questions]
        error = chance_error(pd.DataFrame(sizes, columns=["sampled", "of_level"]))
        return is_higher(table["before"].to_numpy(), table["after"].to_numpy(), error)


@dataclass(frozen=True, eq=False)
class Stages:
    """The data's side of the check."""

    correction: Correction
    batch: _Column
    merged: pd.DataFrame
    conditions: dict[str, tuple[_Column, Condition]]  # With each one's test before the correction.

    def of(self, embedding: Embedding) -> Integration:
        removed = []
        for name, (column, before) in self.conditions.items():
            table = column.table(embedding)
            for row, is_lower in zip(table.itertuples(), column.is_lower_after(table), strict=True):
                aucs = row.before, row.after, row.in_layout
                removed.append((name, row.group, *aucs, is_lower, verdict_in(before, row.group)))
        names = self.correction.batch, self.correction.before, self.correction.after
        return Integration(*names, self.batch.table(embedding), self.merged, table_of(removed, REMOVED))


def _mean(question: Question, aucs: np.ndarray) -> float:
    """Over the levels, each against the rest."""
    return float(np.average(aucs, weights=question.sizes)) if len(aucs) else np.nan


def find_stages(check: ColumnCheck, correction: Correction) -> Stages | None:
    analysis = check.analysis
    is_after = analysis.space.given.matrix == correction.after
    other = correction.rows[correction.before if is_after else correction.after].take(analysis.sample.index)
    if not np.isfinite(other).all():
        return None
    before, after = (other.astype(float), check.data) if is_after else (check.data, other.astype(float))

    def measured(name: str, column: pd.Series) -> _Column:
        asked = check.wholes(name, column) or check.questions(name, column)
        return _Column(asked, answers(before, asked), answers(after, asked))

    uncorrected = ConditionCheck(analysis, check.types, correction.rows[correction.before])
    conditions = {}
    for name, own in check.conditions.items():
        tested = uncorrected.of(name, check.columns[name]) if is_after else own
        conditions[name] = measured(name, check.columns[name]), tested.record
    merged = _merged(check, correction.batches, before, after)
    return Stages(correction, measured(correction.batch, correction.batches), merged, conditions)


def _merged(check: ColumnCheck, batch: pd.Series, before: np.ndarray, after: np.ndarray) -> pd.DataFrame:
    """The types that are apart before the correction, and continuous after it."""
    if (types := check.types) is None:
        return table_of([], MERGED)
    analysis, names = check.analysis, types.labels.categories
    codes, batches = types.labels.codes[analysis.subsample_index], batch.array.codes[analysis.subsample_index]
    groups = [np.flatnonzero(codes == each) for each in range(len(names))]
    if after is check.data and analysis.labels is not None and analysis.labels.equals(types.labels):
        pairs = analysis.label_pairs
    else:
        rows = [after[each] for each in groups]
        screen = Screen(rows, None)
        pairs = screen.separate(lambda a, b: separate(rows[a], rows[b], analysis.seed), _MOST_PAIRS)
    records = []
    for a, b in np.transpose(np.triu_indices(len(names), 1))[pairs["separation"].to_numpy() == "continuous"]:
        if (was := separate(before[groups[a]], before[groups[b]], analysis.seed)) and was.verdict == "apart":
            records.append((names[a], names[b], _are_confounded([batches[groups[a]], batches[groups[b]]])))
    return table_of(records, MERGED)


def _are_confounded(batches: Sequence[np.ndarray]) -> bool:
    """Whether two types share next to no batch."""
    count = max(each.max() for each in batches) + 2
    shares = [np.bincount(each + 1, minlength=count) / len(each) for each in batches]
    return bool(np.minimum(*shares).sum() < rules.EMPTY)
