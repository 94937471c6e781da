"""Tables of faults, which have the same columns and types however few rows they have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.reference.columns import each_column


def _columns(table: str, added: str = "") -> dict[str, type]:
    """Those that are documented, in their order, but for any that are `added` later."""
    found = each_column(table).items()
    return {name: object if kind is str else kind for name, (kind, _) in found if name not in added.split()}


ENDS = ("x_a", "y_a", "x_b", "y_b")
ISLANDS = _columns("islands", "name runs")
GAPS = _columns("gaps", "name_a name_b")
TEARS = _columns("tears", "name_a name_b")
OVERLAPS = _columns("overlaps", "name_a name_b")
SPLITS = _columns("splits", "answer")
REVERSALS = _columns("reversals")
CRUMPLING = _columns("crumpling", "group")
FLATNESS = _columns("flatness")
SIZES = _columns("sizes")
FOLLOWS = _columns("follows")
CHAINS = _columns("chains")
FINDINGS = _columns("findings", "runs")
READINGS = _columns("readings")
COVARIATES = _columns("covariates")  # Within an island, `group` is empty until the table is worded.
INTEGRATION = _columns("integration")
REMOVED = _columns("removed")
MERGED = _columns("merged")
CONDITIONS = _columns("conditions")


def table_of(records: Sequence[Sequence[Any]], columns: Mapping[str, type]) -> pd.DataFrame:
    values = list(zip(*records, strict=True)) or [()] * len(columns)
    arrays: list[np.ndarray] = [
        np.array(each, kind) for each, kind in zip(values, columns.values(), strict=True)
    ]
    # Text stays of type object, which pandas 3 would otherwise change.
    typed = [pd.Series(each, dtype=object) if each.dtype == object else each for each in arrays]
    return pd.DataFrame(dict(zip(columns, typed, strict=True)))
