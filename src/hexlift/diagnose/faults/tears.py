"""Where does the layout draw apart what the data keeps together?

A tear is a bundle of broken links with the same two ends. A round cloud breaks links too, as no page can
hold it, but those run over rows like their own: see `crumpled`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hexlift.diagnose.faults.islands import Islands, connected
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.faults.tables import ENDS, table_of
from hexlift.diagnose.measures.separation import FEWEST_ROWS, separate
from hexlift.diagnose.study import Page
from hexlift.engine.rows import Block, dense, rows_per_block

# Lengths are shares of the page.
_LONG = 0.15
_LONG_ABROAD = 0.05  # Between islands that have no gap of their own to answer for it.
_STRETCHED = 6.0  # Times the shorter links round either end.
_SAME_END = 0.05
_FEWEST_AT_AN_END, _FEWEST_IF_SHORT = 3, 8
_EDGE_SHARE = 0.17  # Of the rows drawn beside its own, at one end at least.
_STOPS = np.linspace(0.1, 0.9, 13)[:, None]
_WALKED = 30  # Links of a bundle.
_WHITE, _WHITE_SHARE = 0.025, 0.3
_UNLIKE = 2.5  # Times the scatter of rows about the local means at the ends.
_LESS_UNLIKE, _VERY_STRETCHED = 2.0, 20.0  # Together these count too.

TEAR_COLUMNS = {
    **ENDS,
    "rows": int,
    **dict.fromkeys(("name_a", "name_b"), object),
    **dict.fromkeys(("rows_a", "rows_b", "island_a", "island_b", "links"), int),
    "length": float,
}


@dataclass(frozen=True, eq=False)
class Tears:
    drawn: DrawnGraph
    table: pd.DataFrame  # Largest first.
    bundles: list[np.ndarray]  # Per tear, pairs of the graph's rows, from end a to end b.

    @cached_property
    def of_graph(self) -> np.ndarray:
        """The largest tear that each row is on the edge of, or -1."""
        tear = np.full(len(self.drawn.points), -1)
        for number, bundle in reversed(list(enumerate(self.bundles))):
            tear[bundle.ravel()] = number
        return tear

    def of_others(self, block: Block, mean: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The same for rows outside the graph: those drawn at one end that are neighbours of a row at the other."""
        drawn, graph, tear = self.drawn, self.drawn.graph, np.full(len(points), -1)
        points = drawn.on_page(points)
        for number, bundle in reversed(list(enumerate(self.bundles))):
            for here, there in (bundle.T, bundle.T[::-1]):
                end, there = drawn.points[here], np.unique(there)
                boxed = (points > end.min(axis=0) - _SAME_END) & (points < end.max(axis=0) + _SAME_END)
                near = np.flatnonzero(boxed.all(axis=1))
                near = near[np.isfinite(KDTree(end).query(points[near], distance_upper_bound=_SAME_END)[0])]
                reach = graph.distances[there, graph.k - 1]
                for part in np.array_split(np.arange(len(near)), 1 + len(near) // rows_per_block(len(mean))):
                    apart = cdist(dense(block[near[part]]) - mean, graph.rows[there])
                    tear[near[part][(apart <= reach).any(axis=1)]] = number
        return tear


def find_tears(islands: Islands, drawn: DrawnGraph, misplaced: np.ndarray) -> Tears:
    links, lengths = drawn.graph.links, drawn.link_lengths
    short = np.median(drawn.row_lengths[drawn.beside, drawn.graph.k // 4], axis=1)
    ends, count = np.sort(drawn.island[links], axis=1), len(islands.sizes)
    abroad = (ends[:, 0] != ends[:, 1]) & (ends[:, 0] >= 0)
    # A piece cut from a noisy group has few short links of its own, so between islands the other end sets the scale.
    stretch = lengths / np.maximum(np.where(abroad, short[links].min(axis=1), short[links].max(axis=1)), 1e-9)
    unanswered = abroad & ~np.isin(ends @ [count, 1], [a * count + b for a, b, _ in islands.shores])
    broken = (lengths > np.where(unanswered, _LONG_ABROAD, _LONG)) & (stretch > _STRETCHED)
    broken = np.flatnonzero(broken & ~misplaced[links].any(axis=1))
    bundles = [
        bundle
        for members, bundle in _bundles(drawn.points, links[broken])
        if _is_tear(drawn, bundle, float(np.median(stretch[broken[members]])), islands.page.study.seed)
    ]
    bundles.sort(key=lambda bundle: -sum(len(np.unique(side)) for side in bundle.T))
    # End a is on the larger island, so that b is the piece that was carried off.
    bundles = [each[:, ::-1] if np.less(*drawn.island[each[0, ::-1]]) else each for each in bundles]
    records = [_record(islands.page, drawn, bundle) for bundle in bundles]
    return Tears(drawn, table_of(records, TEAR_COLUMNS), bundles)


def _bundles(points: np.ndarray, links: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Links with the same two ends: their positions, and the links all turned one way, the most typical first."""
    if not len(links):
        return []
    both = np.vstack([links, links[:, ::-1]])
    ends = points[both].reshape(-1, 4)
    # Rounded first, or a dense bundle would have millions of pairs.
    cells, cell = np.unique(np.rint(ends * (2 / _SAME_END)), axis=0, return_inverse=True)
    group = connected(KDTree(cells).query_pairs(2, p=np.inf, output_type="ndarray"), len(cells))[cell.ravel()]
    order, found = np.argsort(group, kind="stable"), []
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        if len(members) < _FEWEST_AT_AN_END or group[members[0] - len(links)] < group[members[0]]:
            continue  # Every bundle is there twice, once each way.
        members = members[np.argsort(np.square(ends[members] - np.median(ends[members], axis=0)).sum(axis=1))]
        if min(len(np.unique(side)) for side in both[members].T) >= _FEWEST_AT_AN_END:
            found.append((members % len(links), both[members]))
    return found


def _is_tear(drawn: DrawnGraph, bundle: np.ndarray, stretch: float, seed: int) -> bool:
    first, second = drawn.island[bundle].T
    # Noise alone gives a few scattered rows a neighbour across a real gap. A tear has a whole edge of them.
    if max(np.isin(drawn.beside[np.unique(side)], side).mean() for side in bundle.T) < _EDGE_SHARE:
        return False
    is_short = np.linalg.norm(np.subtract(*drawn.points[bundle[0]])) <= _LONG
    if is_short and min(len(np.unique(side)) for side in bundle.T) < _FEWEST_IF_SHORT:
        return False
    if ((first != second) & (first >= 0) & (second >= 0)).mean() > 0.5:
        return not _only_rare(drawn, first[0], second[0], seed)
    white, unlike = _walk(drawn, bundle[:: -(-len(bundle) // _WALKED)])
    return white >= _WHITE_SHARE or unlike >= (_LESS_UNLIKE if stretch >= _VERY_STRETCHED else _UNLIKE)


def _only_rare(drawn: DrawnGraph, a: int, b: int, seed: int) -> bool:
    """A group with fewer rows than a row has neighbours must link to some other, however unlike."""
    sides = [np.flatnonzero(drawn.island == each) for each in (a, b)]
    if not FEWEST_ROWS <= min(map(len, sides)) <= 2 * drawn.graph.k or a == b:
        return False
    first, second = (drawn.graph.rows[side] for side in sides)
    return separate(first, second, seed).verdict == "apart"


def _walk(drawn: DrawnGraph, links: np.ndarray) -> tuple[float, float]:
    """Along the typical link: the share of white space, and how unlike the link the rows under it get."""
    rows, beside, points = drawn.graph.rows, drawn.beside, drawn.points
    starts, stops = points[links[:, 0], None], points[links[:, 1], None]
    apart, under = drawn.tree.query(starts + (stops - starts) * _STOPS)
    spacing = np.linalg.norm(points[under] - points[beside[under, beside.shape[1] // 2]], axis=2)
    white, unlike = apart > np.maximum(_WHITE, 1.5 * spacing), []
    for link, passed, empty in zip(links, under, white, strict=True):
        lifted = rows[beside[passed[~empty]]].mean(axis=1)
        furthest = np.square(lifted - rows[link].mean(axis=0)).sum(axis=1).max(initial=0)
        unlike.append(furthest / max(rows[beside[link]].var(axis=1).sum() / 2, 1e-12 * furthest, 1e-300))
    return float(np.median(white.mean(axis=1))), float(np.sqrt(np.median(unlike)))


def _record(page: Page, drawn: DrawnGraph, bundle: np.ndarray) -> tuple:
    graph = drawn.graph
    sides, islands = [np.unique(side) for side in bundle.T], drawn.island[bundle[0]]
    counts = [round(len(side) * page.layout.n / len(graph.rows)) for side in sides]
    names = [
        page.study.name_group(graph.members[side]) or (f"island {island}" if island >= 0 else "strays")
        for side, island in zip(sides, islands, strict=True)
    ]
    length = np.linalg.norm(np.subtract(*drawn.points[bundle[0]]))
    return (*drawn.places[bundle[0]].ravel(), sum(counts), *names, *counts, *islands, len(bundle), length)
