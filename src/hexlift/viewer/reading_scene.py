"""A layout's readings and findings, in the words of each set of labels that the reader may colour by."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.study import Study
from hexlift.diagnose.verdict.finding import Finding, PlacedRows, Side, marked
from hexlift.diagnose.verdict.judging import Judged
from hexlift.diagnose.verdict.methods import caption
from hexlift.diagnose.verdict.readings import QUESTIONS, Reading
from hexlift.viewer.verdicts import divide_scene

OnPage = Callable[[np.ndarray], np.ndarray]


def other_types(study: Study, colors: pd.DataFrame) -> list[pd.Categorical | None]:
    """Per colour, its labels if they can name groups, and are not those that already do."""

    def types(name: str, labels: Any) -> pd.Categorical | None:
        if not isinstance(labels, pd.Categorical) or len(labels.categories) > MOST_LABELS:
            return None
        own = study.space.dataset.labels
        return None if own is not None and labels.equals(own) else study.as_types(name, labels)

    return [types(str(name), column.array) for name, column in colors.items()]


def reading_scene(
    judged: Judged, rows: PlacedRows | None, on_page: OnPage, types: list[pd.Categorical | None]
) -> dict[str, Any]:
    def skips(side: Side | None) -> np.ndarray:
        return np.diff(side.among(rows), prepend=0) if side and rows else np.empty(0, int)

    marks, faults = marked(judged.findings), judged.faults
    return {
        "lead": judged.claims.lead,
        "readings": [
            {
                "name": each.name,
                "question": QUESTIONS[each.name],
                "verdict": each.verdict,
                "holds": each.holds,
                "limits": rules.READINGS[each.name],
                "how": each.evidence.how,
                "rows": skips(each.evidence.rows),
                "strands": on_page(each.evidence.strands),
                "places": on_page(each.evidence.places),
                "radii": each.evidence.radii / judged.page.core.radius,
                "notes": each.evidence.notes,
            }
            for each in judged.readings
        ],
        "findings": [
            {
                "kind": each.kind,
                "reading": each.reading,
                "mark": marks.index(each) + 1 if each in marks else 0,
                "places": on_page(each.example),
                "strands": on_page(each.strands),
                "sides": list(map(skips, each.sides)),
                "divide": each.divide and divide_scene(each.divide),
            }
            for each in judged.findings
        ],
        "words": _words(judged, judged.findings, judged.readings),
        "wordsByColor": [
            None
            if each is None or not faults
            else _words(judged, *judged.renamed(faults.islands.named_by(each)))
            for each in types
        ],
        "follows": [
            each | {"notable": each["follows"] >= rules.FOLLOWED or each["gaps"] > 0}
            for each in (faults.followed.to_dict("records") if faults else [])
            if each["column"] != judged.page.study.metadata.types
        ],
        "runs": None
        if judged.island_runs is None
        else {"total": 1 + len(judged.reruns), "islands": judged.island_runs.tolist()},
    }


def _words(judged: Judged, findings: list[Finding], readings: list[Reading]) -> dict[str, Any]:
    return {
        "readings": [each.sentence for each in readings],
        "findings": [each.in_full for each in findings],
        "sides": [[side.name for side in each.sides] if each.divide else [] for each in findings],
        "caption": caption(judged, readings),
    }
