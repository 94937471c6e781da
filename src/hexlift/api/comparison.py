"""The result of `compare` and `tune`."""

from __future__ import annotations

import dataclasses
import html
import textwrap
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hexlift._errors import InputError
from hexlift._files import PathLike
from hexlift._version import __version__
from hexlift.api.exports import plain, write_table
from hexlift.api.measures import with_row_names
from hexlift.api.model import Model
from hexlift.api.viewing import Viewable
from hexlift.api.writeback import write_back
from hexlift.diagnose.measures.quality import Quality
from hexlift.diagnose.verdict.findings import Faults, Findings, Judged
from hexlift.diagnose.verdict.summary import headline_table, summarize
from hexlift.inputs.colors import recolored
from hexlift.inputs.dataset import Dataset
from hexlift.model.surface import axis_names


class Comparison(Viewable):
    """Layouts of one data set, ranked and diagnosed. Most attributes are dictionaries by layout name."""

    __module__ = "hexlift"

    def __init__(self, findings: Findings, trials: pd.DataFrame | None = None) -> None:
        self._findings = findings
        self.table = findings.table()
        """One row per layout, best first."""
        self.models = {name: Model(each.fit, name) for name, each in findings.layouts.items()}
        self.trials = trials
        """From `tune`: every trial in the order it ran."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled model lets go of its rows, but a comparison still has them."""
        vars(self).update(state)
        for judged in self._findings.layouts.values():
            judged.fit.space, judged.fit.layout = judged.page.study.space, judged.page.layout

    @property
    def _dataset(self) -> Dataset:
        return self._findings.study.space.dataset

    @property
    def _faults(self) -> dict[str, Faults]:
        return {name: each.faults for name, each in self._findings.layouts.items() if each.faults}

    @property
    def best(self) -> str:
        return self._findings.best.name

    @property
    def tied(self) -> list[str]:
        """The other layouts that the score cannot tell from the best."""
        best = self._findings.best
        return [each.name for each in self._findings.peers(best)[1:] if each.score.ties_with(best.score)]

    @property
    def gaps(self) -> dict[str, pd.DataFrame]:
        return {name: faults.gaps for name, faults in self._faults.items()}

    @property
    def overlaps(self) -> dict[str, pd.DataFrame]:
        return {name: faults.overlaps.table for name, faults in self._faults.items()}

    @property
    def flatness(self) -> dict[str, pd.DataFrame]:
        return {name: faults.flatness for name, faults in self._faults.items()}

    @cached_property
    def quality(self) -> dict[str, Quality]:
        return {
            name: with_row_names(each.quality, self._dataset)
            for name, each in self._findings.layouts.items()
            if each.quality
        }

    @property
    def curves(self) -> dict[str, pd.DataFrame]:
        """`rmse` against the number of bins."""
        return {name: each.curve for name, each in self._findings.layouts.items()}

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """For layouts that hexlift made: the method, its settings, the seed and the library."""
        return {name: each.recipe.describe() for name, each in self._findings.layouts.items() if each.recipe}

    @property
    def failures(self) -> dict[str, str]:
        """The layouts that could not be made, and why."""
        return dict(self._findings.failures)

    @property
    def notes(self) -> list[str]:
        """What was chosen, left out or sampled."""
        return self._findings.all_notes

    def summary(self) -> str:
        """The findings in plain sentences."""
        return "\n\n".join(summarize(self._findings))

    def coordinates(self, layout: str | None = None) -> pd.DataFrame:
        """The positions in a layout, by default the best, indexed by id or by row."""
        points = self._findings.pick(layout).fit.rows("coordinates")[1].whole()
        return pd.DataFrame(np.array(points), self._dataset.row_names(), axis_names(points.shape[1]))

    def rows(self, layout: str | None = None) -> pd.DataFrame:
        """Every per-row result of a layout, by default the best. A measure is NaN for rows outside its sample."""
        judged = self._findings.pick(layout)
        table = self.coordinates(judged.name).reset_index(drop=True)
        if self._dataset.labels is not None:
            table["label"] = self._dataset.labels
        table = table.join(self.models[judged.name].residuals_by("row").reset_index(drop=True))
        if judged.faults:
            table["island"] = judged.faults.islands.assign(table[["x", "y"]].to_numpy())
        if judged.misplaced_rows is not None:
            table["misplaced"] = np.asarray(judged.misplaced_rows)
        if judged.quality:
            table = table.join(judged.quality.rows)
        if judged.verdicts is not None:
            table["scdeed"] = judged.verdicts
        return table.set_axis(self._dataset.row_names())

    def save_rows(self, path: PathLike) -> None:
        """Write `rows` of every layout as one long table: CSV, or TSV or Parquet by the suffix."""
        tables = [self.rows(name).assign(layout=name) for name in self.models]
        table = pd.concat(tables)
        write_table(table[["layout", *table.columns.drop("layout")]], path, self._dataset.files)

    def save_layout(self, path: PathLike, layout: str | None = None) -> None:
        """Write `coordinates` as a table that hexlift reads back."""
        write_table(self.coordinates(layout), path, self._dataset.files)

    def write_to(self, adata: Any, key: str = "hexlift") -> None:
        """Put per-row results in `adata.obs`, the ranking in `adata.uns[key]`, and new layouts in `adata.obsm`."""
        if not hasattr(adata, "obs"):
            raise InputError(f"write_to needs an AnnData object, not {type(adata).__name__}.")
        tables = {name: self.rows(name) for name in self.models}
        write_back(adata, key, self._dataset, tables, self.table, self.summary(), list(self.settings))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        records = self.table.to_dict("index")
        result = {
            "rows": self._dataset.data.n,
            "variables": self._dataset.variables,
            "best": self.best,
            "tied": self.tied,
            "layouts": [
                {"name": name, **records[name], **_details(each)}
                for name, each in self._findings.layouts.items()
            ],
            "summary": self.summary(),
            "rows_left_out": self._dataset.input_rows - self._dataset.data.n,
            "failures": self.failures,
            "notes": self.notes,
            "version": __version__,
        }
        return plain(result if self.trials is None else result | {"trials": self.trials})

    def _to_view(self, color: Any) -> Findings:
        study = self._findings.study
        if color is None:
            return self._findings
        space = dataclasses.replace(study.space, dataset=recolored(self._dataset, color))
        return dataclasses.replace(self._findings, study=dataclasses.replace(study, space=space))

    def __repr__(self) -> str:
        verdict = textwrap.fill(summarize(self._findings)[0], 100)
        return (
            f"{verdict}\n\n{headline_table(self._findings).to_string()}\n\n.summary() says where each "
            "layout misleads."
        )

    def _repr_html_(self) -> str:
        paragraphs = [f"<p>{html.escape(text)}</p>" for text in summarize(self._findings)]
        table = headline_table(self._findings).to_html()
        notes = f"<p><small>{html.escape(' '.join(self.notes))}</small></p>"
        return (
            "<div class='tex2jax_ignore "
            f"mathjax_ignore'>{paragraphs[0]}{table}{''.join(paragraphs[1:])}{notes}</div>"
        )


def _details(judged: Judged) -> dict[str, Any]:
    details: dict[str, Any] = {"made_with": judged.recipe.describe()} if judged.recipe else {}
    if faults := judged.faults:
        details |= {
            "gaps": faults.gaps,
            "overlap_regions": faults.overlaps.table,
            "flatness": faults.flatness,
        }
    return details
