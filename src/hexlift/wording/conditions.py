"""Whether a difference between conditions holds across samples, in words."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.words import counted, joined, listed, percent, shortened
from hexlift.record.conditions import ABUNDANCE, REGION, REPLICATED, STATE, Condition, Replicates
from hexlift.record.covariates import ALL
from hexlift.record.findings import NOT_TESTED
from hexlift.wording.names import label_in

_NOUNS = {
    "sample": "samples",
    "mouse": "mice",
    "biopsy": "biopsies",
    **{each: f"{each}s" for each in ("patient", "donor", "individual", "subject", "participant", "animal")},
}
_REASONS = {
    "no samples": "No samples are known, and {unit} are not replicates.",
    "too few samples": "There are too few samples.",
    "confounded": "It is confounded with {block}, so the two cannot be told apart.",
    "too few with the type": "Too few samples have five {unit} of this type.",
    "too few rows": "No sample has ten {unit} under one level or value.",
    "too many levels": "It has too many levels.",
    "one value": "It has only one value, or none.",
    "no types": "No types are known.",
}
_ADVICE = {
    "no samples": " Name their column with sample= (--sample).",
    "too few samples": " The test needs five, with two under each level, and one more for each further block; "
    "or four pairs.",
    "confounded": " If that is no batch, block='none' (--block none) ignores it.",
}
_TESTS = {"permutation": "a permutation test", "rotation": "a rotation test (Langsrud 2005)"}
SHARES_SUM = "Shares sum to one, so one type's growth lowers the others."


def conditions_table(conditions: tuple[Condition, ...], unit: str) -> pd.DataFrame:
    """As users get it."""
    tables = [
        each.table.assign(
            reason=pd.Series([_reason(own, each, unit) for own in each.table["reason"]], dtype=object)
        )
        for each in conditions
    ]
    return pd.concat(tables, ignore_index=True)


def _reason(reason: str, condition: Condition, unit: str) -> str:
    said = _REASONS.get(reason, "").format(unit=unit, block=shortened(condition.confounder or "a block"))
    return said + _ADVICE.get(reason, "")


def nouns(column: str) -> tuple[str, str]:
    """What one of a column's levels is, and what several are."""
    one = next((each for each in _NOUNS if re.search(each, column, re.IGNORECASE)), "sample")
    return one, _NOUNS[one]


def p_value(value: float) -> str:
    """Never rounds across 0.05."""
    if not 0.001 <= value <= 0.99:
        return "p < 0.001" if value < 0.001 else "p > 0.99"
    return f"p = {value:.{3 if 0.049 < value < 0.051 else 2}g}"


def level_title(condition: Condition, level: str) -> str:
    if condition.is_amount:
        return f"{level} {shortened(condition.column)}"
    if level.casefold() in ("true", "false", "yes", "no"):
        return f"{shortened(condition.column)} {level}"
    return label_in(condition.column, level)


def samples_of(condition: Condition, level: int) -> str:
    own = condition.replicates
    return "" if own is None else counted(int((own.level == level).sum()), *nouns(own.column))


def design(condition: Condition) -> str:
    """Such as "12 mice, 6 mock and 6 infected, in 2 batches"."""
    own = condition.replicates
    assert own is not None
    parts = [counted(own.count, *nouns(own.column)) + f" with {own.finer:,} samples" * bool(own.finer)]
    if own.amount is not None:
        parts.append(
            f"with {shortened(condition.column)} from {own.amount.min():.4g} to {own.amount.max():.4g}"
        )
    else:
        counts = np.bincount(own.level, minlength=len(condition.levels))
        titles = [level_title(condition, each) for each in condition.levels]
        # A donor may be under several levels, and "6 dose 1" could not be read.
        how = " under" * (len(own.level) > own.count or titles != list(condition.levels))
        parts.append(joined([f"{count:,}{how} {title}" for count, title in zip(counts, titles, strict=True)]))
    return ", ".join([*parts, *_blocks(own)])


def _blocks(own: Replicates) -> list[str]:
    def said(name: str, count: int) -> str:
        if name == own.paired_by:
            return "paired" if name == own.column else f"paired by {shortened(name)}"
        if "batch" in name.casefold():
            return f"in {counted(count, 'batch', 'batches')}"
        return f"in {counted(count, 'block')}" + f" ({shortened(name)})" * (name != "block")

    return [said(name, count) for name, count in own.blocks.items()]


def rows_of(condition: Condition, question: str) -> list[Any]:
    """Those that were tested, strongest first."""
    table = condition.table
    own = table[(table["question"] == question) & (table["verdict"] != NOT_TESTED)]
    return sorted(own.itertuples(), key=lambda row: (row.p_value, -abs(row.effect)))


def _groups(rows: list[Any]) -> list[str]:
    return list(dict.fromkeys(row.group for row in rows))


def _replicated(rows: list[Any]) -> list[Any]:
    return [row for row in rows if row.verdict == REPLICATED]


def _types(condition: Condition, groups: list[str]) -> str:
    names = [label_in(condition.by, each) for each in groups]
    return listed(names) if len(names) < 5 else f"{len(names):,} types, such as {names[0]}"


def _share(value: float) -> str:
    return f"{value:.1%}" if 0 < value < 0.095 else percent(value)


def _abundance(condition: Condition, unit: str) -> list[str]:
    rows = rows_of(condition, ABUNDANCE)
    if not (found := _replicated(rows)):
        return []
    # The strongest, and the strongest of those that go the other way, as either may be the one that changed.
    first = found[0]
    named = [first, *[row for row in found if row.level == first.level and row.effect * first.effect < 0][:1]]
    level = level_title(condition, first.level)
    against = level_title(condition, first.against)
    said = [
        f"On average, {label_in(condition.by, first.group)} makes up {_share(first.share)} of the {unit} in {level}, "
        f"and {_share(first.share_against)} in {against} ({p_value(first.p_value)}, adjusted for "
        f"{counted(len(_groups(rows)), 'type')}{' and the levels' * (len(condition.levels) > 2)})."
    ]
    said += [
        f"For {label_in(condition.by, row.group)} it is {_share(row.share)} against {_share(row.share_against)} "
        f"({p_value(row.p_value)})."
        for row in named[1:]
    ]
    if others := [each for each in _groups(found) if each not in _groups(named)]:
        said.append(f"The share also differs for {_types(condition, others)}.")
    return said + [SHARES_SUM] * (len(_groups(found)) > 1)


def _state(condition: Condition, unit: str) -> list[str]:
    found = _replicated(rows_of(condition, STATE))
    said = []
    for level in dict.fromkeys(row.level for row in found):
        own = [row for row in found if row.level == level]
        groups = _groups(own)
        where = f"over all {unit}" if groups == [ALL] else f"within {_types(condition, groups)}"
        largest = p_value(own[-1].p_value)
        evidence = largest.replace("=", "≤") if own[1:] else largest
        sides = " and ".join(level_title(condition, each) for each in (level, own[0].against))
        between = f" between {sides}" * (len(condition.levels) > 2)
        said.append(f"The samples' mean profile differs{between} {where} ({evidence}).")
    return said


def _untested_levels(condition: Condition) -> list[str]:
    table = condition.table[condition.table["question"] == STATE]
    tested = set(table.loc[table["reason"].isin(["", "too few with the type"]), "level"])
    levels = [level_title(condition, each) for each in table["level"].unique() if each not in tested]
    within = ", within the blocks," * bool(condition.replicates and condition.replicates.blocks)
    return [f"There are too few samples{within} to test {listed(levels)}."] * bool(levels)


def _regions(condition: Condition, unit: str) -> list[str]:
    if not (found := _replicated(rows_of(condition, REGION))):
        return []
    evidence = f"the strongest has {p_value(found[0].p_value)}"
    if not condition.enriched:
        return [f"Some regions are depleted in {level_title(condition, found[0].level)} ({evidence})."]
    (first, share), *rest = (
        (level_title(condition, level), own) for level, own in condition.enriched.items()
    )
    others = "".join(f", and those in {level} {percent(own)}" for level, own in rest)
    return [f"Regions that are enriched in {first} hold {percent(share)} of the {unit}{others} ({evidence})."]


def _missing(condition: Condition) -> list[str]:
    """The questions without a replicated answer."""
    about = {ABUNDANCE: "the types' shares", STATE: "mean profiles", REGION: "regions"}
    found = {what: rows_of(condition, question) for question, what in about.items()}
    parts = [
        f"{what} ({'smallest ' * (what != 'regions' and len(rows) > 1)}{p_value(rows[0].p_value)})"
        for what, rows in found.items()
        if rows and not _replicated(rows)
    ]
    said = f"No difference is replicated in {joined(parts, 'or')}"
    return [f"{said}, which does not show that there is none."] * bool(parts)


def _patches(condition: Condition, unit: str) -> list[str]:
    said = []
    for own in condition.patches:
        among = f" among {label_in(condition.by, own.group)}" if own.group else ""
        samples = samples_of(condition, condition.levels.index(own.level))
        said.append(
            f"A patch{among} is {percent(own.share)} {level_title(condition, own.level)}, but is not replicated: "
            f"most of those {unit} come from {own.samples:,} of the {samples}."
        )
    return said


def verdict_of(condition: Condition) -> str:
    return NOT_TESTED if condition.reason else REPLICATED if condition.is_replicated else "not replicated"


def _lead(condition: Condition) -> str:
    name = shortened(condition.column)
    if condition.replicates is None:
        return f"Differences in {name} were not tested across samples."
    if condition.reason:
        return f"Differences in {name} were not tested ({design(condition)})."
    return f"Differences in {name} are {verdict_of(condition)} across {design(condition)}."


def answers(condition: Condition, unit: str) -> list[str]:
    if condition.reason:
        return [_reason(condition.reason, condition, unit)]
    return [
        *_abundance(condition, unit),
        *_state(condition, unit),
        *_regions(condition, unit),
        *_missing(condition),
        *_untested_levels(condition),
        *_patches(condition, unit),
    ]


def sentence(condition: Condition, unit: str) -> str:
    return " ".join([_lead(condition), *answers(condition, unit)])


def in_caption(condition: Condition, unit: str, *, is_color: bool) -> str:
    """Of a plot that is not coloured by it, only the verdict."""
    name, own = shortened(condition.column), condition.replicates
    if own is None:
        return (
            f"Differences in {name} describe these {unit} only, and were not tested across samples."
            * is_color
        )
    samples = design(condition) if is_color else counted(own.count, *nouns(own.column))
    if condition.reason:
        why = _reason(condition.reason, condition, unit).removesuffix(_ADVICE.get(condition.reason, ""))
        return f"Differences in {name} could not be tested across {samples}." + f" {why}" * is_color
    about = {ABUNDANCE: "abundance", STATE: "state", REGION: "local density"}
    found = [what for question, what in about.items() if _replicated(rows_of(condition, question))]
    kinds = f" ({joined(found)})" * bool(found and is_color)
    return f"Differences in {name}{kinds} are {verdict_of(condition)} across {samples}."


def in_methods(condition: Condition, unit: str) -> list[str]:
    name, own = shortened(condition.column), condition.replicates
    if own is None or condition.reason:
        return [sentence(condition, unit).removesuffix(_ADVICE.get(condition.reason, ""))]
    one, several = nouns(own.column)
    said = [f"We tested differences in {name} with the {one} as the unit of evidence ({design(condition)})."]
    if own.finer:
        said.append(f"The samples of one {one} under one level were pooled.")
    if len(own.level) > own.count and own.column not in own.blocks:
        said.append(f"Those {several} that were under several levels counted once under each.")
    if own.left_out:
        said.append(f"We left out {counted(own.left_out, one, several)} with fewer than ten {unit}.")
    if own.amount is not None:
        said.append(f"We took {name} as a number, and tested for a linear trend.")
    elif len(condition.levels) > 2:
        said.append(
            f"Each level was compared with {level_title(condition, condition.table['against'].iloc[-1])}."
        )
    return [*said, *_test(condition, own, unit), *answers(condition, unit)]


def _test(condition: Condition, own: Replicates, unit: str) -> list[str]:
    types = len(condition.shares.columns)
    measures = [
        *[f"the share of each of {counted(types, 'type')}"] * bool(types),
        f"the share in each of {condition.neighborhoods} regions of the data (each the nearest 5% of the {unit} to a "
        "k-means centre)",
        f"the mean profile{' within each type' * bool(types)} in the data",
    ]
    first, *rest = (_TESTS[each] for each in condition.tests)
    fallback = "".join(f", or by {each} where a type was in few samples" for each in rest)
    blocks = f", within each {listed(list(own.blocks))}" if own.blocks else ""
    over = ["types"] * bool(types) + ["regions"]
    levels = ", and over the levels" * (len(condition.levels) > 2)
    each = nouns(own.column)[0] + " and level" * (len(own.level) > own.count)
    return [
        f"For each {each} we took {joined(measures)}.",
        f"The statistics were the correlation with {shortened(condition.column)} for arcsine-root shares (two-sided), "
        "and the variance explained for profiles.",
        f"They were tested by {first} with {condition.draws:,} draws{blocks}{fallback}.",
        f"P-values were adjusted over the {' or '.join(over)} of each measure{levels} (Westfall and Young 1993), and a "
        f"difference is called replicated at p < {condition.alpha:g}.",
    ]


def key(condition: Condition, unit: str) -> str:
    """What the figure shows."""
    said = []
    if condition.panels:
        said.append(f"Each panel has {len(condition.panels[0].points):,} {unit}, drawn at random.")
    if any(each.regions for each in condition.panels):
        said.append("Solid lines mark regions that are enriched in that level across samples.")
    if any(each.patch for each in condition.panels):
        said.append("A dashed line marks a patch that comes from few samples.")
    if condition.replicates is not None and not condition.shares.empty:
        lines = ", and lines join pairs" * (condition.replicates.pair is not None)
        said.append(f"Each dot is one {nouns(condition.replicates.column)[0]}{lines}.")
        said.append("Bars are means, on a square-root axis, and p-values are adjusted.")
    return " ".join(said)


def share_labels(condition: Condition) -> dict[str, tuple[str, bool]]:
    """For each type: its smallest adjusted p-value in words, and whether that is replicated."""
    found: dict[str, tuple[str, bool]] = {}
    for row in rows_of(condition, ABUNDANCE):
        found.setdefault(row.group, (p_value(row.p_value), row.verdict == REPLICATED))
    return {name: found.get(name, (NOT_TESTED, False)) for name in condition.shares}
