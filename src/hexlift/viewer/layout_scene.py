"""One layout's part of the scene: its points, meshes, residuals and faults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.words import distinct
from hexlift.diagnose.faults.misplaced import likest_landmarks
from hexlift.diagnose.measures.sweep import other_meshes
from hexlift.diagnose.study import Study
from hexlift.diagnose.verdict.finding import PlacedRows
from hexlift.diagnose.verdict.judging import Judged, Verdict
from hexlift.diagnose.verdict.methods import methods_paragraph
from hexlift.diagnose.verdict.summary import scope
from hexlift.engine.binning.bins import bin_sums
from hexlift.engine.binning.lattice import Lattice
from hexlift.engine.matrix import Block, add, distances_to, reduce_blocks
from hexlift.engine.search import fitted_centers
from hexlift.engine.streams import Stream, generator
from hexlift.model.fit import make_surface
from hexlift.model.grid import Extent
from hexlift.model.surface import Surface
from hexlift.viewer.packing import ascending_pairs, rounded, stepped
from hexlift.viewer.reading_scene import reading_scene
from hexlift.viewer.verdicts import island_verdicts
from hexlift.views.sample import DrawnRows, residual_rows
from hexlift.views.touring import TourSpace, residual_view

_BARS = 40
_FEW, _FINELY_DRAWN = 20_000, 200_000  # Rows. The more there are, the fewer digits each gets.


@dataclass(frozen=True, eq=False)
class Drawn:
    """The rows on the page."""

    study: Study
    rows: DrawnRows
    points: np.ndarray  # In the tour's space.
    space: TourSpace
    radius: float

    @property
    def index(self) -> np.ndarray:
        return self.rows.index

    @cached_property
    def landmarks(self) -> np.ndarray:
        """Sought once for all layouts."""
        return self.rows.map(partial(likest_landmarks, self.study.graph, self.study.moments[0]))


def color_scene(name: str, values: pd.Series, of_all_rows: pd.Series | None = None) -> dict[str, Any]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        counts = (values if of_all_rows is None else of_all_rows).value_counts(sort=False)
        labels = [str(each) for each in values.cat.categories]
        return {
            "name": name,
            "labels": labels,
            "counts": counts.tolist(),
            "codes": values.cat.codes.to_numpy(np.int32),
        }
    numbers = values.to_numpy(float)
    known = numbers[np.isfinite(numbers)]
    base = float(np.median(known)) if len(known) else 0.0
    unit = float(np.abs(known - base).max(initial=0)) or 1.0
    return {
        "name": name,
        "base": base,
        "unit": unit,
        "values": rounded(
            (numbers - base) / unit, 11 if len(numbers) <= _FEW else 8 if len(numbers) <= _FINELY_DRAWN else 4
        ),
    }


def layout_scene(
    findings: Verdict, judged: Judged, drawn: Drawn, types: list[pd.Categorical | None]
) -> dict[str, Any]:
    surface, frame = judged.fit.surface, judged.page.core
    points = judged.fit.rows("The viewer")[1].take(drawn.index)

    def fit(block: Block, slots: np.ndarray) -> np.ndarray:
        slots = fitted_centers(block, surface.centers, slots)
        return np.column_stack([slots, np.sqrt(distances_to(block, surface.centers, slots))])

    fitted, residuals = drawn.rows.map(fit, surface.slots(points)).T

    def on_page(places: np.ndarray) -> np.ndarray:
        """Centred and scaled, and in two dimensions: the first two, or a strip for one."""
        places = (np.reshape(places, (-1, judged.dimensions)) - frame.center) / frame.radius
        return np.pad(places[:, :2], ((0, 0), (0, max(0, 2 - judged.dimensions))))

    placed = on_page(points)
    if judged.dimensions == 1:
        placed[:, 1] = generator(0, Stream.JITTER).uniform(-0.25, 0.25, len(placed))
    surfaces = _surfaces(judged)
    peers = findings.peers(judged)
    (rows, torn) = _placed_rows(judged, drawn, points)
    return {
        "name": judged.name,
        "dimensions": judged.dimensions,
        "rank": peers.index(judged) + 1,
        "tied": judged is not peers[0] and judged.fidelity.ties_with(peers[0].fidelity),
        "fidelity": judged.fidelity.value,
        "setting": judged.recipe.settings_name if judged.recipe and judged.reruns else None,
        "seed": judged.recipe and judged.recipe.seed,
        "score": judged.score.value,
        "rmse": judged.fit.rmse,
        "scope": scope(judged),
        "points": rounded(placed, 15)
        if len(placed) <= _FEW
        else stepped(placed, 1 / (4096 if len(placed) <= _FINELY_DRAWN else 512)),
        "residuals": color_scene("residual", pd.Series(residuals)),
        "histogram": _histogram(judged, residuals),
        "residualView": residual_view(
            drawn.points - drawn.space.coordinates(surface.centers)[fitted.astype(int)]
        ),
        "meshes": [_mesh(each, on_page(each.places), frame.radius, drawn) for each in surfaces],
        "mesh": surfaces.index(surface),
        "curve": {name: judged.curve[name].tolist() for name in ("a1", "m", "rmse")},
        "measures": _measures(judged, drawn, rows, torn),
        "tested": rows is not None,
        **reading_scene(judged, rows, on_page, types),
        "groups": _groups(judged, on_page),
        "methods": methods_paragraph(findings, judged),
    }


def _surfaces(judged: Judged) -> list[Surface]:
    """The model's own mesh, among a few coarser and finer ones."""
    own, space = judged.fit.surface, judged.page.study.space
    extent = Extent(judged.page.layout, own.options.seed)
    settings = other_meshes(own.options, own.grid.b1, judged.dimensions, space.rows.p)
    grids = [extent.grid(options) for options in settings]
    sums = bin_sums(space.rows, extent.layout, [grid.binning for grid in grids]) if grids else []
    others = [
        make_surface(space, extent, grid, each, options)
        for grid, each, options in zip(grids, sums, settings, strict=True)
        if options.kept(each.counts).any()
    ]
    return sorted([own, *others], key=lambda surface: surface.grid.b1)


def _mesh(surface: Surface, places: np.ndarray, page_radius: float, drawn: Drawn) -> dict[str, Any]:
    lattice, hexagons = surface.grid.binning, None
    if isinstance(lattice, Lattice):
        centroids = places + (lattice.centroids(surface.keys) - surface.places) / page_radius
        hexagons = {"centroids": rounded(centroids, 15), "corners": lattice.corners() / page_radius}
    return {
        "across": surface.grid.b1,
        "places": rounded(places, 15),
        "hexagons": hexagons,
        "counts": surface.counts,
        "centers": rounded(
            drawn.space.coordinates(surface.centers) / drawn.radius, 12 if len(drawn.index) <= _FEW else 7
        ),
        "edges": ascending_pairs(surface.edges),
    }


def _histogram(judged: Judged, residuals: np.ndarray) -> dict[str, Any]:
    """Of every row. The last bar takes in the far tail, which would otherwise squash the rest."""
    top = min(float(residuals.max()), 4 * judged.fit.rmse) or 1.0

    def count(_: int, block: np.ndarray) -> np.ndarray:
        return np.bincount(np.minimum(block[:, 0] * (_BARS / top), _BARS - 1).astype(int), minlength=_BARS)

    return {
        "top": top,
        "open": bool(residuals.max() > top),
        "counts": reduce_blocks(count, add, residual_rows(judged.fit)).tolist(),
    }


def _placed_rows(judged: Judged, drawn: Drawn, points: np.ndarray) -> tuple[PlacedRows | None, np.ndarray]:
    """With whether each is torn."""
    if (faults := judged.faults) is None:
        return None, np.zeros(len(points), bool)
    is_sampled = len(drawn.study.graph_members) < drawn.study.data.n
    flags = (
        np.tile([0, -1], (len(points), 1))
        if faults.of_rows is None
        else drawn.rows.map(faults.of_rows, drawn.index, points, *([drawn.landmarks] if is_sampled else []))
    )
    labels = judged.page.study.types
    labels = None if labels is None else labels[drawn.index]
    return PlacedRows(drawn.index, faults.islands.assign(points), labels, flags[:, 0] > 0), flags[:, 1] >= 0


def _measures(
    judged: Judged, drawn: Drawn, rows: PlacedRows | None, torn: np.ndarray
) -> list[dict[str, Any]]:
    measures = []
    if rows and judged.faults and len(names := judged.faults.islands.names) > 1:
        islands = pd.Categorical.from_codes(rows.island, distinct(names))
        measures.append(color_scene("island", pd.Series(islands)) | island_verdicts(judged.faults.islands))
    if rows and rows.misplaced is not None and judged.faults and judged.faults.tears:
        for name, sound, flags in (("misplaced", "in place", rows.misplaced), ("torn", "whole", torn)):
            measures.append(
                color_scene(name, pd.Series(pd.Categorical.from_codes(flags.astype(np.int8), [sound, name])))
            )
    if judged.reruns:
        measures.append(color_scene("stability", pd.Series(judged.stability(drawn.index))))
    if judged.quality:
        measures += [
            color_scene(str(name), column)
            for name, column in judged.quality.rows.reindex(drawn.index).items()
        ]
    if judged.verdicts is not None:
        measures.append(color_scene("scDEED", judged.verdicts.reindex(drawn.index), judged.verdicts))
    return measures


def _groups(judged: Judged, on_page: Any) -> dict[str, Any] | None:
    """For every pair of labels, in the order of `np.triu_indices`: their distance on the page and in the data."""
    if judged.faults is None or (groups := judged.faults.groups) is None or len(groups.places) < 3:
        return None
    drawn, actual = (groups.distances[name].to_numpy() for name in ("drawn", "actual"))
    return {
        "names": groups.places.index.tolist(),
        "places": on_page(groups.places[["x", "y"]].to_numpy()),
        "drawn": drawn / (np.median(drawn) or 1.0),
        "actual": actual / (np.median(actual) or 1.0),
    }
