"""Each fault as a finding: a sentence that a reader can act on, its place, its rows, and how much it matters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hexlift._words import counted, listed
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.faults.tables import ENDS, table_of

# A finding matters by its weight here, times the root of its share of the rows.
_WEIGHTS = {
    "tear": 6.0,  # Its rows are only the edges of what was torn.
    "false gap": 4.0,
    "overlap": 3.0,
    "misplaced": 3.0,
    "split label": 2.0,
    "crack": 0.6,
    "flattened": 0.5,
    "exaggerated gap": 0.5,  # These two, for each doubling.
    "reversal": 0.5,
    "crumpled": 0.3,
    "understated gap": 0.15,
}
_STRANDS, _MARKED = 30, 5
_SPLITS = {
    "continuous": "it is one type: the two are continuous in the data",
    "bridged": "it is two groups, with a bridge of rows between them",
    "apart": "it is two groups, which are apart in the data",
    "not tested": "too few of its rows were sampled to tell one type from two",
}


@dataclass(frozen=True)
class Side:
    """The rows that meet every condition given."""

    islands: tuple[int, ...] = ()
    label: str | None = None
    tear: int | None = None  # Its first side is the end a, and its second the end b.
    reach: float = 0.0  # Round the finding's places.
    misplaced: bool = False


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    sentence: str
    rows: int
    sides: list[Side]
    places: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    scale: float = 1.0
    links: np.ndarray | None = None  # Of a tear: (links, 2 ends, 2).
    names: tuple[str, ...] = ()  # Of its two sides, where it sets two against each other.
    separation: str | None = None  # Of those two, where it was measured.

    @property
    def strands(self) -> np.ndarray:
        """The lines that show it on the page."""
        if self.links is not None:
            return self.links
        return np.empty((0, 2, 2)) if self.kind == "overlap" else self.places.reshape(-1, 2, 2)

    @property
    def severity(self) -> float:
        return _WEIGHTS[self.kind] * self.scale * math.sqrt(self.rows)


def findings_in(name: str, faults: Faults) -> list[Finding]:
    """Worst first."""
    found = [
        *_tears(faults),
        *_gaps(faults),
        *_overlaps(faults),
        *_labels(faults),
        *_widespread(name, faults),
    ]
    return sorted(found, key=lambda each: -each.severity)


def marked(findings: list[Finding]) -> list[Finding]:
    """The worst few that have a place. More marks would bury the map."""
    return [each for each in findings if len(each.places)][:_MARKED]


def findings_table(findings: list[Finding]) -> pd.DataFrame:
    places = np.full((len(findings), 2, 2), np.nan)
    for own, finding in zip(places, findings, strict=True):
        ends = finding.places[: 1 if finding.kind == "overlap" else 2]
        own[: len(ends)] = ends
    records = [
        (each.kind, each.rows, each.sentence, *own.ravel())
        for each, own in zip(findings, places, strict=True)
    ]
    return table_of(records, {"kind": object, "rows": int, "sentence": object, **ENDS})


def times(ratio: float) -> str:
    return (
        "over 100 times" if ratio > 100 else f"{ratio:.0f} times" if ratio >= 2.95 else f"{ratio:.2g} times"
    )


def _ends(row: Any) -> np.ndarray:
    return np.array([[row.x_a, row.y_a], [row.x_b, row.y_b]])


def _tears(faults: Faults) -> Iterator[Finding]:
    if faults.tears is None:
        return
    # A tear that made a false gap matters as much as the whole piece that it parted, and the gap adds little.
    gaps = () if faults.gaps is None else faults.gaps[faults.gaps["verdict"] == "false"].itertuples()
    parted = {frozenset((gap.island_a, gap.island_b)): min(gap.rows_a, gap.rows_b) for gap in gaps}
    for number, (tear, bundle) in enumerate(
        zip(faults.tears.table.itertuples(), faults.tears.bundles, strict=True)
    ):
        where = (
            f"in {tear.name_a}" if tear.name_a == tear.name_b else f"between {tear.name_a} and {tear.name_b}"
        )
        sentence = (
            f"A tear {where}: {tear.rows:,} rows along it are neighbours in the data, but are drawn "
            f"{tear.length:.0%} of the page apart."
        )
        links = faults.drawn.places[bundle[:: -(-len(bundle) // _STRANDS)]]
        # Where each row has only a link or so across, it is a thread that was cut, and not a body.
        scale = min(1.0, tear.links / len(np.unique(bundle))) * min(1.0, 2 * math.sqrt(tear.length))
        if piece := parted.pop(frozenset((tear.island_a, tear.island_b)), 0):
            scale = max(scale, math.sqrt(piece / tear.rows))
        yield Finding(
            "tear",
            sentence,
            tear.rows,
            [Side(tear=number)] * 2,
            _ends(tear),
            scale,
            links,
            (tear.name_a, tear.name_b),
        )


def _gaps(faults: Faults) -> Iterator[Finding]:
    for gap in () if faults.gaps is None else faults.gaps.itertuples():
        pair, ratio, scale = f"{gap.name_a} and {gap.name_b}", gap.drawn / max(gap.actual, 1e-9), 1.0
        distinct = "distinct" if gap.separation == "apart" else "distinct, with a bridge between them"
        if gap.verdict == "false":
            how = "are continuous in the data" if gap.separation == "continuous" else "were torn apart"
            kind, sentence = "false gap", f"The gap between {pair} is false: they {how}."
            scale = 0.3 if gap.torn else 1.0
        elif gap.separation == "continuous":
            kind, sentence = (
                "crack",
                f"{pair} are continuous in the data: the narrow gap between them is no border.",
            )
        elif gap.verdict == "exaggerated":
            kind, sentence = (
                "exaggerated gap",
                f"{pair} are {distinct}, but drawn {times(ratio)} too far apart.",
            )
            scale = math.log2(min(ratio, 16))
        elif gap.verdict == "understated":
            kind, sentence = (
                "understated gap",
                f"{pair} are {times(1 / ratio)} further apart than they are drawn.",
            )
        else:
            continue
        sides = [Side((gap.island_a,)), Side((gap.island_b,))]
        yield Finding(
            kind,
            sentence,
            min(gap.rows_a, gap.rows_b),
            sides,
            _ends(gap),
            scale,
            names=(gap.name_a, gap.name_b),
            separation=gap.separation,
        )


def _overlaps(faults: Faults) -> Iterator[Finding]:
    if faults.overlaps is None:
        return
    for overlap, places in zip(faults.overlaps.table.itertuples(), faults.overlaps.places, strict=True):
        who = f"{overlap.name_a} and {overlap.name_b}"
        if overlap.name_a == overlap.name_b:
            who = f"Two groups of {overlap.name_a}" if overlap.name_a else "Two groups"
        how = "side by side" if overlap.kind == "seam" else "on top of each other"
        sentence = f"{who} are drawn {how}, but are apart in the data (about {counted(overlap.rows, 'row')})."
        clearest_first = places[np.argsort(np.linalg.norm(places - [overlap.x, overlap.y], axis=1))]
        yield Finding(
            "overlap",
            sentence,
            overlap.rows,
            [Side(reach=faults.overlaps.reach)],
            clearest_first,
            names=(overlap.name_a or "The overlap", overlap.name_b or "The overlap"),
        )


def _labels(faults: Faults) -> Iterator[Finding]:
    for split in faults.splits.itertuples():
        sentence = (
            f"{split.label} is drawn as separate islands of {split.rows_a:,} and {split.rows_b:,} rows; "
            f"{_SPLITS[split.separation]}."
        )
        sides = [Side((each,), split.label) for each in (split.island_a, split.island_b)]
        # Two types in two islands is no fault of the picture.
        scale = 1.0 if split.separation == "continuous" else 0.2
        yield Finding(
            "split label",
            sentence,
            split.rows_b,
            sides,
            _ends(split),
            scale,
            names=(split.label, split.label),
            separation=split.separation,
        )
    if faults.groups is None:
        return
    for each in faults.groups.reversals.itertuples():
        sentence = (
            f"{each.label} is drawn nearer to {each.drawn_nearer} than to {each.really_nearer}, but is "
            f"{times(each.times_actual)} nearer to {each.really_nearer}."
        )
        three = faults.groups.places.loc[[each.label, each.really_nearer, each.drawn_nearer]]
        sides, scale = [Side(label=name) for name in three.index], math.log2(min(each.times_actual, 16))
        yield Finding(
            "reversal",
            sentence,
            int(three["rows"].min()),
            sides,
            three[["x", "y"]].to_numpy()[:2],
            scale,
            names=tuple(three.index[:2]),
        )


def _widespread(name: str, faults: Faults) -> Iterator[Finding]:
    """Those with no one place on the page."""
    islands = faults.islands
    n, labelled = islands.page.layout.n, islands.sample.labels is not None
    if faults.misplaced and faults.misplaced.is_alarming(n):
        share = faults.misplaced.share
        sentence = f"{share:.1%} of points are drawn far from the rows most like them, among unlike ones."
        yield Finding("misplaced", sentence, round(share * n), [Side(misplaced=True)])
    if faults.crumpling is not None and len(crumpled := faults.crumpling[faults.crumpling["crumpled"]]):
        be, it_has, it = ("is", "it has", "it") if len(crumpled) == 1 else ("are", "they have", "each")
        sentence = (
            f"{listed(crumpled['group'].tolist(), 4)} {be} crumpled: {it_has} more dimensions than a page, so "
            f"position within {it} says little."
        )
        yield Finding("crumpled", sentence, int(crumpled["rows"].sum()), [Side(tuple(crumpled["island"]))])
    if len(flat := faults.flatness[faults.flatness["flattened"]]):
        groups = flat["group"].tolist()
        sentence = (
            f"{name} has flattened {listed(groups, 4)}: {_percent_range(flat['fitted'])} of the variation that it "
            f"shows lies in a plane, against {_percent_range(flat['data'])} in the data."
        )
        sides = [Side(label=each) if labelled else Side((islands.names.index(each),)) for each in groups]
        yield Finding("flattened", sentence, round(flat["rows"].sum() * n / len(islands.page.probe)), sides)


def _percent_range(shares: pd.Series) -> str:
    low, high = f"{shares.min():.0%}", f"{shares.max():.0%}"
    return low if low == high else f"{low[:-1]} to {high}"
