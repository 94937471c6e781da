"""The ranking as a table. Its counts are those of each layout's own tables."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.measures.fidelity import PARTS, DataGeometry
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.record.findings import NOT_TESTED

_COUNTS = (
    *("islands", "gaps_tested", "misleading_gaps", "false_gaps", "understated_gaps", "tears", "overlaps"),
    *("flattened", "crumpled", "split_labels", "reversals"),
)
_ALWAYS = ("fidelity", "fidelity_se", "tied_with_best", "of_reach", "score", "score_se", "rmse")
_QUALITIES = (
    *("trustworthiness", "continuity", "distance_correlation"),
    *("recall", "rnx_area", "stress", "reliability"),
)


def ranking_table(order: list[tuple[Evaluation, bool]], geometry: DataGeometry) -> pd.DataFrame:
    records = [_record(each, is_tied, geometry) for each, is_tied in order]
    table = pd.DataFrame(records, pd.Index([each.name for each, _ in order], name="layout"))
    table.insert(0, "rank", table.groupby("dimensions").cumcount() + 1)
    if any(each.no_verdict and each.no_verdict.is_missing for each, _ in order):
        table["rank"] = np.nan
    table = with_whole_counts(table)
    settings = pd.Series({each.name: each.recipe and each.recipe.settings_name for each, _ in order})
    if settings.dropna().duplicated().any():  # Some were run under several seeds.
        for measure, prefix in (("score", ""), ("fidelity", "fidelity_")):
            runs = table[measure].groupby(settings)
            table[f"{prefix}seed_mean"] = runs.transform("mean")
            table[f"{prefix}seed_sd"] = runs.transform("std")
    return table


def with_whole_counts(table: pd.DataFrame) -> pd.DataFrame:
    incomplete = [name for name in ("rank", *_COUNTS) if name in table and table[name].hasnans]
    return table.astype(dict.fromkeys(incomplete, "Int64"))


def reach_table(geometry: DataGeometry) -> pd.DataFrame:
    ends = {"shuffled": geometry.shuffled, "within_reach": geometry.reach}
    columns = {name: [*parts, geometry.combine(parts)] for name, parts in ends.items()}
    return pd.DataFrame(columns, [*PARTS, "fidelity"])


def _record(evaluation: Evaluation, is_tied: bool, geometry: DataGeometry) -> dict[str, Any]:
    fidelity, quality = evaluation.fidelity, evaluation.quality
    if evaluation.no_verdict and evaluation.no_verdict.is_missing:  # Any measure would be of the stand-in.
        return dict.fromkeys(_ALWAYS, np.nan) | {"tied_with_best": False, "dimensions": evaluation.dimensions}
    possible = max(-math.log(1 - geometry.combine(geometry.reach)), 1e-9)
    record: dict[str, Any] = {
        "fidelity": fidelity.value,
        "fidelity_se": fidelity.error,
        "tied_with_best": is_tied,
        "of_reach": float(np.clip(-math.log(1 - fidelity.value) / possible, 0, 1)),
        **dict(zip(PARTS, fidelity.parts, strict=True)),
        **dict(zip((f"{name}_of_reach" for name in PARTS), geometry.progress(fidelity.parts), strict=True)),
        "broken": fidelity.broken,
        "hidden": fidelity.hidden,
        "score": evaluation.score.value,
        "score_se": evaluation.score.error,
        **(_fault_counts(evaluation.faults) if evaluation.faults else {}),
        "rmse": evaluation.fit.rmse,
        "dimensions": evaluation.dimensions,
    }
    if quality:
        record |= {name: getattr(quality, name) for name in _QUALITIES}
        record |= {f"{name}_se": error for name, error in quality.errors.items() if error}
    if evaluation.verdicts is not None:
        record |= {kind: float((evaluation.verdicts == kind).mean()) for kind in ("dubious", "trustworthy")}
    return record


def _fault_counts(faults: Faults) -> dict[str, Any]:
    """What was not tested is missing, never 0."""
    tables, found = faults.tables, faults.gaps["verdict"].tolist()
    counts: dict[str, Any] = dict.fromkeys((*_COUNTS, "misplaced", "torn"), np.nan)
    counts |= {key: len(tables[key]) for key in tables.keys() & {"islands", "tears", "overlaps", "reversals"}}
    counts["flattened"] = int(tables["flatness"]["flattened"].sum())
    counts["gaps_tested"] = int((faults.gaps["separation"] != NOT_TESTED).sum())
    if counts["gaps_tested"] or faults.widths:
        counts["false_gaps"] = found.count("false")
    if faults.widths:
        # Those that show a separation the data lacks. Nearly every layout understates wide ones.
        counts["misleading_gaps"] = found.count("false") + found.count("exaggerated")
        counts["understated_gaps"] = found.count("understated")
    if faults.tears and faults.misplaced:
        counts |= {
            "torn": float((faults.tears.of_graph >= 0).mean()),
            "misplaced": faults.misplaced.share,
            "crumpled": int(tables["crumpling"]["crumpled"].sum()) if len(tables["crumpling"]) else np.nan,
        }
        if error := faults.misplaced.error(faults.embedding.layout.n):
            counts["misplaced_se"] = error
    if "splits" in tables:
        counts["split_labels"] = tables["splits"]["label"].nunique()
    return counts
