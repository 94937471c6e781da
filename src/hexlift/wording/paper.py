"""Words for a paper: a methods paragraph, which says only what was run, and a caption, only what is safe."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from hexlift.common.words import counted, joined, listed
from hexlift.record.claims import FAULTS, Finding
from hexlift.record.findings import NOT_TESTED, Names
from hexlift.record.result import LayoutResult, Result
from hexlift.wording import origins
from hexlift.wording.covariates import in_caption, in_methods
from hexlift.wording.findings import clause
from hexlift.wording.names import Voice, amount, as_sentence, mentioned_islands, opening, subject, titles
from hexlift.wording.readings import allowed, lead
from hexlift.wording.tables import voice_of

CITATION = (
    "Gamage, J. P., Cook, D., Harrison, P., Lydeamore, M. and Talagala, T. S. (2025). Choosing Better NLDR Layouts by "
    "Evaluating the Model in the High-dimensional Data Space. arXiv:2506.22051."
)
_FEATURES = {
    "islands": "the division into islands (separate clumps of points)",
    "mixing": "which {unit} lie together",
    "distances": "distances between groups",
    "sizes": "the sizes of groups",
    "position": "position within a group",
}
_LETTERED = 26
_MOST_WORDS = 99  # Of a caption, before the user's own claims.
PATHS = (
    "Lines join labels that form a continuum in the data (solid) or are bridged by a few {unit} (dashed), and say "
    "nothing of direction."
)


def caption(
    result: Result, layout: LayoutResult, names: Names | None = None, color: str | None = None
) -> str:
    """With `names`, for the plot that is coloured by their column. It says as much as there is room for."""
    data, voice = layout.data, voice_of(result, layout, names)
    color = color or (names.column if names else data.gene or data.color)
    coloured = f", coloured by {color}" if color else ""
    start = f"{opening(titles(result)[layout.name])} of {amount(data.n, data.unit)}{coloured}."
    barred = [each.name for each in layout.readings if each.verdict in ("doubtful", "unsafe")]
    features = listed([_FEATURES[each].format(unit=data.unit).partition(" (")[0] for each in barred])
    warned = [as_sentence(f"{features} should not be interpreted")] if barred else []
    safe = [each for each in layout.readings if each.verdict == "safe"]
    marks = sorted((each for each in layout.findings if each.mark), key=lambda each: each.mark)
    of_colors = in_caption(result, layout, color)
    is_checked = any(each.verdict != NOT_TESTED for each in layout.readings)
    compared = (
        f"The plot was compared with the underlying data ({subject(data)}) using hexlift {result.version}."
    )

    def written(is_brief: bool, explained: int, stated: int, is_bare: bool = False, cut: int = 0) -> str:
        marked = {clause(each, voice) for each in marks[:explained]}
        sentences = [lead(layout)]
        for each in safe[:stated]:
            is_marked = each.example is not None and clause(each.example, voice) in marked
            sentences.append(allowed(layout, each, voice, is_brief=is_brief or is_marked))
        sentences += [*warned, *_marks(marks, explained, voice), *of_colors[: len(of_colors) - cut]]
        sentences += ["See the methods for further caveats."] * bool(cut)
        sentences += [f"Checked with hexlift {result.version}." if is_bare else compared] * is_checked
        said = " ".join(filter(None, [*sentences, *origins.in_paper(layout)]))
        key = "Islands are separate clumps of points." * ("island" in said.lower() and not is_bare)
        if mentioned_islands(layout, said):
            key = f"Boxed letters mark islands{' (separate clumps of points)' * (not is_bare)}."
        return " ".join(filter(None, [start, key, said]))

    # What misleads is the last to go. The methods paragraph has it all.
    texts = [written(False, len(marks), len(safe))]
    texts += [written(True, explained, len(safe)) for explained in range(len(marks), -1, -1)]
    texts += [
        written(True, 0, stated, is_bare) for stated in range(len(safe), -1, -1) for is_bare in (False, True)
    ]
    texts += [written(True, 0, 0, True, cut) for cut in range(1, len(of_colors) + 1)]
    return next((each for each in texts if len(each.split()) <= _MOST_WORDS), texts[-1])


def _marks(marks: list[Finding], explained: int, voice: Voice) -> list[str]:
    """The first few in full, and the rest by their kind. Those that read the same are said once."""
    numbers: tuple[dict[str, list[str]], ...] = {}, {}
    for at, each in enumerate(marks):
        said = clause(each, voice) + f", one of {each.faults:,} such faults" * (each.faults > 1)
        is_brief = at >= explained
        said = FAULTS[each.kind].nouns[0] if is_brief else said
        numbers[is_brief].setdefault(said, []).append(str(each.mark))
    kinds = listed([f"{noun}s ({', '.join(own)})" for noun, own in numbers[True].items()])
    return [
        *(f"({', '.join(own)}) {opening(said)}." for said, own in numbers[False].items()),
        *[f"{'Other numbers' if explained else 'Numbers'} mark {kinds}."] * bool(kinds),
    ]


def lettered(layout: LayoutResult, names: Names | None = None) -> list[int]:
    """The islands that get their letter on the report's map: all that a sentence may name, and then the largest."""
    names, count = names or layout.names, len(layout.tables.get("islands", ()))
    claims = [*layout.findings, *filter(None, (each.example for each in layout.readings))]
    named = [at for each in claims for side in each.sides for at in side.islands[:3]]
    named += [
        side.island for each in claims if names for side in names.of(each.kind, each.at) if side.island >= 0
    ]
    return [int(at) for at in dict.fromkeys([*named, *range(min(count, _LETTERED) * (count > 1))])]


def methods(result: Result, layout: LayoutResult) -> str:
    data, title, peers = layout.data, titles(result), result.peers(layout)
    own, row = title[layout.name], result.table.loc[layout.name]
    if layout.no_verdict:
        given = f"We gave an embedding ({own}) of {amount(data.n, data.unit)} to hexlift {result.version}."
        return " ".join([given, *origins.in_paper(layout)])
    whose = "" if all(each.data.description == data.description for each in peers) else f"for {own}, "
    which = (
        f"{len(peers)} embeddings ({listed([title[each.name] for each in peers], len(peers))})"
        if peers[1:]
        else f"an embedding ({own})"
    )
    sentences = [
        f"We compared {which} of {amount(data.n, data.unit)} with the underlying data ({whose}{subject(data)}), "
        f"using hexlift {result.version} (seed {result.seed}).",
        *origins.in_paper(layout),
        "hexlift fits an embedding as a surface in the data space (Gamage et al. 2025, arXiv:2506.22051), and scores "
        "how well it preserves neighbourhoods and distances as its fidelity, from 0 (random) to 1.",
    ]
    if made := layout.made_with:
        settings = (
            listed([f"{key} = {value}" for key, value in made["settings"].items()], 30) or "default settings"
        )
        library = made["library"] or made["method"]
        sentences.append(f"{opening(own)} was made by {library}, with {settings} and seed {made['seed']}.")
    sentences.append(
        f"{opening(own)} had a fidelity of {row['fidelity']:.3f} (standard error {row['fidelity_se']:.2g})"
        f"{_place(result, layout)}."
    )
    sentences += origins.in_methods(layout)
    if layout.is_ours:
        sentences.append(
            "It was made by hexlift too, with a method that optimises a quantity close to the distance "
            "part of fidelity."
        )
    if layout.tables:
        sentences += _interpretable(layout, data.unit)
        excepted = [each for each in layout.readings if each.verdict == "safe" and each.example]
        sentences += [allowed(layout, each, voice_of(result, layout)) for each in excepted]
        sentences += _found(layout, data.unit)
    return " ".join([*sentences, *scope(result, layout), *in_methods(result, layout)])


def _interpretable(layout: LayoutResult, unit: str) -> list[str]:
    ends = {
        "safe": "safe to interpret",
        "doubtful": "doubtful",
        "unsafe": "unsafe",
        NOT_TESTED: "not testable",
    }
    found = {
        verdict: listed(
            [_FEATURES[each.name].format(unit=unit) for each in layout.readings if each.verdict == verdict]
        )
        for verdict in ends
    }
    said = [f"{features} as {ends[verdict]}" for verdict, features in found.items() if features]
    return [f"Of five features of the plot, hexlift rated {'; '.join(said)}."]


def _place(result: Result, layout: LayoutResult) -> str:
    peers, table, title = result.peers(layout), result.table, titles(result)
    if len(peers) == 1:
        return ""
    tied = [
        title[each.name] for each in peers if each is not layout and table.loc[each.name, "tied_with_best"]
    ]
    place = f", and ranked {table.loc[layout.name, 'rank']} of {len(peers)}"
    if not tied or not table.loc[layout.name, "tied_with_best"]:
        return place
    return (
        f"{place}; it was tied on fidelity with {listed(tied, len(tied))}, and ties went to the plot that "
        "is safer to interpret"
    )


def _found(layout: LayoutResult, unit: str) -> list[str]:
    """Those that the findings count. Gaps have their own sentence."""
    counts = sum((Counter(each.counts) for each in layout.findings), Counter[str]())
    found = [
        f"{counted(counts[name], *kind.nouns)} ({kind.meaning.format(unit=unit)})"
        for name, kind in FAULTS.items()
        if counts[name] and kind.meaning
    ]
    found += [
        f"misplaced {unit} ({each.in_plot:.1%})" for each in layout.findings if each.kind == "misplaced"
    ]
    return [f"We found {joined(found)}."] * bool(found)


def scope(result: Result, layout: LayoutResult) -> list[str]:
    """What became of the gaps, what was looked for and not found, and what could not be looked for."""
    row, tables, unit, sentences = result.table.loc[layout.name], layout.tables, result.data.unit, []
    if tables:
        sentences += _gaps(layout, unit)
        # A false gap is a tear, seen from the islands.
        has = {"tear": (tables["gaps"]["verdict"] == "false").any(), "overlap": False}
        if clear := [
            kind for kind in has if f"{kind}s" in tables and tables[f"{kind}s"].empty and not has[kind]
        ]:
            among = (
                f" in a sample of {amount(result.samples['links'], unit)}"
                if "links" in result.samples
                else ""
            )
            sentences.append(f"No {' or '.join(clear)} was found{among}.")
        if "tears" not in tables:
            sentences.append(
                f"Tears and misplaced {unit} were not tested, as there are too few distinct {unit}."
            )
        if not layout.widths:
            sentences.append(
                f"Overlaps and the widths of gaps were not tested, as the {unit} are too few or in tight piles."
            )
    if pd.notna(row.get("dubious")):
        sentences.append(
            f"Against scDEED's null, {row['dubious']:.1%} of the {unit} are dubious and {row['trustworthy']:.1%} "
            f"trustworthy.{layout.null_caveat}"
        )
    return sentences


def _gaps(layout: LayoutResult, unit: str) -> list[str]:
    gaps, count = layout.tables["gaps"], len(layout.tables["islands"])
    if count < 2:
        return [f"The {unit} form {'one' if count else 'no'} island, so there is no gap to test."]
    verdicts = gaps["verdict"].mask(
        (gaps["verdict"] == NOT_TESTED) & (gaps["separation"] != NOT_TESTED), "unmeasured"
    )
    meanings = {
        "false": "false",
        "exaggerated": "real but too wide",
        "understated": "real but too narrow",
        "faithful": "real and to scale",
        "unmeasured": "real",
        NOT_TESTED: "not tested, as an island is too small",
    }
    found = {meaning: number for key, meaning in meanings.items() if (number := int((verdicts == key).sum()))}
    between = f"between neighbours among the {count:,} islands"
    if len(found) == 1:
        every = (
            f"The one gap {between} is"
            if len(gaps) == 1
            else f"{'Both' if len(gaps) == 2 else f'All {len(gaps):,}'} gaps {between} are"
        )
        return [f"{every} {next(iter(found))}."]
    parts = [f"{number:,} {'is' if number == 1 else 'are'} {meaning}" for meaning, number in found.items()]
    return [f"Of {len(gaps):,} gaps {between}, {listed(parts)}."]
