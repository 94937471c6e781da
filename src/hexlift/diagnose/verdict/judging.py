"""Run every diagnostic on several layouts of one data set, and rank them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.progress import Progress
from hexlift.common.words import listed
from hexlift.diagnose.faults.islands import find_islands
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.measures.fidelity import Confirmed, Fidelity, Yardstick, measure_fidelity
from hexlift.diagnose.measures.quality import Quality, measure_quality
from hexlift.diagnose.measures.reach import within_reach
from hexlift.diagnose.measures.score import Score, score_page
from hexlift.diagnose.measures.sweep import error_curve
from hexlift.diagnose.naming import Names
from hexlift.diagnose.page import Page
from hexlift.diagnose.study import Study
from hexlift.diagnose.verdict.finding import Finding, PlacedRows
from hexlift.diagnose.verdict.findings import each_fault, few_findings
from hexlift.diagnose.verdict.oddities import describe_oddities
from hexlift.diagnose.verdict.origins import warn_if_unrelated
from hexlift.diagnose.verdict.readings import Claims, Reading, measure_claims, readings_of, untested_claims
from hexlift.diagnose.verdict.stability import island_runs, row_stability, with_runs
from hexlift.engine.matrix import Block, map_blocks, reduce_blocks
from hexlift.engine.threads import Task, serial_blas
from hexlift.layouts.recipe import Recipe
from hexlift.model.fit import Fit, fit_layout
from hexlift.model.options import FitOptions

T = TypeVar("T")


@dataclass(eq=False)
class Judged:
    """Everything found about one layout."""

    name: str
    page: Page
    fit: Fit
    score: Score
    fidelity: Fidelity
    curve: pd.DataFrame
    faults: Faults | None = None
    quality: Quality | None = None
    recipe: Recipe | None = None
    verdicts: pd.Series | None = None  # scDEED's, by position.
    null_caveat: str = ""
    reruns: tuple[Judged, ...] = field(default=(), repr=False)  # The same settings under other seeds.

    @property
    def dimensions(self) -> int:
        return self.page.layout.p

    @property
    def is_ours(self) -> bool:
        return self.recipe is not None and self.recipe.method_name == "hexlift"

    @cached_property
    def every_fault(self) -> list[Finding]:
        return each_fault(self.name, self.faults, self.faults.islands.naming) if self.faults else []

    @cached_property
    def findings(self) -> list[Finding]:
        if self.faults is None or not self.reruns:
            return few_findings(self.every_fault)
        others = [(each.faults.islands, each.every_fault) for each in self.reruns if each.faults]
        return with_runs(few_findings(self.every_fault), self.faults.islands, others)

    @cached_property
    def claims(self) -> Claims:
        if self.faults is None:
            return untested_claims(
                "only the ranking was asked for" if self.dimensions == 2 else "the layout is not 2-D"
            )
        return measure_claims(self.faults)

    @cached_property
    def readings(self) -> list[Reading]:
        return readings_of(self.claims, self.faults.islands.naming if self.faults else None, self.findings)

    def renamed(self, names: Names) -> tuple[list[Finding], list[Reading]]:
        """The same findings and readings, in the words of other labels."""
        assert self.faults is not None
        found = zip(few_findings(each_fault(self.name, self.faults, names)), self.findings, strict=True)
        findings = [replace(new, runs=old.runs) for new, old in found]
        return findings, readings_of(self.claims, names, findings)

    @cached_property
    def island_runs(self) -> np.ndarray | None:
        others = [each.faults.islands for each in self.reruns if each.faults]
        return island_runs(self.faults.islands, others) if self.faults and others else None

    def stability(self, index: np.ndarray) -> np.ndarray:
        return row_stability([each.page for each in (self, *self.reruns)], index)

    def placed_rows(self, *, with_misplaced: bool) -> PlacedRows:
        """Every row, for picking out a finding's sides."""
        assert self.faults is not None
        island = np.asarray(map_blocks(self.faults.islands.assign, (), np.int64, self.page.layout))
        flags = self.row_faults if with_misplaced else None
        return PlacedRows(
            np.arange(len(island)), island, self.page.study.types, None if flags is None else flags[:, 0] > 0
        )

    @cached_property
    def row_faults(self) -> np.ndarray | None:
        """For every row: whether it is misplaced, and its tear or -1."""
        if (judge := self.faults.of_rows if self.faults else None) is None:
            return None
        space, layout = self.fit.rows("Finding misplaced and torn rows")

        def of_block(start: int, block: Block, points: np.ndarray) -> list[np.ndarray]:
            return [judge(block, np.arange(start, start + len(points)), points)]

        return np.vstack(reduce_blocks(of_block, lambda a, b: a + b, space.rows, layout))


@dataclass(eq=False)
class Verdict:
    study: Study
    yardstick: Yardstick
    reach: np.ndarray
    layouts: dict[str, Judged]  # Best first, within each dimension.
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    made: tuple[str, ...] = ()  # The layouts that the input did not hold.

    @property
    def best(self) -> Judged:
        return next(iter(self.layouts.values()))

    @property
    def tied(self) -> list[Judged]:
        return [each for each in self.peers(self.best)[1:] if each.fidelity.ties_with(self.best.fidelity)]

    def pick(self, name: str | None) -> Judged:
        if name is not None and name not in self.layouts:
            raise InputError(
                f"There is no layout {name!r}. The layouts are {listed(list(self.layouts), 12)}."
            )
        return self.best if name is None else self.layouts[name]

    def peers(self, judged: Judged) -> list[Judged]:
        """The layouts that can be ranked with this one, best first."""
        return [each for each in self.layouts.values() if each.dimensions == judged.dimensions]

    def parts_of_reach(self, judged: Judged) -> np.ndarray:
        return self.yardstick.progress(judged.fidelity.parts, self.reach)

    def of_reach(self, judged: Judged) -> float:
        """The same for fidelity as a whole."""
        possible = -math.log(1 - self.yardstick.combine(self.reach))
        return float(np.clip(-math.log(1 - judged.fidelity.value) / max(possible, 1e-9), 0, 1))

    @property
    def all_notes(self) -> list[str]:
        """What was chosen, left out or sampled."""
        study, best = self.study, self.best
        notes = [*study.space.dataset.notes, *self.notes, *(best.quality.notes if best.quality else [])]
        sampled = {"The tearing and distortion in fidelity": len(self.yardstick.members)}
        if best.faults:
            sampled["Tears, crumpled groups and the share of misplaced points"] = len(study.graph_members)
            sampled["Gaps, overlaps and flatness"] = len(study.probe_index)
        return notes + [
            f"{what} use a sample of {size:,} rows."
            for what, size in sampled.items()
            if size < max(len(study.probe), study.data.n * (len(study.sampled) < study.data.n))
        ]


def judge_fit(
    name: str,
    yardstick: Yardstick,
    page: Page,
    fit: Fit,
    *,
    diagnose: bool = True,
    min_island: float | None = None,
) -> Judged:
    def measures() -> tuple[Score, Score, pd.DataFrame]:
        score = score_page(page)
        return (
            score,
            score if page.fair is page else score_page(page.fair),
            error_curve(page, fit.surface.options),
        )

    _ = page.size, page.fair, page.study.graph_rows  # Both threads need these.
    measured, faults = _beside(page.study, measures), _faults_of(page, min_island)
    if faults and diagnose:
        faults.find_all()
    confirmed = _confirmed(faults)
    score, fair_score, curve = measured()
    fidelity = measure_fidelity(yardstick, page, fair_score, confirmed)
    return Judged(name, page, fit, score, fidelity, curve, faults if diagnose else None)


def fidelity_of(yardstick: Yardstick, page: Page) -> Fidelity:
    """For choosing among layouts that will not all be diagnosed."""
    return measure_fidelity(yardstick, page, score_page(page.fair), _confirmed(_faults_of(page, None)))


def _faults_of(page: Page, min_island: float | None) -> Faults | None:
    return Faults(find_islands(page, min_island)) if page.layout.p == 2 else None


def _confirmed(faults: Faults | None) -> Confirmed:
    if faults is None:
        return Confirmed([], [])
    tears = faults.tears.found if faults.tears else []
    overlaps = faults.overlaps.found if faults.overlaps else []
    sampled = len(faults.islands.page.probe)
    # A count of rows is a sample, and a faint tear may be missing from another.
    return Confirmed(
        [(each.paths * each.weight, 1 / min(map(len, each.edges)) + 1 - each.weight) for each in tears],
        [(sum(map(len, each.sides)) / sampled, 1 / len(each.sides[1])) for each in overlaps],
    )


def _beside(study: Study, measures: Callable[[], T]) -> Callable[[], T]:
    """The measures' kernels let go of the interpreter, which the search for faults mostly holds."""
    return Task(measures).result if study.data.in_memory else measures


@serial_blas()  # Idle BLAS threads spin, and take a core from ours.
def judge_layouts(
    study: Study,
    options: FitOptions,
    progress: Progress,
    *,
    diagnose: bool,
    k: int,
    queries: int | None,
    min_island: float | None,
) -> Verdict:
    judged, layouts, yardstick = [], study.space.dataset.layouts, Yardstick(study)

    def shared() -> tuple[list[Quality], np.ndarray]:
        return measure_quality(study, list(layouts.values()), k, queries) if diagnose else [], within_reach(
            yardstick
        )

    measured = _beside(study, shared) if diagnose else shared
    for name, layout in progress.track(layouts.items(), "Judging layouts"):
        page = Page(study, layout)
        fit = fit_layout(study.space, layout, options)
        judged.append(judge_fit(name, yardstick, page, fit, diagnose=diagnose, min_island=min_island))
        warn_if_unrelated(
            name, page, judged[-1].score.value, by_position=name in study.space.dataset.by_position
        )
    with progress.step("Ranking neighbours" if diagnose else "Finding what is within reach"):
        qualities, reach = measured()
    for each, quality in zip(judged, qualities, strict=diagnose):
        each.quality = quality
    notes = describe_oddities(
        study,
        {each.name: each.page for each in judged},
        {each.name: each.faults.islands for each in judged if each.faults},
    )
    return Verdict(study, yardstick, reach, _ranked(judged), notes=notes)


def link_runs(layouts: list[Judged]) -> None:
    """Tell each layout of the others that were made with its settings."""
    made = [(each, each.recipe.settings_name) for each in layouts if each.recipe]
    for own, settings in made:
        own.reruns = tuple(each for each, other in made if other == settings and each is not own)


def _ranked(judged: list[Judged]) -> dict[str, Judged]:
    """More dimensions always fit better, so each has its own ranking. Pictures come first."""
    order = sorted(judged, key=lambda each: (each.dimensions != 2, each.dimensions, -each.fidelity.value))
    return {each.name: each for each in order}


def judged_again(old: Verdict) -> Verdict:
    """From another release's verdict, of which only the inputs and the standard measures are read."""
    study, judged = Study(old.study.space, old.study.seed), []
    yardstick = Yardstick(study)
    for name, each in old.layouts.items():
        new = judge_fit(name, yardstick, Page(study, each.page.layout), each.fit, diagnose=bool(each.quality))
        kept = {key: getattr(each, key) for key in ("quality", "recipe", "verdicts", "null_caveat")}
        judged.append(replace(new, **kept))
    link_runs(judged)
    notes = [
        *old.notes,
        "This result was saved by another release of hexlift, and its layouts were judged again.",
    ]
    return Verdict(
        study, yardstick, within_reach(yardstick), _ranked(judged), old.failures, notes, old.warnings
    )
