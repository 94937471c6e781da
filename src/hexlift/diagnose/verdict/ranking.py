"""The order of the layouts, and why."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.measures.fidelity import PARTS
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.record.findings import NOT_TESTED
from hexlift.record.result import Ranking


def ranked(evaluations: list[Evaluation]) -> list[tuple[Evaluation, bool]]:
    """Best first, with whether each is tied. More dimensions always fit better, so each has its own ranking."""
    order = []
    first = sorted(
        evaluations, key=lambda own: (own.no_verdict is not None, own.dimensions != 2, own.dimensions)
    )
    for dimensions in dict.fromkeys(each.dimensions for each in first):
        peers = [each for each in evaluations if each.dimensions == dimensions]
        peers.sort(key=lambda each: (each.no_verdict is not None, -each.fidelity.value))
        tied = [peers[0], *(each for each in peers[1:] if not each.no_verdict and _is_tied(each, peers[0]))]
        by_readings = sorted(tied, key=lambda own: sum(_reads_better(each, own) for each in tied))
        order += [(each, True) for each in by_readings]
        order += [(each, False) for each in peers if each not in tied]
    return order


def _is_tied(own: Evaluation, highest: Evaluation) -> bool:
    is_close = highest.fidelity.value - own.fidelity.value <= rules.REAL_DIFFERENCE
    return is_close or own.fidelity.ties_with(highest.fidelity)


def _reads_better(first: Evaluation, second: Evaluation) -> bool:
    """By more safe readings, or else fewer unsafe ones, of those that were tested in both against the same data."""
    if first.embedding.analysis is not second.embedding.analysis:
        return False
    pairs = [(a.verdict, b.verdict) for a, b in zip(first.readings[0], second.readings[0], strict=True)]
    tested = [pair for pair in pairs if NOT_TESTED not in pair]
    safe, unsafe = (sum((a == verdict) - (b == verdict) for a, b in tested) for verdict in ("safe", "unsafe"))
    return (safe, -unsafe) > (0, 0)


def is_good(evaluation: Evaluation, table: pd.DataFrame) -> bool:
    """A plot that keeps unlike rows apart is of use, however much of a round group it has to leave out."""
    is_unmixed = any(each.name == "mixing" and each.verdict == "safe" for each in evaluation.readings[0])
    return bool(is_unmixed or table.loc[evaluation.name, "of_reach"] >= rules.GOOD)


def reasons(order: list[Evaluation], table: pd.DataFrame, reach: np.ndarray) -> Ranking:
    best = order[0]
    peers = [each for each in order if each.dimensions == best.dimensions]
    beaten = [each for each in peers if not table.loc[each.name, "tied_with_best"]]
    rival = next((each for each in beaten if each.fidelity.value < best.fidelity.value), None)
    better, worse = _merits(best, rival) if rival else ((), ())
    spreads = table.get("fidelity_seed_sd", {})
    unmoved = {
        own.settings_name for each in peers if (own := each.recipe) and spreads.get(each.name, 1) < 1e-12
    }
    return Ranking(
        tied=tuple(each.name for each in peers[1:] if each not in beaten),
        highest=max(peers, key=lambda each: each.fidelity.value).name,
        better_read=tuple(each.name for each in beaten if _reads_better(each, best)),
        rival=rival.name if rival else None,
        better_at=better,
        worse_at=worse,
        is_noisy=bool(reach[0] > 1 - reach[0]),
        disagreements=_disagreements(peers),
        unmoved=tuple(sorted(unmoved)),
    )


def _merits(best: Evaluation, rival: Evaluation) -> tuple[tuple[str, ...], tuple[str, ...]]:
    theirs, ours = (
        np.append(each.parts + rules.FLOORS, 1 + rules.CHARGE * (each.broken + each.hidden))
        for each in (rival.fidelity, best.fidelity)
    )
    ratios, parts = theirs / ours, (*PARTS, "faults")
    # The part that it gains most by, and any that it loses most by.
    return (parts[ratios.argmax()],), (parts[ratios.argmin()],) * bool(ratios.min() < 1)


def _disagreements(peers: list[Evaluation]) -> dict[str, str]:
    """Among the layouts of the best one's own source, as others' measures are of other data."""
    alike = [each for each in peers if each.embedding.analysis is peers[0].embedding.analysis]
    qualities, found = {each.name: each.quality for each in alike if each.quality}, {}
    for measure in ("trustworthiness", "continuity") if qualities else ():
        name = pd.Series({name: getattr(each, measure) for name, each in qualities.items()}).idxmax()
        ours, theirs = qualities[peers[0].name], qualities[name]
        error = math.hypot(theirs.errors[measure], ours.errors[measure])
        if getattr(theirs, measure) - getattr(ours, measure) > max(rules.REAL_DIFFERENCE, 2 * error):
            found[measure] = name
    return found
