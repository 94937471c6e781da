"""A result's tables as R's users want them: islands by their letters, and positions from 1."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from hexlift.api.results.comparison import Comparison
from hexlift.api.results.writeback import per_cell
from hexlift.common.reference.columns import each_column
from hexlift.common.reference.schema import JSON_KEYS
from hexlift.inputs.pairing.rows import RowsInUse
from hexlift.inputs.reading.names import ROW_MEASURES
from hexlift.inputs.reading.spelling import storable
from hexlift.wording.names import letter

_ISLANDS = ("island", "island_a", "island_b")
_COUNTED = {"rows": "tear", "islands": "group", "chains": "chain"}  # A column that counts from 0.


def tables_of(result: Comparison) -> dict[str, dict[str, Any]]:
    """Each has the rows of every layout, best first. One that was not tested has its columns and no rows."""
    readings = {name: each.reset_index() for name, each in result.readings.items()}
    tables = {
        "table": result.table.rename_axis("layout").reset_index(),
        "readings": _stacked("readings", readings),
        **{key: _stacked(key, getattr(result, key)) for key in JSON_KEYS},
        "chains": _numbered_for_r("chains", result.chains),
    }
    return {key: encoded(each) for key, each in tables.items()}


def cells_of(result: Comparison) -> dict[str, Any]:
    """The results for each row of the input, which are NA for one that was left out."""
    rows = {name: _numbered_for_r("rows", result.rows(name)) for name in result.table.index}
    table = per_cell(rows, "hexlift")
    in_use = result._parts.dataset.rows
    table = table.set_axis(in_use.positions_of(np.arange(in_use.n)))
    owners = [name for name, each in rows.items() for measure in ROW_MEASURES if measure in each]
    return {"cells": encoded(table, in_use.total), "layout_of_column": owners}


def row_names(rows: RowsInUse) -> list[str] | None:
    """Of all the rows of the input, if it has names that tell them apart."""
    ids = rows.keys.table.real_ids
    if ids is None or ids.text.hasnans or not ids.text.is_unique:
        return None
    return ids.text.tolist()


def _stacked(key: str, by_layout: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = []
    for name, table in by_layout.items():
        table = _numbered_for_r(key, table)
        if key == "tears":  # What each cell's tear refers to.
            table.insert(0, "tear", np.arange(1, len(table) + 1))
        table.insert(0, "layout", name)
        tables.append(table)
    if not tables:
        kinds = {"layout": str} | {name: kind for name, (kind, _) in each_column(key).items()}
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})
    stacked = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
    return stacked.astype({name: object for name in _ISLANDS if name in stacked})


def _numbered_for_r(key: str, table: pd.DataFrame) -> pd.DataFrame:
    """-1, which stands for none, becomes NA."""
    table = table.copy()
    for name in set(_ISLANDS) & set(table):
        numbers = table[name].to_numpy(np.int64)
        letters = [letter(at) for at in range(numbers.max(initial=-1) + 1)]
        table[name] = pd.Categorical.from_codes(numbers, pd.Index(letters, dtype=object))
    if (name := _COUNTED.get(key, "")) in table:
        table[name] = (table[name] + 1).astype("Int64").mask(table[name] < 0)
    return table


def encoded(table: pd.DataFrame, total: int | None = None) -> dict[str, Any]:
    """Each column as its type in R, and floats. Text is sent as positions among its `levels`, from 1.

    reticulate's own conversion varies with the version of pandas, and makes lists of columns with missing values.
    With a `total`, the index holds each row's position among so many.
    """
    columns = {}
    for name, column in table.items():
        kind, values, levels = _encoded_column(column)
        if total is not None:
            values = pd.Series(values, table.index).reindex(range(total)).to_numpy()
        columns[str(name)] = {"kind": kind, "values": np.array(values, np.float64), "levels": levels}
    return columns


def _encoded_column(column: pd.Series) -> tuple[str, np.ndarray, list[str]]:
    inferred = pd.api.types.infer_dtype(column)
    if column.dtype.kind in "biuf" or inferred == "boolean":
        kind = "logical" if inferred == "boolean" else "double" if column.dtype.kind == "f" else "integer"
        return kind, column.to_numpy(np.float64, na_value=np.nan), []
    labels = pd.Categorical(column)
    levels = list(map(storable, labels.categories))
    kind = "factor" if inferred == "categorical" else "character"
    return kind, np.where(labels.codes < 0, np.nan, labels.codes + 1.0), levels
