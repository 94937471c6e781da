"""Every check of colours that was asked for, on the layouts of one analysis."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from hexlift.diagnose.covariates.columns import ColumnCheck
from hexlift.diagnose.covariates.genes import GeneCheck, most_hidden
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.expression import expression_of
from hexlift.record.tables import COVARIATES, table_of


def check_genes(
    check: ColumnCheck, genes: Sequence[str], embeddings: Sequence[Embedding], *, with_hidden: bool = False
) -> list[tuple[pd.DataFrame, pd.DataFrame | None]]:
    """For each plot: the rows of those genes and of any that it hides most, and the list of those.

    There is no list where the data has no genes.
    """
    none = [(table_of([], COVARIATES), None)] * len(embeddings)
    if check.analysis.space.dataset.gene_source is None or not (genes or with_hidden):
        return list(none)
    with expression_of(check.analysis.space) as expression:
        if not expression.are_genes:
            return list(none)
        own, asked = GeneCheck(check, expression), [expression.position(each) for each in genes]
        every = list(dict.fromkeys([*asked, *(own.variable.tolist() if with_hidden else ())]))
        if not every:
            return list(none)
        tables, variable = own.tables(every, embeddings), [expression.names[at] for at in own.variable]
    found = []
    for table in tables:
        hidden = most_hidden(table[table["column"].isin(variable)]) if with_hidden else None
        kept = [*(expression.names[at] for at in asked), *(() if hidden is None else hidden["column"])]
        found.append((table.loc[table["column"].isin(kept), list(COVARIATES)].reset_index(drop=True), hidden))
    return found


def joined(*tables: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
