"""hexlift's own layout of an R object, with the mark that says what it was made from."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from hexlift._version import __version__
from hexlift.api.functions.drawing import graph_to_draw
from hexlift.api.functions.redrawing import redrawn
from hexlift.api.steps.public import public
from hexlift.api.steps.request import Request
from hexlift.api.steps.studying import data_alone, one_layout, study_of
from hexlift.bridge.tables import row_names
from hexlift.choosing.graphs import graph_record
from hexlift.choosing.source import Source, SourceOptions
from hexlift.choosing.study import Study
from hexlift.common.errors import InputError, check_seed
from hexlift.common.progress import Progress
from hexlift.inputs.opening.opener import Opened
from hexlift.inputs.options import InputOptions
from hexlift.inputs.reading.annotated import Annotated
from hexlift.layouts.own.method import Hexlift
from hexlift.layouts.run import dense_data, whole_data
from hexlift.model.preprocess import Distance
from hexlift.wording.origins import no_verdict

_INPUT = [each.name for each in fields(InputOptions)]
_SOURCE = [each.name for each in fields(SourceOptions)]
_METHOD = ["distance_weight", "exaggeration"]
OPTIONS = [*_SOURCE, *_METHOD, "seed", "progress", *_INPUT]


def _request(options: dict[str, Any]) -> tuple[Request, Hexlift, Progress]:
    def among(names: list[str]) -> dict[str, Any]:
        return {name: options[name] for name in names if name in options}

    seed = check_seed(options.get("seed", 0))
    request = Request(InputOptions(**among(_INPUT)), SourceOptions(**among(_SOURCE)), seed)
    return request, Hexlift(**among(_METHOD)), Progress(options.get("progress"))


@public
def draw(data: Opened | str, options: dict[str, Any]) -> dict[str, Any]:
    """From the data of the neighbour graph, as in Python. With no graph, from that of the object's layouts."""
    request, method, progress = _request(options)
    record, asks_layouts = None, False
    if isinstance(data, Opened) and isinstance(data.held, Annotated):
        held = _without_ours(data.held)
        is_named = request.source.use_rep is not None and "neighbors_key" not in options
        if is_named:  # Any record of that matrix gives its columns, and a graph's comes first.
            held = replace(held, records=sorted(held.records, key=lambda each: each.layout is not None))
        elif record := graph_record(held, options.get("neighbors_key")):
            held = replace(held, records=[record])
        # Or an integrated object with no graph would be drawn from its uncorrected PCA.
        asks_layouts = record is None and not is_named
        data = data._replace(held=held)
    study = study_of(data, None, request, finds_layouts=asks_layouts)
    graph_to_draw(study, record)  # R's graphs are not read, so this refuses one that no matrix stands for.
    refusals = [no_verdict(each.no_verdict, name) for name, each in study.choices.items() if each.no_verdict]
    if refusals and len(refusals) == len(study.choices):
        raise InputError(f"It is not known which data to draw. {refusals[0]}")
    rows = dense_data(whole_data(data_alone(study, request.seed).data))
    return _drawn(study, study.main.source, method.draw(rows, request.seed, progress), method, request.seed)


def _without_ours(held: Annotated) -> Annotated:
    """So that a second call does not depend on the first."""
    obsm = {key: each for key, each in held.obsm.items() if key not in held.ours}
    return replace(held, obsm=obsm, records=[each for each in held.records if each.layout not in held.ours])


@public
def redraw(data: Opened | str, layout: Any, options: dict[str, Any]) -> dict[str, Any]:
    request, method, progress = _request(options)
    one = one_layout(data, layout, request, needs_source=False)
    points = redrawn(method, one, progress)
    is_unchanged = np.array_equal(points, one.embedding.layout.whole())
    return _drawn(one.study, one.choice.source, points, method, request.seed) | {"is_unchanged": is_unchanged}


def _drawn(study: Study, source: Source, points: np.ndarray, method: Hexlift, seed: int) -> dict[str, Any]:
    """The mark is what `inputs/reading/r/drawn.py` reads."""
    held, space, rows = study.given.annotated, study.space(source), study.dataset.rows
    mark: dict[str, Any] = {
        "version": __version__,
        "made_from": space.description,
        "seed": float(seed),
        **{name: float(getattr(method, name)) for name in _METHOD},
    }
    if held and source.matrix in held.obsm and source.distance == Distance(metric=source.distance.metric):
        names = study.chooser.matrices[source.matrix].table.numeric
        dims = [names.index(each) + 1 for each in space.given.names]
        mark |= {"reduction": source.matrix, "dims": dims, "metric": source.distance.metric}
    return {
        "points": np.array(rows.spread(points), np.float64),
        "names": row_names(rows),
        "mark": mark,
        "said": f"hexlift's layout was made from {space.description}.",
    }
