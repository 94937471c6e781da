"""Is the plot true to a gene? A gene helped to make the components, so it is predicted from ones made without it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common import rules
from hexlift.diagnose.covariates.columns import MEASURED, ColumnCheck, shortfalls, upper_half
from hexlift.diagnose.covariates.learners import aucs_of
from hexlift.diagnose.covariates.verdicts import chance_error, is_beyond_chance, with_verdicts
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.expression import Expression
from hexlift.engine.matrix import Block
from hexlift.engine.matrix.scan import block_moments
from hexlift.engine.pca import small_pca
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import in_threads, serial_blas, shared_property
from hexlift.record.covariates import ALL, UPPER_HALF
from hexlift.record.tables import COVARIATES

_ROWS, _ROWS_OF_A_GROUP = 6000, (300, 1500)
_GENES, _FOLDS, _COMPONENTS, _FITTED_ROWS, _PASSES = 2000, 5, 50, 3000, 3
_MOST_DEVIATIONS = 10  # As scanpy and Seurat clip scaled genes.
_LISTED = {ALL: 20, "": 10}  # Over all cells, and for each type.


@dataclass(eq=False)
class GeneCheck:
    check: ColumnCheck
    expression: Expression

    @shared_property
    def _samples(self) -> list[np.ndarray]:
        groups = self.check.groups
        size = int(np.clip(_ROWS // len(groups), *_ROWS_OF_A_GROUP))
        return [each.members[: size if at else _ROWS_OF_A_GROUP[1]] for at, each in enumerate(groups)]

    @shared_property
    def _members(self) -> np.ndarray:
        return np.unique(np.concatenate(self._samples))

    @shared_property
    def _block(self) -> Block:
        return self.expression.rows.gather(self.check.analysis.subsample_index[self._members])

    @shared_property
    def variable(self) -> np.ndarray:
        """The genes that vary most, ascending."""
        sums, squares = block_moments(self._block, np.zeros(self._block.shape[1]))
        variance = np.nan_to_num(squares - sums**2 / len(self._members))
        most = np.argsort(-variance, kind="stable")[:_GENES]
        return np.sort(most[variance[most] > 0])

    @shared_property
    def _scaled(self) -> np.ndarray:
        values = _finite(self._block[:, self.variable])
        values -= values.mean(axis=0)
        values /= np.maximum(np.sqrt(np.einsum("ij,ij->j", values, values) / len(values)), 1e-30)
        return values.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS, out=values)

    def _components(self, fold: int) -> np.ndarray:
        """Of the genes of the other folds, by a few rounds of power iteration on a sample of the cells."""
        rng = generator(self.check.analysis.seed, Stream.GENE_COMPONENTS, fold)
        fitted = self._scaled[np.sort(rng.permutation(len(self._scaled))[:_FITTED_ROWS])]
        fitted = fitted[:, is_used := self.variable % _FOLDS != fold]
        if not is_used.any():
            return np.zeros((len(self._scaled), 1))
        axes = rng.normal(size=(fitted.shape[1], _COMPONENTS + 10)).astype(np.float32)
        for _ in range(_PASSES):
            axes = np.linalg.qr(fitted.T @ (fitted @ axes))[0]
        turn = small_pca(fitted @ axes, _COMPONENTS).axes
        padded = np.zeros((len(is_used), turn.shape[1]), np.float32)
        padded[is_used] = axes @ turn
        return (self._scaled @ padded).astype(float)

    @serial_blas()
    def tables(self, genes: Sequence[int], embeddings: Sequence[Embedding]) -> list[pd.DataFrame]:
        """One for each plot, with a row for each gene and group, and the columns of `MEASURED` too."""
        asked, _ = np.array(genes, np.int64), self._scaled
        block, folds = self._block[:, asked], np.unique(asked % _FOLDS).tolist()
        components = dict(zip(folds, in_threads(self._components, folds), strict=True))
        del self._scaled
        names = np.array(self.expression.names, object)[asked]

        def of_group(at: int) -> tuple[np.ndarray, ...]:
            members = self._samples[at]
            own = np.searchsorted(self._members, members)
            targets = upper_half(_finite(block[own])) if len(own) else np.empty((0, len(asked)), bool)
            is_flat = (targets == targets[:1]).all(axis=0) & (len(own) >= rules.FEWEST_JOINED)
            reasons = np.where(is_flat, "one value", shortfalls(targets))

            def aucs(rows: np.ndarray, which: np.ndarray) -> np.ndarray:
                found = np.full(len(asked), np.nan)
                if (which := which & (reasons == "")).any():
                    found[which] = aucs_of(rows, targets if which.all() else targets[:, which])
                return found

            by_fold = [aucs(rows[own], asked % _FOLDS == fold) for fold, rows in components.items()]
            in_data = np.fmax.reduce(by_fold)
            in_layouts = [aucs(each.subsample[members], np.ones(len(asked), bool)) for each in embeddings]
            # The gene may have shaped the plot through the data as given, which is no invention of the plot's.
            in_given = aucs(self.check.data[members], np.fmax.reduce(in_layouts) - in_data >= rules.OTHER_AUC)
            return reasons, in_data, in_given, targets.sum(axis=0), *in_layouts

        groups = self.check.groups
        by_group = zip(*in_threads(of_group, range(len(groups))), strict=True)
        reasons, in_data, in_given, upper, *in_layouts = (np.ravel(each, "F") for each in by_group)
        of_groups = [
            (each.name, len(each.index), len(own)) for each, own in zip(groups, self._samples, strict=True)
        ]
        group, rows, sampled = np.tile(np.array(of_groups, object).T, len(asked))
        columns = (
            np.repeat(names, len(groups)),
            group,
            UPPER_HALF,
            rows,
            np.nan,
            in_data,
            reasons,
            -1,
            sampled,
            upper,
        )
        shared = pd.DataFrame(dict(zip(MEASURED, columns, strict=True))).astype(MEASURED)
        return [with_verdicts(shared.assign(in_layout=each, in_given=in_given)) for each in in_layouts]


def _finite(block: Block) -> np.ndarray:
    """A dense copy, with 0 for what is missing."""
    values = block.astype(np.float32)
    values = values.toarray() if sp.issparse(values) else values
    return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)


def most_hidden(table: pd.DataFrame) -> pd.DataFrame:
    """From a table of many genes, allowing for them all: a few for each group, by how much the plot hides."""
    tests = max(1, int(table["in_data"].notna().sum()))
    is_sure = is_beyond_chance(table["in_data"].to_numpy(), chance_error(table), tests)
    hidden = table[is_sure & (table["verdict"] == "hidden")]
    place = pd.Index(table["group"].unique()).get_indexer(hidden["group"])
    hidden = hidden.iloc[np.lexsort((hidden["in_layout"] - hidden["in_data"], place))]
    most = np.where(hidden["group"] == ALL, _LISTED[ALL], _LISTED[""])
    return hidden.loc[hidden.groupby("group").cumcount() < most, list(COVARIATES)].reset_index(drop=True)
