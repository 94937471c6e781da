"""The islands as a reader takes them, and the groups that they are in the data."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.verdict.finding import Side
from hexlift.engine.joining import connected
from hexlift.engine.threads import in_threads

_AT_ONCE = 4  # Tests. Fixed, so that the result does not depend on the number of threads.


@dataclass(frozen=True, eq=False)
class Seen:
    """Islands that all but touch, as they do in the data, are drawn rightly and read as one.

    Each set of islands goes by the number of its largest.
    """

    head: np.ndarray  # Per island: the set that a reader sees it in,
    group: np.ndarray  # and the set that it is one group with in the data.
    sizes: np.ndarray  # The rows under each head.

    def of(self, island: np.ndarray) -> np.ndarray:
        return np.append(self.head, -1)[island]

    def rows(self, heads: np.ndarray | list[int]) -> Side:
        return Side(islands=tuple(np.flatnonzero(np.isin(self.head, heads)).tolist()))


def seen_islands(faults: Faults, is_one_cloud: bool) -> Seen:
    islands, table = faults.islands, faults.tear_table
    count, ends = (
        len(islands.sizes),
        [] if table is None else table[["island_a", "island_b"]].to_numpy().tolist(),
    )
    torn = [(min(pair), max(pair)) for pair in ends if min(pair) >= 0]
    group = np.zeros(count, int) if is_one_cloud else _groups_in_data(faults, torn)
    head = _parts([(a, b) for a, b in islands.touching.difference(torn) if group[a] == group[b]], count)
    return Seen(head, group, np.bincount(head, islands.sizes, count))


def _parts(pairs: list[tuple[int, int]], count: int) -> np.ndarray:
    part = connected(np.array(pairs, np.int64).reshape(-1, 2), count)
    return np.unique(part, return_index=True)[1][part]


def _groups_in_data(faults: Faults, torn: list[tuple[int, int]]) -> np.ndarray:
    """Two islands are one group if a tear parts them, or a seam of links joins them and the test finds no border."""
    islands, ends, k = faults.islands, faults.link_islands, faults.drawn.graph.k
    count, joined = len(islands.sizes), list(torn)
    links = Counter(map(tuple, ends[(ends[:, 0] != ends[:, 1]) & (ends[:, 0] >= 0)].tolist()))
    # In a sample, a rare island has too few links to show its seam, so its gap is asked.
    held = np.bincount(islands.of_probe[faults.drawn.graph.members] + 1, minlength=count + 1)[1:]
    rare = [(a, b) for a, b, _ in islands.shores if held[b] < min(4 * k, islands.sizes[b] / 2)]
    waiting = [pair for pair, number in links.most_common() if number > k] + rare + sorted(islands.touching)
    while True:
        group = _parts(joined, count)
        waiting = [(a, b) for a, b in waiting if group[a] != group[b]]
        if not (batch := waiting[:_AT_ONCE]):
            return group
        divides = in_threads(lambda pair: islands.between(*pair), batch)
        joined += [
            pair for pair, divide in zip(batch, divides, strict=True) if divide and divide.is_whole_edge
        ]
        waiting = waiting[_AT_ONCE:]
