"""Warnings, each with its cause and the option that mends it, and notes on what was sampled or set aside."""

from __future__ import annotations

from collections.abc import Sequence

from hexlift.common.words import listed
from hexlift.record.cautions import Copies, Oddities, Outliers, SomeRows
from hexlift.record.quality import Quality
from hexlift.record.result import Result
from hexlift.wording.names import amount

_SAMPLED = {
    "score": "The score and the mixing in fidelity",
    "fidelity": "The tearing and distortion in fidelity",
    "links": "Tears, mixing, position and the share of misplaced points",
    "gaps": "Gaps, overlaps and flatness",
}


def _rows(rows: SomeRows) -> str:
    """Numbered from 1, as in the errors about files."""
    ids = [f" (id {each})" for each in rows.ids] or [""] * len(rows.first)
    named = [f"{position + 1}{own}" for position, own in zip(rows.first, ids, strict=True)]
    return f"row{'s' * (len(named) > 1)} {listed(named)}"


def outliers(found: Outliers) -> str:
    count = found.rows.count
    if count == 1:
        who, whose, it = f"The outlier in {_rows(found.rows)} holds", "its", "it"
    else:
        such = "such as " * (count > len(found.rows.first))
        who = f"The data's {count:,} outliers, {such}in {_rows(found.rows)}, hold"
        whose, it = "in one,", "them"
    return (
        f"{who} {found.share:.0%} of the variance ({whose} {found.variable} is {found.value:.4g}). Fidelity and the "
        f"findings leave {it} out; the score, rmse and stress do not. If that is an error, mend it and "
        "make the layouts again."
    )


def _copies(found: Copies, unit: str) -> str:
    among = f"the {found.among:,} {'sampled ' * found.is_sample}{unit}"
    once = "Fidelity and the findings count each value once."
    if found.commonest is None:
        return f"{among.capitalize()} have only {found.distinct:,} distinct values. {once}"
    where = f", and make up one island in {listed(found.island_in)}" if found.island_in else ""
    return (
        f"{found.commonest.count:,} of {among} are identical, such as {_rows(found.commonest)}{where}. {once}"
    )


def odd_warnings(found: Oddities, unit: str) -> list[str]:
    """Of what would have changed the verdict."""
    warnings = [outliers(found.outliers)] if found.outliers else []
    warnings += [_copies(found.copies, unit)] if found.copies and found.copies.is_notable else []
    for name, rows in found.flung.items():
        warnings.append(
            f"{name} has {amount(rows.count, 'outliers')} far outside the rest of the plot "
            f"({'such as ' * (rows.count > len(rows.first))}{_rows(rows)}). Its fidelity leaves such points out. Crop "
            "the plot, and say so."
        )
    for name, (axis, is_sphere) in found.wraps.items():
        warnings.append(
            f"{name} looks like angles: its {('first', 'second')[axis]} axis wraps round. Its fidelity is that of its "
            f"points on a {'sphere' if is_sphere else 'cylinder'}, and the cut at the plot's edge is no tear. For its "
            "other measures, convert the angles to 3-D points and pass those as the layout."
        )
    return warnings


def odd_notes(found: Oddities, column: str | None, unit: str) -> list[str]:
    notes = []
    if found.has_no_types:
        notes.append(
            f"The labels in {column} are not types of {unit}, so they name no island, and none is called split."
        )
    if found.not_types:
        notes.append(
            f"In {column}, these are not taken for groups, as they mark no type of {unit}: {listed(found.not_types)}."
        )
    if found.copies and not found.copies.is_notable:
        notes.append(_copies(found.copies, unit))
    if found.whole_numbers:
        notes.append(
            f"There are only whole numbers in {listed(found.whole_numbers, 3)}. The steps between them "
            "do not count as gaps."
        )
    return notes


def quality_notes(quality: Quality) -> list[str]:
    samples = dict(quality._samples)
    pool = f"a sample of {samples['pool']:,}" if "pool" in samples else "all"
    notes = {
        "neighbours": "Trustworthiness, continuity and recall rank all points for a sample of {:,}.",
        "orders": f"R_NX and reliability rank {pool} points for a sample of {{:,}}.",
        "pairs": "Distance correlation and stress use {:,} random pairs.",
    }
    return [*quality.notes, *(note.format(samples[what]) for what, note in notes.items() if what in samples)]


def held_metadata(columns: Sequence[str], text: str | None) -> str:
    """What a report or a saved result would give away, besides the data itself."""
    names = [*columns, *[f"the documents in {text}"] * (text is not None)]
    held = f"this metadata: {listed(names, len(names))}" if names else "no metadata"
    return f"Besides the data and any ids, it holds {held}."


def all_notes(result: Result) -> list[str]:
    """What was chosen, left out or sampled."""
    quality, unit = result.best.quality, result.data.unit
    if result.best.is_missing:
        return list(result.notes)
    sampled = [
        f"{_SAMPLED[what]} use a sample of {amount(size, unit)}." for what, size in result.samples.items()
    ]
    return [*result.notes, *(quality_notes(quality) if quality else []), *sampled]
