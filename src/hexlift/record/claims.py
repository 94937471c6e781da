"""Claims, and the findings and readings that are made of them. Rows are positions in the user's data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from hexlift.record.findings import NOT_TESTED, Divide, Explanation

SUPPORTED, CONTRADICTED, UNDECIDED = "supported", "contradicted", "undecided"


class Kind(NamedTuple):
    """A kind of claim that the plot makes, and that the data can contradict."""

    reading: str | None  # The one that it spoils. None for what is only worth knowing.
    weight: (
        float  # A finding matters by this, times the root of the share of the rows that it misleads about.
    )
    nouns: tuple[str, ...]  # With the plural, where that is not just an s.
    meaning: str = ""  # For the methods, which describe the gaps apart.
    family: str = ""  # Where it has to have a place: the kinds that are one fault, seen in two ways.
    is_mended_by_redraw: bool = False


FAULTS = {
    "overlap": Kind("mixing", 6.0, ("overlap",), "distinct groups plotted together", "overlap", True),
    "tear": Kind("islands", 3.0, ("tear",), "similar {unit} plotted apart", "tear", True),
    "misplaced": Kind("mixing", 3.0, ("misplaced point",), is_mended_by_redraw=True),
    "false gap": Kind("islands", 1.0, ("false gap",), family="tear", is_mended_by_redraw=True),
    "crumpled": Kind("position", 0.6, ("poorly resolved group",), "one within which position means little"),
    "exaggerated gap": Kind("distances", 0.6, ("exaggerated gap",), is_mended_by_redraw=True),
    "reversal": Kind(
        "distances", 0.5, ("reversed distance",), "a label plotted nearer to the less similar of two others"
    ),
    "flattened": Kind(
        "position", 0.4, ("flattened group",), "one that varies in more directions than are shown"
    ),
    "split label": Kind(
        None, 0.4, ("split within a label", "splits within labels"), "parts of one label on different islands"
    ),
    "understated gap": Kind("distances", 0.3, ("understated gap",)),
}
# The kinds that a user can check, with the fewest and the most labels that each takes.
CHECKS = {"distinct": (2, 2), "nearer": (3, 3), "wider": (2, 2), "path": (2, None), "order": (3, None)}


@dataclass(frozen=True, eq=False)
class Side:
    """The rows that meet every condition given."""

    rows: np.ndarray | None = None
    islands: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()
    misplaced: bool = False
    count: int = 0

    @classmethod
    def of_rows(cls, rows: np.ndarray) -> Side:
        return cls(rows, count=len(rows))

    @classmethod
    def of_groups(cls, groups: tuple, count: int) -> Side:
        """Labels, or the numbers of islands."""
        if isinstance(groups[0], str):
            return cls(labels=groups, count=int(count))
        return cls(islands=tuple(map(int, groups)), count=int(count))

    @property
    def groups(self) -> tuple[int | str, ...]:
        return *self.islands, *self.labels

    def among(self, table: pd.DataFrame) -> np.ndarray:
        """A mask of each row's results, which are indexed by position."""
        own = np.ones(len(table), bool) if self.rows is None else table.index.isin(self.rows)
        for column, wanted in (
            ("island", self.islands),
            ("type" if "type" in table else "label", self.labels),
        ):
            if wanted:
                own = own & table[column].isin(wanted).to_numpy()
        return own & table["misplaced"].to_numpy() if self.misplaced else own


@dataclass(frozen=True, eq=False)
class Claim:
    """One statement about some sets of rows. Its sentence, its marks and its selection all come from here."""

    kind: str
    sides: tuple[Side, ...]
    verdict: str = CONTRADICTED  # A fault that another sample of the rows might lack is undecided.
    in_plot: float = np.nan
    in_data: float = np.nan
    interval: tuple[float, float] = (np.nan, np.nan)  # Of the value in the data.
    is_shown: bool = True
    detail: str = ""  # How: the relation of two groups, the form of an overlap, or the column of some stages.
    parts: tuple[Claim, ...] = ()  # The steps of a path, and the comparisons of an order.
    samples: int = 0  # That were resampled.
    reading: str | None = None  # The one that it spoils.
    share: float = 0.0  # Of the rows, about which it would mislead a reader.
    at: int = 0  # Its row in the table of its kind, and in the `Names`.
    divide: Divide | None = None
    why: Explanation | None = None
    ends: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # A point of each side.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))  # The lines that show it.

    @property
    def family(self) -> str:
        return FAULTS[self.kind].family or self.kind


@dataclass(frozen=True, eq=False)
class Finding(Claim):
    """A claim of the plot that fails. It may stand for several of its kind, as the worst of them."""

    rows: int = 0
    counts: dict[str, int] = field(default_factory=dict)  # Every counted fault that it stands for, by kind.
    faults: int = 1  # A tear and the false gap that it opens are one.
    is_scattered: bool = False  # It has no one place, as it is several faults or a faint one.
    is_minor: bool = False
    mark: int = 0  # Its number on the plot, or 0.
    runs: int | None = None  # In which it appears, of those of one setting.

    @property
    def listed_as(self) -> str:
        return f"scattered {self.family}" if self.is_scattered and FAULTS[self.kind].family else self.kind


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the plot shows for a reading."""

    rows: Side | None = None  # Where it fails, if it has no example.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))
    places: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    radii: np.ndarray = field(default_factory=lambda: np.empty(0))  # Of a ring round each place, or
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # an island's number or a share at each.


@dataclass(frozen=True, eq=False)
class Reading:
    """One thing that people read from a plot, and the share of such claims of this plot that hold."""

    name: str
    verdict: str = NOT_TESTED
    # Why it was not tested. Or what its share is of, if not its usual claims: its largest "fault", or the "types".
    reason: str = ""
    holds: float = np.nan
    limits: tuple[float, float] = (np.nan, np.nan)  # Safe from the first, and unsafe below the second.
    interval: tuple[float, float] = (np.nan, np.nan)  # Of `holds`.
    groups: str = "island"  # What was compared: "island", "label" or "region".
    left_out: int = 0  # Those that are too small.
    example: Claim | None = None  # The worst that fails.
    evidence: Evidence = field(default_factory=Evidence)
