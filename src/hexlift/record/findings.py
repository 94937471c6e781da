"""What was found in one layout. Rows are positions in the user's data, and places are in the layout's units."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

NOT_TESTED = "not tested"


@dataclass(frozen=True, eq=False)
class Divide:
    """The test of two groups."""

    verdict: str  # "apart", "bridged", "continuous", or NOT_TESTED for a small group that is not apart.
    dip: float  # The fewest rows between the groups, over the rows at the lower of the two medians.
    contact: float  # Links across the narrowest place between the groups, over those across either's middle.
    scores: tuple[np.ndarray, np.ndarray]  # Along the discriminant, with the medians at 0 and 1.
    told_apart: float  # The AUC of those.
    is_separable: bool
    is_whole_edge: bool  # Whether cutting the links between them would tear them.


@dataclass(frozen=True)
class Explanation:
    """A column that alone tells two sides apart: each one's median, or its share of its commonest level."""

    column: str
    values: tuple[float, ...]
    levels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Side:
    """The rows that meet every condition given."""

    rows: np.ndarray | None = None
    islands: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()
    misplaced: bool = False

    @property
    def groups(self) -> tuple[int | str, ...]:
        return *self.islands, *self.labels

    def among(self, table: pd.DataFrame) -> np.ndarray:
        """A mask of per-row results, which are indexed by position."""
        own = np.ones(len(table), bool) if self.rows is None else table.index.isin(self.rows)
        for column, wanted in (("island", self.islands), ("label", self.labels)):
            if wanted:
                own = own & table[column].isin(wanted).to_numpy()
        return own & table["misplaced"].to_numpy() if self.misplaced else own


@dataclass(frozen=True)
class Name:
    """What an island, or the side of a fault, can be called by."""

    island: int  # That most of it lies on, or -1.
    label: str = ""
    extent: str = ""  # It is the "whole" label, "part" of it, or "mostly" that label.
    words: tuple[str, ...] = ()  # Where there is no label, the words that set its documents apart.


@dataclass(frozen=True)
class Names:
    """Under one column of labels. The pairs follow the rows of their tables."""

    column: str | None
    islands: tuple[Name, ...]
    tears: tuple[tuple[Name, ...], ...]
    overlaps: tuple[tuple[Name, ...], ...]


@dataclass(frozen=True, eq=False)
class Finding:
    """One fault, or several of a kind with the worst as their example."""

    example: str  # The kind of that one,
    at: int  # and its row in the table of that kind.
    rows: int
    sides: tuple[Side, ...]  # Two, or one where nothing is set against it.
    reading: str | None  # The one that it spoils. None for what is only worth knowing.
    counts: dict[str, int]  # Every counted fault that it stands for, by kind.
    divide: Divide | None = None
    why: Explanation | None = None
    ends: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # A point of each side.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))  # The lines that show it.
    faults: int = 1  # A tear and the false gap that it opens are one.
    is_scattered: bool = False  # It has no one place, as it is several faults or a faint one.
    is_minor: bool = False
    is_large: bool = False  # Enough to leave its reading in doubt.
    mark: int = 0  # Its number on the plot, or 0.
    runs: int | None = None  # In which it appears, of those of one setting.

    @property
    def kind(self) -> str:
        """A tear, a false gap and an overlap always have a place. A false gap is a tear, seen from the islands."""
        if not self.is_scattered or self.example not in ("tear", "false gap", "overlap"):
            return self.example
        return "scattered overlap" if self.example == "overlap" else "scattered tear"


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the plot shows for a reading."""

    rows: Side | None = None  # Where the claim fails.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))
    places: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    radii: np.ndarray = field(default_factory=lambda: np.empty(0))  # Of a ring round each place, or
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # an island's number or a share at each.


@dataclass(frozen=True, eq=False)
class Reading:
    """One thing that people read from a plot, and whether it may be read from this one."""

    name: str
    verdict: str = NOT_TESTED
    # Why it was not tested, or is doubtful though its share is not.
    reason: str = ""
    holds: float = np.nan
    limits: tuple[float, float] = (np.nan, np.nan)  # Safe from the first, and unsafe below the second.
    interval: tuple[float, float] = (
        np.nan,
        np.nan,
    )  # Of `holds`: with any one group left out, or as close calls on gaps fall.
    groups: str = "island"  # What was compared: "island", "label" or "region".
    left_out: int = 0  # Those that are too small.
    is_even: bool = False  # They differ clearly neither in the plot nor in the data.
    # The groups where it fails, worst first. For a comparison: that one, with its ratio in the plot and in the data.
    exceptions: tuple[tuple[int | str, ...], ...] = ()
    ratios: tuple[float, ...] = ()
    close: tuple[int, ...] = ()  # Two islands that are only just distinct.
    evidence: Evidence = field(default_factory=Evidence)
