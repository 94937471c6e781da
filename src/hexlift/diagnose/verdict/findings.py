"""Run every diagnostic on several layouts of one data set, and rank them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hexlift._errors import InputError
from hexlift._progress import Progress
from hexlift.diagnose.faults.flatness import measure_flatness
from hexlift.diagnose.faults.gaps import measure_gaps
from hexlift.diagnose.faults.islands import Islands, find_islands
from hexlift.diagnose.faults.misplaced import Misplaced, find_misplaced
from hexlift.diagnose.faults.overlaps import Overlaps, find_overlaps
from hexlift.diagnose.measures.quality import Quality, measure_quality
from hexlift.diagnose.measures.score import Score, score_page, warn_if_unrelated
from hexlift.diagnose.measures.sweep import error_curve
from hexlift.diagnose.study import Page, Study
from hexlift.engine.blocks import map_blocks
from hexlift.engine.rows import PerRow
from hexlift.inputs.words import listed
from hexlift.layouts.recipe import Recipe
from hexlift.model.fit import Fit, fit_layout
from hexlift.model.options import FitOptions


@dataclass(frozen=True, eq=False)
class Faults:
    """Where a 2-D layout misleads."""

    islands: Islands
    gaps: pd.DataFrame
    overlaps: Overlaps
    flatness: pd.DataFrame
    misplaced: Misplaced

    @property
    def misleading_gaps(self) -> pd.DataFrame:
        """Those that show a separation the data lacks. Nearly every layout understates wide ones."""
        return self.gaps[self.gaps["verdict"].isin(["false", "exaggerated"])]


@dataclass(eq=False)
class Judged:
    """Everything found about one layout."""

    name: str
    page: Page
    fit: Fit
    score: Score
    curve: pd.DataFrame
    faults: Faults | None = None
    quality: Quality | None = None
    recipe: Recipe | None = None
    verdicts: pd.Series | None = None  # scDEED's, by position.

    @property
    def dimensions(self) -> int:
        return self.page.layout.p

    @cached_property
    def misplaced_rows(self) -> PerRow | None:
        detector = self.faults.misplaced.detector if self.faults else None
        if detector is None:
            return None
        space, layout = self.fit.rows("Finding misplaced rows")
        return map_blocks(detector.flags, (), bool, space.rows, layout)


@dataclass(eq=False)
class Findings:
    study: Study
    layouts: dict[str, Judged]  # Best first, within each dimension.
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def best(self) -> Judged:
        return next(iter(self.layouts.values()))

    def pick(self, name: str | None) -> Judged:
        if name is not None and name not in self.layouts:
            raise InputError(
                f"There is no layout {name!r}. The layouts are {listed(list(self.layouts), 12)}."
            )
        return self.best if name is None else self.layouts[name]

    def peers(self, judged: Judged) -> list[Judged]:
        """The layouts that can be ranked with this one, best first."""
        return [each for each in self.layouts.values() if each.dimensions == judged.dimensions]

    @property
    def all_notes(self) -> list[str]:
        """What was chosen, left out or sampled."""
        study, best = self.study, self.best
        notes = [*study.space.dataset.notes, *self.notes, *(best.quality.notes if best.quality else [])]
        if best.faults and len(study.probe_index) < study.data.n:
            notes.append(
                f"Overlaps, flatness and the share of misplaced points use a sample of {len(study.probe_index):,} rows."
            )
        return notes

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(
            [self._record(each) for each in self.layouts.values()],
            pd.Index(list(self.layouts), name="layout"),
        )
        counts = [
            name for name in ("misleading_gaps", "understated_gaps", "overlaps", "flattened") if name in table
        ]
        table = table.astype({name: "Int64" for name in counts if table[name].hasnans})
        return table.assign(**self._seed_spread(table["score"]))

    def _record(self, judged: Judged) -> dict[str, Any]:
        peers = self.peers(judged)
        record: dict[str, Any] = {
            "rank": peers.index(judged) + 1,
            "score": judged.score.value,
            "score_se": judged.score.error,
            "tied_with_best": judged.score.ties_with(peers[0].score),
        }
        quality, faults = judged.quality, judged.faults
        headline = ("trustworthiness", "continuity", "distance_correlation")
        if quality:
            record |= {name: getattr(quality, name) for name in headline}
        if faults:
            record |= {
                "misleading_gaps": len(faults.misleading_gaps),
                "understated_gaps": int((faults.gaps["verdict"] == "understated").sum()),
                "overlaps": len(faults.overlaps.table),
                "flattened": int(faults.flatness["flattened"].sum()),
                "misplaced": faults.misplaced.share,
            }
        record |= {"rmse": judged.fit.rmse, "dimensions": judged.dimensions}
        if quality:
            record |= {
                name: getattr(quality, name) for name in ("recall", "rnx_area", "stress", "reliability")
            }
            record |= {f"{name}_se": error for name, error in quality.errors.items() if error}
        if faults and faults.misplaced.error > 0:
            record["misplaced_se"] = faults.misplaced.error
        if judged.verdicts is not None:
            record |= {kind: float((judged.verdicts == kind).mean()) for kind in ("dubious", "trustworthy")}
        return record

    def _seed_spread(self, scores: pd.Series) -> dict[str, pd.Series]:
        """Where settings were run under several seeds, the mean and the spread of their scores."""
        settings = pd.Series(
            {
                name: each.recipe.settings_name if each.recipe else np.nan
                for name, each in self.layouts.items()
            }
        )
        if not settings.dropna().duplicated().any():
            return {}
        groups = scores.groupby(settings)
        return {"seed_mean": groups.transform("mean"), "seed_sd": groups.transform("std")}


def find_faults(page: Page, min_island: float) -> Faults | None:
    islands = find_islands(page, min_island)
    if not islands.measurable:
        return None
    return Faults(
        islands,
        measure_gaps(islands),
        find_overlaps(islands),
        measure_flatness(islands),
        find_misplaced(islands),
    )


def judge_fit(name: str, page: Page, fit: Fit, min_island: float | None) -> Judged:
    """The score and the error curve, and the faults too unless `min_island` is None."""
    faults = find_faults(page, min_island) if min_island is not None and page.layout.p == 2 else None
    return Judged(name, page, fit, score_page(page), error_curve(page, fit.surface.options), faults)


def judge_layouts(
    study: Study,
    options: FitOptions,
    progress: Progress,
    *,
    diagnose: bool,
    k: int,
    queries: int | None,
    min_island: float,
) -> Findings:
    judged, layouts = [], study.space.dataset.layouts
    for name, layout in progress.track(layouts.items(), "Scoring layouts"):
        fit = fit_layout(study.space, layout, options)
        judged.append(judge_fit(name, Page(study, layout), fit, min_island if diagnose else None))
        warn_if_unrelated(name, judged[-1].score.value, layout.n)
    if diagnose:
        with progress.step("Ranking neighbours"):
            for each, quality in zip(
                judged, measure_quality(study, list(layouts.values()), k, queries), strict=True
            ):
                each.quality = quality
    # More dimensions always fit better, so each has its own ranking. Pictures come first.
    judged.sort(key=lambda each: (each.dimensions != 2, each.dimensions, -each.score.value))
    return Findings(study, {each.name: each for each in judged})
