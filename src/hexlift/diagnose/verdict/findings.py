"""The claims of a plot that fail, and its few findings. Each claim is in one of those, if only as minor."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.faults.survey import Faults
from hexlift.record.claims import CONTRADICTED, FAULTS, UNDECIDED, Claim, Finding, Side
from hexlift.record.findings import NOT_TESTED

_MOST_FINDINGS, _MOST_OF_A_KIND, _MARKED, _STRANDS = 10, 3, 5, 30  # More would bury the reader, or the plot.


def severity(claim: Claim) -> float:
    return FAULTS[claim.kind].weight * math.sqrt(claim.share)


def failed_claims(faults: Faults) -> list[Finding]:
    """Worst first. A tear and the false gap that it opens are one."""
    tears, gaps = list(_tears(faults)), []
    for gap in _gaps(faults):
        pair = tuple(side.islands[0] for side in gap.sides)
        at = next((at for at, (own, _) in enumerate(tears) if own == pair), None)
        if at is None:
            gaps.append(gap)
            continue
        tear = tears[at][1]
        share = (max(severity(tear), severity(gap)) / FAULTS["tear"].weight) ** 2
        tears[at] = pair, replace(tear, counts=tear.counts | gap.counts, why=gap.why, share=share)
    others = (each for find in (_splits, _overlaps, _reversals, _placeless) for each in find(faults))
    return sorted([*(each for _, each in tears), *gaps, *others], key=lambda each: -severity(each))


def few_findings(every: list[Finding], faults: Faults) -> list[Finding]:
    """Worst first. A sure tear or overlap is named alone while there is room, and the rest of a kind are said once."""
    room = _MOST_FINDINGS - len({each.family for each in every})
    alone, rest = list[Finding](), defaultdict[str, list[Finding]](list)
    for each in every:
        has_room = len(alone) < room and sum(other.family == each.family for other in alone) < _MOST_OF_A_KIND
        is_named = each.kind == FAULTS[each.kind].family and each.verdict == CONTRADICTED and has_room
        (alone if is_named else rest[each.family]).append(each)
    ranked = [*((severity(each), each) for each in alone), *map(_said_once, rest.values())]
    found = [
        _with_test(replace(each, is_minor=total < rules.LEAST_SEVERITY), faults)
        for total, each in sorted(ranked, key=lambda each: -each[0])
    ]
    worst = [each for each in found if len(each.ends) and each.reading and not each.is_minor][:_MARKED]
    marked = [each for reading in rules.READINGS for each in worst if each.reading == reading]
    return [replace(each, mark=marked.index(each) + 1) if each in marked else each for each in found]


def _said_once(alike: list[Finding]) -> tuple[float, Finding]:
    """Several of a kind have no one place, unless one is nearly all of it. Nor has one that is undecided."""
    worst, total = alike[0], math.hypot(*map(severity, alike))
    is_most = FAULTS[worst.kind].family and severity(worst) ** 2 >= rules.MAIN_SHARE * total**2
    is_main = not alike[1:] or is_most
    return total, replace(
        worst,
        counts=dict(sum((Counter(each.counts) for each in alike), Counter[str]())),
        strands=np.concatenate([each.strands for each in alike[:_STRANDS]]),
        faults=len(alike),
        is_scattered=not (is_main and worst.verdict == CONTRADICTED and total >= rules.LEAST_SEVERITY),
    )


def _with_test(finding: Finding, faults: Faults) -> Finding:
    """Of all the reversals, only the example needs one."""
    labels = faults.islands.sample.labels
    if finding.kind != "reversal" or labels is None:
        return finding
    sides = (labels.isin(each.labels) for each in finding.sides[:2])
    return replace(finding, divide=faults.islands.divide(*sides))


def _failed(
    kind: str, sides: tuple[Side, ...], share: float, *, is_sure: bool = True, **more: Any
) -> Finding:
    rows = sum(each.count for each in sides)
    usual: dict[str, Any] = {"reading": FAULTS[kind].reading, "counts": {kind: 1}, "rows": rows}
    usual |= {"strands": more["ends"][None]} if "ends" in more else {}
    return Finding(kind, sides, CONTRADICTED if is_sure else UNDECIDED, share=float(share), **usual | more)


def _ends(row: Any) -> np.ndarray:
    return np.array([[row.x_a, row.y_a], [row.x_b, row.y_b]])


def _tears(faults: Faults) -> Iterator[tuple[tuple[int, ...], Finding]]:
    """Within an island, a tear makes no two groups, but it puts far apart what is near."""
    if faults.tears is None:
        return
    linked = faults.embedding.analysis.positions(faults.embedding.analysis.graph_index)
    for row, tear in zip(faults.tables["tears"].itertuples(), faults.tears.found, strict=True):
        pair = min(row.island_a, row.island_b), max(row.island_a, row.island_b)
        claim = _failed(
            "tear",
            tuple(Side.of_rows(linked[side]) for side in tear.sides),
            tear.weight**4 * (sum(map(len, tear.edges)) / len(linked) + tear.paths**2),
            is_sure=tear.weight == 1 and row.separation != NOT_TESTED,
            in_plot=tear.length,
            reading="islands" if pair in faults.relations.torn else "distances",
            at=row.Index,
            divide=tear.divide,
            ends=_ends(row),
            strands=faults.drawn.places[tear.pairs[:: -(-len(tear.pairs) // _STRANDS)]],
        )
        yield pair, claim


def _gaps(faults: Faults) -> Iterator[Finding]:
    islands = faults.islands
    for gap in faults.gaps[~faults.gaps["verdict"].isin(["faithful", NOT_TESTED])].itertuples():
        pair, kind = (gap.island_a, gap.island_b), f"{gap.verdict} gap"
        recurs = faults.false_gaps[pair] if gap.verdict == "false" else gap.agreement
        yield _failed(
            kind,
            tuple(Side.of_groups((each,), islands.sizes[each]) for each in pair),
            gap.rows_b / faults.embedding.layout.n * (1 if gap.verdict == "false" else 2 * recurs - 1) ** 2,
            # The lattices share their rows, so a width is sure only if it is misdrawn twice over.
            is_sure=recurs == 1 and (gap.verdict == "false" or gap.times >= rules.MISDRAWN**2),
            in_plot=gap.drawn,
            in_data=gap.actual,
            reading=FAULTS[kind].reading if gap.verdict == "false" or faults.widths == "measured" else None,
            at=gap.Index,
            divide=islands.between(*pair),
            why=islands.explain(*pair),
            ends=_ends(gap),
        )


def _splits(faults: Faults) -> Iterator[Finding]:
    """Where its islands are one group, the false gaps between them are the finding."""
    for at, split in enumerate(faults.splits if faults.labelled else ()):
        if not faults.tables["splits"]["one_group"][at]:
            parts = zip(split.islands, split.rows, strict=True)
            sides = tuple(Side(None, (island,), (split.label,), count=rows) for island, rows in parts)
            about: dict[str, Any] = {"at": at, "divide": split.divide, "why": split.why, "ends": split.ends}
            yield _failed("split label", sides, split.rows[1] / faults.embedding.layout.n, **about)


def _overlaps(faults: Faults) -> Iterator[Finding]:
    if faults.overlaps is None:
        return
    index = faults.embedding.analysis.positions(faults.embedding.analysis.subsample_index)
    for row, overlap in zip(faults.overlaps.table.itertuples(), faults.overlaps.found, strict=True):
        is_type = overlap.label is not None  # A reader would lose all of it, however rare it is.
        yield _failed(
            "overlap",
            tuple(Side.of_rows(index[side]) for side in overlap.sides),
            overlap.touching / len(index),
            is_sure=is_type or len(overlap.sides[1]) >= rules.FEWEST_JOINED,
            in_data=row.separation,
            detail="inside" if is_type else row.kind,
            at=row.Index,
            divide=overlap.divide,
            ends=overlap.ends,
        )


def _reversals(faults: Faults) -> Iterator[Finding]:
    for at, each in enumerate(faults.reversals):
        assert faults.labelled is not None
        ends = faults.labelled[1].loc[[side.labels[0] for side in each.sides[:2]], ["x", "y"]].to_numpy()
        values: dict[str, Any] = {"in_plot": each.in_plot, "in_data": each.in_data, "interval": each.interval}
        share = min(side.count for side in each.sides[:2]) / faults.embedding.layout.n
        yield _failed("reversal", each.sides, share, at=at, ends=ends, **values)


def _placeless(faults: Faults) -> Iterator[Finding]:
    n, positions = faults.embedding.layout.n, faults.positions
    if faults.misplaced and faults.misplaced.is_alarming(n):
        share = faults.misplaced.share
        side = Side(misplaced=True, count=round(share * n))
        yield _failed("misplaced", (side,), share, in_plot=share, counts={})
    table = positions.flatness
    for kind, fails in (("crumpled", positions.fails), ("flattened", table["flattened"])):
        some = np.flatnonzero(fails)
        if len(some) and faults.tears:
            some = some[np.argsort(-positions.groups.counts[some], kind="stable")]
            side, own = positions.groups.side(*some), table.iloc[some]
            shown = positions.shares[some, 0] if kind == "crumpled" else own["fitted"]
            yield _failed(
                kind,
                (side,),
                side.count / n,
                in_plot=np.average(shown, weights=own["rows"]),
                in_data=np.average(own["data"], weights=own["rows"]),
                detail="round" if (own["data"] < rules.THIN).all() else "",
                counts={kind: len(some)},
            )
