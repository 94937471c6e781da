"""The five readings in words."""

from __future__ import annotations

from hexlift.common.words import counted, listed, percent
from hexlift.record.claims import FAULTS, Reading
from hexlift.record.findings import NOT_TESTED
from hexlift.record.result import LayoutResult, Result
from hexlift.wording.findings import clause
from hexlift.wording.names import Voice, amount, as_sentence, opening
from hexlift.wording.origins import without_verdict

QUESTIONS = {
    "islands": "Are separate islands distinct groups?",
    "mixing": "Are {unit} that are plotted together similar?",
    "distances": "Are nearer groups more similar?",
    "sizes": "Is a wider group more varied?",
    "position": "Does position within a group mean something?",
}
_UNTESTED = {
    "ranking only": "Only the ranking was asked for.",
    "not flat": "The layout is not 2-D.",
    "few rows": "There are too few distinct {unit}.",
    "small islands": "No island has enough {unit}.",
    "one cloud": "One cloud has no distinct groups to compare.",
    "few groups": "There are too few islands or labels to compare.",
    "few comparisons": "Too few groups differ clearly, in the plot or in the data, to tell.",
    "one group": "The islands are one group in the data, and one of them holds nearly all the {unit}.",
}
_GROUPS = {"region": "region", "island": "island", "label": "type"}


def lead(layout: LayoutResult) -> str:
    """What has to be said before any reading."""
    if layout.is_blank:
        return "The data is one cloud with no structure to plot."
    return "The data is one cloud, with no groups in it." if layout.is_one_cloud else ""


def statement(layout: LayoutResult, reading: Reading, unit: str) -> str:
    """What a reading allows, if it is safe."""
    if reading.name != "islands":
        group = _GROUPS[reading.groups]
        return {
            "mixing": f"{unit} that are plotted together are similar",
            "distances": f"{group}s that are plotted closer together are more similar",
            "sizes": f"wider {group}s are more varied",
            "position": f"position within {'an' if group == 'island' else 'a'} {group} follows the data",
        }[reading.name]
    table = layout.tables["islands"]
    count, groups, small = len(table), table["group"].nunique(), not table["tested"].all()
    if groups < count:
        return f"the {count:,} islands form {'at most ' * small}{counted(groups, 'group')} in the data"
    if _bridges(layout) >= count - 1:
        return f"the data thins out between the {count:,} islands"
    which = f"of the {count:,} islands, those that could be tested" if small else f"the {count:,} islands"
    return f"{which} are distinct groups in the data"


def _bridges(layout: LayoutResult) -> int:
    gaps = layout.tables["gaps"]
    return int(((gaps["separation"].to_numpy() == "bridged") & (gaps["verdict"].to_numpy() != "false")).sum())


def allowed(layout: LayoutResult, reading: Reading, voice: Voice, *, is_brief: bool = False) -> str:
    """The statement with its exception, so that it can be quoted. Islands never leave out a bridge."""
    said, example = statement(layout, reading, voice.unit), reading.example
    if reading.name != "islands":
        if example is None or is_brief:
            return as_sentence(said + ", with some exceptions" * bool(example))
        is_weak = reading.name == "position"
        failing = f"it is a weaker guide within {voice.groups(example.sides[0].groups)}" if is_weak else None
        return as_sentence(f"{said}, except that {failing or clause(example, voice)}")
    bridges, is_bridge = _bridges(layout), example is not None and example.kind == "bridge"
    islands = [at for side in example.sides for at in side.islands] if example and not is_brief else []
    if example and 0 < len(islands) < len(layout.tables["islands"]) and not is_bridge:
        said += f", as {clause(example, voice)}"
    if example and islands and is_bridge and bridges == 1:
        said += f", but {clause(example, voice)}"
    elif bridges:
        said += f", but intermediate {voice.unit} bridge {counted(bridges, 'gap')}"
        said += f", such as that between {voice.islands(islands)}" if islands and is_bridge else ""
    return as_sentence(said)


def _shortfall(layout: LayoutResult, reading: Reading, unit: str) -> str:
    holds, fails, group = percent(reading.holds), percent(1 - reading.holds), _GROUPS[reading.groups]
    only, said = "only " * (reading.holds < reading.limits[0]), statement(layout, reading, unit)
    usual = {
        "mixing": f"{only}{holds} of the {unit} are plotted among similar ones",
        "position": f"position accounts for {only}{holds} of how the {unit} within each {group} differ",
    }
    return {
        "types": f"the plot hides {fails} of the types inside others",
        "fault": f"the plot misleads about this for at least {fails} of the {unit}",
    }.get(reading.reason) or usual.get(reading.name, f"{said} in {only}{holds} of comparisons")


def _advice(layout: LayoutResult, reading: Reading) -> str:
    """Only what can mend this reading. No layout can flatten a round group."""
    against = [each for each in layout.findings if each.reading == reading.name]
    is_mended = any(FAULTS[each.kind].is_mended_by_redraw for each in against)
    is_folded = any(each.detail != "round" for each in against)
    helps = {"distances": True, "position": is_folded}.get(reading.name, is_mended)
    redraw = ["try hexlift redraw"] * (helps and not layout.is_ours)
    widths = ["show the true widths (the table sizes)"] * ("sizes" in layout.tables)
    can_check = bool(widths) and reading.groups == "label"  # An earlier release saved neither.
    check = ["quote only the claims that check (--check) supports"] * can_check
    densmap = ["try densMAP (the method densmap)"] * ("densmap" not in layout.name.casefold())
    steps = {
        "islands": ["treat joined islands as one group", *redraw],
        "mixing": ["test in the data whether groups that lie together are distinct", *redraw],
        "distances": [*check, *["show the true distances (the table groups)"] * can_check, *redraw],
        "sizes": [*check, *widths, *densmap],
        "position": ["show a gradient by its own values and not by position", *redraw],
    }[reading.name]
    *first, last = steps or ["compare the groups in the data"]
    return f"Instead, {''.join(f'{each}, ' for each in first)}{'or ' * bool(first)}{last}."


def _remarks(layout: LayoutResult, reading: Reading) -> list[str]:
    remarks = []
    if reading.left_out:
        remarks.append(f"This leaves out {counted(reading.left_out, _GROUPS[reading.groups])} as too small.")
    if reading.name != "islands":
        return remarks
    if layout.fragments:
        remarks.append(f"Not counted: {counted(layout.fragments, 'tiny clump')} with neighbours elsewhere.")
    explaining = layout.tables["follows"].query("notable and gaps > 0").nlargest(2, "gaps").itertuples()
    if each := [f"{own.column} alone accounts for {counted(own.gaps, 'gap')}" for own in explaining]:
        remarks.append(f"Of the metadata, {listed(each)}.")
    return remarks


def _parts(
    result: Result, layout: LayoutResult, reading: Reading, voice: Voice
) -> tuple[list[str], list[str]]:
    """One sentence with at most one example, and the details."""
    if reading.reason == "few islands":
        count = len(layout.tables["islands"])
        large = f"Of the {count:,} islands, at most one is large enough to test."
        return [large if count > 1 else f"The {voice.unit} form {'one' if count else 'no'} island."], []
    if layout.no_verdict:
        return [without_verdict(result, layout)], []
    if reading.verdict == NOT_TESTED:
        remarks = _remarks(layout, reading) if reading.left_out else []
        return [_UNTESTED[reading.reason].format(unit=voice.unit)], remarks
    said, remarks = [allowed(layout, reading, voice)], _remarks(layout, reading)
    if reading.verdict == "safe":
        return said, remarks
    if reading.name != "islands":
        said = [as_sentence(_shortfall(layout, reading, voice.unit))]
        said += [f"For example, {clause(reading.example, voice)}."] if reading.example else []
    if reading.reason == "earlier":
        remarks.append("An earlier release of hexlift doubted it for a large exception or a close call.")
    elif reading.verdict == "doubtful" and not reading.limits[1] <= reading.holds < reading.limits[0]:
        low, high = map(percent, reading.interval)
        remarks.insert(0, f"That is a close call, as the share that holds could be from {low} to {high}.")
    return said, [*remarks, _advice(layout, reading)]


def in_short(result: Result, layout: LayoutResult, reading: Reading, voice: Voice) -> str:
    is_spoiled = reading.reason == "fault" and reading.verdict != "safe" and reading.name != "islands"
    if is_spoiled and reading.example:
        return f"{opening(clause(reading.example, voice))}."
    return "There is no verdict." if layout.no_verdict else _parts(result, layout, reading, voice)[0][0]


def sentence(result: Result, layout: LayoutResult, reading: Reading, voice: Voice) -> str:
    said, details = _parts(result, layout, reading, voice)
    return " ".join([f"{reading.name.capitalize()}: {reading.verdict}.", *said, *details])


def how_to_read(result: Result, reading: Reading) -> str:
    """What the plot shows as a reading's evidence."""
    if reading.verdict == NOT_TESTED:
        return ""
    unit, group, example = result.data.unit, _GROUPS[reading.groups], reading.example
    sample = f", in a sample of {amount(result.samples['links'], unit)}" if "links" in result.samples else ""
    mixed = f"{f'The selected {unit}' if reading.evidence.rows else f'No {unit}'} are plotted among dissimilar ones"
    return {
        "islands": "The selected islands are one group. Lines join neighbours in the data across every false gap."
        if example and example.kind != "bridge"
        else "Each island has its letter. No two that were tested are one group in the data.",
        "mixing": f"The selected {unit} are those of the example." if example else f"{mixed}{sample}.",
        "distances": f"An arrow points from each {group} to the one that is nearest to it in the data.",
        "sizes": f"Each ring is as wide as its {group} would be, if all were plotted to one scale.",
        "position": f"On each {group} is the share of its variation, beyond noise, that position accounts for.",
    }[reading.name]
