"""What a busy reader needs: which plot to use, what for, and the one thing that matters most."""

from __future__ import annotations

import re

from hexlift.common.words import joined, shortened
from hexlift.record.claims import Finding
from hexlift.record.result import LayoutResult, Result
from hexlift.wording import conditions, covariates, integration, origins, readings
from hexlift.wording.findings import clause
from hexlift.wording.names import Voice, opening, titles
from hexlift.wording.tables import voice_of

# What each reading lets a plot show if it is safe, and what may not be read from it otherwise.
_USES = {
    "islands": ("which groups are distinct", "its islands"),
    "mixing": ("which {unit} are similar", "which {unit} lie together"),
    "distances": ("which groups are more alike", "distances"),
    "sizes": ("which groups are more varied", "sizes"),
    "position": ("gradients within a group", "position within a group"),
}
MERITS = {
    "mixing": "mixes dissimilar {unit} less",
    "tearing": "keeps similar {unit} together better",
    "distortion": "keeps distances better",
    "faults": "is less torn or overlapped",
}


def conclusion(result: Result, layout: LayoutResult) -> list[str]:
    """One sentence or two."""
    if layout.no_verdict:
        return [origins.without_verdict(result, layout)]
    return list(filter(None, [_use(result, layout), _what_matters(result, layout)]))


def _use(result: Result, layout: LayoutResult) -> str:
    title, unit = titles(result)[layout.name], result.data.unit
    is_chosen = layout is result.best and any(
        not each.no_verdict for each in list(result.layouts.values())[1:]
    )
    if not layout.is_good or layout.is_blank:
        who = f"Even the best plot, {title}," if is_chosen else opening(title)
        return f"{who} keeps too little of the data for any conclusion to rest on it alone."
    safe = [_USES[each.name][0] for each in layout.readings if each.verdict == "safe"]
    barred = [_USES[each.name][1] for each in layout.readings if each.verdict in ("doubtful", "unsafe")]
    lead = f"Use {title}: it" if is_chosen else opening(title)
    if not safe and not barred:
        return (
            f"Use {title}, which ranks first."
            if is_chosen
            else f"{lead} was not tested for what may be read from it."
        )
    if not safe:
        return f"{lead} is safe for none of the readings that could be tested."
    but = f", but do not rely on {joined(barred, 'or')}" * bool(barred)
    return f"{lead} " + f"shows {joined(safe)}{but}.".format(unit=unit)


def _what_matters(result: Result, layout: LayoutResult) -> str:
    """Harm to the data comes first, then the study's own question, and then what the plot buries or hides."""
    voice, unit = voice_of(result, layout), result.data.unit
    findings = [each for each in layout.findings if each.reading and not each.is_minor]
    tested = [each for each in layout.conditions if each.reason != "no samples"]
    said = [
        *integration.removed_in_caption(layout),
        *integration.merged_in_short(layout),
        readings.lead(layout),
        *(conditions.in_caption(each, unit, is_color=False) for each in tested),
        *(_worst(each, voice) for each in findings if each.reading == "mixing"),
        *(f"Beware that it {each}." for each in covariates.faults_in_short(layout)),
        *(_worst(each, voice) for each in findings),
    ]
    return next(filter(None, said), "")


def _worst(finding: Finding, voice: Voice) -> str:
    said = re.sub("^the plot ", "it ", clause(finding, voice))
    return f"Its worst fault is that {said}{f', parting {voice.unit} that are alike' * (finding.kind == 'tear')}."


def standing(result: Result, layout: LayoutResult) -> str:
    """For its card. A fidelity is shown only where it can be set against the best's."""
    if layout.no_verdict:
        return "no verdict"
    row, peers = result.table.loc[layout.name], result.peers(layout)
    if result.best in peers:
        is_tied = row["tied_with_best"] and layout is not result.best
        return f"#{row['rank']} · fidelity {row['fidelity']:.3f}{' · tied' * bool(is_tied)}"
    if layout.ranked_on.description == result.best.ranked_on.description:
        kind = f"{layout.dimensions}-D"
    elif (
        _is_corrected(result.best)
        and result.best.integration
        and result.best.integration.before == layout.data.matrix
    ):
        kind = "before correction"
    else:
        kind = f"of {shortened(layout.data.matrix or 'other data')}"
    return kind + f" · {row['rank']} of {len(peers)}" * bool(peers[1:])


def ranked_apart(result: Result) -> str:
    others = [
        each
        for each in result.layouts.values()
        if not each.no_verdict and each not in result.peers(result.best)
    ]
    return "Layouts of other data or dimensions cannot be ranked with the best." * bool(others)


def _is_corrected(layout: LayoutResult) -> bool:
    return layout.integration is not None and layout.integration.after == layout.data.matrix


def why_best(result: Result) -> str:
    """For the winner's card."""
    best, ranking, title = result.best, result.ranking, titles(result)
    if best.no_verdict or len(result.layouts) == 1:
        return ""
    if not result.peers(best)[1:]:
        if _is_corrected(best):
            return "It comes first as the plot of the corrected data."
        return "No other layout can be ranked against it."
    if ranking.highest != best.name:
        return f"It is tied with {title[ranking.highest]} on fidelity, and is safer to interpret."
    if ranking.tied:
        return f"It has the highest fidelity, though {title[ranking.tied[0]]} is as good."
    if ranking.rival is None:
        return "It has the highest fidelity."
    return f"It {MERITS[ranking.better_at[0]].format(unit=result.data.unit)} than {title[ranking.rival]}."
