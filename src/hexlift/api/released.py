"""Comparisons that releases up to 0.3 pickled. They hold their data, and were judged by other rules."""

from __future__ import annotations

import dataclasses
from typing import Any

from hexlift.api.parts import FromData
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.measures.reach import within_reach
from hexlift.diagnose.verdict.judging import judge_fit
from hexlift.diagnose.verdict.recording import record_result
from hexlift.inputs.pairing.dataset import Dataset, without_values
from hexlift.model.preprocess import Space

_NOTE = "This result was pickled by an earlier release of hexlift, and its layouts were judged again."


def judged_again(state: dict[str, Any]) -> FromData:
    """Only the inputs, the models and the standard measures are kept."""
    old, evaluations = state["_findings"], []
    analysis = Analysis(_completed(old.study.space), old.study.seed)
    geometry = DataGeometry(analysis)
    for name, each in old.layouts.items():
        each.fit.space, each.fit.layout = (
            analysis.space,
            each.page.layout,
        )  # A pickled model lets go of its rows.
        new = judge_fit(
            name, geometry, Embedding(analysis, each.page.layout), each.fit, diagnose=bool(each.quality)
        )
        if each.quality:
            rows = each.quality.rows.set_axis(analysis.positions(each.quality.rows.index.to_numpy()))
            new.quality = dataclasses.replace(each.quality, rows=rows)
        if each.verdicts is not None:
            new.verdicts = each.verdicts.set_axis(analysis.positions(each.verdicts.index.to_numpy()))
        new.recipe, new.null_caveat = each.recipe, getattr(each, "null_caveat", "")
        evaluations.append(new)
    result = dataclasses.replace(
        record_result(evaluations, geometry, within_reach(geometry)),
        failures=old.failures,
        notes=(*analysis.space.dataset.notes, *old.notes, _NOTE),
        warnings=tuple(getattr(old, "warnings", ())),
        made=getattr(old, "made", None) or tuple(each.name for each in evaluations if each.recipe),
        trials=state["trials"],
    )
    return FromData(result, {each.name: each for each in evaluations})


def _completed(space: Any) -> Space:
    """With the fields that later releases added."""
    old, fields = vars(space.dataset), {each.name for each in dataclasses.fields(Dataset)}
    shell = without_values(old["data"].n, old["input_rows"], old["positions"], old["ids"])
    dataset = dataclasses.replace(shell, **{name: value for name, value in old.items() if name in fields})
    return Space(**vars(space) | {"dataset": dataset})
