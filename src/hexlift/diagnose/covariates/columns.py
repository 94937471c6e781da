"""Predict each column twice, from the plot and from the data, with the same learners and the same rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.conditions.checking import ConditionCheck, Tested
from hexlift.diagnose.covariates.groups import Group, island_groups, type_groups
from hexlift.diagnose.covariates.learners import aucs_of
from hexlift.diagnose.covariates.replication import as_replicated
from hexlift.diagnose.covariates.verdicts import with_verdicts
from hexlift.diagnose.covariates.whole import pooled_auc, some_levels
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.labels import MOST_LABELS, Types
from hexlift.engine.threads import in_threads, serial_blas, shared_property
from hexlift.record.covariates import EVERY_LEVEL, UPPER_HALF
from hexlift.record.tables import COVARIATES, table_of

_ROWS, _ROWS_OF_A_GROUP = 12_000, (600, 3000)
_ROWS_OF_A_LEVEL = 50  # A rare level gets so many, if its group has them.
_WIDEST = 512
MEASURED = {name: kind for name, kind in COVARIATES.items() if name != "verdict"}
MEASURED |= {"sampled": int, "of_level": int}


@dataclass(frozen=True, eq=False)
class Question:
    """One column within one group. A level with a reason is not measured, and each other has a target."""

    column: str
    group: Group
    rows: int
    levels: list[tuple[str, str]]
    members: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    targets: np.ndarray = field(default_factory=lambda: np.empty((0, 0), bool))
    codes: np.ndarray | None = None  # Of the members, where all levels are tested as a whole.

    @property
    def sizes(self) -> np.ndarray:
        """The members on one side of each target. A whole is at least as sure as two halves are."""
        return self.targets.sum(axis=0) if self.codes is None else np.array([len(self.codes) // 2])

    def records(self, in_layout: np.ndarray, in_data: np.ndarray) -> Iterator[tuple[Any, ...]]:
        measured = zip(in_layout, in_data, self.sizes, strict=True)
        for level, reason in self.levels:
            *aucs, own = (np.nan, np.nan, 0) if reason else next(measured)
            group, sampled = self.group, len(self.members)
            yield self.column, group.name, level, self.rows, *aucs, reason, group.island, sampled, own


def upper_half(values: np.ndarray) -> np.ndarray:
    """Of each column. Ties with the median join the smaller side, so a gene that is mostly zero has two."""
    ordered = np.array(values.T, order="C")
    ordered.sort()  # Several times as fast as np.median.
    middle = ordered[:, (len(values) - 1) // 2 : len(values) // 2 + 1].mean(axis=1)
    above, below = values > middle, values < middle
    return np.where(above.sum(axis=0) >= below.sum(axis=0), above, ~below)


def shortfalls(targets: np.ndarray) -> np.ndarray:
    """Why each target cannot be measured, or nothing."""
    fewer = np.minimum(counts := np.ones(len(targets), np.float32) @ targets, len(targets) - counts)
    is_small = (fewer < rules.FEWEST_TESTED) | (len(targets) < rules.FEWEST_JOINED)
    return np.where(is_small, "too few", "")


def ask(analysis: Analysis, name: str, column: pd.Series, group: Group, size: int) -> Question:
    """Its rows depend on no other column, so a verdict is the same whatever else is tested."""
    labels = column.array if isinstance(column.dtype, pd.CategoricalDtype) else None
    values = column.to_numpy() if labels is None else labels.codes
    is_known = np.isfinite if labels is None else (lambda codes: codes >= 0)
    own = (own := values[group.index])[is_known(own)]
    if labels is not None and len(labels.categories) > min(MOST_LABELS, max(2, len(labels) // 2)):
        return Question(name, group, len(own), [("", "too many levels")])
    if not len(own) or own.min() == own.max():
        return Question(name, group, len(own), [("", "one value" if len(own) else "missing values")])
    members = group.members[is_known(values[analysis.subsample_index[group.members]])]
    sampled, is_taken = values[analysis.subsample_index[members]], np.arange(len(members)) < size
    if labels is None:
        names = [UPPER_HALF]
        targets = upper_half(sampled[is_taken, None]) if len(members) else sampled[:, None] > 0
    else:
        present = np.flatnonzero(np.bincount(own))
        floor = min(_ROWS_OF_A_LEVEL, _ROWS_OF_A_GROUP[1] // len(present))
        if np.bincount(sampled[:size], minlength=present[-1] + 1)[present].min() < floor:
            order = np.argsort(sampled, kind="stable")
            place = np.arange(len(order)) - sampled[order].searchsorted(sampled[order])
            is_taken[order[place < floor]] = True
        present = present[1:] if len(labels.categories) == 2 else present
        names, targets = labels.categories.to_numpy()[present].tolist(), sampled[is_taken, None] == present
    reasons = shortfalls(targets)
    if len(own) < min(rules.FEWEST_JOINED, len(group.index)):
        reasons = np.full(len(names), "missing values")
    levels = list(zip(names, reasons.tolist(), strict=True))
    return Question(name, group, len(own), levels, members[is_taken], targets[:, reasons == ""])


def ask_whole(analysis: Analysis, name: str, column: pd.Series, group: Group) -> Question:
    codes = column.array.codes
    rows = int((codes[group.index] >= 0).sum())
    members = group.members[codes[analysis.subsample_index[group.members]] >= 0]
    members = members[some_levels(codes[analysis.subsample_index[members]])]
    own = codes[analysis.subsample_index[members]]
    if len(own) < rules.FEWEST_JOINED:
        return Question(name, group, rows, [(EVERY_LEVEL, "too few")])
    if len(own) - np.bincount(own).max() < rules.FEWEST_TESTED:
        return Question(name, group, rows, [(EVERY_LEVEL, "one value")])
    return Question(name, group, rows, [(EVERY_LEVEL, "")], members, codes=own)


@serial_blas()
def answers(rows: np.ndarray, questions: list[Question]) -> list[np.ndarray]:
    """The AUCs of each question, from `rows` of the subsample. Questions about the same rows share their neighbours."""
    alike: dict[bytes, list[int]] = {}
    for at, each in enumerate(questions):
        if each.targets.size:
            alike.setdefault(each.members.tobytes(), []).append(at)

    def answer(some: list[int]) -> list[np.ndarray]:
        targets = [questions[at].targets for at in some]
        aucs = aucs_of(rows[questions[some[0]].members], np.hstack(targets))
        return np.split(aucs, np.cumsum([each.shape[1] for each in targets])[:-1])

    found = [np.empty(0)] * len(questions)
    for some, aucs in zip(alike.values(), in_threads(answer, alike.values()), strict=True):
        for at, own in zip(some, aucs, strict=True):
            found[at] = own
    wholes = {at: (each.members, each.codes) for at, each in enumerate(questions) if each.codes is not None}
    pooled = in_threads(lambda each: pooled_auc(rows[each[0]], each[1]), wholes.values())
    for at, auc in zip(wholes, pooled, strict=True):
        found[at] = np.array([auc])
    return found


@dataclass(eq=False)
class ColumnCheck:
    """The data's side is measured once, for all layouts."""

    analysis: Analysis
    types: Types | None
    columns: Mapping[str, pd.Series]
    across_samples: ConditionCheck | None = None  # By default, within the same types.

    @shared_property
    def conditions(self) -> dict[str, Tested]:
        """Those of the columns that are."""
        design = self.analysis.space.dataset.design
        check = self.across_samples or ConditionCheck(self.analysis, self.types)
        by = self.types and self.types.column
        return {
            name: check.of(name, column)
            for name, column in self.columns.items()
            if name != by and design.is_condition(name, column)
        }

    @shared_property
    def groups(self) -> list[Group]:
        return type_groups(self.analysis, self.types)

    @shared_property
    def data(self) -> np.ndarray:
        """All of the matrix, as a plot hides what its method was never shown."""
        subsample, whole = self.analysis.subsample, self.analysis.whole
        if whole is not None and whole.p <= _WIDEST:
            rows = whole.take(self.analysis.subsample_index).astype(np.float64)
            if np.isfinite(rows).all():
                return rows - rows.mean(axis=0)
        return subsample if subsample.shape[1] <= _WIDEST else subsample @ self.analysis.components[0]

    def questions(self, name: str, column: pd.Series) -> list[Question]:
        """Types have one value within each type."""
        groups = self.groups[:1] if self.types and name == self.types.column else self.groups
        size = int(np.clip(_ROWS // len(self.groups), *_ROWS_OF_A_GROUP))
        return [
            ask(self.analysis, name, column, each, size if at else _ROWS_OF_A_GROUP[1])
            for at, each in enumerate(groups)
        ]

    def wholes(self, name: str, column: pd.Series) -> list[Question]:
        """One for each group, if the column has many levels that repeat."""
        levels = len(getattr(column.array, "categories", ()))
        if not rules.MANY_LEVELS < levels <= len(column) // 2 or (self.types and name == self.types.column):
            return []
        return [ask_whole(self.analysis, name, column, each) for each in self.groups]

    @shared_property
    def shared(self) -> tuple[list[Question], list[np.ndarray]]:
        questions = []
        for name, column in self.columns.items():
            wholes = self.wholes(name, column)
            questions += wholes
            if not wholes or len(column.cat.categories) <= MOST_LABELS:
                questions += self.questions(name, column)
        return questions, answers(self.data, questions)

    def table(self, embedding: Embedding, islands: Islands | None) -> pd.DataFrame:
        (questions, in_data), own = self.shared, []
        if islands and self.types and (name := self.types.column) in self.columns:
            groups = island_groups(islands)
            size = int(np.clip(_ROWS // (1 + len(groups)), *_ROWS_OF_A_GROUP))
            column = self.columns[name]
            own = [_of_its_types(self.analysis, name, column, each, size, islands) for each in groups]
            own = [each for each in own if each.targets.size]
        asked, in_data = [*questions, *own], [*in_data, *answers(self.data, own)]
        measured = zip(asked, answers(embedding.subsample, asked), in_data, strict=True)
        records = [record for each, *aucs in measured for record in each.records(*aucs)]
        order = {name: at for at, name in enumerate(self.columns)}
        table = table_of(sorted(records, key=lambda each: order[each[0]]), MEASURED)
        conditions = {name: each.record for name, each in self.conditions.items()}
        return as_replicated(with_verdicts(table)[list(COVARIATES)], conditions)


def _of_its_types(
    analysis: Analysis, name: str, column: pd.Series, group: Group, size: int, islands: Islands
) -> Question:
    """A few strays are not a type of the island, and every type would be a row for every island."""
    codes = column.array.codes[group.index]
    is_kept = (np.bincount(codes + 1) >= rules.FEWEST_IN_GROUP)[codes + 1]
    kept = Group(group.name, group.members[is_kept], group.index[is_kept], group.island)
    found = ask(analysis, name, column, kept, size)
    rows = round(found.rows / max(1, len(codes)) * islands.sizes[group.island])
    return Question(name, kept, rows, found.levels, found.members, found.targets)
