"""Which points are drawn far from the rows like them, among rows that are not?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.analysis import sampling_error
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.graph import Graph
from hexlift.engine.matrix import Block, dense
from hexlift.engine.search import nearest_rows
from hexlift.engine.streams import Stream, sample_index
from hexlift.engine.threads import shared_property

_LANDMARKS, _NEAREST_LANDMARKS = 1000, 3


@dataclass(frozen=True, eq=False)
class Misplaced:
    drawn: DrawnGraph

    @shared_property
    def of_graph(self) -> np.ndarray:
        drawn = self.drawn
        return self._judge(drawn.graph.rows.__getitem__, drawn.points, drawn.graph.neighbors, drawn.beside)

    @property
    def share(self) -> float:
        return float(self.of_graph.mean())

    def error(self, n: int) -> float:
        return float(sampling_error(self.of_graph.astype(float), n))

    def is_alarming(self, n: int) -> bool:
        return self.share >= rules.MANY_MISPLACED and round(self.share * n) >= rules.FEWEST_TESTED

    def in_subsample(self, embedding: Embedding) -> np.ndarray:
        """Their positions there. The rows beyond the graph are searched only if it has many."""
        graph, rows = self.drawn.graph, embedding.analysis.subsample
        if len(rows) == len(graph.rows) or not self.is_alarming(embedding.layout.n):
            return graph.members[self.of_graph]
        others, origin = np.delete(np.arange(len(rows)), graph.members), np.zeros(rows.shape[1])
        like = likest_landmarks(graph, origin, rows[others])
        found = self.of_others(rows[others], origin, embedding.subsample[others], like)
        return np.append(graph.members[self.of_graph], others[found])

    @shared_property
    def _usual(self) -> np.ndarray:
        return self.drawn.row_lengths[:, self.drawn.graph.k // 2]

    def _homes(self, near: np.ndarray) -> np.ndarray:
        """Where the neighbours of each row are drawn."""
        return np.median(self.drawn.points[near], axis=-2)

    def _judge(
        self, row_at: Callable[[Any], np.ndarray], points: np.ndarray, alike: np.ndarray, beside: np.ndarray
    ) -> np.ndarray:
        drawn, k = self.drawn, self.drawn.graph.k
        near = alike[:, :k]
        distance = drawn.lengths(points, near)[:, k // 2]
        usual = np.median(self._usual[near], axis=1)
        flags = distance > np.maximum(rules.MISPLACED.far, rules.MISPLACED.beyond_usual * usual)
        # In a crumpled group, even one like row beside it shows that the place was not arbitrary.
        allowed = distance > rules.MISPLACED.beyond_excuse * usual
        flags[flags] = (beside[flags, :, None] == alike[flags, None]).sum(axis=(1, 2)) <= allowed[flags]
        # Rows that were carried off together are a tear.
        apart = self._homes(near[flags])[:, None] - self._homes(drawn.graph.neighbors[beside[flags], :k])
        together = np.linalg.norm(apart, axis=2) < rules.MISPLACED.together * distance[flags, None]
        flags[flags] = 2 * together.sum(axis=1) <= beside.shape[1]
        flags[flags] = [
            self._fits_home_better(row_at(at), near[at], beside[at]) for at in np.flatnonzero(flags)
        ]
        return flags

    def _fits_home_better(self, row: np.ndarray, near: np.ndarray, beside: np.ndarray) -> bool:
        """By more than noise would: that alone carries a few rows nearer to another group than to their own."""
        rows, drawn = self.drawn.graph.rows, self.drawn
        typical = near[np.square(drawn.points[near] - self._homes(near)).sum(axis=1).argmin()]
        home, here = rows[drawn.beside[typical]], rows[beside[1:]]
        middle = np.median(home, axis=0)
        gain = np.square(row - np.median(here, axis=0)).sum() - np.square(row - middle).sum()
        return bool(gain > rules.MISPLACED.beyond_noise * np.median(np.square(home - middle).sum(axis=1)))

    def of_others(self, block: Block, mean: np.ndarray, points: np.ndarray, like: np.ndarray) -> np.ndarray:
        """The same for rows outside the graph. Their neighbours are sought in the graph, unless they are drawn near
        the landmarks that are most `like` them: a full search of every row is slow.
        """
        drawn, graph, flags = self.drawn, self.drawn.graph, np.zeros(len(points), bool)
        points = drawn.in_plot(points)
        limit = np.maximum(rules.MISPLACED.far, rules.MISPLACED.beyond_usual * self._usual[like])
        far = np.linalg.norm(drawn.points[like] - points[:, None], axis=2) > 0.75 * limit
        if len(suspects := np.flatnonzero(2 * far.sum(axis=1) > _NEAREST_LANDMARKS)):
            rows = block[suspects]
            alike = nearest_rows(graph.rows, graph.neighbors.shape[1], rows, about=mean)[0]
            beside = drawn.tree.query(points[suspects], graph.k)[1]
            flags[suspects] = self._judge(
                lambda at: dense(rows[at : at + 1])[0] - mean, points[suspects], alike, beside
            )
        return flags


def likest_landmarks(graph: Graph, mean: np.ndarray, block: Block) -> np.ndarray:
    landmarks = sample_index(len(graph.rows), min(_LANDMARKS, len(graph.rows) // 8), 0, Stream.LANDMARKS)
    return landmarks[nearest_rows(graph.rows[landmarks], _NEAREST_LANDMARKS, block, about=mean)[0]]
