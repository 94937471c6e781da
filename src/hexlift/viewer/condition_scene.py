"""One layout split by each condition, with each type's share in each sample."""

from __future__ import annotations

from typing import Any

import numpy as np

from hexlift.common import palette
from hexlift.record.conditions import Condition
from hexlift.record.result import LayoutResult
from hexlift.record.view import View
from hexlift.viewer.packing import rounded
from hexlift.wording import conditions as words
from hexlift.wording.names import label_in


def conditions_scene(layout: LayoutResult) -> list[dict[str, Any]]:
    return [_condition(each, layout) for each in layout.conditions]


def _condition(condition: Condition, layout: LayoutResult) -> dict[str, Any]:
    def on_page(points: np.ndarray) -> np.ndarray:
        return rounded((points - layout.center) / layout.radius, 11)

    own, unit = condition.replicates, layout.data.unit
    labels = words.share_labels(condition)
    return {
        "column": condition.column,
        "verdict": words.verdict_of(condition),
        "sentence": words.sentence(condition, unit),
        "key": words.key(condition, unit),
        "levels": [
            {
                "title": words.level_title(condition, each),
                "samples": words.samples_of(condition, at),
                "color": color,
            }
            for at, (each, color) in enumerate(
                zip(condition.levels, palette.level_colors(len(condition.levels)), strict=True)
            )
        ],
        "typeColors": palette.label_colors(len(condition.types)),
        "panels": [
            {
                "points": on_page(each.points),
                "types": each.types,
                "regions": list(map(on_page, each.regions)),
                "patch": list(map(on_page, each.patch)),
            }
            for each in condition.panels
        ],
        "sampleLevels": [] if own is None else own.level.tolist(),
        "pairs": None if own is None or own.pair is None else own.pair.tolist(),
        "shares": [
            {
                "title": label_in(condition.by, name),
                "values": condition.shares[name].round(5).tolist(),
                "evidence": said,
                "isReplicated": is_replicated,
            }
            for name, (said, is_replicated) in labels.items()
        ],
    }


def samples_scene(view: View) -> dict[str, Any] | None:
    """Each drawn row's sample, by a number alone."""
    if view.samples is None:
        return None
    codes = view.samples.to_numpy()
    return {
        "codes": codes,
        "count": len(np.unique(codes[codes >= 0])),
        "nouns": words.nouns(str(view.samples.name)),
    }
