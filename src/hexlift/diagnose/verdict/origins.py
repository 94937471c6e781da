"""Does a layout seem to be made from other data than it is compared with?

Judging against whatever flatters a layout would be circular, so this only finds the option to name, and any other
matrix that the user made.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.origin import (
    NEIGHBORS,
    Origin,
    OriginSearch,
    is_clearly_better,
    leading_scores,
)
from hexlift.diagnose.measures.score import score_embedding
from hexlift.engine.matrix import as_rows
from hexlift.model.preprocess import Space
from hexlift.record.cautions import Mismatch, Unrelated

_FEWEST_ROWS, _LEADING = 100, 10


def find_mismatches(space: Space) -> Iterator[Mismatch]:
    if space.dataset.alternatives is None or space.rows.n < _FEWEST_ROWS:
        return
    search = OriginSearch(space)
    origins, own = {name: search.origin_of(name) for name in space.dataset.layouts}, search.own

    def mismatch(name: str, origin: Origin) -> Mismatch:
        best, there, here = origin.best, search.recalls(origin.best), search.recalls(own)
        rivals = [
            each for each in origins if not origins[each] and is_clearly_better(here[each], there[each])
        ]
        return Mismatch(
            name,
            best.source,
            best.changes,
            best.options,
            NEIGHBORS,
            (origin.recall, origin.own_recall),
            own.source,
            own.metric if best.metric != own.metric else None,
            best.steps == {"source"} and space.dataset.matrix is not None,
            tuple(rivals),
            tuple(float(each[rivals[0]].mean()) for each in (here, there) if rivals),
        )

    for name, origin in origins.items():
        sibling = search.sibling_of(name)
        if found := origin or sibling:
            yield replace(mismatch(name, found), sibling=mismatch(name, sibling) if sibling else None)


def find_unrelated(embedding: Embedding, score: float, *, by_position: bool) -> Unrelated | None:
    """Rows that were paired wrongly score 0. So do others, and each cause is named only on its own evidence."""
    analysis = embedding.analysis
    if not _is_chance(score, embedding.layout.n):
        return None
    if len(analysis.wild) and not _is_chance(
        score_embedding(embedding.fair, with_error=False).value, len(analysis.graph_members)
    ):
        return Unrelated(score, "outliers")
    if (count := min(_LEADING, analysis.data.p // 5)) and _follows_components(embedding, count):
        return Unrelated(score, "components", count)
    return Unrelated(score, "order" if by_position else "source")


def _is_chance(score: float, n: int) -> bool:
    return score < rules.UNRELATED[0] + rules.UNRELATED[1] / math.sqrt(n)


def _follows_components(embedding: Embedding, count: int) -> bool:
    analysis = embedding.analysis
    rows = as_rows(leading_scores(analysis.subsample)[:, :count])
    leading = Embedding(
        Analysis(replace(analysis.space, rows=rows), analysis.seed), as_rows(embedding.subsample)
    )
    return not _is_chance(score_embedding(leading, with_error=False).value, rows.n)
