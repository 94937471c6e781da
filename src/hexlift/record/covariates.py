"""What a plot shows of a column or a gene, beside what the data holds."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import pandas as pd

from hexlift.record.tables import REMOVED, table_of

ALL, UPPER_HALF = "all", "upper half"
EVERY_LEVEL = "every level"  # Of a column that has many, tested as a whole.


def group_name(label: str, column: str) -> str:
    """A label that is itself called "all" stays apart from all the rows."""
    return f"{column} {label}" if label == ALL else label


@dataclass(frozen=True, eq=False)
class Mixing:
    """The types, by how a batch mixes in the data."""

    unmixed: dict[str, float]  # With their AUCs, worst first.
    mixed: dict[str, float]
    of_one_batch: tuple[str, ...]
    untested: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Covariates:
    table: pd.DataFrame
    by: str | None  # The column of types.
    pairs: dict[str, tuple[str, ...]]  # The levels of each column that has two.
    genes: tuple[str, ...] = ()  # The columns that are.
    # For each condition, the column of its samples and their number, which is 0 if none are known.
    samples: dict[str, tuple[str, int]] = field(default_factory=dict)
    mixing: dict[str, Mixing] = field(default_factory=dict)  # For each batch.

    def only(self, columns: Collection[str]) -> Covariates:
        """Those columns, and the genes."""
        table = self.table[self.table["column"].isin([*columns, *self.genes])]
        pairs = {name: levels for name, levels in self.pairs.items() if name in columns}
        samples = {name: each for name, each in self.samples.items() if name in columns}
        mixing = {name: each for name, each in self.mixing.items() if name in columns}
        return replace(self, table=table, pairs=pairs, samples=samples, mixing=mixing)


@dataclass(frozen=True, eq=False)
class Integration:
    """The batch's AUC in two matrices of one object, and in a plot."""

    batch: str
    before: str
    after: str
    table: pd.DataFrame
    merged: pd.DataFrame
    removed: pd.DataFrame = field(
        default_factory=lambda: table_of([], REMOVED)
    )  # The same for each condition.
