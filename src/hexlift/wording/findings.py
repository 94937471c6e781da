"""A finding in words. Every number in them is in one of the layout's tables."""

from __future__ import annotations

import re

import pandas as pd

from hexlift.common.words import counted, listed, percent, times
from hexlift.record.findings import NOT_TESTED, Divide, Explanation, Finding, Side
from hexlift.record.result import LayoutResult, Result
from hexlift.wording.names import Voice, amount, opening, some_of

_TABLES = {"tear": "tears", "overlap": "overlaps", "split label": "splits", "reversal": "reversals"}
_NOUNS = {
    "split label": ("split within a label", "splits within labels"),
    "reversal": ("reversed distance",),
}


def relation(divide: Divide | None, unit: str) -> str:
    """What is said of two groups. Those that form a continuum can still differ."""
    if divide is None or divide.verdict == NOT_TESTED:
        return f"have too few {unit} to test whether they are distinct"
    auc = f"(AUC {divide.told_apart:.2f})"
    if divide.verdict == "continuous":
        return f"form a continuum in the data{', though they differ along it' * divide.is_separable} {auc}"
    return (
        f"are distinct in the data{f', with a few intermediate {unit}' * (divide.verdict == 'bridged')} {auc}"
    )


def _row(layout: LayoutResult, finding: Finding) -> pd.Series:
    return layout.tables[_TABLES.get(finding.example, "gaps")].iloc[finding.at]


def side_names(finding: Finding, voice: Voice) -> list[str]:
    """Of a finding that sets two sides against each other."""
    if finding.example in ("tear", "overlap"):
        return list(map(voice.side, getattr(voice.names, _TABLES[finding.example])[finding.at]))
    return [voice.group(side.groups[0]) for side in finding.sides if finding.sides[1:]]


def shown_sides(layout: LayoutResult, finding: Finding, voice: Voice) -> list[tuple[Side, str]]:
    """All that its sentence names, each with what the report calls it."""
    if finding.example in ("tear", "overlap"):
        first, second = side_names(finding, voice)
        alike = [f"One {re.sub('^(part of )?', 'part of ', first)}", "The other"]
        return list(zip(finding.sides, alike if first == second else (first, second), strict=True))
    third = [Side(labels=(_row(layout, finding)["drawn_nearer"],))] if finding.example == "reversal" else []
    return [
        (
            side,
            some_of([voice.selected(each) for each in side.groups], "groups")
            or f"The misplaced {voice.unit}",
        )
        for side in (*finding.sides, *third)
    ]


def clause(result: Result, layout: LayoutResult, finding: Finding, voice: Voice) -> str:
    """What is wrong, for its example, without the evidence."""
    kind, unit = finding.example, voice.unit
    if kind == "misplaced":
        share = result.table.loc[layout.name, "misplaced"]
        return f"the plot puts {share:.1%} of the {unit} far from those most like them, among dissimilar ones"
    if kind == "crumpled":
        (side,) = finding.sides
        vary, it = ("vary", "them") if side.islands[1:] else ("varies", "it")
        which = voice.islands(side.islands)
        return (
            f"{which}{',' * (', such as ' in which)} {vary} in more than two directions, so position within "
            f"{it} means little"
        )
    if kind == "flattened":
        (side,) = finding.sides
        return f"the plot flattens {some_of([voice.group(each) for each in side.groups], 'groups')}"
    row, (first, second) = _row(layout, finding), side_names(finding, voice)
    if kind == "tear":
        first, second = (each.removeprefix("part of ") for each in (first, second))
        return f"a tear runs {f'through {first}' if first == second else f'between {first} and {second}'}"
    if kind == "overlap" and row["label"] is not None:
        inner = voice.own_label(row["label"])
        host = second if first.removeprefix("part of ") == inner else first
        return f"the plot puts {inner} inside {host.removeprefix('part of ')}, though they are distinct in the data"
    if kind == "overlap":
        who = (
            f"two distinct groups within {first.removeprefix('part of ')}"
            if first == second
            else f"{first} and {second}"
        )
        return f"the plot puts {who} {'side by side, with no gap' if row['kind'] == 'seam' else 'on top of each other'}"
    if kind == "reversal":
        further = voice.own_label(row["drawn_nearer"])
        return (
            f"the plot puts {first} nearer to {further} than to {second}, though in the data it is "
            f"{times(row['times_actual'])} nearer to the latter"
        )
    pair = voice.islands([side.islands[0] for side in finding.sides])
    if kind == "split label":
        return f"the plot splits {voice.own_label(row['label'])} between {pair}"
    how = {"false": "false", "exaggerated": "{} too wide", "understated": "{} too narrow"}[row["verdict"]]
    return f"the gap between {pair} is {how.format(times(row['times']))}"


def _parts(row: pd.Series, finding: Finding) -> list[int]:
    """The rows on each of its sides."""
    if finding.example == "overlap":
        return [row["rows_a"], row["rows_b"]]
    on_island = {row["island_a"]: row["rows_a"], row["island_b"]: row["rows_b"]}
    return [on_island[side.islands[0]] for side in finding.sides]


def _evidence(layout: LayoutResult, finding: Finding, voice: Voice) -> list[str]:
    kind, unit, test = finding.example, voice.unit, relation(finding.divide, voice.unit)
    if kind == "flattened":
        flat = layout.tables["flatness"].query("flattened")
        shown, actual = (
            " to ".join(dict.fromkeys(map(percent, flat[each].agg(["min", "max"]))))
            for each in ("fitted", "data")
        )
        return [
            f"Of the variation that it shows there, {shown} lies in a plane, against {actual} in the data."
        ]
    if kind in ("misplaced", "crumpled", "reversal"):
        return []
    row = _row(layout, finding)
    if kind == "tear":
        apart = (
            f"Along it, {amount(row['rows'], unit)} are plotted {row['length']:.0%} of the plot's length "
            "from their neighbours."
        )
        return [apart, f"The two sides {test}."]
    if kind == "overlap" and row["label"] is not None:
        return [f"That hides {amount(row['rows_b'], unit)} (AUC {row['told_apart']:.2f})."]
    if kind in ("overlap", "split label"):
        first, second = _parts(row, finding)
        return [f"The two parts, of {first:,} and {amount(second, unit)}, {test}."]
    rough = f"That width is rough, as nearby {unit} differ by little more than noise."
    return [f"They {test}.", *[rough] * (finding.reading is None)]


def _cause(why: Explanation | None, types: str | None) -> list[str]:
    if why is None or why.column == types:
        return []
    if why.levels:
        contrast = " against ".join(
            f"{share:.0%} {level}" for share, level in zip(why.values, why.levels, strict=True)
        )
    else:
        contrast = "medians " + " and ".join(
            f"{each:,.0f}" if 100 <= abs(each) < 1e9 else f"{each:.3g}" for each in why.values
        )
    return [f"The column {why.column} alone separates them ({contrast})."]


def counts(found: dict[str, int], further: bool = False) -> str:
    """Such as "2 tears and 1 false gap"."""
    return listed([_counted(count, kind, further) for kind, count in found.items()], len(found))


def _counted(count: int, kind: str, further: bool) -> str:
    return counted(count, *("further " * further + noun for noun in _NOUNS.get(kind, (kind,))))


def is_further(layout: LayoutResult, finding: Finding) -> bool:
    """Whether another finding has faults of the same kind."""
    return any(each is not finding and each.counts.keys() & finding.counts for each in layout.findings)


def sentence(result: Result, layout: LayoutResult, finding: Finding, voice: Voice) -> str:
    said = clause(result, layout, finding, voice)
    if finding.faults > 1:
        parts = [
            f"The plot has {counts(finding.counts, is_further(layout, finding))}.",
            f"For example, {said}.",
        ]
    else:
        opens = {"tear", "false gap"} <= finding.counts.keys()
        parts = [f"{opening(said)}{', and opens a false gap' * opens}."]
    parts += [*_evidence(layout, finding, voice), *_cause(finding.why, result.data.types)]
    if finding.runs is not None:
        parts.append(f"It is seen in {finding.runs} of {layout.runs} runs.")
    return "Minor. " * finding.is_minor + " ".join(parts)
