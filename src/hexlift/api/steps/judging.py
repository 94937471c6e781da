"""The last two steps of a comparison: judge each layout against its source, and record the result."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hexlift.api.steps.cautions import warn_of_oddities
from hexlift.api.steps.making import Maker
from hexlift.api.steps.nulls import Null, null_recipes, nulls_of
from hexlift.api.steps.request import Plan
from hexlift.choosing.source import Source
from hexlift.choosing.study import Family, Study
from hexlift.common.call import current
from hexlift.common.errors import InputError, warn
from hexlift.common.words import counted, listed
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.verdict.evaluation import Evaluation, Plot
from hexlift.diagnose.verdict.judging import judge_plots
from hexlift.diagnose.verdict.recording import History, Ranked, record_result
from hexlift.engine.matrix import as_rows
from hexlift.engine.threads import serial_blas
from hexlift.record.result import Result

_WIDENED_VALUES = 500_000  # Small float32 data is read as float64, so that half as many kernels are compiled.


def judge(
    study: Study, maker: Maker, plan: Plan, trials: pd.DataFrame | None = None
) -> tuple[Result, dict[str, Evaluation]]:
    """The study's layouts, and those that were made."""
    whole, made = study, {name: maker.recipes[name] for name in maker.layouts if name in maker.recipes}
    study = _with_made(study, maker)
    recipes = null_recipes(plan.null, list(study.layouts), made, maker.analysis.seed)
    sound = {name: each for name, each in recipes.items() if study.choices[name].no_verdict is None}
    nulls = nulls_of(
        whole, {name: study.choices[name].source for name in sound}, sound, maker, plan.checks.queries
    )
    maker.workers.close()
    if recipes and (lacking := [name for name in study.layouts if name not in recipes]):
        maker.notes.append(f"No null for {listed(lacking)}, whose method was not named.")

    work = _Work(study, maker, plan, nulls)
    families = [work.ranked(family) for family in study.families]
    notes = tuple(dict.fromkeys([*study.notes, *maker.notes, *work.notes]))
    history = History(notes, tuple(current().warnings), maker.failures, tuple(maker.layouts), trials)
    evaluations = {each.name: each for family in families for each in family.evaluations}
    return record_result(families, history), evaluations


def _with_made(study: Study, maker: Maker) -> Study:
    """Less any rows that a new layout left without a position."""
    if clash := [name for name in maker.layouts if name in study.layouts]:
        raise InputError(f"The given layout {clash[0]!r} has the name of one that was made. Give it another.")
    if not study.layouts and not maker.layouts:
        reasons = " ".join(
            f"{name}: {reason.rstrip('.')}." for name, reason in list(maker.failures.items())[:3]
        )
        raise InputError(
            f"No layout could be made. {reasons}" if reasons else "There are no layouts to compare."
        )
    layouts = {name: as_rows(each) for name, each in maker.layouts.items()}
    choices = {
        name: maker.choices.get(name) or study.made_under(maker.recipes[name].metric) for name in layouts
    }
    study = replace(study, layouts=study.layouts | layouts, choices=study.choices | choices)

    unplaced = {
        name: lost for name, each in maker.layouts.items() if (lost := np.isnan(each).any(axis=1)).any()
    }
    if not unplaced:
        return study
    is_lost = np.any(list(unplaced.values()), axis=0)
    count = counted(int(is_lost.sum()), "row")
    note = f"Left {count} out of every layout, with no position in {listed(list(unplaced))}."
    maker.notes.append(note)
    warn(note)
    return study.restricted(np.flatnonzero(~is_lost))


@dataclass(eq=False)
class _Work:
    study: Study
    maker: Maker
    plan: Plan
    nulls: dict[str, Null]
    notes: list[str] = field(default_factory=list)
    _geometries: dict[Source, DataGeometry] = field(default_factory=dict)

    @serial_blas()
    def ranked(self, family: Family) -> Ranked:
        ranked_on = self._geometry(family.source)
        by_source: dict[Source, list[Plot]] = {}
        for name in family.layouts:
            by_source.setdefault(self.study.choices[name].source, []).append(self._plot(name))
        found = {
            each.name: each
            for source, plots in by_source.items()
            for each in self._judged(source, plots, ranked_on)
        }
        return Ranked([found[name] for name in family.layouts], ranked_on)

    def _geometry(self, source: Source) -> DataGeometry:
        if source not in self._geometries:
            space = self.study.space(source)
            rows = space.rows
            if (
                rows.in_memory
                and not rows.sparse
                and rows.n * rows.p <= _WIDENED_VALUES
                and rows.dtype != np.float64
            ):
                space = replace(space, rows=rows.mapped(np.asarray, rows.p, np.float64))
            self.notes += space.notes
            self._geometries[source] = DataGeometry(
                Analysis(space, self.maker.analysis.seed, self.study.whole(source))
            )
        return self._geometries[source]

    def _judged(self, source: Source, plots: list[Plot], ranked_on: DataGeometry) -> list[Evaluation]:
        study, checks = self.study, self.plan.checks
        geometry = self._geometry(source)
        correction = study.correction_of(source) if checks.diagnose or study.dataset.covariates else None
        if correction and correction.after != source.matrix and study.main.source.matrix != source.matrix:
            correction = None  # The layouts of the corrected data have that check.
        found = judge_plots(plots, geometry, ranked_on, checks, correction, self.maker.progress)
        if sound := [each for each in found if not each.plot.no_verdict]:
            islands = {each.name: each.faults.islands for each in sound if each.faults}
            self.notes += warn_of_oddities(
                geometry.analysis, {each.name: each.embedding for each in sound}, islands
            )
        return found

    def _plot(self, name: str) -> Plot:
        study, choice = self.study, self.study.choices[name]
        made = {each: self.maker.recipes[each] for each in self.maker.layouts if each in self.maker.recipes}
        recipe = made.get(name)
        runs = [
            each
            for each in made
            if recipe and each != name and made[each].settings_name == recipe.settings_name
        ]
        is_given = name in study.given.layouts and name not in self.maker.layouts
        return Plot(
            name,
            study.layouts[name],
            choice.origin,
            choice.no_verdict,
            is_given and study.given.layouts[name].is_by_position,
            study.given.is_ours(name) if is_given else recipe is not None and recipe.method_name == "hexlift",
            recipe,
            {each: study.layouts[each] for each in runs},
            *self.nulls.get(name, (None, "")),
        )
