"""The three questions, each asked of a table with one row for each sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.conditions.sums import Sums
from hexlift.diagnose.conditions.testing import DRAWS, Contrast, p_values, p_values_by_size
from hexlift.diagnose.conditions.units import Levels, Units
from hexlift.engine.streams import Stream, generator
from hexlift.record.conditions import NOT_REPLICATED, REPLICATED, REST
from hexlift.record.findings import NOT_TESTED


@dataclass(frozen=True, eq=False)
class Sides:
    """One level against another, or against the rest."""

    level: int
    against: int | None
    is_in: np.ndarray  # For each unit.
    is_level: np.ndarray  # For each of those.
    contrast: Contrast

    def names(self, levels: Levels) -> tuple[str, str]:
        return levels.names[self.level], REST if self.against is None else levels.names[self.against]


def sides_of(levels: Levels, units: Units, seed: int) -> list[Sides]:
    """Each level against the control. Where several levels have no control, each against the rest."""
    own, count = units.record, len(levels.names)
    blocks = np.hstack([np.ones((units.count, 1)), *units.blocks.values()])
    against = 0 if count == 2 or levels.has_control else None
    found = []
    for level in range(against is not None, count):
        is_in = np.isin(own.level, range(count) if against is None else [level, against])
        condition = 1.0 * (own.level == level) if own.amount is None else own.amount
        # Levels get draws of their own, which errs on the safe side, as Šidák's correction does.
        noise = generator(seed, Stream.DEALS, level).normal(size=(DRAWS, units.count))
        contrast = Contrast(condition, blocks, noise).among(is_in)
        found.append(Sides(level, against, is_in, own.level[is_in] == level, contrast))
    return found


@dataclass(frozen=True, eq=False)
class Answer:
    sides: Sides
    group: int  # A type, or a neighbourhood.
    samples: int
    reason: str = ""
    test: str = ""
    effect: float = np.nan
    shares: tuple[float, float] = (np.nan, np.nan)
    statistics: np.ndarray = field(default_factory=lambda: np.empty(0))  # Its own, then the draws'.
    p_value: float = np.nan
    p_unadjusted: float = np.nan

    @property
    def verdict(self) -> str:
        if self.reason:
            return NOT_TESTED
        return REPLICATED if self.p_value < rules.REPLICATED else NOT_REPLICATED


def of_shares(every: Sequence[Sides], shares: np.ndarray) -> list[Answer]:
    """For abundance and for regions. The arcsine root gives small and large shares about the same noise."""
    found = []
    for sides in every:
        own, contrast = shares[sides.is_in], sides.contrast
        answers = [
            Answer(sides, at, len(own), contrast.reason, shares=_means(each, sides.is_level))
            for at, each in enumerate(own.T)
        ]
        if not contrast.reason:
            sizes = np.abs(contrast.correlations(np.arcsin(np.sqrt(own)))).T
            answers = [
                replace(each, test=contrast.test, effect=effect, statistics=size)
                for each, effect, size in zip(answers, contrast.slopes(own), sizes, strict=True)
            ]
        found += answers
    # Correlations among different numbers of samples are not on one scale.
    is_one_scale = len({each.samples for each in found if not each.reason}) == 1
    return _adjusted(found, p_values_by_size if is_one_scale else p_values)


def of_states(every: Sequence[Sides], sums: Sums, types: int) -> list[Answer]:
    found = []
    for sides in every:
        counts, totals = sums.counts[sides.is_in], sums.totals[sides.is_in]
        for at in range(types):
            has_mean = counts[:, at] >= rules.FEWEST_TESTED
            contrast = sides.contrast.among(has_mean)
            reason = sides.contrast.reason or (contrast.reason and "too few with the type")
            answer = Answer(sides, at, int(has_mean.sum()), reason)
            if not reason:
                explained = contrast.explained(totals[has_mean, at] / counts[has_mean, at, None])
                answer = replace(answer, test=contrast.test, effect=explained[0], statistics=explained)
            found.append(answer)
    return _adjusted(found, p_values)


def _means(shares: np.ndarray, is_level: np.ndarray) -> tuple[float, float]:
    sides = shares[is_level], shares[~is_level]
    first, second = (float(each.mean()) if len(each) else np.nan for each in sides)
    return first, second


def _adjusted(
    answers: list[Answer], adjust: Callable[[Sequence[np.ndarray]], tuple[np.ndarray, np.ndarray]]
) -> list[Answer]:
    tested = [at for at, each in enumerate(answers) if not each.reason]
    if tested:
        for at, adjusted, alone in zip(
            tested, *adjust([answers[at].statistics for at in tested]), strict=True
        ):
            answers[at] = replace(answers[at], p_value=adjusted, p_unadjusted=alone)
    return answers
