"""Words for a paper: a methods paragraph, which says only what was run, and a caption, only what is safe."""

from __future__ import annotations

from collections import Counter

from hexlift._version import __version__
from hexlift.common.words import counted, listed
from hexlift.diagnose.verdict.judging import Judged, Verdict
from hexlift.diagnose.verdict.readings import Reading
from hexlift.diagnose.verdict.readings.claim import NOT_TESTED
from hexlift.diagnose.verdict.summary import scope

CITATION = (
    "Gamage (Lakshika), J. P., Cook, D., Harrison, P., Lydeamore, M. and Talagala, T. S. (2025). "
    "Looking at Non-Linear Dimension Reduction as Models in the Data Space. Preprint; "
    "software at https://github.com/JayaniLakshika/quollr."
)
_NOT_TO_READ = {
    "islands": "the gaps between islands",
    "mixing": "which points lie together",
    "distances": "the distances between groups",
    "sizes": "the widths of groups",
    "position": "position within an island",
}
_WHOLE_LAYOUT = {
    "crumpled": "crumpled groups",
    "flattened": "flattened groups",
    "misplaced": "misplaced points",
}


def counted_faults(judged: Judged) -> list[str]:
    """Each kind of fault that was found, worst first, such as "2 tears"."""
    kinds = Counter[str]()
    for each in judged.findings:
        if each.reading:
            kinds[each.kind] += each.count
    return [_WHOLE_LAYOUT.get(kind) or counted(count, kind) for kind, count in kinds.items()]


def methods_paragraph(findings: Verdict, judged: Judged) -> str:
    study, peers, name = findings.study, findings.peers(judged), judged.name
    subject = f"{len(peers)} layouts ({listed([each.name for each in peers], 20)})" if peers[1:] else name
    sentences = [
        f"We assessed {subject} of {study.data.n:,} observations with hexlift {__version__} (seed {study.seed}), "
        "which builds on the method of Gamage et al. (2025): a layout is binned into hexagons, and the mesh of bins is "
        "lifted into the data space.",
        f"The reference was {study.space.description}.",
    ]
    if judged.recipe:
        made = judged.recipe.describe()
        settings = (
            listed([f"{key} = {value}" for key, value in made["settings"].items()], 30) or "default settings"
        )
        sentences.append(f"{name} was made by {made['library']}, with {settings} and seed {made['seed']}.")
    sentences.append(
        "Fidelity runs from 0 for a shuffled layout to 1, and charges for drawing unlike observations together, for "
        "drawing like ones apart, for distorting distances, and for each confirmed tear and overlap. "
        f"{name} had a fidelity of {judged.fidelity.value:.3f} (standard error {judged.fidelity.error:.2g})"
        f"{_place(judged, peers)}."
    )
    if judged.is_ours:
        sentences.append("Its method optimises a quantity close to the distance part of fidelity.")
    if judged.faults:
        verdicts = [f"{each.name} ({each.verdict})" for each in judged.readings]
        sentences.append(f"Five readings of the picture were held against the data: {listed(verdicts)}.")
    if faults := counted_faults(judged):
        sentences.append(f"The main findings were {listed(faults, 20)}.")
    return " ".join([*sentences, *scope(judged)])


def caption(judged: Judged, readings: list[Reading]) -> str:
    study = judged.page.study
    sentences = [f"{judged.name} of {study.data.n:,} observations.", judged.claims.lead]
    sentences += [f"{each.claim[0].upper()}{each.claim[1:]}." for each in readings if each.claim]
    if barred := [_NOT_TO_READ[each.name] for each in readings if each.verdict in ("doubtful", "unsafe")]:
        sentences.append(f"No conclusion should be drawn from {listed(barred).replace(' and ', ' or ')}.")
    if any(each.verdict != NOT_TESTED for each in readings):
        sentences.append(f"Checked with hexlift {__version__} against {study.space.description}.")
    return " ".join(filter(None, sentences))


def _place(judged: Judged, peers: list[Judged]) -> str:
    if len(peers) == 1:
        return ""
    rank = peers.index(judged) + 1
    rivals = peers[1:] if rank == 1 else peers[:1]
    tied = [each.name for each in rivals if each.fidelity.ties_with(judged.fidelity)]
    return f", and ranked {rank} of {len(peers)}" + (f", tied with {listed(tied, 20)}" if tied else "")
