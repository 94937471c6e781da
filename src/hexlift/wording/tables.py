"""A record's tables as users get them: fresh copies, with names and sentences."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.reference.schema import JSON_KEYS
from hexlift.record.findings import NOT_TESTED, Names
from hexlift.record.result import LayoutResult, Result
from hexlift.record.tables import FINDINGS, READINGS, table_of
from hexlift.wording import findings, readings
from hexlift.wording.conditions import conditions_table
from hexlift.wording.covariates import covariates_table
from hexlift.wording.names import Voice

_ANSWERS = {"continuous": "no border", "bridged": "two, with a bridge", "apart": "two"}
_HEADLINES = {
    "fidelity": ("fidelity", "{:.3f}"),
    "fidelity_se": ("standard error", "{:.4f}"),
    "fidelity_seed_sd": ("seed spread", "{:.4f}"),
    "mixing_of_reach": ("purity", "{:.0%}"),
    "tearing_of_reach": ("continuity", "{:.0%}"),
    "distortion_of_reach": ("distances", "{:.0%}"),
    "score": ("score", "{:.4f}"),
    "tears": ("tears", "{}"),
    "misleading_gaps": ("misleading gaps", "{}"),
    "overlaps": ("overlaps", "{}"),
    "misplaced": ("misplaced", "{:.1%}"),
    "dubious": ("dubious", "{:.1%}"),
}


def voice_of(result: Result, layout: LayoutResult, names: Names | None = None) -> Voice:
    types = (result.data.types or result.data.color) if names else None
    return Voice(names or layout.names or Names(None, (), (), ()), result.data.unit, types)


def voice_for(result: Result, column: str) -> Voice:
    """For a claim about the labels of any column."""
    return Voice(Names(column, (), (), ()), result.data.unit)


def named_table(key: str, table: pd.DataFrame, voice: Voice) -> pd.DataFrame:
    table, names = table.copy(), voice.names

    def insert(before: str, column: str, values: Iterable[Any]) -> None:
        table.insert(table.columns.get_loc(before), column, pd.Series(list(values), table.index, object))

    def islands(numbers: Iterable[Any]) -> Iterable[str]:
        return (
            each if isinstance(each, str) else voice.in_table(names.islands[each], is_island=True)
            for each in numbers
        )

    if key == "islands":
        insert("rows", "name", islands(table["island"]))
    elif key == "crumpling":
        insert("island", "group", islands(table["island"]))
    elif key in ("flatness", "sizes"):
        insert("rows", "group", islands(table.pop("group")))
    elif key == "splits":
        separations = table["separation"].mask(table["one_group"], "continuous")
        insert("x_a", "answer", (_ANSWERS.get(each, each) for each in separations))
    for at, side in enumerate("ab"):
        if key == "gaps":
            insert("rows_a", f"name_{side}", islands(table[f"island_{side}"]))
        elif key in ("tears", "overlaps"):
            sides = (voice.in_table(each[at], is_island=False) for each in getattr(names, key))
            insert("rows_a" if key == "tears" else "verdict", f"name_{side}", sides)
    return table


def layout_table(result: Result, layout: LayoutResult, key: str) -> pd.DataFrame | None:
    """None where it was not tested."""
    voice, check = voice_of(result, layout), layout.integration
    if key == "covariates":
        return layout.covariates and covariates_table(layout.covariates.table, result.data.unit)
    if key == "conditions":
        return conditions_table(layout.conditions, result.data.unit) if layout.conditions else None
    if key == "removed":
        return check.removed.copy() if check and len(check.removed) else None
    if key in ("integration", "merged"):
        return check and (check.table if key == "integration" else check.merged).copy()
    if key != "findings":
        return named_table(key, layout.tables[key], voice) if key in layout.tables else None
    if not layout.tables and not layout.no_verdict:
        return None
    records = [
        (
            *(each.listed_as, each.rows, findings.sentence(result, layout, each, voice)),
            *(each.ends.ravel() if len(each.ends) and not each.is_scattered else [np.nan] * 4),
            *((each.divide.verdict, each.divide.told_apart) if each.divide else (None, np.nan)),
            *(each.reading, each.faults, each.is_minor),
        )
        for each in layout.findings
    ]
    table = table_of(records, FINDINGS)
    runs = [each.runs for each in layout.findings]
    return table.assign(runs=np.array(runs, int)) if layout.runs > 1 else table


def every_table(result: Result, layout: LayoutResult) -> dict[str, pd.DataFrame]:
    """Those that were tested, under their keys in the JSON."""
    tables = {name: layout_table(result, layout, key) for key, name in JSON_KEYS.items()}
    return {name: table for name, table in tables.items() if table is not None}


def readings_table(result: Result, layout: LayoutResult) -> pd.DataFrame:
    voice = voice_of(result, layout)
    records = [
        (each.holds, each.verdict, readings.sentence(result, layout, each, voice), *each.interval)
        for each in layout.readings
    ]
    names = pd.Index([each.name for each in layout.readings], object, name="reading")
    return table_of(records, READINGS).set_axis(names)


def verdicts_table(result: Result) -> pd.DataFrame:
    """Which layout is safe for what."""
    shown = measures_table(result)
    verdicts = [{each.name: each.verdict for each in own.readings} for own in result.layouts.values()]
    return shown.loc[:, :"fidelity"].join(pd.DataFrame(verdicts, shown.index))


def measures_table(result: Result) -> pd.DataFrame:
    table = result.table
    ranks = [
        "-" if pd.isna(rank) else f"{rank}{' tied' * bool(is_tied and rank > 1)}"
        for rank, is_tied in zip(table["rank"], table["tied_with_best"], strict=True)
    ]
    shown = pd.DataFrame({"rank": ranks}, table.index)
    if "judged_against" in table:
        shown["data"] = table["judged_against"].fillna("-")
    if table["dimensions"].nunique() > 1:
        shown["dimensions"] = table["dimensions"].astype(str)
    for column, (heading, pattern) in _HEADLINES.items():
        if column in table:
            absent = "-" if column == "fidelity_seed_sd" else NOT_TESTED
            shown[heading] = [absent if pd.isna(value) else pattern.format(value) for value in table[column]]
    if "gaps_tested" in table:
        tested = table["gaps_tested"].fillna(0).astype(int)
        shown["misleading gaps"] = (shown["misleading gaps"] + " of " + tested.astype(str)).where(
            (tested > 0) & table["misleading_gaps"].notna(), NOT_TESTED
        )
    return shown
