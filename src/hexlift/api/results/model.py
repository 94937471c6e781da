"""A layout as a surface in the data space."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hexlift.api.results.parts import FromData, FromFile, Parts
from hexlift.api.results.placing import familiarity, new_rows
from hexlift.api.results.viewing import Viewable
from hexlift.api.steps.public import public
from hexlift.api.steps.request import Names, Request
from hexlift.choosing.new_rows import as_fitted
from hexlift.choosing.source import SourceOptions
from hexlift.common.errors import InputError, check_choice
from hexlift.common.files import PathLike
from hexlift.common.matching import named
from hexlift.common.pickling import FILE, Pickled
from hexlift.common.progress import Progress
from hexlift.common.reference.docstrings import documented
from hexlift.common.words import printable
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.measures.residuals import residuals_by_group, residuals_by_variable
from hexlift.diagnose.verdict.evaluation import Plot
from hexlift.diagnose.verdict.judging import Checks, judge_plots
from hexlift.diagnose.verdict.recording import History, Ranked, record_result
from hexlift.engine.binning.lattice import Lattice
from hexlift.engine.matrix import PerRow, Rows, dense, map_blocks
from hexlift.inputs.describing.colors import as_color, color_values, recolored
from hexlift.inputs.describing.dataset import Dataset
from hexlift.inputs.options import InputOptions
from hexlift.inputs.pairing.opened import open_input
from hexlift.model.archive import from_pickle, to_pickle
from hexlift.model.fit import Fit
from hexlift.model.storage import MODEL, fit_entries, save_fit
from hexlift.model.surface import axis_names
from hexlift.record.view import Plotted
from hexlift.views.figure import plotted_rows

_METHODS = ("smooth", "centroid")


class Model(Pickled, Viewable):
    """A layout as a surface in the data space. `fit` and `load` make it.

    Attributes
    ----------
    warnings : list of str
        What deserved a look when it was fitted.
    """

    def __init__(
        self,
        fitted: Fit,
        name: str,
        warnings: Iterable[str] = (),
        *,
        _kept: FromFile | None = None,
        _files: tuple[Path, ...] = (),
        _plot: Plot | None = None,
        _notes: tuple[str, ...] = (),
    ) -> None:
        self._fit = fitted
        self._name = name
        self._plot = _plot
        self._notes = _notes
        self._kept = _kept  # The saved result that it came with, which stands in for its rows.
        self._files = fitted.space.dataset.files if fitted.space else _kept.files if _kept else _files
        self.warnings = list(map(str, warnings))

    @cached_property
    @documented
    def bins(self) -> pd.DataFrame:
        """A row for each kept bin.

        {columns: bins}
        """
        surface = self._fit.surface
        places = dict(zip(axis_names(surface.dimensions), surface.places.T, strict=True))
        return pd.DataFrame(
            {"id": surface.ids, **places, "count": surface.counts, "share": surface.counts / surface.n}
        )

    @property
    def neighbor_density(self) -> pd.Series:
        """For each row of `bins`, the mean `share` of the kept hexagons that touch it. NaN where none does.

        A sparse bin among dense ones is a dent in a cluster, and one among sparse ones is at its fringe.
        """
        surface = self._fit.surface
        if not isinstance(lattice := surface.grid.binning, Lattice):
            raise InputError(f"neighbor_density is for hexagons, and this layout is {surface.dimensions}-D.")
        pairs, count = lattice.touching(surface.keys), len(surface.keys)
        shares = np.bincount(pairs.ravel(), surface.counts[pairs[:, ::-1]].ravel() / surface.n, count)
        return pd.Series(shares).div(np.bincount(pairs.ravel(), minlength=count)).rename("neighbor_density")

    @property
    def centers(self) -> np.ndarray:
        """The mean of each bin's rows, after any preprocessing. It has a row for each of `bins`."""
        return self._fit.surface.centers.copy()

    @property
    def edges(self) -> np.ndarray:
        """The mesh, as pairs of positions in `bins`."""
        return self._fit.surface.edges.copy()

    @property
    def residuals(self) -> PerRow:
        """The distance of each row from its fitted value. A Dask array where the data is one."""
        if self._fit.residuals is None and self._kept:
            return self._kept.rows(self._name)["residual"].to_numpy(copy=True)
        if self._fit.residuals is None:
            raise InputError("This model was fitted on Dask data, so its residuals were not saved with it.")
        return self._fit.residuals

    @property
    def row_names(self) -> pd.Index:
        """The ids, or else the positions in the data, of the rows that `residuals` and `row_bins` describe."""
        return self._dataset("row_names").rows.names()

    @property
    def row_bins(self) -> PerRow:
        """The position in `bins` of each row's own bin, or -1 where that was dropped."""
        if self._kept:
            return self._fit.surface.slots(self._kept.points(self._name))
        return map_blocks(self._fit.surface.slots, (), np.int64, self._fit.rows("row_bins")[1])

    @property
    def rmse(self) -> float:
        """The root mean squared residual."""
        return self._fit.rmse

    @property
    def nearest_rmse(self) -> float:
        """The same, to the nearest lifted centre. It forgives misplaced points, so do not rank by it."""
        return self._fit.nearest_errors[0]

    @property
    def nearest_abs_error(self) -> float:
        """The sum of absolute differences from the nearest lifted centre."""
        return self._fit.nearest_errors[1]

    @property
    def variables(self) -> list[str]:
        """The columns that were fitted, which new data needs too."""
        return list(self._fit.surface.variables)

    @property
    def grid(self) -> dict[str, Any]:
        """b1, b2, a1 and the origin, where the first axis spans 1; and `width`, a1 in the layout's units."""
        grid = self._fit.surface.grid
        return {
            "b1": grid.b1,
            "b2": grid.b2,
            "a1": grid.a1,
            "origin": grid.origin,
            "width": float(grid.unit[0]),
        }

    @property
    def notes(self) -> list[str]:
        """What was used, chosen and left out when the input was read."""
        return list(self._notes)

    @documented
    def residuals_by(self, by: Any) -> pd.DataFrame:
        """Break the error down.

        Parameters
        ----------
        by : {'row', 'bin', 'variable', 'label'} or labels
            What to break it down by. Labels have one value for each row.

        Returns
        -------
        pandas.DataFrame
            Its columns depend on ``by``.

            {columns: residuals}
        """
        if isinstance(by, str) and by not in (self._fit.space.dataset.colors if self._fit.space else ()):
            by = named(by, ("row", "bin", "variable", "label")) or by
        if (
            self._kept
            and isinstance(by, str)
            and by in (tables := self._kept.held.residuals.get(self._name, {}))
        ):
            return tables[by].copy()
        if isinstance(by, str) and by == "bin":
            return residuals_by_group(self._fit, None)
        if isinstance(by, str) and by == "variable":
            return residuals_by_variable(self._fit)
        dataset = self._dataset("residuals_by")
        if isinstance(by, str) and by == "row":
            bins = np.append(self._fit.surface.ids, -1)[np.asarray(self.row_bins)]
            return pd.DataFrame({"bin": bins, "residual": np.asarray(self.residuals)}, dataset.rows.names())
        if isinstance(by, str) and by == "label":
            if dataset.labels is None:
                raise InputError(
                    "There are no labels. Pass color= when fitting, or the labels themselves here."
                )
            return residuals_by_group(self._fit, dataset.labels)
        self._fit.rows("residuals_by with other labels")
        return residuals_by_group(
            self._fit, as_color("label", color_values(dataset, by).astype("category")).array
        )

    @documented
    def predict(
        self,
        X_new: Any,
        method: str = "smooth",
        *,
        use_rep: Any = None,
        n_pcs: int | None = None,
        columns: Names = None,
        exclude: Names = None,
        id_column: str | None = None,
        pair: str = "auto",
        drop_missing: bool = False,
        encoding: str | None = None,
        transpose: bool = False,
        unit: str | None = None,
    ) -> PerRow:
        """Place new rows in the layout.

        Parameters
        ----------
        method : {'smooth', 'centroid'}, default 'smooth'
            'centroid' is the paper's, which goes to the nearest bin. 'smooth' goes on from there along the
            mesh.

        Returns
        -------
        numpy.ndarray
            Their positions, in the layout's units. It is a Dask array if ``X_new`` is one.
        """
        options = InputOptions(columns, exclude, id_column, pair, drop_missing, encoding, transpose, unit)
        dataset, _, located = self._locate(X_new, method, Request(options, SourceOptions(use_rep, n_pcs)))
        positions = located[:, : self._fit.surface.dimensions]
        return dataset.rows.spread(positions.copy())

    @documented
    @public
    def place(
        self,
        X_new: Any,
        method: str = "smooth",
        *,
        use_rep: Any = None,
        n_pcs: int | None = None,
        columns: Names = None,
        exclude: Names = None,
        id_column: str | None = None,
        pair: str = "auto",
        drop_missing: bool = False,
        encoding: str | None = None,
        transpose: bool = False,
        unit: str | None = None,
    ) -> pd.DataFrame:
        """Place new rows, and say how familiar each is.

        Parameters
        ----------
        method : {'smooth', 'centroid'}, default 'smooth'
            'centroid' is the paper's, which goes to the nearest bin. 'smooth' goes on from there along the
            mesh.

        Returns
        -------
        pandas.DataFrame
            A row for each.

            {columns: placed by a model}
        """
        options = InputOptions(columns, exclude, id_column, pair, drop_missing, encoding, transpose, unit)
        dataset, rows, located = self._locate(X_new, method, Request(options, SourceOptions(use_rep, n_pcs)))
        *positions, slots, distance, to_center = np.asarray(located).T
        surface, slots = self._fit.surface, slots.astype(int)
        table = dict(zip(axis_names(surface.dimensions), positions, strict=True))
        table |= {"bin": surface.ids[slots], "distance": distance}
        if reference := self._fit.reference:
            table |= familiarity(reference, rows, dataset.unit)
        else:  # An earlier release saved a limit for each bin, and no rows.
            novelty = to_center / self._fit.known["familiar_distance"][slots]
            table |= {"unfamiliar": novelty > 1, "novelty": novelty}
        return pd.DataFrame(table, dataset.rows.names())

    @public
    def _locate(self, X_new: Any, method: str, request: Request) -> tuple[Dataset, Rows, PerRow]:
        smooth, surface = check_choice("method", method, _METHODS) == "smooth", self._fit.surface
        dataset, rows = new_rows(X_new, surface, request, surface.picked)
        located = map_blocks(
            lambda block: surface.locate(block, smooth), (surface.dimensions + 3,), np.float64, rows
        )
        return dataset, rows, located

    @documented
    def lift(self, points: Any, method: str = "smooth") -> np.ndarray:
        """Go the other way from `predict`: from positions in the layout to the data.

        Parameters
        ----------
        points : array or frame
            Positions, in the layout's units.
        method : {'smooth', 'centroid'}, default 'smooth'
            'centroid' is the paper's, which goes to the nearest bin. 'smooth' goes on from there along the
            mesh.

        Returns
        -------
        numpy.ndarray
            Rows in the original variables, with NaN for genes that ``normalize`` cut.
        """
        smooth, surface = check_choice("method", method, _METHODS) == "smooth", self._fit.surface
        names = axis_names(surface.dimensions)
        has_names = set(names) <= set(getattr(points, "columns", ()))
        given = open_input(points, None, InputOptions(), finds_layouts=False, one_row_of=len(names))
        places = dense(as_fitted(given, SourceOptions(), names, has_names)[1].values.whole()).astype(
            np.float64
        )
        return surface.preprocess.undo(surface.lift(places, smooth), len(surface.variables))

    @documented
    def save(self, path: PathLike) -> None:
        """Write the model as one .npz file, which `load` opens.

        It holds a sample of the fitted rows, so share it as you would the data.
        """
        save_fit(self._fit, path, self._files)

    def _to_view(self, color: Any) -> tuple[Parts, Any]:
        if self._kept:
            return self._kept.alone(self._name), color
        space, layout = self._fit.rows("The viewer")
        space = dataclasses.replace(space, dataset=recolored(space.dataset, color))
        geometry = DataGeometry(Analysis(space, self._fit.surface.options.seed))
        plot = dataclasses.replace(self._plot or Plot(self._name, layout), reruns={})
        found = judge_plots(
            [plot], geometry, geometry, Checks(), None, Progress(False), {self._name: self._fit}
        )
        result = record_result([Ranked(found, geometry)], History(self._notes, tuple(self.warnings)))
        return FromData(result, {self._name: found[0]}), None

    def _plotted(self, most: int, *, toured: bool) -> Plotted:
        if self._kept:
            return self._kept.plotted(self._name, most, toured=toured)
        return plotted_rows(self._fit, most, toured=toured)

    def _dataset(self, purpose: str) -> Dataset:
        return self._kept.dataset if self._kept else self._fit.rows(purpose)[0].dataset

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {FILE: to_pickle(*fit_entries(self._fit)), "_layout": self._name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, from_pickle(state.pop(FILE), MODEL), state.pop("_layout"))
        vars(self).update(state)

    def _facts(self) -> dict[str, str]:
        surface = self._fit.surface
        grid, (m, p) = surface.grid, surface.centers.shape
        shape = (
            f"hexagons, of a {grid.b1} x {grid.b2} grid"
            if surface.dimensions == 2
            else f"k-means regions in {surface.dimensions}-D"
        )
        return {
            "data": f"{surface.n:,} rows, {p:,} variables",
            "bins": f"{m:,} {shape} (a1 = {grid.a1:.3g})",
            "edges": f"{len(surface.edges):,}",
            "rmse": f"{self.rmse:.4g}",
        }

    def __repr__(self) -> str:
        return "\n".join(
            [
                f"hexlift.Model of {printable(self._name)}",
                *(f"  {key:6} {value}" for key, value in self._facts().items()),
            ]
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{key}</th><td style='text-align:left'>{value}</td></tr>"
            for key, value in self._facts().items()
        )
        return (
            "<div class='tex2jax_ignore mathjax_ignore'><b>hexlift.Model</b> of "
            f"{html.escape(self._name)}<table>{rows}</table></div>"
        )
