"""Say which rows, points and labels were set aside, so that none of them decides a result unseen."""

from __future__ import annotations

import numpy as np

from hexlift.common import rules
from hexlift.common.errors import warn
from hexlift.common.words import counted, listed
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.page import Page
from hexlift.diagnose.study import Study


def describe_oddities(study: Study, pages: dict[str, Page], islands: dict[str, Islands]) -> list[str]:
    """Warns of those that would have changed the verdict, and returns notes on the rest."""
    notes = _labels(study) if islands else []
    if len(study.wild):
        warn(wild_rows(study))
    if len(study.sample.repeats) >= rules.NOTABLE_SHARE * len(study.sampled):
        warn(_copies(study, islands))
    elif len(study.sample.repeats):
        notes.append(_copies(study, islands))
    if study.grain is not None and islands:
        which = listed(
            [name for name, step in zip(study.space.variables, study.grain, strict=True) if step], 3
        )
        notes.append(
            f"There are only whole numbers in {which}. The steps between them do not count as borders."
        )
    for name, page in pages.items():
        if len(page.flung):
            warn(
                f"{name} has flung {counted(len(page.flung), 'point')} far off the page ({_rows(study, page.flung)}). "
                "Its fidelity leaves such points out. Crop the picture, and say so."
            )
        if page.wrap:
            shape = "a cylinder" if page.wrap.pole is None else "a sphere"
            warn(
                f"{name} looks like angles: its {('first', 'second')[page.wrap.axis]} axis wraps round. Its "
                f"fidelity is that of its points on {shape}, and the seam is no tear, though a flat picture is cut "
                "there. For its other measures, convert the angles to 3-D points and pass those as the layout."
            )
    return notes


def _rows(study: Study, index: np.ndarray) -> str:
    """Numbered from 1, as in the errors about files."""
    dataset = study.space.dataset
    numbers = (index if dataset.positions is None else dataset.positions[index]) + 1
    ids = [""] * len(index) if dataset.ids is None else [f" (id {each})" for each in dataset.ids[index]]
    return f"row{'s' * (len(index) > 1)} {listed([f'{a}{b}' for a, b in zip(numbers, ids, strict=True)], 5)}"


def wild_rows(study: Study) -> str:
    some = study.data.take(study.wild[:100])
    offsets = np.abs(some - study.moments[0])
    row, variable = np.unravel_index(offsets.argmax(), offsets.shape)
    one, value = len(study.wild) == 1, f"{study.space.variables[variable]} is {some[row, variable]:.4g}"
    return (
        f"Wild {_rows(study, study.wild)} hold{'s' * one} {study.sample.wild_share:.0%} of the variance "
        f"({'its' if one else 'in one,'} {value}). Fidelity and the findings leave {'it' if one else 'them'} out; "
        "the score, rmse and stress do not. If that is an error, mend it and make the layouts again."
    )


def _copies(study: Study, islands: dict[str, Islands]) -> str:
    sampled, distinct, most = len(study.sampled), len(study.probe), int(study.sample.copies.argmax())
    among = f"the {sampled:,} {'sampled ' * (sampled < study.data.n)}rows"
    count, once = int(study.sample.copies[most]), "Fidelity and the findings count each value once."
    if 2 * count <= len(study.sample.repeats):
        return f"{among.capitalize()} have only {distinct:,} distinct values. {once}"
    alone = [
        name
        for name, each in islands.items()
        if (island := each.of_probe[most]) >= 0 and (each.of_probe == island).sum() < count
    ]
    where = f", and make up one island in {listed(alone)}" if alone else ""
    return f"{count:,} of {among} are identical, such as {_rows(study, study.probe_index[[most]])}{where}. {once}"


def _labels(study: Study) -> list[str]:
    given, column = study.space.dataset.labels, study.space.dataset.color
    if given is None:
        return []
    if study.types is None:
        return [
            f"The labels in {column} are not types of row, so they name no island, and none is called split."
        ]
    others = [name for name in given.categories if name not in study.types.categories]
    return [
        f"In {column}, these are not taken for groups, as they mark no kind of row: {listed(others)}."
    ] * bool(others)
