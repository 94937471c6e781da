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
from hexlift.common.words import counted, listed
from hexlift.diagnose.faults.survey import Faults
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


def findings_in(name: str, faults: Faults) -> list[Finding]:
    """Worst first. A plain tear or overlap is named alone, and the rest of each kind are one finding."""
    # A tear, the gap that it opens and the label that it splits are one fault, seen three ways.
    by_islands: dict[Any, Finding] = {}
    for islands, finding in (*_tears(faults), *_gaps(faults), *_splits(faults)):
        key = frozenset(islands) if islands[0] != islands[1] and min(islands) >= 0 else finding
        known = by_islands.get(key)
        if known is None or (finding.kind == "split label" and known.kind.endswith("ated gap")):
            by_islands[key] = finding
        elif finding.severity > known.severity:
            by_islands[key] = dataclasses.replace(
                known, share=(finding.severity / rules.WEIGHTS[known.kind]) ** 2
            )
    found = sorted(
        [*by_islands.values(), *_overlaps(faults), *_reversals(faults), *_placeless(name, faults)],
        key=lambda each: -each.severity,
    )
    alone, rest = defaultdict[str, list[Finding]](list), defaultdict[str, list[Finding]](list)
    for each in found:
        kind = _SCATTERED.get(each.kind, each.kind)
        (
            alone
            if each.clarity == 1 and each.kind in _SCATTERED and len(alone[kind]) < rules.MOST_OF_A_KIND
            else rest
        )[kind].append(each)
    found = [*(each for own in alone.values() for each in own), *map(_said_once, rest.values())]
    found = [each for each in found if each.severity >= rules.LEAST_SEVERITY]
    return sorted(found, key=lambda each: -each.severity)[: rules.MOST_FINDINGS]


def _said_once(alike: list[Finding]) -> Finding:
    """Several of a kind have no one place, unless one is nearly all of it. The worst is their example.

    A faint gap has no place either, as another sample of the rows would put it elsewhere.
    """
    worst = alike[0]
    kind, total = _SCATTERED.get(worst.kind, worst.kind), sum(each.severity**2 for each in alike)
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


def times(ratio: float) -> str:
    return (
        "over 100 times" if ratio > 100 else f"{ratio:.0f} times" if ratio >= 2.95 else f"{ratio:.2g} times"
    )


def _evidence(divide: Divide) -> str:
    """Both facts. Groups with no border between them can still be told apart."""
    lead = "" if divide.verdict == "apart" else "told apart: "
    return f"{_IN_THE_DATA[divide.verdict]} ({lead}AUC {divide.told_apart:.2f})"


def _ends(row: Any) -> np.ndarray:
    return np.array([[row.x_a, row.y_a], [row.x_b, row.y_b]])


def _tears(faults: Faults) -> Iterator[tuple[tuple[int, int], Finding]]:
    if faults.tears is None or faults.tear_table is None:
        return
    study = faults.islands.page.study
    linked = study.probe_index[study.graph_members]
    for row, tear in zip(faults.tear_table.itertuples(), faults.tears.found, strict=True):
        where = f"in {row.name_a}" if row.name_a == row.name_b else f"between {row.name_a} and {row.name_b}"
        a, b = (linked[side] for side in tear.sides)
        sentence = (
            f"A tear {where}: {len(a):,} and {len(b):,} rows are drawn {tear.length:.0%} of the page apart, but "
            f"{_evidence(tear.divide)}."
        )
        edges = sum(map(len, tear.edges)) / len(linked)
        share = tear.weight**4 * (edges + tear.paths**2)
        # With a deep dip it is a thin bridge, of which another sample of the rows may show another.
        clarity = max(tear.weight, 0.5 * (tear.divide.dip >= rules.WHOLE_EDGE))
        sides = Side(row.name_a, a), Side(row.name_b, b)
        strands = faults.drawn.places[tear.pairs[:: -(-len(tear.pairs) // _STRANDS)]]
        finding = Finding(
            "tear", sentence, len(a) + len(b), share, sides, tear.divide, _ends(row), strands, clarity
        )
        yield (row.island_a, row.island_b), finding


def _has_seam(faults: Faults, a: int, b: int) -> bool:
    """Whether as many broken links join two islands as a tear has. A rare island in a sample cannot show them."""
    if faults.tears is None:
        return False
    drawn, islands = faults.drawn, faults.islands
    island = islands.of_probe[drawn.graph.members]
    if (island == max(a, b)).sum() < min(rules.ALIKE, islands.sizes[max(a, b)] / 2):
        return islands.page.study.rows_per_linked > 1
    ends = np.sort(island[drawn.graph.links[drawn.broken]], axis=1)
    return bool((ends == sorted((a, b))).all(axis=1).sum() > drawn.graph.k)


def _gaps(faults: Faults) -> Iterator[tuple[tuple[int, int], Finding]]:
    if faults.gaps is None:
        return
    for gap, divide in zip(faults.gaps.table.itertuples(), faults.gaps.divides, strict=True):
        pair, ratio = f"{gap.name_a} and {gap.name_b}", gap.drawn / max(gap.actual, 1e-9)
        share, evidence = min(gap.rows_a, gap.rows_b) / faults.islands.page.layout.n, _evidence(divide)
        ends, clarity = _ends(gap), 0.5
        is_hairline = np.linalg.norm(np.subtract(*ends)) < rules.WHITE * faults.islands.page.size
        if gap.verdict == "false" or divide.verdict == "continuous":
            if is_hairline or not _has_seam(faults, gap.island_a, gap.island_b):
                continue
            kind, sentence = "false gap", f"The gap between {pair} is false: {evidence}."
            if gap.verdict != "false":
                kind, sentence, clarity = "crack", f"A narrow gap parts {pair}, but {evidence}.", 0.0
        elif gap.verdict == "faithful":
            continue
        else:
            kind, how = f"{gap.verdict} gap", "too far apart" if ratio > 1 else "too near"
            ratio = max(ratio, 1 / ratio)
            sentence = f"{pair} are drawn {times(ratio)} {how}; {evidence}."
            clarity = min(1.0, math.log(ratio / rules.MISDRAWN, 4))
            share *= min(1.0, 2 * clarity)
        sides = Side(gap.name_a, islands=(gap.island_a,)), Side(gap.name_b, islands=(gap.island_b,))
        finding = Finding(
            kind, sentence, gap.rows_a + gap.rows_b, share, sides, divide, ends, ends[None], clarity
        )
        yield (gap.island_a, gap.island_b), finding


def _splits(faults: Faults) -> Iterator[tuple[tuple[int, int], Finding]]:
    for split, divide in zip(faults.splits.table.itertuples(), faults.splits.divides, strict=True):
        islands = split.island_a, split.island_b
        if divide is None or (divide.verdict == "continuous" and not _has_seam(faults, *islands)):
            continue
        sentence = (
            f"{split.label} is drawn as separate islands of {split.rows_a:,} and {split.rows_b:,} rows; "
            f"{_evidence(divide)}."
        )
        sides = tuple(Side(split.label, islands=(each,), labels=(split.label,)) for each in islands)
        rows = split.rows_a + split.rows_b
        share = split.rows_b / faults.islands.page.layout.n
        ends = _ends(split)
        yield islands, Finding("split label", sentence, rows, share, sides, divide, ends, ends[None])


def _overlaps(faults: Faults) -> Iterator[Finding]:
    if faults.overlaps is None:
        return
    index = faults.islands.page.study.probe_index
    for row, overlap in zip(faults.overlaps.table.itertuples(), faults.overlaps.found, strict=True):
        a, b = (index[side] for side in overlap.sides)
        names = [row.name_a or "One group", row.name_b or "The other"]
        who = f"Two groups, of {len(a):,} and {len(b):,} rows,"
        if row.name_a and row.name_b:
            who = f"{counted(len(a), 'row')} of {row.name_a} and {len(b):,} of {row.name_b}"
        how = "side by side" if row.kind == "seam" else "on top of each other"
        sentence = f"{who} are drawn {how}, but {_evidence(overlap.divide)}."
        sides, share = (Side(names[0], a), Side(names[1], b)), overlap.touching / len(index)
        yield Finding(
            "overlap", sentence, len(a) + len(b), share, sides, overlap.divide, overlap.ends, clarity=1.0
        )


def _reversals(faults: Faults) -> Iterator[Finding]:
    islands, labels = faults.islands, faults.islands.sample.labels
    if faults.groups is None or labels is None:
        return
    found = []
    for each in faults.groups.reversals.itertuples():
        sentence = (
            f"{each.label} is drawn nearer to {each.drawn_nearer} than to {each.really_nearer}, but is "
            f"{times(each.times_actual)} nearer to {each.really_nearer}."
        )
        two = faults.groups.places.loc[[each.label, each.really_nearer]]
        sides, ends = tuple(Side(name, labels=(name,)) for name in two.index), two[["x", "y"]].to_numpy()
        share = two["rows"].min() / islands.page.layout.n
        found.append(
            Finding("reversal", sentence, int(two["rows"].sum()), share, sides, None, ends, ends[None])
        )
    # Only the worst is shown, so only that needs the test.
    found.sort(key=lambda each: -each.share)
    for at, worst in enumerate(found):
        if divide := islands.divide(*(labels.isin(side.labels) for side in worst.sides)):
            yield dataclasses.replace(worst, divide=divide)
            yield from found[at + 1 :]
            return


def _placeless(name: str, faults: Faults) -> Iterator[Finding]:
    islands = faults.islands
    n, labelled = islands.page.layout.n, islands.sample.labels is not None
    if faults.misplaced and faults.misplaced.is_alarming(n):
        share = faults.misplaced.share
        sentence = f"{share:.1%} of points are drawn far from the rows most like them, among unlike ones."
        yield Finding("misplaced", sentence, round(share * n), share, (Side(misplaced=True),))
    if faults.crumpling is not None and len(crumpled := faults.crumpling[faults.crumpling["crumpled"]]):
        be, it_has, it = ("is", "it has", "it") if len(crumpled) == 1 else ("are", "they have", "each")
        sentence = (
            f"{listed(crumpled['group'].tolist(), 4)} {be} crumpled: {it_has} more dimensions than a page, so "
            f"position within {it} says little."
        )
        rows = int(crumpled["rows"].sum())
        yield Finding("crumpled", sentence, rows, rows / n, (Side(islands=tuple(crumpled["island"])),))
    if len(flat := faults.flatness[faults.flatness["flattened"]]):
        groups = tuple(flat["group"])
        sentence = (
            f"{name} has flattened {listed(groups, 4)}: {_percent_range(flat['fitted'])} of the variation that it "
            f"shows lies in a plane, against {_percent_range(flat['data'])} in the data."
        )
        side = Side(labels=groups) if labelled else Side(islands=tuple(map(islands.names.index, groups)))
        share = flat["rows"].sum() / len(islands.page.probe)
        yield Finding("flattened", sentence, round(share * n), share, (side,))


def _percent_range(shares: pd.Series) -> str:
    low, high = f"{shares.min():.0%}", f"{shares.max():.0%}"
    return low if low == high else f"{low[:-1]} to {high}"
