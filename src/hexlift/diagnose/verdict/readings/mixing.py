"""Are rows that are drawn together alike?"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from hexlift.common import rules
from hexlift.common.words import percent
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.verdict.finding import Side
from hexlift.diagnose.verdict.readings.claim import Claim, Evidence


class MixingClaim(Claim):
    """It fails for a row that is in a fault, or far less like those drawn round it than its true neighbours."""

    def __init__(self, faults: Faults) -> None:
        drawn, study = faults.drawn, faults.islands.page.study
        graph, rows = drawn.graph, drawn.graph.leading
        true, beside = _averaging(graph.neighbors[:, : graph.k]), _averaging(drawn.beside[:, 1:])
        mixed = _squared_distances(rows, beside) > rules.UNLIKE[0] * _squared_distances(rows, true)
        # Noise alone can do that, as true neighbours are picked to match it. Their mean has little of it.
        smooth = true @ rows
        mixed &= _squared_distances(smooth, beside) > rules.UNLIKE[1] * 2 * smooth.var(axis=0).sum()
        if faults.misplaced:
            mixed |= faults.misplaced.of_graph
        for overlap in faults.overlaps.found if faults.overlaps else []:
            a, b = (np.isin(graph.members, side) for side in overlap.sides)
            mixed |= (a & b[drawn.beside].any(axis=1)) | (b & a[drawn.beside].any(axis=1))
        self.holds = float(1 - mixed.mean())
        sample = f", of a sample of {len(rows):,}" if study.rows_per_linked > 1 else ""
        self.evidence = Evidence(
            f"The rows in colour{sample} are drawn among unlike ones."
            if mixed.any()
            else f"No row{sample} is drawn among unlike ones.",
            Side(rows=study.probe_index[graph.members[mixed]]) if mixed.any() else None,
        )

    def statement(self) -> str:
        return "rows that are drawn together are alike"

    def shortfall(self) -> str:
        return f"{percent(1 - self.holds)} of the rows are drawn among unlike ones"


def _averaging(sets: np.ndarray) -> sp.csr_array:
    n, k = sets.shape
    return sp.csr_array((np.full(n * k, 1 / k), sets.ravel(), np.arange(n + 1) * k), shape=(n, n))


def _squared_distances(rows: np.ndarray, averaging: sp.csr_array) -> np.ndarray:
    """The mean, from each row to its set."""
    squares = np.square(rows).sum(axis=1)
    return squares + averaging @ squares - 2 * np.einsum("ij,ij->i", rows, averaging @ rows)
