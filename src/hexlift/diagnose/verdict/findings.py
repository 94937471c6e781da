"""From a layout's tables to its few findings. Whatever is counted is in one of them, if only as minor."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.faults.survey import Faults
from hexlift.record.findings import NOT_TESTED, Finding, Side

_STRANDS, _MARKED = 30, 5  # More marks would bury the plot.


@dataclass(frozen=True, eq=False)
class Fault:
    """A finding, with what ranks it."""

    finding: Finding
    share: float  # Of the rows, about which it would mislead a reader.
    is_large: bool = False
    clarity: float = 0.5  # From 0.5 it would be found in the same place again, and at 1 it is named alone.

    @property
    def severity(self) -> float:
        return rules.WEIGHTS[self.finding.example] * math.sqrt(self.share)


def family(finding: Finding) -> str:
    """A tear and a false gap are one fault, seen from the data or from the islands."""
    return "tear" if finding.example == "false gap" else finding.example


def each_fault(faults: Faults) -> list[Fault]:
    """Worst first."""
    tears, gaps = list(_tears(faults)), []
    for pair, gap in _gaps(faults):
        at = next((at for at, (own, _) in enumerate(tears) if own == pair), None)
        if at is None:
            gaps.append(gap)
            continue
        tear = tears[at][1]
        both = replace(tear.finding, counts=tear.finding.counts | gap.finding.counts, why=gap.finding.why)
        share = (max(tear.severity, gap.severity) / rules.WEIGHTS["tear"]) ** 2
        tears[at] = pair, replace(tear, finding=both, share=share, is_large=tear.is_large or gap.is_large)
    others = (each for find in (_splits, _overlaps, _reversals, _placeless) for each in find(faults))
    return sorted([*(each for _, each in tears), *gaps, *others], key=lambda each: -each.severity)


def few_findings(every: list[Fault], faults: Faults) -> list[Finding]:
    """Worst first. A plain tear or overlap is named alone while there is room, and the rest of a kind are said once."""
    room = rules.MOST_FINDINGS - len({family(each.finding) for each in every})
    alone, rest = list[Fault](), defaultdict[str, list[Fault]](list)
    for each in every:
        kind = family(each.finding)
        named = sum(family(other.finding) == kind for other in alone)
        is_named = each.clarity == 1 and len(alone) < room and named < rules.MOST_OF_A_KIND
        (alone if is_named else rest[kind]).append(each)
    ranked = [
        *((each.severity, replace(each.finding, is_large=each.is_large)) for each in alone),
        *map(_said_once, rest.values()),
    ]
    found = [
        _with_test(replace(each, is_minor=severity < rules.LEAST_SEVERITY and not each.is_large), faults)
        for severity, each in sorted(ranked, key=lambda each: -each[0])
    ]
    worst = [each for each in found if len(each.ends) and each.reading and not each.is_minor][:_MARKED]
    marked = [each for reading in rules.READINGS for each in worst if each.reading == reading]
    return [replace(each, mark=marked.index(each) + 1) if each in marked else each for each in found]


def _said_once(alike: list[Fault]) -> tuple[float, Finding]:
    """Several of a kind have no one place, unless one is nearly all of it.

    A faint fault has no place either, as another sample of the rows would put it elsewhere.
    """
    worst, total = alike[0], sum(each.severity**2 for each in alike)
    is_main = worst.severity**2 >= total * (
        rules.MAIN_SHARE if family(worst.finding) in ("tear", "overlap") else 1
    )
    is_placed = is_main and worst.clarity >= 0.5 and math.sqrt(total) >= rules.LEAST_SEVERITY
    return math.sqrt(total), replace(
        worst.finding,
        counts=dict(sum((Counter(each.finding.counts) for each in alike), Counter[str]())),
        strands=np.concatenate([each.finding.strands for each in alike[:_STRANDS]]),
        faults=len(alike),
        is_scattered=not is_placed,
        is_large=any(each.is_large for each in alike),
    )


def _with_test(finding: Finding, faults: Faults) -> Finding:
    """Of all the reversals, only the example needs one."""
    labels = faults.islands.sample.labels
    if finding.example != "reversal" or labels is None:
        return finding
    return replace(
        finding, divide=faults.islands.divide(*(labels.isin(side.labels) for side in finding.sides))
    )


def _ends(row: Any) -> np.ndarray:
    return np.array([[row.x_a, row.y_a], [row.x_b, row.y_b]])


def _finding(
    kind: str, row: Any, rows: int, sides: tuple[Side, ...], reading: str | None, **more: Any
) -> Finding:
    if "ends" in more:
        more.setdefault("strands", more["ends"][None])
    return Finding(kind, int(row.Index), int(rows), sides, reading, {kind: 1}, **more)


def _tears(faults: Faults) -> Iterator[tuple[tuple[int, int], Fault]]:
    if faults.tears is None:
        return
    linked = faults.embedding.analysis.positions(faults.embedding.analysis.graph_index)
    for row, tear in zip(faults.tables["tears"].itertuples(), faults.tears.found, strict=True):
        pair = min(row.island_a, row.island_b), max(row.island_a, row.island_b)
        sides, spoils = (
            tuple(Side(linked[side]) for side in tear.sides),
            "islands" if pair in faults.relations.torn else "position",
        )
        strands = faults.drawn.places[tear.pairs[:: -(-len(tear.pairs) // _STRANDS)]]
        finding = _finding(
            "tear", row, row.rows, sides, spoils, divide=tear.divide, ends=_ends(row), strands=strands
        )
        share = tear.weight**4 * (sum(map(len, tear.edges)) / len(linked) + tear.paths**2)
        clarity = float(tear.weight == 1 and row.separation != NOT_TESTED)
        yield pair, Fault(finding, share, min(map(len, tear.sides)) >= rules.LARGE * len(linked), clarity)


def _between(kind: str, row: Any, reading: str | None, faults: Faults) -> tuple[Finding, bool]:
    """A finding about two islands, in the order in which they were tested, and whether both are large."""
    islands, (a, b) = faults.islands, sorted((int(row.island_a), int(row.island_b)))
    test = {"divide": islands.between(a, b), "why": islands.explain(a, b) if row.explained_by else None}
    sides = Side(islands=(a,)), Side(islands=(b,))
    ends = _ends(row)[np.argsort([row.island_a, row.island_b])]
    finding = _finding(kind, row, row.rows_a + row.rows_b, sides, reading, ends=ends, **test)
    return finding, bool(islands.sizes[b] >= rules.LARGE * faults.embedding.layout.n)


def _gaps(faults: Faults) -> Iterator[tuple[tuple[int, int], Fault]]:
    for gap in faults.gaps[~faults.gaps["verdict"].isin(["faithful", NOT_TESTED])].itertuples():
        share = gap.rows_b / faults.embedding.layout.n
        if gap.verdict == "false":
            finding, is_large = _between("false gap", gap, "islands", faults)
            clarity = 0.5 * ((gap.island_a, gap.island_b) in faults.relations.surely)
        else:
            spoils = "distances" if faults.widths == "measured" else None
            finding, is_large = _between(f"{gap.verdict} gap", gap, spoils, faults)
            clarity = min(0.5, math.log(gap.times / rules.MISDRAWN, 4))
            share *= 2 * clarity
            # A false gap that is a close call may be a misdrawn one in another sample, and then the worse.
            clarity *= faults.relations.false <= faults.relations.surely
        yield (gap.island_a, gap.island_b), Fault(finding, share, is_large, clarity)


def _splits(faults: Faults) -> Iterator[Fault]:
    """Where its islands are one group, the false gaps between them are the finding."""
    if (table := faults.tables.get("splits")) is not None:
        for split in table[~table["one_group"]].itertuples():
            yield Fault(
                _between("split label", split, None, faults)[0], split.rows_b / faults.embedding.layout.n
            )


def _overlaps(faults: Faults) -> Iterator[Fault]:
    if faults.overlaps is None:
        return
    index = faults.embedding.analysis.positions(faults.embedding.analysis.subsample_index)
    for row, overlap in zip(faults.overlaps.table.itertuples(), faults.overlaps.found, strict=True):
        sides = tuple(Side(index[side]) for side in overlap.sides)
        finding = _finding(
            "overlap", row, row.rows, sides, "mixing", divide=overlap.divide, ends=overlap.ends
        )
        smaller = len(overlap.sides[1])
        # A reader would lose a whole type, however rare it is.
        is_type = overlap.label is not None
        is_large, is_plain = smaller >= rules.LARGE * len(index), smaller >= rules.FEWEST_JOINED
        yield Fault(finding, overlap.touching / len(index), is_large or is_type, float(is_plain or is_type))


def _reversals(faults: Faults) -> Iterator[Fault]:
    if faults.groups is None:
        return
    for each in faults.groups.reversals.itertuples():
        two = faults.groups.places.loc[[each.label, each.really_nearer]]
        sides, share = (
            tuple(Side(labels=(name,)) for name in two.index),
            two["rows"].min() / faults.embedding.layout.n,
        )
        finding = _finding(
            "reversal", each, two["rows"].sum(), sides, "distances", ends=two[["x", "y"]].to_numpy()
        )
        yield Fault(finding, share, share >= rules.LARGE)


def _placeless(faults: Faults) -> Iterator[Fault]:
    n, tables = faults.embedding.layout.n, faults.tables
    if faults.misplaced and faults.misplaced.is_alarming(n):
        share = faults.misplaced.share
        yield Fault(Finding("misplaced", 0, round(share * n), (Side(misplaced=True),), "mixing", {}), share)
    if "crumpling" in tables and len(crumpled := tables["crumpling"].query("crumpled")):
        rows, sides = int(crumpled["rows"].sum()), (Side(islands=tuple(crumpled["island"].tolist())),)
        # Neighbours in a crumpled island are alike, and yet like rows lie all over it.
        finding = Finding("crumpled", 0, rows, sides, "position", {"crumpled": len(crumpled)})
        yield Fault(finding, rows / n, 2 * rows > n)
    if len(flat := tables["flatness"].query("flattened")):
        groups, share = tuple(flat["group"]), flat["rows"].sum() / len(faults.embedding.subsample)
        side = Side(islands=groups) if faults.islands.sample.labels is None else Side(labels=groups)
        yield Fault(
            Finding("flattened", 0, round(share * n), (side,), "position", {"flattened": len(flat)}), share
        )
