"""Whether any row is misplaced, torn or a stray among its labels, in the graph's sample or not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift.diagnose.faults.misplaced import Misplaced, likest_landmarks
from hexlift.diagnose.faults.tears import Tears
from hexlift.diagnose.strays import Strays
from hexlift.engine.matrix import Block, rows_per_block


@dataclass(frozen=True, eq=False)
class RowFaults:
    """It holds the graph and nothing of the data besides, as it travels to Dask's workers."""

    misplaced: Misplaced
    tears: Tears
    linked: np.ndarray  # Where the graph's rows stand in the data.
    mean: np.ndarray
    strays: Strays | None

    def in_data(self, block: Block, index: np.ndarray) -> np.ndarray:
        """What holds for every layout: the label that each row strays from, and then its likest landmarks."""
        like = likest_landmarks(self.misplaced.drawn.graph, self.mean, block)
        strays = (
            self.strays.of_others(block, self.mean, index, like) if self.strays else np.full(len(like), -1)
        )
        return np.column_stack([strays, like])

    def __call__(
        self, block: Block, index: np.ndarray, points: np.ndarray, in_data: np.ndarray | None = None
    ) -> np.ndarray:
        """For the rows at `index`, three columns: whether each is misplaced, its tear, and its neighbours' label
        if its own strays from that. The last two are otherwise -1.
        """
        at = np.minimum(np.searchsorted(self.linked, index), len(self.linked) - 1)
        strays = self.strays.of_graph[at] if self.strays else np.full(len(at), -1)
        found = np.stack([self.misplaced.of_graph[at], self.tears.of_graph[at], strays], 1, dtype=np.int32)
        others = np.flatnonzero(self.linked[at] != index)
        step = rows_per_block(4 * (block.nnz / len(index) if sp.issparse(block) else block.shape[1]))
        for part in (others[low : low + step] for low in range(0, len(others), step)):
            rows = block[part]
            known = self.in_data(rows, index[part]) if in_data is None else in_data[part]
            found[part, 0] = self.misplaced.of_others(rows, self.mean, points[part], known[:, 1:])
            found[part, 1] = np.where(found[part, 0], -1, self.tears.of_others(rows, self.mean, points[part]))
            found[part, 2] = known[:, 0]
        return found
