"""Tables of faults, which have the same columns and types however few rows they have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

ENDS = dict.fromkeys(("x_a", "y_a", "x_b", "y_b"), float)
ISLANDS = {"island": int, "rows": int, "x": float, "y": float, "group": int, "tested": bool}
GAPS = {
    **dict.fromkeys(("island_a", "island_b"), int),
    **dict.fromkeys(("drawn", "actual"), float),
    "verdict": object,
    **dict.fromkeys(("rows_a", "rows_b"), int),
    **dict.fromkeys(("agreement", "contact"), float),
    **ENDS,
    "separation": object,
    "torn": bool,
    "told_apart": float,
    "explained_by": object,
    "times": float,
}
TEARS = {
    **ENDS,
    **dict.fromkeys(("rows", "rows_a", "rows_b", "island_a", "island_b", "links"), int),
    "length": float,
    "separation": object,
    **dict.fromkeys(("told_apart", "dip", "paths", "weight"), float),
}
OVERLAPS = {
    "kind": object,
    **dict.fromkeys(("x", "y", "separation", "stretch"), float),
    "rows": int,
    "verdict": object,
    "told_apart": float,
    **dict.fromkeys(("rows_a", "rows_b"), int),
    "label": object,
}
SPLITS = {
    "label": object,
    **dict.fromkeys(("island_a", "island_b", "rows_a", "rows_b"), int),
    "separation": object,
    **ENDS,
    "told_apart": float,
    "explained_by": object,
    "one_group": bool,
}
REVERSALS = {
    **dict.fromkeys(("label", "drawn_nearer", "really_nearer"), object),
    **dict.fromkeys(("times_drawn", "times_actual"), float),
}
CRUMPLING = {"island": int, "rows": int, "long_links": float, "crumpled": bool, "x": float, "y": float}
FLATNESS = {"group": object, "rows": int, "fitted": float, "data": float, "third": float, "flattened": bool}
FOLLOWS = {"column": object, "follows": float, "gaps": int, "notable": bool}
CHAINS = {"chain": int, "name_a": object, "name_b": object, "told_apart": float}


def table_of(records: Sequence[Sequence[Any]], columns: Mapping[str, type]) -> pd.DataFrame:
    values = list(zip(*records, strict=True)) or [()] * len(columns)
    arrays: list[np.ndarray] = [
        np.array(each, kind) for each, kind in zip(values, columns.values(), strict=True)
    ]
    # Text stays of type object, which pandas 3 would otherwise change.
    typed = [pd.Series(each, dtype=object) if each.dtype == object else each for each in arrays]
    return pd.DataFrame(dict(zip(columns, typed, strict=True)))
