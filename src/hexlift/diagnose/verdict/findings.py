"""From a layout's faults to its few findings: one for each fault, and one for what happens all over the page."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.common.words import counted, listed, times
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.metadata import Explanation
from hexlift.diagnose.naming import Names
from hexlift.diagnose.separation import Divide
from hexlift.diagnose.verdict.finding import Finding, Side

_STRANDS = 30
# Several lesser faults of these kinds are a finding of another kind, as a tear or an overlap always has a place.
_SCATTERED = dict.fromkeys(("tear", "false gap", "crack"), "scattered tear") | {
    "overlap": "scattered overlap"
}
_IN_THE_DATA = {
    "continuous": "there is no border between them in the data",
    "bridged": "a bridge of rows joins them in the data",
    "apart": "they are apart in the data",
}
_ALL_OVER = {
    "exaggerated gap": "{} gaps are drawn too wide.",
    "understated gap": "{} gaps are drawn too narrow.",
    "scattered tear": "What is joined in the data is drawn apart in {} places.",
    "scattered overlap": "Unlike groups are drawn together in {} more places.",
    "split label": "Labels are drawn in pieces in {} places.",
    "reversal": "{} labels are drawn nearer to the wrong one of two others.",
}


def each_fault(name: str, faults: Faults, names: Names) -> list[Finding]:
    """Worst first."""
    # A tear, the gap that it opens and the label that it splits are one fault, seen three ways.
    by_islands: dict[Any, Finding] = {}
    for islands, finding in (*_tears(faults, names), *_gaps(faults, names), *_splits(faults)):
        key = frozenset(islands) if islands[0] != islands[1] and min(islands) >= 0 else finding
        known = by_islands.get(key)
        if known is None or (finding.kind == "split label" and known.kind.endswith("ated gap")):
            by_islands[key] = finding
        elif finding.severity > known.severity:
            by_islands[key] = dataclasses.replace(
                known, share=(finding.severity / rules.WEIGHTS[known.kind]) ** 2
            )
    return sorted(
        [
            *by_islands.values(),
            *_overlaps(faults, names),
            *_reversals(faults),
            *_placeless(name, faults, names),
        ],
        key=lambda each: -each.severity,
    )


def family(finding: Finding) -> str:
    """Kinds that are one fault, more or less plain, have one family."""
    return _SCATTERED.get(finding.kind, finding.kind)


def few_findings(faults: list[Finding]) -> list[Finding]:
    """Worst first. A plain tear or overlap is named alone, and the rest of each kind are one finding."""
    alone, rest = defaultdict[str, list[Finding]](list), defaultdict[Any, list[Finding]](list)
    for each in faults:
        if each.clarity == 1 and each.kind in _SCATTERED and len(alone[family(each)]) < rules.MOST_OF_A_KIND:
            alone[family(each)].append(each)
        else:
            rest[family(each), each.reading is None].append(each)
    found = [*(each for own in alone.values() for each in own), *map(_said_once, rest.values())]
    found = [each for each in found if each.severity >= rules.LEAST_SEVERITY]
    return sorted(found, key=lambda each: -each.severity)[: rules.MOST_FINDINGS]


def _said_once(alike: list[Finding]) -> Finding:
    """Several of a kind have no one place, unless one is nearly all of it. The worst is their example.

    A faint gap has no place either, as another sample of the rows would put it elsewhere.
    """
    worst = alike[0]
    kind, total = family(worst), sum(each.severity**2 for each in alike)
    if (
        worst.clarity >= 0.5
        and worst.severity**2 >= (rules.MAIN_SHARE if worst.kind in _SCATTERED else 1) * total
    ):
        return worst
    return dataclasses.replace(
        worst,
        kind=kind,
        sentence=f"{_ALL_OVER[kind].format(len(alike))} The worst: {worst.sentence}"
        if alike[1:]
        else worst.sentence,
        share=min(1.0, total / rules.WEIGHTS[kind] ** 2),
        ends=worst.ends[:0],
        count=len(alike),
        strands=np.concatenate([each.strands for each in alike[:_STRANDS]]),
    )


def _cause(why: Explanation | None, faults: Faults) -> str:
    if why is None or why.column == faults.islands.page.study.metadata.types:
        return ""
    return f" The column {why.column} alone tells them apart ({why.contrast})."


def _evidence(divide: Divide) -> str:
    """Both facts. Groups with no border between them can still be told apart."""
    lead = "" if divide.verdict == "apart" else "told apart: "
    return f"{_IN_THE_DATA[divide.verdict]} ({lead}AUC {divide.told_apart:.2f})"


def _ends(row: Any) -> np.ndarray:
    return np.array([[row.x_a, row.y_a], [row.x_b, row.y_b]])


def _tears(faults: Faults, names: Names) -> Iterator[tuple[tuple[int, int], Finding]]:
    if faults.tears is None or faults.tear_table is None:
        return
    study = faults.islands.page.study
    linked = study.probe_index[study.graph_members]
    for row, tear in zip(faults.tear_table.itertuples(), faults.tears.found, strict=True):
        first, second = (names.of_side(study.graph_members[side]) for side in tear.sides)
        whole = first.removeprefix("part of ")
        where = f"in {whole}" if whole == second.removeprefix("part of ") else f"between {first} and {second}"
        a, b = (linked[side] for side in tear.sides)
        sentence = (
            f"A tear {where}: {len(a):,} and {len(b):,} rows are drawn {tear.length:.0%} of the page apart, but "
            f"{_evidence(tear.divide)}."
        )
        edges = sum(map(len, tear.edges)) / len(linked)
        share = tear.weight**4 * (edges + tear.paths**2)
        # With a deep dip it is a thin bridge, of which another sample of the rows may show another.
        clarity = max(tear.weight, 0.5 * (tear.divide.dip >= rules.WHOLE_EDGE))
        sides = Side(first, a), Side(second, b)
        strands = faults.drawn.places[tear.pairs[:: -(-len(tear.pairs) // _STRANDS)]]
        finding = Finding(
            "tear", sentence, len(a) + len(b), share, sides, tear.divide, _ends(row), strands, clarity
        )
        is_across = row.island_a != row.island_b and min(row.island_a, row.island_b) >= 0
        spoils = "islands" if is_across else "position"
        yield (
            (row.island_a, row.island_b),
            dataclasses.replace(finding, reading=spoils, brief=f"there is a tear {where}"),
        )


def _has_seam(faults: Faults, a: int, b: int) -> bool:
    """Whether white space parts as many broken links as a tear has. A rare island in a sample cannot show them."""
    if faults.tears is None or (min(a, b), max(a, b)) in faults.islands.touching:
        return False
    drawn, islands = faults.drawn, faults.islands
    island = islands.of_probe[drawn.graph.members]
    if (island == max(a, b)).sum() < min(rules.ALIKE, islands.sizes[max(a, b)] / 2):
        return islands.page.study.rows_per_linked > 1
    return bool((faults.link_islands[drawn.broken] == sorted((a, b))).all(axis=1).sum() > drawn.graph.k)


def _gaps(faults: Faults, names: Names) -> Iterator[tuple[tuple[int, int], Finding]]:
    if faults.gaps is None:
        return
    gaps = faults.gaps
    for gap, divide, why in zip(gaps.table.itertuples(), gaps.divides, gaps.explanations, strict=True):
        sides = tuple(Side(names.islands[each], islands=(each,)) for each in (gap.island_a, gap.island_b))
        pair, ratio = f"{sides[0].name} and {sides[1].name}", gap.drawn / max(gap.actual, 1e-9)
        share, evidence = min(gap.rows_a, gap.rows_b) / faults.islands.page.layout.n, _evidence(divide)
        ends, clarity = _ends(gap), 0.5
        if gap.verdict == "false" or divide.verdict == "continuous":
            if not _has_seam(faults, gap.island_a, gap.island_b):
                continue
            spoils, brief = "islands", f"{pair} are joined in the data"
            kind, sentence = "false gap", f"The gap between {pair} is false: {evidence}."
            if gap.verdict != "false":
                kind, sentence, clarity = "crack", f"A narrow gap parts {pair}, but {evidence}.", 0.0
        elif gap.verdict == "faithful":
            continue
        else:
            kind, how = f"{gap.verdict} gap", "too far apart" if ratio > 1 else "too near"
            ratio = max(ratio, 1 / ratio)
            spoils, brief = "distances", f"{pair} are drawn {times(ratio)} {how}"
            sentence = f"{brief}; {evidence}."
            clarity = min(1.0, math.log(ratio / rules.MISDRAWN, 4))
            share *= min(1.0, 2 * clarity)
        sentence += _cause(why, faults)
        finding = Finding(
            kind, sentence, gap.rows_a + gap.rows_b, share, sides, divide, ends, ends[None], clarity
        )
        yield (gap.island_a, gap.island_b), dataclasses.replace(finding, reading=spoils, brief=brief)


def _splits(faults: Faults) -> Iterator[tuple[tuple[int, int], Finding]]:
    splits = faults.splits
    for split, divide, why in zip(
        splits.table.itertuples(), splits.divides, splits.explanations, strict=True
    ):
        islands = split.island_a, split.island_b
        if divide is None or (divide.verdict == "continuous" and not _has_seam(faults, *islands)):
            continue
        sentence = (
            f"{split.label} is drawn as separate islands of {split.rows_a:,} and {split.rows_b:,} rows; "
            f"{_evidence(divide)}.{_cause(why, faults)}"
        )
        sides = tuple(
            Side(f"part of {split.label}", islands=(each,), labels=(split.label,)) for each in islands
        )
        rows = split.rows_a + split.rows_b
        share = split.rows_b / faults.islands.page.layout.n
        ends = _ends(split)
        is_false = divide.is_whole_edge and tuple(sorted(islands)) not in faults.islands.touching
        spoils = "islands" if is_false else None
        yield (
            islands,
            Finding("split label", sentence, rows, share, sides, divide, ends, ends[None], reading=spoils),
        )


def _overlaps(faults: Faults, names: Names) -> Iterator[Finding]:
    if faults.overlaps is None:
        return
    index = faults.islands.page.study.probe_index
    for row, overlap in zip(faults.overlaps.table.itertuples(), faults.overlaps.found, strict=True):
        a, b = (index[side] for side in overlap.sides)
        first, second = map(names.of_rows, overlap.sides)
        who, brief = f"Two groups, of {len(a):,} and {len(b):,} rows,", "two groups that are apart"
        if first and second and first != second:
            who = f"{first} ({counted(len(a), 'row')}) and {second} ({len(b):,})"
            brief = f"{first} and {second}, which are apart,"
        how = "side by side" if row.kind == "seam" else "on top of each other"
        sentence = f"{who} are drawn {how}, but {_evidence(overlap.divide)}."
        sides, share = (
            (Side(first or "One group", a), Side(second or "The other", b)),
            overlap.touching / len(index),
        )
        finding = Finding("overlap", sentence, len(a) + len(b), share, sides, overlap.divide, overlap.ends)
        yield dataclasses.replace(finding, clarity=1.0, reading="mixing", brief=f"{brief} are drawn {how}")


def _reversals(faults: Faults) -> Iterator[Finding]:
    if faults.groups is None or faults.tested_reversal is None:
        return
    tested, divide = faults.tested_reversal
    most = faults.groups.places["rows"][list(tested)].min()
    for each in faults.groups.reversals.itertuples():
        two = faults.groups.places.loc[[each.label, each.really_nearer]]
        if two["rows"].min() > most:  # It could not be tested.
            continue
        sentence = (
            f"{each.label} is drawn nearer to {each.drawn_nearer} than to {each.really_nearer}, but is "
            f"{times(each.times_actual)} nearer to {each.really_nearer}."
        )
        sides, ends = tuple(Side(name, labels=(name,)) for name in two.index), two[["x", "y"]].to_numpy()
        share, test = (
            two["rows"].min() / faults.islands.page.layout.n,
            divide if tuple(two.index) == tested else None,
        )
        finding = Finding("reversal", sentence, int(two["rows"].sum()), share, sides, test, ends, ends[None])
        brief = f"{each.label} is really nearer to {each.really_nearer} than to {each.drawn_nearer}"
        yield dataclasses.replace(finding, reading="distances", brief=brief)


def _placeless(name: str, faults: Faults, names: Names) -> Iterator[Finding]:
    islands = faults.islands
    n, labelled = islands.page.layout.n, islands.sample.labels is not None
    if faults.misplaced and faults.misplaced.is_alarming(n):
        share = faults.misplaced.share
        sentence = f"{share:.1%} of points are drawn far from the rows most like them, among unlike ones."
        sides, brief = (Side(misplaced=True),), f"{share:.1%} of points are misplaced"
        yield Finding("misplaced", sentence, round(share * n), share, sides, reading="mixing", brief=brief)
    if faults.crumpling is not None and len(crumpled := faults.crumpling[faults.crumpling["crumpled"]]):
        which = [names.islands[each] for each in crumpled["island"]]
        be, it_has, it = ("is", "it has", "it") if len(crumpled) == 1 else ("are", "they have", "each")
        sentence = (
            f"{listed(which, 4)} {be} crumpled: {it_has} more dimensions than a page, so "
            f"position within {it} says little."
        )
        rows = int(crumpled["rows"].sum())
        yield Finding(
            "crumpled",
            sentence,
            rows,
            rows / n,
            (Side(islands=tuple(crumpled["island"])),),
            reading="position",
        )
    if len(flat := faults.flatness[faults.flatness["flattened"]]):
        groups = tuple(flat["group"])
        sentence = (
            f"{name} has flattened {listed(groups, 4)}: {_percent_range(flat['fitted'])} of the variation that it "
            f"shows lies in a plane, against {_percent_range(flat['data'])} in the data."
        )
        side = Side(labels=groups) if labelled else Side(islands=tuple(map(islands.names.index, groups)))
        share = flat["rows"].sum() / len(islands.page.probe)
        yield Finding("flattened", sentence, round(share * n), share, (side,), reading="position")


def _percent_range(shares: pd.Series) -> str:
    low, high = f"{shares.min():.0%}", f"{shares.max():.0%}"
    return low if low == high else f"{low[:-1]} to {high}"
