"""Does place within an island mean something?"""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.common.words import listed, percent
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.naming import Names
from hexlift.diagnose.verdict.finding import Finding
from hexlift.diagnose.verdict.readings.claim import Claim, Evidence, Untested, briefs, fewest_read
from hexlift.diagnose.verdict.readings.seen import Seen
from hexlift.engine.streams import Stream, sample_index

# Of each island. Among more, a row's neighbours are so near that any folded sheet would follow the data.
_ROWS = 600
_FEWEST_COMPONENTS = 3  # One more than a page holds.


def position_claim(faults: Faults, seen: Seen) -> Claim:
    graph = faults.drawn.graph
    island = seen.of(faults.islands.of_probe[graph.members])
    sizes = np.bincount(island + 1)[1:]
    if not len(large := np.flatnonzero(sizes >= fewest_read(len(island)))):
        return Untested("no island has enough rows")
    return PositionClaim(faults, seen, island, large)


class PositionClaim(Claim):
    def __init__(self, faults: Faults, seen: Seen, island: np.ndarray, large: np.ndarray) -> None:
        drawn, seed = faults.drawn, faults.islands.page.study.seed
        members = [np.flatnonzero(island == each) for each in large]
        some = [own[sample_index(len(own), _ROWS, seed, Stream.PLACED_ROWS)] for own in members]
        shares = np.array([_accounted_for(drawn.graph.leading[own], drawn.points[own]) for own in some])
        sizes, table = seen.sizes[large], faults.crumpling
        is_crumpled = np.isin(large, [] if table is None else table["island"][table["crumpled"]])
        self.holds, self.count = float(np.average(shares, weights=sizes)), len(large)
        self.weak = large[is_crumpled | (shares < rules.READINGS["position"][0])].tolist()
        self.sound = [each for each in large.tolist() if each not in self.weak]
        self.is_crumpled = bool(2 * sizes[is_crumpled].sum() > sizes.sum())
        self.evidence = Evidence(
            "On each island is the share of its variation, beyond noise, that place accounts for. "
            f"From {rules.READINGS['position'][0]:.0%} it is safe.",
            seen.rows(self.weak) if self.weak else None,
            places=np.array([np.median(drawn.places[own], axis=0) for own in members]),
            notes=tuple(f"{each:.0%}" for each in shares),
        )

    def verdict(self, name: str) -> str:
        """Neighbours in a crumpled island are alike, and yet like rows lie all over it."""
        verdict = super().verdict(name)
        return "doubtful" if verdict == "safe" and self.is_crumpled else verdict

    def statement(self) -> str:
        return f"place within {'an' if self.count > 1 else 'the'} island follows the data"

    def shortfall(self) -> str:
        if self.holds >= rules.READINGS["position"][0]:
            return "most rows are in a crumpled island, which has more dimensions than a page"
        return f"place accounts for only {percent(self.holds)} of how the rows of an island differ"

    def exceptions(self, names: Names, findings: list[Finding]) -> list[str]:
        is_safe = self.verdict("position") == "safe"
        some = listed([names.islands[each] for each in (self.weak if is_safe else self.sound)], 2)
        return [
            *[f"place {'says little' if is_safe else 'does follow the data'} within {some}"] * bool(some),
            *briefs(findings),
        ]


def _accounted_for(rows: np.ndarray, points: np.ndarray) -> float:
    """The share of the variance that the mean of each row's drawn neighbours has, in the components above noise."""
    rows = rows - rows.mean(axis=0)
    variances, axes = np.linalg.eigh(rows.T @ rows)
    variances = variances[::-1][: len(rows) - 1]
    count = max(_FEWEST_COMPONENTS, int((variances > rules.ABOVE_NOISE * np.median(variances)).sum()))
    rows, k = rows @ axes[:, -count:], int(np.clip(len(rows) // 10, 3, rules.NEAR))
    near = KDTree(points).query(points, k + 1)[1]
    # Among points at one place, a row need not be its own nearest.
    others = np.take_along_axis(
        near, np.argsort(near == np.arange(len(near))[:, None], axis=1, kind="stable"), 1
    )
    left = np.square(rows - rows[others[:, :k]].mean(axis=1)).sum() / (1 + 1 / k)
    return float(max(0.0, 1 - left / (np.square(rows).sum() or 1.0)))
