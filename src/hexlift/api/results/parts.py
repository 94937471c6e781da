"""The parts of a result that are too costly to make unasked. They come from the data, or else from a saved file."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.matching import find_name, named
from hexlift.common.words import listed
from hexlift.diagnose.measures.residuals import residuals_by_group, residuals_by_variable
from hexlift.diagnose.verdict.coloring import HiddenGenes, find_hidden_genes
from hexlift.diagnose.verdict.evaluation import Evaluation, Plot
from hexlift.diagnose.verdict.groupings import measure_grouping
from hexlift.diagnose.verdict.recording import chains_table, every_row
from hexlift.inputs.describing.colors import recolored
from hexlift.inputs.describing.dataset import Dataset
from hexlift.inputs.opening.genes import find_gene, gene_position
from hexlift.inputs.pairing.rows import RowsInUse
from hexlift.model.fit import Fit
from hexlift.record.findings import NOT_TESTED, Divide
from hexlift.record.groupings import Grouping
from hexlift.record.result import Result
from hexlift.record.storage import Saved
from hexlift.record.view import Color, Plotted, View
from hexlift.views.held import Contents, held_columns, included_columns
from hexlift.views.report import make_view


@dataclass(eq=False)
class FromData:
    result: Result
    evaluations: dict[str, Evaluation]
    _rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    _view: dict[Contents, View] = field(default_factory=dict)
    _hidden: dict[str, HiddenGenes] | None = None
    _groupings: dict[tuple[str, str], Grouping | None] = field(default_factory=dict)

    @property
    def dataset(self) -> Dataset:
        return self.evaluations[self.result.best.name].embedding.analysis.space.dataset

    @property
    def chains(self) -> pd.DataFrame:
        """The record has none where only the ranking was asked for."""
        return chains_table(self.evaluations[self.result.best.name])

    def fit(self, name: str) -> Fit:
        return self.evaluations[name].fit

    def plot(self, name: str) -> Plot:
        return self.evaluations[name].plot

    def points(self, name: str) -> np.ndarray:
        return self.fit(name).rows("coordinates")[1].whole()

    def rows(self, name: str) -> pd.DataFrame:
        if name not in self._rows:
            self._rows[name] = every_row(self.evaluations[name])
        return self._rows[name]

    def columns(self, color: str | None, contents: Contents) -> list[str]:
        """Of the metadata, those that a view holds."""
        names = list(self.dataset.colors)
        return held_columns(self.result, names, [color, *self._included(contents)])

    def _included(self, contents: Contents) -> list[str]:
        return included_columns(contents.include, list(self.dataset.colors), "the input")

    def text(self, contents: Contents) -> str | None:
        """The column of the documents that a view holds."""
        return None if self.dataset.text is None else str(self.dataset.text.name)

    def view(self, color: Any, contents: Contents) -> View:
        """The last in the result's own colour is kept, as a report and a saved result need the same."""
        self.fit(self.result.best.name).rows("The report")
        if color is not None:
            return self._made_view(recolored(self.dataset, color), contents)
        if contents not in self._view:
            self._view = {contents: self._made_view(self.dataset, contents)}
        return self._view[contents]

    def _made_view(self, dataset: Dataset, contents: Contents) -> View:
        held = {*self.columns(dataset.color, contents), dataset.color}
        dataset = dataclasses.replace(
            dataset, colors=dataset.colors.loc[:, dataset.colors.columns.isin(held)]
        )
        view = make_view(
            self.result, self._by_source, dataset, contents.max_points, contents.genes, self._hidden_genes
        )
        return dataclasses.replace(view, included=tuple(self._included(contents)))

    @property
    def _by_source(self) -> list[list[Evaluation]]:
        return [[self.evaluations[each.name] for each in own] for own in self.result.by_source()]

    def _hidden_genes(self) -> dict[str, HiddenGenes]:
        if self._hidden is None:
            self._hidden = {
                name: each for own in self._by_source for name, each in find_hidden_genes(own).items()
            }
        return self._hidden

    def hidden_genes(self) -> dict[str, pd.DataFrame]:
        return {name: listed for name, (_, listed) in self._hidden_genes().items() if listed is not None}

    def separate(self, first: np.ndarray, second: np.ndarray, layout: str | None = None) -> Divide | None:
        """Positions in the user's data."""
        analysis = self.evaluations[self.result.pick(layout).name].embedding.analysis
        return analysis.separate_rows(*(self.result.data.in_use(np.sort(each)) for each in (first, second)))

    def grouping(self, name: str, column: str) -> Grouping | None:
        faults, colors = self.evaluations[name].faults, self.dataset.colors
        if (name, column) not in self._groupings and faults:
            self._groupings[name, column] = measure_grouping(faults, colors[column])
        return self._groupings.get((name, column))

    def with_relations(self, name: str, grouping: Grouping, groups: list[int]) -> Grouping:
        """Among very many labels, only the closest pairs are tested unasked."""
        analysis, relations = self.evaluations[name].embedding.analysis, list(grouping.relations)
        told_apart = grouping.told_apart.copy()
        for pair in (pair for pair in pairwise(groups) if not relations[grouping.pair(*pair)]):
            column, at = self.dataset.colors[grouping.column].astype(str), grouping.pair(*pair)
            divide = analysis.separate_rows(
                *(np.flatnonzero(column == grouping.labels[each]) for each in pair)
            )
            relations[at], told_apart[at] = (
                (divide.verdict, divide.told_apart) if divide else (NOT_TESTED, np.nan)
            )
        return dataclasses.replace(grouping, relations=tuple(relations), told_apart=told_apart)

    def checkable(self, name: str) -> list[str]:
        """The columns that a claim can be about."""
        return list(self.dataset.colors)

    def saved(self, contents: Contents) -> Saved:
        fits, labels = {name: self.fit(name) for name in self.result.layouts}, self.dataset.labels
        view, residuals = self.view(None, contents), {}
        for name, fit in fits.items():
            residuals[name] = {"bin": residuals_by_group(fit, None), "variable": residuals_by_variable(fit)}
            residuals[name] |= {} if labels is None else {"label": residuals_by_group(fit, labels)}
        rows = {
            name: self._rows[name]
            if name in self._rows
            else every_row(self.evaluations[name], view.layouts[name].rows)
            for name in fits
        }
        return Saved(self.result, self.chains, self.dataset.rows.input_ids, fits, rows, residuals, view)


@dataclass(eq=False)
class FromFile:
    held: Saved
    files: tuple = ()
    separate = None  # That needs the data.

    @property
    def result(self) -> Result:
        return self.held.result

    @cached_property
    def dataset(self) -> Dataset:
        data = self.result.data
        rows = RowsInUse.of_saved(data.input_rows, data.positions, data.ids, self.held.input_ids)
        return Dataset(rows, data.unit, self.files, data.is_from_r)

    @property
    def chains(self) -> pd.DataFrame:
        return self.held.chains

    def fit(self, name: str) -> Fit:
        return self.held.fits[name]

    def plot(self, name: str) -> None:
        """It is never judged again."""

    def alone(self, name: str) -> FromFile:
        """For one layout's model."""
        result, view = self.result.alone(name), self.held.view
        if view and (own := view.of(result.data)) is not view:
            view = dataclasses.replace(
                own, genes=view.genes, text=view.text, samples=view.samples, layouts=view.layouts
            )
        return FromFile(dataclasses.replace(self.held, result=result, view=view), self.files)

    def points(self, name: str) -> np.ndarray:
        return self.rows(name).iloc[:, : self.result.layouts[name].dimensions].to_numpy()

    def rows(self, name: str) -> pd.DataFrame:
        self._check_whole()
        return self.held.rows[name]

    def hidden_genes(self) -> dict[str, pd.DataFrame]:
        layouts = self._check_whole().layouts
        return {name: each.hidden_genes for name, each in layouts.items() if each.hidden_genes is not None}

    def grouping(self, name: str, column: str) -> Grouping | None:
        return self._check_whole().layouts[name].groupings[column]

    def checkable(self, name: str) -> list[str]:
        return list(self._check_whole().layouts[name].groupings)

    def _check_whole(self) -> View:
        if self.held.view is None:
            raise InputError(
                "This result was pickled after its data had changed, so it holds nothing about single rows."
            )
        return self.held.view

    def columns(self, color: str | None, contents: Contents) -> list[str]:
        """A result of format 1 holds every column, and shows only those that it would hold today."""
        names = [each.name for each in self._check_whole().colors]
        return held_columns(self.result, names, [color and named(color, names), *self._included(contents)])

    def _included(self, contents: Contents) -> list[str]:
        view = self._check_whole()
        names = [each.name for each in view.colors] + ([] if view.text is None else [str(view.text.name)])
        return [*view.included, *included_columns(contents.include, names, "the saved result")]

    def text(self, contents: Contents) -> str | None:
        """Format 1 took any prose beside cells for their documents, and noted that."""
        text = self._check_whole().text
        if text is None:
            return None
        note = f"The column {text.name} is each row's text"
        was_unasked = self.result.data.matrix and any(each.startswith(note) for each in self.result.notes)
        return None if was_unasked and text.name not in self._included(contents) else str(text.name)

    def view(self, color: Any, contents: Contents) -> View:
        view = self._check_whole().head(contents.max_points)
        for each in contents.genes:
            _held_gene(view, each)
        if color is not None:
            view = _colored_by(view, color) if isinstance(color, str) else self._with_color(view, color)
        view = view.only({*self.columns(view.color, contents), str(view.color)})
        text = view.text if self.text(contents) else None
        return dataclasses.replace(view, text=text, included=tuple(self._included(contents)))

    def _with_color(self, view: View, values: Any) -> View:
        dataset = recolored(self.dataset, values)
        name = str(dataset.color)
        column = dataset.colors[name]
        counts = None if dataset.labels is None else column.value_counts(sort=False).to_numpy()
        added = Color(name, column.iloc[self.result.data.in_use(view.positions)], counts)
        view = view.only([each.name for each in view.colors if each.name != name])
        others = {
            key: dataclasses.replace(own, colors=(*own.colors, added)) for key, own in view.others.items()
        }
        return dataclasses.replace(view, colors=(*view.colors, added), color=name, gene=None, others=others)

    def plotted(self, name: str, most: int, *, toured: bool) -> Plotted:
        view = self.alone(name).view(None, Contents(most))
        own = view.layouts[name]
        column = next((each.values for each in view.colors if each.name == view.color), None)
        gene = None
        if view.gene and view.genes:
            gene = pd.Series(view.genes.values(view.genes.names.index(view.gene)), name=view.gene)
        plotted = Plotted(own.points, own.rows["residual"].to_numpy(), column, gene)
        if not toured:
            return plotted
        return dataclasses.replace(plotted, tour=view.tour, coordinates=view.coordinates, fitted=own.fitted)

    def saved(self, contents: Contents) -> Saved:
        return dataclasses.replace(self.held, view=self.view(None, contents))


def _colored_by(view: View, color: str) -> View:
    names = [each.name for each in view.colors]
    genes = view.genes if view.genes and view.genes.are_genes else None
    column = named(color, names)
    if column and (column == color or not genes or color not in genes.names):
        return dataclasses.replace(view, color=column, gene=None)
    if genes and (find_gene(color, genes.names, genes.ids) is not None or named(color, genes.absent)):
        return dataclasses.replace(view, gene=_held_gene(view, color))
    raise InputError(
        f"The saved result has no colour column {color!r}. The choices are {listed(names, 15) or 'none'}. To keep "
        "another, save the result again from the data, with include= (--include)."
    )


def _held_gene(view: View, name: str) -> str:
    genes = view.genes
    if genes is None and name in (view.values.names or ()):
        return name
    if genes is None or (name not in genes.names and find_name(str(name), genes.absent) is not None):
        raise InputError(
            f"genes: the saved result does not hold {name!r}. Save it again from the data, with genes= (--genes)."
        )
    return genes.names[gene_position(name, genes.names, genes.ids, "the saved result")]


Parts = FromData | FromFile
