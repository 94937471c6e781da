"""Results into an AnnData object, in types that .h5ad and Zarr can store."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.words import distinct, listed
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.inputs.reading.names import ROW_MEASURES
from hexlift.inputs.reading.spelling import as_text


def safe_names(layouts: Iterable[str]) -> dict[str, str]:
    """A slash would make a group inside a file, and R would rename a column with a colon."""
    names = list(layouts)
    unique = distinct([re.sub(r"[^\w.]+", "_", name) for name in names])
    return dict(zip(names, unique, strict=True))


def per_cell(rows: dict[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Every layout's measures side by side, as columns for the user's own object."""
    safe = safe_names(rows)
    columns = {
        f"{key}_{safe[name]}_{measure}": table[measure].array
        for name, table in rows.items()
        for measure in ROW_MEASURES
        if measure in table
    }
    return pd.DataFrame(columns, next(iter(rows.values())).index)


def write_back(
    adata: Any,
    key: str,
    dataset: Dataset,
    rows: dict[str, pd.DataFrame],
    overall: dict[str, Any],
    faults: dict[str, dict[str, pd.DataFrame]],
    made: dict[str, bool],
) -> None:
    """`made` says of each new layout whether its method is hexlift's own."""
    places = _places(adata, dataset)
    safe = safe_names(rows)
    for column, values in per_cell(rows, key).items():
        values = values.astype(float) if values.dtype == bool else values
        values = values.reset_index(drop=True).reindex(places)
        adata.obs[column] = values.array if values.dtype.kind == "O" else values.to_numpy()
    for name, is_ours in made.items():
        points = rows[name].iloc[:, : overall["table"].loc[name, "dimensions"]]
        adata.obsm[f"X_{key}_{safe[name]}"] = points.reset_index(drop=True).reindex(places).to_numpy()
        if is_ours:  # So that a later comparison knows that it judges its own work.
            adata.uns[f"X_{key}_{safe[name]}"] = {"params": {"made_by": "hexlift"}}
    adata.uns[key] = _storable(overall | {"layouts": {safe[name]: tables for name, tables in faults.items()}})


def _storable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _storable(each) for key, each in value.items()}
    if not isinstance(value, pd.DataFrame):
        return value
    nullable = [name for name, kind in value.dtypes.items() if kind in ("Int64", "boolean")]
    table = value.astype(dict.fromkeys(nullable, float))
    text = [name for name, kind in table.dtypes.items() if pd.api.types.is_string_dtype(kind)]
    table = table.assign(**{name: table[name].fillna("") for name in text})
    return table.set_axis(pd.Index(map(str, table.index), object, name=table.index.name))


def _places(adata: Any, dataset: Dataset) -> np.ndarray:
    """For each of the object's rows, its position among the rows in use, or -1."""
    names = pd.Index(as_text(adata.obs_names))
    in_order = np.arange(dataset.data.n) if dataset.positions is None else dataset.positions
    if len(names) == dataset.input_rows and (dataset.ids is None or names[in_order].equals(dataset.ids)):
        return pd.Index(in_order).get_indexer(np.arange(len(names)))
    if dataset.ids is None or not dataset.ids.is_unique:
        raise InputError(
            f"The AnnData object has {len(names):,} rows, and the results are for {dataset.input_rows:,} "
            "with no ids to match."
        )
    places = dataset.ids.get_indexer(names)
    if (places >= 0).sum() < min(len(names), dataset.data.n):
        raise InputError(
            f"The AnnData object has cells that the results do not, such as {listed(names[places < 0], 3)}."
        )
    return places
