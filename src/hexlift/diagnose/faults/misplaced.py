"""Which points are drawn far from the rows like them, among rows that are not?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.study import Graph, sampling_error
from hexlift.engine.ranks import nearest_rows
from hexlift.engine.rows import Block, dense, sample_index
from hexlift.engine.wide import nearest_by_products

_FAR, _FAR_ISLAND = 0.15, 0.05  # Of the page: within one island, and from one to another.
_BEYOND_USUAL, _FAR_BEYOND_USUAL = 3.0, 8.0  # Times the distance at which its neighbours' own are drawn.
_BEYOND_NOISE = 0.75  # Of the squared scatter of rows where its neighbours are drawn.
_LANDMARKS, _NEAREST_LANDMARKS = 1000, 3
ALARM_SHARE, ALARM_ROWS = 0.005, 3


@dataclass(frozen=True, eq=False)
class Misplaced:
    drawn: DrawnGraph

    @cached_property
    def of_graph(self) -> np.ndarray:
        drawn = self.drawn
        return self._judge(
            drawn.graph.rows.__getitem__, drawn.points, drawn.island, drawn.graph.neighbors, drawn.beside
        )

    @property
    def share(self) -> float:
        return float(self.of_graph.mean())

    def error(self, n: int) -> float:
        return float(sampling_error(self.of_graph.astype(float), n))

    def is_alarming(self, n: int) -> bool:
        return self.share >= ALARM_SHARE and round(self.share * n) >= ALARM_ROWS

    @cached_property
    def _usual(self) -> np.ndarray:
        return self.drawn.row_lengths[:, self.drawn.graph.k // 2]

    def _homes(self, near: np.ndarray) -> np.ndarray:
        """Where the neighbours of each row are drawn."""
        return np.median(self.drawn.points[near], axis=-2)

    def _judge(
        self,
        row_at: Callable[[Any], np.ndarray],
        points: np.ndarray,
        island: np.ndarray,
        alike: np.ndarray,
        beside: np.ndarray,
    ) -> np.ndarray:
        drawn, k = self.drawn, self.drawn.graph.k
        near = alike[:, :k]
        distance = drawn.lengths(points, near)[:, k // 2]
        abroad = 2 * (drawn.island[near] == island[:, None]).sum(axis=1) < k
        usual = np.median(self._usual[near], axis=1)
        flags = distance > np.maximum(np.where(abroad, _FAR_ISLAND, _FAR), _BEYOND_USUAL * usual)
        # In a crumpled group, even one like row beside it shows that the place was not arbitrary.
        allowed = abroad | (distance > _FAR_BEYOND_USUAL * usual)
        flags[flags] = (beside[flags, :, None] == alike[flags, None]).sum(axis=(1, 2)) <= allowed[flags]
        # Rows that were carried off together are a tear.
        apart = self._homes(near[flags])[:, None] - self._homes(drawn.graph.neighbors[beside[flags], :k])
        together = np.linalg.norm(apart, axis=2) < distance[flags, None] / 3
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
        return bool(gain > _BEYOND_NOISE * np.median(np.square(home - middle).sum(axis=1)))

    def of_others(self, block: Block, mean: np.ndarray, points: np.ndarray, like: np.ndarray) -> np.ndarray:
        """The same for rows outside the graph. Their neighbours are sought in the graph, unless they are drawn near
        the landmarks that are most `like` them: a full search of every row is slow.
        """
        drawn, graph, flags = self.drawn, self.drawn.graph, np.zeros(len(points), bool)
        island, points = drawn.assign(points), drawn.on_page(points)
        limit = np.maximum(
            np.where(drawn.island[like] == island[:, None], _FAR, _FAR_ISLAND),
            _BEYOND_USUAL * self._usual[like],
        )
        far = np.linalg.norm(drawn.points[like] - points[:, None], axis=2) > 0.75 * limit
        if len(suspects := np.flatnonzero(2 * far.sum(axis=1) > _NEAREST_LANDMARKS)):
            rows = block[suspects]
            alike = _nearest(graph.rows, graph.neighbors.shape[1], rows, mean)
            beside = drawn.tree.query(points[suspects], graph.k)[1]
            flags[suspects] = self._judge(
                lambda at: dense(rows[at : at + 1])[0] - mean,
                points[suspects],
                island[suspects],
                alike,
                beside,
            )
        return flags


def likest_landmarks(graph: Graph, mean: np.ndarray, block: Block) -> np.ndarray:
    landmarks = sample_index(len(graph.rows), min(_LANDMARKS, len(graph.rows) // 8), 0)
    return landmarks[_nearest(graph.rows[landmarks], _NEAREST_LANDMARKS, block, mean)]


def _nearest(pool: np.ndarray, k: int, block: Block, mean: np.ndarray) -> np.ndarray:
    return (
        nearest_by_products(pool, k, block, mean)
        if sp.issparse(block)
        else nearest_rows(pool, k, block - mean)[0]
    )
