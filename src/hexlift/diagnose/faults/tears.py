"""Where does the layout draw apart what the data keeps together?

Look from the data: take a ball of its rows, and see whether the plot draws it in pieces. The links between two
pieces are a seam. It is a tear if a plot could have avoided it, and the test finds no border along it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import DrawnGraph, drawn_graph
from hexlift.diagnose.graph import Graph
from hexlift.engine.joining import connected
from hexlift.engine.matrix import Block, dense, rows_per_block
from hexlift.engine.threads import serial_blas, shared_property
from hexlift.record.findings import Divide
from hexlift.record.tables import TEARS, table_of

_STOPS = np.linspace(0, 1, 27)[1:-1, None]
_SIDE = 150  # Rows of each piece that are tested. Fewer would hold only the bridge, and make any look wide.
_WALKED, _MOST_ANCHORS, _MOST_SMOOTHED = 40, 100, 300  # Links of a seam, its rows, and rows of its pieces.


class _Seam(NamedTuple):
    links: np.ndarray  # Positions among the graph's links, the most typical first.
    pairs: np.ndarray  # The same as rows, from the larger piece to the smaller.
    piece: np.ndarray  # Of every row, in the ball that saw it; -1 outside.


@dataclass(frozen=True, eq=False)
class Tear:
    """Rows are positions in the graph."""

    pairs: np.ndarray  # Its links, the most typical first.
    sides: tuple[np.ndarray, np.ndarray]
    divide: Divide
    length: float  # Of its typical link, as a share of the plot.
    paths: float  # The share of the shortest paths between rows that cross it.
    weight: float  # Up to 1, which is a plain break: many links side by side, far drawn, and no dip between.

    @shared_property
    def edges(self) -> list[np.ndarray]:
        """The rows at each end that have a link across."""
        return [np.unique(end) for end in self.pairs.T]


@dataclass(frozen=True, eq=False)
class Tears:
    drawn: DrawnGraph
    found: list[Tear]  # Largest first.

    @shared_property
    def of_graph(self) -> np.ndarray:
        """The largest tear that each row is on the edge of, or -1."""
        tear = np.full(len(self.drawn.points), -1)
        for number, each in reversed(list(enumerate(self.found))):
            tear[each.pairs.ravel()] = number
        return tear

    def of_others(self, block: Block, mean: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The same for rows outside the graph: those drawn at one end that are neighbours of a row at the other."""
        drawn, graph, tear = self.drawn, self.drawn.graph, np.full(len(points), -1)
        points = drawn.in_plot(points)
        for number, each in reversed(list(enumerate(self.found))):
            for here, there in (each.edges, each.edges[::-1]):
                end = drawn.points[here]
                boxed = (points > end.min(axis=0) - rules.WHITE) & (points < end.max(axis=0) + rules.WHITE)
                near = np.flatnonzero(boxed.all(axis=1))
                near = near[np.isfinite(KDTree(end).query(points[near], distance_upper_bound=rules.WHITE)[0])]
                reach = graph.distances[there, graph.k - 1]
                for part in np.array_split(np.arange(len(near)), 1 + len(near) // rows_per_block(len(mean))):
                    apart = cdist(dense(block[near[part]]) - mean, graph.rows[there])
                    tear[near[part][(apart <= reach).any(axis=1)]] = number
        return tear


@serial_blas()
def find_tears(embedding: Embedding) -> Tears | None:
    """None where there are no tears to speak of: among too few rows, or in a layout that is not flat."""
    analysis = embedding.analysis
    if embedding.layout.p != 2 or len(analysis.subsample) < rules.FEWEST_LINKED:
        return None
    drawn, graph, found = drawn_graph(embedding), analysis.graph, []
    seams = sorted(_seams(drawn), key=lambda each: -len(each.links))
    settled = np.zeros(len(graph.links), bool)
    # Many balls see one seam. The one that sees most of it speaks for them all.
    for seam in seams:
        if settled[seam.links].any() or not _was_avoidable(drawn, seam):
            continue
        views = [each for each in seams if seam.links[0] in each.links]
        across = np.unique(np.concatenate([each.links for each in views]))
        sides, settled[across] = _sides(graph, seam, [each.piece for each in views]), True
        if (divide := analysis.separate(*(graph.rows[side] for side in sides))) and divide.is_whole_edge:
            densest, beside = _densest_link(drawn.points[seam.pairs])
            length, span = drawn.link_lengths[seam.links[[0, densest]]]
            weight = min(1.0, beside * span * min(1.0, divide.dip) / rules.PLAIN_BREAK)
            # t-SNE pits a whole sheet with small holes, and the eye goes round them.
            if weight == 1 or not drawn.is_joined(seam.pairs[densest], within=rules.ROUND_A_HOLE):
                paths = min(1.0, graph.traffic[across].sum())
                found.append(Tear(seam.pairs, sides, divide, float(length), paths, float(weight)))
    return Tears(drawn, sorted(found, key=lambda each: -sum(map(len, each.edges))))


def _seams(drawn: DrawnGraph) -> Iterator[_Seam]:
    graph, points = drawn.graph, drawn.points
    # A seam has more links than a row has neighbours. Even a clean cut through a line breaks twice as many.
    broken, fewest = np.flatnonzero(drawn.parted), graph.k + 1
    # Points are joined by their specks, as a dense island has millions of near pairs.
    corners = np.rint(np.clip(points * (3 / drawn.white), -1e6, 1e6))
    _, first, speck = np.unique(corners @ [1 << 22, 1], return_index=True, return_inverse=True)
    touching, ends = KDTree(corners[first]).query_pairs(3.01, output_type="ndarray"), graph.links[broken].T
    for ball in graph.balls:
        if len(links := broken[ball[ends[0]] + ball[ends[1]] == 4]) < fewest:
            continue
        held = np.bincount(speck, ball > 0, len(first))
        of_speck = connected(touching[held[touching[:, 0]] * held[touching[:, 1]] > 0], len(first))
        by_size = np.argsort(np.argsort(-np.bincount(of_speck, held), kind="stable"))
        piece = np.where(ball > 0, by_size[of_speck][speck], -1)
        links = links[np.not_equal(*piece[graph.links[links].T])]
        pairs = np.take_along_axis(graph.links[links], np.argsort(piece[graph.links[links]], axis=1), 1)
        for own in _runs(points[pairs].reshape(-1, 4), piece[pairs], fewest):
            if min(len(np.unique(end)) for end in pairs[own].T) >= rules.FEWEST_AT_EDGE:
                yield _Seam(links[own], pairs[own], piece)


def _runs(ends: np.ndarray, pieces: np.ndarray, fewest: int) -> Iterator[np.ndarray]:
    """The links that run side by side between two pieces, with the most typical first."""
    if len(ends) < fewest:
        return
    # Rounded first, or a dense seam would have millions of pairs.
    rounded = np.column_stack([np.rint(ends * (2 / rules.SAME_END)), 3 * pieces])
    places, place = np.unique(rounded, axis=0, return_inverse=True)
    touching = KDTree(places).query_pairs(2, p=np.inf, output_type="ndarray")
    run = connected(touching, len(places))[place.ravel()]
    for each in np.flatnonzero(np.bincount(run) >= fewest):
        own = np.flatnonzero(run == each)
        yield own[np.argsort(np.square(ends[own] - np.median(ends[own], axis=0)).sum(axis=1), kind="stable")]


def _densest_link(ends: np.ndarray) -> tuple[int, int]:
    """The link with the most beside it, and how many. The middle of a seam can be a stray between two bundles."""
    tried = _spread(np.arange(len(ends)), _MOST_ANCHORS)
    apart = np.maximum(*(cdist(end[tried], end) for end in ends.swapaxes(0, 1)))
    beside = np.count_nonzero(apart < rules.SAME_END, axis=1)
    return int(tried[beside.argmax()]), int(beside.max())


def _was_avoidable(drawn: DrawnGraph, seam: _Seam) -> bool:
    """No plot can hold a round cloud, so links must break in it. Those run over other rows, and leave no white.

    A thin shape could have been drawn whole, so a stretch of other rows between its pieces counts as white.
    """
    starts, stops = drawn.points[_spread(seam.pairs, _WALKED).T][:, :, None]
    walked = starts + (stops - starts) * _STOPS

    def crosses_white(tree: KDTree, white: float) -> bool:
        return bool(np.isinf(tree.query(walked, distance_upper_bound=white)[0]).any(axis=1).mean() >= 0.5)

    if crosses_white(drawn.tree, drawn.white):
        return True
    pieces = (np.flatnonzero(seam.piece == each) for each in seam.piece[seam.pairs[0]])
    return all(_is_thin(drawn.graph, piece) for piece in pieces) and crosses_white(
        KDTree(drawn.points[seam.piece >= 0], balanced_tree=False), 2 * drawn.white
    )


def _is_thin(graph: Graph, rows: np.ndarray) -> bool:
    # The mean of a row's neighbours has little of its noise.
    smooth = graph.leading[graph.neighbors[_spread(rows, _MOST_SMOOTHED), : graph.k]].mean(axis=1)
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(smooth.T)))
    return bool(variances[-2:].sum() >= rules.THIN * variances.sum())


def _sides(graph: Graph, seam: _Seam, views: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The rows of each piece that are nearest to the seam in the data, its own edge among them.

    Each piece is taken from every ball that saw the seam, or the test would depend on where one ball happens to end.
    """
    a, b = (np.any([piece == piece[end] for piece in views], axis=0) for end in seam.pairs[0])
    anchors, sides = graph.leading[_spread(np.unique(seam.pairs), _MOST_ANCHORS)], []
    for own, end, other in ((a & ~b, *seam.pairs.T), (b & ~a, *seam.pairs.T[::-1])):
        rows = graph.leading[piece := np.setdiff1d(np.flatnonzero(own), other)]
        apart = cdist(rows, anchors, "sqeuclidean").min(axis=1)
        sides.append(np.union1d(piece[np.argsort(apart, kind="stable")[:_SIDE]], end))
    return sides[0], sides[1]


def _spread(values: np.ndarray, most: int) -> np.ndarray:
    return values[:: -(-len(values) // most)]


def tear_table(tears: Tears, islands: Islands) -> pd.DataFrame:
    analysis, drawn, records = islands.embedding.analysis, tears.drawn, []
    for tear in tears.found:
        places, divide = drawn.places[tear.pairs[0]], tear.divide
        counts = [round(len(edge) * analysis.rows_per_linked) for edge in tear.edges]
        on = islands.assign(places)
        about = tear.length, divide.verdict, divide.told_apart, divide.dip, tear.paths, tear.weight
        records.append((*places.ravel(), sum(counts), *counts, *on, len(tear.pairs), *about))
    return table_of(records, TEARS)
