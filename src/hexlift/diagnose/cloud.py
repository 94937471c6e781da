"""Is the data one cloud, with no groups, branches or folds?"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from hexlift.common import rules
from hexlift.engine.pca import small_pca
from hexlift.engine.search import nearest_rows
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas

_ROWS, _CHECKED_COMPONENTS = 2000, 10


@serial_blas()
def is_one_cloud(rows: np.ndarray, seed: int) -> bool:
    """Whether its principal components are bells, and shuffling each by itself leaves rows as near to each other.

    Shuffling alone would not do: it changes nothing about two groups that lie along one component.
    """
    rng = generator(seed, Stream.CLOUD)
    rows = rows[rng.permutation(len(rows))[:_ROWS]]
    rows = rows - rows.mean(axis=0)
    components = small_pca(rows)
    turned = components.scores[:, components.squares > 1e-9 * components.squares[0]]
    n = len(rows)
    leading = np.sort(turned[:, :_CHECKED_COMPONENTS], axis=0)
    misfit = np.abs(ndtr(leading / leading.std(axis=0)) - (np.arange(n)[:, None] + 0.5) / n).max()
    if misfit * np.sqrt(n) > rules.ONE_CLOUD.bell:
        return False
    both = map(np.ascontiguousarray, (turned, rng.permuted(turned, axis=0)))
    real, shuffled = (nearest_rows(each, rules.CROWD)[1].mean() for each in both)
    return bool(real >= rules.ONE_CLOUD.as_shuffled * shuffled)
