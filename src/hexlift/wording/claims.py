"""A user's claim in words. The report fills in the same `PHRASES`, in `viewer/js/state/claims.js`."""

from __future__ import annotations

import math

from hexlift.common.words import joined
from hexlift.record.claims import SUPPORTED, Claim
from hexlift.wording.names import Voice

PHRASES = {
    "distinct": "{0} and {1} are distinct groups",
    "nearer": "{0} is more like {1} than like {2}",
    "wider": "{0} is more varied than {1}",
    "path": "a path runs through {all}, in that order",
    "order": "{all} lie in that order",
    "path of stages": "a path runs through the {count} stages of {column}, in their order",
    "order of stages": "the {count} stages of {column} lie in their order",
    "supported": "The data supports the claim that {claim}: {evidence}.",
    "contradicted": "The data contradicts the claim that {claim}: {evidence}.",
    "undecided": "The data does not settle whether {claim}: {evidence}.",
    "nearer ratio": "{ratio} times as far from {2} as from {1}",
    "wider ratio": "{ratio} times as wide",
    "measured": "it is {ratio} (95% interval {low} to {high}{across})",
    "across": ", across {count} independent samples",
    "unmeasured": "it is {ratio}, but there are too few {units} for an interval",
    "apart": "{0} and {1} are apart, with next to nothing between them",
    "bridged": "only a few intermediate (or mislabelled) {unit} bridge {0} and {1}",
    "continuous": "{0} and {1} form a continuum",
    "not tested": "there are too few {unit} to test {0} against {1}",
    "": "only the closest pairs were tested, and testing {0} and {1} needs the data",
    "in order": "each is nearer to the next than to the one beyond it in {count} of {total} comparisons",
    "out of order": ", and {0} is nearer to {2} than to {1}",
    "shown": "The plot shows it{plotted}.",
    "suggested": "Yet the plot suggests it{plotted}.",
    "not shown": "The plot does not show what is claimed{plotted}.",
    "plotted": ": there it is {ratio}",
    "shown in part": "The plot shows only {count} of the {total} steps or comparisons in this claim.",
    "direction": "Direction, such as that of arrows or of RNA velocity, was not checked.",
}


def _said(key: str, claim: Claim, voice: Voice, **values: object) -> str:
    names = [voice.own_label(side.labels[0]) for side in claim.sides]
    return PHRASES[key].format(*names, all=joined(names), unit=voice.unit, **values)


def _ratio(claim: Claim, ratio: float, voice: Voice) -> str:
    return _said(f"{claim.kind} ratio", claim, voice, ratio=f"{ratio:.2f}")


def _evidence(claim: Claim, voice: Voice) -> str:
    if claim.kind in ("distinct", "step"):
        return _said(claim.detail, claim, voice)
    if not claim.parts:
        low, high = claim.interval
        return PHRASES["measured" if math.isfinite(high) else "unmeasured"].format(
            ratio=_ratio(claim, claim.in_data, voice),
            low=f"{low:.2f}",
            high=f"{high:.2f}",
            across=PHRASES["across"].format(count=claim.samples) * bool(claim.samples),
            units="samples" if claim.samples == 1 else voice.unit,
        )
    said = [_evidence(each, voice) for each in claim.parts if each.kind == "step"]
    if order := [each for each in claim.parts if each.kind == "nearer"]:
        count = sum(each.verdict == SUPPORTED for each in order)
        against = [_said("out of order", each, voice) for each in order if each.interval[1] < 1]
        said.append(PHRASES["in order"].format(count=count, total=len(order)) + "".join(against[:1]))
    return "; ".join(said)


def in_caption(claim: Claim, voice: Voice) -> str:
    """What the data says, and then the plot."""
    key = f"{claim.kind} of stages" if claim.parts and claim.detail else claim.kind
    stated = _said(key, claim, voice, count=len(claim.sides), column=claim.detail)
    in_data = PHRASES[claim.verdict].format(claim=stated, evidence=_evidence(claim, voice))
    count, plotted = sum(each.is_shown for each in claim.parts), ""
    if claim.kind in ("nearer", "wider"):
        plotted = PHRASES["plotted"].format(ratio=_ratio(claim, claim.in_plot, voice))
    how = "shown" if claim.verdict == SUPPORTED else "suggested"
    how = how if claim.is_shown else "shown in part" if count else "not shown"
    in_plot = PHRASES[how].format(plotted=plotted, count=count, total=len(claim.parts))
    return " ".join([in_data, in_plot, *[PHRASES["direction"]] * bool(claim.parts)])


def sentence(claim: Claim, voice: Voice) -> str:
    return f"{claim.verdict.capitalize()}. {in_caption(claim, voice)}"
