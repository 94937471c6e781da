"""Are nearer groups more alike, and is a wider one more varied?

Each comparison of two distances, or two widths, is a claim if the page shows a clear difference, or the data has a
large one. Groups count by the root of their rows, as the eye does not weigh an island by its points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from hexlift.common import rules
from hexlift.common.words import percent, times
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.naming import Names
from hexlift.diagnose.verdict.finding import Finding, Side
from hexlift.diagnose.verdict.readings.claim import Claim, Evidence, Untested, briefs, fewest_read
from hexlift.diagnose.verdict.readings.seen import Seen

_MOST_GROUPS, _MOST_ROWS = 100, 2000  # The largest, and so many rows of each.


@dataclass(frozen=True, eq=False)
class _Groups:
    """The islands, or what stands in for them."""

    noun: str
    seen: Seen
    keys: list  # Their numbers or labels.
    weights: np.ndarray
    places: np.ndarray
    centers: np.ndarray
    widths: np.ndarray  # (2, groups): the median radius on the page, and in the data.

    def name(self, at: int, names: Names) -> str:
        return names.islands[self.keys[at]] if self.noun == "island" else str(self.keys[at])

    def rows(self, *some: int) -> Side:
        keys = [self.keys[at] for at in some]
        return self.seen.rows(keys) if self.noun == "island" else Side(labels=tuple(keys))


def _groups(faults: Faults, seen: Seen, fewest: int, *, or_regions: bool) -> _Groups | None:
    islands = faults.islands
    sample, study = islands.sample, islands.page.study
    kinds = [("island", seen.of(sample.island), range(len(islands.sizes)))]
    if sample.labels is not None:
        kinds.append(("label", sample.labels.codes, sample.labels.categories))
    if or_regions:
        region = np.full(len(sample.island), -1)
        region[study.graph_members] = study.graph.region
        kinds.append(("region", region, range(region.max() + 1)))
    for noun, codes, keys in kinds:
        sizes = np.bincount(codes + 1)[1:]
        least = rules.FEWEST_TESTED if noun == "region" else fewest_read(len(codes))
        large = [each for each in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS] if sizes[each] >= least]
        if len(large) >= fewest:
            members = [np.flatnonzero(codes == each)[:: 1 + sizes[each] // _MOST_ROWS] for each in large]
            (places, drawn), (centers, actual) = (
                map(np.array, zip(*(_middle_and_width(take(each)) for each in members), strict=True))
                for take in (sample.points.__getitem__, sample.take)
            )
            chosen, weights = [keys[each] for each in large], np.sqrt(sizes[large])
            return _Groups(noun, seen, chosen, weights, places, centers, np.array([drawn, actual]))
    return None


def _middle_and_width(rows: np.ndarray) -> tuple[np.ndarray, float]:
    middle = rows.mean(axis=0)
    return middle, float(np.median(np.linalg.norm(rows - middle, axis=1)))


class _Comparisons(Claim):
    """`drawn` and `actual` are ratios, with each pair in both orders."""

    def __init__(
        self,
        groups: _Groups,
        drawn: np.ndarray,
        actual: np.ndarray,
        weights: np.ndarray,
        clear: float,
        real: float,
    ) -> None:
        shown, large = drawn >= clear, actual >= rules.MISDRAWN
        # Where the data's difference is large, a page that shows less than half of a `clear` one hides it.
        failed = (shown & (actual <= real)) | (large & (drawn < np.sqrt(clear)))
        claimed = weights * (shown | large)
        self.groups, self.drawn, self.actual = groups, drawn, actual
        self.holds = float(1 - (claimed * failed).sum() / claimed.sum()) if claimed.any() else 1.0
        self.are_all_alike = not claimed.any()
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.where(failed, np.sqrt(claimed) * np.abs(np.log(drawn / actual)), 0)
        worst = np.unravel_index(np.nan_to_num(errors, posinf=1e30).argmax(), errors.shape)
        self.worst = tuple(map(int, worst)) if (claimed * failed).any() else None


def _ratios(values: np.ndarray) -> np.ndarray:
    """Of each of the last axis to each other."""
    values = np.maximum(values, 1e-9 * values.max() + 1e-300)
    return values[..., :, None] / values[..., None, :]


class DistancesClaim(_Comparisons):
    def __init__(self, groups: _Groups) -> None:
        drawn, actual = (cdist(each, each) for each in (groups.places, groups.centers))
        others = groups.weights * (1 - np.eye(len(drawn)))
        weights = groups.weights[:, None, None] * others[:, :, None] * others[:, None]
        super().__init__(groups, _ratios(drawn), _ratios(actual), weights, rules.NEARER, 1.0)
        # So great a difference on the page is read as a great one, whatever the order.
        overdrawn = (self.drawn >= rules.NEARER) & (self.drawn >= rules.MISDRAWN**2 * self.actual)
        self.is_out_of_scale = bool(
            2 * weights[overdrawn].sum() > (1 - rules.READINGS["distances"][0]) * weights.sum()
        )
        nearest = np.where(others > 0, actual, np.inf).argmin(axis=1)
        self.evidence = Evidence(
            f"A line joins each {groups.noun} to the one that is nearest to it in the data.",
            strands=np.stack([groups.places, groups.places[nearest]], axis=1),
        )

    def verdict(self, name: str) -> str:
        verdict = super().verdict(name)
        return "doubtful" if verdict == "safe" and self.is_out_of_scale else verdict

    def statement(self) -> str:
        if self.are_all_alike:
            return f"the {self.groups.noun}s are about equally far apart, as they are in the data"
        return f"nearer {self.groups.noun}s are more alike, in order if not to scale"

    def shortfall(self) -> str:
        if self.holds >= rules.READINGS["distances"][0]:
            return "they are in the right order, but far out of scale"
        return _only(f"nearer {self.groups.noun}s", "more alike", self.holds)

    def exceptions(self, names: Names, findings: list[Finding]) -> list[str]:
        if findings or self.worst is None or self.groups.noun == "region":
            return briefs(findings)
        own, further, nearer = (self.groups.name(at, names) for at in self.worst)
        if self.actual[self.worst] > 1:
            return [
                f"{own} is {times(self.actual[self.worst])} nearer to {nearer} than to {further}, which does not show"
            ]
        return [f"{own} is really nearer to {further} than to {nearer}"]


class SizesClaim(_Comparisons):
    def __init__(self, groups: _Groups) -> None:
        drawn, actual = groups.widths
        weights = np.outer(groups.weights, groups.weights)
        super().__init__(groups, _ratios(drawn), _ratios(actual), weights, rules.WIDER, rules.REALLY_WIDER)
        scale = np.average(drawn, weights=groups.weights) / (
            np.average(actual, weights=groups.weights) or 1.0
        )
        self.evidence = Evidence(
            f"Each ring is as wide as its {groups.noun} would be, if all were drawn to one scale.",
            groups.rows(*self.worst) if self.worst and self.verdict("sizes") != "safe" else None,
            places=groups.places,
            radii=np.sqrt(2) * scale * actual,  # A disc's edge, from its median radius.
        )

    def statement(self) -> str:
        if self.are_all_alike:
            return f"the {self.groups.noun}s are about equally wide, as they are in the data"
        return f"a wider {self.groups.noun} is more varied"

    def shortfall(self) -> str:
        return _only(f"wider {self.groups.noun}s", "more varied", self.holds)

    def exceptions(self, names: Names, findings: list[Finding]) -> list[str]:
        if self.worst is None:
            return []
        pair = self.worst
        a, b = (self.groups.name(at, names) for at in pair)
        drawn, actual = self.drawn[pair], self.actual[pair]
        if actual > drawn:
            return [f"{a} is {times(actual)} as wide as {b} in the data, and {times(drawn)} on the page"]
        return [f"{a} is {times(drawn)} as wide as {b} on the page, and {times(actual)} in the data"]


def _only(which: str, what: str, share: float) -> str:
    return f"{which} are {what} in only {percent(share)} of cases" if share else f"{which} are not {what}"


def distances_claim(faults: Faults, seen: Seen) -> Claim:
    if (groups := _groups(faults, seen, 3, or_regions=True)) is None:
        return Untested("there are fewer than three groups")
    return DistancesClaim(groups)


def sizes_claim(faults: Faults, seen: Seen) -> Claim:
    if (groups := _groups(faults, seen, 2, or_regions=False)) is None:
        return Untested("there are no two islands or labels to compare")
    return SizesClaim(groups)
