"""The checks of colours that a comparison makes, on the layouts of one analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from hexlift.diagnose.conditions.panels import with_panels
from hexlift.diagnose.covariates.checking import check_genes, joined
from hexlift.diagnose.covariates.columns import ColumnCheck
from hexlift.diagnose.covariates.groups import types_of
from hexlift.diagnose.covariates.integration import Correction, find_stages
from hexlift.diagnose.covariates.mixing import mixing_of
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.engine.threads import serial_blas
from hexlift.inputs.describing.dataset import Dataset
from hexlift.record.covariates import Covariates

HiddenGenes = tuple[pd.DataFrame, pd.DataFrame | None]  # As `check_genes` gives them.


@serial_blas()
def check_colors(evaluations: list[Evaluation], correction: Correction | None) -> list[Evaluation]:
    """The colour, the columns of the study's design, and whatever the user asked for."""
    embeddings = [each.embedding for each in evaluations]
    analysis = embeddings[0].analysis
    dataset = analysis.space.dataset
    columns = {} if correction is None else {correction.batch: correction.batches}
    columns |= dataset.covariates | dataset.design.checked_columns
    columns |= {name: dataset.colors[name] for name in filter(None, [dataset.color, dataset.grouping])}
    check = ColumnCheck(analysis, types_of(analysis), columns)
    stages = correction and find_stages(check, correction)
    of_genes = check_genes(check, [*filter(None, [dataset.gene]), *dataset.tested_genes], embeddings)
    tested = [check.conditions[name] for name in dataset.design.conditions if name in check.conditions]
    batches = [correction.batch] if correction else dataset.design.batches

    def checked(evaluation: Evaluation, genes: pd.DataFrame) -> Evaluation:
        covariates = _covariates_of(check, evaluation, [genes])
        table = covariates.table
        mixing = {name: mixing_of(table[table["column"] == name]) for name in batches if check.types}
        return replace(
            evaluation,
            covariates=replace(covariates, mixing=mixing),
            integration=stages.of(evaluation.embedding) if stages else None,
            conditions=tuple(with_panels(each, evaluation.embedding, check.types) for each in tested),
            enriched_in=tested[0].enriched_in if tested else None,
        )

    return [checked(each, genes) for each, (genes, _) in zip(evaluations, of_genes, strict=True)]


def _covariates_of(check: ColumnCheck, evaluation: Evaluation, of_genes: list[pd.DataFrame]) -> Covariates:
    genes = joined(*of_genes).drop_duplicates(["column", "group"])
    genes = genes[~genes["column"].isin(check.columns)]
    islands = evaluation.faults.islands if evaluation.faults else None
    table = joined(check.table(evaluation.embedding, islands), genes)
    by = check.types.column if check.types else None
    units = {name: each.record.replicates for name, each in check.conditions.items()}
    samples = {name: (each.column, each.count) if each else ("", 0) for name, each in units.items()}
    return Covariates(table, by, _pairs(check.columns), tuple(genes["column"].unique()), samples)


def _pairs(columns: Mapping[str, pd.Series]) -> dict[str, tuple[str, ...]]:
    levels = {name: tuple(getattr(each.array, "categories", ())) for name, each in columns.items()}
    return {name: each for name, each in levels.items() if len(each) == 2}


def find_hidden_genes(evaluations: list[Evaluation]) -> dict[str, HiddenGenes]:
    if not (tested := [each for each in evaluations if each.faults or each.covariates]):
        return {}
    analysis = tested[0].embedding.analysis
    check = ColumnCheck(analysis, types_of(analysis), {})
    found = check_genes(check, (), [each.embedding for each in tested], with_hidden=True)
    return {each.name: own for each, own in zip(tested, found, strict=True)}


def check_every_color(
    evaluations: list[Evaluation], dataset: Dataset, genes: Sequence[str], hidden: Mapping[str, HiddenGenes]
) -> dict[str, Covariates]:
    """For the report, where any can be chosen. A column that the result has tested gets the same rows again."""
    if not evaluations:
        return {}
    analysis = evaluations[0].embedding.analysis
    columns = {str(name): each for name, each in dataset.colors.items()}
    check = ColumnCheck(analysis, types_of(analysis), columns)
    found = zip(evaluations, check_genes(check, genes, [each.embedding for each in evaluations]), strict=True)
    return {each.name: _covariates_of(check, each, [own, hidden[each.name][0]]) for each, (own, _) in found}
