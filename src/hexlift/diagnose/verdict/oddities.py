"""Which rows, points and labels were set aside, so that none of them decides a result unseen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands
from hexlift.record.cautions import Copies, Oddities, Outliers, SomeRows

_NAMED = 5  # Rows.


def find_oddities(
    analysis: Analysis, embeddings: dict[str, Embedding], islands: dict[str, Islands]
) -> Oddities:
    """Labels and whole numbers matter only where there are `islands` to name and to test."""
    flung = {name: _some(analysis, each.flung) for name, each in embeddings.items() if len(each.flung)}
    wraps = {
        name: (own.axis, own.pole is not None) for name, each in embeddings.items() if (own := each.wrap)
    }
    copies = _copies(analysis, islands) if len(analysis.sample.repeats) else None
    found = Oddities(find_outliers(analysis), copies, flung=flung, wraps=wraps)
    if islands and analysis.grain is not None:
        whole_numbers = tuple(analysis.space.variables[at] for at in np.flatnonzero(analysis.grain))
        found = replace(found, whole_numbers=whole_numbers)
    if not islands or (given := analysis.space.dataset.groups) is None:
        return found
    if analysis.types is None:
        return replace(found, has_no_types=True)
    not_types = tuple(name for name in given.categories if name not in analysis.types.categories)
    return replace(found, not_types=not_types)


def _some(analysis: Analysis, index: np.ndarray) -> SomeRows:
    first, ids = index[:_NAMED], analysis.space.dataset.rows.ids
    positions = tuple(analysis.positions(first).tolist())
    return SomeRows(len(index), positions, () if ids is None else tuple(ids[first]))


def find_outliers(analysis: Analysis) -> Outliers | None:
    if not len(analysis.wild):
        return None
    some = analysis.data.take(analysis.wild[:100])
    row, variable = np.unravel_index(np.abs(some - analysis.moments[0]).argmax(), some.shape)
    name, value = analysis.space.variables[variable], float(some[row, variable])
    return Outliers(_some(analysis, analysis.wild), analysis.sample.wild_share, name, value)


def _copies(analysis: Analysis, islands: dict[str, Islands]) -> Copies:
    sampled = len(analysis.sampled)
    repeats = len(analysis.sample.repeats)
    most = int(analysis.sample.copies.argmax())
    count = int(analysis.sample.copies[most])
    alone = [
        name
        for name, each in islands.items()
        if (island := each.of_subsample[most]) >= 0 and (each.of_subsample == island).sum() < count
    ]
    first = _some(analysis, analysis.subsample_index[[most]])
    commonest = replace(first, count=count) if 2 * count > repeats else None
    is_notable = repeats >= rules.NOTABLE_SHARE * sampled
    is_sample = sampled < analysis.data.n
    return Copies(sampled, is_sample, len(analysis.subsample), is_notable, commonest, tuple(alone))
