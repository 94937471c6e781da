"""Python's verdict on each pair of groups that the page can name, so that the page needs no rules of its own."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.islands import MOST_ISLANDS, Islands
from hexlift.diagnose.labels import MOST_LABELS, real_labels
from hexlift.diagnose.pairs import chains_of, separate_pairs
from hexlift.diagnose.separation import Divide
from hexlift.diagnose.study import Study

_VERDICTS = ["apart", "bridged", "continuous"]  # As in js/state/measuring.js.
_MOST_TESTED = 45  # Close pairs of a layout's islands, or of a column besides the findings' labels.


def divide_scene(divide: Divide) -> dict[str, Any]:
    """With the scores of the very rows that were tested, so that the histogram is the verdict's own."""
    scores = [np.round(each, 3).tolist() for each in divide.scores]
    return {"verdict": divide.verdict, "toldApart": divide.told_apart, "scores": scores}


def label_verdicts(study: Study, labels: Any) -> dict[str, Any]:
    if not isinstance(labels, pd.Categorical) or len(labels.categories) > MOST_LABELS:
        return {}
    is_own = study.labels is not None and labels.equals(study.labels)
    count = len(labels.categories)
    table = study.label_pairs if is_own else study.separate_labels(labels, _MOST_TESTED)
    is_group = labels.categories.isin(real_labels(labels).categories)
    with_no_label = ~np.logical_and.outer(is_group, is_group)[np.triu_indices(count, 1)]
    chains = chains_of(table.assign(separation=table["separation"].mask(with_no_label)), count)
    return _pairs(table, count) | {
        "chains": [own[["a", "b", "told_apart"]].to_numpy().tolist() for _, own in chains.groupby("chain")],
        "untested": int(table["separation"][~with_no_label].isna().sum()),
    }


def island_verdicts(islands: Islands) -> dict[str, Any]:
    sample = islands.sample
    own = [sample.island == each for each in range(min(len(islands.sizes), MOST_ISLANDS))]
    table = separate_pairs(
        [sample.take(np.flatnonzero(each)) for each in own],
        islands.between,
        has_grain=islands.page.study.grain is not None,
        most=_MOST_TESTED,
    )
    return _pairs(table, len(own))


def _pairs(table: pd.DataFrame, count: int) -> dict[str, Any]:
    verdicts = pd.Index(_VERDICTS).get_indexer(table["separation"].fillna(""))
    hundredths = np.rint(100 * table["told_apart"].fillna(0).to_numpy()).astype(np.uint8)
    return {"pairs": {"count": count, "verdicts": verdicts, "toldApart": hundredths}}
