"""Five things that people read from a plot, and whether each may be read from this one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.halves import Share, reach
from hexlift.diagnose.verdict.findings import severity
from hexlift.diagnose.verdict.readings.groups import read_distances, read_position, read_sizes
from hexlift.diagnose.verdict.readings.mixing import read_mixing, unburied_types
from hexlift.diagnose.verdict.readings.separateness import read_islands
from hexlift.record.claims import Finding, Reading


def untested(reason: str) -> tuple[Reading, ...]:
    return tuple(Reading(name, reason=reason) for name in rules.READINGS)


def read_all(faults: Faults, failed: list[Finding]) -> tuple[tuple[Reading, ...], bool, bool]:
    """The readings, whether the data is one cloud, and whether that has no structure to draw."""
    if faults.tears is None:
        return untested("few rows"), False, False
    measures = read_islands, read_mixing, read_distances, read_sizes, read_position
    readings = [_graded(*read(faults), failed, faults) for read in measures]
    # The cloud's sample may lack a rare group, which an island would show.
    islands = faults.tables["islands"]
    groups = islands.loc[islands["tested"], "group"].nunique()
    is_cloud = groups < 2 and faults.embedding.analysis.is_one_cloud
    is_blank = is_cloud and readings[-1].verdict != "safe"
    if is_blank:  # Where all rows are about equally alike, a claim can hold and yet say nothing.
        readings = [
            Reading(each.name, reason="one cloud") if each.verdict == "safe" else each for each in readings
        ]
    return tuple(readings), is_cloud, is_blank


def _graded(reading: Reading, own: Share | None, failed: list[Finding], faults: Faults) -> Reading:
    """It holds for the lowest of its shares. One that comes with a `reason` has too few claims to be called safe."""
    if own is None:
        return reading
    against = [each for each in failed if each.reading == reading.name]
    # No claim holds for the rows on the smaller side of a fault that contradicts it.
    among = {"tear": len(faults.drawn.points), "overlap": len(faults.embedding.subsample)}
    smaller = {
        each: min(side.count for side in each.sides[:2]) / among.get(each.kind, faults.embedding.layout.n)
        for each in against
        if each.sides[1:]
    }
    shares = {"": own, "fault": Share(1 - max(smaller.values(), default=0), 0.0)}
    shares |= {"types": unburied_types(faults)} if reading.name == "mixing" else {}
    basis = min(shares, key=lambda each: shares[each].value)
    holds, error = shares[basis]
    low, high = np.clip(holds + np.array([-1, 1]) * reach() * error, 0, 1).tolist()
    safe, unsafe = limits = rules.READINGS[reading.name]
    is_safe = max(low, holds - rules.CLOSE_CALL) > safe
    is_unsafe = min(high, holds + rules.CLOSE_CALL) < unsafe
    if is_safe and reading.reason:
        return Reading(reading.name, reason=reading.reason, groups=reading.groups, left_out=reading.left_out)
    notable = (each for each in against if severity(each) >= rules.LEAST_SEVERITY)
    examples = {
        "": reading.example or next(notable, None),
        "types": next((each for each in against if each.detail == "inside"), None),
        "fault": max(smaller, key=smaller.__getitem__, default=None),
    }
    return replace(
        reading,
        verdict="safe" if is_safe else "unsafe" if is_unsafe else "doubtful",
        reason=basis,
        holds=holds,
        limits=limits,
        interval=(low, high),
        example=reading.example if reading.name == "islands" else examples[basis] or examples[""],
    )
