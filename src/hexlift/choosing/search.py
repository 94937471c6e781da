"""Work out a layout's source from the layout.

Recall alone favours whatever is easy to draw: few components, or smoothed values. So each candidate's is divided
by the recall that a fresh layout of that candidate reaches, and that ratio peaks at the true source.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from hexlift.choosing.candidates import Candidate, Candidates
from hexlift.choosing.recall import Recalls, plotted_neighbors
from hexlift.choosing.source import Source
from hexlift.choosing.stated import Start
from hexlift.common import rules


@dataclass(eq=False)
class Search:
    """For one layout. What it does depends on no other, so that a layout has one source in any company."""

    recalls: Recalls
    candidates: Candidates
    points: np.ndarray
    _near: np.ndarray = field(init=False)
    _visited: set[Source] = field(default_factory=set)
    _drawn: set[Source] = field(default_factory=set)  # Those whose fresh layout it has asked for.

    def __post_init__(self) -> None:
        self._near = plotted_neighbors(self.points)

    def source(self, start: Start) -> tuple[Source, set[str]]:
        """One part is changed at a time, while that helps. With the parts that were."""
        if self._kept(start.source) is None:
            return start.source, set()
        is_linear = self.recalls.is_linear(start.source, self.points)
        source = self._against_usual(start) if is_linear else self._among_logged(start)
        if is_linear and source == start.source:
            return source, set()
        changed = {"matrix"} if source != start.source else set()
        self._visited.add(start.source)
        while True:
            is_drawn_flat = bool(changed) and self.recalls.is_linear(source, self.points)
            fixed = start.fixed | ({"count"} if is_drawn_flat else set())
            step = self._step(source, self.candidates.near(source, fixed), start.recorded - changed)
            step = step or self._step(
                source,
                [] if "count" in changed else self.candidates.rescaled(source, fixed),
                start.recorded - changed,
            )
            if step is None:
                return source, changed
            part, source = step
            changed.add(part)

    def _step(self, own: Source, candidates: list[Candidate], recorded: frozenset[str]) -> Candidate | None:
        self._visited.add(own)
        parts = {each: part for part, each in candidates if each not in self._visited}
        gains = {
            each: rules.STALE_RECORD if part in recorded or _is_unusual(each, own, part) else 1.0
            for each, part in parts.items()
        }
        better = self._better(own, gains)
        return None if better is None else (parts[better], better)

    def _kept(self, source: Source) -> np.ndarray | None:
        return self.recalls.kept(source, self._near)

    def _against_usual(self, start: Start) -> Source:
        """Any plot is nearly linear in a diffusion map, so that does not show that it was made from one."""
        usual = self.candidates.in_usual_matrix(start.source, start.fixed)
        step = self._step(start.source, usual, start.recorded)
        return start.source if step is None else step[1]

    def _among_logged(self, start: Start) -> Source:
        """The log has no favourite among these, so a higher ratio need not be beyond the noise."""
        kept = {
            each: found for each in (start.source, *start.rivals) if (found := self._kept(each)) is not None
        }
        likely = [each for each in kept if _gap(kept[each], kept[start.source]) > rules.SURE]
        if not likely:
            return start.source
        return max([start.source, *likely], key=lambda each: self._ratio(each, kept[each]))

    def _better(self, own: Source, gains: dict[Source, float]) -> Source | None:
        """The candidate with the highest ratio, if that is higher than `own`'s by its gain and beyond the noise.

        A fresh layout is the costly part, so candidates get one in the order of the best that they could do.
        """
        kept = {each: found for each in (own, *gains) if (found := self._kept(each)) is not None}
        waiting = [each for each in gains if each in kept and self._may_gain(each, own, gains[each], kept)]
        best, highest = None, 0.0
        while waiting:
            own_ratio = self._ratio(own, kept[own])
            bounds = {each: self._bound(each, kept[each]) for each in waiting}
            candidate = max(waiting, key=bounds.__getitem__)
            waiting.remove(candidate)
            if bounds[candidate] <= max(highest, own_ratio * gains[candidate]):
                continue
            ratio = self._ratio(candidate, kept[candidate])
            error = _log_error(
                kept[candidate], self.recalls.fresh(candidate), kept[own], self.recalls.fresh(own)
            )
            if ratio > max(highest, own_ratio * gains[candidate] * np.exp(rules.SURE * error)):
                best, highest = candidate, ratio
        return best

    def _may_gain(self, candidate: Source, own: Source, gain: float, kept: dict[Source, np.ndarray]) -> bool:
        """More components may lower even the true source's recall. Any other candidate must not be clearly worse."""
        # A record may name a diffusion map or smoothed values, under any name, and those flatter any layout.
        is_against_record = gain > 1 and candidate.matrix == self.candidates.matrices.usual_if_any
        is_embedding = own.matrix not in self.candidates.matrices.candidates
        if own.matrix != candidate.matrix and (is_against_record or is_embedding):
            return True
        is_unreduced = own.matrix == candidate.matrix and own.distance.pca and not candidate.distance.pca
        if not self._drawn and (is_unreduced or (own.is_part_of(candidate) and gain == 1)):
            return True
        return _gap(kept[candidate], gain * kept[own]) > (
            rules.SURE if candidate.is_part_of(own) else -rules.SURE
        )

    def _bound(self, candidate: Source, kept: np.ndarray) -> float:
        """A part of a source is no harder to draw than the whole. Of any other, nothing is known."""
        wholes = [each for each in self._drawn if candidate.is_part_of(each)]
        if not wholes:
            return np.inf
        return float(kept.mean() / max(self.recalls.fresh(each).mean() for each in wholes))

    def _ratio(self, source: Source, kept: np.ndarray) -> float:
        self._drawn.add(source)
        return float(kept.mean() / max(self.recalls.fresh(source).mean(), 1e-9))


def _is_unusual(candidate: Source, own: Source, part: str) -> bool:
    """Few people rescale the values that they then store, or lay out thousands of genes with no PCA."""
    if own.distance.pca:
        return part == "values" or not candidate.distance.pca
    return part in ("values", "standardize")


def _gap(first: np.ndarray, second: np.ndarray) -> float:
    """By how many standard errors the first mean is the higher, over the same rows."""
    difference = first - second
    return float(difference.mean() * np.sqrt(len(difference)) / max(difference.std(), 1e-9))


def _log_error(*recalls: np.ndarray) -> float:
    """The standard error of the logarithm of the first mean over the second, divided by the third over the fourth."""
    signs = (1, -1, -1, 1)
    moves = sum(sign * each / max(each.mean(), 1e-9) for sign, each in zip(signs, recalls, strict=True))
    return float(np.std(moves) / np.sqrt(len(recalls[0])))
