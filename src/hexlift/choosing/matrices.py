"""The input's matrices. Each is read when it is first wanted, and only once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hexlift.choosing.source import Columns, as_columns
from hexlift.common.errors import InputError
from hexlift.common.limits import LARGEST_VALUE
from hexlift.common.matching import named
from hexlift.common.words import counted, listed
from hexlift.engine.matrix import Block, Rows, dense
from hexlift.engine.streams import Stream, sample_index
from hexlift.inputs.columns.table import Table
from hexlift.inputs.describing.variables import possible_variables
from hexlift.inputs.opening.entries import width_of
from hexlift.inputs.opening.matrices import (
    MAIN,
    components,
    has_genes,
    matrix_keys,
    matrix_named,
    matrix_table,
    pca_key,
    place_of,
    usual_matrix,
)
from hexlift.inputs.pairing.opened import Input
from hexlift.inputs.reading.names import COMPONENT_NAME

TABLE, COMPENSATED = "", "compensated"
FEW_GENES = 100  # A panel of markers.
_MOST_MATRICES = 8
_SAMPLE_ROWS, _SAMPLE_VALUES = 1000, 1 << 20


def is_usable(rows: np.ndarray) -> np.ndarray:
    """For each, whether no value is missing or too large to square."""
    return (np.abs(rows, dtype=np.float64) <= LARGEST_VALUE).all(axis=1)


def _usable(rows: np.ndarray) -> np.ndarray:
    return rows[is_usable(rows)]


@dataclass(frozen=True, eq=False)
class Matrix:
    key: str
    place: str  # As its owner would say.
    table: Table
    names: list[str]  # Its possible variables,
    left_out: dict[str, str]  # and why each other column is not one.
    _rows: dict[Columns, Rows] = field(default_factory=dict)

    @cached_property
    def values(self) -> Rows:
        return self.table.numbers(self.names)

    @property
    def every_column(self) -> Columns:
        return range(len(self.names))

    def names_of(self, columns: Columns) -> list[str]:
        return self.names if columns == self.every_column else [self.names[at] for at in columns]

    def columns_named(self, names: Iterable[str]) -> Columns:
        found = pd.Index(self.names).get_indexer(list(names))
        return as_columns(found[found >= 0]) if (found >= 0).any() else self.every_column

    def picked(self, columns: Columns) -> tuple[bool, ...]:
        """For each possible variable, whether it is among those. Empty if all are."""
        return () if columns == self.every_column else tuple(np.isin(self.every_column, columns).tolist())

    def rows(self, columns: Columns) -> Rows:
        if columns not in self._rows:
            is_every = columns == self.every_column
            self._rows[columns] = self.values if is_every else self.table.numbers(self.names_of(columns))
        return self._rows[columns]

    def gather(self, positions: np.ndarray) -> Block:
        """Rows at random. They serve as the sample too, which saves a store another read."""
        block = self.values.gather(positions)
        if not self.values.in_memory and "sample" not in vars(self):
            vars(self)["sample"] = _usable(dense(block[: self._sample_size]))
        return block

    @property
    def _sample_size(self) -> int:
        return min(self.values.n, _SAMPLE_ROWS, max(50, _SAMPLE_VALUES // self.values.p))

    @cached_property
    def sample(self) -> np.ndarray:
        """A few complete rows. From a store they are the first, which cost least to read."""
        values, size = self.values, self._sample_size
        if values.in_memory:
            return _usable(values.take(sample_index(values.n, size, 0, Stream.CHECKED_ROWS)))
        return _usable(dense(values.block(0, size)))

    def is_ordered(self, columns: Columns) -> bool:
        """Whether those are components, of which a layout may have used the first few."""
        if all(COMPONENT_NAME.fullmatch(self.names[at]) for at in columns[:300]):
            return True
        if len(self.sample) < 2:
            return False
        spread = self.sample[:, list(columns)].std(axis=0, dtype=np.float64)
        return bool(
            spread[0] > 1.5 * spread[-1] and (spread[1:] < 1.25 * np.minimum.accumulate(spread)[:-1]).all()
        )

    def described(self, columns: Columns) -> str:
        """Such as "30 columns of obsm['X_pca']", and never the same for two sets of columns."""
        names, count = self.names_of(columns), counted(len(columns), "column")
        is_whole = len(columns) == len(self.table.names)
        is_leading = columns == range(len(columns)) and not self.left_out
        if self.key not in (TABLE, COMPENSATED) and is_leading:
            return f"{count} of {self.place}"
        if not self.table.named and is_whole:
            return f"all {count} of {self.place}"
        span = listed(names) if len(names) <= 4 else f"{names[0]}, {names[1]}, …, {names[-1]}"
        return f"{count} of {self.place} ({span})"


@dataclass(eq=False)
class Matrices:
    given: Input
    taken: Mapping[str, str]  # Columns that have another role.
    _read: dict[str, Matrix] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Matrix:
        if key not in self._read:
            table, held = self.table(key), self.given.annotated
            place = place_of(held, key) if held else table.name + " after compensation" * (key == COMPENSATED)
            self._read[key] = Matrix(key, place, table, *possible_variables(table, self.given, self.taken))
        return self._read[key]

    def table(self, key: str) -> Table:
        table, held = self.given.table, self.given.annotated
        if held is not None:
            return matrix_table(held, key, table)
        return table.compensated() if key == COMPENSATED else table

    def named(self, wanted: str) -> str:
        held, name = self.given.annotated, self.given.table.name
        if held is not None:
            key = matrix_named(held, wanted)
            if key is None:
                raise self.lacking(wanted)
            return key
        channels = {"stored": TABLE, COMPENSATED: COMPENSATED} if self.given.table.spillover else {}
        found = named(wanted, list(channels))
        if found is None and channels:
            raise InputError(f"For {name}, use_rep can be 'stored' or 'compensated', and not {wanted!r}.")
        if found is None:
            raise InputError(
                f"use_rep is for AnnData and whole R objects, and {name} is neither. Use columns= (--columns)."
            )
        return channels[found]

    @cached_property
    def usual_if_any(self) -> str | None:
        held = self.given.annotated
        return TABLE if held is None else usual_matrix(held)

    @property
    def usual(self) -> str:
        if self.usual_if_any is None:
            raise self.lacking(None)
        return self.usual_if_any

    def lacking(self, wanted: str | None) -> InputError:
        held = self.given.annotated
        assert held is not None
        lost = [
            f"{each.layout} was made from {each.use_rep}"
            for each in held.records
            if each.layout and each.use_rep
        ]
        return InputError(
            f"{self.given.table.name} has no {wanted or 'PCA or other matrix'} to use as the data"
            f"{f': {listed(lost)}' if lost and wanted is None else ''}. "
            f"use_rep= (--use-rep) can name {listed(matrix_keys(held), 12) or 'nothing: it holds no matrix'}."
        )

    @cached_property
    def candidates(self) -> list[str]:
        """Those that a layout may have been made from. Genes are costly to read, and a PCA stands for them."""
        held = self.given.annotated
        if held is None:
            return [TABLE, COMPENSATED] if self.given.table.spillover else [TABLE]
        panels = [key for key, each in held.layers.items() if 2 < width_of(each) <= FEW_GENES]
        is_wanted = has_genes(held) and (
            len(held.var_names) <= FEW_GENES or pca_key(held) not in components(held)
        )
        pca = pca_key(held)
        short = (
            [pca] if pca and width_of(held.obsm[pca]) == 3 else []
        )  # It may be whole, or cut for plotting.
        return [*components(held)[:_MOST_MATRICES], *short, *[MAIN] * is_wanted, *panels[:_MOST_MATRICES]]
