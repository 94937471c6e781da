"""What a reader takes from a picture, the share of the picture for which it holds, and what shows that."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.naming import Names
from hexlift.diagnose.verdict.finding import Finding, Side

NOT_TESTED = "not tested"


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the map shows for a reading. Places are in the layout's units."""

    how: str = ""  # How to read the rest.
    rows: Side | None = None  # Where the claim fails.
    strands: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 2)))
    places: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    radii: np.ndarray = field(default_factory=lambda: np.empty(0))  # Of a ring round each place, or
    notes: tuple[str, ...] = ()  # a word at each.


class Claim:
    """Its methods give clauses."""

    holds = math.nan
    evidence = Evidence()

    def verdict(self, name: str) -> str:
        safe, unsafe = rules.READINGS[name]
        if math.isnan(self.holds):
            return NOT_TESTED
        return "safe" if self.holds >= safe else "unsafe" if self.holds < unsafe else "doubtful"

    def statement(self) -> str:
        """What may be said where it is safe."""
        raise NotImplementedError

    def shortfall(self) -> str:
        """Why it is not."""
        raise NotImplementedError

    def exceptions(self, names: Names, findings: list[Finding]) -> list[str]:
        """Where it fails, worst first. `findings` are those that spoil it."""
        return briefs(findings)

    def caveat(self) -> str:
        return ""


class Untested(Claim):
    def __init__(self, why: str) -> None:
        self.why = why


def briefs(findings: list[Finding]) -> list[str]:
    return [
        each.brief + (f" (the worst of {each.count})" if each.count > 1 else "")
        for each in findings
        if each.brief
    ]


def fewest_read(rows: int) -> int:
    """The least group whose width, place or inside is read, among so many rows."""
    return int(np.clip(rows // 50, rules.FEWEST_IN_GROUP, rules.FEWEST_READ))
