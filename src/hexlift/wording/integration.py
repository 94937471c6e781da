"""What a correction mixed, what it merged and what it removed, in words."""

from __future__ import annotations

import pandas as pd

from hexlift.common.words import joined, shortened
from hexlift.record.conditions import NOT_REPLICATED, REPLICATED
from hexlift.record.covariates import ALL, Integration
from hexlift.record.result import LayoutResult, Result
from hexlift.wording.names import label_in, some_of, titles

_MOST_NAMED = 10


def _label(layout: LayoutResult, group: str) -> str:
    return label_in(layout.covariates.by if layout.covariates else None, group)


def _merged_pairs(layout: LayoutResult, check: Integration) -> list[str]:
    return [_named((each.name_a, each.name_b), layout) for each in check.merged.itertuples()]


def merged_in_short(layout: LayoutResult) -> list[str]:
    if (check := layout.integration) is None or check.merged.empty or layout.data.matrix != check.after:
        return []
    first, *others = _merged_pairs(layout, check)
    which = f"{len(others) + 1} pairs of types, such as {first}" if others else first
    return [f"Beware that the batch correction merged {which}, which were distinct before it."]


def merged(layout: LayoutResult) -> list[str]:
    if (check := layout.integration) is None or check.merged.empty:
        return []
    pairs = _merged_pairs(layout, check)
    which = "; ".join(pairs) if len(pairs) < 4 else some_of(pairs, "pairs of types")
    said = (
        f"The correction merged {which}: they are distinct in {check.before}, and one group in {check.after}."
    )
    if not (confounded := [pair for pair, own in zip(pairs, check.merged["confounded"], strict=True) if own]):
        return [said]
    who = "Each comes" if len(pairs) == 1 else f"Of {confounded[0]}, each comes"
    return [
        f"{said} {who} from its own {check.batch}, so the data cannot tell a real type from a batch effect."
    ]


def removals(layout: LayoutResult) -> dict[str, pd.DataFrame]:
    """For each condition that the layout's own data has lost some of: where it did, and over all the rows."""
    check = layout.integration
    if check is None or layout.data.matrix != check.after:
        return {}
    tables = {str(name): own for name, own in check.removed.groupby("column", sort=False)}
    return {name: own for name, own in tables.items() if own["removed"].any()}


def _example(layout: LayoutResult, table: pd.DataFrame) -> tuple[pd.Series, str]:
    """All the rows, or else the type that lost most. One whose difference was replicated comes first."""
    rows = [row for _, row in table[table["removed"]].iterrows()]
    row = max(
        rows,
        key=lambda each: (
            each["verdict_before"] == REPLICATED,
            each["group"] == ALL,
            each["before"] - each["after"],
        ),
    )
    within = f"within {_label(layout, row['group'])}"
    return row, f"over all {layout.data.unit}" if row["group"] == ALL else within


def _how_much(row: pd.Series) -> str:
    return "most" if row["after"] - 0.5 < (row["before"] - 0.5) / 2 else "part"


def removed(result: Result, layout: LayoutResult) -> list[str]:
    return [
        _removed(result, layout, layout.integration, name, table)
        for name, table in removals(layout).items()
        if layout.integration
    ]


def _removed(result: Result, layout: LayoutResult, check: Integration, name: str, table: pd.DataFrame) -> str:
    row, where = _example(layout, table)
    said = (
        f"The correction{_for(check, name)} removed {_how_much(row)} of the difference in {shortened(name)}: {where}, "
        f"its AUC is {row['before']:.2f} before correction ({check.before}), {row['after']:.2f} after it and "
        f"{row['in_layout']:.2f} in {titles(result)[layout.name]}."
    )
    if row["verdict_before"] == NOT_REPLICATED:
        return f"{said} That difference was not replicated before correction either, so it may be the samples' own."
    was = "That difference was replicated across samples before correction. " * (
        row["verdict_before"] == REPLICATED
    )
    return f"{said} {was}Its size has to be judged in the uncorrected data."


def _for(check: Integration, name: str) -> str:
    return "" if check.batch == name else f" for {shortened(check.batch)}"


def removed_in_caption(layout: LayoutResult) -> list[str]:
    rows = {name: _example(layout, table)[0] for name, table in removals(layout).items()}
    return [
        f"Batch correction removed {_how_much(row)} of the difference in {shortened(name)}"
        f"{' in some types' * (row['group'] != ALL)} (AUC {row['before']:.2f} before, {row['after']:.2f} after)."
        for name, row in rows.items()
    ]


def overall(result: Result, layout: LayoutResult) -> list[str]:
    if (check := layout.integration) is None:
        return []
    every, types, title = check.table.iloc[0], check.table.iloc[1:].dropna(), titles(result)[layout.name]
    if pd.isna(every["before"]):
        return [
            f"The integration was not tested, as {check.batch} has too few {result.data.unit} in each batch."
        ]
    said = [
        f"Integration: {check.batch} is separable with an AUC of {every['before']:.2f} before "
        f"correction ({check.before}), "
        f"{every['after']:.2f} after it ({check.after}) and {every['in_layout']:.2f} in {title}, "
        "where 0.5 is fully mixed."
    ]
    if len(types):
        before, after, plot = (types[each].median() for each in ("before", "after", "in_layout"))
        said.append(f"Within types, the medians are {before:.2f}, {after:.2f} and {plot:.2f}.")
    table = layout.covariates.table if layout.covariates else None
    is_hidden = table is not None and (table.loc[table["column"] == check.batch, "verdict"] == "hidden").any()
    if is_hidden and layout.data.matrix == check.after:
        said.append(f"So {title} looks better mixed than the corrected data is.")
    return [" ".join(said)]


def mixing(layout: LayoutResult, *, only_faults: bool = False) -> list[str]:
    """Which types do not mix?"""
    lines = []
    for batch, own in layout.covariates.mixing.items() if layout.covariates else ():
        name, said = shortened(batch), []
        if own.unmixed:
            types = [
                f"{_label(layout, group)} ({'AUC ' * (not at)}{auc:.2f})"
                for at, (group, auc) in enumerate(own.unmixed.items())
            ]
            which = (
                joined(types)
                if len(types) <= _MOST_NAMED
                else f"{len(types):,} types, above all {joined(types[:3])}"
            )
            said.append(f"In the data, {name} does not mix within {which}.")
        if own.mixed:
            subject = "It" if said else f"In the data, {name}"
            most = f"AUC {max(own.mixed.values()):.2f}{' at most' * (len(own.mixed) > 1)}"
            said.append(f"{subject} largely mixes within {_named(tuple(own.mixed), layout)} ({most}).")
        if own.of_one_batch:
            said.append(f"One {name} gives all or nearly all of {_named(own.of_one_batch, layout)}.")
        if said and own.untested:
            said.append(f"There are too few {layout.data.unit} to tell for {_named(own.untested, layout)}.")
        if own.unmixed or own.of_one_batch or (said and not only_faults):
            lines.append(" ".join(said))
    return lines


def mixing_in_caption(layout: LayoutResult) -> dict[str, str]:
    """For each batch that does not mix, in which types."""
    found = {}
    for batch, own in layout.covariates.mixing.items() if layout.covariates else ():
        if len(own.unmixed) > 3:
            count = len(own.unmixed) if own.mixed else "any"
            found[batch] = f"{count} of the {len(own.unmixed) + len(own.mixed)} types tested"
        elif own.unmixed:
            found[batch] = _named(tuple(own.unmixed), layout)
    return found


def _named(groups: tuple[str, ...], layout: LayoutResult) -> str:
    names = [_label(layout, each) for each in groups]
    return joined(names) if len(names) <= _MOST_NAMED else some_of(names, "types")
