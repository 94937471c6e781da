"""Whether a condition's differences hold across samples. A sample is a row here, and has no name."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ABUNDANCE, STATE, REGION = "abundance", "state", "region"
REPLICATED, NOT_REPLICATED = "replicated", "not replicated"
LOW, HIGH, REST = "low", "high", "the rest"  # The ends of a number, and what a level is set against.


@dataclass(frozen=True, eq=False)
class Replicates:
    """The units of evidence: each donor or sample, under each level of the condition."""

    column: str
    count: int  # Of that column's levels.
    finer: int  # The samples that were pooled into those, if there are more of them.
    level: np.ndarray  # Each one's place among the condition's levels. Those of a number are its two halves.
    amount: np.ndarray | None  # The number itself.
    pair: np.ndarray | None  # Which of them are from one donor, in a paired design.
    blocks: dict[str, int]  # The levels of each column that was allowed for.
    paired_by: str | None
    left_out: int  # Those with too few rows.


@dataclass(frozen=True)
class Patch:
    """A part of the data that is mostly of one level, though few samples make it so."""

    level: str
    share: float  # Of its rows.
    samples: int  # That give most of those.
    group: str  # Its main type, if any.


@dataclass(frozen=True, eq=False)
class Panel:
    """One level's part of a plot. Each level has as many points."""

    points: np.ndarray
    types: np.ndarray  # Their places among `Condition.types`, or -1.
    regions: tuple[np.ndarray, ...]  # Outlines of where this level is enriched across samples,
    patch: tuple[np.ndarray, ...]  # and of its patch.


@dataclass(frozen=True, eq=False)
class Condition:
    column: str
    levels: tuple[str, ...]  # Any control first.
    table: pd.DataFrame
    by: str | None  # The column of types,
    types: tuple[str, ...] = ()  # and its labels.
    is_amount: bool = False  # A number, whose levels are its two halves.
    replicates: Replicates | None = None  # None if no samples are known.
    shares: pd.DataFrame = field(default_factory=pd.DataFrame)  # Of each type in each replicate.
    reason: str = ""  # Why nothing was tested,
    confounder: str = ""  # and any block that is the cause.
    tests: tuple[str, ...] = ()  # Of "permutation" and "rotation", those that were used.
    draws: int = 0
    alpha: float = 0.0
    neighborhoods: int = 0
    enriched: dict[str, float] = field(default_factory=dict)  # The share of all rows in each level's regions.
    patches: tuple[Patch, ...] = ()  # At most one for each level.
    panels: tuple[Panel, ...] = ()  # One for each level, where the layout is flat.

    @property
    def is_replicated(self) -> bool:
        return bool((self.table["verdict"] == REPLICATED).any())
