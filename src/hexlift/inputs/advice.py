"""Warnings about variables that will quietly dominate or distort distances."""

from __future__ import annotations

import numpy as np

from hexlift._errors import warn
from hexlift.engine.rows import Rows, dense, sample_index
from hexlift.inputs import cells
from hexlift.inputs.words import listed

_SAMPLE_ROWS = 1000
_SAMPLE_VALUES = 1 << 20
_MOST_LABELS = 30


def advise(data: Rows, variables: list[str], name: str, *, standardized: bool, picked: bool) -> None:
    size = min(data.n, _SAMPLE_ROWS, max(50, _SAMPLE_VALUES // data.p))
    spread_out = data.in_memory
    sample = data.take(sample_index(data.n, size, 0)) if spread_out else dense(data.block(0, size))
    if data.p < 2 or size < 20 or not np.isfinite(sample).all():
        return
    if not picked:
        _warn_of_labels(sample, variables, name, data.n)
    if standardized:
        return
    centered = sample - sample[0].astype(np.float64)
    variance = (centered / np.abs(centered).max(initial=1e-300)).var(axis=0)
    share = variance.max() / max(variance.sum(), 1e-300)
    if share > (0.99 if data.p == 2 else 0.95):
        warn(
            f"{variables[variance.argmax()]} holds {share:.1%} of the variance of {name}, so distances reflect "
            "little else. If the variables are in different units, pass standardize=True (--standardize)."
        )


def _warn_of_labels(sample: np.ndarray, variables: list[str], name: str, n: int) -> None:
    whole = np.flatnonzero((sample == np.rint(sample)).all(axis=0))
    stands_out = 2 * len(whole) <= len(variables)
    suspects = []
    for j in whole:
        named_so = cells.LABEL_NAME.search(variables[j]) is not None
        if not (named_so or stands_out):
            continue
        values = np.unique(sample[:, j])
        counts_rows = len(values) == len(sample) and values[0] >= 0 and values[-1] <= n
        few = 1 < len(values) <= _MOST_LABELS and len(whole) <= 10
        if counts_rows or few or (named_so and len(values) > 1):
            suspects.append(variables[j])
    if suspects:
        warn(
            f"In {name}, {listed(suspects)} {'looks' if len(suspects) == 1 else 'each look'} like a label or a "
            "row number but counts as a variable. Leave it out with exclude= (--exclude), or use it as "
            "color= (--color)."
        )
