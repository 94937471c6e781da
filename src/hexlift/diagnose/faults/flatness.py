"""Does the layout press a group that is round in the data into a pancake?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.embedding import frame_of
from hexlift.diagnose.faults.islands import Islands
from hexlift.engine.binning.bins import sum_block
from hexlift.engine.matrix import as_rows, frozen
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas
from hexlift.record.tables import FLATNESS, table_of

_WIDTH, _PLACEMENTS = 0.35, 4


def measure_flatness(islands: Islands) -> pd.DataFrame:
    """One row per labelled group, or per island where there are no labels. `group` is the label or the number."""
    embedding, labels = islands.embedding, islands.embedding.analysis.subsample_labels
    codes, names = (
        (islands.of_subsample, range(len(islands.sizes)))
        if labels is None
        else (labels.codes, list(labels.categories))
    )
    records = []
    with serial_blas():
        for code in np.flatnonzero(np.bincount(codes[codes >= 0]) >= rules.FEWEST_FLATTENED):
            rows, points = embedding.analysis.subsample[codes == code], embedding.subsample[codes == code]
            rows = frozen(rows - rows.mean(axis=0))
            spectrum = _spectrum(rows)
            if spectrum[0] > 0:
                fitted = _fitted_share(rows, points, embedding.analysis.seed)
                data = _top_two(spectrum)
                third = spectrum[2] / spectrum[0]
                flattened = fitted >= max(rules.THIN, data + rules.FLATTER) and third >= rules.LOST_AXIS
                records.append((names[code], len(rows), fitted, data, third, flattened))
    return table_of(records, FLATNESS)


def _fitted_share(rows: np.ndarray, points: np.ndarray, seed: int) -> float:
    lattices = frame_of(as_rows(points)).lattices(
        _WIDTH, _PLACEMENTS, generator(seed, Stream.FLATNESS_LATTICES)
    )
    binned = sum_block(rows, points, lattices, np.zeros(rows.shape[1]), np.zeros(2))
    if min(len(each.keys) for each in binned) < 4:  # Three means are always flat.
        return np.nan
    return float(np.mean([_top_two(_spectrum(each.sums / np.sqrt(each.counts)[:, None])) for each in binned]))


def _spectrum(values: np.ndarray) -> np.ndarray:
    """Variances along principal components, largest first, and at least three of them."""
    square = values.T @ values if values.shape[1] <= len(values) else values @ values.T
    return np.append(np.maximum(np.linalg.eigvalsh(square)[::-1], 0), [0, 0])


def _top_two(spectrum: np.ndarray) -> float:
    return float(spectrum[:2].sum() / spectrum.sum()) if spectrum[0] > 0 else np.nan
