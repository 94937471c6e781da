"""A layout's readings and findings, in the words of each set of labels that the reader may colour by."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hexlift.record.findings import Divide, Names, Reading, Side
from hexlift.record.result import LayoutResult, Result
from hexlift.record.view import View
from hexlift.wording import findings, readings
from hexlift.wording.names import letter
from hexlift.wording.paper import caption
from hexlift.wording.tables import voice_of

OnPage = Callable[[np.ndarray], np.ndarray]


def divide_scene(divide: Divide) -> dict[str, Any]:
    """With the scores of the very rows that were tested, so that the histogram is the verdict's own."""
    scores = [np.round(each, 3).tolist() for each in divide.scores]
    return {"verdict": divide.verdict, "toldApart": divide.told_apart, "scores": scores}


def reading_scene(result: Result, layout: LayoutResult, view: View, on_page: OnPage) -> dict[str, Any]:
    own, empty = view.layouts[layout.name], pd.DataFrame({"column": []})

    def skips(side: Side | None) -> np.ndarray:
        return np.diff(np.flatnonzero(side.among(own.rows)), prepend=0) if side else np.empty(0, int)

    follows, islands = (layout.tables.get(key, empty) for key in ("follows", "islands"))
    return {
        "lead": readings.lead(layout),
        "readings": [
            {
                "name": each.name,
                "question": readings.QUESTIONS[each.name].format(unit=result.data.unit),
                "verdict": each.verdict,
                "holds": each.holds,
                "limits": each.limits,
                "how": readings.how_to_read(result, each),
                "rows": skips(each.evidence.rows),
                "strands": on_page(each.evidence.strands),
                "places": on_page(each.evidence.places),
                "radii": each.evidence.radii / layout.radius,
                "notes": _notes(each),
            }
            for each in layout.readings
        ],
        "findings": [
            {
                "kind": each.kind,
                "reading": each.reading,
                "mark": each.mark,
                "places": on_page(each.ends),
                "strands": on_page(each.strands),
                "sides": list(map(skips, each.sides)),
                "divide": each.divide and divide_scene(each.divide),
            }
            for each in layout.findings
        ],
        "words": _words(result, layout, None),
        "wordsByColor": [
            _words(result, layout, own.names[each.name]) if each.name in own.names else None
            for each in view.colors
        ],
        "follows": follows[follows["column"] != result.data.types].to_dict("records"),
        "runs": {"total": layout.runs, "islands": islands["runs"].tolist()} if "runs" in islands else None,
    }


def _notes(reading: Reading) -> list[str]:
    values = reading.evidence.values.tolist()
    return [letter(each) if reading.name == "islands" else f"{each:.0%}" for each in values]


def _words(result: Result, layout: LayoutResult, names: Names | None) -> dict[str, Any]:
    voice = voice_of(result, layout, names)
    return {
        "readings": [readings.sentence(result, layout, each, voice) for each in layout.readings],
        "findings": [findings.sentence(result, layout, each, voice) for each in layout.findings],
        "sides": [findings.side_names(each, voice) for each in layout.findings],
        "caption": caption(result, layout, names),
    }
