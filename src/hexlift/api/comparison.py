"""The result of `compare` and `tune`."""

from __future__ import annotations

import copy
import html
import io
import textwrap
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hexlift.api.exports import plain, write_table
from hexlift.api.measures import public_quality
from hexlift.api.model import Model
from hexlift.api.parts import MAX_POINTS, FromFile, Parts
from hexlift.api.released import judged_again
from hexlift.api.viewing import Viewable, gene_names
from hexlift.api.writeback import per_cell, write_back
from hexlift.common.errors import InputError, check_whole
from hexlift.common.files import SAVED, PathLike, check_output, whole_file
from hexlift.model.archive import from_archive
from hexlift.model.surface import axis_names
from hexlift.record.quality import Quality
from hexlift.record.result import Result
from hexlift.record.storage import RESULT, Saved, write_result
from hexlift.wording import paper
from hexlift.wording.cautions import all_notes
from hexlift.wording.covariates import covariates_table
from hexlift.wording.summary import in_brief, summarize
from hexlift.wording.tables import layout_table, readings_table, verdicts_table

# Each table's key in the JSON, which differs from the ranking's columns beside it.
_JSON_KEYS = {
    **{
        "findings": "findings",
        "islands": "island_places",
        "follows": "follows",
        "tears": "tear_places",
        "gaps": "gaps",
    },
    **{"overlaps": "overlap_regions", "flatness": "flatness", "crumpling": "crumpling", "groups": "groups"},
    **{"reversals": "group_reversals", "splits": "splits"},
    **{"covariates": "covariates", "integration": "integration", "merged": "merged"},
}


def _by_layout(key: str, about: str) -> Any:
    def tables(self: Comparison) -> dict[str, pd.DataFrame]:
        found = {name: layout_table(self._result, each, key) for name, each in self._result.layouts.items()}
        return {name: table for name, table in found.items() if table is not None}

    return property(tables, doc=f"{about} A layout that was not tested has no entry.")


class Comparison(Viewable):
    """Layouts of one data set, ranked and diagnosed. Most attributes are dictionaries by layout name.

    Every table is yours to edit: no other part of the result reads it.
    """

    findings = _by_layout("findings", "The faults as sentences, worst first and ten at most.")
    islands = _by_layout(
        "islands", "The islands, the `group` that each is in the data, and with seeds, its runs."
    )
    follows = _by_layout("follows", "How closely the plot follows each column of the metadata.")
    tears = _by_layout("tears", "Where neighbours in the data are plotted apart.")
    gaps = _by_layout(
        "gaps", "The relation of each pair of islands that are neighbours in the plot or in the data."
    )
    overlaps = _by_layout("overlaps", "Where groups that are apart in the data are plotted together.")
    flatness = _by_layout("flatness", "Whether each group is plotted flatter than it is.")
    crumpling = _by_layout("crumpling", "Whether each island varies in more than two directions.")
    groups = _by_layout("groups", "Each pair of labels: their distance in the plot and in the data.")
    reversals = _by_layout("reversals", "Labels plotted nearer to one label that are nearer to another.")
    splits = _by_layout("splits", "Labels plotted as several islands, and whether those are one group.")
    covariates = _by_layout(
        "covariates", "What the plot shows of each column or gene, as `hexlift.covariates` has it."
    )
    integration = _by_layout(
        "integration", "Each type's batch AUC `before` and `after` a correction, and `in_layout`."
    )
    merged = _by_layout("merged", "The types that are apart before a correction, and one group after it.")

    def __init__(self, parts: Parts) -> None:
        result, self._parts = parts.result, parts
        self.table = result.table.copy()
        """One row per layout, best first."""
        kept = parts if isinstance(parts, FromFile) else None
        self.models = {
            name: Model(parts.fit(name), name, result.warnings, _kept=kept) for name in result.layouts
        }
        self.trials = None if result.trials is None else result.trials.copy()
        """From `tune`: every trial in the order it ran."""

    @property
    def _result(self) -> Result:
        return self._parts.result

    def _to_view(self, color: Any) -> tuple[Parts, Any]:
        return self._parts, color

    def save(self, path: PathLike, *, max_points: int = MAX_POINTS, genes: Any = None) -> None:
        """Write one file that `hexlift.load` opens without the data, with all that the report needs.

        `max_points` and `genes` are as in `to_html`. It holds those rows' data, so share it as you would the report.
        """
        files = self._parts.dataset.files
        check_output(path, files, SAVED)
        saved = self._parts.saved(check_whole("max_points", max_points, 100), gene_names(genes))
        with whole_file(path, files, SAVED) as scratch, scratch.open("wb") as file:
            write_result(saved, file)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the saved file, and so depends on no private name."""
        parts, file = self._parts, io.BytesIO()
        fits = {name: parts.fit(name) for name in self._result.layouts}
        if isinstance(parts, FromFile):
            write_result(parts.held, file)
        else:
            is_whole = all(each.has_rows for each in fits.values())
            write_result(
                parts.saved() if is_whole else Saved(parts.result, parts.chains, None, fits, {}, {}, None),
                file,
            )
        public = {
            name: each for name, each in vars(self).items() if name not in ("_parts", "models", "quality")
        }
        return public | {"_file": file.getvalue()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_file" not in state:
            Comparison.__init__(self, judged_again(state))
            return
        Comparison.__init__(self, FromFile(from_archive(io.BytesIO(state["_file"]), "The pickle", [RESULT])))
        vars(self).update({name: each for name, each in state.items() if name != "_file"})

    def __copy__(self) -> Comparison:
        twin = Comparison(self._parts)
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Comparison:
        """The record is frozen, so a copy shares it, and keeps its hold on the data."""
        twin = Comparison(self._parts)
        twin.table, twin.trials = copy.deepcopy((self.table, self.trials), memo)
        return twin

    @property
    def readings(self) -> dict[str, pd.DataFrame]:
        """What may be read from each layout: its islands, mixing, distances, sizes and position."""
        return {name: readings_table(self._result, each) for name, each in self._result.layouts.items()}

    def caption(self, layout: str | None = None) -> str:
        """A caption for a layout's figure, by default the best's. It claims only what is safe."""
        return paper.caption(self._result, self._result.pick(layout))

    def methods(self, layout: str | None = None) -> str:
        """A methods paragraph for a layout, by default the best, as the report has it."""
        return paper.methods(self._result, self._result.pick(layout))

    @property
    def hidden_genes(self) -> dict[str, pd.DataFrame]:
        """The genes that each plot hides most, over all cells and in each type. Data with no genes has no entry."""
        found = self._parts.hidden_genes()
        return {
            name: covariates_table(found[name], self._result.data.unit)
            for name in self._result.layouts
            if name in found
        }

    @property
    def chains(self) -> pd.DataFrame:
        """The pairs of labels that form a continuum in the data. Pairs that share a label are one `chain`."""
        return self._parts.chains.copy()

    @property
    def best(self) -> str:
        return self._result.best.name

    @property
    def tied(self) -> list[str]:
        """The other layouts whose fidelity is as good. Among them, the readings decide the order."""
        return list(self._result.ranking.tied)

    @property
    def reach(self) -> pd.DataFrame:
        """Fidelity and its three parts for a shuffled layout, and the best achievable on this data."""
        return self._result.reach.copy()

    def sides(self, layout: str | None, finding: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions in the data of the two sets of rows that were tested for a finding, counted from 0.

        Where a finding stands for several faults, they are its example. Where it sets no rows against others,
        as for misplaced points, the second is empty.
        """
        own = self._result.pick(layout)
        if not own.findings:
            raise InputError(f"{own.name} has no findings.")

        def positions(side: Any) -> np.ndarray:
            if side.rows is not None:
                return np.sort(side.rows)
            rows = self._parts.rows(own.name)
            return rows.index.to_numpy()[side.among(rows)]

        sides = own.findings[check_whole("finding", finding, 0, len(own.findings) - 1)].sides
        first, second, *_ = (*map(positions, sides), np.empty(0, np.int64))
        return first, second

    @cached_property
    def quality(self) -> dict[str, Quality]:
        layouts = self._result.layouts.items()
        return {
            name: public_quality(each.quality, self._parts.dataset) for name, each in layouts if each.quality
        }

    @property
    def curves(self) -> dict[str, pd.DataFrame]:
        """`rmse` against the number of bins."""
        return {name: each.curve.copy() for name, each in self._result.layouts.items()}

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """For layouts that hexlift made: the method, its settings, the seed and the library."""
        made = {name: each.made_with for name, each in self._result.layouts.items() if each.made_with}
        return {name: each | {"settings": dict(each["settings"])} for name, each in made.items()}

    @property
    def failures(self) -> dict[str, str]:
        """The layouts that could not be made, and why."""
        return dict(self._result.failures)

    @property
    def notes(self) -> list[str]:
        """What was chosen, left out or sampled."""
        return all_notes(self._result)

    @property
    def warnings(self) -> list[str]:
        """What may make the verdict wrong. Each names its cause, and the option that mends it."""
        return list(self._result.warnings)

    def summary(self) -> str:
        """What may be read from each layout, and why the best is the best, in plain sentences."""
        return "\n\n".join(summarize(self._result))

    def coordinates(self, layout: str | None = None) -> pd.DataFrame:
        """The positions in a layout, by default the best, indexed by id or by row."""
        points = self._parts.points(self._result.pick(layout).name)
        return pd.DataFrame(np.array(points), self._parts.dataset.row_names(), axis_names(points.shape[1]))

    def rows(self, layout: str | None = None) -> pd.DataFrame:
        """Every per-row result of a layout, by default the best. A measure is NaN for rows outside its sample."""
        return (
            self._parts.rows(self._result.pick(layout).name).copy().set_axis(self._parts.dataset.row_names())
        )

    def save_rows(self, path: PathLike) -> None:
        """Write `rows` of every layout as one long table: CSV, or TSV or Parquet by the suffix.

        For a whole R object it has one row for each cell instead, as AddMetaData needs.
        """
        tables, dataset = {name: self.rows(name) for name in self._result.layouts}, self._parts.dataset
        if dataset.is_from_r:
            table = per_cell(tables, "hexlift")
        else:
            table = pd.concat([each.assign(layout=name) for name, each in tables.items()])
            table = table[["layout", *table.columns.drop("layout")]]
        write_table(table, path, dataset.files, for_r=dataset.is_from_r)

    def save_layout(self, path: PathLike, layout: str | None = None) -> None:
        """Write `coordinates` as a table that hexlift reads back."""
        table = self.coordinates(layout)
        if self._result.data.is_from_r:  # Seurat takes the key of a reduction from its columns.
            table.columns = [f"hexlift_{axis + 1}" for axis in range(table.shape[1])]
        write_table(table, path, self._parts.dataset.files)

    @property
    def _tables(self) -> dict[str, dict[str, pd.DataFrame]]:
        by_key = {listed: getattr(self, key) for key, listed in _JSON_KEYS.items()}
        return {
            name: {key: each[name] for key, each in by_key.items() if name in each}
            for name in self._result.layouts
        }

    def write_to(self, adata: Any, key: str = "hexlift") -> None:
        """Put per-row results in `adata.obs`, the findings in `adata.uns[key]`, and new layouts in `adata.obsm`."""
        if not hasattr(adata, "obs"):
            raise InputError(f"write_to needs an AnnData object, not {type(adata).__name__}.")
        result, readings = self._result, self.readings
        stored = {
            "best": self.best,
            "readings": readings[self.best],
            "caption": self.caption(),
            "methods": self.methods(),
            "summary": self.summary(),
            "table": result.table,
            "reach": self.reach,
            "warnings": self.warnings,
        }
        write_back(
            adata,
            key,
            self._parts.dataset,
            {name: self.rows(name) for name in result.layouts},
            stored,
            {name: {"readings": readings[name]} | own for name, own in self._tables.items()},
            {name: result.layouts[name].is_ours for name in result.layouts if name in result.made},
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        result, data = self._result, self._result.data
        records = result.table.to_dict("index")
        made = {name: {"made_with": settings} for name, settings in self.settings.items()}
        readings = {name: table.to_dict("index") for name, table in self.readings.items()}
        found = {
            "rows": data.n,
            "variables": data.variables,
            "best": self.best,
            "readings": readings[self.best],
            "tied": self.tied,
            "layouts": [
                {
                    "name": name,
                    "readings": readings[name],
                    "caption": self.caption(name),
                    "methods": self.methods(name),
                    **records[name],
                    "judged_against": records[name].get("judged_against") or data.matrix or data.description,
                    **made.get(name, {}),
                    **tables,
                }
                for name, tables in self._tables.items()
            ],
            "chains": result.chains,
            "reach": result.reach.to_dict(),
            "summary": self.summary(),
            "rows_left_out": data.input_rows - data.n,
            "failures": result.failures,
            "judged_against": data.description,
            "warnings": self.warnings,
            "notes": self.notes,
            "version": result.version,
        }
        return plain(found if result.trials is None else found | {"trials": result.trials})

    def __repr__(self) -> str:
        lines = "\n\n".join(in_brief(self._result)).split("\n")
        text = "\n".join(
            textwrap.fill(line, 100, subsequent_indent="  " * line.startswith("- ")) for line in lines
        )
        return f"{text}\n\n{verdicts_table(self._result).to_string()}\n\n.summary() says where each layout misleads."

    def _repr_html_(self) -> str:
        first, *rest = (
            f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" for text in summarize(self._result)
        )
        table = verdicts_table(self._result).to_html()
        notes = f"<p><small>{html.escape(' '.join(self.notes))}</small></p>"
        return f"<div class='tex2jax_ignore mathjax_ignore'>{first}{table}{''.join(rest)}{notes}</div>"
