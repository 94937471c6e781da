"""The findings in sentences. Each number in them is in a table that the user can open."""

from __future__ import annotations

import math

import pandas as pd

from hexlift.diagnose.verdict.findings import Findings, Judged
from hexlift.inputs.words import counted, listed

_GOOD_SCORE, _GOOD_TRUST = 0.5, 0.8
_REAL_DIFFERENCE = 0.01
_MOST_GAPS = 3
_HEADLINES = {
    "score": ("score", "{:.4f}"),
    "score_se": ("standard error", "{:.4f}"),
    "seed_sd": ("seed spread", "{:.4f}"),
    "trustworthiness": ("trust", "{:.3f}"),
    "continuity": ("continuity", "{:.3f}"),
    "distance_correlation": ("distance correlation", "{:.3f}"),
    "misleading_gaps": ("misleading gaps", "{}"),
    "dubious": ("dubious", "{:.1%}"),
}


def summarize(findings: Findings) -> list[str]:
    """The verdict, then what qualifies it, then one paragraph for each layout that misleads."""
    paragraphs = [
        " ".join(_verdict(findings)),
        " ".join([*_disagreements(findings), *_seeds(findings), *_dimensions(findings)]),
    ]
    paragraphs += [" ".join(_faults(each)) for each in findings.layouts.values()]
    gaps = {name: each.faults for name, each in findings.layouts.items() if each.faults}
    if clean := [name for name, faults in gaps.items() if len(faults.gaps) and faults.misleading_gaps.empty]:
        paragraphs.append(f"No false or exaggerated gap was found in {listed(clean, 12)}.")
    if whole := [name for name, faults in gaps.items() if faults.gaps.empty]:
        paragraphs.append(
            f"No gap in {listed(whole, 12)} is wide enough to test: the points form one island."
        )
    if unmeasured := [name for name, each in findings.layouts.items() if each.quality and not each.faults]:
        paragraphs.append(
            f"Gaps and overlaps could not be measured in {listed(unmeasured, 12)}: that needs a 2-D layout "
            "whose points are neither very few nor in tight piles."
        )
    if findings.failures:
        paragraphs.append(f"Not compared, because they could not be made: {listed(list(findings.failures))}.")
    return [paragraph for paragraph in paragraphs if paragraph]


def is_good(judged: Judged) -> bool:
    return judged.score.value >= _GOOD_SCORE and (
        judged.quality is None or judged.quality.trustworthiness >= _GOOD_TRUST
    )


def _verdict(findings: Findings) -> list[str]:
    best, data = findings.best, findings.study.data
    peers, score = findings.peers(best), best.score
    size = f"{counted(data.n, 'row')} in {counted(data.p, 'variable')}"
    value = f"{score.value:.3f} (standard error {score.error:.2g})"
    sentences = [
        f"Of {len(peers)} layouts of {size}, {best.name} has the highest hexlift score, {value}."
        if len(peers) > 1
        else f"For {size}, {best.name} has a hexlift score of {value}.",
        "The score is the share of the data's variance that can be recovered from where points sit in the layout.",
    ]
    if tied := [f"{each.name} ({each.score.value:.3f})" for each in peers[1:] if each.score.ties_with(score)]:
        sentences.append(
            f"{best.name} is tied with {listed(tied, 12)}, within two standard errors of the paired difference."
        )
    elif len(peers) > 1:
        sentences.append(f"The next is {peers[1].name} ({peers[1].score.value:.3f}).")
    if not any(map(is_good, peers)):
        reason = f"recovers less than half of the variance (score {score.value:.3f})"
        if score.value >= _GOOD_SCORE and best.quality:
            reason = f"draws unlike rows as neighbours (trustworthiness {best.quality.trustworthiness:.3f})"
        lead = "No layout is good: even the best" if len(peers) > 1 else "This layout is not good: it"
        sentences.append(f"{lead} {reason}, so conclusions should not rest on the picture alone.")
    return sentences


def _disagreements(findings: Findings) -> list[str]:
    best, sentences = findings.best, []
    if best.quality is None:
        return []
    qualities = {each.name: each.quality for each in findings.peers(best) if each.quality}
    for measure in ("trustworthiness", "continuity"):
        name = pd.Series({name: getattr(each, measure) for name, each in qualities.items()}).idxmax()
        rival = qualities[name]
        ours, theirs = getattr(best.quality, measure), getattr(rival, measure)
        if theirs - ours > max(
            _REAL_DIFFERENCE, 2 * math.hypot(rival.errors[measure], best.quality.errors[measure])
        ):
            sentences.append(
                f"The neighbour measures disagree with the score: {name} has higher {measure} at k = {rival.k} "
                f"({theirs:.3f}, against {ours:.3f} for {best.name})."
            )
    return sentences


def _seeds(findings: Findings) -> list[str]:
    table = findings.table()
    if "seed_sd" not in table:
        return []
    recipes = {
        name: each.recipe
        for name, each in findings.layouts.items()
        if each.recipe and each.dimensions == findings.best.dimensions
    }
    runs = table.loc[list(recipes)].dropna(subset="seed_sd").sort_values("seed_mean", ascending=False)
    spreads = {
        recipes[name].settings_name: f"{row.seed_mean:.3f} ± {row.seed_sd:.3f}"
        for name, row in runs.iterrows()
    }
    return (
        [
            "Over seeds, the mean score ± its standard deviation is "
            f"{listed([f'{v} for {k}' for k, v in spreads.items()])}."
        ]
        if spreads
        else []
    )


def _dimensions(findings: Findings) -> list[str]:
    leaders = [each for each in findings.layouts.values() if each is findings.peers(each)[0]][1:]
    if not leaders:
        return []
    named = listed([f"in {each.dimensions}-D is {each.name} ({each.score.value:.3f})" for each in leaders])
    return [
        f"Layouts of different dimension are ranked apart, as their scores are not comparable: the best {named}."
    ]


def _gaps(name: str, gaps: pd.DataFrame) -> list[str]:
    gaps = gaps.iloc[(gaps["actual"] / gaps["drawn"]).argsort()]
    clauses = [
        f"between {gap.name_a} and {gap.name_b} is {gap.verdict} (drawn {gap.drawn:.1f} steps wide, "
        f"{gap.actual:.1f} in the data)"
        for gap in gaps.iloc[:_MOST_GAPS].itertuples()
    ]
    rest = gaps["verdict"].iloc[_MOST_GAPS:].value_counts()
    more = "".join(f"; {count} more {'is' if count == 1 else 'are'} {kind}" for kind, count in rest.items())
    return [f"In {name}, the gap {'; the gap '.join(clauses)}{more}."] if clauses else []


def _overlaps(name: str, overlaps: pd.DataFrame) -> list[str]:
    if overlaps.empty:
        return []
    first = overlaps.iloc[0]
    who = f", where {first.name_a} meets {first.name_b}" if first.name_a != first.name_b else ""
    return [
        f"{name} draws together rows that the data keeps apart in {counted(len(overlaps), 'place')} "
        f"({'the largest has ' * (len(overlaps) > 1)}about {first.rows:,} rows{who})."
    ]


def _faults(judged: Judged) -> list[str]:
    name, faults = judged.name, judged.faults
    places = [*_gaps(name, faults.misleading_gaps), *_overlaps(name, faults.overlaps.table)] if faults else []
    return places + widespread_faults(judged)


def widespread_faults(judged: Judged) -> list[str]:
    """Those with no one place on the page."""
    name, faults, sentences = judged.name, judged.faults, []
    if faults is not None:
        if len(faults.misleading_gaps) and faults.islands.typical.is_mostly_noise:
            sentences.append(
                f"Neighbouring bins of {name} differ by little more than noise, so its gap verdicts are rough."
            )
        flat = faults.flatness[faults.flatness["flattened"]]
        if len(flat):
            sentences.append(
                f"{name} has flattened {listed(flat['group'].tolist())}: "
                f"{_percent_range(flat['fitted'].tolist())} of the "
                f"fitted variance lies in a plane, against {_percent_range(flat['data'].tolist())} in the data."
            )
        if faults.misplaced.is_alarming(judged.page.layout.n):
            sentences.append(
                f"{name} draws {faults.misplaced.share:.1%} of points far from the rows most like them."
            )
    if judged.verdicts is not None:
        dubious, sound = ((judged.verdicts == kind).mean() for kind in ("dubious", "trustworthy"))
        sentences.append(
            f"Against scDEED's null, {dubious:.1%} of the rows of {name} are dubious and {sound:.1%} trustworthy."
        )
    return sentences


def _percent_range(shares: list[float]) -> str:
    low, high = f"{min(shares):.0%}", f"{max(shares):.0%}"
    return low if low == high else f"{low[:-1]} to {high}"


def headline_table(findings: Findings) -> pd.DataFrame:
    """The ranking as text, for reading."""
    table = findings.table()
    tied = table["tied_with_best"] & (table["rank"] > 1)
    shown = pd.DataFrame({"rank": table["rank"].astype(str).mask(tied, table["rank"].astype(str) + " tied")})
    if table["dimensions"].nunique() > 1:
        shown["dimensions"] = table["dimensions"].astype(str)
    for column, (heading, pattern) in _HEADLINES.items():
        if column in table:
            shown[heading] = ["-" if pd.isna(value) else pattern.format(value) for value in table[column]]
    return shown
