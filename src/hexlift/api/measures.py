"""One question about one layout: its errors, its score, each kind of fault, its quality. And `embed`."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from hexlift.api.keywords import FEWEST_TO_FIT, DataOptions, check_keywords, read, single_page, study_of
from hexlift.common.call import public
from hexlift.common.errors import InputError, check_number, check_whole, warn
from hexlift.common.metrics import METRICS
from hexlift.diagnose.faults.gaps import GAP_COLUMNS
from hexlift.diagnose.faults.islands import find_islands
from hexlift.diagnose.faults.overlaps import OVERLAP_COLUMNS
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.faults.tears import TEAR_COLUMNS
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.measures.neighbours import check_k
from hexlift.diagnose.measures.quality import Quality, measure_quality
from hexlift.diagnose.measures.score import score_page
from hexlift.diagnose.measures.sweep import default_bins, sweep_layout
from hexlift.diagnose.verdict.oddities import describe_oddities, wild_rows
from hexlift.diagnose.verdict.origins import warn_if_unrelated
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.layouts.recipe import make_recipe, parse_grid
from hexlift.layouts.run import run_recipe, whole_data
from hexlift.model.grid import Extent
from hexlift.model.options import FitOptions
from hexlift.record.tables import table_of


@public
def sweep(
    X: Any,
    Y: Any = None,
    *,
    bins: int | Iterable[int] | None = None,
    min_count: int | Iterable[int] = 1,
    min_share: float | Iterable[float] = 0.0,
    min_percentile: float | Iterable[float] = 0.0,
    origin: Any = None,
    buffer: float = 0.1,
    keep_aspect: bool = True,
    max_edge: float | str | None = 1.0,
    exact: bool = False,
    seed: int = 0,
    **options: Unpack[DataOptions],
) -> pd.DataFrame:
    """Fit the model at many settings, and return one row of errors and counts for each.

    `bins`, the three density cuts and `origin` each take one value or several, and every combination is
    fitted. `suggested` marks the b1 at the elbow. On very large jobs the two `nearest_` errors come from
    a sample of `nearest_rows` rows and carry standard errors, unless `exact` is set.
    """
    check_keywords("sweep", options, DataOptions)
    page = single_page(X, Y, options, seed, fewest_rows=FEWEST_TO_FIT)
    extent = Extent(page.layout, seed)
    origins = [origin] if origin is None or np.ndim(origin) != 2 else [tuple(each) for each in origin]
    varied: dict[str, list[Any]] = {
        "origin": origins,
        "min_count": _several("min_count", min_count),
        "min_share": _several("min_share", min_share),
        "min_percentile": _several("min_percentile", min_percentile),
        "bins": default_bins(extent, keep_aspect) if bins is None else _several("bins", bins),
    }
    fixed: dict[str, Any] = {"buffer": buffer, "keep_aspect": keep_aspect, "max_edge": max_edge, "seed": seed}
    settings = [
        FitOptions(**dict(zip(varied, values, strict=True)), **fixed)
        for values in itertools.product(*varied.values())
    ]
    return sweep_layout(page.study.space, extent, settings, exact)


def _several(name: str, values: Any) -> list[Any]:
    found = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not found:
        raise InputError(f"{name} is empty. Give at least one value.")
    return found


@public
def score(X: Any, Y: Any = None, *, seed: int = 0, **options: Unpack[DataOptions]) -> float:
    """The share of the data's variance that can be recovered from where points sit in the layout.

    1 is perfect and a shuffled layout gets 0. `compare` adds the standard error and ties.
    """
    check_keywords("score", options, DataOptions)
    page = single_page(X, Y, options, seed)
    value = score_page(page, with_error=False).value
    if page.study.data.in_memory and len(page.study.wild):  # On disk, the sample would be another read.
        warn(wild_rows(page.study))
    warn_if_unrelated("The layout", page, value, by_position=bool(page.study.space.dataset.by_position))
    return value


def check_min_island(min_island: float | None) -> float | None:
    return None if min_island is None else check_number("min_island", min_island, 0, 1)


def _faults(
    function: str, X: Any, Y: Any, color: Any, min_island: float | None, seed: int, options: Mapping[str, Any]
) -> Faults:
    check_keywords(function, options, DataOptions)
    check_min_island(min_island)
    page = single_page(X, Y, options, seed, color=color, offer_colors=True)
    if page.layout.p != 2:
        raise InputError(f"{function} needs a 2-D layout, and this one has {page.layout.p} dimensions.")
    islands = find_islands(page, min_island)
    describe_oddities(page.study, {"The layout": page}, {"the layout": islands})
    return Faults(islands)


def _untested(function: str, columns: Mapping[str, type]) -> pd.DataFrame:
    warn(f"The layout's points are too few or too tightly piled for {function} to be measured.")
    return table_of([], columns)


@public
def gaps(
    X: Any,
    Y: Any = None,
    *,
    color: Any = None,
    min_island: float | None = None,
    seed: int = 0,
    **options: Unpack[DataOptions],
) -> pd.DataFrame:
    """One row per gap between neighbouring islands: its width as `drawn`, as `actual`, and a `verdict`.

    `separation` says whether its sides are apart, bridged or continuous in the data. An island holds at least
    ten rows, or the share `min_island` of them. Labels in `color` give the islands names.
    """
    found = _faults("gaps", X, Y, color, min_island, seed, options).gaps
    return _untested("gaps", GAP_COLUMNS) if found is None else found.table


@public
def tears(
    X: Any,
    Y: Any = None,
    *,
    color: Any = None,
    min_island: float | None = None,
    seed: int = 0,
    **options: Unpack[DataOptions],
) -> pd.DataFrame:
    """One row per place where the layout draws apart rows that are neighbours in the data, largest first.

    A tear has two ends, at `x_a`, `y_a` and `x_b`, `y_b`, with `rows` on its edges and the labels there as names.
    """
    found = _faults("tears", X, Y, color, min_island, seed, options).tear_table
    return _untested("tears", TEAR_COLUMNS) if found is None else found


@public
def overlaps(
    X: Any, Y: Any = None, *, color: Any = None, seed: int = 0, **options: Unpack[DataOptions]
) -> pd.DataFrame:
    """One row per place where the layout draws together rows that the data keeps apart."""
    found = _faults("overlaps", X, Y, color, None, seed, options).overlaps
    return _untested("overlaps", OVERLAP_COLUMNS) if found is None else found.table


@public
def groups(
    X: Any, Y: Any = None, *, color: Any = None, seed: int = 0, **options: Unpack[DataOptions]
) -> pd.DataFrame:
    """One row per pair of labels in `color`: how far apart they are `drawn`, and their `actual` distance.

    `meet_on_page` and `meet_in_data` say where they touch.
    """
    found = _faults("groups", X, Y, color, None, seed, options).groups
    if found is None:
        raise InputError(
            f"groups needs labels, of at most {MOST_LABELS} kinds. Pass them, or their column, as color=."
        )
    return found.table


@public
def flatness(
    X: Any,
    Y: Any = None,
    *,
    color: Any = None,
    min_island: float | None = None,
    seed: int = 0,
    **options: Unpack[DataOptions],
) -> pd.DataFrame:
    """One row per label in `color`, or per island: how flat its `fitted` values are, beside its `data`."""
    return _faults("flatness", X, Y, color, min_island, seed, options).flatness


@public
def quality(
    X: Any,
    Y: Any = None,
    *,
    k: int | None = None,
    queries: int | None = None,
    seed: int = 0,
    **options: Unpack[DataOptions],
) -> Quality:
    """Trustworthiness, continuity and recall at `k` (15), R_NX, distance correlation, stress and reliability.

    Large data is measured from a sample of query rows; `queries` sets how many.
    """
    check_keywords("quality", options, DataOptions)
    page = single_page(X, Y, options, seed)
    found = measure_quality(page.study, [page.layout], check_k(k, page.layout.n), check_queries(queries))[0]
    return with_row_names(found, page.study.space.dataset)


def check_queries(queries: int | None) -> int | None:
    return None if queries is None else check_whole("queries", queries, 10)


def with_row_names(found: Quality, dataset: Dataset) -> Quality:
    return dataclasses.replace(
        found, rows=found.rows.set_axis(dataset.row_names(found.rows.index.to_numpy()))
    )


@public
def embed(X: Any, method: Any = "tsne", *, seed: int = 0, **settings: Any) -> np.ndarray:
    """Make a layout with "hexlift", "tsne", "umap", "phate", "trimap", "pacmap", "pca" or "isomap".

    Any object with `fit_transform` will do too. The reading options, and those of distance, prepare the data as
    everywhere else.
    Other keywords go to the method's library. Rows left out by `drop_missing` come back as NaN.
    """
    ours = [name for name in settings if name in DataOptions.__annotations__]
    if "metric" in settings and settings["metric"] not in METRICS:
        ours.remove("metric")
    options = {name: settings.pop(name) for name in ours}
    first, *others = parse_grid(method, seed)
    if others:
        raise InputError(
            f"embed makes one layout, and {method!r} is a grid of {len(others) + 1}. Use compare."
        )
    recipe = make_recipe(first.method, first.settings | settings, first.seed)
    dataset = read(X, None, options, find_layouts=False)
    return dataset.spread(run_recipe(recipe, whole_data(study_of(dataset, options, seed).data)))
