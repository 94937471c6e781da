"""What the inputs layer hands up: checked rows, with everything aligned to them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from hexlift.engine.rows import Rows


@dataclass(frozen=True, eq=False)
class Dataset:
    data: Rows  # Finite, and only the rows in use.
    variables: list[str]
    named: bool  # False where the variable names are ours ("x1", "x2", ...).
    layouts: dict[str, Rows]  # Finite, each with some spread, row for row with `data`.
    input_rows: int  # How many rows the data had before any were left out.
    positions: np.ndarray | None = None  # Where the rows in use stand in the data; None if all are.
    ids: pd.Index | None = None  # Text, unique. None where the data has no real ids.
    colors: pd.DataFrame = field(default_factory=pd.DataFrame)  # Categorical or float columns.
    color: str | None = None  # The column of `colors` to start with.
    notes: list[str] = field(default_factory=list)  # What was chosen, used and left out, in sentences.
    files: tuple[Path, ...] = ()  # What was read, so that no output overwrites it.

    @property
    def labels(self) -> pd.Categorical | None:
        """The chosen colour, where it names groups."""
        if self.color is None or not isinstance(self.colors[self.color].dtype, pd.CategoricalDtype):
            return None
        return self.colors[self.color].array

    def row_names(self, index: np.ndarray | None = None) -> pd.Index:
        """Ids, or else positions in the data as given (from 0), of all rows in use or of some."""
        if self.ids is not None:
            names = self.ids
        elif self.positions is not None:
            names = pd.Index(self.positions, name="row")
        else:
            names = pd.RangeIndex(self.data.n, name="row")
        return names if index is None else names[index]
