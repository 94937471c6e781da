"""The islands that a reader sees: groups of points with white space, or only a thin trail, between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.pairs import Screen
from hexlift.engine.binning.bins import bin_sums, find_bins
from hexlift.engine.binning.lattice import Lattice
from hexlift.engine.joining import connected
from hexlift.engine.matrix import reduce_blocks, scattered
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import shared_property
from hexlift.record.findings import Divide, Explanation

MOST_ISLANDS = 200  # Whose gaps are tested: the largest.
_SAMPLED = 200  # Rows of each island, at least, that are fetched for the tests of its gaps.


@dataclass(frozen=True, eq=False)
class IslandMap:
    """Islands are made of specks: hexagons so small that the points in one look like one."""

    lattice: Lattice
    keys: np.ndarray
    of_speck: np.ndarray  # From 0, largest first; -1 for a speck in none.

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The island of each of the layout's points, or -1."""
        return np.append(self.of_speck, -1)[find_bins(self.lattice, self.keys, points)]


@dataclass(frozen=True, eq=False)
class Islands:
    embedding: Embedding
    assign: IslandMap
    places: np.ndarray  # Of the specks.
    sizes: np.ndarray  # Rows per island.
    coast: np.ndarray  # The specks that face another island, or a stray. Islands are nearest at these.
    sample: Sample
    dropped: int = 0  # Pieces that were left to the strays.
    _divides: dict[tuple[int, int], Divide | None] = field(default_factory=dict)
    _explanations: dict[tuple[int, int], Explanation | None] = field(default_factory=dict, init=False)

    @property
    def of_subsample(self) -> np.ndarray:
        return self.sample.island[: len(self.sample.subsample)]

    def regrouped(self, target: np.ndarray) -> Islands:
        """Those with the same `target` become one, and those with -1 strays. The tests of the others still hold."""
        number, sizes = _by_size(np.bincount(target + 1, self.sizes)[1:], 1)
        number = np.append(np.append(number, -1)[target], -1)
        is_same = np.append(sizes, 0)[number[:-1]] == self.sizes
        return replace(
            self,
            assign=replace(self.assign, of_speck=number[self.assign.of_speck]),
            sizes=sizes,
            sample=replace(self.sample, island=number[self.sample.island]),
            dropped=self.dropped + int((target < 0).sum()),
            _divides={
                (number[a], number[b]): each
                for (a, b), each in self._divides.items()
                if is_same[a] and is_same[b]
            },
        )

    def divide(self, first: np.ndarray, second: np.ndarray) -> Divide | None:
        """The separation of two masks of the sample."""
        analysis = self.embedding.analysis
        copies = np.append(analysis.sample.copies, np.ones(len(self.sample.extra), int))
        a, b = (self.sample.take(np.repeat(np.flatnonzero(side), copies[side])) for side in (first, second))
        return analysis.separate(a, b)

    def between(self, a: int, b: int) -> Divide | None:
        """The separation of two islands, lower first. Each pair is tested once."""
        if (a, b) not in self._divides:
            self._divides[a, b] = self.divide(self.sample.island == a, self.sample.island == b)
        return self._divides[a, b]

    @shared_property
    def screen(self) -> Screen:
        count = min(len(self.sizes), MOST_ISLANDS)
        members = (np.flatnonzero(self.sample.island == each) for each in range(count))
        return Screen(list(map(self.sample.take, members)), self.embedding.analysis.grain)

    def explain(self, a: int, b: int) -> Explanation | None:
        """What in the metadata tells two islands apart."""
        if (a, b) not in self._explanations:
            sides = (self.sample.index[self.sample.island == each] for each in (a, b))
            self._explanations[a, b] = self.embedding.analysis.metadata.explain(*sides)
        return self._explanations[a, b]

    def nearest_places(self, a: int, b: int) -> np.ndarray:
        first, second = (self.places[self.assign.of_speck == each] for each in (a, b))
        apart, nearest = KDTree(first, balanced_tree=False).query(second)
        return np.array([first[nearest[apart.argmin()]], second[apart.argmin()]])

    @shared_property
    def middles(self) -> np.ndarray:
        """NaN for an island that the sample lacks."""
        own = [self.sample.points[self.sample.island == each] for each in range(len(self.sizes))]
        return np.reshape([middle(each) if len(each) else (np.nan, np.nan) for each in own], (-1, 2))

    @shared_property
    def facing(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of islands that face each other, lower first, and the white between them as a share of the plot."""
        of_speck = self.assign.of_speck
        specks = self.coast[(of_speck[self.coast] >= 0) & (of_speck[self.coast] < MOST_ISLANDS)]
        ends = specks[_nearby_pairs(self.places[specks])]
        ends = ends[of_speck[ends[:, 0]] != of_speck[ends[:, 1]]]
        lengths = np.linalg.norm(self.places[ends[:, 0]] - self.places[ends[:, 1]], axis=1)
        order = np.argsort(lengths, kind="stable")
        pairs, first = np.unique(np.sort(of_speck[ends[order]], axis=1), axis=0, return_index=True)
        return pairs, lengths[order[first]] / self.embedding.size


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows in memory, about the mean, among which every island is well represented."""

    subsample: np.ndarray
    extra: np.ndarray
    points: np.ndarray
    island: np.ndarray
    labels: pd.Categorical | None  # The types.
    index: np.ndarray  # Positions in the data.

    def take(self, index: np.ndarray) -> np.ndarray:
        """The rows at ascending positions."""
        cut = np.searchsorted(index, len(self.subsample))
        if cut == len(index):
            return self.subsample[index]
        rows = np.empty((len(index), self.subsample.shape[1]))
        self.subsample.take(index[:cut], 0, rows[:cut], "clip")  # Any other mode copies twice.
        self.extra.take(index[cut:] - len(self.subsample), 0, rows[cut:], "clip")
        return rows


def middle(points: np.ndarray) -> np.ndarray:
    """The spatial median, by Weiszfeld's rounds. A label drawn in pieces has it in the largest, not between them."""
    middle = points.mean(axis=0)
    for _ in range(20):
        apart = np.linalg.norm(points - middle, axis=1)
        if apart.any():
            middle = np.average(points, axis=0, weights=1 / np.maximum(apart, 1e-3 * apart.mean()))
    return middle


def find_pieces(embedding: Embedding, min_island: float | None, misplaced: np.ndarray) -> Islands:
    """The islands before the data has any say.

    `min_island` is the least share of the rows in an island; None asks only for ten rows. The `misplaced`
    rows of the subsample speak for no island, or they would join the one that they lie on to their own.
    """
    layout = embedding.layout
    visible = float(np.clip(rules.VISIBLE[1] * (3000 / layout.n) ** 0.25, *rules.VISIBLE)) * embedding.size
    lattice = embedding.core.lattice(visible / 2 / embedding.core.radius, 0.0, np.zeros(2))
    (specks,) = bin_sums(layout, layout, [lattice])
    places, counts = specks.layout_means(layout), specks.counts
    least = rules.FEWEST_IN_GROUP if min_island is None else max(3, math.ceil(min_island * layout.n))
    scaled = (places - embedding.core.center) / visible
    pairs = _speck_pairs(scaled, lattice.touching(specks.keys))
    group = _groups(scaled, counts, pairs, min(least, rules.FEWEST_IN_GROUP))
    number, sizes = _by_size(np.bincount(group, counts), least)
    coast = np.unique(pairs[group[pairs[:, 0]] != group[pairs[:, 1]]])
    assign = IslandMap(lattice, specks.keys, number[group])
    sample = _sample(embedding, assign, sizes)
    is_lone = embedding.analysis.sample.copies[misplaced] < least  # A pile of copies is an island.
    sample.island[misplaced[is_lone]] = -1
    return Islands(embedding, assign, places, sizes, coast, sample)


def _by_size(sizes: np.ndarray, least: int) -> tuple[np.ndarray, np.ndarray]:
    """Each one's number from the largest down, or -1 if it is too small, and the sizes in that order."""
    order = np.argsort(-sizes, kind="stable")
    order, number = order[sizes[order] >= least], np.full(len(sizes), -1)
    number[order] = np.arange(len(order))
    return number, sizes[order].astype(np.int64)


def _sample(embedding: Embedding, assign: IslandMap, sizes: np.ndarray) -> Sample:
    """The subsample, and then more rows of the islands that it holds few of, so that a sample hides no rare group."""
    analysis, extra = embedding.analysis, np.empty(0, np.int64)
    held = np.bincount(assign(embedding.subsample) + 1, analysis.sample.copies, len(sizes) + 1)[1:]
    if (short := held < np.minimum(sizes, _SAMPLED) / 2).any():
        # Wide rows are dear, so the islands share as many as the subsample has.
        wanted = min(_SAMPLED, max(rules.FEWEST_IN_GROUP, len(analysis.subsample_index) // short.sum()))
        chance, seed = np.append(short * wanted / sizes, 0), analysis.seed

        def pick(start: int, points: np.ndarray) -> np.ndarray:
            index = np.arange(start, start + len(points))
            return index[scattered(index, seed) < chance[assign(points)]]

        picked = reduce_blocks(pick, np.append, embedding.layout)
        extra = np.setdiff1d(picked, np.append(analysis.subsample_index, analysis.sample.repeats))
    index = np.append(analysis.subsample_index, extra)
    points = np.vstack([embedding.subsample, embedding.layout.take(extra)])
    labels = None if analysis.types is None else analysis.types[index]
    rows = analysis.data.take(extra) - analysis.moments[0]
    return Sample(analysis.subsample, rows, points, assign(points), labels, index)


def _groups(places: np.ndarray, counts: np.ndarray, pairs: np.ndarray, fewest: int) -> np.ndarray:
    """Join specks from the densest places outwards, in units of the visible gap.

    A join is as long as the greater of its distance and the spacing at its ends, so a thin trail of
    points joins late. Two groups stay apart if their join shows, and is long for the sparser of them.
    """
    spacing, sparse = np.full(len(places), 0.25), np.flatnonzero(counts < rules.CROWD)
    tree = KDTree(places, balanced_tree=False)
    reach, nearest = tree.query(places[sparse], list(range(1, min(rules.CROWD, len(places)) + 1)))
    crowded = np.minimum((counts[nearest].cumsum(axis=1) < rules.CROWD).sum(axis=1), reach.shape[1] - 1)
    spacing[sparse] = np.maximum(reach[np.arange(len(sparse)), crowded], 0.25)
    distances = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    lengths = np.maximum(distances, spacing[pairs].max(axis=1))
    group = connected(pairs[lengths < 1], len(places))
    sizes, logs = (np.bincount(group, each).tolist() for each in (counts, counts * np.log(spacing)))
    parent = list(range(len(sizes)))

    def root(at: int) -> int:
        while parent[at] != at:
            parent[at] = parent[parent[at]]
            at = parent[at]
        return at

    unseen = lengths >= 1
    # The distance breaks ties, so that a sparse point goes to the nearer island.
    joins, lengths = spanning_tree(group[pairs[unseen]], (lengths + 1e-3 * distances)[unseen], len(sizes))
    for (a, b), length in zip(joins.tolist(), lengths.tolist(), strict=True):
        small, large = sorted((root(a), root(b)), key=sizes.__getitem__)
        usual = [math.exp(logs[each] / sizes[each]) for each in (small, large)]
        is_group = sizes[small] >= fewest
        if length < (rules.CONTRAST * max(usual) if is_group else rules.STRAY * max(1.0, usual[1])):
            parent[small] = large
            sizes[large] += sizes[small]
            logs[large] += logs[small]
    return np.array([root(at) for at in range(len(parent))])[group]


def _speck_pairs(places: np.ndarray, touching: np.ndarray) -> np.ndarray:
    """Triangulation is slow, and a speck with others on all six sides needs no partner but those."""
    inland = np.bincount(touching.ravel(), minlength=len(places)) == 6
    others = np.flatnonzero(~inland)
    return np.vstack([touching[inland[touching].any(axis=1)], others[_nearby_pairs(places[others])]])


def _nearby_pairs(places: np.ndarray) -> np.ndarray:
    """Pairs that include every edge of the places' minimum spanning tree."""
    if len(places) < 5:
        return np.column_stack(np.triu_indices(len(places), 1))
    # Points in a line have no triangles until they are jogged, and one far stray would cost the rest their digits.
    offsets = places - np.median(places, axis=0)
    radii = np.linalg.norm(offsets, axis=1, keepdims=True)
    unit = np.median(radii)
    offsets /= np.maximum(radii / 100, unit)
    offsets += generator(0, Stream.JITTER).normal(0, 1e-6, places.shape)
    starts, others = Delaunay(offsets).vertex_neighbor_vertices
    pairs = np.column_stack([np.repeat(np.arange(len(places)), np.diff(starts)), others])
    return pairs[pairs[:, 0] < pairs[:, 1]]


def spanning_tree(pairs: np.ndarray, lengths: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The pairs in the minimum spanning tree and their lengths, shortest first. Pairs may repeat."""
    order = np.argsort(lengths, kind="stable")
    kept = order[np.unique(np.sort(pairs[order], axis=1) @ [count, 1], return_index=True)[1]]
    graph = sp.coo_array((lengths[kept], pairs[kept].T.astype(np.int32)), shape=(count, count))
    tree = minimum_spanning_tree(graph).tocoo()
    order = np.argsort(tree.data, kind="stable")
    return np.column_stack([tree.row, tree.col])[order], tree.data[order]
