"""What a plot hides or overstates, and stray labels, in words."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from hexlift.common.words import counted, listed, percent, shortened
from hexlift.record.conditions import NOT_REPLICATED
from hexlift.record.covariates import ALL, EVERY_LEVEL, UPPER_HALF, Covariates
from hexlift.record.findings import NOT_TESTED
from hexlift.record.result import LayoutResult, Result
from hexlift.wording import conditions
from hexlift.wording import integration as corrections
from hexlift.wording.names import amount, as_sentence, label_in, letter

FAULTS = ("hidden", "overstated")
# Of one column, as named tuples. There can be hundreds of columns, and pandas is slow on few rows.
Rows = list[Any]
_RANKS = {"hidden": 0, "overstated": 0, "shown": 1, NOT_REPLICATED: 2, "absent": 3, NOT_TESTED: 4}
_REASONS = {
    "one value": "It has only one value here.",
    "too many levels": "It has too many levels, with too few {unit} in each.",
    "missing values": "Its values are missing here.",
    "too few": "There are too few {unit}.",
    "too few to rule out": "There are too few {unit} either to show a difference or to rule one out.",
    "no samples": "No samples are known, so this describes these {unit} only.",
    "too few samples": "The {unit} differ, but the samples are too few to say whether the conditions do.",
    "unrelated": "The layout is unrelated to the data.",
    "confounded": "The {unit} differ, but the condition is confounded with a batch or block.",
}
_OF_SAMPLES = ("too few samples", "confounded")


def covariates_table(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """As users get it."""
    groups = [each.group or f"island {letter(each.island)}" for each in table.itertuples()]
    reasons = [_REASONS.get(each, "").format(unit=unit) for each in table["reason"]]
    return table.assign(
        group=pd.Series(groups, table.index, object), reason=pd.Series(reasons, table.index, object)
    )


def group_title(row: Any, by: str | None, unit: str) -> str:
    if row.island >= 0:
        return f"island {letter(row.island)}"
    return f"all {unit}" if row.group == ALL else label_in(by, row.group)


def _sides(row: Any, rows: Rows, found: Covariates) -> str:
    if row.level == EVERY_LEVEL:
        return "its levels"
    levels = found.pairs.get(row.column) or [each.level for each in rows if _group(each) == _group(row)]
    if len(levels) == 2:
        return " and ".join(label_in(row.column, each) for each in levels)
    against_rest = f"{label_in(row.column, row.level)} and the rest"
    return "its high and low values" if row.level == UPPER_HALF else against_rest


def example(row: Any, rows: Rows, found: Covariates, unit: str) -> str:
    if row.verdict == NOT_TESTED:
        return _REASONS[row.reason].format(unit=unit)
    plot, data = f"(AUC {row.in_layout:.2f})", f"(AUC {row.in_data:.2f})"
    where = f"{'over' if row.group == ALL else 'within'} {group_title(row, found.by, unit)}"
    source = "by the other genes" if row.column in found.genes else "in the data"
    said = {
        "hidden": f"look mixed in the plot {plot}, but are separable {source} {data}"
        if round(row.in_layout, 1) <= 0.6
        else f"are less separable in the plot {plot} than {source} {data}",
        "overstated": f"look more separate in the plot {plot} than they are in the data {data}",
        "shown": f"are about as separable in the plot {plot} as {source} {data}",
        NOT_REPLICATED: f"have an AUC of {row.in_layout:.2f} in the plot and {row.in_data:.2f} in the data, but that "
        "is not replicated across samples",
        "absent": f"are mixed both in the plot {plot} and in the data {data}",
    }[row.verdict]
    return as_sentence(f"{where}, {_sides(row, rows, found)} {said}")


def _group(row: Any) -> tuple[str, int]:
    return row.group, row.island


def _difference(row: Any) -> float:
    return -1.0 if math.isnan(size := abs(row.in_data - row.in_layout)) else size


def _with(rows: Rows, verdict: str) -> Rows:
    return [each for each in rows if each.verdict == verdict]


def worst_rows(rows: Rows) -> Rows:
    """A row for each group: a fault if it has one, and the level with the widest difference."""
    worst: dict[tuple[str, int], Any] = {}
    ordered = sorted(rows, key=lambda row: (_RANKS[row.verdict], row.level != EVERY_LEVEL, -_difference(row)))
    for each in ordered:
        worst.setdefault(_group(each), each)
    return sorted(worst.values(), key=lambda row: row.Index)


def _extent(rows: Rows, verdict: str, by: str | None, unit: str) -> str:
    own = {_group(each): each for each in _with(rows, verdict)}.values()
    parts = [f"over all {unit}"] * any(each.group == ALL for each in own)
    if names := [group_title(each, by, unit) for each in own if each.group != ALL]:
        noun = "island" if max(each.island for each in own) >= 0 else "type"
        total = len({_group(each) for each in rows if each.group != ALL})
        every = f"all {total:,}" if len(names) == total else f"{len(names):,} of the {total:,}"
        many = counted(len(names), noun) if noun == "island" else f"{every} types"
        parts.append(f"within {listed(names) if len(names) < 4 else many}")
    return ", and ".join(parts)


def verdict_of(rows: Rows) -> str:
    """The verdict that a reader most needs. A difference that the samples cannot test is not absent."""
    verdict = next(each for each in _RANKS if _with(rows, each))
    return NOT_TESTED if verdict == "absent" and any(each.reason in _OF_SAMPLES for each in rows) else verdict


def sentence(rows: Rows, found: Covariates, unit: str) -> str:
    name, verdict = shortened(rows[0].column), verdict_of(rows)
    if verdict == NOT_TESTED:
        row = max(_with(rows, verdict), key=lambda each: each.reason in _OF_SAMPLES)
        return f"{name} was not tested. {_REASONS[row.reason].format(unit=unit)}"
    evidence = _evidence(rows, verdict, found, unit)
    if verdict in FAULTS:
        said = []
        for fault in (each for each in FAULTS if _with(rows, each)):
            what = f"differences in {name}" if fault == "hidden" else name
            how = "hides" if fault == "hidden" else "overstates"
            worst = max(_with(rows, fault), key=lambda each: (each.level == EVERY_LEVEL, _difference(each)))
            said += [
                f"The plot {how} {what} {_extent(rows, fault, found.by, unit)}.",
                example(worst, rows, found, unit),
            ]
        return " ".join([*said, *evidence])
    largest = max(_with(rows, verdict), key=lambda each: (each.group == ALL, each.rows))
    lead = {
        "shown": f"The plot is true to {name}",
        NOT_REPLICATED: f"What the plot shows of {name} may be differences between samples",
        "absent": f"No difference in {name} was found",
    }[verdict]
    if verdict != NOT_REPLICATED and (left := len(_with(worst_rows(rows), NOT_TESTED))):
        lead += f", where it could be tested; {counted(left, 'group')} could not be"
    return " ".join([f"{lead}.", example(largest, rows, found, unit), *evidence])


def _evidence(rows: Rows, verdict: str, found: Covariates, unit: str) -> list[str]:
    """The samples behind a verdict on a condition."""
    if rows[0].column not in found.samples or verdict in ("absent", "overstated"):
        return []
    column, count = found.samples[rows[0].column]
    if not count:
        return [_REASONS["no samples"].format(unit=unit)]
    samples = counted(count, *conditions.nouns(column))
    if verdict == NOT_REPLICATED:
        return [f"There are {samples}."]
    said = [f"That difference is replicated across {samples}."]
    if verdict == "shown" and _with(rows, NOT_REPLICATED):
        said.append(f"What the plot shows {_extent(rows, NOT_REPLICATED, found.by, unit)} is not.")
    return said


def by_column(found: Covariates | None) -> dict[str, Rows]:
    columns: dict[str, Rows] = {}
    for row in () if found is None else found.table.itertuples():
        columns.setdefault(row.column, []).append(row)
    return columns


def first_lines(result: Result, layout: LayoutResult) -> list[str]:
    """What has to be said of a layout's colours before anything else."""
    found, unit = layout.covariates, result.data.unit
    lines = [
        sentence(rows, found, unit)
        for name, rows in by_column(found).items()
        if found and (verdict_of(rows) in FAULTS or name in found.genes)
    ]
    across = [conditions.sentence(each, unit) for each in layout.conditions if each.reason != "no samples"]
    return [*corrections.removed(result, layout), *corrections.merged(layout), *across, *lines]


def misleading(result: Result, layout: LayoutResult) -> list[str]:
    """Those of the first lines that blame the plot."""
    found = layout.covariates
    faulted = [rows for rows in by_column(found).values() if verdict_of(rows) in FAULTS]
    return [sentence(rows, found, result.data.unit) for rows in faulted if found]


def faults_in_short(layout: LayoutResult) -> list[str]:
    """What the plot does to the column that it is least true to, if there is one."""
    found = layout.covariates
    if found is None:
        return []
    columns = by_column(found)
    faults = [each for rows in columns.values() for each in rows if each.verdict in FAULTS]
    how = {"hidden": "hides", "overstated": "overstates"}
    return [
        f"{how[each.verdict]} differences in {shortened(each.column)} "
        + _extent(columns[each.column], each.verdict, found.by, layout.data.unit)
        for each in sorted(faults, key=_difference, reverse=True)[:1]
    ]


def other_lines(layout: LayoutResult) -> list[str]:
    """Of the colours that need no first line."""
    found = layout.covariates
    unsampled = (each for each in layout.conditions if each.reason == "no samples")
    unknown = [conditions.sentence(each, layout.data.unit) for each in unsampled]
    return [*_no_fault([name for name in _unfaulted(layout) if found and name not in found.genes]), *unknown]


def _unfaulted(layout: LayoutResult) -> list[str]:
    """A plot of corrected data does hide what the correction took away."""
    lost = corrections.removals(layout)
    columns = by_column(layout.covariates).items()
    return [name for name, rows in columns if verdict_of(rows) in ("shown", "absent") and name not in lost]


def _no_fault(names: list[str]) -> list[str]:
    if not names:
        return []
    which = listed(names) if len(names) < 5 else f"{len(names):,} columns, such as {shortened(names[0])}"
    return [f"As far as could be tested, the plot neither hides nor overstates differences in {which}."]


def in_caption(result: Result, layout: LayoutResult, color: str | None = None) -> list[str]:
    """Of the conditions, the one that colours the plot, or else the first."""
    found, unit = layout.covariates, result.data.unit
    if found is None:
        return []
    color = color or result.data.color
    own = [each for each in layout.conditions if each.column == color] or layout.conditions[:1]
    unmixed = corrections.mixing_in_caption(layout)
    columns = by_column(found)
    hidden = [name for name, rows in columns.items() if _with(rows, "hidden")]
    said = [
        *corrections.removed_in_caption(layout),
        *(conditions.in_caption(each, unit, is_color=each.column == color) for each in own),
    ]
    if len(hidden) == 1 and hidden[0] not in unmixed:
        said += _faults({hidden[0]: columns.pop(hidden[0])}, found.by, unit)
    elif hidden:
        said.append(f"The plot understates differences in {listed(hidden, len(hidden))}.")
    said += _faults(columns, found.by, unit, ("overstated",))
    said += [
        f"In the data, {shortened(name)} does not mix within {types}." for name, types in unmixed.items()
    ]
    return list(filter(None, said))


def _faults(
    columns: dict[str, Rows], by: str | None, unit: str, faults: tuple[str, ...] = FAULTS
) -> list[str]:
    how = {"hidden": "understates", "overstated": "overstates"}
    return [
        f"The plot {how[fault]} differences in {shortened(name)} {_extent(rows, fault, by, unit)}."
        for name, rows in columns.items()
        for fault in faults
        if _with(rows, fault)
    ]


def in_methods(result: Result, layout: LayoutResult) -> list[str]:
    columns = by_column(found := layout.covariates)
    names = [name for name, rows in columns.items() if not all(math.isnan(each.in_data) for each in rows)]
    if not found or not names:
        return []
    within = f" and within each group in the column {found.by}" if found.by and names != [found.by] else ""
    genes = ["Each gene was predicted from principal components of the other genes."] * bool(found.genes)
    is_corrected = layout.integration is not None and layout.integration.after == layout.data.matrix
    is_of_corrected = is_corrected and not all(each.reason for each in layout.conditions)
    return [
        f"We compared how well {listed(names, len(names))} can be predicted from the plot and from the data "
        f"(leave-one-out AUC), over all {result.data.unit}{within}.",
        *genes,
        *_faults(columns, found.by, result.data.unit),
        *_no_fault(_unfaulted(layout)),
        *corrections.mixing(layout),
        *corrections.removed(result, layout),
        *(said for each in layout.conditions for said in conditions.in_methods(each, result.data.unit)),
        *["The conditions were tested in the corrected data."] * is_of_corrected,
    ]


def integration(result: Result, layout: LayoutResult) -> list[str]:
    has_correction = layout.integration is not None
    return [*corrections.overall(result, layout), *corrections.mixing(layout, only_faults=not has_correction)]


def strays(result: Result) -> str:
    if not (count := (data := result.data).strays):
        return ""
    some = f"{amount(count, data.unit)} {'carries' if count == 1 else 'carry'}"
    if sample := result.samples.get("links"):
        some = f"about {percent(count / sample)} of the {data.unit} carry".replace("about under", "under")
    return (
        f"In {data.types}, {some} another label than most of their neighbours in the data. That comes from the "
        "labels, and not from the plot. The results for each point mark them as stray_label."
    )
