"""Rows whose label differs from that of their neighbours in the data. That is the labels' fault, and no plot's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.graph import Graph
from hexlift.engine.matrix import Block
from hexlift.engine.search import nearest_rows
from hexlift.engine.threads import shared_property


@dataclass(frozen=True, eq=False)
class Strays:
    """Each answer is the code of the neighbours' label, or -1 where the row is no stray."""

    graph: Graph
    codes: np.ndarray  # Of every row in use.
    linked: np.ndarray  # Where the graph's rows stand among those.
    is_sampled: bool

    @shared_property
    def _of_linked(self) -> np.ndarray:
        return self.codes[self.linked]

    def _judge(self, own: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
        theirs = np.sort(self._of_linked[neighbors[:, : self.graph.k]], axis=1)
        usual = theirs[:, theirs.shape[1] // 2]  # Any majority holds the middle.
        is_outvoted = (theirs == usual[:, None]).mean(axis=1) >= rules.MAIN_SHARE
        # A rarer label has too few rows to be its own neighbours.
        is_common = np.bincount(self._of_linked + 1, minlength=self.codes.max() + 2) >= rules.FEWEST_IN_GROUP
        return np.where(is_outvoted & (usual != own) & (own >= 0) & is_common[own + 1], usual, -1)

    @shared_property
    def of_graph(self) -> np.ndarray:
        return self._judge(self._of_linked, self.graph.neighbors)

    def of_others(
        self, block: Block, mean: np.ndarray, index: np.ndarray, like: np.ndarray | None = None
    ) -> np.ndarray:
        """Among many rows, one that has the label of most landmarks `like` it is passed, as a full search is slow."""
        own, found = self.codes[index], np.full(len(index), -1)
        is_suspect = own >= 0
        if like is not None and self.is_sampled:
            is_suspect &= 2 * (self._of_linked[like] == own[:, None]).sum(axis=1) < like.shape[1]
        if len(suspects := np.flatnonzero(is_suspect)):
            near = nearest_rows(self.graph.rows, self.graph.k, block[suspects], about=mean)[0]
            found[suspects] = self._judge(own[suspects], near)
        return found
