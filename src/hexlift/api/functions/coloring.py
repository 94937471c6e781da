"""`covariates`: does a plot tell the truth about a batch, a treatment or a gene?"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from hexlift.api.steps.cautions import why_unrelated
from hexlift.api.steps.public import public
from hexlift.api.steps.request import Names, Request
from hexlift.api.steps.studying import OneLayout, one_layout
from hexlift.choosing.source import SourceOptions
from hexlift.common.errors import InputError, seed_of, warn
from hexlift.common.reference.docstrings import documented
from hexlift.diagnose.conditions.checking import ConditionCheck
from hexlift.diagnose.covariates.checking import check_genes, joined
from hexlift.diagnose.covariates.columns import ColumnCheck
from hexlift.diagnose.covariates.groups import types_of
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.labels import MOST_LABELS, Types, real_labels
from hexlift.engine.threads import serial_blas
from hexlift.inputs.describing.dataset import Dataset
from hexlift.inputs.options import ColorOptions, InputOptions
from hexlift.record.findings import NOT_TESTED
from hexlift.record.origin import NoVerdict
from hexlift.wording import origins
from hexlift.wording.covariates import covariates_table


@documented
@public
def covariates(
    X: Any,
    Y: Any = None,
    metadata: Any = None,
    *,
    by: Any = None,
    sample: Any = None,
    block: Any = None,
    use_rep: Any = None,
    n_pcs: int | None = None,
    metric: str | None = None,
    normalize: bool | None = None,
    arcsinh: float | None = None,
    standardize: bool | None = None,
    pca: int | None = None,
    columns: Names = None,
    exclude: Names = None,
    id_column: str | None = None,
    pair: str = "auto",
    drop_missing: bool = False,
    encoding: str | None = None,
    transpose: bool = False,
    unit: str | None = None,
    seed: int = 0,
    random_state: Any = None,
) -> pd.DataFrame:
    """Say whether a plot hides or overstates a batch, a treatment or a gene.

    Each is predicted twice, from the plot and from the data, with the same learners. A condition is shown or hidden
    only if it is replicated across samples, or if no samples are known.

    Parameters
    ----------
    metadata : frame, values or list of str, optional
        What to test: a table, one column, or the names of columns and genes. By default, the samples, the
        batches and the conditions that are found.
    by : str or labels, optional
        The cell types. Each is then tested by itself too.

    Returns
    -------
    pandas.DataFrame
        A row for each column, group and level. A number, a gene or a column of two levels has one for each
        group.

        {columns: covariates}

    Examples
    --------
    >>> import hexlift
    >>> made = hexlift.datasets.two_clusters(600)
    >>> batch = ["a", "b"] * 300
    >>> hexlift.covariates(made.data, made.coordinates, batch)["verdict"].tolist()
    ['absent']
    """
    request = Request(
        InputOptions(columns, exclude, id_column, pair, drop_missing, encoding, transpose, unit),
        SourceOptions(use_rep, n_pcs, metric, normalize, arcsinh, standardize, pca),
        seed_of(seed, random_state),
        ColorOptions(by, covariates=metadata, sample=sample, block=block, groups_by_color=True),
    )
    one = one_layout(X, Y, request)
    analysis = replace(one.embedding.analysis, whole=one.study.whole(one.choice.source))
    dataset = one.study.dataset
    types = None if by is None else stated_types(dataset)
    tested = dataset.design.checked_columns
    if metadata is not None:
        tested = {name: dataset.covariates[name] for name in dataset.design.stated.covariates}
    if not tested and not dataset.tested_genes:
        raise InputError(
            "There is nothing to test. Give a table of metadata, or the names of columns or genes."
        )
    embedding = Embedding(analysis, one.embedding.layout)
    has_condition = any(dataset.design.is_condition(name, each) for name, each in tested.items())
    # A condition is replicated or not whether or not its types are named.
    across_samples = ConditionCheck(analysis, types or types_of(analysis)) if has_condition else None
    check = ColumnCheck(analysis, types, tested, across_samples)
    with serial_blas():
        has_islands = embedding.layout.p == 2 and types is not None and types.column in tested
        table = check.table(embedding, Faults(embedding).islands if has_islands else None)
        table = joined(table, check_genes(check, dataset.tested_genes, [embedding])[0][0])
    if unrelated := why_unrelated(one):
        table = _only_overstated(table, unrelated, one)
    return covariates_table(table, dataset.unit)


def _only_overstated(table: pd.DataFrame, why: NoVerdict, one: OneLayout) -> pd.DataFrame:
    """A supervised layout of noise keeps nothing of the data, and shows its labels. Nothing else can be said of it.

    Any layout keeps something of data that has groups, so there the data's rows are out of order, or it is other data.
    """
    is_overstated = table["verdict"] == "overstated"
    if not (is_overstated.any() and one.embedding.analysis.is_one_cloud):
        raise InputError(origins.no_verdict(why, one.name))
    warn(origins.cause(why, "The layout"))
    return table.assign(
        verdict=table["verdict"].where(is_overstated, NOT_TESTED),
        reason=table["reason"].where(is_overstated, "unrelated"),
    )


def stated_types(dataset: Dataset) -> Types:
    """Those of `by`."""
    if dataset.gene or dataset.labels is None or len(dataset.labels.categories) > MOST_LABELS:
        raise InputError(f"by must be labels, such as cell types, of at most {MOST_LABELS} kinds.")
    return Types(str(dataset.color), real_labels(dataset.labels))
