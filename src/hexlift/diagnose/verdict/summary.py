"""The findings in sentences. Each number in them is in a table that the user can open."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.common.words import counted, listed
from hexlift.diagnose.faults.overlaps import Overlaps
from hexlift.diagnose.faults.tears import Tears
from hexlift.diagnose.verdict.judging import Judged, Verdict
from hexlift.diagnose.verdict.table import chains_table, ranking_table

_MEANING = (
    "Fidelity charges for drawing unlike rows together, for drawing like rows apart, "
    "for distorting distances, and for each confirmed tear and overlap."
)
_MENDED = ("tear", "false gap", "exaggerated gap", "misplaced")
_MERITS = (
    "mixes unlike rows less",
    "keeps like rows together better",
    "keeps distances better",
    "is less torn or overlapped",
)


def summarize(findings: Verdict) -> list[str]:
    """Paragraphs: what may be read from the best layout, the ranking and what qualifies it, and the other layouts."""
    best, *others = findings.layouts.values()
    paragraphs = [
        _layout(findings, best, in_full=True),
        *_reference(findings),
        _chains(findings),
        ranking(findings),
        own_interest(findings),
        " ".join([*_disagreements(findings), *seeds(findings), *_dimensions(findings)]),
        *(_layout(findings, each, in_full=True) for each in others),
    ]
    return [paragraph for paragraph in (*paragraphs, _offer(findings), *_left_out(findings)) if paragraph]


def in_brief(findings: Verdict) -> list[str]:
    """For one screen: what may be read from the best layout, why it is the best, and what qualifies that."""
    lead = [each for each in _verdict(findings) if each != _MEANING]
    paragraphs = [
        _layout(findings, findings.best, in_full=False),
        " ".join([*lead, *reasons(findings), *_not_good(findings), *seeds(findings), *_dimensions(findings)]),
        "\n".join(
            filter(
                None, [*_reference(findings), own_interest(findings), *_left_out(findings), _offer(findings)]
            )
        ),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def ranking(findings: Verdict) -> str:
    return " ".join([*_verdict(findings), *reasons(findings), *_standing(findings)])


def _reference(findings: Verdict) -> list[str]:
    judged = "The layouts were" if len(findings.layouts) > 1 else "It was"
    return [
        f"{judged} judged against {findings.study.space.description}.",
        *(f"Warning: {warning}" for warning in findings.warnings),
    ]


def _left_out(findings: Verdict) -> list[str]:
    paragraphs = []
    if untested := [name for name, each in findings.layouts.items() if not each.faults]:
        why = "that needs a 2-D layout" if findings.best.quality else "only the ranking was asked for"
        paragraphs.append(f"Tears, gaps and overlaps were not tested in {listed(untested, 12)}: {why}.")
    if findings.failures:
        paragraphs.append(f"Not compared, because they could not be made: {listed(list(findings.failures))}.")
    return paragraphs


def is_good(findings: Verdict) -> bool:
    return findings.of_reach(findings.best) >= rules.GOOD


def own_interest(findings: Verdict) -> str:
    """hexlift both makes and judges layouts, which a reader should know when its own comes first."""
    ours = [each.name for each in (findings.best, *findings.tied) if each.is_ours]
    return (
        f"{ours[0]} is hexlift's own layout. The ranking does not favour it by design, but its method optimises "
        "something close to the distance part of fidelity, so look at the other two parts as well."
        if ours and len(findings.layouts) > 1
        else ""
    )


def _offer(findings: Verdict) -> str:
    if any(each.is_ours for each in findings.layouts.values()):
        return ""
    faulty = [
        name
        for name, each in findings.layouts.items()
        if any(found.kind in _MENDED for found in each.findings)
    ]
    return (
        f"To try to mend the tears or gaps of {faulty[0]}, use hexlift redraw, or hexlift.redraw(X, Y)."
        if faulty
        else ""
    )


def _verdict(findings: Verdict) -> list[str]:
    best, data = findings.best, findings.study.data
    peers, fidelity = findings.peers(best), best.fidelity
    size = f"{counted(data.n, 'row')} in {counted(data.p, 'variable')}"
    value = f"{fidelity.value:.3f} (standard error {fidelity.error:.2g})"
    sentences = [
        f"Of {len(peers)} layouts of {size}, {best.name} has the highest fidelity, {value}."
        if len(peers) > 1
        else f"For {size}, {best.name} has a fidelity of {value}.",
        _MEANING,
    ]
    if tied := [f"{each.name} ({each.fidelity.value:.3f})" for each in findings.tied]:
        sentences.append(f"{best.name} is tied with {listed(tied, 12)}: the difference is within chance.")
    return sentences


def reasons(findings: Verdict) -> list[str]:
    """Why the best is ahead of the first layout that it really beats."""
    best = findings.best
    rival = next((each for each in findings.peers(best)[1:] if each not in findings.tied), None)
    if rival is None:
        return []
    theirs, ours = (
        np.append(
            each.fidelity.parts + rules.FLOORS,
            1 + rules.CHARGE * (each.fidelity.broken + each.fidelity.hidden),
        )
        for each in (rival, best)
    )
    ratios = theirs / ours
    order = np.argsort(-ratios)
    better = [_MERITS[at] for at in order if ratios[at] > rules.NOTICEABLE or at == order[0]]
    worse = [_MERITS[at] for at in order[::-1] if ratios[at] < 1 / rules.NOTICEABLE]
    though = f", though {rival.name} {listed(worse)}" if worse else ""
    return [f"It beats {rival.name} ({rival.fidelity.value:.3f}) because it {listed(better)}{though}."]


def _standing(findings: Verdict) -> list[str]:
    best = findings.best
    if best.claims.is_blank:  # Any layout gets all the way to nothing.
        return _not_good(findings)
    mixing, tearing, distortion = findings.parts_of_reach(best)
    sentences = [
        f"From a shuffled layout (0%) to what is within reach on this data (100%), {best.name} gets {mixing:.0%} for "
        f"keeping unlike rows apart, {tearing:.0%} for keeping like rows together and {distortion:.0%} for distances.",
        *_not_good(findings),
    ]
    if findings.reach[0] > rules.BEYOND_A_PAGE:
        sentences.append(
            f"About {min(1, findings.reach[0]):.0%} of this data's variance is beyond any picture, as noise or as "
            "further dimensions."
        )
    return sentences


def _not_good(findings: Verdict) -> list[str]:
    if is_good(findings):
        return []
    best = findings.best
    lead = (
        "No layout is good: even the best" if len(findings.peers(best)) > 1 else "This layout is not good: it"
    )
    return [
        f"{lead} gets only {findings.of_reach(best):.0%} of the way from a shuffled layout to what is within reach, "
        "so conclusions should not rest on the picture alone."
    ]


def _disagreements(findings: Verdict) -> list[str]:
    best, sentences = findings.best, []
    if best.quality is None:
        return []
    qualities = {each.name: each.quality for each in findings.peers(best) if each.quality}
    for measure in ("trustworthiness", "continuity"):
        name = pd.Series({name: getattr(each, measure) for name, each in qualities.items()}).idxmax()
        rival = qualities[name]
        ours, theirs = getattr(best.quality, measure), getattr(rival, measure)
        if theirs - ours > max(
            rules.REAL_DIFFERENCE, 2 * math.hypot(rival.errors[measure], best.quality.errors[measure])
        ):
            sentences.append(
                f"The neighbour measures disagree with the ranking: {name} has higher {measure} at k = {rival.k} "
                f"({theirs:.3f}, against {ours:.3f} for {best.name})."
            )
    return sentences


def seeds(findings: Verdict) -> list[str]:
    table = ranking_table(findings)
    if "fidelity_seed_sd" not in table:
        return []
    recipes = {each.name: each.recipe for each in findings.peers(findings.best) if each.recipe}
    runs = table.loc[list(recipes)].dropna(subset="fidelity_seed_sd")
    fixed = sorted({recipes[name].settings_name for name in runs.index[runs["fidelity_seed_sd"] < 1e-12]})
    same = f"The seed does not change {listed(fixed)}, so a spread of 0 there is no evidence of stability."
    spreads = {
        recipes[name].settings_name: f"{row.fidelity_seed_mean:.3f} ± {row.fidelity_seed_sd:.3f}"
        for name, row in runs.sort_values("fidelity_seed_mean", ascending=False).iterrows()
    }
    each = listed([f"{spread} for {name}" for name, spread in spreads.items()])
    return (
        [f"Over seeds, the mean fidelity ± its standard deviation is {each}.", *[same] * bool(fixed)]
        if spreads
        else []
    )


def _dimensions(findings: Verdict) -> list[str]:
    leaders = [each for each in findings.layouts.values() if each is findings.peers(each)[0]][1:]
    named = listed([f"in {each.dimensions}-D is {each.name} ({each.fidelity.value:.3f})" for each in leaders])
    apart = "Layouts of different dimension are ranked apart, as more dimensions always fit better"
    return [f"{apart}: the best {named}."] if leaders else []


def _layout(findings: Verdict, judged: Judged, *, in_full: bool) -> str:
    """Its readings, each with the findings that spoil it."""
    if judged.faults is None:
        return "\n- ".join([f"In {judged.name}:", *scope(judged)]) if scope(judged) else ""
    peers = findings.peers(judged)
    place = f", the best of {len(peers)} layouts" if len(peers) > 1 and judged is findings.best else ""
    lines = [judged.claims.lead * (judged is findings.best), f"What may be read from {judged.name}{place}:"]
    for reading in judged.readings:
        own = [each for each in judged.findings if each.reading == reading.name]
        lines += [f"- {reading.sentence}", *(f"  - {each.in_full}" for each in own if in_full)]
    lines += [f"Drawn rightly: {each.in_full}" for each in judged.findings if each.reading is None]
    lines += [follows(judged), island_runs(judged), *(scope(judged) if in_full else [])]
    return "\n".join(filter(None, lines))


def follows(judged: Judged) -> str:
    if judged.faults is None:
        return ""
    table = judged.faults.followed
    table = table[
        (table["follows"] >= rules.FOLLOWED) & (table["column"] != judged.page.study.metadata.types)
    ]
    columns = [f"{each.column} ({each.follows:.0%})" for each in table.head(3).itertuples()]
    return f"Of the metadata, the picture follows {listed(columns)}, where 0% is chance." if columns else ""


def island_runs(judged: Judged) -> str:
    if judged.faults is None or (runs := judged.island_runs) is None or not len(runs):
        return ""
    total, names = 1 + len(judged.reruns), judged.faults.islands.names
    rare = [f"{name} (in {count})" for name, count in zip(names, runs, strict=True) if count < total]
    if not rare:
        return f"Every island appears in all {total} runs."
    return f"Of {counted(len(runs), 'island')}, these do not appear in all {total} runs: {listed(rare, 4)}."


def _chains(findings: Verdict) -> str:
    study = findings.best.page.study
    if findings.best.faults is None or study.types is None or not len(table := chains_table(study)):
        return ""
    chains = [
        f"{listed(pd.unique(own[['name_a', 'name_b']].to_numpy().ravel()).tolist())} (told apart: AUC "
        f"{' to '.join(dict.fromkeys(f'{each:.2f}' for each in own['told_apart'].agg(['min', 'max'])))})"
        for _, own in table.groupby("chain")
    ]
    more = f"; and {len(chains) - 5} more such chains" if len(chains) > 5 else ""
    return f"In the data, these labels run into each other with no border: {'; '.join(chains[:5])}{more}."


def scope(judged: Judged) -> list[str]:
    """What was looked for and not found, and what could not be looked for."""
    name, faults, sentences = judged.name, judged.faults, []
    if faults is not None:
        study = judged.page.study
        tested: dict[str, Tears | Overlaps | None] = {"tear": faults.tears, "overlap": faults.overlaps}
        if clear := [kind for kind, result in tested.items() if result and not result.found]:
            linked = len(study.graph_members)
            among = f" in a sample of {linked:,} rows" if study.rows_per_linked > 1 else ""
            sentences.append(f"No {' or '.join(clear)} was found{among}.")
        if faults.tears is None:
            sentences.append("Tears and misplaced points were not tested: the distinct rows are too few.")
        if faults.gaps is None or faults.bins is None:
            sentences.append(
                f"Gaps and overlaps could not be measured in {name}, so were not tested: its points are too few or "
                "in tight piles."
            )
        elif (count := len(faults.islands.sizes)) < 2:
            shape = "one island" if count else "no island"
            sentences.append(f"No gap in {name} is wide enough to test: the points form {shape}.")
        else:
            if (
                len(faults.gaps.table)
                and not faults.gaps.table["verdict"].isin(["false", "exaggerated"]).any()
            ):
                gaps = counted(len(faults.gaps.table), "gap")
                sentences.append(f"Of {gaps} between neighbouring islands, none is false or exaggerated.")
            elif len(faults.gaps.table) and faults.bins.typical.is_mostly_noise:
                sentences.append(
                    "Nearby points differ by little more than noise, so the widths of gaps are rough."
                )
            if left := count - 1 - len(faults.gaps.table):
                sentences.append(f"{counted(left, 'gap')} beside the smallest islands could not be tested.")
    if judged.verdicts is not None:
        dubious, sound = ((judged.verdicts == kind).mean() for kind in ("dubious", "trustworthy"))
        sentences.append(
            f"Against scDEED's null, {dubious:.1%} of the rows of {name} are dubious and {sound:.1%} trustworthy."
            f"{judged.null_caveat}"
        )
    return sentences
