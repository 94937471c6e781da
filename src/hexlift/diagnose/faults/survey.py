"""Every fault of one 2-D layout. Each is looked for when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.comparisons import Groups, measure_groups
from hexlift.diagnose.faults.gaps import measure_gaps
from hexlift.diagnose.faults.groups import label_tables
from hexlift.diagnose.faults.islands import MOST_ISLANDS, Islands, find_pieces
from hexlift.diagnose.faults.links import DrawnGraph, drawn_graph
from hexlift.diagnose.faults.misplaced import Misplaced
from hexlift.diagnose.faults.overlaps import Overlaps, find_overlaps
from hexlift.diagnose.faults.per_row import RowFaults
from hexlift.diagnose.faults.position import Positions
from hexlift.diagnose.faults.relations import (
    Pair,
    Relations,
    recurrences,
    relate,
    whole_islands,
    without_bridges,
)
from hexlift.diagnose.faults.splits import Split, find_splits, split_table
from hexlift.diagnose.faults.steps import CoarseBins, coarse_bins
from hexlift.diagnose.faults.tears import Tears, find_tears, tear_table
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.naming import Namer
from hexlift.engine.threads import shared_property
from hexlift.record.claims import Claim
from hexlift.record.findings import NOT_TESTED, Names
from hexlift.record.tables import FOLLOWS, ISLANDS, REVERSALS, SIZES, table_of


@dataclass(frozen=True, eq=False)
class Faults:
    """None means not tested: the rows were too few, or the points too tightly piled."""

    embedding: Embedding
    min_island: float | None = None

    @shared_property
    def _seams(self) -> Tears | None:
        return find_tears(self.embedding)

    @shared_property
    def pieces(self) -> Islands:
        """The islands before the data has any say."""
        misplaced = self.misplaced.in_subsample(self.embedding) if self.misplaced else np.empty(0, int)
        return find_pieces(self.embedding, self.min_island, misplaced)

    @shared_property
    def islands(self) -> Islands:
        return whole_islands(self.pieces, self._seams)

    @shared_property
    def tears(self) -> Tears | None:
        return self._seams and without_bridges(self._seams, self.islands)

    @shared_property
    def bins(self) -> CoarseBins | None:
        return coarse_bins(self.islands)

    @shared_property
    def overlaps(self) -> Overlaps | None:
        return find_overlaps(self.bins) if self.bins else None

    @shared_property
    def splits(self) -> list[Split]:
        return find_splits(self.islands)

    @shared_property
    def relations(self) -> Relations:
        return relate(self.islands, self.tears, (each.pair for each in self.splits))

    @shared_property
    def false_gaps(self) -> dict[Pair, float]:
        return recurrences(self.islands, self.tears, self.relations.false)

    @shared_property
    def gaps(self) -> pd.DataFrame:
        return measure_gaps(self.islands, self.relations, self.bins)

    @property
    def widths(self) -> str:
        """How well the widths of gaps could be measured."""
        return "" if self.bins is None else "rough" if self.bins.typical.is_mostly_noise else "measured"

    @shared_property
    def drawn(self) -> DrawnGraph:
        return self._seams.drawn if self._seams else drawn_graph(self.embedding)

    @shared_property
    def labelled(self) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        labels = self.embedding.analysis.labels
        if labels is None or len(labels.categories) > MOST_LABELS:
            return None
        return label_tables(self.islands, self.drawn, labels)

    def _measured(
        self, kind: str, keys: Sequence, counts: np.ndarray, codes: np.ndarray, **more: Any
    ) -> Groups:
        values = self.islands.sample.points, self.islands.sample.take
        return measure_groups(kind, keys, counts, codes, values, self.embedding.analysis.seed, **more)

    def of_labels(self, labels: pd.Categorical, **more: Any) -> Groups:
        """From labels of all the rows in use. They are measured on the same rows, whatever the layout."""
        counts = np.bincount(labels.codes + 1, minlength=len(labels.categories) + 1)[1:]
        codes = labels.codes[self.embedding.analysis.subsample_index]
        return self._measured("label", list(map(str, labels.categories)), counts, codes, **more)

    @shared_property
    def types(self) -> Groups | None:
        types = self.embedding.analysis.types
        return None if types is None else self.of_labels(types)

    @shared_property
    def _of_islands(self) -> Groups:
        sizes = self.islands.sizes
        return self._measured("island", range(len(sizes)), sizes, self.islands.sample.island)

    def groups(self, fewest: int) -> Groups:
        """People make claims about their types. Islands change with a few rows, so they only stand in."""
        return self.types if self.types and len(self.types.keys) >= fewest else self._of_islands

    def regions(self) -> Groups:
        graph = self.drawn.graph
        codes = np.full(len(self.islands.of_subsample), -1)
        codes[graph.members] = graph.region
        counts = np.bincount(graph.region)
        return self._measured("region", range(len(counts)), counts, codes, least=rules.FEWEST_TESTED)

    @shared_property
    def reversals(self) -> list[Claim]:
        return self.types.reversals() if self.labelled and self.types and self.types.keys[2:] else []

    @shared_property
    def positions(self) -> Positions:
        return Positions(self.groups(1), self.islands)

    @shared_property
    def misplaced(self) -> Misplaced | None:
        return Misplaced(self.drawn) if self._seams else None

    @shared_property
    def of_rows(self) -> RowFaults | None:
        if self.misplaced is None or self.tears is None:
            return None
        analysis = self.embedding.analysis
        mean = analysis.moments[0]
        return RowFaults(self.misplaced, self.tears, analysis.graph_index, mean, analysis.strays)

    def names(self, column: str | None, types: pd.Categorical | None) -> Names:
        """From labels of all the rows in use."""
        sample, analysis = self.islands.sample, self.embedding.analysis
        name = Namer(sample.island, None if types is None else types[sample.index], analysis.vocabulary)
        tears, overlaps = self.tears.found if self.tears else [], self.overlaps.found if self.overlaps else []
        return Names(
            None if types is None else column,
            tuple(name(np.flatnonzero(sample.island == at), at) for at in range(len(self.islands.sizes))),
            tuple(tuple(name(analysis.graph_members[side]) for side in each.sides) for each in tears),
            tuple(tuple(map(name, each.sides)) for each in overlaps),
        )

    @shared_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that could be tested."""
        return {key: table for key, make in TABLES.items() if (table := make(self)) is not None}


def _islands(faults: Faults) -> pd.DataFrame:
    """Of a gap that could not be tested, the island with fewer distinct rows is left out, unless it is joined."""
    islands, group, count = faults.islands, faults.relations.group, len(faults.islands.sizes)
    held = np.bincount(islands.sample.island + 1, minlength=count + 1)[1:]
    is_tested = np.arange(count) < MOST_ISLANDS
    for gap in faults.gaps[faults.gaps["separation"] == NOT_TESTED].itertuples():
        is_tested[min(gap.island_b, gap.island_a, key=held.__getitem__)] = False
    is_tested |= np.bincount(group)[group] > 1
    records = zip(range(count), islands.sizes, *islands.middles.T, group, is_tested, strict=True)
    return table_of(list(records), ISLANDS)


def _follows(faults: Faults) -> pd.DataFrame:
    """How closely the plot follows each column of the metadata, and how many gaps it alone accounts for."""
    analysis, explained = faults.embedding.analysis, faults.gaps["explained_by"].tolist()
    records = []
    for name, value in analysis.metadata.followed(analysis.graph_index, faults.drawn.beside[:, 1:6]).items():
        gaps = explained.count(name)
        is_notable = name != analysis.metadata.types and (value >= rules.FOLLOWED or gaps > 0)
        records.append((name, value, gaps, is_notable))
    return table_of(records, FOLLOWS)


def _reversals(faults: Faults) -> pd.DataFrame:
    names = ([each.sides[at].labels[0] for at in (0, 2, 1)] for each in faults.reversals)
    ratios = ((1 / each.in_plot, each.in_data) for each in faults.reversals)
    return table_of([(*own, *times) for own, times in zip(names, ratios, strict=True)], REVERSALS)


def _sizes(faults: Faults) -> pd.DataFrame:
    groups = faults.groups(2)
    drawn, actual = np.exp(groups.widths[:, 0]) if groups.keys else ((), ())
    return table_of(list(zip(groups.keys, groups.counts, drawn, actual, strict=True)), SIZES)


TABLES: dict[str, Callable[[Faults], pd.DataFrame | None]] = {
    "islands": _islands,
    "follows": _follows,
    "tears": lambda faults: faults.tears and tear_table(faults.tears, faults.islands),
    "gaps": lambda faults: faults.gaps,
    "overlaps": lambda faults: faults.overlaps and faults.overlaps.table,
    "flatness": lambda faults: faults.positions.flatness,
    "crumpling": lambda faults: faults.tears and faults.positions.crumpling(faults.drawn),
    "sizes": _sizes,
    "groups": lambda faults: faults.labelled and faults.labelled[0],
    "reversals": lambda faults: faults.labelled and _reversals(faults),
    "splits": lambda faults: faults.labelled and split_table(faults.splits, faults.relations.group),
}
