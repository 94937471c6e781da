"""The result of `compare` and `tune`."""

from __future__ import annotations

import dataclasses
import html
import textwrap
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hexlift._version import __version__
from hexlift.api.exports import plain, write_table
from hexlift.api.measures import with_row_names
from hexlift.api.model import Model
from hexlift.api.viewing import Viewable
from hexlift.api.writeback import per_cell, write_back
from hexlift.common.errors import InputError, check_whole
from hexlift.common.files import PathLike
from hexlift.diagnose.measures.quality import Quality
from hexlift.diagnose.verdict.judging import Verdict, judged_again
from hexlift.diagnose.verdict.methods import caption
from hexlift.diagnose.verdict.readings import readings_table
from hexlift.diagnose.verdict.summary import in_brief, summarize
from hexlift.diagnose.verdict.table import (
    FAULT_TABLES,
    chains_table,
    fault_table,
    ranking_table,
    reach_table,
    verdicts_table,
)
from hexlift.inputs.pairing.colors import recolored
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.model.surface import axis_names


def _by_layout(key: str, about: str) -> Any:
    def tables(self: Comparison) -> dict[str, pd.DataFrame]:
        found = {name: fault_table(each, key) for name, each in self._findings.layouts.items()}
        return {name: table for name, table in found.items() if table is not None}

    return property(tables, doc=f"{about} A layout that was not tested has no entry.")


class Comparison(Viewable):
    """Layouts of one data set, ranked and diagnosed. Most attributes are dictionaries by layout name."""

    __module__ = "hexlift"
    findings = _by_layout("findings", "The worst faults as sentences, ten at most.")
    islands = _by_layout("island_places", "The islands that a reader sees, and with seeds, in how many runs.")
    follows = _by_layout("follows", "How closely the picture follows each column of the metadata.")
    tears = _by_layout("tear_places", "Where neighbours in the data are drawn apart.")
    gaps = _by_layout("gaps", "The white space between neighbouring islands, against the data's.")
    overlaps = _by_layout("overlap_regions", "Where groups that are apart in the data are drawn together.")
    flatness = _by_layout("flatness", "Whether each group is drawn flatter than it is.")
    crumpling = _by_layout("crumpling", "Whether each island has too many dimensions for a page.")
    groups = _by_layout("groups", "Each pair of labels: their distance on the page and in the data.")
    reversals = _by_layout("group_reversals", "Labels drawn nearer to one label that are nearer to another.")
    splits = _by_layout("splits", "Labels drawn as several islands, and whether a border parts them.")

    def __init__(self, findings: Verdict, trials: pd.DataFrame | None = None) -> None:
        self._findings, self._version = findings, __version__
        self.table = ranking_table(findings)
        """One row per layout, best first."""
        self.models = {
            name: Model(each.fit, name, findings.warnings) for name, each in findings.layouts.items()
        }
        self.trials = trials
        """From `tune`: every trial in the order it ran."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled model lets go of its rows, but a comparison still has them.

        Another release had other rules and tables, so its layouts are judged again.
        """
        vars(self).update(state)
        for judged in self._findings.layouts.values():
            judged.fit.space, judged.fit.layout = judged.page.study.space, judged.page.layout
        if state.get("_version") != __version__:
            vars(self).clear()
            Comparison.__init__(self, judged_again(state["_findings"]), state["trials"])

    @property
    def _dataset(self) -> Dataset:
        return self._findings.study.space.dataset

    @property
    def _tables(self) -> dict[str, dict[str, pd.DataFrame]]:
        layouts = self._findings.layouts.items()
        tables = {name: {key: fault_table(each, key) for key in FAULT_TABLES} for name, each in layouts}
        return {
            name: {key: each for key, each in own.items() if each is not None} for name, own in tables.items()
        }

    @property
    def readings(self) -> dict[str, pd.DataFrame]:
        """What may be read from each layout: its islands, mixing, distances, sizes and position."""
        return {name: readings_table(each.readings) for name, each in self._findings.layouts.items()}

    def caption(self, layout: str | None = None) -> str:
        """A caption for a layout's figure, by default the best's. It claims only what is safe."""
        judged = self._findings.pick(layout)
        return caption(judged, judged.readings)

    @property
    def chains(self) -> pd.DataFrame:
        """The pairs of labels with no border between them in the data. Pairs that share a label are one `chain`."""
        return chains_table(self._findings.study)

    @property
    def best(self) -> str:
        return self._findings.best.name

    @property
    def tied(self) -> list[str]:
        """The other layouts that fidelity cannot tell from the best."""
        return [each.name for each in self._findings.tied]

    @property
    def reach(self) -> pd.DataFrame:
        """Fidelity and its three parts for a shuffled layout, and what is within reach on this data."""
        return reach_table(self._findings)

    def sides(self, layout: str | None, finding: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions in the data of the two sets of rows that a layout's finding, counted from 0, is about.

        Where a finding is all over the page, they are its worst example. Where it sets no rows against others,
        as for misplaced points, the second is empty.
        """
        judged = self._findings.pick(layout)
        if not judged.findings:
            raise InputError(f"{judged.name} has no findings.")
        sides = judged.findings[check_whole("finding", finding, 0, len(judged.findings) - 1)].sides
        placed = judged.placed_rows(with_misplaced=any(side.misplaced for side in sides))
        first, second, *_ = (*(side.among(placed) for side in sides), np.empty(0, np.int64))
        positions = self._dataset.positions
        return (first, second) if positions is None else (positions[first], positions[second])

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

    @property
    def warnings(self) -> list[str]:
        """What may make the verdict wrong. Each names its cause, and the option that mends it."""
        return list(self._findings.warnings)

    def summary(self) -> str:
        """What may be read from each layout, and why the best is the best, in plain sentences."""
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
        if judged.row_faults is not None:
            misplaced, tear = judged.row_faults.T
            table = table.assign(misplaced=misplaced > 0, torn=tear >= 0, tear=tear.astype(np.int64))
        if judged.reruns:
            table["stability"] = judged.stability(np.arange(len(table)))
        if judged.quality:
            table = table.join(judged.quality.rows)
        if judged.verdicts is not None:
            table["scdeed"] = judged.verdicts
        return table.set_axis(self._dataset.row_names())

    def save_rows(self, path: PathLike) -> None:
        """Write `rows` of every layout as one long table: CSV, or TSV or Parquet by the suffix.

        For a whole R object it has one row for each cell instead, as AddMetaData needs.
        """
        tables = {name: self.rows(name) for name in self.models}
        if self._dataset.is_from_r:
            table = per_cell(tables, "hexlift")
        else:
            table = pd.concat([each.assign(layout=name) for name, each in tables.items()])
            table = table[["layout", *table.columns.drop("layout")]]
        write_table(table, path, self._dataset.files, for_r=self._dataset.is_from_r)

    def save_layout(self, path: PathLike, layout: str | None = None) -> None:
        """Write `coordinates` as a table that hexlift reads back."""
        table = self.coordinates(layout)
        if self._dataset.is_from_r:  # Seurat takes the key of a reduction from its columns.
            table.columns = [f"hexlift_{axis + 1}" for axis in range(table.shape[1])]
        write_table(table, path, self._dataset.files)

    def write_to(self, adata: Any, key: str = "hexlift") -> None:
        """Put per-row results in `adata.obs`, the findings in `adata.uns[key]`, and new layouts in `adata.obsm`."""
        if not hasattr(adata, "obs"):
            raise InputError(f"write_to needs an AnnData object, not {type(adata).__name__}.")
        tables = {name: self.rows(name) for name in self.models}
        readings = self.readings
        stored = {
            "best": self.best,
            "readings": readings[self.best],
            "caption": self.caption(),
            "summary": self.summary(),
            "table": self.table,
            "reach": self.reach,
            "warnings": self.warnings,
        }
        write_back(
            adata,
            key,
            self._dataset,
            tables,
            stored,
            {name: {"readings": readings[name]} | own for name, own in self._tables.items()},
            self._findings.made or list(self.settings),
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        records = self.table.to_dict("index")
        made = {name: {"made_with": settings} for name, settings in self.settings.items()}
        readings = {name: table.to_dict("index") for name, table in self.readings.items()}
        result = {
            "rows": self._dataset.data.n,
            "variables": self._dataset.variables,
            "best": self.best,
            "readings": readings[self.best],
            "tied": self.tied,
            "layouts": [
                {
                    "name": name,
                    "readings": readings[name],
                    "caption": self.caption(name),
                    **records[name],
                    **made.get(name, {}),
                    **tables,
                }
                for name, tables in self._tables.items()
            ],
            "chains": self.chains if self._findings.best.faults else [],
            "reach": self.reach.to_dict(),
            "summary": self.summary(),
            "rows_left_out": self._dataset.input_rows - self._dataset.data.n,
            "failures": self.failures,
            "judged_against": self._findings.study.space.description,
            "warnings": self.warnings,
            "notes": self.notes,
            "version": __version__,
        }
        return plain(result if self.trials is None else result | {"trials": self.trials})

    def _to_view(self, color: Any) -> Verdict:
        study = self._findings.study
        if color is None:
            return self._findings
        space = dataclasses.replace(study.space, dataset=recolored(self._dataset, color))
        return dataclasses.replace(self._findings, study=dataclasses.replace(study, space=space))

    def __repr__(self) -> str:
        lines = "\n\n".join(in_brief(self._findings)).split("\n")
        text = "\n".join(
            textwrap.fill(line, 100, subsequent_indent="  " * line.startswith("- ")) for line in lines
        )
        return f"{text}\n\n{verdicts_table(self._findings).to_string()}\n\n.summary() says where each layout misleads."

    def _repr_html_(self) -> str:
        first, *rest = (
            f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" for text in summarize(self._findings)
        )
        table = verdicts_table(self._findings).to_html()
        notes = f"<p><small>{html.escape(' '.join(self.notes))}</small></p>"
        return f"<div class='tex2jax_ignore mathjax_ignore'>{first}{table}{''.join(rest)}{notes}</div>"
