"""Which rows, points and labels were set aside, so that none of them decides a result unseen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.study import Study
from hexlift.record.cautions import Copies, Oddities, Outliers, SomeRows

_NAMED = 5  # Rows.


def find_oddities(study: Study, embeddings: dict[str, Embedding], islands: dict[str, Islands]) -> Oddities:
    """Labels and whole numbers matter only where there are `islands` to name and to test."""
    found = Oddities(
        find_outliers(study),
        _copies(study, islands) if len(study.sample.repeats) else None,
        flung={
            name: _some(study, embedding.flung)
            for name, embedding in embeddings.items()
            if len(embedding.flung)
        },
        wraps={
            name: (embedding.wrap.axis, embedding.wrap.pole is not None)
            for name, embedding in embeddings.items()
            if embedding.wrap
        },
    )
    if islands and study.grain is not None:
        found = replace(
            found, whole_numbers=tuple(study.space.variables[at] for at in np.flatnonzero(study.grain))
        )
    if not islands or (given := study.space.dataset.labels) is None:
        return found
    if study.types is None:
        return replace(found, has_no_types=True)
    return replace(
        found, not_types=tuple(name for name in given.categories if name not in study.types.categories)
    )


def _some(study: Study, index: np.ndarray) -> SomeRows:
    first, ids = index[:_NAMED], study.space.dataset.ids
    return SomeRows(
        len(index), tuple(study.positions(first).tolist()), () if ids is None else tuple(ids[first])
    )


def find_outliers(study: Study) -> Outliers | None:
    if not len(study.wild):
        return None
    some = study.data.take(study.wild[:100])
    row, variable = np.unravel_index(np.abs(some - study.moments[0]).argmax(), some.shape)
    return Outliers(
        _some(study, study.wild),
        study.sample.wild_share,
        study.space.variables[variable],
        float(some[row, variable]),
    )


def _copies(study: Study, islands: dict[str, Islands]) -> Copies:
    sampled, repeats, most = len(study.sampled), len(study.sample.repeats), int(study.sample.copies.argmax())
    count = int(study.sample.copies[most])
    alone = [
        name
        for name, each in islands.items()
        if (island := each.of_probe[most]) >= 0 and (each.of_probe == island).sum() < count
    ]
    commonest = replace(_some(study, study.probe_index[[most]]), count=count) if 2 * count > repeats else None
    is_notable = repeats >= rules.NOTABLE_SHARE * sampled
    return Copies(sampled, sampled < study.data.n, len(study.probe), is_notable, commonest, tuple(alone))
