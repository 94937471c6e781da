"""Tables of faults, which have the same columns and types however few rows they have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

ENDS = dict.fromkeys(("x_a", "y_a", "x_b", "y_b"), float)


def table_of(records: Sequence[Sequence[Any]], columns: Mapping[str, type]) -> pd.DataFrame:
    values = list(zip(*records, strict=True)) or [()] * len(columns)
    arrays: list[np.ndarray] = [
        np.array(each, kind) for each, kind in zip(values, columns.values(), strict=True)
    ]
    # Text stays of type object, which pandas 3 would otherwise change.
    typed = [pd.Series(each, dtype=object) if each.dtype == object else each for each in arrays]
    return pd.DataFrame(dict(zip(columns, typed, strict=True)))
