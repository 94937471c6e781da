"""A finding: a sentence that a reader can act on, the rows that it is about, and the test that confirmed it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.separation import Divide
from hexlift.record.tables import ENDS, table_of

_MARKED = 5
_COLUMNS = {
    "kind": object,
    "rows": int,
    "sentence": object,
    **ENDS,
    "separation": object,
    "told_apart": float,
    "reading": object,
}


@dataclass(frozen=True, eq=False)
class PlacedRows:
    """Some of the data's rows, with what a side may ask of them."""

    index: np.ndarray  # Positions among the rows in use.
    island: np.ndarray
    labels: pd.Categorical | None
    misplaced: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Side:
    """The rows that meet every condition given."""

    name: str = ""
    rows: np.ndarray | None = None  # Positions among the rows in use.
    islands: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()
    misplaced: bool = False

    def among(self, placed: PlacedRows) -> np.ndarray:
        own = np.ones(len(placed.index), bool) if self.rows is None else np.isin(placed.index, self.rows)
        if self.islands:
            own &= np.isin(placed.island, self.islands)
        if self.labels and placed.labels is not None:
            own &= placed.labels.isin(self.labels)
        if self.misplaced and placed.misplaced is not None:
            own &= placed.misplaced
        return np.flatnonzero(own)


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    sentence: str
    rows: int  # Of its sides together.
    share: float  # Of the rows, about which it would mislead a reader.
    sides: tuple[Side, ...]  # Two, or one where nothing is set against it.
    divide: Divide | None = None  # Of the two.
    ends: np.ndarray = field(
        default_factory=lambda: np.empty((0, 2))
    )  # A point of each; none if it is all over.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))  # The lines that show it.
    clarity: float = 0.5  # Up to 1: how far it is beyond the least that counts. See `findings_in`.
    count: int = 1  # How many like faults it stands for.
    reading: str | None = None  # The one that it spoils. None for what is drawn rightly, and worth knowing.
    brief: str = ""  # A clause, for that reading's sentence.
    runs: tuple[int, int] | None = None  # In how many it appears, of the runs of one setting.

    def __post_init__(self) -> None:
        if self.sentence.startswith(("island ", "part of ", "the ")):  # A label keeps its own case.
            object.__setattr__(self, "sentence", self.sentence[0].upper() + self.sentence[1:])

    @property
    def example(self) -> np.ndarray:
        """Its two ends, or those of the worst of the faults that it stands for."""
        return self.ends if len(self.ends) or not len(self.strands) else self.strands[0]

    @property
    def in_full(self) -> str:
        return (
            f"{self.sentence} Seen in {self.runs[0]} of {self.runs[1]} runs." if self.runs else self.sentence
        )

    @property
    def severity(self) -> float:
        return rules.WEIGHTS[self.kind] * math.sqrt(self.share)


def marked(findings: list[Finding]) -> list[Finding]:
    """The worst few that can be shown, in the order of their readings. More marks would bury the map."""
    worst = [each for each in findings if len(each.example) and each.reading][:_MARKED]
    return [each for reading in rules.READINGS for each in worst if each.reading == reading]


def findings_table(findings: list[Finding], with_runs: bool) -> pd.DataFrame:
    records = [
        (
            *(each.kind, each.rows, each.in_full),
            *(each.ends.ravel() if len(each.ends) else [np.nan] * 4),
            *((each.divide.verdict, each.divide.told_apart) if each.divide else (None, np.nan)),
            each.reading,
        )
        for each in findings
    ]
    table = table_of(records, _COLUMNS)
    return (
        table.assign(runs=np.array([each.runs[0] for each in findings if each.runs], int))
        if with_runs
        else table
    )
