"""The ranking and the faults as tables: in numbers, and as text for reading."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.measures.fidelity import PARTS
from hexlift.diagnose.pairs import chains_of
from hexlift.diagnose.study import Study
from hexlift.diagnose.verdict.finding import findings_table
from hexlift.diagnose.verdict.judging import Judged, Verdict
from hexlift.diagnose.verdict.readings.claim import NOT_TESTED
from hexlift.record.tables import table_of

_COUNTS = (
    *("islands", "gaps_tested", "misleading_gaps", "false_gaps", "understated_gaps", "tears", "overlaps"),
    *("flattened", "crumpled", "split_labels", "reversals"),
)
_QUALITIES = (
    "trustworthiness",
    "continuity",
    "distance_correlation",
    "recall",
    "rnx_area",
    "stress",
    "reliability",
)
_HEADLINES = {
    "fidelity": ("fidelity", "{:.3f}"),
    "fidelity_se": ("standard error", "{:.4f}"),
    "fidelity_seed_sd": ("seed spread", "{:.4f}"),
    "mixing_of_reach": ("unmixed", "{:.0%}"),
    "tearing_of_reach": ("untorn", "{:.0%}"),
    "distortion_of_reach": ("to scale", "{:.0%}"),
    "score": ("score", "{:.4f}"),
    "tears": ("tears", "{}"),
    "misleading_gaps": ("misleading gaps", "{}"),
    "overlaps": ("overlaps", "{}"),
    "misplaced": ("misplaced", "{:.1%}"),
    "dubious": ("dubious", "{:.1%}"),
}
# Under their keys in the JSON, which differ from the ranking's columns beside them.
FAULT_TABLES: dict[str, Callable[[Judged, Faults], pd.DataFrame | None]] = {
    "findings": lambda judged, _: findings_table(judged.findings, bool(judged.reruns)),
    "island_places": lambda judged, faults: _islands_table(judged, faults),
    "follows": lambda _, faults: faults.followed,
    "tear_places": lambda _, faults: faults.tear_table,
    "gaps": lambda _, faults: faults.gaps and faults.gaps.table,
    "overlap_regions": lambda _, faults: faults.overlaps and faults.overlaps.table,
    "flatness": lambda _, faults: faults.flatness,
    "crumpling": lambda _, faults: faults.crumpling,
    "groups": lambda _, faults: faults.groups and faults.groups.table,
    "group_reversals": lambda _, faults: faults.groups and faults.groups.reversals,
    "splits": lambda _, faults: faults.groups and faults.splits.table,
}


def ranking_table(findings: Verdict) -> pd.DataFrame:
    records = [_record(findings, each) for each in findings.layouts.values()]
    table = pd.DataFrame(records, pd.Index(list(findings.layouts), name="layout"))
    table = table.astype({name: "Int64" for name in _COUNTS if name in table and table[name].hasnans})
    settings = pd.Series(
        {name: each.recipe and each.recipe.settings_name for name, each in findings.layouts.items()}
    )
    if settings.dropna().duplicated().any():  # Some were run under several seeds.
        for measure, prefix in (("score", ""), ("fidelity", "fidelity_")):
            runs = table[measure].groupby(settings)
            table[f"{prefix}seed_mean"] = runs.transform("mean")
            table[f"{prefix}seed_sd"] = runs.transform("std")
    return table


def reach_table(findings: Verdict) -> pd.DataFrame:
    yardstick = findings.yardstick
    ends = {"shuffled": yardstick.shuffled, "within_reach": findings.reach}
    return pd.DataFrame(
        {name: [*parts, yardstick.combine(parts)] for name, parts in ends.items()}, [*PARTS, "fidelity"]
    )


def fault_table(judged: Judged, key: str) -> pd.DataFrame | None:
    """None where it was not tested."""
    return None if judged.faults is None else FAULT_TABLES[key](judged, judged.faults)


def _islands_table(judged: Judged, faults: Faults) -> pd.DataFrame:
    islands = faults.islands
    records = list(
        zip(range(len(islands.sizes)), islands.names, islands.sizes, *islands.middles.T, strict=True)
    )
    table = table_of(records, {"island": int, "name": object, "rows": int, "x": float, "y": float})
    return table if judged.island_runs is None else table.assign(runs=judged.island_runs)


def chains_table(study: Study) -> pd.DataFrame:
    """The pairs of labels with no border between them."""
    columns = {"chain": int, "name_a": object, "name_b": object, "told_apart": float}
    if study.labels is None or len(names := study.labels.categories) > MOST_LABELS:
        return table_of([], columns)
    pairs = chains_of(study.label_pairs, len(names)).itertuples()
    return table_of([(each.chain, names[each.a], names[each.b], each.told_apart) for each in pairs], columns)


def _record(findings: Verdict, judged: Judged) -> dict[str, Any]:
    peers, fidelity, quality = findings.peers(judged), judged.fidelity, judged.quality
    record: dict[str, Any] = {
        "rank": peers.index(judged) + 1,
        "fidelity": fidelity.value,
        "fidelity_se": fidelity.error,
        "tied_with_best": fidelity.ties_with(peers[0].fidelity),
        "of_reach": findings.of_reach(judged),
        **dict(zip(PARTS, fidelity.parts, strict=True)),
        **{
            f"{name}_of_reach": each
            for name, each in zip(PARTS, findings.parts_of_reach(judged), strict=True)
        },
        "broken": fidelity.broken,
        "hidden": fidelity.hidden,
        "score": judged.score.value,
        "score_se": judged.score.error,
    }
    if judged.faults:
        record |= _fault_counts(judged.faults)
    record |= {"rmse": judged.fit.rmse, "dimensions": judged.dimensions}
    if quality:
        record |= {name: getattr(quality, name) for name in _QUALITIES}
        record |= {f"{name}_se": error for name, error in quality.errors.items() if error}
    if judged.verdicts is not None:
        record |= {kind: float((judged.verdicts == kind).mean()) for kind in ("dubious", "trustworthy")}
    return record


def _fault_counts(faults: Faults) -> dict[str, Any]:
    """What was not tested is missing, never 0."""
    counts: dict[str, Any] = dict.fromkeys((*_COUNTS, "misplaced", "torn"), np.nan)
    counts |= {"islands": len(faults.islands.sizes), "flattened": int(faults.flatness["flattened"].sum())}
    if faults.gaps is not None and faults.overlaps is not None:
        found = faults.gaps.table["verdict"].tolist()
        counts |= {
            "gaps_tested": len(found),
            # Those that show a separation the data lacks. Nearly every layout understates wide ones.
            "misleading_gaps": found.count("false") + found.count("exaggerated"),
            "false_gaps": found.count("false"),
            "understated_gaps": found.count("understated"),
            "overlaps": len(faults.overlaps.table),
        }
    if faults.tears and faults.misplaced and faults.crumpling is not None:
        counts |= {
            "tears": len(faults.tears.found),
            "torn": float((faults.tears.of_graph >= 0).mean()),
            "misplaced": faults.misplaced.share,
            "crumpled": int(faults.crumpling["crumpled"].sum()) if len(faults.crumpling) else np.nan,
        }
        if error := faults.misplaced.error(faults.islands.page.layout.n):
            counts["misplaced_se"] = error
    if faults.groups:
        counts |= {
            "split_labels": faults.splits.table["label"].nunique(),
            "reversals": len(faults.groups.reversals),
        }
    return counts


def verdicts_table(findings: Verdict) -> pd.DataFrame:
    """Which layout is safe for what."""
    shown = measures_table(findings)
    verdicts = [{each.name: each.verdict for each in own.readings} for own in findings.layouts.values()]
    return shown.loc[:, :"fidelity"].join(pd.DataFrame(verdicts, shown.index))


def measures_table(findings: Verdict) -> pd.DataFrame:
    table = ranking_table(findings)
    tied = table["tied_with_best"] & (table["rank"] > 1)
    shown = pd.DataFrame({"rank": table["rank"].astype(str).mask(tied, table["rank"].astype(str) + " tied")})
    if table["dimensions"].nunique() > 1:
        shown["dimensions"] = table["dimensions"].astype(str)
    for column, (heading, pattern) in _HEADLINES.items():
        if column in table:
            absent = "-" if column == "fidelity_seed_sd" else NOT_TESTED
            shown[heading] = [absent if pd.isna(value) else pattern.format(value) for value in table[column]]
    if "gaps_tested" in table:
        tested = table["gaps_tested"].fillna(0).astype(int)
        shown["misleading gaps"] = (shown["misleading gaps"] + " of " + tested.astype(str)).where(
            tested > 0, NOT_TESTED
        )
    return shown
