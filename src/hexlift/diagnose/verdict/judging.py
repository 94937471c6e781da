"""Run every diagnostic on the layouts of one source."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import pandas as pd

from hexlift.common.errors import check_number, check_whole
from hexlift.common.progress import Progress
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.covariates.integration import Correction
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.measures.ahead import read_ahead
from hexlift.diagnose.measures.fidelity import Confirmed, DataGeometry, Fidelity, measure_fidelity
from hexlift.diagnose.measures.neighbours import check_k
from hexlift.diagnose.measures.quality import measure_quality
from hexlift.diagnose.measures.reliability import judge
from hexlift.diagnose.measures.score import Score, score_embedding
from hexlift.diagnose.measures.sweep import error_curve
from hexlift.diagnose.verdict.coloring import check_colors
from hexlift.diagnose.verdict.evaluation import Evaluation, Plot
from hexlift.diagnose.verdict.unrelated import is_unrelated
from hexlift.engine.threads import Task, in_threads, serial_blas
from hexlift.model.fit import Fit, fit_layout
from hexlift.model.options import FitOptions
from hexlift.record.origin import NoVerdict
from hexlift.record.quality import Quality

L = TypeVar("L")
T = TypeVar("T")


@dataclass(frozen=True)
class Checks:
    """How closely to look."""

    diagnose: bool = True
    k: int | None = None
    queries: int | None = None
    min_island: float | None = None
    mesh: FitOptions = field(default_factory=FitOptions)

    def __post_init__(self) -> None:
        if self.queries is not None:
            object.__setattr__(self, "queries", check_whole("queries", self.queries, 10))
        if self.min_island is not None:
            object.__setattr__(self, "min_island", check_number("min_island", self.min_island, 0, 1))


@serial_blas()  # Idle BLAS threads spin, and take a core from ours.
def judge_plots(
    plots: Sequence[Plot],
    geometry: DataGeometry,
    ranked_on: DataGeometry,
    checks: Checks,
    correction: Correction | None,
    progress: Progress,
    fits: Mapping[str, Fit] | None = None,
) -> list[Evaluation]:
    """Everything is of the source in `geometry`, but for the fidelity that ranks them. `fits` come without extras."""
    analysis = geometry.analysis
    dataset, k = analysis.space.dataset, check_k(checks.k, analysis.data.n)
    measured = [each for each in plots if checks.diagnose and not fits and not each.no_verdict]
    if measured:
        read_ahead(analysis, [each.points for each in plots], checks.mesh, k, checks.queries)

    def qualities() -> dict[str, Quality]:
        if ranked_on is geometry:
            _ = ranked_on.reach
        points = [each.points for each in measured]
        found = measure_quality(analysis, points, k, checks.queries) if measured else []
        return {plot.name: each for plot, each in zip(measured, found, strict=True)}

    def survey(plot: Plot) -> Evaluation:
        fit = fits[plot.name] if fits else fit_layout(analysis.space, plot.points, checks.mesh)
        return _survey(plot, fit, geometry, ranked_on, checks)

    waiting = beside(analysis, qualities) if measured else qualities
    surveyed = for_each(analysis, survey, plots)
    found = {plot.name: next(surveyed) for plot in progress.track(plots, "Judging layouts")}
    with progress.step("Ranking neighbours"):
        found |= {name: _with_quality(found[name], each) for name, each in waiting().items()}
    sound = [each for each in found.values() if each.no_verdict is None]
    if sound and not fits and (checks.diagnose or dataset.covariates or dataset.tested_genes):
        with progress.step("Checking the colours"):
            found |= {each.name: each for each in check_colors(sound, correction)}
    return list(found.values())


def _with_quality(evaluation: Evaluation, quality: Quality) -> Evaluation:
    null = evaluation.plot.null
    verdicts = None if null is None else judge(quality.rows["reliability"].dropna(), null)
    return replace(evaluation, quality=quality, verdicts=verdicts)


def _survey(
    plot: Plot, fit: Fit, geometry: DataGeometry, ranked_on: DataGeometry, checks: Checks
) -> Evaluation:
    """What needs no other layout."""
    embedding = Embedding(geometry.analysis, plot.points)

    def measures() -> tuple[Score, Score, pd.DataFrame]:
        score = score_embedding(embedding)
        fair_score = score if embedding.fair is embedding else score_embedding(embedding.fair)
        return score, fair_score, error_curve(embedding, fit.surface.options)

    measured = beside(embedding.analysis, measures)
    no_verdict = plot.no_verdict or why_no_verdict(geometry, embedding, is_by_position=plot.is_by_position)
    faults = None if no_verdict else _faults_of(embedding, checks.min_island)
    diagnosed = faults if checks.diagnose else None
    _ = diagnosed and diagnosed.tables
    confirmed = _confirmed(faults)
    score, fair_score, curve = measured()
    fidelity = own = measure_fidelity(geometry, embedding, fair_score, confirmed)
    # It is charged for its own faults, so that the table agrees with the findings.
    if ranked_on is not geometry:
        other = Embedding(ranked_on.analysis, plot.points)
        fidelity = measure_fidelity(ranked_on, other, score_embedding(other.fair), confirmed)
    return Evaluation(plot, embedding, fit, score, fidelity, own.value, curve, no_verdict, diagnosed)


def why_no_verdict(geometry: DataGeometry, embedding: Embedding, *, is_by_position: bool) -> NoVerdict | None:
    if geometry.analysis.space.is_distorted:
        return NoVerdict("distorted")
    if not is_unrelated(geometry, embedding):
        return None
    return NoVerdict("order" if is_by_position else "unrelated")


def fidelity_of(geometry: DataGeometry, embedding: Embedding) -> Fidelity:
    """For choosing among layouts that will not all be diagnosed."""
    confirmed = _confirmed(_faults_of(embedding, None))
    return measure_fidelity(geometry, embedding, score_embedding(embedding.fair), confirmed)


def _faults_of(embedding: Embedding, min_island: float | None) -> Faults | None:
    return Faults(embedding, min_island) if embedding.layout.p == 2 else None


def _confirmed(faults: Faults | None) -> Confirmed:
    if faults is None:
        return Confirmed([], [])
    tears = faults.tears.found if faults.tears else []
    overlaps = [each for each in faults.overlaps.found if not each.needs_label] if faults.overlaps else []
    sampled = len(faults.embedding.subsample)
    # A count of rows is a sample, and a faint tear may be missing from another.
    return Confirmed(
        [(each.paths * each.weight, 1 / min(map(len, each.edges)) + 1 - each.weight) for each in tears],
        [(sum(map(len, each.sides)) / sampled, 1 / min(map(len, each.sides))) for each in overlaps],
    )


def for_each(analysis: Analysis, work: Callable[[L], T], layouts: Sequence[L]) -> Iterator[T]:
    """Side by side, unless each would read a store, or hold dense sums of sparse rows."""
    is_light = analysis.data.in_memory and not analysis.data.sparse
    return in_threads(work, layouts, is_serial=False) if is_light else map(work, layouts)


def beside(analysis: Analysis, measures: Callable[[], T]) -> Callable[[], T]:
    """The measures' kernels let go of the interpreter, which the search for faults mostly holds."""
    return Task(measures).result if analysis.data.in_memory else measures
