"""Five things that people read from a picture, and whether each may be read from this one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.naming import Names
from hexlift.diagnose.verdict.finding import Finding
from hexlift.diagnose.verdict.readings.claim import NOT_TESTED, Claim, Evidence, Untested
from hexlift.diagnose.verdict.readings.comparing import distances_claim, sizes_claim
from hexlift.diagnose.verdict.readings.mixing import MixingClaim
from hexlift.diagnose.verdict.readings.position import position_claim
from hexlift.diagnose.verdict.readings.seen import seen_islands
from hexlift.diagnose.verdict.readings.separateness import islands_claim
from hexlift.engine.threads import serial_blas

QUESTIONS = {
    "islands": "Are separate islands separate groups?",
    "mixing": "Are rows that are drawn together alike?",
    "distances": "Are nearer groups more alike?",
    "sizes": "Is a wider group more varied?",
    "position": "Does place within an island mean something?",
}
_MOST_EXCEPTIONS = 2


@dataclass(frozen=True, eq=False)
class Reading:
    name: str
    holds: float
    verdict: str
    detail: str  # What follows the verdict in its sentence.
    claim: str  # What may be said, as a clause. Empty unless it is safe.
    evidence: Evidence

    @property
    def sentence(self) -> str:
        return f"{self.name.capitalize()}: {self.verdict}{self.detail}."


@dataclass(frozen=True, eq=False)
class Claims:
    """The measures behind a layout's readings, which no choice of names changes."""

    each: dict[str, Claim]
    is_one_cloud: bool = False
    is_blank: bool = False  # There is no structure to draw.

    @property
    def lead(self) -> str:
        """What has to be said before any reading."""
        if self.is_blank:
            return "The data is one cloud with no structure to draw."
        return "The data is one cloud, with no groups in it." if self.is_one_cloud else ""


def untested_claims(why: str) -> Claims:
    return Claims(dict.fromkeys(rules.READINGS, Untested(why)))


@serial_blas()
def measure_claims(faults: Faults) -> Claims:
    if faults.tears is None:
        return untested_claims("the distinct rows are too few")
    # The cloud's sample may lack a rare group, which an island would show.
    has_group = faults.gaps is not None and (faults.gaps.table["separation"] == "apart").any()
    is_cloud = not has_group and faults.islands.page.study.is_one_cloud
    seen = seen_islands(faults, is_cloud)
    claims = {
        "islands": islands_claim(faults, seen, is_cloud),
        "mixing": MixingClaim(faults),
        "distances": distances_claim(faults, seen),
        "sizes": sizes_claim(faults, seen),
        "position": position_claim(faults, seen),
    }
    is_blank = is_cloud and claims["position"].verdict("position") != "safe"
    if is_blank:  # Where all rows are about equally alike, a claim can hold and yet say nothing.
        empty = [name for name, claim in claims.items() if claim.verdict(name) == "safe"]
        claims |= dict.fromkeys(empty, Untested("one cloud has no unlike groups"))
    return Claims(claims, is_cloud, is_blank)


def readings_of(claims: Claims, names: Names | None, findings: list[Finding]) -> list[Reading]:
    return [
        _reading(name, claim, names, [each for each in findings if each.reading == name])
        for name, claim in claims.each.items()
    ]


def _reading(name: str, claim: Claim, names: Names | None, findings: list[Finding]) -> Reading:
    if isinstance(claim, Untested):
        return Reading(name, math.nan, NOT_TESTED, f", as {claim.why}", "", Evidence())
    assert names is not None
    verdict, exceptions = claim.verdict(name), claim.exceptions(names, findings)
    if verdict != "safe":
        worst = f"; {exceptions[0]}" if exceptions else ""
        detail, said = f", as {claim.shortfall()}{worst}{claim.caveat()}", ""
    else:
        but = ", and ".join(exceptions[:_MOST_EXCEPTIONS])
        if rest := len(exceptions[_MOST_EXCEPTIONS:]):
            but += f", with {rest} more like {'that' if rest == 1 else 'those'}"
        said = f"{claim.statement()}{but and ', except that '}{but}{claim.caveat()}"
        detail = f", except that {but}{claim.caveat()}" if but else f"; {said}"
    return Reading(name, claim.holds, verdict, detail, said, claim.evidence)


def readings_table(readings: list[Reading]) -> pd.DataFrame:
    table = pd.DataFrame(
        [(each.holds, each.verdict, each.sentence) for each in readings],
        pd.Index([each.name for each in readings], object, name="reading"),
        ["holds", "verdict", "sentence"],
    )
    return table.astype({"verdict": object, "sentence": object})
