"""Every fault of one 2-D layout. Each is looked for when it is first asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.crumpled import measure_crumpling
from hexlift.diagnose.faults.flatness import measure_flatness
from hexlift.diagnose.faults.gaps import Gaps, measure_gaps
from hexlift.diagnose.faults.groups import Groups, measure_groups
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import DrawnGraph, drawn_graph
from hexlift.diagnose.faults.misplaced import Misplaced
from hexlift.diagnose.faults.overlaps import Overlaps, find_overlaps
from hexlift.diagnose.faults.per_row import RowFaults
from hexlift.diagnose.faults.splits import Splits, find_splits
from hexlift.diagnose.faults.steps import CoarseBins, coarse_bins
from hexlift.diagnose.faults.tears import Tears, find_tears, tear_table
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.separation import Divide
from hexlift.record.tables import table_of


@dataclass(frozen=True, eq=False)
class Faults:
    """None means not tested: the rows were too few, or the points too tightly piled."""

    islands: Islands

    def find_all(self) -> Faults:
        """Look now, while the caller's rows are sure to be as they were."""
        for name in ("gaps", "overlaps", "flatness", "crumpling", "splits", "groups"):
            getattr(self, name)
        return self

    @cached_property
    def bins(self) -> CoarseBins | None:
        return coarse_bins(self.islands)

    @cached_property
    def gaps(self) -> Gaps | None:
        return measure_gaps(self.bins, self.tear_table) if self.bins else None

    @cached_property
    def overlaps(self) -> Overlaps | None:
        return find_overlaps(self.bins) if self.bins else None

    @cached_property
    def flatness(self) -> pd.DataFrame:
        return measure_flatness(self.islands)

    @cached_property
    def splits(self) -> Splits:
        return find_splits(self.islands)

    @cached_property
    def tears(self) -> Tears | None:
        return find_tears(self.islands.page)

    @cached_property
    def tear_table(self) -> pd.DataFrame | None:
        return self.tears and tear_table(self.tears, self.islands)

    @cached_property
    def drawn(self) -> DrawnGraph:
        return self.tears.drawn if self.tears else drawn_graph(self.islands.page)

    @cached_property
    def link_islands(self) -> np.ndarray:
        """The islands at the two ends of each of the data's links, lower first."""
        graph = self.drawn.graph
        return np.sort(self.islands.of_probe[graph.members][graph.links], axis=1)

    @cached_property
    def followed(self) -> pd.DataFrame:
        """How closely the picture follows each column of the metadata, and how many gaps it alone accounts for."""
        study = self.islands.page.study
        follows = study.metadata.followed(study.probe_index[study.graph_members], self.drawn.beside[:, 1:6])
        explained = [] if self.gaps is None else self.gaps.table["explained_by"].tolist()
        records = [(name, value, explained.count(name)) for name, value in follows.items()]
        return table_of(records, {"column": object, "follows": float, "gaps": int})

    @cached_property
    def groups(self) -> Groups | None:
        labels = self.islands.page.study.labels
        if labels is None or len(labels.categories) > MOST_LABELS:
            return None
        return measure_groups(self.islands, self.drawn, labels)

    @cached_property
    def tested_reversal(self) -> tuple[tuple[str, str], Divide] | None:
        """The labels of the reversal that concerns most rows, and their separation. Only that one is shown."""
        if self.groups is None or (labels := self.islands.sample.labels) is None:
            return None
        pairs = self.groups.reversals[["label", "really_nearer"]].to_numpy().tolist()
        rows = self.groups.places["rows"]
        for a, b in sorted(pairs, key=lambda pair: -rows[pair].min()):
            if divide := self.islands.divide(labels == a, labels == b):
                return (a, b), divide
        return None

    @cached_property
    def misplaced(self) -> Misplaced | None:
        return Misplaced(self.drawn) if self.tears else None

    @cached_property
    def crumpling(self) -> pd.DataFrame | None:
        if self.misplaced is None or self.tears is None:
            return None
        return measure_crumpling(
            self.islands, self.drawn, self.misplaced.of_graph | (self.tears.of_graph >= 0)
        )

    @cached_property
    def of_rows(self) -> RowFaults | None:
        if self.misplaced is None or self.tears is None:
            return None
        study = self.islands.page.study
        return RowFaults(self.misplaced, self.tears, study.probe_index[study.graph_members], study.moments[0])
