"""Where each pass over the rows is a read of a store, gather all the samples in one. No result depends on this."""

from __future__ import annotations

import numpy as np

from hexlift.diagnose.measures.distances import sampled_pairs
from hexlift.diagnose.measures.neighbours import query_rows
from hexlift.diagnose.measures.reliability import pool_rows
from hexlift.diagnose.study import Study

_MOST_VALUES = 4e7


def gather_ahead(study: Study, queries: int | None) -> None:
    if not study.data.lazy:
        return
    samples = [
        study.scored if len(study.scored) < study.data.n else study.sampled,
        query_rows(study, queries),
        pool_rows(study),
        sampled_pairs(study)[0].ravel(),
    ]
    samples += study.space.dataset.alternatives[:1] if study.space.dataset.alternatives else []
    if len(index := np.unique(np.concatenate(samples))) * study.data.p <= _MOST_VALUES:
        study.data.hold(index)
