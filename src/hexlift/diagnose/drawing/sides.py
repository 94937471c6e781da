"""Which of the drawn rows a finding is about."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.diagnose.drawing.sample import DrawnRows
from hexlift.diagnose.verdict.wording import Finding
from hexlift.engine.kmeans import kmeans
from hexlift.engine.nearest import nearest_centers
from hexlift.engine.rows import rows_per_block


@dataclass(frozen=True, eq=False)
class PlacedRows:
    points: np.ndarray
    island: np.ndarray
    tear: np.ndarray
    misplaced: np.ndarray
    labels: pd.Categorical | None

    def sides(self, finding: Finding) -> np.ndarray:
        """For each row, its side of the finding from 1, or 0."""
        found = np.zeros(len(self.points), np.uint8)
        for number, side in enumerate(finding.sides[:255], 1):
            own = self.misplaced.copy() if side.misplaced else np.ones(len(found), bool)
            if side.islands:
                own &= np.isin(self.island, side.islands)
            if side.label is not None and self.labels is not None:
                own &= self.labels.codes == self.labels.categories.get_loc(side.label)
            if side.tear is not None:
                own &= self.tear == side.tear
                own[own] = KDTree(finding.places).query(self.points[own])[1] == number - 1
            if side.reach:
                low, high = finding.places.min(axis=0) - side.reach, finding.places.max(axis=0) + side.reach
                own &= ((self.points >= low) & (self.points <= high)).all(axis=1)
                own[own] = KDTree(finding.places).query(self.points[own])[0] <= side.reach
            found[own] = number
        return found


def overlapping_groups(
    members: np.ndarray, drawn: DrawnRows, names: tuple[str, ...], labels: pd.Categorical | None
) -> list[np.ndarray]:
    """The rows at an overlap, as the two groups that they are in the data, in the order of `names`."""
    if len(members) < 2:
        return [members, members[:0]]
    step = rows_per_block(2 * drawn.rows.p)
    centers = kmeans(
        drawn.take(members[: min(2000, step)]).astype(np.float64), 2, np.random.default_rng(0), 10
    )[0]
    parts = np.array_split(members, -(-len(members) // step))
    side = np.concatenate([nearest_centers(drawn.take(part).astype(np.float64), centers) for part in parts])
    groups = [members[side == each] for each in range(2)]
    if labels is not None:
        signs = np.array(
            [(name in names[1].split(" + ")) - (name in names[0].split(" + ")) for name in labels.categories]
            + [0]
        )
        groups.sort(key=lambda each: signs[labels.codes[each]].sum() / max(1, len(each)))
    return groups
