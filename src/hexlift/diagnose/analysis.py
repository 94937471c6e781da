"""The data's side of every diagnostic: its totals, its sample and its neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.cloud import is_one_cloud
from hexlift.diagnose.graph import Graph
from hexlift.diagnose.labels import label_means, real_labels, shared_by_neighbors
from hexlift.diagnose.metadata import Metadata
from hexlift.diagnose.pairs import Screen
from hexlift.diagnose.separation import separate, thinned
from hexlift.diagnose.strays import Strays
from hexlift.diagnose.vocabulary import Vocabulary
from hexlift.engine.binning.bins import BinSums
from hexlift.engine.matrix import Rows, as_rows, dense, reduce_blocks, rows_per_block
from hexlift.engine.matrix.components import ROUGH, principal_axes
from hexlift.engine.matrix.scan import column_moments
from hexlift.engine.matrix.wide import compact
from hexlift.engine.search import nearest_rows
from hexlift.engine.streams import Stream, sample_index
from hexlift.engine.threads import shared_property
from hexlift.model.fit import check_finite_total
from hexlift.model.odd import Bulk, distinct_rows
from hexlift.model.preprocess import Space
from hexlift.record.findings import Divide

_SUBSAMPLE_ROWS = 50_000
_SUBSAMPLE_VALUES = 1 << 24
_SCORED_ROWS, _FEWEST_SCORED = 100_000, 15_000  # Rows too wide for so many to be copied are all read.
_COMPONENTS = 50
_GRAPH_ROWS = 20_000
_MOST_PAIRS, _MOST_MIXED_PAIRS = 5000, 45  # All those of 100 labels; of 10 donors, say, which are no groups.


@dataclass(frozen=True, eq=False)
class Subsample:
    """A sample of the rows in memory, without wild ones, and with each value once."""

    index: np.ndarray
    rows: np.ndarray  # About the mean.
    copies: np.ndarray  # How often the sample has each of them.
    moments: tuple[np.ndarray, np.ndarray]  # The data's mean and variances, without wild rows.
    wild: np.ndarray  # Positions among all rows.
    wild_share: float  # Of the data's variance.
    repeats: np.ndarray  # The positions of the copies that were left out.


@dataclass(eq=False)
class Analysis:
    """Each part is computed once, however many layouts there are."""

    space: Space
    seed: int = 0
    whole: Rows | None = None  # All the components of its matrix, where the space has only some.
    _separated: dict[tuple, pd.DataFrame] = field(default_factory=dict, init=False)

    @property
    def data(self) -> Rows:
        return self.space.rows

    def positions(self, index: np.ndarray) -> np.ndarray:
        """Where some of the rows in use stand in the user's data, which is how a record numbers them."""
        return self.space.dataset.rows.positions_of(index)

    @shared_property
    def of_all_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Each variable's mean and variance."""
        mean, variance = column_moments(self.data)
        check_finite_total(variance.sum() * self.data.n)
        return mean, variance

    @property
    def total(self) -> float:
        """The total squared error about the mean."""
        return float(self.of_all_rows[1].sum() * self.data.n)

    def within(self, sums: BinSums) -> float:
        """The squared error about the bin means."""
        offsets = sums.sums - sums.counts[:, None] * (self.of_all_rows[0] - self.data.shift)
        return max(0.0, self.total - float((np.einsum("ij,ij->i", offsets, offsets) / sums.counts).sum()))

    @shared_property
    def sampled(self) -> np.ndarray:
        """Rows for questions that need them in memory: all, unless there are very many."""
        size = min(_SUBSAMPLE_ROWS, max(1000, _SUBSAMPLE_VALUES // self.data.p))
        return sample_index(self.data.n, size, self.seed, Stream.SUBSAMPLE)

    @shared_property
    def scored(self) -> np.ndarray:
        """The rows that the score is of, which include those above. More would not move its third decimal."""
        n, first = self.data.n, self.sampled
        size = min(_SCORED_ROWS, int(_SUBSAMPLE_VALUES / (self.data.nonzeros or self.data.p)))
        if not _FEWEST_SCORED <= size < n:
            return np.arange(n)
        more = sample_index(n - len(first), max(0, size - len(first)), self.seed, Stream.SCORED_ROWS)
        return np.union1d(first, more + np.searchsorted(first - np.arange(len(first)), more, "right"))

    @shared_property
    def of_scored(self) -> Analysis:
        """An analysis of those rows alone."""
        if len(self.scored) == self.data.n and not (self.data.lazy and len(self.sampled) == self.data.n):
            return self
        return Analysis(replace(self.space, rows=as_rows(self.data.gather(self.scored))), self.seed)

    @shared_property
    def sample(self) -> Subsample:
        index, moments, share = self.sampled, self.of_all_rows, 0.0
        rows, step = np.empty((len(index), self.data.p)), rows_per_block(4 * self.data.p)
        block = self.data.gather(index)
        for low in range(0, len(index), step):  # So that wide sparse rows are dense only once.
            rows[low : low + step] = dense(block[low : low + step])
        first, value = distinct_rows(rows)
        if len(first) < rules.FEWEST_IN_GROUP:  # Too few to rank anything on.
            first = value = np.arange(len(rows))
        repeats = np.delete(index, first)
        if len(repeats):
            index, rows = index[first], rows[first]
        bulk, copies = Bulk(rows), np.bincount(value)
        wild = index[bulk.is_wild]
        if len(wild):
            index, rows, copies = index[~bulk.is_wild], rows[~bulk.is_wild], copies[~bulk.is_wild]
        # Wild rows outside the sample show as variance that it lacks. Only then are all rows read again.
        mean = np.einsum("i,ij->j", copies / copies.sum(), rows)
        rows -= mean
        variance = np.einsum("i,ij,ij->j", copies / copies.sum(), rows, rows)
        lacking = 1 - variance.sum() / moments[1].sum()
        if len(wild) or (len(self.sampled) < self.data.n and lacking > rules.NOTABLE_SHARE):
            wild = reduce_blocks(bulk.wild_in, np.append, self.data)
        if len(wild):
            moments, share = (mean, variance), max(0.0, 1 - (1 - lacking) * (1 - len(wild) / self.data.n))
        rows += mean - moments[0]
        return Subsample(index, rows, copies, moments, wild, share, np.setdiff1d(repeats, wild))

    @property
    def subsample_index(self) -> np.ndarray:
        return self.sample.index

    @property
    def subsample(self) -> np.ndarray:
        return self.sample.rows

    @property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.sample.moments

    @property
    def wild(self) -> np.ndarray:
        return self.sample.wild

    @property
    def is_odd(self) -> bool:
        return bool(len(self.wild) or len(self.sample.repeats))

    @shared_property
    def grain(self) -> np.ndarray | None:
        return self.space.grain(self.sampled[:: 1 + len(self.sampled) // 1000])

    @shared_property
    def of_graph(self) -> Analysis:
        """An analysis of the graph's rows alone."""
        analysis = Analysis(replace(self.space, rows=as_rows(self.graph_coordinates)), self.seed)
        every, mean = np.arange(analysis.data.n), analysis.of_all_rows[0]
        rows, none = self.graph_coordinates - mean, every[:0]
        analysis.sampled = analysis.graph_members = every
        analysis.sample = Subsample(every, rows, np.ones_like(every), analysis.of_all_rows, none, 0.0, none)
        return analysis

    @shared_property
    def components(self) -> tuple[np.ndarray, np.ndarray]:
        """The subsample's leading principal axes, and their variances."""
        count = min(self.data.p, len(self.subsample) - 1, _COMPONENTS)
        count = max(count, min(self.data.p, 20))
        return principal_axes(as_rows(self.subsample), np.zeros(self.data.p), count, ROUGH)

    @shared_property
    def labels(self) -> pd.Categorical | None:
        labels = self.space.dataset.groups
        return None if labels is None or not len((labels := real_labels(labels)).categories) else labels

    @shared_property
    def types(self) -> pd.Categorical | None:
        """The labels that say what a row is. Only these name a place, or are expected to be drawn in one."""
        return None if self.labels is None else self.as_types(str(self.space.dataset.grouping), self.labels)

    def as_types(self, column: str, labels: pd.Categorical) -> pd.Categorical | None:
        """Those of any column's labels that like rows share."""
        labels = real_labels(labels)
        if self.space.dataset.design.is_of_study(column) or not len(labels.categories):
            return None
        codes, graph = labels.codes[self.graph_index], self.graph
        shared = shared_by_neighbors(codes, graph.neighbors[:, : graph.k], len(labels.categories))
        return labels.remove_categories(labels.categories[~shared]) if shared.any() else None

    @shared_property
    def strays(self) -> Strays | None:
        is_sampled = len(self.sampled) < self.data.n or len(self.graph_members) < len(self.subsample)
        types = self.types
        return None if types is None else Strays(self.graph, types.codes, self.graph_index, is_sampled)

    @shared_property
    def metadata(self) -> Metadata:
        dataset = self.space.dataset
        return Metadata(dataset.colors, None if self.types is None else dataset.grouping, dataset.design)

    @shared_property
    def vocabulary(self) -> Vocabulary | None:
        """Of the subsample's documents."""
        text = self.space.dataset.text
        return None if text is None else Vocabulary(text.to_numpy()[self.subsample_index])

    @shared_property
    def is_one_cloud(self) -> bool:
        return is_one_cloud(self.graph.leading, self.seed)

    @shared_property
    def subsample_labels(self) -> pd.Categorical | None:
        return None if self.types is None else self.types[self.subsample_index]

    def some_of_subsample(self, size: int) -> np.ndarray:
        """Positions in the subsample, at random: every k-th row would miss a class where rows alternate."""
        return sample_index(len(self.subsample_index), size, self.seed, Stream.SOME_OF_SUBSAMPLE)

    @shared_property
    def graph_members(self) -> np.ndarray:
        return self.some_of_subsample(_GRAPH_ROWS)

    @shared_property
    def graph_index(self) -> np.ndarray:
        """Their positions among all the rows."""
        return self.subsample_index[self.graph_members]

    @property
    def rows_per_linked(self) -> float:
        """How many of the data's rows each of the graph's stands for."""
        return self.data.n / len(self.sampled) * len(self.subsample) / len(self.graph_members)

    @shared_property
    def graph_rows(self) -> np.ndarray:
        is_all = len(self.graph_members) == len(self.subsample)
        return self.subsample if is_all else self.subsample[self.graph_members]

    @shared_property
    def graph_coordinates(self) -> np.ndarray:
        """Stand in for those rows wherever only their distances matter."""
        return compact(self.graph_rows)

    @shared_property
    def graph(self) -> Graph:
        coordinates, m = self.graph_coordinates, len(self.graph_members)
        # Among few rows, fifteen neighbours would reach into other groups.
        k = min(m - 1, int(np.clip(m // 20, 3, rules.NEAR)))
        nearest = nearest_rows(coordinates, min(m - 1, max(rules.NEAR, k * rules.ALIKE // rules.NEAR)))
        return Graph(self.graph_members, self.graph_rows, coordinates, *nearest, k)

    @shared_property
    def ordinary_labels(self) -> pd.Categorical:
        assert self.labels is not None
        labels = self.labels.copy()
        labels[self.wild] = np.nan
        return labels

    @shared_property
    def label_means(self) -> tuple[np.ndarray, np.ndarray]:
        return label_means(self.data, self.ordinary_labels)

    @shared_property
    def label_pairs(self) -> pd.DataFrame:
        assert self.labels is not None
        return self.separate_labels(self.labels)

    def separate_labels(self, labels: pd.Categorical) -> pd.DataFrame:
        """The separation of each pair, in the order of `np.triu_indices`. Each column is tested once."""
        codes = labels.codes[self.subsample_index]
        key = len(labels.categories), codes.tobytes()
        if key in self._separated:
            return self._separated[key]
        groups = [np.flatnonzero(codes == each) for each in range(len(labels.categories))]
        are_groups = labels.equals(self.labels) or self.as_types("", labels) is not None
        most = _MOST_PAIRS if are_groups else _MOST_MIXED_PAIRS

        def test(*pair: int) -> Divide | None:
            first, second = (np.repeat(groups[each], self.sample.copies[groups[each]]) for each in pair)
            return self.separate(self.subsample[first], self.subsample[second])

        screen = Screen([self.subsample[each] for each in groups], self.grain)
        self._separated[key] = screen.separate(test, most)
        return self._separated[key]

    def separate_rows(self, first: np.ndarray, second: np.ndarray) -> Divide | None:
        """Any two sets of positions among all the rows."""
        some = thinned(first, second, len(self.sampled), self.seed)
        return self.separate(self.data.take(some[0]), self.data.take(some[1]))

    def separate(self, first: np.ndarray, second: np.ndarray) -> Divide | None:
        return separate(first, second, self.seed, self.grain)


def sampling_error(values: np.ndarray, n: int) -> np.ndarray:
    """The standard error of the mean of rows sampled from n without replacement; 0 if all were."""
    if len(values) >= n:
        return np.zeros(values.shape[1:])
    return values.std(axis=0, ddof=1) * math.sqrt((1 - len(values) / n) / len(values))
