"""A user's claim: from the names that they give to its verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hexlift.api.results.parts import FromData, Parts
from hexlift.common.errors import InputError
from hexlift.common.matching import find_name, named, nearest_names
from hexlift.common.reference.docstrings import documented
from hexlift.common.words import counted, listed, printable
from hexlift.record import claims as record
from hexlift.record.groupings import Grouping
from hexlift.wording import claims as words
from hexlift.wording.origins import without_verdict
from hexlift.wording.tables import voice_for


@documented
@dataclass(frozen=True)
class Claim:
    """What `Comparison.check` found of one claim.

    Attributes
    ----------
    kind : str
        As it was asked.
    labels : tuple of str
        As the data spells them. It is empty for the stages of a whole column.
    by : str
        Their column.
    layout : str
        The plot.
    verdict : str
        'supported', 'contradicted' or 'undecided', in the data.
    shown : bool
        Whether the plot shows it, be it true or not.
    sentence : str
        Both in words, with the evidence.
    in_data, in_plot : float
        For 'nearer' and 'wider', the ratio, which is over 1 where the claim is true. For 'distinct', the AUC in the
        data. For 'path' and 'order', the share of the steps and comparisons that are supported, and that are shown.
    interval : tuple of float
        The 95% interval of a ratio in the data. It is across samples, where those are known.
    """

    kind: str
    labels: tuple[str, ...]
    by: str
    layout: str
    verdict: str
    shown: bool
    sentence: str
    in_data: float
    in_plot: float
    interval: tuple[float, float]

    def __str__(self) -> str:
        return self.sentence


def check_claim(parts: Parts, kind: str, labels: Sequence[Any], layout: str | None, by: str | None) -> Claim:
    name = parts.result.pick(layout).name
    claim, column = _checked(parts, kind, labels, name, by)
    return Claim(
        claim.kind,
        () if claim.parts and claim.detail else tuple(side.labels[0] for side in claim.sides),
        column,
        name,
        claim.verdict,
        claim.is_shown,
        printable(words.sentence(claim, voice_for(parts.result, column))),
        claim.in_data,
        claim.in_plot,
        claim.interval,
    )


def stated(parts: Parts, claims: Any, layout: str) -> list[str]:
    """For a caption: each claim once, as it stands on this layout."""
    said = []
    for each in [claims] if isinstance(claims, Claim) else claims:
        if isinstance(each, Claim):
            claim, column = _checked(parts, each.kind, each.labels, layout, each.by)
        elif isinstance(each, tuple | list) and each:
            claim, column = _checked(parts, each[0], each[1:], layout, None)
        else:
            raise InputError(
                f"claims: {each!r} is no claim. Give a list of what check returns, or of tuples such as "
                "('wider', 'Microglia', 'CD4 T')."
            )
        said.append(words.in_caption(claim, voice_for(parts.result, column)))
    direction = f" {words.PHRASES['direction']}"
    once = list(dict.fromkeys(each.removesuffix(direction) for each in said))
    return once + [direction.strip()] * any(each.endswith(direction) for each in said)


def known_kind(kind: str, count: int) -> str:
    """As hexlift spells it. One name, or none, may stand for the stages of a column."""
    found = named(kind, list(record.CHECKS))
    if found is None:
        raise InputError(f"There is no kind of claim {kind!r}. The kinds are {listed(list(record.CHECKS))}.")
    fewest, most = record.CHECKS[found]
    if not (fewest <= count <= (most or count) or (most is None and count < 2)):
        raise InputError(
            f"A claim of the kind {found} takes {fewest}{' or more' * (not most)} labels, not {count}."
        )
    return found


def _checked(
    parts: Parts, kind: str, labels: Sequence[Any], name: str, by: str | None
) -> tuple[record.Claim, str]:
    kind, layout = known_kind(kind, len(labels)), parts.result.layouts[name]
    if layout.no_verdict:
        raise InputError(without_verdict(parts.result, layout))
    if not layout.tables:
        raise InputError(f"Claims were not tested in {name}: they need diagnose=True, and a 2-D layout.")
    if len(labels) < 2:
        grouping = _grouping(parts, name, labels[0] if labels else by)
        if len(grouping.order) < 3:
            raise InputError(
                f"The column {grouping.column} has no order of three stages or more that hexlift can be sure of. "
                f"Name its labels in their order, with by={grouping.column!r}."
            )
        return grouping.check(kind), grouping.column
    grouping = _grouping(parts, name, by)
    groups = [_position(parts, grouping, each) for each in labels]
    if len(set(groups)) < len(groups):
        raise InputError(f"A claim is about different labels, and {listed(labels)} repeat one.")
    if isinstance(parts, FromData) and kind in ("distinct", "path"):
        grouping = parts.with_relations(name, grouping, groups)
    return grouping.check(kind, groups), grouping.column


def _grouping(parts: Parts, name: str, by: Any) -> Grouping:
    columns, data = parts.checkable(name), parts.result.data
    wanted = (data.types or data.color) if by is None else by
    if wanted is None:
        raise InputError(
            "A claim is about labels, and this result has none. Give compare their column as color=."
        )
    if not columns and not isinstance(parts, FromData):
        raise InputError(
            "This result holds no labels to check a claim in. If an earlier release saved it, compare the layouts "
            "again from the data."
        )
    column = named(wanted, columns)
    if column is None:
        again = " To check another, compare again from the data, with that column as color= (--color)."
        raise InputError(
            f"There is no column {wanted!r} to check a claim in.{nearest_names(str(wanted), columns)} The choices "
            f"are {listed(columns, 15) or 'none'}.{again * (not isinstance(parts, FromData))}"
        )
    grouping = parts.grouping(name, column)
    if grouping is None:
        raise InputError(f"The column {column} has too many labels, or fewer than two that are large enough.")
    return grouping


def label_position(label: Any, labels: list[str], column: str) -> int:
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    wanted = str(int(label) if is_whole and str(label) not in labels else label)
    at = find_name(wanted, labels)
    if at is None:
        near = nearest_names(wanted, labels) or f" The labels are {listed(labels, 15)}."
        raise InputError(f"The column {column} has no label {wanted!r}.{near}")
    return at


def _position(parts: Parts, grouping: Grouping, label: Any) -> int:
    every = [*grouping.labels, *grouping.too_small]
    at = label_position(label, every, grouping.column)
    if at >= len(grouping.labels):
        raise InputError(
            f"The label {every[at]} has too few {parts.result.data.unit} for a claim, or is not among the "
            f"{counted(len(grouping.labels), 'largest label')} of {grouping.column}."
        )
    return at
