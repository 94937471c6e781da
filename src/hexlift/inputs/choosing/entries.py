"""Which entries of obsm are layouts."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.inputs.reading.annotated import Annotated, loaded

_NO_LAYOUT = {
    r"spatial|centroid|pixel": "places on a slide",
    r"veloc|^(?:v|delta|grid)_|displace|arrow": "arrows",
    r"^_|covariate|_covs?$|^(?:x_)?qc|metadata|design": "covariates",
    r"^(?!.*(?:umap|sne|pca)).*(?:proportion|abundance|probabilit|protein|adt|hto)": "measurements",
}


def width_of(value: Any) -> int:
    return value.shape[1] if len(getattr(value, "shape", ())) == 2 else 0


def is_numeric(value: Any) -> bool:
    kinds = value.dtypes if isinstance(value, pd.DataFrame) else [getattr(value, "dtype", np.dtype("O"))]
    return all(kind.kind in "fiu" for kind in kinds)


def purpose_of(key: str) -> str | None:
    name = key.rpartition(":")[2]
    return next(
        (what for pattern, what in _NO_LAYOUT.items() if re.search(pattern, name, re.IGNORECASE)), None
    )


def layout_entries(held: Annotated) -> tuple[dict[str, Any], dict[str, str]]:
    """The entries of obsm that are layouts, read in, and why each other one is not."""
    found, skipped = {}, {}
    for key, value in held.obsm.items():
        if width_of(value) not in (2, 3) or not is_numeric(value):
            skipped[key] = (
                f"{width_of(value):,} columns"
                if is_numeric(value) and width_of(value)
                else "not a matrix of numbers"
            )
        elif reason := purpose_of(key) or _flaw(value := loaded(value)):
            skipped[key] = reason
        else:
            found[key] = value
    return found, skipped


def _flaw(value: Any) -> str | None:
    if not isinstance(value, np.ndarray | pd.DataFrame):
        return "a sparse matrix" if sp.issparse(value) else None
    points = value.to_numpy(float, na_value=np.nan) if isinstance(value, pd.DataFrame) else value
    if np.isinf(points).any():
        return "infinite values"
    placed = points[~np.isnan(points).any(axis=1)] if np.isnan(points).any() else points
    if 2 * len(placed) < len(points):
        return f"only {len(placed):,} rows have a position"
    if not np.ptp(placed, axis=0).any():
        return "every point in one place"
    return (
        "covariates"
        if len(placed) > 100 and len(np.unique(placed[:: len(placed) // 100], axis=0)) < 10
        else None
    )
