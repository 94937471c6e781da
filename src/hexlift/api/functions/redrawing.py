"""`redraw`: a better layout that the user can still recognise as theirs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from hexlift.api.functions.comparing import comparison, opened
from hexlift.api.functions.drawing import graph_to_draw
from hexlift.api.results.comparison import Comparison
from hexlift.api.steps.cautions import warn_if_unrelated
from hexlift.api.steps.making import Maker
from hexlift.api.steps.public import public
from hexlift.api.steps.request import Names, Plan, Request
from hexlift.api.steps.studying import OneLayout, analysis_of, data_alone, one_layout
from hexlift.choosing.graphs import graph_record
from hexlift.choosing.source import Choice, SourceOptions
from hexlift.choosing.study import Study
from hexlift.common.errors import InputError, seed_of, warn
from hexlift.common.progress import Progress
from hexlift.common.reference.docstrings import documented
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.measures.score import score_embedding
from hexlift.diagnose.verdict.judging import fidelity_of
from hexlift.engine.matrix import as_rows
from hexlift.engine.threads import serial_blas
from hexlift.inputs.options import InputOptions
from hexlift.layouts.own.method import Hexlift
from hexlift.layouts.recipe import Recipe
from hexlift.layouts.run import dense_data, whole_data
from hexlift.wording.origins import no_verdict

REDRAWN = "redrawn"


@documented
@public
def redraw(
    X: Any,
    Y: Any = None,
    *,
    distance_weight: float = 1.0,
    exaggeration: float = 1.0,
    progress: bool | None = None,
    use_rep: Any = None,
    n_pcs: int | None = None,
    metric: str | None = None,
    normalize: bool | None = None,
    arcsinh: float | None = None,
    standardize: bool | None = None,
    pca: int | None = None,
    columns: Names = None,
    exclude: Names = None,
    id_column: str | None = None,
    pair: str = "auto",
    drop_missing: bool = False,
    encoding: str | None = None,
    transpose: bool = False,
    unit: str | None = None,
    seed: int = 0,
    random_state: Any = None,
) -> np.ndarray:
    """Mend a layout's tears and gaps, and keep it recognisable.

    This is hexlift's own layout, started from ``Y``, and turned and scaled to match it. It is made from what ``Y``
    was made from, which for BBKNN and weighted neighbours is the graph, so an integration stays.

    Returns
    -------
    numpy.ndarray
        A position for each row. If its fidelity would be no higher, it is ``Y``, with a warning.
    """
    request = Request(
        InputOptions(columns, exclude, id_column, pair, drop_missing, encoding, transpose, unit),
        SourceOptions(use_rep, n_pcs, metric, normalize, arcsinh, standardize, pca),
        seed_of(seed, random_state),
    )
    method = Hexlift(distance_weight, exaggeration=exaggeration)
    one = one_layout(X, Y, request, needs_source=False)
    drawn = redrawn(method, one, Progress(progress))
    return one.study.dataset.rows.spread(drawn)


def redrawn(method: Hexlift, one: OneLayout, progress: Progress) -> np.ndarray:
    embedding, analysis = one.embedding, one.embedding.analysis
    if embedding.layout.p != 2:
        raise InputError(f"redraw needs a 2-D layout, and this one has {embedding.layout.p} dimensions.")
    graph = graph_to_draw(one.study, one.choice.record)
    if one.choice.no_verdict and graph is None:
        raise InputError(no_verdict(one.choice.no_verdict, one.name))
    given = np.array(embedding.layout.whole(), np.float64)
    rows = dense_data(whole_data(analysis.data))
    if graph:  # There is no fidelity to a graph, so nothing is compared.
        return method.draw(rows, analysis.seed, progress, given, graph.weights)

    warn_if_unrelated(one, score_embedding(embedding, with_error=False).value)
    drawn = method.draw(rows, analysis.seed, progress, given)
    geometry = DataGeometry(analysis)
    with progress.step("Comparing it with the given layout"), serial_blas():
        before = fidelity_of(geometry, embedding).value
        after = fidelity_of(geometry, Embedding(analysis, as_rows(drawn))).value
    if after > before:
        return drawn
    warn(
        f"redraw could not improve on the given layout, whose fidelity is {before:.3f} against {after:.3f}, so the "
        "result is the given layout, unchanged."
    )
    return given


@public
def before_and_after(
    X: Any, layout: Any, request: Request, plan: Plan, distance_weight: float = 1.0, exaggeration: float = 1.0
) -> Comparison:
    """For the command. It starts from the best of the layouts that the data holds, or from none."""
    method = Hexlift(distance_weight, exaggeration=exaggeration)
    with opened(X, layout, request, plan, finds_layouts=True) as (study, maker):
        start = _best(study, maker)
        if start is None:
            drawn, choice = _drawn_anew(method, study, maker)
        else:
            choice = study.choices[start]
            embedding = Embedding(
                analysis_of(study, choice.source, start, request.seed), study.layouts[start]
            )
            drawn = redrawn(method, OneLayout(study, start, choice, embedding), maker.progress)
            study = study.only(start, "given" if start == REDRAWN else start)
        maker.layouts[REDRAWN] = drawn
        maker.choices[REDRAWN] = replace(study.made_from(choice.source), no_verdict=choice.no_verdict)
        if not any(np.array_equal(drawn, each.whole()) for each in study.layouts.values()):
            settings = {"distance_weight": distance_weight, "start": start}
            settings |= {} if exaggeration == 1 else {"exaggeration": exaggeration}
            maker.recipes[REDRAWN] = Recipe("hexlift", settings, request.seed)
        return comparison(study, maker, plan)


def _drawn_anew(method: Hexlift, study: Study, maker: Maker) -> tuple[np.ndarray, Choice]:
    held, seed = study.given.annotated, maker.analysis.seed
    record = None if held is None else graph_record(held, None)
    graph = graph_to_draw(study, record)
    rows = dense_data(whole_data(data_alone(study, seed).data))
    if graph is None:
        return method.draw(rows, seed, maker.progress), study.main
    return method.draw(rows, seed, maker.progress, graph=graph.weights), study.chooser.of_record(record)


def _best(study: Study, maker: Maker) -> str | None:
    names = study.families[0].layouts if study.layouts else []
    flat = [name for name in names if study.layouts[name].p == 2] or names
    if len(study.layouts) < 2:
        return next(iter(flat), None)
    geometry = DataGeometry(maker.analysis)
    best = max(
        flat, key=lambda name: fidelity_of(geometry, Embedding(maker.analysis, study.layouts[name])).value
    )
    maker.notes.append(f"{best} was redrawn, as the best of the layouts. Name another to start from that.")
    return best
