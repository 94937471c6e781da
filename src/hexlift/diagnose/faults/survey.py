"""Every fault of one 2-D layout. Each is looked for when it is first asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hexlift.diagnose.faults.crumpled import measure_crumpling
from hexlift.diagnose.faults.flatness import measure_flatness
from hexlift.diagnose.faults.gaps import measure_gaps
from hexlift.diagnose.faults.groups import MOST_LABELS, Groups, measure_groups
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import FEWEST_LINKED, DrawnGraph
from hexlift.diagnose.faults.misplaced import Misplaced
from hexlift.diagnose.faults.overlaps import Overlaps, find_overlaps
from hexlift.diagnose.faults.per_row import RowFaults
from hexlift.diagnose.faults.splits import find_splits
from hexlift.diagnose.faults.steps import CoarseBins, coarse_bins
from hexlift.diagnose.faults.tears import Tears, find_tears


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
    def gaps(self) -> pd.DataFrame | None:
        return self.bins and measure_gaps(self.bins, self.tears and self.tears.table)

    @cached_property
    def overlaps(self) -> Overlaps | None:
        return find_overlaps(self.bins) if self.bins else None

    @cached_property
    def flatness(self) -> pd.DataFrame:
        return measure_flatness(self.islands)

    @cached_property
    def splits(self) -> pd.DataFrame:
        return find_splits(self.islands)

    @cached_property
    def drawn(self) -> DrawnGraph:
        page = self.islands.page
        return DrawnGraph(page.study.graph, page.graph_points, page.frame, page.size, self.islands.assign)

    @cached_property
    def groups(self) -> Groups | None:
        labels = self.islands.page.study.space.dataset.labels
        return (
            None
            if labels is None or len(labels.categories) > MOST_LABELS
            else measure_groups(self.islands, self.drawn, labels)
        )

    @cached_property
    def misplaced(self) -> Misplaced | None:
        return Misplaced(self.drawn) if self.islands.page.layout.n >= FEWEST_LINKED else None

    @cached_property
    def tears(self) -> Tears | None:
        return find_tears(self.islands, self.drawn, self.misplaced.of_graph) if self.misplaced else None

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
